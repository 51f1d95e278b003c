// Where the compiler finds a package's declarations, worked out from package.json and the names of its files.
import { posix } from "node:path";
import { isDeclarationFile } from "../support/paths.ts";
import { asString, isRecord, stringList } from "../support/records.ts";
import { decodeText } from "../support/text.ts";
import { satisfies } from "../support/versions.ts";

export interface PackageShape {
  manifest: Record<string, unknown>;
  /** Whether a file exists. The path may hold one `*`. */
  has(path: string): boolean;
}

/** The compiler that is assumed where a project names none. */
export const DEFAULT_COMPILER = "7.1.0";

export function parseManifest(bytes: Buffer | undefined): Record<string, unknown> {
  try {
    const parsed: unknown = JSON.parse(bytes ? decodeText(bytes).text : "{}");
    return isRecord(parsed) ? parsed : {};
  } catch {
    // The compiler, too, treats a package.json that it can't read as an empty one.
    return {};
  }
}

export function shapeOf(manifest: Record<string, unknown>, files: Iterable<string>): PackageShape {
  const paths = new Set(files);
  return { manifest, has: (path) => paths.has(path) || (path.includes("*") && matchesOf(path, paths).length > 0) };
}

/** What `*` stands for in each path that fits a pattern. */
export function matchesOf(pattern: string, paths: Iterable<string>): string[] {
  const [prefix = "", suffix = ""] = pattern.split("*");
  return [...paths]
    .filter((path) => path.length > prefix.length + suffix.length && path.startsWith(prefix) && path.endsWith(suffix))
    .map((path) => path.slice(prefix.length, path.length - suffix.length));
}

/** The package's main declaration file, for a `/// <reference>` or a compiler that ignores `exports`. */
export function mainEntry(shape: PackageShape, compiler: string): string | undefined {
  return classicEntry(shape, compiler) ?? exportedEntry(shape, ".", ["import", "require", "node"], compiler);
}

/** The entry by `types`, `typings`, `main` and `typesVersions`. */
export function classicEntry(shape: PackageShape, compiler: string): string | undefined {
  const { typings, types, main } = shape.manifest;
  const redirects = versionRedirects(shape, compiler);
  for (const field of [typings, types, main, "index"]) {
    const path = insidePath(asString(field));
    const options = path ? [...redirect(path, redirects), path] : [];
    const entry = options.map((option) => declarationAt(shape, option)).find(Boolean);
    if (entry) return entry;
  }
  return undefined;
}

/** The `typesVersions` mapping that applies to a compiler. */
export function versionRedirects({ manifest }: PackageShape, compiler: string): [pattern: string, targets: string[]][] {
  const versions = isRecord(manifest.typesVersions) ? Object.entries(manifest.typesVersions) : [];
  const mapping = versions.find(([range]) => satisfies(compiler, range))?.[1];
  return Object.entries(isRecord(mapping) ? mapping : {}).map(([pattern, targets]) => [
    pattern,
    stringList(targets).flatMap((target) => insidePath(target) ?? []),
  ]);
}

/** `exports` as a table of subpaths, or nothing if the package has none. */
export function exportsTable({ manifest: { exports } }: PackageShape): Record<string, unknown> | undefined {
  if (exports === undefined || exports === null) return undefined;
  return isRecord(exports) && Object.keys(exports).some((key) => key.startsWith(".")) ? exports : { ".": exports };
}

/** The declaration file, or pattern of files, behind one key of `exports`. */
export function exportedEntry(
  shape: PackageShape,
  subpath: string,
  conditions: string[],
  compiler: string,
): string | undefined {
  const applies = (key: string): boolean =>
    ["types", "default", ...conditions].includes(key) ||
    (key.startsWith("types@") && satisfies(compiler, key.slice(6)));
  const follow = (target: unknown, depth: number): string | undefined => {
    if (typeof target === "string") {
      const path = insidePath(target);
      return path?.endsWith("*") ? (shape.has(path) ? path : undefined) : path && declarationFor(shape, path);
    }
    if (typeof target !== "object" || target === null || depth > 32) return undefined;
    const options = Array.isArray(target)
      ? target
      : Object.entries(target).flatMap(([key, value]) => (applies(key) ? [value] : []));
    return options.map((option) => follow(option, depth + 1)).find(Boolean);
  };
  return follow(exportsTable(shape)?.[subpath], 0);
}

/** Whether importing the package gives types. One whose only typed entries are side doors doesn't count. */
export function shipsDeclarations(shape: PackageShape): boolean {
  if (mainEntry(shape, DEFAULT_COMPILER)) return true;
  const subpaths = Object.keys(exportsTable(shape) ?? { ".": null });
  const typed = (subpath: string): boolean =>
    isDeclarationFile(exportedEntry(shape, subpath, ["import", "require", "node"], DEFAULT_COMPILER) ?? "");
  return !subpaths.includes(".") && subpaths.some(typed);
}

/** The declaration file that a path means when extensions and `index` may be left out. */
export function declarationAt(shape: PackageShape, path: string): string | undefined {
  return declarationFor(shape, path) ?? [`${path}.d.ts`, posix.join(path, "index.d.ts")].find(shape.has);
}

function declarationFor(shape: PackageShape, path: string): string | undefined {
  const candidate = isDeclarationFile(path) ? path : path.replace(/\.([cm]?)[jt]sx?$/, ".d.$1ts");
  if (isDeclarationFile(candidate) && shape.has(candidate)) return candidate;
  // An installed library may point at its TypeScript source.
  return /\.[cm]?tsx?$/.test(path) && shape.has(path) ? path : undefined;
}

function redirect(path: string, redirects: [string, string[]][]): string[] {
  const fitting = redirects.filter(
    ([pattern]) => pattern === path || (pattern.includes("*") && matchesOf(pattern, [path]).length > 0),
  );
  const specificity = (pattern: string): number => (pattern === path ? Infinity : pattern.indexOf("*"));
  const [pattern = "", targets = []] = fitting.sort(([a], [b]) => specificity(b) - specificity(a))[0] ?? [];
  return targets.map((target) => target.replace("*", () => matchesOf(pattern, [path])[0] ?? ""));
}

/** A path from package.json, unless it leads out of the package. */
function insidePath(path: string | undefined): string | undefined {
  const normal = path && posix.normalize(path.replaceAll("\\", "/")).replace(/(.)\/$/, "$1");
  return normal && !/^(?:\/|\.\.(?:\/|$)|[a-z]:)/i.test(normal) ? normal : undefined;
}
