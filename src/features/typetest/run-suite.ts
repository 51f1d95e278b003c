import type { Compiler } from "../../compiler/checker/compiler.ts";
import { scanSource } from "../../declarations/scan.ts";
import { DtspmError } from "../../support/errors.ts";
import { isDeclarationFile, isWithin, relativePosix } from "../../support/paths.ts";
import { remember } from "../../support/records.ts";
import type { Session } from "../../support/session.ts";
import { plural } from "../../support/text.ts";
import { checkUnknownAssertions, countCompiledAssertions, knownCalls, readTitles } from "./dialects/calls.ts";
import { applyVersionRanges, checkCommentAssertions, checkTwoslash, countExpectedErrors } from "./dialects/comments.ts";
import { checkJest, checkValues, readDocblock, readTriggers } from "./dialects/dts-jest.ts";
import { checkOwn } from "./dialects/own.ts";
import { AWAIT_CODES, checkTsd } from "./dialects/tsd.ts";
import { FileCheck } from "./file-check.ts";
import { SnapshotFile } from "./jest-files.ts";
import { checkSetup, suiteOptions } from "./options.ts";
import { affectsOthers, dialectsOf, isNamedAsTest, isSourceFile, isTemplate, stubFiles } from "./recognise.ts";
import type { RunReply } from "./run-file.ts";
import { runTestFile } from "./run-file.ts";
import type { Suite } from "./suite.ts";
import type { TestOptions } from "./test.ts";
import { matchesPatterns } from "./tstyche/config.ts";
import { judgeTstyche } from "./tstyche/judge.ts";

export interface FileOutcome {
  check: FileCheck;
  /** False for a file that tests merely import. */
  isTest: boolean;
  snapshots?: SnapshotFile;
  inlined?: string;
}

/** Runs a test file with another text. */
type Execute = (file: string, text: string) => Promise<RunReply>;

