// The values that a typing declares, read without a compiler. Scopes are not modelled: a name stands for everything
// that the typing and its dependencies declare under it, which is nearly always one thing.
import { EventEmitter } from "node:events";
import { posix } from "node:path";
import { Duplex, Readable, Stream, Transform, Writable } from "node:stream";
import { declarationAt, mainEntry } from "../../declarations/entries.ts";
import { DEFAULT_COMPILER } from "../../declarations/options.ts";
import {
  type Item,
  indexAtTop,
  isString,
  isWord,
  itemsOf,
  splitAt,
  statementsOf,
  withoutModifiers,
} from "../../declarations/outline.ts";
import { packageOfSpecifier } from "../../support/package-names.ts";
import { own, remember } from "../../support/records.ts";
import type { ReadablePackage } from "./imported-names.ts";

/**
 * Whether each is sure to be there, which an optional member isn't. The key is a path: an export's name, or
 * `Server.prototype.close` for a method of an exported class. The name `*` says that more comes from what wasn't read.
 */
export type DeclaredValues = Map<string, boolean>;

/** A declaration, a member of a type, or a whole module. An `alias` is an import or an export of something else. */
interface Declared {
  name: string;
  kind: "value" | "method" | "class" | "namespace" | "type" | "alias";
  isOptional?: boolean;
  isStatic?: boolean;
  /** The type of a value, the bases of a class or an interface, or the result of a `new`. */
  type?: Item[];
  /** The members of a class or an interface, or the exports of a namespace. */
  body?: Declared[];
  target?: () => Declared[];
}

const WHOLE = "=";
const ANY_MORE: Declared = { name: "*", kind: "value", isOptional: true };
const UNREAD: Declared = { name: "", kind: "namespace", body: [ANY_MORE] };
const KINDS: Record<string, Declared["kind"]> = {
  class: "class",
  interface: "type",
  type: "type",
  function: "value",
  enum: "value",
};

/** `packages` holds the typing and those that it depends on, by the name that is imported. */
export function declaredValues(name: string, packages: Map<string, ReadablePackage>): DeclaredValues {
  const typing = new Typing(packages);
  const whole = typing.module(name, { name, path: "" });
  const values: DeclaredValues = new Map();
  const note = (path: string, member: Declared, isPromised: boolean): void => {
    if (/^(?:_|(?:=|prototype|default|new|constructor)$)/.test(member.name) || values.get(path)) return;
    values.set(path, isPromised && !member.isOptional);
  };
  const noteMethods = (members: Declared[], prefix: string): void => {
    const made = members.find((member) => member.name === "new")?.type ?? [];
    for (const member of typing.membersOfType(made))
      note(`${prefix}prototype.${member.name}`, member, member.kind === "method");
  };
  const exported = typing.membersOf(whole);
  noteMethods(exported, "");
  for (const member of exported) {
    const isNew = !values.has(member.name);
    note(member.name, member, true);
    if (isNew && values.has(member.name)) noteMethods(typing.membersOf([member]), `${member.name}.`);
  }
  return values;
}

interface Place {
  name: string;
  path: string;
}

class Typing {
  readonly #packages: Map<string, ReadablePackage>;
  readonly #named = new Map<string, Declared[]>();
  readonly #files = new Map<string, Declared>();

  constructor(packages: Map<string, ReadablePackage>) {
    this.#packages = packages;
  }

  /** What an import of a specifier gives as a whole. */
  module(specifier: string, from: Place): Declared[] {
    const isRelative = specifier.startsWith(".");
    const name = isRelative ? from.name : (packageOfSpecifier(specifier) ?? "");
    const source = this.#packages.get(name);
    const inner = isRelative ? posix.join(posix.dirname(from.path), specifier) : specifier.slice(name.length + 1);
    const path =
      source &&
      (!inner ? mainEntry(source, DEFAULT_COMPILER) : source.has(inner) ? inner : declarationAt(source, inner));
    const file = path ? this.#file({ name, path }) : undefined;
    const ambient = file?.body?.some((one) => one.name === WHOLE) ? undefined : this.#named.get(`"${specifier}"`);
    const modules = ambient ?? [file ?? UNREAD];
    const whole = modules.flatMap(({ body = [] }) => body).filter((one) => one.name === WHOLE);
    return whole.length > 0 ? whole : modules;
  }

