// The ways to get, move and drop a typing, for whichever tool manages it.
import { join } from "node:path";
import { quoted } from "../../project/package-manager/commands.ts";
import { pinChanges } from "../../project/package-manager/edit.ts";
import { listingOf } from "../../project/package-manager/listing.ts";
import type { Project } from "../../project/workspace.ts";
import { mangle, typesPackageOf } from "../../support/package-names.ts";
import { isWithin, relativePosix } from "../../support/paths.ts";
import { stringList } from "../../support/records.ts";
import { listOf } from "../../support/text.ts";
import { isRange, isVersion, lineOf, majorOf, satisfies } from "../../support/versions.ts";
import type { AdvisedRelease } from "./advisor.ts";
import { type CheckedProject, isAutomatic, type Typing } from "./checked-project.ts";
import type { Remedy, Repair } from "./finding.ts";

export function dtspmCommand({ project }: CheckedProject, ...words: string[]): string {
  return ["dtspm", ...words, ...(project.id === "." ? [] : ["--filter", `./${project.id}`])].map(quoted).join(" ");
}

/** `name` differs from `real` under an `npm:` alias. */
export function listVersion(
  subject: CheckedProject,
  holder: Project,
  name: string,
  target: AdvisedRelease,
  real = name,
): Remedy {
  const { workspace } = subject.context.inventory;
  const { packageManager } = workspace;
  const { section = "devDependencies", spec: old = "" } = listingOf(holder, name) ?? {};
  const { version } = target;
  const range = isVersion(old) && isVersion(version) ? version : target.range;
  const alias = name === real ? "" : `npm:${real}@`;
  const spec = alias + range;
  const thenInstall = `, and run \`${packageManager.install}\`.`;
  const { twins, obstacle } = pinChanges(workspace, holder, name, spec);
  if (obstacle) return { hint: obstacle + thenInstall };
  const repair: Repair = { kind: "dependency", file: join(holder.dir, "package.json"), package: name, spec };
  if (old.startsWith("catalog:"))
    return { hint: `Set ${name} to ${range} in the workspace's catalog${thenInstall}`, repair };
  // No command of a package manager's changes both, and npm refuses to change one alone.
  const labels = listOf([...new Set(twins.map(({ pin }) => pin.label))]);
  if (twins.length > 0)
    return { hint: `Set ${name} to ${spec} in "${section}" and in ${labels}${thenInstall}`, repair };
  // Shells have their own ideas about a caret, and a major alone means the same: before 1.0, a minor.
  const typed = range.startsWith("^") ? `${majorOf(version) || lineOf(version)}` : range;
  return { command: packageManager.add(holder, `${name}@${alias}${typed}`, section, isVersion(range)), repair };
}

/** `holder` is the project whose package.json is to say so, if not the one that does now. */
export function moveTo(subject: CheckedProject, typing: Typing, target: AdvisedRelease, holder?: Project): Remedy {
  const { version } = target;
  if (typing.manager === "dtspm") {
    if (isAutomatic(typing.request))
      return {
        command: dtspmCommand(subject, "update", typing.name),
        repair: { kind: "install", unlock: typing.name },
      };
    const range = typing.name === "node" ? `${majorOf(version)}` : lineOf(version);
    const source = typing.request.request.startsWith("npm:") ? `npm:${typing.package}@` : "";
    return {
      command: dtspmCommand(subject, "install", `${typing.name}@${source}${range}`),
      hint: `The manifest asks for "${typing.request.request}", so --fix leaves this to you.`,
    };
  }
  const { name, range, version: installed } = typing.listed;
  const remedy = listVersion(subject, holder ?? typing.holder, name, target, typing.package);
  const isBehindRange =
    range && isRange(range) && installed && !satisfies(installed, range) && satisfies(version, range);
  const { packageManager } = subject.context.inventory.workspace;
  return isBehindRange && !packageManager.overrideFor(name)
    ? { command: packageManager.install, hint: `package.json already asks for ${range}.` }
    : remedy;
}

export function drop(subject: CheckedProject, typing: Typing): Remedy {
  if (typing.manager === "dtspm") return { command: dtspmCommand(subject, "uninstall", typing.name) };
  const { holder, listed } = typing;
  const { workspace } = subject.context.inventory;
  const { packageManager, root } = workspace;
  const { twins, obstacle } = pinChanges(workspace, holder, listed.name, undefined);
  if (obstacle) return { hint: `${obstacle}, and run \`${packageManager.install}\`.` };
  const unlist = danglingTypesEntries(subject, typing);
  const steps = [
    ...twins.map(({ pin, value }) => `write ${value} in place of ${pin.written} in ${pin.label}`),
    ...unlist.map(({ file, entry }) => `take "${entry}" out of "types" in ${relativePosix(root, file)}`),
  ];
  const command = packageManager.remove(holder, listed.name);
  const file = join(holder.dir, "package.json");
  return {
    ...(steps.length > 0 ? { hint: `First ${listOf(steps)}. Then run \`${command}\`.` } : { command }),
    repair: { kind: "dependency", file, package: listed.name, spec: undefined, unlist },
  };
}

/** The entries of `types` lists that would name nothing once a typing has gone. */
function danglingTypesEntries(subject: CheckedProject, typing: Typing): { file: string; entry: string }[] {
  const { root } = subject.context.inventory.workspace;
  const names = [typing.name, mangle(typing.name), typesPackageOf(typing.name)];
  const entries = sharersOf(subject, typing).flatMap(({ configs, facts }) =>
    configs.programs.flatMap((config) => {
      const file = config.definer("types")?.file;
      if (!file || !isWithin(root, file) || relativePosix(root, file).includes("node_modules/")) return [];
      // The library's own declarations take over an entry with its name.
      const isTakenOver = (entry: string): boolean =>
        facts.installed(entry)?.shipsTypes === true && entry === typing.name;
      const listed = stringList(config.value("types")).filter((entry) => names.includes(entry) && !isTakenOver(entry));
      return listed.map((entry) => ({ file, entry }));
    }),
  );
  return [...new Map(entries.map((found) => [JSON.stringify(found), found])).values()];
}

/** The same remedy, for a case in which following it is the user's decision. */
export const byHand = (remedy: Remedy): Remedy => ({ ...remedy, repair: undefined });
export const onlyIf = (isSafe: boolean, remedy: Remedy): Remedy => (isSafe ? remedy : byHand(remedy));

/** The projects that get a typing from the same line of package.json. */
export function sharersOf(subject: CheckedProject, typing: Typing): CheckedProject[] {
  if (typing.manager === "dtspm") return subject.project.id === "." ? subject.context.subjects : [subject];
  return subject.context.subjects.filter(({ typings }) =>
    typings.some((other) => other.name === typing.name && other.manager === "npm" && other.holder === typing.holder),
  );
}

/** For the commands that work on the project in the working folder. */
export function inProject({ project }: CheckedProject, command: string): string {
  return project.id === "." ? command : `${command} --cwd ${quoted(project.id)}`;
}
