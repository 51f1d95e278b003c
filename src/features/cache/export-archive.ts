// The file that `cache export` writes and `cache import` reads: a tar with a table of contents. docs/cache.md has the format.
import { parseManifest } from "../../declarations/entries.ts";
import { seal, type TeamCopy, unseal } from "../../sources/index/saved.ts";
import { type FileMap, readArchive } from "../../support/archive/read.ts";
import { writeArchive } from "../../support/archive/write.ts";
import { DtspmError, errorCode } from "../../support/errors.ts";
import { integrityOf } from "../../support/integrity.ts";
import { isRecord } from "../../support/records.ts";

const EXPORT_VERSION = 1;
// Sorts before the other names, so that the file can be told by its first bytes.
const TABLE = "cache-export.json";

export interface ExportedPackage {
  package: string;
  version: string;
  integrity: string;
}

export interface CacheExport {
  packages: (ExportedPackage & { bytes: Buffer })[];
  /** Copies of a team's index, by their name in the cache. */
  indexes: Map<string, TeamCopy>;
}

export function packCacheExport({ packages, indexes }: CacheExport): Buffer {
  const table = {
    exportVersion: EXPORT_VERSION,
    packages: packages.map(withoutBytes),
    indexes: [...indexes.keys()],
  };
  return writeArchive(
    new Map([
      [TABLE, Buffer.from(`${JSON.stringify(table, null, 2)}\n`)],
      ...packages.map(({ integrity, bytes }) => [contentName(integrity), bytes] as const),
      // Without its date, so that one lockfile and one index always give the same bytes.
      ...[...indexes].map(([name, copy]) => [`index/${name}`, Buffer.from(seal({ ...copy, fetched: 0 }))] as const),
    ]),
  );
}

export function isCacheExport(bytes: Buffer): boolean {
  return bytes.toString("latin1", 0, 100).startsWith(`package/${TABLE}\0`);
}

/** Gives nothing back unless every entry is there and has its hash. The file may have been gzipped on its way. */
export async function unpackCacheExport(bytes: Buffer, file: string): Promise<CacheExport> {
  const refuse = (message: string, hint = "Copy the file again, or export it anew. Nothing was imported."): never => {
    throw new DtspmError("E_CACHE_IMPORT", message, { file, hint });
  };
  const notOurs = (): never =>
    isCacheExport(bytes)
      ? refuse("The export is cut short or damaged.")
      : refuse("This is not a cache export.", "Give a file that `dtspm cache export` wrote.");
  const files: FileMap = await readArchive(bytes, file).catch((error) => {
    if (errorCode(error) !== "E_BAD_ARCHIVE") throw error;
    return notOurs();
  });
  const { exportVersion, packages, indexes } = parseManifest(files.get(TABLE));
  if (typeof exportVersion === "number" && exportVersion > EXPORT_VERSION) {
    refuse(`The export has format ${exportVersion}; this dtspm reads up to ${EXPORT_VERSION}.`, "Upgrade dtspm.");
  }
  if (exportVersion !== EXPORT_VERSION || !Array.isArray(packages) || !Array.isArray(indexes)) return notOurs();

  return {
    packages: packages.map((entry: unknown) => {
      if (!isExported(entry)) return notOurs();
      const id = `${entry.package}@${entry.version}`;
      const content = files.get(contentName(entry.integrity)) ?? refuse(`The export lacks ${id}.`);
      if (integrityOf(content) !== entry.integrity) refuse(`${id} doesn't have the hash that the export states.`);
      return { ...withoutBytes(entry), bytes: content };
    }),
    indexes: new Map(
      indexes.map((name: unknown) => {
        if (typeof name !== "string" || !/^[\da-f]{64}$/.test(name)) return notOurs();
        const copy =
          unseal<TeamCopy>(files.get(`index/${name}`)) ?? refuse("The team's index in the export is damaged.");
        return [name, { ...copy, fetched: Date.now() }];
      }),
    ),
  };
}

export function withoutBytes({ package: name, version, integrity }: ExportedPackage): ExportedPackage {
  return { package: name, version, integrity };
}

function isExported(entry: unknown): entry is ExportedPackage {
  return isRecord(entry) && ["package", "version", "integrity"].every((key) => typeof entry[key] === "string");
}

function contentName(integrity: string): string {
  return `content/${Buffer.from(integrity.slice("sha512-".length), "base64").toString("hex")}`;
}
