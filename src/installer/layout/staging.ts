import { cpSync, existsSync, lstatSync, mkdirSync, rmSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { STATE_FOLDER, VERSIONS_FOLDER } from "../../project/places.ts";
import { listIfPresent } from "../../support/files.ts";
import { isWithin, quickJoin, relativePosix } from "../../support/paths.ts";
import { flushFile, removeEmptyFolders, renameWithRetry } from "../../support/write.ts";
import { type Delivery, type WrittenFile, writeFolder } from "./write-folder.ts";

/** One rename, which can be taken back. */
export type Move = [from: string, to: string];

export interface StagedFolder {
  folder: string;
  /** The renames that put it in place. */
  moves: Move[];
  written: WrittenFile[];
}

/**
 * Builds typings' folders out of sight, inside the typings folder so that a rename can put them in place.
 * An old folder waits under a name that says where it was, until the new one has arrived.
 */
export class StagingArea {
  readonly #typingsDir: string;
  readonly dir: string;
  #count = 0;

  constructor(typingsDir: string) {
    this.#typingsDir = typingsDir;
    this.dir = join(typingsDir, STATE_FOLDER, "staging");
  }

  /** Prepares a folder's new content: a package's files, and copies of the `kept` ones that it has now. */
  stage(folder: string, delivery: Delivery | undefined, kept: string[]): StagedFolder {
    const fresh = quickJoin(this.dir, `${this.#count++}`);
    if (!delivery) mkdirSync(fresh, { recursive: true });
    const written = delivery ? writeFolder(fresh, delivery, kept) : [];
    for (const path of kept) {
      cpSync(join(folder, path), join(fresh, path), {
        recursive: true,
        preserveTimestamps: true,
        verbatimSymlinks: true,
      });
      // The original is deleted with the old folder.
      if (lstatSync(join(fresh, path)).isFile()) flushFile(join(fresh, path));
    }
    const aside = quickJoin(this.dir, `old/${encodeURIComponent(relativePosix(this.#typingsDir, folder))}`);
    const moves: Move[] = lstatSync(folder, { throwIfNoEntry: false }) ? [[folder, aside]] : [];
    return {
      folder,
      moves: delivery || kept.length > 0 ? [...moves, [fresh, folder]] : moves,
      written,
    };
  }

  /** After a killed run: puts back what was moved aside and not replaced. Returns whether there was such a run. */
  recover(): boolean {
    if (!existsSync(this.dir)) {
      // The kill may have come between the removal of the staging area and that of its parent.
      removeEmptyFolders(dirname(this.dir), this.#typingsDir);
      return false;
    }
    for (const { name } of listIfPresent(join(this.dir, "old"))) {
      const folder = resolve(this.#typingsDir, decodeURIComponent(name));
      if (isWithin(this.#typingsDir, folder) && !existsSync(folder)) move([join(this.dir, "old", name), folder]);
    }
    this.clear();
    return true;
  }

  /** Deletes the staging area, and the folders that held nothing but typings that are gone. */
  clear(): void {
    // Renamed first: a half-deleted folder must never look like one to put back.
    if (existsSync(join(this.dir, "old"))) renameWithRetry(join(this.dir, "old"), join(this.dir, `gone-${Date.now()}`));
    const versions = join(this.#typingsDir, VERSIONS_FOLDER);
    for (const root of [this.#typingsDir, ...listIfPresent(versions).map(({ name }) => join(versions, name))]) {
      const scopes = listIfPresent(root).filter(({ name }) => name.startsWith("@"));
      for (const folder of [...scopes.map(({ name }) => join(root, name)), root])
        removeEmptyFolders(folder, this.#typingsDir);
    }
    removeEmptyFolders(versions, this.#typingsDir);
    rmSync(this.dir, { recursive: true, force: true });
    removeEmptyFolders(dirname(this.dir), this.#typingsDir);
  }
}

export function move([from, to]: Move): void {
  mkdirSync(dirname(to), { recursive: true });
  renameWithRetry(from, to);
}
