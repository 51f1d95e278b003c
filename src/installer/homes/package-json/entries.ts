// All that an install changes in package.json and the package manager's settings: entries, pins, and what goes.
import type { ProjectFacts } from "../../../project/facts.ts";
import type { Lockfile } from "../../../project/lockfile.ts";
import {
  type DependencyEdit,
  type EntryEdit,
  editDependencies,
  type PinEdit,
  pinChanges,
} from "../../../project/package-manager/edit.ts";
import { listingOf, localFolderOf } from "../../../project/package-manager/listing.ts";
import { obstacleToInstall } from "../../../project/package-manager/start.ts";
import { entryInStyle } from "../../../project/package-manager/style.ts";
import { parseSpecifier } from "../../../project/specifier.ts";
import type { LockFirst } from "../../../support/changes.ts";
import { FileReader } from "../../../support/files.ts";
import { importNameOf } from "../../../support/package-names.ts";
import { dig, own, remember } from "../../../support/records.ts";
import { majorOf, satisfies } from "../../../support/versions.ts";
import { readMarker } from "../../overrides/marker.ts";
import { quietly, type State } from "../../state.ts";
import type { InstallRequest, Resolved } from "../linker.ts";
import type { Dependency, Handover } from "./handover.ts";
import { deviationsOf, type Edge, edgesOf, libraryEdgesOf, newestOf, outgrownPins, pinsFor } from "./pins.ts";
import { applyEdits, deadLinkEdits, deadLinks } from "./remove.ts";

export interface Entry extends Dependency {
  edit: EntryEdit;
  /** The version that it has now, if it is listed already. */
  from?: string;
  /** The range that it had before `migrate`, where it gets that back. */
  formerRange?: string;
}

/** How package.json had an entry before `migrate` took it out, or before an override that is now undone. */
function formerOf(state: State, { facts, name }: Pick<Dependency, "facts" | "name">) {
  const { project } = facts;
  const [, folder] = deadLinks(facts, state).find(([entry]) => entry === name) ?? [];
  const spec = folder && own(readMarker(folder, new FileReader())?.entries, project.id);
  const listing = listingOf(project, name);
  return spec && listing ? { ...listing, spec } : own(own(state.saved.lockfile?.formerEntries, project.id), name);
}

/** `held` is what the package manager has now. Returns the entries and pins that are new. */
export async function editPackageFiles(
  state: State,
  { lockfile, scope }: Resolved,
  held: Lockfile,
  handover: Handover,
  { install, policy }: InstallRequest,
): Promise<{ entries: Entry[]; pins: PinEdit[] }> {
  const { session, changes, workspace, saved } = state;
  const entries = await planEntries(state, handover.dependencies, lockfile);
  const heldEdges = scope.selected.flatMap((facts) => edgesOf(facts, held, handover));
  // The package manager has settled the dependencies of the typings that it has installed.
  const isSettled = ({ parent }: Edge): boolean =>
    heldEdges.some((old) => old.parent.package === parent.package && old.parent.version === parent.version);
  // So it had for an original that comes back, since nothing else is chosen while versions are kept.
  const chosen = policy === "keep" ? [] : entries;
  const changing = scope.selected.filter((facts) => saved.lockfile || chosen.some((entry) => entry.facts === facts));
  const libraryEdges = libraryEdgesOf(handover);
  const edges = [
    ...changing
      .flatMap((facts) => edgesOf(facts, lockfile, handover))
      .filter((edge) => saved.lockfile || !isSettled(edge)),
    ...[...heldEdges, ...libraryEdges].filter(({ version }) => version === undefined),
  ];
  // Many typings depend on Node's, and one entry holds it for all of them, where each would need a pin.
  for (const { facts, name, version } of saved.lockfile ? [] : await deviationsOf(state, edges, entries)) {
    if (name !== "@types/node" || !version) continue;
    if (!entries.some((entry) => entry.facts === facts && entry.name === name))
      entries.push(...(await planEntries(state, [{ facts, name, release: { package: name, version } }], lockfile)));
  }
  const deviations = await deviationsOf(state, edges, entries);

  // A version that was locked needs no lasting pin where the package manager's own lockfile can be made to hold it.
  const names = entries.map(({ name }) => name);
  const canLock =
    install !== false &&
    deviations.some(({ isHarmless }) => isHarmless) &&
    !(await obstacleToInstall(session, workspace, names));
  const hadNoPin = (edge: Edge): boolean => (formerOf(state, edge)?.section ?? "ignore") !== "ignore";
  const passing: Edge[] = deviations.filter((edge) => edge.version && (hadNoPin(edge) || (edge.isHarmless && canLock)));
  const lasting = deviations.filter((edge) => !passing.includes(edge));
  changes.lockFirst = await firstInstall(state, entries, { edges, passing, lasting });

  const pins = pinsFor(state, lasting, [...edges, ...libraryEdges], entries);
  await applyEdits(state, [
    ...outgrownPins(edges, heldEdges),
    ...entries.map(({ edit }) => edit),
    ...scope.selected.flatMap((facts) => deadLinkEdits(facts, state, entries)),
    ...pins,
  ]);
  return { entries, pins };
}

