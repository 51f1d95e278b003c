// The typings that each project is to be given, with the configs that are to see them.
import { basename, join } from "node:path";
import { readManifest } from "../../../declarations/entries.ts";
import type { ProjectFacts } from "../../../project/facts.ts";
import type { LockedPackage, Lockfile } from "../../../project/lockfile.ts";
import { storedPlacement } from "../../../project/placement.ts";
import type { PreparedPackage } from "../../../sources/prepared.ts";
import type { Changes } from "../../../support/changes.ts";
import type { FileReader } from "../../../support/files.ts";
import { sha256Hex } from "../../../support/integrity.ts";
import { isPackageName, typesPackageOf } from "../../../support/package-names.ts";
import { isWithin, relativePosix } from "../../../support/paths.ts";
import { dig, own } from "../../../support/records.ts";
import { type Folder, foundFolder } from "../../layout/folders.ts";
import { findInstallRecords, type InstallRecord, inspectFolder } from "../../layout/install-record.ts";
import { locateTypings } from "../../layout/locations.ts";
import { sourceImports } from "../../resolve/usage.ts";
import type { State } from "../../state.ts";
import { readReferences } from "../../wire/bundle.ts";
import { ownFolders } from "../../wire/own-types.ts";
import { describeProjects, type ProjectWiring, type WiringContext, wiringContext } from "../../wire/projects.ts";
import type { WiredTyping } from "../../wire/typing.ts";
import { type InstalledProject, wiredTypings } from "../../wire/typings.ts";
import type { InstallRequest, Resolved } from "../linker.ts";
import { TYPES_FOLDER_ROUTE, withheldNames } from "./configs.ts";

export interface Wanted {
  /** What the resolver chose, and what lies in types/. The entries that package.json keeps are not among them. */
  projects: (ProjectWiring & { withheld: string[] })[];
  /** A config is edited only where npm's layout needs it. */
  context: WiringContext;
  /** The contents of each chosen typing, by the folder that it has or would have in typings/. */
  contents: Map<string, Contents>;
}

export type Contents = Pick<PreparedPackage, "manifest" | "globals" | "files">;

export async function describeWanted(
  state: State,
  { lockfile, scope }: Resolved,
  held: Lockfile,
  request: InstallRequest & { links: Map<string, string> },
): Promise<Wanted> {
  const { session, workspace, saved } = state;
  const { root } = workspace;
  const placement = storedPlacement(workspace, saved.lockfile);
  const allLocations = locateTypings(workspace, lockfile, placement);
  const installed = scope.selected.map((facts): InstalledProject => {
    const { id } = facts.project;
    // A command that resolves nothing still has to know which libraries have no types, or hide theirs.
    const untouched = Object.entries(own(held.projects, id)?.requests ?? {}).filter(([, it]) => it.status !== "typed");
    const chosen = own(lockfile.projects, id);
    const locked = { typings: {}, ...chosen, requests: { ...Object.fromEntries(untouched), ...chosen?.requests } };
    return { facts, locked, locations: allLocations.get(id) ?? new Map() };
  });
  const typingsDirs = saved.lockfile ? workspace.projects.map(({ dir }) => join(dir, placement.path)) : [];
  const stored = typingsDirs.flatMap((dir) => [...findInstallRecords(dir, session.files)]);
  const contents = new Map<string, Contents>();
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
  const context = wiringContext({ ...state, root, placement, folders, typingsDirs }, TYPES_FOLDER_ROUTE);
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
  const described = describeProjects(projects, context).map((project) => {
    const withheld = withheldNames(project, context);
    return {
      ...project,
      withheld,
      typings: project.typings.filter((it) => it.borrowed || !withheld.includes(it.name)),
    };
  });
  return { projects: described, context, contents };
}

