import type { Compiler, Diagnostic, ParsedConfig, ParsedOptions, Program } from "../../compiler/checker/compiler.ts";
import { at } from "../../project/package-json.ts";
import { ConfigLoader } from "../../project/tsconfig/loader.ts";
import { DtspmError, errorCode } from "../../support/errors.ts";
import type { Session } from "../../support/session.ts";
import { lineAt } from "../../support/text.ts";
import { compareLines, majorOf } from "../../support/versions.ts";
import type { JestSettings } from "./jest-files.ts";
import type { TestOptions } from "./test.ts";
import type { TstycheConfig } from "./tstyche/config.ts";

/** Test files that compile together, and where their options come from. Paths have forward slashes. */
export interface Suite {
  /** Whose rules decide the options, and which files' errors count. */
  kind: "tsd" | "definitely-typed" | "tsd-lite" | "dts-jest" | "tstyche" | "plain";
  root: string;
  /** Empty means whatever the tsconfig lists, apart from `elsewhere`: the files that run in other suites. */
  files: string[];
  elsewhere?: Set<string>;
  tsconfig?: string;
  /** A config that exists only as text in another file, and the place that its paths start from. */
  inlineConfig?: { values: object; file: string };
  /** Options that lie over the tsconfig's, and the file that holds them. */
  options?: { values: object; file: string };
  /** Packages that should resolve though they aren't installed: where each would be, and its real folder. */
  links?: Map<string, string>;
  /** The compiler lines it is meant for. */
  versions?: { from?: string; after?: string; upTo?: string };
  jest?: JestSettings;
  tstyche?: TstycheConfig;
}

/** The tests under one compiler. */
export interface Run {
  session: Session;
  compiler: Compiler;
  settings: TestOptions;
}

const NO_INPUTS = [18002, 18003];
const DEPRECATED = [5101, 5107];
// ModuleKind, the same in every version. tsd resolves as Node does only under Node16 and NodeNext, not those between.
const [NODE16, NODE_NEXT] = [100, 199];
// ScriptTarget, likewise.
const ES2015 = 2;
// `module` and `moduleResolution` disagree, which tsd brings about itself.
const MODULE_MISMATCH = [5095, 5109, 5110];
// Unknown, removed, a value that was removed, a value that is not allowed.
const NO_LONGER_KNOWN = [5023, 5102, 5108, 6046];
const REMOVED_IN_5_5 =
  /\b(?:charset|importsNotUsedAsValues|keyofStringsOnly|noImplicitUseStrict|noStrictGenericChecks|preserveValueImports|suppress\w+Errors|es3)\b/i;

// Nothing is emitted, and tests often lie outside the folders that a build is confined to.
const UNUSED =
  /^(?:out(?:Dir|File)?|rootDir|composite|incremental|tsBuildInfoFile|declaration.*|emitDeclarationOnly|isolatedDeclarations|noCheck|traceResolution|generateTrace)$/;

const TSD_DEFAULTS = { strict: true, jsx: "react", module: "commonjs", target: "es2020", esModuleInterop: true };
const OWN_DEFAULTS = { strict: true, jsx: "preserve", target: "esnext", esModuleInterop: true };

/** The options that a suite compiles with, and the files that its tsconfig lists. */
export function suiteOptions(run: Run, suite: Suite): Pick<ParsedConfig, "options" | "files"> {
  const { kind, tsconfig, options: inline } = suite;
  const { version } = run.compiler;
  const parse = (compilerOptions: object, file = tsconfig ?? at(suite.root, "tsconfig.json")): ParsedOptions =>
    accepted(run, run.compiler.parseConfig({ compilerOptions, files: [] }, file), file).options;
  const config = readSuiteConfig(run, suite);
  const given = { ...config?.options, ...(inline && parse(inline.values, inline.file)) };
  const major = majorOf(version);
  // From 6.0 on, a compiler loads no `@types` unasked, and checks imports that bind nothing.
  const asBefore6 = major >= 6 && { types: ["*"], noUncheckedSideEffectImports: false };

  let options = given;
  if (kind === "tsd") {
    const defaults = parse({ ...TSD_DEFAULTS, lib: ["es2020", "dom", "dom.iterable"], ...asBefore6 });
    options = { ...defaults, ...given, skipLibCheck: false };
    if (given.module === NODE16 || given.module === NODE_NEXT) delete options.moduleResolution;
    else Object.assign(options, parse(tsdResolution(major, Number(given.module))));
  } else if (kind === "tsd-lite" && config && asBefore6) {
    // tsd-lite has no defaults but those of its compilers, 4 and 5: CommonJS, unless the target is ES2015 or later.
    const module = Number(given.target) >= ES2015 ? {} : { module: "commonjs" };
    options = { ...parse({ strict: false, ...asBefore6, ...module }), ...given };
  } else if (suite.tstyche?.checkDeclarationFiles) {
    options = { ...given, skipLibCheck: false };
  } else if (!config && !inline) {
    // Only `preserve` allows both `import x = require()` and top-level await.
    const isOld = compareLines(version, "5.4") < 0;
    const modules = isOld ? { module: "commonjs", moduleResolution: "node" } : { module: "preserve" };
    options = parse({ ...OWN_DEFAULTS, ...modules, ...asBefore6 });
  }
  const kept = Object.entries(options).filter(([name]) => !UNUSED.test(name));
  return { options: { ...Object.fromEntries(kept), noEmit: true }, files: config?.files ?? [] };
}

