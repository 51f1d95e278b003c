// The two questions of wiring that only a program's sources can answer. Few projects raise either.
import { rootFiles } from "../../compiler/program/roots.ts";
import { mainEntry } from "../../declarations/entries.ts";
import { referencedTexts } from "../../declarations/globals.ts";
import { scanSource } from "../../declarations/scan.ts";
import { maskLiterals } from "../../declarations/tokens.ts";
import type { InstalledPackage } from "../../project/installed.ts";
import type { Config } from "../../project/tsconfig/config.ts";
import { packageOfSpecifier, typesPackageOf } from "../../support/package-names.ts";
import { isDeclarationFile } from "../../support/paths.ts";
import { own, stringList } from "../../support/records.ts";
import { bestPattern } from "../../support/wildcard.ts";
import type { ProjectWiring, WiringContext } from "./context.ts";

const texts = new WeakMap<Config, string[]>();

function sourceTexts(config: Config, { session, installedFolders }: WiringContext): string[] {
  const { files } = session;
  if (!texts.has(config)) {
    const sources = rootFiles(config, files, (folder) => !installedFolders.has(folder));
    texts.set(
      config,
      sources.flatMap((file) => files.text(file) ?? []),
    );
  }
  return texts.get(config) ?? [];
}

/** Whether a source has a name that the package declares for every file, or imports a module that it declares. */
export function usesGlobalsOf(
  types: InstalledPackage,
  config: Config,
  { compiler }: ProjectWiring,
  context: WiringContext,
): boolean {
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

/** Whether a source, or a typing that depends on it, loads a module with `require`. */
export function isRequired(specifier: string, config: Config, project: ProjectWiring, context: WiringContext): boolean {
  const requires = (text: string | undefined): boolean =>
    [`require("${specifier}")`, `require('${specifier}')`].some((call) => text?.includes(call));
  const types = typesPackageOf(packageOfSpecifier(specifier) ?? specifier);
  const dependents = project.typings.filter(({ location }) => own(location?.package.dependencies, types));
  return (
    sourceTexts(config, context).some(requires) ||
    dependents.some(({ files, read }) => files.some((file) => isDeclarationFile(file) && requires(read(file))))
  );
}
