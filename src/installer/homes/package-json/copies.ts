// A typing that no registry has is copied into types/. Its package.json records where from, so that it can be refreshed.
import { join } from "node:path";
import { readManifest } from "../../../declarations/entries.ts";
import { OWN_TYPES_FOLDER } from "../../../project/places.ts";
import type { PreparedPackage } from "../../../sources/prepared.ts";
import type { Changes } from "../../../support/changes.ts";
import type { FileReader } from "../../../support/files.ts";
import { sha256Hex } from "../../../support/integrity.ts";
import { typesPackageOf } from "../../../support/package-names.ts";
import { dig } from "../../../support/records.ts";
import { findOwnTypes } from "../../wire/own-types.ts";

/** The manifest's line that a copy was made for. */
export interface CopySource {
  name: string;
  request: string;
}

export interface Copy {
  folder: string;
  request: unknown;
  isEdited: boolean;
}

export function findCopy(dir: string, name: string, files: FileReader): Copy | undefined {
  for (const folderName of findOwnTypes(dir, files).keys()) {
    const folder = join(dir, OWN_TYPES_FOLDER, folderName);
    const record = readManifest(folder, files)?.copyOf;
    if (dig(record, "name") !== name) continue;
    const digest = digestOf(
      files.walk(folder, (inner) => inner !== "node_modules").map((path) => [path, files.bytes(join(folder, path))]),
    );
    return { folder, request: dig(record, "request"), isEdited: digest !== dig(record, "digest") };
  }
  return undefined;
}

/** Without a `source`, the copy is the user's from then on. */
export function writeCopy(
  changes: Changes,
  folder: string,
  name: string,
  prepared: PreparedPackage,
  source?: CopySource,
): void {
  for (const path of changes.walk(folder, (inner) => inner !== "node_modules"))
    if (!prepared.files.has(path)) changes.remove(join(folder, path));
  for (const [path, bytes] of prepared.files) changes.write(join(folder, path), bytes);
  // Its dependencies are listed by the project, since only npm installs those of a linked folder.
  const { dependencies, peerDependencies, scripts, ...manifest } = prepared.manifest;
  const copyOf = source && { ...source, digest: digestOf([...prepared.files]) };
  writeManifest(changes, folder, { ...manifest, name: manifest.name ?? typesPackageOf(name), copyOf });
}

export function writeManifest(changes: Changes, folder: string, fields: Record<string, unknown>): void {
  const manifest = { name: undefined, version: "0.0.0", ...fields, private: true };
  changes.write(join(folder, "package.json"), `${JSON.stringify(manifest, null, 2)}\n`);
}

/** `types/<name>` may already hold the user's augmentation of that library. */
export function freeFolder(dir: string, name: string, files: FileReader): string {
  for (let attempt = 1; ; attempt++) {
    const folder = join(dir, OWN_TYPES_FOLDER, attempt === 1 ? name : `${name}-${attempt}`);
    if (!files.isFolder(folder) && !files.isFile(folder)) return folder;
  }
}

/** The same whichever line ends git has checked the files out with. */
function digestOf(files: [path: string, bytes: Buffer | undefined][]): string {
  const lines = files
    .filter(([path]) => path !== "package.json")
    .map(([path, bytes]) => `${path} ${sha256Hex(bytes?.toString("latin1").replaceAll("\r\n", "\n") ?? "")}`);
  return sha256Hex(lines.sort().join("\n")).slice(0, 16);
}
