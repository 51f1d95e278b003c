import { awaited, callBack, callUnknown } from "./calls.ts";
import type { Machine } from "./machine.ts";
import { copyMembers, getMember, keysOf, setMember, setPrototype } from "./members.ts";
import { callBuiltinMethod } from "./methods.ts";
import { fromTruth, keyOf, truthOf } from "./operators.ts";
import {
  ANY,
  asObject,
  BOOLEAN,
  type External,
  externalName,
  isFunction,
  isNullish,
  literal,
  NEVER,
  NUMBER,
  ownValue,
  type Property,
  STRING,
  SYMBOL_PREFIX,
  typed,
  UNDEFINED,
  type Value,
} from "./values.ts";

type Builtin = (machine: Machine, args: Value[], self: Value) => Value;

const first: Builtin = (_, [value = ANY]) => value;
const hasOwn = (machine: Machine, object: Value = ANY, name: Value = ANY): Value => {
  const key = keyOf(name);
  if (object.kind !== "object" || key === undefined || machine.isSettled(object)) return BOOLEAN;
  const isUnsure = object.open && (machine.epoch !== 0 || machine.gaps);
  return fromTruth(keysOf(object, true).keys.includes(key) || (isUnsure ? undefined : false));
};
const listKeys =
  (item: (machine: Machine, object: Value, key: string) => Value, includeHidden = false): Builtin =>
  (machine, [object = ANY]) => {
    const { keys, open } = keysOf(object, includeHidden);
    const items = keys.map((key) => item(machine, object, key));
    const mayGrow = open || (object.kind === "object" && machine.isSettled(object));
    return machine.array(mayGrow ? [...items, item === keyItself ? STRING : ANY] : items, mayGrow);
  };
const keyItself = (_machine: Machine, _object: Value, key: string): Value => literal(key);
const defineAccessor =
  (role: "get" | "set"): Builtin =>
  (machine, [key = ANY, accessor = ANY], self) => {
    const descriptor = machine.object();
    setMember(machine, descriptor, role, accessor);
    setMember(machine, descriptor, "enumerable", literal(true));
    return defineProperty(machine, [self, key, descriptor]);
  };

/** The built-in functions with which modules put their APIs together. */
const BUILTINS: Record<string, Builtin> = {
  Object: (machine, [value = UNDEFINED]) => (value.kind === "literal" ? machine.object({ open: true }) : value),
  "Object.freeze": first,
  "Object.seal": first,
  "Object.preventExtensions": first,
  "util:deprecate": first,
  "Object.keys": listKeys(keyItself),
  "Object.getOwnPropertyNames": listKeys(keyItself, true),
  "Object.values": listKeys(getMember),
  "Object.entries": listKeys((machine, object, key) => machine.array([literal(key), getMember(machine, object, key)])),
  "Object.hasOwn": (machine, [object, key]) => hasOwn(machine, object, key),
  "Object.prototype.hasOwnProperty": (machine, [key], self) => hasOwn(machine, self, key),
  "Object.prototype.toString": (_machine, _args, self) => {
    const isPlain = self.kind === "object" && !self.promised && (self.callable || !self.prototype);
    if (isPlain) return literal(`[object ${self.callable ? "Function" : self.elements ? "Array" : "Object"}]`);
    return self.kind === "literal" ? literal(Object.prototype.toString.call(self.value)) : STRING;
  },
  String: ({ epoch }, [value]) => (value?.kind === "literal" && epoch === 0 ? literal(String(value.value)) : STRING),
  Number: ({ epoch }, [value]) => (value?.kind === "literal" && epoch === 0 ? literal(Number(value.value)) : NUMBER),
  "Math.pow": (_, [base, exponent]) =>
    base?.kind === "literal" && exponent?.kind === "literal"
      ? literal(Number(base.value) ** Number(exponent.value))
      : NUMBER,
  "Object.getPrototypeOf": (_, [object]) => asObject(object)?.prototype ?? ANY,
  "Object.assign": (machine, [target = ANY, ...sources]) => {
    for (const source of sources) copyMembers(machine, target, source);
    return target;
  },
  "Object.create": (machine, [prototype = ANY, descriptors]) => {
    const object = machine.object();
    setPrototype(machine, object, prototype);
    return descriptors ? defineProperties(machine, [object, descriptors]) : object;
  },
  "Object.setPrototypeOf": (machine, [object = ANY, prototype = ANY]) => {
    setPrototype(machine, object, prototype);
    return object;
  },
  "Object.defineProperty": defineProperty,
  "Object.defineProperties": defineProperties,
  "Object.prototype.__defineGetter__": defineAccessor("get"),
  "Object.prototype.__defineSetter__": defineAccessor("set"),
  "Object.getOwnPropertyDescriptor": (machine, [object, key = ANY]) => {
    const property = asObject(object)?.properties.get(keyOf(key) ?? SYMBOL_PREFIX);
    if (!property) return ANY;
    const descriptor = machine.object();
    setMember(machine, descriptor, property.getter ? "get" : "value", property.getter ?? property.value);
    if (property.setter) setMember(machine, descriptor, "set", property.setter);
    setMember(machine, descriptor, "enumerable", literal(!property.hidden));
    return descriptor;
  },
  "util:inherits": (machine, [child = ANY, base = ANY]) => {
    setPrototype(machine, getMember(machine, child, "prototype"), getMember(machine, base, "prototype"));
    return UNDEFINED;
  },
  "Array.isArray": (_, [value = ANY]) =>
    value.kind === "object" || value.kind === "literal"
      ? literal(value.kind === "object" && !!value.elements)
      : BOOLEAN,
  "Promise.resolve": (machine, [value = UNDEFINED]) => machine.object({ promised: awaited(value) }),
  // To reject is to throw, and says nothing about what a call gives otherwise.
  "Promise.reject": ({ isOptimistic }) => (isOptimistic ? NEVER : typed("Promise<any>")),
  Function: (machine, [body]) =>
    body?.kind === "literal" && body.value === "return this" ? machine.function({ native: () => machine.global }) : ANY,
};

