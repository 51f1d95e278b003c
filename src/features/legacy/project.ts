import { join } from "node:path";
import { loadManifest } from "../../project/manifest.ts";
import type { ManifestSettings } from "../../project/manifest-schema.ts";
import { nearestProject } from "../../project/old-tools.ts";
import { readPackageJson, type Workspace, withManifest } from "../../project/workspace.ts";
import { dotRelative, relativePosix } from "../../support/paths.ts";
import type { Session } from "../../support/session.ts";
import { layoutOf } from "./layout.ts";
import { type OldEntry, type OldManifest, readOldManifests } from "./manifests.ts";

/** The old manifests that are in charge of the nearest project: none once it has a manifest of dtspm's. */
export async function manifestsInCharge({ cwd, files }: Session): Promise<OldManifest[]> {
  const dir = nearestProject(cwd, (path) => files.isFile(path));
  if (!["tsd.json", "typings.json"].some((name) => files.isFile(join(dir, name)))) return [];
  const manifest = await loadManifest(dir, files, readPackageJson(dir, files));
  return manifest.source ? [] : readOldManifests(dir, files);
}

/** An old manifest speaks for its own folder, and not for the rest of a workspace. */
export function nearestFilter({ cwd, files }: Session): string[] {
  return [
    dotRelative(
      cwd,
      nearestProject(cwd, (path) => files.isFile(path)),
    ),
  ];
}

/** The start of the keys that a manifest's entries have in the lockfile. */
export function lockPrefix({ file }: OldManifest, root: string): string {
  return `${relativePosix(root, file)}#`;
}

export function lockKey(manifest: OldManifest, { section, name }: OldEntry, root: string): string {
  return `${lockPrefix(manifest, root)}${section}/${name}`;
}

/** `path` and `bundle` as an old manifest has them, where they are not dtspm's defaults. */
export function placementSettings(manifest: OldManifest, root: string): Pick<ManifestSettings, "path" | "bundle"> {
  const layout = layoutOf(manifest, root);
  const path = relativePosix(root, layout.path) || "typings";
  const bundle = relativePosix(root, layout.bundle);
  return { ...(path !== "typings" && { path }), ...(bundle !== `${path}/index.d.ts` && { bundle }) };
}

/**
 * The workspace with the manifest that the old ones amount to. It has no text, so it is never saved. Libraries are
 * ignored, because their types would collide with the pinned files.
 */
export function asIfMigrated(
  workspace: Workspace,
  [first]: OldManifest[],
  typings: Pick<ManifestSettings, "typings" | "devTypings">,
): Workspace {
  const { current, root } = workspace;
  const settings: ManifestSettings = {
    ...(first && current.id === "." && placementSettings(first, root)),
    ...typings,
    ignore: ["*"],
    wiring: first?.tool === "tsd" ? "none" : "paths",
  };
  return withManifest(workspace, current, { ...current.manifest, settings });
}
