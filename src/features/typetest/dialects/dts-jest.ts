import type { Comment, SyntaxNode } from "../../../compiler/checker/syntax.ts";
import { relativePosix } from "../../../support/paths.ts";
import { didYouMean } from "../../../support/suggest.ts";
import { plural } from "../../../support/text.ts";
import { type FileCheck, isInside, type Problem, type TestScope } from "../file-check.ts";
import { type JestSettings, SnapshotFile } from "../jest-files.ts";
import { isJestDirective } from "../recognise.ts";
import { runTestFile, type ValueOutcome } from "../run-file.ts";
import type { FileOutcome, SuiteRun } from "../run-suite.ts";
import { canonicalMessage, canonicalType, rulesFor } from "../type-text.ts";
import { COMPILES } from "../verdicts.ts";

/** A `// @dts-jest` comment, and the code below it. */
interface Trigger {
  comment: Comment;
  node: SyntaxNode;
  flags: string[];
  scope: TestScope;
  /** What Jest would call it. */
  jestName: string;
  /** What follows `//=>`. */
  value?: string;
}

const ASSERTION_FLAGS = ["pass", "fail", "snap", "show", "not-any"];
const FLAGS = [...ASSERTION_FLAGS, "only", "skip", "group"];

export async function checkJest(run: SuiteRun, check: FileCheck): Promise<Partial<FileOutcome>> {
  const { session } = run;
  const snapshots = new SnapshotFile(session.files, check.file, run.settings.update ?? false);
  const settings = { ...run.suite.jest, ...readDocblock(check) };
  const triggers = readTriggers(check);
  const inlined = checkTypes(check, triggers, settings, snapshots);
  const values = triggers.filter(({ value }) => value !== undefined).length;
  const isOn = values > 0 && settings.test_value !== false;
  if (isOn && run.settings.run) await checkValues(run, check, triggers);
  else check.skipped += values;
  const message = `${relativePosix(session.cwd, check.file)} has ${plural(values, "value check")} (//=>)`;
  if (isOn && !run.settings.run) session.warn("W_VALUES_NOT_RUN", `${message}. These run code, so they need --run.`);
  return { snapshots, inlined };
}

/** Returns the file with each snapshot's first line after its directive. */
function checkTypes(check: FileCheck, triggers: Trigger[], settings: JestSettings, snapshots: SnapshotFile): string {
  const { program } = check;
  const insertions: [number, string][] = [];
  for (const { node, flags, scope, comment, jestName } of triggers) {
    if (!flags.some((flag) => ASSERTION_FLAGS.includes(flag))) continue;
    const [error] = check.claim(check.errorsOnLine(check.lines.lineOf(node.start)).slice(0, 1));
    const options = { from: settings.enclosing_declaration ? node : undefined, flags: settings.type_format_flags };
    const print = (at: SyntaxNode): string => program.print(program.typeOf(at), options);
    const active = { ...scope, skipped: scope.skipped || settings.test_type === false };
    const actual = error?.message ?? (check.runs(active) ? print(node.subject) : "");
    const assert = (flag: string, judge: () => Problem | undefined): void => {
      if (flags.includes(flag)) check.assert(node, judge, active);
    };

    if (flags.includes("show")) check.note(node, error ? actual : `The type is \`${actual}\``, active);
    assert("pass", () => error);
    assert("fail", () => (error ? undefined : { message: COMPILES, actual }));
    assert("not-any", () => (actual === "any" ? { message: "The type is `any`." } : undefined));
    if (!flags.includes("snap")) continue;

    // Jest counts only the tests that run, but one that our filter leaves out must keep its number.
    const key = snapshots.keyOf(jestName, !scope.skipped, check.runs(active));
    assert("snap", () => {
      const canonical = (text: string): string => (error ? canonicalMessage : canonicalType)(text, rulesFor(program));
      // dts-jest types the first child of whatever starts the line, which for a declaration gives `any`.
      const child =
        node.kind === "variable statement" ? undefined : node.children.find(({ start }) => start === node.start);
      const asJestHasIt = (): string => (child ? print(child) : "any");
      const saved = snapshots.read(key);
      const match = saved.find((text) => canonical(text) === canonical(actual) || (!error && text === asJestHasIt()));
      insertions.push([comment.end - (comment.block ? 2 : 0), ` -> ${(match ?? actual).split("\n")[0]}`]);
      if (match !== undefined || snapshots.update(key, actual)) return undefined;
      if (saved.length === 0) return { message: "There is no snapshot yet. Write it with --update.", actual };
      return { message: "The snapshot differs. If that is right, run with --update.", expected: saved[0], actual };
    });
  }
  if (check.failures.length === 0) snapshots.dropUnused();
  return insertions.reduceRight((text, [at, added]) => text.slice(0, at) + added + text.slice(at), check.text);
}

/** The switches in a leading docblock that holds `@dts-jest enable:test-value` or the like. */
function readDocblock(check: FileCheck): JestSettings {
  const [first = { start: 0, end: 0 }] = check.source.comments;
  const words = /^\/\*\*[\s\S]*?@dts-jest((?:[ \t]+\w+:[\w-]+)+)/.exec(check.textOf(first))?.[1]?.match(/\S+/g);
  const settings: JestSettings = {};
  for (const word of words ?? []) {
    const [, state, kind] = /^(enable|disable):test-(type|value)$/.exec(word) ?? [];
    if (state) settings[kind === "type" ? "test_type" : "test_value"] = state === "enable";
    else check.fail(first, `There is no option ${word}. Use enable: or disable: with test-type or test-value.`);
  }
  return settings;
}

