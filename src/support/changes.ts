import { lstatSync } from "node:fs";
import { dirname, join } from "node:path";
import { DtspmError } from "./errors.ts";
import { readIfPresent } from "./files.ts";
import { type OverlayEntry, OverlayReader } from "./overlay.ts";
import { remember } from "./records.ts";
import { decodeText, encodeText } from "./text.ts";

/** What one path is to hold: a file's bytes, a whole folder's files by relative path, or nothing. */
export interface Difference {
  path: string;
  content: Buffer | Map<string, Buffer> | undefined;
}

/** A package manager keeps what it has locked, so an install with exact versions settles what the final ranges get. */
export interface LockFirst {
  /** What some files hold during that first install. */
  texts: Map<string, string>;
  versions: { name: string; range: string; version: string }[];
}

/**
 * All that one command changes, as a value. It is also a view of the project with those changes made, so each step of
 * a plan, and a compiler, reads what the steps before it wrote. Only `applyChanges` touches the disk.
 */
export class Changes extends OverlayReader {
  /** The packages whose entries or pins were edited. With any, the package manager installs once all is written. */
  readonly toInstall = new Set<string>();
  /** Set where that install is to take versions that are not the newest in their ranges. */
  lockFirst: LockFirst | undefined;
  readonly #restorable = new Set<string>();
  readonly #differences = new Map<number, Difference[]>();

  /** A copy to try something on. */
  fork(): Changes {
    const copy = new Changes(this.changes);
    // Shared, so that a file which any trial has read counts as read.
    copy.observed = this.observed;
    for (const name of this.toInstall) copy.toInstall.add(name);
    copy.lockFirst = this.lockFirst;
    for (const path of this.#restorable) copy.#restorable.add(path);
    return copy;
  }

  /** Saves a text the way that the file was saved. No text means that the file goes. */
  writeText(path: string, text: string | undefined): void {
    const bytes = this.bytes(path);
    const old = bytes && decodeText(bytes);
    if (text === old?.text) return;
    if (text === undefined) this.remove(path);
    else this.write(path, old ? encodeText({ ...old, text }, path) : text);
  }

  /** Marks a file or folder as one that an install can make again, so that writing it needn't wait for the disk. */
  markRestorable(path: string): void {
    this.#restorable.add(this.realPath(path));
  }

  isRestorable(path: string): boolean {
    return this.#restorable.has(path) || (dirname(path) !== path && this.isRestorable(dirname(path)));
  }

  /**
   * Where the project would differ from the disk, which is looked at once after each change. A folder that is new, or
   * is replaced, is one difference.
   */
  differences(): Difference[] {
    const compare = (): Difference[] => [...this.roots].flatMap(([path, entry]) => differencesAt(path, entry));
    return remember(this.#differences, this.changes.length, compare);
  }
}

function differencesAt(path: string, entry: OverlayEntry): Difference[] {
  const { change, children = [] } = entry;
  const existing = lstatSync(path, { throwIfNoEntry: false });
  if (change?.kind === "write") {
    if (existing?.isDirectory()) throw obstacle(path, "a folder, where dtspm needs a file");
    return readIfPresent(path)?.equals(change.content) ? [] : [{ path, content: change.content }];
  }
  if (existing?.isDirectory() && !change)
    return [...children].flatMap(([name, child]) => differencesAt(join(path, name), child));
  const files = filesBelow(entry, "", new Map());
  if (files.size === 0) return existing && change ? [{ path, content: undefined }] : [];
  if (existing && !change) throw obstacle(path, "a file, where dtspm needs a folder");
  return [{ path, content: files }];
}

function filesBelow({ children }: OverlayEntry, prefix: string, files: Map<string, Buffer>): Map<string, Buffer> {
  children?.forEach((child, name) => {
    if (child.change?.kind === "write") files.set(prefix + name, child.change.content);
    else filesBelow(child, `${prefix}${name}/`, files);
  });
  return files;
}

function obstacle(file: string, what: string): DtspmError {
  return new DtspmError("E_FILESYSTEM", `This is ${what}.`, { file, hint: "Move it away and run the command again." });
}
