// TPM's two commands, which are also its Grunt tasks.

import { basename, dirname, join, resolve } from "node:path";
import { glob } from "tinyglobby";
import { mainEntry } from "../../../declarations/entries.ts";
import { DEFAULT_COMPILER } from "../../../declarations/options.ts";
import { readInstallRecord } from "../../../installer/layout/install-record.ts";
import { changeSettings, writeSpec, writtenSpec } from "../../../installer/manifest-changes.ts";
import { linkInstall, resolveInstall } from "../../../installer/plan.ts";
import type { InstallResult } from "../../../installer/results.ts";
import { type State, withWorkspace } from "../../../installer/state.ts";
import { InstalledPackage } from "../../../project/installed.ts";
import { RECEIPT_NAME, STATE_FOLDER, VERSIONS_FOLDER } from "../../../project/places.ts";
import type { Workspace } from "../../../project/workspace.ts";
import { allInOrder } from "../../../support/async.ts";
import type { ChangeOptions } from "../../../support/change-options.ts";
import { DtspmError } from "../../../support/errors.ts";
import type { CommonOptions } from "../../../support/events.ts";
import type { FileReader } from "../../../support/files.ts";
import { parseJsonObject } from "../../../support/json.ts";
import { operate } from "../../../support/operate.ts";
import { isTypesPackage } from "../../../support/package-names.ts";
import { ancestors, relativePosix } from "../../../support/paths.ts";
import { own, stringEntries } from "../../../support/records.ts";
import { isRange } from "../../../support/versions.ts";
import { BACKUP_FOLDER, editReferences, writeReferenceFile } from "../backup.ts";
import { judge } from "../modernizer.ts";
import { changeOldProject, type OldContext } from "../rc.ts";
import { replaceFiles, supersededCopies } from "../retire.ts";

export interface InstallDefinitionsOptions extends ChangeOptions {
  /** JSON files with `dependencies`. Default: package.json. */
  files?: string[];
  /** Default: the manifest's `path`, else `types`. */
  out?: string;
  /** Include `devDependencies`. */
  dev?: boolean;
}

/**
 * `tpm install`. The folder, and what dtspm wouldn't find by itself, are recorded in the manifest, so that one line
 * never undoes another. A project has one typings folder: any other that a line names gets a reference to its bundle.
 */
export function installDefinitions(
  options: InstallDefinitionsOptions = {},
): Promise<InstallResult & { notes: string[] }> {
  return operate(options, (session) =>
    changeOldProject(session, options, async (first) => {
      const { changes, workspace, saved } = first;
      const { root } = workspace;
      const { path } = workspace.projects[0].manifest.settings;
      const out = options.out
        ? resolve(session.cwd, options.out.replaceAll("\\", "/"))
        : path
          ? join(root, path)
          : resolve(session.cwd, "types");
      const placed = await changeSettings(workspace, ".", (settings) => {
        if (Object.keys(saved.lockfile?.packages ?? {}).length === 0) settings.path = relativePosix(root, out) || ".";
      });
      const notes: string[] = [];
      const state = withWorkspace(first, await recordDependencies(options, first, placed, notes));
      const request = { policy: "resolve", force: options.force, filter: options.filter } as const;
      const resolved = await resolveInstall(state, request);
      const { bundle } = resolved.placement;
      if (out !== join(root, resolved.placement.path)) {
        for (const file of [join(out, "index.d.ts"), join(root, bundle)])
          editReferences(file, { add: [join(root, bundle)] }, changes);
        notes.push(
          `The typings are in ${resolved.placement.path}/, and ${relativePosix(root, out)}/index.d.ts refers to them.`,
        );
      }
      const old = supersededCopies(out, state, resolved);
      if (old.length > 0) notes.push(`The files that TPM had installed are in ${BACKUP_FOLDER}/.`);
      return { ...(await replaceFiles(old, state, resolved, () => linkInstall(state, resolved, request))), notes };
    }),
  );
}

