import { dirname } from "node:path";
import { setImmediate } from "node:timers/promises";
import { openCompiler } from "../../compiler/checker/load.ts";
import { type ChosenCompiler, chooseCompilers } from "../../compiler/find.ts";
import { DEFAULT_COMPILER } from "../../declarations/options.ts";
import { Changes } from "../../support/changes.ts";
import { type DtspmError, toDtspmError, usageError } from "../../support/errors.ts";
import type { CommonOptions } from "../../support/events.ts";
import { withCleanup } from "../../support/interruption.ts";
import { operate } from "../../support/operate.ts";
import { isWithin, relativePosix } from "../../support/paths.ts";
import { remember } from "../../support/records.ts";
import { openSession, type Session } from "../../support/session.ts";
import { compareLines, lineOf, newestFirst } from "../../support/versions.ts";
import { discover, noTests } from "./discover.ts";
import type { TestResult } from "./results.ts";
import { type FileOutcome, runSuite } from "./run-suite.ts";
import type { Suite } from "./suite.ts";
import { Tally } from "./tally.ts";
import { targetsOf } from "./tstyche/config.ts";
import { splitByTsconfig } from "./tstyche/suites.ts";

export type { Dialect, TestDiagnostic, TestedFile, TestResult } from "./results.ts";

export interface TestOptions extends CommonOptions {
  /** Files, folders or globs. Default: `cwd`. */
  paths?: string[];
  /** Globs, relative to the folder under test, that take the place of the search for tests. */
  files?: string[];
  /** The package's declaration file, for tsd's search and its package rules. */
  typings?: string;
  /** A tsconfig to use in place of the nearest. */
  project?: string;
  /** Versions, ranges, tags or folders of compilers. Default: the project's compiler, else dtspm's. */
  typescript?: string[];
  /** Judge only the tests whose title holds this text, in any letter case. */
  filter?: string;
  /** Write dts-jest snapshots. */
  update?: boolean;
  /** Fill `inlined` in the result. */
  inline?: boolean;
  /** Run dts-jest's value checks and TSTyche's templates, which executes the test files. */
  run?: boolean;
  dryRun?: boolean;
}

/** Runs type tests. Failed assertions are part of the result; only a run that can't be made throws. */
export function test(options: TestOptions = {}): Promise<TestResult> {
  return operate(options, (session) => runTests(session, options));
}

/** Runs the tests, and again after each change, until `signal` aborts or the loop over it ends. */
export async function* watchTests(options: TestOptions = {}): AsyncGenerator<TestResult | DtspmError, void> {
  const { nextChange } = await import("./watch.ts");
  while (!options.signal?.aborted) {
    const session = openSession(options);
    const outcome = await runTests(session, options).catch(toDtspmError);
    if (options.signal?.aborted) return;
    if ("code" in outcome && outcome.code === "E_USAGE") throw outcome;
    yield outcome;
    await withCleanup(() => nextChange(session.files, options.signal));
  }
}

async function runTests(session: Session, options: TestOptions): Promise<TestResult> {
  const { suites, ruleFailures } = await discover(session, options);
  const runs = await planRuns(session, suites, options.typescript ?? []);
  const compilers = runs.map(({ compiler }) => compiler);
  if ((options.update || options.inline) && compilers.length > 1) {
    throw usageError("Snapshots come from one compiler.", "Give --typescript a single version, or leave it out.");
  }

  const tally = new Tally(session.cwd);
  const updates = new Map<string, string>();
  const inlined: TestResult["inlined"] = [];
  for (const { compiler, suites: due } of runs) {
    for (const failure of ruleFailures) tally.addRuleFailure(failure, compiler.version);
    for await (const outcome of runOn(session, compiler, due, options)) {
      tally.add(outcome);
      const { check, snapshots, inlined: text } = outcome;
      if (snapshots?.updated !== undefined) updates.set(snapshots.path, snapshots.updated);
      if (options.inline && text !== undefined) inlined.push({ file: relativePosix(session.cwd, check.file), text });
    }
  }

  const { failures, notes, files } = tally;
  const total = (key: "assertions" | "skipped"): number => files.reduce((sum, file) => sum + file[key], 0);
  if (failures.length === 0 && files.length === 0) {
    throw noTests(
      "No test file was compiled.",
      "List the tests in the tsconfig, and check that the compiler is new enough.",
    );
  }
  if (failures.length + notes.length === 0 && options.filter !== undefined && total("assertions") === 0) {
    throw noTests(`No test has "${options.filter}" in its title.`, "Check the text given to --filter.");
  }
  if (options.inline && inlined.length === 0)
    throw noTests("--inline found no dts-jest file.", "Name the files to print.");
  if (!options.dryRun && updates.size > 0) {
    const changes = new Changes();
    for (const [path, text] of updates) changes.writeText(path, text);
    await (await import("../../installer/apply/save-files.ts")).saveChanges(session, changes);
  }
  return {
    failures,
    notes,
    files,
    assertions: total("assertions"),
    skipped: total("skipped"),
    compilers: compilers.map(({ version, source }) => ({
      version,
      source,
      failures: failures.filter(({ typescript }) => typescript.includes(version)).length,
    })),
    snapshots: [...updates.keys()].map((path) => relativePosix(session.cwd, path)),
    inlined,
    warnings: session.warnings,
  };
}

