import type { Mend } from "./context.ts";
import { marksIn, withChange, withoutMarks } from "./marks.ts";

const HEADING =
  "// Written by `dtspm check --fix`, which takes out each mend once an upgrade makes it needless or untrue.";

/** A file with a mend in it. A block goes to the end of its file, which may not exist yet. */
export function withMend(present: string | undefined, mend: Mend): string {
  const { writes } = mend;
  const text = present ?? `${HEADING}\n${/\.modules\.mend\./.test(writes.file) ? "" : "export {};\n"}`;
  if ("change" in writes) return withChange(text, mend, writes.change);
  const isThere = marksIn(text).some(({ start, end }) =>
    text.slice(start, end).replaceAll("\r", "").endsWith(writes.block),
  );
  return isThere
    ? text
    : withChange(text, mend, { at: withoutMarks(text).trimEnd().length, indent: "", text: writes.block });
}

/** Whether a file of mends has none left, and nothing of the user's. */
export const isSpent = (text: string): boolean => /^\s*(?:export \{\};?\s*)?$/.test(text.replace(HEADING, ""));
