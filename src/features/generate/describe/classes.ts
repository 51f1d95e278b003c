import { call } from "../../../compiler/javascript/calls.ts";
import { findProperty, prototypeOf } from "../../../compiler/javascript/members.ts";
import { typeOf } from "../../../compiler/javascript/operators.ts";
import { usageOf } from "../../../compiler/javascript/usage.ts";
import {
  ANY,
  asObject,
  externalName,
  type FunctionValue,
  isFunction,
  isList,
  type ObjectValue,
  optionsOf,
  ownValue,
  prototypeChain,
  typed,
  type Value,
} from "../../../compiler/javascript/values.ts";
import { remember } from "../../../support/records.ts";
import { commentText, parseDoc } from "../docs/comment.ts";
import { CALLBACK } from "../docs/type-text.ts";
import { capitalize, isDeclarable, toIdentifier } from "../identifiers.ts";
import type { Piece } from "../pieces.ts";
import type { Context } from "./context.ts";
import { externalInstanceType, ownerOfPrototype, packageBase } from "./externals.ts";
import { functionPiece, memberPiece, type NamedProperty, publicProperties } from "./members.ts";
import { parametersOf } from "./parameters.ts";
import { argumentsFor, callShape } from "./signatures.ts";

/** A function that is declared as a class. The brand keeps a failed test from ruling out other functions. */
type ClassValue = FunctionValue & { readonly brand: "class" };

export function isClass(fn: Value | undefined): fn is ClassValue {
  if (!isFunction(fn)) return false;
  const { classNode, node } = fn.callable;
  if (classNode) return true;
  const prototype = ownValue(fn, "prototype");
  if (prototype && (prototype.kind !== "object" || prototype.prototype || prototype.properties.size > 1)) return true;
  if (/@(?:class|constructor)\b/.test(fn.doc ?? "")) return true;
  const usage = node && /^_?[A-Z]/.test(fn.name ?? "") ? usageOf(node) : undefined;
  if (!usage) return false;
  // Every live `function` has a prototype, a factory too.
  return usage.fields.size > 0 || usage.guardsNew || (prototype !== undefined && !usage.returnsValue);
}

export function classOfPrototype(prototype: Value | undefined): FunctionValue | undefined {
  const object = asObject(prototype);
  const owner = object && asObject(ownValue(object, "constructor"));
  return isFunction(owner) && asObject(ownValue(owner, "prototype")) === object ? owner : undefined;
}

/** A class's own name, unless a minifier or a bundler has chosen it. */
export function className({ name = "" }: ObjectValue, fallback: string): string {
  const own = name.replace(/\$\d+$/, "");
  return own.length > 1 && isDeclarable(own) ? own : capitalize(toIdentifier(fallback));
}

/** The name under which a class is declared. The first mention declares it. */
export function classReference(context: Context, fn: FunctionValue, hint = "Instance"): string {
  // A factory that is tried out makes a new copy of a class each time.
  const twin = fn.epoch !== 0 && [...context.classNames.keys()].find(({ site }) => site && site === fn.site);
  return remember(context.classNames, twin || fn, () => {
    const name = context.claimType(className(fn, hint));
    context.defer(() => context.hoisted.push(...classPieces(context, fn, name, true)));
    return name;
  });
}

