import { join } from "node:path";
import type { Globals } from "../../declarations/globals.ts";
import { RECEIPT_NAME, VERSIONS_FOLDER } from "../../project/places.ts";
import { conflictSides } from "../../support/conflicts.ts";
import type { FileReader } from "../../support/files.ts";
import { fileDigest } from "../../support/integrity.ts";
import { isRecord, sortedRecord } from "../../support/records.ts";

/** What dtspm wrote into one folder. It is how an intact folder is known without a cache, and whose a file is. */
export interface InstallRecord {
  package: string;
  version: string;
  integrity: string;
  /** Imports that were pointed at private copies. */
  copies?: Record<string, string>;
  /** The digest of the project's patches that were applied. */
  patched?: string;
  globals?: Globals;
  /** Digests by path. */
  files: Record<string, string>;
}

/** What an install record says of its folder as a whole. */
export type Label = Omit<InstallRecord, "files">;

/** A file to be written. */
export interface FolderFile {
  digest: string;
  bytes: Buffer;
}

/** How a folder differs from its install record. */
export interface FolderState {
  edited: string[];
  missing: string[];
  /** Files that dtspm didn't write. */
  foreign: string[];
}

/** In place of a digest, for a file that git has put together from two versions. */
const ANY_CONTENT = "merged";

export function folderFile(bytes: Buffer, digest = fileDigest(bytes)): FolderFile {
  return { digest, bytes };
}

export function manifestFile(manifest: object): FolderFile {
  return folderFile(Buffer.from(`${JSON.stringify(manifest, null, 2)}\n`));
}

function installRecordOf(label: Label, files: Map<string, FolderFile>): InstallRecord {
  return { ...label, files: sortedRecord(Array.from(files, ([path, { digest }]) => [path, digest] as const)) };
}

export function serializeInstallRecord(label: Label, files: Map<string, FolderFile>): Buffer {
  return Buffer.from(`${JSON.stringify(installRecordOf(label, files), null, 1)}\n`);
}

/** A record that can't be read still marks the folder as dtspm's, but vouches for no file. */
export function readInstallRecord(folder: string, files: FileReader): InstallRecord | undefined {
  const text = files.text(join(folder, RECEIPT_NAME));
  if (text === undefined) return undefined;
  const sides = conflictSides(text);
  if (sides) return mergedRecord(sides);
  try {
    const installRecord: unknown = JSON.parse(text);
    if (isRecord(installRecord) && isRecord(installRecord.files)) return installRecord as unknown as InstallRecord;
  } catch {
    // Falls through to the empty install record.
  }
  return { package: "", version: "", integrity: "", files: {} };
}

/** After a merge of two versions, the folder holds neither. A file that both have alike can still be told from an edit. */
function mergedRecord(sides: string[]): InstallRecord {
  const [ours = {}, theirs = {}] = sides.map(
    (side): Record<string, string> =>
      Object.fromEntries(
        Array.from(side.matchAll(/^ {2}"(.+)": "([\da-f]{32})"/gm), ([, path, digest]) => [path, digest]),
      ),
  );
  const digests = Object.entries({ ...ours, ...theirs }).map(
    ([path, digest]) => [path, ours[path] === theirs[path] ? digest : ANY_CONTENT] as const,
  );
  return { package: "", version: "", integrity: ANY_CONTENT, files: sortedRecord(digests) };
}

/** Every folder below a typings folder that has an install record. */
export function findInstallRecords(typingsDir: string, files: FileReader): Map<string, InstallRecord> {
  const subfolders = (folder: string): string[] =>
    files
      .list(folder)
      .filter((entry) => entry.isDirectory() && !entry.name.startsWith("."))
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

export function digestOf(file: string, files: FileReader): string | undefined {
  const bytes = files.bytes(file);
  return bytes && fileDigest(bytes);
}

export function inspectFolder(
  folder: string,
  installRecord: InstallRecord | undefined,
  files: FileReader,
): FolderState {
  const written = new Map(Object.entries(installRecord?.files ?? {}));
  const present = new Set(files.walk(folder).filter((path) => path !== RECEIPT_NAME));
  const isEdited = (path: string): boolean =>
    ![ANY_CONTENT, digestOf(join(folder, path), files)].includes(written.get(path));
  return {
    edited: [...present].filter((path) => written.has(path) && isEdited(path)),
    missing: [...written.keys()].filter((path) => !present.has(path)),
    foreign: [...present].filter((path) => !written.has(path)),
  };
}
