// The commands of a project that is still on TSD or Typings.

import { join, resolve } from "node:path";
import { changeProject } from "../../../installer/change-project.ts";
import { linkInstall, resolveInstall } from "../../../installer/plan.ts";
import type { InstallResult } from "../../../installer/results.ts";
import type { State } from "../../../installer/state.ts";
import { shippedDeclarations } from "../../../installer/wire/shipped.ts";
import { DtspmError, usageError } from "../../../support/errors.ts";
import { notInstalled } from "../../../support/not-installed.ts";
import { isDeclarationFile, relativePosix } from "../../../support/paths.ts";
import { own } from "../../../support/records.ts";
import type { Session } from "../../../support/session.ts";
import { listOf } from "../../../support/text.ts";
import type { InstallOptions } from "../../install/options.ts";
import { editReferences, moveToBackup } from "../backup.ts";
import { parseDefinition } from "../definition-names.ts";
import { asIfMigrated, formerFiles, hasPlainName, layoutOf } from "../layout.ts";
import { parseExpression, parseLocation } from "../locations.ts";
import {
  isAmbient,
  isGlobal,
  lockKey,
  manifestsInCharge,
  nearestFilter,
  type OldEntry,
  type OldManifest,
  readOldManifests,
  type Tool,
  TSD_SECTION,
  withEntry,
  withoutEntries,
} from "../manifests.ts";
import type { OldContext } from "../rc.ts";
import { nameOfLocation } from "../translate.ts";
import { selectedEntries, withLatestCommits } from "../tsd/repository.ts";
import type { TsdSelector } from "../tsd/selection.ts";
import { type RestoreOptions, type RestoreResult, restore } from "./restore.ts";

/** What the library's `install` does where an old manifest is in charge; elsewhere nothing. */
export async function installIfOld(session: Session, options: InstallOptions): Promise<InstallResult | undefined> {
  const [manifest] = await manifestsInCharge(session);
  if (!manifest) return undefined;
  const save = options.dev ? "dev" : "save";
  const result = await installInOldProject(session, manifest.tool, options.add ?? [], { ...options, save });
  const failed = result.pinned.filter(({ error }) => error);
  const first = failed[0]?.error;
  if (!first) return result;
  const message = `${listOf(failed.map(({ name }) => name))} could not be restored; the rest was. ${first.message}`;
  throw new DtspmError("E_OLD_ENTRY", message, { file: manifest.file, hint: first.hint });
}

export interface AddOptions extends RestoreOptions {
  /** Without it the entry is installed, but stays out of the old manifest. */
  save?: "save" | "dev" | "peer";
  /** Typings' --global, --source and --name. */
  global?: boolean;
  source?: string;
  name?: string;
  /** TSD's filters. */
  selection?: TsdSelector;
}

export function installInOldProject(
  session: Session,
  tool: Tool,
  texts: string[],
  options: AddOptions,
): Promise<RestoreResult> {
  const add = async (manifest: OldManifest, context: OldContext): Promise<OldManifest> => {
    if (manifest.tool !== tool || texts.length === 0) return manifest;
    const entries =
      tool === "tsd"
        ? await selectedEntries(texts, options.selection ?? {}, manifest, context)
        : await Promise.all(texts.map((text) => typingsEntry(text, options, manifest, context)));
    return entries
      .map((entry): OldEntry => (options.save ? entry : { ...entry, unsaved: true }))
      .reduce(withEntry, manifest);
  };
  return restore(session, { ...options, edit: (all, context) => Promise.all(all.map((one) => add(one, context))) });
}

export function updateOldProject(session: Session, names: string[], options: RestoreOptions): Promise<RestoreResult> {
  const edit: RestoreOptions["edit"] = (manifests, context) => {
    const all = manifests.flatMap(({ entries }) => entries);
    const chosen = names.length === 0 ? all : entriesNamed(names, all);
    const isChosen = (entry: OldEntry): boolean => chosen.includes(entry);
    return Promise.all(manifests.map((one) => (one.tool === "tsd" ? withLatestCommits(one, isChosen, context) : one)));
  };
  return restore(session, { ...options, edit, isUnlocked: (name) => names.length === 0 || names.includes(name) });
}

