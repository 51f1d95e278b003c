import type { Diagnostic, Program } from "../../compiler/checker/compiler.ts";
import type { SourceFile, Span, SyntaxNode } from "../../compiler/checker/syntax.ts";
import { Lines } from "../../support/lines.ts";
import type { Dialect } from "./results.ts";

export interface Problem {
  message: string;
  expected?: string;
  actual?: string;
  code?: number;
}

export interface TestMessage extends Problem, Span {
  title: string | undefined;
}

/** The test that something belongs to. */
export interface TestScope {
  title: string | undefined;
  skipped: boolean;
}

export interface FileContext {
  file: string;
  /** As saved. The compiler's copy may differ, but never in length. */
  text: string;
  dialects: Dialect[];
  program: Program;
  version: string;
  diagnostics: Diagnostic[];
  /** Only tests whose title holds this are judged. */
  filter: string | undefined;
}

/** One file under one compiler: what a dialect reads, and where it records its verdicts. */
export class FileCheck {
  readonly file: string;
  readonly text: string;
  readonly dialects: Set<Dialect>;
  readonly program: Program;
  readonly version: string;
  readonly lines: Lines;
  readonly failures: TestMessage[] = [];
  readonly notes: TestMessage[] = [];
  /** The compiler's errors that no assertion has accounted for, in order. */
  errors: (Diagnostic & Problem)[];
  /** Outermost first. */
  scopes: (TestScope & Span)[] = [];
  assertions = 0;
  skipped = 0;
  readonly #filter: string | undefined;
  readonly #asserted: Span[] = [];
  #source: SourceFile | undefined;
  #firstNodes: Map<number, SyntaxNode> | undefined;

  constructor({ file, text, dialects, program, version, diagnostics, filter }: FileContext) {
    this.file = file;
    this.text = text;
    this.dialects = new Set(dialects);
    this.program = program;
    this.version = version;
    this.lines = new Lines(text);
    this.errors = diagnostics.toSorted((a, b) => a.start - b.start);
    this.#filter = filter?.toLowerCase();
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
    this.#firstNodes ??= new Map(
      this.source.nodes.map((node) => [this.lines.lineOf(node.start), node] as const).reverse(),
    );
    return this.#firstNodes.get(line);
  }

  errorsWithin({ start, end }: Span): (Diagnostic & Problem)[] {
    return this.errors.filter((error) => error.start >= start && error.start < end);
  }

  errorsOnLine(line: number): Diagnostic[] {
    return this.errorsWithin({ start: this.lines.startOf(line), end: this.lines.startOf(line + 1) });
  }

  /** Marks errors as expected, or as reported in other words. */
  claim(errors: Diagnostic[]): void {
    if (errors.length > 0) this.errors = this.errors.filter((error) => !errors.includes(error));
  }

  scopeAt(offset: number): TestScope {
    const around = this.scopes.filter(({ start, end }) => start <= offset && offset < end);
    return {
      title: around.map((scope) => scope.title).join(" > ") || undefined,
      skipped: around.some((scope) => scope.skipped),
    };
  }

  runs({ title, skipped }: TestScope): boolean {
    return !skipped && (this.#filter === undefined || (title ?? "").toLowerCase().includes(this.#filter));
  }

  /** Counts an assertion, and judges it unless it is skipped. */
  assert(at: Span, judge: () => Problem | undefined, scope = this.scopeAt(at.start)): void {
    this.#asserted.push({ start: at.start, end: at.end });
    if (!this.runs(scope)) {
      this.skipped++;
      return;
    }
    this.assertions++;
    const problem = judge();
    if (problem) this.fail(at, problem, scope);
  }

  /** Whether a dialect has judged, skipped or refused something here. */
  hasAssertionWithin({ start, end }: Span): boolean {
    const isInside = (span: Span): boolean => span.start >= start && span.start < end;
    return this.#asserted.some(isInside) || this.failures.some(isInside);
  }

  /** Failures outside every test are recorded under any filter, since they can undermine all of them. */
  fail({ start, end }: Span, problem: Problem, scope = this.scopeAt(start)): void {
    if (!scope.title || this.runs(scope)) this.failures.push({ ...problem, start, end, title: scope.title });
  }

  note({ start, end }: Span, message: string, scope = this.scopeAt(start)): void {
    if (this.runs(scope)) this.notes.push({ message, start, end, title: scope.title });
  }

  reportErrors(): void {
    for (const { start, end, message, code, expected, actual } of this.errors)
      this.fail({ start, end }, { message, code, expected, actual });
    this.errors = [];
  }
}
