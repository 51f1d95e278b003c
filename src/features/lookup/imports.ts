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

/** One for each of the project's configs, its main one first. A member without a config is covered by the root's. */
export function importResolvers(facts: ProjectFacts, inventory: Inventory, files: FileReader): ImportResolver[] {
  const { root, projects } = inventory.workspace;
  const typingsDir = join(root, inventory.placement.path);
  const loader = new ConfigLoader(files);
  const configs = firstFound([facts.project, projects[0]], (project) => {
    const { programs } = findConfigs(project, typingsDir, loader, files);
    return programs.length > 0 ? programs : undefined;
  });
  const main = join(facts.project.dir, "tsconfig.json");
  return (configs ?? [new Config(main, undefined)])
    .toSorted((a, b) => Number(b.file === main) - Number(a.file === main))
    .map((config) => new ImportResolver(config, facts, { root, typingsDir, files }));
}

interface Surroundings {
  root: string;
  typingsDir: string;
  files: FileReader;
}

export class ImportResolver {
  readonly #config: Config;
  readonly #around: Surroundings;
  readonly #from: string;
  /** With and without what dtspm added to the config. */
  readonly #wired: ModuleResolver;
  readonly #unwired: ModuleResolver;

  constructor(config: Config, { project, compilers }: ProjectFacts, around: Surroundings) {
    const { files } = around;
    // Links are left as they are, since a path through a package manager's store says less.
    const resolverFor = (source: Config): ModuleResolver =>
      new ModuleResolver(files, {
        ...source.resolution(compilers[0]?.version ?? DEFAULT_COMPILER),
        preserveSymlinks: true,
      });
    this.#config = config;
    this.#around = around;
    this.#from = join(isWithin(project.dir, config.dir) ? config.dir : project.dir, "index.ts");
    this.#wired = resolverFor(config.source ? new ConfigLoader(files, { wired: true }).load(config.file) : config);
    this.#unwired = resolverFor(config);
  }

  /** The file that the user's own `paths` or `baseUrl` leads an import to. */
  ownMapping(specifier: string, mode: ImportMode): string | undefined {
    const found = this.#unwired.module(specifier, this.#from, mode);
    const isMapped = found?.typed && (found.via === "paths" || found.via === "baseUrl");
    return isMapped && this.#wired.module(specifier, this.#from, mode)?.file === found.file ? found.file : undefined;
  }

  /** `builtin` is for one of Node's modules, which Node's types declare by name. */
  target(specifier: string, builtin: boolean): ImportTarget {
    const { kind, emitsCommonJs } = this.#wired.options;
    const shown = (file: string | undefined): string | undefined => file && relativePosix(this.#around.root, file);
    const find = (mode: ImportMode): string | undefined => {
      const found = builtin ? this.#wired.types("node", this.#from) : this.#wired.module(specifier, this.#from, mode);
      if (!found?.typed) return undefined;
      return shown(builtin ? this.#declaringFile([found.file], (name) => name === specifier) : found.file);
    };
    const mode = kind === "bundler" && emitsCommonJs ? "require" : "import";
    const file = find(mode);
    const config = this.#config.source && { config: shown(this.#config.file) };

    // A `declare module` with the exact name wins over any file. One with a `*` serves only where there is no file.
    const ownFiles = rootFiles(this.#config, this.#around.files, (folder) => folder !== this.#around.typingsDir);
    const shim = shown(
      this.#declaringFile(ownFiles.filter(isDeclarationFile), (name) =>
        file || !name.includes("*") ? name === specifier : starOf(name, specifier) !== undefined,
      ),
    );
    if (shim && shim !== file) return { ...config, file: shim, declared: true, ...(file && { hides: file }) };
    const requireFile = kind === "node16" ? find("require") : undefined;
    return {
      ...config,
      file,
      ...(requireFile && requireFile !== file && { requireFile }),
      ...(this.ownMapping(specifier, mode) && { ownMapping: true }),
    };
  }

  #declaringFile(entries: string[], fits: (name: string) => boolean): string | undefined {
    return firstFound(entries, (entry) =>
      firstFound(
        referencedFiles(toPosix(entry), (path) => this.#around.files.text(path)),
        ({ path, text }) => (scanDeclarations(text).declaredModules.some(fits) ? path : undefined),
      ),
    );
  }
}
