// Types for what a library's comments and values show. Unlike `generate`, this writes one line, which hoists nothing
// and has no index signature, so that a misspelt name inside it stays an error.
import type * as ts from "typescript/ast";
import { docOf } from "../../../compiler/javascript/syntax.ts";
import { usageOf } from "../../../compiler/javascript/usage.ts";
import {
  asObject,
  type FunctionValue,
  isFunction,
  isNullish,
  type ObjectValue,
  optionsOf,
  prototypeChain,
  type Value,
} from "../../../compiler/javascript/values.ts";
import { INSTANCE, RESULT } from "../../../compiler/uses/steps.ts";
import { oncePerObject } from "../../../support/records.ts";
import { type Doc, type DocParameter, definedTypes, parseDoc } from "../../generate/docs/comment.ts";
import { parseType } from "../../generate/docs/type-parser.ts";
import { CALLBACK, type Direction, type Members, RECORD, unionText } from "../../generate/docs/type-text.ts";
import { isDeclarable, propertyName } from "../../generate/identifiers.ts";
import type { LibraryCode } from "./library.ts";

const STANDARD = /^(?:Buffer|URL|AbortSignal|ArrayBuffer|Uint8Array)$/;
const BASES: Record<string, string> = {
  events: 'import("events").EventEmitter',
  stream: 'import("stream").Stream',
};
/** Of a larger object, only the members that the project uses are declared. */
const MOST_MEMBERS = 12;

const definitionsIn = oncePerObject((source: ts.SourceFile): Doc[] => definedTypes(source.text));

export const isPublicName = (name: string): boolean => /^[\p{L}$][\p{L}\d_$-]*$/u.test(name);

/** The type of the options that the project passes to a function, if it does. */
type ShapeFinder = (callee: Value, index: number, isNew: boolean) => string | undefined;

export class Describer {
  readonly #code: LibraryCode;
  readonly #used: string[];
  readonly #shapeOf: ShapeFinder | undefined;

  /** `used` are the names that the project's code goes on to take from the value. */
  constructor(code: LibraryCode, used: string[], shapeOf?: ShapeFinder) {
    this.#shapeOf = shapeOf;
    this.#code = code;
    this.#used = used;
  }

