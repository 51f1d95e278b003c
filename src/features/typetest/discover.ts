import { dirname, resolve } from "node:path";
import { at, manifestIn, nearest, nearestManifest } from "../../project/package-json.ts";
import { DtspmError } from "../../support/errors.ts";
import type { FileReader } from "../../support/files.ts";
import { ancestors, isDeclarationFile, isWithin, relativePosix, toPosix } from "../../support/paths.ts";
import { remember } from "../../support/records.ts";
import type { Session } from "../../support/session.ts";
import { definitelyTypedSuites, isDefinitelyTyped, isDtslintFolder } from "./definitely-typed.ts";
import { jestSettings } from "./jest-files.ts";
import type { Suite } from "./options.ts";
import { affectsOthers, dialectsOf, isNamedAsTest, isSourceFile } from "./recognise.ts";
import type { Dialect } from "./results.ts";
import type { TestOptions } from "./test.ts";
import { readTsdPackage, type TsdPackage, warnOfSkipped } from "./tsd-package.ts";
import { matchesPatterns, matchingFiles, type TstycheConfig, tstycheConfig } from "./tstyche/config.ts";

export interface Plan {
  suites: Suite[];
  /** The packages that are tested as a whole, so that tsd's rules for package.json apply. */
  packages: TsdPackage[];
}

const NOT_SEARCHED = /^(?:\..*|node_modules|bower_components|fixtures|__fixtures__)$/;

/** Finds the tests, and sorts them into the programs that they compile in. */
export async function discover(session: Session, selection: TestOptions): Promise<Plan> {
  const search = new Search(session, selection);
  const paths = selection.paths?.length ? selection.paths : ["."];
  for (const path of paths) {
    const full = toPosix(resolve(session.cwd, path));
    if (session.files.isFolder(full)) await search.addFolder(full);
    else if (!session.files.isFile(full)) search.add(await matches([path], session.cwd));
    else if (isSourceFile(full)) search.add([full]);
    else throw noTests(`${path} is not a TypeScript file.`, "Give .ts, .tsx, .mts or .cts files, or their folder.");
  }
  const namesFolder = paths.some((path) => session.files.isFolder(resolve(session.cwd, path)));
  if (selection.files?.length && !namesFolder) await search.addFolder(toPosix(session.cwd));
  const plan = search.plan();
  if (plan.suites.length > 0) return plan;
  throw noTests(
    `No type tests were found in ${paths.map((path) => (path === "." ? "this folder" : path)).join(", ")}.`,
    "Write index.test-d.ts, importing assertType from dtspm/test, or name the files: `dtspm test <file>`.",
  );
}

export function noTests(message: string, hint: string): DtspmError {
  return new DtspmError("E_NO_TESTS", message, { hint });
}

async function matches(patterns: string[], cwd: string): Promise<string[]> {
  const { glob } = await import("tinyglobby");
  const found = await glob(patterns.map(toPosix), { cwd, absolute: true, ignore: ["**/node_modules/**"] });
  if (found.some(isSourceFile)) return found.filter(isSourceFile).sort();
  throw noTests(`No TypeScript file matches ${patterns.join(", ")}.`, "Check the path or the pattern.");
}

class Search {
  readonly #session: Session;
  readonly #selection: TestOptions;
  readonly #files = new Set<string>();
  /** Those of them that tsd would run. */
  readonly #tsdFiles = new Set<string>();
  /** Each package of DefinitelyTyped, with the files that were named in it. None stands for all. */
  readonly #definitelyTyped = new Map<string, string[]>();
  /** The packages that are tested as a whole, with the tests that tsd's search may have passed over. */
  readonly #whole = new Map<TsdPackage, string[]>();
  readonly #searched = new Set<string>();
  readonly #packages = new Map<string, TsdPackage>();
  readonly #configs = new Map<string, TstycheConfig>();
  readonly #dialects = new Map<string, Dialect[]>();

  constructor(session: Session, selection: TestOptions) {
    this.#session = session;
    this.#selection = selection;
  }

  add(files: string[], byTsd = false): void {
    for (const file of files) this.#files.add(file);
    for (const file of byTsd ? files : []) this.#tsdFiles.add(file);
  }

