import { realpathSync } from "node:fs";
import { isBuiltin } from "node:module";
import { basename, dirname, isAbsolute, join, parse, resolve } from "node:path";
import { exportsTable } from "../../declarations/exports.ts";
import { isJavaScriptFile, runtimeFile, runtimeSubpaths } from "../../declarations/runtime.ts";
import { InstalledPackage, NodeModules } from "../../project/installed.ts";
import { DtspmError, usageError } from "../../support/errors.ts";
import { isPackageName, packageOfSpecifier } from "../../support/package-names.ts";
import { asString } from "../../support/records.ts";
import type { Session } from "../../support/session.ts";
import { didYouMean } from "../../support/suggest.ts";

/** A way into a library. */
interface Entry {
  /** `.`, or `./name`. */
  subpath: string;
  /** What `require` loads, or else what `import` does. */
  file: string;
  /** What `import` loads, where that is another file. */
  importFile?: string;
  /** Only a pattern such as `./*` lists it, and so it may be a command or a test rather than a module. */
  isFromPattern?: boolean;
}

/** JavaScript to write declarations for. */
export interface LibraryInput {
  /** What code imports, and the folder in types/. */
  name: string;
  /** The one that was asked for comes first. */
  entries: [Entry, ...Entry[]];
  /** Only the subpaths that it lists can be imported. */
  hasExports: boolean;
  installed?: InstalledPackage;
}

/** Finds an installed package, one of its subpaths, a folder or a file. */
export function findLibrary(session: Session, target: string, name?: string): LibraryInput {
  const { cwd, files } = session;
  const isPath = target.startsWith(".") || isAbsolute(target);
  const packageName = isPath ? undefined : packageOfSpecifier(target);
  const nodeModules = new NodeModules(files);
  const installed = packageName && nodeModules.find(cwd, packageName);
  if (installed) return libraryIn(installed, name ?? packageName, `.${target.slice(packageName.length)}`);
  if (isBuiltin(target)) {
    return { name: name ?? target.replace(/^node:/, ""), entries: [{ subpath: ".", file: target }], hasExports: false };
  }
  const path = resolve(cwd, target);
  if (files.isFolder(path) && (isPath || files.isFile(join(path, "package.json")))) {
    const folder = new InstalledPackage(path, files);
    return libraryIn(folder, name ?? asString(folder.manifest.name) ?? nameOfFile(path), ".");
  }
  if (files.isFile(path)) {
    if (/\.[cm]?tsx?$/.test(path)) {
      throw usageError(`${target} is TypeScript already.`, "Run `tsc --declaration` on it, or give a JavaScript file.");
    }
    const entry = { subpath: ".", file: realpathSync.native(path) };
    return { name: checked(name ?? nameOfFile(path)), entries: [entry], hasExports: false };
  }
  const others = nodeModules.folders(cwd).flatMap((folder) => files.list(folder).map((entry) => entry.name));
  throw new DtspmError("E_GENERATE_NOT_FOUND", `"${target}" is neither an installed package nor a file.`, {
    package: packageName,
    hint: packageName
      ? `${didYouMean(packageName, others)}Install it first: declarations are made from its code.`
      : "Give a package's name, or the path of a JavaScript file.",
  });
}

function libraryIn(installed: InstalledPackage, name: string, subpath: string): LibraryInput {
  const hasExports = exportsTable(installed.manifest) !== undefined;
  // A subpath comes alone: declarations for the main entry would hide those that are installed.
  const [first, ...others] = subpath === "." ? entriesOf(installed) : [entryAt(installed, subpath) ?? []].flat();
  if (!first) {
    throw new DtspmError("E_GENERATE_NOT_FOUND", `${name}${subpath.slice(1)} leads to no JavaScript file.`, {
      package: name,
      hint: `Check "main" and "exports" in its package.json, or give the path of one of its files.`,
    });
  }
  return { name: checked(name), entries: [first, ...others], hasExports, installed };
}

function nameOfFile(path: string): string {
  const stem = parse(path).name.replace(/\.(?:min|umd|esm)$/, "");
  return (stem === "index" ? basename(dirname(path)) : stem).replace(/[^\w.~-]+/g, "-").replace(/^\.+/, "");
}

export function checked(name: string): string {
  if (isPackageName(name)) return name;
  throw usageError(`"${name}" can't be a library's name.`, "Give another with --name, such as my-library.");
}

/** The entries that a package's `exports` lists, or else its main file. */
function entriesOf(library: InstalledPackage): Entry[] {
  const table = exportsTable(library.manifest);
  return runtimeSubpaths(library)
    .flatMap((subpath) => entryAt(library, subpath) ?? [])
    .map((entry) => ({ ...entry, isFromPattern: table !== undefined && !Object.hasOwn(table, entry.subpath) }));
}

function entryAt(library: InstalledPackage, subpath: string): Entry | undefined {
  const parts = subpath.split("/").slice(1);
  if (parts.some((part) => /^\.{0,2}$|[\\:*?"<>|\p{Cc}]/u.test(part))) return undefined;
  const [file, importFile] = (["require", "import"] as const)
    .map((mode) => runtimeFile(library, subpath, mode))
    .filter((found) => found !== undefined && (isJavaScriptFile(found) || subpath === "."));
  return file ? { subpath, file, importFile: importFile === file ? undefined : importFile } : undefined;
}
