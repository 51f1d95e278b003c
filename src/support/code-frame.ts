import type { Lines } from "./lines.ts";

/** Counted from 1. */
interface Span {
  line: number;
  column: number;
  width: number;
}

const WIDEST_LINE = 160;

/** A numbered line of source with marks under the span, and if asked the lines before and after it. */
export function codeFrame(lines: Lines, { line, column, width }: Span, withNeighbours = false): string[] {
  const from = Math.max(0, column - 1 - WIDEST_LINE / 2);
  const shown = (number: number): string =>
    (from > 0 ? "…" : "") + lines.textOf(number).slice(from, from + WIDEST_LINE);
  const row = (label: number | "", text: string): string =>
    `${String(label).padStart(String(withNeighbours ? line + 1 : line).length)} | ${text}`.trimEnd();
  const neighbour = (number: number): string[] =>
    withNeighbours && number > 0 && lines.textOf(number).trim() ? [row(number, shown(number))] : [];
  const text = shown(line);
  const start = from > 0 ? column - from : column - 1;
  // Tabs are kept, so that the marks line up at any tab width.
  const marks =
    text.slice(0, start).replace(/[^\t]/gu, " ") + "^".repeat(Math.max(1, Math.min(width, text.length - start)));
  return [...neighbour(line - 1), row(line, text), row("", marks), ...neighbour(line + 1)];
}
