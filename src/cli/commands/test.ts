import { resolve } from "node:path";
import { diffArrays } from "diff";
import type { TestDiagnostic, TestResult } from "../../features/typetest/results.ts";
import * as api from "../../index.ts";
import { codeFrame } from "../../support/code-frame.ts";
import { usageError } from "../../support/errors.ts";
import { readIfPresent } from "../../support/files.ts";
import { Lines } from "../../support/lines.ts";
import { remember } from "../../support/records.ts";
import { decodeText, plural } from "../../support/text.ts";
import { command, DRY_RUN, NETWORK_OPTIONS, type Outcome } from "../command.ts";
import { indented, paragraphs, present, style } from "../style.ts";
import { failureOutcome } from "../terminal.ts";

const TYPE_WIDTH = 300;

export const test = command({
  usage: "[files or folder…] [options]",
  description:
    "Runs type tests written for tsd, tsd-lite, TSTyche, dtslint, typings-checker, dts-jest, declare-it,\nexpect-type, Vitest or dtspm/test, as they are. The dialect is recognised in each file.",
  options: {
    typescript: { value: "versions", multiple: true, description: "The compilers: a list, a range or a folder" },
    filter: { value: "text", description: "Run only the tests with this in their title" },
    watch: { short: "w", description: "Run again after each change" },
    project: { short: "p", value: "tsconfig", description: "Use this tsconfig in place of the nearest" },
    "show-diff": { description: "Show expected and actual types whole, as a diff" },
    typings: { short: "t", value: "file", description: "tsd: the declaration file under test" },
    files: { short: "f", value: "glob", multiple: true, description: "tsd: the test files, relative to the folder" },
    update: { short: "u", description: "dts-jest: write snapshots" },
    inline: { description: "dts-jest: print the files with their snapshots in the comments" },
    run: { description: "Execute dts-jest's //=> checks and TSTyche's templates" },
    "allow-expect-error": { hidden: true, description: "typings-checker asks for this; here it is always on" },
    ...DRY_RUN,
    ...NETWORK_OPTIONS,
  },
  examples: [
    ["dtspm test", "Find the type tests and run them"],
    ["dtspm test types/lodash", "Test a DefinitelyTyped package"],
    ["dtspm test --typescript 5.4,5.9,7.1", "Run on three compilers"],
    ['dtspm test --watch --filter "overloads"', "Work on one test"],
  ],
  completes: "files",
  async run(options, { positionals: paths, emit }) {
    if (!options.watch) return report(await api.test({ ...options, paths }), options);
    if (options.inline) throw usageError("--inline prints once, so it can't watch.", "Leave one out.");
    for await (const result of api.watchTests({ ...options, paths })) {
      // An error is one more result: the next change may fix it.
      const outcome = "code" in result ? failureOutcome(result, options.cwd) : report(result, options);
      emit({ ...outcome, lines: [...outcome.lines, style.dim("Waiting for changes…"), ""] });
    }
    // Only an interruption ends the loop.
    throw options.signal.reason;
  },
});

function report(
  data: TestResult,
  { cwd, showDiff, dryRun }: { cwd: string; showDiff: boolean; dryRun: boolean },
): Outcome {
  const { failures, notes, inlined, snapshots, compilers } = data;
  if (failures.length === 0 && inlined.length > 0) {
    const texts = inlined.map(({ file, text }) => (inlined.length > 1 ? `// ${file}\n${text}` : text));
    return { data, lines: [], raw: texts.join("\n") };
  }
  const sources = new Map<string, Lines>();
  const frame = ({ file, line, column, endLine, endColumn }: TestDiagnostic): string[] => {
    const read = (): Lines => new Lines(decodeText(readIfPresent(resolve(cwd, file)) ?? Buffer.alloc(0)).text);
    const span = { line, column, width: endLine > line ? Infinity : endColumn - column };
    return codeFrame(remember(sources, file, read), span, true).map((row) => `  ${row.replace(/\^+$/, style.red)}`);
  };
  const message = (
    label: string,
    { file, line, column, title, typescript, code, ...rest }: TestDiagnostic,
  ): string[] => {
    const versions = compilers.length > 1 && style.dim(`[TypeScript ${typescript.join(", ")}]`);
    const heading = present(label, `${file}:${line}:${column}`, title && style.bold(title), versions).join(" ");
    return [
      heading,
      ...indented(
        present(code && style.dim(`TS${code}:`), rest.message)
          .join(" ")
          .split(/\r?\n/),
      ),
    ];
  };
  const lines = paragraphs([
    ...notes.map((note) => message(style.cyan("note"), note)),
    ...failures.flatMap((one) => [[...message(style.red("FAIL"), one), ...comparison(one, showDiff)], frame(one)]),
    [...snapshots.map((file) => `${dryRun ? "Would write" : "Wrote"} ${file}`), ...summary(data)],
  ]);
  return { data, lines, exitCode: failures.length > 0 ? 1 : 0 };
}

function summary({ failures, files, assertions, skipped, compilers }: TestResult): string[] {
  const verdict = (count: number): string => (count > 0 ? style.red(plural(count, "failure")) : style.green("passed"));
  const counts = `${plural(assertions, "assertion")} in ${plural(files.length, "file")}${skipped ? `, ${skipped} skipped` : ""}`;
  const each = compilers.map(({ version, failures: count }) => `TypeScript ${version}: ${verdict(count)}`);
  return compilers.length > 1
    ? [...each, `${counts}: ${verdict(failures.length)}`]
    : [`${counts}, on ${each.join("")}`];
}

function comparison({ expected, actual }: TestDiagnostic, showDiff: boolean): string[] {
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
