import { basename, dirname, join, relative } from "node:path";
import { type Location, locateTypings } from "../../installer/layout/locations.ts";
import type { Transaction } from "../../installer/layout/transaction.ts";
import type { InstallResult } from "../../installer/results.ts";
import { type SyncPlan, sync } from "../../installer/sync.ts";
import type { Lockfile } from "../../project/lockfile.ts";
import { lockedPlacement } from "../../project/placement.ts";
import type { Workspace } from "../../project/workspace.ts";
import { readIfPresent } from "../../support/files.ts";
import { OverlayReader } from "../../support/overlay.ts";
import { ancestors } from "../../support/paths.ts";
import type { Session } from "../../support/session.ts";

/** A dot folder, so that no compiler takes the copies in. */
export const BACKUP_FOLDER = ".dtspm-backup";

/**
 * The project as it will be once some files are written and others removed. Installing and wiring read through it,
 * so that one transaction does everything and the next install finds nothing to change.
 */
export class PlannedFiles extends OverlayReader {
  /** The files whose present content goes to the backup folder. */
  readonly backedUp: string[] = [];
  /** What differs from the disk and is yet to be staged. No content means that the file goes. */
  readonly #unstaged = new Map<string, Buffer | undefined>();

  override write(path: string, content: Buffer | string): void {
    super.write(path, content);
    if (readIfPresent(path)?.equals(Buffer.from(content))) this.#unstaged.delete(path);
    else this.#unstaged.set(path, Buffer.from(content));
  }

  override remove(path: string): void {
    if (this.isFile(path)) super.remove(path);
    if (readIfPresent(path)) this.#unstaged.set(path, undefined);
    else this.#unstaged.delete(path);
  }

  /** Keeps a copy of a file as it is on disk, if it is there. An earlier, different copy is never replaced. */
  backUp(path: string, root: string): void {
    const bytes = readIfPresent(path);
    if (!bytes || this.backedUp.includes(path)) return;
    // Jest and others would take a folder with a package.json for a second package of the same name.
    const first = join(root, BACKUP_FOLDER, relative(root, path)) + (basename(path) === "package.json" ? ".bak" : "");
    let copy = first;
    for (let count = 2; this.bytes(copy)?.equals(bytes) === false; count++) copy = `${first}.${count}`;
    this.write(copy, bytes);
    this.backedUp.push(path);
  }

  /** A typing's folder is replaced whole, and takes along only what has been staged in it by then. */
  stageInside(folders: Set<string>, transaction: Transaction): void {
    for (const [path, content] of this.#unstaged) {
      if (!content || !ancestors(dirname(path)).some((folder) => folders.has(folder))) continue;
      transaction.writeFile(path, content, { flush: true });
      super.remove(path);
      this.#unstaged.set(path, undefined);
    }
  }

  /** Stages what is left: wiring may have written the bundle, and a replaced folder has lost its removed files. */
  stageRest(transaction: Transaction): void {
    const staged = new Set(transaction.changed);
    const rest = [...this.#unstaged].filter(([path]) => !ancestors(path).some((place) => staged.has(place)));
    for (const [path, content] of rest) if (content) transaction.writeFile(path, content, { flush: true });
    for (const [path, content] of rest) if (!content) transaction.removeFile(path);
  }
}

/** `sync`, with the planned files in the same transaction. */
export function syncWithFiles(session: Session, files: PlannedFiles, plan: SyncPlan): Promise<InstallResult> {
  return sync(
    { ...session, files },
    {
      ...plan,
      async after(state, lockfile, allFacts) {
        const workspace = (await plan.after?.(state, lockfile, allFacts)) ?? state.workspace;
        const folders = installedLocations(workspace, lockfile).map(({ folder }) => folder);
        files.stageInside(new Set(folders), state.transaction);
        return workspace;
      },
      stage: ({ transaction }) => files.stageRest(transaction),
    },
  );
}

export function installedLocations(workspace: Workspace, lockfile: Lockfile): Location[] {
  const located = locateTypings(workspace, lockfile, lockedPlacement(workspace, lockfile));
  return [...located.values()].flatMap((locations) => [...locations.values()]);
}
