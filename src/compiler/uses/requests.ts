import { realpathSync } from "node:fs";
import { dirname } from "node:path";
import { exportsTable } from "../../declarations/exports.ts";
import { InstalledPackage, NodeModules } from "../../project/installed.ts";
import type { FileReader } from "../../support/files.ts";
import { importNameOf } from "../../support/package-names.ts";
import { isWithin } from "../../support/paths.ts";
import { asString, oncePerObject } from "../../support/records.ts";
import { type EntryRequest, entryFiles, isNativeImport } from "./entry-files.ts";
import type { ImportLoading } from "./loading.ts";
import type { LibraryImport } from "./references.ts";
import type { TypedProgram } from "./typed-program.ts";

export type ImportRequest = EntryRequest & ImportLoading;

/** Their host supplies the module, and the package of that name holds something else. */
const PROVIDED_BY_HOST = new Set(["electron", "vscode", "k6", "bun", "@jest/globals"]);

export const NOT_INSTALLED = "it isn't in node_modules";
export const NOT_BUILT = "it hasn't been built";

/** Finds the installed library that an import loads, or says why that isn't known. */
export function requestFinder(
  typed: TypedProgram,
  loadingOf: (source: LibraryImport) => ImportLoading,
  files: FileReader,
): (source: LibraryImport) => ImportRequest | string {
  const modules = new NodeModules(files);
  const atRealPath = oncePerObject(
    ({ folder, manifest }: InstalledPackage) => new InstalledPackage(realpathSync.native(folder), files, manifest),
  );
  return oncePerObject((source: LibraryImport) => {
    const { name, specifier, literal, module } = source;
    if (PROVIDED_BY_HOST.has(name)) return "the program that runs the code provides it";
    const loading = loadingOf(source);
    const copies = modules
      .folders(dirname(source.from ?? literal.getSourceFile().fileName))
      .flatMap((folder) => modules.find(dirname(folder), name) ?? [])
      .map((copy) => ({ ...loading, library: atRealPath(copy), subpath: `.${specifier.slice(name.length)}` }));
    const [nearest] = copies;
    if (!nearest) return NOT_INSTALLED;
    // Where a package without `exports` lacks a file, `require` goes on to the copies further up.
    const goesOn = !isNativeImport(nearest) && !exportsTable(nearest.library.manifest);
    const request = (goesOn && copies.find((copy) => Array.isArray(entryFiles(copy)))) || nearest;
    const { library } = request;
    const [declaration] = module?.declarations ?? [];
    const declarer = declaration?.path.includes("/node_modules/") ? typed.packageOf(declaration.path) : undefined;
    const typedAs = importNameOf(asString(declarer?.manifest.name) ?? name);
    const isAliased =
      typedAs !== name && typedAs !== library.manifest.name && !isWithin(library.folder, declarer?.folder ?? "");
    if (isAliased && request.isBundled)
      return `its types are those of ${typedAs}, which a bundler may put in its place`;
    const isLinked = !/[\\/]node_modules[\\/]/.test(library.folder);
    const entries = isLinked ? entryFiles(request) : [];
    return !Array.isArray(entries) && entries.kind === "no-file" ? NOT_BUILT : request;
  });
}
