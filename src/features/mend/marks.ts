// How a mend stands in a file. docs/mending.md describes the format, which later releases must go on reading.
import { lineEnding } from "../../support/text.ts";

export interface Release {
  package: string;
  version: string;
}

/** What the comment of a mend records. */
export interface Note {
  /** What it declares, such as `ServerOptions.closeTimeout`. */
  label: string;
  /** The declarations that lack it. */
  lackedBy: Release;
  /** The package that shows it to be right, and the file and line there. */
  shownBy: Release;
  place: string;
}

/** A mend in a text. With `original` in the place of its range, the text is as it was before. */
export interface Mark extends Note {
  start: number;
  end: number;
  original: string;
}

/** A change at an offset of a file as it is without any mend. A `keyword` takes the place of the one that the label names. */
export type Change = { at: number; indent: string; text: string } | { at: number; keyword: string };

/** A block for a file under `types/`, or a change of one of the declarations' own files, to be made in an override. */
export type Writes = { file: string; block: string } | { file: string; override: string; path: string; change: Change };

export const isMendFile = (file: string): boolean => /\.mend\.d\.[cm]?ts$/.test(file);

const NOTE = String.raw`dtspm mend of (.+?) in (\S+) (\S+), from (\S+) (\S+) `;
const MARK = new RegExp(String.raw`(?:\r\n|\r|\n)[ \t]*// ${NOTE}(.*)|\w+ /\* ${NOTE}(.*?) \*/`, "g");
const HEADING =
  "// Written by `dtspm check --fix`, which takes out each mend once an upgrade makes it needless or untrue.\n";
export const NO_FORMATTING = "// prettier-ignore\n";
const TOKEN = /\/\/.*|\/\*[\s\S]*?\*\/|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|=>|[\w$]+|\S/g;

export function noteText({ label, lackedBy, shownBy, place }: Note): string {
  return `dtspm mend of ${label} in ${lackedBy.package} ${lackedBy.version}, from ${shownBy.package} ${shownBy.version} ${place}`;
}

export function marksIn(text: string): Mark[] {
  return [...text.matchAll(MARK)].map((match) => {
    const isKeyword = match[1] === undefined;
    const parts = match.slice(isKeyword ? 7 : 1);
    const [label = "", name = "", version = "", other = "", otherVersion = "", place = ""] = parts;
    const end = match.index + match[0].length;
    return {
      label,
      lackedBy: { package: name, version },
      shownBy: { package: other, version: otherVersion },
      place,
      start: match.index,
      end: isKeyword ? end : endOfAddition(text, end),
      original: isKeyword ? label : "",
    };
  });
}

/** Without the mends that have one of the labels, or without all. */
export function withoutMarks(text: string, ...labels: string[]): string {
  const marks = marksIn(text).filter(({ label }) => labels.length === 0 || labels.includes(label));
  return marks.reduceRight((rest, { start, end, original }) => rest.slice(0, start) + original + rest.slice(end), text);
}

/** The mends without their comments, which mean nothing upstream. */
export function withoutNotes(text: string): string {
  return text.replace(MARK, (mark) => /^\w*/.exec(mark)?.[0] ?? "");
}

/** Where an offset would be if the text had no mends. Undefined inside one. */
export function unmendedOffset(text: string, offset: number): number | undefined {
  const before = marksIn(text).filter(({ start }) => start < offset);
  if (before.some(({ end }) => end > offset)) return undefined;
  return before.reduce((at, { start, end, original }) => at - (end - start) + original.length, offset);
}

/** A mend goes after those that stand at its place already. */
export function withChange(text: string, note: Note, change: Change): string {
  const at = marksIn(text).reduce(
    (offset, { start, end, original }) => (start <= offset ? offset + (end - start) - original.length : offset),
    change.at,
  );
  const lines = "text" in change ? ["", `// ${noteText(note)}`, ...change.text.split("\n")] : [];
  return "keyword" in change
    ? `${text.slice(0, at)}${change.keyword} /* ${noteText(note)} */${text.slice(at + note.label.length)}`
    : text.slice(0, at) + lines.join(lineEnding(text) + change.indent) + text.slice(at);
}

/** A file with a mend in it. A block goes to the end of its file, which may not exist yet. */
export function withMend(before: string | undefined, mend: Note & { writes: Writes; replaces?: string }): string {
  const { writes, replaces = "" } = mend;
  const present = before?.replace(replaces, "");
  if ("change" in writes) return withChange(present ?? "", mend, writes.change);
  const { file, block } = writes;
  const start = file.includes(".modules.mend.")
    ? ""
    : `${block.startsWith(NO_FORMATTING) ? NO_FORMATTING : ""}export {};\n`;
  const text = present ?? HEADING + start;
  const isThere = marksIn(text).some((mark) => text.slice(mark.start, mark.end).replaceAll("\r", "").endsWith(block));
  return isThere ? text : withChange(text, mend, { at: withoutMarks(text).trimEnd().length, indent: "", text: block });
}

/** Whether a file of mends has none left, and nothing of the user's. */
export const isSpent = (text: string): boolean =>
  text
    .split(/\r?\n/)
    .every((line) => [HEADING, NO_FORMATTING].includes(`${line}\n`) || /^(?:export \{\};?)?\s*$/.test(line));

/** The end of the statement, member or part of a union that follows a comment, however it has been formatted since. */
function endOfAddition(text: string, from: number): number {
  let [depth, end] = [0, from];
  let first: string | undefined;
  for (const { 0: token, index } of text.slice(from).matchAll(TOKEN)) {
    if (first === undefined && token.startsWith("//")) continue;
    const isClosing = ")]}>".includes(token);
    const isOnNewLine = /[\r\n]/.test(text.slice(end, from + index));
    const hasEnded = isClosing || isOnNewLine || (first === "|" && "|;,=".includes(token));
    const goesOn = first !== "|" && (/[:=|&]$/.test(text.slice(from, end)) || "|&".includes(token));
    if (first !== undefined && depth === 0 && hasEnded && !goesOn) break;
    first ??= token;
    depth += "([{<".includes(token) ? 1 : isClosing ? -1 : 0;
    end = from + index + token.length;
    if (depth === 0 && token === ";") break;
  }
  return end;
}
