// What `eject` returns, and prints under --json.
import type { ConfigChange } from "../../installer/results.ts";
import type { ManagerStep } from "../../project/package-manager/step.ts";
import type { Warning } from "../../support/events.ts";

/** A new entry in a package.json. */
export interface EjectedDependency {
  /** The folder of the workspace member whose package.json gets it; `.` for the root. */
  project: string;
  name: string;
  spec: string;
}

/** A new override or resolution, without which the package manager would choose another version. */
export interface EjectedPin {
  name: string;
  spec: string;
  /** Set when it holds only for what this package asks for. */
  parent?: string;
}

export interface EjectResult {
  /** The workspace's root. */
  root: string;
  dryRun: boolean;
  dependencies: EjectedDependency[];
  pins: EjectedPin[];
  /** The typings that no registry has, each with its new folder from the root. */
  moved: { name: string; folder: string }[];
  /** The user's files that change: package.json, configs, ignore lists and the manifest. */
  configChanges: ConfigChange[];
  /** The command that installs the dependencies. */
  next: string;
  /** Whether that command was run. Missing when there is nothing to install. */
  packageManager?: ManagerStep;
  warnings: Warning[];
}
