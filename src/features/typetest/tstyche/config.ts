// TSTyche's config: which files are its tests, and with which options they compile.

import { dirname, resolve } from "node:path";
import JSON5 from "json5";
import picomatch from "picomatch";
import type { ParsedConfig } from "../../../compiler/checker/compiler.ts";
import { firstFound } from "../../../declarations/lookup.ts";
import { at, nearestManifest } from "../../../project/package-json.ts";
import { DtspmError, errorMessage } from "../../../support/errors.ts";
import type { FileReader } from "../../../support/files.ts";
import { parseJsonObject } from "../../../support/json.ts";
import { withinNestingLimit } from "../../../support/limits.ts";
import { ancestors, isWithin, relativePosix, toPosix } from "../../../support/paths.ts";
import { isRecord, own, remember } from "../../../support/records.ts";
import { didYouMean } from "../../../support/suggest.ts";
import { compareLines } from "../../../support/versions.ts";
import { type ConfigSource, type Run, readSuiteConfig, type Suite } from "../options.ts";
import { affectsOthers } from "../recognise.ts";
import { dependsOn } from "../tsd-package.ts";

const DEFAULTS = {
  checkDeclarationFiles: true,
  checkSuppressedErrors: true,
  rejectAnyType: true,
  rejectNeverType: true,
  testFileMatch: ["**/*.tst.*", "**/__typetests__/*.test.*", "**/typetests/*.test.*"],
  fixtureFileMatch: ["**/__fixtures__/*.{ts,tsx}", "**/fixtures/*.{ts,tsx}"],
  /** `findup`, `baseline`, a path, or a whole config as JSON. */
  tsconfig: "findup",
  target: "*",
  /** Until TSTyche 7: the folder that the patterns start from. */
  rootPath: ".",
};
// These change how a run is shown or when it stops, and no verdict.
const PRESENTATION = ["$schema", "failFast", "quiet", "reporters", "verbose"];
// The second is the name before TSTyche 7.
const CONFIG_NAMES = ["tstyche.json", "tstyche.config.json"];

export interface TstycheConfig extends Readonly<typeof DEFAULTS> {
  root: string;
  /** Missing where the defaults apply. */
  file: string | undefined;
  /** Whether the project shows that it uses TSTyche, by a config or a dependency. */
  declared: boolean;
}

/** The nearest config at or above a folder, up to the repository's top; else the defaults, from the nearest package. */
export function tstycheConfig(files: FileReader, folder: string): TstycheConfig {
  for (const parent of ancestors(folder)) {
    const file = CONFIG_NAMES.map((name) => at(parent, name)).find((path) => files.isFile(path));
    if (file) return readConfig(file, files.text(file) ?? "");
    if (files.isFolder(at(parent, ".git"))) break;
  }
  const manifest = nearestManifest(files, folder);
  const declared = manifest !== undefined && dependsOn(manifest, "tstyche");
  return { ...DEFAULTS, root: manifest?.folder ?? toPosix(folder), file: undefined, declared };
}

/** Configs and directives are JSON that may have comments, bare keys, single quotes and trailing commas. */
export function parseRelaxedJson(text: string, file: string): unknown {
  return withinNestingLimit(JSON5.parse(text), file);
}

function readConfig(file: string, text: string): TstycheConfig {
  const refuse = (message: string, hint: string, line?: number): DtspmError =>
    new DtspmError("E_TEST_CONFIG", message, { file, line, hint });
  let values: unknown;
  try {
    values = text.trim() === "" ? {} : parseRelaxedJson(text, file);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    const problem = errorMessage(error).replace(/^JSON5: | at \d+:\d+$/g, "");
    const { lineNumber } = error as { lineNumber?: number };
    throw refuse(`This config can't be read: ${problem}.`, "Fix that line and run the command again.", lineNumber);
  }
  if (!isRecord(values)) throw refuse("The file must hold an object.", "Put its content in { }.");
  // Until TSTyche 5 the targets were a list.
  if (Array.isArray(values.target)) values.target = values.target.join("||");
  for (const [key, value] of Object.entries(values).filter(([name]) => !PRESENTATION.includes(name))) {
    const standard = own<unknown>(DEFAULTS, key);
    if (standard === undefined)
      throw refuse(`dtspm doesn't know the option "${key}".`, `${didYouMean(key, Object.keys(DEFAULTS))}Or remove it.`);
    const fits = Array.isArray(standard)
      ? Array.isArray(value) && value.every((item) => typeof item === "string" && item !== "")
      : typeof value === typeof standard;
    if (!fits) throw refuse(`"${key}" has the wrong kind of value.`, `Write it like ${JSON.stringify(standard)}.`);
  }
  const settings = { ...DEFAULTS, ...values };
  return { ...settings, root: toPosix(resolve(dirname(file), settings.rootPath)), file, declared: true };
}

