import { findProperty, getMember } from "../../../compiler/javascript/members.ts";
import {
  asObject,
  type FunctionValue,
  isFunction,
  isNullish,
  join,
  type ObjectValue,
  optionsOf,
  prototypeChain,
  type Value,
} from "../../../compiler/javascript/values.ts";
import { remember } from "../../../support/records.ts";
import { arrayText, CALLBACK, RECORD, unionText } from "../docs/type-text.ts";
import { propertyName } from "../identifiers.ts";
import { type Piece, typeLiteral } from "../pieces.ts";
import { classOfPrototype, classReference, instanceOf, isClass } from "./classes.ts";
import type { Context } from "./context.ts";
import { anyProps, externalInstanceType, isExternalFunction, ownerOfPrototype, standardType } from "./externals.ts";
import {
  callableType,
  constructSignatures,
  functionPiece,
  memberPiece,
  type NamedProperty,
  plainFunction,
  publicProperties,
} from "./members.ts";
import { callShape, type Signature } from "./signatures.ts";

const MAX_NESTING = 4;
/** An object with more members than this or only numbered ones, and no functions, is a table to look things up in. */
const MAX_DATA_MEMBERS = 60;

/** The type of a value. `hint` names the interface, if it needs one. */
export function typeOfValue(context: Context, value: Value, hint: string): string {
  switch (value.kind) {
    case "literal":
      return value.value == null ? "any" : typeof value.value;
    case "typed":
      return value.type === "Buffer" ? (standardType(context, "Buffer", "out") ?? "any") : value.type;
    case "external":
      return isExternalFunction(value) && /^[a-z]/.test(value.path.at(-1) ?? "") ? anyFunction(context) : "any";
    case "union": {
      const options = value.options.filter((option) => !isNullish(option));
      if (options.length > 1 && options.every((option) => isFunction(option) && !isClass(option))) {
        return options.some((option) => publicProperties(option as ObjectValue).length > 0)
          ? "any"
          : anyFunction(context);
      }
      // Callers would have to narrow a union in ways that the library's own users never needed to.
      if (new Set(options.map(outline)).size !== 1) return "any";
      const types = new Set(options.map((option) => typeOfValue(context, option, hint)));
      if (types.size > 1 && [...types].every((type) => type.endsWith("[]"))) return "any[]";
      return types.size === 1 ? unionText([...types]) : "any";
    }
    case "object":
      return context.types.get(value) ?? typeOfObject(context, value, hint);
  }
}

const anyFunction = ({ anyOrCallback }: Context): string => `(...args: ${anyOrCallback}[]) => any`;

/** Tells values apart cheaply, before their types add declarations to the file. */
function outline(value: Value): string {
  if (value.kind !== "object") return value.kind === "typed" && value.type.endsWith("[]") ? "array" : "simple";
  return value.elements ? "array" : value.prototype ? "instance" : [...value.properties.keys()].sort().join();
}

function typeOfObject(context: Context, object: ObjectValue, hint: string): string {
  if (object === context.machine.global) return "any";
  // React's own objects: what `forwardRef` and `memo` give is used as a component, and the rest is React's business.
  if (object.properties.has("$$typeof")) {
    const isComponent = object.properties.has("render") || object.properties.has("compare");
    return isComponent ? `((props: ${anyProps(context)}) => any) & ${RECORD}` : "any";
  }
  if (isClass(object)) return `typeof ${classReference(context, object, hint)}`;
  const owner = object.callable ? undefined : classOfPrototype(object.prototype);
  if (owner) return instanceType(context, object, owner);
  if (object.prototype?.kind === "external" && !object.callable) {
    const external = ownerOfPrototype(object.prototype);
    const type = external && externalInstanceType(context, external);
    const added = publicProperties(object).filter(([key]) => !/^\d+$/.test(key));
    if (!type || added.length === 0) return type ?? "any";
    const isListed = !object.open && type.endsWith("Error");
    return `${type} & ${isListed ? typeLiteral(added.map(([key]) => ({ text: `${propertyName(key)}: any;` }))) : RECORD}`;
  }
  const identity = object.callable?.node ?? object;
  if (context.inProgress.includes(identity) || context.inProgress.length > MAX_NESTING) {
    return object.callable && object.properties.size === 0 ? CALLBACK : "any";
  }
  context.inProgress.push(identity);
  const type = structureOf(context, object, hint);
  context.inProgress.pop();
  context.types.set(object, type);
  return type;
}

