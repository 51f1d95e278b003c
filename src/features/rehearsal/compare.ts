import type { CompileError } from "../../compiler/service/messages.ts";
import { remember } from "../../support/records.ts";

/**
 * The errors of `after` that `before` has no counterpart for. In a file that stays as it is, the counterpart has the
 * same place and code: its words may name other types now. In a file that moves or is replaced, as a typing's does,
 * places mean nothing, so the counterpart has the same code and words.
 */
export function addedErrors<T extends CompileError>(before: T[], after: T[], isStable: (file: string) => boolean): T[] {
  const keyOf = ({ file, line, column, code, message }: T): string =>
    file !== undefined && isStable(file) ? `${code} ${file} ${line} ${column}` : `${code} ${withoutPaths(message)}`;
  const unmatched = new Map<string, T[]>();
  for (const error of before) remember(unmatched, keyOf(error), () => []).push(error);
  return after.filter((error) => !unmatched.get(keyOf(error))?.pop());
}

/** The first line, with each absolute path cut down to its last name. The lines below it explain, and vary more. */
function withoutPaths(message: string): string {
  return (message.split("\n")[0] ?? "").replace(/(?<=["'])(?:[A-Za-z]:)?\/[^"']*\//g, "");
}
