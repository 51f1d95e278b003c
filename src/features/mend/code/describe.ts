// Types for what a library's comments and values show. Unlike `generate`, this writes one line, which hoists nothing
// and has no index signature, so that a misspelt name inside it stays an error.
import type * as ts from "typescript/ast";
import { findProperty } from "../../../compiler/javascript/members.ts";
import { docOf, isCalled } from "../../../compiler/javascript/syntax.ts";
import { usageOf } from "../../../compiler/javascript/usage.ts";
import {
  ANY,
  asObject,
  type External,
  type FunctionValue,
  isFunction,
  isNullish,
  type ObjectValue,
  optionsOf,
  prototypeChain,
  type Value,
} from "../../../compiler/javascript/values.ts";
import { INSTANCE, RESULT } from "../../../compiler/uses/steps.ts";
import { classOfPrototype, constructorOf, isClass } from "../../generate/describe/classes.ts";
import { publicProperties } from "../../generate/describe/members.ts";
import { whenMissing } from "../../generate/describe/probes.ts";
import { type DocParameter, findDefinition, parseDoc } from "../../generate/docs/comment.ts";
import { parseType } from "../../generate/docs/type-parser.ts";
import {
  CALLBACK,
  type Direction,
  isPrimitiveText,
  type Members,
  RECORD,
  unionText,
} from "../../generate/docs/type-text.ts";
import { isDeclarable, propertyName } from "../../generate/identifiers.ts";
import { type LibraryCode, resultsOf } from "./library.ts";
import { isThis } from "./names.ts";

const STANDARD = /^(?:Buffer|URL|AbortSignal|ArrayBuffer|Uint8Array)$/;
/** Of a larger object, only the members that the project uses are declared. */
const MOST_MEMBERS = 12;

export const isPublicName = (name: string): boolean => /^[\p{L}$][\p{L}\d_$-]*$/u.test(name);

/** The type of the options that the project passes to a function, if it does. */
type ShapeFinder = (callee: Value, index: number, isNew: boolean) => string | undefined;

/** How a mend refers to a class or an interface that the declarations have. */
export type DeclaredType = (name: string) => string | undefined;

export class Describer {
  readonly #code: LibraryCode;
  readonly #used: string[];
  readonly #shapeOf: ShapeFinder | undefined;
  readonly #declaredType: DeclaredType;

