import { join, posix } from "node:path";
import type { FileReader } from "../support/files.ts";
import type { Lockfile } from "./lockfile.ts";
import type { ManifestSettings } from "./manifest-schema.ts";
import { type Project, type Workspace, withManifest } from "./workspace.ts";

/** Gives each project that is still on TSD or Typings the settings of its last install, which the lockfile has. */
export function withPinnedSettings(workspace: Workspace, lockfile: Lockfile | undefined, files: FileReader): Workspace {
  const { pinned, path, bundle } = lockfile ?? {};
  return workspace.projects.reduce((result, project) => {
    const isLocked = (file: string): boolean =>
      Object.keys(pinned ?? {}).some((key) => key.startsWith(`${posix.join(project.id, file)}#`));
    const used = ["typings.json", "tsd.json"].filter((file) => isLocked(file) && files.isFile(join(project.dir, file)));
    if (!pinned || project.manifest.source || used.length === 0) return result;
    return withOldManifests(result, project, used, pinned, { path, bundle });
  }, workspace);
}

/**
 * The workspace with the manifest that a project's old ones, named by `files`, amount to: it asks for the `@types`
 * packages that stand in for their entries. It has no text, so it is never saved. Libraries are ignored, because their
 * types would collide with the pinned files.
 */
export function withOldManifests(
  workspace: Workspace,
  project: Project,
  files: string[],
  pinned: Lockfile["pinned"],
  placement: Pick<ManifestSettings, "path" | "bundle">,
): Workspace {
  const wiring = files.includes("typings.json") ? "paths" : "none";
  const settings: ManifestSettings = { ...placement, ignore: ["*"], wiring };
  for (const [key, { typings }] of Object.entries(pinned ?? {})) {
    const section = /^.*?\.json#\w*devDependencies\//i.test(key) ? "devTypings" : "typings";
    if (files.some((file) => key.startsWith(`${posix.join(project.id, file)}#`)))
      settings[section] = { ...typings, ...settings[section] };
  }
  return withManifest(workspace, project, { ...project.manifest, settings });
}
