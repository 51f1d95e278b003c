import { basename } from "node:path";
import type { ErrorPlace } from "../../compiler/program/inspection.ts";
import type { CompileError } from "../../compiler/service/messages.ts";
import { remember } from "../../support/records.ts";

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
  after: ErrorPlace[],
  isStable: (file: string) => boolean,
): T[] {
  const keyOf = ({ file, start, code, message }: ErrorPlace): string =>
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
