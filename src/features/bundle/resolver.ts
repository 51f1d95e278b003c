// Finds what a name means in the wired project: the user's own `paths`, then the typings, then node_modules.
import { basename, dirname, join, resolve } from "node:path";
import {
  declarationAt,
  mainEntry,
  type PackageShape,
  possibleSubpaths,
  resolveSubpath,
  shapeOf,
} from "../../declarations/entries.ts";
import { importTargets, versionMappings } from "../../declarations/exports.ts";
import { hiddenEntry } from "../../declarations/hidden.ts";
import { firstFound } from "../../declarations/lookup.ts";
import { conditionsOf, DEFAULT_COMPILER, defaultResolution, type ImportMode } from "../../declarations/options.ts";
import { isRelativeSpecifier, ModuleResolver } from "../../declarations/resolver.ts";
import type { Reference } from "../../declarations/scan.ts";
import type { Inventory } from "../../installer/inventory.ts";
import type { ProjectFacts } from "../../project/facts.ts";
import { InstalledPackage, NodeModules } from "../../project/installed.ts";
import type { FileReader } from "../../support/files.ts";
import {
  importNameOf,
  packageOfSpecifier,
  splitNameAndRange,
  typesPackageOf,
  unmangle,
} from "../../support/package-names.ts";
import { isDeclarationFile, isWithin, relativePosix } from "../../support/paths.ts";
import { asString, remember } from "../../support/records.ts";
import { compareText } from "../../support/text.ts";
import { type ImportResolver, importResolvers } from "../lookup/imports.ts";
import type { SurveyedProject } from "../lookup/survey.ts";

/** A folder of declarations. */
export interface Package {
  folder: string;
  name: string;
  /** `name@version` where both are known. */
  label: string;
  shape: PackageShape;
}

/** A declaration file. */
export interface BundleSource {
  /** Absolute. */
  path: string;
  /** None for a file of the project's own. */
  owner: Package | undefined;
}

export class BundleResolver {
  /** Each specifier so far that the user's own `paths` or `baseUrl` decides, with its declaration file if it has one. */
  readonly mapped = new Map<string, BundleSource | undefined>();
  readonly #imports: ImportResolver | undefined;
  readonly #facts: ProjectFacts;
  /** These include the `@types` packages that only a library can see, as under pnpm. */
  readonly #locations: SurveyedProject["locations"];
  readonly #root: string;
  readonly #compiler: string;
  readonly #mode: ImportMode;
  readonly #files: FileReader;
  readonly #modules: NodeModules;
  /** The folder of each wired typing, under each of its names. */
  readonly #typings: Map<string, string>;
  /** By folder and by release. */
  readonly #packages = new Map<string, Package>();

  constructor({ facts, wired, locations }: SurveyedProject, inventory: Inventory, mode: ImportMode, files: FileReader) {
    [this.#imports] = importResolvers(facts, inventory, files);
    this.#facts = facts;
    this.#locations = locations;
    this.#root = inventory.workspace.root;
    this.#compiler = facts.compilers[0]?.version ?? DEFAULT_COMPILER;
    this.#mode = mode;
    this.#files = files;
    this.#modules = new NodeModules(files);
    // Under pnpm a package finds its dependencies only from its real folder.
    this.#typings = new Map(
      wired
        .filter(({ origin }) => origin !== "hidden")
        .flatMap(({ name, aliases, folder }) => [name, ...aliases].map((it) => [it, files.realPath(folder)])),
    );
  }

