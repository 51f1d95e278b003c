// What one package's declarations take from others, and whether another package has it. No compiler is loaded, so a
// name counts as present almost wherever it appears in the code: a missing one can be overlooked, but is seldom imagined.
import { isBuiltin } from "node:module";
import { posix } from "node:path";
import { declarationAt, entryByExports, mainEntry, type PackageShape, shapeOf } from "../../declarations/entries.ts";
import { DEFAULT_COMPILER } from "../../declarations/options.ts";
import { type Reference, scanDeclarations, scannableText } from "../../declarations/scan.ts";
import { maskLiterals } from "../../declarations/tokens.ts";
import type { Unpacked } from "../../declarations/unpack.ts";
import { packageOfSpecifier, unmangle } from "../../support/package-names.ts";
import { isDeclarationFile } from "../../support/paths.ts";
import { oncePerObject, remember } from "../../support/records.ts";

/** A package whose files can be read, from an archive or from node_modules. */
export type ReadablePackage = Required<PackageShape>;

/** All that a package's declarations want of one other package. */
export interface PackageUse {
  /** The names that the main entry, with the files that it loads, takes from each specifier. */
  imports: Map<string, Set<string>>;
  /** Whether the main entry leads to a reference. Other files may be tests, or optional parts. */
  fromEntry: boolean;
  /** Whether it augments the package or loads its globals, which only works on the copy that everyone else sees. */
  needsSharedCopy: boolean;
}

const DECLARATION = /\b(?:namespace|interface|type|class|enum|function|const|let|var)\s+([\w$]+)/g;

export const readablePackage = oncePerObject(({ manifest, files }: Unpacked): ReadablePackage => {
  const read = (path: string): string | undefined => {
    const bytes = files.get(path);
    return bytes && scannableText(bytes);
  };
  return { ...shapeOf(manifest, files.keys()), read };
});

/** By the name that is imported. Node's built-in modules count as `node`, too. */
export const usesOf = oncePerObject((source: ReadablePackage): Map<string, PackageUse> => {
  const paths = source.list().filter(isDeclarationFile);
  const scans = new Map(paths.map((path) => [path, scanDeclarations(source.read(path) ?? "")]));
  const declared = new Set([...scans.values()].flatMap(({ declaredModules }) => declaredModules));
  const entry = mainEntry(source, DEFAULT_COMPILER);
  const loaded = new Set(entry ? [entry] : paths);
  for (const path of loaded) {
    for (const { kind, specifier } of scans.get(path)?.references ?? []) {
      if (kind !== "path" && !specifier.startsWith(".")) continue;
      const target = posix.join(posix.dirname(path), specifier);
      loaded.add(scans.has(target) ? target : (declarationAt(source, target) ?? path));
    }
  }

  const uses = new Map<string, PackageUse>();
  const augmentations: [names: Set<string>, rest: string][] = [];
  for (const [path, { references }] of scans) {
    let text: string | undefined;
    for (const reference of references) {
      const { kind, specifier, form } = reference;
      if (kind === "path" || (kind === "module" && declared.has(specifier))) continue;
      const name = packageOfSpecifier(specifier);
      const builtin = kind === "module" && isBuiltin(specifier);
      for (const used of [...(name ? [kind === "types" ? unmangle(name) : name] : []), ...(builtin ? ["node"] : [])]) {
        const use = remember(uses, used, () => ({ imports: new Map(), fromEntry: false, needsSharedCopy: false }));
        use.fromEntry ||= loaded.has(path);
        use.needsSharedCopy ||= kind === "types" || form === "augmentation";
        if (!loaded.has(path) || kind !== "module" || builtin) continue;
        const names = remember(use.imports, specifier, () => new Set<string>());
        text ??= source.read(path) ?? "";
        for (const taken of namesTaken(reference, text)) names.add(taken);
        if (form === "augmentation") augmentations.push([names, text.slice(reference.end)]);
      }
    }
  }
  // What a package adds to another by augmentation, it doesn't need from it.
  for (const [names, text] of augmentations)
    for (const [, added = ""] of maskLiterals(text.slice(1)).matchAll(DECLARATION)) names.delete(added);
  return uses;
});

