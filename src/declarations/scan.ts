// The one scanner: what a file refers to, whether it is a module, and which globals it declares.
import { isBuiltin } from "node:module";
import { packageOfSpecifier, unmangle } from "../support/package-names.ts";
import { directivesOf } from "./directives.ts";
import {
  jsdocImports,
  moduleReference,
  type Reference,
  readCall,
  readExport,
  readImport,
  readVariables,
} from "./statements.ts";
import { landmarks, type Token, TokenCursor, Tokenizer } from "./tokens.ts";

export type { Reference };

export interface Scan {
  references: Reference[];
  /** Whether it has a top-level import or export. Other files declare globals. */
  isModule: boolean;
  /** Whether it exports anything, unlike a file that only augments others and ends in `export {}`. */
  hasExports: boolean;
  /** Whether loading it does anything for a program that doesn't import it. */
  affectsGlobals: boolean;
  /** The names and patterns of `declare module` in a script. In a module those are references. */
  declaredModules: string[];
}

export interface FullScan extends Scan {
  /** The values and namespaces that it gives to every other file. */
  globalNames: string[];
  /** Those among them that can't merge with another's: variables, classes and enums. */
  globalVariables: string[];
  /** Its global interfaces and type aliases. */
  globalTypes: string[];
  /** Whether one of its globals is an `import a = B.c`. */
  hasAlias: boolean;
}

type Depth = "globals" | "references" | "everything";
/** What a pair of braces is the body of. */
type Block = "file" | "global" | "module" | "other";

