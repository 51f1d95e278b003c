import { rmSync } from "node:fs";
import { resolve } from "node:path";
import { savedPath } from "../../sources/index/load.ts";
import { seal } from "../../sources/index/saved.ts";
import { Store } from "../../sources/store.ts";
import { DtspmError } from "../../support/errors.ts";
import type { CommonOptions } from "../../support/events.ts";
import { readIfPresent, statIfPresent } from "../../support/files.ts";
import { withCleanup } from "../../support/interruption.ts";
import { operate } from "../../support/operate.ts";
import { relativePosix } from "../../support/paths.ts";
import { writeFileAtomic } from "../../support/write.ts";
import { isCacheExport, packCacheExport, unpackCacheExport, withoutBytes } from "./export-archive.ts";
import { keep, measureAll, removeAll, verifyEntries } from "./maintenance.ts";

export interface CacheOptions extends CommonOptions {
  /** Work out the result, and change nothing. */
  dryRun?: boolean;
  /** The export, from `cwd`. */
  file?: string;
  /** Replace that file even if it is not an earlier export. */
  force?: boolean;
}

const DEFAULT_FILE = "dtspm-cache.tar";

/** Where the cache is. It needn't exist. */
export function cacheDir(options: CommonOptions) {
  return operate(options, async (session) => ({ dir: session.cacheDir }));
}

/** Checks every entry of the cache and removes the damaged ones, which are fetched again when they are needed. */
export function verifyCache(options: CacheOptions) {
  return operate(options, async (session) => {
    const { dryRun = false } = options;
    const { damaged, leftovers, ...usage } = await verifyEntries(session, new Store(session));
    for (const path of dryRun ? [] : [...damaged, ...leftovers]) rmSync(path, { recursive: true, force: true });
    const shown = (paths: string[]): string[] => paths.map((path) => relativePosix(session.cacheDir, path));
    return { dir: session.cacheDir, dryRun, ...usage, damaged: shown(damaged), leftovers: shown(leftovers) };
  });
}

/** Empties the cache. Whatever else its folder holds stays. */
export function cleanCache(options: CacheOptions) {
  return operate(options, async (session) => {
    const { dryRun = false } = options;
    const store = new Store(session);
    const usage = measureAll(store);
    if (!dryRun) removeAll(session, store);
    return { dir: session.cacheDir, dryRun, ...usage };
  });
}

/** Writes all that the lockfile needs into one file, and fetches what the cache lacks. */
export function exportCache(options: CacheOptions) {
  return operate(options, async (session) => {
    const { dryRun = false, force = false } = options;
    const file = resolve(session.cwd, options.file ?? DEFAULT_FILE);
    assertReplaceable(file, force);
    const cacheExport = await (await import("./gather-export.ts")).gatherCacheExport(session);
    const content = packCacheExport(cacheExport);
    session.signal?.throwIfAborted();
    if (!dryRun) await withCleanup(() => writeFileAtomic(file, content));
    return { file, dryRun, bytes: content.length, packages: cacheExport.packages.map(withoutBytes) };
  });
}

/** Verifies an export, and puts it in the cache. Needs no project. */
export function importCache(options: CacheOptions) {
  return operate(options, async (session) => {
    const { dryRun = false } = options;
    const file = resolve(session.cwd, options.file ?? DEFAULT_FILE);
    const store = new Store(session);
    const content = readIfPresent(file);
    if (!content) {
      throw new DtspmError("E_CACHE_IMPORT", "There is no such file.", {
        file,
        hint: "Give a file that `dtspm cache export` wrote.",
      });
    }
    const cacheExport = await unpackCacheExport(content, file);
    const packages = cacheExport.packages.map((entry) => {
      const path = store.contentPath(entry.integrity);
      const added = !readIfPresent(path)?.equals(entry.bytes);
      if (added && !dryRun) keep(store, path, entry.bytes);
      return { ...withoutBytes(entry), added };
    });
    for (const [name, copy] of dryRun ? [] : cacheExport.indexes)
      keep(store, savedPath(session, name), Buffer.from(seal(copy)));
    return { file, dir: session.cacheDir, dryRun, packages };
  });
}

function assertReplaceable(file: string, force: boolean): void {
  const stats = statIfPresent(file);
  if (!stats) return;
  if (!stats.isFile()) {
    throw new DtspmError("E_CACHE_EXPORT", "This is not a file.", {
      file,
      hint: `Name a file, such as ${DEFAULT_FILE}.`,
    });
  }
  // An empty file is what mktemp leaves.
  if (force || stats.size === 0 || isCacheExport(readIfPresent(file) ?? Buffer.alloc(0))) return;
  throw new DtspmError("E_CACHE_EXPORT", "This file exists, and is not an earlier export.", {
    file,
    hint: "Name another file, or use --force to replace it.",
  });
}
