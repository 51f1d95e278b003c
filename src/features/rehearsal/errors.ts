// Which errors a change adds or removes, and which change an error comes from.

import { basename, isAbsolute } from "node:path";
import { type CompileError, involvedIn } from "../../compiler/service/messages.ts";
import type { FileReader } from "../../support/files.ts";
import { importNameOf, mangle } from "../../support/package-names.ts";
import { relativePosix, toPosix } from "../../support/paths.ts";
import { remember } from "../../support/records.ts";
import type { NewError } from "./results.ts";

/**
 * The errors of `after` that `before` has no counterpart for. In a file that stays as it is, the counterpart is on the
 * same line: its words may name other types now. In a file that moves or is replaced, as a typing's does, places mean
 * nothing, so the counterpart has the same code and words.
 */
export function addedErrors<T extends CompileError>(
  before: CompileError[],
  after: T[],
  isStable: (file: string) => boolean,
): T[] {
  const keyOf = ({ file, line, code, message }: CompileError): string =>
    file !== undefined && isStable(file) ? `${file} ${line}` : `${code} ${withoutPaths(message)}`;
  const unmatched = new Map<string, CompileError[]>();
  for (const error of before) remember(unmatched, keyOf(error), () => []).push(error);
  return after.filter((error) => !unmatched.get(keyOf(error))?.pop());
}

/** The errors of `old` that `after` still has, whatever else it has on their lines. */
export function remainingErrors<T extends CompileError>(
  old: T[],
  after: CompileError[],
  isStable: (file: string) => boolean,
): T[] {
  const keyOf = ({ file, start, code, message }: CompileError): string =>
    file !== undefined && isStable(file)
      ? `${file} ${start}`
      : `${file && basename(file)} ${code} ${withoutPaths(message)}`;
  const present = new Set(after.map(keyOf));
  return old.filter((error) => present.has(keyOf(error)));
}

/** The first line, with each absolute path cut down to its last name. The lines below it explain, and vary more. */
function withoutPaths(message: string): string {
  return (message.split("\n")[0] ?? "").replace(/(?<=["'])(?:[A-Za-z]:)?\/[^"']*\//g, "");
}

/** What a change is about. */
export interface Subject {
  /** Packages, by either their own name or that of their library, and files, by absolute path. */
  names: string[];
  /** The workspace member whose dependencies it changes. */
  project?: string;
}

/** The changes that are closest to an error. `project` is the member in whose program it arose. */
export function closestTo<T>(
  error: CompileError & { project: string },
  chosen: T[],
  subjectOf: (change: T) => Subject,
  files: FileReader,
): T[] {
  const { file = "", facts, related = [], message, project } = error;
  const source = file ? (files.text(file) ?? "") : "";
  const isIn = (paths: string[]) => (name: string) =>
    paths.some((path) =>
      isAbsolute(name) ? path === name : [name, mangle(name)].some((folder) => toPosix(path).includes(`/${folder}/`)),
    );
  const isNamedIn = (text: string) => (name: string) =>
    [`"${name}"`, `'${name}'`, `"${name}/`, `'${name}/`].some((quoted) => text.includes(quoted));
  const signs = [
    isIn([...involvedIn(error), ...related].map((place) => place.file)),
    isIn([file]),
    isNamedIn(message),
    isNamedIn(JSON.stringify([facts?.specifier, facts?.calleeFrom])),
    isNamedIn(source),
  ];
  for (const sign of signs) {
    const close = chosen.filter((change) =>
      subjectOf(change)
        .names.flatMap((name) => [name, importNameOf(name)])
        .some(sign),
    );
    const nearby = close.filter((change) => subjectOf(change).project === project);
    if (close.length > 0) return nearby.length > 0 ? nearby : close;
  }
  return [];
}

/** An error as results have it, with paths from the root. */
export function forReport(error: CompileError & { config: string }, root: string): NewError {
  const { config, file, line, column, code, message, syntax } = error;
  return {
    config,
    ...(file !== undefined && { file: relativePosix(root, file), line, column }),
    code,
    message: message.replaceAll(`${toPosix(root)}/`, ""),
    ...(syntax && { syntax }),
  };
}