const VARIABLES = ["var", "let", "const", "class", "enum"];
const TYPES = ["interface", "type"];
const STOPS = landmarks([
  ...VARIABLES,
  ...TYPES,
  "function",
  "namespace",
  "module",
  "global",
  "import",
  "export",
  "require",
]);
const BEFORE_STATEMENT = /(?:^|[;{}]|(?<![\w$.])(?:declare|export|abstract|async))$/;
const UNFINISHED = /(?:[=(,<:|&?[]|=>)$/;
const LOOK_AROUND = 40;
// Directives stand at the top of a file, below a licence at most.
const DIRECTIVES_END = 32 * 1024;
// All that can reach the globals matches the first of these, and all that can be a reference the second. So may prose.
const GLOBAL_SIGN = /declare\s+(?:global|module)|as\s+namespace/g;
const OUTWARD_SIGN = new RegExp(`${GLOBAL_SIGN.source}|(?<!["'-])(?:from|import|module|require)[\\s(]*["'/]`, "g");
// A comment before the specifier hides it.
const MENTION = /(?:from|import|module|require|(types)\s*=)[\s(]*(?=(?:["']|(?<=\(\s*)`)([^"'`\n]*)|\/[*/])/gi;
const MODULE_WORD = /(?:ex|im)port/g;
// Nothing after it could close a block, a comment or a template, so it is at the top level.
const FINAL_EXPORT = /\nexport (?:(?:type )?\{\s*[\w$][\w$\s,]*\}|(?:=|default) [\w$.]+);?\s*$/y;
const FINAL_EXPORT_REACH = 64 * 1024;

/** Reads a whole TypeScript or JavaScript file. With `jsdoc`, as for JavaScript, the imports in its JSDoc count too. */
export function scanSource(text: string, { jsdoc = false } = {}): FullScan {
  return new Scanner(text, "everything", jsdoc).run();
}

/** Stops once nothing further in a declaration file can change the result. */
export function scanDeclarations(text: string): Scan {
  return new Scanner(text, "references").run();
}

/**
 * Every package that a scan could find a reference to, or a `declare module` for, and some that only prose names. Far
 * quicker than a scan. Returns nothing where only a scan can tell.
 */
export function mentionedPackages(text: string): string[] | undefined {
  const names: string[] = [];
  for (const [, isTypes, specifier] of text.matchAll(MENTION)) {
    if (specifier === undefined) return undefined;
    names.push(...packagesOf({ kind: isTypes ? "types" : "module", specifier }));
  }
  return names;
}

/** The package that a reference names. One of Node's built-in modules counts as `node`, too. */
export function packagesOf({ kind, specifier }: Pick<Reference, "kind" | "specifier">): string[] {
  const name = kind === "path" ? undefined : packageOfSpecifier(specifier);
  const named = name ? [kind === "types" ? unmangle(name) : name] : [];
  return kind === "module" && isBuiltin(specifier) ? [...named, "node"] : named;
}

/** Quicker still, since it leaves out imports, and stops once a module is known to have globals. */
export function scanForGlobals(text: string): Scan {
  return new Scanner(text, "globals").run();
}

class Scanner {
  readonly #text: string;
  readonly #depth: Depth;
  readonly #readsJsdoc: boolean;
  readonly #tokens: Tokenizer;
  readonly #references: Reference[];
  /** The names after a top-level `declare module`. */
  readonly #ambient: Reference[] = [];
  /** `inFile` ones are global only if the file turns out to be a script. */
  readonly #declared: { keyword: string; name: string; inFile: boolean }[] = [];
  readonly #blocks: Block[] = [];
  #nextBlock: Block = "other";
  #isModule = false;
  #hasExports = false;
  #declares = false;
  #escapes = false;
  /** Offsets up to which there is known to be something worth reading. */
  #nextSign = 0;
  #nextModuleWord = 0;

  constructor(text: string, depth: Depth, readsJsdoc = false) {
    this.#text = text;
    this.#depth = depth;
    this.#readsJsdoc = readsJsdoc;
    this.#tokens = new Tokenizer(text, STOPS);
    this.#references = directivesOf(text).flatMap(({ kind, ...rest }) => (kind === "lib" ? [] : { kind, ...rest }));
  }

  run(): FullScan {
    this.#isModule = this.#hasExports = endsInExport(this.#text);
    for (let token = this.#tokens.next(); token && !this.#knowsAll(token.start); token = this.#tokens.next())
      this.#take(token);
    const isModule = this.#isModule;
    // In a module, `declare module "x"` augments x and so refers to it. Elsewhere it declares x.
    const declared = new Set(isModule ? [] : this.#ambient.map(({ specifier }) => specifier));
    const outward = [...this.#references, ...(isModule ? this.#ambient : [])].filter(
      ({ kind, specifier }) => kind !== "module" || !declared.has(specifier),
    );
    const globals = this.#declared.filter(({ inFile }) => !inFile || !isModule);
    const namesOf = (counts: (keyword: string) => boolean): string[] => [
      ...new Set(globals.filter(({ keyword }) => counts(keyword)).map(({ name }) => name)),
    ];
    return {
      references: outward.sort((a, b) => a.start - b.start),
      isModule,
      hasExports: this.#hasExports,
      affectsGlobals: isModule ? this.#escapes : this.#declares,
      declaredModules: [...declared],
      globalNames: namesOf((keyword) => !TYPES.includes(keyword)),
      globalVariables: namesOf((keyword) => VARIABLES.includes(keyword)),
      globalTypes: namesOf((keyword) => TYPES.includes(keyword)),
      hasAlias: globals.some(({ keyword }) => keyword === "import"),
    };
  }

  /** Once the file's kind is settled only a sign can add anything, and most large files have none after their first lines. */
  #knowsAll(index: number): boolean {
    // Names are global only in a script or in a `global` block, and the latter starts with a sign.
    if (this.#depth === "everything" && (!this.#hasExports || this.#escapes)) return false;
    const globalsOnly = this.#depth === "globals";
    if (globalsOnly && this.#isModule && this.#escapes) return true;
    if (index <= this.#nextSign || !(this.#hasExports || this.#staysScript(index))) return false;
    this.#nextSign = this.#endOfNext(globalsOnly ? GLOBAL_SIGN : OUTWARD_SIGN, Math.max(0, index - LOOK_AROUND));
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

  #take(token: Token): void {
    if (token.kind === "word") this.#takeWord(token);
    else if (token.kind === "comment" && this.#readsJsdoc) this.#references.push(...jsdocImports(token));
    else if (token.kind === "sign" && token.text === "}") this.#blocks.pop();
    else if (token.kind === "sign") {
      this.#blocks.push(this.#nextBlock);
      this.#nextBlock = "other";
    }
  }

  #takeWord({ text: word, start, end }: Token): void {
    const block = this.#blocks.at(-1) ?? "file";
    const isCallable = word === "import" || word === "require";
    const canBeGlobal = block === "global" || (block === "file" && !this.#isModule);
    if (!isCallable && !canBeGlobal && (block === "other" || !["export", "module", "global"].includes(word))) return;
    const cursor = new TokenCursor(this.#text, end);
    if (isCallable && cursor.token.text === "(")
      this.#refer(readCall(cursor, word === "import" ? "dynamic" : "require"));
    else if (word === "import" && cursor.skip(".")) this.#isModule ||= cursor.token.text === "meta";
    else if (word !== "require" && this.#startsStatement(start)) this.#takeStatement(word, cursor, block);
  }

  #startsStatement(start: number): boolean {
    const { code, isOnEarlierLine } = this.#tokens.before(start);
    return BEFORE_STATEMENT.test(code) || (isOnEarlierLine && !UNFINISHED.test(code));
  }

  #takeStatement(word: string, cursor: TokenCursor, block: Block): void {
    const atTop = block === "file";
    if (word === "import") {
      const found = readImport(cursor);
      if (found && "alias" in found) this.#declare(word, [found.alias], block);
      else if (found) {
        this.#isModule ||= atTop;
        this.#refer(found);
      }
    } else if (word === "export" && cursor.skip("as")) {
      this.#escapes = true;
      this.#declare(word, cursor.skip("namespace") ? [cursor.token.text] : [], "global");
    } else if (word === "export") {
      this.#isModule ||= atTop;
      this.#hasExports ||=
        atTop && !/^\{\s*\}/.test(this.#text.slice(cursor.token.start, cursor.token.start + LOOK_AROUND));
      if (this.#depth !== "globals") this.#refer(readExport(cursor));
    } else if (word === "global") {
      if (cursor.token.text === "{") [this.#nextBlock, this.#escapes, this.#declares] = ["global", true, true];
    } else if (word === "module" && cursor.token.kind === "string") {
      this.#takeAmbientModule(cursor, atTop);
    } else {
      const keyword = word === "const" && cursor.skip("enum") ? "enum" : word;
      const isList = this.#depth === "everything" && ["var", "let", "const"].includes(keyword);
      cursor.skip("*");
      if (cursor.token.kind === "word")
        this.#declare(keyword, isList ? readVariables(cursor) : [cursor.token.text], block);
    }
  }

  #takeAmbientModule(cursor: TokenCursor, atTop: boolean): void {
    const reference = moduleReference(cursor.take(), { form: "augmentation", names: [] });
    if (cursor.token.text === "{") this.#nextBlock = "module";
    this.#declares = true;
    this.#escapes ||= !reference.specifier.startsWith(".");
    if (atTop) this.#ambient.push(reference);
    else this.#refer(reference);
  }

  #declare(keyword: string, names: string[], block: Block): void {
    if (block !== "file" && block !== "global") return;
    this.#declares = true;
    for (const name of names) this.#declared.push({ keyword, name, inFile: block === "file" });
  }

  #refer(reference: Reference | undefined): void {
    // The `require` of `import x = require()` has been read with its statement.
    if (reference && reference.start !== this.#references.at(-1)?.start) this.#references.push(reference);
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
export function rewriteReferences(
  text: string,
  rename: (reference: Reference) => string | undefined,
  references = scanDeclarations(text).references,
): string {
  let result = "";
  let done = 0;
  for (const reference of references) {
    result += text.slice(done, reference.start) + (rename(reference) ?? reference.specifier);
    done = reference.end;
  }
  return result + text.slice(done);
}
