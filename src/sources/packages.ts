import { shapeOf, shipsDeclarations } from "../declarations/entries.ts";
import { allExportTargets } from "../declarations/exports.ts";
import { hasDeclarations, type Unpacked, unpackDeclarations } from "../declarations/unpack.ts";
import { type LockedPackage, packageId } from "../project/lockfile.ts";
import type { ReleaseLimit } from "../project/package-manager/release-age.ts";
import { errorCode } from "../support/errors.ts";
import { isTypesPackage } from "../support/package-names.ts";
import { isDeclarationFile } from "../support/paths.ts";
import { isRecord, own, remember } from "../support/records.ts";
import { isRange, isVersion, satisfies } from "../support/versions.ts";
import type { Catalog, ExternalRelease, Inspection, LibraryRelease } from "./catalog.ts";
import type { PackageDocument, Release } from "./document.ts";
import { namesFromElsewhere } from "./elsewhere.ts";
import type { ExternalContext } from "./external.ts";
import { isPrepared, type PreparedPackage, preparePackage, readPrepared } from "./prepared.ts";
import type { Archive, DocumentForm } from "./registry.ts";

// A library that names no declarations in its package.json may still have some beside its entry point. Above
// this size that chance is not worth the download: installing the library settles it.
const LARGEST_LIBRARY_TO_OPEN = 8 * 1024 * 1024;

/** Packages from every source, each downloaded and unpacked at most once in a run. */
export class Packages implements Catalog {
  readonly #context: ExternalContext;
  readonly #unpacked = new Map<string, Promise<Unpacked>>();
  readonly #prepared = new Map<string, Promise<PreparedPackage>>();
  readonly #inspections = new Map<string, Promise<Inspection>>();
  readonly #libraries = new Map<string, Promise<LibraryRelease | undefined>>();
  readonly #externals = new Map<string, Promise<ExternalRelease>>();
  #fromElsewhere: Set<string> | undefined;

  constructor(context: ExternalContext) {
    this.#context = context;
  }

  /** The declarations of a locked package, verified against its hash. */
  contents(locked: LockedPackage): Promise<Unpacked> {
    return this.#unpack(locked.integrity, packageId(locked), () => this.archive(locked));
  }

  /** The same, ready to be installed. */
  prepared(locked: LockedPackage): Promise<PreparedPackage> {
    return remember(this.#prepared, locked.integrity, async () => {
      const contents = await this.contents(locked);
      return isPrepared(contents) ? contents : preparePackage(this.#context.remote.store, locked.integrity, contents);
    });
  }

  /** A locked package's archive, from the cache or its source. */
  async archive(locked: LockedPackage): Promise<Archive> {
    const { registry, store } = this.#context.remote;
    if (!locked.source) return registry.tarball({ ...locked, locked: true });
    const bytes = store.read(locked.integrity);
    return bytes
      ? { bytes, integrity: locked.integrity }
      : (await import("./external.ts")).refetchExternal(locked, this.#context);
  }

  async document(name: string, form: DocumentForm): Promise<PackageDocument | undefined> {
    const { registry } = this.#context.remote;
    const document = await registry.document(name, form);
    // Where the notice doesn't, only the full form tells a stub from a typing that is deprecated for another reason.
    return isTypesPackage(name) && document?.hasOtherDeprecations ? registry.document(name, "full") : document;
  }

  releaseLimit(name: string): Promise<ReleaseLimit | undefined> {
    return this.#context.remote.registry.releaseLimit(name);
  }

  async wouldLeak(name: string, other: string): Promise<boolean> {
    return this.#isFromElsewhere(name) || this.#context.remote.registry.wouldLeak(name, other);
  }

  inspect(release: Release): Promise<Inspection> {
    const id = packageId(release);
    return remember(this.#inspections, id, async () =>
      this.#inspect(await this.#context.remote.registry.tarball(release), id),
    );
  }

  external(name: string, location: string, dir: string, locked?: string): Promise<ExternalRelease> {
    return remember(
      this.#externals,
      JSON.stringify([name, location, location.startsWith("file:") && [dir, locked]]),
      async () => {
        const { resolveExternal } = await import("./external.ts");
        const { bytes, ...found } = await resolveExternal(name, location, dir, this.#context, locked);
        return { ...found, ...(await this.#inspect({ bytes, integrity: found.integrity }, found.source)) };
      },
    );
  }

  library(name: string, range: string): Promise<LibraryRelease | undefined> {
    return remember(this.#libraries, `${name}@${range}`, async () => {
      if (this.#isFromElsewhere(name)) return undefined;
      const document = await this.document(name, "abbreviated");
      // One version alone is already in use or locked, whatever its age.
      const limit = isVersion(range) ? undefined : await this.releaseLimit(name);
      const version = document && newestInRange(document, range, limit);
      const release = version ? document.release(version) : undefined;
      return release && { version: release.version, shipsTypes: await this.#shipsTypes(release) };
    });
  }

  #isFromElsewhere(name: string): boolean {
    this.#fromElsewhere ??= namesFromElsewhere(this.#context.workspace);
    return this.#fromElsewhere.has(name);
  }

  async #shipsTypes(release: Release): Promise<boolean> {
    if (namesDeclarations(release.manifest)) return true;
    const { dist } = release.manifest;
    if (!isRecord(dist) || !(Number(dist.unpackedSize) > LARGEST_LIBRARY_TO_OPEN)) {
      try {
        const { integrity } = await this.inspect(release);
        const { manifest, files } = await (this.#unpacked.get(integrity) as Promise<Unpacked>);
        return shipsDeclarations(shapeOf(manifest, files.keys()));
      } catch (error) {
        if (errorCode(error) !== "E_NOT_FOUND") throw error;
      }
    }
    return namesDeclarations((await this.document(release.package, "full"))?.release(release.version)?.manifest ?? {});
  }

  async #inspect(archive: Archive, subject: string): Promise<Inspection> {
    const { integrity } = archive;
    const unpacked = await this.#unpack(integrity, subject, async () => archive);
    return { integrity, manifest: unpacked.manifest, hasDeclarations: hasDeclarations(unpacked), contents: unpacked };
  }

  #unpack(integrity: string, subject: string, archive: () => Promise<Archive>): Promise<Unpacked> {
    const { store } = this.#context.remote;
    return remember(
      this.#unpacked,
      integrity,
      async () => readPrepared(store, integrity) ?? unpackDeclarations((await archive()).bytes, subject),
    );
  }
}

/** The release that npm would install: `latest` when it fits, else the newest that does. */
export function newestInRange(document: PackageDocument, range: string, limit?: ReleaseLimit): string | undefined {
  const { tags, versions } = document;
  const isOldEnough = (version: string): boolean => limit?.allows(version, document.time(version)) ?? true;
  if (!isRange(range)) {
    const tagged = own(tags, range);
    return !tagged || isOldEnough(tagged) ? tagged : newestInRange(document, `<=${tagged}`, limit);
  }
  const fitting = versions.filter((version) => satisfies(version, range) && isOldEnough(version));
  const { latest } = tags;
  return latest && fitting.includes(latest) ? latest : fitting[0];
}

function namesDeclarations(manifest: Record<string, unknown>): boolean {
  return Boolean(manifest.types || manifest.typings) || allExportTargets(manifest, ".").some(isDeclarationFile);
}
