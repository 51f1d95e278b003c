import type { ProgramRequest } from "../../compiler/checker/compiler.ts";
import { scanSource } from "../../declarations/scan.ts";
import { DtspmError } from "../../support/errors.ts";
import { isDeclarationFile, isWithin, relativePosix } from "../../support/paths.ts";
import { remember } from "../../support/records.ts";
import { checkUnknownAssertions, countCompiledAssertions, knownCalls, readTitles } from "./dialects/calls.ts";
import { applyVersionRanges, checkCommentAssertions, checkTwoslash, countExpectedErrors } from "./dialects/comments.ts";
import { checkJest } from "./dialects/dts-jest.ts";
import { checkOwn } from "./dialects/own.ts";
import { AWAIT_CODES, checkTsd } from "./dialects/tsd.ts";
import { FileCheck } from "./file-check.ts";
import type { SnapshotFile } from "./jest-files.ts";
import { checkSetup, type Run, type Suite, suiteOptions } from "./options.ts";
import { affectsOthers, dialectsOf, isNamedAsTest, isSourceFile, isTemplate, stubFiles } from "./recognise.ts";
import { runTestFile } from "./run-file.ts";
import { matchesPatterns } from "./tstyche/config.ts";
import { judgeTstyche } from "./tstyche/judge.ts";

export interface FileOutcome {
  check: FileCheck;
  /** False for a file that tests merely import. */
  isTest: boolean;
  snapshots?: SnapshotFile;
  inlined?: string;
}

/** A suite, and what its program is made from. */
export type SuiteRun = Run & { suite: Suite; request: ProgramRequest };

/** Compiles a suite once, and judges every file of the project that is in the program. */
export async function runSuite(run: Run, suite: Suite): Promise<FileOutcome[]> {
  const { session, compiler, settings } = run;
  const { kind, tstyche, links = new Map() } = suite;
  const { options, files: listed } = suiteOptions(run, suite);
  const saved = new Map<string, string>();
  const read = (file: string): string => remember(saved, file, () => session.files.text(file) ?? "");
  const tests = suite.files.length > 0 ? suite.files : listed.filter((file) => !suite.elsewhere?.has(file));
  if (tests.length === 0) return [];
  // What a tsconfig lists joins the tests where it may declare something that nothing imports. tsd reads none of it.
  const support = kind === "tsd" ? [] : listed.filter((file) => tstyche || mayDeclare(file, read));
  const stubs = new Map(stubFiles());
  const request = {
    roots: [...new Set([...tests, ...support, ...stubs.keys()])],
    options,
    overlay: new Map(stubs),
    links,
  };
  const context = { ...run, suite, request };
  const templates = tstyche ? tests.filter((file) => isTemplate(read(file))) : [];
  for (const file of templates) saved.set(file, await expandTemplate(context, file, read(file)));
  // Tests are decoded here, so that offsets mean the same to us as to the compiler in any encoding.
  for (const file of tests.filter((test) => session.files.isFile(test))) {
    // These dialects read the errors that `@ts-expect-error` would hide.
    const readsHidden = tstyche || dialectsOf(read(file)).includes("dts-jest");
    request.overlay.set(file, readsHidden ? read(file).replace(/(?<=\/[/*]+\s*@ts)-(?=expect-)/g, "_") : read(file));
  }
  const program = compiler.createProgram(request);
  try {
    const judged = program.files().filter((file) => {
      if (tests.includes(file)) return true;
      if (stubs.has(file) || relativePosix(suite.root, file).split("/").includes("node_modules")) return false;
      // What the session has read is what a watching run waits on.
      const text = read(file);
      // A script is there for the globals that it may declare. No test asked for it, so its own errors fail none.
      const isBystander = !tstyche && support.includes(file) && !isDeclarationFile(file) && !scanSource(text).isModule;
      return !isBystander && errorsCountIn(suite, file);
    });
    const diagnostics = program.diagnostics(judged);
    checkSetup(run, suite, program);
    const checks = judged.map((file) => new FileCheck(file, read(file), program, diagnostics, settings.filter));
    const isRoot = ({ file }: FileCheck): boolean => tests.includes(file);
    if (tstyche) judgeTstyche(context, checks.filter(isRoot), tstyche);
    const outcomes: FileOutcome[] = [];
    for (const check of checks) {
      outcomes.push(await checkFile(context, check, isRoot(check)));
      for (const error of check.claim(check.errors)) check.fail(error, error);
      if (templates.includes(check.file)) pointAtTemplate(check);
    }
    return outcomes;
  } finally {
    program.close();
  }
}

function mayDeclare(file: string, read: (file: string) => string): boolean {
  if (isDeclarationFile(file)) return true;
  return isSourceFile(file) && !isNamedAsTest(file) && affectsOthers(read(file)) && dialectsOf(read(file)).length === 0;
}

/** Whether the suite's own tool reports the errors of a file that is no test. */
function errorsCountIn({ kind, root, tstyche }: Suite, file: string): boolean {
  if (!tstyche) return kind === "definitely-typed" ? isWithin(root, file) : kind !== "dts-jest";
  const { checkDeclarationFiles, fixtureFileMatch } = tstyche;
  return (checkDeclarationFiles && isDeclarationFile(file)) || matchesPatterns(tstyche, fixtureFileMatch, file);
}

async function checkFile(run: SuiteRun, check: FileCheck, isRoot: boolean): Promise<FileOutcome> {
  const { dialects, file, text } = check;
  const { kind, tstyche } = run.suite;
  const isTsd = kind === "tsd";
  const outcome = { check, isTest: isRoot && !isDeclarationFile(file) };
  if (isTsd || dialects.has("tsd-lite")) check.claim(check.errors.filter(({ code }) => AWAIT_CODES.includes(code)));
  else applyVersionRanges(check);
  if (!isSourceFile(file) || isDeclarationFile(file) || !(isRoot || isTsd || dialects.size > 0)) return outcome;

  readTitles(check);
  // In a tsd suite the name alone is enough, as it is for tsd.
  for (const { call, name, dialect = isTsd ? "tsd" : "other" } of knownCalls(check)) {
    const isOwn = dialect === "dtspm" && name === "assertType";
    if (isOwn) checkOwn(check, call);
    if (isOwn || (dialect.startsWith("tsd") && checkTsd(check, call, name, dialect !== "tsd"))) dialects.add(dialect);
  }
  countCompiledAssertions(check);
  if (dialects.has("dtslint")) checkCommentAssertions(check);
  if (dialects.has("dts-jest") && isRoot) Object.assign(outcome, await checkJest(run, check));
  else if (!tstyche && text.includes("@ts-expect-error")) countExpectedErrors(check);
  if (isRoot && text.includes("^?")) checkTwoslash(check);
  // The tests of a typing call whatever its library has, assertions included.
  if (isRoot && kind !== "definitely-typed") checkUnknownAssertions(check);
  return outcome;
}

/** The tests that a TSTyche template exports. */
async function expandTemplate(run: SuiteRun, file: string, text: string): Promise<string> {
  const refuse = (message: string, hint: string): Error => new DtspmError("E_TEST_TEMPLATE", message, { file, hint });
  if (!run.settings.run) throw refuse("This file is a template: its tests exist only once it has run.", "Pass --run.");
  const reply = await runTestFile(run, file, text);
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
