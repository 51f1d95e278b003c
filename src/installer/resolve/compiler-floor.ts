import type { LockedPackage } from "../../project/lockfile.ts";
import { asString } from "../../support/records.ts";
import { compareLines } from "../../support/versions.ts";

/** `@types` packages came with this compiler, and began to state a floor only later. None was written for an earlier one. */
export const OLDEST_COMPILER = "2.0";

export function floorOf(manifest: Record<string, unknown>): string | undefined {
  return asString(manifest.typeScriptVersion)?.match(/^\d+\.\d+/)?.[0];
}

/** The TypeScript that a package needs, if that is newer than the project's. */
export function floorAbove(
  compiler: string | undefined,
  { typeScriptVersion, source }: Pick<LockedPackage, "typeScriptVersion" | "source">,
): string | undefined {
  const floor = typeScriptVersion ?? (source ? undefined : OLDEST_COMPILER);
  return compiler && floor && compareLines(floor, compiler) > 0 ? floor : undefined;
}
