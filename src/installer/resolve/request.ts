import { isBuiltin } from "node:module";
import type { ProjectFacts } from "../../project/facts.ts";
import type { Host } from "../../project/hosts.ts";
import type { TypingsIndex } from "../../project/index/index.ts";
import type { LockedProject } from "../../project/lockfile.ts";
import type { ManifestSettings } from "../../project/manifest-schema.ts";
import type { NodeVersion } from "../../project/node-version.ts";
import { parseSpecifier, type Specifier } from "../../project/specifier.ts";
import { isTypesPackage } from "../../support/package-names.ts";
import { own } from "../../support/records.ts";
import { type Need, projectNeeds } from "./project-needs.ts";

/** A need, with all that the project says about the version that is to meet it. Nothing about it comes from a registry. */
export interface Request extends Need {
  /** The manifest's value, or `AUTOMATIC`. */
  text: string;
  /** Missing when the request follows from a dependency or a Node version alone. */
  specifier: Specifier | undefined;
  /** For Node's types, when the project names a version. */
  node: NodeVersion | undefined;
  /** For the types of a host that the project names. */
  host: Host | undefined;
  /** Whether package.json lists the `@types` package, which makes it npm's to manage. */
  managed: boolean;
  /** Whether the library's own declarations, if it has any, make a typing needless. */
  ownTypesSuffice: boolean;
}

export const AUTOMATIC = "auto";

/** Everything that one project asks for, in name order. */
export function requestsOf(
  facts: ProjectFacts,
  rootSettings: ManifestSettings,
  index: TypingsIndex,
  locked?: LockedProject,
): Request[] {
  const { typings, devTypings } = facts.project.manifest.settings;
  const requests = [...projectNeeds(facts, index, locked, rootSettings).values()].map((need): Request => {
    const { name, typingOf, library } = need;
    const text = own(typings, name) ?? own(devTypings, name);
    const specifier = text === undefined ? undefined : parseSpecifier(text);
    const wantsTypesPackage =
      !specifier || specifier.kind === "types" || (specifier.kind === "npm" && isTypesPackage(specifier.package));
    return {
      ...need,
      text: text ?? AUTOMATIC,
      specifier,
      node: typingOf === "node" ? facts.node : undefined,
      host: facts.hosts.find(({ typing }) => typing === typingOf),
      ownTypesSuffice: (text ?? "*") === "*" && !index.needsTypesPackage(typingOf),
      managed: wantsTypesPackage && facts.managed.has(isBuiltin(name) && !library ? typingOf : name),
    };
  });
  // What nobody named and package.json already provides would only be a line in the lockfile that comes and goes.
  return requests.filter(({ implied, managed }) => !(implied && managed));
}
