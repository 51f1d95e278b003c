// From DefinitelyTyped's old folders and files to today's names.
import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { scanSource } from "../../declarations/scan.ts";
import { maskLiterals } from "../../declarations/tokens.ts";
import type { ReadablePackage } from "../../installer/resolve/imported-names.ts";
import type { TypingsIndex } from "../../project/index/index.ts";
import { ownPath } from "../../support/installation.ts";
import { isDeclarationFile } from "../../support/paths.ts";
import { own } from "../../support/records.ts";

/** registry-index/legacy.json. Unlike the index's aliases, these never apply to a package.json dependency. */
interface LegacyTables {
  /** Today's name, by `folder/file` or by either alone, in lower case. */
  renamed: Record<string, string>;
  /** The compiler's `lib` that has taken a definition's place, by the same keys. */
  inCompiler: Record<string, string>;
  /** The folder that held a typing, where it had another name. */
  oldFolders: Record<string, string>;
}

export const LEGACY: LegacyTables = JSON.parse(readFileSync(ownPath("registry-index", "legacy.json"), "utf8"));

/** A definition as DefinitelyTyped named it: `<folder>/<file>-<version>.d.ts`. */
export interface Definition {
  folder: string;
  file: string;
  version: string | undefined;
  /** The folder between the two, such as Cordova's `plugins`. */
  group?: string;
}

export interface CandidateName {
  name: string;
  /** Whether the names alone settle it. If not, the typing has to be seen to hold the old declarations. */
  isCertain: boolean;
}

const VERSION_SUFFIX = /^(.+?)-v?(\d+(?:\.(?:\d+|x)){0,3}(?:-[a-z][\w.]*)?)$/i;

/** Reads a path in the repository, or a name in the Typings registry. `isName` spares such names as `base-64`. */
export function parseDefinition(path: string, isName: (name: string) => boolean = () => false): Definition {
  const segments = path.startsWith("@") ? [path] : path.replace(/\.d\.ts$/, "").split("/");
  if (segments[0] === "types" && segments.length > 2) segments.shift();
  if (segments.at(-1) === "index" && segments.length > 1) segments.pop();
  const versionFolder = segments.length > 1 && /^v\d[\d.]*$/.test(segments.at(-1) ?? "") ? segments.pop() : undefined;
  const [folder = "", last = ""] = [segments[0], segments.at(-1)];
  const [, file = last, version = versionFolder?.slice(1)] = (!isName(last) && VERSION_SUFFIX.exec(last)) || [];
  return { folder: folder === last ? file : folder, file, version, ...(segments.length > 2 && { group: segments[1] }) };
}

/** The name under which the index has a definition today. */
export function indexedName(path: string, index: TypingsIndex): string | undefined {
  const definition = parseDefinition(path, (name) => !!index.entry(name));
  return candidatesFor(definition, index).find(({ name }) => index.entry(name))?.name;
}

/** The names that a definition may have today, the likeliest first. */
export function candidatesFor(definition: Definition, index: TypingsIndex): CandidateName[] {
  const certain = (name: string): CandidateName => ({ name, isCertain: true });
  const possible = (name: string): CandidateName => ({ name, isCertain: false });
  const renamed = lookUp(LEGACY.renamed, definition);
  if (renamed) return [certain(renamed)];
  const [file, folder] = [definition.file, definition.folder].map((name) => todaysName(name, index)) as [
    string,
    string,
  ];
  const [plainFile, plainFolder] = [plain(definition.file), plain(definition.folder)];
  if (plainFile === plainFolder) return [...new Set([file, folder])].map(certain);
  // angularjs/angular-route is a library beside angular, and angular's types are no stand-in for it.
  if (plainFile.startsWith(plainFolder)) return [certain(file)];
  if (plainFile.includes(plainFolder)) return [certain(file), possible(folder)];
  // cordova/plugins/Camera became cordova-plugin-camera, whatever npm has under the name "camera".
  const prefix = [folder, ...(definition.group ? [definition.group.replace(/s$/, "")] : [])].join("-");
  const words = [definition.file, definition.file.replace(/(?<=[a-z])(?=[A-Z])/g, "-")];
  const parts = words.map((word) => `${prefix}-${word}`.toLowerCase()).filter((name) => index.entry(name));
  return [...parts.slice(0, 1).map(certain), possible(folder), possible(file)];
}

export function compilerLibOf(definition: Definition): string | undefined {
  return lookUp(LEGACY.inCompiler, definition);
}

function lookUp(table: Record<string, string>, { folder, file }: Definition): string | undefined {
  return own(table, `${folder}/${file}`.toLowerCase()) ?? own(table, file.toLowerCase());
}

function todaysName(written: string, index: TypingsIndex): string {
  const name = written.toLowerCase();
  const known = own(LEGACY.renamed, name) ?? index.typingOfName(name);
  const base = name.replace(/[.-]?js$/, "");
  const spellings = [name.replaceAll(".", "-"), name.replaceAll("-", "."), ...(base === name ? [] : [`${base}.js`])];
  return known !== name ? known : ([name, ...spellings].find((spelling) => index.entry(spelling)) ?? name);
}

const plain = (name: string): string => name.toLowerCase().replace(/[.-]?js$|[^a-z\d]/g, "");

const DECLARED = /\b(?:interface|class|enum|type|namespace|module|function|var|let|const)\s+([\w$]+)/g;
const MEMBER = /(?:^|[{;])\s*(?:readonly\s+|static\s+)?([\w$]+)\??\s*[:(<]/gm;

/**
 * Years of edits lie between the two, so most of the old names are enough. Members count as well, since a plug-in
 * may do nothing but add one to `Navigator`. Without the old text, the file's name has to be among today's.
 */
export function holdsDeclarations(
  typing: ReadablePackage,
  { file }: Definition,
  installed: string | undefined,
): boolean {
  const paths = typing.list().filter(isDeclarationFile);
  const today = paths.map((path) => typing.read(path) ?? "");
  const old = namesIn([installed ?? ""]);
  const now = namesIn(today);
  if (old.every((names) => names.size === 0)) {
    const known = [...paths.map((path) => basename(path, ".d.ts")), ...now[0]];
    return known.some((name) => name.toLowerCase() === file.toLowerCase());
  }
  const all = new Set(now.flatMap((names) => [...names]));
  return old.every((names) => names.size === 0 || [...names].filter((name) => all.has(name)).length > names.size / 2);
}

function namesIn(texts: string[]): [declared: Set<string>, members: Set<string>] {
  const code = texts.map(maskLiterals).join("\n");
  const matches = (pattern: RegExp): string[] => Array.from(code.matchAll(pattern), ([, name = ""]) => name);
  const modules = texts.flatMap((text) => scanSource(text).declaredModules);
  return [new Set([...matches(DECLARED), ...modules]), new Set(matches(MEMBER))];
}
