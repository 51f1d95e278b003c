import { dirname, posix, resolve } from "node:path";
import { exportsTable, exportTargets } from "../../declarations/exports.ts";
import type { ImportMode } from "../../declarations/options.ts";
import { runtimeFile } from "../../declarations/runtime.ts";
import { InstalledPackage } from "../../project/installed.ts";
import { nearest } from "../../project/package-json.ts";
import type { FileReader } from "../../support/files.ts";
import { isDeclarationFile } from "../../support/paths.ts";
import { isRecord, stringEntries } from "../../support/records.ts";

/** How a module comes to be loaded when the program runs. */
export interface Loading {
  /** How the source asks for it. */
  syntax: ImportMode;
  /** What that has become once the source is compiled. */
  mode: ImportMode;
  /** A bundler may come between, and with it conditions and interop rules that aren't known. */
  isBundled: boolean;
  /** The bundler that gives this file all of `module.exports` as the default import of CommonJS, as Node does. */
  bundlerLikeNode?: string;
}

/** Whether the default import of CommonJS is `module.exports`, even where that is marked `__esModule`. */
export const ignoresEsModuleMark = (loading: Loading): boolean =>
  isNativeImport(loading) || loading.bundlerLikeNode !== undefined;

/** Whether Node itself loads the module for an ES module. */
export const isNativeImport = ({ mode, isBundled }: Loading): boolean => mode === "import" && !isBundled;

/** One way into an installed library. */
export interface EntryRequest extends Loading {
  library: InstalledPackage;
  /** `.`, or `./name`. */
  subpath: string;
}

export interface EntryFile {
  file: string;
  /** The conditions of `exports` under which its own imports resolve. */
  conditions: string[];
}

export type EntryProblem =
  | { kind: "not-exported" /** It is exported for this mode only. */; otherMode?: ImportMode }
  | { kind: "no-file"; target?: string }
  /** Node's `import` adds no extension and no `index.js`. */
  | { kind: "inexact"; file: string };

const BUNDLER_FIELDS = ["module", "browser", "react-native", "jsnext:main", "es2015", "svelte"];

/** The file that Node loads; under a bundler, every file that one might choose. */
export function entryFiles(request: EntryRequest): EntryFile[] | EntryProblem {
  const { library, subpath, mode, isBundled } = request;
  const found = isBundled ? bundlerChoices(request) : choice(request, mode, NODE_CONDITIONS);
  const [first] = found;
  const hasExports = exportsTable(library.manifest) !== undefined;
  if (first) {
    const needsExact = !isBundled && mode === "import" && !hasExports && subpath !== ".";
    if (needsExact && !library.has(subpath)) return { kind: "inexact", file: first.file };
    return found.filter(({ file }, at) => found.findIndex((other) => other.file === file) === at);
  }
  const [target] = exportTargets(library.manifest, subpath, [mode, ...NODE_CONDITIONS]);
  if (!hasExports || target) return { kind: "no-file", target };
  const other = mode === "import" ? "require" : "import";
  return { kind: "not-exported", otherMode: choice(request, other, NODE_CONDITIONS).length > 0 ? other : undefined };
}

/** The package that a file belongs to, and whose `type` says what format it has. */
export function enclosingPackage(file: string, files: FileReader): InstalledPackage | undefined {
  const manifest = nearest(files, dirname(file), "package.json");
  return manifest ? new InstalledPackage(dirname(manifest), files) : undefined;
}

const NODE_CONDITIONS = ["node", "node-addons", "module-sync"];

function choice({ library, subpath }: EntryRequest, mode: ImportMode, conditions: string[]): EntryFile[] {
  const file = runtimeFile(library, subpath, mode, conditions);
  return file ? [{ file, conditions }] : [];
}

function bundlerChoices(request: EntryRequest): EntryFile[] {
  const { library, subpath, syntax: mode } = request;
  const { manifest, folder } = library;
  const named = conditionsIn(exportsTable(manifest)).filter((name) => !/^(?:types|typings$|source$)/.test(name));
  const sets = [["browser", "module"], NODE_CONDITIONS, ...named.map((name) => [name]), named];
  const modes: ImportMode[] = [mode, mode === "import" ? "require" : "import"];
  const chosen = modes.flatMap((way) => sets.flatMap((conditions) => choice(request, way, conditions)));
  if (exportsTable(manifest)) return chosen;
  const replacements = stringEntries(manifest.browser)
    .filter(([from]) => chosen.some(({ file }) => resolve(folder, from).startsWith(file.replace(/\.js$/, ""))))
    .map(([, to]) => to);
  const fields = subpath === "." ? BUNDLER_FIELDS.map((field) => manifest[field]) : [];
  // Bundlers try extensions of their own, such as .mjs, .native.js and .vue.
  const isVariant = (file: string): boolean =>
    [".", "/index."].some((rest) => file.startsWith(posix.join(subpath + rest))) &&
    !isDeclarationFile(file) &&
    !file.endsWith(".map");
  const extensions = chosen.length === 0 ? library.list().filter(isVariant) : [];
  const others = [...replacements, ...fields, ...extensions].flatMap((path) =>
    typeof path === "string"
      ? choice({ ...request, subpath: `./${posix.join(path)}` }, mode, ["browser", "module"])
      : [],
  );
  return [...chosen, ...others];
}

function conditionsIn(target: unknown): string[] {
  if (Array.isArray(target)) return target.flatMap(conditionsIn);
  const entries = isRecord(target) ? Object.entries(target) : [];
  return [
    ...new Set(entries.flatMap(([key, inner]) => [...(key.startsWith(".") ? [] : [key]), ...conditionsIn(inner)])),
  ];
}
