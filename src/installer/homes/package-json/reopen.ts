// The resolver leaves alone what package.json lists. This shows it a project in which some entries are open again.
import type { ProjectFacts } from "../../../project/facts.ts";
import type { Library } from "../../../project/libraries.ts";
import { prefixFor } from "../../../project/package-manager/style.ts";
import { parseSpecifier } from "../../../project/specifier.ts";
import type { Workspace } from "../../../project/workspace.ts";
import { unlessOffline } from "../../../sources/catalog.ts";
import { DtspmError } from "../../../support/errors.ts";
import { FileReader } from "../../../support/files.ts";
import { importNameOf, isPackageName, typesPackageOf } from "../../../support/package-names.ts";
import { dig, own } from "../../../support/records.ts";
import { isRange, isVersion, lowestVersion, majorOf, satisfies } from "../../../support/versions.ts";
import { writeSpec, writtenSpec } from "../../manifest-changes.ts";
import { readMarker } from "../../overrides/marker.ts";
import { hostMatch } from "../../resolve/matches.ts";
import { projectNeeds } from "../../resolve/project-needs.ts";
import type { State } from "../../state.ts";
import type { Held, InstallRequest } from "../linker.ts";
import { leadsToOverride, ownEntries } from "./held.ts";
import { deadLinks } from "./remove.ts";
import { findCopy } from "./wanted.ts";

export async function readListed(state: State, allFacts: ProjectFacts[], request: InstallRequest): Promise<Held> {
  const { saved, workspace, session } = state;
  const { isUnlocked, latest, policy } = request;
  // A lockfile is left over from the other home, and its versions move into package.json as they are.
  if (saved.lockfile && (policy === "resolve" || request.wiring)) return { saved, allFacts, isMovingIn: true };
  if (saved.lockfile) {
    const hint = "Run `dtspm install` without --frozen-lockfile once, and commit what it changes.";
    const message = "The locked typings have yet to move into package.json.";
    throw new DtspmError("E_LOCKFILE_STALE", message, { file: saved.file, hint });
  }
  // With no lockfile to go by, only resolving shows whether package.json lacks something.
  const resolves = (policy === "resolve" || policy === "frozen") && !request.isRemoval;
  const hasDeadLinks = allFacts.some((facts) => deadLinks(facts, state).length > 0);
  const shown = allFacts.map(async (listed) => {
    const facts = isUnlocked ? reopenEntries(listed, { workspace, isUnlocked, latest }) : listed;
    if (resolves) warnOfOverridden(facts, state);
    const lost = lostOriginals(facts, state);
    const unlisted = resolves ? [] : lost.flatMap(([name, spec]) => (spec ? [] : name));
    const opened = withRequests(facts, [...unmetWishes(facts), ...lost], unlisted);
    // Only `install` adds typings. The other commands choose just for the entries that they have opened.
    const isOpened = (name: string): boolean =>
      (listed.managed.has(name) && !opened.managed.has(name)) ||
      (resolves && manifestLines(listed).some(([other]) => other === name));
    const isLimited = isUnlocked || (hasDeadLinks && !resolves);
    const unasked = isLimited
      ? [...projectNeeds(opened, state.index).keys()].filter((name) => !isOpened(name) && !opened.managed.has(name))
      : [];
    const settled = [...copiedSources(opened, state, request), ...hoistedFromMembers(opened)];
    const unknown = session.offline ? await unknowable(opened, state) : [];
    return withRequests(opened, [], [...settled, ...unknown, ...unasked]);
  });
  return { saved, allFacts: await Promise.all(shown), policy: resolves || hasDeadLinks ? "resolve" : "keep" };
}

function manifestLines({ project: { manifest } }: ProjectFacts): [name: string, spec: string][] {
  return Object.entries({ ...manifest.settings.devTypings, ...manifest.settings.typings });
}

/** A line in the manifest, or on the command line, outranks the entry in package.json. */
function unmetWishes(facts: ProjectFacts): [string, string][] {
  return manifestLines(facts).filter(([name, spec]) => {
    const [specifier, listed] = [parseSpecifier(spec), facts.managed.get(name)];
    if (!specifier || !listed?.range || spec === "*") return false;
    if (specifier.kind === "external" || (specifier.kind === "npm" && specifier.package !== listed.package))
      return true;
    const version = listed.version ?? lowestVersion(listed.range);
    return !isRange(specifier.range) || !version || !satisfies(version, specifier.range);
  });
}

function warnOfOverridden(facts: ProjectFacts, { session }: State): void {
  for (const [name, spec] of manifestLines(facts)) {
    const { name: entry = "", version } = facts.managed.get(name) ?? {};
    if (!version || !isRange(spec) || satisfies(version, spec)) continue;
    if (!leadsToOverride(facts.project, entry, session.files)) continue;
    const advice = `To get ${spec}, run \`dtspm override --undo ${name}\` first.`;
    session.warn("W_NOT_MOVED", `${entry} stays as it is, since it leads to your override of ${version}. ${advice}`);
  }
}

/** An override that is undone gives its place back to the release that it was copied from, unless that was only inherited. */
function lostOriginals(facts: ProjectFacts, state: State): [string, string | undefined][] {
  return deadLinks(facts, state).map(([entry, folder]) => {
    const [name, marker] = [importNameOf(entry), readMarker(folder, new FileReader())];
    // An older marker doesn't say which projects listed the original.
    const wasListed = marker?.entries
      ? own(marker.entries, facts.project.id) || facts.libraries.some((library) => library.name === name)
      : projectNeeds(facts, state.index).has(name) ||
        ![...facts.managed.values()].some(({ installed }) => dig(installed?.manifest, "dependencies", entry));
    if (!marker || facts.installed(name)?.shipsTypes || !wasListed) return [name, undefined];
    return [name, marker.package === entry ? marker.version : `npm:${marker.package}@${marker.version}`];
  });
}