/** A committed folder in typings/ serves as well as the cache, so that leaving needs no network. */
async function contentsOf(
  { packages, changes }: State,
  locked: LockedPackage,
  stored: [string, InstallRecord][],
): Promise<Contents> {
  for (const [folder, record] of stored) {
    if (record.integrity !== locked.integrity || record.copies) continue;
    const { edited, missing } = inspectFolder(folder, record, changes);
    if (edited.length + missing.length > 0) continue;
    const { paths, read, manifest, globals } = foundFolder(folder, record, changes);
    return { manifest, globals, files: new Map(paths.map((path) => [path, read(path) as Buffer])) };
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
    const copy = request && (found.source || !isPackageName(name)) && findCopy(facts.project.dir, name, changes);
    const prepared = contents.get(folder);
    if (!copy || !request || !prepared) continue;
    locations.delete(name);
    const problem = `${relativePosix(workspace.root, copy.folder)} was edited, so it is not refreshed from ${request}.`;
    const advice = `Take "${name}" out of the manifest to keep it so; --force discards the edits.`;
    if (copy.isEdited && !force) session.warn("W_EDITED", `${problem} ${advice}`);
    else writeCopy(changes, copy.folder, name, prepared, request);
  }
}

/**
 * A working project is left as it is: a folder that has long been in types/ doesn't displace the types in use unless it is
 * an override, and what a library's `exports` hides is passed on only if a source imports that library.
 */
function isCalledFor(
  { name, origin, folder, isOverride }: WiredTyping,
  facts: ProjectFacts,
  changes: Changes,
): boolean {
  const hasTypesPackage = facts.managed.has(name) || facts.installed(typesPackageOf(name));
  if (origin === "hidden") return !hasTypesPackage && sourceImports(facts).has(name);
  const isWrittenNow = (): boolean => changes.changes.some(({ path }) => isWithin(changes.realPath(folder), path));
  if (origin !== "own" || isOverride || isWrittenNow()) return true;
  return !isPackageName(name) || !(hasTypesPackage || facts.installed(name)?.shipsTypes);
}

interface Copy {
  folder: string;
  request: unknown;
  isEdited: boolean;
}

/** A typing that no registry has is copied into types/. Its package.json records where from, so that it can be refreshed. */
export function findCopy(dir: string, name: string, files: FileReader): Copy | undefined {
  for (const [, folder] of ownFolders(dir, files)) {
    const record = readManifest(folder, files)?.copyOf;
    if (dig(record, "name") !== name) continue;
    const digest = digestOf(
      files.walk(folder, (inner) => inner !== "node_modules").map((path) => [path, files.bytes(join(folder, path))]),
    );
    return { folder, request: dig(record, "request"), isEdited: digest !== dig(record, "digest") };
  }
  return undefined;
}

/** `request` is the manifest's line for `name`. Without one, the copy is the user's from then on. */
export function writeCopy(changes: Changes, folder: string, name: string, prepared: Contents, request?: string): void {
  for (const path of changes.walk(folder, (inner) => inner !== "node_modules"))
    if (!prepared.files.has(path)) changes.remove(join(folder, path));
  for (const [path, bytes] of prepared.files) changes.write(join(folder, path), bytes);
  // Its dependencies are listed by the project, since only npm installs those of a linked folder.
  const { dependencies, peerDependencies, scripts, ...manifest } = prepared.manifest;
  const copyOf = request && { name, request, digest: digestOf([...prepared.files]) };
  writeManifest(changes, folder, {
    ...manifest,
    name: manifest.name ?? typesPackageOf(isPackageName(name) ? name : basename(folder)),
    copyOf,
  });
}

export function writeManifest(changes: Changes, folder: string, fields: Record<string, unknown>): void {
  const manifest = { name: undefined, version: "0.0.0", ...fields, private: true };
  changes.write(join(folder, "package.json"), `${JSON.stringify(manifest, null, 2)}\n`);
}

/** The same whichever line ends git has checked the files out with. */
function digestOf(files: [path: string, bytes: Buffer | undefined][]): string {
  const lines = files
    .filter(([path]) => path !== "package.json")
    .map(([path, bytes]) => `${path} ${sha256Hex(bytes?.toString("latin1").replaceAll("\r\n", "\n") ?? "")}`);
  return sha256Hex(lines.sort().join("\n")).slice(0, 16);
}
