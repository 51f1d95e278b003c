import { dirname, isAbsolute, relative, sep } from "node:path";

export function toPosix(path: string): string {
  return sep === "/" ? path : path.replaceAll(sep, "/");
}

/** `to` as seen from the folder `from`, with forward slashes. */
export function relativePosix(from: string, to: string): string {
  return toPosix(plainlyBelow(from, to) ?? relative(from, to));
}

/** Like `relativePosix`, always starting with a dot, as tsconfig and imports want it. */
export function dotRelative(from: string, to: string): string {
  const path = relativePosix(from, to);
  if (path === "") return ".";
  return path === ".." || path.startsWith("../") || isAbsolute(path) ? path : `./${path}`;
}

/** Whether `path` is `folder` or lies below it, judged by name alone. */
export function isWithin(folder: string, path: string): boolean {
  const rest = plainlyBelow(folder, path) ?? relative(folder, path);
  return rest !== ".." && !rest.startsWith(`..${sep}`) && !isAbsolute(rest);
}

/** The rest of a path that only adds plain names to a folder, as most do. `relative` resolves both, which adds up. */
function plainlyBelow(folder: string, path: string): string | undefined {
  if (sep !== "/" || folder === "" || path[folder.length] !== "/" || !path.startsWith(folder)) return undefined;
  const rest = path.slice(folder.length + 1);
  return /(?:^|\/)\.{0,2}(?:\/|$)/.test(rest) ? undefined : rest;
}

/** `folder`, then each folder above it. */
export function ancestors(folder: string): string[] {
  const parent = dirname(folder);
  return parent === folder ? [folder] : [folder, ...ancestors(parent)];
}

export function isDeclarationFile(path: string): boolean {
  return /\.d\.(?:[^./\\]+\.)?[cm]?ts$/.test(path);
}

/** `a` and `a/b` for `a/b/c`. */
export function foldersOf(path: string): string[] {
  const folders: string[] = [];
  for (let at = path.indexOf("/"); at !== -1; at = path.indexOf("/", at + 1)) folders.push(path.slice(0, at));
  return folders;
}

/** Whether a file name means the same, and stays in its folder, on every platform. */
export function isPortableName(name: string): boolean {
  return name.length < 256 && !/[\p{Cc}<>:"|?*\\/]|[. ]$|^(?:con|prn|aux|nul|com\d|lpt\d|\.git)$/iu.test(name);
}
