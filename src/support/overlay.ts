import { type Dirent, lstatSync, readlinkSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { FileReader, fingerprint } from "./files.ts";
import { quickJoin } from "./paths.ts";
import { remember } from "./records.ts";
import { compareText } from "./text.ts";

/** One step of an overlay. The folders on the way to `path` are real ones, not links. */
export type OverlayChange =
  | { kind: "write"; path: string; content: Buffer }
  | { kind: "link"; path: string; target: string }
  | { kind: "remove"; path: string };

/** What the overlay has at a path: a change, or with none a folder that leads to some. */
export interface OverlayEntry {
  change?: OverlayChange;
  children?: Map<string, OverlayEntry>;
}

/** Where a path leads. */
interface Spot {
  path: string;
  entry: OverlayEntry | undefined;
  /** Whether what the disk has there still shows. */
  showsDisk: boolean;
}

// As in Linux. A circle of links leads nowhere.
const MOST_LINKS = 40;

/** Shows a project as it will be once some files are written and others removed. The disk is left as it is. */
export class OverlayReader extends FileReader {
  /** All that was done, in order. Another reader that is given it shows the same. */
  readonly changes: OverlayChange[] = [];
  /** By the root of each drive. */
  protected readonly roots = new Map<string, OverlayEntry>();
  readonly #linksOnDisk = new Map<string, string | undefined>();
  readonly #spots = new Map<string, Spot>();

  constructor(changes: OverlayChange[] = []) {
    super();
    for (const change of changes) this.#apply(change);
  }

  write(path: string, content: Buffer | string): void {
    const bytes = typeof content === "string" ? Buffer.from(content) : content;
    const real = this.#locate(resolve(path)).path;
    // The file may have been read through a link, or not at all.
    this.observe("content", real, this.observed.content.get(path) ?? fingerprint("content", real));
    this.#apply({ kind: "write", path: real, content: bytes });
  }

  /** Puts a folder with just these files, by relative path, in the place of whatever is at `path`. */
  replaceFolder(path: string, files: Iterable<[string, Buffer]>): void {
    const folder = this.#inRealFolder(path);
    this.remove(folder);
    const entry = this.#entryAt(folder);
    for (const [name, content] of files)
      this.#apply({ kind: "write", path: quickJoin(folder, name), content }, name.split("/").reduce(childOf, entry));
  }

  /** Takes away a file, a link, or a folder with all that is in it. */
  remove(path: string): void {
    this.#apply({ kind: "remove", path: this.#inRealFolder(path) });
  }

  /** Puts a symbolic link in the place of whatever is at `path`. */
  link(path: string, target: string): void {
    this.#apply({ kind: "link", path: this.#inRealFolder(path), target: resolve(target) });
  }

  override isFile(path: string): boolean {
    return this.#isFile(this.#find(path));
  }

  /** A folder goes with its last file. */
  override isFolder(path: string): boolean {
    return this.#isFolder(this.#find(path));
  }

  override bytes(path: string): Buffer | undefined {
    const { path: real, entry, showsDisk } = this.#find(path);
    if (entry?.change?.kind === "write") return entry.change.content;
    return showsDisk ? super.bytes(real) : undefined;
  }

  override realPath(path: string): string {
    const spot = this.#locate(resolve(path));
    return this.#isFile(spot) || this.#isFolder(spot) ? spot.path : path;
  }

  override list(folder: string): Dirent[] {
    const spot = this.#find(folder);
    const children = spot.entry?.children;
    const onDisk = spot.showsDisk ? super.list(spot.path) : [];
    if (!children) return onDisk;
    const changed = [...children.keys()].flatMap((name) => this.#direntOf(this.#child(spot, name)) ?? []);
    return [...onDisk.filter(({ name }) => !children.has(name)), ...changed].sort((a, b) =>
      compareText(a.name, b.name),
    );
  }

  #isFile({ path, entry, showsDisk }: Spot): boolean {
    return entry ? entry.change?.kind === "write" : showsDisk && super.isFile(path);
  }

  #isFolder(spot: Spot): boolean {
    const { path, entry, showsDisk } = spot;
    const children = entry?.children;
    if (!children) return showsDisk && super.isFolder(path);
    for (const name of children.keys()) if (this.#direntOf(this.#child(spot, name))) return true;
    return showsDisk && super.list(path).some(({ name }) => !children.has(name));
  }

  #direntOf(spot: Spot): Dirent | undefined {
    const kind = spot.entry?.change?.kind;
    const isFolder = kind !== "write" && kind !== "link";
    if (isFolder && !this.#isFolder(spot)) return undefined;
    const tests = {
      isFile: () => kind === "write",
      isDirectory: () => isFolder,
      isSymbolicLink: () => kind === "link",
    };
    return { name: basename(spot.path), ...tests } as Dirent;
  }

  #apply(change: OverlayChange, entry = this.#entryAt(change.path)): void {
    entry.change = change;
    entry.children = undefined;
    this.changes.push(change);
    this.#spots.clear();
  }

  #entryAt(path: string): OverlayEntry {
    if (dirname(path) === path) return remember(this.roots, path, () => ({}));
    return childOf(this.#entryAt(dirname(path)), basename(path));
  }

  #inRealFolder(path: string): string {
    return join(this.#locate(dirname(resolve(path))).path, basename(path));
  }

  /** While nothing is changed there is no need to follow links, which costs a system call for each part of a path. */
  #find(path: string): Spot {
    return this.changes.length === 0 ? { path, entry: undefined, showsDisk: true } : this.#locate(resolve(path));
  }

  /** Follows the overlay's links and the disk's alike, since either may lead into the other. */
  #locate(path: string, links = 0): Spot {
    return remember(this.#spots, path, () => {
      if (dirname(path) === path) return { path, entry: this.roots.get(path), showsDisk: true };
      const spot = this.#child(this.#locate(dirname(path), links), basename(path));
      const { change } = spot.entry ?? {};
      const target =
        change?.kind === "link" ? change.target : !spot.entry && spot.showsDisk && this.#readLink(spot.path);
      if (!target) return spot;
      return links < MOST_LINKS ? this.#locate(target, links + 1) : { path, entry: undefined, showsDisk: false };
    });
  }

  #child(folder: Spot, name: string): Spot {
    const entry = folder.entry?.children?.get(name);
    return { path: join(folder.path, name), entry, showsDisk: folder.showsDisk && !entry?.change };
  }

  #readLink(path: string): string | undefined {
    return remember(this.#linksOnDisk, path, () => {
      try {
        const isLink = lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink();
        return isLink ? resolve(dirname(path), readlinkSync(path)) : undefined;
      } catch {
        // The read that follows reports it, unless it only means that nothing is there.
        return undefined;
      }
    });
  }
}

function childOf(parent: OverlayEntry, name: string): OverlayEntry {
  // A folder that takes a file's place starts empty.
  if (parent.change) parent.change = { kind: "remove", path: parent.change.path };
  parent.children ??= new Map();
  return remember(parent.children, name, () => ({}));
}
