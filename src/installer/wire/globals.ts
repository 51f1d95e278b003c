// Which globals a program loads. From TypeScript 6 on none load by default; before it, everything in a type root did.
import { join } from "node:path";
import { rootFiles } from "../../compiler/program/roots.ts";
import { mainEntry } from "../../declarations/entries.ts";
import { globalsOf, referencedTexts } from "../../declarations/globals.ts";
import { scanSource } from "../../declarations/scan.ts";
import { maskLiterals } from "../../declarations/tokens.ts";
import { scriptGlobal } from "../../project/browser/script-globals.ts";
import type { ProjectFacts } from "../../project/facts.ts";
import { InstalledPackage } from "../../project/installed.ts";
import type { Config } from "../../project/tsconfig/config.ts";
import { mangle, typesPackageOf, unmangle } from "../../support/package-names.ts";
import { asString, dig, oncePerObject, own, remember, stringList } from "../../support/records.ts";
import { compareLines } from "../../support/versions.ts";
import { bestPattern } from "../../support/wildcard.ts";
import type { ProjectWiring, WiringContext } from "./projects.ts";
import { compilerOf, type WiredTyping } from "./typing.ts";

/** The direct typings with globals, less those that would collide with another. */
export function askedGlobals(
  typings: WiredTyping[],
  facts: ProjectFacts,
  context: Pick<WiringContext, "index" | "session" | "formerEntries">,
): WiredTyping[] {
  const { index, session } = context;
  const scripts = asString(dig(facts.project.packageJson, "scripts", "test")) ?? "";
  const claim = ({ name, borrowed }: WiredTyping): number => (borrowed ? 0 : 2) + (scripts.includes(name) ? 1 : 0);
  const candidates = typings.filter(
    (typing) =>
      typing.direct && typing.globals && !wasMigrated(typing, facts, context) && !declaresOnlyItsModule(typing, facts),
  );
  const loaded = [...facts.managed.keys()];
  for (const { name, borrowed } of candidates.toSorted((a, b) => claim(b) - claim(a))) {
    const rival = loaded.find((other) => index.globalsCollide(name, other));
    if (!rival) loaded.push(name);
    else if (!borrowed) {
      const advice = `To choose, list one under "types" in each tsconfig, or add the other to "ignore" in the manifest.`;
      const problem = `The globals of ${name} collide with those of ${rival}, so only ${rival}'s are loaded.`;
      session.warn("W_GLOBALS_COLLIDE", `${problem} ${advice}`);
    }
  }
  return candidates.filter(({ name }) => loaded.includes(name));
}

/** Whether it came from node_modules/@types. Each config goes on loading it just if it did so from there. */
function wasMigrated(
  { name, borrowed }: WiredTyping,
  { project }: ProjectFacts,
  { formerEntries }: Pick<WiringContext, "formerEntries">,
): boolean {
  const formerIn = (id: string): string | undefined => own(own(formerEntries, id), typesPackageOf(name))?.section;
  return (formerIn(project.id) ?? (borrowed ? formerIn(".") : undefined) ?? "ignore") !== "ignore";
}

/** A library's typing that is written as `declare module "name"` and no more. An import loads it, when one needs it. */
function declaresOnlyItsModule(typing: WiredTyping, facts: ProjectFacts): boolean {
  if (typing.globals !== "script" || typing.ambient || typing.name === "node") return false;
  const entry = mainEntry(typing.shape, compilerOf(facts));
  // An empty interface adds nothing. It only lets the typing compile without the library that fills it.
  const texts = [...referencedTexts(entry, typing.read)].map((text) => text.replace(/\binterface \w+ \{\s*\}/g, ""));
  const scans = texts.map((text) => scanSource(text));
  const modules = scans.flatMap(({ declaredModules }) => declaredModules);
  const hasGlobals = scans.some(({ globalNames, globalTypes }) => globalNames.length + globalTypes.length > 0);
  return !hasGlobals && modules.length > 0 && modules.every((name) => name === typing.name);
}

/** Those of the project's globals that one config can take. */
export function globalsFor(config: Config, { globals, rivals }: ProjectWiring): WiredTyping[] {
  return globals.filter(({ name }) => !rivals.get(config)?.has(name));
}

/** Declares the globals of script tags whose typings describe only a module. */
export function scriptGlobals({ facts, typings }: ProjectWiring): string {
  const lacksGlobals = (library: string): boolean =>
    typings.some(({ name, aliases, globals }) => !globals && [name, ...aliases].includes(library));
  const lacking = facts.libraries.filter(({ name, asScript }) => asScript && lacksGlobals(name));
  return [...new Set(lacking.flatMap((library) => scriptGlobal(library) ?? []))].sort().join("");
}

