import { dirname, join } from "node:path";
import { scanDeclarations } from "../../declarations/scan.ts";
import { VERSIONS_FOLDER } from "../../project/places.ts";
import type { Config } from "../../project/tsconfig/config.ts";
import { isDeclarationFile, isWithin } from "../../support/paths.ts";
import type { ProjectWiring, WiringContext } from "./projects.ts";

// A site keeps libraries and output beside its own scripts, and checkJs would report on them all.
const VENDORED_SCRIPTS = ["**/*.min.js", "**/vendor/**/*.js"];
const FOREIGN_FOLDERS = ["dist", "build", "_site", "staticfiles", "tmp", "venv", "env"];

/** What must be excluded so that `include` doesn't take in every file of every typing. */
export function exclusionsOf(config: Config, project: ProjectWiring, context: WiringContext): string[] {
  const installed = [...context.installedFolders]
    .filter(([typingsDir, folders]) => folders.size > 0 && takesIn(config, typingsDir))
    .flatMap(([typingsDir, folders]) => {
      if (!holdsOwnFiles(typingsDir, folders, context)) return [typingsDir];
      // The user's files in that folder were part of the program, and stay so.
      const visible = [...folders].filter((folder) => !isWithin(join(typingsDir, VERSIONS_FOLDER), folder));
      return [...visible.sort(), ...(isWithin(typingsDir, context.bundleFile) ? [context.bundleFile] : [])];
    });
  // An override is a whole package too, with its opt-in files and its variants for other compilers.
  const overrides = project.typings.flatMap(({ isOverride, folder }) => (isOverride ? folder : []));
  const doubles = [...overrides, ...copiedGlobalFiles(project, context)];
  return [...installed, ...doubles.filter((path) => takesIn(config, path))];
}

/** Whether a config's `include` reaches a file, or into a folder, and its `exclude` doesn't keep that out. */
export function takesIn(config: Config, path: string): boolean {
  const includes = config.absolute("include") ?? (config.value("files") === undefined ? [config.dir] : []);
  const excluded = (config.absolute("exclude") ?? []).map((pattern) => pattern.replace(/[\\/]\*\*(?:[\\/]\*)?$/, ""));
  const reaches = (pattern: string): boolean => {
    const fixed = pattern.replace(/[\\/][^\\/]*[*?].*$/s, "");
    const descends = fixed === pattern || /[\\/].*[\\/]/.test(pattern.slice(fixed.length));
    return (isWithin(path, fixed) && !isDeclarationFile(fixed)) || (descends && isWithin(fixed, path));
  };
  return includes.some(reaches) && !excluded.some((other) => isWithin(other, path));
}

/** The exclusions that the compiler applies only while there is no `exclude`. */
export function defaultExclusions(config: Config): string[] {
  const isSite = config.createdByUs && config.file.endsWith("jsconfig.json");
  const foreign = isSite ? [...VENDORED_SCRIPTS, ...FOREIGN_FOLDERS] : [];
  const names = ["node_modules", "bower_components", "jspm_packages", ...foreign];
  const packages = names.map((name) => join(config.dir, name));
  return [...packages, ...(config.absolute("outDir") ?? []), ...(config.absolute("declarationDir") ?? [])];
}

function holdsOwnFiles(folder: string, installed: Set<string>, context: WiringContext): boolean {
  return context.session.files.list(folder).some((entry) => {
    const path = join(folder, entry.name);
    if (entry.name.startsWith(".") || installed.has(path) || path === context.bundleFile) return false;
    return entry.isDirectory() ? holdsOwnFiles(path, installed, context) : /\.[cm]?[jt]sx?$/.test(entry.name);
  });
}

/** The project's files that `file:` copied and that declare globals, which a program must not get twice. */
function copiedGlobalFiles({ typings }: ProjectWiring, { root, session }: WiringContext): string[] {
  return typings.flatMap(({ original, files }) => {
    if (!original || !isWithin(root, original)) return [];
    const folder = isDeclarationFile(original) ? dirname(original) : original;
    const copied = files.filter(isDeclarationFile).map((path) => join(folder, path));
    const texts = new Map(copied.map((file) => [file, session.files.text(file)]));
    // Any of them may lead to the one with the globals, so they go together.
    const hasGlobals = [...texts.values()].some((text) => text && scanDeclarations(text).affectsGlobals);
    return hasGlobals ? copied.filter((file) => texts.get(file) !== undefined) : [];
  });
}
