import { basename, join, resolve } from "node:path";
import { changeProject } from "../../../installer/change-project.ts";
import { changeSettings, writeSpec, writtenSpec } from "../../../installer/manifest-changes.ts";
import { linkInstall, resolveInstall } from "../../../installer/plan.ts";
import type { InstallResult } from "../../../installer/results.ts";
import { type State, withWorkspace } from "../../../installer/state.ts";
import type { Workspace } from "../../../project/workspace.ts";
import { allInOrder } from "../../../support/async.ts";
import type { ChangeOptions } from "../../../support/change-options.ts";
import { DtspmError } from "../../../support/errors.ts";
import { parseJsonObject } from "../../../support/json.ts";
import { operate } from "../../../support/operate.ts";
import { isTypesPackage } from "../../../support/package-names.ts";
import { relativePosix } from "../../../support/paths.ts";
import { stringEntries } from "../../../support/records.ts";
import { isRange } from "../../../support/versions.ts";
import { BACKUP_FOLDER } from "../backup.ts";
import { Modernizer } from "../modernizer.ts";
import { editReferences } from "../references.ts";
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
    changeProject(session, options, async (first) => {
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
  state: State,
  workspace: Workspace,
  notes: string[],
): Promise<Workspace> {
  const modernizer = await Modernizer.ofCurrent(state);
  const isFound = (name: string): boolean =>
    modernizer.facts.libraries.some((other) => other.name === name && !other.dev);
  const unseen = (files.length > 0 ? files : ["package.json"])
    .flatMap((file) => dependenciesIn(resolve(state.session.cwd, file), state))
    .filter((dependency) => (dev || !dependency.dev) && !isTypesPackage(dependency.name) && !isFound(dependency.name));
  const verdicts = await allInOrder(unseen.map(({ name, ...rest }) => modernizer.judge({ path: name, ...rest })));
  return changeSettings(workspace, workspace.current.id, (settings) => {
    for (const [at, verdict] of verdicts.entries()) {
      if (verdict.status !== "mapped") notes.push(`${unseen[at]?.name}: ${verdict.reason}`);
      else if (writtenSpec(settings, verdict.name) === undefined)
        writeSpec(settings, verdict.name, verdict.spec, unseen[at]?.dev);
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
