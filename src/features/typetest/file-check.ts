import type { Diagnostic, Program } from "../../compiler/checker/compiler.ts";
import type { SourceFile, Span, SyntaxNode } from "../../compiler/checker/syntax.ts";
import { Lines } from "../../support/lines.ts";
import { isDeclarationFile } from "../../support/paths.ts";
import { dialectsOf } from "./recognise.ts";
import type { Dialect } from "./results.ts";

export interface Problem {
  message: string;
  expected?: string;
  actual?: string;
  code?: number;
}

export type TestMessage = Problem & Span & { title?: string };

/** The test that something belongs to. */
export interface TestScope {
  title: string | undefined;
  skipped: boolean;
}

export function isInside(offset: number, { start, end }: Span): boolean {
  return start <= offset && offset < end;
}

/** One file under one compiler: what a dialect reads, and where it records its verdicts. */
export class FileCheck {
  readonly file: string;
  /** As saved. The compiler's copy may differ, but never in length. */
  readonly text: string;
  readonly program: Program;
  readonly dialects: Set<Dialect>;
  readonly lines: Lines;
  readonly failures: TestMessage[] = [];
  readonly notes: TestMessage[] = [];
  /** The compiler's errors that no assertion has accounted for, in order. */
  errors: (Diagnostic & Problem)[];
  /** Outermost first. */
  scopes: (TestScope & Span)[] = [];
  assertions = 0;
  skipped = 0;
  readonly #filter: string;
  readonly #asserted: Span[] = [];
  #source: SourceFile | undefined;
  #firstNodes: Map<number, SyntaxNode> | undefined;

  /** Only the tests whose title holds `filter` are judged. */
  constructor(file: string, text: string, program: Program, diagnostics: Diagnostic[], filter = "") {
    this.file = file;
    this.text = text;
    this.program = program;
    this.dialects = new Set(isDeclarationFile(file) ? [] : dialectsOf(text));
    this.lines = new Lines(text);
    this.errors = diagnostics.filter((error) => error.file === file).sort((a, b) => a.start - b.start);
    this.#filter = filter.toLowerCase();
  }

  get source(): SourceFile {
    this.#source ??= this.program.source(this.file);
    return this.#source;
  }

  textOf({ start, end }: Span): string {
    return this.text.slice(start, end);
  }

  /** The outermost of the first nodes that start on a line. */
  nodeOnLine(line: number): SyntaxNode | undefined {
    this.#firstNodes ??= new Map(this.source.nodes.toReversed().map((node) => [this.lines.lineOf(node.start), node]));
    return this.#firstNodes.get(line);
  }

  errorsWithin({ start, end }: Span): (Diagnostic & Problem)[] {
    return this.errors.filter((error) => error.start >= start && error.start < end);
  }

  errorsOnLine(line: number): Diagnostic[] {
    return this.errorsWithin({ start: this.lines.startOf(line), end: this.lines.startOf(line + 1) });
  }

  /** Marks errors as expected, or as reported in other words, and returns them. */
  claim(errors: Diagnostic[]): Diagnostic[] {
    if (errors.length > 0) this.errors = this.errors.filter((error) => !errors.includes(error));
    return errors;
  }

  scopeAt(offset: number): TestScope {
    const around = this.scopes.filter((scope) => isInside(offset, scope));
    const title = around.map((scope) => scope.title).join(" > ") || undefined;
    return { title, skipped: around.some((scope) => scope.skipped) };
  }

  runs({ title = "", skipped }: TestScope): boolean {
    return !skipped && title.toLowerCase().includes(this.#filter);
  }

  /** Counts an assertion, and judges it unless it is skipped. Without `judge`, only a compile error can fail it. */
  assert(at: Span, judge?: () => Problem | undefined, scope = this.scopeAt(at.start)): void {
    this.#asserted.push({ start: at.start, end: at.end });
    this[this.runs(scope) ? "assertions" : "skipped"]++;
    const problem = this.runs(scope) && judge?.();
    if (problem) this.fail(at, problem, scope);
  }

  /** Whether a dialect has judged, skipped or refused something here. */
  hasAssertionWithin({ start, end }: Span): boolean {
    return [this.#asserted, this.failures].some((spans) => spans.some((one) => isInside(one.start, { start, end })));
  }

  /** Failures outside every test are recorded under any filter, since they can undermine all of them. */
  fail({ start, end }: Span, problem: Problem | string, scope = this.scopeAt(start)): void {
    const { message, code, expected, actual }: Problem = typeof problem === "string" ? { message: problem } : problem;
    const { title } = scope;
    if (!title || this.runs(scope)) this.failures.push({ message, code, expected, actual, start, end, title });
  }

  note({ start, end }: Span, message: string, scope = this.scopeAt(start)): void {
    if (this.runs(scope)) this.notes.push({ message, start, end, title: scope.title });
  }
}
