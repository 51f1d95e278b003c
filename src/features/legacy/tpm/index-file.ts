import { basename, dirname, join, resolve } from "node:path";
import { glob } from "tinyglobby";
import { mainEntry } from "../../../declarations/entries.ts";
import { DEFAULT_COMPILER } from "../../../declarations/options.ts";
import { readInstallRecord } from "../../../installer/layout/install-record.ts";
import { InstalledPackage } from "../../../project/installed.ts";
import { RECEIPT_NAME, STATE_FOLDER, VERSIONS_FOLDER } from "../../../project/places.ts";
import type { CommonOptions } from "../../../support/events.ts";
import type { FileReader } from "../../../support/files.ts";
import { operate } from "../../../support/operate.ts";
import { ancestors, relativePosix } from "../../../support/paths.ts";
import { own } from "../../../support/records.ts";
import { writeReferenceFile } from "./reference-file.ts";

export interface IndexDefinitionsOptions extends CommonOptions {
  /** Globs or paths. */
  patterns: string[];
  /** Default: `types/all.d.ts`. */
  out?: string;
  dryRun?: boolean;
}

/** `tpm index`. Paths in the result start at the working directory. */
export function indexDefinitions(
  options: IndexDefinitionsOptions,
): Promise<{ file: string; references: string[]; dryRun: boolean }> {
  return operate(options, async (session) => {
    const { cwd, files, warn } = session;
    const { patterns, out = "types/all.d.ts", dryRun = false } = options;
    const file = resolve(cwd, out);
    const exclusions = patterns.filter((pattern) => pattern.startsWith("!"));
    const matched: string[] = [];
    for (const pattern of patterns.filter((other) => !exclusions.includes(other))) {
      const isPath = files.isFile(resolve(cwd, pattern));
      const found = isPath ? [pattern] : await glob([pattern.replaceAll("\\", "/"), ...exclusions], { cwd });
      if (found.length === 0) warn("W_NO_MATCH", `${pattern} matches no file.`);
      matched.push(...found.sort().map((path) => resolve(cwd, path)));
    }
    const targets = [...new Set(matched.flatMap((path) => standIn(path, files)))].filter((path) => path !== file);
    if (!dryRun) await writeReferenceFile(session, file, targets);
    return { file: relativePosix(cwd, file), references: targets.map((path) => relativePosix(cwd, path)), dryRun };
  });
}

/**
 * Today's typings have many files, some of them alternatives for other compilers, so each is referenced by its entry
 * alone. A shell that takes `**` for `*` may have matched any of them.
 */
function standIn(path: string, files: FileReader): string[] {
  const folders = ancestors(dirname(path));
  if (folders.some((folder) => [STATE_FOLDER, VERSIONS_FOLDER].includes(basename(folder)))) return [];
  const home = folders.find((folder) => files.isFile(join(folder, RECEIPT_NAME)));
  if (!home || !own(readInstallRecord(home, files)?.files, relativePosix(home, path))) return [path];
  const entry = mainEntry(new InstalledPackage(home, files), DEFAULT_COMPILER);
  return entry ? [join(home, entry)] : [];
}
