import { changeProject } from "../../installer/change-project.ts";
import { takeInventory } from "../../installer/inventory.ts";
import { describeMove, findMovedOverrides } from "../../installer/overrides/drift.ts";
import { damagedMarker, type Marker, readMarker } from "../../installer/overrides/marker.ts";
import { planInstall } from "../../installer/plan.ts";
import type { FileEdit } from "../../installer/results.ts";
import { reread, type State } from "../../installer/state.ts";
import { selectProjects } from "../../project/filter.ts";
import type { FileMap } from "../../support/archive/read.ts";
import type { ChangeOptions } from "../../support/change-options.ts";
import { DtspmError, errorCode, usageError } from "../../support/errors.ts";
import { operate } from "../../support/operate.ts";
import { importNameOf } from "../../support/package-names.ts";
import { isDeclarationFile, relativePosix } from "../../support/paths.ts";
import type { Session } from "../../support/session.ts";
import { listOf } from "../../support/text.ts";
import { readOriginal } from "./contents.ts";
import { planCopy } from "./copy.ts";
import { findEdits, plainText, readCopy } from "./edits.ts";
import { reachImports } from "./imports.ts";
import type {
  OverrideChange,
  OverrideInfo,
  OverrideOptions,
  OverrideResult,
  PatchInfo,
  UndoOverrideOptions,
} from "./results.ts";
import { unpackSnapshot } from "./snapshot.ts";
import { presentOriginal } from "./stand-in.ts";
import { type OverrideChoice, type OverridePlace, type OverrideTarget, placesOf, targetsOf } from "./targets.ts";

/** Copies declarations to `types/<name>/`, where they win. Edits made under typings/ move into the copy. */
export async function override(options: OverrideOptions): Promise<OverrideResult> {
  const { names, rebase = false } = options;
  if (names.length === 0 && !rebase) throw noName("");
  return changeOverrides(options, async (state, selection) => {
    const { changes, packages, workspace } = state;
    const read = (target: OverrideTarget) =>
      rebase ? presentOriginal(state, target) : readOriginal(target.original, packages, changes);
    const asked = rebase ? placesOf(names, selection).flatMap((place) => targetOf(place, selection)) : undefined;
    const targets = asked ?? names.flatMap((name) => targetsOf(name, selection));
    // All are read first: members can share the installed folder that the first of them restores.
    const work = await Promise.all(
      [...new Map(targets.map((target) => [target.folder, target])).values()].map(
        async (target) => [target, await read(target)] as const,
      ),
    );
    const changed: OverrideChange[] = [];
    for (const [target, contents] of work) {
      const { change, identity, edits, conflicts, files } = planCopy(target, contents, rebase, changes);
      await reachImports(state, selection.inventory, target, files);
      changed.push({ ...describe(target, identity, edits, workspace.root), change, conflicts });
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

/**
 * Compares overrides with the originals that they were copied from. The names in `mayLackCopy` need have none, and
 * `tidy` takes out of a declaration file what is not for upstream.
 */
export async function diffCopies(
  session: Session,
  selection: OverrideChoice,
  names: string[],
  { mayLackCopy, tidy }: { mayLackCopy: string[]; tidy(text: string): string },
): Promise<PatchInfo[]> {
  const { isWrittenByPublisher, upstreamPatch } = await import("./patch.ts");
  const copied = placesOf([], selection).map(({ name }) => name);
  const wanted = names.filter((name) => copied.includes(importNameOf(name)) || !mayLackCopy.includes(name));
  const overrides = (names.length > 0 && wanted.length === 0 ? [] : placesOf(wanted, selection)).map((place) => {
    const { marker, original, copy } = readOverride(place, session);
    const edits = findEdits(original, copy);
    const info = describe(place, marker, edits, selection.inventory.workspace.root);
    for (const { file } of edits) {
      const bytes = copy.get(file);
      if (bytes && isDeclarationFile(file)) copy.set(file, Buffer.from(tidy(plainText(bytes))));
      if (!isWrittenByPublisher(marker, file)) continue;
      const problem = `The patch leaves out ${info.folder}/${file}: DefinitelyTyped has that file in another form.`;
      session.warn("W_OVERRIDE_PATCH", `${problem} Make the same change there by hand.`);
    }
    return { ...info, patch: upstreamPatch(marker, original, copy, edits) };
  });
  warnOfMoves(overrides, selection, session);
  return overrides;
}

/** Wires the project as it is once `work` has changed its overrides. */
function changeOverrides(
  options: ChangeOptions,
  work: (state: State, selection: OverrideChoice) => Promise<OverrideChange[]>,
): Promise<OverrideResult> {
  return operate(options, (session) =>
    changeProject(session, options, async (state) => {
      const selection = await select(state.session, options.filter);
      const overrides = await work(state, selection);
      warnOfMoves(overrides, selection, state.session);
      return { ...(await planInstall(await reread(state), { policy: "keep" })), overrides };
    }),
  );
}

export async function select(session: Session, filter: string[] | undefined): Promise<OverrideChoice> {
  const inventory = await takeInventory(session);
  const { workspace } = inventory;
  const inMember = workspace.current.id === "." ? undefined : [workspace.current];
  const picked = filter?.length ? selectProjects(workspace, filter, session.cwd) : inMember;
  const members = picked && inventory.projects.filter(({ facts }) => picked.includes(facts.project));
  return { inventory, members, files: session.files };
}

/** Where the members disagree on the original of the root's copy, the member that was chosen decides. */
function targetOf(place: OverridePlace, selection: OverrideChoice): OverrideTarget[] {
  const { inventory, members: chosen } = selection;
  const members = place.project === "." ? chosen : inventory.projects.filter(({ id }) => id === place.project);
  const targets = targetsOf(place.name, { ...selection, members });
  const target = targets.find(({ folder }) => folder === place.folder) ?? (members && targets[0]);
  return target ? [{ ...place, original: target.original }] : [];
}

function readOverride(
  { folder }: OverridePlace,
  { files }: Session,
): { marker: Marker; original: FileMap; copy: FileMap } {
  const marker = readMarker(folder, files);
  if (!marker) throw damagedMarker(folder);
  return { marker, original: unpackSnapshot(marker, folder), copy: readCopy(folder, files) };
}

function inspect(place: OverridePlace, root: string, session: Session, force: boolean | undefined): OverrideInfo {
  try {
    const { marker, original, copy } = readOverride(place, session);
    return describe(place, marker, findEdits(original, copy), root);
  } catch (error) {
    if (!force || errorCode(error) !== "E_OVERRIDE_MARKER") throw error;
    return describe(place, { package: "", version: "" }, [], root);
  }
}

function describe(
  { name, project, folder }: OverridePlace,
  original: Pick<Marker, "package" | "version">,
  edits: FileEdit[],
  root: string,
): OverrideInfo {
  const { package: packageName, version } = original;
  return { name, project, folder: relativePosix(root, folder), package: packageName, version, edits };
}

function warnOfMoves(overrides: OverrideInfo[], { inventory }: OverrideChoice, session: Session): void {
  for (const moved of findMovedOverrides(session, inventory.workspace.root, inventory.projects)) {
    if (overrides.some(({ folder }) => folder === moved.folder)) session.warn("W_OVERRIDE_MOVED", describeMove(moved));
  }
}

function noName(flag: string): DtspmError {
  return usageError("No library was named.", `Usage: dtspm override${flag} <name…>`);
}