/** A URL or a git host is asked again only by `update`. A file of the project's is followed at once. */
function copiedSources(facts: ProjectFacts, { changes }: State, { isUnlocked }: InstallRequest): string[] {
  const { id, dir } = facts.project;
  return manifestLines(facts).flatMap(([name, spec]) => {
    const specifier = parseSpecifier(spec);
    if (isUnlocked?.(name, id) || spec.startsWith("file:")) return [];
    const isListed = specifier?.kind === "npm" && facts.managed.has(name);
    const isCopied =
      (specifier?.kind === "external" || !isPackageName(name)) && findCopy(dir, name, changes)?.request === spec;
    return isCopied || isListed ? [name] : [];
  });
}

/** A root that has no such library already sees these typings. An entry of its own would only bring a second copy. */
function hoistedFromMembers(facts: ProjectFacts): string[] {
  const isOwn = (name: string): boolean =>
    facts.managed.has(name) ||
    facts.libraries.some((library) => library.name === name) ||
    writtenSpec(facts.project.manifest.settings, name) !== undefined;
  return facts.members
    .flatMap(ownEntries)
    .flatMap(([name, entry]) => (!isOwn(name) && facts.installed(entry.name) ? name : []));
}

/** Nothing records that a library has no types, so offline the index has to tell. */
async function unknowable(facts: ProjectFacts, { index, packages }: State): Promise<string[]> {
  const open = [...projectNeeds(facts, index).values()].filter(
    ({ name, typingOf, library }) =>
      library && !library.installed?.shipsTypes && !facts.managed.has(name) && !index.entry(typingOf),
  );
  const written = new Map(manifestLines(facts));
  const asked = open.map(async ({ name, typingOf }) =>
    written.has(name) || (await unlessOffline(packages.document(typesPackageOf(typingOf), "full").then(() => true)))
      ? []
      : [name],
  );
  return (await Promise.all(asked)).flat();
}

export interface Reopening {
  workspace: Workspace;
  isUnlocked(name: string, project: string): boolean;
  /** Whether ranges and pins give way too. */
  latest?: boolean;
}

/** The facts as `update` and `outdated` see them: the project's own entries from a registry are requests again. */
export function reopenEntries(facts: ProjectFacts, reopening: Reopening): ProjectFacts {
  const { project } = facts;
  const open = ownEntries(facts).filter(([name, { range }]) => range && reopening.isUnlocked(name, project.id));
  const specs = open.map(([name, listed]): [string, string] => {
    const range = reopening.latest ? "*" : rangeToKeep(name, listed, facts, reopening.workspace);
    const spec = listed.package === listed.name ? range : `npm:${listed.package}@${range}`;
    const written = writtenSpec(project.manifest.settings, name) ?? "*";
    return [name, written === "*" ? spec : written];
  });
  return withRequests(facts, specs);
}

/**
 * The facts without some entries of package.json, each replaced by a line in the manifest or, with no spec, by nothing.
 * The project then asks for none of the `ignored` names.
 */
export function withRequests(
  facts: ProjectFacts,
  specs: [name: string, spec: string | undefined][],
  ignored: string[] = [],
): ProjectFacts {
  if (specs.length + ignored.length === 0) return facts;
  const { project } = facts;
  const settings = structuredClone(project.manifest.settings);
  const managed = new Map(facts.managed);
  for (const [name, spec] of specs) {
    if (spec) writeSpec(settings, name, spec, managed.get(name)?.dev);
    managed.delete(name);
  }
  for (const name of ignored) writeSpec(settings, name, undefined);
  if (ignored.length > 0) settings.ignore = [...(settings.ignore ?? []), ...ignored];
  return { ...facts, managed, project: { ...project, manifest: { ...project.manifest, settings } } };
}

/** Whether the version rules have something to match an entry to: its library, or what the code runs in. */
export function followsLibrary(
  name: string,
  { name: entry, package: actual, range, version }: Library,
  facts: ProjectFacts,
): boolean {
  if (actual !== entry) return false;
  // A range of Node versions tells only the oldest that is supported, which is no reason to give up newer types.
  const major = Math.max(...[version, lowestVersion(range)].map((known) => majorOf(known ?? "0")));
  if (name === "node") return !!facts.node && !(facts.node.range && major > facts.node.major);
  return facts.libraries.some((library) => library.name === name) || !!hostMatch(name, facts);
}

/** An entry follows its library across majors. Without one to follow, it stays in its range. */
function rangeToKeep(name: string, listed: Library, facts: ProjectFacts, workspace: Workspace): string {
  const { range = "*" } = listed;
  const follows = followsLibrary(name, listed, facts);
  if (!isVersion(range)) return follows ? "*" : range;
  // Where a project writes every version exactly, that says nothing about this one. Elsewhere it is a pin.
  if (prefixFor(workspace, facts.project) === "") return follows ? "*" : `^${range}`;
  const followed = hostMatch(name, facts)?.version ?? facts.versionOf(name) ?? range;
  return follows && majorOf(followed) !== majorOf(range) ? "*" : range;
}
