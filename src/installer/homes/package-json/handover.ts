// Decides how each typing reaches its project through the package manager: from the registry, or from a folder in types/.
import { join } from "node:path";
import { readManifest } from "../../../declarations/entries.ts";
import { defaultResolution } from "../../../declarations/options.ts";
import { ModuleResolver } from "../../../declarations/resolver.ts";
import type { ProjectFacts } from "../../../project/facts.ts";
import type { LockedPackage, Lockfile } from "../../../project/lockfile.ts";
import { dependencyNames, listingOf, localFolderOf } from "../../../project/package-manager/listing.ts";
import { OWN_TYPES_FOLDER } from "../../../project/places.ts";
import type { FileReader } from "../../../support/files.ts";
import { importNameOf, isPackageName, isTypesPackage, typesPackageOf } from "../../../support/package-names.ts";
import { isWithin, relativePosix } from "../../../support/paths.ts";
import { own, stringEntries } from "../../../support/records.ts";
import { lostImports } from "../../overrides/imports.ts";
import { directTypingKeys } from "../../resolve/staleness.ts";
import { referenceText } from "../../wire/bundle.ts";
import { takesIn } from "../../wire/exclusions.ts";
import { forwardedTyping } from "../../wire/forwarding.ts";
import { scriptGlobals } from "../../wire/globals.ts";
import type { ProjectWiring, WiringContext } from "../../wire/projects.ts";
import { entryFile, type WiredTyping } from "../../wire/typing.ts";
import { SWC } from "../tools.ts";
import { fitsTypesFolder, hasReferencesPackage, REFERENCES_PACKAGE } from "./configs.ts";
import { followMove } from "./references.ts";
import { type Wanted, writeCopy, writeManifest } from "./wanted.ts";

/** An entry that a package.json is to have: a release, or a `spec` that is written as it is. */
export interface Dependency {
  facts: ProjectFacts;
  name: string;
  release?: Pick<LockedPackage, "package" | "version">;
  spec?: string;
}

export class Handover {
  readonly dependencies: Dependency[] = [];
  /** The typings that no registry has, each with its new folder from the root. */
  readonly moved: { name: string; folder: string }[] = [];
  /** The packages that a folder in types/ stands in for, each with how the root would name that folder. */
  readonly linked = new Map<string, string>();
  /** Where the files of each folder in typings/ will be. */
  readonly newFolders = new Map<string, string>();
  readonly #state: WiringContext;
  readonly #wanted: Wanted;
  readonly #lockfile: Lockfile;
  readonly #isLeaving: boolean;

  /** With `isLeaving`, the folders in types/ keep no record of where they came from. */
  constructor(wanted: Wanted, lockfile: Lockfile, isLeaving: boolean) {
    this.#state = wanted.context;
    this.#wanted = wanted;
    this.#lockfile = lockfile;
    this.#isLeaving = isLeaving;
  }

