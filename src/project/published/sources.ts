import { dirname, join } from "node:path";
import { DEFAULT_COMPILER } from "../../declarations/options.ts";
import { ModuleResolver } from "../../declarations/resolver.ts";
import type { FileReader } from "../../support/files.ts";
import { isDeclarationFile, isWithin, relativePosix } from "../../support/paths.ts";
import type { Config } from "../tsconfig/config.ts";
import { readableConfigs } from "../tsconfig/discovery.ts";
import type { Project } from "../workspace.ts";

/** The file that a declaration file is built from. */
export interface Source {
  file: string;
  /** Finds its imports as its config does. */
  resolver: ModuleResolver;
  /** Whether the compiler emits one from the other, in full. A bundler may inline what the source imports. */
  isEmitted: boolean;
}

const EXTENSIONS: Record<string, string[]> = {
  "": [".ts", ".tsx", ".js", ".jsx"],
  m: [".mts", ".mjs", ".ts"],
  c: [".cts", ".cjs", ".ts"],
};

/** Finds the sources of a package's declaration files, built or not. */
export function sourceFinder(project: Project, files: FileReader): (declarations: string) => Source | undefined {
  const builds = readableConfigs(project, "", files).programs.map((config) => ({
    config,
    resolver: new ModuleResolver(files, config.resolution(DEFAULT_COMPILER)),
    emits: config.value("noEmit") !== true && (config.value("declaration") ?? config.value("composite")) === true,
  }));
  builds.sort((a, b) => Number(b.emits) - Number(a.emits));
  return (declarations) => {
    const [, stem, letter = ""] = /^(.*)\.d\.([cm]?)ts$/.exec(declarations) ?? [];
    if (!stem) return undefined;
    const sourceAt = (path: string, withJavaScript: boolean): string | undefined =>
      EXTENSIONS[letter]
        ?.map((extension) => path + extension)
        .find((file) => (withJavaScript || /\.[cm]?tsx?$/.test(file)) && files.isFile(file));
    for (const { config, resolver, emits } of builds) {
      const [output] = config.absolute("declarationDir") ?? config.absolute("outDir") ?? [];
      if (output && !isWithin(output, stem)) continue;
      const places = output ? sourceRoots(config).map((root) => join(root, relativePosix(output, stem))) : [stem];
      const hasJavaScript = emits && (config.value("allowJs") ?? config.value("checkJs")) === true;
      const file = places.map((path) => sourceAt(path, hasJavaScript)).find(Boolean);
      if (file) return { file, resolver, isEmitted: emits && config.value("stripInternal") !== true };
    }
    // Where a bundler builds them, they are as a rule named after a file in src/.
    const parts = relativePosix(project.dir, stem).split("/");
    const file = [1, 2].map((depth) => sourceAt(join(project.dir, "src", ...parts.slice(depth)), false)).find(Boolean);
    return file && builds[0] ? { file, resolver: builds[0].resolver, isEmitted: false } : undefined;
  };
}

/** Where a TypeScript source's declarations go when they are emitted beside it. Any other file stands for itself. */
export function declarationsBeside(file: string): string {
  return isDeclarationFile(file) ? file : file.replace(/\.([cm]?)tsx?$/, ".d.$1ts");
}

/** Without `rootDir`, the root is the folder that all sources share, which is one of these. */
function sourceRoots(config: Config): string[] {
  const included = (config.absolute("include") ?? []).map((pattern) =>
    /[*?]|\.[jt]sx?$/.test(pattern) ? dirname(pattern.replace(/[*?].*/, "*")) : pattern,
  );
  const listed = (config.absolute("files") ?? []).filter((file) => !isDeclarationFile(file)).map(dirname);
  return config.absolute("rootDir") ?? [...included, ...listed, config.dir, join(config.dir, "src")];
}
