// The home in package.json: dtspm chooses the versions and writes the entries, and the package manager installs them.
import { join } from "node:path";
import type { ProjectFacts } from "../../../project/facts.ts";
import type { Library } from "../../../project/libraries.ts";
import { listingOf } from "../../../project/package-manager/listing.ts";
import { OVERRIDE_MARKER } from "../../../project/places.ts";
import { unlessOffline } from "../../../sources/catalog.ts";
import { DtspmError } from "../../../support/errors.ts";
import { relativePosix } from "../../../support/paths.ts";
import { isRange, lineOf, majorOf, satisfies } from "../../../support/versions.ts";
import { changeSettings } from "../../manifest-changes.ts";
import { describeMove, findMovedOverrides } from "../../overrides/drift.ts";
import { hostMatch, libraryMatch } from "../../resolve/matches.ts";
import { isFailure, VersionPicker } from "../../resolve/version-picker.ts";
import type { InstallResult } from "../../results.ts";
import { type State, withWorkspace } from "../../state.ts";
import { type InstallRequest, type Linker, type Resolved, savedLinks } from "../linker.ts";
import { unlinkTypings } from "../typings/unlink.ts";
import { configTexts } from "./configs.ts";
import { describeResult } from "./describe.ts";
import { type Entry, editPackageFiles } from "./entries.ts";
import { Handover } from "./handover.ts";
import { leadsToOverride, ownEntries, readHeld } from "./held.ts";
import { saveLinks } from "./links.ts";
import { bundleText } from "./references.ts";
import { isEvident, unusedEntries } from "./remove.ts";
import { readListed } from "./reopen.ts";
import { describeWanted } from "./wanted.ts";

export const packageJsonLinker: Linker = {
  read: readListed,
  link: async (state, resolved, request) => (await handOver(state, resolved, request)).result,
  entries: { unused: unusedEntries, isEvident },
};

export interface HandedOver {
  result: InstallResult;
  entries: Entry[];
  moved: Handover["moved"];
}

/** Lists the resolved typings, and clears typings/ if they were there. With `isLeaving`, no record of dtspm's stays. */
export async function handOver(
  state: State,
  resolved: Resolved,
  request: InstallRequest,
  isLeaving = false,
): Promise<HandedOver> {
  const { workspace, saved, changes } = state;
  const { lockfile, scope } = resolved;
  const held = readHeld(scope.selected, { ...state, files: changes });
  const links = request.links ?? savedLinks(state);
  const wanted = await describeWanted(state, resolved, held.lockfile, { ...request, links });
  const handover = new Handover(wanted, lockfile, isLeaving);
  const projects = handover.takeAll();
  const bundle = saved.lockfile && bundleText(projects, wanted.context, handover.newFolders);
  handover.addLooseGlobals(projects);
  const { texts, wired } = configTexts(projects, wanted.context, isLeaving);

  if (saved.lockfile) {
    await unlinkTypings(state, resolved.allFacts, request.force);
    changes.writeText(wanted.context.bundleFile, bundle);
    // Either setting would choose typings/ again.
    const unplaced = await changeSettings(workspace, ".", (it) => void [delete it.path, delete it.bundle]);
    withWorkspace(state, unplaced);
  }
  for (const [file, text] of texts) changes.writeText(file, text);
  await saveLinks(state, links, projects);
  for (const { folder } of isLeaving ? wanted.projects.flatMap(({ typings }) => typings) : [])
    changes.writeText(join(folder, OVERRIDE_MARKER), undefined);

  const { entries, pins } = await editPackageFiles(state, resolved, held.lockfile, handover, request);
  if (request.policy === "frozen") assertCurrent(state, scope.selected, entries);
  if ((request.policy === "resolve" || request.policy === "frozen") && !request.isRemoval)
    await reviewListed(state, scope.selected, request);
  const result = await describeResult(state, resolved, { held, projects: wanted.projects, entries, wired }, request);
  if (pins.length > 0)
    result.pins = pins.map(({ name, spec = "", parent }) => ({ name, spec, ...(parent && { parent }) }));
  return { result, entries, moved: handover.moved };
}

const fromRegistry = (facts: ProjectFacts): Library[] => ownEntries(facts).flatMap(([, it]) => (it.range ? it : []));

