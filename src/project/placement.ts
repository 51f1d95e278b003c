import { resolve } from "node:path";
import { relativePosix } from "../support/paths.ts";
import { staysInside } from "../support/write.ts";
import type { Lockfile } from "./lockfile.ts";
import { type Placement, placementOf, type Workspace } from "./workspace.ts";

/** Where the last install put the typings. That differs from the manifest until an install has moved them. */
export function storedPlacement(workspace: Workspace, lockfile: Lockfile | undefined): Placement {
  const { root } = workspace;
  const asked = placementOf(workspace);
  const { path = "typings", bundle = `${path}/index.d.ts` } = lockfile ?? asked;
  const places = [path, bundle].map((place) => resolve(root, place));
  const isSafe = places.every((place) => place !== root && staysInside(root, place)) && bundle.endsWith(".d.ts");
  const [storedPath = path, storedBundle = bundle] = places.map((place) => relativePosix(root, place));
  const wiring = lockfile?.wiring?.mode === "node-modules" ? "node-modules" : asked.wiring;
  return isSafe ? { wiring, path: storedPath, bundle: storedBundle } : asked;
}

/** Where a lockfile's typings belong: as the manifest says, but for a project that has yet to move into package.json. */
export function lockedPlacement(workspace: Workspace, lockfile: Lockfile | undefined): Placement {
  return lockfile?.wiring?.mode === "node-modules" ? storedPlacement(workspace, lockfile) : placementOf(workspace);
}