/** A `types` list is the user's own choice. Only what was installed for nothing but its globals is added to it. */
export function addedToList(config: Config, project: ProjectWiring, context: WiringContext): WiredTyping[] {
  const listed = config.types ?? [];
  const takesNode = project.configs.programs.length === 1 && context.route?.isTypeRoot;
  return globalsFor(config, project).filter(
    ({ name, ambient }) =>
      ambient &&
      !listed.some(
        (other) => unmangle(other) === name || context.index.globalsCollide(name, other.split("/")[0] ?? ""),
      ) &&
      (name !== "node" || takesNode),
  );
}

/**
 * Setting `types` ends the automatic loading of a compiler before 6, so what had globals among that is named. An
 * `@types` package that another brought may go with any upgrade, and is named only while the sources rely on it.
 */
export function loadedByDefault(config: Config, project: ProjectWiring, context: WiringContext): string[] {
  const asked = globalsFor(config, project);
  const isReliedOn = (name: string): boolean => {
    if (project.typings.some((typing) => typing.name === name && wasMigrated(typing, project.facts, context)))
      return true;
    const inherited =
      !project.facts.managed.has(unmangle(name)) && context.modules.find(config.dir, typesPackageOf(unmangle(name)));
    return !inherited || usesGlobalsOf(inherited, config, project.compiler, context);
  };
  return defaultTypePackages(config, project, context).filter(
    (name) =>
      !asked.some((typing) => typing.name === name || context.index.globalsCollide(typing.name, name)) &&
      isReliedOn(name),
  );
}

/** The packages with globals, other than dtspm's, that a config without `types` loads by itself. */
export function defaultTypePackages(config: Config, project: ProjectWiring, context: WiringContext): string[] {
  const { facts } = project;
  if (facts.compilers.length > 0 && compareLines(project.compiler, "6.0") >= 0) return [];
  const { files } = context.session;
  const roots =
    config.absolute("typeRoots") ?? context.modules.folders(config.dir).map((modules) => join(modules, "@types"));
  const hasGlobals = (folder: string): boolean =>
    remember(context.knownGlobals, folder, () => {
      const found =
        files.isFolder(folder) && !context.folders.has(folder) ? new InstalledPackage(folder, files) : undefined;
      return found && globalsOf(mainEntry(found, project.compiler), found.read);
    }) !== undefined;
  const ours = new Set(project.typings.map(({ name }) => name));
  const names = roots
    .flatMap((root) => files.list(root).filter(({ name }) => !name.startsWith(".") && hasGlobals(join(root, name))))
    .map(({ name }) => (ours.has(unmangle(name)) ? unmangle(name) : name));
  // Plug'n'Play has no folder to look into, and makes a type root of every `@types` package that is listed.
  const isPnp = context.workspace.packageManager.layout === "pnp" && config.value("typeRoots") === undefined;
  const migrated = project.typings.filter(
    (typing) => config.searchesTypesFolder && wasMigrated(typing, facts, context),
  );
  return [
    ...new Set([...migrated.map(({ name }) => name), ...(isPnp ? [...facts.managed.keys()].map(mangle) : names)]),
  ];
}

const texts = oncePerObject((_context: WiringContext) => new Map<Config, string[]>());

/** The texts of a program's sources. Few projects raise a question that only these can answer. */
export function sourceTexts(config: Config, context: WiringContext): string[] {
  const { files } = context.session;
  const isSource = (folder: string): boolean => !context.installedFolders.has(folder);
  return remember(texts(context), config, () =>
    rootFiles(config, files, isSource).flatMap((it) => files.text(it) ?? []),
  );
}

/** Whether a source has a name that the package declares for every file, or imports a module that it declares. */
function usesGlobalsOf(types: InstalledPackage, config: Config, compiler: string, context: WiringContext): boolean {
  const scans = [...referencedTexts(mainEntry(types, compiler), types.read)].map((text) => scanSource(text));
  const lib = config.value("lib") === undefined ? ["dom"] : stringList(config.value("lib"));
  const hasDom = lib.some((name) => /^(?:dom|webworker)/i.test(name));
  // What runs here is the language's or the web's, but for Node's own three.
  const isBuiltIn = (name: string): boolean =>
    name in globalThis && !/^(?:process|Buffer|global)$/.test(name) && (hasDom || /^[A-Z][a-z]+$/.test(name));
  const names = new Set(
    scans.flatMap((scan) => [...scan.globalNames, ...scan.globalTypes]).filter((it) => !isBuiltIn(it)),
  );
  const modules = scans.flatMap(({ declaredModules }) => declaredModules);
  return sourceTexts(config, context).some((text) => {
    const { references } = scanSource(text);
    if (references.some(({ specifier }) => bestPattern(modules, specifier))) return true;
    // An import loads the package by itself.
    if (references.some(({ specifier }) => typesPackageOf(specifier) === types.manifest.name)) return false;
    return (maskLiterals(text).match(/(?<![\w$.])[\w$]+/g) ?? []).some((word) => names.has(word));
  });
}
