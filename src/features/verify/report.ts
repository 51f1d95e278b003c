import type * as ts from "typescript/ast";
import type { EntryProblem, EntryRequest } from "../../compiler/uses/entry-files.ts";
import { runtimeSubpaths } from "../../declarations/runtime.ts";
import type { InstalledPackage } from "../../project/installed.ts";
import { codeFrame } from "../../support/code-frame.ts";
import { Lines } from "../../support/lines.ts";
import { relativePosix } from "../../support/paths.ts";
import { remember } from "../../support/records.ts";
import { didYouMean } from "../../support/suggest.ts";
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
    remember(this.#findings, key, () => ({ code, name, message, project: this.project, ...place, ...rest }));
  }

  leaveOpen(name: string, reason: string, at: ts.Node | SourceLine, count = 1): void {
    const { project } = this;
    const first = (): VerifyGap => ({ name, project, reason, count: 0, ...this.#place(at) });
    remember(this.#gaps, JSON.stringify([project, name, reason]), first).count += count;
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

/** `lodash 4.17.21` */
export const releaseOf = (name: string, { version }: InstalledPackage): string =>
  version ? `${name} ${version}` : name;

/** The finding for an entry that can't be loaded. `otherwise` is the remedy where no other import works. */
export function missingSubpath(name: string, request: EntryRequest, problem: EntryProblem, otherwise: string): Verdict {
  const { library, subpath, mode } = request;
  const specifier = name + subpath.slice(1);
  const release = releaseOf(name, library);
  const verdict = (message: string, fact: string, hint: string): Verdict => {
    return { code: "missing-subpath", name, specifier, message, evidence: [fact], hint };
  };
  if (problem.kind === "inexact") {
    const exact = `${name}/${relativePosix(library.folder, problem.file)}`;
    const fact = `${release} has no "exports", and an ES module has to name such a package's files in full.`;
    return verdict(`Node can't find "${specifier}" from an ES module.`, fact, `Import "${exact}".`);
  }
  if (problem.kind === "no-file") {
    const fact = problem.target
      ? `Its "exports" leads to ${problem.target}, which isn't there.`
      : `It has no JavaScript file at ${subpath}.`;
    return verdict(`"${specifier}" doesn't exist in ${release}.`, fact, otherwise);
  }
  if (problem.otherMode) {
    const way = mode === "require" ? `from an ES module, or with await import("${specifier}")` : "with createRequire()";
    const fact = `Its "exports" has it for ${problem.otherMode} only.`;
    return verdict(`${release} doesn't export "${specifier}" to ${mode}.`, fact, `Load it ${way}.`);
  }
  const exported = runtimeSubpaths(library).map((other) => name + other.slice(1));
  const sameFile = exported.find((other) => withoutExtension(other) === withoutExtension(specifier));
  const hint = sameFile ? `Import "${sameFile}".` : didYouMean(specifier, exported) + otherwise;
  return verdict(`${release} doesn't export "${specifier}".`, `Its "exports" has no entry for ${subpath}.`, hint);
}

const withoutExtension = (specifier: string): string => specifier.replace(/(?:\/index)?(?:\.[cm]?js)?$/, "");
