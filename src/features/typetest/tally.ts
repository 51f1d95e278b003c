import { findNodeAtLocation, parseTree } from "jsonc-parser";
import { Lines } from "../../support/lines.ts";
import { relativePosix } from "../../support/paths.ts";
import { remember } from "../../support/records.ts";
import { compareText } from "../../support/text.ts";
import type { TestMessage } from "./file-check.ts";
import type { TestDiagnostic, TestedFile } from "./results.ts";
import type { FileOutcome } from "./run-suite.ts";
import type { RuleFailure } from "./tsd-package.ts";
import { canonicalMessage, canonicalType } from "./type-text.ts";

/** Gathers what every compiler found, and merges what they agree on. */
export class Tally {
  readonly #cwd: string;
  readonly #failures = new Map<string, TestDiagnostic>();
  readonly #notes = new Map<string, TestDiagnostic>();
  readonly #files = new Map<string, TestedFile>();

  constructor(cwd: string) {
    this.#cwd = cwd;
  }

  add({ check, isTest }: FileOutcome): void {
    const { lines, version, assertions, skipped } = check;
    const file = relativePosix(this.#cwd, check.file);
    for (const failure of check.failures) merge(this.#failures, locate(file, lines, failure), version);
    for (const note of check.notes) merge(this.#notes, locate(file, lines, note), version);
    if ((isTest || assertions + skipped > 0) && assertions >= (this.#files.get(file)?.assertions ?? 0)) {
      this.#files.set(file, { file, dialects: [...check.dialects], assertions, skipped });
    }
  }

  addRuleFailure({ manifest, key, message }: RuleFailure, version: string): void {
    const tree = parseTree(manifest.text);
    const { offset: start = 0, length = 0 } = (tree && findNodeAtLocation(tree, [key])?.parent?.children?.[0]) ?? {};
    const finding = { message, start, end: start + length, title: undefined };
    merge(this.#failures, locate(relativePosix(this.#cwd, manifest.file), new Lines(manifest.text), finding), version);
  }

  get failures(): TestDiagnostic[] {
    return inOrder(this.#failures);
  }

  get notes(): TestDiagnostic[] {
    return inOrder(this.#notes);
  }

  get files(): TestedFile[] {
    return [...this.#files.values()].sort((a, b) => compareText(a.file, b.file));
  }
}

function locate(file: string, lines: Lines, { start, end, message, ...details }: TestMessage): TestDiagnostic {
  return {
    file,
    line: lines.lineOf(start),
    column: lines.columnOf(start),
    endLine: lines.lineOf(end),
    endColumn: lines.columnOf(end),
    message,
    ...Object.fromEntries(Object.entries(details).filter(([, value]) => value !== undefined)),
    typescript: [],
  };
}

/** Compilers order unions and members differently, which doesn't make it another failure. */
function merge(known: Map<string, TestDiagnostic>, diagnostic: TestDiagnostic, version: string): void {
  const { file, line, column, message, expected = "", actual = "" } = diagnostic;
  const rules = { anyMemberOrder: true };
  const texts = [canonicalMessage(message, rules), canonicalType(expected, rules), canonicalType(actual, rules)];
  const { typescript } = remember(known, JSON.stringify([file, line, column, texts]), () => diagnostic);
  if (!typescript.includes(version)) typescript.push(version);
}

function inOrder(diagnostics: Map<string, TestDiagnostic>): TestDiagnostic[] {
  return [...diagnostics.values()].sort(
    (a, b) => compareText(a.file, b.file) || a.line - b.line || a.column - b.column,
  );
}
