import { mainEntry } from "../../declarations/entries.ts";
import { type Globals, globalNames, globalsOf } from "../../declarations/globals.ts";
import { DEFAULT_COMPILER } from "../../declarations/options.ts";
import type { Inventory } from "../../installer/inventory.ts";
import { AUTOMATIC } from "../../installer/resolve/request.ts";
import type { InstalledPackage } from "../../project/installed.ts";
import type { Library } from "../../project/libraries.ts";
import type { LockedRequest } from "../../project/lockfile.ts";
import { listingOf } from "../../project/package-manager/listing.ts";
import type { Project } from "../../project/workspace.ts";
import { oncePerObject, own } from "../../support/records.ts";
import type { PackageGraph } from "../rehearsal/package-graph.ts";

/** A typing that a project asks for, whoever installs it. */
export type Typing = {
  /** What code imports. */
  name: string;
  package: string;
  /** Missing when it is not installed. */
  contents: InstalledPackage | undefined;
  /** For one that the project doesn't ask for and gets all the same: a sentence on where it comes from. */
  inheritance?: () => string[];
} & (
  | { manager: "npm"; listed: Library /** The project whose package.json lists it. */; holder: Project }
  | { manager: "dtspm"; version: string; request: LockedRequest }
);

export function typingsOf(state: Inventory["projects"][number], inventory: Inventory, graph: PackageGraph): Typing[] {
  const { facts, locked, locations } = state;
  const fromNpm = [...facts.managed].flatMap(([name, listed]): Typing[] => {
    // A peer dependency alone is for the package's users to install.
    const holder = [facts.project, inventory.workspace.projects[0]].find((project) => listingOf(project, listed.name));
    return holder
      ? [{ name, package: listed.package, contents: listed.installed, manager: "npm", listed, holder }]
      : [];
  });
  const fromDtspm = [...locations].flatMap(([name, { folder, package: found }]): Typing[] => {
    const request = own(locked.requests, name);
    if (request?.status !== "typed" || facts.managed.has(name)) return [];
    const contents = inventory.folders.has(folder) ? graph.at(folder) : undefined;
    return [{ name, package: found.package, version: found.version, contents, manager: "dtspm", request }];
  });
  return [...fromNpm, ...fromDtspm];
}

/** Whether the manifest leaves the version to the rules. */
export const isAutomatic = ({ request }: LockedRequest): boolean => request === AUTOMATIC || request === "*";

export const entryOf = (contents: InstalledPackage): string | undefined => mainEntry(contents, DEFAULT_COMPILER);

// The members of a workspace all ask about the same packages.
export const globalsKind = oncePerObject((contents: InstalledPackage): Globals | undefined =>
  globalsOf(entryOf(contents), contents.read),
);

export const globalsDeclaredBy = oncePerObject((contents: InstalledPackage) =>
  globalNames(entryOf(contents), contents.read),
);
