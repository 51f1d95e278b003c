// A package as an install needs it, kept in the cache so that no later one unpacks, scans or hashes it again.
import { mainEntry, shapeOf } from "../declarations/entries.ts";
import { type Globals, globalsOf } from "../declarations/globals.ts";
import { DEFAULT_COMPILER } from "../declarations/options.ts";
import { scannableText } from "../declarations/scan.ts";
import type { Unpacked } from "../declarations/unpack.ts";
import { fileDigest } from "../support/integrity.ts";
import type { Store } from "./store.ts";

export interface PreparedPackage extends Unpacked {
  /** In the order of `files`. */
  digests: string[];
  globals: Globals | undefined;
}

/** The first line of a record's body. The files follow it, one after another. */
interface Listing extends Omit<PreparedPackage, "files"> {
  paths: string[];
  sizes: number[];
}

// Raise it with any change to which files are kept, to what they hold, or to how globals are found.
const EDITION = 1;

const keyOf = (integrity: string): string => `prepared ${EDITION} ${integrity}`;

export function isPrepared(unpacked: Unpacked): unpacked is PreparedPackage {
  return "digests" in unpacked;
}

/** Digests and scans a package. */
export function withDigests({ files, manifest, caseClashes }: Unpacked): PreparedPackage {
  const entry = mainEntry(shapeOf(manifest, files.keys()), DEFAULT_COMPILER);
  const globals = globalsOf(entry, (path) => scannableText(files.get(path) ?? Buffer.alloc(0)));
  return { manifest, caseClashes, globals, digests: [...files.values()].map(fileDigest), files };
}

/** The same, and keeps the result under the archive's hash. */
export function preparePackage(store: Store, integrity: string, unpacked: Unpacked): PreparedPackage {
  const { files, ...facts } = withDigests(unpacked);
  const contents = [...files.values()];
  const listing: Listing = { ...facts, paths: [...files.keys()], sizes: contents.map(({ length }) => length) };
  const body = [Buffer.from(`${JSON.stringify(listing)}\n`), ...contents];
  store.writeQuietly(() => store.recordFile(keyOf(integrity), {}, body));
  return { ...facts, files };
}

export function readPrepared(store: Store, integrity: string): PreparedPackage | undefined {
  const body = store.readRecord(keyOf(integrity))?.body;
  if (!body) return undefined;
  let end = body.indexOf("\n") + 1;
  const { paths, sizes, ...facts }: Listing = JSON.parse(body.toString("utf8", 0, end));
  const next = (size: number): Buffer => {
    end += size;
    return body.subarray(end - size, end);
  };
  return { ...facts, files: new Map(paths.map((path, at) => [path, next(sizes[at] as number)])) };
}
