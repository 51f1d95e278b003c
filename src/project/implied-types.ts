// Types that a project needs although nothing in package.json names them: those in a config's `types`, and those that
// the declarations of its libraries import, as far as the project loads them.
import { isBuiltin } from "node:module";
import { dirname, join, resolve } from "node:path";
import { mainEntry, readManifest } from "../declarations/entries.ts";
import { DEFAULT_COMPILER, defaultResolution } from "../declarations/options.ts";
import { isRelativeSpecifier, ModuleResolver, type Resolved } from "../declarations/resolver.ts";
import { type Reference, scanDeclarations, scannableText } from "../declarations/scan.ts";
import { FileReader, fingerprint } from "../support/files.ts";
import {
  importNameOf,
  isTypesPackage,
  packageOfSpecifier,
  typesPackageOf,
  unmangle,
} from "../support/package-names.ts";
import { ancestors, isDeclarationFile, relativePosix } from "../support/paths.ts";
import { dig, oncePerObject, remember } from "../support/records.ts";
import type { ProjectFacts } from "./facts.ts";
import { NodeModules } from "./installed.ts";
import { RECEIPT_NAME } from "./places.ts";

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

/** A declaration file that a program loads, its package's folder, and the project's library that leads to it. */
interface Loaded {
  file: string;
  folder: string;
  library: string;
  dev: boolean;
}

/** What a declaration file refers to outside its package and within it, and the modules that it declares itself. */
interface Links {
  outward: Reference[];
  inward: string[];
  declared: string[];
}

/**
 * Libraries' files are read once for a whole workspace, and not through the session: recording thousands of reads
 * would slow down the check for an unchanged project.
 */
const readerFor = oncePerObject((_root: ProjectFacts) => {
  const files = new FileReader();
  const resolver = new ModuleResolver(files);
  const known = new Map<string, Links>();
  const textOf = (file: string): string => scannableText(files.bytes(file) ?? Buffer.alloc(0));
  const read = (file: string): Links => {
    const { references, declaredModules } = scanDeclarations(textOf(file));
    const outward = references.filter(({ kind, specifier }) => kind !== "path" && !isRelativeSpecifier(specifier));
    const inward = references.flatMap(({ kind, specifier }) => {
      if (kind === "path") return resolve(dirname(file), specifier);
      return (isRelativeSpecifier(specifier) && resolver.module(specifier, file)?.file) || [];
    });
    return { outward, inward, declared: declaredModules };
  };
  return {
    files,
    modules: new NodeModules(files),
    textOf,
    linksOf: (file: string) => remember(known, file, () => read(file)),
  };
});

