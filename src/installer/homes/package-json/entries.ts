// Turns the typings that package.json is to list into edits: in which section, and in which words.
import type { ProjectFacts } from "../../../project/facts.ts";
import type { Lockfile } from "../../../project/lockfile.ts";
import { type EntryEdit, pinChanges } from "../../../project/package-manager/edit.ts";
import { listingOf } from "../../../project/package-manager/listing.ts";
import { entryInStyle } from "../../../project/package-manager/style.ts";
import { parseSpecifier } from "../../../project/specifier.ts";
import { newestInRange } from "../../../sources/packages.ts";
import { DtspmError } from "../../../support/errors.ts";
import { importNameOf } from "../../../support/package-names.ts";
import { dig, own, remember } from "../../../support/records.ts";
import { majorOf, satisfies } from "../../../support/versions.ts";
import type { State } from "../../state.ts";
import type { Dependency } from "./handover.ts";

export interface Entry extends Dependency {
  edit: EntryEdit;
  /** The version that it has now, if it is listed already. */
  from?: string;
  /** The range that it had before `migrate`, where it gets that back. */
  formerRange?: string;
}

export type NewestIn = (range: string) => string | undefined;

/** What the package manager would take for a range. Without an answer from the registry that is not known. */
export async function newestOf({ packages, session, saved }: State, name: string): Promise<NewestIn> {
  // Versions that were locked long ago are not staked on a cached answer.
  if (session.offline && saved.lockfile) return () => undefined;
  try {
    const [document, limit] = await Promise.all([packages.document(name, "abbreviated"), packages.releaseLimit(name)]);
    return (range) => document && newestInRange(document, range, limit);
  } catch (error) {
    if (error instanceof DtspmError && error.code !== "E_ABORTED") return () => undefined;
    throw error;
  }
}

/** Leaves out the entries that are as they should be, and warns of those that may not move. */
export async function planEntries(state: State, dependencies: Dependency[], lockfile: Lockfile): Promise<Entry[]> {
  const sections = new Map<ProjectFacts, Promise<(name: string) => string>>();
  const planned = dependencies.map(async (dependency): Promise<Entry[]> => {
    const { facts, name, release, spec } = dependency;
    const { project } = facts;
    const former = formerEntry(state, dependency);
    if (former) return former;
    const listing = listingOf(project, name);
    const from =
      listing && (facts.installed(name)?.version ?? facts.packageManager.lockedVersion(project, name, [listing.spec]));
    const range =
      listing && (facts.packageManager.catalogEntry(name, listing.spec) ?? listing).spec.replace(/^npm:.+@/, "");
    if (release && range && (from ?? release.version) === release.version && satisfies(release.version, range))
      return [];
    const edit: EntryEdit = release
      ? entryInStyle(state.workspace, project, { ...release, name, newestIn: await newestOf(state, release.package) })
      : { kind: "entry", project, name, spec };
    if (!listing) {
      const formerSection = own(own(state.saved.lockfile?.formerEntries, project.id), name)?.section;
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
function formerEntry({ saved, workspace }: State, dependency: Dependency): Entry[] | undefined {
  const { facts, name, release } = dependency;
  const former = own(own(saved.lockfile?.formerEntries, facts.project.id), name);
  const written = former && (workspace.packageManager.catalogEntry(name, former.spec) ?? former).spec;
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
