import { isBuiltin } from "node:module";
import type { ImpliedTypes } from "../../project/implied-types.ts";
import type { LockedPackage, LockedRequest } from "../../project/lockfile.ts";
import type { Catalog } from "../../sources/catalog.ts";
import type { PackageDocument, Release } from "../../sources/document.ts";
import { importNameOf, isPackageName, typesPackageOf } from "../../support/package-names.ts";
import { own, remember, stringEntries } from "../../support/records.ts";
import { lineOf, lowestVersion, satisfies } from "../../support/versions.ts";
import type { Query } from "./candidates.ts";
import type { ResolveContext } from "./context.ts";
import { namesTaken } from "./imported-names.ts";
import { isHeldBack } from "./leave-out.ts";
import { hostMatch, libraryMatch } from "./matches.ts";
import { needsOf } from "./needs.ts";
import { obeys, pinsFor } from "./pins.ts";
import type { Prefetcher } from "./prefetcher.ts";
import { isReal, isStub } from "./ranking.ts";
import type { Request } from "./request.ts";
import { isRewritten, requestDifference } from "./staleness.ts";
import type { Choice } from "./version-picker.ts";

/** A request once its library is known: either it needs nothing, or it says what to look for. */
export interface RequestPlan {
  request: Request;
  entry: LockedRequest;
  requirement: Requirement | undefined;
}

export interface Requirement extends Pick<Query, "package" | "range" | "match" | "pin" | "imports" | "current"> {
  /** The locked or external package that it starts from. */
  held: Choice | undefined;
  /** What was locked for another version of the library. */
  former?: LockedPackage;
  /** Whether dependents' ranges have no say. */
  fixed: boolean;
}

/** Applies the rules that come before any choice of version: what needs no typing, what is pinned, and what is locked. */
export async function planRequest(
  request: Request,
  context: ResolveContext,
  prefetcher?: Prefetcher,
): Promise<RequestPlan> {
  const { name, text, dev, typingOf, specifier, library, implied } = request;
  const locked = lockedState(request, context);
  const entry: LockedRequest = {
    request: text,
    status: "typed",
    ...(dev && { dev }),
    ...(implied && { via: implied.via }),
    ...(typingOf !== name && { aliasOf: typingOf }),
  };
  const needsNothing = (status: LockedRequest["status"], note?: string): RequestPlan => ({
    request,
    entry: { ...entry, status, note },
    requirement: undefined,
  });
  const requirements = (requirement: Pick<Requirement, "package" | "range"> & Partial<Requirement>): RequestPlan => ({
    request,
    entry,
    requirement: { match: undefined, held: locked?.held, fixed: false, ...requirement },
  });
  if (request.managed) return needsNothing("managed");
  if (specifier?.kind === "external") {
    const held = await externalChoice(request, specifier.location, locked?.held, context);
    return requirements({ package: held.package.package, range: "*", held, fixed: true });
  }

  const types = typesPackageOf(typingOf);
  const pin = specifier?.kind === "npm" ? undefined : pinsFor(context.facts)(types);
  const range = pin?.range ?? specifier?.range ?? "*";
  const { version, shipsTypes } = await libraryFacts(request, locked?.entry, context);
  entry.library = request.node ? `${request.node.major}` : (request.host?.version ?? version);
  const match = hostMatch(typingOf, context.facts) ?? libraryMatch(library?.package ?? name, version);
  if (specifier?.kind === "npm") return requirements({ package: specifier.package, range, match });
  const hasOwnTypes = library && shipsTypes && request.ownTypesSuffice;
  const earlier = own(context.locked?.requests, name);
  if (!specifier && !hasOwnTypes && isHeldBack(earlier)) return needsNothing("untyped", earlier?.note);
  if (pin && !hasOwnTypes) {
    const held = locked?.held && obeys(locked.held.package, pin) ? locked.held : undefined;
    return requirements({ package: pin.package, range, match, pin: pin.label, held });
  }
  if (locked?.held)
    return requirements({
      package: locked.held.package.package,
      range,
      match,
      fixed: locked.held.package.package !== typesPackageOf(typingOf),
    });
  if (locked && locked.entry.status === "untyped" && !locked.entry.note) return needsNothing("untyped");

  if (hasOwnTypes) {
    return library.delivery === "npm"
      ? needsNothing("bundled")
      : requirements({ package: library.package, range: version ?? "*", match });
  }
  if (!isPackageName(types)) return needsNothing("untyped");
  // The registry's package of this name is somebody else's, and the name may be a secret.
  if (!specifier && library?.delivery === "npm" && library.range === undefined)
    return needsNothing(
      "untyped",
      `it is not from a registry; \`dtspm install ${name}\` looks up ${types} all the same`,
    );
  if (!specifier && !context.index.entry(typingOf) && (await context.catalog.wouldLeak(typingOf, types))) {
    return needsNothing("untyped");
  }
  const ownDeclarations =
    (specifier || implied?.config) && !library && (await onlyInLibrary(typingOf, range, context, prefetcher));
  return requirements({
    package: ownDeclarations ? typingOf : types,
    range,
    match,
    imports: implied && importsOf(implied),
    current: own(context.lockedPackages, own(context.locked?.typings, typingOf)?.resolved ?? "")?.version,
    former: formerPackage(request, range, context),
  });
}

function importsOf({ imports }: ImpliedTypes): Query["imports"] {
  const names = new Map<string, Set<string>>();
  for (const { reference, text } of imports) {
    if (reference.kind !== "module" || isBuiltin(reference.specifier)) continue;
    const taken = remember(names, reference.specifier, () => new Set<string>());
    for (const name of namesTaken(reference, text)) taken.add(name);
  }
  return names;
}

