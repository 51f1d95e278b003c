import { finishInterrupted, saveChanges } from "../../installer/apply/save-files.ts";
import { loadManifest } from "../../project/manifest.ts";
import { withSettings } from "../../project/manifest-edit.ts";
import { readPackageJson } from "../../project/workspace.ts";
import { Changes } from "../../support/changes.ts";
import type { CommonOptions } from "../../support/events.ts";
import { operate } from "../../support/operate.ts";

export interface InitOptions extends CommonOptions {
  dryRun?: boolean;
}

export interface InitResult {
  file: string;
  /** False when there was a manifest already, which is then left as it is. */
  created: boolean;
  dryRun: boolean;
}

/** Creates a manifest in the working directory, which makes that folder a project. */
export function init(options: InitOptions = {}): Promise<InitResult> {
  return operate(options, async (session) => {
    const { cwd } = session;
    const files = new Changes();
    const { dryRun = false } = options;
    if (!dryRun) await finishInterrupted(session);
    const existing = await loadManifest(cwd, files, readPackageJson(cwd, files));
    if (existing.source) return { file: existing.file, created: false, dryRun };
    // An editor can follow this path only where dtspm is a dependency.
    const schema = files.isFile(`${cwd}/node_modules/dtspm/schema.json`) && {
      $schema: "./node_modules/dtspm/schema.json",
    };
    const { file, source } = await withSettings(existing, { ...schema, typings: {} });
    files.writeText(file, source?.text);
    if (!dryRun) await saveChanges(session, files);
    return { file, created: true, dryRun };
  });
}
