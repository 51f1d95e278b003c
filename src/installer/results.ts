// What the commands that change a project return, and print under --json.
import type { WiringMode } from "../project/manifest-schema.ts";
import type { ManagerStep } from "../project/package-manager/step.ts";
import type { Warning } from "../support/events.ts";

export interface TypingInfo {
  /** What code imports, or the environment's name. */
  name: string;
  package: string;
  version: string;
  /** Whether the project asks for it, rather than another typing. */
  direct: boolean;
  /** Whether --production leaves it out. */
  dev: boolean;
  /** Why this version was chosen. */
  reason: string;
  /** The folder of the workspace member that it belongs to; `.` for the root. */
  project: string;
  /** Relative to the root. */
  folder: string;
  /** The typing that an alias shares. */
  aliasOf?: string;
  /** Set for a second version that only some other typings see. */
  privateCopy?: true;
  /** The folder of the user's declarations, or the linked checkout, that is used in its place. */
  replacedBy?: string;
}

/** A library for which dtspm installs nothing. */
export interface LibraryInfo {
  name: string;
  project: string;
  version?: string;
  /** It ships types, package.json lists its `@types` package, `types/` has them, or there are none. */
  status: "bundled" | "managed" | "own" | "untyped";
  /** Set for an untyped library that is installed, and that a source imports. */
  imported?: true;
  note?: string;
}

export interface TypingChange {
  name: string;
  project: string;
  package: string;
  /** `restored`: the lockfile had it, but its folder was missing or damaged. */
  change: "added" | "updated" | "restored" | "removed";
  from?: string;
  to?: string;
  direct: boolean;
  reason?: string;
}

export interface ConfigChange {
  /** Relative to the root. */
  file: string;
  change: "created" | "edited" | "removed";
  /** A unified diff. */
  diff: string;
}

export interface InstallResult {
  /** The workspace's root. */
  root: string;
  /** The typings folder, relative to the root. */
  path: string;
  wiring?: WiringMode;
  /** Why `auto` took that wiring. */
  wiringReason?: string;
  dryRun: boolean;
  /** Whether any file changed, or in a dry run would. */
  changed: boolean;
  typings: TypingInfo[];
  libraries: LibraryInfo[];
  changes: TypingChange[];
  /** The configs that see the typings. */
  wired: string[];
  configChanges: ConfigChange[];
  /** The files that the bundle references, relative to the root. */
  references: string[];
  /** Set when overrides or resolutions were added, for the typings' own dependencies. One with a `parent` holds only there. */
  pins?: { name: string; spec: string; parent?: string }[];
  /** Set when package.json changed: whether the package manager has installed since, or is yet to. */
  packageManager?: ManagerStep;
  warnings: Warning[];
}

/** How one file of an override differs from its original. */
export interface FileEdit {
  /** Inside the override's folder. */
  file: string;
  change: "added" | "edited" | "removed";
}
