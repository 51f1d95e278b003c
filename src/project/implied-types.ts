// Types that a project needs although nothing in package.json names them: those in a config's `types`, and those that
// the declarations of its libraries import, as far as the project loads them.
import { isBuiltin } from "node:module";
import { dirname, join, resolve } from "node:path";
import { mainEntry } from "../declarations/entries.ts";
import { DEFAULT_COMPILER, defaultResolution } from "../declarations/options.ts";
import { isRelativeSpecifier, ModuleResolver, type Resolved } from "../declarations/resolver.ts";
import { type Reference, type Scan, scanDeclarations, scannableText } from "../declarations/scan.ts";
import { FileReader, fingerprint } from "../support/files.ts";
import {
  importNameOf,
  isTypesPackage,
  packageOfSpecifier,
  typesPackageOf,
  unmangle,
} from "../support/package-names.ts";
import { ancestors, isDeclarationFile, relativePosix } from "../support/paths.ts";
import { dig, remember, stringList } from "../support/records.ts";
import type { ProjectFacts } from "./facts.ts";
import { InstalledPackage, type NodeModules } from "./installed.ts";
import type { Library } from "./libraries.ts";
import { RECEIPT_NAME } from "./places.ts";
import type { Config } from "./tsconfig/config.ts";

/** A name that has no types in a project, apart from any that dtspm installed or package.json lists. */
export interface ImpliedTypes {
  name: string;
  /** The libraries whose declarations need it, and the configs that list it, relative to the project. */
  via: string[];
  /** The first of those configs. */
  config?: string;
  /** The version of the package that the importer gets. */
  version?: string;
  /** Set when it is imported as a module, and no such package is installed. */
  isAbsent?: boolean;
  /** Whether only development dependencies need it. */
  dev: boolean;
  /** Where declarations import it. */
  imports: { reference: Reference; text: string }[];
}

/** An import of a package, or a reference to one, in a file of the project's own. */
export interface SourceImport extends Pick<Reference, "kind" | "specifier"> {
  name: string;
  file: string;
}

export interface ImpliedTypesSources {
  modules: NodeModules;
  shipped: ShippedReferences;
}

/** A declaration file that a program loads, and the project's library that leads to it. */
interface Entry {
  file: string;
  folder: string;
  library: string;
  dev: boolean;
}

export function findImpliedTypes(
  facts: ProjectFacts,
  imports: SourceImport[],
  sources: ImpliedTypesSources,
): ImpliedTypes[] {
  return new ImpliedTypesSearch(facts, sources).run(imports);
}

class ImpliedTypesSearch {
  readonly #facts: ProjectFacts;
  readonly #sources: ImpliedTypesSources;
  readonly #resolver: ModuleResolver;
  readonly #compiler: string;
  readonly #found = new Map<string, ImpliedTypes>();
  readonly #followed = new Set<string>();
  readonly #declared = new Set<string>();

