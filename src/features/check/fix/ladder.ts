// The remedies for one cause, from the least change to the most.
import { dirname, join } from "node:path";
import type { Inventory } from "../../../installer/inventory.ts";
import type { State } from "../../../installer/state.ts";
import { pinChanges } from "../../../project/package-manager/edit.ts";
import { listingOf } from "../../../project/package-manager/listing.ts";
import { entryInStyle } from "../../../project/package-manager/style.ts";
import type { Project } from "../../../project/workspace.ts";
import { newestInRange } from "../../../sources/packages.ts";
import { importNameOf, isTypesPackage } from "../../../support/package-names.ts";
import { relativePosix } from "../../../support/paths.ts";
import { listOf } from "../../../support/text.ts";
import {
  isAbove,
  isPrerelease,
  isRange,
  lowestVersion,
  majorOf,
  newestFirst,
  satisfies,
} from "../../../support/versions.ts";
import { directNeeds, type Need, type PackageTree, wantedBy } from "../../rehearsal/package-tree.ts";
import { isUnavailable } from "../../rehearsal/rehearsal.ts";
import type { NewError } from "../../rehearsal/results.ts";
import { groupBy } from "../blame/errors.ts";
import type { Diagnosis } from "../finding.ts";
import { mendRemedies } from "./mends.ts";
import { withNodeTypes } from "./node-types.ts";
import { releasesToTry } from "./releases.ts";
import type { Blame, Repair, Suspect } from "./repair.ts";

/** Repairs that are made together or not at all. */
export interface Remedy {
  repairs: Repair[];
  /** Such as `@types/express ~4.17.25`. */
  label: string;
  /** What the user should know once it is made, as a sentence. */
  caution?: string;
}

export interface Site {
  state: State;
  inventory: Inventory;
  /** node_modules as it is. */
  tree: PackageTree;
}

/** Whoever asks for the next remedy passes the errors that the last one added, if that is why it failed. */
export type Ladder = AsyncGenerator<Remedy, undefined, NewError[] | undefined>;

/** Yields the next remedy only when asked, since finding one may take the registry, or reading a library's code. */
export async function* ladder(site: Site, diagnosis: Diagnosis): Ladder {
  for await (const remedy of rungs(site, diagnosis)) {
    const added = yield remedy;
    if (added) yield* withNodeTypes(site, diagnosis, remedy, added);
  }
}

async function* rungs(site: Site, diagnosis: Diagnosis): AsyncGenerator<Remedy> {
  const { repair, blame } = diagnosis;
  if (repair) yield* aloneThenPinned(site, [repair]);
  if (!blame) return;
  let outage: unknown;
  try {
    yield* releaseRemedies(site, diagnosis, blame);
  } catch (error) {
    if (!isUnavailable(error)) throw error;
    outage = error;
  }
  // A mend needs no registry.
  yield* mendRemedies(site, diagnosis, blame);
  if (outage) throw outage;
}

async function* releaseRemedies(site: Site, diagnosis: Diagnosis, blame: Blame): AsyncGenerator<Remedy> {
  // Of two copies, one has to go. Another release of either would leave two.
  const copies = groupBy(blame.suspects, (suspect) => suspect.package);
  const single = blame.suspects.filter((suspect) => copies.get(suspect.package)?.length === 1);
  // What the typings folder has of any package is only declarations.
  const isTyping = (suspect: Suspect): boolean =>
    isTypesPackage(suspect.package) || site.inventory.folders.has(suspect.folder);
  for (const suspect of single.filter(isTyping)) yield* otherReleases(site, diagnosis, blame, suspect);
  for (const [name, some] of copies) if (some.length > 1) yield* oneCopy(site, name, some);
  for (const suspect of single.filter((it) => !isTyping(it))) yield* laterLibrary(site, suspect);
}

