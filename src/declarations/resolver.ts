// Which file a specifier reaches, from a file, under compiler options. Tests hold it to the compilers' own answers.
import { dirname, normalize, posix } from "node:path";
import type { FileReader } from "../support/files.ts";
import { mangle, typesPackageOf } from "../support/package-names.ts";
import { ancestors, isWithin, relativePosix, toPosix } from "../support/paths.ts";
import { asString, remember } from "../support/records.ts";
import { readManifest } from "./entries.ts";
import { importTargets, type PackageManifest } from "./exports.ts";
import { type FileKind, FileLookup, type FileTree, firstFound, kindOf, locate } from "./lookup.ts";
import { conditionsOf, defaultResolution, type ImportMode, isNative, type ResolutionOptions } from "./options.ts";

export interface Resolved {
  /** With links followed wherever the compiler follows them. */
  file: string;
  /** False for JavaScript and JSON, which is all that an import without types reaches. */
  typed: boolean;
  via: "relative" | "paths" | "baseUrl" | "imports" | "self" | "node_modules" | "typeRoots";
  /** The package that was looked up by name, such as `@types/ms`, and its real folder. */
  package?: { name: string; folder: string };
}

type Found = Omit<Resolved, "typed">;

const TYPED: FileKind[] = ["source", "declarations"];
const UNTYPED: FileKind[] = ["javascript", "json"];

/** Remembers what it has read, so files that change need a new one. */
export class ModuleResolver {
  readonly options: ResolutionOptions;
  readonly #files: FileReader;
  readonly #tree: FileTree;
  readonly #folders = new Map<string, boolean>();
  readonly #known = new Map<string, Resolved | undefined>();

