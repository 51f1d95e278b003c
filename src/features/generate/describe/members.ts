import * as ts from "typescript/ast";
import { currentValue } from "../../../compiler/javascript/members.ts";
import { usageOf } from "../../../compiler/javascript/usage.ts";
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
import { CALLBACK, isObjectText, type Members, RECORD, unionText } from "../docs/type-text.ts";
import { capitalize, isCapitalized, isIdentifierName, propertyName } from "../identifiers.ts";
import { type Piece, typeLiteral } from "../pieces.ts";
import { isClass } from "./classes.ts";
import type { Context } from "./context.ts";
import { documentedType } from "./documented.ts";
import { REACT_STATICS } from "./externals.ts";
import { type CallShape, type CallSite, callShape } from "./signatures.ts";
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
  const value = currentValue(context.machine, self, property);
  const fn = property.getter ? undefined : plainFunction(value);
  // An object that is no instance is a namespace, like a module's exports.
  if (!selfType && isCapitalized(key)) context.constructorLike.add(value);
  if (fn) {
    const iterator = key.startsWith(SYMBOL_PREFIX) ? `${key.includes("async") ? "Async" : ""}Iterator<any>` : undefined;
    const site = { name: key, self, selfType, result: iterator ?? result, doc: fn.doc ?? property.doc };
    return callablePiece(context, fn, site, name, name);
  }
  const head = `${modifier}${property.getter && !property.setter ? "readonly " : ""}${propertyName(key)}`;
  const type = propertyType(context, key, property, value);
  const piece = variablePiece(head, type, key, property.doc);
  // A setter often takes more than its getter gives, and a handler that is assigned to `any` would need types.
  if (!property.setter && (type !== "any" || !/^on[a-z]/i.test(key) || property.getter)) return piece;
  const accessors = [
    `get ${propertyName(key)}(): ${type};`,
    `set ${propertyName(key)}(value: ${context.anyOrCallback});`,
  ];
  return { ...piece, text: accessors.map((text) => modifier + text).join("\n") };
}

export function variablePiece(head: string, type: string, label: string, doc?: string): Piece {
  const comment = commentText({ ...parseDoc(doc), returns: undefined });
  return { text: `${head}: ${type};`, comment, typePositions: [type], label, fallbacks: [`${head}: any;`] };
}

const LOOSE_INSTANCE = "{ (...args: any[]): any; [key: string]: any }";

/** What `new` gives for a function that is no class, unless that is impossible or pointless. */
function constructedType({ callable: { node } }: FunctionValue, result: Members): string | undefined {
  if (!node || !(ts.isFunctionDeclaration(node) || ts.isFunctionExpression(node)) || node.asteriskToken)
    return undefined;
  const { isAsync, returnsValue, fields } = usageOf(node);
  if (isAsync) return undefined;
  const objects = returnsValue ? result.filter(isObjectText) : [];
  if (objects.length > 0) return unionText(objects);
  return fields.size > 0 ? "any" : undefined;
}

/** A function's overloads, each after the same words. */
export function functionPiece({ signatures, comment, typePositions }: CallShape, lead: string, label: string): Piece {
  const text = signatures.map(({ head, returns }) => `${lead}${head}: ${returns};`).join("\n");
  return { text, comment, typePositions, label, fallbacks: [`${lead}(...args: any[]): any;`] };
}

export function callableType({ signatures }: CallShape, constructs: Piece[]): string {
  return typeLiteral([...signatures.map(({ head, returns }) => ({ text: `${head}: ${returns};` })), ...constructs]);
}

/** A function as a declaration or a method, or as a variable or a property if it can be used with `new` too. */
export function callablePiece(
  context: Context,
  fn: FunctionValue,
  site: CallSite,
  lead: string,
  holder: string,
): Piece {
  const shape = callShape(context, fn, site);
  const piece = functionPiece(shape, lead, site.name);
  const constructs = site.selfType ? [] : constructSignatures(context, fn, shape);
  if (constructs.length === 0) return { ...piece, fallbacks: [`${lead}(...args: any[]): any;`, `${holder}: any;`] };
  return { ...piece, text: `${holder}: ${callableType(shape, constructs)};`, fallbacks: [`${holder}: any;`] };
}

/** The construct signatures of a function that a module offers in a constructor's place. */
export function constructSignatures(context: Context, fn: FunctionValue, { signatures, result }: CallShape): Piece[] {
  const type = constructedType(fn, result);
  // Many libraries keep each function in a file of its own, so that counts only where the result is known.
  const isOffered = context.constructorLike.has(fn) || (fn.isModule && type !== "any");
  return type && isOffered ? signatures.map(({ head }) => ({ text: `new ${head}: ${type};` })) : [];
}

/** Makes a declared function constructible. Only a class merges with a function and its namespace alike. */
export function companionClass(context: Context, fn: FunctionValue, name: string, shape: CallShape): Piece[] {
  const type = constructedType(fn, shape.result);
  if (!type) return [];
  // A constructor has no type parameters of its own, and an interface can extend neither `any` nor a union.
  const isGeneric = shape.signatures.some(({ head }) => head.startsWith("<"));
  const heads = isGeneric ? [`(...args: ${context.anyOrCallback}[])`] : shape.signatures.map(({ head }) => head);
  const children = heads.map((head) => ({ text: `constructor${head};`, fallbacks: ["constructor(...args: any[]);"] }));
  const pieces: Piece[] = [{ text: `declare class ${name}`, children, label: name }];
  const loose = `interface ${name} ${LOOSE_INSTANCE}`;
  if (isGeneric || type === "any" || shape.result.filter(isObjectText).length > 1) return [...pieces, { text: loose }];
  const base = isIdentifierName(type) && type !== "object" ? type : context.claimType(`${capitalize(name)}Instance`);
  const alias = base === type ? "" : `type ${base} = ${type};\n`;
  return [...pieces, { text: `${alias}interface ${name} extends ${base} {}`, fallbacks: [loose], label: name }];
}
