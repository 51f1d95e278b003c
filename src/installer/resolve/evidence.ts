// Where no line of a typing has the library's number, the library's code and the registry's dates choose among the
// nearest. Nothing is run and no compiler is loaded: a name counts as the library's if its code defines it.
import { EventEmitter } from "node:events";
import { scannableText } from "../../declarations/scan.ts";
import { maskLiterals } from "../../declarations/tokens.ts";
import type { InstalledPackage } from "../../project/installed.ts";
import type { Catalog } from "../../sources/catalog.ts";
import type { PackageDocument } from "../../sources/document.ts";
import { errorCode } from "../../support/errors.ts";
import { FileReader } from "../../support/files.ts";
import { isDeclarationFile } from "../../support/paths.ts";
import { remember } from "../../support/records.ts";
import { listOf } from "../../support/text.ts";
import { lineOf } from "../../support/versions.ts";
import { YEAR_MS } from "./ranking.ts";

export interface LibraryInUse {
  package: string;
  version: string;
  installed: InstalledPackage | undefined;
}

/** The release that describes the library better than the first of the versions does, and why, as a clause. */
export interface BetterRelease {
  version: string;
  why: string;
}

const CODE = /(?<!\.(?:min|test|spec))\.[cm]?js$/;
const NOT_CODE = /(?:^|\/)(?:node_modules|tests?|__tests__|examples?|docs?|bench(?:marks?)?)\//;
const MOST_CODE_BYTES = 8 * 1024 * 1024;
/** The declaration of a value or a type, a member with what follows its name, or a bracket. */
const DECLARATION =
  /\b(function|class|enum|const|let|var|interface|type)\s+([\w$]+)|(?<=[{;\n])[ \t]*(?:(?:static|readonly) )*([\w$]+)(?=\??[ \t]*[(<:])|[(){}]/g;
/** A member that is assigned, a key or a method, an export, or a name in a list or a call that may define it. */
const DEFINITION =
  /\.([\w$]+)\s*=(?!=)|(?:[{,};]|\b(?:get|static|async|as))\s*([\w$]+)\s*(?=[:,}]|\([^()]*\)\s*\{)|\bexport\s+(?:async\s+)?\w+\s+([\w$]+)/g;
const QUOTED_NAME = /(?<=[[,]\s{0,20}["'])[\w$]+(?=["']\s*[\],])/g;

export async function betterByFacts(
  versions: string[],
  types: PackageDocument,
  library: LibraryInUse,
  catalog: Catalog,
): Promise<BetterRelease | undefined> {
  const [first = ""] = versions;
  const declared = await Promise.all(versions.map((version) => ifAvailable(valuesOf(types, version, catalog))));
  const known = declared.every((names) => names !== undefined) ? declared : [];
  const disputed = [...new Set(known.flatMap((names) => [...names]))].filter(
    (name) => !known.every((names) => names.has(name)),
  );
  const words = disputed.length > 0 ? await ifAvailable(wordsOf(library, catalog)) : undefined;
  const mistakes = versions.map((_, at) =>
    words ? disputed.filter((name) => known[at]?.has(name) !== words.has(name)) : [],
  );
  // A name that the code doesn't show may still be computed or come from a dependency, so that proves less.
  const costs = mistakes.map((names) => names.length + names.filter((name) => words?.has(name)).length);
  const best = versions.filter((_, at) => costs[at] === Math.min(...costs));
  const version = best.length > 1 ? await nearestInTime(best, types, library, catalog) : (best[0] ?? first);
  if (version === first) return undefined;
  if (best.includes(first)) return { version, why: `the line of its time, unlike ${lineOf(first)}` };

  const mended = mistakes[0]?.filter((name) => !mistakes[versions.indexOf(version)]?.includes(name)) ?? [];
  const lacking = mended.filter((name) => words?.has(name));
  const fault = lacking.length > 0 ? `lacks its ${listOf(lacking, 2)}` : `adds ${listOf(mended, 2)}`;
  return { version, why: `${lineOf(first)} ${fault}` };
}

/** The first, unless its line lived more than a year further from the library's release than another's did. */
async function nearestInTime(
  versions: string[],
  types: PackageDocument,
  library: LibraryInUse,
  catalog: Catalog,
): Promise<string> {
  const [first = ""] = versions;
  const released = Date.parse(
    (await ifAvailable(catalog.document(library.package, "full")))?.time(library.version) ?? "",
  );
  const distanceOf = (version: string): number => {
    const line = types.versions.filter((other) => lineOf(other) === lineOf(version));
    const times = line.map((other) => Date.parse(types.time(other) ?? ""));
    return Math.max(0, Math.min(...times) - released, released - Math.max(...times));
  };
  const [nearest = first] = versions.toSorted((a, b) => distanceOf(a) - distanceOf(b));
  return distanceOf(first) - distanceOf(nearest) > YEAR_MS ? nearest : first;
}

/** The values that a release declares, and the members of its classes and of the types that its variables have. */
async function valuesOf(types: PackageDocument, version: string, catalog: Catalog): Promise<Set<string> | undefined> {
  const release = types.release(version);
  const contents = release && (await catalog.inspect(release)).contents;
  if (!contents) return undefined;
  const names = new Set<string>();
  const ofValues = new Set<string>();
  const shapes = new Map<string, { members: string[]; bases: string[] }>();
  for (const [path, bytes] of contents.files) {
    const code = isDeclarationFile(path) ? maskLiterals(scannableText(bytes)) : "";
    const open: (string[] | undefined)[] = [];
    let body: string[] | undefined;
    for (const { 0: whole, 1: keyword, 2: name = "", 3: member, index } of code.matchAll(DECLARATION)) {
      if (member) open.at(-1)?.push(member);
      else if (keyword) {
        const mentioned = /^[^{;]*/.exec(code.slice(index + whole.length, index + 500))?.[0].match(/[\w$]+/g) ?? [];
        const shape = remember(shapes, name, () => ({ members: [], bases: [] }));
        body = keyword === "function" || keyword === "enum" ? undefined : shape.members;
        if (body) shape.bases.push(...mentioned);
        if (keyword !== "interface" && keyword !== "type") for (const set of [names, ofValues]) set.add(name);
      } else if (whole === "{" || whole === "(") {
        open.push(whole === "{" ? body : undefined);
        body = undefined;
      } else open.pop();
    }
  }
  for (const name of ofValues) {
    for (const member of shapes.get(name)?.members ?? []) names.add(member);
    for (const base of shapes.get(name)?.bases ?? []) ofValues.add(base);
  }
  return new Set([...names].filter((name) => !name.startsWith("_") && !(name in EventEmitter.prototype)));
}

/** The names that a library's JavaScript defines for others to use: not those of local variables. */
async function wordsOf(library: LibraryInUse, catalog: Catalog): Promise<Set<string> | undefined> {
  const words = new Set<string>();
  for (const bytes of await codeOf(library, catalog)) {
    const text = bytes.toString("latin1");
    for (const [, ...found] of maskLiterals(text).matchAll(DEFINITION)) words.add(found.find(Boolean) ?? "");
    for (const word of text.match(QUOTED_NAME) ?? []) words.add(word);
  }
  return words.size > 0 ? words : undefined;
}

/** From node_modules, or else from the archive. Nothing for a library that is too large to read. */
async function codeOf({ package: name, version, installed }: LibraryInUse, catalog: Catalog): Promise<Buffer[]> {
  const isCode = (path: string): boolean => CODE.test(path) && !NOT_CODE.test(path);
  let code: Buffer[] = [];
  if (installed) {
    // Not the session's reader: the library's version stands for its files.
    const files = new FileReader();
    const paths = files.walk(installed.folder, (folder) => folder !== "node_modules").filter(isCode);
    code = paths.flatMap((path) => files.bytes(`${installed.folder}/${path}`) ?? []);
  } else {
    const release = (await catalog.document(name, "abbreviated"))?.release(version);
    const archive =
      release && (await catalog.archive({ ...release, integrity: (await catalog.inspect(release)).integrity }));
    const { readArchive } = await import("../../support/archive/read.ts");
    if (archive) code = [...(await readArchive(archive.bytes, name, isCode)).values()];
  }
  return code.reduce((sum, { length }) => sum + length, 0) > MOST_CODE_BYTES ? [] : code;
}

/** Without a fact the numbers still give an answer, so one that can't be had is no failure. */
export function ifAvailable<T>(answer: Promise<T>): Promise<T | undefined> {
  return answer.catch((error: unknown) =>
    ["E_OFFLINE", "E_NOT_FOUND"].includes(errorCode(error) ?? "") ? undefined : Promise.reject(error),
  );
}
