// Makes one file of a Typings entry, as Typings did: globals as they are, modules as ambient modules.

import { join, posix } from "node:path";
import { type Directive, parseDirective } from "../../../declarations/directives.ts";
import { DEFAULT_COMPILER } from "../../../declarations/options.ts";
import { rewriteReferences, scanDeclarations } from "../../../declarations/scan.ts";
import { maskLiterals } from "../../../declarations/tokens.ts";
import type { InstallResult } from "../../../installer/results.ts";
import type { ProjectFacts } from "../../../project/facts.ts";
import { textOf } from "../../../sources/external/content.ts";
import { limitError } from "../../../support/limits.ts";
import { isDeclarationFile, relativePosix } from "../../../support/paths.ts";
import { stringEntries } from "../../../support/records.ts";
import type { Session } from "../../../support/session.ts";
import { lineAt, listOf } from "../../../support/text.ts";
import { compareLines, lineOf } from "../../../support/versions.ts";
import { parseLocation, type RegistryLocation } from "../locations.ts";
import {
  type Descriptor,
  declarationCandidates,
  mainCandidates,
  pathOf,
  readDescriptor,
  type SourcePlace,
  type Sources,
} from "./sources.ts";

export interface Compiled {
  text: string;
  /** Dependencies that were in the Typings registry, by the name that they are imported under. */
  registry: Map<string, RegistryLocation>;
  /** What the project itself has to provide. */
  globalDependencies: string[];
}

interface Package extends Descriptor {
  /** Its main module's ambient name. A dependency's can't collide with anything that a project imports. */
  id: string;
  mainFile?: string;
}

const MOST_FILES = 5000;

export async function compileEntry(
  name: string,
  place: SourcePlace,
  sources: Sources,
  browser: boolean,
): Promise<Compiled> {
  const compilation = new Compilation(sources, browser);
  const { globalDependencies } = await compilation.addPackage(name, place);
  const { blocks, directives, registry } = compilation;
  const text = [`// Written by dtspm from ${sources.describe(place)}`, ...directives, ...blocks].join("\n");
  return { text, registry, globalDependencies };
}

class Compilation {
  readonly blocks: string[] = [];
  readonly directives = new Set<string>();
  readonly registry = new Map<string, RegistryLocation>();
  readonly #sources: Sources;
  readonly #browser: boolean;
  readonly #packages = new Map<string, Package>();
  /** The ambient name of each file; a file of globals has none. */
  readonly #names = new Map<string, string | undefined>();

  constructor(sources: Sources, browser: boolean) {
    this.#sources = sources;
    this.#browser = browser;
  }

