// `install` in a project that is still on TSD or Typings.

import { resolve } from "node:path";
import { changeProject } from "../../../installer/change-project.ts";
import { linkInstall, resolveInstall } from "../../../installer/plan.ts";
import type { InstallResult } from "../../../installer/results.ts";
import type { State } from "../../../installer/state.ts";
import { emptyLockfile, type PinnedEntry, serializeLockfile } from "../../../project/lockfile.ts";
import type { ManifestSettings } from "../../../project/manifest-schema.ts";
import type { Workspace } from "../../../project/workspace.ts";
import { allInOrder } from "../../../support/async.ts";
import type { Changes } from "../../../support/changes.ts";
import { DtspmError, redact } from "../../../support/errors.ts";
import { fileDigest } from "../../../support/integrity.ts";
import { isWithin, relativePosix } from "../../../support/paths.ts";
import { own } from "../../../support/records.ts";
import type { Session } from "../../../support/session.ts";
import { backedUp, backUp } from "../backup.ts";
import { asIfMigrated, hasPlainName, layoutOf } from "../layout.ts";
import { definitelyTypedPath, parseLocation } from "../locations.ts";
import {
  isDev,
  lockKey,
  lockPrefix,
  nearestFilter,
  type OldEntry,
  type OldManifest,
  readOldManifests,
  withoutShadowed,
} from "../manifests.ts";
import { UNREACHABLE } from "../migrate/convert.ts";
import { Modernizer } from "../modernizer.ts";
import { warnOfOldSyntax } from "../old-syntax.ts";
import { readOldSettings } from "../rc.ts";
import { editReferences } from "../references.ts";
import { type EntryContext, hasHash, type RestoredEntry, restoreEntry } from "./entry.ts";
import type { SourceContext } from "./sources.ts";

export interface RestoreOptions {
  dryRun?: boolean;
  force?: boolean;
  production?: boolean;
  frozenLockfile?: boolean;
  /** Remove what was installed without being saved. */
  prune?: boolean;
  /** Which entries may leave their locked commits and versions. */
  isUnlocked?(name: string): boolean;
  /** Changes a manifest's text and entries first. An entry that this adds or changes must not fail. */
  edit?(manifest: OldManifest, context: EditContext): Promise<OldManifest>;
}

export interface EditContext extends SourceContext, Pick<State, "changes" | "saved"> {
  defaultSource: string;
}

export interface PinnedInfo {
  name: string;
  /** The old manifest, relative to the root. */
  manifest: string;
  request: string;
  status: "restored" | "unchanged" | "removed" | "failed";
  files: string[];
  note?: string;
  error?: { code: string; message: string; hint: string };
}

export interface RestoreResult extends InstallResult {
  pinned: PinnedInfo[];
  /** The replaced files of which the backup folder has a copy. */
  backedUp: string[];
}

// These cast doubt on more than one entry, so nothing is installed.
const FATAL = ["E_INTEGRITY", "E_LOCKFILE_STALE", "E_EDITED", "E_ABORTED"];

/** Restores the files of tsd.json and typings.json as they are pinned. An entry that fails doesn't stop the others. */
export function restore(outer: Session, options: RestoreOptions = {}): Promise<RestoreResult> {
  const { session, ...settings } = readOldSettings(outer);
  const { force, production, frozenLockfile, isUnlocked } = options;
  return changeProject(session, options, async (first) => {
    const modernizer = await Modernizer.ofCurrent(first);
    const run = new Restoration(first.changes, options);
    const workspace = await run.plan({ ...first, ...settings, dir: first.workspace.current.dir }, modernizer);
    const state = { ...first, workspace };
    const policy = frozenLockfile ? "frozen" : "resolve";
    const request = { policy, force, production, isUnlocked, filter: nearestFilter(session) } as const;
    const resolved = await resolveInstall(state, request);
    resolved.lockfile.pinned = run.pinned.size > 0 ? Object.fromEntries(run.pinned) : undefined;
    const result = await linkInstall(state, resolved, request);
    warnOfOldSyntax(state.session, modernizer.facts, run.placed, result, "move to today's types with `dtspm migrate`");
    return { ...result, pinned: run.report, backedUp: backedUp(state.changes, result.root) };
  });
}

class Restoration {
  readonly report: PinnedInfo[] = [];
  readonly placed: string[] = [];
  pinned = new Map<string, PinnedEntry>();
  readonly #changes: Changes;
  readonly #options: RestoreOptions;
  readonly #typings: Required<Pick<ManifestSettings, "typings" | "devTypings">> = { typings: {}, devTypings: {} };
  readonly #failures: DtspmError[] = [];

