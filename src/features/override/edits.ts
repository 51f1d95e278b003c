// How a copy differs from its original, which its marker holds.
import { join } from "node:path";
import { brotliCompressSync, brotliDecompressSync, constants } from "node:zlib";
import { diff3Merge } from "node-diff3";
import { damagedMarker, type Marker, readMarker } from "../../installer/overrides/marker.ts";
import type { FileEdit } from "../../installer/results.ts";
import { OVERRIDE_MARKER } from "../../project/places.ts";
import type { FileMap } from "../../support/archive/read.ts";
import type { FileReader } from "../../support/files.ts";
import { LIMITS } from "../../support/limits.ts";
import { isPortableName } from "../../support/paths.ts";
import { sortedRecord, stringEntries } from "../../support/records.ts";
import { compareText, decodeText, encodeText, lineEnding } from "../../support/text.ts";

/** What a file manager leaves in any folder that it shows, and what keeps Prettier out. */
const LITTER = /(?:^|\/)(?:\.DS_Store|Thumbs\.db|desktop\.ini|\.prettierrc)$/;

/** The user's files in an override. */
export function readCopy(folder: string, files: FileReader): FileMap {
  const paths = files.walk(folder).filter((path) => path !== OVERRIDE_MARKER && !LITTER.test(path));
  return new Map(paths.map((path) => [path, files.bytes(join(folder, path)) ?? Buffer.alloc(0)]));
}

export function readOverride(folder: string, files: FileReader): { marker: Marker; original: FileMap; copy: FileMap } {
  const marker = readMarker(folder, files);
  if (!marker) throw damagedMarker(folder);
  return { marker, original: unpackSnapshot(marker, folder), copy: readCopy(folder, files) };
}

export function findEdits(original: FileMap, copy: FileMap): FileEdit[] {
  return [...new Set([...original.keys(), ...copy.keys()])]
    .filter((file) => !isSameText(original.get(file), copy.get(file)))
    .sort(compareText)
    .map((file) => ({ file, change: !original.has(file) ? "added" : copy.has(file) ? "edited" : "removed" }));
}

/** Git and editors change line ends and encodings on their own, so those are no edit. */
function isSameText(a: Buffer | undefined, b: Buffer | undefined): boolean {
  return a && b ? a.equals(b) || plainText(a) === plainText(b) : a === b;
}

export function plainText(bytes: Buffer): string {
  return decodeText(bytes).text.replace(/\r\n?/g, "\n");
}

// The highest quality takes seconds on Node's types, for a tenth less.
const QUALITY = 9;

/** The original's files inside a marker: Base64 of the Brotli of a JSON object, with each file's bytes as Latin-1. */
export function packSnapshot(files: FileMap): string {
  const json = JSON.stringify(sortedRecord([...files].map(([path, bytes]) => [path, bytes.toString("latin1")])));
  return brotliCompressSync(json, { params: { [constants.BROTLI_PARAM_QUALITY]: QUALITY } }).toString("base64");
}

export function unpackSnapshot({ original }: Marker, folder: string): FileMap {
  let entries: [string, string][];
  try {
    const json = brotliDecompressSync(Buffer.from(original, "base64"), { maxOutputLength: LIMITS.archiveBytes });
    entries = stringEntries(JSON.parse(json.toString()));
  } catch (error) {
    throw damagedMarker(folder, error);
  }
  if (entries.length === 0 || !entries.every(([path]) => path.split("/").every((name) => name && isPortableName(name))))
    throw damagedMarker(folder);
  return new Map(entries.map(([path, text]) => [path, Buffer.from(text, "latin1")]));
}

export interface Merged {
  files: FileMap;
  /** The files that need the user's decision. */
  conflicts: string[];
}

/** The names that conflict markers give to the two sides. */
export type Labels = [ours: string, theirs: string];

/** A three-way merge, as git does it: changes that don't touch combine, and the others are marked. */
export function mergeFiles(base: FileMap, ours: FileMap, theirs: FileMap, labels: Labels): Merged {
  const merged: Merged = { files: new Map(), conflicts: [] };
  for (const path of [...new Set([...ours.keys(), ...theirs.keys()])].sort(compareText)) {
    const [old, mine, other] = [base.get(path), ours.get(path), theirs.get(path)];
    const keep = (bytes: Buffer | undefined, conflicted = false): void => {
      if (bytes) merged.files.set(path, bytes);
      if (conflicted) merged.conflicts.push(path);
    };
    if (isSameText(old, other) || isSameText(mine, other)) keep(mine);
    else if (isSameText(old, mine)) keep(other);
    // One side removed what the other changed. Keeping the file loses nothing.
    else if (!mine || !other) keep(mine ?? other, true);
    else {
      const { text, conflicted } = mergeText(old ? plainText(old) : "", plainText(mine), plainText(other), labels);
      const saved = decodeText(mine);
      keep(encodeText({ ...saved, text: text.replaceAll("\n", lineEnding(saved.text)) }, path), conflicted);
    }
  }
  return merged;
}

export function mergeText(
  base: string,
  ours: string,
  theirs: string,
  labels: Labels,
): { text: string; conflicted: boolean } {
  const regions = diff3Merge(linesOf(ours), linesOf(base), linesOf(theirs));
  const parts = regions.map(({ ok, conflict }) =>
    conflict
      ? `<<<<<<< ${labels[0]}\n${ended(conflict.a)}=======\n${ended(conflict.b)}>>>>>>> ${labels[1]}\n`
      : ok.join(""),
  );
  return { text: parts.join(""), conflicted: regions.some(({ conflict }) => conflict) };
}

const linesOf = (text: string): string[] => text.match(/[^\n]*\n|[^\n]+/g) ?? [];
const ended = (lines: string[]): string => lines.join("").replace(/[^\n]$/, "$&\n");
