import { call } from "../../../compiler/javascript/calls.ts";
import {
  ANY,
  asObject,
  type FunctionValue,
  isFunction,
  type ObjectValue,
  type Property,
  prototypeChain,
  SYMBOL_PREFIX,
  type Value,
} from "../../../compiler/javascript/values.ts";
import { commentText, parseDoc } from "../docs/comment.ts";
import { CALLBACK, RECORD, unionText } from "../docs/type-text.ts";
import { isCapitalized, propertyName } from "../identifiers.ts";
import { type Piece, typeLiteral } from "../pieces.ts";
import { isClass } from "./classes.ts";
import { callSignatures, constructSignatures } from "./constructible.ts";
import type { Context } from "./context.ts";
import { documentedType } from "./documented.ts";
import { REACT_STATICS } from "./package-bases.ts";
import { type CallSite, callShape } from "./signatures.ts";
import { typeOfValue } from "./types.ts";

export type NamedProperty = [key: string, property: Property];

const NEVER_DECLARED = ["__esModule", "__proto__", "constructor", "module.exports"];
const OF_EVERY_FUNCTION = ["prototype", "name", "length", "arguments", "caller", "super_"];
const DECLARED_SYMBOLS = ["iterator", "asyncIterator"].map((name) => SYMBOL_PREFIX + name);

export function publicProperties(object: ObjectValue, withInherited = true): NamedProperty[] {
  const found = new Map<string, Property>();
  for (const link of withInherited ? prototypeChain(object) : [object]) {
    for (const [key, property] of link.properties) {
      if (found.has(key) || NEVER_DECLARED.includes(key)) continue;
      if (key.startsWith(SYMBOL_PREFIX) && !DECLARED_SYMBOLS.includes(key)) continue;
      if (object.callable && OF_EVERY_FUNCTION.includes(key) && (property.hidden || !isFunction(property.value)))
        continue;
      if (object.callable && REACT_STATICS.includes(key)) found.set(key, { value: ANY });
      else found.set(key, property.live ? { ...property, value: property.live() } : property);
    }
  }
  return [...found];
}

/** What reading a property gives. */
export function currentValue({ machine }: Context, self: Value, { getter, value, wasRead }: Property): Value {
  return getter && !wasRead ? machine.trial(() => call(machine, getter, self, [])) : value;
}

/** The function that a value is, if a function declaration says all there is to say about it. */
export function plainFunction(value: Value): FunctionValue | undefined {
  const fn = asObject(value);
  // Transpilers make a function its own `default`.
  const isInterop = ([key, property]: NamedProperty): boolean => key === "default" && property.value === fn;
  return isFunction(fn) && !isClass(fn) && !fn.open && publicProperties(fn).every(isInterop) ? fn : undefined;
}

/** The type of a property that is no method: the documented one, unless the value says more. */
export function propertyType(context: Context, key: string, property: Property, value: Value): string {
  const doc = parseDoc(property.doc);
  const text = doc.type ?? (property.getter ? doc.returns?.type : undefined);
  const documented = unionText(documentedType(context, text ?? "*", "out"));
  if (!["any", "any[]", RECORD, CALLBACK].includes(documented)) return documented;
  const inferred = typeOfValue(context, value, key);
  return inferred === "any" ? documented : inferred;
}

/** A member of a class, an interface or a type literal. */
export function memberPiece(
  context: Context,
  self: ObjectValue,
  [key, property]: NamedProperty,
  { modifier = "", selfType, result }: { modifier?: string } & Pick<CallSite, "selfType" | "result"> = {},
): Piece {
  const name = modifier + propertyName(key);
  const value = currentValue(context, self, property);
  const fn = property.getter ? undefined : plainFunction(value);
  // An object that is no instance is a namespace, like a module's exports.
  if (!selfType && isCapitalized(key)) context.constructorLike.add(value);
  if (fn) {
    const shape = callShape(context, fn, { name: key, self, selfType, result, doc: fn.doc ?? property.doc });
    const { signatures, comment, typePositions } = shape;
    const constructs = !selfType && isCapitalized(key) ? constructSignatures(context, fn, shape) : [];
    if (constructs.length > 0) {
      const text = `${name}: ${typeLiteral([...callSignatures(shape), ...constructs])};`;
      return { text, comment, typePositions, label: key, fallbacks: [`${name}: any;`] };
    }
    const isIterator = key.startsWith(SYMBOL_PREFIX);
    const iterator = `${key.includes("async") ? "Async" : ""}Iterator<any>`;
    const text = signatures
      .map(({ head, returns }) => `${name}${head}: ${isIterator ? iterator : returns};`)
      .join("\n");
    return { text, comment, typePositions, label: key, fallbacks: [`${name}(...args: any[]): any;`, `${name}: any;`] };
  }
  const type = propertyType(context, key, property, value);
  const head = `${modifier}${property.getter && !property.setter ? "readonly " : ""}${propertyName(key)}`;
  const comment = commentText({ ...parseDoc(property.doc), returns: undefined });
  // A setter often takes more than its getter gives, and a handler that is assigned to `any` would need types.
  const accessors = (): string =>
    `${modifier}get ${propertyName(key)}(): ${type};\n${modifier}set ${propertyName(key)}(value: ${context.anyOrCallback});`;
  const text =
    property.setter || (type === "any" && /^on[a-z]/i.test(key) && !property.getter)
      ? accessors()
      : `${head}: ${type};`;
  return { text, comment, typePositions: [type], label: key, fallbacks: [`${head}: any;`] };
}