  constructor(files: FileReader, options: ResolutionOptions = defaultResolution()) {
    this.options = options;
    this.#files = files;
    const manifests = new Map<string, PackageManifest | undefined>();
    const knownFiles = new Map<string, boolean>();
    this.#tree = {
      isFile: (path) => remember(knownFiles, path, () => this.#isFolder(posix.dirname(path)) && files.isFile(path)),
      manifest: (folder) =>
        remember(manifests, folder, () => (this.#isFolder(folder) ? readManifest(folder, files) : undefined)),
    };
  }

  /** An import or a `require`. */
  module(specifier: string, fromFile: string, mode = this.modeOf(fromFile)): Resolved | undefined {
    const from = toPosix(dirname(fromFile));
    return remember(this.#known, `${mode}\0${from}\0${specifier}`, () => {
      // Only node10 looks everywhere for types before it looks anywhere for JavaScript.
      const passes = this.options.kind === "node10" ? [TYPED, UNTYPED] : [[...TYPED, ...UNTYPED]];
      const found = firstFound(passes, (kinds) => this.#find(specifier, from, this.#lookup(mode, kinds), mode));
      const isExternal =
        found?.package !== undefined ||
        ((found?.via !== "self" || isNative(this.options)) && found?.file.includes("/node_modules/"));
      return this.#finish(found, !isRelativeSpecifier(specifier) && isExternal === true);
    });
  }

  /** A `/// <reference types>`, or an entry of `types`, for which `fromFile` is the config. */
  types(name: string, fromFile: string, mode?: ImportMode): Resolved | undefined {
    const from = toPosix(dirname(fromFile));
    const { kind, typeRoots } = this.options;
    // Before TypeScript 7, a reference with a mode follows `exports` even where imports don't.
    const stated = kind === "node10" ? undefined : (mode ?? this.#formatOf(fromFile));
    const options = stated && !isNative(this.options) ? { ...this.options, usesExports: true } : this.options;
    const side = stated ?? (kind === "bundler" ? "import" : "require");
    const lookup = new FileLookup(this.#tree, options, side, ["declarations"]);
    const inRoot = this.#inTypeRoots(name, this.typeRoots(from), lookup);
    // With `typeRoots` set, an entry of `types` is looked for nowhere else.
    if (inRoot || (typeRoots && fromFile.endsWith(".json"))) return this.#finish(inRoot, true);
    if (isRelativeSpecifier(name)) return this.#finish(by("relative", lookup.path(pathOf(name, from))), true);
    return this.#finish(this.#inNodeModules(name, from, lookup), true);
  }

  /** A config that `extends` names by anything but a path that starts with `./` or `../`. */
  config(specifier: string, fromFile: string, members?: Map<string, string>): string | undefined {
    const lookup = this.#lookup("require", ["config"]);
    const found = this.#find(specifier, toPosix(dirname(fromFile)), lookup, "require");
    const [name, subpath] = splitSpecifier(specifier);
    const member = members?.get(name);
    const inMember = found || !member ? undefined : by("self", lookup.inPackage(toPosix(member), subpath));
    return this.#finish(found ?? inMember, found?.package !== undefined)?.file;
  }

  /** The folders in which a `types` name is looked for first. */
  typeRoots(from: string): string[] {
    const { typeRoots, configDir = from } = this.options;
    return typeRoots ?? modulesFolders(configDir).map((modules) => `${modules}/@types`);
  }

  /** The side of a dual package that a plain `import` statement in a file gets. */
  modeOf(file: string): ImportMode {
    const { kind, emitsCommonJs } = this.options;
    return this.#formatOf(file) ?? (kind === "bundler" && !emitsCommonJs ? "import" : "require");
  }

  #formatOf(file: string): ImportMode | undefined {
    const [, letter] = /\.([cm])[jt]s$/.exec(file) ?? [];
    if (letter) return letter === "m" ? "import" : "require";
    const counts =
      !file.endsWith(".json") && (this.options.kind === "node16" || toPosix(file).includes("/node_modules/"));
    const type = counts ? this.#scopeOf(toPosix(dirname(file)))?.manifest.type : undefined;
    return type === "module" ? "import" : type === "commonjs" ? "require" : undefined;
  }

  #find(specifier: string, from: string, lookup: FileLookup, mode: ImportMode): Found | undefined {
    const { paths = {}, baseUrl, typeRoots = [] } = this.options;
    const load = (path: string): string | undefined => lookup.path(path);
    const mapped = /^\.\.?(?:$|[\\/])/.test(specifier) ? undefined : lookup.mapped(paths, specifier, from, load);
    if (mapped?.file) return by("paths", mapped.file);
    if (isRelativeSpecifier(specifier)) return by("relative", firstFound(this.#inRootDirs(specifier, from), load));
    const belowBase = baseUrl && !mapped ? load(locate(toPosix(baseUrl), specifier)) : undefined;
    const near = by("baseUrl", belowBase) ?? this.#inOwnPackage(specifier, from, lookup, mode);
    // A name with a colon is a URL, or one of Node's modules.
    if (near || specifier.includes(":")) return near;
    const installed = this.#inNodeModules(specifier, from, lookup, this.options.isClassic);
    if (installed || !lookup.kinds.includes("declarations")) return installed;
    return this.#inTypeRoots(specifier, typeRoots, lookup.only(["declarations"]));
  }

  /** The path itself, then its place in each of the other `rootDirs`. */
  #inRootDirs(specifier: string, from: string): string[] {
    const path = pathOf(specifier, from);
    const roots = (this.options.rootDirs ?? []).map((root) => `${toPosix(root)}/`);
    const [home] = roots.filter((root) => path.startsWith(root)).sort((a, b) => b.length - a.length);
    return [path, ...(home ? roots.map((root) => root + path.slice(home.length)) : [])];
  }

  /** A `#name` of the importing package, or that package's own name. */
  #inOwnPackage(specifier: string, from: string, lookup: FileLookup, mode: ImportMode): Found | undefined {
    const { kind, compiler, ignoresImports } = this.options;
    const scope = kind === "node10" ? undefined : this.#scopeOf(from);
    if (!scope) return undefined;
    const { folder, manifest } = scope;
    const load = (path: string, wanted: FileLookup): string | undefined =>
      this.#sourceOf(path, folder, wanted) ?? wanted.target(path);
    if (specifier.startsWith("#") && !ignoresImports)
      return firstFound(importTargets(manifest, specifier, conditionsOf(this.options, mode), compiler), (target) =>
        target.startsWith("./")
          ? by("imports", load(locate(folder, target), lookup))
          : this.#find(target, folder, lookup, mode),
      );
    const name = asString(manifest.name);
    if (!name || !`${specifier}/`.startsWith(`${name}/`)) return undefined;
    const subpath = `.${specifier.slice(name.length)}`;
    const exported = (pass: FileLookup) => pass.exported(folder, manifest, subpath, (path) => load(path, pass));
    return by("self", firstFound(typedFirst(lookup), exported));
  }

  /** The source that a file in the project's `outDir` is built from. */
  #sourceOf(built: string, packageFolder: string, lookup: FileLookup): string | undefined {
    const { build, configDir = packageFolder } = this.options;
    const output = build?.outputs.find((folder) => isWithin(folder, built));
    if (!build || !output || !isWithin(packageFolder, configDir)) return undefined;
    const source = locate(toPosix(build.sourceRoot), relativePosix(output, built)).replace(/\.d\.([cm]?)ts$/, ".$1js");
    const kinds = lookup.kinds.filter((kind) => kind !== "declarations");
    return lookup.only(kinds, true).file(source);
  }

  #inNodeModules(specifier: string, from: string, lookup: FileLookup, onlyTypes = false): Found | undefined {
    const [library, subpath] = splitSpecifier(specifier);
    const inPackage = (modules: string, name: string, wanted: FileLookup): Found | undefined => {
      const file = wanted.inPackage(`${modules}/${name}`, subpath);
      return file ? { file, via: "node_modules", package: { name, folder: `${modules}/${name}` } } : undefined;
    };
    const inFolder = (modules: string, pass: FileLookup): Found | undefined => {
      const own = onlyTypes ? undefined : inPackage(modules, library, pass);
      if (own || !pass.kinds.includes("declarations")) return own;
      return inPackage(modules, typesPackageOf(library), pass.only(["declarations"]));
    };
    const folders = modulesFolders(from).filter((modules) => this.#isFolder(modules));
    return firstFound(typedFirst(lookup), (pass) => firstFound(folders, (modules) => inFolder(modules, pass)));
  }

  /** Only a root that the config names may hold single files. */
  #inTypeRoots(specifier: string, roots: string[], lookup: FileLookup): Found | undefined {
    return firstFound(roots.map(toPosix), (root) => {
      const isTypesScope = root.endsWith("/node_modules/@types");
      const inner = isTypesScope ? mangle(specifier) : specifier;
      const path = locate(root, inner);
      const file = (this.options.typeRoots && lookup.file(path)) || lookup.folder(path, this.#tree.manifest(path));
      const [name] = splitSpecifier(inner);
      const owner = { name: isTypesScope ? `@types/${name}` : name, folder: locate(root, name) };
      return file ? { file, via: "typeRoots", package: owner } : undefined;
    });
  }

  #finish(found: Found | undefined, followsLinks: boolean): Resolved | undefined {
    if (!found) return undefined;
    const real = (path: string): string =>
      followsLinks && !this.options.preserveSymlinks ? this.#files.realPath(normalize(path)) : normalize(path);
    const owner = found.package && { package: { name: found.package.name, folder: real(found.package.folder) } };
    return { file: real(found.file), typed: TYPED.includes(kindOf(found.file)), via: found.via, ...owner };
  }

