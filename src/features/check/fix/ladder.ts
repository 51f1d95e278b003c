// The remedies for one cause, from the least change to the most.

import { dirname, join } from "node:path";
import { floorOf } from "../../../installer/resolve/compiler-floor.ts";
import type { InstalledPackage } from "../../../project/installed.ts";
import { runningNodeVersion } from "../../../project/node-version.ts";
import { pinChanges } from "../../../project/package-manager/edit.ts";
import { listingOf } from "../../../project/package-manager/listing.ts";
import { entryInStyle } from "../../../project/package-manager/style.ts";
import type { Project } from "../../../project/workspace.ts";
import { newestInRange } from "../../../sources/packages.ts";
import type { DocumentForm } from "../../../sources/registry.ts";
import { importNameOf, isTypesPackage } from "../../../support/package-names.ts";
import { relativePosix } from "../../../support/paths.ts";
import { oncePerObject } from "../../../support/records.ts";
import { listOf } from "../../../support/text.ts";
import {
  compareLines,
  isAbove,
  isPrerelease,
  isRange,
  lineOf,
  lowestVersion,
  majorOf,
  newestFirst,
  satisfies,
} from "../../../support/versions.ts";
import type { Mend } from "../../mend/context.ts";
import { directNeeds, isTyping, type Need, nameOf, wantedBy } from "../../rehearsal/package-graph.ts";
import { isUnavailable } from "../../rehearsal/rehearsal.ts";
import type { CheckContext } from "../checked-project.ts";
import type { FindingCode } from "../codes.ts";
import { type Diagnosis, groupBy, type Repair } from "../finding.ts";
import { mayMend } from "../rules/behind.ts";

/** Repairs that are made together or not at all. */
export interface Rung {
  repairs: Repair[];
  /** Such as `@types/express ~4.17.25`. */
  label: string;
  /** What the user should know once it is made, as a sentence. */
  caution?: string;
  /** Set where it is too great a change to be made for only some of the errors. */
  mustCure?: boolean;
}

/** Each is found only when asked for, since that may take the registry, or reading a library's code. */
export type Ladder = AsyncGenerator<Rung, undefined>;

/** The examined workspace that remedies start from. */
type Site = CheckContext;

export async function* ladder(site: Site, diagnosis: Diagnosis): Ladder {
  const { repair, suspects } = diagnosis;
  if (repair) yield* aloneThenPinned(site, [repair]);
  if (!suspects) return;
  // What the typings folder has of any package is only declarations.
  const hasNoCode = (found: InstalledPackage): boolean => isTyping(found) || site.inventory.folders.has(found.folder);
  const copies = [...groupBy(suspects, nameOf).values()];
  // Of two copies, one has to go. Only then is the project's own worth moving.
  const single = copies.flatMap((some) => (some.length === 1 ? some : []));
  const libraries = single.filter((it) => !hasNoCode(it));
  let outage: unknown;
  try {
    for (const typing of single.filter(hasNoCode)) yield* otherTypings(site, diagnosis, typing);
    for (const some of copies) if (some.length > 1) yield* oneCopy(site, some);
    for (const typing of suspects)
      if (!single.includes(typing) && isTyping(typing) && holdersOf(site, typing).length > 0)
        yield* otherTypings(site, diagnosis, typing);
    for (const library of libraries) yield* otherLibraries(site, library, "later");
  } catch (error) {
    if (!isUnavailable(error)) throw error;
    outage = error;
  }
  // A mend needs no registry.
  yield* mendsFor(site, diagnosis);
  if (outage) throw outage;
  for (const library of libraries)
    if (isRegression(diagnosis, library)) yield* otherLibraries(site, library, "earlier");
}

const REGRESSIONS: FindingCode[] = ["ahead-of-compiler", "broken-declarations", "broken-dependency"];

/** Whether a package's declarations fail in a way that its earlier releases may not. */
const isRegression = ({ code, suspects = [] }: Diagnosis, found: InstalledPackage): boolean =>
  found === suspects[0] && REGRESSIONS.includes(code);

/** The first, the third, the ninth and so on, and the last: nothing tells how far back a fault reaches. */
const inGrowingSteps = (versions: string[]): string[] =>
  versions.filter((_, at) => /^10*$/.test((at + 1).toString(3)) || at === versions.length - 1);

