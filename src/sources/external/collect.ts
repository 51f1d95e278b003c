// Gathers declaration files and all that they refer to by path, and gives each its place in the typing's folder.
import { posix } from "node:path";
import { parseDirective } from "../../declarations/directives.ts";
import { type Reference, rewriteReferences, scanDeclarations } from "../../declarations/scan.ts";
import { allInOrder } from "../../support/async.ts";
import { DtspmError } from "../../support/errors.ts";
import { limitError, megabytes } from "../../support/limits.ts";
import { isDeclarationFile } from "../../support/paths.ts";
import { remember } from "../../support/records.ts";
import { decodeText, lineAt } from "../../support/text.ts";
import { foreignContent, textOf } from "./content.ts";
import type { Source } from "./source.ts";

const MOST_FILES = 20_000;
const MOST_TEXT = 256 * 1024 * 1024;
// Git hosts take many requests at once for abuse.
const AT_ONCE = 16;
/** Where files from above the source's folder go. */
const OUTSIDE = "_outside";
const ASSET = /\.(?:css|s[ac]ss|less|json|svg|png|jpe?g|gif|webp|wasm|html|txt|vue|svelte)$/;

export function isSkippedFolder(name: string): boolean {
  return /^(?:\.|node_modules$|bower_components$|jspm_packages$)/.test(name);
}

/** Paths in and out of it are relative to the source's folder. */
export class Collector {
  /** References that lead nowhere, but are no reason to refuse the source. */
  readonly looseEnds: string[] = [];
  /** Declaration files in some code page, which can only be guessed. */
  readonly notUnicode: string[] = [];
  /** Whether to follow directives below the first statement too, which the compiler ignores. */
  readonly asFirstRelease: boolean;
  readonly #source: Source;
  readonly #listed: Set<string> | undefined;
  readonly #texts = new Map<string, Promise<string | undefined>>();
  readonly #taken = new Map<string, string>();
  #size = 0;

  constructor(source: Source, asFirstRelease: boolean) {
    this.asFirstRelease = asFirstRelease;
    this.#source = source;
    this.#listed = source.listing && new Set(source.listing);
  }

