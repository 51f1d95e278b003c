// What the project has asked for that its locked typings don't give it.

import { join } from "node:path";
import type { LockedPackage } from "../../project/lockfile.ts";
import type { PackageManager } from "../../project/package-manager/index.ts";
import type { Session } from "../../support/session.ts";
import { isPatchFor } from "./patching.ts";
import { obeys, registryRange } from "./pins.ts";

/** Needs no request, so it is said on every install. */
export function warnOfUnobeyed(session: Session, packages: LockedPackage[], packageManager: PackageManager): void {
  for (const found of packages.filter(({ source }) => !source)) {
    const messages = [unobeyedOverride(found, packageManager), ...unappliedPatches(found, packageManager)];
    for (const message of messages) if (message) session.warn("W_PIN", message);
  }
}

function unobeyedOverride(found: LockedPackage, packageManager: PackageManager): string | undefined {
  // An override for some dependents or ranges only doesn't speak of every copy.
  const [override, ...others] = packageManager.overridesOf(found.package);
  if (!override || others.length > 0 || override.selector || override.parents.length > 0 || override.spec === "-")
    return undefined;
  // A pin to a folder in types/ that is gone, as after `override --undo`, goes with it.
  const folder = /^(?:file|link):((?:.*\/)?types\/.+)/.exec(override.spec)?.[1];
  const { dir, files } = packageManager.root;
  if (folder && !files.isFolder(join(dir, folder))) return undefined;
  const forced = registryRange(found.package, override.spec);
  if (forced && obeys(found, forced)) return undefined;
  const why = forced
    ? "What dtspm's manifest asks for comes first."
    : "dtspm follows only overrides that name a release in the registry. The manifest can name other sources.";
  return `${override.label} asks for ${found.package}@${override.spec}, but ${found.version} is installed. ${why}`;
}

function unappliedPatches(found: LockedPackage, packageManager: PackageManager): string[] {
  const { package: name, version } = found;
  const patches = packageManager.patchesOf(name);
  return (patches.some((patch) => isPatchFor(found, patch)) ? [] : patches).map(
    (patch) =>
      `${name} ${version} is installed without the patch in ${patch.label}, which was made for ${patch.version}.`,
  );
}