/** An entry's new version may leave other packages on the old one. A pin then moves those too. */
function* aloneThenPinned(site: Site, repairs: Repair[]): Generator<Rung> {
  const label = listOf([...new Set(repairs.map((repair) => describe(repair, site.inventory.workspace.root)))]);
  yield { repairs, label };
  const [first] = repairs;
  if (first?.kind !== "dependency" || first.spec === undefined) return;
  const { package: name, spec } = first;
  const others = dependentsOf(site, name).filter(
    ({ from }) => !repairs.some((it) => "file" in it && dirname(it.file) === from),
  );
  if (others.some(({ parent }) => parent !== undefined) && canPin(site, name, spec, others))
    yield { repairs: [...repairs, { kind: "pin", package: name, spec }], label: `${label}, for every dependent` };
}

/** A package's stable releases that are old enough to install, the newest first. */
async function releasesOf({ advisor }: Site, name: string, form: DocumentForm = "abbreviated") {
  const [document, limit] = [await advisor.document(name, form), await advisor.releaseLimit(name)];
  const isUsable = (it: string): boolean => !isPrerelease(it) && (limit?.allows(it, document?.time(it)) ?? true);
  return {
    versions: document?.versions.filter(isUsable) ?? [],
    newestIn: (range: string): string | undefined => document && newestInRange(document, range, limit),
    manifestOf: (version: string): Record<string, unknown> => document?.release(version)?.manifest ?? {},
  };
}

/** A few guesses, the least change first. Each costs a look by the compiler. */
async function* otherTypings(site: Site, diagnosis: Diagnosis, typing: InstalledPackage): AsyncGenerator<Rung> {
  const { code, project, errors = [], suspects = [] } = diagnosis;
  const [name, installed] = [nameOf(typing), typing.version];
  const member = site.inventory.projects.find(({ id }) => id === project);
  if (!member || !installed) return;
  const { facts, locked } = member;
  const { versions, newestIn, manifestOf } = await releasesOf(site, name, "full");
  const isOurs = site.inventory.folders.has(typing.folder);
  const holders = holdersOf(site, typing);
  const isListed = isOurs ? Object.hasOwn(locked.requests, importNameOf(name)) : holders.length > 0;
  // Where it only lacks something, an earlier release would too.
  const isBroken = code !== "types-behind";
  const node = facts.node ?? (isBroken ? runningNodeVersion() : undefined);
  // Node's types of one major describe it equally well.
  const library =
    name === "@types/node"
      ? `${Math.max(node?.major ?? 0, majorOf(installed))}.999.0`
      : facts.versionOf(importNameOf(name));
  const compiler = facts.compilers[0]?.version;
  const isTooNew = code === "ahead-of-compiler" || errors.some(({ syntax }) => syntax);

  const isSameMajor = (version: string): boolean => majorOf(version) === majorOf(installed);
  // Types for a later release of the library would declare what the running code lacks.
  const isAhead = (version: string): boolean =>
    library !== undefined && compareLines(version, library) > 0 && compareLines(version, installed) > 0;
  const suitsCompiler = (version: string): boolean =>
    !compiler || compareLines(floorOf(manifestOf(version)) ?? "0.0", compiler) <= 0;
  const isSameLine = (version: string): boolean => lineOf(version) === lineOf(installed);
  // A listed typing leaves its major only toward its library's, or for an old compiler that can read no other.
  const mayLeaveFor = (version: string): boolean => (isAbove(version, installed) ? library !== undefined : isTooNew);
  const usable = versions.filter((version) => isSameMajor(version) || !isListed || mayLeaveFor(version));
  /** The newest. A deprecated release is usually an empty stub. */
  const newest = (some: string[], ...tests: ((version: string) => boolean)[]): string | undefined =>
    some.find((version) => tests.every((test) => test(version)) && !manifestOf(version).deprecated);
  const later = usable.filter((version) => isAbove(version, installed) && !isAhead(version));
  const earlier = isBroken ? usable.filter((version) => isAbove(installed, version)) : [];
  // Even those are better than declarations that don't compile.
  const lastResort = isBroken ? newest(usable.filter(isAhead), isSameMajor, suitsCompiler) : undefined;

  const upward = [
    newest(later, isSameLine, suitsCompiler),
    newest(later, isSameMajor, suitsCompiler),
    // A stated floor is only the oldest compiler that its publisher still tests.
    newest(later, isSameMajor),
    newest(later, suitsCompiler),
  ];
  const downward = [
    newest(earlier, suitsCompiler),
    newest(earlier, suitsCompiler, (version) => !isSameLine(version)),
    newest(earlier, suitsCompiler, (version) => !isSameMajor(version)),
    // What this compiler can't read may have come with the installed line.
    isTooNew ? newest(earlier, (version) => !isSameLine(version)) : undefined,
  ];
  const wanted = typing === suspects[0] ? diagnosis.wanted : undefined;
  const further = isRegression(diagnosis, typing) ? earlier.filter((it) => isSameMajor(it) || isTooNew) : [];
  const guesses =
    code === "types-changed"
      ? inGrowingSteps(earlier.filter((version) => !isAbove(wanted ?? version, version)))
      : [
          wanted,
          ...(isTooNew ? [...downward, ...upward] : [...upward, ...downward]),
          ...inGrowingSteps(further.filter((it) => suitsCompiler(it) && !manifestOf(it).deprecated)),
          lastResort,
        ];
  for (const version of new Set(guesses)) {
    if (!version) continue;
    const spec = newestIn(`~${version}`) === version ? `~${version}` : version;
    if (isOurs) yield* aloneThenPinned(site, [{ kind: "request", project, package: name, spec }]);
    else if (holders.length > 0) yield* moveEntries(site, holders, name, version, newestIn);
    else if (canPin(site, name, spec, dependentsOf(site, name)))
      yield* aloneThenPinned(site, [{ kind: "pin", package: name, spec }]);
  }
}

