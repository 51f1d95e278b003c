// The library API. Every export is a promise to later releases. An operation is loaded when it is first called.

import type { BundleOptions, BundleResult } from "./features/bundle/bundle.ts";
import type { CheckOptions, CheckResult } from "./features/check/check.ts";
import type { EjectOptions } from "./features/eject/eject.ts";
import type { EjectResult } from "./features/eject/results.ts";
import type { GenerateOptions, GenerateResult } from "./features/generate/generate.ts";
import type { InitOptions, InitResult } from "./features/install/init.ts";
import type { LinkOptions, LinkResult } from "./features/install/link.ts";
import type { InstallOptions } from "./features/install/options.ts";
import type { PruneOptions } from "./features/install/prune.ts";
import type { UninstallOptions } from "./features/install/uninstall.ts";
import type { UpdateOptions } from "./features/install/update.ts";
import type { InfoOptions, InfoResult } from "./features/lookup/info.ts";
import type { ListOptions, ListResult } from "./features/lookup/list.ts";
import type { OutdatedOptions, OutdatedResult } from "./features/lookup/outdated.ts";
import type { SearchOptions, SearchResult } from "./features/lookup/search.ts";
import type { SettingsResult } from "./features/lookup/settings.ts";
import type { WhyOptions, WhyResult } from "./features/lookup/why.ts";
import type { MigrateOptions, MigrateResult } from "./features/migrate/migrate.ts";
import type {
  DiffOverridesOptions,
  DiffOverridesResult,
  OverrideOptions,
  OverrideResult,
  UndoOverrideOptions,
} from "./features/override/results.ts";
import type { TestOptions, TestResult } from "./features/typetest/test.ts";
import type { VerifyOptions, VerifyResult } from "./features/verify/verify.ts";
import type { InstallResult } from "./installer/results.ts";
import type { ChangeOptions } from "./support/change-options.ts";
import type { DtspmError } from "./support/errors.ts";
import type { CommonOptions } from "./support/events.ts";

export type { FindingCode } from "./features/check/codes.ts";
export type { CompilerError, Finding } from "./features/check/results.ts";
export type { EjectedDependency, EjectedPin } from "./features/eject/results.ts";
export type { IgnoredLibrary } from "./features/legacy/migrate/results.ts";
export type { HeldBack, NewError, RehearsalSummary } from "./features/rehearsal/results.ts";
export type { TestDiagnostic } from "./features/typetest/test.ts";
export type { EntryComparison, VerifyCode, VerifyFinding, VerifyGap } from "./features/verify/results.ts";
export type { LibraryInfo, TypingChange, TypingInfo } from "./installer/results.ts";
export type { ManagerStep } from "./project/package-manager/step.ts";
export { DtspmError, type ErrorCode } from "./support/errors.ts";
export type { ProgressEvent, Warning } from "./support/events.ts";
export type {
  BundleOptions,
  BundleResult,
  ChangeOptions,
  CheckOptions,
  CheckResult,
  CommonOptions,
  DiffOverridesOptions,
  DiffOverridesResult,
  EjectOptions,
  EjectResult,
  GenerateOptions,
  GenerateResult,
  InfoOptions,
  InfoResult,
  InitOptions,
  InitResult,
  InstallOptions,
  InstallResult,
  LinkOptions,
  LinkResult,
  ListOptions,
  ListResult,
  MigrateOptions,
  MigrateResult,
  OutdatedOptions,
  OutdatedResult,
  OverrideOptions,
  OverrideResult,
  PruneOptions,
  SearchOptions,
  SearchResult,
  SettingsResult,
  TestOptions,
  TestResult,
  UndoOverrideOptions,
  UninstallOptions,
  UpdateOptions,
  VerifyOptions,
  VerifyResult,
  WhyOptions,
  WhyResult,
};

/** Installs, locks and wires the declarations that match a project. */
export async function install(options: InstallOptions = {}): Promise<InstallResult> {
  return (await import("./features/choose-install.ts")).install(options);
}

/** Moves locked typings to the newest versions that the rules and ranges allow. */
export async function update(options: UpdateOptions = {}): Promise<InstallResult> {
  return (await import("./features/install/update.ts")).update(options);
}

/** Removes typings. One that a dependency would bring back is added to the manifest's `ignore`. */
export async function uninstall(options: UninstallOptions): Promise<InstallResult> {
  return (await import("./features/install/uninstall.ts")).uninstall(options);
}

