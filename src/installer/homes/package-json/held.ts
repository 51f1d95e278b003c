// The typings that the package manager keeps, as a lockfile. It is worked out when needed, and never saved.
import { join } from "node:path";
import type { ProjectFacts } from "../../../project/facts.ts";
import type { TypingsIndex } from "../../../project/index/index.ts";
import { type InstalledPackage, NodeModules } from "../../../project/installed.ts";
import type { Library } from "../../../project/libraries.ts";
import {
  emptyLockfile,
  type LockedPackage,
  type LockedProject,
  type Lockfile,
  packageId,
} from "../../../project/lockfile.ts";
import {
  dependencyNames,
  listingOf,
  localFolderOf,
  type PackageFolder,
} from "../../../project/package-manager/listing.ts";
import { OVERRIDE_MARKER } from "../../../project/places.ts";
import type { Workspace } from "../../../project/workspace.ts";
import type { FileReader } from "../../../support/files.ts";
import { importNameOf, isTypesPackage, typesPackageOf } from "../../../support/package-names.ts";
import { isWithin } from "../../../support/paths.ts";
import { asString, oncePerObject, own } from "../../../support/records.ts";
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

/** The `@types` entries of a project's own package.json, by the name that each types. */
export function ownEntries({ managed, project }: ProjectFacts): [name: string, entry: Library][] {
  return [...managed].filter(([, { name }]) => listingOf(project, name));
}

export function leadsToOverride(project: PackageFolder, entry: string, files: FileReader): boolean {
  const folder = localFolderOf(project, entry);
  return folder !== undefined && files.isFile(join(folder, OVERRIDE_MARKER));
}

/** Reads package.json, node_modules and, for what is not installed, the package manager's lockfile. */
export function readHeld(allFacts: ProjectFacts[], sources: HeldSources): HeldTypings {
  const held: HeldTypings = { lockfile: emptyLockfile(), locations: new Map(), broughtBy: new Map() };
  const modules = new NodeModules(sources.files);
  const realFolder = oncePerObject(({ folder }: InstalledPackage) => sources.files.realPath(folder));
  for (const facts of allFacts) readProject(facts, held, sources, (from, name) => modules.find(realFolder(from), name));
  return held;
}

type Finder = (from: InstalledPackage, name: string) => InstalledPackage | undefined;

