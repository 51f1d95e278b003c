// Reads just enough of a declaration file to install it. Loading a compiler would cost more than the whole install.

/** A name that a file refers to, and where its text lies, quotes left out. */
export interface Reference {
  kind: "module" | "path" | "types";
  specifier: string;
  start: number;
  end: number;
}

export interface Scan {
  references: Reference[];
  /** Whether it has a top-level import or export. Other files declare globals. */
  isModule: boolean;
  /** Whether it exports anything, unlike a file that only augments others and ends in `export {}`. */
  hasExports: boolean;
  /** Whether loading it does anything for a program that doesn't import it. */
  affectsGlobals: boolean;
}

const TOKEN =
  /\/\/[^\r\n]*|\/\*[\s\S]*?(?:\*\/|$)|"(?:[^"\\\r\n]|\\.)*"|'(?:[^'\\\r\n]|\\.)*'|`(?:[^`\\]|\\[\s\S])*`|[{}]|(?<![\w$.])(?:import|export|declare|interface|type)(?![\w$])/g;
const DIRECTIVE = /^\/\/\/\s*<reference\s+(?:[\w-]+\s*=\s*["'][^"']*["']\s+)*?(path|types)\s*=\s*["']([^"']+)["']/d;
const BEFORE_SPECIFIER = /(?:(?<![\w$.])(?:from|import|module)|(?<![\w$.])(?:import|require)\s*\()\s*$/;
const LOOK_AROUND = 40;
// Directives stand at the top of a file, below a licence at most.
const DIRECTIVES_END = 32 * 1024;
// All that can reach the globals matches the first of these, and all that can be a reference the second. So may prose.
const GLOBAL_SIGN = /<reference|declare\s+(?:global|module)|as\s+namespace/g;
const OUTWARD_SIGN = new RegExp(`${GLOBAL_SIGN.source}|(?<!["'-])(?:from|import|module|require)[\\s(]*["']`, "g");
const MODULE_WORD = /(?:ex|im)port/g;
// Nothing after it could close a block, a comment or a template, so it is at the top level.
const FINAL_EXPORT = /\nexport (?:(?:type )?\{\s*[\w$][\w$\s,]*\}|(?:=|default) [\w$.]+);?\s*$/y;
const FINAL_EXPORT_REACH = 64 * 1024;

export function scanDeclarations(text: string): Scan {
  return new Scanner(text, false).run();
}

/** Quicker, since it leaves out imports, and stops once a module is known to have globals. */
export function scanForGlobals(text: string): Scan {
  return new Scanner(text, true).run();
}

class Scanner {
  readonly #text: string;
  readonly #globalsOnly: boolean;
  readonly #references: Reference[] = [];
  /** The names after `declare module`. */
  readonly #ambient: Reference[] = [];
  #isModule = false;
  #hasExports = false;
  #declares = false;
  #escapes = false;
  #depth = 0;
  /** Offsets up to which there is known to be something worth reading. */
  #nextSign = 0;
  #nextModuleWord = 0;

  constructor(text: string, globalsOnly: boolean) {
    this.#text = text;
    this.#globalsOnly = globalsOnly;
  }

  run(): Scan {
    this.#isModule = this.#hasExports = endsInExport(this.#text);
    this.#readTokens();
    const isModule = this.#isModule;
    // In a module, `declare module "x"` augments x and so refers to it. Elsewhere it declares x.
    const declared = new Set(isModule ? [] : this.#ambient.map(({ specifier }) => specifier));
    const outward = [...this.#references, ...(isModule ? this.#ambient : [])].filter(
      ({ kind, specifier }) => kind !== "module" || !declared.has(specifier),
    );
    return {
      references: outward.sort((a, b) => a.start - b.start),
      isModule,
      hasExports: this.#hasExports,
      affectsGlobals: isModule ? this.#escapes : this.#declares,
    };
  }

  #readTokens(): void {
    TOKEN.lastIndex = 0;
    for (let match = TOKEN.exec(this.#text); match && !this.#knowsAll(match.index); match = TOKEN.exec(this.#text))
      this.#take(match[0], match.index);
  }

  /** Once the file's kind is settled only a sign can add anything, and most large files have none after their first lines. */
  #knowsAll(index: number): boolean {
    if (this.#globalsOnly && this.#isModule && this.#escapes) return true;
    if (index <= this.#nextSign || !(this.#hasExports || this.#staysScript(index))) return false;
    this.#nextSign = this.#endOfNext(this.#globalsOnly ? GLOBAL_SIGN : OUTWARD_SIGN, Math.max(0, index - LOOK_AROUND));
    return this.#nextSign === -1;
  }

  #staysScript(index: number): boolean {
    if (!this.#declares || this.#isModule) return false;
    if (this.#nextModuleWord !== -1 && index >= this.#nextModuleWord)
      this.#nextModuleWord = this.#endOfNext(MODULE_WORD, index);
    return this.#nextModuleWord === -1;
  }

  #endOfNext(pattern: RegExp, from: number): number {
    pattern.lastIndex = from;
    return pattern.test(this.#text) ? pattern.lastIndex : -1;
  }

  #take(token: string, index: number): void {
    const first = token[0];
    if (first === "{") this.#depth++;
    else if (first === "}") this.#depth--;
    else if (first === "/") this.#takeComment(token, index);
    else if (first === '"' || first === "'") this.#takeString(token, index);
    else if (this.#depth === 0 && first !== "`") this.#takeKeyword(token, index);
  }

  #takeComment(token: string, index: number): void {
    const directive = token[2] === "/" && DIRECTIVE.exec(token);
    if (!directive) return;
    const [start, end] = directive.indices?.[2] ?? [0, 0];
    const kind = directive[1] as "path" | "types";
    this.#references.push({ kind, specifier: token.slice(start, end), start: index + start, end: index + end });
  }

  #takeString(token: string, index: number): void {
    const before =
      !this.#globalsOnly && BEFORE_SPECIFIER.exec(this.#text.slice(Math.max(0, index - LOOK_AROUND), index))?.[0];
    if (!before) return;
    const list = before.startsWith("module") ? this.#ambient : this.#references;
    list.push({ kind: "module", specifier: token.slice(1, -1), start: index + 1, end: index + token.length - 1 });
  }

  #takeKeyword(token: string, index: number): void {
    const rest = this.#text.slice(index + token.length, index + token.length + LOOK_AROUND);
    const umd = token === "export" && /^\s+as\s+namespace\b/.test(rest);
    this.#declares = true;
    this.#escapes ||= umd || (token === "declare" && /^\s+(?:global\b|module\s*["'][^.])/.test(rest));
    this.#isModule ||= (token === "export" && !umd) || (token === "import" && !/^\s*[(.]/.test(rest));
    this.#hasExports ||= token === "export" && !umd && !/^\s*\{\s*\}/.test(rest);
  }
}

/** Bundled declarations list their exports last. Seeing those saves reading a megabyte to learn that it is a module. */
function endsInExport(text: string): boolean {
  const end = text.slice(-FINAL_EXPORT_REACH);
  FINAL_EXPORT.lastIndex = Math.max(0, end.lastIndexOf("\nexport "));
  return FINAL_EXPORT.test(end);
}

/** A file as text, for finding the packages and globals in it. Decoding is slow, and only a directive's path needs it. */
export function scannableText(bytes: Buffer): string {
  return bytes.toString(bytes.subarray(0, DIRECTIVES_END).includes("<reference") ? "utf8" : "latin1");
}

/** Replaces the specifiers for which `rename` has a new text. */
export function rewriteReferences(text: string, rename: (reference: Reference) => string | undefined): string {
  let result = "";
  let done = 0;
  for (const reference of scanDeclarations(text).references) {
    result += text.slice(done, reference.start) + (rename(reference) ?? reference.specifier);
    done = reference.end;
  }
  return result + text.slice(done);
}