export function matchesPatterns({ root }: TstycheConfig, patterns: string[], file: string): boolean {
  return isWithin(root, file) && picomatch.isMatch(relativePosix(root, file), patterns, { nocase: true });
}

/** The compilers that the config asks for, as `--typescript` takes them. */
export function targetsOf({ target }: TstycheConfig): string[] {
  return target
    .trim()
    .split(/\s*\|\|\s*/)
    .filter((one) => one !== "*" && one !== "current");
}

export async function matchingFiles({ root, testFileMatch }: TstycheConfig): Promise<string[]> {
  const ignore = testFileMatch.some((pattern) => pattern.includes("node_modules")) ? [] : ["**/node_modules/**"];
  const options = { cwd: root, ignore, absolute: true, caseSensitiveMatch: false, expandDirectories: false };
  const found = await (await import("tinyglobby")).glob(testFileMatch, options);
  return found.map(toPosix).filter((file) => /\.[cm]?[jt]sx?$/.test(file));
}

/**
 * Sorts TSTyche's files by the tsconfig that lists each, which only a compiler can tell. A file that none lists gets
 * the baseline options. A tsconfig given with --project applies whatever it lists.
 */
export function splitByTsconfig(run: Run, suite: Suite, config: TstycheConfig): Suite[] {
  if (suite.tsconfig) return [suite];
  const { files } = run.session;
  const parsed = new Map<string | undefined, ParsedConfig | undefined>();
  const listing = (file: string, source: ConfigSource, seen: unknown[] = []): ConfigSource | undefined => {
    if (seen.includes(source.tsconfig)) return undefined;
    const read = remember(parsed, source.tsconfig, () => readSuiteConfig(run, source));
    if (read?.files.includes(file)) return source;
    const referenced = read?.references.map((path) => (path.endsWith(".json") ? path : at(path, "tsconfig.json")));
    return firstFound(existing(files, referenced), (next) => listing(file, next, [...seen, source.tsconfig]));
  };
  const suites = new Map<string, Suite>();
  for (const file of suite.files) {
    const source = firstFound(candidatesFor(files, config, file), (candidate) => listing(file, candidate));
    const alone = !source && affectsOthers(files.text(file) ?? "");
    const options = source
      ? undefined
      : { values: baseline(run.compiler.version), file: at(config.root, "tsconfig.json") };
    const key = source ? `config ${source.tsconfig}` : `baseline ${alone ? file : ""}`;
    remember(suites, key, () => ({ ...suite, ...source, options, files: [] })).files.push(file);
  }
  return [...suites.values()];
}

function existing(files: FileReader, paths: string[] = []): ConfigSource[] {
  return paths.filter((path) => files.isFile(path)).map((tsconfig) => ({ tsconfig }));
}

function candidatesFor(files: FileReader, config: TstycheConfig, file: string): ConfigSource[] {
  const { tsconfig, root } = config;
  const above = ancestors(dirname(file)).flatMap((folder) => [
    at(folder, "tsconfig.json"),
    at(folder, "jsconfig.json"),
  ]);
  if (tsconfig === "baseline" || tsconfig === "ignore") return [];
  if (tsconfig === "findup" || !config.file) return existing(files, above);
  if (!tsconfig.trimStart().startsWith("{")) return [{ tsconfig: toPosix(resolve(dirname(config.file), tsconfig)) }];
  const values = parseJsonObject(tsconfig, config.file, "E_TEST_CONFIG");
  return [{ inlineConfig: { values, file: at(root, "inline.tsconfig.json") } }];
}

function baseline(version: string): object {
  return {
    strict: true,
    exactOptionalPropertyTypes: true,
    noUncheckedIndexedAccess: true,
    ...(compareLines(version, "5.6") >= 0 && { noUncheckedSideEffectImports: true }),
    target: "esnext",
    module: "nodenext",
    moduleResolution: "nodenext",
    jsx: "preserve",
    allowJs: true,
    checkJs: true,
    resolveJsonModule: true,
    allowImportingTsExtensions: true,
  };
}