async function recordDependencies(
  { files = [], dev }: InstallDefinitionsOptions,
  state: OldContext,
  workspace: Workspace,
  notes: string[],
): Promise<Workspace> {
  const isFound = (name: string): boolean => state.facts.libraries.some((other) => other.name === name && !other.dev);
  const unseen = (files.length > 0 ? files : ["package.json"])
    .flatMap((file) => dependenciesIn(resolve(state.session.cwd, file), state))
    .filter((dependency) => (dev || !dependency.dev) && !isTypesPackage(dependency.name) && !isFound(dependency.name));
  const verdicts = await allInOrder(unseen.map(({ name, ...rest }) => judge({ path: name, ...rest }, state)));
  return changeSettings(workspace, workspace.current.id, (settings) => {
    for (const [at, { reason, wanted }] of verdicts.entries()) {
      if (wanted.length === 0) notes.push(`${unseen[at]?.name}: ${reason}`);
      for (const { name, spec } of wanted)
        if (writtenSpec(settings, name) === undefined) writeSpec(settings, name, spec, unseen[at]?.dev);
    }
  });
}

function dependenciesIn(
  file: string,
  { session }: State,
): { name: string; version: string | undefined; dev: boolean; isNpmName: boolean }[] {
  const text = session.files.text(file);
  if (text === undefined)
    throw new DtspmError("E_NOT_FOUND", "There is no such file.", {
      file,
      hint: "Name a package.json or a bower.json.",
    });
  const json = parseJsonObject(text, file, "E_PACKAGE_JSON");
  return ["dependencies", "devDependencies"].flatMap((section) =>
    stringEntries(json[section]).map(([name, spec]) => {
      // Bower also writes `source#range`.
      const range = spec.replace(/^.*#/, "");
      const version = /\d/.test(range) && isRange(range) ? range : undefined;
      return { name, version, dev: section === "devDependencies", isNpmName: basename(file) === "package.json" };
    }),
  );
}

export interface IndexDefinitionsOptions extends CommonOptions {
  /** Globs or paths. */
  patterns: string[];
  /** Default: `types/all.d.ts`. */
  out?: string;
  dryRun?: boolean;
}

/** `tpm index`. Paths in the result start at the working directory. */
export function indexDefinitions(
  options: IndexDefinitionsOptions,
): Promise<{ file: string; references: string[]; dryRun: boolean }> {
  return operate(options, async (session) => {
    const { cwd, files, warn } = session;
    const { patterns, out = "types/all.d.ts", dryRun = false } = options;
    const file = resolve(cwd, out);
    const exclusions = patterns.filter((pattern) => pattern.startsWith("!"));
    const matched: string[] = [];
    for (const pattern of patterns.filter((other) => !exclusions.includes(other))) {
      const isPath = files.isFile(resolve(cwd, pattern));
      const found = isPath ? [pattern] : await glob([pattern.replaceAll("\\", "/"), ...exclusions], { cwd });
      if (found.length === 0) warn("W_NO_MATCH", `${pattern} matches no file.`);
      matched.push(...found.sort().map((path) => resolve(cwd, path)));
    }
    const targets = [...new Set(matched.flatMap((path) => standIn(path, files)))].filter((path) => path !== file);
    if (!dryRun) await writeReferenceFile(session, file, targets);
    return { file: relativePosix(cwd, file), references: targets.map((path) => relativePosix(cwd, path)), dryRun };
  });
}

/**
 * Today's typings have many files, some of them alternatives for other compilers, so each is referenced by its entry
 * alone. A shell that takes `**` for `*` may have matched any of them.
 */
function standIn(path: string, files: FileReader): string[] {
  const folders = ancestors(dirname(path));
  if (folders.some((folder) => [STATE_FOLDER, VERSIONS_FOLDER].includes(basename(folder)))) return [];
  const home = folders.find((folder) => files.isFile(join(folder, RECEIPT_NAME)));
  if (!home || !own(readInstallRecord(home, files)?.files, relativePosix(home, path))) return [path];
  const entry = mainEntry(new InstalledPackage(home, files), DEFAULT_COMPILER);
  return entry ? [join(home, entry)] : [];
}
