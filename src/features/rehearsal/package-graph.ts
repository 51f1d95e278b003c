// The installed packages, on disk or in an overlay, and who depends on whom.
import { basename, dirname } from "node:path";
import { listedNeeds } from "../../installer/resolve/dependencies.ts";
import { InstalledPackage, NodeModules } from "../../project/installed.ts";
import { INSTALLED_SECTIONS } from "../../project/package-manager/listing.ts";
import type { Project, Workspace } from "../../project/workspace.ts";
import type { FileReader } from "../../support/files.ts";
import { isPackageName, isTypesPackage, splitNameAndRange, typesPackageOf } from "../../support/package-names.ts";
import { asString, isRecord, own, remember, stringEntries } from "../../support/records.ts";
import { isRange } from "../../support/versions.ts";

/** A private copy of dtspm's has its version in its name. */
export const nameOf = ({ manifest, folder }: InstalledPackage): string =>
  splitNameAndRange(asString(manifest.name) ?? basename(folder))[0];
export const isTyping = (found: InstalledPackage): boolean => isTypesPackage(nameOf(found));
/** `@types/express 5.0.6` */
export const labelOf = (found: InstalledPackage): string => `${nameOf(found)} ${found.version ?? ""}`.trim();

/** The range in which one package lists another, as a dependency or a peer. */
export const listedRange = ({ manifest }: InstalledPackage, name: string): string | undefined =>
  own(listedNeeds(manifest, true).dependencies, name);

/** A dependency of a project's or of a package's. */
export interface Need {
  /** The real folder of the one that has it. */
  from: string;
  /** That one's name, unless it is a project. */
  parent?: string;
  name: string;
  spec: string;
  isPeer?: boolean;
}

/** A package's dependencies, and the peers that it can't do without. */
export function needsOf(from: string, manifest: Record<string, unknown>): Need[] {
  const parent = `${manifest.name}`;
  const meta = isRecord(manifest.peerDependenciesMeta) ? manifest.peerDependenciesMeta : {};
  const isOptional = (name: string): boolean => (own(meta, name) as { optional?: unknown })?.optional === true;
  const listed = [...stringEntries(manifest.dependencies), ...stringEntries(manifest.optionalDependencies)];
  const peers = stringEntries(manifest.peerDependencies).filter(([name]) => !isOptional(name));
  return [
    ...listed.map(([name, spec]) => ({ from, parent, name, spec })),
    ...peers.map(([name, spec]) => ({ from, parent, name, spec, isPeer: true })),
  ].filter(({ name }) => isPackageName(name));
}

/** What the workspace's projects list. */
export function directNeeds({ projects }: { projects: Project[] }): Need[] {
  return projects.flatMap(({ dir, packageJson }) =>
    [...INSTALLED_SECTIONS, "peerDependencies"].flatMap((section) =>
      stringEntries(packageJson?.[section])
        .filter(([name]) => isPackageName(name))
        .map(([name, spec]) => ({ from: dir, name, spec, isPeer: section === "peerDependencies" })),
    ),
  );
}

/** A need once aliases, catalogs and overrides have had their say. */
export interface Wanted {
  package: string;
  range: string;
  isOverridden: boolean;
}

/** `undefined` for a dependency on a folder, a member or a repository: those stay as they are. */
export function wantedBy({ name, spec, parent }: Need, { packageManager }: Workspace): Wanted | undefined {
  const override = packageManager.overrideFor(name, { parent, range: spec });
  const catalog = spec.startsWith("catalog:") ? packageManager.catalogEntry(name, spec) : undefined;
  const text = (override ?? catalog)?.spec ?? spec;
  const isAlias = text.startsWith("npm:") && !isRange(text.slice(4));
  const [real, range = "*"] = isAlias ? splitNameAndRange(text.slice(4)) : [name, text.replace(/^npm:/, "") || "*"];
  const isRelease = isRange(range) || /^[a-z][\w.-]*$/i.test(range);
  return isRelease ? { package: real, range, isOverridden: override !== undefined } : undefined;
}

