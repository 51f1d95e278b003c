import { join, resolve } from "node:path";
import { DtspmError } from "../support/errors.ts";
import type { FileReader } from "../support/files.ts";
import { lineOfValue, parseJsonObject } from "../support/json.ts";
import { ancestors, relativePosix } from "../support/paths.ts";
import { asString } from "../support/records.ts";
import type { Session } from "../support/session.ts";
import { staysInside } from "../support/write.ts";
import { loadManifest, type Manifest } from "./manifest.ts";
import { WIRING_MODES, type WiringMode } from "./manifest-schema.ts";
import { PackageManager } from "./package-manager/index.ts";
import type { PackageFolder } from "./package-manager/listing.ts";
import { findMembers, isOwnRoot, mayListMembers, nestsWorkspaces } from "./package-manager/members.ts";
import { type ManagedRoot, readManagedRoot } from "./package-manager/root.ts";
import { PROJECT_MARKERS } from "./places.ts";

/** A folder with libraries and typings of its own: a workspace's root or one of its members. */
export interface Project extends PackageFolder {
  manifest: Manifest;
}

/** Everything that shares one lockfile. A plain project is a workspace without members. */
export interface Workspace {
  root: string;
  /** The root comes first. */
  projects: [Project, ...Project[]];
  /** The one that the command was started in. */
  current: Project;
  packageManager: PackageManager;
}

/** Where the typings go, and how the compiler is led to them. */
export interface Placement {
  /** Relative to the root, with forward slashes. */
  path: string;
  bundle: string;
  wiring: WiringMode;
  /** Why `auto` took that wiring. */
  reason?: string;
}

// Reading package.json a second time would hide, from the record of what was read, a change made in between.
const lastLocated = new WeakMap<FileReader, RootCandidate>();

/** Finds the project at or above the working directory, and the workspace that it is a member of. */
export async function loadWorkspace(session: Session): Promise<Workspace> {
  const located = await locate(session);
  lastLocated.set(session.files, located);
  const { managed, members, warnings, start } = located;
  for (const { code, message } of warnings) session.warn(code, message);
  const root = managed.dir;
  const projects: Workspace["projects"] = [await loadProject(root, ".", session.files)];
  for (const id of members) projects.push(await loadProject(root, id, session.files));
  const packageManager = new PackageManager(managed, projects, session.warn);
  return { root, projects, current: projects.find(({ dir }) => dir === start) ?? projects[0], packageManager };
}

/** The root alone, for taking its lock before anything else is read. */
export async function findRoot(session: Session): Promise<string> {
  return (await locate(session)).managed.dir;
}

/** The root that a package manager would take its settings from, when run in a folder. */
export async function findManagedRoot(session: Session, folder: string): Promise<Omit<RootCandidate, "warnings">> {
  const { files } = session;
  const known = lastLocated.get(files);
  if (known?.managed.dir === folder && known.managed.packageJson) return known;
  const nearest = ancestors(folder).find((above) => files.isFile(join(above, "package.json")));
  try {
    if (nearest) return await locate({ ...session, cwd: nearest });
  } catch (error) {
    if (nearest === folder || !(error instanceof DtspmError)) throw error;
    session.warn("W_SETTINGS", `${error.file} can't be read, so the settings beside it are not obeyed.`);
  }
  return describeRoot(folder, files);
}

interface RootCandidate {
  managed: ManagedRoot;
  members: string[];
  /** Held back until the folder turns out to be the root. */
  warnings: { code: `W_${string}`; message: string }[];
}

async function locate({ cwd, files }: Session): Promise<RootCandidate & { start: string }> {
  const isProject = (folder: string): boolean => PROJECT_MARKERS.some((name) => files.isFile(join(folder, name)));
  const start = ancestors(cwd).find(isProject) ?? cwd;
  let found = await describeRoot(start, files);
  for (const folder of ancestors(start).slice(1)) {
    const isWorkspace = found.members.length > 0;
    if (isWorkspace && isOwnRoot(found.managed.dir, files)) break;
    if (!mayListMembers(folder, files)) continue;
    // A broken file in a folder above may have nothing to do with this project.
    const outer = await describeRoot(folder, files).catch(() => undefined);
    const inner = [start, ...found.members.map((id) => join(found.managed.dir, id))];
    const holdsAll = inner.every((dir) => outer?.members.includes(relativePosix(folder, dir)));
    if (outer && holdsAll && (!isWorkspace || nestsWorkspaces(outer.managed))) found = outer;
  }
  return { ...found, start };
}

async function describeRoot(dir: string, files: FileReader): Promise<RootCandidate> {
  const warnings: RootCandidate["warnings"] = [];
  const warn: Session["warn"] = (code, message) => void warnings.push({ code, message });
  const managed = await readManagedRoot({ files, warn }, dir, readPackageJson(dir, files));
  return { managed, warnings, members: await findMembers(managed, (folder) => readPackageJson(folder, files)) };
}

async function loadProject(root: string, id: string, files: FileReader): Promise<Project> {
  const dir = join(root, id);
  const packageJson = readPackageJson(dir, files);
  return {
    id,
    dir,
    name: asString(packageJson?.name),
    packageJson,
    manifest: await loadManifest(dir, files, packageJson),
  };
}

export function readPackageJson(
  folder: string,
  files: FileReader,
  name = "package.json",
): Record<string, unknown> | undefined {
  const text = files.text(join(folder, name));
  // Taken for `{}`, a failed save would remove every typing from the lockfile.
  if (text?.trim() === "") {
    const hint = "Restore it, or write {} in it.";
    throw new DtspmError("E_PACKAGE_JSON", "This file is empty.", { file: join(folder, name), line: 1, hint });
  }
  return text === undefined ? undefined : parseJsonObject(text, join(folder, name), "E_PACKAGE_JSON");
}

/** A copy of the workspace in which one project has another manifest. */
export function withManifest(workspace: Workspace, project: Project, manifest: Manifest): Workspace {
  const swap = (other: Project): Project => (other.id === project.id ? { ...other, manifest } : other);
  const projects = workspace.projects.map(swap) as Workspace["projects"];
  return { ...workspace, projects, current: projects.find(({ id }) => id === workspace.current.id) ?? projects[0] };
}

/** By the root manifest alone, with `paths` for `auto`. `lockedPlacement` also knows what `auto` chose. */
export function placementOf({ root, projects: [{ manifest }] }: Workspace): Placement {
  const { settings } = manifest;
  const inside = (key: "path" | "bundle", value: string): string => {
    const path = resolve(root, value.replaceAll("\\", "/"));
    const relative = relativePosix(root, path);
    if (relative !== "" && staysInside(root, path) && !/(?:^|\/)\.git(?:\/|$)|[\p{Cc}*?"<>|:]/iu.test(relative))
      return relative;
    throw new DtspmError("E_UNSAFE_PATH", `"${key}" is "${value}", which is not a place inside the project.`, {
      file: manifest.source && manifest.file,
      line:
        manifest.source && manifest.format === "json"
          ? lineOfValue(manifest.source.text, [...manifest.prefix, key])
          : undefined,
      hint: `Set "${key}" to a plain relative path below the project's folder that no link leads out of.`,
    });
  };
  const path = inside("path", settings.path ?? "typings");
  return {
    path,
    bundle: inside("bundle", settings.bundle ?? `${path}/index.d.ts`),
    wiring: WIRING_MODES.find((mode) => mode === settings.wiring) ?? "paths",
  };
}