  /** `used` are the names that the project's code goes on to take from the value. */
  constructor(code: LibraryCode, used: string[], shapeOf?: ShapeFinder, declaredType: DeclaredType = () => undefined) {
    this.#declaredType = declaredType;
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
      const { defines, properties = [] } = findDefinition(this.#code.sources, name) ?? {};
      if (defines?.isCallback) return [CALLBACK];
      if (defines && depth < 2)
        return this.ofTag({ type: defines.type ?? "Object", members: properties }, direction, depth + 1);
      // The declarations' type for a class may have more or fewer members than an argument needs.
      const known = (direction === "out" && this.#declaredType(name)) || (STANDARD.test(name) && name);
      return known ? [known] : undefined;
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
    const callee = asObject(value);
    const isMethod = isFunction(callee) && !isClass(callee) && keysOf(callee).length === 0;
    if (isMethod) return `${this.#parameters(callee, comment)}: ${this.#result(callee, comment, self, depth)}`;
    return `: ${this.#stated(parseDoc(comment).type) ?? this.ofValue(value, depth)}`;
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
    const declared = !value.callable && this.#declaredType(classOfPrototype(value.prototype)?.name ?? "");
    if (declared) return declared;
    if (depth > 2) return value.callable ? CALLBACK : "any";
    const keys = keysOf(value);
    const shown = keys.filter((key) => keys.length <= MOST_MEMBERS || this.#used.includes(key));
    const members = shown.map((key) => {
      // The types of an inner object's other members would make the line too long to review.
      if (depth > 0 && !this.#used.includes(key)) return `${propertyName(key)}: any`;
      const [member, comment] = [this.#code.step(value, key) as Value, findProperty(value, key)?.doc];
      return propertyName(key) + this.ofMember(member, comment, undefined, depth + 1);
    });
    if (isClass(value)) {
      const instance = this.ofValue(this.#code.step(value, INSTANCE) ?? ANY, depth);
      members.unshift(`new ${this.#parameters(value, undefined)}: ${instance}`);
    } else if (isFunction(value))
      members.unshift(`${this.#parameters(value, undefined)}: ${this.#result(value, undefined, undefined, depth)}`);
    const literal = members.length > 0 ? `{ ${members.join("; ")} }` : keys.length > 0 ? "object" : undefined;
    const base = value.callable ? undefined : prototypeChain(value).at(-1)?.prototype;
    if (!base) return literal ?? "any";
    const inherited = base.kind === "external" ? baseType(base) : undefined;
    return inherited ? [inherited, literal].filter(Boolean).join(" & ") : "any";
  }

  #parameters(owner: FunctionValue, comment: string | undefined): string {
    const fn = constructorOf(owner);
    const { node, bound = 0 } = fn.callable;
    const usage = node && usageOf(node);
    const declared = usage?.parameters.slice(bound) ?? [];
    const tags = declared.map(
      ({ name }, at) => this.tagOf(fn, at + bound, []) ?? parseDoc(comment).parameters.find((it) => it.name === name),
    );
    const lastNeeded = declared.findLastIndex(({ defaultKind, rest, references }, index) => {
      const slot = { machine: this.#code.machine, fn, self: ANY, index, count: declared.length };
      const absence = defaultKind || rest ? "tested" : whenMissing(slot, references);
      return absence !== "tested" && (tags[index] ? !tags[index].optional : absence === "fails");
    });
    // `(path, [options], callback)` shifts its arguments, so that no position has one type.
    const isShifting =
      /^(?:function|callback)/i.test(tags.at(-1)?.type ?? "") && tags.slice(0, -1).some((it) => it?.optional);
    const texts = declared.map(({ name = "", rest, references, defaultKind = "" }, at) => {
      const [label, tag] = [isDeclarable(name) ? name : `argument${at + 1}`, tags[at]];
      const fromCode = references.some(isCalled) ? CALLBACK : isPrimitiveText(defaultKind) ? defaultKind : "any";
      const known = tag && !isShifting ? unionText(this.ofTag(tag, "in")) : tag ? "any" : fromCode;
      const type = (/^(?:any|object)$/.test(known) && this.#shapeOf?.(owner, at, isClass(owner))) || known;
      return rest ? `...${label}: any[]` : `${label}${at > lastNeeded || isShifting ? "?" : ""}: ${type}`;
    });
    const takesMore = (!usage || usage.usesArguments) && !declared.at(-1)?.rest;
    return `(${[...texts, ...(takesMore ? ["...more: any[]"] : [])].join(", ")})`;
  }

  #result(owner: FunctionValue, comment: string | undefined, self: Value | undefined, depth: number): string {
    const usage = owner.callable.node && usageOf(owner.callable.node);
    const returned = self && usage?.returnsValue && !usage.isAsync ? resultsOf(owner.callable.node as ts.Node) : [];
    if (returned.length > 0 && returned.every(isThis)) return "this";
    const stated = this.#stated(parseDoc(owner.doc ?? comment).returns?.type);
    if (stated) return stated === "undefined" ? "void" : stated;
    if (usage && !usage.returnsValue && !usage.isAsync && !owner.callable.node?.asteriskToken) return "void";
    const result = this.#code.step(owner, RESULT, self) as Value;
    const isPartlyKnown = optionsOf(result).some(
      (it) => it.kind === "object" && it.open && !it.elements && !it.prototype,
    );
    return result === self ? "this" : isPartlyKnown ? "any" : this.ofValue(result, depth + 1);
  }

  /** The documented type of something that comes out, if it says more than "an object". */
  #stated(type: string | undefined): string | undefined {
    const text = unionText(this.ofTag({ type, members: [] }, "out"));
    return text === "any" || text === RECORD ? undefined : text;
  }

  #membersOf({ type = "", members }: DocParameter): DocParameter[] {
    return [
      ...members,
      ...(type.match(/[\w$]+/g) ?? []).flatMap((name) => findDefinition(this.#code.sources, name)?.properties ?? []),
    ];
  }
}

const keysOf = (object: ObjectValue): string[] =>
  publicProperties(object, !object.callable).flatMap(([key]) => (isPublicName(key) && key !== "default" ? key : []));

/** The type of an instance of a standard class, or of one of Node's. */
export function baseType({ module, path: [name = ""] }: External): string | undefined {
  if (!module)
    return /Error$/.test(name) ? "Error" : /^(?:Map|Set)$/.test(name) ? `InstanceType<typeof ${name}>` : undefined;
  const inNode = /^[A-Z]/.test(name) ? name : { events: "EventEmitter", stream: "Stream" }[module];
  return inNode && `import("${module}").${inNode}`;
}