  /** A file's place, for people. */
  labelOf({ path, owner }: BundleSource): string {
    return owner ? `${owner.label}/${relativePosix(owner.folder, path)}` : relativePosix(this.#root, path);
  }

  /** Each specifier by which the project's code imports a file of a package, the shortest first. */
  specifiersOf(owner: Package): [specifier: string, source: BundleSource][] {
    const { manifest } = owner.shape;
    const wired = [...this.#typings].filter(([, folder]) => folder === owner.folder).map(([name]) => name);
    const aliases = [...this.#facts.libraries.map(({ name }) => name), ...this.#facts.managed.keys()].filter((name) =>
      [name, typesPackageOf(name)].some((it) => this.#facts.installed(it)?.manifest.name === manifest.name),
    );
    // Node's types are never imported by that name, and a path can't name an ambient module.
    const names = [...new Set(wired.length > 0 ? wired : [importNameOf(owner.name), ...aliases])].filter(
      (name) =>
        this.packageNamed(name) === owner && name !== "node" && !isRelativeSpecifier(name) && !name.includes("*"),
    );
    // The variants for other compilers would declare everything twice.
    const variants = versionMappings(manifest)
      .flatMap(([, mapping]) => mapping["*"] ?? [])
      .flatMap((target) => /^(?:\.\/)?(.+\/)\*$/.exec(target)?.[1] ?? [])
      .filter((folder) => !mainEntry(owner.shape, this.#compiler)?.startsWith(folder));
    const files = owner.shape.list().filter((file) => !variants.some((folder) => file.startsWith(folder)));
    const subpaths = possibleSubpaths(manifest, this.#compiler, files).map((subpath) => subpath.slice(1));
    subpaths.sort((a, b) => a.length - b.length || compareText(a, b));
    return names.flatMap((name) =>
      subpaths.flatMap((subpath): [string, BundleSource][] => {
        const source = this.#entry(owner, subpath, this.#mode) && this.module(name + subpath);
        return source ? [[name + subpath, source]] : [];
      }),
    );
  }

  /** The package that an import of this name leads to, from a folder or else from the project. */
  packageNamed(
    name: string,
    from = this.#facts.project.dir,
    order = [name, typesPackageOf(name)],
  ): Package | undefined {
    const wired = this.#typings.get(name);
    if (wired || !packageOfSpecifier(name)) return wired ? this.#packageAt(wired, name) : undefined;
    // Typings at the root of a workspace also get what only the member has installed.
    const found = [from, this.#facts.project.dir]
      .flatMap((folder) => order.map((it) => this.#modules.find(folder, it)))
      .find((it) => it?.shipsTypes);
    const folder = found?.folder ?? this.#locations.get(name)?.folder;
    return folder && this.#files.isFolder(folder) ? this.#releaseAt(folder) : undefined;
  }

  /** Splits a bare specifier. A typing's name can be a URL, or carry a private copy's version. */
  split(specifier: string): [name: string, subpath: string] {
    const [wired] = [...this.#typings.keys()]
      .filter((name) => specifier === name || specifier.startsWith(`${name}/`))
      .sort((a, b) => b.length - a.length);
    const name = wired ?? packageOfSpecifier(specifier) ?? specifier;
    return [name, specifier.slice(name.length)];
  }

  follow(reference: Pick<Reference, "kind" | "specifier" | "mode">, from: BundleSource): BundleSource | undefined {
    const { kind, specifier } = reference;
    const { path, owner } = from;
    const mode = reference.mode ?? (path.endsWith(".cts") ? "require" : path.endsWith(".mts") ? "import" : this.#mode);
    if (kind === "path" || isRelativeSpecifier(specifier)) {
      const end = /(?:^|\/)\.{0,2}$/.test(specifier) ? "/" : "";
      const target = resolve(dirname(path), specifier.replaceAll("\\", "/"));
      const inner = owner && isWithin(owner.folder, target) && (relativePosix(owner.folder, target) || ".");
      if (inner && !/(?:^|\/)node_modules\//.test(inner)) return this.#fileIn(owner, inner + end);
      // A package reaches other packages, but no file of the project's or beyond it.
      const found = this.file(target);
      return owner && !found?.owner ? undefined : found;
    }
    if (kind === "module") return this.module(specifier, from, mode);
    // For `/// <reference types>`, an `@types` package comes before the library.
    const [name, subpath] = this.split(unmangle(specifier));
    const target = this.packageNamed(name, dirname(path), [typesPackageOf(name), name]);
    return target && (this.#entry(target, subpath, mode) ?? this.#fileIn(target, subpath.slice(1)));
  }

  /** A specifier that is no path. */
  module(specifier: string, from?: BundleSource, mode = this.#mode): BundleSource | undefined {
    const owner = from?.owner;
    if (specifier.startsWith("#")) return owner && this.#entry(owner, specifier, mode);
    const file = this.#imports?.ownMapping(specifier, mode);
    if (file) return this.mapped.set(specifier, this.file(file)).get(specifier);
    const [name, subpath] = this.split(specifier);
    const itself = owner && importNameOf(owner.name) === name ? this.#entry(owner, subpath, mode) : undefined;
    const target = itself ? undefined : this.packageNamed(name, from && dirname(from.path));
    return itself ?? (target && this.#entry(target, subpath, mode));
  }

  /** The declaration file that a path means when extensions and `index` may be left out. */
  file(path: string): BundleSource | undefined {
    const [name, typing] = [...this.#typings].find(([, folder]) => isWithin(folder, path)) ?? [];
    const [installed] = /^.*[\\/](?:node_modules|bower_components)[\\/](?:@[^\\/]+[\\/])?[^\\/]+/.exec(path) ?? [];
    const folder = typing ?? (installed && this.#files.isFolder(installed) ? installed : undefined);
    if (folder) {
      const owner = name ? this.#packageAt(folder, name) : this.#releaseAt(folder);
      return this.#fileIn(owner, relativePosix(folder, path) || "./");
    }
    const resolver = new ModuleResolver(this.#files);
    const found = isDeclarationFile(path) ? path : resolver.module(path, path, "import")?.file;
    return found && isDeclarationFile(found) && this.#files.isFile(found)
      ? { path: found, owner: undefined }
      : undefined;
  }

  /**
   * `subpath` is "", "/name" or a "#name" of the package's own. First as a bundler resolves, then with the `node`
   * condition. One side falls back on the other: the reader of a bundle has no use for "not in this kind of module".
   */
  #entry(owner: Package, subpath: string, mode: ImportMode): BundleSource | undefined {
    const { shape } = owner;
    const usual = defaultResolution(this.#compiler);
    const found = firstFound([[], ["node"]], (customConditions) =>
      firstFound([mode, mode === "import" ? "require" : "import"] as const, (side) => {
        const options = { ...usual, customConditions };
        if (!subpath.startsWith("#")) return sourceIn(owner, resolveSubpath(shape, `.${subpath}`, options, side));
        const targets = importTargets(shape.manifest, subpath, conditionsOf(options, side), this.#compiler);
        return firstFound(targets, (target) => (target.startsWith("./") ? this.#fileIn(owner, target) : undefined));
      }),
    );
    if (found || subpath.startsWith("#")) return found;
    return sourceIn(owner, subpath ? hiddenEntry(shape, usual, `.${subpath}`) : mainEntry(shape, this.#compiler));
  }

  #fileIn(owner: Package, path: string): BundleSource | undefined {
    return sourceIn(owner, declarationAt(owner.shape, path, this.#compiler));
  }

  /** As for the compiler, two folders with the same release are one package. */
  #releaseAt(folder: string): Package {
    const found = this.#packageAt(this.#files.realPath(folder), basename(folder));
    return found.shape.manifest.version ? remember(this.#packages, found.label, () => found) : found;
  }

  #packageAt(folder: string, fallbackName: string): Package {
    return remember(this.#packages, folder, () => {
      const installed = new InstalledPackage(folder, this.#files);
      const { manifest, version } = installed;
      // A second version of a typing has its version in its name already.
      const [name] = splitNameAndRange(asString(manifest.name) ?? fallbackName);
      const paths = installed.list().filter((path) => isDeclarationFile(path) || !/\.[cm]?tsx?$/.test(path));
      return {
        folder,
        name,
        label: version ? `${name}@${version}` : name,
        shape: shapeOf(manifest, paths, installed.read),
      };
    });
  }
}

function sourceIn(owner: Package, file: string | undefined): BundleSource | undefined {
  return file && isDeclarationFile(file) ? { path: join(owner.folder, file), owner } : undefined;
}