  async addPackage(id: string, place: SourcePlace): Promise<Package> {
    const key = this.#sources.describe(place);
    const known = this.#packages.get(key);
    if (known) return known;
    if (this.#packages.size > MOST_FILES) throw limitError(key, `it leads to more than ${MOST_FILES} packages`);
    const owner: Package = { ...(await readDescriptor(place, this.#sources)), id };
    this.#packages.set(key, owner);
    if (this.#browser && typeof owner.browser === "string") owner.main = owner.browser;
    if (owner.main !== undefined || owner.files.length === 0) await this.#addFile(owner, mainCandidates(owner), true);
    for (const file of owner.files) await this.#addFile(owner, declarationCandidates(place, file));
    return owner;
  }

  async #addFile(owner: Package, candidates: SourcePlace[], isMain = false): Promise<string | undefined> {
    const { place, bytes } = await this.#sources.require(this.#replaced(owner, candidates));
    const key = this.#sources.describe(place);
    if (isMain) owner.mainFile = key;
    if (this.#names.has(key)) return this.#names.get(key);
    if (this.#names.size > MOST_FILES) throw limitError(key, `it leads to more than ${MOST_FILES} files`);
    const text = textOf(bytes);
    const { isModule, references } = scanDeclarations(text);
    const inner = posix.relative(posix.dirname(pathOf(owner.place)), pathOf(place)).replaceAll("../", "_/");
    const id = isMain ? owner.id : `${owner.id}/${inner.replace(/(?:(?<=.)\/index)?\.d\.ts$/, "")}`;
    this.#names.set(key, isModule ? id : undefined);
    for (const directive of directivesOf(text)) this.directives.add(directive);
    if (!isModule) {
      // Globals import their dependencies by the plain names.
      for (const name of owner.dependencies.keys()) await this.#dependency(owner, name, name);
      this.blocks.push(`${withoutPathReferences(text).trim()}\n`);
      return undefined;
    }
    const names = new Map<string, string>();
    for (const { kind, specifier } of references) {
      const name = kind === "module" && (await this.#imported(owner, place, specifier));
      if (name) names.set(specifier, name);
    }
    this.blocks.push(ambientModule(id, text, names));
    return id;
  }

  async #imported(owner: Package, from: SourcePlace, specifier: string): Promise<string | undefined> {
    if (/^\.\.?(?:\/|$)/.test(specifier)) return this.#addFile(owner, declarationCandidates(from, specifier));
    const name = [...owner.dependencies.keys()].find((key) => specifier === key || specifier.startsWith(`${key}/`));
    const dependency = name && (await this.#dependency(owner, name, `~${owner.id.replace(/^~/, "")}~${name}`));
    if (!dependency) return undefined;
    if (specifier === name) return this.#names.get(dependency.mainFile ?? "");
    return this.#addFile(dependency, declarationCandidates(dependency.place, specifier.slice(name.length + 1)));
  }

  async #dependency(owner: Package, name: string, id: string): Promise<Package | undefined> {
    const location = parseLocation(owner.dependencies.get(name) ?? "");
    if (location.kind !== "registry") return this.addPackage(id, this.#sources.locate(location, owner.place));
    this.registry.set(name, location);
    return undefined;
  }

  #replaced({ browser, place }: Package, candidates: SourcePlace[]): SourcePlace[] {
    const wanted = candidates.map(pathOf);
    const replacement = stringEntries(this.#browser && browser).find(([from]) =>
      declarationCandidates(place, from).some((candidate) => wanted.includes(pathOf(candidate))),
    );
    return replacement ? declarationCandidates(place, replacement[1]) : candidates;
  }
}

const LINE = /.+(?:\r?\n|\r)?/g;
const BRACE_OR_OUTER_WORDS = /[{}]|(?<![\w$.])(?:declare\s+(?=[a-z])|export\s+as\s+namespace\s+[\w$]+;?)/g;

const isOtherThanPath = (directive: Directive | undefined): boolean =>
  directive !== undefined && directive.kind !== "path";

/** Typings dropped these, since the files that they name are not installed. */
export function withoutPathReferences(text: string): string {
  return text.replace(LINE, (line) => (parseDirective(line)?.kind === "path" ? "" : line));
}

/** The `types` and `lib` references, which count only at the top of a file. */
export function directivesOf(text: string): string[] {
  return (text.match(LINE) ?? []).filter((line) => isOtherThanPath(parseDirective(line))).map((line) => line.trim());
}

/** `names` has the ambient name for each specifier that changes. */
export function ambientModule(name: string, text: string, names: Map<string, string>): string {
  const bare = withoutPathReferences(text).replace(/.+/g, (line) => (parseDirective(line) ? "" : line));
  const renamed = rewriteReferences(bare, ({ specifier }) => names.get(specifier));
  let [body, copied, depth] = ["", 0, 0];
  // Inside an ambient module `declare` is an error, and a UMD name has no meaning.
  for (const { 0: token, index } of maskLiterals(renamed).matchAll(BRACE_OR_OUTER_WORDS)) {
    if (token.length === 1) depth += token === "{" ? 1 : -1;
    else if (depth === 0) [body, copied] = [body + renamed.slice(copied, index), index + token.length];
  }
  return `declare module ${JSON.stringify(name)} {\n${(body + renamed.slice(copied)).trim()}\n}\n`;
}

const MODULE_KEYWORD = /(?<![\w$.])module\s+[\w$.]+\s*\{/;

/** Says which of some old files, and of the installed typings, the compiler will refuse. `remedy` ends a sentence. */
export function warnOfOldSyntax(
  { files, warn }: Session,
  facts: ProjectFacts,
  oldFiles: string[],
  { root, typings }: InstallResult,
  remedy: string,
): void {
  const named = facts.compilers.at(-1)?.version;
  if (compareLines(named ?? DEFAULT_COMPILER, "6.0") < 0) return;
  const installed = typings.flatMap(({ folder }) =>
    files.walk(join(root, folder)).map((path) => join(root, folder, path)),
  );
  const places = [...new Set([...oldFiles, ...installed])].filter(isDeclarationFile).flatMap((file) => {
    const text = files.text(file) ?? "";
    const offset = MODULE_KEYWORD.exec(maskLiterals(text))?.index;
    return offset === undefined ? [] : [`${relativePosix(root, file)}:${lineAt(text, offset)}`];
  });
  if (places.length === 0) return;
  const compiler = named ? `, and this project has ${lineOf(named)}` : "";
  warn(
    "W_OLD_SYNTAX",
    `${listOf(places)}: \`declare module Foo {}\` is an error from TypeScript 6.0 on${compiler}. Set "skipLibCheck": true, use 5.9, or ${remedy}.`,
  );
}