/** An install with exact versions for the `passing` edges, and for each entry whose range would give a newer release. */
async function firstInstall(
  state: State,
  entries: Entry[],
  { edges, passing, lasting }: Record<"edges" | "passing" | "lasting", Edge[]>,
): Promise<LockFirst | undefined> {
  const { workspace, changes, session } = state;
  const versions = passing.map(({ name, range, spec }) => ({ name, range, version: spec }));
  const exact: Entry[] = [];
  for (const entry of entries) {
    const { name, release, formerRange: range } = entry;
    const spec = release?.package === name ? release.version : `npm:${release?.package}@${release?.version}`;
    const isOvertaken =
      release &&
      range &&
      range !== spec &&
      (await newestOf(state, release.package))(range.replace(/^npm:.+@/, "")) !== release.version;
    if (isOvertaken) versions.push({ name, range, version: spec });
    exact.push(isOvertaken ? { ...entry, edit: { ...entry.edit, spec } } : entry);
  }
  if (versions.length === 0) return undefined;

  // pnpm 12 chooses anew once an override is gone, but keeps what it took from an entry.
  const asEntries = passing.filter(
    ({ facts, name, version }) =>
      workspace.packageManager.kind === "pnpm" &&
      !listingOf(facts.project, name) &&
      !entries.some((entry) => entry.facts === facts && entry.name === name) &&
      !edges.some((other) => other.facts === facts && other.name === name && other.version !== version),
  );
  const pinned = [...lasting, ...passing.filter((edge) => !asEntries.includes(edge))];
  const edits: DependencyEdit[] = [
    ...exact.map(({ edit }) => edit),
    ...asEntries.map(({ facts, name, spec }) => ({ kind: "entry" as const, project: facts.project, name, spec })),
    ...pinsFor({ ...state, session: quietly(session) }, pinned, edges, exact),
  ];
  return { texts: await editDependencies(workspace, edits, (file) => changes.text(file)), versions };
}