/** An instance that a module or a factory has made often carries more than its class declares. */
function instanceType(context: Context, object: ObjectValue, owner: FunctionValue): string {
  const name = classReference(context, owner);
  const isExtra = ([key]: NamedProperty): boolean =>
    !findProperty(instanceOf(context, owner), key) && !key.startsWith("_");
  const extras = publicProperties(object, false).filter(isExtra);
  if (extras.length === 0) return name;
  context.types.set(object, name);
  const type = `${name} & ${typeLiteral(extras.map((extra) => memberPiece(context, object, extra)))}`;
  context.types.set(object, type);
  return type;
}

function structureOf(context: Context, object: ObjectValue, hint: string): string {
  if (object.promised) {
    const isVoid = optionsOf(object.promised).every(
      (option) => option.kind === "literal" && option.value === undefined,
    );
    return `Promise<${isVoid ? "void" : typeOfValue(context, object.promised, hint)}>`;
  }
  const properties = publicProperties(object);
  if (object.elements) {
    // An array that other code got hold of may have gained anything.
    const isUnsure = object.elements.length === 0 || object.escaped;
    const item = isUnsure ? "any" : typeOfValue(context, join(...object.elements), `${hint}Item`);
    // A few numbers that a call gives are a point or a colour, and are assigned to tuples.
    const isTuple =
      item === "number" && !object.open && object.epoch !== 0 && /^[234]$/.test(`${object.elements.length}`);
    const type = isTuple ? `[${object.elements.map(() => item).join(", ")}]` : arrayText(item, "out");
    return properties.length > 0 ? `${type} & ${RECORD}` : type;
  }
  if (isFunction(object) && properties.length === 0 && !object.open) {
    const shape = callShape(context, object, { name: hint });
    const [{ head, returns }, ...others] = shape.signatures as [Signature];
    const constructs = constructSignatures(context, object, shape);
    return others.length + constructs.length === 0 ? `${head} => ${returns}` : callableType(shape, constructs);
  }
  const hasBehaviour =
    object.callable || properties.some(([, { value, getter }]) => getter || isFunction(asObject(value)));
  if (!hasBehaviour && properties.length === 0) return object.prototype ? "any" : RECORD;
  if (!hasBehaviour && (properties.length > MAX_DATA_MEMBERS || properties.every(([key]) => /^\d+$/.test(key)))) {
    const item = join(...properties.map(([key]) => getMember(context.machine, object, key)));
    return `Record<string, ${item.kind === "typed" || item.kind === "literal" ? typeOfValue(context, item, hint) : "any"}>`;
  }
  if (!hasBehaviour && properties.length <= 8) {
    const inline = typeLiteral(objectMembers(context, object, properties, hint));
    if (inline.length < 600) return inline;
  }
  return interfaceFor(context, object, properties, hint);
}

function interfaceFor(context: Context, object: ObjectValue, properties: NamedProperty[], hint: string): string {
  // Each call of a factory makes a new object, and all that are alike share one interface.
  const likeness = properties.map(
    ([key, { value }]) =>
      `${key}:${value.kind === "typed" ? value.type : value.kind === "literal" ? typeof value.value : (asObject(value)?.callable?.node?.pos ?? "")}`,
  );
  const known = remember(context.shapesBySite, object.epoch === 0 ? object : (object.site ?? object), () => new Map());
  return remember(known, likeness.join(), () => {
    const name = context.claimType(hint || object.name || "Members");
    const piece: Piece = { text: `interface ${name}`, children: [], label: name };
    context.hoisted.push(piece);
    context.defer(() => piece.children?.push(...objectMembers(context, object, properties, name)));
    return name;
  });
}

function objectMembers(context: Context, object: ObjectValue, properties: NamedProperty[], name: string): Piece[] {
  const pieces = properties.map((property) => memberPiece(context, object, property));
  if (isFunction(object)) {
    const shape = callShape(context, object, { name });
    pieces.unshift(functionPiece(shape, "", name), ...constructSignatures(context, object, shape));
  }
  // An object that starts empty is a registry, and a function that is handed out takes settings by assignment,
  // unless it has methods for that.
  const hasMethods = properties.length > 0 && properties.every(([, { value }]) => isFunction(value));
  const isExtensible = object.callable ? object.epoch !== 0 && !hasMethods : object.startedEmpty && object.epoch === 0;
  if (!isOpen(object) && !isExtensible) return pieces;
  // What is added to a table of functions is a function, and its parameters then need no types.
  const isTable =
    !object.callable &&
    !object.prototype &&
    object !== context.wholeModule &&
    properties.length > 0 &&
    properties.every(([, { value }]) => plainFunction(value));
  return [...pieces, { text: `[key: string]: ${isTable ? CALLBACK : "any"};`, fallbacks: ["[key: string]: any;"] }];
}

/** Whether an object may have members beyond those that were found. */
export const isOpen = (object: ObjectValue): boolean =>
  prototypeChain(object).some(({ open, prototype }) => open || (prototype && prototype.kind !== "object"));
