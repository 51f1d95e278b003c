// Finds the typings whose globals a program can't take, because it already declares the same names another way.
import { join } from "node:path";
import { rootFiles } from "../../compiler/program/roots.ts";
import { mainEntry } from "../../declarations/entries.ts";
import { exportsTable } from "../../declarations/exports.ts";
import { type Globals, globalsOf, referencedTexts } from "../../declarations/globals.ts";
import { ModuleResolver } from "../../declarations/resolver.ts";
import { scanSource } from "../../declarations/scan.ts";
import type { Config } from "../../project/tsconfig/config.ts";
import { unmangle } from "../../support/package-names.ts";
import { isDeclarationFile, isWithin, relativePosix, toPosix } from "../../support/paths.ts";
import { remember } from "../../support/records.ts";
import { defaultTypePackages } from "./globals.ts";
import type { ProjectWiring, WiringContext } from "./projects.ts";
import type { WiredTyping } from "./typing.ts";

/** The global values of a package or file. Variables and classes can't merge with another's; the rest can. */
export interface DeclaredGlobals {
  names: Set<string>;
  variables: Set<string>;
  /** The packages that it references, and so is written to stand beside. */
  references: Set<string>;
}

type Read = (path: string) => string | undefined;

/** By the name of each typing that a config must not load: who declares those globals already. */
export function findRivals(config: Config, project: ProjectWiring, context: WiringContext): Map<string, string> {
  const listed = config.types;
  const loadsAll = listed?.includes("*") ?? true;
  // Node's globals are written to merge with the DOM's and every runtime's, and other typings load them anyway.
  const scripts = project.globals.filter(
    ({ name, globals, location, original }) => name !== "node" && globals === "script" && location && !original,
  );
  const isListed = ({ name }: WiredTyping): boolean => listed?.some((other) => unmangle(other) === name) ?? false;
  const candidates = scripts.filter(
    (typing) => !isListed(typing) && (loadsAll || typing.ambient) && ofTyping(typing, project, context).names.size > 0,
  );
  const rivals = new Map<string, string>();
  if (candidates.length === 0) return rivals;

  const isFeared = (declared: DeclaredGlobals): boolean =>
    candidates.some((typing) => collide(ofTyping(typing, project, context), declared));
  const present = new Map([
    ...programGlobals(config, project, context, isFeared),
    ...scripts.filter(isListed).map((typing) => [typing.name, ofTyping(typing, project, context)] as const),
  ]);
  for (const typing of candidates.toSorted((a, b) => Number(a.implied) - Number(b.implied))) {
    const own = ofTyping(typing, project, context);
    const isRival = ([name, other]: [string, DeclaredGlobals]): boolean =>
      name !== typing.name && !own.references.has(name) && !other.references.has(typing.name) && collide(own, other);
    const [rival] = [...present].find(isRival) ?? [];
    if (rival) rivals.set(typing.name, rival);
    else present.set(typing.name, own);
  }
  return rivals;
}

function collide(a: DeclaredGlobals, b: DeclaredGlobals): boolean {
  return [...a.variables].some((name) => b.names.has(name)) || [...b.variables].some((name) => a.names.has(name));
}

/** What the program loads without dtspm. Its sources are read only if a library has globals that `isFeared`. */
function programGlobals(
  config: Config,
  project: ProjectWiring,
  context: WiringContext,
  isFeared: (declared: DeclaredGlobals) => boolean,
): Map<string, DeclaredGlobals> {
  const { session, root } = context;
  const { files } = session;
  const resolver = new ModuleResolver(files, config.resolution(project.compiler));
  const ofFile = (file: string): DeclaredGlobals =>
    remember(context.declaredGlobals, file, () => declaredIn(toPosix(file), (path) => files.text(path)));
  const present = new Map<string, DeclaredGlobals>();
  const loadByName = (name: string): void => {
    const file = name === "node" ? undefined : resolver.types(name, config.file)?.file;
    if (!file || present.has(name)) return;
    present.set(name, ofFile(file));
    for (const other of ofFile(file).references) loadByName(other);
  };
  const listed = config.types;
  // Under `paths`, a package that nobody listed gives way to the typing that the project asks for.
  const givesWay = (name: string): boolean =>
    context.route?.isTypeRoot === true &&
    project.globals.some((asked) => context.index.globalsCollide(asked.name, name));
  for (const name of listed ?? defaultTypePackages(config, project, context).filter((it) => !givesWay(it)))
    loadByName(name);

  const typingFolders = [...context.installedFolders.keys(), ...project.typings.map(({ folder }) => folder)];
  const sources = rootFiles(config, files, (folder) => !typingFolders.includes(folder));
  for (const file of sources.filter(
    (path) => isDeclarationFile(path) && isWithin(root, path) && path !== context.bundleFile,
  ))
    present.set(
      relativePosix(root, file),
      declaredIn(toPosix(file), (path) => (path === toPosix(file) ? files.text(file) : undefined)),
    );

  const feared = project.facts.libraries.flatMap(({ name, installed }) => {
    if (!installed?.shipsTypes) return [];
    const subpaths = [
      ...Object.keys(exportsTable(installed.manifest) ?? {}),
      ...files.list(installed.folder).map((entry) => `./${entry.name}`),
    ];
    const forGlobals = subpaths.flatMap(
      (subpath) => /^\.(\/[\w/-]*(?:globals?|types))(?:\.d\.ts)?$/.exec(subpath)?.[1] ?? [],
    );
    return [...new Set(["", ...forGlobals])].flatMap((subpath) => {
      const found = resolver.module(name + subpath, join(config.dir, "index.ts"));
      return found?.typed && isFeared(ofFile(found.file)) ? [[name + subpath, ofFile(found.file)] as const] : [];
    });
  });
  for (const [specifier, declared] of feared) {
    const loadsIt = (text: string | undefined): boolean =>
      text?.includes(specifier) === true &&
      scanSource(text).references.some((reference) => reference.specifier === specifier);
    if (sources.some((file) => loadsIt(files.text(file)))) present.set(specifier, declared);
  }
  return present;
}

function ofTyping(typing: WiredTyping, { compiler }: ProjectWiring, context: WiringContext): DeclaredGlobals {
  return remember(context.declaredGlobals, typing.folder, () =>
    declaredIn(mainEntry(typing.shape, compiler), typing.read, typing.globals),
  );
}

function declaredIn(entry: string | undefined, read: Read, known?: Globals): DeclaredGlobals {
  // The quick question spares most libraries the full scan.
  const scans = (known ?? globalsOf(entry, read)) ? referencedTexts(entry, read).map((text) => scanSource(text)) : [];
  const references = scans.flatMap((scan) => scan.references).filter(({ kind }) => kind === "types");
  return {
    names: new Set(scans.flatMap(({ globalNames }) => globalNames)),
    variables: new Set(scans.flatMap(({ globalVariables }) => globalVariables)),
    references: new Set(references.map(({ specifier }) => unmangle(specifier))),
  };
}