/** Removes entries from the old manifests too, since the next install would bring them back. */
export function uninstallFromOldProject(
  session: Session,
  names: string[],
  options: AddOptions,
): Promise<RestoreResult> {
  const edit: RestoreOptions["edit"] = async (manifests, { workspace: { root }, saved, changes }) => {
    const eligible = manifests.flatMap(({ entries }) => entries).filter((entry) => !options.global || isGlobal(entry));
    const named = entriesNamed(names, eligible);
    return manifests.map((manifest) => {
      const doomed = manifest.entries.filter((entry) => named.includes(entry));
      // Locked files go with their entries. These are the old tool's, which no hash vouches for.
      const unlocked = doomed.filter((entry) => !own(saved.lockfile?.pinned, lockKey(manifest, entry, root)));
      for (const file of unlocked.filter(hasPlainName).flatMap((entry) => formerFiles(entry, layoutOf(manifest, root))))
        moveToBackup(changes, file, root);
      return withoutEntries(manifest, doomed);
    });
  };
  return restore(session, { ...options, edit });
}

/** Fails for a name that no entry has. TSD's go by their path, with or without its ending, or by their module. */
function entriesNamed(names: string[], entries: OldEntry[]): OldEntry[] {
  const namesOf = ({ name, section }: OldEntry): string[] =>
    section === TSD_SECTION ? [name, name.replace(/\.d\.ts$/, ""), parseDefinition(name).file] : [name];
  const listed = entries.map(({ name }) => name);
  const missing = names.find((name) => !entries.flatMap(namesOf).includes(name));
  if (missing) throw notInstalled(missing, listed);
  return entries.filter((entry) => namesOf(entry).some((name) => names.includes(name)));
}

async function typingsEntry(
  text: string,
  options: AddOptions,
  manifest: OldManifest,
  context: OldContext,
): Promise<OldEntry> {
  if (options.global && options.save === "peer")
    throw usageError("Globals can't be peer dependencies.", "Use --save or --save-dev with --global.");
  const expression = parseExpression(text, options.source ?? context.defaultSource);
  let { request } = expression;
  const typed = parseLocation(request);
  if (typed.kind === "file") request = `file:${relativePosix(context.dir, resolve(context.session.cwd, typed.path))}`;
  const location = parseLocation(request);
  const name = expression.name ?? options.name ?? (await nameOfLocation(text, location, context));

  const kind = { save: "Dependencies", dev: "DevDependencies", peer: "PeerDependencies" }[options.save ?? "save"];
  const section = options.global
    ? (isAmbient(manifest) ? "ambient" : "global") + kind
    : kind[0]?.toLowerCase() + kind.slice(1);
  return { section, name, request };
}

export function rewireOldProject(
  session: Session,
  command: "link" | "rebundle",
  dryRun: boolean,
): Promise<InstallResult> {
  return changeProject(session, { dryRun }, async (first) => {
    const manifests = readOldManifests(first.workspace.current.dir, first.changes);
    if (command === "rebundle") for (const manifest of manifests) rebundle(manifest, first);
    const state = { ...first, workspace: asIfMigrated(first.workspace, manifests, first.saved.lockfile?.pinned) };
    const resolved = await resolveInstall(state, { policy: "keep", filter: nearestFilter(session) });
    const linkedFiles =
      command === "link"
        ? [...new Set(resolved.scope.selected.flatMap((facts) => shippedDeclarations(facts, session)))]
        : undefined;
    return linkInstall(state, resolved, { policy: "keep", linkedFiles });
  });
}

/** Drops the references to files that are gone, and adds the definitions that have none. */
function rebundle(manifest: OldManifest, { workspace, changes }: State): void {
  const { path, trees } = layoutOf(manifest, workspace.root);
  const isOwnFolder = (name: string): boolean => !/^\.|^(?:node_modules|bower_components)$/.test(name);
  for (const { bundle, fileOf } of trees) {
    const add =
      manifest.tool === "tsd"
        ? changes.walk(path, isOwnFolder).map((file) => join(path, file))
        : manifest.entries.filter(hasPlainName).map(fileOf);
    const present = add.filter((file) => isDeclarationFile(file) && changes.isFile(file));
    editReferences(bundle, { add: present, drop: (target) => !changes.isFile(target) }, changes);
  }
}
