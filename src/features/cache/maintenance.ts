// Looks over the whole cache. Only what dtspm's own folders hold is ever touched.
import { lstatSync, readdirSync, rmdirSync, rmSync } from "node:fs";
import { basename, join } from "node:path";
import { setImmediate as letSignalsIn } from "node:timers/promises";
import { parseManifest } from "../../declarations/entries.ts";
import { INDEX_FOLDER } from "../../sources/index/load.ts";
import { unseal } from "../../sources/index/saved.ts";
import { parseRecord, type Store } from "../../sources/store.ts";
import { cachePath, formatFile } from "../../support/cache-location.ts";
import { errorCode } from "../../support/errors.ts";
import { listIfPresent, readIfPresent } from "../../support/files.ts";
import { integrityOf } from "../../support/integrity.ts";
import type { Session } from "../../support/session.ts";
import { renameWithRetry, writeFileAtomic } from "../../support/write.ts";

interface Section {
  /** The names that dtspm gives its entries. */
  names: RegExp;
  isIntact(bytes: Buffer, path: string, store: Store): boolean;
}

const SECTIONS: Record<string, Section> = {
  content: {
    names: /^[\da-f]{128}$/,
    isIntact: (bytes, path, store) => store.contentPath(integrityOf(bytes)) === path,
  },
  records: { names: /^[\da-f]{64}$/, isIntact: (bytes) => parseRecord(bytes) !== undefined },
  stamps: { names: /^[\da-f]{1,8}$/, isIntact: (bytes) => "key" in parseManifest(bytes) },
  [INDEX_FOLDER]: { names: /^(?:[\da-f]{64}|refreshed)$/, isIntact: (bytes) => unseal(bytes) !== undefined },
};
// Nothing writes `files` now, but a stored cache may have it.
const FOLDERS = [...Object.keys(SECTIONS), "compilers", "files"];
const TRASH_PREFIX = ".dtspm-trash-";
// A younger temporary file may belong to a run that is still at work.
const ABANDONED_AFTER_MS = 3600 * 1000;

/** Checks every entry against its hash. Unpacked compilers have none. `leftovers` are temporary files of killed runs. */
export async function verifyEntries(session: Session, store: Store) {
  const found = { files: 0, bytes: 0, damaged: [] as string[], leftovers: [] as string[] };
  for (const [folder, { names, isIntact }] of Object.entries(SECTIONS)) {
    for (const { name } of listIfPresent(store.path(folder))) {
      await letSignalsIn();
      session.signal?.throwIfAborted();
      const path = store.path(folder, name);
      // Another run may rename or drop an entry at any moment.
      const stats = lstatSync(path, { throwIfNoEntry: false });
      if (stats && /^\..+\.dtspm-/.test(name) && Date.now() - stats.mtimeMs > ABANDONED_AFTER_MS)
        found.leftovers.push(path);
      if (!stats || !names.test(name)) continue;
      const bytes = readIfPresent(path);
      if (bytes && isIntact(bytes, path, store)) {
        found.files++;
        found.bytes += bytes.length;
      } else if (bytes || !stats.isFile()) {
        found.damaged.push(path);
      }
    }
  }
  return found;
}

/** Everything that `removeAll` would remove. */
export function measureAll(store: Store): { files: number; bytes: number } {
  const usage = { files: 0, bytes: 0 };
  const queue = ownFolders(store);
  for (const path of queue) {
    const stats = lstatSync(path, { throwIfNoEntry: false });
    if (stats?.isDirectory()) {
      for (const { name } of listIfPresent(path)) queue.push(join(path, name));
    } else if (stats) {
      usage.files++;
      usage.bytes += stats.size;
    }
  }
  return usage;
}

export function removeAll({ cacheDir }: Session, store: Store): void {
  for (const folder of ownFolders(store)) {
    // Moved aside first, so that no other run, and none after a crash, finds half a compiler.
    const trash = store.path(`${TRASH_PREFIX}${process.pid}-${basename(folder).replace(/^.*-/, "")}-${Date.now()}`);
    ignoring(["ENOENT"], () => renameWithRetry(folder, trash));
    rmSync(trash, { recursive: true, force: true, maxRetries: 5 });
  }
  ignoring(["ENOENT", "ENOTEMPTY", "EEXIST", "ENOTDIR"], () => rmdirSync(cachePath(cacheDir)));
  const isOurs = "cacheVersion" in parseManifest(readIfPresent(formatFile(cacheDir)));
  if (isOurs && !readdirSync(cacheDir).some((name) => /^dtspm-v\d+$/.test(name)))
    rmSync(formatFile(cacheDir), { force: true });
}

/** For the commands whose purpose is to fill the cache: there a write that fails is an error, not a warning. */
export function keep(store: Store, path: string, content: Buffer): void {
  store.writeFile(path, content);
  // The store has only warned. Another try throws the cause.
  if (!readIfPresent(path)?.equals(content)) writeFileAtomic(path, content);
}

function ownFolders(store: Store): string[] {
  return listIfPresent(store.path())
    .filter(({ name }) => FOLDERS.includes(name) || name.startsWith(TRASH_PREFIX))
    .map(({ name }) => store.path(name));
}

function ignoring(codes: string[], action: () => void): void {
  try {
    action();
  } catch (error) {
    if (!codes.includes(errorCode(error) ?? "")) throw error;
  }
}
