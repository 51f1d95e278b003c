// A package's dependencies as the lockfile is to hold them: what it lists, and what its declarations refer to.
import { isBuiltin } from "node:module";
import type { LockedPackage } from "../../project/lockfile.ts";
import type { Catalog, Inspection } from "../../sources/catalog.ts";
import type { Release } from "../../sources/document.ts";
import { ownTurn } from "../../support/async.ts";
import { importNameOf, isTypesPackage, typesPackageOf } from "../../support/package-names.ts";
import { dig, isRecord, own } from "../../support/records.ts";
import { compareText } from "../../support/text.ts";
import { majorOf } from "../../support/versions.ts";
import { floorOf } from "./compiler-floor.ts";
import { listedNeeds, type Needs } from "./dependencies.ts";
import { type PackageUse, readablePackage, usesOf } from "./imported-names.ts";
import { isReal } from "./ranking.ts";

/** What the lockfile is to hold of a release; nothing if it has no declarations. */
export async function describeRelease(release: Release, catalog: Catalog): Promise<LockedPackage | undefined> {
  const { hasDeclarations, integrity, manifest, contents } = await catalog.inspect(release);
  if (!hasDeclarations) return undefined;
  const listed = isTypesPackage(release.package) ? { ...manifest, ...release.manifest } : manifest;
  return {
    package: release.package,
    version: release.version,
    integrity,
    typeScriptVersion: floorOf(manifest) ?? floorOf(release.manifest),
    ...(await needsOf(release.package, { manifest: listed, contents }, catalog)),
  };
}

/**
 * An `@types` package needs all that it lists, and any other package only what its declarations refer to. A reference
 * that a package forgot to list counts too. One from outside the registry, `isExternal`, lists nothing.
 */
export async function needsOf(
  name: string,
  { manifest, contents }: Pick<Inspection, "manifest" | "contents">,
  catalog: Catalog,
  isExternal = false,
): Promise<Needs> {
  const always = isTypesPackage(name) ? listedNeeds(manifest) : {};
  const covered = new Set([name, ...Object.keys(always.dependencies ?? {})].map(importNameOf));
  const { dependencies: listed = {}, peers = [] } = listedNeeds(manifest, true);
  const forBuilding = isRecord(manifest.devDependencies) ? listedNeeds({ dependencies: manifest.devDependencies }) : {};

  const locate = async ([reference, use]: [string, PackageUse]): Promise<[string, string][]> => {
    const types = typesPackageOf(reference);
    const typesRange = own(listed, types) ?? (reference === "node" ? "*" : undefined);
    if (typesRange) return [[types, typesRange]];
    const range = own(listed, reference);
    if (!range && (isBuiltin(reference) || !(use.fromEntry || isExternal || isTypesPackage(name)))) return [];
    const builtWith = own(forBuilding.dependencies, types);
    if (builtWith && !range) return [[types, builtWith]];
    // Types for a package that is not installed with this one would let an import of it compile, and then crash.
    const isOptionalPeer =
      dig(manifest, "peerDependenciesMeta", reference, "optional") === true && peers.includes(reference);
    if (isOptionalPeer || (!range && own(forBuilding.dependencies, reference))) return [];
    const wanted = range ?? "*";
    const library = await catalog.library(reference, wanted);
    if (library?.shipsTypes) return [[reference, wanted]];
    const document = (await catalog.wouldLeak(reference, types))
      ? undefined
      : await catalog.document(types, "abbreviated");
    const majors = document?.versions.filter((version) => isReal(document, version)).map(majorOf) ?? [];
    // It is kept though nothing has its types, so that the hole can be reported.
    if (majors.length === 0) return use.fromEntry ? [[reference, "*"]] : [];
    const major = library && wanted !== "*" && !peers.includes(reference) ? majorOf(library.version) : -1;
    return [[types, majors.includes(major) ? `${major}` : "*"]];
  };
  // Scanning takes long, so the requests that wait are sent first.
  await ownTurn();
  // Node's types declare the modules that they import, and are large.
  const uses =
    contents && name !== "@types/node" ? [...usesOf(readablePackage(contents), (one) => !covered.has(one))] : [];
  const open = uses.sort(([a], [b]) => compareText(a, b));
  const found = (await Promise.all(open.map(locate))).flat();
  const dependencies = { ...always.dependencies, ...Object.fromEntries(found) };
  return { dependencies, peers: Object.keys(dependencies).filter((dependency) => peers.includes(dependency)) };
}
