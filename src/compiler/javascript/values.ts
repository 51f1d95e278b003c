import type { ClassLikeDeclaration, Node } from "typescript/ast";
import type { Scope } from "./scope.ts";
import type { FunctionNode } from "./syntax.ts";

/** What is known about a JavaScript value without running the code that makes it. */
export type Value = Literal | Typed | External | Union | ObjectValue;

export interface Literal {
  kind: "literal";
  value: string | number | boolean | null | undefined;
}

/** Some value of a type, given as TypeScript text. */
export interface Typed {
  kind: "typed";
  type: string;
  /** It stands for an argument that was passed: tests for a missing one fail. */
  isGiven?: boolean;
  /** A regular expression as it is written. */
  pattern?: string;
}

/** A global, or a part of one of Node's modules. */
export interface External {
  kind: "external";
  module?: string;
  path: string[];
}

/** One of several values. With no options, it is the result of code that always throws. */
export interface Union {
  kind: "union";
  options: Value[];
}

/** When a variable or an object came to be, which decides what a write to it means. See `Machine.write`. */
export interface CreationPoint {
  epoch: number;
  branchDepth: number;
}

export interface ObjectValue extends CreationPoint {
  kind: "object";
  properties: Map<string, Property>;
  prototype?: Value;
  /** It may have members that could not be worked out. */
  open?: boolean;
  /** Code that wasn't followed got hold of it. */
  escaped?: boolean;
  /** To a cautious reading: the real value may be another one, of which nothing is known. */
  standsIn?: boolean;
  startedEmpty?: boolean;
  /** It is all that some file exports. */
  isModule?: boolean;
  /** An array's items. When the array is `open` they are only samples. */
  elements?: Value[];
  /** What a promise resolves with. */
  promised?: Value;
  callable?: Callable;
  name?: string;
  doc?: string;
  /** The syntax that made it. */
  site?: Node;
}

/** A function with neither `node` nor `native` is known only from its comment, or from a live value. */
export interface Callable {
  node?: FunctionNode;
  classNode?: ClassLikeDeclaration;
  constructorDoc?: string;
  scope?: Scope;
  native?: (self: Value, args: Value[]) => Value;
  /** The object whose prototype `super` means. */
  home?: ObjectValue;
  /** How many parameters `bind` has filled. */
  bound?: number;
}

export type FunctionValue = ObjectValue & { callable: Callable };

export interface Property {
  value: Value;
  /** A module's export, which follows its variable. */
  live?: () => Value;
  getter?: Value;
  setter?: Value;
  /** `value` is what the getter really gave. */
  wasRead?: boolean;
  hidden?: boolean;
  doc?: string;
}

export const literal = (value: Literal["value"]): Literal => ({ kind: "literal", value });
export const typed = (type: string): Typed => ({ kind: "typed", type });
export const given = (type: string): Typed => ({ kind: "typed", type, isGiven: true });

export const ANY = typed("any");
export const STRING = typed("string");
export const NUMBER = typed("number");
export const BOOLEAN = typed("boolean");
export const UNDEFINED = literal(undefined);
export const NEVER: Union = { kind: "union", options: [] };

/** Keys that stand for well-known symbols start with this. */
export const SYMBOL_PREFIX = "@@";
const MAX_OPTIONS = 6;

export const isAny = (value: Value): boolean => value.kind === "typed" && value.type === "any";
export const isGiven = (value: Value): boolean => value.kind === "typed" && value.isGiven === true;
export const isNullish = (value: Value): boolean => value.kind === "literal" && value.value == null;
export const optionsOf = (value: Value): Value[] => (value.kind === "union" ? value.options : [value]);
export const objectsOf = (value: Value = ANY): ObjectValue[] => optionsOf(value).filter((it) => it.kind === "object");

export function isFunction(value: Value | undefined): value is FunctionValue {
  return value?.kind === "object" && value.callable !== undefined;
}

/** The object that a value is, leaving aside that it may also be null or undefined. */
export function asObject(value: Value | undefined): ObjectValue | undefined {
  const [first, ...others] = value ? optionsOf(value).filter((option) => !isNullish(option)) : [];
  return first?.kind === "object" && others.length === 0 ? first : undefined;
}

export function widen(value: Value): Value {
  if (value.kind === "typed" && value.pattern) return typed(value.type);
  return value.kind === "literal" && value.value != null ? typed(typeof value.value) : value;
}

export function join(...values: Value[]): Value {
  const options: Value[] = [];
  for (const given of values) {
    for (const value of optionsOf(given)) {
      if (isAny(value)) return ANY;
      if (options.some((option) => isSame(option, value))) continue;
      const sibling = options.findIndex((option) => isSame(widen(option), widen(value)));
      if (sibling >= 0) options[sibling] = widen(value);
      else options.push(value);
    }
  }
  if (options.length > MAX_OPTIONS) return ANY;
  return options.length === 1 ? (options[0] as Value) : { kind: "union", options };
}

export function isSame(a: Value, b: Value): boolean {
  if (a.kind === "literal" && b.kind === "literal") return Object.is(a.value, b.value);
  if (a.kind === "typed" && b.kind === "typed") return a.type === b.type && a.pattern === b.pattern;
  if (a.kind === "external" && b.kind === "external") return externalName(a) === externalName(b);
  return a === b;
}

/** `Object.keys`, or `util:inherits`. */
export function externalName({ module, path }: External): string {
  return `${module ? `${module}:` : ""}${path.join(".")}`;
}

/** An object, then the objects that it inherits from. */
export function prototypeChain(object: ObjectValue): ObjectValue[] {
  const chain: ObjectValue[] = [];
  for (let link: ObjectValue | undefined = object; link && !chain.includes(link); link = asObject(link.prototype)) {
    chain.push(link);
  }
  return chain;
}

export function ownValue(object: ObjectValue, key: string): Value | undefined {
  const property = object.properties.get(key);
  return property?.live?.() ?? property?.value;
}

export function isList(value: Value): boolean {
  const options = optionsOf(value).filter((option) => !isNullish(option));
  const holds = (option: Value): boolean =>
    option.kind === "typed" ? option.type.endsWith("[]") : !!asObject(option)?.elements;
  return options.length > 0 && options.every(holds);
}

/** A plain object with nothing in it, such as the `exports` that a module starts with. */
export function isUnfilled({ properties, callable, elements, prototype }: ObjectValue): boolean {
  return properties.size === 0 && !callable && !elements && !prototype;
}
