import type { Unpacked } from "../declarations/unpack.ts";
import type { LockedPackage } from "../project/lockfile.ts";
import type { ReleaseLimit } from "../project/package-manager/release-age.ts";
import { errorCode } from "../support/errors.ts";
import type { PackageDocument, Release } from "./document.ts";
import type { Archive, DocumentForm } from "./registry.ts";

/** All that resolution may ask of the world. Equal questions get equal answers, in whatever order they come. */
export interface Catalog {
  /** `undefined` means that no such package exists; a failure to find out throws. */
  document(name: string, form: DocumentForm): Promise<PackageDocument | undefined>;
  /** Looks inside a release. */
  inspect(release: Release): Promise<Inspection>;
  /** A release's archive, verified against its hash. */
  archive(locked: LockedPackage): Promise<Archive>;
  /** The declarations of a package that has been chosen or locked. */
  contents(locked: LockedPackage): Promise<Unpacked>;
  /** How new a package's releases may be, if the package manager has been told. */
  releaseLimit(name: string): Promise<ReleaseLimit | undefined>;
  /** The newest release of a library within a range or tag. */
  library(name: string, range: string): Promise<LibraryRelease | undefined>;
  /** Looks inside what a `file:`, URL or git location holds now. `dir` is the folder that paths start from. */
  external(name: string, location: string, dir: string, lockedIntegrity?: string): Promise<ExternalRelease>;
  /** Whether asking for `other` would tell `name` to a registry that the package manager doesn't ask for it. */
  wouldLeak(name: string, other: string): Promise<boolean>;
}

export interface Inspection {
  integrity: string;
  hasDeclarations: boolean;
  manifest: Record<string, unknown>;
  /** Missing where the archive was not opened. */
  contents?: Unpacked;
}

export interface LibraryRelease {
  version: string;
  shipsTypes: boolean;
}

export interface ExternalRelease extends Inspection {
  package: string;
  version: string;
  source: string;
}

/** For what would improve a choice, but is not worth failing an offline run for. */
export function unlessOffline<T>(answer: Promise<T>): Promise<T | undefined> {
  return answer.catch((error: unknown) => (errorCode(error) === "E_OFFLINE" ? undefined : Promise.reject(error)));
}