  constructor(facts: ProjectFacts, sources: ImpliedTypesSources) {
    this.#facts = facts;
    this.#sources = sources;
    this.#compiler = facts.compilers[0]?.version ?? DEFAULT_COMPILER;
    const options = facts.programs()[0]?.resolution(this.#compiler) ?? defaultResolution(this.#compiler);
    this.#resolver = new ModuleResolver(sources.shipped.files, options);
  }

  run(imports: SourceImport[]): ImpliedTypes[] {
    const listed = this.#facts.programs().flatMap((config) => this.#readTypesList(config));
    const starts = [...listed, ...imports.flatMap((one) => this.#entryOf(one) ?? [])];
    // Each file is followed once, so what production needs has to be found first.
    const holes = starts.sort((a, b) => Number(a.dev) - Number(b.dev)).flatMap((start) => this.#follow(start));
    this.#recordSources(starts);
    for (const [entry, sites, name] of holes) this.#noteHole(entry, sites, name);
    return [...this.#found.values()];
  }

  #entryOf({ name, kind, specifier, file }: SourceImport): Entry | undefined {
    const library = this.#library(name);
    const installed = this.#facts.installed(name);
    if (!installed?.shipsTypes || library?.delivery === "workspace") return undefined;
    const found =
      kind === "types"
        ? this.#resolver.types(specifier, file)
        : this.#resolver.module(specifier, file, this.#resolver.modeOf(file));
    const folder = this.#sources.shipped.files.realPath(installed.folder);
    // `install` makes declarations reachable that `exports` hides.
    const hidden = !found?.typed && specifier === name && mainEntry(installed, this.#compiler);
    const entry = hidden ? join(folder, hidden) : found?.file;
    return entry ? { file: entry, folder, library: name, dev: library?.dev ?? false } : undefined;
  }

  #library(name: string): Library | undefined {
    return [...this.#facts.libraries, ...(this.#facts.root?.libraries ?? [])].find((one) => one.name === name);
  }

  /** Stands for the many reads that were not recorded: whatever changes in node_modules changes one of these. */
  #recordSources(entries: Entry[]): void {
    const { modules } = this.#sources;
    const { files, project, packageManager } = this.#facts;
    if (entries.length === 0) return;
    for (const file of [...entries.map((entry) => entry.file), packageManager.lockfile])
      if (file) files.observed.content.set(file, fingerprint("content", file));
    for (const folder of modules.folders(project.dir)) files.list(join(folder, "@types"));
  }

  /** Notes the names in a config's `types`, and returns the libraries' declarations among them. */
  #readTypesList(config: Config): Entry[] {
    const { libraries, managed, project, files, hasNodeModules } = this.#facts;
    const listed = stringList(config.value("types"));
    const resolver = listed.length > 0 ? new ModuleResolver(files, config.resolution(this.#compiler)) : undefined;
    const entries: Entry[] = [];
    for (const entry of listed) {
      const name = typesName(entry);
      if (!name || !resolver) continue;
      const found = resolver.types(entry, config.file);
      const library = libraries.find((other) => other.name === name);
      if (library?.installed?.shipsTypes && found?.package?.name === library.package)
        entries.push({ file: found.file, folder: found.package.folder, library: name, dev: library.dev });
      const isOnItsWay = !hasNodeModules && [name, typesPackageOf(name)].some((other) => this.#facts.versionOf(other));
      // Where `typeRoots` leaves out node_modules, a package that is installed is not what is missing.
      const isInstalled = this.#facts.installed(typesPackageOf(name)) || this.#facts.installed(name)?.shipsTypes;
      if (!library && !managed.has(name) && (isOnItsWay || isInstalled || this.#isTyped(found))) continue;
      const implied = this.#note(name, relativePosix(project.dir, config.file), false);
      Object.assign(implied, { config: implied.config ?? config.file, version: this.#facts.versionOf(name) });
    }
    return entries;
  }

  /** Returns the references that reach no types, from this entry and from the typed packages that it leads to. */
  #follow(start: Entry): [Entry, ReferenceSite[], string][] {
    const holes: [Entry, ReferenceSite[], string][] = [];
    const queue = [start];
    for (const entry of queue) {
      if (!isDeclarationFile(entry.file) || this.#followed.has(entry.file)) continue;
      this.#followed.add(entry.file);
      const { sites, declared } = this.#sources.shipped.from(entry.file);
      for (const name of declared) this.#declared.add(name);
      const from = join(entry.folder, "index.d.ts");
      for (const group of sites) {
        const { kind, specifier, mode } = (group[0] as ReferenceSite).reference;
        const found =
          kind === "types"
            ? this.#resolver.types(specifier, from)
            : this.#resolver.module(specifier, from, mode ?? this.#resolver.modeOf(entry.file));
        const isNode = kind === "module" && isBuiltin(specifier) && !found?.typed;
        const name = isNode ? "node" : kind === "types" ? typesName(specifier) : packageOfSpecifier(specifier);
        if (name && this.#facts.managed.has(name)) this.#note(name, entry.library, entry.dev);
        else if (name && !this.#isTyped(isNode ? this.#resolver.types("node", from) : found))
          holes.push([entry, group, name]);
        // What an `@types` package needs is for its own package manager to bring.
        if (found?.typed && !isTypesPackage(found.package?.name ?? "") && found.via !== "paths" && this.#isTyped(found))
          queue.push({ ...entry, file: found.file, folder: found.package?.folder ?? entry.folder });
      }
    }
    return holes;
  }

  #noteHole({ folder, library, dev }: Entry, sites: ReferenceSite[], name: string): void {
    const { modules, shipped } = this.#sources;
    const { manifest } = new InstalledPackage(folder, this.#facts.files);
    const installed = name === "node" ? undefined : modules.find(folder, name);
    const isOptionalPeer = [name, typesPackageOf(name)].some((peer) =>
      dig(manifest, "peerDependenciesMeta", peer, "optional"),
    );
    const isUnused = !installed && name !== "node" && (isOptionalPeer || dig(manifest, "optionalDependencies", name));
    if (installed?.shipsTypes || name === manifest.name || isUnused) return;
    // The compiler lets an augmentation or an import for effect find nothing, and any import after `@ts-ignore`.
    const imports = sites
      .filter(({ reference }) => reference.form !== "bare" && reference.form !== "augmentation")
      .filter(({ reference }) => reference.kind === "types" || !this.#declared.has(reference.specifier))
      .map(({ file, reference }) => ({ reference, text: shipped.text(file) }))
      .filter(
        ({ reference, text }) =>
          installed || !/@ts-ignore.*\r?\n.*$/.test(text.slice(Math.max(0, reference.start - 400), reference.start)),
      );
    if (imports.length === 0) return;
    const implied = this.#note(name, library, dev);
    const isModule = name !== "node" && imports.some(({ reference }) => reference.kind === "module");
    implied.version ??= installed?.version;
    implied.isAbsent = !installed && isModule && !implied.config && implied.isAbsent !== false;
    implied.imports.push(...imports);
  }

  #note(name: string, via: string, dev: boolean): ImpliedTypes {
    const implied = remember(this.#found, name, (): ImpliedTypes => ({ name, via: [], dev, imports: [] }));
    return Object.assign(implied, { via: [...new Set([...implied.via, via])].sort(), dev: implied.dev && dev });
  }

  /** dtspm's own typings don't count, or each would end the need that it was installed for. */
  #isTyped(found: Resolved | undefined): boolean {
    if (!found?.typed) return false;
    const folders = found.package ? [found.package.folder] : ancestors(dirname(found.file));
    return !folders.some((folder) => this.#sources.shipped.files.isFile(join(folder, RECEIPT_NAME)));
  }
}

/** `types` may name a typing as it is imported, as its folder in `@types`, or as its package. */
function typesName(entry: string): string | undefined {
  const name = packageOfSpecifier(entry);
  return name && unmangle(importNameOf(name));
}

export interface ReferenceSite {
  file: string;
  reference: Reference;
}

export interface OutwardReferences {
  /** Grouped by kind and specifier. */
  sites: ReferenceSite[][];
  /** The modules that the files declare themselves. */
  declared: string[];
}

/**
 * Reads each file once for a whole workspace, and not through the session: recording thousands of reads would slow
 * down the check for an unchanged project.
 */
export class ShippedReferences {
  readonly files = new FileReader();
  readonly #resolver = new ModuleResolver(this.files);
  readonly #scans = new Map<string, Scan>();
  readonly #byEntry = new Map<string, OutwardReferences>();

  /** Follows an entry's relative imports and `path` references to their end. */
  from(entry: string): OutwardReferences {
    return remember(this.#byEntry, entry, () => {
      const reached = new Set([entry]);
      const sites = new Map<string, ReferenceSite[]>();
      const declared: string[] = [];
      for (const file of reached) {
        const scan = remember(this.#scans, file, () => scanDeclarations(this.text(file)));
        declared.push(...scan.declaredModules);
        for (const reference of scan.references) {
          const { kind, specifier } = reference;
          if (kind !== "path" && !isRelativeSpecifier(specifier)) {
            remember(sites, `${kind} ${specifier}`, () => []).push({ file, reference });
            continue;
          }
          const next =
            kind === "path" ? resolve(dirname(file), specifier) : this.#resolver.module(specifier, file)?.file;
          if (next && isDeclarationFile(next)) reached.add(next);
        }
      }
      return { sites: [...sites.values()], declared };
    });
  }

  text(file: string): string {
    return scannableText(this.files.bytes(file) ?? Buffer.alloc(0));
  }
}
