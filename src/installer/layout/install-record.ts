import { join } from "node:path";
import type { Globals } from "../../declarations/globals.ts";
import { RECEIPT_NAME, STATE_FOLDER, VERSIONS_FOLDER } from "../../project/places.ts";
import type { FileReader } from "../../support/files.ts";
import { fileDigest } from "../../support/integrity.ts";
import { quickJoin } from "../../support/paths.ts";
import { isRecord, sortedRecord } from "../../support/records.ts";

/** What dtspm wrote into one folder. It is how an intact folder is known without a cache, and whose a file is. */
export interface InstallRecord {
  package: string;
  version: string;
  integrity: string;
  /** Imports that were pointed at private copies. */
  copies?: Record<string, string>;
  globals?: Globals;
  /** Digests by path. */
  files: Record<string, string>;
}

/** What an install record says of its folder as a whole. */
export type Label = Omit<InstallRecord, "files">;

/** A file to be written. One that can be linked from the cache is never read. */
export interface FolderFile {
  digest: string;
  read(): Buffer;
}

/** How a folder differs from its install record. */
export interface FolderState {
  edited: string[];
  missing: string[];
  /** Files that dtspm didn't write. */
  foreign: string[];
}

export function folderFile(bytes: Buffer, digest = fileDigest(bytes)): FolderFile {
  return { digest, read: () => bytes };
}

export function manifestFile(manifest: object): FolderFile {
  return folderFile(Buffer.from(`${JSON.stringify(manifest, null, 2)}\n`));
}

export function installRecordOf(label: Label, files: Map<string, FolderFile>): InstallRecord {
  return { ...label, files: sortedRecord(Array.from(files, ([path, { digest }]) => [path, digest] as const)) };
}

export function serializeInstallRecord(label: Label, files: Map<string, FolderFile>): Buffer {
  return Buffer.from(`${JSON.stringify(installRecordOf(label, files), null, 1)}\n`);
}

/** An install record that can't be read, after a merge conflict say, still marks the folder as dtspm's but vouches for no file. */
export function readInstallRecord(folder: string, files: FileReader): InstallRecord | undefined {
  const text = files.text(join(folder, RECEIPT_NAME));
  if (text === undefined) return undefined;
  try {
    const installRecord: unknown = JSON.parse(text);
    if (isRecord(installRecord) && isRecord(installRecord.files)) return installRecord as unknown as InstallRecord;
  } catch {
    // Falls through to the empty install record.
  }
  return { package: "", version: "", integrity: "", files: {} };
}

/** Every folder below a typings folder that has an install record. */
export function findInstallRecords(typingsDir: string, files: FileReader): Map<string, InstallRecord> {
  const subfolders = (folder: string): string[] =>
    files
      .list(folder)
      .filter((entry) => entry.isDirectory() && entry.name !== STATE_FOLDER && entry.name !== VERSIONS_FOLDER)
      .flatMap(({ name }) => (name.startsWith("@") ? subfolders(join(folder, name)) : [join(folder, name)]));
  if (!files.isFolder(typingsDir)) return new Map();
  const versions = join(typingsDir, VERSIONS_FOLDER);
  const roots = [
    typingsDir,
    ...files.list(versions).flatMap((entry) => (entry.isDirectory() ? [join(versions, entry.name)] : [])),
  ];
  const installRecords = new Map<string, InstallRecord>();
  for (const folder of roots.flatMap(subfolders)) {
    const installRecord = readInstallRecord(folder, files);
    if (installRecord) installRecords.set(folder, installRecord);
  }
  return installRecords;
}

/** Reads every file that may have changed since the last install. */
export function inspectFolder(
  folder: string,
  installRecord: InstallRecord | undefined,
  files: FileReader,
): FolderState {
  const written = new Map(Object.entries(installRecord?.files ?? {}));
  const present = new Set(files.walk(folder).filter((path) => path !== RECEIPT_NAME));
  const isEdited = (path: string): boolean => files.digest(quickJoin(folder, path), fileDigest) !== written.get(path);
  return {
    edited: [...present].filter((path) => written.has(path) && isEdited(path)),
    missing: [...written.keys()].filter((path) => !present.has(path)),
    foreign: [...present].filter((path) => !written.has(path)),
  };
}
