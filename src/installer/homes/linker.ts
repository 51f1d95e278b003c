import { join } from "node:path";
import type { ProjectFacts } from "../../project/facts.ts";
import type { Lockfile } from "../../project/lockfile.ts";
import type { SavedLockfile } from "../../project/lockfile-read.ts";
import type { WiringMode } from "../../project/manifest-schema.ts";
import { storedPlacement } from "../../project/placement.ts";
import { STATE_FOLDER } from "../../project/places.ts";
import type { Placement } from "../../project/workspace.ts";
import type { LockPolicy } from "../relock.ts";
import type { InstallResult } from "../results.ts";
import type { InstallScope } from "../scope.ts";
import type { State } from "../state.ts";
import { readLinks } from "../wire/own-types.ts";

/** How a command's install differs from a plain one. */
export interface InstallRequest {
  policy: LockPolicy;
  production?: boolean;
  /** Discards edits to installed files. */
  force?: boolean;
  filter?: string[];
  /** Whether `update` lets a typing of a project move. */
  isUnlocked?: (name: string, project: string) => boolean;
  /** Whether `update` also moves a typing out of the range that package.json gives it. */
  latest?: boolean;
  /** Set by a command that only removes, so that a home without a lockfile adds nothing on the way. */
  isRemoval?: boolean;
  /** With `false`, the package manager will not be started. */
  install?: boolean;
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
  /** Set where the home needs another than the request's. */
  policy?: LockPolicy;
  /** Set while a workspace comes from the other home, which it does as a whole. */
  isMovingIn?: boolean;
}

/** The typings that a workspace is to have. */
export interface Resolved extends Held {
  placement: Placement;
  linker: Linker;
  scope: InstallScope;
  lockfile: Lockfile;
}

/** One home of typings. No method writes to the disk. */
export interface Linker {
  /** What the home holds now. The resolver keeps those versions while they fit. */
  read(state: State, allFacts: ProjectFacts[], request: InstallRequest): Promise<Held>;
  /** Adds to the state's changes all that makes the home hold the resolved typings. */
  link(state: State, resolved: Resolved, request: InstallRequest): Promise<InstallResult>;
  /** Set where the home is package.json, whose entries the package manager locks and installs. */
  entries?: ListedTypings;
}

/** What the commands do with entries that are the record of a workspace's typings. */
export interface ListedTypings {
  /** The entries that `prune` removes, each as a project and a name in its `managed`. */
  unused(state: State, selected: ProjectFacts[]): [ProjectFacts, string][];
  /** Whether a typing's entry would go on being wanted without a line in the manifest. */
  isEvident(state: State, facts: ProjectFacts, name: string): boolean;
}

export async function linkerFor({ wiring }: Placement): Promise<Linker> {
  return wiring === "node-modules"
    ? (await import("./package-json/linker.ts")).packageJsonLinker
    : (await import("./typings/linker.ts")).typingsLinker;
}

/** The checkouts that `link` has put in place of typings, by name. */
export function savedLinks({ workspace, saved, changes }: State): Map<string, string> {
  const { root } = workspace;
  return readLinks(join(root, storedPlacement(workspace, saved.lockfile).path, STATE_FOLDER), root, changes);
}