/** The compilers, oldest first, and the suites that each runs. Those that were asked for win over a suite's own. */
async function planRuns(
  session: Session,
  suites: Suite[],
  asked: string[],
): Promise<{ compiler: ChosenCompiler; suites: Suite[] }[]> {
  const folder = commonFolder(session, suites);
  const chosen = new Map<string, Promise<ChosenCompiler[]>>();
  const runs = new Map<string, { compiler: ChosenCompiler; suites: Suite[] }>();
  for (const suite of suites) {
    const requests = asked.length === 0 && suite.tstyche ? targetsOf(suite.tstyche) : asked;
    for (const compiler of await remember(chosen, requests.join(), () => testCompilers(session, folder, requests)))
      remember(runs, compiler.version, () => ({ compiler, suites: [] })).suites.push(suite);
  }
  return newestFirst(runs.keys())
    .reverse()
    .flatMap((version) => runs.get(version) ?? []);
}

/** TypeScript 7.0 can't compare types for us, so a project that has it is tested on the next line, dtspm's own. */
async function testCompilers(session: Session, folder: string, requests: string[]): Promise<ChosenCompiler[]> {
  const chosen = await chooseCompilers(session, folder, requests);
  if (requests.length > 0 || !chosen.some(({ version }) => lineOf(version) === "7.0")) return chosen;
  const line = lineOf(DEFAULT_COMPILER);
  session.warn("W_COMPILER_SKIPPED", `The project's TypeScript 7.0 can't run type tests, so they run on ${line}.`);
  return chooseCompilers(session, folder, [line]);
}

async function* runOn(
  session: Session,
  chosen: ChosenCompiler,
  suites: Suite[],
  options: TestOptions,
): AsyncGenerator<FileOutcome> {
  session.report({ type: "debug", message: `TypeScript ${chosen.version} from ${chosen.folder}` });
  const compiler = await openCompiler(chosen, session.cwd);
  try {
    const programs = suites
      .filter((suite) => isMeantFor(session, suite, chosen.version))
      .flatMap((suite) => (suite.tstyche ? splitByTsconfig(session, compiler, suite, suite.tstyche) : suite));
    for (const suite of programs) {
      yield* await runSuite(session, compiler, suite, options);
      // Compiling blocks, so this is where a caller's abort gets noticed.
      await setImmediate();
      session.signal?.throwIfAborted();
    }
  } finally {
    compiler.close();
  }
}

function isMeantFor(session: Session, { root, versions = {} }: Suite, version: string): boolean {
  const { from, after, upTo } = versions;
  if ((after && compareLines(version, after) <= 0) || (upTo && compareLines(version, upTo) > 0)) return false;
  if (!from || compareLines(version, from) >= 0) return true;
  const name = relativePosix(session.cwd, root) || "The package";
  session.warn("W_COMPILER_SKIPPED", `${name} needs TypeScript ${from}, so it was not tested on ${version}.`);
  return false;
}

/** The innermost folder that holds every suite: its compiler is the project's. */
function commonFolder(session: Session, suites: Suite[]): string {
  let folder = suites[0]?.root ?? session.cwd;
  while (dirname(folder) !== folder && !suites.every(({ root }) => isWithin(folder, root))) folder = dirname(folder);
  return folder;
}
