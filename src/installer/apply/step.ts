// Swaps one path's old content for its new, and back. Both wait beside the path under fixed names, so that the disk
// alone tells how far a step has come.
import { copyFileSync, linkSync, lstatSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DtspmError, errorCode } from "../../support/errors.ts";
import { listIfPresent, readIfPresent } from "../../support/files.ts";
import { sha256Hex } from "../../support/integrity.ts";
import { renameWithRetry, temporaryName } from "../../support/write.ts";

export interface Step {
  path: string;
  /** The state of what it replaces. */
  was: string;
  /** `overwrite` is for a file whose owner could not be given to a new one. */
  action: "replace" | "overwrite" | "remove";
  /** The state that it left, if other programs have had time to change that. */
  written?: string;
}

export const newTwin = (path: string): string => temporaryName(path, "new");
export const oldTwin = (path: string): string => temporaryName(path, "old");

const lstat = (path: string): ReturnType<typeof lstatSync> => lstatSync(path, { throwIfNoEntry: false });

/** Differs once a file, or anything in a folder, has been saved. Empty where there is nothing. */
export function stateOf(path: string): string {
  const listing = (place: string): string => {
    const stats = lstat(place);
    if (!stats?.isDirectory()) return stats ? `${stats.size} ${stats.mtimeMs}` : "";
    return `(${listIfPresent(place).map(({ name }) => `${name} ${listing(join(place, name))}`)})`;
  };
  const stats = lstat(path);
  return stats ? sha256Hex(stats.isFile() ? readFileSync(path) : listing(path)) : "";
}

/** Takes a step, or the rest of it. Returns false, and does nothing, where somebody has changed the path since. */
export function redo(step: Step): boolean {
  const { path, was, action } = step;
  if (!lstat(action === "remove" ? path : newTwin(path))) return true;
  if (stateOf(path) !== was && !isHalfWay(step)) return false;
  try {
    swap(step, newTwin(path), oldTwin(path));
  } catch (error) {
    if (errorCode(error) !== "EBUSY") throw Object.assign(error as Error, { path });
    const hint = "If it is mounted into a container by itself, mount its folder instead. Nothing was changed.";
    throw new DtspmError("E_FILESYSTEM", "This is busy, and can't be replaced.", { file: path, hint, cause: error });
  }
  return true;
}

/** Takes back as much of a step as was taken, but returns false where somebody has saved the path since. */
export function undo(step: Step): boolean {
  const { path, action, written } = step;
  if (written !== undefined && stateOf(path) !== written) return false;
  const isTaken = action === "remove" ? lstat(oldTwin(path)) : !lstat(newTwin(path)) || isHalfWay(step);
  if (isTaken) swap(step, oldTwin(path), newTwin(path));
  return true;
}

/** Whether the old content has been put aside, and the new has not arrived whole. */
function isHalfWay({ path, action }: Step): boolean {
  if (!lstat(oldTwin(path))) return false;
  if (action !== "overwrite") return !lstat(path);
  const [now, whole] = [readFileSync(path), readIfPresent(newTwin(path))];
  return whole?.subarray(0, now.length).equals(now) ?? false;
}

function swap({ path, action, was }: Step, incoming: string, outgoing: string): void {
  if (action === "overwrite") {
    if (!lstat(outgoing) || (outgoing === oldTwin(path) && stateOf(path) === was)) copyFileSync(path, outgoing);
    writeFileSync(path, readFileSync(incoming), { flush: true });
    rmSync(incoming);
    return;
  }
  const [current, next] = [lstat(path), lstat(incoming)];
  // A second link keeps the old file without a moment in which the path is empty.
  if (current && !(current.isFile() && next?.isFile() && link(path, outgoing))) renameWithRetry(path, outgoing);
  if (next) renameWithRetry(incoming, path);
}

/** Returns false on a file system without hard links. */
function link(path: string, twin: string): boolean {
  rmSync(twin, { force: true });
  try {
    linkSync(path, twin);
    return true;
  } catch {
    return false;
  }
}
