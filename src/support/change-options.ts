import type { CommonOptions } from "./events.ts";

/** The options of every operation that changes a project. */
export interface ChangeOptions extends CommonOptions {
  /** Work out the result, and change nothing in the project. */
  dryRun?: boolean;
  /** Discard edits to installed files. */
  force?: boolean;
  /** With `false`, starting the package manager after an edit of package.json is left to the caller. */
  install?: boolean;
  /** Workspace members to work on, by name or folder. `*` stands for any text, and a leading `!` leaves out. */
  filter?: string[];
}
