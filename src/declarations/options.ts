import { compareLines } from "../support/versions.ts";

/** The compiler that is assumed where a project names none. */
export const DEFAULT_COMPILER = "7.1.0";

/** The side of a dual package. */
export type ImportMode = "import" | "require";

/** The compiler options that decide what an import reaches. Paths are absolute. */
export interface ResolutionOptions {
  kind: "node10" | "node16" | "bundler";
  /** Under `bundler`, whether plain imports become `require` calls. */
  emitsCommonJs: boolean;
  usesExports: boolean;
  customConditions: string[];
  compiler: string;
  /** Set under `classic`, which is otherwise read as `node10`: in node_modules it finds only `@types` packages. */
  isClassic?: boolean;
  /** Set by `resolvePackageJsonImports: false`. */
  ignoresImports?: boolean;
  paths?: Record<string, string[]>;
  baseUrl?: string;
  rootDirs?: string[];
  moduleSuffixes?: string[];
  preserveSymlinks?: boolean;
  typeRoots?: string[];
  /** Where the default type roots are looked for. */
  configDir?: string;
  /** A package that imports its own build output by name gets the source of it. */
  build?: { sourceRoot: string; outputs: string[] };
}

/** How modules resolve where no config says. */
export function defaultResolution(
  compiler = DEFAULT_COMPILER,
  kind: ResolutionOptions["kind"] = "bundler",
): ResolutionOptions {
  return { kind, emitsCommonJs: false, usesExports: kind !== "node10", customConditions: [], compiler };
}

/** The keys of `exports` that an import takes, besides `default`. */
export function conditionsOf({ kind, customConditions }: ResolutionOptions, mode: ImportMode): string[] {
  return [mode, "types", ...(kind === "bundler" ? [] : ["node"]), ...customConditions];
}

/** TypeScript 7 is a new implementation, and goes on looking in some places where earlier ones give up. */
export function isNative({ compiler }: ResolutionOptions): boolean {
  return compareLines(compiler, "7.0") >= 0;
}

/** Compilers before 6 pass over a `null` in `exports`, where Node stops. */
export function stopsAtNull(compiler: string): boolean {
  return compareLines(compiler, "6.0") >= 0;
}