  constructor(changes: Changes, options: RestoreOptions) {
    this.#changes = changes;
    this.#options = options;
  }

  /** Returns the workspace with the `@types` stand-ins as its manifest. */
  async plan(context: EditContext, modernizer: Modernizer): Promise<Workspace> {
    const { workspace } = context;
    const saved = context.saved.lockfile?.pinned;
    this.pinned = new Map(Object.entries(saved ?? {}));
    const manifests = readOldManifests(context.dir, this.#changes);
    for (const read of manifests) {
      const original = this.#options.prune ? read : this.#withUnsaved(read, workspace.root);
      const manifest = (await this.#options.edit?.(original, context)) ?? original;
      this.#changes.writeText(manifest.file, manifest.source.text);
      const layout = layoutOf(manifest, workspace.root);
      await this.#restoreManifest(original, { ...context, modernizer, manifest, layout });
    }
    if (this.#failures.length > 0 && this.#failures.length === this.report.length) throw this.#failures[0];
    const text = (pinned: Record<string, PinnedEntry> = {}): string =>
      serializeLockfile({ ...emptyLockfile(), pinned });
    if (this.#options.frozenLockfile && text(saved) !== text(Object.fromEntries(this.pinned)))
      throw staleError("an entry was removed, or a local file has changed");
    return asIfMigrated(workspace, manifests, this.#typings);
  }

  async #restoreManifest(original: OldManifest, context: EntryContext): Promise<void> {
    const { manifest, layout, session, workspace } = context;
    const { root } = workspace;
    const { force, frozenLockfile, production, prune } = this.#options;
    const edits = force ? "overwrite" : frozenLockfile ? "fail" : "warn";
    const placing: Placing = { session, changes: this.#changes, root, edits };
    const before = new Map([...this.pinned].filter(([key]) => key.startsWith(lockPrefix(manifest, root))));
    for (const key of before.keys()) this.pinned.delete(key);
    const entries = withoutShadowed(manifest.entries);
    const info = (name: string, { request, files = {} }: PinnedEntry): Omit<PinnedInfo, "status"> => ({
      name,
      manifest: relativePosix(root, manifest.file),
      request: redact(request),
      files: Object.keys(files),
    });

    const outcomes = await allInOrder(
      entries.map((entry) => {
        const isNew = !original.entries.some(({ name, request }) => name === entry.name && request === entry.request);
        return this.#attempt(entry, before.get(lockKey(manifest, entry, root)), isNew, context);
      }),
    );
    const placed: OldEntry[] = [];
    for (const [at, entry] of entries.entries()) {
      const key = lockKey(manifest, entry, root);
      const outcome = outcomes[at] as RestoredEntry | DtspmError;
      const pinned = outcome instanceof DtspmError ? before.get(key) : outcome.pinned;
      if (pinned) this.pinned.set(key, pinned);
      const section = isDev(entry) ? "devTypings" : "typings";
      this.#typings[section] = { ...pinned?.typings, ...this.#typings[section] };
      if (production && isDev(entry)) continue;
      if (outcome instanceof DtspmError) {
        const { code, message, hint } = outcome;
        this.#failures.push(outcome);
        this.report.push({ ...info(entry.name, entry), status: "failed", error: { code, message, hint } });
        continue;
      }
      const changes = [...outcome.files].map(([file, bytes]) => placeFile(file, bytes, before.get(key), placing));
      const status = changes.includes(true) ? "restored" : "unchanged";
      this.report.push({ ...info(entry.name, outcome.pinned), status, note: outcome.note });
      placed.push(entry);
    }

    const pruned = prune && production ? entries.filter(isDev).map((entry) => lockKey(manifest, entry, root)) : [];
    const wanted = [...this.pinned].flatMap(([key, entry]) => (pruned.includes(key) ? [] : [entry]));
    const gone = removeUnwanted([...before.values()], wanted, placing);
    for (const [key, entry] of before) {
      const name = key.replace(/^.*?\.json#\w+\//, "");
      if (!entries.some((other) => other.name === name)) this.report.push({ ...info(name, entry), status: "removed" });
    }
    // TSD kept unsaved files out of its bundle, and Typings didn't.
    const listed = placed.filter(({ unsaved }) => !unsaved || manifest.tool === "typings");
    for (const { bundle, fileOf } of layout.trees) {
      const left = original.entries
        .filter((entry) => hasPlainName(entry) && !manifest.entries.includes(entry))
        .map(fileOf);
      const drop = (file: string): boolean =>
        gone.includes(file) || (left.includes(file) && !this.#changes.isFile(file));
      editReferences(bundle, { add: listed.map(fileOf), drop }, this.#changes);
    }
    if (placed.length > 0) editReferences(layout.bundle, {}, this.#changes);
    this.placed.push(...placed.map(layout.trees[0].fileOf));
  }

  async #attempt(
    entry: OldEntry,
    saved: PinnedEntry | undefined,
    isNew: boolean,
    context: EntryContext,
  ): Promise<RestoredEntry | DtspmError> {
    const { frozenLockfile, isUnlocked } = this.#options;
    const locked = saved?.request === redact(entry.request) && !isUnlocked?.(entry.name) ? saved : undefined;
    try {
      // An entry that means nothing can never be locked, and is reported as what it is.
      parseLocation(entry.request);
      if (frozenLockfile && !locked) throw staleError(`${entry.name} is new or has changed`);
      return await restoreEntry(entry, locked, context);
    } catch (error) {
      if (isNew || !(error instanceof DtspmError) || FATAL.includes(error.code)) throw error;
      return withWayRound(error, entry);
    }
  }

  #withUnsaved(manifest: OldManifest, root: string): OldManifest {
    const prefix = lockPrefix(manifest, root);
    const unsaved = [...this.pinned].flatMap(([key, { request, unsaved }]) => {
      const [, section, name] = /^(\w+)\/(.+)$/.exec(key.startsWith(prefix) ? key.slice(prefix.length) : "") ?? [];
      return unsaved && section && name ? [{ section, name, request, unsaved }] : [];
    });
    return { ...manifest, entries: [...manifest.entries, ...unsaved] };
  }
}

/** For most old projects the host is the only thing missing, and there is a way round it. */
function withWayRound(error: DtspmError, { request }: OldEntry): DtspmError {
  const { code, message, hint, file, cause } = error;
  if (!UNREACHABLE.includes(code) || definitelyTypedPath(parseLocation(request)) === undefined) return error;
  const wayRound = "`dtspm migrate` doesn't need this host: it takes today's typings from the npm registry.";
  return new DtspmError(code, message, { hint: `${hint} ${wayRound}`, file, package: error.package, cause });
}

function staleError(difference: string): DtspmError {
  return new DtspmError("E_LOCKFILE_STALE", `The lockfile is out of date: ${difference}.`, {
    hint: "Run `dtspm install` without --frozen-lockfile, and commit the lockfile.",
  });
}

export interface Placing {
  session: Session;
  changes: Changes;
  root: string;
  edits: "warn" | "fail" | "overwrite";
}

const TYPINGS_HEADING = /^\s*\/\/ (?:Generated by|Compiled using) typings/;

/** Returns whether the file changes. `before` is what the lockfile had for its entry. */
export function placeFile(file: string, content: Buffer, before: PinnedEntry | undefined, placing: Placing): boolean {
  const { session, changes, root, edits } = placing;
  const name = relativePosix(root, file);
  const present = changes.bytes(file);
  if (present && fileDigest(present) === fileDigest(content)) return false;
  if (present && !hasHash(present, own(before?.files, name))) {
    if (edits !== "overwrite" && !TYPINGS_HEADING.test(changes.text(file) ?? "")) {
      const message = `${name} differs from the pinned file, and was left as it is.`;
      const hint = "--force replaces it, and keeps a copy.";
      if (edits === "fail") throw new DtspmError("E_EDITED", message, { hint });
      session.warn("W_EDITED", `${message} ${hint}`);
      return false;
    }
    backUp(changes, file, root);
  }
  changes.write(file, content);
  return true;
}

/** Removes the files of locked entries that nothing wants now, and returns those that are gone. */
export function removeUnwanted(locked: PinnedEntry[], wanted: PinnedEntry[], placing: Placing): string[] {
  const { session, changes, root, edits } = placing;
  const kept = new Set(wanted.flatMap((entry) => Object.keys(entry.files ?? {})));
  return locked
    .flatMap((entry) => Object.entries(entry.files ?? {}))
    .flatMap(([name, integrity]) => {
      const file = resolve(root, name);
      if (kept.has(name) || !isWithin(root, file)) return [];
      const present = changes.bytes(file);
      if (present && !hasHash(present, integrity)) {
        if (edits !== "overwrite") {
          session.warn("W_EDITED", `${name} is no longer asked for, but it was edited, so it stays.`);
          return [];
        }
        backUp(changes, file, root);
      }
      if (present) changes.remove(file);
      return [file];
    });
}