/** The names in an import's braces, and the members that the file reads from a whole module: `qs.ParsedQs`. */
export function namesTaken({ names = [], binding }: Reference, text: string): string[] {
  const member = binding && new RegExp(`(?<![\\w$.])${binding.replaceAll("$", "\\$")}\\.([\\w$]+)`, "g");
  const members = member ? [...codeOf(text).matchAll(member)].map((found) => found[1] as string) : [];
  return [...names, ...members].filter((name) => name !== "*" && name !== "default" && name !== "prototype");
}

let lastMasked = { text: "", code: "" };

/** A file's references are asked about one after another, so it is masked once. */
function codeOf(text: string): string {
  if (lastMasked.text !== text) lastMasked = { text, code: maskLiterals(text) };
  return lastMasked.code;
}

/** The imported names and subpaths that a package doesn't have. */
export function missingFrom(target: ReadablePackage, imports: PackageUse["imports"]): string[] {
  const subpaths = [...imports.keys()].filter((specifier) => !hasSubpath(target, specifier));
  const missing = new Set([...imports.values()].flatMap((names) => [...names]));
  const entry = mainEntry(target, DEFAULT_COMPILER);
  const paths =
    missing.size > 0 ? [...new Set([...(entry ? [entry] : []), ...target.list().filter(isDeclarationFile)])] : [];
  for (const path of paths) {
    if (missing.size === 0) break;
    const offered = remember(namesByFile(target), path, () => namesIn(target.read(path) ?? ""));
    for (const name of missing) if (offered.has(name)) missing.delete(name);
  }
  const mayHaveMore = missing.size > 0 && paths.some((path) => exportsAnotherPackage(target.read(path) ?? ""));
  return [...subpaths, ...(mayHaveMore ? [] : missing)].sort();
}

/** Whether two copies in one program would declare the same globals twice. A UMD name alone does no harm. */
export const declaresGlobals = oncePerObject((source: ReadablePackage): boolean =>
  source
    .list()
    .filter(isDeclarationFile)
    .some((path) => {
      const text = source.read(path) ?? "";
      const { isModule, affectsGlobals } = scanDeclarations(text);
      return affectsGlobals && (!isModule || /^\s*declare\s+global\b/m.test(text));
    }),
);

const namesByFile = oncePerObject((_: ReadablePackage) => new Map<string, Set<string>>());

/** Every word that could be something a module exports: not those in `declare global`, nor `JSX` in `JSX.Element`. */
function namesIn(text: string): Set<string> {
  const code = withoutGlobalBlocks(maskLiterals(text));
  const dotted = Array.from(code.matchAll(/\b(?:namespace|module)\s+([\w$.]+)/g), ([, name = ""]) => name.split("."));
  return new Set((code.match(/[\w$]+(?![\w$]|\.(?!\.))/g) ?? ([] as string[])).concat(...dotted));
}

function withoutGlobalBlocks(code: string): string {
  const stops = /(?<![\w$])global\s*\{|[{}]/g;
  let [outside, from, depth] = ["", 0, 0];
  stops.lastIndex = code.includes("global") ? 0 : code.length;
  for (const { 0: stop, index } of code.matchAll(stops)) {
    if (depth === 0 && stop.length === 1) continue;
    if (depth === 0) outside += code.slice(from, index);
    depth += stop === "}" ? -1 : 1;
    from = index + stop.length;
  }
  return depth === 0 ? outside + code.slice(from) : outside;
}

function hasSubpath(target: ReadablePackage, specifier: string): boolean {
  const subpath = `.${specifier.slice(packageOfSpecifier(specifier)?.length)}`;
  if (subpath === "." || declarationAt(target, subpath) || entryByExports(target, subpath, DEFAULT_COMPILER))
    return true;
  // `typesVersions` and `declare module` can give a package subpaths that no file is named after.
  const isDeclaring = (path: string): boolean => scanDeclarations(target.read(path) ?? "").declaredModules.length > 0;
  return target.manifest.typesVersions !== undefined || target.list().filter(isDeclarationFile).some(isDeclaring);
}

export function exportsAnotherPackage(text: string): boolean {
  return scanDeclarations(text).references.some(({ kind, specifier, names, binding, form }) => {
    if (kind !== "module" || specifier.startsWith(".")) return false;
    if (!binding) return form === "static" && names?.includes("*") === true;
    return [...text.matchAll(/\bexport\s*=\s*([\w$]+)/g)].some((found) => found[1] === binding);
  });
}
