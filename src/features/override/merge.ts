// A three-way merge, as git does it: changes that don't touch combine, and the others are marked.
import { diff3Merge } from "node-diff3";
import type { FileMap } from "../../support/archive/read.ts";
import { compareText, decodeText, encodeText, lineEnding } from "../../support/text.ts";
import { isSameText, plainText } from "./edits.ts";

export interface Merged {
  files: FileMap;
  /** The files that need the user's decision. */
  conflicts: string[];
}

/** The names that conflict markers give to the two sides. */
export type Labels = [ours: string, theirs: string];

export function mergeFiles(base: FileMap, ours: FileMap, theirs: FileMap, labels: Labels): Merged {
  const merged: Merged = { files: new Map(), conflicts: [] };
  for (const path of [...new Set([...ours.keys(), ...theirs.keys()])].sort(compareText)) {
    const { bytes, conflicted } = mergeFile(path, base.get(path), ours.get(path), theirs.get(path), labels);
    if (bytes) merged.files.set(path, bytes);
    if (conflicted) merged.conflicts.push(path);
  }
  return merged;
}

function mergeFile(
  path: string,
  base: Buffer | undefined,
  ours: Buffer | undefined,
  theirs: Buffer | undefined,
  labels: Labels,
): { bytes: Buffer | undefined; conflicted: boolean } {
  if (isSameText(base, theirs) || isSameText(ours, theirs)) return { bytes: ours, conflicted: false };
  if (isSameText(base, ours)) return { bytes: theirs, conflicted: false };
  // One side removed what the other changed. Keeping the file loses nothing.
  if (!ours || !theirs) return { bytes: ours ?? theirs, conflicted: true };
  const { text, conflicted } = mergeText(base ? plainText(base) : "", plainText(ours), plainText(theirs), labels);
  const saved = decodeText(ours);
  return { bytes: encodeText({ ...saved, text: text.replaceAll("\n", lineEnding(saved.text)) }, path), conflicted };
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

function linesOf(text: string): string[] {
  return text.match(/[^\n]*\n|[^\n]+/g) ?? [];
}

function ended(lines: string[]): string {
  const text = lines.join("");
  return text === "" || text.endsWith("\n") ? text : `${text}\n`;
}