  /** The tag of a parameter, or of the option that `keys` lead to from it. */
  tagOf(owner: FunctionValue, index: number, keys: string[]): DocParameter | undefined {
    const { node, constructorDoc } = owner.callable;
    const name = node && usageOf(node).parameters[index]?.name;
    const tags = [constructorDoc, owner.doc, node && docOf(node)].flatMap((text) => {
      const { parameters } = parseDoc(text);
      return (name ? parameters.find((it) => it.name === name) : parameters[index]) ?? [];
    });
    const inner = (outer: DocParameter[], key: string): DocParameter[] =>
      outer.flatMap((tag) => this.#membersOf(tag)).filter((it) => it.name === key);
    return keys.reduce(inner, tags).find(({ type }) => type);
  }

  ofTag(tag: Pick<DocParameter, "type" | "members">, direction: Direction, depth = 0): Members {
    const members = parseType(tag.type ?? "*", direction, (name) => {
      const { defines, properties = [] } = this.#definitionOf(name) ?? {};
      if (defines?.isCallback) return [CALLBACK];
      if (defines && depth < 2)
        return this.ofTag({ type: defines.type ?? "Object", members: properties }, direction, depth + 1);
      return STANDARD.test(name) ? [name] : undefined;
    });
    const fields = tag.members.map((field) => {
      const mark = direction === "in" || field.optional ? "?" : "";
      return `${propertyName(field.name)}${mark}: ${unionText(this.ofTag(field, direction, depth + 1))}`;
    });
    const isShapeless = (member: string): boolean => member === "object" || member === RECORD;
    return members.map((member) =>
      fields.length > 0 && isShapeless(member)
        ? `{ ${fields.join("; ")} }`
        : member.replaceAll("; [key: string]: any }", " }"),
    );
  }

  /** What follows a member's name: `(size: number): void`, or `: string`. */
  ofMember(value: Value, comment: string | undefined, self?: Value, depth = 0): string {
    const { type } = parseDoc(comment);
    const callee = asObject(value);
    const isMethod = isFunction(callee) && !this.#isClass(callee) && this.#keysOf(callee).length === 0;
    if (isMethod) return `${this.#parameters(callee, comment)}: ${this.#result(callee, comment, self, depth)}`;
    const documented = type ? unionText(this.ofTag({ type, members: [] }, "out")) : "any";
    return `: ${["any", RECORD].includes(documented) ? this.ofValue(value, depth) : documented}`;
  }

  ofValue(value: Value, depth = 0): string {
    if (value.kind === "literal") return value.value == null ? "any" : typeof value.value;
    if (value.kind === "typed") return value.type;
    if (value.kind === "union") {
      const types = new Set(value.options.filter((it) => !isNullish(it)).map((it) => this.ofValue(it, depth)));
      return types.size === 1 ? unionText([...types]) : "any";
    }
    if (value.kind === "external" || value.standsIn) return "any";
    if (value.elements) return "any[]";
    if (value.promised) return "Promise<any>";
    if (depth > 2) return value.callable ? CALLBACK : "any";
    const keys = this.#keysOf(value);
    const members = keys
      .filter((key) => keys.length <= MOST_MEMBERS || this.#used.includes(key))
      .map((key) => {
        const comment = prototypeChain(value)
          .find((link) => link.properties.has(key))
          ?.properties.get(key)?.doc;
        const member = this.#code.step(value, key) as Value;
        // The types of an inner object's other members would make the line too long to review.
        return (
          propertyName(key) +
          (depth > 0 && !this.#used.includes(key) ? ": any" : this.ofMember(member, comment, undefined, depth + 1))
        );
      });
    if (isFunction(value)) {
      const instance = this.#isClass(value) && this.#code.step(value, INSTANCE);
      const result = instance ? this.ofValue(instance, depth) : this.#result(value, undefined, undefined, depth);
      members.unshift(`${instance ? "new " : ""}${this.#parameters(value, undefined)}: ${result}`);
    }
    const literal = members.length > 0 ? `{ ${members.join("; ")} }` : keys.length > 0 ? "object" : undefined;
    const base = value.callable ? undefined : prototypeChain(value).at(-1)?.prototype;
    if (!base) return literal ?? "any";
    const inherited = base.kind === "external" ? baseType(base.module, base.path[0] ?? "") : undefined;
    return inherited ? [inherited, literal].filter(Boolean).join(" & ") : "any";
  }

  #keysOf(object: ObjectValue): string[] {
    const links = object.callable ? [object] : prototypeChain(object);
    const keys = new Set(links.flatMap((link) => [...link.properties.keys()]));
    return [...keys].filter(
      (key) =>
        isPublicName(key) &&
        !/^(?:constructor|prototype|super_|default)$/.test(key) &&
        !(object.callable && key === "name"),
    );
  }

  #isClass({ callable, properties, name = "" }: FunctionValue): boolean {
    const prototype = asObject(properties.get("prototype")?.value);
    const looksLikeOne = callable.node && !usageOf(callable.node).returnsValue && /^[A-Z]/.test(name);
    return Boolean(
      callable.classNode ?? (looksLikeOne || prototype?.prototype || (prototype?.properties.size ?? 0) > 1),
    );
  }

  #parameters(owner: FunctionValue, comment: string | undefined): string {
    const { node, bound = 0 } = owner.callable;
    const usage = node && usageOf(node);
    const declared = usage?.parameters.slice(bound) ?? [];
    const tags = declared.map(
      ({ name }, at) =>
        this.tagOf(owner, at + bound, []) ?? parseDoc(comment).parameters.find((it) => it.name === name),
    );
    const lastNeeded = declared.findLastIndex(
      ({ needed, optional }, at) => !optional && (tags[at] ? !tags[at].optional : needed),
    );
    // `(path, [options], callback)` shifts its arguments, so that no position has one type.
    const isShifting = tags.some(
      (tag, at) => tag?.optional && at < tags.length - 1 && /^(?:function|callback)/i.test(tags.at(-1)?.type ?? ""),
    );
    const texts = declared.map(({ name = "", rest, called, defaultKind = "" }, at) => {
      const label = isDeclarable(name) ? name : `argument${at + 1}`;
      const tag = tags[at];
      const fromCode = called ? CALLBACK : /^(?:string|number|boolean)$/.test(defaultKind) ? defaultKind : "any";
      const known = tag && !isShifting ? unionText(this.ofTag(tag, "in")) : tag ? "any" : fromCode;
      const type = (/^(?:any|object)$/.test(known) && this.#shapeOf?.(owner, at, this.#isClass(owner))) || known;
      return rest ? `...${label}: any[]` : `${label}${at > lastNeeded || isShifting ? "?" : ""}: ${type}`;
    });
    const takesMore = (!usage || usage.usesArguments) && !declared.at(-1)?.rest;
    return `(${[...texts, ...(takesMore ? ["...more: any[]"] : [])].join(", ")})`;
  }

  #result(owner: FunctionValue, comment: string | undefined, self: Value | undefined, depth: number): string {
    const usage = owner.callable.node && usageOf(owner.callable.node);
    const type = parseDoc(owner.doc ?? comment).returns?.type;
    const documented = type ? unionText(this.ofTag({ type, members: [] }, "out")) : "any";
    if (!["any", RECORD].includes(documented)) return documented === "undefined" ? "void" : documented;
    if (usage && !usage.returnsValue && !usage.isAsync && !owner.callable.node?.asteriskToken) return "void";
    const result = this.#code.step(owner, RESULT, self) as Value;
    if (result === self) return "this";
    const isPartlyKnown = optionsOf(result).some(
      (it) => it.kind === "object" && it.open && !it.elements && !it.prototype,
    );
    return isPartlyKnown ? "any" : this.ofValue(result, depth + 1);
  }

  #membersOf({ type = "", members }: DocParameter): DocParameter[] {
    return [...members, ...(type.match(/[\w$]+/g) ?? []).flatMap((name) => this.#definitionOf(name)?.properties ?? [])];
  }

  #definitionOf(name: string): Doc | undefined {
    return this.#code.sources
      .flatMap(definitionsIn)
      .find(({ defines }) => defines?.name === name && !defines.type?.startsWith("import("));
  }
}

function baseType(module: string | undefined, name: string): string | undefined {
  if (!module)
    return /Error$/.test(name) ? "Error" : /^(?:Map|Set)$/.test(name) ? `InstanceType<typeof ${name}>` : undefined;
  return /^[A-Z]/.test(name) ? `import("${module}").${name}` : BASES[module];
}