/** Every dependent gets the project's own copy, or where it has none, each of the copies in turn. */
function* oneCopy(site: Site, copies: [InstalledPackage, ...InstalledPackage[]]): Generator<Rung> {
  const name = nameOf(copies[0]);
  if (copies.some(({ folder }) => site.inventory.folders.has(folder))) return;
  const { workspace } = site.inventory;
  const dependents = dependentsOf(site, name);
  const listed = dependents.find(({ parent }) => parent === undefined);
  const isLibrary = !isTypesPackage(name);
  for (const version of newestFirst(new Set(copies.flatMap((copy) => copy.version ?? [])))) {
    const spec = listed?.spec ?? version;
    // An override may overrule a package's range for a typing, but never one for code that runs.
    const bound = dependents.filter(({ parent }) => isLibrary || parent === undefined);
    const versions = isLibrary && listed ? [version, lowestVersion(spec) ?? ""] : [version];
    const fits = (need: Need): boolean =>
      versions.every((it) => satisfies(it, wantedBy(need, workspace)?.range ?? "none"));
    const caution = isLibrary
      ? `Every dependent now gets one ${name}, within its declared range. That code runs: test it.`
      : undefined;
    if (bound.every(fits) && canPin(site, name, spec, dependents))
      yield { repairs: [{ kind: "pin", package: name, spec }], label: `${name} ${spec}, for every dependent`, caution };
  }
}

type Direction = "later" | "earlier";

/** A library's later or earlier releases, by whether every range for this copy admits them. */
async function otherReleases(site: Site, library: InstalledPackage, direction: Direction) {
  const name = nameOf(library);
  const needs = installedTree(site).get(library) ?? [];
  const wanted = needs.map((need) => need.name === name && wantedBy(need, site.inventory.workspace));
  // A package from a folder, a repository or under an alias is not this name's in the registry.
  if (needs.length === 0 || wanted.some((it) => !it || it.package !== name)) return undefined;
  const { versions, newestIn } = await releasesOf(site, name);
  const others = versions.filter((it) =>
    direction === "later" ? isAbove(it, library.version ?? it) : isAbove(library.version ?? it, it),
  );
  const within = others.filter((version) => wanted.every((it) => it && satisfies(version, it.range)));
  return { name, needs, newestIn, within, beyond: others.filter((version) => !within.includes(version)) };
}

async function* otherLibraries(site: Site, library: InstalledPackage, direction: Direction): AsyncGenerator<Rung> {
  const releases = await otherReleases(site, library, direction);
  if (!releases) return;
  const { name, needs, newestIn, within } = releases;
  // The newest may ask more of the project than the next few patches do.
  const nextPatches = within.find((it) => lineOf(it) === lineOf(within.at(-1) ?? ""));
  for (const version of direction === "later" ? new Set([within[0], nextPatches]) : inGrowingSteps(within)) {
    if (!version) continue;
    // A release from before the library had declarations has no errors in them either.
    if (direction === "earlier" && !(await site.advisor.thorough.library(name, version))?.shipsTypes) return;
    const caution = `${name} goes from ${library.version} to ${version}, within its declared range. That code runs: test it.`;
    const holders = holdersOf(site, library);
    const spec = [`^${version}`, `~${version}`].find((range) => newestIn(range) === version) ?? version;
    // Other copies of it stay as they are.
    const hasOtherCopies = dependentsOf(site, name).length > needs.length;
    const parents = hasOtherCopies ? [...new Set(needs.map(({ parent }) => parent))] : [undefined];
    const pins = parents.map((parent): Repair => ({ kind: "pin", package: name, spec, parent }));
    const [remedy] =
      holders.length > 0
        ? moveEntries(site, holders, name, version, newestIn)
        : canPin(site, name, spec, [])
          ? aloneThenPinned(site, pins)
          : [];
    if (remedy) yield { ...remedy, caution, mustCure: direction === "earlier" };
  }
}

