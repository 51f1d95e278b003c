import { setImmediate } from "node:timers/promises";
import { openCompiler } from "../../compiler/checker/load.ts";
import { type ChosenCompiler, chooseCompilers } from "../../compiler/find.ts";
import { DEFAULT_COMPILER } from "../../declarations/options.ts";
import { Changes } from "../../support/changes.ts";
import { type DtspmError, toDtspmError, usageError } from "../../support/errors.ts";
import type { CommonOptions } from "../../support/events.ts";
import { withCleanup } from "../../support/interruption.ts";
import { Lines } from "../../support/lines.ts";
import { operate } from "../../support/operate.ts";
import { ancestors, isWithin, relativePosix } from "../../support/paths.ts";
import { remember } from "../../support/records.ts";
import { openSession, type Session } from "../../support/session.ts";
import { compareText } from "../../support/text.ts";
import { compareLines, lineOf, newestFirst } from "../../support/versions.ts";
import { discover, noTests } from "./discover.ts";
import type { TestMessage } from "./file-check.ts";
import type { Run, Suite } from "./options.ts";
import type { TestDiagnostic, TestedFile, TestResult } from "./results.ts";
import { type FileOutcome, runSuite } from "./run-suite.ts";
import { checkRules } from "./tsd-package.ts";
import { splitByTsconfig, targetsOf } from "./tstyche/config.ts";
import { canonicalMessage, canonicalType } from "./type-text.ts";

export type { TestDiagnostic, TestResult } from "./results.ts";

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

async function runTests(session: Session, settings: TestOptions): Promise<TestResult> {
  const { suites, packages } = await discover(session, settings);
  const rules = packages.map((tsd) => [tsd.manifest, checkRules(session.files, tsd)] as const);
  const runs = await planRuns(session, suites, settings.typescript ?? []);
  if ((settings.update || settings.inline) && runs.length > 1)
    throw usageError("Snapshots come from one compiler.", "Give --typescript a single version, or leave it out.");

  const [failed, noted] = [new Diagnostics(session.cwd), new Diagnostics(session.cwd)];
  const tested = new Map<string, TestedFile>();
  const updates = new Map<string, string>();
  const inlined: TestResult["inlined"] = [];
  for (const [compiler, due] of runs) {
    for (const [manifest, messages] of rules) failed.add(manifest, messages, compiler.version);
    for (const { check, isTest, snapshots, inlined: text } of await runOn({ session, settings }, compiler, due)) {
      const [file, { assertions, skipped }] = [relativePosix(session.cwd, check.file), check];
      failed.add(check, check.failures, compiler.version);
      noted.add(check, check.notes, compiler.version);
      if ((isTest || assertions + skipped > 0) && assertions >= (tested.get(file)?.assertions ?? 0))
        tested.set(file, { file, dialects: [...check.dialects], assertions, skipped });
      if (snapshots?.updated !== undefined) updates.set(snapshots.path, snapshots.updated);
      if (settings.inline && text !== undefined) inlined.push({ file, text });
    }
  }

  const [failures, notes] = [failed.inOrder(), noted.inOrder()];
  const files = [...tested.values()].sort((a, b) => compareText(a.file, b.file));
  const total = (key: "assertions" | "skipped"): number => files.reduce((sum, file) => sum + file[key], 0);
  const [assertions, skipped] = [total("assertions"), total("skipped")];
  if (failures.length + files.length === 0)
    throw noTests("No test file was compiled.", "List the tests in the tsconfig, or use a newer compiler.");
  if (failures.length + notes.length + assertions === 0 && settings.filter !== undefined)
    throw noTests(`No test has "${settings.filter}" in its title.`, "Check the text given to --filter.");
  if (settings.inline && inlined.length === 0) throw noTests("--inline found no dts-jest file.", "Name the files.");
  if (!settings.dryRun && updates.size > 0) {
    const changes = new Changes();
    for (const [path, text] of updates) changes.writeText(path, text);
    await (await import("../../installer/apply/save-files.ts")).saveChanges(session, changes);
  }
  const compilers = runs.map(([{ version, source }]) => {
    return { version, source, failures: failures.filter(({ typescript }) => typescript.includes(version)).length };
  });
  const snapshots = [...updates.keys()].map((path) => relativePosix(session.cwd, path));
  return { failures, notes, files, assertions, skipped, compilers, snapshots, inlined, warnings: session.warnings };
}

