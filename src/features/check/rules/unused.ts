import { listedNeeds } from "../../../installer/resolve/dependencies.ts";
import { hostMatch } from "../../../installer/resolve/matches.ts";
import type { InstalledPackage } from "../../../project/installed.ts";
import { listingOf } from "../../../project/package-manager/listing.ts";
import { isTypesPackage, mangle, typesPackageOf } from "../../../support/package-names.ts";
import { isTyping, labelOf, listedRange, nameOf } from "../../rehearsal/package-graph.ts";
import { hasWord } from "../blame/errors.ts";
import { typesList } from "../checked-program.ts";
import { type CheckedProject, entryOf, globalsDeclaredBy, globalsKind, type Typing } from "../checked-project.ts";
import type { Diagnosis } from "../finding.ts";
import { drop, onlyIf, sharersOf } from "../remedies.ts";
import { mentioning } from "../sources.ts";

/** Typings without a library, an import, or anything else that leads to them. */
export function checkUnused(subject: CheckedProject): Diagnosis[] {
  const idle = subject.typings.filter((typing) => isIdle(subject, typing));
  return idle.flatMap((typing): Diagnosis[] => {
    const { name, contents } = typing;
    if (!contents || sharersOf(subject, typing).some((user) => isNeededByPackages(user, typing, idle))) return [];
    const isDev =
      typing.manager === "npm" && listingOf(typing.holder, typing.listed.name)?.section === "devDependencies";
    return [
      {
        code: "unused",
        name,
        message: `Nothing uses ${typing.manager === "dtspm" && !isTypesPackage(typing.package) ? name : labelOf(contents)}.`,
        // Whoever has just asked for a typing is about to use it.
        isAdvice: subject.needs.get(name)?.kind === "manifest",
        evidence: [`${name} is not a dependency, no file names it, and no other declarations need it.`],
        ...subject.placeOfTyping(typing),
        ...onlyIf(isDev && !globalsKind(contents), drop(subject, typing)),
      },
    ];
  });
}

/** Whether the project itself has no use for a typing. */
function isIdle(subject: CheckedProject, typing: Typing): boolean {
  const { name, contents } = typing;
  const isOwn = typing.manager === "dtspm" || typing.holder === subject.project;
  if (!isOwn || hostMatch(name, subject.facts) || !contents || !entryOf(contents)) return false;
  const sharers = sharersOf(subject, typing);
  if (sharers.some((user) => user.library(name) || isNeeded(user, name))) return false;
  // In a workspace, hoisting lets any member use what another lists.
  const others = subject.context.subjects.filter((other) => !other.typings.some((own) => own.name === name));
  const users = [...new Set([...sharers, ...others])];
  return !users.some((user) => isNamed(user, name)) && !mayUseGlobals(typing, users);
}

function isNeeded({ needs }: CheckedProject, typing: string): boolean {
  return [...needs.values()].some(({ name, typingOf, kind }) =>
    name === typing ? kind !== "manifest" && kind !== "locked" : typingOf === typing,
  );
}

function isNamed(subject: CheckedProject, name: string): boolean {
  const spellings = [name, mangle(name), typesPackageOf(name)];
  const loaded = subject.configs.programs.flatMap((config) => typesList(config) ?? []);
  return (
    subject.imported.has(name) ||
    spellings.some((spelling) => loaded.includes(spelling) || subject.sources.some(mentioning(spelling)))
  );
}

/** An environment's typing may only add to `window` or `import.meta`, which no search for names would show. */
function mayUseGlobals(typing: Typing, users: CheckedProject[]): boolean {
  const { contents, name, manager } = typing;
  const sources = users.flatMap((user) => user.sources).filter(({ language }) => language !== "other");
  const kind = contents && globalsKind(contents);
  if (sources.length === 0 && (manager === "dtspm" || kind === "script")) return true;
  if (!contents || !kind) return false;
  const isTestFramework = name === "jest" || users[0]?.context.index.globalsCollide(name, "jest");
  const isLibrary = /^export\s+(?:=|as\s+namespace)/m.test(contents.read(entryOf(contents) ?? "") ?? "");
  const names = [...globalsDeclaredBy(contents)];
  if (names.length === 0 || !(isTestFramework || isLibrary)) return true;
  return sources.some(({ text }) => names.some((name) => hasWord(text, name)));
}

/** Other declarations may list a typing or just import it. What only `idle` typings need is as unused as they are. */
function isNeededByPackages(subject: CheckedProject, { name, contents }: Typing, idle: Typing[]): boolean {
  const { graph, inventory } = subject.context;
  const types = typesPackageOf(name);
  const isIdleTyping = (found: string): boolean => idle.some((other) => other.package === found);
  const locked = [...subject.state.locations.values()].map((location) => location.package);
  if (inventory.saved.lockfile && locked.some(({ dependencies = {} }) => types in dependencies)) return true;
  const { libraries, managed } = subject.facts;
  const starts = [...libraries, ...managed.values()].flatMap(({ installed, package: found }) =>
    installed && !isIdleTyping(found) ? graph.at(installed.folder) : [],
  );
  const reached = new Set(starts);
  for (const { folder, manifest } of reached) {
    for (const other of Object.keys(listedNeeds(manifest, true).dependencies ?? {})) {
      const found = graph.find(folder, other);
      if (found && (isTyping(found) || found.shipsTypes)) reached.add(found);
    }
  }
  const lists = (found: InstalledPackage): boolean =>
    listedRange(found, types) !== undefined || (found.shipsTypes && listedRange(found, name) !== undefined);
  const target = contents && graph.at(contents.folder);
  return (
    [...reached].some((found) => found !== target && lists(found)) ||
    subject.programs.some(
      (program) =>
        target !== undefined &&
        program.packages.has(target) &&
        (program.isImported(target) ||
          program.importersOf(target).some((found) => !isIdleTyping(nameOf(found)) && subject.typingIn(found))),
    )
  );
}
