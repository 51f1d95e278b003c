import { call } from "./calls.ts";
import { externalMember } from "./host.ts";
import type { Machine } from "./machine.ts";
import { typeOf } from "./operators.ts";
import {
  ANY,
  externalName,
  isAny,
  isFunction,
  isNullish,
  join,
  literal,
  NUMBER,
  type ObjectValue,
  optionsOf,
  type Property,
  prototypeChain,
  SYMBOL_PREFIX,
  UNDEFINED,
  type Value,
} from "./values.ts";

const MAX_ELEMENTS = 2000;
const STEPS_PER_GETTER = 2500;
const isIndex = (key: string): boolean => /^\d+$/.test(key);

export function findProperty(object: ObjectValue, key: string): Property | undefined {
  const own = object.properties.get(key);
  if (own || !object.prototype) return own;
  return prototypeChain(object)
    .find((link) => link.properties.has(key))
    ?.properties.get(key);
}

/** Reads a member. An undefined `key` is one that isn't known. */
export function getMember(machine: Machine, target: Value, key: string | undefined): Value {
  if (target.kind === "union") {
    const options = target.options.filter((option) => !isNullish(option));
    return options.length > 0 ? join(...options.map((option) => getMember(machine, option, key))) : ANY;
  }
  if (key === undefined || key === SYMBOL_PREFIX) return ANY;
  if (target.kind === "external") return externalMember(target, key);
  if (target.kind === "object") return getFromObject(machine, target, key);
  if (target.kind === "literal" && typeof target.value === "string" && key === "length") {
    return literal(target.value.length);
  }
  if (machine.observer && target.kind === "literal" && !isNullish(target) && !(key in Object(target.value)))
    return UNDEFINED;
  return key === "length" && (typeOf(target) === "string" || target.kind === "typed") ? NUMBER : ANY;
}

function getFromObject(machine: Machine, object: ObjectValue, key: string): Value {
  const settled = machine.isSettled(object);
  const property = findProperty(object, key);
  if (property?.getter && !property.wasRead) return call(machine, property.getter, object, []);
  if (property) {
    const value = property.live?.() ?? property.value;
    return settled && key !== "__esModule" ? machine.later(value) : value;
  }
  if (object.elements && key === "length") return object.open || settled ? NUMBER : literal(object.elements.length);
  if (object.elements && isIndex(key)) return object.open || settled ? ANY : (object.elements[+key] ?? UNDEFINED);
  if (object.callable && key === "prototype") return prototypeOf(machine, object);
  if (key === "__proto__") return object.prototype ?? ANY;
  if (object === machine.global) return globalValue(machine, key) ?? (settled ? ANY : UNDEFINED);
  const special = object.callable ? Function : object.elements ? Array : Object;
  const builtin = Object.hasOwn(special.prototype, key) ? special : Object;
  if (key in builtin.prototype) return externalMember({ kind: "external", path: [builtin.name, "prototype"] }, key);
  if (key === "__esModule") return UNDEFINED;
  const chain = prototypeChain(object);
  const unknown = settled || object.promised || chain.some((link) => link.open) || chain.at(-1)?.prototype;
  return unknown ? ANY : UNDEFINED;
}

/** What reading a member gives once the library has loaded. */
export function currentValue(machine: Machine, self: Value, { getter, value, live, wasRead }: Property): Value {
  if (!getter || wasRead) return live?.() ?? value;
  const read = (): Value => call(machine, getter, self, []);
  const found = machine.trial(read);
  const isOfModule = self.kind === "object" && self.isModule;
  if (!isAny(found) || !isOfModule || machine.gaps || machine.epoch !== 0) return found;
  // A getter that loads a part of its module on demand keeps it in a cache, which a trial can't see to be empty.
  const loaded = machine.allowing<Value>(STEPS_PER_GETTER, ANY, read);
  return isFunction(loaded) ? loaded : ANY;
}

/** A function's `prototype`, made when it is first needed. */
export function prototypeOf(machine: Machine, owner: ObjectValue): Value {
  const existing = owner.properties.get("prototype");
  if (existing) return existing.value;
  const value = machine.object({ epoch: owner.epoch, branchDepth: owner.branchDepth, open: owner.escaped });
  value.properties.set("constructor", { value: owner, hidden: true });
  owner.properties.set("prototype", { value, hidden: true });
  return value;
}

