import {
  chmodSync,
  chownSync,
  closeSync,
  fsyncSync,
  mkdirSync,
  openSync,
  realpathSync,
  renameSync,
  rmdirSync,
  rmSync,
  type Stats,
  statSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join } from "node:path";
import { errorCode } from "./errors.ts";
import { statIfPresent } from "./files.ts";
import { ancestors, isWithin } from "./paths.ts";

/** Several buffers are written one after the other, which saves joining large ones. */
type Content = string | Buffer | Buffer[];

/**
 * Replaces one file so that a reader, or a crash, sees all of the old content or all of the new. By default it waits for
 * the disk only where there is old content to lose.
 */
export function writeFileAtomic(path: string, content: Content, { flush }: { flush?: boolean } = {}): void {
  const existing = statIfPresent(path);
  const destination = existing ? realpathSync(path) : path;
  const temporary = temporaryName(destination, uniqueTag());
  if (!existing) mkdirSync(dirname(path), { recursive: true });
  try {
    const descriptor = openSync(temporary, "wx");
    try {
      for (const part of [content].flat()) writeFileSync(descriptor, part);
    } finally {
      closeSync(descriptor);
    }
    if (flush ?? existing) flushFile(temporary);
    if (existing) copyAccess(existing, temporary);
    renameWithRetry(temporary, destination);
  } catch (error) {
    rmSync(temporary, { force: true });
    throw Object.assign(error as Error, { path });
  }
}

/** Gives a file another's mode and owner. Returns false where this user may not give a file away. */
export function copyAccess({ mode, uid, gid }: Stats, file: string): boolean {
  const now = statSync(file);
  try {
    if (now.uid !== uid || now.gid !== gid) chownSync(file, uid, gid);
    return true;
  } catch (error) {
    if (!["EPERM", "EINVAL"].includes(errorCode(error) ?? "")) throw error;
    return false;
  } finally {
    chmodSync(file, mode);
  }
}

/** Writers that hold no lock need a temporary name of their own. */
export function uniqueTag(): string {
  return `${process.pid}-${Math.random().toString(36).slice(2)}`;
}

/** Otherwise a rename can reach the disk before the content does, and a power cut then loses both old and new. */
export function flushFile(file: string): void {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(file, process.platform === "win32" ? "r+" : "r");
    fsyncSync(descriptor);
  } catch (error) {
    // Some shared and virtual file systems have no such call, and Windows refuses it for a read-only file.
    if (!["EINVAL", "ENOTSUP", "ENOSYS", "EPERM"].includes(errorCode(error) ?? "")) throw error;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

export function temporaryName(path: string, tag: string): string {
  return join(dirname(path), `.${basename(path)}.dtspm-${tag}`);
}

/** On Windows a virus scanner or an editor can hold a file for a moment, which fails a rename. */
export function renameWithRetry(from: string, to: string): void {
  for (let attempt = 1; ; attempt++) {
    try {
      renameSync(from, to);
      return;
    } catch (error) {
      const busy = process.platform === "win32" && ["EPERM", "EACCES", "EBUSY"].includes(errorCode(error) ?? "");
      if (!busy || attempt === 12) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, attempt * 25);
    }
  }
}

/** Removes `folder` if it is empty, then each one above it that this leaves empty, stopping short of `limit`. */
export function removeEmptyFolders(folder: string, limit: string): void {
  for (let current = folder; current !== limit && isWithin(limit, current); current = dirname(current)) {
    try {
      rmdirSync(current);
    } catch (error) {
      if (errorCode(error) !== "ENOENT") return;
    }
  }
}

/** Whether a path lies in the root, by name and also after following the links on the way. */
export function staysInside(root: string, path: string): boolean {
  const existing = ancestors(path).find((folder) => statIfPresent(folder));
  return isWithin(root, path) && existing !== undefined && isWithin(root, realpathSync.native(existing));
}
