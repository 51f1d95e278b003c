import { lstatSync } from "node:fs";
import { dirname } from "node:path";
import { saveChanges } from "../../installer/apply/save-files.ts";
import { Changes } from "../../support/changes.ts";
import { usageError } from "../../support/errors.ts";
import { statIfPresent } from "../../support/files.ts";
import { relativePosix } from "../../support/paths.ts";
import type { Session } from "../../support/session.ts";

/** A usage error, so that the exit code is 2, which scripts written for dts-gen test for. */
export function refuseExisting(cwd: string, path: string): void {
  if (!statIfPresent(dirname(path))?.isDirectory() || !lstatSync(path, { throwIfNoEntry: false })) return;
  throw usageError(
    `${relativePosix(cwd, path)} exists already.`,
    "Add --overwrite to replace it, or --stdout to compare.",
  );
}

/** Writes all of the files or none of them. */
export async function saveFiles(
  session: Session,
  files: Map<string, string>,
  options: { overwrite?: boolean; dryRun?: boolean; dt?: boolean | string },
): Promise<void> {
  const { cwd } = session;
  for (const path of files.keys()) {
    if (statIfPresent(path)?.isDirectory()) {
      throw usageError(`${relativePosix(cwd, path)} is a folder.`, "Give a file's name, or move the folder away.");
    }
    // The package.json of a folder in types/ is added to, and loses nothing.
    const isMerged = path.endsWith("package.json") && !options.dt;
    if (!options.overwrite && !isMerged) refuseExisting(cwd, path);
  }
  if (options.dryRun) return;
  const changes = new Changes();
  for (const [path, text] of files) changes.write(path, text);
  await saveChanges(session, changes);
}
