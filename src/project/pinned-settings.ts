import { join, posix } from "node:path";
import type { FileReader } from "../support/files.ts";
import type { Lockfile } from "./lockfile.ts";
import type { ManifestSettings } from "./manifest-schema.ts";
import { type Workspace, withManifest } from "./workspace.ts";

/**
 * Gives each project that is still on TSD or Typings the settings of its last install, which the lockfile has.
 * Without them its `@types` stand-ins would look unasked for, and its libraries untyped.
 */
export function withPinnedSettings(workspace: Workspace, lockfile: Lockfile | undefined, files: FileReader): Workspace {
  if (!lockfile?.pinned) return workspace;
  const entries = Object.entries(lockfile.pinned).map(([key, { typings }]) => {
    const [, file = "", section = ""] = /^(.*?\.json)#(\w+)/.exec(key) ?? [];
    return { file, dev: /devDependencies$/i.test(section), typings };
  });
  return workspace.projects.reduce((result, project) => {
    const own = entries.filter(
      ({ file }) => posix.dirname(file) === project.id && files.isFile(join(workspace.root, file)),
    );
    if (project.manifest.source || own.length === 0) return result;
    const section = (isDev: boolean): Record<string, string> =>
      Object.assign({}, ...own.flatMap(({ dev, typings }) => (dev === isDev ? [typings] : [])));
    const settings: ManifestSettings = {
      path: lockfile.path,
      bundle: lockfile.bundle,
      typings: section(false),
      devTypings: section(true),
      ignore: ["*"],
      wiring: own.some(({ file }) => file.endsWith("typings.json")) ? "paths" : "none",
    };
    return withManifest(result, project, { ...project.manifest, settings });
  }, workspace);
}
