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
import { isDeclarationFile } from "../../support/paths.ts";
import { stringEntries } from "../../support/records.ts";
import type { WiredTyping } from "./typing.ts";

/** Declarations on disk that dtspm didn't install. */
export type LocalTyping = Pick<WiredTyping, "origin" | "folder" | "shape" | "files" | "read" | "globals"> & {
  /** Whether it is meant to take an installed typing's place, rather than to add to it. */
  replaces: boolean;
};

export const LINKS_FILE = "links.json";

/** The folders in a project's `types/`, by the library that each is named for. */
export function findOwnTypes(dir: string, files: FileReader): Map<string, () => [string, LocalTyping][]> {
  const base = join(dir, OWN_TYPES_FOLDER);
  const subfolders = (folder: string): string[] =>
    files.list(folder).flatMap((entry) => (entry.isFile() ? [] : [entry.name]));
  const names = subfolders(base).flatMap((name) =>
    name.startsWith("@") ? subfolders(join(base, name)).map((inner) => `${name}/${inner}`) : [name],
  );
  return new Map(
    names.filter(isPackageName).map((name) => [unmangle(name), () => describeOwn(join(base, name), files)]),
  );
}

/** A package without a main entry, as `generate <package>/<subpath>` writes it, adds each subpath to the installed types. */
function describeOwn(folder: string, files: FileReader): [subpath: string, LocalTyping][] {
  const whole = describeLocal(folder, "own", files);
  if (whole) return [["", whole]];
  const shape = new InstalledPackage(folder, files);
  if (!shape.has("package.json") || shape.has(RECEIPT_NAME)) return [];
  const listed = exportsTable(shape.manifest);
  const declarations = shape.list().filter(isDeclarationFile);
  return possibleSubpaths(shape.manifest, DEFAULT_COMPILER, declarations).flatMap((subpath) => {
    const types = resolveSubpath(shape, subpath, defaultResolution(), "require");
    if (!types || !scanDeclarations(shape.read(types) ?? "").hasExports) return [];
    const part = shapeOf({ types, exports: listed && { ".": listed[subpath] } }, declarations);
    const typing = { folder, shape: part, files: [], read: shape.read, globals: undefined, replaces: true };
    return [[subpath.slice(1), { ...typing, origin: "own" }]];
  });
}

/** The checkouts that `link <dir>` put in place of typings, by name. */
export function readLinks(stateDir: string, root: string, files: FileReader): Map<string, string> {
  const file = join(stateDir, LINKS_FILE);
  const text = files.text(file) ?? "";
  const links = (conflictSides(text) ?? [text]).flatMap((side) => stringEntries(parseJsonObject(side, file, "E_LINK")));
  return new Map(links.filter(([name]) => isPackageName(name)).map(([name, folder]) => [name, resolve(root, folder)]));
}

export function describeLocal(
  folder: string,
  origin: WiredTyping["origin"],
  files: FileReader,
): LocalTyping | undefined {
  // With "path": "types", installed typings share this folder.
  if (origin === "own" && files.isFile(join(folder, RECEIPT_NAME))) return undefined;
  const shape = new InstalledPackage(folder, files);
  const entry = mainEntry(shape, DEFAULT_COMPILER);
  if (!entry || !isDeclarationFile(entry)) return undefined;
  // `types/express/index.d.ts` is also the usual place to augment Express, and such a file exports nothing.
  const replaces =
    origin !== "own" ||
    files.isFile(join(folder, OVERRIDE_MARKER)) ||
    scanDeclarations(shape.read(entry) ?? "").hasExports;
  return {
    origin,
    folder,
    shape,
    files: shape.list(),
    read: shape.read,
    globals: globalsOf(entry, shape.read),
    replaces,
  };
}