  async addFolder(folder: string): Promise<void> {
    if (this.#selection.files?.length) {
      this.add(await matches(this.#selection.files, folder), true);
      const tsd = this.#packageOf(folder);
      if (tsd) this.#whole.set(tsd, []);
      return;
    }
    this.#search(folder);
    const configs = [...this.#searched].map((one) => this.#configIn(one)).filter(({ declared }) => declared);
    for (const config of new Map(configs.map((one) => [one.root, one])).values()) {
      // A package with a config of its own is matched by that.
      const isOwn = (file: string): boolean => isWithin(this.#configIn(dirname(file)).root, config.root);
      this.add((await matchingFiles(config)).filter((file) => isWithin(folder, file) && isOwn(file)).sort());
    }
  }

  plan(): Plan {
    const { files, cwd } = this.#session;
    const project = this.#selection.project && toPosix(resolve(cwd, this.#selection.project));
    const given = project && files.isFolder(project) ? at(project, "tsconfig.json") : project;
    for (const [tsd, seen] of this.#whole)
      warnOfSkipped(
        this.#session,
        tsd,
        seen.filter((file) => !this.#files.has(file)),
      );
    const placed = new Map<string, Suite>();
    const named = new Map<string, string[]>();
    for (const file of this.#files) {
      const owner = ancestors(dirname(file)).find((folder) => isDefinitelyTyped(files, folder));
      const suite = owner ? undefined : this.#suiteOf(file, given);
      const list = suite
        ? remember(placed, JSON.stringify(suite), () => suite).files
        : remember(named, toPosix(owner ?? ""), () => []);
      list.push(file);
    }
    const suites = [...placed.values()];
    const marked = suites.flatMap((suite) => suite.files).filter((file) => this.#dialectsOf(file).includes("dtslint"));
    for (const root of [...this.#searched].filter((folder) => isDtslintFolder(files, folder, marked)))
      suites.push({ kind: "plain", root, files: [], elsewhere: this.#files, tsconfig: at(root, "tsconfig.json") });
    for (const [folder, only] of new Map([...named, ...this.#definitelyTyped]))
      for (const suite of definitelyTypedSuites(files, folder, only))
        suites.push({ ...suite, tsconfig: given ?? suite.tsconfig });
    const isTested = ({ manifest }: TsdPackage): boolean =>
      suites.some(({ kind, root }) => kind === "tsd" && root === manifest.folder);
    return { suites, packages: [...this.#whole.keys()].filter(isTested) };
  }

  #search(folder: string): void {
    const { files } = this.#session;
    if (isDefinitelyTyped(files, folder)) {
      this.#definitelyTyped.set(folder, []);
      for (const { name } of files.list(folder)) if (/^v\d+(?:\.\d+)?$/.test(name)) this.#search(at(folder, name));
      return;
    }
    const tsd = this.#packageOf(folder);
    const { beside = [], inFolder = [] } = tsd ?? {};
    const whole = tsd?.manifest.folder === folder;
    const byTsd = (whole && beside.length > 0 ? beside : [...beside, ...inFolder]).filter((file) =>
      isWithin(folder, file),
    );
    const others = this.#marked(folder);
    // Where tsd has found its tests it runs no others, but files in other dialects are still wanted.
    const isTsds = whole && byTsd.length > 0 && this.#usesTsd(tsd);
    const isForeign = (dialects: Dialect[]): boolean => dialects.length > 0 && !dialects.includes("tsd");
    this.add(byTsd, true);
    this.add(others.filter((file) => !isTsds || isForeign(this.#dialectsOf(file))));
    if (whole) this.#whole.set(tsd, isTsds ? [...inFolder, ...others] : []);
  }

  /** The files below a folder that show a dialect. A package inside it is searched by its own rules. */
  #marked(folder: string): string[] {
    const { files } = this.#session;
    this.#searched.add(folder);
    return files.list(folder).flatMap((entry) => {
      const path = at(folder, entry.name);
      if (!entry.isDirectory()) return !entry.name.startsWith(".") && this.#isTest(path) ? [path] : [];
      if (NOT_SEARCHED.test(entry.name)) return [];
      if (!isPackage(files, path)) return this.#marked(path);
      this.#search(path);
      return [];
    });
  }

  #isTest(file: string): boolean {
    const { files, cwd, warn } = this.#session;
    if (!isSourceFile(file) || isDeclarationFile(file)) return false;
    if (!(isNamedAsTest(file) && files.isFile(file)) && this.#dialectsOf(file).length === 0) return false;
    const config = this.#tstycheOf(file);
    if (!config?.file || matchesPatterns(config, config.testFileMatch, file)) return true;
    // TSTyche passes over such a file in silence.
    const [shown, settings] = [file, config.file].map((path) => relativePosix(cwd, path));
    warn("W_TESTS_NOT_RUN", `${shown} was not run, since ${settings} doesn't match it. Name the file to run it.`);
    return false;
  }

  /** Files whose suites are equal compile together. `given` is the tsconfig of --project. */
  #suiteOf(file: string, given: string | undefined): Suite & { alone?: string } {
    const { files, cwd } = this.#session;
    const dialects = this.#dialectsOf(file);
    const owner = this.#packageOf(dirname(file));
    const root = owner?.manifest.folder ?? toPosix(isWithin(cwd, file) ? cwd : dirname(file));
    const tstyche = this.#tstycheOf(file);
    if (tstyche) return { kind: "tstyche", root, files: [], tsconfig: given, tstyche };
    const unmarked = dialects.every((one) => one === "twoslash") && (this.#tsdFiles.has(file) || isNamedAsTest(file));
    if (dialects.includes("tsd") || (unmarked && owner && this.#usesTsd(owner))) {
      const options = owner?.compilerOptions && { values: owner.compilerOptions, file: owner.manifest.file };
      return { kind: "tsd", root, files: [], tsconfig: given ?? nearest(files, root, "tsconfig.json"), options };
    }
    const kind = (["dts-jest", "tsd-lite"] as const).find((one) => dialects.includes(one)) ?? "plain";
    const jest = kind === "dts-jest" && owner ? jestSettings(this.#session, owner.manifest) : undefined;
    const config = given
      ? { tsconfig: given, jest: jest?.jest }
      : { tsconfig: nearest(files, dirname(file), "tsconfig.json"), ...jest };
    // The tools that give each file a program of its own let two scripts declare the same names.
    const alone = !isDeclarationFile(file) && affectsOthers(files.text(file) ?? "") ? file : undefined;
    return { kind, root, files: [], ...config, alone };
  }

  /** Nothing for a file that is not TSTyche's to run. */
  #tstycheOf(file: string): TstycheConfig | undefined {
    const [config, dialects] = [this.#configIn(dirname(file)), this.#dialectsOf(file)];
    const isMatched = config.declared && matchesPatterns(config, config.testFileMatch, file);
    return dialects.includes("tstyche") || (isMatched && dialects.every((one) => one === "twoslash"))
      ? config
      : undefined;
  }

  #usesTsd({ declared, beside, inFolder }: TsdPackage): boolean {
    return declared || [...beside, ...inFolder].some((file) => this.#dialectsOf(file).includes("tsd"));
  }

  #packageOf(folder: string): TsdPackage | undefined {
    const { files } = this.#session;
    const found = nearestManifest(files, folder);
    return found && remember(this.#packages, found.file, () => readTsdPackage(files, found, this.#selection.typings));
  }

  #configIn(folder: string): TstycheConfig {
    return remember(this.#configs, folder, () => tstycheConfig(this.#session.files, folder));
  }

  #dialectsOf(file: string): Dialect[] {
    return remember(this.#dialects, file, () => dialectsOf(this.#session.files.text(file) ?? ""));
  }
}

/** A package.json that only sets `type` doesn't make a package, and one that is broken is not ours to report. */
function isPackage(files: FileReader, folder: string): boolean {
  try {
    return manifestIn(files, folder)?.fields.name !== undefined || isDefinitelyTyped(files, folder);
  } catch {
    return false;
  }
}
