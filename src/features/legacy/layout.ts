// Where the old tools put things.

import { join, posix, resolve } from "node:path";
import type { Lockfile } from "../../project/lockfile.ts";
import type { ManifestSettings } from "../../project/manifest-schema.ts";
import { withOldManifests } from "../../project/pinned-settings.ts";
import type { Workspace } from "../../project/workspace.ts";
import type { FileReader } from "../../support/files.ts";
import { isPortableName, relativePosix } from "../../support/paths.ts";
import { asString, isRecord } from "../../support/records.ts";
import { staysInside } from "../../support/write.ts";
import { entryError } from "./locations.ts";
import { isAmbient, isGlobal, type OldEntry, type OldManifest, settingError, textSetting } from "./manifests.ts";

export interface OldLayout {
  /** The typings folder. */
  path: string;
  /** The bundle file that dtspm carries on. */
  bundle: string;
  /** What an install fills. */
  trees: [TypingsTree, ...TypingsTree[]];
  /** Those, and what other releases of the tool filled. */
  everyTree: TypingsTree[];
}

/** One set of installed files, and the file that references them all. */
export interface TypingsTree {
  bundle: string;
  browser: boolean;
  fileOf(entry: OldEntry): string;
}

export function layoutOf(manifest: OldManifest, root: string): OldLayout {
  const inside = (key: string, written: string): string => {
    const path = resolve(manifest.dir, written.replaceAll("\\", "/"));
    if (staysInside(root, path) && !/[\\/]\.git(?:[\\/]|$)/i.test(path.slice(root.length))) return path;
    throw settingError(manifest, key, "a place inside the project");
  };
  if (manifest.tool === "typings") return typingsLayout(manifest, (written) => inside("resolution", written));
  const folder = textSetting(manifest, "path") ?? "typings";
  const path = inside("path", folder);
  const bundle = inside("bundle", textSetting(manifest, "bundle") ?? `${folder}/tsd.d.ts`);
  if (!bundle.endsWith(".d.ts")) throw settingError(manifest, "bundle", "a .d.ts file");
  const tree = { bundle, browser: false, fileOf: (entry: OldEntry) => join(path, plainName(entry)) };
  return { path, bundle, trees: [tree], everyTree: [tree] };
}

/** Every place where some release of the tool may have put an entry's declarations. */
export function formerFiles(entry: OldEntry, { everyTree }: OldLayout): string[] {
  const files = everyTree.map((tree) => tree.fileOf(entry));
  if (entry.section === "installed") return files;
  // Before 0.7 the file had the entry's name.
  return files.flatMap((file) => [file, join(file, "..", `${posix.basename(entry.name)}.d.ts`)]);
}

function typingsLayout(manifest: OldManifest, inside: (written: string) => string): OldLayout {
  const { json } = manifest;
  // In 0.8 `resolution` chose between main and browser. From 1.0 it names their folders.
  const choice = ["main", "browser", "both"].find((word) => word === json.resolution);
  const folders = isRecord(json.resolution) ? json.resolution : choice ? {} : { main: json.resolution };
  const [main, browser] = [folders.main, folders.browser].map(asString).map((text) => text && inside(text));
  const path = main || browser || inside("typings");
  const tree = (dir: string, bundle: string, isBrowser: boolean, globals: string, modules: string): TypingsTree => ({
    bundle,
    browser: isBrowser,
    fileOf: (entry) => join(dir, isGlobal(entry) ? globals : modules, plainName(entry), "index.d.ts"),
  });
  const since1 = (dir: string): TypingsTree =>
    tree(dir, join(dir, "index.d.ts"), dir === browser, "globals", "modules");
  const before1 = (name: string): TypingsTree =>
    tree(join(path, name), join(path, `${name}.d.ts`), name === "browser", "ambient", "definitions");
  const current: OldLayout["trees"] = [since1(path), ...(browser && browser !== path ? [since1(browser)] : [])];
  const early: OldLayout["trees"] = [before1("main"), before1("browser")];

  const isEarly = choice !== undefined || isAmbient(manifest);
  const chosen: OldLayout["trees"] = choice && choice !== "both" ? [before1(choice)] : early;
  return { path, bundle: current[0].bundle, trees: isEarly ? chosen : current, everyTree: [...current, ...early] };
}

/** Whether an entry's name can be a path below the typings folder. */
export function hasPlainName({ name, section }: OldEntry): boolean {
  const parts = name.trim().split(/[\\/]/);
  return parts.every((part) => part && isPortableName(part)) && (section !== "installed" || /\.d\.ts\s*$/.test(name));
}

function plainName(entry: OldEntry): string {
  if (hasPlainName(entry)) return entry.name.trim().replaceAll("\\", "/");
  throw entryError(`"${entry.name}" can't be the name of an installed file.`, "Rename the entry, or remove it.");
}

/** `path` and `bundle` as an old manifest has them, where they are not dtspm's defaults. */
export function placementSettings(manifest: OldManifest, root: string): Pick<ManifestSettings, "path" | "bundle"> {
  const layout = layoutOf(manifest, root);
  const path = relativePosix(root, layout.path) || "typings";
  const bundle = relativePosix(root, layout.bundle);
  return { ...(path !== "typings" && { path }), ...(bundle !== `${path}/index.d.ts` && { bundle }) };
}

export function asIfMigrated(workspace: Workspace, manifests: OldManifest[], pinned: Lockfile["pinned"]): Workspace {
  const { current, root } = workspace;
  const placement = manifests[0] && current.id === "." ? placementSettings(manifests[0], root) : {};
  const names = manifests.map(({ tool }) => `${tool}.json`);
  return withOldManifests(workspace, current, names, pinned, placement);
}

/** The text that the old tool installed for an entry. */
export function installedText(entry: OldEntry, layout: OldLayout, files: FileReader): string | undefined {
  return formerFiles(entry, layout)
    .map((file) => files.text(file))
    .find((text) => text !== undefined);
}
