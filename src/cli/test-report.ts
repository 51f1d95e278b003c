import { resolve } from "node:path";
import { diffArrays } from "diff";
import type { TestDiagnostic, TestResult } from "../features/typetest/results.ts";
import { codeFrame } from "../support/code-frame.ts";
import { readIfPresent } from "../support/files.ts";
import { Lines } from "../support/lines.ts";
import { remember } from "../support/records.ts";
import { decodeText, plural } from "../support/text.ts";
import type { Style } from "./style.ts";

export interface TestReportOptions {
  cwd: string;
  style: Style;
  showDiff: boolean;
  dryRun: boolean;
}

const TYPE_WIDTH = 300;

/** A run as people read it. */
export function report(result: TestResult, options: TestReportOptions): string[] {
  const { style, cwd } = options;
  const sources = new Map<string, Lines>();
  const linesOf = (file: string): Lines =>
    remember(sources, file, () => new Lines(decodeText(readIfPresent(resolve(cwd, file)) ?? Buffer.alloc(0)).text));
  const heading = (label: string, { file, line, column, title, typescript }: TestDiagnostic): string => {
    const versions = result.compilers.length > 1 ? style.dim(`[TypeScript ${typescript.join(", ")}]`) : "";
    return [label, `${file}:${line}:${column}`, title && style.bold(title), versions].filter(Boolean).join(" ");
  };
  return [
    ...result.notes.flatMap((note) => [heading(style.cyan("note"), note), ...indent(note.message), ""]),
    ...result.failures.flatMap((failure) => [
      heading(style.red("FAIL"), failure),
      ...indent(failure.code ? `${style.dim(`TS${failure.code}:`)} ${failure.message}` : failure.message),
      ...comparison(failure, options),
      "",
      ...frame(linesOf(failure.file), failure, style),
      "",
    ]),
    ...result.snapshots.map((file) => `${options.dryRun ? "Would write" : "Wrote"} ${file}`),
    ...summary(result, style),
  ];
}

function summary({ failures, files, assertions, skipped, compilers }: TestResult, style: Style): string[] {
  const verdict = (count: number): string => (count > 0 ? style.red(plural(count, "failure")) : style.green("passed"));
  const counts = `${plural(assertions, "assertion")} in ${plural(files.length, "file")}${skipped ? `, ${skipped} skipped` : ""}`;
  const each = compilers.map(({ version, failures: count }) => `TypeScript ${version}: ${verdict(count)}`);
  return compilers.length > 1
    ? [...each, `${counts}: ${verdict(failures.length)}`]
    : [`${counts}, on ${each.join("")}`];
}

function comparison({ expected, actual }: TestDiagnostic, { style, showDiff }: TestReportOptions): string[] {
  if (showDiff && expected !== undefined && actual !== undefined) {
    const rows = diffArrays(outline(expected), outline(actual)).flatMap(({ added, removed, value }) =>
      value.map((row) => (added ? style.red(`  + ${row}`) : removed ? style.green(`  - ${row}`) : `    ${row}`)),
    );
    return [`  ${style.green("- expected")} ${style.red("+ actual")}`, ...rows];
  }
  const row = (label: string, text: string | undefined, colour: (text: string) => string): string[] => {
    if (text === undefined) return [];
    const cut = text.length > TYPE_WIDTH && !showDiff && expected !== undefined;
    const shown = cut ? `${text.slice(0, TYPE_WIDTH)}… (--show-diff has the rest)` : text;
    return shown.split(/\r?\n/).map((line, at) => `  ${at === 0 ? label : " ".repeat(label.length)} ${colour(line)}`);
  };
  return [...row("expected:", expected, style.green), ...row("actual:  ", actual, style.red)];
}

/** A printed type with one member to a row, so that a diff points at the member. */
function outline(type: string): string[] {
  let depth = 0;
  const broken = type.replace(/"(?:\\.|[^"\\])*"|\{ |;? \}|; /g, (piece) => {
    if (piece.startsWith('"')) return piece;
    if (piece === "{ ") depth++;
    if (piece.endsWith("}")) depth = Math.max(0, depth - 1);
    const margin = `\n${"  ".repeat(depth)}`;
    return piece.endsWith("}") ? `;${margin}}` : piece.trim() + margin;
  });
  return broken.split("\n");
}

function frame(lines: Lines, { line, column, endLine, endColumn }: TestDiagnostic, style: Style): string[] {
  const width = endLine > line ? Infinity : endColumn - column;
  return codeFrame(lines, { line, column, width }, true).map((row) => `  ${row.replace(/\^+$/, style.red)}`);
}

function indent(text: string): string[] {
  return text.split(/\r?\n/).map((line) => `  ${line}`);
}
