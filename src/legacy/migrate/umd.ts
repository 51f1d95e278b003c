import { DEFAULT_COMPILER, mainEntry, shapeOf } from "../../declarations/entries.ts";
import { lockedPackageOf } from "../../operations/manifest-changes.ts";
import type { SyncState } from "../../operations/sync.ts";
import type { Lockfile } from "../../project/lockfile.ts";
import { Packages } from "../../sources/packages.ts";
import { listOf } from "../../support/text.ts";

/** An old global could be used anywhere. `export as namespace` makes one that only scripts may use. */
export async function warnOfUmdGlobals(
  typings: [id: string, name: string][],
  state: SyncState,
  lockfile: Lockfile,
): Promise<void> {
  const packages = new Packages(state);
  const names = new Set<string>();
  for (const [id, name] of typings) {
    const locked = lockedPackageOf(lockfile, id, name);
    if (!locked) continue;
    const { manifest, files } = await packages.contents(locked);
    const entry = files.get(mainEntry(shapeOf(manifest, files.keys()), DEFAULT_COMPILER) ?? "");
    if (/^\s*export\s+as\s+namespace\b/m.test(entry?.toString() ?? "")) names.add(name);
  }
  if (names.size === 0) return;
  state.session.warn(
    "W_UMD_GLOBAL",
    `Today's types for ${listOf([...names])} are UMD modules. To go on using their globals in files that have imports, set "allowUmdGlobalAccess": true in the tsconfig.`,
  );
}