/** Leaves out the entries that are as they should be, and warns of those that may not move. */
async function planEntries(state: State, dependencies: Dependency[], lockfile: Lockfile): Promise<Entry[]> {
  const sections = new Map<ProjectFacts, Promise<(name: string) => string>>();
  const planned = dependencies.map(async (dependency): Promise<Entry[]> => {
    const { facts, name, release, spec } = dependency;
    const { project } = facts;
    const listing = listingOf(project, name);
    const from = localFolderOf(project, name)
      ? listing?.spec
      : listing &&
        (facts.installed(name)?.version ?? facts.packageManager.lockedVersion(project, name, [listing.spec]));
    const former = formerEntry(state, dependency);
    if (former) return former.map((entry) => ({ ...entry, from }));
    const range =
      listing && (facts.packageManager.catalogEntry(name, listing.spec) ?? listing).spec.replace(/^npm:.+@/, "");
    if (release && range && (from ?? release.version) === release.version && satisfies(release.version, range))
      return [];
    const edit: EntryEdit = release
      ? entryInStyle(state.workspace, project, { ...release, name, newestIn: await newestOf(state, release.package) })
      : { kind: "entry", project, name, spec };
    if (!listing) {
      const formerSection = formerOf(state, dependency)?.section;
      const section = formerSection?.endsWith("ependencies")
        ? formerSection
        : (await remember(sections, facts, () => sectionsOf(state, facts, lockfile)))(name);
      return [{ ...dependency, edit: { ...edit, section } }];
    }
    const obstacle =
      pinChanges(state.workspace, project, name, edit.spec).obstacle ?? catalogConflict(dependency, dependencies);
    if (obstacle) state.session.warn("W_NOT_MOVED", `${name} stays as it is, since ${obstacle}.`);
    return obstacle ? [] : [{ ...dependency, edit, from: from ?? range }];
  });
  return inFormerOrder((await Promise.all(planned)).flat());
}

/** What `migrate` took out goes back as it was, and what no package.json listed stays unlisted, while the version still fits. */
function formerEntry(state: State, dependency: Dependency): Entry[] | undefined {
  const { facts, name, release } = dependency;
  const former = formerOf(state, dependency);
  const written = former && (facts.packageManager.catalogEntry(name, former.spec) ?? former).spec;
  const specifier = parseSpecifier(written || "*");
  if (!former || !release || former.section === "ignore" || !specifier || specifier.kind === "external")
    return undefined;
  if (specifier.range !== "latest" && !satisfies(release.version, specifier.range)) return undefined;
  if (former.section === "inherited") return [];
  return [{ ...dependency, edit: { kind: "entry", project: facts.project, name, ...former }, formerRange: written }];
}

/** An entry can only be put in front of one that is there already. */
function inFormerOrder(entries: Entry[]): Entry[] {
  const [seen, ordered] = [new Set<Entry>(), [] as Entry[]];
  const visit = (entry: Entry | undefined): void => {
    if (!entry || seen.has(entry)) return;
    seen.add(entry);
    visit(entries.find(({ facts, name }) => facts === entry.facts && name === entry.edit.before));
    ordered.push(entry);
  };
  entries.forEach(visit);
  return ordered;
}

function catalogConflict({ facts, name, release }: Dependency, all: Dependency[]): string | undefined {
  const reference = listingOf(facts.project, name)?.spec;
  const rival = all.find(
    (other) =>
      other.name === name &&
      reference?.startsWith("catalog:") &&
      listingOf(other.facts.project, name)?.spec === reference &&
      majorOf(other.release?.version ?? "0") !== majorOf(release?.version ?? "0"),
  );
  return rival && "the members that share its catalog entry need different majors";
}

/**
 * A typing is a development dependency, unless the package's published declarations import it, or the project builds from
 * a production install, which shows in its keeping the compiler or all its typings in `dependencies`.
 */
async function sectionsOf(state: State, facts: ProjectFacts, lockfile: Lockfile): Promise<(name: string) => string> {
  const { project, managed } = facts;
  const { readPublished, typesSection } = await import("../../../project/published/index.ts");
  const published = await readPublished(project, state.changes);
  const listed = [...managed.values()].flatMap(({ name }) => listingOf(project, name)?.section ?? []);
  const buildsInProduction =
    !published &&
    (listed.length > 0
      ? listed.every((section) => section === "dependencies")
      : dig(project.packageJson, "dependencies", "typescript"));
  return (entry) => {
    const name = importNameOf(entry);
    if (own(own(lockfile.projects, project.id)?.requests, name)?.dev) return "devDependencies";
    return buildsInProduction || typesSection(project, published, name) === "dependencies"
      ? "dependencies"
      : "devDependencies";
  };
}
