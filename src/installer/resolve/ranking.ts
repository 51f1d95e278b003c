// Orders a typing's versions by how well they describe a library. docs/versions.md has the rules.

import type { Correction, TypingsIndex } from "../../project/index/index.ts";
import type { Catalog } from "../../sources/catalog.ts";
import { type PackageDocument, type Release, STUB_NOTICE } from "../../sources/document.ts";
import { importNameOf, isTypesPackage } from "../../support/package-names.ts";
import { asString, isRecord, remember } from "../../support/records.ts";
import { compareLines, isPrerelease, lineOf, majorOf, satisfies, versionNumbers } from "../../support/versions.ts";

/** What the types should describe. */
export interface Match {
  version: string;
  /** For reasons: "express 4.21.2". */
  label: string;
  /** The library's package, to ask how far its own numbering went. Node has none, and only its major counts. */
  library: string | undefined;
  /** Set for a host such as VS Code: it has no package either, but its minor counts. */
  isHost?: boolean;
}

/** The part of a version that has to agree with a match: the line, or for Node the major. */
export function significantPart(version: string, match: Match | undefined): string {
  return match?.library || match?.isHost ? lineOf(version) : `${majorOf(version)}`;
}

export interface Ranking {
  /** Best first. */
  versions: string[];
  explain(version: string): string;
}

export const YEAR_MS = 365 * 24 * 3600 * 1000;

/** What is left behind once a library ships its own types. Where a mirror drops the notice, the empty tarball tells. */
export function isStub({ package: name, manifest }: Pick<Release, "package" | "manifest">): boolean {
  const notice = asString(manifest.deprecated);
  if (!notice || !isTypesPackage(name)) return false;
  const needsLibrary = isRecord(manifest.dependencies) && importNameOf(name) in manifest.dependencies;
  return STUB_NOTICE.test(notice) || (needsLibrary && !manifest.types && !manifest.typings);
}

export function correctionOf(name: string, index: TypingsIndex): Correction | undefined {
  return isTypesPackage(name) ? index.correction(importNameOf(name)) : undefined;
}

/** `versions` are those allowed, newest first. */
export async function rankVersions(
  document: PackageDocument,
  versions: string[],
  match: Match | undefined,
  { catalog, correction }: { catalog: Catalog; correction: Correction | undefined },
): Promise<Ranking> {
  const { never, use, library = "*" } = correction ?? {};
  const allowed = preferring(versions, (version) => !never || !satisfies(version, never));
  const matches = (note?: string): string => `matches ${match?.label}${note ? ` (${note})` : ""}`;

  if (
    use &&
    (!match || satisfies(versionNumbers(match.version).join("."), library)) &&
    allowed.some((v) => satisfies(v, use))
  ) {
    const why = correction?.why;
    return {
      versions: preferring(allowed, (version) => satisfies(version, use)),
      explain: () => (match ? matches(why) : `${why}`),
    };
  }
  if (!match) return { versions: await maintainedFirst(document, allowed, catalog), explain: () => "" };

  const nearest = preferring(byDistance(allowed, match), (version) => !never || !satisfies(version, never));
  const sameLine = (version: string): boolean =>
    significantPart(version, match) === significantPart(match.version, match);
  const explain = (version: string): string => {
    if (sameLine(version)) return matches();
    if (majorOf(version) !== majorOf(match.version)) return matches("nearest line, in another major");
    return matches(compareLines(version, match.version) < 0 ? "nearest lower line" : "nearest higher line");
  };
  const best = nearest.find((version) => isReal(document, version));
  const drifted = !best
    ? undefined
    : sameLine(best)
      ? await successorOfLine(document, allowed, match, catalog)
      : await lineBeyondLibrary(document, allowed, match, catalog);
  if (!drifted) return { versions: nearest, explain };
  const isMaintained = (version: string): boolean => majorOf(version) === majorOf(drifted);
  return {
    versions: [...allowed.filter(isMaintained), ...nearest.filter((version) => !isMaintained(version))],
    explain: (version) =>
      isMaintained(version) ? matches("the maintained line: its numbering has left the library's") : explain(version),
  };
}