const RESULTS: [RegExp, Value][] = [
  [/^(String\.from\w+|JSON\.stringify|(en|de)codeURI(Component)?|(un)?escape|\w+\.prototype\.toString)$/, STRING],
  [/^(path:(join|resolve|dirname|basename|extname|normalize|relative)|util:(format|inspect))$/, STRING],
  [/^((Number\.)?parse(Int|Float)|Math\.\w+|Date\.(now|parse|UTC))$/, NUMBER],
  [/^(Boolean|isNaN|isFinite|(Number|Buffer|ArrayBuffer)\.is\w+|Object\.is\w*|util:types\.is\w+)$/, BOOLEAN],
  [/^Symbol(\.for)?$/, typed("symbol")],
  [/^BigInt$/, typed("bigint")],
  [/^(buffer:)?Buffer\.(from|alloc\w*|concat)$/, typed("Buffer")],
  [/^Array(\.from|\.of)?$/, typed("any[]")],
  [/^Promise\.\w+$/, typed("Promise<any>")],
  [/^RegExp$/, typed("RegExp")],
];

const NODE_FACTORY = /^(?!module:).+:(?:create[A-Z]\w+|request|get|connect|spawn|fork|watch)$/;

export function callExternal(machine: Machine, callee: External, self: Value, args: Value[]): Value {
  const name = externalName(callee);
  if (Object.hasOwn(BUILTINS, name)) return (BUILTINS[name] as Builtin)(machine, args, self);
  const [owner, , method] = callee.path;
  const onArray = owner === "Array" && method && self.kind === "object" && self.elements;
  if (onArray) return callBuiltinMethod(machine, self, method, args) ?? ANY;
  // What a collection holds comes out of it again as an unknown value.
  if (machine.gaps && /^(?:Weak)?(?:Map\.prototype\.set|Set\.prototype\.add)$/.test(name))
    machine.escape(args.slice(-1));
  const result = RESULTS.find(([pattern]) => pattern.test(name))?.[1];
  if (result) return result;
  // What one of Node's factories makes is taken for an instance of the factory itself.
  if (!machine.gaps && NODE_FACTORY.test(name))
    return machine.object({ prototype: { ...callee, path: [...callee.path, "prototype"] } });
  // Of the platform's functions, only these add members to what they are given.
  if (/^(?:Object|Reflect)\.|^util:_extend/.test(name)) return callUnknown(machine, args);
  callBack(machine, args);
  return ANY;
}

export function constructExternal(machine: Machine, callee: External, args: Value[]): Value {
  const name = externalName(callee);
  if (name === "Promise") return machine.object({ promised: ANY });
  if (name === "Array") return machine.array([], true);
  if (name === "Object") return machine.object();
  if (name === "Function") return callExternal(machine, callee, ANY, args);
  if (machine.gaps) machine.escape(args);
  if (name === "Proxy") return ANY;
  return machine.object({ prototype: getMember(machine, callee, "prototype") });
}

function defineProperty(machine: Machine, [target = ANY, name = ANY, descriptor]: Value[]): Value {
  const object = asObject(target);
  const fields = asObject(descriptor);
  const key = keyOf(name);
  if (!object && machine.gaps) setMember(machine, target, key, ANY);
  if (!object || machine.isSettled(object) || key === SYMBOL_PREFIX) return target;
  if (key === undefined || !fields) {
    setMember(machine, object, key, ANY);
    return target;
  }
  const [getter, setter, value] = ["get", "set", "value"].map((field) => ownValue(fields, field));
  const old = object.properties.get(key);
  const hidden = truthOf(ownValue(fields, "enumerable") ?? literal(old !== undefined && !old.hidden)) === false;
  const property: Property = { value: value ?? old?.value ?? ANY, hidden };
  // A descriptor with one accessor leaves the other as it was. A setter that isn't known still takes assignments.
  const [get, set] = value ? [] : [getter ?? old?.getter, setter ?? (fields.open ? ANY : old?.setter)];
  if (isFunction(get)) property.getter = get;
  if (set && !isNullish(set)) property.setter = set;
  // Transpilers write `Object.defineProperty(C, "prototype", { writable: false })`, which changes no value.
  if (value || getter || setter || (!old && key !== "prototype")) object.properties.set(key, property);
  return target;
}

function defineProperties(machine: Machine, [target = ANY, descriptors = ANY]: Value[]): Value {
  const { keys, open } = keysOf(descriptors);
  for (const key of keys) {
    defineProperty(machine, [target, literal(key), getMember(machine, descriptors, key)]);
    const defined = asObject(target)?.properties.get(key);
    if (defined) defined.doc ??= asObject(descriptors)?.properties.get(key)?.doc;
  }
  if (open) setMember(machine, target, undefined, ANY);
  return target;
}
