import type { LockedPackage, LockedProject, Lockfile } from "../../project/lockfile.ts";
import { VERSIONS_FOLDER } from "../../project/places.ts";
import type { Placement, Workspace } from "../../project/workspace.ts";
import { sha256Hex } from "../../support/integrity.ts";
import { isPackageName, isTypesPackage, mangle } from "../../support/package-names.ts";
import { isPortableName, quickJoin } from "../../support/paths.ts";
import { own, remember, sortedRecord } from "../../support/records.ts";
import { compareText } from "../../support/text.ts";
import { type PackagePatches, patchesFor } from "../resolve/patching.ts";

/** Where one typing lives, and what belongs there. */
export interface Location {
  folder: string;
  /** The typings folder that it is in. */
  typingsDir: string;
  /** The folder in which the compiler finds it by its name. */
  typeRoot: string;
  package: LockedPackage;
  /** Imports to point at private copies. */
  copies: Record<string, string> | undefined;
  patches?: PackagePatches;
  /** Whether its package.json gets the version in its name, because another folder may hold the same package. */
  isRenamed?: boolean;
}

/** By project, then by key in its `typings`. Projects that lock the same package share a location. */
export type Locations = Map<string, Map<string, Location>>;

/** Follows from the whole lockfile alone, so that --filter and --production never move a folder. */
export function locateTypings(
  { root, projects, packageManager }: Workspace,
  lockfile: Lockfile,
  placement: Placement,
): Locations {
  const locked = projects.flatMap(({ id }) => {
    const project = own(lockfile.projects, id);
    return project ? [{ id, project }] : [];
  });
  // `/// <reference types>` looks in the typings folder first, which must not hide a member's own @types package.
  const reserved = new Set(["index.d.ts", ...locked.flatMap(({ project }) => managedNames(project))]);
  const shared = new Map<string, Location>();
  const taken = new Set<string>();
  const typingsDir = quickJoin(root, placement.path);

  const locate = (typingKey: string, project: LockedProject): [string, Location][] => {
    const typing = own(project.typings, typingKey);
    const found = typing && own(lockfile.packages, typing.resolved);
    if (!found) return [];
    const copies =
      Object.keys(typing.copies ?? {}).length > 0 ? sortedRecord(Object.entries(typing.copies ?? {})) : undefined;
    const name = folderName(nameOfTypingKey(typingKey, found));
    const key = JSON.stringify([name, found.integrity, copies]);
    const isCopy = nameOfTypingKey(typingKey, found) !== typingKey;
    const location = remember(shared, `${isCopy} ${key}`, () => {
      const versioned = quickJoin(typingsDir, `${VERSIONS_FOLDER}/${mangle(name)}@${found.version}`);
      const roots = [...(isCopy || reserved.has(typingKey) ? [] : [typingsDir]), versioned];
      const typeRoot =
        roots.find((option) => !taken.has(quickJoin(option, name).toLowerCase())) ??
        `${versioned}_${sha256Hex(key + isCopy).slice(0, 8)}`;
      taken.add(quickJoin(typeRoot, name).toLowerCase());
      // A lockfile of format 1 is restored byte for byte.
      const isFirstFormat = lockfile.lockfileVersion <= 2 && project.rules === undefined;
      const isRenamed = typeRoot !== typingsDir && isTypesPackage(found.package) && !isFirstFormat;
      const patches = patchesFor(found, packageManager);
      return { folder: quickJoin(typeRoot, name), typingsDir, typeRoot, package: found, copies, patches, isRenamed };
    });
    return [[typingKey, location]];
  };
  return new Map(
    locked.map(({ id, project }) => [
      id,
      new Map(
        Object.keys(project.typings)
          .sort(compareText)
          .flatMap((typingKey) => locate(typingKey, project)),
      ),
    ]),
  );
}

/** What code imports: a private copy's key is that name and a version. */
export function nameOfTypingKey(typingKey: string, { version }: LockedPackage): string {
  const name = typingKey.slice(0, -version.length - 1);
  return typingKey.endsWith(`@${version}`) && isPackageName(name) ? name : typingKey;
}

function managedNames({ requests, provided = {} }: LockedProject): string[] {
  return [
    ...Object.keys(requests).filter((name) => requests[name]?.status === "managed"),
    ...Object.keys(provided).filter((name) => provided[name] === "managed"),
  ];
}

/** Any specifier can be a name, a URL included, but not any can be a folder's. */
function folderName(name: string): string {
  if (isPackageName(name) && name.split("/").every(isPortableName)) return name;
  return `${name
    .replace(/^\w+:\/*/, "")
    .replace(/[^\w.]+/g, "-")
    .slice(-60)
    .replace(/^[.-]+/, "")}-${sha256Hex(name).slice(0, 8)}`;
}
