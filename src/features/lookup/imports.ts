// Which file types an import, under each of a project's configs.

import { join } from "node:path";
import { rootFiles } from "../../compiler/program/roots.ts";
import { referencedFiles } from "../../declarations/globals.ts";
import { firstFound } from "../../declarations/lookup.ts";
import { DEFAULT_COMPILER, type ImportMode } from "../../declarations/options.ts";
import { ModuleResolver } from "../../declarations/resolver.ts";
import { scanDeclarations } from "../../declarations/scan.ts";
import type { Inventory } from "../../installer/inventory.ts";
import type { ProjectFacts } from "../../project/facts.ts";
import { Config } from "../../project/tsconfig/config.ts";
import { findConfigs } from "../../project/tsconfig/discovery.ts";
import { ConfigLoader } from "../../project/tsconfig/loader.ts";
import type { FileReader } from "../../support/files.ts";
import { isDeclarationFile, isWithin, relativePosix, toPosix } from "../../support/paths.ts";
import { starOf } from "../../support/wildcard.ts";
import type { ImportTarget } from "./results.ts";

export interface ImportResolver {
  /** The file that the user's own `paths` or `baseUrl` leads an import to. */
  ownMapping(specifier: string, mode: ImportMode): string | undefined;
  /** `builtin` is for one of Node's modules, which Node's types declare by name. */
  target(specifier: string, builtin: boolean): ImportTarget;
}

/** One for each of the project's configs, its main one first. A member without a config is covered by the root's. */
export function importResolvers(facts: ProjectFacts, inventory: Inventory, files: FileReader): ImportResolver[] {
  const { root, projects } = inventory.workspace;
  const { project, compilers } = facts;
  const typingsDir = join(root, inventory.placement.path);
  const loader = new ConfigLoader(files);
  const configs = firstFound([project, projects[0]], (one) => {
    const { programs } = findConfigs(one, typingsDir, loader, files);
    return programs.length > 0 ? programs : undefined;
  });
  const shown = (file: string | undefined): string | undefined => file && relativePosix(root, file);
  const declaringFile = (entries: string[], fits: (name: string) => boolean): string | undefined =>
    entries
      .flatMap((entry) => [...referencedFiles(toPosix(entry), (path) => files.text(path))])
      .find(({ text }) => scanDeclarations(text).declaredModules.some(fits))?.path;
  // Links are left as they are, since a path through a package manager's store says less.
  const resolverFor = (config: Config): ModuleResolver =>
    new ModuleResolver(files, {
      ...config.resolution(compilers[0]?.version ?? DEFAULT_COMPILER),
      preserveSymlinks: true,
    });

  const under = (config: Config): ImportResolver => {
    const from = join(isWithin(project.dir, config.dir) ? config.dir : project.dir, "index.ts");
    const wired = resolverFor(config.source ? new ConfigLoader(files, { wired: true }).load(config.file) : config);
    const unwired = resolverFor(config);
    const ownMapping: ImportResolver["ownMapping"] = (specifier, mode) => {
      const found = unwired.module(specifier, from, mode);
      const isMapped = found?.typed && (found.via === "paths" || found.via === "baseUrl");
      return isMapped && wired.module(specifier, from, mode)?.file === found.file ? found.file : undefined;
    };
    const target: ImportResolver["target"] = (specifier, builtin) => {
      const find = (mode: ImportMode): string | undefined => {
        const found = builtin ? wired.types("node", from) : wired.module(specifier, from, mode);
        if (!found?.typed) return undefined;
        return shown(builtin ? declaringFile([found.file], (name) => name === specifier) : found.file);
      };
      const mode = wired.options.kind === "bundler" && wired.options.emitsCommonJs ? "require" : "import";
      const file = find(mode);
      const place = config.source && { config: shown(config.file) };
      // A `declare module` with the exact name wins over any file. One with a `*` serves only where there is no file.
      const fits = (name: string): boolean =>
        name === specifier || (!file && name.includes("*") && starOf(name, specifier) !== undefined);
      const ownFiles = rootFiles(config, files, (folder) => folder !== typingsDir).filter(isDeclarationFile);
      const shim = shown(declaringFile(ownFiles, fits));
      if (shim && shim !== file) return { ...place, file: shim, declared: true, ...(file && { hides: file }) };
      const requireFile = wired.options.kind === "node16" ? find("require") : undefined;
      const other = requireFile && requireFile !== file && { requireFile };
      return { ...place, file, ...other, ...(ownMapping(specifier, mode) && { ownMapping: true }) };
    };
    return { ownMapping, target };
  };
  const main = join(project.dir, "tsconfig.json");
  return (configs ?? [new Config(main, undefined)])
    .toSorted((a, b) => Number(b.file === main) - Number(a.file === main))
    .map(under);
}
