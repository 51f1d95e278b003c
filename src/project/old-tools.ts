import { join } from "node:path";
import { ancestors } from "../support/paths.ts";
import { PROJECT_MARKERS } from "./places.ts";

/** Whether the nearest project has a tsd.json or typings.json. Every install asks, so it only looks for names. */
export function hasOldManifest(cwd: string, isFile: (path: string) => boolean): boolean {
  const dir = nearestProject(cwd, isFile);
  return isFile(join(dir, "tsd.json")) || isFile(join(dir, "typings.json"));
}

export function nearestProject(cwd: string, isFile: (path: string) => boolean): string {
  return ancestors(cwd).find((folder) => PROJECT_MARKERS.some((name) => isFile(join(folder, name)))) ?? cwd;
}
