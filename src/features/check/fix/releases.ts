// The releases of a typing that are worth a trial, when the installed one is blamed for errors.
import { floorOf } from "../../../installer/resolve/compiler-floor.ts";
import type { PackageDocument } from "../../../sources/document.ts";
import { compareLines, isAbove, isPrerelease, lineOf, majorOf } from "../../../support/versions.ts";
import type { Suspect } from "./repair.ts";

export interface Bounds {
  /** The version of the library that it describes. */
  library: string | undefined;
  compiler: string | undefined;
  /** Whether the project chose its major. */
  isListed: boolean;
  /** Whether declarations are wrong. If not, it only lacks something, and an earlier release would too. */
  isBroken: boolean;
  /** Whether the compiler can't parse it. */
  isTooNew: boolean;
  isOldEnough(version: string): boolean;
}

/** A few guesses, the least change first. Each costs a look by the compiler. */
export function releasesToTry(suspect: Suspect, document: PackageDocument, bounds: Bounds): string[] {
  const { version: installed, wanted } = suspect;
  const { library, compiler, isListed, isBroken, isTooNew, isOldEnough } = bounds;
  const manifestOf = (version: string): Record<string, unknown> => document.release(version)?.manifest ?? {};
  const isSameMajor = (version: string): boolean => majorOf(version) === majorOf(installed);
  // Types for a later release of the library would declare what the running code lacks.
  const isAhead = (version: string): boolean =>
    library !== undefined && compareLines(version, library) > 0 && compareLines(version, installed) > 0;
  const usable = document.versions.filter(
    (version) => !isPrerelease(version) && (isSameMajor(version) || !isListed) && isOldEnough(version),
  );
  /** The newest. A deprecated release is usually an empty stub. */
  const newest = (versions: string[], ...tests: ((version: string) => boolean)[]): string | undefined =>
    versions.find((version) => tests.every((test) => test(version)) && !manifestOf(version).deprecated);
  const suitsCompiler = (version: string): boolean =>
    !compiler || compareLines(floorOf(manifestOf(version)) ?? "0.0", compiler) <= 0;
  const isSameLine = (version: string): boolean => lineOf(version) === lineOf(installed);
  const later = usable.filter((version) => isAbove(version, installed) && !isAhead(version));
  const earlier = isBroken ? usable.filter((version) => isAbove(installed, version)) : [];
  // Even those are better than declarations that don't compile.
  const lastResort = isBroken ? newest(usable.filter(isAhead), isSameMajor, suitsCompiler) : undefined;

  const upward = [
    newest(later, isSameLine, suitsCompiler),
    newest(later, isSameMajor, suitsCompiler),
    // A stated floor is only the oldest compiler that its publisher still tests.
    newest(later, isSameMajor),
    newest(later, suitsCompiler),
  ];
  const downward = [
    newest(earlier, suitsCompiler),
    newest(earlier, suitsCompiler, (version) => !isSameLine(version)),
    newest(earlier, suitsCompiler, (version) => !isSameMajor(version)),
  ];
  const all = [wanted, ...(isTooNew ? [...downward, ...upward] : [...upward, ...downward]), lastResort];
  return [...new Set(all)].filter((version) => version !== undefined);
}