/** An entry's new version may leave other packages on the old one. A pin then moves those too. */
function* aloneThenPinned(site: Site, repairs: Repair[]): Generator<Remedy> {
  const label = listOf([...new Set(repairs.map((repair) => describe(repair, site.state.workspace.root)))]);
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

async function* otherReleases(
  site: Site,
  diagnosis: Diagnosis,
  blame: Blame,
  suspect: Suspect,
): AsyncGenerator<Remedy> {
  const { packages } = site.state;
  const { package: name, folder } = suspect;
  const isTooNew = diagnosis.code === "ahead-of-compiler" || blame.errors.some(({ syntax }) => syntax);
  const document = await packages.document(name, isTooNew ? "full" : "abbreviated");
  const member = site.inventory.projects.find(({ id }) => id === diagnosis.project);
  if (!document || !member) return;
  const limit = await packages.releaseLimit(name);
  const { facts, locked } = member;
  const library = importNameOf(name);
  const isOurs = site.inventory.folders.has(folder);
  const holders = holdersOf(site, suspect);
  const versions = releasesToTry(suspect, document, {
    // Node's types of one major describe it equally well.
    library:
      name === "@types/node"
        ? `${Math.max(facts.node?.major ?? 0, majorOf(suspect.version))}.999.0`
        : facts.versionOf(library),
    compiler: facts.compilers[0]?.version,
    isListed: isOurs ? Object.hasOwn(locked.requests, library) : holders.length > 0,
    isBroken: diagnosis.code !== "types-behind",
    isTooNew,
    isOldEnough: (version) => limit?.allows(version, document.time(version)) ?? true,
  });
  const newestIn = (range: string): string | undefined => newestInRange(document, range, limit);
  for (const version of versions) {
    const spec = newestIn(`~${version}`) === version ? `~${version}` : version;
    if (isOurs) yield* aloneThenPinned(site, [{ kind: "request", project: member.id, package: name, spec }]);
    else if (holders.length > 0) yield* moveEntries(site, holders, name, version, newestIn);
    else if (canPin(site, name, spec, dependentsOf(site, name)))
      yield* aloneThenPinned(site, [{ kind: "pin", package: name, spec }]);
  }
}

/** Every dependent gets the project's own copy, or where it has none, each of the copies in turn. */
function* oneCopy(site: Site, name: string, copies: Suspect[]): Generator<Remedy> {
  if (copies.some(({ folder }) => site.inventory.folders.has(folder))) return;
  const { workspace } = site.state;
  const dependents = dependentsOf(site, name);
  const listed = dependents.find(({ parent }) => parent === undefined);
  const isLibrary = !isTypesPackage(name);
  for (const version of newestFirst(new Set(copies.map((copy) => copy.version)))) {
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

/** The newest release that every range for this copy admits. */
async function* laterLibrary(site: Site, suspect: Suspect): AsyncGenerator<Remedy> {
  const { package: name, version: installed, folder } = suspect;
  const { packages, workspace } = site.state;
  const needs = site.tree.reach(directNeeds(workspace)).get(folder)?.needs ?? [];
  const wanted = needs.map((need) => wantedBy(need, workspace));
  // A package from a folder, a repository or under an alias is not this name's in the registry.
  if (needs.length === 0 || needs.some((need, at) => need.name !== name || wanted[at]?.package !== name)) return;
  const document = await packages.document(name, "abbreviated");
  const limit = await packages.releaseLimit(name);
  const version = document?.versions.find(
    (it) =>
      !isPrerelease(it) &&
      wanted.every((one) => satisfies(it, one?.range ?? "")) &&
      (limit?.allows(it, document.time(it)) ?? true),
  );
  if (!document || !version || !isAbove(version, installed)) return;
  const newestIn = (range: string): string | undefined => newestInRange(document, range, limit);
  const caution = `${name} goes from ${installed} to ${version}, within its declared range. That code runs: test it.`;
  const holders = holdersOf(site, suspect);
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
  if (remedy) yield { ...remedy, caution };
}

/** Later releases of each listed library that its range doesn't admit. `--fix` only names such a one. */
export async function* beyondRange(site: Site, { blame }: Diagnosis): Ladder {
  const { packages, workspace } = site.state;
  for (const suspect of blame?.suspects ?? []) {
    const { package: name, version: installed, folder } = suspect;
    const holders = holdersOf(site, suspect);
    const wanted =
      site.tree
        .reach(directNeeds(workspace))
        .get(folder)
        ?.needs.map((it) => wantedBy(it, workspace)) ?? [];
    if (isTypesPackage(name) || holders.length === 0 || wanted.some((it) => it?.package !== name)) continue;
    const document = await packages.document(name, "abbreviated");
    const limit = await packages.releaseLimit(name);
    const newestIn = (range: string): string | undefined => document && newestInRange(document, range, limit);
    const isBeyond = (version: string): boolean =>
      !isPrerelease(version) &&
      isAbove(version, installed) &&
      !wanted.every((it) => satisfies(version, it?.range ?? ""));
    const nearest = document?.versions.findLast(isBeyond);
    // The newest may ask more of the project than the first line beyond the range does.
    for (const version of new Set(nearest ? [newestIn("*"), newestIn(`~${nearest}`)] : []))
      if (version && isBeyond(version)) yield* moveEntries(site, holders, name, version, newestIn);
  }
}

function* moveEntries(
  site: Site,
  holders: Project[],
  name: string,
  version: string,
  newestIn: (range: string) => string | undefined,
): Generator<Remedy> {
  const { workspace } = site.state;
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

/** The projects whose package.json lists this copy. */
function holdersOf({ state, tree }: Site, { package: name, folder }: Suspect): Project[] {
  return state.workspace.projects.filter((it) => listingOf(it, name) && tree.find(it.dir, name)?.folder === folder);
}

function dependentsOf({ state, tree }: Site, name: string): Need[] {
  const reached = [...tree.reach(directNeeds(state.workspace)).values()];
  return reached.flatMap(({ needs }) => needs.filter((need) => need.name === name));
}

/** A pin never overrules the user: not a patch, another override, or the range of a project among `dependents`. */
function canPin({ state: { workspace } }: Site, name: string, spec: string, dependents: Need[]): boolean {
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
