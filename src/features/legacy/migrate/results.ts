import type { InstallResult } from "../../../installer/results.ts";
import type { ChangeOptions } from "../../../support/change-options.ts";
import type { HeldBack, RehearsalSummary } from "../../rehearsal/results.ts";

/** What became of one entry. */
export interface MigratedEntry {
  /** As the old manifest has it. */
  name: string;
  /** That manifest, relative to the root. */
  manifest: string;
  request: string;
  /** Moved to today's package; no longer needed; kept at its source or on disk; or not understood. */
  status: "mapped" | "unneeded" | "kept" | "unknown";
  /** Its key in dtspm's manifest, and the value there. */
  typing?: string;
  spec?: string;
  reason: string;
}

/** A dependency that `install` would have given types. */
export interface IgnoredLibrary {
  name: string;
  /** The folder of the workspace member; `.` for the root. */
  project: string;
  reason: string;
}

/** `force` also makes the changes that add compiler errors. */
export type MigrateOptions = ChangeOptions;

export interface MigrateResult extends InstallResult {
  /** The files, or TPM's folders, that were converted, relative to the root. */
  manifests: string[];
  entries: MigratedEntry[];
  /** The dependencies that were put under `ignore`, so that they get no types that the project didn't have. */
  ignored: IgnoredLibrary[];
  /** The changes that were left out, because they would add compiler errors. */
  heldBack: HeldBack[];
  rehearsal: RehearsalSummary;
  /** Where the replaced files are kept, and their former paths. All relative to the root. */
  backup: { folder: string; files: string[] };
  /** The command that brings node_modules in line with an edited package.json, where dtspm didn't run it. */
  next?: string;
}