/** tsd forces `node10`, which 7 dropped. That gets the nearest thing. */
function tsdResolution(major: number, module: number): object {
  if (major < 7) return { moduleResolution: "node" };
  const format = module > NODE16 && module < NODE_NEXT && { module: "preserve" };
  return { moduleResolution: "bundler", resolvePackageJsonExports: false, resolvePackageJsonImports: false, ...format };
}

export type ConfigSource = Pick<Suite, "tsconfig" | "inlineConfig">;

export function readSuiteConfig(run: Run, { tsconfig, inlineConfig: inline }: ConfigSource): ParsedConfig | undefined {
  if (inline) return accepted(run, run.compiler.parseConfig(inline.values, inline.file), inline.file);
  if (!tsconfig) return undefined;
  if (!run.session.files.isFile(tsconfig))
    throw new DtspmError("E_TSCONFIG", "There is no such tsconfig.", { file: tsconfig, hint: "Check the path." });
  try {
    // The compiler reads configs by itself. Reading them here as well lets a watching run see them change.
    new ConfigLoader(run.session.files, { wired: true }).load(tsconfig);
  } catch (error) {
    // What is wrong with a config is left for the compiler to say.
    if (errorCode(error) !== "E_TSCONFIG") throw error;
  }
  return accepted(run, run.compiler.readConfig(tsconfig), tsconfig);
}

function accepted(run: Run, config: ParsedConfig, file: string): ParsedConfig {
  const problems = config.errors.filter(({ code }) => !NO_INPUTS.includes(code));
  refuse(run, problems, file);
  return config;
}

/** Throws if the options don't work together, or name types that aren't there. */
export function checkSetup(run: Run, { kind, tsconfig, options }: Suite, program: Program): void {
  const harmless = kind === "tsd" ? [...DEPRECATED, ...MODULE_MISMATCH] : DEPRECATED;
  const problems = program.setupDiagnostics().filter(({ code }) => !harmless.includes(code));
  if (kind !== "tsd") refuse(run, problems, tsconfig ?? options?.file);
  // tsd overrides some options whatever the rest say, and suites that pass under it rely on that.
  const warning = `${problems[0]?.message.split("\n")[0]} ${olderCompilerHint(run, problems) ?? ""}`.trim();
  if (problems[0]) run.session.warn("W_TEST_OPTIONS", `TypeScript ${program.version}: ${warning}`);
}

function refuse(run: Run, problems: Diagnostic[], fallback?: string): void {
  const problem = problems.find(({ code }) => NO_LONGER_KNOWN.includes(code)) ?? problems[0];
  if (!problem) return;
  const text = problem.file && run.session.files.text(problem.file);
  const otherwise = "Fix them, or name another tsconfig with --project, or another compiler with --typescript.";
  throw new DtspmError("E_TSCONFIG", `TypeScript ${run.compiler.version} rejects the options: ${problem.message}`, {
    file: problem.file ?? fallback,
    line: text ? lineAt(text, problem.start) : undefined,
    hint: olderCompilerHint(run, problems) ?? otherwise,
  });
}

/** For options that were right when the suite was written. */
function olderCompilerHint({ session }: Run, problems: Diagnostic[]): string | undefined {
  const outdated = problems.filter(({ code }) => NO_LONGER_KNOWN.includes(code));
  const written = outdated.map(
    ({ file, start, end, message }) => `${message} ${file && session.files.text(file)?.slice(start, end)}`,
  );
  if (written.some((text) => REMOVED_IN_5_5.test(text))) return "`--typescript 5.4` runs the suite as it is.";
  const wasRemoved = outdated.some(({ code }) => code === 5102 || code === 5108);
  return wasRemoved ? "`--typescript 5.9` runs the suite as it is." : undefined;
}
