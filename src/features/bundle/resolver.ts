// Finds what a name means in the wired project: the user's own `paths`, then the typings, then node_modules.

import { realpathSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { FileLookup } from "../../declarations/lookup.ts";
import { DEFAULT_COMPILER, defaultResolution, type ImportMode } from "../../declarations/options.ts";
import { isRelativeSpecifier } from "../../declarations/resolver.ts";
import type { WiredTyping } from "../../installer/wire/typing.ts";
import type { ProjectFacts } from "../../project/facts.ts";
import { NodeModules } from "../../project/installed.ts";
import type { FileReader } from "../../support/files.ts";
import { importNameOf, packageOfSpecifier, typesPackageOf, unmangle } from "../../support/package-names.ts";
import { isDeclarationFile, isWithin, relativePosix, toPosix } from "../../support/paths.ts";
import { remember } from "../../support/records.ts";
import type { ImportResolver } from "../lookup/imports.ts";
import { Package } from "./package.ts";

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
  readonly #files: FileReader;
  readonly #modules: NodeModules;
  readonly #typings: Map<string, WiredTyping>;
  readonly #byFolder = new Map<string, Package>();
  readonly #byRelease = new Map<string, Package>();

  constructor(facts: ProjectFacts, typings: WiredTyping[], imports: ImportResolver | undefined, files: FileReader) {
    this.#imports = imports;
    this.#facts = facts;
    this.#files = files;
    this.#modules = new NodeModules(files);
    // Under pnpm a package finds its dependencies only from its real folder.
    const real = typings.map((typing) => ({ ...typing, folder: realpathSync(typing.folder) }));
    this.#typings = new Map(real.flatMap((typing) => [typing.name, ...typing.aliases].map((name) => [name, typing])));
  }

  /** The names by which the project's code imports a package. */
  namesOf(owner: Package): string[] {
    const wired = [...this.#typings].filter(([, { folder }]) => folder === owner.folder).map(([name]) => name);
    if (wired.length > 0) return wired;
    const names = [...this.#facts.libraries.map(({ name }) => name), ...this.#facts.managed.keys()];
    const own = importNameOf(owner.label.replace(/(?<=.)@.*/, ""));
    const isAliased = (name: string): boolean =>
      [name, typesPackageOf(name)].some(
        (option) => this.#facts.installed(option)?.manifest.name === owner.shape.manifest.name,
      );
    return [...new Set([own, ...names.filter(isAliased)])].filter((name) => this.packageNamed(name) === owner);
  }

  /** The package that an import of this name leads to, from a folder or else from the project. */
  packageNamed(name: string, from = this.#facts.project.dir): Package | undefined {
    const typing = this.#typings.get(name);
    return typing ? this.#packageAt(typing.folder, name) : this.#installed([name, typesPackageOf(name)], from);
  }

  /** Splits a bare specifier. A typing's name can be a URL, or carry a private copy's version. */
  split(specifier: string): [name: string, subpath: string] {
    const [wired] = [...this.#typings.keys()]
      .filter((name) => specifier === name || specifier.startsWith(`${name}/`))
      .sort((a, b) => b.length - a.length);
    const name = wired ?? packageOfSpecifier(specifier) ?? specifier;
    return [name, specifier.slice(name.length)];
  }

  module(specifier: string, from: BundleSource | undefined, mode: ImportMode): BundleSource | undefined {
    const owner = from?.owner;
    if (from && isRelativeSpecifier(specifier)) return this.#relative(specifier, from);
    if (specifier.startsWith("#")) return sourceIn(owner, owner?.resolveOwn(specifier, mode));
    if (this.isMapped(specifier, mode)) return this.mapped.get(specifier);
    const [name, subpath] = this.split(specifier);
    if (!this.#typings.has(name) && !packageOfSpecifier(name)) return undefined;
    const isOwnName = owner && importNameOf(String(owner.shape.manifest.name)) === name && owner.resolve(subpath, mode);
    const target = isOwnName ? owner : this.packageNamed(name, from && dirname(from.path));
    return sourceIn(target, target?.resolve(subpath, mode));
  }

  isMapped(specifier: string, mode: ImportMode): boolean {
    const file = this.#imports?.ownMapping(specifier, mode);
    if (file) this.mapped.set(specifier, isDeclarationFile(file) ? this.file(file) : undefined);
    return file !== undefined;
  }

  /** `/// <reference types>`, for which an `@types` package comes before the library. */
  types(reference: string, from: BundleSource | undefined, mode: ImportMode): BundleSource | undefined {
    if (from && isRelativeSpecifier(reference)) return this.#relative(reference, from);
    const [name, subpath] = this.split(unmangle(reference));
    if (!this.#typings.has(name) && !packageOfSpecifier(name)) return undefined;
    const target = this.#typings.has(name)
      ? this.packageNamed(name)
      : this.#installed([typesPackageOf(name), name], from ? dirname(from.path) : this.#facts.project.dir);
    return sourceIn(target, target?.resolve(subpath, mode) ?? target?.fileAt(subpath.slice(1)));
  }

  /** `/// <reference path>`. */
  path(reference: string, from: BundleSource): BundleSource | undefined {
    return this.#relative(reference, from);
  }

  /** A file that the user named. */
  file(path: string): BundleSource | undefined {
    const owner = this.#ownerOf(path);
    if (owner) return sourceIn(owner.package, owner.package.fileAt(owner.inner));
    const options = defaultResolution();
    const tree = { isFile: (file: string) => this.#files.isFile(file), manifest: () => undefined };
    const found = new FileLookup(tree, options, "import", ["declarations"]).path(toPosix(path));
    return found ? { path: resolve(found), owner: undefined } : undefined;
  }

  /** A package reaches other packages, but no file of the project's or beyond it. */
  #relative(specifier: string, { path, owner }: BundleSource): BundleSource | undefined {
    const target = resolve(dirname(path), specifier.replaceAll("\\", "/"));
    const namesFolder = /(?:^|\/)\.{0,2}$/.test(specifier);
    if (owner && isWithin(owner.folder, target) && !/(?:^|\/)node_modules\//.test(relativePosix(owner.folder, target)))
      return sourceIn(owner, owner.fileAt((relativePosix(owner.folder, target) || ".") + (namesFolder ? "/" : "")));
    const found = this.file(target);
    return owner && !found?.owner ? undefined : found;
  }

  #ownerOf(path: string): { package: Package; inner: string } | undefined {
    const typing = [...this.#typings.values()].find(({ folder }) => isWithin(folder, path));
    const [, folder, name = ""] = typing
      ? [path, typing.folder, typing.name]
      : (/^(.*[\\/](?:node_modules|bower_components)[\\/]((?:@[^\\/]+[\\/])?[^\\/]+))/.exec(path) ?? []);
    if (!folder || !this.#files.isFolder(folder)) return undefined;
    const found = typing ? this.#packageAt(folder, name) : this.#releaseAt(folder, name);
    return { package: found, inner: relativePosix(folder, path) || "./" };
  }

  /** Typings at the root of a workspace also get what only the member has installed. */
  #installed(names: string[], from: string): Package | undefined {
    for (const folder of [from, this.#facts.project.dir]) {
      for (const name of names) {
        const found = this.#modules.find(folder, name);
        if (found?.shipsTypes) return this.#releaseAt(found.folder, name);
      }
    }
    return undefined;
  }

  /** As for the compiler, two folders with the same release are one package. */
  #releaseAt(folder: string, name: string): Package {
    const found = this.#packageAt(realpathSync(folder), name);
    return found.shape.manifest.version ? remember(this.#byRelease, found.label, () => found) : found;
  }

  #packageAt(folder: string, name: string): Package {
    const compiler = this.#facts.compilers[0]?.version ?? DEFAULT_COMPILER;
    return remember(this.#byFolder, folder, () => new Package(folder, name, compiler, this.#files));
  }
}

export function sourceIn(owner: Package | undefined, file: string | undefined): BundleSource | undefined {
  return owner && file ? { path: join(owner.folder, file), owner } : undefined;
}