/** A class, and beside it a function where it can be called without `new`. */
export function classPieces(context: Context, fn: FunctionValue, name: string, withStatics: boolean): Piece[] {
  const prototype = asObject(prototypeOf(context.machine, fn));
  const instance = instanceOf(context, fn);
  const { base, baseClass, own, isOpen } = ancestry(context, prototype);
  const isPublic = ([key]: NamedProperty): boolean => !/^_./.test(key);
  const inherited = base && prototype ? prototypeChain(prototype).slice(own.length) : [];
  const baseInstance = classOfPrototype(inherited[0]) ?? baseClass;
  const members = new Map(own.toReversed().flatMap((link) => publicProperties(link, false)));
  const fields = publicProperties(instance, false).filter(([key, { value }]) => {
    const isInherited =
      inherited.some((link) => link.properties.has(key)) ||
      (base && ["name", "message", "stack"].includes(key) && base.endsWith("Error"));
    if (isInherited || (baseInstance && instanceOf(context, baseInstance).properties.has(key))) return false;
    // A constructor that binds a method leaves it as the prototype declares it.
    return !members.has(key) || (!isFunction(members.get(key)?.value) && !members.get(key)?.getter && value !== ANY);
  });
  for (const [key] of fields) members.delete(key);

  // Node ignores what these return, but its types let nothing be piped to a stream whose results differ from its own.
  const isStream = /^stream\d*\./.test(base ?? "");
  const streamResult = ([key]: NamedProperty): string | undefined =>
    isStream && /^(?:write|end)$/.test(key) ? "any" : undefined;
  const maker = constructorOf(fn);
  const doc = parseDoc(fn.doc);
  const made = callShape(context, maker, { name, returns: name });
  const isInheritedAsIs = fn.callable.classNode && !maker.callable.node;
  const children: Piece[] = [
    {
      text:
        isInheritedAsIs && fn.prototype
          ? `constructor(...args: ${context.anyOrCallback}[]);`
          : made.signatures.map(({ head }) => `constructor${head};`).join("\n"),
      comment: maker.doc === fn.doc ? made.comment.replace(doc.text, "").trim() : made.comment,
      typePositions: made.typePositions,
      fallbacks: ["constructor(...args: any[]);"],
      label: name,
    },
    ...[...fields, ...members]
      .filter(isPublic)
      .map((member) => memberPiece(context, instance, member, { selfType: "this", result: streamResult(member) })),
  ];
  for (const member of withStatics ? publicProperties(fn, !base).filter(isPublic) : []) {
    children.push(memberPiece(context, fn, member, { modifier: "static " }));
  }
  // A constructor that does nothing leaves it to other code to fill the instance.
  const isFilledElsewhere = maker.callable.node?.body?.getText().replace(/\s/g, "") === "{}" && !fn.callable.classNode;
  if (isOpen || instance.open || isFilledElsewhere) children.push({ text: "[key: string]: any;" });
  const head = `declare class ${name}`;
  const comment = commentText({ ...doc, returns: undefined });
  const pieces: Piece[] = [
    { text: base ? `${head} extends ${base}` : head, comment, children, fallbacks: [head], label: name },
  ];
  const usage = fn.callable.node && !fn.callable.classNode ? usageOf(fn.callable.node) : undefined;
  // A transpiler's subclass returns its `this`, but a function that stands in for a built-in class is a factory.
  const isFactory = usage?.returnsValue && (!base || /^(?:RegExp|\w*Error)$/.test(base));
  if (usage && (usage.guardsNew || isFactory || /^[a-z]/.test(fn.name ?? ""))) {
    const shape = usage.guardsNew || !usage.returnsValue ? made : callShape(context, fn, { name });
    const called = shape.result.includes("any") ? made : shape;
    pieces.push({ ...functionPiece(called, `declare function ${name}`, name), comment: "", typePositions: [] });
  }
  return pieces;
}

/** What a class extends, and the prototypes whose members it has to declare itself. */
function ancestry(
  context: Context,
  prototype: ObjectValue | undefined,
): { base?: string; baseClass?: FunctionValue; own: ObjectValue[]; isOpen: boolean } {
  const own: ObjectValue[] = [];
  const result = (base: string | undefined, isOpen = false) => ({
    base,
    own,
    isOpen: isOpen || own.some(({ open }) => open),
  });
  for (const link of prototype ? prototypeChain(prototype) : []) {
    const owner = own.length > 0 ? classOfPrototype(link) : undefined;
    if (owner) return result(packageBase(context, link) ?? classReference(context, owner, "Base"));
    own.push(link);
  }
  const beyond = own.at(-1)?.prototype;
  const imported = beyond && packageBase(context, beyond);
  if (imported) return { ...result(imported), baseClass: classOfPrototype(optionsOf(beyond)[0]) };
  const external = beyond?.kind === "external" ? ownerOfPrototype(beyond) : undefined;
  if (!external) return result(undefined, beyond !== undefined || !prototype);
  const type = externalInstanceType(context, external);
  if (type && type !== "any") return result(type);
  const standIn = context.environment.reader.inspectBuiltin(external);
  if (!isFunction(standIn)) return result(undefined, true);
  return result(classReference(context, standIn, externalName(external)));
}

