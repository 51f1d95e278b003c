// The typings that the package manager keeps, as a lockfile. It is worked out when needed, and never saved.
import { join } from "node:path";
import type { ProjectFacts } from "../../../project/facts.ts";
import type { TypingsIndex } from "../../../project/index/index.ts";
import { type InstalledPackage, NodeModules } from "../../../project/installed.ts";
import {
  emptyLockfile,
  type LockedPackage,
  type LockedProject,
  type LockedRequest,
  type Lockfile,
  packageId,
} from "../../../project/lockfile.ts";
import { dependencyNames, listingOf } from "../../../project/package-manager/listing.ts";
import type { Workspace } from "../../../project/workspace.ts";
import type { FileReader } from "../../../support/files.ts";
import { importNameOf, isTypesPackage, typesPackageOf } from "../../../support/package-names.ts";
import { isWithin } from "../../../support/paths.ts";
import { asString, own, remember } from "../../../support/records.ts";
import { lowestVersion } from "../../../support/versions.ts";
import type { Location, Locations } from "../../layout/locations.ts";
import { listedNeeds } from "../../resolve/dependencies.ts";
import { projectNeeds } from "../../resolve/project-needs.ts";
import { AUTOMATIC } from "../../resolve/request.ts";

export interface HeldTypings {
  /** The packages have no `integrity`. One from a folder or a URL has that as its `source`. */
  lockfile: Lockfile;
  /** Their folders in node_modules, which need not exist yet. */
  locations: Locations;
  /** By project, then by key in its `typings`: the libraries that lead to a typing which no other typing depends on. */
  broughtBy: Map<string, Map<string, string[]>>;
}

export interface HeldSources {
  workspace: Workspace;
  index: TypingsIndex;
  files: FileReader;
  /** Also walks every library's dependencies, for the `@types` packages that they bring. */
  withInherited?: boolean;
}

/** Reads package.json, node_modules and, for what is not installed, the package manager's lockfile. */
export function readHeld(allFacts: ProjectFacts[], sources: HeldSources): HeldTypings {
  const held: HeldTypings = { lockfile: emptyLockfile(), locations: new Map(), broughtBy: new Map() };
  const modules = new NodeModules(sources.files);
  const realFolders = new Map<string, string>();
  const realFolder = ({ folder }: InstalledPackage): string =>
    remember(realFolders, folder, () => sources.files.realPath(folder));
  const find = (from: InstalledPackage, name: string): InstalledPackage | undefined =>
    modules.find(realFolder(from), name);
  for (const facts of allFacts) {
    const reader = new ProjectReader(facts, held.lockfile, find);
    reader.readRequests(sources.index);
    const broughtBy = sources.withInherited ? reader.readInherited(sources.workspace.root) : new Map();
    held.lockfile.projects[facts.project.id] = reader.project;
    held.locations.set(facts.project.id, reader.locations);
    held.broughtBy.set(facts.project.id, broughtBy);
  }
  return held;
}

type Finder = (from: InstalledPackage, name: string) => InstalledPackage | undefined;

class ProjectReader {
  readonly project: Required<Pick<LockedProject, "requests" | "typings" | "provided">> = {
    requests: {},
    typings: {},
    provided: {},
  };
  readonly locations = new Map<string, Location>();
  readonly #facts: ProjectFacts;
  readonly #lockfile: Lockfile;
  readonly #find: Finder;

  constructor(facts: ProjectFacts, lockfile: Lockfile, find: Finder) {
    this.#facts = facts;
    this.#lockfile = lockfile;
    this.#find = find;
  }

