// The files of the user's that the old tools' commands touch: their backups, and their references.

import { basename, dirname, join, relative } from "node:path";
import { saveChanges } from "../../installer/apply/save-files.ts";
import { isReferable, readReferences, referenceLine } from "../../installer/wire/bundle.ts";
import { Changes } from "../../support/changes.ts";
import { DtspmError } from "../../support/errors.ts";
import { readIfPresent } from "../../support/files.ts";
import { isWithin, relativePosix } from "../../support/paths.ts";
import type { Session } from "../../support/session.ts";
import { lineEnding } from "../../support/text.ts";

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

export function referenceTo(target: string, from: string): string {
  return referenceLine("path", relativePosix(dirname(from), target));
}

/** A file that keeps an old path working. */
export function forwarder(file: string, target: string): string {
  return `// Written by dtspm, so that references to this file keep working.\n${referenceTo(target, file)}\n`;
}

/** Creates or edits a file of references. Its other lines, and their order, stay as they are. */
export function editReferences(
  file: string,
  { add = [], drop = () => false }: { add?: string[]; drop?: (target: string) => boolean },
  changes: Changes,
): void {
  const text = changes.text(file) ?? "";
  const targetOf = (line: string): string | undefined =>
    readReferences(file, line).find(({ kind }) => kind === "path")?.target;
  const lines = text.split(/\r\n|\r|\n/).filter((line) => {
    const target = targetOf(line);
    return !target || add.includes(target) || !drop(target);
  });
  const present = new Set([file, ...lines.map(targetOf)]);
  // A reference counts only above the first statement.
  const firstStatement = lines.findIndex((line) => !/^\s*(?:\/\/|$)/.test(line));
  const at = lines.slice(0, firstStatement === -1 ? undefined : firstStatement).findLastIndex(targetOf) + 1;
  const missing = [...new Set(add)].filter((target) => !present.has(target));
  lines.splice(at, 0, ...missing.map((target) => referenceTo(target, file)));
  changes.writeText(file, lines.join(lineEnding(text)));
}

export function holdsOnlyReferences(text: string): boolean {
  return text.split(/\r\n|\r|\n/).every((line) => /^\s*(?:\/\/|$)/.test(line));
}

/** Replaces a file only if it holds nothing but references and comments. */
export function writeReferenceFile(session: Session, file: string, targets: string[]): Promise<void> {
  const changes = new Changes();
  if (!holdsOnlyReferences(changes.text(file) ?? "")) {
    throw new DtspmError("E_FOREIGN_FILE", "This file holds more than references, so it won't be replaced.", {
      file,
      hint: "Name another file for the index.",
    });
  }
  const referable = targets.filter((target) => isReferable(relativePosix(dirname(file), target)));
  changes.write(file, referable.map((target) => `${referenceTo(target, file)}\n`).join(""));
  return saveChanges(session, changes);
}