function readProject(facts: ProjectFacts, held: HeldTypings, sources: HeldSources, find: Finder): void {
  const { id, dir } = facts.project;
  const project: Required<Pick<LockedProject, "requests" | "typings" | "provided">> = {
    requests: {},
    typings: {},
    provided: {},
  };
  const { requests, typings, provided } = project;
  const [locations, broughtBy] = [new Map<string, Location>(), new Map<string, string[]>()];
  held.lockfile.projects[id] = project;
  held.locations.set(id, locations);
  held.broughtBy.set(id, broughtBy);

  // The name alone is for the copy that the project's own code sees.
  const keyOf = (name: string, found: InstalledPackage): string => {
    const main = locations.get(name)?.package ?? facts.installed(String(found.manifest.name));
    return main && main.version !== found.version ? `${name}@${found.version}` : name;
  };
  const add = (key: string, found: LockedPackage, folder: string, reason: string): void => {
    held.lockfile.packages[packageId(found)] = found;
    typings[key] = { ...own(typings, key), resolved: packageId(found), reason };
    const typeRoot = join(folder, "..");
    locations.set(key, { folder, typingsDir: typeRoot, typeRoot, package: found, copies: undefined });
  };
  const addDependencies = (dependents: [key: string, installed: InstalledPackage][]): void => {
    // The loop also visits those that it adds.
    for (const [from, dependent] of dependents) {
      for (const dependency of Object.keys(describe(dependent).dependencies ?? {})) {
        const [name, found] = [importNameOf(dependency), find(dependent, dependency)];
        const isLibrary =
          !isTypesPackage(dependency) && (!found?.shipsTypes || facts.libraries.some((it) => it.name === name));
        if (!found || isLibrary) {
          if (!own(typings, name)) provided[name] = found?.shipsTypes ? "library" : "none";
          continue;
        }
        const [key, parent] = [keyOf(name, found), own(typings, from)];
        if (parent && key !== name) parent.copies = { ...parent.copies, [name]: key };
        if (own(typings, key)) continue;
        if (key === name) delete provided[name];
        add(key, describe(found), found.folder, `needed by ${from}`);
        dependents.push([key, found]);
      }
    }
  };

  // Every entry of the project's own, and every name that it needs types for.
  const needs = projectNeeds(facts, sources.index);
  const roots: [string, InstalledPackage][] = [];
  for (const name of new Set([...ownEntries(facts).map(([name]) => name), ...needs.keys()])) {
    const need = needs.get(name);
    const listed = facts.managed.get(name) ?? (need?.library ? undefined : facts.managed.get(need?.typingOf ?? name));
    const library = need?.library ?? facts.libraries.find((other) => other.name === name);
    const shipsTypes = library?.installed?.shipsTypes && !sources.index.needsTypesPackage(name);
    const installed = listed ? listed.installed : shipsTypes ? undefined : facts.installed(typesPackageOf(name));
    const spec =
      listed && (listingOf(facts.project, listed.name) ?? listingOf((facts.root ?? facts).project, listed.name))?.spec;
    requests[name] = {
      request: listed?.range ?? spec ?? AUTOMATIC,
      status: listed || installed ? "typed" : shipsTypes ? "bundled" : "untyped",
      library: name === "node" ? facts.node && `${facts.node.major}` : library?.version,
      ...((listed ?? need)?.dev && { dev: true }),
      ...(need?.implied && !listed && { via: need.implied.via }),
    };
    if (!listed && !installed) continue;
    const reason = listed ? `package.json asks for ${spec ?? listed.range}` : "a dependency brings it";
    const version = listed?.version ?? lowestVersion(listed?.range) ?? "0.0.0";
    const found = installed ? describe(installed) : { package: listed?.package ?? name, version, integrity: "" };
    const folder = installed?.folder ?? join(dir, "node_modules", typesPackageOf(name));
    add(name, { ...found, ...(listed && !listed.range && { source: spec }) }, folder, reason);
    if (installed) roots.push([name, installed]);
  }
  addDependencies(roots);

  for (const [entry, found, chain] of sources.withInherited ? inherited(facts, sources.workspace.root, find) : []) {
    const key = keyOf(importNameOf(entry), found);
    if (own(typings, key) && (broughtBy.has(key) || requests[key]?.request !== AUTOMATIC)) continue;
    broughtBy.set(key, chain);
    add(key, describe(found), found.folder, `brought by ${chain.join(" > ")}`);
    addDependencies([[key, found]]);
  }
}

/** The libraries that depend on an `@types` package, each with the version that it gets. */
export function librariesNeeding(facts: ProjectFacts, entry: string): [library: LockedPackage, version: string][] {
  const { files, root = facts } = facts;
  const modules = new NodeModules(files);
  const find: Finder = ({ folder }, name) => modules.find(files.realPath(folder), name);
  return [...inherited(facts, root.project.dir, find)].flatMap(([name, { version }, , library]) =>
    name === entry && version ? [[describe(library), version]] : [],
  );
}

type Inherited = [entry: string, found: InstalledPackage, chain: string[], library: InstalledPackage];

/** The `@types` packages that libraries depend on, nearest first, each with the libraries that lead to it. */
function* inherited(facts: ProjectFacts, root: string, find: Finder): Generator<Inherited> {
  const libraries = [...facts.libraries, ...(facts.root?.libraries ?? [])];
  const chains = new Map(libraries.flatMap(({ name, installed }) => (installed ? [[installed, [name]]] : [])));
  // The loop also visits those that it adds.
  for (const [library, chain] of chains) {
    for (const name of dependencyNames(library.manifest)) {
      const found = find(library, name);
      if (!found || chains.has(found) || !isWithin(root, found.folder)) continue;
      if (isTypesPackage(name)) yield [name, found, chain, library];
      else chains.set(found, [...chain, name]);
    }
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