  /** The members of a value. That it can be constructed shows as a member called `new`. */
  membersOf(declared: Declared[], seen = new Set<Declared>()): Declared[] {
    return this.#resolved(declared, seen).flatMap(({ name, kind, type = [], body = [] }): Declared[] => {
      if (kind === "value") return this.membersOfType(type, seen);
      if (kind === "namespace")
        return body.flatMap((one) =>
          one.name === "*" && one.target ? this.membersOf([one], seen) : this.#isValue(one) ? one : [],
        );
      if (kind !== "class") return [];
      const made: Declared = { name: "new", kind: "method", type: itemsOf(name) };
      return [made, ...body.filter(({ isStatic }) => isStatic), ...this.membersOf(this.#lookUp(type), seen)];
    });
  }

  membersOfType(type: Item[], seen = new Set<Declared>()): Declared[] {
    return splitAt(type, "&", ",").flatMap((part): Declared[] => {
      const [first, ...rest] = part;
      if (first?.text === "{") return membersIn(first);
      if (first?.text === "typeof") return this.membersOf(this.#lookUp(rest), seen);
      if (first?.text === "new")
        return [{ name: "new", kind: "method", type: part.slice(indexAtTop(part, ["=>"]) + 1) }];
      if (!first || !isWord(first.text)) return [];
      const named = this.#resolved(this.#lookUp(part), new Set()).filter(
        ({ kind }) => kind === "type" || kind === "class",
      );
      if (named.length === 0) return membersOfNodes(lastName(part)) ?? [ANY_MORE];
      return this.#resolved(named, seen).flatMap(({ type = [], body = [] }) => [
        ...body.filter(({ isStatic }) => !isStatic),
        ...this.membersOfType(type, seen),
      ]);
    });
  }

  #isValue(declared: Declared, seen = new Set<Declared>()): boolean {
    return this.#resolved([declared], seen).some(({ kind, body }) =>
      kind === "namespace" ? body?.some((one) => this.#isValue(one, seen)) : kind !== "type",
    );
  }

  /** `seen` ends circles, which the lack of scopes makes of `class Server extends http.Server` too. */
  #resolved(declared: Declared[], seen: Set<Declared>, passed = new Set<Declared>()): Declared[] {
    return declared.flatMap((one) => {
      const known = one.target ? passed : seen;
      if (known.has(one)) return [];
      known.add(one);
      return one.target ? this.#resolved(one.target(), seen, passed) : one;
    });
  }

  #lookUp(items: Item[]): Declared[] {
    return this.#named.get(lastName(items)) ?? [];
  }

  #file(place: Place): Declared {
    const key = `${place.name}/${place.path}`;
    const known = this.#files.get(key);
    if (known) return known;
    const file: Declared = { name: key, kind: "namespace" };
    this.#files.set(key, file);
    const text = this.#packages.get(place.name)?.read(place.path) ?? "";
    file.body = this.#exportsOf(itemsOf(text), place);
    for (const [, path] of text.matchAll(/^\/\/\/\s*<reference\s+path=["'](.+?)["']/gm))
      this.module(`./${path}`, place);
    return file;
  }

  /** In a declaration file everything is exported, unless a statement exports what is declared elsewhere. */
  #exportsOf(items: Item[], place: Place): Declared[] {
    const local: Declared[] = [];
    const find = (name = ""): Declared[] => {
      const here = local.filter((one) => one.name === name);
      return here.length > 0 ? here : (this.#named.get(name) ?? []);
    };
    const [exported, unmarked]: [Declared[], Declared[]] = [[], []];
    let hasList = false;
    for (const statement of statementsOf(items)) {
      const [first, second = "", third] = statement.map(({ text }) => text);
      const items = withoutModifiers(statement);
      const isLink = first === "export" && ["{", "*", "="].includes(second);
      const isImport = items[0]?.text === "import";
      const declared = isLink || isImport ? this.#aliases(items, place, find) : this.#declarations(items, place);
      for (const one of isLink ? [] : declared) {
        local.push(one);
        remember(this.#named, one.name, () => []).push(one);
      }
      hasList ||= isLink || (second === "default" && declared.length === 0);
      if (second === "default") exported.push(alias("default", () => find(declared[0]?.name ?? third)));
      else if (first === "export") exported.push(...declared);
      else if (!isImport) unmarked.push(...declared);
    }
    return hasList ? exported : [...exported, ...unmarked];
  }

  #declarations([keyword, ...rest]: Item[], place: Place): Declared[] {
    const [word = "", name = ""] = [keyword?.text, rest[0]?.text];
    const block = rest.at(-1);
    if (["const", "let", "var"].includes(word)) return name === "enum" ? [] : splitAt(rest, ",").flatMap(memberOf);
    if (word === "namespace" || word === "module" || word === "global") {
      const body = this.#exportsOf(block?.inner ?? [], place);
      return word === "global" ? [] : [{ name: name.replaceAll("'", '"'), kind: "namespace", body }];
    }
    const kind = Object.hasOwn(KINDS, word) ? KINDS[word] : undefined;
    if (!kind || kind === "value") return kind ? [{ name, kind }] : [];
    if (word === "type") return [{ name, kind, type: rest.slice(indexAtTop(rest, ["="]) + 1) }];
    const bases = rest.slice(indexAtTop(rest, ["extends"]) + 1, indexAtTop(rest, ["implements", "{"]));
    return [{ name, kind, type: bases, body: membersIn(block) }];
  }

  /** The names that an import binds, or that a list, a star or an assignment exports. */
  #aliases(all: Item[], place: Place, find: (name?: string) => Declared[]): Declared[] {
    const items = all.filter(({ text }, at) => at > 1 || !["import", "type"].includes(text));
    const last = items.at(-1)?.inner?.[0] ?? items.at(-1);
    const specifier = last && isString(last.text) ? last.text.slice(1, -1) : undefined;
    const module = specifier === undefined ? undefined : this.module(specifier, place);
    const exportOf = (name: string): Declared[] => {
      if (!module) return find(name);
      if (module.includes(UNREAD)) return [{ name, kind: "value" }];
      const found = module.flatMap(({ body = [] }) => body).filter((one) => one.name === name);
      return found.length > 0 ? found : name === "default" ? module : (this.#named.get(name) ?? []);
    };
    const equals = indexAtTop(items, ["="]);
    const isQualified = items.length > equals + 2;
    if (equals < items.length)
      return [
        alias(items[0]?.text ?? "", () => module ?? (isQualified ? this.#lookUp(items) : find(items.at(-1)?.text))),
      ];
    return splitAt(items.slice(0, indexAtTop(items, ["from"])), ",").flatMap(([first, , renamed]) => {
      if (first?.text === "*") return alias(renamed?.text ?? "*", () => module ?? []);
      if (!first?.inner) return first ? alias(first.text, () => exportOf("default")) : [];
      // `a` and `a as b` have an odd number of words, so an even number starts with `type`.
      const listed = splitAt(first.inner, ",").filter((words) => words.length % 2 === 1);
      return listed.map((words) => alias(words.at(-1)?.text ?? "", () => exportOf(words[0]?.text ?? "")));
    });
  }
}

const alias = (name: string, target: () => Declared[]): Declared => ({ name, kind: "alias", target });

/** `C` for `a.b.C<T>`. */
const lastName = (items: Item[]): string => items[indexAtTop(items, ["<"]) - 1]?.text ?? "";

/** Node's types are large, so its emitter and streams are asked for their members themselves. */
function membersOfNodes(name: string): Declared[] | undefined {
  const prototype = own({ EventEmitter, Stream, Readable, Writable, Duplex, Transform }, name)?.prototype;
  const members: Declared[] = [];
  for (const key in prototype) members.push({ name: key, kind: "value" });
  return prototype && members;
}

function membersIn(block: Item | undefined): Declared[] {
  return statementsOf(block?.inner ?? []).flatMap((statement) => splitAt(statement, ",").flatMap(memberOf));
}

/** `name?: Type` or `name(…): Type`, after any modifiers. */
function memberOf(items: Item[]): Declared[] {
  const sign = indexAtTop(items, ["?", ":", "(", "<", "="]);
  const name = items[sign - 1]?.text.replace(/^["']|["']$/g, "") ?? "";
  const modifiers = items.slice(0, sign - 1).map(({ text }) => text);
  const isOptional = items[sign]?.text === "?";
  const isCalled = ["(", "<"].includes(items[sign + Number(isOptional)]?.text ?? "");
  const kind = isCalled && !modifiers.includes("get") && !modifiers.includes("set") ? "method" : "value";
  const type = items.slice(indexAtTop(items, [":"]) + 1);
  return isWord(name) ? [{ name, kind, isOptional, isStatic: modifiers.includes("static"), type }] : [];
}