  /** Writes the folders in types/. Returns the projects with their typings where they will be, less those that no config need know of. */
  takeAll(): ProjectWiring[] {
    const { projects } = this.#wanted;
    const taken = projects.map((project) =>
      project.typings.flatMap((typing) => (!typing.borrowed && this.#take(typing, project)) || []),
    );
    return projects.map((project, at) => {
      const borrowed = project.typings.flatMap(({ name, folder, direct, borrowed }) => {
        const place = this.newFolders.get(folder) ?? folder;
        const lent = borrowed && taken.flat().find((it) => it.name === name && it.folder === place);
        return lent ? { ...lent, direct, borrowed } : [];
      });
      const typings = [...(taken[at] ?? []), ...borrowed];
      // An entry that only moves to another version is loaded as before.
      const isNew = (name: string): boolean => !listingOf(project.facts.project, typesPackageOf(name));
      const globals = typings.filter(
        ({ name }) => isNew(name) && project.globals.some((typing) => typing.name === name),
      );
      return { ...project, typings, globals };
    });
  }

  /** Gives a package of their own to the bundle's other lines, and to the globals of script tags and of typings without a name. */
  addLooseGlobals(projects: ProjectWiring[]): void {
    const { context } = this.#wanted;
    const { changes } = this.#state;
    const nameless = projects.flatMap(({ globals, compiler }) =>
      globals.filter(({ name }) => !isPackageName(name)).flatMap((typing) => entryFile(typing, compiler)),
    );
    context.extraReferences = [
      ...context.extraReferences.map((reference) => followMove(reference, this.newFolders)),
      ...nameless.map((target) => ({ kind: "path" as const, target, owner: "user" as const })),
    ];
    for (const wiring of projects.filter((it) => hasReferencesPackage(it, context))) {
      const { facts } = wiring;
      const [{ dir }, isListed] = [facts.project, listingOf(facts.project, typesPackageOf(REFERENCES_PACKAGE))];
      const folder = isListed
        ? join(dir, OWN_TYPES_FOLDER, REFERENCES_PACKAGE)
        : freeFolder(dir, REFERENCES_PACKAGE, changes);
      const file = join(folder, "index.d.ts");
      const old = changes.text(file) ?? "";
      const added = (text: string): string => text.replace(/.*\n/g, (line) => (old.includes(line.trim()) ? "" : line));
      changes.writeText(file, added(referenceText(file, context.extraReferences)) + old + added(scriptGlobals(wiring)));
      if (!isListed) writeManifest(changes, folder, { name: typesPackageOf(REFERENCES_PACKAGE), types: "index.d.ts" });
      this.#link(facts, REFERENCES_PACKAGE, folder, true);
    }
  }

  /** Whether a chosen package only imports another, without listing it. No package manager would install it for that. */
  isUndeclared(parent: LockedPackage, name: string): boolean {
    const chosen = this.#wanted.projects
      .flatMap(({ typings }) => typings)
      .find(({ location }) => location?.package === parent);
    return chosen !== undefined && !dependencyNames(chosen.shape.manifest).includes(name);
  }

  #take(typing: WiredTyping, project: ProjectWiring): WiredTyping | undefined {
    const locked = typing.location?.package;
    if (typing.origin === "own") return this.#keepOwn(typing, project);
    if (typing.origin === "hidden") return this.#forwardHidden(typing, project);
    if (!locked) return typing.origin === "link" ? besideRunners(typing, project.facts) : typing;
    if (locked.source || (typing.direct && !isPackageName(typing.name))) return this.#copy(typing, locked, project);

    const { facts } = project;
    const library = facts.libraries.find(({ name }) => name === typing.name);
    // Under its own name a package is easier to read, but only from @types does the compiler load globals unasked.
    const usesOwnName = locked.package === typing.name && !typing.globals && library?.delivery !== "npm";
    const name = usesOwnName ? typing.name : typesPackageOf(typing.name);
    const requested = own(this.#lockfile.projects, facts.project.id);
    const dependents = project.typings.flatMap(({ location }) =>
      own(location?.package.dependencies, locked.package) ? (location?.package ?? []) : [],
    );
    const isForgotten =
      dependents.length > 0 &&
      !facts.versionOf(locked.package) &&
      !this.#state.saved.lockfile?.formerEntries &&
      dependents.every((parent) => this.isUndeclared(parent, locked.package));
    if ((requested && directTypingKeys(requested).has(typing.name)) || (isForgotten && typing.typeRoot)) {
      for (const listed of [name, ...typing.aliases.filter(isPackageName).map(typesPackageOf)])
        this.#depend({ facts, name: listed, release: locked });
    }
    const folder = join(facts.project.dir, "node_modules", name);
    this.newFolders.set(typing.folder, folder);
    return { ...typing, folder };
  }

  #copy(typing: WiredTyping, locked: LockedPackage, project: ProjectWiring): WiredTyping {
    const { changes, workspace } = this.#state;
    const { id, dir } = project.facts.project;
    const name = isPackageName(typing.name) ? typing.name : readableName(typing.name, locked);
    const known = this.newFolders.get(typing.folder);
    const folder = known ?? freeFolder(dir, name, changes);
    const contents = this.#wanted.contents.get(typing.folder);
    if (!known && contents) {
      const request = own(own(this.#lockfile.projects, id)?.requests, typing.name)?.request;
      writeCopy(changes, folder, typing.name, contents, this.#isLeaving ? undefined : request);
      this.moved.push({ name: typing.name, folder: relativePosix(workspace.root, folder) });
      this.newFolders.set(typing.folder, folder);
    }
    const local: WiredTyping = { ...typing, origin: "own", folder };
    this.#serveLocal(local, project);
    this.#dependOnImports(local, project, false);
    return local;
  }

  /** The compiler goes on to `@types` for a library whose `exports` hides its declarations. */
  #forwardHidden(typing: WiredTyping, { facts, configs, compiler }: ProjectWiring): undefined {
    const { changes } = this.#state;
    const resolution = configs.programs[0]?.resolution(compiler) ?? defaultResolution(compiler);
    // The library's own name is left free for an override.
    const folder = join(freeFolder(facts.project.dir, `${typing.name}-exports`, changes), "hidden");
    const generated = new Map<string, string>();
    const { shape } = forwardedTyping(typing, folder, resolution, this.#wanted.context, generated);
    for (const [file, text] of generated) changes.write(file, text);
    writeManifest(changes, folder, { name: typesPackageOf(typing.name), ...shape.manifest });
    this.#link(facts, typing.name, folder, true);
  }

  #keepOwn(typing: WiredTyping, project: ProjectWiring): WiredTyping | undefined {
    const { changes } = this.#state;
    const { facts, configs, compiler } = project;
    const { isOverride } = typing;
    const isFound =
      configs.programs.length > 0 &&
      configs.programs.every((config) => {
        if (typing.globals === "script") return takesIn(config, typing.folder) && !isOverride;
        const found = new ModuleResolver(changes, config.resolution(compiler)).module(typing.name, config.file);
        return found?.via !== "node_modules" && isWithin(typing.folder, found?.file ?? config.file);
      });
    const served = besideRunners(typing, facts);
    const isLinked = !isFound && this.#serveLocal(served, project);
    if (isLinked && !changes.isFile(join(typing.folder, "package.json"))) {
      // A package.json without `type` would turn the declarations of an ES module project into CommonJS.
      const { type } = facts.project.packageJson ?? {};
      writeManifest(changes, typing.folder, { name: typesPackageOf(typing.name), type, types: "index.d.ts" });
    }
    this.#dependOnImports(typing, project, isLinked);
    if (isOverride && (!isLinked || served.link)) this.#dependOnUnreachable(typing, facts);
    return isFound ? undefined : served;
  }

  /** Returns whether the folder is linked under any name. The other names take `paths`. */
  #serveLocal(typing: WiredTyping, { facts }: ProjectWiring): boolean {
    const names = [typing.name, ...typing.aliases].filter(
      (name) => fitsTypesFolder(name, typing, facts) || (typing.link && name === typing.name),
    );
    for (const name of names) {
      const entry = typesPackageOf(name);
      const isRootsLink =
        !isWithin(facts.project.dir, typing.folder) && this.linked.has(entry) && !listingOf(facts.project, entry);
      if (!isRootsLink) this.#link(facts, name, typing.folder, typing.globals !== undefined || !typing.location);
    }
    return names.length > 0;
  }

  /** Only npm installs what a linked folder's package.json lists. For the others, the project lists it. */
  #dependOnImports(
    { name, folder, location }: WiredTyping,
    { facts, typings }: ProjectWiring,
    isLinked: boolean,
  ): void {
    const { changes, workspace } = this.#state;
    const locked = own(this.#lockfile.projects, facts.project.id)?.typings;
    const replaced = location?.package ?? own(this.#lockfile.packages, own(locked, name)?.resolved ?? "");
    const listed = stringEntries(readManifest(folder, changes)?.dependencies);
    const isInstalledForIt = (dependency: string): boolean =>
      isLinked && workspace.packageManager.kind === "npm" && listed.some(([other]) => other === dependency);
    const original = facts.installed(typesPackageOf(name));
    for (const [dependency, range] of [...Object.entries(replaced?.dependencies ?? {}), ...(isLinked ? listed : [])]) {
      const chosen = typings.find((typing) => typing.name === importNameOf(dependency))?.location?.package;
      const version =
        original && this.#wanted.context.modules.find(changes.realPath(original.folder), dependency)?.version;
      if (isInstalledForIt(dependency) || chosen?.source) continue;
      if (chosen) this.#depend({ facts, name: dependency, release: chosen });
      else if (!replaced) this.#depend({ facts, name: dependency, spec: version ?? range });
    }
  }

  #dependOnUnreachable({ name, folder, files, read }: WiredTyping, facts: ProjectFacts): void {
    const library = facts.installed(name);
    if (!library) return;
    const copy = new Map(files.map((path) => [path, Buffer.from(read(path) ?? "")]));
    for (const lost of lostImports(copy, folder, library.folder, this.#state.changes))
      if (lost.imported !== name && !lost.isReplaced) this.#depend({ facts, name: lost.name, spec: lost.spec });
  }

  #link(facts: ProjectFacts, name: string, folder: string, mustStayInPlace: boolean): void {
    const { root, packageManager } = this.#state.workspace;
    // Bun copies a `file:` folder, which doubles its globals, breaks its paths to outside and hides later edits.
    // Only newer releases take a path in `link:`, so that is kept for where it matters.
    const protocol = packageManager.kind === "bun" && mustStayInPlace ? "link:./" : packageManager.folderProtocol;
    const entry = typesPackageOf(name);
    if (localFolderOf(facts.project, entry) !== folder)
      this.dependencies.push({ facts, name: entry, spec: protocol + relativePosix(facts.project.dir, folder) });
    this.linked.set(entry, protocol + relativePosix(root, folder));
  }

  /** An entry that package.json has stays as it is, unless the resolver was shown the project without it. */
  #depend(dependency: Dependency): void {
    const { facts, name } = dependency;
    const isOpen = isTypesPackage(name) ? !facts.managed.has(importNameOf(name)) : !listingOf(facts.project, name);
    if (isOpen && !this.dependencies.some((other) => other.facts === facts && other.name === name))
      this.dependencies.push(dependency);
  }
}

/**
 * Keeps an entry in `paths` from misleading what runs the code. SWC rewrites an import to the entry's target, unless
 * that lies in node_modules. Jest can be told to map modules by `paths`, and then tries each target in turn.
 */
function besideRunners(typing: WiredTyping, facts: ProjectFacts): WiredTyping {
  const { project, root = facts, files, packageManager } = facts;
  const library = facts.installed(typing.name);
  if (!library || fitsTypesFolder(typing.name, typing, facts)) return typing;
  if ([...facts.libraries, ...root.libraries].some(({ name }) => name === "next" || SWC.includes(name))) {
    const { dir } = packageManager.layout === "isolated" ? project : root.project;
    return { ...typing, link: join(dir, "node_modules", typesPackageOf(typing.name)) };
  }
  const configs = files.list(project.dir).filter((entry) => entry.isFile() && entry.name.startsWith("jest."));
  const isMapped = configs.some(({ name }) => files.text(join(project.dir, name))?.includes("pathsToModuleNameMapper"));
  return isMapped ? { ...typing, runtime: library.folder } : typing;
}

/** A folder's name for a typing that code imports by a URL. */
function readableName(key: string, locked: LockedPackage): string {
  const name = importNameOf(locked.package);
  return isPackageName(name) ? name : key.replace(/^\w+:\/*/, "").replace(/\W+/g, "-");
}

/** `types/<name>` may already hold the user's augmentation of that library. */
function freeFolder(dir: string, name: string, files: FileReader): string {
  for (let attempt = 1; ; attempt++) {
    const folder = join(dir, OWN_TYPES_FOLDER, attempt === 1 ? name : `${name}-${attempt}`);
    if (!files.isFolder(folder) && !files.isFile(folder)) return folder;
  }
}
