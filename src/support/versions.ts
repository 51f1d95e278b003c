import Range from "semver/classes/range.js";
import compare from "semver/functions/compare.js";
import valid from "semver/functions/valid.js";
import minVersion from "semver/ranges/min-version.js";
import { remember } from "./records.ts";

const PLAIN_VERSION = /^(0|[1-9]\d{0,14})\.(0|[1-9]\d{0,14})\.(0|[1-9]\d{0,14})$/;
const ranges = new Map<string, Range | undefined>();

/** Strict semver, so also safe as part of a file name. */
export function isVersion(text: string): boolean {
  return PLAIN_VERSION.test(text) || (/^\d[\w.+-]*$/.test(text) && valid(text) !== null);
}

export function parseRange(range: string): Range | undefined {
  return remember(ranges, range, () => {
    try {
      // Loose mode drops words it doesn't know, which would turn "3 oops" into "3".
      return new Range(range, { loose: !/(^|\s)[a-uwyz]/i.test(range) });
    } catch {
      return undefined;
    }
  });
}

export function isRange(text: string): boolean {
  return PLAIN_VERSION.test(text) || parseRange(text) !== undefined;
}

export function satisfies(version: string, range: string): boolean {
  if (range === "*" || range === version) return range === version || !isPrerelease(version);
  return parseRange(range)?.test(version) ?? false;
}

/** The first version in a range. A tag has none, and nor has a range without a floor. */
export function lowestVersion(range: string | undefined): string | undefined {
  const parsed = range === undefined ? undefined : parseRange(range);
  const lowest = parsed && minVersion(parsed)?.version;
  return lowest === "0.0.0" ? undefined : lowest;
}

export function isPrerelease(version: string): boolean {
  return /^[^+]*-/.test(version);
}

/** Major, minor and patch; missing parts are 0. */
export function versionNumbers(version: string): [number, number, number] {
  const parts = /^(\d*)[^.]*\.?(\d*)[^.]*\.?(\d*)/.exec(version);
  return [Number(parts?.[1]), Number(parts?.[2]), Number(parts?.[3])];
}

export function majorOf(version: string): number {
  return Number.parseInt(version, 10);
}

/** `4.21.2` is in the line `4.21`. */
export function lineOf(version: string): string {
  const [major, minor] = versionNumbers(version);
  return `${major}.${minor}`;
}

/** Compares major and minor only, as compiler floors need. */
export function compareLines(a: string, b: string): number {
  const [left, right] = [versionNumbers(a), versionNumbers(b)];
  return left[0] - right[0] || left[1] - right[1];
}

export function isAbove(version: string, other: string): boolean {
  return version !== other && newestFirst([version, other])[0] === version;
}

/** Parses each version once, and few of them with semver: `@types/node` has thousands. */
export function newestFirst(versions: Iterable<string>): string[] {
  return Array.from(versions, (version) => ({ version, numbers: versionNumbers(version) }))
    .sort(
      ({ numbers: a, version: left }, { numbers: b, version: right }) =>
        b[0] - a[0] || b[1] - a[1] || b[2] - a[2] || compare(right, left),
    )
    .map(({ version }) => version);
}