  /** The declaration files so far, by their place in the typing's folder. */
  get files(): Map<string, string> {
    return new Map([...this.#taken].map(([path, text]) => [this.#place(path), text]));
  }

  text(path: string): Promise<string | undefined> {
    return this.#read(posix.join(this.#source.folder, path));
  }

  /** Takes files and what they lead to. With `strict`, a reference to a missing file is an error. */
  async take(paths: string[], strict: boolean): Promise<void> {
    const queue = [...new Set(paths.map((path) => posix.join(this.#source.folder, path)))];
    const seen = new Set(queue);
    while (queue.length > 0) {
      const batch = queue.splice(0, AT_ONCE).filter((path) => !this.#taken.has(path));
      for (const target of (await allInOrder(batch.map((path) => this.#takeFile(path, strict)))).flat()) {
        if (!seen.has(target)) queue.push(target);
        seen.add(target);
      }
    }
  }

  async #takeFile(path: string, strict: boolean): Promise<string[]> {
    const text = await this.#read(path);
    if (text === undefined) return [];
    const foreign = foreignContent(text);
    if (foreign) {
      const message = `${this.#source.tree.describe(path)} is ${foreign}, not declarations.`;
      throw new DtspmError("E_NO_DECLARATIONS", message, { hint: "Put the raw declaration file there." });
    }
    const references = this.asFirstRelease ? withStrayDirectives(text) : scanDeclarations(text).references;
    const links = await allInOrder(references.map((reference) => this.#follow(path, text, reference, strict)));
    const renamed = new Map(references.map(({ start }, at) => [start, links[at]?.specifier]));
    const moves = links.some((link) => link?.specifier);
    this.#taken.set(path, moves ? rewriteReferences(text, ({ start }) => renamed.get(start), references) : text);
    return links.flatMap((link) => link?.target ?? []);
  }

  /** The file that a reference means, and a new specifier if the old one wouldn't find it in the typing's folder. */
  async #follow(
    from: string,
    text: string,
    { kind, specifier: written, start }: Reference,
    strict: boolean,
  ): Promise<{ target: string; specifier: string | undefined } | undefined> {
    const { tree } = this.#source;
    const specifier = written.replaceAll("\\", "/");
    const isAbsolute = /^(?:\/|[a-z]:\/|(?:https?|file):)/i.test(specifier);
    if (!isAbsolute && kind !== "path" && !/^\.\.?(?:\/|$)/.test(specifier)) return undefined;
    const refers = (): string => `${tree.describe(from)}:${lineAt(text, start)} refers to "${written}"`;
    const joined = isAbsolute ? tree.locate?.(specifier) : posix.join(posix.dirname(from), specifier);
    if (joined === undefined && kind === "module" && /^https?:/.test(specifier)) {
      this.looseEnds.push(`${refers()}, which has no types unless that URL is a key in "typings".`);
      return undefined;
    }
    if (joined === undefined || /^\.\.(?:\/|$)/.test(joined)) {
      const { name, hint } = tree.boundary;
      throw new DtspmError("E_SOURCE_REFERENCE", `${refers()}, which is outside ${name}.`, { hint });
    }
    const meant = joined.replace(/\/$/, "");
    const target = await this.#first(candidatesOf(meant, kind, /(?:^|\/)\.{0,2}$/.test(specifier)));
    if (!target) {
      if (kind === "module" && ASSET.test(meant)) return undefined;
      const message = `${refers()}, but there is no such declaration file.`;
      if (strict)
        throw new DtspmError("E_SOURCE_REFERENCE", message, { hint: "Add the file, or remove the reference." });
      this.looseEnds.push(message);
      return undefined;
    }
    const [placedFrom, placedTarget] = [this.#place(from), this.#place(target)];
    if (!isAbsolute && posix.join(posix.dirname(placedFrom), specifier).replace(/\/$/, "") === this.#place(meant))
      return { target, specifier: undefined };
    const path = posix.relative(`/${posix.dirname(placedFrom)}`, `/${placedTarget}`);
    const imported = kind === "module" ? path.replace(/\.d\.([cm]?)ts$/, ".$1js") : path;
    return { target, specifier: path.startsWith("../") ? imported : `./${imported}` };
  }

  /** Many servers answer every unknown path with their home page, so a page is taken only to be reported. */
  async #first(candidates: string[]): Promise<string | undefined> {
    let foreign: string | undefined;
    for (const candidate of candidates) {
      const text = await this.#read(candidate);
      if (text !== undefined && !foreignContent(text)) return candidate;
      if (text !== undefined) foreign ??= candidate;
    }
    return foreign;
  }

  #read(path: string): Promise<string | undefined> {
    return remember(this.#texts, path, async () => {
      const { tree, pinned } = this.#source;
      const inner = this.#inner(path);
      const couldBeListed = inner !== undefined && !inner.split("/").slice(0, -1).some(isSkippedFolder);
      if (couldBeListed && this.#listed?.has(inner) === false) return undefined;
      if (this.#texts.size > MOST_FILES) throw limitError(pinned, `it leads to more than ${MOST_FILES} files`);
      const bytes = await tree.read(path);
      this.#size += bytes?.length ?? 0;
      if (this.#size > MOST_TEXT) throw limitError(pinned, `its files hold more than ${megabytes(MOST_TEXT)}`);
      if (bytes && isDeclarationFile(path) && decodeText(bytes).encoding === "unknown")
        this.notUnicode.push(tree.describe(path));
      return bytes && textOf(bytes);
    });
  }

  #inner(path: string): string | undefined {
    const { folder } = this.#source;
    if (folder === "" || path === folder) return folder === "" ? path : ".";
    return path.startsWith(`${folder}/`) ? path.slice(folder.length + 1) : undefined;
  }

  /** Names that can't be written everywhere, or that unpacking would drop, are changed. */
  #place(path: string): string {
    return portablePath(this.#inner(path) ?? `${OUTSIDE}/${path}`);
  }
}

function withStrayDirectives(text: string): Reference[] {
  const directives = [...text.matchAll(/\/\/\/.*/g)].flatMap(
    ({ 0: line, index }) => parseDirective(`${line}/>`, index) ?? [],
  );
  const imports = scanDeclarations(text).references.filter(({ kind }) => kind === "module");
  return [...imports, ...directives.flatMap(({ kind, ...rest }) => (kind === "lib" ? [] : { kind, ...rest }))].sort(
    (a, b) => a.start - b.start,
  );
}

export function portablePath(path: string): string {
  return path.replace(/[\p{Cc}<>:"|?*\\]/gu, "_").replace(/(?<=^|\/)(?=node_modules\/|\.dtspm)/gi, "_");
}

/** The declaration files that a specifier may mean, in the compiler's order. */
export function candidatesOf(path: string, kind: Reference["kind"], isFolder = false): string[] {
  const index = posix.join(path, "index.d.ts");
  if (isFolder) return [index];
  if (isDeclarationFile(path)) return [path];
  if (kind === "path") return /\.[cm]?[jt]sx?$/.test(path) ? [] : [`${path}.d.ts`];
  if (/\.[cm]?[jt]sx?$/.test(path)) return [path.replace(/\.([cm]?)[jt]sx?$/, ".d.$1ts"), `${path}.d.ts`, index];
  return ASSET.test(path) ? [path.replace(/\.(\w+)$/, ".d.$1.ts"), `${path}.d.ts`] : [`${path}.d.ts`, index];
}