  #scopeOf(from: string): { folder: string; manifest: PackageManifest } | undefined {
    return firstFound(ancestors(from), (folder) => {
      const manifest = this.#tree.manifest(folder);
      return manifest && { folder, manifest };
    });
  }

  #lookup(mode: ImportMode, kinds: FileKind[]): FileLookup {
    return new FileLookup(this.#tree, this.options, mode, kinds);
  }

  #isFolder(path: string): boolean {
    return remember(this.#folders, path, () => this.#files.isFolder(path));
  }
}

/** Whether a specifier is a path, rather than a package's name. */
export function isRelativeSpecifier(specifier: string): boolean {
  return /^(?:\.\.?(?:$|[\\/])|[\\/]|[a-z]:[\\/])/i.test(specifier);
}

/** Unlike `packageOfSpecifier` it takes any name, as the compiler does. */
function splitSpecifier(specifier: string): [name: string, subpath: string] {
  const name = specifier.split("/", specifier.startsWith("@") ? 2 : 1).join("/");
  return [name, `.${specifier.slice(name.length)}`.replace(/^\.\/$/, ".")];
}

/** `.` and `..` can only mean a folder. */
function pathOf(specifier: string, from: string): string {
  return locate(from, specifier.replace(/(?:^|[\\/])\.\.?$/, "$&/"));
}

function modulesFolders(from: string): string[] {
  const folders = ancestors(toPosix(from)).filter((folder) => posix.basename(folder) !== "node_modules");
  return folders.map((folder) => posix.join(folder, "node_modules"));
}

/** Among packages, types anywhere come before JavaScript anywhere. */
function typedFirst(lookup: FileLookup): FileLookup[] {
  const passes = [true, false].map((typed) => lookup.kinds.filter((kind) => TYPED.includes(kind) === typed));
  return passes.filter((kinds) => kinds.length > 0).map((kinds) => lookup.only(kinds));
}

function by(via: Found["via"], file: string | undefined): Found | undefined {
  return file ? { file, via } : undefined;
}
