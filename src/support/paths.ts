import { dirname, isAbsolute, join, relative, sep } from "node:path";

export function toPosix(path: string): string {
  return sep === "/" ? path : path.replaceAll(sep, "/");
}

/** `to` as seen from the folder `from`, with forward slashes. */
export function relativePosix(from: string, to: string): string {
  return toPosix(quickRelative(from, to));
}

/** Like `relativePosix`, always starting with a dot, as tsconfig and imports want it. */
export function dotRelative(from: string, to: string): string {
  const path = relativePosix(from, to);
  if (path === "") return ".";
  return path === ".." || path.startsWith("../") || isAbsolute(path) ? path : `./${path}`;
}

/** Whether `path` is `folder` or lies below it, judged by name alone. */
export function isWithin(folder: string, path: string): boolean {
  const rest = quickRelative(folder, path);
  return rest !== ".." && !rest.startsWith(`..${sep}`) && !isAbsolute(rest);
}

/** What `join` gives. That goes through a path letter by letter, which adds up, and most have nothing to normalize. */
export function quickJoin(folder: string, rest: string): string {
  const joined = `${folder}/${rest}`;
  return folder !== "" && isPlainAbsolute(joined) ? joined : join(folder, rest);
}

function quickRelative(from: string, to: string): string {
  if (!isPlainAbsolute(from) || !isPlainAbsolute(to)) return relative(from, to);
  let up = "";
  for (let base = from; base !== to; base = base.slice(0, base.lastIndexOf("/"))) {
    if (to[base.length] === "/" && to.startsWith(base)) return up + to.slice(base.length + 1);
    up += "../";
  }
  return up.slice(0, -1);
}

function isPlainAbsolute(path: string): boolean {
  return sep === "/" && path[0] === "/" && !/\/\.{0,2}(?:\/|$)/.test(path);
}

/** `folder`, then each folder above it. */
export function ancestors(folder: string): string[] {
  const folders = [folder];
  for (let above = dirname(folder); above !== folders.at(-1); above = dirname(above)) folders.push(above);
  return folders;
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
