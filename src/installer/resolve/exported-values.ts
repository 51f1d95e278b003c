// Which of the values that typings declare a library has, going by the text of its code, which is never run.
// Libraries build their exports in too many ways to follow. But each defines the members of one thing in one place,
// so a name counts as a member where it is defined together with others that the typings list beside it.
import { EventEmitter } from "node:events";
import { isBuiltin } from "node:module";
import { posix } from "node:path";
import { Duplex } from "node:stream";
import type { PackageShape } from "../../declarations/entries.ts";
import { exportTargets } from "../../declarations/exports.ts";
import { type Item, isString, isWord, itemsOf } from "../../declarations/outline.ts";
import { packageOfSpecifier } from "../../support/package-names.ts";
import { dig, oncePerObject, remember, stringList } from "../../support/records.ts";

type Package = Pick<Required<PackageShape>, "manifest" | "has" | "read">;

/** A variable, an object, a class or a list of strings, and the names that one file gives it. */
interface Definer {
  owner: string;
  defined: Set<string>;
}

/** JSON counts, as a table of commands may give a client its methods. */
export const CODE_FILE = /\.(?:[cm]?js|json)$/;
const EXPORTS = "exports";
const IMPORT = /(?:\brequire\s*\(|\bfrom|\bimport)\s*["']([^"'\n]+)["']/g;
const KEYWORD = /^(?:async|function|class|const|let|var|get|set)$/;
const BEFORE_OBJECT = /^(?:[=,:?|&]|return|export|default)?$/;
/** Where less than this share of the expected names is in the text, the names are computed or come from elsewhere. */
const SPELLED_OUT = 0.8;

const nameOf = (path: string): string => path.slice(path.lastIndexOf(".") + 1);
const parentOf = (path: string): string => path.replace(/\.?[^.]*$/, "");

export class LibraryCode {
  /** The files that loading the library loads, the entry first. Empty if it has no entry. */
  readonly own: string[];
  readonly #imports = new Set<string>();
  readonly #library: Package;
  readonly #find: (name: string) => Package | undefined;
  readonly #definitions = new Map<string, Map<string, Definer>>();
  #imported: (string[] | undefined)[] | undefined;

  /** `find` returns one of the library's dependencies, if it is installed. */
  constructor(library: Package, find: (name: string) => Package | undefined) {
    this.own = textsOf(library, ".", this.#imports);
    this.#library = library;
    this.#find = find;
  }

  /** Whether there is code for a declaration file, given by its path in a typing. */
  hasModule(declarations: string): boolean {
    return [".js", "/index.js"].some((end) => this.#library.has(declarations.replace(/(?:\/index)?\.d\.ts$/, end)));
  }

  mentions(path: string, texts = this.own): boolean {
    return texts.some((text) => text.includes(nameOf(path)));
  }

  /**
   * Answers for the `disputed` paths, which some typing lacks, as far as the text settles them. Those that it is
   * expected to have show how it defines its members.
   */
  has(declared: string[], disputed: Set<string>, isExpected: (path: string) => boolean): Map<string, boolean> {
    const families = new Map<string, string[]>();
    for (const path of declared) remember(families, parentOf(path), () => []).push(path);
    const answers = new Map<string, boolean>();
    // The exports come first, as a class that isn't there has no methods.
    for (const [parent, family] of [...families].sort(([a], [b]) => a.length - b.length)) {
      const asked = family.filter((path) => disputed.has(path));
      const owner = parent.replace(/\.prototype$/, "");
      const isThere = disputed.has(owner) ? answers.get(owner) : true;
      const ask =
        isThere && asked.length > 0 ? this.#memberTest(parent, family, family.filter(isExpected)) : () => isThere;
      for (const path of asked) {
        const answer = ask(path);
        if (answer !== undefined) answers.set(path, answer);
      }
    }
    return answers;
  }

  /** `family` has the paths of all the declared members of one `parent`. */
  #memberTest(parent: string, family: string[], expected: string[]): (path: string) => boolean | undefined {
    const isSpelledOut = (texts: string[]): boolean =>
      expected.filter((path) => this.mentions(path, texts)).length >= SPELLED_OUT * expected.length;
    const names = new Set(family.map(nameOf));
    // An export is often named like a method, so it takes more to place one.
    const enough = Math.min(parent ? 2 : 3, names.size);
    const countIn = (defined: Iterable<string>): number => new Set([...defined].filter((name) => names.has(name))).size;
    const isHome = oncePerObject(({ owner, defined }: Definer) => {
      if (countIn(defined) >= enough) return true;
      // Several files may each add to an object that they all know by one name.
      if (!/^(?!this$|exports$)[a-z]\w*(?:\.prototype)?$/i.test(owner)) return false;
      const assigned = new RegExp(`(?<=\\b${owner}\\.)[\\w$]+(?=\\s*=[^=])`, "g");
      return countIn(this.own.flatMap((text) => text.match(assigned) ?? [])) >= enough;
    });
    const listed = parent ? undefined : this.#definitionsIn(this.own[0] ?? "").get(EXPORTS)?.defined;
    const isListComplete = expected.length > 0 && expected.every((path) => listed?.has(path));
    // A method may be inherited from a dependency, and exports passed on from one.
    const needsDependencies = parent !== "" || !isSpelledOut(this.own);
    // Or from Node's emitter and streams, unless the library has streams of its own.
    const inherited = parent && (this.#definers("unpipe", this.own).length > 0 ? EventEmitter : Duplex).prototype;
    let isAllRead: boolean | undefined;
    return (path) => {
      const name = nameOf(path);
      const definers = this.#definers(name, this.own);
      if (listed?.has(name)) return true;
      if (definers.some(isHome)) return isListComplete ? undefined : true;
      const dependencies = needsDependencies ? this.#dependencies() : [];
      const imported = dependencies.flatMap((texts) => texts ?? []);
      if (this.#definers(name, imported).some(isHome)) return true;
      isAllRead ??= !dependencies.includes(undefined) && isSpelledOut([...this.own, ...imported]);
      return isAllRead && definers.length === 0 && !(inherited && name in inherited) ? false : undefined;
    };
  }

  #definers(name: string, texts: string[]): Definer[] {
    const all = texts.flatMap((text) => (text.includes(name) ? [...this.#definitionsIn(text).values()] : []));
    return all.filter(({ defined }) => defined.has(name));
  }

  #definitionsIn(text: string): Map<string, Definer> {
    return remember(this.#definitions, text, () => definitionsIn(text));
  }

  #dependencies(): (string[] | undefined)[] {
    this.#imported ??= [...this.#imports].map((specifier) => {
      const name = packageOfSpecifier(specifier) ?? "";
      const dependency = this.#find(name);
      if (dependency) return textsOf(dependency, `.${specifier.slice(name.length)}`, new Set());
      // What is neither installed nor listed is optional, or stands in a comment.
      return dig(this.#library.manifest, "dependencies", name) ? undefined : [];
    });
    return this.#imported;
  }
}

/** Follows relative imports from a subpath of a package, and adds those of its dependencies to `imports`. */
function textsOf({ manifest, has, read }: Package, subpath: string, imports: Set<string>): string[] {
  const fileAt = (paths: string[]): string[] =>
    paths
      .flatMap((path) => ["", ".js", ".json", "/index.js"].map((end) => posix.join(path + end)))
      .filter((path) => CODE_FILE.test(path) && !path.startsWith("../") && has(path))
      .slice(0, 1);
  const exported = ["require", "import"].flatMap((mode) => exportTargets(manifest, subpath, [mode, "node"]));
  const named = subpath === "." ? stringList([manifest.main, "index", manifest.module]) : [subpath];
  const files = new Set(fileAt([...exported, ...named]));
  const texts: string[] = [];
  for (const file of files) {
    texts.push(read(file) ?? "");
    for (const [, specifier = ""] of texts.at(-1)?.matchAll(IMPORT) ?? []) {
      if (specifier.startsWith("."))
        for (const next of fileAt([posix.join(posix.dirname(file), specifier)])) files.add(next);
      else if (!isBuiltin(specifier) && packageOfSpecifier(specifier) !== manifest.name) imports.add(specifier);
    }
  }
  return texts;
}

function definitionsIn(source: string): Map<string, Definer> {
  const definitions = new Map<string, Definer>();
  const define = (owner: string, name: Item | undefined): void => {
    const { defined } = remember(definitions, owner, () => ({ owner, defined: new Set<string>() }));
    if (name) defined.add(name.text.replace(/^["']|["']$/g, ""));
  };
  const switchedOff = new Set(source.match(/(?<=\b(?:var|const) )\w+(?= = false;)/g));
  const visit = (items: Item[]): void => {
    const textAt = (at: number): string => items[at]?.text ?? "";
    for (const [at, item] of items.entries()) {
      const { text, inner, start } = item;
      const before = textAt(at - 1);
      const isAssigned = textAt(at + 1) === "=" && textAt(at + 2) !== "=";
      if (isAssigned && before === ".") define(ownerAt(items, at - 2), item);
      if (text === "export") define(EXPORTS, nameIn(items.slice(at + 1, at + 5)));
      // A build keeps unreleased features behind a flag.
      const [condition, more] = (textAt(at - 2) === "if" && items[at - 1]?.inner) || [];
      if (!inner || (!more && switchedOff.has(condition?.text ?? ""))) continue;
      visit(inner);
      const parts: Item[][] = [[]];
      for (const one of inner) one.text === "," ? parts.push([]) : parts.at(-1)?.push(one);
      const strings = parts.flatMap(([first, next]) => (first && !next && isString(first.text) ? first : []));
      if (text === "[") {
        for (const name of strings) define(isAssigned ? ownerAt(items, at - 1) : `${start}`, name);
      } else if (text === "(") {
        // `defineProperty(owner, "name", …)`, or `define("name", …)`.
        const [first = []] = parts;
        if (parts.length > 1) define(first[0] === strings[0] ? before : ownerAt(first, first.length - 1), strings[0]);
      } else if (items.slice(Math.max(0, at - 6), at).some((word) => word.text === "class")) {
        // The word before a class's body is its name or its base's, which joins a class to its subclasses.
        for (const [place, member] of inner.entries())
          if (["(", "="].includes(inner[place + 1]?.text ?? "")) define(`${before}.prototype`, member);
      } else if (!isAssigned && BEFORE_OBJECT.test(before)) {
        const owner = before === "export" ? EXPORTS : before === "=" ? ownerAt(items, at - 2) : `${start}`;
        for (const part of parts)
          define(owner, before === "export" ? part.at(-1) : (nameIn(part.slice(0, 2)) ?? part[0]));
      }
    }
  };
  visit(itemsOf(source));
  return definitions;
}

/** The end of a chain of members: `exports` for `module.exports`, and `A.prototype` whole. */
function ownerAt(items: Item[], at: number): string {
  const text = items[at]?.text ?? "";
  return text === "prototype" ? `${items[at - 2]?.text}.prototype` : text;
}

const nameIn = (items: Item[]): Item | undefined => items.find(({ text }) => isWord(text) && !KEYWORD.test(text));
