import { changeProject } from "../../installer/change-project.ts";
import { describeMove, findMovedOverrides } from "../../installer/overrides/drift.ts";
import { type Original, type OriginalIdentity, onDisk } from "../../installer/overrides/original.ts";
import { planInstall } from "../../installer/plan.ts";
import type { FileEdit } from "../../installer/results.ts";
import { quietly, reread, type State } from "../../installer/state.ts";
import { InstalledPackage } from "../../project/installed.ts";
import type { ChangeOptions } from "../../support/change-options.ts";
import { DtspmError, errorCode, usageError } from "../../support/errors.ts";
import { operate } from "../../support/operate.ts";
import { relativePosix } from "../../support/paths.ts";
import type { Session } from "../../support/session.ts";
import { listOf } from "../../support/text.ts";
import { surveyTypings } from "../lookup/survey.ts";
import { presentOriginal, readOriginal } from "./contents.ts";
import { writeCopy } from "./copy.ts";
import { findEdits, readOverride } from "./edits.ts";
import type { OverrideChange, OverrideInfo, OverrideOptions, OverrideResult, UndoOverrideOptions } from "./results.ts";
import {
  type OverrideChoice,
  type OverridePlace,
  type OverrideTarget,
  placesOf,
  select,
  targetsOf,
} from "./targets.ts";

/** Copies declarations to `types/<name>/`, where they win. Edits made under typings/ move into the copy. */
export async function override(options: OverrideOptions): Promise<OverrideResult> {
  const { names, rebase = false } = options;
  if (names.length === 0 && !rebase) throw noName("");
  return changeOverrides(options, async (state, selection) => {
    const asked = rebase ? placesOf(names, selection).flatMap((place) => targetOf(place, selection)) : undefined;
    const { projects } = await surveyTypings(state.session, selection.inventory, state.index);
    const inherited = (id: string, name: string): Original | undefined => {
      const folder = projects.find((it) => it.id === id)?.locations.get(name)?.folder;
      return folder ? onDisk("managed", new InstalledPackage(folder, state.changes), name) : undefined;
    };
    const found = asked ?? names.flatMap((name) => targetsOf(name, { ...selection, inherited }));
    const targets = [...new Map(found.map((target) => [target.folder, target])).values()];
    // All are read first: members can share the installed folder that the first of them restores.
    const reading = targets.map(async (it) => (rebase ? presentOriginal(state, it) : readOriginal(state, it.original)));
    const changed: OverrideChange[] = [];
    for (const [at, contents] of (await Promise.all(reading)).entries()) {
      const target = targets[at] as OverrideTarget;
      const { change, identity, edits, conflicts } = await writeCopy(
        state,
        selection.inventory,
        target,
        contents,
        rebase,
      );
      changed.push({ ...describe(target, identity, edits, state.workspace.root), change, conflicts });
    }
    return changed;
  });
}

/** Removes overrides, so that the originals are used again. */
export async function undoOverride(options: UndoOverrideOptions): Promise<OverrideResult> {
  if (options.names.length === 0) throw noName(" --undo");
  return changeOverrides(options, async ({ session, changes, workspace }, selection) => {
    const removed: OverrideChange[] = [];
    for (const place of placesOf(options.names, selection)) {
      const info = inspect(place, workspace.root, session, options.force);
      const mayGo = info.edits.length === 0 || options.force || options.dryRun || (await options.confirm?.(info));
      if (!mayGo) {
        const files = listOf(info.edits.map(({ file }) => file));
        throw new DtspmError("E_OVERRIDE_EDITED", `${info.folder} has edits, in ${files}, so it was kept.`, {
          package: info.name,
          hint: `\`dtspm override --diff ${info.name}\` prints them, and --force discards them.`,
        });
      }
      changes.remove(place.folder);
      removed.push({ ...info, change: "removed", conflicts: [] });
    }
    return removed;
  });
}

/** Wires the project as it is once `work` has changed its overrides. */
function changeOverrides(
  options: ChangeOptions,
  work: (state: State, selection: OverrideChoice) => Promise<OverrideChange[]>,
): Promise<OverrideResult> {
  return operate(options, async (session) => {
    const result = await changeProject(session, options, async (state) => {
      const selection = await select(state.session, options.filter);
      const overrides = await work(state, selection);
      // The selection was read before the work, so it may take a rebased copy's old version for the original's.
      const unmoved = overrides.filter(({ change }) => change !== "rebased");
      warnOfMoves(unmoved, selection, state.session);
      return { ...(await planInstall(await reread(state), { policy: "keep" })), overrides };
    });
    // The wiring names the globals of listed `@types` packages, which show only once those are installed.
    if (result.packageManager?.ran && result.wired.length > 0)
      await changeProject(quietly(session), options, (state) => planInstall(state, { policy: "keep" }));
    return result;
  });
}

/** Where the members disagree on the original of the root's copy, the member that was chosen decides. */
function targetOf(place: OverridePlace, selection: OverrideChoice): OverrideTarget[] {
  const { inventory, members: chosen } = selection;
  const members = place.project === "." ? chosen : inventory.projects.filter(({ id }) => id === place.project);
  const targets = targetsOf(place.name, { ...selection, members });
  const target = targets.find(({ folder }) => folder === place.folder) ?? (members && targets[0]);
  return target ? [{ ...place, original: target.original }] : [];
}

function inspect(place: OverridePlace, root: string, session: Session, force: boolean | undefined): OverrideInfo {
  try {
    const { marker, original, copy } = readOverride(place.folder, session.files);
    return describe(place, marker, findEdits(original, copy), root);
  } catch (error) {
    if (!force || errorCode(error) !== "E_OVERRIDE_MARKER") throw error;
    return describe(place, { package: "", version: "" }, [], root);
  }
}

export function describe(place: OverridePlace, of: OriginalIdentity, edits: FileEdit[], root: string): OverrideInfo {
  const { name, project, folder } = place;
  return { name, project, folder: relativePosix(root, folder), package: of.package, version: of.version, edits };
}

export function warnOfMoves(overrides: OverrideInfo[], { inventory }: OverrideChoice, session: Session): void {
  for (const moved of findMovedOverrides(session, inventory.workspace.root, inventory.projects)) {
    if (overrides.some(({ folder }) => folder === moved.folder)) session.warn("W_OVERRIDE_MOVED", describeMove(moved));
  }
}

function noName(flag: string): DtspmError {
  return usageError("No library was named.", `Usage: dtspm override${flag} <name…>`);
}
