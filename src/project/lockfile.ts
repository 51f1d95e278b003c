import { isRecord, sortedRecord } from "../support/records.ts";
import type { WiringMode } from "./manifest-schema.ts";

export const LOCKFILE_VERSION = 3;

/** docs/lockfile.md describes the format. */
export interface Lockfile {
  lockfileVersion: number;
  /** Only in format 2. */
  wiring?: LockedWiring;
  /** Where the typings were written, when that is not `typings`. */
  path?: string;
  /** Where the bundle file was written, when that is not `index.d.ts` in `path`. */
  bundle?: string;
  /** By folder; `.` is the root. */
  projects: Record<string, LockedProject>;
  /** By `packageId`. */
  packages: Record<string, LockedPackage>;
  /** For a project still on TSD or Typings: its entries, by `<manifest>#<section>/<name>`. */
  pinned?: Record<string, PinnedEntry>;
  /** By project and package: how package.json listed each typing before `migrate`, so that `eject` can put it back. */
  formerEntries?: Record<string, Record<string, { section: string; spec: string; before?: string }>>;
  /** Only in format 2. By file: the entries that dtspm added to another tool's config. */
  edits?: Record<string, Record<string, string[]>>;
}

export interface LockedWiring {
  mode: WiringMode;
  /** Why `auto` took it. Missing when the manifest names the wiring. */
  reason?: string;
}

/** What one entry of a tsd.json or typings.json came to. */
export interface PinnedEntry {
  /** Its location, as Typings writes one. */
  request: string;
  /** Set when it was installed without being saved to the old manifest. */
  unsaved?: true;
  /** The ranges of the `@types` packages that stand in for `registry:` locations, by name. */
  typings?: Record<string, string>;
  /** The commit of each branch or tag that it names. */
  commits?: Record<string, string>;
  /** The sha512 of each file that was fetched, by location. */
  sources?: Record<string, string>;
  /** The sha512 of each file that was written, by its path from the root. */
  files?: Record<string, string>;
}

export interface LockedProject {
  /** Only in format 2, and there only where its second edition of the version rules chose the typings. */
  rules?: number;
  /** By the name that the project uses. */
  requests: Record<string, LockedRequest>;
  /** By the name that code imports. A private copy's is `name@version`. */
  typings: Record<string, LockedTyping>;
  /** Dependencies of typings that need no folder, each with where its types come from. */
  provided?: Record<string, Provider>;
}

/** The project's `@types` package, its copy of the library, or nothing: the package has no declarations. */
export type Provider = "managed" | "library" | "none";

export const REQUEST_STATUSES = ["typed", "bundled", "managed", "untyped"] as const;
export type RequestStatus = (typeof REQUEST_STATUSES)[number];

export interface LockedRequest {
  /** The manifest's value, or `auto`. */
  request: string;
  /** The version of the library, or Node's major, that it was matched to. */
  library?: string;
  dev?: true;
  /** For a name that neither package.json nor the manifest asks for: the libraries or configs that need it. */
  via?: string[];
  status: RequestStatus;
  /** The library whose typing was looked for, when an alias makes that another. */
  aliasOf?: string;
  /** The key in `typings`, when it is not this request's. */
  typing?: string;
  /** Why there are no types, when there is more to say than that none are published. */
  note?: string;
}

export interface LockedTyping {
  /** A key of `packages`. */
  resolved: string;
  reason: string;
  /** Dependencies for which this typing has a private copy, with that copy's key in `typings`. */
  copies?: Record<string, string>;
}

export interface LockedPackage {
  package: string;
  version: string;
  /** The sha512 of its archive. */
  integrity: string;
  /** For a package from outside the registry: its location, fixed to a commit where it has one. */
  source?: string;
  typeScriptVersion?: string;
  dependencies?: Record<string, string>;
  /** Those dependencies that must be the project's one copy. */
  peers?: string[];
}

export function packageId({ package: name, version }: { package: string; version: string }): string {
  return `${name}@${version}`;
}

export function emptyLockfile(): Lockfile {
  return { lockfileVersion: LOCKFILE_VERSION, projects: {}, packages: {} };
}

/**
 * Sorted, with one entry to a line. Git merges by line, and would otherwise pair one branch's name with the other's
 * hash. The blank lines let changes to neighbouring entries merge without a conflict.
 */
export function serializeLockfile(lockfile: Lockfile): string {
  const { lockfileVersion, path, bundle, projects, packages, pinned, formerEntries } = lockfile;
  const sorted = <T, U>(record: Record<string, T> | undefined, shape: (value: T) => U): Record<string, U> =>
    sortedRecord(Object.entries(record ?? {}).map(([key, value]) => [key, shape(value)]));
  const optional = (record: Record<string, string> | undefined): object | undefined =>
    Object.keys(record ?? {}).length > 0 ? sorted(record, String) : undefined;
  const ordered = {
    lockfileVersion,
    path,
    bundle,
    projects: sorted(projects, ({ requests, typings, provided }) => ({
      requests: sorted(requests, ({ request, library, dev, via, aliasOf, typing, note, status }) => ({
        request,
        library,
        dev,
        via,
        aliasOf,
        typing,
        note,
        status,
      })),
      typings: sorted(typings, ({ resolved, copies, reason }) => ({ resolved, copies: optional(copies), reason })),
      provided: optional(provided),
    })),
    packages: sorted(packages, (entry) => ({
      package: entry.package,
      version: entry.version,
      source: entry.source,
      integrity: entry.integrity,
      typeScriptVersion: entry.typeScriptVersion,
      dependencies: optional(entry.dependencies),
      peers: entry.peers?.length ? entry.peers.toSorted() : undefined,
    })),
    pinned:
      pinned &&
      sorted(pinned, (entry) => ({
        request: entry.request,
        unsaved: entry.unsaved,
        typings: optional(entry.typings),
        commits: optional(entry.commits),
        sources: optional(entry.sources),
        files: optional(entry.files),
      })),
    formerEntries: formerEntries && sorted(formerEntries, (entries) => sorted(entries, (entry) => entry)),
  };
  return `${print(ordered, [])}\n`;
}

function print(value: unknown, path: string[]): string {
  const entryDepth = path[0] === "projects" ? 4 : path[0] === "formerEntries" ? 3 : 2;
  if (path.length === entryDepth) return JSON.stringify(value, null, 1).replace(/\n */g, " ");
  const members = isRecord(value) ? Object.entries(value).filter(([, member]) => member !== undefined) : [];
  if (members.length === 0) return JSON.stringify(value);
  const indent = "  ".repeat(path.length);
  const lines = members.map(([key, member]) => `${indent}  ${JSON.stringify(key)}: ${print(member, [...path, key])}`);
  return `{\n${lines.join(path.length === entryDepth - 1 ? ",\n\n" : ",\n")}\n${indent}}`;
}
