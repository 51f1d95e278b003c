import { isBuiltin } from "node:module";
import { dirname, join, resolve } from "node:path";
import { isRelativeSpecifier, ModuleResolver } from "../../declarations/resolver.ts";
import { type Reference, scanSource } from "../../declarations/scan.ts";
import type { FileReader } from "../../support/files.ts";
import { importNameOf, packageOfSpecifier } from "../../support/package-names.ts";
import { isDeclarationFile, isWithin } from "../../support/paths.ts";
import { lineAt } from "../../support/text.ts";
import { exportedSpecifiers } from "./signatures.ts";
import { declarationsBeside, type Source } from "./sources.ts";

/**
 * How users come to load something: through an `entry` point, only through a `deep` import, or perhaps through a type
 * that is `inferred`, which only a build can settle.
 */
export type Reach = "entry" | "deep" | "inferred";

/** Paths are absolute. */
export interface Published {
  /** The packages that its declarations import, each once, named as code imports them. */
  imports: { name: string; file: string; line: number; via: Reach }[];
  /** Declarations that users need and don't get. `from` is the package.json or the file that leads to them. */
  leftOut: { file: string; from: string; line?: number; via: Reach }[];
  /** Declarations that package.json names, and that are neither built nor traced to a source. */
  unbuilt: string[];
}

const REACHES: Reach[] = ["entry", "deep", "inferred"];

/** Follows a package's declarations from some of its files, as its users' compilers would. */
export function walkDeclarations(
  dir: string,
  starts: [file: string, via: Reach][],
  packed: Set<string>,
  sourceOf: (declarations: string) => Source | undefined,
  files: FileReader,
): Omit<Published, "unbuilt"> {
  const resolver = new ModuleResolver(files);
  const visited = new Map<string, Reach>();
  const imports = new Map<string, Published["imports"][number]>();
  const leftOut = new Map<string, Published["leftOut"][number]>();
  /** The names of `declare module`, which the package types itself. */
  const ambient = new Set<string>();
  for (const [file, via] of starts) visit(file, via, { from: via === "entry" ? join(dir, "package.json") : dir });
  return { imports: [...imports.values()].filter(({ name }) => !ambient.has(name)), leftOut: [...leftOut.values()] };

  /** A file that users load. It may be yet to be built. */
  function visit(found: string, via: Reach, origin: { from: string; line?: number }): void {
    // Here a source wins over the declarations beside it. Users who don't get the source load those.
    const beside = declarationsBeside(found);
    const file = (files.isFile(beside) || sourceOf(beside)?.isEmitted) && !packed.has(found) ? beside : found;
    const [isBuilt, source] = [files.isFile(file), sourceOf(file)];
    if (isBuilt ? !packed.has(file) : !source) {
      if (isSurer(via, leftOut.get(file)?.via)) leftOut.set(file, { file, ...origin, via });
      return;
    }
    if (isBuilt) read(file, via);
    // What is built may be out of date, and gains imports once an untyped package has types.
    if (source && via !== "deep") read(source.file, isBuilt || !source.isEmitted ? "inferred" : via, source);
  }

  /** With a `source`, only the imports that its declarations would keep count. */
  function read(file: string, reach: Reach, source?: Source): void {
    if (!isSurer(reach, visited.get(file))) return;
    visited.set(file, reach);
    const text = files.text(file) ?? "";
    const isJavaScript = /\.[cm]?jsx?$/.test(file);
    const { references, declaredModules } = scanSource(text, { jsdoc: isJavaScript });
    for (const name of declaredModules) ambient.add(name);
    const kept = source && !isJavaScript && !isDeclarationFile(file) ? exportedSpecifiers(text) : undefined;
    for (const reference of references) {
      const { kind, start } = reference;
      if (kept && kind === "module" && !kept.inferred.has(start)) continue;
      const via = isJavaScript || (kept && !kept.written.has(start)) ? "inferred" : reach;
      follow(reference, { file, line: lineAt(text, start), via }, source);
    }
  }

  function follow(
    reference: Reference,
    place: { file: string; line: number; via: Reach },
    source: Source | undefined,
  ): void {
    const { kind, specifier, form } = reference;
    const { file, line, via } = place;
    const isPath = kind === "path" || isRelativeSpecifier(specifier);
    const found = kind === "module" ? (source?.resolver ?? resolver).module(specifier, file) : undefined;
    // A `paths` entry may lead to a typing, which users don't have.
    const isOwn =
      found?.typed &&
      (isPath ||
        found.via === "imports" ||
        found.via === "self" ||
        (source && !found.package && !isDeclarationFile(found.file) && isWithin(dir, found.file)));
    if (isOwn && source) read(found.file, via, source);
    else if (isOwn) visit(found.file, via, { from: file, line });
    else if (form === "bare" || (isPath && source)) return;
    else if (isPath) {
      const path = resolve(dirname(file), specifier);
      if (/\.(?:json|css|s[ac]ss|svg|vue|svelte)$/.test(path)) return;
      const declarations = /\.[cm]?ts$/.test(path) ? path : `${path.replace(/\.([cm]?)jsx?$|$/, ".d.$1ts")}`;
      // A folder that is yet to be built stands for its index.
      const index = join(path, "index.d.ts");
      visit(!sourceOf(declarations) && sourceOf(index) ? index : declarations, via, { from: file, line });
    } else {
      const name = importNameOf(isBuiltin(specifier) ? "node" : (packageOfSpecifier(specifier) ?? ""));
      if (name && isSurer(via, imports.get(name)?.via)) imports.set(name, { name, ...place });
    }
  }
}

function isSurer(reach: Reach, than: Reach | undefined): boolean {
  return than === undefined || REACHES.indexOf(reach) < REACHES.indexOf(than);
}
