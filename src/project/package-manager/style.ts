// How a project writes the versions of its dependencies.
import { importNameOf } from "../../support/package-names.ts";
import { stringEntries } from "../../support/records.ts";
import { satisfies } from "../../support/versions.ts";
import type { Workspace } from "../workspace.ts";
import type { EntryEdit } from "./edit.ts";
import { INSTALLED_SECTIONS, listingOf, type PackageFolder } from "./listing.ts";

const PREFIXES = ["^", "~", ""];

export interface WantedRelease {
  /** The entry's name. */
  name: string;
  /** The package behind an `npm:` alias. */
  package?: string;
  version: string;
  /** The release that the package manager would take for a range. Without it, any range is trusted to give `version`. */
  newestIn?: (range: string) => string | undefined;
}

/**
 * The edit that lists a release in the project's own style: exact, as a range, or through a catalog. A range is
 * narrowed, from `^` to `~` to the version itself, until the package manager would take that release for it.
 */
export function entryInStyle(workspace: Workspace, project: PackageFolder, wanted: WantedRelease): EntryEdit {
  const { name, package: actual = name, version, newestIn = () => version } = wanted;
  const { packageManager } = workspace;
  const prefixes = PREFIXES.slice(PREFIXES.indexOf(prefixFor(workspace, project, name)));
  const range = prefixes.map((prefix) => prefix + version).find((it) => newestIn(it) === version) ?? version;
  const entry: EntryEdit = { kind: "entry", project, name, spec: actual === name ? range : `npm:${actual}@${range}` };
  if (listingOf(project, name)) return entry;

  // npm refuses an entry that differs from an override of the same package.
  const override = packageManager.overrideFor(name);
  if (override && satisfies(version, override.spec)) return { ...entry, spec: override.spec };
  const catalog =
    listingOf(project, importNameOf(name))?.spec ??
    commonest(specsOf(project).map(([, spec]) => catalogReference(spec)));
  const shared = packageManager.catalogEntry(name, catalog && catalogReference(catalog) ? catalog : "catalog:");
  if (!shared) return catalog && catalogReference(catalog) ? { ...entry, catalog } : entry;
  // Other members may use the catalog's entry, so it is joined where it fits, and never changed.
  return satisfies(version, shared.spec)
    ? { ...entry, spec: shared.spec, catalog: catalogReference(catalog ?? "") || "catalog:" }
    : entry;
}

/** `^`, `~` or nothing: as the entry has it now, else as most of the project's entries do, else as the root's do. */
export function prefixFor({ projects, packageManager }: Workspace, project: PackageFolder, name?: string): string {
  const prefixesOf = (folder: PackageFolder, only?: string): string[] =>
    specsOf(folder).flatMap(([other, written]) => {
      const spec = packageManager.catalogEntry(other, written)?.spec ?? written;
      return other === (only ?? other) ? (/^(?:npm:.+@)?([\^~]|(?=\d+\.\d+\.\d+(?:-|$)))/.exec(spec)?.[1] ?? []) : [];
    });
  return (
    commonest(prefixesOf(project, name)) ?? commonest(prefixesOf(project)) ?? commonest(prefixesOf(projects[0])) ?? "^"
  );
}

const catalogReference = (spec: string): string => (spec.startsWith("catalog:") ? spec : "");

function specsOf({ packageJson }: PackageFolder): [name: string, spec: string][] {
  return INSTALLED_SECTIONS.flatMap((section) => stringEntries(packageJson?.[section]));
}

function commonest(items: string[]): string | undefined {
  const count = (item: string): number => items.filter((other) => other === item).length;
  return [...new Set(items)].sort((a, b) => count(b) - count(a))[0];
}
