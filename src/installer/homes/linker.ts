import type { ProjectFacts } from "../../project/facts.ts";
import type { Lockfile } from "../../project/lockfile.ts";
import type { SavedLockfile } from "../../project/lockfile-read.ts";
import type { WiringMode } from "../../project/manifest-schema.ts";
import type { Placement } from "../../project/workspace.ts";
import type { LockPolicy } from "../relock.ts";
import type { InstallResult } from "../results.ts";
import type { InstallScope } from "../scope.ts";
import type { State } from "../state.ts";

/** How a command's install differs from a plain one. */
export interface InstallRequest {
  policy: LockPolicy;
  production?: boolean;
  /** Discards edits to installed files. */
  force?: boolean;
  filter?: string[];
  /** Whether `update` lets a typing of a project move. */
  isUnlocked?: (name: string, project: string) => boolean;
  /** For moving to the other home: in place of the one that the project has. */
  wiring?: WiringMode;
  /** The checkouts to use, by name, in place of the saved ones. */
  links?: Map<string, string>;
  /** The files that `link` found in packages. Without them, the bundle's lines for those stay. */
  linkedFiles?: string[];
  /** Whether to drop the user's references too where they lead to a typing or package that is gone. */
  dropDeadReferences?: boolean;
}

/** What a home holds, in the resolver's terms. */
export interface Held {
  saved: SavedLockfile;
  allFacts: ProjectFacts[];
}

/** The typings that a workspace is to have. */
export interface Resolved extends Held {
  placement: Placement;
  scope: InstallScope;
  lockfile: Lockfile;
}

/** One home of typings. Neither method writes to the disk. */
export interface Linker {
  /** What the home holds now. The resolver keeps those versions while they fit. */
  read(state: State, allFacts: ProjectFacts[], request: InstallRequest): Promise<Held>;
  /** Adds to the state's changes all that makes the home hold the resolved typings. */
  link(state: State, resolved: Resolved, request: InstallRequest): Promise<InstallResult>;
}

export async function linkerFor(_placement: Placement): Promise<Linker> {
  return (await import("./typings/linker.ts")).typingsLinker;
}
