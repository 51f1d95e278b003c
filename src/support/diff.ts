import { structuredPatch } from "diff";

/** A patch that `git apply` takes. A missing side is a file that doesn't exist. Empty when nothing differs. */
export function unifiedDiff(path: string, before: string | undefined, after: string | undefined, context = 3): string {
  const { hunks } = structuredPatch(path, path, before ?? "", after ?? "", "", "", { context });
  if (hunks.length === 0) return "";
  const span = (start: number, length: number): string => `${length === 0 ? start - 1 : start},${length}`;
  const lines = [
    `--- ${before === undefined ? "/dev/null" : `a/${path}`}`,
    `+++ ${after === undefined ? "/dev/null" : `b/${path}`}`,
    ...hunks.flatMap((hunk) => [
      `@@ -${span(hunk.oldStart, hunk.oldLines)} +${span(hunk.newStart, hunk.newLines)} @@`,
      ...hunk.lines,
    ]),
  ];
  return `${lines.join("\n")}\n`;
}