/** Removes the typings that nothing asks for. Adds and fetches nothing. */
export async function prune(options: PruneOptions = {}): Promise<InstallResult> {
  return (await import("./features/install/prune.ts")).prune(options);
}

/** Uses declarations from installed packages or a local checkout. Never changes the lockfile. */
export async function link(options: LinkOptions = {}): Promise<LinkResult> {
  return (await import("./features/install/link.ts")).link(options);
}

/** Brings the bundle file and the wiring up to date with what is on disk. */
export async function rebundle(options: ChangeOptions = {}): Promise<InstallResult> {
  return (await import("./features/install/rebundle.ts")).rebundle(options);
}

/** Creates a manifest in the working directory. */
export async function init(options: InitOptions = {}): Promise<InitResult> {
  return (await import("./features/install/init.ts")).init(options);
}

/** Converts tsd.json, typings.json or the `@types` packages in package.json, and installs. */
export async function migrate(options: MigrateOptions = {}): Promise<MigrateResult> {
  return (await import("./features/migrate/migrate.ts")).migrate(options);
}

/** Hands the locked typings to the package manager, and takes dtspm's files and entries out of the project. */
export async function eject(options: EjectOptions = {}): Promise<EjectResult> {
  return (await import("./features/eject/eject.ts")).eject(options);
}

/** Finds types that don't match the code that a project runs. Findings are a result, not an error. */
export async function check(options: CheckOptions = {}): Promise<CheckResult> {
  return (await import("./features/check/check.ts")).check(options);
}

/** Finds the code that compiles and then fails. Findings are a result, not an error. Only `run` executes a library. */
export async function verify(options: VerifyOptions = {}): Promise<VerifyResult> {
  return (await import("./features/verify/verify.ts")).verify(options);
}

/** What the lockfile holds. */
export async function list(options: ListOptions = {}): Promise<ListResult> {
  return (await import("./features/lookup/list.ts")).list(options);
}

/** Who needs a typing, why it has this version, and which file an import of it resolves to. */
export async function why(options: WhyOptions): Promise<WhyResult> {
  return (await import("./features/lookup/why.ts")).why(options);
}

/** Compares the lockfile with what `update` would choose, and with the newest there is. */
export async function outdated(options: OutdatedOptions = {}): Promise<OutdatedResult> {
  return (await import("./features/lookup/outdated.ts")).outdated(options);
}

/** Finds typings in the index, offline. A string is short for `{ query }`. */
export async function search(options: SearchOptions | string): Promise<SearchResult> {
  return (await import("./features/lookup/search.ts")).search(
    typeof options === "string" ? { query: options } : options,
  );
}

/** A typing's versions and details, and the version that this project would get. */
export async function info(options: InfoOptions): Promise<InfoResult> {
  return (await import("./features/lookup/info.ts")).info(options);
}

/** Every setting in force and where it came from, with secrets masked. */
export async function settings(options: CommonOptions = {}): Promise<SettingsResult> {
  return (await import("./features/lookup/settings.ts")).settings(options);
}

/** Writes declarations for a library that has none. */
export async function generate(options: GenerateOptions): Promise<GenerateResult> {
  return (await import("./features/generate/generate.ts")).generate(options);
}

/** Copies declarations to `types/<name>/`, where they win. */
export async function override(options: OverrideOptions): Promise<OverrideResult> {
  return (await import("./features/override/override.ts")).override(options);
}

/** Removes overrides, so that the originals are used again. */
export async function undoOverride(options: UndoOverrideOptions): Promise<OverrideResult> {
  return (await import("./features/override/override.ts")).undoOverride(options);
}

/** Compares overrides with the originals that they were copied from. */
export async function diffOverrides(options: DiffOverridesOptions = {}): Promise<DiffOverridesResult> {
  return (await import("./features/mend/diff.ts")).diffOverrides(options);
}

/** Joins a project's typings into one declaration file. */
export async function bundle(options: BundleOptions = {}): Promise<BundleResult> {
  return (await import("./features/bundle/bundle.ts")).bundle(options);
}

/** Runs type tests. Failed assertions are a result, not an error. */
export async function test(options: TestOptions = {}): Promise<TestResult> {
  return (await import("./features/typetest/test.ts")).test(options);
}

/** Runs type tests, and again after each change, until `signal` aborts or the loop over it ends. */
export async function* watchTests(options: TestOptions = {}): AsyncGenerator<TestResult | DtspmError, void> {
  yield* (await import("./features/typetest/test.ts")).watchTests(options);
}
