import { closeSync, constants, fstatSync, linkSync, mkdirSync, openSync, readSync, rmSync } from "node:fs";
import { basename } from "node:path";
import { cachePath } from "../../support/cache-location.ts";
import { errorCode } from "../../support/errors.ts";
import { contentFingerprint, fingerprint } from "../../support/files.ts";
import { fileDigest, sha256Hex } from "../../support/integrity.ts";
import type { Session } from "../../support/session.ts";

export const POOL_FOLDER = "files";

// One buffer serves all files: a new one for each costs as much as the read.
let scratch = Buffer.alloc(0);

/**
 * The cache's files of one typing, which `node_modules/@types` folders share by hard link. Whoever edits one in place
 * edits the cache's, so each is hashed before another project gets it.
 */
export class FilePool {
  readonly #folder: string;
  readonly #typing: string;
  #isUsable = true;
  #exists = false;

  constructor({ cacheDir }: Session, moduleFolder: string) {
    this.#folder = cachePath(cacheDir, POOL_FOLDER);
    this.#typing = basename(moduleFolder);
  }

  /**
   * Links the package's `path` to `place`. If the cache has no sound file, `write` makes one there, and the cache
   * links that. Gives the file's fingerprint.
   */
  place(place: string, path: string, digest: string, write: () => string): string {
    // With the path in the name, an edit to one file can't show in its twin.
    const pooled = `${this.#folder}/${digest}-${sha256Hex(`${this.#typing}/${path}`).slice(0, 16)}`;
    const linked = this.#isUsable ? this.#link(pooled, place, digest) : undefined;
    if (linked) return linked;
    const print = write();
    return this.#isUsable && this.#adopt(place, pooled) ? fingerprint("content", place) : print;
  }

  #link(pooled: string, place: string, digest: string): string | undefined {
    try {
      linkSync(pooled, place);
    } catch (error) {
      if (!errorCode(error)) throw error;
      return undefined;
    }
    const print = printIfSound(place, digest);
    if (!print) rmSync(place);
    return print;
  }

  /** Fails where the cache is on another file system, or read-only, or the file system has no links. */
  #adopt(place: string, pooled: string): boolean {
    try {
      if (!this.#exists) mkdirSync(this.#folder, { recursive: true });
      this.#exists = true;
      try {
        linkSync(place, pooled);
      } catch (error) {
        if (errorCode(error) !== "EEXIST") throw error;
        rmSync(pooled, { force: true, recursive: true });
        linkSync(place, pooled);
      }
    } catch (error) {
      if (!errorCode(error)) throw error;
      this.#isUsable = false;
    }
    return this.#isUsable;
  }
}

/** Gives nothing for a file with other content, and for anything that is no plain file. */
function printIfSound(file: string, digest: string): string | undefined {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(file, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);
    const stats = fstatSync(descriptor);
    if (stats.size > scratch.length) scratch = Buffer.allocUnsafeSlow(2 * stats.size);
    const bytes = scratch.subarray(0, readSync(descriptor, scratch, 0, stats.size, 0));
    return fileDigest(bytes) === digest ? contentFingerprint(stats) : undefined;
  } catch (error) {
    if (!errorCode(error)) throw error;
    return undefined;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}
