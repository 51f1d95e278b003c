import { changeProject } from "../../installer/change-project.ts";
import { changeSettings, lockedPackageOf, narrowRequest, writeSpec } from "../../installer/manifest-changes.ts";
import { linkInstall, resolveInstall } from "../../installer/plan.ts";
import type { InstallResult, TypingChange } from "../../installer/results.ts";
import { type State, trialOf, withWorkspace } from "../../installer/state.ts";
import { readWorkspaceFacts } from "../../project/facts.ts";
import { selectProjects } from "../../project/filter.ts";
import type { Lockfile } from "../../project/lockfile.ts";
import { parseSpecifier } from "../../project/specifier.ts";
import type { Workspace } from "../../project/workspace.ts";
import type { ChangeOptions } from "../../support/change-options.ts";
import { notInstalled } from "../../support/not-installed.ts";
import { operate } from "../../support/operate.ts";
import { importNameOf } from "../../support/package-names.ts";
import { isRange, isVersion, lineOf, majorOf, satisfies } from "../../support/versions.ts";
import { findBreaking } from "./newly-checked.ts";

export interface UpdateOptions extends ChangeOptions {
  /** Default: all. */
  names?: string[];
  /** Widen ranges in the manifest or package.json where they hold a typing back. The other version rules still apply. */
  latest?: boolean;
}

/**
 * Moves locked typings to the newest versions that the rules and ranges allow. Without `names` or `force`, a move that
 * would add compiler errors is held back.
 */
export function update(options: UpdateOptions = {}): Promise<InstallResult> {
  const plan = async (state: State): Promise<InstallResult> =>
    planUpdate(state, options, options.names?.length || options.force ? [] : await breakingMoves(state, options));
  return operate(options, (session) => changeProject(session, options, plan));
}

/** The moves with which the project's own compiler, if it has one, would report new errors. */
async function breakingMoves(state: State, options: UpdateOptions): Promise<TypingChange[]> {
  const allFacts = await readWorkspaceFacts(state.session, state.workspace);
  if (!allFacts.some(({ compilers }) => compilers.some(({ folder }) => folder))) return [];
  const { changes } = await planUpdate(await trialOf(state), options, []);
  const moves = changes.filter(({ change }) => change === "updated");
  if (moves.length === 0) return [];
  const { held } = await findBreaking(state, allFacts, moves, {
    command: "update",
    plan: (trial, left) => planUpdate(trial, options, left),
    outcome: ({ name, from, to }) => `The types for ${name} stay at ${from}, since those of ${to}`,
  });
  return held;
}

async function planUpdate(state: State, options: UpdateOptions, staying: TypingChange[]): Promise<InstallResult> {
  const names = (options.names ?? []).map(importNameOf);
  const selected = new Set(selectProjects(state.workspace, options.filter, state.session.cwd).map(({ id }) => id));
  const isUnlocked = (name: string, id: string): boolean =>
    selected.has(id) &&
    (names.length === 0 ? !staying.some((it) => it.name === name && it.project === id) : names.includes(name));
  const request = { ...options, policy: "resolve" as const, isUnlocked };
  const ranges = options.latest ? rangesOf(state.workspace).filter(({ name, id }) => isUnlocked(name, id)) : [];

  const opened = await withRanges(
    state.workspace,
    ranges.map((entry) => ({ ...entry, range: "*" })),
  );
  const resolved = await resolveInstall({ ...state, workspace: opened }, request);
  const { lockfile } = resolved;
  const listed = resolved.allFacts.flatMap(({ managed }) => [...managed.keys()]);
  for (const name of names) if (!listed.includes(name)) assertKnown(name, [lockfile, resolved.saved.lockfile]);
  const widenedRanges = ranges.map((entry) => ({
    ...entry,
    range: widened(entry.range, lockedPackageOf(lockfile, entry.id, entry.name)?.version),
  }));
  for (const entry of widenedRanges) narrowRequest(lockfile, entry.id, entry.name, specOf(entry), entry.range);
  return linkInstall(withWorkspace(state, await withRanges(state.workspace, widenedRanges)), resolved, request);
}

/** An entry of a manifest that has a range. */
interface RangedEntry {
  id: string;
  name: string;
  range: string;
  /** For an `npm:` source. */
  package?: string;
}

const specOf = (entry: RangedEntry): string => (entry.package ? `npm:${entry.package}@${entry.range}` : entry.range);

function rangesOf({ projects }: Workspace): RangedEntry[] {
  return projects.flatMap(({ id, manifest: { settings } }) =>
    Object.entries({ ...settings.devTypings, ...settings.typings }).flatMap(([name, spec]) => {
      const specifier = parseSpecifier(spec);
      // A URL fixes the library's version, which newer types would not describe.
      if (!specifier || specifier.kind === "external" || name.includes("://")) return [];
      return [{ id, name, range: specifier.range, ...(specifier.kind === "npm" && { package: specifier.package }) }];
    }),
  );
}

async function withRanges(original: Workspace, entries: RangedEntry[]): Promise<Workspace> {
  const written = rangesOf(original);
  let workspace = original;
  for (const entry of entries) {
    if (written.some(({ id, name, range }) => id === entry.id && name === entry.name && range === entry.range))
      continue;
    workspace = await changeSettings(workspace, entry.id, (settings) => writeSpec(settings, entry.name, specOf(entry)));
  }
  return workspace;
}

/** The range that admits a version, in the style of the old one. */
function widened(range: string, version: string | undefined): string {
  if (!version || range === "latest" || (isRange(range) && satisfies(version, range))) return range;
  if (/^\d+(?:\.x)?$/.test(range)) return range.replace(/^\d+/, `${majorOf(version)}`);
  if (/^\d+\.\d+(?:\.x)?$/.test(range)) return range.replace(/^\d+\.\d+/, lineOf(version));
  return isVersion(range) ? version : `${range.startsWith("~") ? "~" : "^"}${version}`;
}

function assertKnown(name: string, lockfiles: (Lockfile | undefined)[]): void {
  const projects = lockfiles.flatMap((lockfile) => Object.values(lockfile?.projects ?? {}));
  const known = projects.flatMap(({ requests, typings }) => [...Object.keys(requests), ...Object.keys(typings)]);
  if (!known.includes(name)) throw notInstalled(name, known);
}
