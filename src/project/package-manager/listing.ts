import { resolve } from "node:path";
import { asString, isRecord, own, stringEntries } from "../../support/records.ts";

/** What a package manager needs to know of a workspace's root or of one of its members. */
export interface PackageFolder {
  /** The folder relative to the root, with forward slashes; `.` for the root. */
  id: string;
  dir: string;
  name: string | undefined;
  packageJson: Record<string, unknown> | undefined;
}

/** The sections that get a package installed for the project itself. */
export const INSTALLED_SECTIONS = ["dependencies", "optionalDependencies", "devDependencies"];

/** Where and how package.json lists a package. */
export function listingOf(
  { packageJson }: Pick<PackageFolder, "packageJson">,
  name: string,
): { section: string; spec: string } | undefined {
  return INSTALLED_SECTIONS.flatMap((section) => {
    const table = packageJson?.[section];
    const spec = isRecord(table) ? asString(own(table, name)) : undefined;
    return spec === undefined ? [] : [{ section, spec: spec.trim() }];
  })[0];
}

/** What a package manager installs for a package, and with `more` also the names in those sections. */
export function dependencyNames(manifest: PackageFolder["packageJson"], ...more: string[]): string[] {
  const sections = ["dependencies", "optionalDependencies", "peerDependencies", ...more];
  return sections.flatMap((section) => stringEntries(manifest?.[section]).map(([name]) => name));
}

/** The folder that a `file:` or `link:` entry leads to. */
export function localFolderOf(project: PackageFolder, name: string): string | undefined {
  const path = /^(?:file|link|portal):(.+)/.exec(listingOf(project, name)?.spec ?? "")?.[1];
  return path && resolve(project.dir, path);
}