function readTriggers(check: FileCheck): Trigger[] {
  const { lines, source } = check;
  const contentOf = ({ start, end, block }: Comment): string =>
    check.text.slice(start + 2, block ? end - 2 : end).trim();
  const found: (Omit<Trigger, "scope"> & { title: string; around: string[] })[] = [];
  let group: { flags: string[]; title?: string } | undefined;
  for (const comment of source.comments) {
    const content = contentOf(comment).replace(/^@ts-expect-error(?::(?=\s|$))?/, "@dts-jest:fail");
    const [, word = "", given] = /^(@\S+)\s*(.+)?/.exec(content) ?? [];
    if (!word || !isJestDirective(word)) continue;
    const [name = "", ...flags] = word.split(":");
    const line = lines.lineOf(comment.start) + 1;
    const node = check.nodeOnLine(line);
    const problem =
      name === "@dts-jest" ? flagProblem(flags) : `There is no directive ${name}. Did you mean "@dts-jest"?`;
    if (problem) check.fail(comment, problem);
    else if (flags.includes("group")) {
      if (!source.statements.some((statement) => isInside(comment.start, statement))) group = { flags, title: given };
      else check.fail(comment, "A group can start only at the top level of the file.");
    } else if (!node) check.fail(comment, `This directive is attached to nothing: no code starts on line ${line}.`);
    else {
      const indentation = new RegExp(`^ {0,${lines.columnOf(node.start) - 1}}|\\s*;*\\s*(?![^])`, "gm");
      const text = given ?? check.textOf(node).replace(/\r\n?/g, "\n").replace(indentation, "");
      const jestName = group
        ? `${group.title ?? ""} ${text.replaceAll("\n", "\n    ")}`
        : text.replaceAll("\n", "\n  ");
      const title = [group?.title, text.replace(/\s*\n\s*/g, " ")].filter(Boolean).join(" > ");
      found.push({ comment, node, flags, jestName, title, around: group?.flags ?? [] });
    }
  }
  for (const comment of source.comments.filter((one) => contentOf(one).startsWith("=>"))) {
    const trigger = found.find(({ node, value }) => !value && lines.lineOf(node.end) === lines.lineOf(comment.start));
    if (trigger) trigger.value = contentOf(comment).slice(2).trim();
    else check.fail(comment, "This value is attached to nothing: put // @dts-jest above its expression.");
  }
  // Jest's rules for `only` and `skip`.
  const hasFocus = found.some(({ flags, around }) => [...flags, ...around].includes("only"));
  const isSkipped = (flags: string[]): boolean => flags.includes("skip") && !flags.includes("only");
  return found.map(({ title, around, ...trigger }) => {
    const isBlurred = hasFocus && ![...trigger.flags, ...around].includes("only");
    return { ...trigger, scope: { title, skipped: isSkipped(around) || isSkipped(trigger.flags) || isBlurred } };
  });
}

function flagProblem(flags: string[]): string | undefined {
  const unknown = flags.find((flag) => !FLAGS.includes(flag));
  if (unknown !== undefined) return `There is no flag :${unknown}. ${didYouMean(unknown, FLAGS)}`.trim();
  const repeated = flags.find((flag, index) => flags.indexOf(flag) !== index);
  if (repeated) return `The flag :${repeated} is given twice.`;
  if (flags.includes("pass") && flags.includes("fail")) return "The flags :pass and :fail exclude each other.";
  const asserts = flags.some((flag) => ASSERTION_FLAGS.includes(flag));
  return flags.includes("group") && asserts ? "A group takes no flags but :only and :skip." : undefined;
}

/** Runs the file in a process of its own, and judges its `//=>` comments. */
async function checkValues(run: SuiteRun, check: FileCheck, triggers: Trigger[]): Promise<void> {
  const first = triggers.find(({ value, scope }) => value !== undefined && check.runs(scope));
  const reply = first ? await runTestFile(run, check.file, instrument(check, triggers)) : { outcomes: [] };
  if ("crash" in reply)
    return first && check.fail(first.node, `The file could not be run: ${reply.crash}`, first.scope);
  for (const [index, { node, value, scope }] of triggers.entries()) {
    const outcomes = reply.outcomes.filter((outcome) => outcome.index === index);
    for (const { threw, actual } of value === "?" ? outcomes : [])
      check.note(node, `${threw ? "It throws" : "The value is"} ${actual}`, scope);
    if (value !== undefined && value !== "?") check.assert(node, () => judgeValue(value, outcomes), scope);
  }
}

function judgeValue(wanted: string, outcomes: ValueOutcome[]): Problem | undefined {
  for (const { threw, actual, expected, equal } of outcomes) {
    if (threw !== (wanted === ":error"))
      return threw ? { message: `This throws ${actual}` } : { message: "This was expected to throw.", actual };
    if (equal === false) return { message: "The value is not the one expected.", expected, actual };
  }
  return outcomes.length > 0 ? undefined : { message: "This line was never reached when the file ran." };
}

/** As in dts-jest, an expression under a directive runs only if it has a value to check, and after the rest. */
function instrument(check: FileCheck, triggers: Trigger[]): string {
  let [text, done] = ["", 0];
  for (const [index, { node, value, scope }] of triggers.entries()) {
    const isStatement = node.kind === "expression statement";
    if (node.start < done || (value === undefined && !isStatement)) continue;
    const code = check.textOf(node.subject);
    const expected = /^(?:\?|:error|:no-error)$/.test(value ?? "") ? "" : `, () => (${value}\n)`;
    const call =
      value !== undefined && check.runs(scope) ? `__dtspmValue(${index}, () => (${code})${expected})` : "void 0";
    text += check.text.slice(done, node.subject.start) + (isStatement ? call : `(${call}, ${code})`);
    done = node.subject.end;
  }
  return text + check.text.slice(done);
}
