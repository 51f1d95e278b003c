import { lstatSync } from "node:fs";
import { dirname } from "node:path";
import { usageError } from "../../support/errors.ts";
import { statIfPresent } from "../../support/files.ts";
import { relativePosix } from "../../support/paths.ts";
import { type StagedFile, stageFile } from "../../support/write.ts";

/** A usage error, so that the exit code is 2, which scripts written for dts-gen test for. */
export function refuseExisting(cwd: string, path: string): void {
  if (!statIfPresent(dirname(path))?.isDirectory() || !lstatSync(path, { throwIfNoEntry: false })) return;
  throw usageError(
    `${relativePosix(cwd, path)} exists already.`,
    "Add --overwrite to replace it, or --stdout to compare.",
  );
}

/** Writes all of the files or none of them. */
export function saveFiles(
  cwd: string,
  files: Map<string, string>,
  options: { overwrite?: boolean; dryRun?: boolean; dt?: boolean | string },
): void {
  for (const path of files.keys()) {
    if (statIfPresent(path)?.isDirectory()) {
      throw usageError(`${relativePosix(cwd, path)} is a folder.`, "Give a file's name, or move the folder away.");
    }
    // The package.json of a folder in types/ is added to, and loses nothing.
    const isMerged = path.endsWith("package.json") && !options.dt;
    if (!options.overwrite && !isMerged) refuseExisting(cwd, path);
  }
  if (options.dryRun) return;
  const staged: StagedFile[] = [];
  try {
    for (const [path, text] of files) staged.push(stageFile(path, text, { tag: String(process.pid) }));
  } catch (error) {
    for (const file of staged) file.discard();
    throw error;
  }
  for (const file of staged) file.commit();
}