  /** Every `@types` entry of the project's own, and every name that it needs types for. */
  readRequests(index: TypingsIndex): void {
    const facts = this.#facts;
    const needs = projectNeeds(facts, index);
    const listedHere = [...facts.managed].flatMap(([name, types]) =>
      listingOf(facts.project, types.name) ? [name] : [],
    );
    const roots: [string, InstalledPackage][] = [];
    for (const name of new Set([...listedHere, ...needs.keys()])) {
      const need = needs.get(name);
      const listed = facts.managed.get(name) ?? (need?.library ? undefined : facts.managed.get(need?.typingOf ?? name));
      const library = need?.library ?? facts.libraries.find((other) => other.name === name);
      const shipsTypes = library?.installed?.shipsTypes && !index.needsTypesPackage(name);
      const installed = listed ? listed.installed : shipsTypes ? undefined : facts.installed(typesPackageOf(name));
      const spec =
        listed &&
        (listingOf(facts.project, listed.name) ?? listingOf((facts.root ?? facts).project, listed.name))?.spec;
      const request: LockedRequest = {
        request: listed?.range ?? spec ?? AUTOMATIC,
        status: listed || installed ? "typed" : shipsTypes ? "bundled" : "untyped",
        library: name === "node" ? facts.node && `${facts.node.major}` : library?.version,
        ...((listed ?? need)?.dev && { dev: true }),
        ...(need?.implied && !listed && { via: need.implied.via }),
      };
      this.project.requests[name] = request;
      if (request.status !== "typed") continue;
      const reason = listed ? `package.json asks for ${spec ?? listed.range}` : "a dependency brings it";
      const version = listed?.version ?? lowestVersion(listed?.range) ?? "0.0.0";
      const found = installed ? describe(installed) : { package: listed?.package ?? name, version, integrity: "" };
      const folder = installed?.folder ?? join(facts.project.dir, "node_modules", typesPackageOf(name));
      this.#add(name, { ...found, ...(listed && !listed.range && { source: spec }) }, folder, reason);
      if (installed) roots.push([name, installed]);
    }
    this.#addDependencies(roots);
  }

  /** Adds the `@types` packages that libraries depend on, and returns the shortest way to each. */
  readInherited(root: string): Map<string, string[]> {
    const broughtBy = new Map<string, string[]>();
    const libraries = [...this.#facts.libraries, ...(this.#facts.root?.libraries ?? [])];
    const chains = new Map<InstalledPackage, string[]>(
      libraries.flatMap(({ name, installed }) => (installed ? [[installed, [name]] as const] : [])),
    );
    // The loop also visits those that it adds.
    for (const [library, chain] of chains) {
      for (const name of dependencyNames(library.manifest)) {
        const found = this.#find(library, name);
        if (!found || chains.has(found) || !isWithin(root, found.folder)) continue;
        if (!isTypesPackage(name)) {
          chains.set(found, [...chain, name]);
          continue;
        }
        const key = this.#keyOf(importNameOf(name), found);
        const known = own(this.project.typings, key);
        if (known && (broughtBy.has(key) || this.project.requests[key]?.request !== AUTOMATIC)) continue;
        broughtBy.set(key, [...chain]);
        this.#add(key, describe(found), found.folder, `brought by ${chain.join(" > ")}`);
        this.#addDependencies([[key, found]]);
      }
    }
    return broughtBy;
  }

  #addDependencies(dependents: [key: string, installed: InstalledPackage][]): void {
    const { typings, provided } = this.project;
    // The loop also visits those that it adds.
    for (const [from, dependent] of dependents) {
      for (const dependency of Object.keys(describe(dependent).dependencies ?? {})) {
        const [name, found] = [importNameOf(dependency), this.#find(dependent, dependency)];
        const isLibrary =
          !isTypesPackage(dependency) && (!found?.shipsTypes || this.#facts.libraries.some((it) => it.name === name));
        if (!found || isLibrary) {
          if (!own(typings, name)) provided[name] = found?.shipsTypes ? "library" : "none";
          continue;
        }
        const key = this.#keyOf(name, found);
        const parent = own(typings, from);
        if (parent && key !== name) parent.copies = { ...parent.copies, [name]: key };
        if (own(typings, key)) continue;
        if (key === name) delete provided[name];
        this.#add(key, describe(found), found.folder, `needed by ${from}`);
        dependents.push([key, found]);
      }
    }
  }

  /** The name alone is for the copy that the project's own code sees. */
  #keyOf(name: string, found: InstalledPackage): string {
    const main = this.locations.get(name)?.package ?? this.#facts.installed(String(found.manifest.name));
    return main && main.version !== found.version ? `${name}@${found.version}` : name;
  }

  #add(key: string, found: LockedPackage, folder: string, reason: string): void {
    this.#lockfile.packages[packageId(found)] = found;
    this.project.typings[key] = { ...own(this.project.typings, key), resolved: packageId(found), reason };
    const typeRoot = join(folder, "..");
    this.locations.set(key, { folder, typingsDir: typeRoot, typeRoot, package: found, copies: undefined });
  }
}

function describe({ manifest, version = "0.0.0" }: InstalledPackage): LockedPackage {
  const name = asString(manifest.name) ?? "";
  const { dependencies = {}, peers } = listedNeeds(manifest);
  // What a library depends on to run is no part of its declarations.
  const needed = Object.entries(dependencies).filter(([other]) => isTypesPackage(name) || isTypesPackage(other));
  const typeScriptVersion = asString(manifest.typeScriptVersion);
  return { package: name, version, integrity: "", typeScriptVersion, dependencies: Object.fromEntries(needed), peers };
}
