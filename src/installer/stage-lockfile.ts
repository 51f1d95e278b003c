// Saves the lockfile, with the record of where things were put.
import { resolve } from "node:path";
import { LOCKFILE_VERSION, type Lockfile, serializeLockfile } from "../project/lockfile.ts";
import type { SavedLockfile } from "../project/lockfile-read.ts";
import type { Placement, Workspace } from "../project/workspace.ts";
import { relativePosix } from "../support/paths.ts";
import { lineEnding } from "../support/text.ts";
import { staysInside } from "../support/write.ts";
import type { Transaction } from "./layout/transaction.ts";

/** Where the last install put things, so that they can be cleared away when the manifest moves them. */
export function formerPlacement(root: string, lockfile: Lockfile | undefined, current: Placement): Placement {
  const { path = "typings", bundle = `${path}/index.d.ts` } = lockfile ?? current;
  const isSafe = [path, bundle].every(
    (place) => resolve(root, place) !== root && staysInside(root, resolve(root, place)),
  );
  return isSafe && bundle.endsWith(".d.ts")
    ? { ...current, path: relativePosix(root, resolve(root, path)), bundle: relativePosix(root, resolve(root, bundle)) }
    : current;
}

/** What the lockfile says of a placement. */
export function recordOf({ wiring, reason, path, bundle }: Placement): Pick<Lockfile, "wiring" | "path" | "bundle"> {
  return {
    wiring: { mode: wiring, reason },
    path: path === "typings" ? undefined : path,
    bundle: bundle === `${path}/index.d.ts` ? undefined : bundle,
  };
}

/**
 * The lockfile goes last: it is what tells the next run where a killed one may have left things.
 * Returns whether the saved one already says the same.
 */
export function stageLockfile(
  lockfile: Lockfile,
  saved: SavedLockfile,
  workspace: Workspace,
  transaction: Transaction,
): boolean {
  const text = serializeLockfile({ ...lockfile, lockfileVersion: LOCKFILE_VERSION });
  // Format 1 stays until there is something new to say, so that a team can upgrade dtspm one by one.
  const impliesWiring = (workspace.projects[0].manifest.settings.wiring ?? "paths") === lockfile.wiring?.mode;
  const asFormat1 = (): string => serializeLockfile({ ...lockfile, lockfileVersion: 1, wiring: undefined });
  const saysTheSame = (old: Lockfile): boolean =>
    serializeLockfile(old) === (old.lockfileVersion === 1 && impliesWiring ? asFormat1() : text);
  const unchanged = saved.lockfile
    ? !saved.conflicted && (saved.source?.text === text || saysTheSame(saved.lockfile))
    : Object.keys({ ...lockfile.projects, ...lockfile.pinned }).length === 0;
  if (!unchanged)
    transaction.writeFile(saved.file, text.replaceAll("\n", lineEnding(saved.source?.text ?? "")), { flush: true });
  return unchanged;
}
