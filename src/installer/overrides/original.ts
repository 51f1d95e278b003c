import type { InstalledPackage } from "../../project/installed.ts";
import { packageId } from "../../project/lockfile.ts";
import { typesPackageOf } from "../../support/package-names.ts";
import { asString } from "../../support/records.ts";
import type { Location } from "../layout/locations.ts";
import type { InstalledProject } from "../wire/typings.ts";

/** What tells one original from another. */
export interface OriginalIdentity {
  package: string;
  version: string;
  /** Its imports of private copies, which name their versions. */
  copies?: Record<string, string>;
}

/** The declarations that a project gets for a name when nothing in `types/` takes their place. */
export type Original = OriginalIdentity &
  ({ source: "installed"; location: Location } | { source: "managed" | "library"; installed: InstalledPackage });

/** Nothing when there are none, or when they belong in a node_modules that isn't there. */
export function findOriginal({ facts, locations }: InstalledProject, name: string): Original | undefined {
  const location = locations.get(name);
  if (location) {
    const { package: locked, copies } = location;
    return { source: "installed", location, package: locked.package, version: locked.version, copies };
  }
  const library = facts.libraries.find((candidate) => candidate.name === name)?.installed ?? facts.installed(name);
  // The compiler, too, looks at the library before its @types package.
  if (library?.shipsTypes) return onDisk("library", library, name);
  const types = facts.managed.get(name)?.installed ?? facts.installed(typesPackageOf(name));
  return types?.shipsTypes ? onDisk("managed", types, typesPackageOf(name)) : undefined;
}

export function identityText(identity: OriginalIdentity): string {
  const copies = Object.values(identity.copies ?? {}).sort();
  return packageId(identity) + (copies.length > 0 ? ` (with ${copies.join(", ")})` : "");
}

export function onDisk(source: "managed" | "library", installed: InstalledPackage, name: string): Original {
  return {
    source,
    installed,
    package: asString(installed.manifest.name) ?? name,
    version: installed.version ?? "0.0.0",
  };
}
