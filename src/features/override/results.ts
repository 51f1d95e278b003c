// What the commands for overrides take and return.
import type { FileEdit, InstallResult } from "../../installer/results.ts";
import type { ChangeOptions } from "../../support/change-options.ts";
import type { CommonOptions, Warning } from "../../support/events.ts";

export interface OverrideOptions extends Omit<ChangeOptions, "force"> {
  /** What code imports. With `rebase`, none means every override. */
  names: string[];
  /** Merge the changes of the original's present version into existing copies. */
  rebase?: boolean;
}

export interface UndoOverrideOptions extends ChangeOptions {
  names: string[];
  /** Asked before an edited copy is removed. Without it, and without `force`, that is an error. */
  confirm?: (override: OverrideInfo) => boolean | Promise<boolean>;
}

export interface DiffOverridesOptions extends CommonOptions, Pick<ChangeOptions, "filter"> {
  /** Default: every override. */
  names?: string[];
}

export interface OverrideInfo {
  name: string;
  /** The workspace member whose `types/` holds it; `.` for the root. */
  project: string;
  /** Relative to the root. */
  folder: string;
  /** The original. Both are empty when the marker is damaged. */
  package: string;
  version: string;
  /** How the copy differs from it. */
  edits: FileEdit[];
}

export interface OverrideChange extends OverrideInfo {
  /** `merged`: an existing copy took in edits that were made under typings/. */
  change: "created" | "rebased" | "merged" | "unchanged" | "removed";
  /** Files of the copy that both sides of a merge changed. */
  conflicts: string[];
}

export interface OverrideResult extends InstallResult {
  overrides: OverrideChange[];
}

export interface PatchInfo extends OverrideInfo {
  /** A unified diff for `git apply`. Empty for a copy without edits. */
  patch: string;
}

export interface DiffOverridesResult {
  root: string;
  /** For the mends in a file under `types/`, `folder` is that file. */
  overrides: PatchInfo[];
  warnings: Warning[];
}