export function setMember(machine: Machine, target: Value, key: string | undefined, value: Value, doc?: string): void {
  if (target.kind === "union") {
    for (const option of target.options) machine.inBranch(() => setMember(machine, option, key, value, doc));
    return;
  }
  if (target.kind === "typed" && key !== undefined && machine.epoch === 0) machine.gaps?.strayKeys.add(key);
  if (target.kind !== "object" || machine.isSettled(target) || key === SYMBOL_PREFIX) return;
  if (target.elements && (key === undefined || key === "length" || isIndex(key))) {
    const index = Number(key);
    const exact = !target.open && machine.branchDepth <= target.branchDepth && index <= target.elements.length;
    if (exact && index < MAX_ELEMENTS) target.elements[index] = value;
    else addSample(machine, target, key === "length" ? [] : [value]);
  } else if (key === undefined) {
    target.open = true;
  } else if (key === "__proto__") {
    setPrototype(machine, target, value);
  } else {
    const old = target.properties.get(key);
    const setter = findProperty(target, key)?.setter;
    if (setter && machine.epoch === 0) call(machine, setter, target, [value]);
    if (setter || old?.getter) return;
    const stored = machine.write(target, old?.value, value);
    target.properties.set(key, { value: stored, doc: doc ?? old?.doc, hidden: old?.hidden || key === "prototype" });
    // `Child.prototype = Object.create(Base.prototype)` leaves no other trace of whose prototype it is.
    if (key === "prototype" && target.callable && value.kind === "object" && !value.properties.has("constructor")) {
      value.properties.set("constructor", { value: target, hidden: true });
    }
  }
}

/** Adds items to an array whose length is no longer known. */
export function addSample(machine: Machine, array: ObjectValue, items: Value[]): void {
  const isName = (item: Value): boolean => item.kind === "literal" && typeof item.value === "string";
  const { elements = [], open } = array;
  // To show that a name is missing from a list, it is enough to know every name that may be in it.
  if (
    machine.gaps &&
    !open &&
    items.length > 0 &&
    elements.length < MAX_ELEMENTS &&
    [...elements, ...items].every(isName)
  ) {
    elements.push(...items);
    return;
  }
  array.open = true;
  // The names in a list of keys stand for members that exist, whatever is added to it.
  const names = machine.isOptimistic && machine.epoch === 0 ? elements.filter(isName) : [];
  array.elements = [...names, ...optionsOf(join(...elements.filter((item) => !names.includes(item)), ...items))];
}

export function setPrototype(machine: Machine, target: Value, prototype: Value): void {
  if (target.kind === "union" && machine.gaps) machine.escape([target]);
  if (target.kind !== "object" || machine.isSettled(target)) return;
  const isPlain =
    isNullish(prototype) || (prototype.kind === "external" && externalName(prototype) === "Object.prototype");
  target.prototype = isPlain ? undefined : prototype;
}

/** The enumerable keys of a value, and whether there may be more. */
export function keysOf(value: Value, includeHidden = false): { keys: string[]; open: boolean } {
  if (value.kind !== "object") return { keys: [], open: value.kind !== "literal" };
  const indexes = value.elements && !value.open ? value.elements.map((_, index) => String(index)) : [];
  const named = [...value.properties]
    .filter(([key, { hidden }]) => (includeHidden || !hidden) && !key.startsWith(SYMBOL_PREFIX))
    .map(([key]) => key);
  return { keys: [...indexes, ...named], open: value.open ?? false };
}

/** The keys that `for … in` visits, which include the inherited ones. */
export function inheritedKeysOf(value: Value): { keys: string[]; open: boolean } {
  if (value.kind !== "object") return keysOf(value);
  const chain = prototypeChain(value);
  const links = chain.map((link) => keysOf(link));
  const open = links.some((link) => link.open) || chain.at(-1)?.prototype !== undefined;
  return { keys: [...new Set(links.flatMap((link) => link.keys))], open };
}

export function copyMembers(machine: Machine, target: Value, source: Value): void {
  for (const option of optionsOf(source)) {
    const { keys, open } = keysOf(option);
    for (const key of keys) {
      const doc = option.kind === "object" ? option.properties.get(key)?.doc : undefined;
      setMember(machine, target, key, getMember(machine, option, key), doc);
    }
    if (open) setMember(machine, target, undefined, ANY);
  }
}

/** A name that no scope declares, unless the platform lacks it. */
export function globalValue(machine: Machine, name: string): Value | undefined {
  if (name === "undefined") return UNDEFINED;
  if (name === "NaN" || name === "Infinity") return NUMBER;
  const own = machine.global.properties.get(name);
  if (own) return own.value;
  const aliases = machine.platform === "node" ? ["globalThis", "global"] : ["globalThis", "window", "self"];
  if (aliases.includes(name)) return machine.global;
  if (machine.platform === "browser" && (name === "process" || name === "global")) return undefined;
  return name in globalThis ? { kind: "external", path: [name] } : undefined;
}
