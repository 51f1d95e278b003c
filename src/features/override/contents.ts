import { join } from "node:path";
import { isKept, selectDeclarations } from "../../declarations/unpack.ts";
import { holdsPackage } from "../../installer/layout/folders.ts";
import { type InstallRecord, inspectFolder, readInstallRecord } from "../../installer/layout/install-record.ts";
import type { Location } from "../../installer/layout/locations.ts";
import { renderFolder } from "../../installer/layout/render.ts";
import type { Original, OriginalIdentity } from "../../installer/overrides/original.ts";
import type { InstalledPackage } from "../../project/installed.ts";
import type { Packages } from "../../sources/packages.ts";
import type { FileMap } from "../../support/archive/read.ts";
import type { FileReader } from "../../support/files.ts";
import { isDeclarationFile, isPortableName } from "../../support/paths.ts";

export interface Contents {
  identity: OriginalIdentity;
  /** As `install` writes them, or as the package manager did. */
  files: FileMap;
  /** What the user made of them under typings/, and the files there that were changed or added. */
  edited?: { folder: string; files: FileMap; toRestore: string[] };
}

/**
 * Needs the cache or the network only for a typing whose folder is edited or incomplete. An edited folder
 * counts as the version that it holds, even when the lockfile has gone on to another.
 */
export async function readOriginal(original: Original, packages: Packages, files: FileReader): Promise<Contents> {
  const identity = { package: original.package, version: original.version, copies: original.copies };
  if (original.source !== "installed") return { identity, files: shippedFiles(original.installed, files) };
  const { location } = original;
  const { folder } = location;
  const installRecord = readInstallRecord(folder, files);
  const { edited, missing, foreign } = inspectFolder(folder, installRecord, files);
  const isCurrent = holdsPackage(installRecord, location);
  const added = installRecord?.integrity ? foreign.filter(isDeclarationFile) : [];
  const held = installRecord && edited.length > 0 && !isCurrent ? heldLocation(location, installRecord) : location;
  const pristine =
    installRecord && isCurrent && edited.length + missing.length === 0
      ? read(folder, Object.keys(installRecord.files), files)
      : new Map(
          Array.from(renderFolder(held, await packages.prepared(held.package)).files, ([path, file]) => [
            path,
            file.bytes,
          ]),
        );
  const changed = read(folder, [...edited, ...added], files);
  return {
    identity: { package: held.package.package, version: held.package.version, copies: held.copies },
    files: pristine,
    edited:
      changed.size > 0
        ? { folder, files: new Map([...pristine, ...changed]), toRestore: [...changed.keys()] }
        : editsOfCopy(original.moduleFolders ?? [], pristine, files),
  };
}

/** The editor leads to the copy in node_modules/@types, so that is where edits are made. The override replaces it whole. */
function editsOfCopy(folders: string[], pristine: FileMap, files: FileReader): Contents["edited"] {
  const folder = folders.find((candidate) => files.isFolder(candidate));
  const installRecord = folder && readInstallRecord(folder, files);
  if (!installRecord) return undefined;
  const edited = inspectFolder(folder, installRecord, files).edited.filter((path) => pristine.has(path));
  if (edited.length === 0) return undefined;
  return { folder, files: new Map([...pristine, ...read(folder, edited, files)]), toRestore: [] };
}

/** The location of what a folder really holds. */
export function heldLocation(
  place: Pick<Location, "folder" | "typingsDir" | "typeRoot">,
  installRecord: InstallRecord,
): Location {
  const { package: name, version, integrity, copies } = installRecord;
  return { ...place, package: { package: name, version, integrity }, copies };
}

function shippedFiles(installed: InstalledPackage, files: FileReader): FileMap {
  const paths = installed.list().filter((path) => isKept(path) && path.split("/").every(isPortableName));
  return selectDeclarations(read(installed.folder, paths, files)).files;
}

function read(folder: string, paths: string[], files: FileReader): FileMap {
  return new Map(
    paths.flatMap((path) => {
      const bytes = files.bytes(join(folder, path));
      return bytes ? [[path, bytes] as const] : [];
    }),
  );
}
