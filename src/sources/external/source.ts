import { posix } from "node:path";
import { readArchive } from "../../support/archive/read.ts";
import { LARGEST_IN_MEMORY } from "../../support/bytes.ts";
import { DtspmError } from "../../support/errors.ts";

/** Files below a root that no reference may leave. Paths start at that root and have forward slashes. */
export interface Tree {
  read(path: string): Promise<Buffer | undefined>;
  /** A path as the user would write it. */
  describe(path: string): string;
  /** The root in words, and what to do about a reference that leaves it. */
  boundary: { name: string; hint: string };
  /** On a web server, the path that a whole URL or `/path` means, if it is in this tree. */
  locate?(address: string): string | undefined;
}

/** A location, opened. */
export interface Source {
  /** For the lockfile. */
  pinned: string;
  tree: Tree;
  /** The folder in the tree that becomes the typing's own; "" is the root. */
  folder: string;
  /** The one file that was named, relative to `folder`. */
  file?: string;
  /** Every file below `folder`, relative to it, where a folder was named and can be listed. */
  listing?: string[];
}

/** Splits the path of a named file into `folder` and `file`. */
export function fileSource(path: string): Pick<Source, "folder" | "file"> {
  return { folder: path.slice(0, Math.max(0, path.lastIndexOf("/"))), file: posix.basename(path) };
}

export const ARCHIVE_NAME = /\.(?:tgz|tar\.gz|tar)$/i;

/** A tarball, such as `npm pack` makes, counts as the folder in it. */
export async function archiveSource(bytes: Buffer, pinned: string): Promise<Source> {
  // A reference may name any file, but a large one that is no TypeScript is a binary or a bundle.
  const isWanted = (path: string, size: number): boolean => size <= LARGEST_IN_MEMORY || /\.[cm]?tsx?$/.test(path);
  const files = await readArchive(bytes, pinned, isWanted);
  const tree: Tree = {
    read: async (path) => files.get(path),
    describe: (path) => (path ? `${path} in ${pinned}` : pinned),
    boundary: { name: "the archive", hint: "Pack it again with the file that it refers to." },
  };
  return { pinned, tree, folder: "", listing: [...files.keys()] };
}

export function invalidSource(location: string, problem: string, hint: string): DtspmError {
  return new DtspmError("E_SOURCE", `"${location}" ${problem}.`, { hint });
}

export function notDeclarationFile(location: string): DtspmError {
  const hint = "Name a .d.ts file, a folder or a tarball. `tsc --declaration` makes declarations from TypeScript.";
  return invalidSource(location, "is not a declaration file", hint);
}