/** What a project's configs need, and the declarations that these imports of its sources load. */
export function findImpliedTypes(facts: ProjectFacts, imports: SourceImport[]): ImpliedTypes[] {
  const { files, modules, textOf, linksOf } = readerFor(facts.root ?? facts);
  const compiler = facts.compilers[0]?.version ?? DEFAULT_COMPILER;
  const resolver = new ModuleResolver(files, facts.programs()[0]?.resolution(compiler) ?? defaultResolution(compiler));
  const find = (
    { kind, specifier, mode }: Pick<Reference, "kind" | "specifier" | "mode">,
    file: string,
    from = file,
  ) =>
    kind === "types"
      ? resolver.types(specifier, from)
      : resolver.module(specifier, from, mode ?? resolver.modeOf(file));
  const found = new Map<string, ImpliedTypes>();
  const note = (name: string, via: string, dev: boolean): ImpliedTypes => {
    const implied = remember(found, name, (): ImpliedTypes => ({ name, via: [], dev, imports: [] }));
    return Object.assign(implied, { via: [...new Set([...implied.via, via])].sort(), dev: implied.dev && dev });
  };

  const starts: Loaded[] = [];
  for (const config of facts.programs().filter(({ types }) => types?.length)) {
    const own = new ModuleResolver(facts.files, config.resolution(compiler));
    for (const entry of config.types ?? []) {
      const [name, target] = [typesName(entry), own.types(entry, config.file)];
      const library = facts.libraries.find((other) => other.name === name);
      if (library?.installed?.shipsTypes && target?.package?.name === library.package)
        starts.push({ file: target.file, folder: target.package.folder, library: library.name, dev: library.dev });
      if (!name || (!library && !facts.managed.has(name) && (isProvided(name, facts) || isTyped(target, files))))
        continue;
      const implied = note(name, relativePosix(facts.project.dir, config.file), false);
      Object.assign(implied, { config: implied.config ?? config.file, version: facts.versionOf(name) });
    }
  }
  for (const use of imports) {
    const library = [...facts.libraries, ...(facts.root?.libraries ?? [])].find(({ name }) => name === use.name);
    const installed = facts.installed(use.name);
    if (!installed?.shipsTypes || library?.delivery === "workspace") continue;
    const [target, folder] = [find(use, use.file), files.realPath(installed.folder)];
    // `install` makes declarations reachable that `exports` hides.
    const hidden = !target?.typed && use.specifier === use.name && mainEntry(installed, compiler);
    const file = hidden ? join(folder, hidden) : target?.file;
    if (file) starts.push({ file, folder, library: use.name, dev: library?.dev ?? false });
  }
  recordSources(facts, starts, modules);

  const holes: [Loaded, Reference, name: string][] = [];
  const [declared, followed] = [new Set<string>(), new Set<string>()];
  // Each file is followed once, so what production needs has to be found first.
  for (const start of starts.sort((a, b) => Number(a.dev) - Number(b.dev))) {
    const queue = [start];
    for (const loaded of queue) {
      if (!isDeclarationFile(loaded.file) || followed.has(loaded.file)) continue;
      followed.add(loaded.file);
      const links = linksOf(loaded.file);
      for (const name of links.declared) declared.add(name);
      queue.push(...links.inward.map((file) => ({ ...loaded, file })));
      const from = join(loaded.folder, "index.d.ts");
      for (const reference of links.outward) {
        const { kind, specifier } = reference;
        const target = find(reference, loaded.file, from);
        const isNode = kind === "module" && isBuiltin(specifier) && !target?.typed;
        const name = isNode ? "node" : kind === "types" ? typesName(specifier) : packageOfSpecifier(specifier);
        if (name && facts.managed.has(name)) note(name, loaded.library, loaded.dev);
        else if (name && !isTyped(isNode ? resolver.types("node", from) : target, files))
          holes.push([loaded, reference, name]);
        // What an `@types` package needs is for its own package manager to bring.
        if (target && isTyped(target, files) && !isTypesPackage(target.package?.name ?? "") && target.via !== "paths")
          queue.push({ ...loaded, file: target.file, folder: target.package?.folder ?? loaded.folder });
      }
    }
  }

  for (const [{ file, folder, library, dev }, reference, name] of holes) {
    const { kind, form, specifier, start } = reference;
    const manifest = readManifest(folder, files);
    const installed = name === "node" ? undefined : modules.find(folder, name);
    if (installed?.shipsTypes || name === manifest?.name || (kind === "module" && declared.has(specifier))) continue;
    const isOptional =
      dig(manifest, "optionalDependencies", name) ||
      [name, typesPackageOf(name)].some((peer) => dig(manifest, "peerDependenciesMeta", peer, "optional"));
    const text = textOf(file);
    // The compiler lets an augmentation or an import for effect find nothing, and any import after `@ts-ignore`.
    const isExcused = /@ts-ignore.*\r?\n.*$/.test(text.slice(Math.max(0, start - 400), start));
    if (form === "bare" || form === "augmentation" || (!installed && (isExcused || (isOptional && name !== "node"))))
      continue;
    const implied = note(name, library, dev);
    implied.version ??= installed?.version;
    implied.isAbsent =
      !installed && name !== "node" && kind === "module" && !implied.config && implied.isAbsent !== false;
    implied.imports.push({ reference, text });
  }
  return [...found.values()];
}

/** Whether the package manager has a name's types, or will install them. `typeRoots` may still leave them out. */
function isProvided(name: string, { hasNodeModules, installed, versionOf }: ProjectFacts): boolean {
  const isOnItsWay = !hasNodeModules && [name, typesPackageOf(name)].some(versionOf);
  return Boolean(isOnItsWay || installed(typesPackageOf(name)) || installed(name)?.shipsTypes);
}

/** Stands for the many reads that are not recorded: whatever changes in node_modules changes one of these. */
function recordSources({ files, project, packageManager }: ProjectFacts, starts: Loaded[], modules: NodeModules): void {
  if (starts.length === 0) return;
  for (const file of [...starts.map((start) => start.file), packageManager.lockfile])
    if (file) files.observed.content.set(file, fingerprint("content", file));
  for (const folder of modules.folders(project.dir)) files.list(join(folder, "@types"));
}

/** dtspm's own typings don't count, or each would end the need that it was installed for. */
function isTyped(found: Resolved | undefined, files: FileReader): boolean {
  if (!found?.typed) return false;
  const folders = found.package ? [found.package.folder] : ancestors(dirname(found.file));
  return !folders.some((folder) => files.isFile(join(folder, RECEIPT_NAME)));
}

/** `types` may name a typing as it is imported, as its folder in `@types`, or as its package. */
function typesName(entry: string): string | undefined {
  const name = packageOfSpecifier(entry);
  return name && unmangle(importNameOf(name));
}