function assertCurrent({ workspace, changes }: State, allFacts: ProjectFacts[], entries: Entry[]): void {
  const { root, packageManager } = workspace;
  const { lockfile } = packageManager;
  const prefix = ({ project }: ProjectFacts): string => (project.id === "." ? "" : `${project.id}: `);
  const unlocked = allFacts.flatMap((facts) =>
    fromRegistry(facts).flatMap(({ name, range = "*", pin }) => {
      const spec = listingOf(facts.project, name)?.spec ?? range;
      const locked = packageManager.lockedVersion(facts.project, name, [spec, pin?.spec ?? spec]);
      const isLocked =
        !lockfile || lockfile.endsWith(".lockb") || (locked && (!isRange(range) || satisfies(locked, range)));
      return isLocked ? [] : `${prefix(facts)}${name} ${range} is not in ${relativePosix(root, lockfile)}`;
    }),
  );
  const unlisted = entries.map(
    ({ facts, name, edit }) => `${prefix(facts)}package.json does not ask for ${name} ${edit.spec}`,
  );
  const unwritten =
    unlisted.length > 0 ? [] : changes.differences().map(({ path }) => `${relativePosix(root, path)} would change`);
  const lines = [...unlisted, ...unwritten, ...unlocked];
  if (lines.length === 0) return;
  const command =
    lines.length > unlocked.length ? "`dtspm install` without --frozen-lockfile" : `\`${packageManager.install}\``;
  throw new DtspmError("E_LOCKFILE_STALE", ["The typings are out of date:", ...lines.map((line) => `  - ${line}`)], {
    file: join(root, "package.json"),
    hint: `Run ${command}, and commit what it changes.`,
  });
}

/** Has the package manager install the entries that node_modules lacks, and warns of those that have fallen behind. */
async function reviewListed(state: State, allFacts: ProjectFacts[], { production }: InstallRequest): Promise<void> {
  const { session, workspace, changes } = state;
  const isWanted = ({ dev }: Library): boolean => workspace.packageManager.layout !== "pnp" && !(production && dev);
  for (const { name, range = "*", installed } of allFacts.flatMap(fromRegistry).filter(isWanted))
    if (!installed || (isRange(range) && !satisfies(installed.version ?? "", range))) changes.toInstall.add(name);
  await Promise.all(allFacts.map((facts) => warnOfMismatches(state, facts)));
  const projects = allFacts.map((facts) => ({ facts, locked: undefined, locations: new Map() }));
  for (const moved of findMovedOverrides(session, workspace.root, projects))
    session.warn("W_OVERRIDE_MOVED", describeMove(moved));
}

// Before 1.0 each minor is a major.
const seriesOf = (version: string): string => `${majorOf(version) || lineOf(version)}`;

/** `install` moves no entry, but says which of them describe another major than the one in use. */
async function warnOfMismatches({ session, index, packages }: State, facts: ProjectFacts): Promise<void> {
  const { project, node } = facts;
  const compiler = facts.compilers[0]?.version;
  const context = { catalog: packages, index, facts, compiler, locked: undefined, lockedPackages: {} };
  const picker = new VersionPicker({ ...context, isUnlocked: () => true });
  const messages = ownEntries(facts).map(async ([name, { name: entry, package: types, version, range }]) => {
    const library = facts.libraries.find(
      (other) => other.name === name && other.package === name && !other.installed?.shipsTypes,
    );
    // A range of Node versions tells only the oldest that is supported.
    const match =
      name === "node"
        ? node && !node.range && hostMatch(name, facts)
        : (hostMatch(name, facts) ?? libraryMatch(name, library?.version));
    const isOverride = leadsToOverride(project, entry, session.files);
    if (!match || !version || !(range || isOverride) || types !== entry) return [];
    if (seriesOf(version) === seriesOf(match.version)) return [];
    // Many a typing is numbered unlike its library, so it is only wrong if the rules would choose another major.
    const best = await unlessOffline(picker.choose({ package: types, range: "*", match, edges: [], direct: true }));
    if (!best || isFailure(best) || seriesOf(best.package.version) === seriesOf(version)) return [];
    const command = `dtspm ${isOverride ? "override --rebase" : "update"} ${name}${project.id === "." ? "" : ` --filter ${project.id}`}`;
    return `${types} ${version} no longer matches ${match.label}. \`${command}\` moves it to ${best.package.version}.`;
  });
  for (const message of (await Promise.all(messages)).flat()) session.warn("W_MISMATCH", message);
}
