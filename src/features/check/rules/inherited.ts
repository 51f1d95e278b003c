import { dirname } from "node:path";
import { sourceImports } from "../../../installer/resolve/usage.ts";
import type { InstalledPackage } from "../../../project/installed.ts";
import type { Library } from "../../../project/libraries.ts";
import { importNameOf } from "../../../support/package-names.ts";
import { isTyping, nameOf } from "../../rehearsal/package-graph.ts";
import { originOf } from "../chain.ts";
import { typesList } from "../checked-program.ts";
import type { CheckedProject } from "../checked-project.ts";
import type { Typing } from "../typings.ts";

/** The typings that the sources get their types from although the project doesn't list them, as if it did. */
export function inheritedTypings(subject: CheckedProject): Typing[] {
  const { context, programs, facts, project } = subject;
  const imported = [...sourceImports(facts)].flatMap(([name, file]) =>
    subject.configs.programs.length > 0 || /tsx?$/.test(file) ? (context.graph.typesOf(dirname(file), name) ?? []) : [],
  );
  // Of two copies of Node's types, `duplicate` tells.
  const forNode = programs.map((program) => program.copiesOf("@types/node")).filter((copies) => copies.length === 1);
  if (!context.compiles && subject.sources.some(({ language }) => language === "typescript")) {
    const mayLoad = subject.configs.programs.some((config) => typesList(config)?.includes("node") ?? true);
    forNode.push([(mayLoad && context.graph.find(project.dir, "@types/node")) || []].flat());
  }
  const isLoaded = (found: InstalledPackage): boolean =>
    programs.length === 0 || !found.shipsTypes || programs.some(({ packages }) => packages.has(found));
  return [...new Set([...imported, ...forNode.flat()])].flatMap((contents): Typing[] => {
    const types = nameOf(contents);
    const name = importNameOf(types);
    if (!isTyping(contents) || !contents.version || !isLoaded(contents)) return [];
    if (subject.typingIn(contents) || subject.isWired(name)) return [];
    const listed = installedLibrary(types, contents);
    const inheritance = (): string[] => originOf(subject, contents);
    return [{ name, package: types, contents, manager: "npm", listed, holder: project, inheritance }];
  });
}

/** A package that package.json doesn't list, in the shape of one that it does. */
export function installedLibrary(name: string, installed: InstalledPackage): Library {
  const { version } = installed;
  return { name, package: name, range: version, version, installed, dev: false, origin: "", delivery: "npm" };
}
