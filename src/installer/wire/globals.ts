// Which globals a program loads. From TypeScript 6 on none load by default; before it, everything in a type root did.
import { join, resolve } from "node:path";
import { mainEntry } from "../../declarations/entries.ts";
import { globalsOf, referencedTexts } from "../../declarations/globals.ts";
import { DEFAULT_COMPILER } from "../../declarations/options.ts";
import { scanSource } from "../../declarations/scan.ts";
import { scriptGlobal } from "../../project/browser/script-globals.ts";
import type { ProjectFacts } from "../../project/facts.ts";
import { InstalledPackage } from "../../project/installed.ts";
import type { Config } from "../../project/tsconfig/config.ts";
import { mangle, typesPackageOf, unmangle } from "../../support/package-names.ts";
import { own, remember, stringList } from "../../support/records.ts";
import { compareLines } from "../../support/versions.ts";
import type { GlobalsReference } from "./bundle.ts";
import type { ProjectWiring, WiringContext } from "./context.ts";
import { usesGlobalsOf } from "./source-uses.ts";
import type { WiredTyping } from "./typing.ts";

/** The direct typings with globals, less those that would collide with another. */
export function askedGlobals(
  typings: WiredTyping[],
  facts: ProjectFacts,
  context: Pick<WiringContext, "index" | "session" | "formerEntries">,
): WiredTyping[] {
  const { index, session } = context;
  const scripts = JSON.stringify((facts.project.packageJson?.scripts as { test?: unknown } | undefined)?.test ?? "");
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
      session.warn(
        "W_GLOBALS_COLLIDE",
        `The globals of ${name} collide with those of ${rival}, so only ${rival}'s are loaded. ${advice}`,
      );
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
  const entry = mainEntry(typing.shape, facts.compilers[0]?.version ?? DEFAULT_COMPILER);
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

export function entryFile({ folder, shape }: WiredTyping, compiler: string): string[] {
  const entry = mainEntry(shape, compiler);
  return entry ? [join(folder, entry)] : [];
}

/** What a config must load on top of its own `types` list, if it has one. */
export function globalReferences(config: Config, project: ProjectWiring, context: WiringContext): GlobalsReference[] {
  const byPath = (typings: WiredTyping[]): GlobalsReference[] =>
    typings.flatMap((typing) => entryFile(typing, project.compiler)).map((target) => ({ kind: "path", target }));
  const listed = config.value("types") === undefined ? undefined : stringList(config.value("types"));
  if (!listed) {
    const asked: GlobalsReference[] =
      project.facts.project.id === "." && !project.rivals.get(config)?.size
        ? [{ kind: "path", target: context.bundleFile }]
        : [...byPath(globalsFor(config, project)), ...context.extraReferences];
    return [
      ...asked,
      ...loadedByDefault(config, project, context).map((target): GlobalsReference => ({ kind: "types", target })),
    ];
  }
  if (listed.includes("*")) return [];

  const extra = [...byPath(addedToList(config, project, context)), ...context.extraReferences];
  const definer = config.definer("types");
  const inherited = (name: string): GlobalsReference => ({
    kind: "types",
    target: name.startsWith(".") ? resolve(config.dir, name) : name,
  });
  return extra.length > 0 && definer !== config ? [...listed.map(inherited), ...extra] : extra;
}

/** A `types` list is the user's own choice. Only what was installed for nothing but its globals is added to it. */
export function addedToList(config: Config, project: ProjectWiring, context: WiringContext): WiredTyping[] {
  const listed = stringList(config.value("types"));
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
    return !inherited || usesGlobalsOf(inherited, config, project, context);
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
  const isOurs = (folder: string): boolean =>
    [...context.installedFolders.values()].some((folders) => folders.has(folder));
  const hasGlobals = (folder: string): boolean =>
    remember(context.knownGlobals, folder, () => {
      const found = files.isFolder(folder) && !isOurs(folder) ? new InstalledPackage(folder, files) : undefined;
      return found && globalsOf(mainEntry(found, project.compiler), found.read);
    }) !== undefined;
  const ours = new Set(project.typings.map(({ name }) => name));
  const names = roots
    .flatMap((root) => files.list(root).filter(({ name }) => !name.startsWith(".") && hasGlobals(join(root, name))))
    .map(({ name }) => (ours.has(unmangle(name)) ? unmangle(name) : name));
  // Plug'n'Play has no folder to look into, and makes a type root of every `@types` package that is listed.
  const isPnp = context.workspace.packageManager.layout === "pnp" && config.value("typeRoots") === undefined;
  const searchesTypes = config.absolute("typeRoots")?.some((root) => /node_modules[\\/]@types$/.test(root)) ?? true;
  const migrated = project.typings.filter((typing) => searchesTypes && wasMigrated(typing, facts, context));
  return [
    ...new Set([...migrated.map(({ name }) => name), ...(isPnp ? [...facts.managed.keys()].map(mangle) : names)]),
  ];
}
