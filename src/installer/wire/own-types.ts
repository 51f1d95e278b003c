import { join, resolve } from "node:path";
import { mainEntry, possibleSubpaths, resolveSubpath, shapeOf } from "../../declarations/entries.ts";
import { exportsTable } from "../../declarations/exports.ts";
import { globalsOf } from "../../declarations/globals.ts";
import { DEFAULT_COMPILER, defaultResolution } from "../../declarations/options.ts";
import { scanDeclarations } from "../../declarations/scan.ts";
import { InstalledPackage } from "../../project/installed.ts";
import { OVERRIDE_MARKER, OWN_TYPES_FOLDER, RECEIPT_NAME } from "../../project/places.ts";
import { conflictSides } from "../../support/conflicts.ts";
import type { FileReader } from "../../support/files.ts";
import { parseJsonObject } from "../../support/json.ts";
import { isPackageName, unmangle } from "../../support/package-names.ts";
import { isDeclarationFile, relativePosix } from "../../support/paths.ts";
import { sortedRecord, stringEntries } from "../../support/records.ts";
import type { WiredTyping } from "./typing.ts";

/** Declarations on disk that dtspm didn't install. */
export type LocalTyping = Pick<
  WiredTyping,
  "origin" | "folder" | "shape" | "files" | "read" | "globals" | "isOverride"
>;

export const LINKS_FILE = "links.json";

/** The folders in a project's `types/`, each with the library that it is named for. */
export function ownFolders(dir: string, files: FileReader): [name: string, folder: string][] {
  const base = join(dir, OWN_TYPES_FOLDER);
  const subfolders = (folder: string): string[] =>
    files.list(folder).flatMap((entry) => (entry.isFile() ? [] : [entry.name]));
  const names = subfolders(base).flatMap((name) =>
    name.startsWith("@") ? subfolders(join(base, name)).map((inner) => `${name}/${inner}`) : [name],
  );
  return names.filter(isPackageName).map((name) => [unmangle(name), join(base, name)]);
}

/** A package without a main entry, as `generate <package>/<subpath>` writes it, adds each subpath to the installed types. */
export function describeOwn(folder: string, files: FileReader): [subpath: string, LocalTyping][] {
  // With "path": "types", installed typings share this folder.
  if (files.isFile(join(folder, RECEIPT_NAME))) return [];
  const whole = describeLocal(folder, "own", files);
  if (whole) return [["", whole]];
  const shape = new InstalledPackage(folder, files);
  if (!shape.has("package.json")) return [];
  const listed = exportsTable(shape.manifest);
  const declarations = shape.list().filter(isDeclarationFile);
  return possibleSubpaths(shape.manifest, DEFAULT_COMPILER, declarations).flatMap((subpath) => {
    const types = resolveSubpath(shape, subpath, defaultResolution(), "require");
    if (!types || !scanDeclarations(shape.read(types) ?? "").hasExports) return [];
    const part = shapeOf({ types, exports: listed && { ".": listed[subpath] } }, declarations);
    return [
      [subpath.slice(1), { origin: "own", folder, shape: part, files: [], read: shape.read, globals: undefined }],
    ];
  });
}

/** The checkouts that `link <dir>` put in place of typings, by name. */
export function readLinks(stateDir: string, root: string, files: FileReader): Map<string, string> {
  const file = join(stateDir, LINKS_FILE);
  const text = files.text(file) ?? "";
  const links = (conflictSides(text) ?? [text]).flatMap((side) => stringEntries(parseJsonObject(side, file, "E_LINK")));
  return new Map(links.filter(([name]) => isPackageName(name)).map(([name, folder]) => [name, resolve(root, folder)]));
}

/** `more` holds other keys for the file. */
export function linksText(links: Map<string, string>, root: string, more = {}): string {
  const paths = sortedRecord([...links].map(([name, folder]) => [name, relativePosix(root, folder)]));
  return `${JSON.stringify({ ...paths, ...more }, null, 2)}\n`;
}

export function describeLocal(
  folder: string,
  origin: WiredTyping["origin"],
  files: FileReader,
): LocalTyping | undefined {
  const shape = new InstalledPackage(folder, files);
  const entry = mainEntry(shape, DEFAULT_COMPILER);
  if (!entry || !isDeclarationFile(entry)) return undefined;
  const isOverride = origin === "own" && files.isFile(join(folder, OVERRIDE_MARKER));
  const { read } = shape;
  return { origin, folder, shape, files: shape.list(), read, globals: globalsOf(entry, read), isOverride };
}

/** `types/express/index.d.ts` is also the usual place to augment Express, and such a file exports nothing. */
export function replacesInstalled({ isOverride, shape, read }: LocalTyping): boolean {
  return isOverride || scanDeclarations(read(mainEntry(shape, DEFAULT_COMPILER) ?? "") ?? "").hasExports;
}
