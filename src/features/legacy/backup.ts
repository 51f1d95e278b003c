import { basename, join, relative } from "node:path";
import type { Changes } from "../../support/changes.ts";
import { readIfPresent } from "../../support/files.ts";
import { isWithin, relativePosix } from "../../support/paths.ts";

/** A dot folder, so that no compiler takes the copies in. */
export const BACKUP_FOLDER = ".dtspm-backup";

/** Keeps a copy of a file as it is on disk, if it is there. An earlier, different copy is never replaced. */
export function backUp(changes: Changes, file: string, root: string): void {
  const bytes = readIfPresent(file);
  if (!bytes) return;
  // Jest and others would take a folder with a package.json for a second package of the same name.
  const first = join(root, BACKUP_FOLDER, relative(root, file)) + (basename(file) === "package.json" ? ".bak" : "");
  let copy = first;
  for (let count = 2; changes.bytes(copy)?.equals(bytes) === false; count++) copy = `${first}.${count}`;
  changes.write(copy, bytes);
}

export function moveToBackup(changes: Changes, file: string, root: string): void {
  if (!changes.isFile(file)) return;
  backUp(changes, file, root);
  changes.remove(file);
}

/** The files of which these changes keep a copy, relative to the root. */
export function backedUp({ changes }: Changes, root: string): string[] {
  const folder = join(root, BACKUP_FOLDER);
  const copies = changes.filter(({ path }) => isWithin(folder, path)).map(({ path }) => relativePosix(folder, path));
  return [...new Set(copies.map((path) => path.replace(/(?:\.bak)?(?:\.\d+)?$/, "")))].sort();
}
