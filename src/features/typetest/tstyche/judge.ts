// TSTyche's groups, tests, directives and `@ts-expect-error`.

import type { Diagnostic } from "../../../compiler/checker/compiler.ts";
import type { Comment, Span } from "../../../compiler/checker/syntax.ts";
import { isRecord, own } from "../../../support/records.ts";
import { didYouMean } from "../../../support/suggest.ts";
import { isRange } from "../../../support/versions.ts";
import { knownCalls, readTitles } from "../dialects/calls.ts";
import { matchersAfter } from "../dialects/own.ts";
import { type FileCheck, isInside, type Problem, type TestScope } from "../file-check.ts";
import type { SuiteRun } from "../run-suite.ts";
import { holdsText, operandsOf, wrongErrors } from "../verdicts.ts";
import { tryAbilities } from "./abilities.ts";
import { parseRelaxedJson, type TstycheConfig } from "./config.ts";
import { type Assertion, match } from "./matchers.ts";

const HELPERS: Record<string, string> = { describe: "describe", test: "test", it: "test", expect: "expect" };
const DIRECTIVES = ["if", "fixme", "template"];
const EXPECT_ERROR = /(?:^|[\r\n])[ \t/*]*@ts-expect-error(!?):? *(.*?)\s*(?:--.*|\*\/)?$/;

/** A `describe`, a `test` or an `expect`. The span of an `expect` reaches to the end of its matcher. */
interface TestNode extends Span {
  kind: string;
  flags: string[];
  assertion?: Assertion;
}

/** Judges the test files of one program. */
export function judgeTstyche(run: SuiteRun, checks: FileCheck[], config: TstycheConfig): void {
  const files = checks.map((check) => {
    check.dialects.add("tstyche");
    readTitles(check);
    const nodes = collectTests(check);
    return { check, nodes, assertions: nodes.flatMap(({ assertion }) => assertion ?? []) };
  });
  tryAbilities(run, files);
  for (const { check, nodes } of files) judgeFile(check, nodes, config);
}

/** Outermost first. What is malformed or misplaced fails, and is left out. */
function collectTests(check: FileCheck): TestNode[] {
  const nodes: TestNode[] = [];
  for (const { call, name, dialect, flags } of knownCalls(check)) {
    const kind = dialect === "tstyche" && own(HELPERS, name);
    if (!kind) continue;
    const [matcher] = kind === "expect" && call.parent?.name === "type" ? matchersAfter(call.parent) : [];
    const { start, end } = matcher?.use ?? call;
    const parent = nodes.findLast((node) => isInside(start, node));
    if (
      kind === "expect" &&
      (!matcher || (matcher.name.value === "toBeApplicable") !== (matcher.use.kind === "decorator"))
    )
      check.fail(call, "This asserts nothing. Finish it with a matcher, such as .type.toBe<T>().");
    else if (parent && (kind === "expect") === (parent.kind === "describe"))
      check.fail(call.expression ?? call, `${kind}() can't stand directly inside ${parent.kind}().`);
    else
      nodes.push({ kind, flags, start, end, assertion: matcher && { ...matcher, call, source: operandsOf(call)[0] } });
  }
  return nodes;
}

function judgeFile(check: FileCheck, nodes: TestNode[], config: TstycheConfig): void {
  const { unmet, fixmes } = readDirectives(check);
  const expectedErrors = applyExpectedErrors(check, config.checkSuppressedErrors);
  const hasFocus = nodes.some(({ flags }) => flags.includes("only"));
  const isFileUnmet = unmet.has(check.source.statements[0]?.start ?? 0);
  const around = (offset: number): TestNode[] => nodes.filter((node) => isInside(offset, node));
  const isIdle = (offset: number): boolean => {
    const flags = around(offset).map((node) => (isFileUnmet || unmet.has(node.start) ? ["skip"] : node.flags));
    return (
      flags.flat().some((flag) => flag !== "only") || (hasFocus && flags.length > 0 && !flags.flat().includes("only"))
    );
  };
  const scopeAt = (offset: number): TestScope => ({ ...check.scopeAt(offset), skipped: isIdle(offset) });
  check.claim(check.errors.filter(({ start }) => isIdle(start)));

  const hasFailed = new Map<TestNode, boolean>();
  // An assertion inside another takes its errors first.
  for (const { assertion, start, end } of nodes.toSorted((a, b) => a.end - b.end)) {
    if (!assertion) continue;
    const raised = assertion.name.value === "toRaiseError" ? check.claim(check.errorsWithin(assertion.call)) : [];
    const judge = (): Problem | undefined => {
      // The compiler's error is the failure.
      if (check.errorsWithin({ start, end }).length > 0) return undefined;
      const verdict = match(check, config, assertion, raised);
      if (typeof verdict === "string") return { message: verdict };
      const excusing = around(start).filter((node) => fixmes.has(node.start));
      for (const node of excusing) hasFailed.set(node, hasFailed.get(node) || verdict !== undefined);
      return excusing.length > 0 ? undefined : verdict;
    };
    check.assert(assertion, judge, scopeAt(start));
  }
  const passes = "This is marked as failing, but it passes. Remove the fixme.";
  for (const [node, failed] of hasFailed)
    if (!failed) check.fail(fixmes.get(node.start) ?? node, passes, scopeAt(node.start));
  for (const [comment, problem] of expectedErrors) check.assert(comment, () => problem, scopeAt(comment.start));
}

/** Where the code starts that stands under an `if` which this compiler doesn't meet, or under a `fixme`. */
function readDirectives(check: FileCheck): { unmet: Set<number>; fixmes: Map<number, Comment> } {
  const [unmet, fixmes] = [new Set<number>(), new Map<number, Comment>()];
  for (const comment of check.text.includes("@tstyche") ? check.source.comments : []) {
    const [text = ""] = check.textOf(comment).split("--");
    const [found, name = "", argument = ""] = /^\/\/\s*@tstyche\b[ -]*(\w*)(.*)/i.exec(text) ?? [];
    if (!found) continue;
    const target = check.source.nodes.find(({ start }) => start >= comment.end)?.start ?? -1;
    const condition = name === "if" ? targetRange(argument, check.file) : undefined;
    const refuse = (message: string): void => check.fail(comment, message);
    if (!DIRECTIVES.includes(name))
      refuse(`There is no directive @tstyche ${name}. ${didYouMean(name, DIRECTIVES)}`.trim());
    else if (name === "if" && !condition) refuse('Write the condition with versions, as in { target: ">=5.7" }.');
    else if (name !== "if" && argument.trim()) refuse(`@tstyche ${name} takes no argument. A note goes after "--".`);
    else if (name === "fixme") fixmes.set(target, comment);
    else if (condition && !check.program.isIn(condition)) unmet.add(target);
  }
  return { unmet, fixmes };
}

function targetRange(argument: string, file: string): string | undefined {
  try {
    const condition = parseRelaxedJson(argument, file);
    if (!isRecord(condition) || Object.keys(condition).join() !== "target") return undefined;
    const range = [condition.target].flat().join("||");
    return isRange(range) ? range : undefined;
  } catch {
    return undefined;
  }
}

/**
 * The compiler was given the file without its `@ts-expect-error` comments, so this does their work. With
 * `comparesText`, the words after one must be part of the error that it hides.
 */
function applyExpectedErrors(check: FileCheck, comparesText: boolean): [Comment, Problem | undefined][] {
  const { lines, text, source } = check;
  return (text.includes("@ts-expect-error") ? source.comments : []).flatMap(
    (comment): [Comment, Problem | undefined][] => {
      const [found, anyError, expected = ""] = EXPECT_ERROR.exec(check.textOf(comment)) ?? [];
      if (!found) return [];
      const own = lines.lineOf(comment.end);
      let line = own + 1;
      // The compiler looks past blank lines and comments.
      while (lines.startOf(line) < text.length && /^\s*(?:\/\/|$)/.test(lines.textOf(line))) line++;
      const errors = check.claim(check.errorsOnLine(line));
      const isCompared = comparesText && !anyError && /^[\s/*{]*@ts-expect-error/.test(lines.textOf(own));
      return [[comment, isCompared || errors.length === 0 ? judgeHidden(check, errors, expected) : undefined]];
    },
  );
}

function judgeHidden(check: FileCheck, errors: Diagnostic[], expected: string): Problem | undefined {
  const [error, second] = errors;
  const unsaid = "Say which error is expected after @ts-expect-error, or write @ts-expect-error! for any.";
  if (!error || !expected) return wrongErrors(errors, undefined, unsaid);
  if (second) return wrongErrors(errors, expected, "A @ts-expect-error with a message may hide only one error.");
  if (holdsText(check, error, ...expected.split("..."))) return undefined;
  // TSTyche's tests are written against the older compilers, which list every overload and cut other parts short.
  const caveat = check.program.isIn(">=7")
    ? " TypeScript 7 words some errors differently: try `--typescript 6.0`."
    : "";
  return wrongErrors(errors, expected, `The error is not the one expected.${caveat}`);
}
