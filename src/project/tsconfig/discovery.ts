import { basename, join } from "node:path";
import { DtspmError } from "../../support/errors.ts";
import type { FileReader } from "../../support/files.ts";
import { ancestors, isWithin, relativePosix } from "../../support/paths.ts";
import type { Project } from "../workspace.ts";
import type { Config } from "./config.ts";
import { ConfigLoader } from "./loader.ts";

export interface ProjectConfigs {
  /** Those that describe a program of this project's. */
  programs: Config[];
  /** Those that don't, but may still hold entries from a time when they did. */
  others: Config[];
  /** Referenced configs that a framework writes, and that must not be edited. */
  generated: string[];
}

const MAIN_NAME = /^[jt]sconfig\.json$/;
const ANY_NAME = /^[jt]sconfig(?:[.-].+)?\.json$/;
const SKIPPED_FOLDER =
  /^(?:\.|node_modules$|bower_components$|jspm_packages$|dist$|build$|out$|vendor$|fixtures$|templates?$)/;

/** The configs beside package.json, those one folder down, and whatever they reference within the project. */
export function findConfigs(
  { dir }: Project,
  typingsDir: string,
  loader: ConfigLoader,
  files: FileReader,
): ProjectConfigs {
  const entries = files.list(dir);
  const isAnotherProject = (folder: string): boolean => files.isFile(join(folder, "package.json"));
  const below = subfoldersOf(dir, typingsDir, files).flatMap((folder) =>
    ["tsconfig.json", "jsconfig.json"]
      .map((name) => join(folder, name))
      .filter((file) => files.isFile(file) && !isAnotherProject(folder)),
  );
  const beside = entries.filter(({ name }) => ANY_NAME.test(name)).map(({ name }) => join(dir, name));

  const queue = new Set([...beside.filter((file) => files.isFile(file)), ...below]);
  const referenced = new Set<string>();
  const generated: string[] = [];
  const configs: Config[] = [];
  for (const file of queue) {
    const config = loader.load(file);
    configs.push(config);
    for (const reference of config.references.filter((path) => isWithin(dir, path))) {
      const between = ancestors(reference)
        .slice(1)
        .filter((folder) => folder !== dir && isWithin(dir, folder));
      if (between.some((folder) => /^(?:\.|node_modules$)/.test(basename(folder)))) {
        generated.push(relativePosix(dir, reference));
      } else if (files.isFile(reference) && !between.some(isAnotherProject)) {
        queue.add(reference);
        referenced.add(reference);
      }
    }
  }
  const bases = new Set(configs.flatMap((config) => config.bases));
  const isOnlyBase = (config: Config): boolean =>
    !MAIN_NAME.test(basename(config.file)) &&
    !referenced.has(config.file) &&
    (bases.has(config) || /[.-](?:base|shared|common)\.json$/.test(config.file));
  const programs = configs.filter((config) => !config.isSolution && !isOnlyBase(config));
  return { programs, others: configs.filter((config) => !programs.includes(config)), generated };
}

/** The same for a reader that has no use for a broken config's error. */
export function readableConfigs(project: Project, typingsDir: string, files: FileReader): ProjectConfigs {
  try {
    return findConfigs(project, typingsDir, new ConfigLoader(files), files);
  } catch (error) {
    if (!(error instanceof DtspmError)) throw error;
    return { programs: [], others: [], generated: [] };
  }
}

/** The folders in a project that may hold its own configs. */
function subfoldersOf(dir: string, typingsDir: string, files: FileReader): string[] {
  return files
    .list(dir)
    .filter((entry) => entry.isDirectory() && !SKIPPED_FOLDER.test(entry.name))
    .map(({ name }) => join(dir, name))
    .filter((folder) => folder !== typingsDir);
}

/** The name for a project's first config. */
export function newConfigName({ dir }: Project, hasCompiler: boolean, files: FileReader): string {
  const names = [dir, join(dir, "src")].flatMap((folder) => files.list(folder)).map(({ name }) => name);
  return hasCompiler || names.some((name) => /(?<!\.d)\.[cm]?tsx?$/.test(name)) ? "tsconfig.json" : "jsconfig.json";
}
