import { closeSync, fstatSync, mkdirSync, openSync, writeSync } from "node:fs";
import { RECEIPT_NAME } from "../../project/places.ts";
import { contentFingerprint } from "../../support/files.ts";
import { foldersOf } from "../../support/paths.ts";
import type { FilePool } from "./file-pool.ts";
import { type FolderFile, folderFile, type Label, serializeInstallRecord } from "./install-record.ts";

/** A package's files as they are to be written, and what their install record is to say of them. */
export interface Delivery {
  label: Label;
  files: Map<string, FolderFile>;
  /** Where its files may be linked from. Without one, each is the project's alone. */
  pool?: FilePool;
}

export interface WrittenFile {
  path: string;
  print: string;
  digest: string;
}

/**
 * Creates a folder that nobody else can see yet, with a package's files and their install record. Those in `withheld` are
 * only listed there.
 */
export function writeFolder(folder: string, { label, files, pool }: Delivery, withheld: string[]): WrittenFile[] {
  mkdirSync(folder, { recursive: true });
  for (const inner of new Set([...files.keys()].flatMap(foldersOf))) mkdirSync(`${folder}/${inner}`);
  const record = folderFile(serializeInstallRecord(label, files));
  const written = [{ path: RECEIPT_NAME, digest: record.digest, print: writeNew(`${folder}/${RECEIPT_NAME}`, record) }];
  for (const [path, file] of files) {
    if (withheld.includes(path)) continue;
    const place = `${folder}/${path}`;
    const write = (): string => writeNew(place, file);
    written.push({ path, digest: file.digest, print: pool ? pool.place(place, path, file.digest, write) : write() });
  }
  return written;
}

function writeNew(path: string, file: FolderFile): string {
  const bytes = file.read();
  const descriptor = openSync(path, "wx");
  try {
    for (let done = 0; done < bytes.length; ) done += writeSync(descriptor, bytes, done);
    return contentFingerprint(fstatSync(descriptor));
  } finally {
    closeSync(descriptor);
  }
}
