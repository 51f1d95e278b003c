import type { Dirent } from "node:fs";
import { join, resolve } from "node:path";
import type { FileReader } from "../../support/files.ts";
import { remember } from "../../support/records.ts";
import type { Footprint } from "./messages.ts";

/** All that a compiler sees of the disk. It can't write, and it keeps a record of what it was asked. */
export class CompilerView implements Footprint {
  readonly asked = new Set<string>();
  readonly listed = new Set<string>();
  readonly #files: FileReader;
  readonly #texts = new Map<string, string | undefined>();

  constructor(files: FileReader) {
    this.#files = files;
  }

  isFile(path: string): boolean {
    return this.#ask(path, (at) => this.#files.isFile(at)) ?? false;
  }

  isFolder(path: string): boolean {
    return this.#ask(path, (at) => this.#files.isFolder(at)) ?? false;
  }

  bytes(path: string): Buffer | undefined {
    return this.#ask(this.realPath(path), (at) => this.#files.bytes(at));
  }

  text(path: string): string | undefined {
    return remember(this.#texts, path, () => this.#ask(this.realPath(path), (at) => this.#files.text(at)));
  }

  realPath(path: string): string {
    const real = this.#ask(path, (at) => this.#files.realPath(at)) ?? path;
    this.asked.add(real);
    return real;
  }

  list(folder: string): Dirent[] {
    this.listed.add(resolve(folder));
    return this.#ask(folder, (at) => this.#files.list(at)) ?? [];
  }

  /** The names in a folder, with each link counted as what it leads to. */
  entries(folder: string): { files: string[]; directories: string[]; symlinks: string[] } {
    const all = this.list(folder);
    const names = (test: (entry: Dirent) => boolean): string[] => all.filter(test).map(({ name }) => name);
    return {
      files: names((entry) => (entry.isSymbolicLink() ? this.isFile(join(folder, entry.name)) : entry.isFile())),
      directories: names((entry) =>
        entry.isSymbolicLink() ? this.isFolder(join(folder, entry.name)) : entry.isDirectory(),
      ),
      symlinks: names((entry) => entry.isSymbolicLink()),
    };
  }

  /** To a compiler, what it may not read isn't there. */
  #ask<T>(path: string, read: (path: string) => T): T | undefined {
    const absolute = resolve(path);
    this.asked.add(absolute);
    try {
      return read(absolute);
    } catch {
      return undefined;
    }
  }
}