/** Later releases of each listed library that its range doesn't admit. `--fix` only names such a one. */
export async function* beyondRange(site: Site, { suspects = [] }: Diagnosis): Ladder {
  for (const library of suspects.filter((it) => !isTyping(it) && holdersOf(site, it).length > 0)) {
    const releases = await otherReleases(site, library, "later");
    const nearest = releases?.beyond.at(-1);
    if (!releases || !nearest) continue;
    const { name, newestIn, beyond } = releases;
    // The newest may ask more of the project than the first line beyond the range does.
    for (const version of new Set([newestIn("*"), newestIn(`~${nearest}`)]))
      if (version && beyond.includes(version))
        yield* moveEntries(site, holdersOf(site, library), name, version, newestIn);
  }
}

/** The last remedy, for a cause that no release cures: declaring what is missing. */
async function* mendsFor(site: Site, { project, errors = [], mends: known }: Diagnosis): AsyncGenerator<Rung> {
  const found: Mend[] = [];
  for (const [label, some] of known || !mayMend(site) ? [] : groupBy(errors, ({ config }) => config)) {
    const { findMends } = await import("../../mend/remedies.ts");
    const { cures } = await findMends(
      site,
      project,
      site.configs.load(join(site.inventory.workspace.root, label)),
      some,
    );
    found.push(...cures.flatMap((cure) => cure.mends));
  }
  for (const mends of known ?? [found]) {
    const label = `a mend of ${listOf([...new Set(mends.map((mend) => mend.label))])}`;
    const untyped = mends.filter(({ isUntyped }) => isUntyped).map((mend) => mend.label);
    const caution =
      untyped.length > 0
        ? `Nothing shows the type of ${listOf(untyped)}: the name is checked, and the value is any.`
        : undefined;
    if (mends.length > 0) yield { repairs: [{ kind: "mend", label, mends, stale: [] }], label, caution };
  }
}

function* moveEntries(
  site: Site,
  holders: Project[],
  name: string,
  version: string,
  newestIn: (range: string) => string | undefined,
): Generator<Rung> {
  const { workspace } = site.inventory;
  const entries = holders.map((holder) => ({
    holder,
    spec: entryInStyle(workspace, holder, { name, version, newestIn }).spec,
  }));
  if (entries.some(({ holder, spec }) => pinChanges(workspace, holder, name, spec).obstacle)) return;
  const repairs = entries.map(({ holder, spec }): Repair => {
    return { kind: "dependency", file: join(holder.dir, "package.json"), package: name, spec };
  });
  yield* aloneThenPinned(site, repairs);
}

const installedTree = oncePerObject(({ graph, inventory }: Site) => graph.reach(directNeeds(inventory.workspace)));

/** The projects whose package.json lists this copy. */
function holdersOf({ inventory, graph }: Site, copy: InstalledPackage): Project[] {
  return inventory.workspace.projects.filter(
    (it) => listingOf(it, nameOf(copy)) && graph.find(it.dir, nameOf(copy)) === copy,
  );
}

const dependentsOf = (site: Site, name: string): Need[] =>
  [...installedTree(site).values()].flat().filter((need) => need.name === name);

/** A pin never overrules the user: not a patch, another override, or the range of a project among `dependents`. */
function canPin({ inventory: { workspace } }: Site, name: string, spec: string, dependents: Need[]): boolean {
  const { packageManager } = workspace;
  const admits = (need: Need): boolean => {
    const range = wantedBy(need, workspace)?.range ?? "none";
    // npm refuses an override that is spelt differently from the root's own entry.
    const isRefused = packageManager.tool === "npm" && need.from === workspace.root && need.spec !== spec;
    return need.spec === spec || (!isRefused && isRange(range) && satisfies(lowestVersion(spec) ?? "", range));
  };
  return (
    packageManager.overridesOf(name).length + packageManager.patchesOf(name).length === 0 &&
    dependents.every((need) => need.parent !== undefined || admits(need))
  );
}

function describe(repair: Repair, root: string): string {
  if (repair.kind === "install") return repair.unlock ? `updating ${repair.unlock}` : "installing";
  if (repair.kind === "types") return `a new "types" list in ${relativePosix(root, repair.file)}`;
  if ("label" in repair) return repair.label;
  return repair.spec === undefined ? `removing ${repair.package}` : `${repair.package} ${repair.spec}`;
}
