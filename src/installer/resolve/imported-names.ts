// What one package's declarations take from others, and whether another package has it. No compiler is loaded, so a
// name counts as present almost wherever it appears in the code: a missing one can be overlooked, but is seldom imagined.
import { isBuiltin } from "node:module";
import { posix } from "node:path";
import { declarationAt, entryByExports, mainEntry, type PackageShape, shapeOf } from "../../declarations/entries.ts";
import { DEFAULT_COMPILER } from "../../declarations/options.ts";
import {
  mentionedPackages,
  packagesOf,
  type Reference,
  type Scan,
  scanDeclarations,
  scannableText,
} from "../../declarations/scan.ts";
import { maskLiterals } from "../../declarations/tokens.ts";
import type { Unpacked } from "../../declarations/unpack.ts";
import { packageOfSpecifier } from "../../support/package-names.ts";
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

/** A package's declaration files, each read and scanned at most once, and only when a question needs it. */
class DeclarationFiles {
  readonly paths: string[];
  readonly #source: ReadablePackage;
  readonly #texts = new Map<string, string>();
  readonly #mentions = new Map<string, string[] | undefined>();
  readonly #scans = new Map<string, Scan>();
  readonly #loaded: Set<string>;
  readonly #toFollow: IterableIterator<string>;

  constructor(source: ReadablePackage) {
    const entry = mainEntry(source, DEFAULT_COMPILER);
    const all = source.list().filter(isDeclarationFile);
    this.paths = all.includes(entry ?? "") ? [...new Set([entry as string, ...all])] : all;
    this.#source = source;
    this.#loaded = new Set(entry ? [entry] : all);
    this.#toFollow = this.#loaded.values();
  }

  text(path: string): string {
    return remember(this.#texts, path, () => this.#source.read(path) ?? "");
  }

  mentions(path: string): string[] | undefined {
    return remember(this.#mentions, path, () => mentionedPackages(this.text(path)));
  }

  scan(path: string): Scan {
    return remember(this.#scans, path, () => scanDeclarations(isDeclarationFile(path) ? this.text(path) : ""));
  }

  /** Whether the main entry leads to a file. It follows references only until it knows. */
  isLoaded(path: string): boolean {
    while (!this.#loaded.has(path)) {
      const { value: from, done } = this.#toFollow.next();
      if (done) return false;
      for (const { kind, specifier } of this.scan(from).references) {
        if (kind !== "path" && !specifier.startsWith(".")) continue;
        const target = posix.join(posix.dirname(from), specifier);
        const isExact = isDeclarationFile(target) && this.#source.has(target);
        this.#loaded.add(isExact ? target : (declarationAt(this.#source, target) ?? from));
      }
    }
    return true;
  }
}

const filesOf = oncePerObject((source: ReadablePackage) => new DeclarationFiles(source));

/** The uses of the wanted packages, by the name that is imported. Only files that mention one are scanned. */
export function usesOf(source: ReadablePackage, isWanted: (name: string) => boolean): Map<string, PackageUse> {
  const files = filesOf(source);
  const paths = files.paths.filter((path) => files.mentions(path)?.some(isWanted) ?? true);
  const declared = new Set(paths.flatMap((path) => files.scan(path).declaredModules));
  const uses = new Map<string, PackageUse>();
  const augmentations: [names: Set<string>, rest: string][] = [];
  for (const path of paths) {
    const text = files.text(path);
    for (const reference of files.scan(path).references) {
      const { kind, specifier, form } = reference;
      for (const used of kind === "module" && declared.has(specifier) ? [] : packagesOf(reference).filter(isWanted)) {
        const use = remember(uses, used, () => ({ imports: new Map(), fromEntry: false, needsSharedCopy: false }));
        use.needsSharedCopy ||= kind === "types" || form === "augmentation";
        if (!files.isLoaded(path)) continue;
        use.fromEntry = true;
        if (kind !== "module" || isBuiltin(specifier)) continue;
        const names = remember(use.imports, specifier, () => new Set<string>());
        for (const taken of namesTaken(reference, text)) names.add(taken);
        if (form === "augmentation") augmentations.push([names, text.slice(reference.end)]);
      }
    }
  }
  // What a package adds to another by augmentation, it doesn't need from it.
  for (const [names, text] of augmentations)
    for (const [, added = ""] of maskLiterals(text.slice(1)).matchAll(DECLARATION)) names.delete(added);
  return uses;
}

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
  const files = filesOf(target);
  const pattern = namePattern([...missing]);
  for (const path of files.paths) {
    if (missing.size === 0) break;
    const text = files.text(path);
    if (!(text.match(pattern) ?? []).some((name) => missing.has(name))) continue;
    for (const name of withoutGlobalBlocks(maskLiterals(text)).match(pattern) ?? []) missing.delete(name);
  }
  const mayHaveMore = missing.size > 0 && files.paths.some((path) => exportsAnotherPackage(files.text(path)));
  return [...subpaths, ...(mayHaveMore ? [] : missing)].sort();
}

/** Whether two copies in one program would declare the same globals twice. A UMD name alone does no harm. */
export function declaresGlobals(source: ReadablePackage): boolean {
  const files = filesOf(source);
  return files.paths.some((path) => {
    const { isModule, affectsGlobals } = files.scan(path);
    return affectsGlobals && (!isModule || /^\s*declare\s+global\b/m.test(files.text(path)));
  });
}

/** Finds these words where they could be something that a module exports: not `JSX` in `JSX.Element`. */
function namePattern(names: string[]): RegExp {
  const words = names.filter((name) => /^[\w$]+$/.test(name)).map((name) => name.replaceAll("$", "\\$"));
  return new RegExp(
    `(?<![\\w$])(?:${words.join("|")})(?![\\w$])(?:(?!\\.(?!\\.))|(?<=\\b(?:namespace|module)\\s+[\\w$.]+))`,
    "g",
  );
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
  const files = filesOf(target);
  const isDeclaring = (path: string): boolean => files.scan(path).declaredModules.length > 0;
  return target.manifest.typesVersions !== undefined || files.paths.some(isDeclaring);
}

function exportsAnotherPackage(text: string): boolean {
  return scanDeclarations(text).references.some(({ kind, specifier, names, binding, form }) => {
    if (kind !== "module" || specifier.startsWith(".")) return false;
    if (!binding) return form === "static" && names?.includes("*") === true;
    return [...text.matchAll(/\bexport\s*=\s*([\w$]+)/g)].some((found) => found[1] === binding);
  });
}