/** A constructor that is cut short leaves its whole class open. */
const STEPS_PER_INSTANCE = 30_000;
const MAY_BE_LIST = ["array", "any", "null", "undefined"];

/** An instance as its constructor leaves it, with the fields that methods add or change. */
export function instanceOf(context: Context, fn: FunctionValue): ObjectValue {
  const { machine } = context;
  const known = context.instances.get(fn);
  if (known) return known;
  const maker = constructorOf(fn);
  const args = argumentsFor(parametersOf(context, maker, parseDoc(maker.doc), { name: fn.name ?? "" }));
  const prototype = prototypeOf(machine, fn);
  let instance = machine.object({ prototype });
  machine.trial(() => {
    instance = machine.object({ prototype });
    return call(machine, fn, instance, args);
  }, STEPS_PER_INSTANCE);
  context.instances.set(fn, instance);
  const methods = asObject(prototype)?.properties.values() ?? [];
  const functions = [...methods].flatMap(({ value, getter, setter }) => [value, getter, setter]).filter(isFunction);
  for (const { callable } of [fn, ...functions]) {
    for (const [key, kinds] of callable.node ? usageOf(callable.node).fields : []) {
      const old = findProperty(instance, key);
      if (old?.getter || old?.setter || (isFunction(old?.value) && !instance.properties.has(key))) continue;
      if (old && callable === fn.callable) continue;
      const kind = old && (isList(old.value) ? "array" : typeOf(old.value));
      if (old && kind !== "object" && [...kinds].every((assigned) => assigned === kind)) continue;
      // What is put in the place of a list is a list, even where its code can't be read.
      const staysList = kind === "array" && [...kinds].every((assigned) => MAY_BE_LIST.includes(assigned));
      instance.properties.set(key, { value: staysList ? typed("any[]") : ANY, doc: old?.doc });
    }
  }
  // A member that methods read and nothing sets is the user's to set.
  for (const key of functions.flatMap(({ callable: { node } }) => (node ? [...usageOf(node).readFields] : [])))
    if (!findProperty(instance, key) && !(key in Object.prototype)) instance.properties.set(key, { value: ANY });
  for (const property of instance.properties.values()) {
    const held = asObject(property.value);
    // Methods add to the objects and lists that a constructor starts, and users replace its functions.
    if (held && isPlain(held) && !held.callable && held.epoch === instance.epoch)
      Object.assign(held, { open: true, escaped: true });
    if (held?.callable && !held.callable.node) property.value = { kind: "typed", type: CALLBACK };
  }
  return instance;
}

/** The function whose parameters `new` takes, with the comment that documents them. */
export function constructorOf(fn: FunctionValue): FunctionValue {
  const { classNode, node, constructorDoc } = fn.callable;
  const base = asObject(fn.prototype);
  if (classNode && !node && isFunction(base) && !prototypeChain(base).includes(fn)) return constructorOf(base);
  return constructorDoc ? { ...fn, doc: constructorDoc } : fn;
}

/** No instance of a class, though it may inherit from another plain object. */
function isPlain(object: ObjectValue): boolean {
  const chain = prototypeChain(object);
  return !chain.at(-1)?.prototype && !chain.slice(1).some((link) => link.properties.has("constructor"));
}
