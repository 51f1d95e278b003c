// What a registry's document says of a typing, in the form that `info` gives it.

import { floorOf } from "../../installer/resolve/compiler-floor.ts";
import { isStub } from "../../installer/resolve/ranking.ts";
import type { PackageDocument, Release } from "../../sources/document.ts";
import { redact } from "../../support/errors.ts";
import { asString, isRecord, remember, stringEntries } from "../../support/records.ts";
import { isPrerelease, lineOf } from "../../support/versions.ts";
import type { ReleaseDetails, VersionLine } from "./results.ts";

/** Newest first. A stub or a prerelease stands for a line only when the line has nothing else. */
export function versionLines(document: PackageDocument): VersionLine[] {
  const byLine = new Map<string, string[]>();
  for (const version of document.versions) remember(byLine, lineOf(version), () => []).push(version);
  return [...byLine].flatMap(([line, versions]) => {
    // Lazily: `@types/node` has thousands of releases, and the first of each line usually does.
    const first = (fits: (release: Release) => boolean): Release | undefined => {
      const version = versions.find((candidate) => {
        const release = document.release(candidate);
        return release !== undefined && fits(release);
      });
      return version ? document.release(version) : undefined;
    };
    const release =
      first((found) => !isPrerelease(found.version) && !isStub(found)) ??
      first((found) => !isPrerelease(found.version)) ??
      first(() => true);
    if (!release) return [];
    const { version, published, typeScriptVersion, deprecated } = detailsOf(release, document);
    return [{ line, version, published, typeScriptVersion, stub: isStub(release), deprecated }];
  });
}

export function detailsOf({ version, manifest }: Release, document: PackageDocument): ReleaseDetails {
  // Old packages give these as objects, or lists of them.
  const text = (value: unknown, key: string): string | undefined => {
    const [first] = [value].flat();
    return asString(isRecord(first) ? first[key] : first);
  };
  const homepage = text(manifest.homepage, "url") ?? text(manifest.repository, "url")?.replace(/^git\+/, "");
  return {
    version,
    description: asString(manifest.description),
    license: text(manifest.license ?? manifest.licenses, "type"),
    homepage: homepage && redact(homepage),
    published: document.time(version),
    typeScriptVersion: floorOf(manifest),
    deprecated: asString(manifest.deprecated) || undefined,
    dependencies: Object.fromEntries(stringEntries(manifest.dependencies)),
    peerDependencies: Object.fromEntries(stringEntries(manifest.peerDependencies)),
  };
}
