import {
  chmodSync,
  closeSync,
  fsyncSync,
  mkdirSync,
  openSync,
  realpathSync,
  renameSync,
  rmdirSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join } from "node:path";
import { errorCode } from "./errors.ts";
import { statIfPresent } from "./files.ts";
import { ancestors, isWithin } from "./paths.ts";

/** Several buffers are written one after the other, which saves joining large ones. */
type Content = string | Buffer | Buffer[];

/** New content that waits beside its destination, so that all writing can fail before anything is replaced. */
export interface StagedFile {
  commit(): void;
  discard(): void;
}

export interface WriteOptions {
  /** Whether to wait for the disk. By default only a file that replaces another does. */
  flush?: boolean;
}

/** Replaces a file so that a reader, or a crash, sees all of the old content or all of the new. */
export function writeFileAtomic(path: string, content: Content, options: WriteOptions = {}): void {
  stageFile(path, content, { ...options, tag: uniqueTag() }).commit();
}

/** Writers that hold no lock need a temporary name of their own. */
export function uniqueTag(): string {
  return `${process.pid}-${Math.random().toString(36).slice(2)}`;
}

/**
 * Keeps the destination's permissions, and writes through a symbolic link. Under the project lock the
 * temporary name is fixed, so the next run reuses whatever a killed one left.
 */
export function stageFile(
  path: string,
  content: Content,
  { tag = "new", flush }: WriteOptions & { tag?: string } = {},
): StagedFile {
  const existing = statSync(path, { throwIfNoEntry: false });
  const destination = existing ? realpathSync(path) : path;
  const temporary = temporaryName(destination, tag);
  const discard = (): void => rmSync(temporary, { force: true });
  const orDiscard = (step: () => void): void => {
    try {
      step();
    } catch (error) {
      discard();
      throw Object.assign(error as Error, { path });
    }
  };
  if (!existing) mkdirSync(dirname(destination), { recursive: true });
  orDiscard(() => {
    if (tag === "new") discard();
    const descriptor = openSync(temporary, "wx");
    try {
      for (const part of [content].flat()) writeFileSync(descriptor, part);
    } finally {
      closeSync(descriptor);
    }
    if (flush ?? existing) flushFile(temporary);
    if (existing) chmodSync(temporary, existing.mode);
  });
  return { commit: () => orDiscard(() => renameWithRetry(temporary, destination)), discard };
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

export function temporaryName(path: string, tag = "new"): string {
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