/** The compilers, oldest first, and the suites that each runs. Those that were asked for win over a suite's own. */
async function planRuns(session: Session, suites: Suite[], asked: string[]): Promise<[ChosenCompiler, Suite[]][]> {
  // The project's compiler is that of the innermost folder that holds every suite.
  const above = ancestors(suites[0]?.root ?? session.cwd);
  const folder = above.find((one) => suites.every(({ root }) => isWithin(one, root))) ?? session.cwd;
  const chosen = new Map<string, Promise<ChosenCompiler[]>>();
  const runs = new Map<string, [ChosenCompiler, Suite[]]>();
  for (const suite of suites) {
    const requests = asked.length === 0 && suite.tstyche ? targetsOf(suite.tstyche) : asked;
    for (const compiler of await remember(chosen, requests.join(), () => testCompilers(session, folder, requests)))
      remember(runs, compiler.version, (): [ChosenCompiler, Suite[]] => [compiler, []])[1].push(suite);
  }
  const order = newestFirst(runs.keys());
  return [...runs.values()].sort(([a], [b]) => order.indexOf(b.version) - order.indexOf(a.version));
}

/** TypeScript 7.0 can't compare types for us, so a project that has it is tested on the next line, dtspm's own. */
async function testCompilers(session: Session, folder: string, requests: string[]): Promise<ChosenCompiler[]> {
  const chosen = await chooseCompilers(session, folder, requests);
  if (requests.length > 0 || !chosen.some(({ version }) => lineOf(version) === "7.0")) return chosen;
  const line = lineOf(DEFAULT_COMPILER);
  session.warn("W_COMPILER_SKIPPED", `The project's TypeScript 7.0 can't run type tests, so they run on ${line}.`);
  return chooseCompilers(session, folder, [line]);
}

async function runOn(run: Omit<Run, "compiler">, chosen: ChosenCompiler, suites: Suite[]): Promise<FileOutcome[]> {
  const { session } = run;
  session.report({ type: "debug", message: `TypeScript ${chosen.version} from ${chosen.folder}` });
  const compiler = await openCompiler(chosen, session.cwd);
  try {
    const outcomes: FileOutcome[] = [];
    const programs = suites
      .filter((suite) => isMeantFor(session, suite, chosen.version))
      .flatMap((suite) => (suite.tstyche ? splitByTsconfig({ ...run, compiler }, suite, suite.tstyche) : suite));
    for (const suite of programs) {
      outcomes.push(...(await runSuite({ ...run, compiler }, suite)));
      // Compiling blocks, so this is where a caller's abort gets noticed.
      await setImmediate();
      session.signal?.throwIfAborted();
    }
    return outcomes;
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

/** What every compiler found, with what they agree on merged. */
class Diagnostics {
  readonly #cwd: string;
  readonly #merged = new Map<string, TestDiagnostic>();

  constructor(cwd: string) {
    this.#cwd = cwd;
  }

  add(source: { file: string; text: string }, messages: TestMessage[], version: string): void {
    if (messages.length === 0) return;
    const [file, lines] = [relativePosix(this.#cwd, source.file), new Lines(source.text)];
    for (const { start, end, ...details } of messages) {
      // Compilers order unions and members differently, which doesn't make it another failure.
      const rules = { anyMemberOrder: true };
      const types = [details.expected, details.actual].map((type) => canonicalType(type ?? "", rules));
      const key = JSON.stringify([file, start, canonicalMessage(details.message, rules), types]);
      const place = { file, line: lines.lineOf(start), column: lines.columnOf(start) };
      const until = { endLine: lines.lineOf(end), endColumn: lines.columnOf(end) };
      const given = Object.fromEntries(Object.entries(details).filter(([, value]) => value !== undefined));
      const found = remember(this.#merged, key, () => ({ ...place, ...until, message: "", ...given, typescript: [] }));
      if (!found.typescript.includes(version)) found.typescript.push(version);
    }
  }

  inOrder(): TestDiagnostic[] {
    return [...this.#merged.values()].sort(
      (a, b) => compareText(a.file, b.file) || a.line - b.line || a.column - b.column,
    );
  }
}
