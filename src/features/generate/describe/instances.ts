import { call } from "../../../compiler/javascript/calls.ts";
import { isList } from "../../../compiler/javascript/likely-results.ts";
import { findProperty, prototypeOf } from "../../../compiler/javascript/members.ts";
import { typeOf } from "../../../compiler/javascript/operators.ts";
import { usageOf } from "../../../compiler/javascript/usage.ts";
import {
  ANY,
  asObject,
  type FunctionValue,
  isFunction,
  type ObjectValue,
  prototypeChain,
  typed,
} from "../../../compiler/javascript/values.ts";
import { parseDoc } from "../docs/comment.ts";
import { CALLBACK } from "../docs/type-text.ts";
import type { Context } from "./context.ts";
import { parametersOf } from "./parameters.ts";
import { argumentsFor } from "./signatures.ts";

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