/** What the lockfile says of a request, as long as that still holds. */
function lockedState(
  request: Request,
  context: ResolveContext,
): { entry: LockedRequest; held: Choice | undefined } | undefined {
  const { locked, lockedPackages, isUnlocked } = context;
  const entry = own(locked?.requests, request.name) ?? asRequested(request, context);
  const typingKey = entry?.typing ?? request.name;
  if (!entry || isUnlocked(request.name) || isUnlocked(typingKey) || requestDifference(request, entry))
    return undefined;
  if (entry.status !== "typed") return { entry, held: undefined };
  const typing = own(locked?.typings, typingKey);
  const found = typing && own(lockedPackages, typing.resolved);
  return found && { entry, held: { package: found, reason: typing.reason } };
}

function formerPackage(request: Request, range: string, context: ResolveContext): LockedPackage | undefined {
  const { locked, lockedPackages, isUnlocked } = context;
  const entry = own(locked?.requests, request.name);
  const typingKey = entry?.typing ?? request.name;
  const found = own(lockedPackages, own(locked?.typings, typingKey)?.resolved ?? "");
  const isMoved = entry && !isRewritten(request, entry) && !isUnlocked(request.name) && !isUnlocked(typingKey);
  return isMoved && found && !found.source && satisfies(found.version, range) ? found : undefined;
}

/** A typing that was locked as a dependency keeps its version when a rule, and no person, comes to ask for it. */
function asRequested({ name, text, implied, node }: Request, { locked }: ResolveContext): LockedRequest | undefined {
  if (!implied || !own(locked?.typings, name)) return undefined;
  return { request: text, status: "typed", library: node ? `${node.major}` : implied?.version };
}

async function libraryFacts(
  { library, specifier, implied }: Request,
  locked: LockedRequest | undefined,
  { catalog }: ResolveContext,
): Promise<{ version: string | undefined; shipsTypes: boolean }> {
  if (!library) return { version: implied?.version, shipsTypes: false };
  if (library.installed) return { version: library.version, shipsTypes: library.installed.shipsTypes };
  if (locked) return { version: library.version ?? locked.library, shipsTypes: locked.status === "bundled" };
  const decidedByManifest = specifier && library.version && !(specifier.kind === "types" && specifier.range === "*");
  // A git or file dependency is not the registry's package of that name.
  if (decidedByManifest || library.range === undefined) return { version: library.version, shipsTypes: false };
  const release = await catalog.library(library.package, library.version ?? library.range);
  // Bower and CDNs have releases that npm never had, and the range still tells their line.
  const lowest = library.delivery === "browser" ? lowestVersion(library.range) : undefined;
  return { version: release?.version ?? library.version ?? lowest, shipsTypes: release?.shipsTypes ?? false };
}

/**
 * Whether a name that is no dependency is served by the library's own declarations. `@types` releases from before a
 * stub describe an old library, so they count only where the range asks for them.
 */
async function onlyInLibrary(
  name: string,
  range: string,
  { catalog, index }: ResolveContext,
  prefetcher?: Prefetcher,
): Promise<boolean> {
  if (name === "node" || index.needsTypesPackage(name)) return false;
  // Without a range, the choice that follows needs the dates anyway.
  const types = await catalog.document(typesPackageOf(name), range === "*" ? "full" : "abbreviated");
  const last = types && (await lastWord(types, catalog));
  if (index.entry(name)?.stub === false && last === (types?.tags.latest ?? types?.versions[0])) return false;
  const newestAsked = types?.versions.find(
    (version) => range !== "*" && satisfies(version, range) && isReal(types, version),
  );
  for (const version of [newestAsked, last]) {
    const release = version && types?.release(version);
    if (!release || isStub(release)) continue;
    prefetcher?.expectRelease(release);
    // Old stubs have no notice, and mirrors drop it, so only the tarball tells.
    if ((await catalog.inspect(release)).hasDeclarations) return false;
  }
  return (await catalog.library(name, range))?.shipsTypes ?? false;
}

/** A stub is numbered after the library, so `latest` can stay on an older release with a higher patch, as Redux's did. */
async function lastWord(types: PackageDocument, catalog: Catalog): Promise<string | undefined> {
  const latest = types.tags.latest ?? types.versions[0] ?? "";
  const stubs = types.versions.filter(
    (version) =>
      version !== latest && lineOf(version) === lineOf(latest) && needsOnlyItsLibrary(types.release(version)),
  );
  const dated = stubs.length > 0 ? await catalog.document(types.name, "full") : undefined;
  return stubs.find((version) => (dated?.time(version) ?? "") > (dated?.time(latest) ?? "")) ?? latest;
}

function needsOnlyItsLibrary(release: Release | undefined): boolean {
  const names = stringEntries(release?.manifest.dependencies).map(([name]) => name);
  return release !== undefined && names.join() === importNameOf(release.package);
}

async function externalChoice(
  { name }: Request,
  location: string,
  held: Choice | undefined,
  context: ResolveContext,
): Promise<Choice> {
  // A local file is part of the project, so the lockfile follows it. Anything remote stays as it was locked.
  if (held && !location.startsWith("file:")) return held;
  const found = await context.catalog.external(name, location, context.facts.project.dir, held?.package.integrity);
  if (held?.package.integrity === found.integrity) return held;
  const { package: packageName, version, source, integrity } = found;
  const needs = await needsOf(name, found, context.catalog, true);
  return { package: { package: packageName, version, source, integrity, ...needs }, reason: `from ${source}` };
}