/** Compiles a suite once, and judges every file of the project that is in the program. */
export async function runSuite(
  session: Session,
  compiler: Compiler,
  suite: Suite,
  settings: TestOptions,
): Promise<FileOutcome[]> {
  const { options, files: listed } = suiteOptions(session, compiler, suite);
  const saved = new Map<string, string>();
  const read = (file: string): string => remember(saved, file, () => session.files.text(file) ?? "");
  const { tests, support } = rootsOf(suite, listed, read);
  if (tests.length === 0) return [];
  const stubs = new Map(stubFiles());
  const roots = [...new Set([...tests, ...support, ...stubs.keys()])];
  const request = { roots, options, overlay: new Map(stubs), links: suite.links ?? new Map() };
  const execute: Execute | undefined = settings.run
    ? (file, text) => runTestFile(session, compiler, request, file, text)
    : undefined;
  const templates = suite.tstyche ? tests.filter((file) => isTemplate(read(file))) : [];
  for (const file of templates) saved.set(file, exportedTests(file, await execute?.(file, read(file))));
  // Tests are decoded here, so that offsets mean the same to us as to the compiler in any encoding.
  for (const file of tests.filter((test) => session.files.isFile(test))) {
    // These dialects read the errors that `@ts-expect-error` would hide.
    const readsHidden = suite.tstyche || dialectsOf(read(file)).includes("dts-jest");
    request.overlay.set(
      file,
      readsHidden ? read(file).replace(/(?<=\/[/*]+\s*@ts)-(?=expect-error)/g, "_") : read(file),
    );
  }
  const program = compiler.createProgram(request);
  try {
    const isDependency = (file: string): boolean => relativePosix(suite.root, file).split("/").includes("node_modules");
    const projectFiles = program
      .files()
      .filter((file) => !stubs.has(file) && (!isDependency(file) || tests.includes(file)));
    // What the session has read is what a watching run waits on.
    projectFiles.forEach(read);
    // A script is there for the globals that it may declare. No test asked for it, so its own errors fail none.
    const isBystander = (file: string): boolean =>
      !suite.tstyche && support.includes(file) && !isDeclarationFile(file) && !scanSource(read(file)).isModule;
    const judged = projectFiles.filter(
      (file) => tests.includes(file) || (errorsCountIn(suite, file) && !isBystander(file)),
    );
    const diagnostics = program.diagnostics(judged);
    checkSetup(session, compiler, suite, program);

    const checks = judged.map((file) => new FileCheck(file, read(file), program, diagnostics, settings.filter));
    const isRoot = ({ file }: FileCheck): boolean => tests.includes(file);
    if (suite.tstyche) judgeTstyche(compiler, request, checks.filter(isRoot), suite.tstyche);
    const outcomes: FileOutcome[] = [];
    for (const check of checks) {
      const judgeJest = (): Promise<object> => checkJestFile(session, check, suite, settings, execute);
      const jest = await checkFile(check, suite, isRoot(check), judgeJest);
      for (const error of check.claim(check.errors)) check.fail(error, error);
      if (templates.includes(check.file)) pointAtTemplate(check);
      outcomes.push({ check, isTest: isRoot(check) && !isDeclarationFile(check.file), ...jest });
    }
    return outcomes;
  } finally {
    program.close();
  }
}

/** What a tsconfig lists joins the tests where it may declare something that nothing imports. tsd reads none of it. */
function rootsOf(
  suite: Suite,
  listed: string[],
  read: (file: string) => string,
): Record<"tests" | "support", string[]> {
  const { kind, files, elsewhere } = suite;
  if (kind === "tsd" || kind === "tstyche") return { tests: files, support: kind === "tsd" ? [] : listed };
  const isOtherTest = (file: string): boolean => isNamedAsTest(file) || dialectsOf(read(file)).length > 0;
  const supports = (file: string): boolean =>
    isDeclarationFile(file) || (isSourceFile(file) && affectsOthers(read(file)) && !isOtherTest(file));
  const tests = files.length > 0 ? files : listed.filter((file) => !elsewhere?.has(file));
  return { tests, support: listed.filter(supports) };
}

/** Whether the suite's own tool reports the errors of a file that is no test. */
function errorsCountIn({ kind, root, tstyche }: Suite, file: string): boolean {
  if (!tstyche) return kind === "definitely-typed" ? isWithin(root, file) : kind !== "dts-jest";
  const { checkDeclarationFiles, fixtureFileMatch } = tstyche;
  return (checkDeclarationFiles && isDeclarationFile(file)) || matchesPatterns(tstyche, fixtureFileMatch, file);
}

async function checkFile(
  check: FileCheck,
  suite: Suite,
  isRoot: boolean,
  judgeJest: () => Promise<object>,
): Promise<object> {
  const { dialects, file, text } = check;
  const isTsd = suite.kind === "tsd";
  if (isTsd || dialects.has("tsd-lite")) check.claim(check.errors.filter(({ code }) => AWAIT_CODES.includes(code)));
  else applyVersionRanges(check);
  if (!isSourceFile(file) || isDeclarationFile(file) || !(isRoot || isTsd || dialects.size > 0)) return {};

  readTitles(check);
  // In a tsd suite the name alone is enough, as it is for tsd.
  for (const { call, name, dialect = isTsd ? "tsd" : "other" } of knownCalls(check)) {
    const isOwn = dialect === "dtspm" && name === "assertType";
    if (isOwn) checkOwn(check, call);
    if (isOwn || (dialect.startsWith("tsd") && checkTsd(check, call, name, dialect !== "tsd"))) dialects.add(dialect);
  }
  countCompiledAssertions(check);
  if (dialects.has("dtslint")) checkCommentAssertions(check);
  const jest = dialects.has("dts-jest") && isRoot && (await judgeJest());
  if (!jest && !suite.tstyche && text.includes("@ts-expect-error")) countExpectedErrors(check);
  if (isRoot && text.includes("^?")) checkTwoslash(check);
  // The tests of a typing call whatever its library has, assertions included.
  if (isRoot && suite.kind !== "definitely-typed") checkUnknownAssertions(check);
  return jest || {};
}

async function checkJestFile(
  session: Session,
  check: FileCheck,
  { jest }: Suite,
  { update }: TestOptions,
  execute?: Execute,
) {
  const snapshots = new SnapshotFile(session.files, check.file, update ?? false);
  const settings = { ...jest, ...readDocblock(check) };
  const triggers = readTriggers(check);
  const inlined = checkJest(check, triggers, settings, snapshots);
  const values = triggers.filter(({ value }) => value !== undefined).length;
  const isOff = values === 0 || settings.test_value === false;
  if (execute && !isOff) await checkValues(check, triggers, (text) => execute(check.file, text));
  else check.skipped += values;
  const message = `${relativePosix(session.cwd, check.file)} has ${plural(values, "value check")} (//=>)`;
  if (!execute && !isOff) session.warn("W_VALUES_NOT_RUN", `${message}. These run code, so they need --run.`);
  return { snapshots, inlined };
}

/** The tests of a TSTyche template, from its run. */
function exportedTests(file: string, reply: RunReply | undefined): string {
  const refuse = (message: string, hint: string): DtspmError =>
    new DtspmError("E_TEST_TEMPLATE", message, { file, hint });
  if (!reply) throw refuse("This file is a template: its tests exist only once it has been executed.", "Pass --run.");
  if ("crash" in reply) throw refuse(`The template could not be run: ${reply.crash}`, "Fix it and run it again.");
  if (reply.exportedText !== undefined) return reply.exportedText;
  throw refuse("The template exports no text.", "End it with `export default` and the tests as a string.");
}

/** Generated lines are in no file, so each failure quotes its line and points at the top of the template. */
function pointAtTemplate({ failures, lines }: FileCheck): void {
  for (const failure of failures) {
    const line = lines.lineOf(failure.start);
    failure.message += `\nGenerated line ${line}: ${lines.textOf(line).trim()}`;
    Object.assign(failure, { start: 0, end: 0 });
  }
}