const PACKAGE_FOLDER = /[\\/]node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/@.][^\\/]*$/;

/** Each real folder is one object. */
export class PackageGraph {
  readonly #files: FileReader;
  readonly #typings: Set<string>;
  readonly #packages = new Map<string, InstalledPackage>();
  readonly #owners = new Map<string, InstalledPackage | undefined>();
  /** By name, then by the folder that asked. An install walks the whole tree many times, and changes few names. */
  readonly #found = new Map<string, Map<string, InstalledPackage | undefined>>();
  #modules: NodeModules;

  /** `typings` are the folders of dtspm's packages, which lie outside node_modules. */
  constructor(files: FileReader, typings: Iterable<string> = []) {
    this.#files = files;
    this.#modules = new NodeModules(files);
    this.#typings = new Set(typings);
  }

  /** A graph of an overlay that so far has touched no package but typings. It is spared reading the others again. */
  over(overlay: FileReader): PackageGraph {
    const graph = new PackageGraph(overlay);
    for (const [name, copies] of this.#found) if (!isTypesPackage(name)) graph.#found.set(name, new Map(copies));
    for (const [folder, found] of this.#packages) if (!isTyping(found)) graph.#packages.set(folder, found);
    return graph;
  }

  /** To be called when another package has been put in a folder. */
  forget(folder: string): void {
    const scope = basename(dirname(folder));
    this.#found.delete(scope.startsWith("@") ? `${scope}/${basename(folder)}` : basename(folder));
    for (const [path, found] of this.#packages) if ([path, found.folder].includes(folder)) this.#packages.delete(path);
    this.#modules = new NodeModules(this.#files);
  }

  /** Follows links, as the compiler does: under pnpm a package's dependencies lie beside its real folder. */
  find(from: string, name: string): InstalledPackage | undefined {
    const copies = remember(this.#found, name, () => new Map());
    return remember(copies, from, () => {
      const found = this.#modules.find(from, name);
      return found && this.at(found.folder, found.manifest);
    });
  }

  at(folder: string, manifest?: Record<string, unknown>): InstalledPackage {
    return remember(this.#packages, folder, () => {
      const real = this.#files.realPath(folder);
      return remember(this.#packages, real, () => new InstalledPackage(real, this.#files, manifest));
    });
  }

  /** The installed package that a file belongs to. A workspace member's files belong to none. */
  ownerOf(file: string): InstalledPackage | undefined {
    const folder = dirname(file);
    if (folder === file) return undefined;
    return remember(this.#owners, folder, () => {
      if (!this.#typings.has(folder) && !PACKAGE_FOLDER.test(folder)) return this.ownerOf(folder);
      const found = this.at(folder);
      // Under `preserveSymlinks`, a member's files are seen through its link in node_modules.
      return this.#typings.has(folder) || PACKAGE_FOLDER.test(found.folder) ? found : undefined;
    });
  }

  /** The package with a library's declarations, going by package.json files alone. */
  typesOf(from: string, name: string): InstalledPackage | undefined {
    const library = name === "node" ? undefined : this.find(from, name);
    return library?.shipsTypes ? library : this.find(from, typesPackageOf(name));
  }

  /** Every copy that these needs lead to, the nearest first, with the needs that it meets. */
  reach(direct: Need[]): Map<InstalledPackage, Need[]> {
    const reached = new Map<InstalledPackage, Need[]>();
    const projects = new Set(direct.map(({ from }) => from));
    const queue = [...direct];
    for (const need of queue) {
      const copy = this.find(need.from, need.name);
      if (!copy || projects.has(copy.folder)) continue;
      if (!reached.has(copy)) queue.push(...needsOf(copy.folder, copy.manifest));
      remember(reached, copy, () => []).push(need);
    }
    return reached;
  }
}