/** The same line, lower lines of that major, its higher lines, then other majors, the nearest first. */
function byDistance(versions: string[], match: Match): string[] {
  const [major, ownMinor] = versionNumbers(match.version);
  const minor = match.library || match.isHost ? ownMinor : Infinity;
  const distance = (version: string): [number, number] => {
    const [otherMajor, otherMinor] = versionNumbers(version);
    if (otherMajor === major) return otherMinor <= minor ? [0, 0] : [1, otherMinor];
    // Types of a later Node promise functions that aren't there, so for Node every earlier major comes first.
    if (otherMajor < major) return [2 * (major - otherMajor), 0];
    return match.library ? [2 * (otherMajor - major) + 1, otherMinor] : [1000 + otherMajor, 0];
  };
  return versions
    .map((version) => ({ version, key: distance(version) }))
    .sort((a, b) => a.key[0] - b.key[0] || a.key[1] - b.key[1])
    .map(({ version }) => version);
}

/** The types' maintained version, if its major is one that the library, now at its own last major, never had. */
async function lineBeyondLibrary(
  document: PackageDocument,
  versions: string[],
  match: Match,
  catalog: Catalog,
): Promise<string | undefined> {
  const major = majorOf(match.version);
  if (!match.library || !versions.some((version) => majorOf(version) > major && isReal(document, version)))
    return undefined;
  const published = (await catalog.document(match.library, "abbreviated"))?.versions ?? [];
  if (published.length === 0 || published.some((version) => majorOf(version) > major)) return undefined;
  const maintained = (await maintainedFirst(document, versions, catalog)).find((version) => isReal(document, version));
  return maintained && majorOf(maintained) > major ? maintained : undefined;
}

/**
 * The types of a 0.x library go to 1.0 when they alone change incompatibly. If that happened while the library was
 * still on the matched line, 1.0 describes that line, and the 0.x types were abandoned.
 */
async function successorOfLine(
  document: PackageDocument,
  versions: string[],
  match: Match,
  catalog: Catalog,
): Promise<string | undefined> {
  if (!match.library || majorOf(match.version) !== 0) return undefined;
  const first = document.versions.findLast((version) => compareLines(version, match.version) > 0);
  if (!first || majorOf(first) === 0 || !isReal(document, first)) return undefined;
  const [library, types] = await Promise.all(
    [match.library, document.name].map((name) => catalog.document(name, "full")),
  );
  const next = library?.versions.findLast((version) => compareLines(version, match.version) > 0);
  const movedOnFirst = next && (library?.time(next) ?? "") <= (types?.time(first) ?? "");
  return movedOnFirst ? undefined : lineBeyondLibrary(document, versions, match, catalog);
}

/** Newest first, apart from majors that were given up: a lower line began more than a year after their last release. */
async function maintainedFirst(known: PackageDocument, versions: string[], catalog: Catalog): Promise<string[]> {
  const [highest = "", lowest = ""] = [versions[0], versions.at(-1)];
  const latest = known.tags.latest;
  if (!isTypesPackage(known.name))
    return preferring(versions, (version) => !latest || compareLines(version, latest) <= 0);
  if (majorOf(highest) === majorOf(lowest)) return versions;

  const document = known.time(highest) ? known : ((await catalog.document(known.name, "full")) ?? known);
  const lineStarts = new Map<string, number>();
  const majorEnds = new Map<number, number>();
  for (const version of document.versions.filter((listed) => !isPrerelease(listed))) {
    const time = Date.parse(document.time(version) ?? "");
    if (Number.isNaN(time)) continue;
    if (time < remember(lineStarts, lineOf(version), () => time)) lineStarts.set(lineOf(version), time);
    if (time > remember(majorEnds, majorOf(version), () => time)) majorEnds.set(majorOf(version), time);
  }
  const beganReal = (line: string): boolean =>
    isReal(document, document.versions.findLast((version) => version.startsWith(`${line}.`)) ?? "");
  const givenUp = [...majorEnds]
    .filter(([major, end]) =>
      [...lineStarts].some(([line, start]) => majorOf(line) < major && start > end + YEAR_MS && beganReal(line)),
    )
    .map(([major]) => major);
  return preferring(versions, (version) => !givenUp.includes(majorOf(version)));
}

export function isReal(document: PackageDocument, version: string): boolean {
  const release = document.release(version);
  return release !== undefined && !isStub(release);
}

/** Moves those that fail the test to the end. */
function preferring(versions: string[], test: (version: string) => boolean): string[] {
  return [...versions.filter(test), ...versions.filter((version) => !test(version))];
}
