// Gathers what every compiler found, and merges what they agree on.

import { Lines } from "../../support/lines.ts";
import { relativePosix } from "../../support/paths.ts";
import { remember } from "../../support/records.ts";
import { compareText } from "../../support/text.ts";
import type { TestMessage } from "./file-check.ts";
import type { TestDiagnostic } from "./results.ts";
import { canonicalMessage, canonicalType } from "./type-text.ts";

/** What one compiler had to say of one file. */
export type Report = [file: string, text: string, version: string, messages: TestMessage[]];

/** In order of place. Compilers order unions and members differently, which doesn't make it another failure. */
export function mergeReports(cwd: string, reports: Report[]): TestDiagnostic[] {
  const merged = new Map<string, TestDiagnostic>();
  const rules = { anyMemberOrder: true };
  for (const [path, text, version, messages] of reports.filter((report) => report[3].length > 0)) {
    const [file, lines] = [relativePosix(cwd, path), new Lines(text)];
    for (const { start, end, message, ...details } of messages) {
      const types = [details.expected, details.actual].map((type) => canonicalType(type ?? "", rules));
      const { typescript } = remember(
        merged,
        JSON.stringify([file, start, canonicalMessage(message, rules), types]),
        () => ({
          file,
          line: lines.lineOf(start),
          column: lines.columnOf(start),
          endLine: lines.lineOf(end),
          endColumn: lines.columnOf(end),
          message,
          ...Object.fromEntries(Object.entries(details).filter(([, value]) => value !== undefined)),
          typescript: [],
        }),
      );
      if (!typescript.includes(version)) typescript.push(version);
    }
  }
  return [...merged.values()].sort((a, b) => compareText(a.file, b.file) || a.line - b.line || a.column - b.column);
}
