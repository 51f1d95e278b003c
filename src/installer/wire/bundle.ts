import { dirname, isAbsolute, resolve } from "node:path";
import { parseDirective } from "../../declarations/directives.ts";
import { dotRelative, relativePosix } from "../../support/paths.ts";
import { lineEnding } from "../../support/text.ts";

/** Whose a line of the bundle file is: `install`'s, `link`'s, or the user's. */
export type Owner = "install" | "link" | "user";

export interface GlobalsReference {
  kind: "path" | "types";
  /** Absolute for a path. */
  target: string;
}

export interface BundleReference extends GlobalsReference {
  owner: Owner;
}

const HEADER =
  "// The project's global declarations. dtspm keeps the lines with its name up to date; yours stay as they are.";
const SUFFIXES = { install: " // dtspm", link: " // dtspm link" };

export function referenceLine(kind: "path" | "types", target: string): string {
  return `/// <reference ${kind}="${target}" />`;
}

/** Whether a path can stand in a reference without ending it or its line. */
export function isReferable(path: string): boolean {
  return !/["\p{Cc}\u2028\u2029]/u.test(path);
}

/** The text of a declaration file that is nothing but references. */
export function referenceText(file: string, references: GlobalsReference[]): string {
  return references
    .map(({ kind, target }) => ({ kind, target: isAbsolute(target) ? dotRelative(dirname(file), target) : target }))
    .filter(({ target }) => isReferable(target))
    .map(({ kind, target }) => `${referenceLine(kind, target)}\n`)
    .join("");
}

export function readReferences(file: string, text: string): BundleReference[] {
  return text.split(/\r\n|\r|\n/).flatMap((line) => parseLine(file, line) ?? []);
}

/**
 * The bundle with just these files and package names as the references of each owner given. Every line keeps its place. A new one
 * goes before the next of its owner's, so that the order doesn't depend on earlier installs, or else after the last.
 */
export function updateBundle(
  file: string,
  text: string | undefined,
  wanted: Partial<Record<"install" | "link", string[]>>,
  isDead: (reference: BundleReference) => boolean = () => false,
): string {
  const eol = lineEnding(text ?? "");
  const lines = (text ?? `${HEADER}\n`).split(/\r\n|\r|\n/).filter((line) => {
    const reference = parseLine(file, line);
    const kept = reference && reference.owner !== "user" ? wanted[reference.owner] : undefined;
    return !reference || (kept ? kept.includes(reference.target) : !isDead(reference));
  });
  const present = new Set(lines.map((line) => parseLine(file, line)?.target));
  for (const owner of ["install", "link"] as const) {
    const targets = wanted[owner] ?? [];
    for (const [at, target] of targets.entries()) {
      const [kind, path] = isAbsolute(target)
        ? (["path", relativePosix(dirname(file), target)] as const)
        : (["types", target] as const);
      if (present.has(target) || !isReferable(path)) continue;
      present.add(target);
      // Reading a line resolves its path, and a new bundle has no later reference to look for.
      const later = targets.slice(at + 1).filter((other) => present.has(other));
      const isLater = (line: string): boolean => {
        const reference = parseLine(file, line);
        return reference?.owner === owner && later.includes(reference.target);
      };
      const next = later.length > 0 ? lines.findIndex(isLater) : -1;
      lines.splice(next === -1 ? endOfReferences(lines) : next, 0, referenceLine(kind, path) + SUFFIXES[owner]);
    }
  }
  return lines.join(eol);
}

/** A reference counts only above the first statement. */
function endOfReferences(lines: string[]): number {
  const firstOther = lines.findIndex((line) => !/^\s*(?:\/\/|$)/.test(line));
  const head = firstOther === -1 ? lines : lines.slice(0, firstOther);
  const lastReference = head.findLastIndex((line) => parseDirective(line) !== undefined);
  return (lastReference === -1 ? head.indexOf(HEADER) : lastReference) + 1;
}

export function isOwnLine(line: string): boolean {
  return line === "" || line === HEADER || Object.values(SUFFIXES).some((suffix) => line.endsWith(suffix));
}

/** Whether a bundle holds nothing but the heading that dtspm gave it. */
export function isBlankBundle(text: string): boolean {
  return text.trim() === HEADER;
}

function parseLine(file: string, line: string): BundleReference | undefined {
  const { kind, specifier: target } = parseDirective(line) ?? {};
  if (!target || kind === "lib") return undefined;
  const owner = line.trimEnd().endsWith(SUFFIXES.link)
    ? "link"
    : line.trimEnd().endsWith(SUFFIXES.install)
      ? "install"
      : "user";
  return kind === "path"
    ? { kind, target: resolve(dirname(file), target.replaceAll("\\", "/")), owner }
    : { kind: "types", target, owner };
}
