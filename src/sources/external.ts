import type { Session } from "../operations/session.ts";
import type { LockedPackage } from "../project/lockfile.ts";
import type { Workspace } from "../project/workspace.ts";
import { usageError } from "../support/errors.ts";
import type { Remote } from "./connect.ts";
import type { Archive } from "./registry.ts";

export interface ExternalContext {
  session: Session;
  remote: Remote;
  workspace: Workspace;
}

/** What a `file:`, URL or git location holds, packed as a package. */
export interface ExternalArchive extends Archive {
  /** A valid package name and a version that together tell this content from any other. */
  package: string;
  version: string;
  /** The location for the lockfile: from the workspace's root, fixed to a commit, without credentials. */
  source: string;
}

/** Fetches what a location holds now. `dir` is the folder that a `file:` path starts from. */
export async function resolveExternal(
  _name: string,
  location: string,
  _dir: string,
  _context: ExternalContext,
): Promise<ExternalArchive> {
  throw usageError(`"${location}" is not a source that dtspm can read yet.`, "Use a range or npm:.");
}

/** Fetches a locked package again when the cache lacks it, and refuses content with another hash. */
export async function refetchExternal(locked: LockedPackage, _context: ExternalContext): Promise<Archive> {
  throw usageError(`"${locked.source}" is not a source that dtspm can read yet.`, "Use a range or npm:.");
}
