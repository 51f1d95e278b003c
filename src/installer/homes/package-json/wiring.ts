// The typings that each project is to be given, with the configs that are to see them.
import { join } from "node:path";
import type { ProjectFacts } from "../../../project/facts.ts";
import type { LockedPackage, LockedProject } from "../../../project/lockfile.ts";
import { storedPlacement } from "../../../project/placement.ts";
import { OVERRIDE_MARKER } from "../../../project/places.ts";
import type { PreparedPackage } from "../../../sources/prepared.ts";
import type { Changes } from "../../../support/changes.ts";
import { isPackageName, typesPackageOf } from "../../../support/package-names.ts";
import { isWithin, relativePosix } from "../../../support/paths.ts";
import { own } from "../../../support/records.ts";
import { type Folder, foundFolder } from "../../layout/folders.ts";
import { findInstallRecords, type InstallRecord, inspectFolder } from "../../layout/install-record.ts";
import { locateTypings } from "../../layout/locations.ts";
import { sourceImports } from "../../resolve/usage.ts";
import type { State } from "../../state.ts";
import { readReferences } from "../../wire/bundle.ts";
import type { ProjectWiring, WiringContext } from "../../wire/context.ts";
import { describeProjects } from "../../wire/projects.ts";
import type { WiredTyping } from "../../wire/typing.ts";
import { type InstalledProject, wiredTypings } from "../../wire/typings.ts";
import { wiringContext } from "../../wire/wire.ts";
import type { InstallRequest, Resolved } from "../linker.ts";
import { findCopy, writeCopy } from "./copies.ts";
import type { HeldTypings } from "./held.ts";
import { TYPES_FOLDER_ROUTE } from "./types-folder.ts";

export interface Wanted {
  /** What the resolver chose, and what lies in types/. The entries that package.json keeps are not among them. */
  projects: ProjectWiring[];
  /** A config is edited only where npm's layout needs it. */
  context: WiringContext;
  /** The contents of each chosen typing, by the folder that it has or would have in typings/. */
  contents: Map<string, PreparedPackage>;
}

export async function describeWanted(
  state: State,
  { lockfile, scope }: Resolved,
  held: HeldTypings,
  request: InstallRequest & { links: Map<string, string> },
): Promise<Wanted> {
  const { session, workspace, saved } = state;
  const { root } = workspace;
  const placement = storedPlacement(workspace, saved.lockfile);
  const allLocations = locateTypings(workspace, lockfile, placement);
  const installed = scope.selected.map((facts): InstalledProject => {
    const { id } = facts.project;
    return {
      facts,
      locked: withHeldRequests(own(lockfile.projects, id), own(held.lockfile.projects, id)),
      locations: allLocations.get(id) ?? new Map(),
    };
  });
  const typingsDirs = saved.lockfile ? workspace.projects.map(({ dir }) => join(dir, placement.path)) : [];
  const stored = typingsDirs.flatMap((dir) => [...findInstallRecords(dir, session.files)]);
  const contents = new Map<string, PreparedPackage>();
  const fetching = installed.flatMap(({ locations }) => [...locations.values()]);
  await Promise.all(
    fetching.map(async ({ folder, package: locked }) => contents.set(folder, await contentsOf(state, locked, stored))),
  );
  for (const project of installed) refreshCopies(state, project, contents, request);

  const folders = new Map(
    Array.from(contents, ([folder, { files, globals, manifest }]): [string, Folder] => [
      folder,
      { paths: [...files.keys()].sort(), globals, manifest, written: true, read: (path) => files.get(path) },
    ]),
  );
  const context = wiringContext(
    { ...state, root, placement, folders, typingsDirs, bundleFiles: [] },
    TYPES_FOLDER_ROUTE,
  );
  const bundled = readReferences(context.bundleFile, (saved.lockfile && session.files.text(context.bundleFile)) || "");
  context.extraReferences = [
    ...bundled.filter(({ owner }) => owner !== "install"),
    ...(request.linkedFiles ?? []).map((target) => ({ kind: "path" as const, target, owner: "link" as const })),
  ];
  const typings = wiredTypings(installed, { session, root, folders, links: request.links });
  const projects = installed.map(({ facts }) => ({
    facts,
    typings: (typings.get(facts.project.id) ?? []).filter(
      (typing) => saved.lockfile || isCalledFor(typing, facts, state.changes),
    ),
  }));
  return { projects: describeProjects(projects, context), context, contents };
}

/** A command that resolves nothing still has to know which libraries have no types, or hide theirs. */
function withHeldRequests(locked: LockedProject | undefined, held: LockedProject | undefined): LockedProject {
  const untouched = Object.entries(held?.requests ?? {}).filter(([, { status }]) => status !== "typed");
  return { typings: {}, ...locked, requests: { ...Object.fromEntries(untouched), ...locked?.requests } };
}

/** A committed folder in typings/ serves as well as the cache, so that leaving needs no network. */
async function contentsOf(
  { packages, changes }: State,
  locked: LockedPackage,
  stored: [string, InstallRecord][],
): Promise<PreparedPackage> {
  for (const [folder, record] of stored.filter(
    ([, { integrity, copies }]) => integrity === locked.integrity && !copies,
  )) {
    const { edited, missing } = inspectFolder(folder, record, changes);
    if (edited.length + missing.length > 0) continue;
    const { paths, read, manifest, globals } = foundFolder(folder, record, changes);
    return {
      manifest,
      globals,
      files: new Map(paths.map((path) => [path, read(path) as Buffer])),
      digests: [],
      caseClashes: [],
    };
  }
  return packages.prepared(locked);
}

/** A source that was copied by an earlier run is written to the same folder, and then counts as the project's own. */
function refreshCopies(
  { changes, session, workspace }: State,
  { facts, locked, locations }: InstalledProject,
  contents: Wanted["contents"],
  { force }: InstallRequest,
): void {
  for (const [name, { folder, package: found }] of locations) {
    const request = own(locked?.requests, name)?.request;
    const [copy, prepared] = [
      request && (found.source || !isPackageName(name)) && findCopy(facts.project.dir, name, changes),
      contents.get(folder),
    ];
    if (!copy || !request || !prepared) continue;
    locations.delete(name);
    if (!copy.isEdited || force) writeCopy(changes, copy.folder, name, prepared, { name, request });
    else {
      const message = `${relativePosix(workspace.root, copy.folder)} was edited, so it is not refreshed from ${request}.`;
      session.warn(
        "W_EDITED",
        `${message} Take "${name}" out of the manifest to keep it so; --force discards the edits.`,
      );
    }
  }
}

/**
 * A working project is left as it is: a folder that has long been in types/ doesn't displace the types in use unless it is
 * an override, and what a library's `exports` hides is passed on only if a source imports that library.
 */
function isCalledFor({ name, origin, folder }: WiredTyping, facts: ProjectFacts, changes: Changes): boolean {
  const hasTypesPackage = facts.managed.has(name) || facts.installed(typesPackageOf(name));
  if (origin === "hidden") return !hasTypesPackage && sourceImports(facts).has(name);
  const isWrittenNow = (): boolean => changes.changes.some(({ path }) => isWithin(changes.realPath(folder), path));
  if (origin !== "own" || changes.isFile(join(folder, OVERRIDE_MARKER)) || isWrittenNow()) return true;
  return !isPackageName(name) || !(hasTypesPackage || facts.installed(name)?.shipsTypes);
}
