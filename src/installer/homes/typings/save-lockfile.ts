import { LOCKFILE_VERSION, type Lockfile, serializeLockfile } from "../../../project/lockfile.ts";
import type { Placement } from "../../../project/workspace.ts";
import { lineEnding } from "../../../support/text.ts";
import type { State } from "../../state.ts";

/** Saves the lockfile with the places of the typings, so that a later install can clear them when the manifest moves them. */
export function saveLockfile({ saved, changes }: State, lockfile: Lockfile, { path, bundle }: Placement): void {
  if (!saved.lockfile && Object.keys({ ...lockfile.projects, ...lockfile.pinned }).length === 0) return;
  const text = serializeLockfile({
    formerEntries: saved.lockfile?.formerEntries,
    ...lockfile,
    lockfileVersion: LOCKFILE_VERSION,
    path: path === "typings" ? undefined : path,
    bundle: bundle === `${path}/index.d.ts` ? undefined : bundle,
  });
  // One that a formatter has been over, or of an earlier format, stays as it is while it says the same.
  const old = !saved.conflicted && !saved.lockfile?.edits ? saved.lockfile : undefined;
  const isSame =
    old && (saved.source?.text === text || serializeLockfile({ ...old, lockfileVersion: LOCKFILE_VERSION }) === text);
  if (!isSame) changes.writeText(saved.file, text.replaceAll("\n", lineEnding(saved.source?.text ?? "")));
}
