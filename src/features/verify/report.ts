import type * as ts from "typescript/ast";
import { codeFrame } from "../../support/code-frame.ts";
import { Lines } from "../../support/lines.ts";
import { relativePosix } from "../../support/paths.ts";
import { remember } from "../../support/records.ts";
import { compareText, lineAt } from "../../support/text.ts";
import type { Absent, Present, SourceLine } from "./library/observation.ts";
import type { VerifyFinding, VerifyGap } from "./results.ts";

/** A finding without its place. */
export type Verdict = Omit<VerifyFinding, "project" | "file" | "line" | "column" | "frame">;

/** Gathers what one run finds, and what it leaves open. */
export class VerifyReport {
  readonly root: string;
  /** The member that is being verified. */
  project = ".";
  judged = 0;
  /** The libraries that the code loads, each with the reason why it could not be looked at, if there is one. */
  readonly libraries = new Map<string, string | undefined>();
  readonly #findings = new Map<string, VerifyFinding>();
  readonly #gaps = new Map<string, VerifyGap>();

  constructor(root: string) {
    this.root = root;
  }

  get findings(): VerifyFinding[] {
    const byPlace = (a: VerifyFinding, b: VerifyFinding): number =>
      compareText(a.file, b.file) || (a.line ?? 0) - (b.line ?? 0) || (a.column ?? 0) - (b.column ?? 0);
    return [...this.#findings.values()].sort(byPlace);
  }

  get gaps(): VerifyGap[] {
    return [...this.#gaps.values()].sort((a, b) => compareText(a.name, b.name) || b.count - a.count);
  }

  /** The same fault twice on a line is one finding. */
  add(verdict: Verdict, at: ts.Node | SourceLine): void {
    const { code, name, message, ...rest } = verdict;
    const place = { ...this.#place(at), ...("kind" in at && frameOf(at)) };
    const key = JSON.stringify([code, place.file, place.line, message]);
    remember(
      this.#findings,
      key,
      (): VerifyFinding => ({ code, name, message, project: this.project, ...place, ...rest }),
    );
  }

  leaveOpen(name: string, reason: string, at: ts.Node | SourceLine, count = 1): void {
    const { project } = this;
    remember(this.#gaps, JSON.stringify([project, name, reason]), () => ({
      name,
      project,
      reason,
      count: 0,
      ...this.#place(at),
    })).count += count;
  }

  noteLibrary(name: string, obstacle: string | undefined): void {
    if (!obstacle || !this.libraries.has(name)) this.libraries.set(name, obstacle);
  }

  /** `file:line` from the root. */
  cite(at: ts.Node | SourceLine): string {
    const { file, line } = this.#place(at);
    return line ? `${file}:${line}` : file;
  }

  /** How a library's code was looked at, to start a sentence with. */
  seenIn({ file, isLive }: Absent | Present): string {
    return `${isLive ? "Once loaded" : "As read"}, ${this.cite({ file })}`;
  }

  #place(at: ts.Node | SourceLine): SourceLine {
    if (!("kind" in at)) return { ...at, file: relativePosix(this.root, at.file) };
    const { fileName, text } = at.getSourceFile();
    return { file: relativePosix(this.root, fileName), line: lineAt(text, at.getStart()) };
  }
}

function frameOf(node: ts.Node): Pick<VerifyFinding, "column" | "frame"> {
  const [lines, start] = [new Lines(node.getSourceFile().text), node.getStart()];
  const [line, column] = [lines.lineOf(start), lines.columnOf(start)];
  return { column, frame: codeFrame(lines, { line, column, width: node.end - start }) };
}
