import { call, callUnknown, MORE_ARGUMENTS, spread } from "./calls.ts";
import type { Machine } from "./machine.ts";
import { addSample, findProperty, getMember } from "./members.ts";
import { typeOf } from "./operators.ts";
import {
  ANY,
  asObject,
  BOOLEAN,
  isFunction,
  isNullish,
  type Literal,
  literal,
  NUMBER,
  type ObjectValue,
  prototypeChain,
  STRING,
  typed,
  UNDEFINED,
  type Value,
} from "./values.ts";

const named = (value: Value, names: string): [string, Value][] => names.split(" ").map((name) => [name, value]);

/** Methods that give the same type on every built-in object that has them. */
const RESULT_BY_NAME = new Map([
  ...named(STRING, "toString toUpperCase toLowerCase trim trimStart trimEnd charAt substr substring join toFixed"),
  ...named(STRING, "padStart padEnd toISOString toUTCString toLocaleString toPrecision"),
  ...named(NUMBER, "indexOf lastIndexOf charCodeAt localeCompare findIndex"),
  ...named(NUMBER, "getTime getFullYear getMonth getDay getHours getMinutes getSeconds getMilliseconds"),
  ...named(BOOLEAN, "test includes startsWith endsWith hasOwnProperty propertyIsEnumerable"),
]);
const STRING_RESULTS = new Map([
  ...named(STRING, "slice replace replaceAll concat repeat normalize"),
  ...named(typed("string[]"), "split"),
]);
const GIVE_ARRAYS = ["map", "filter", "sort", "reverse", "split", "flat", "flatMap", "toSorted", "toArray"];
const GIVE_PROMISES = ["then", "catch", "finally"];
const GIVE_THEIR_OBJECT = ["on", "once", "addListener", "listen", "setEncoding", "resume"];
const COMPUTABLE = /^(?:to(?:Upper|Lower)Case|trim|charAt|slice|substr(?:ing)?|split|indexOf|replace)$/;
/** Texts are computed for the sake of members' names. */
const LONGEST_NAME = 64;

/** Calls `target[key](…args)`. */
export function callMethod(machine: Machine, receiver: Value, key: string | undefined, args: Value[]): Value {
  const object = asObject(receiver);
  const target = object ?? receiver;
  if (key === undefined) return callUnknown(machine, args);
  const isOwn = object !== undefined && findProperty(object, key) !== undefined;
  const result = isOwn ? undefined : callBuiltinMethod(machine, target, key, args);
  if (result) return result;
  const method = getMember(machine, target, key);
  if (method.kind !== "typed") return call(machine, method, target, args);
  if (machine.gaps && isOwn) machine.escape([target]);
  if (key === "forEach") visitItems(machine, target, args[0]);
  else callUnknown(machine, args);
  const known = (typeOf(target) === "string" ? STRING_RESULTS.get(key) : undefined) ?? RESULT_BY_NAME.get(key);
  return known ?? likelyMethodResult(machine, target, key, args) ?? ANY;
}

export function callBuiltinMethod(machine: Machine, target: Value, key: string, args: Value[]): Value | undefined {
  if (target.kind === "literal" && typeof target.value === "string")
    return computeOnText(machine, target.value, key, args);
  if (key === "test" && args[0]?.kind === "literal") {
    const text = String(args[0].value);
    const pattern = patternOf(machine, target, text);
    if (pattern && !pattern.global && !pattern.sticky) return literal(pattern.test(text));
  }
  if (target.kind === "object" && target.elements) return callOnArray(machine, target, target.elements, key, args);
  if (target.kind === "object" && target.promised && GIVE_PROMISES.includes(key)) {
    callUnknown(machine, args);
    return machine.object({ promised: ANY });
  }
  if (!isFunction(target) && target.kind !== "external" && target.kind !== "union") return undefined;
  const [self = UNDEFINED, ...rest] = args[0] === MORE_ARGUMENTS ? [ANY, MORE_ARGUMENTS] : args;
  if (key === "call") return call(machine, target, self, rest);
  if (key === "apply") return call(machine, target, self, !rest[0] || isNullish(rest[0]) ? [] : spread(rest[0]));
  if (key !== "bind") return undefined;
  const native = (_: Value, later: Value[]): Value => call(machine, target, self, [...rest, ...later]);
  if (!isFunction(target))
    return target.kind === "external" && rest.length === 0 ? target : machine.function({ native });
  const { node, scope, bound = 0 } = target.callable;
  return machine.function({ native, node, scope, bound: bound + rest.length }, { doc: target.doc });
}

function computeOnText(machine: Machine, text: string, key: string, args: Value[]): Value | undefined {
  const isKnown = (argument: Value): boolean => argument.kind === "literal" || !!patternOf(machine, argument, text);
  if (!COMPUTABLE.test(key) || !args.every(isKnown) || (key === "replace" && text.length > LONGEST_NAME))
    return undefined;
  const method = Reflect.get(String.prototype, key) as (...args: unknown[]) => string | number | string[];
  const result = method.apply(
    text,
    args.map((it) => (it.kind === "literal" ? it.value : patternOf(machine, it, text))),
  );
  return Array.isArray(result) ? machine.array(result.map(literal)) : literal(result);
}

/** A regular expression that loading applies to a name, unless it is of a form that could backtrack for long. */
function patternOf({ epoch }: Machine, value: Value, text: string): RegExp | undefined {
  const [, source, flags] = (value.kind === "typed" && /^\/(.{1,80})\/(\w*)$/.exec(value.pattern ?? "")) || [];
  const isCheap = source && !/\)[*+{]/.test(source) && (source.match(/[*+?{|]/g)?.length ?? 0) <= 3;
  try {
    return isCheap && epoch === 0 && text.length <= LONGEST_NAME ? new RegExp(source, flags) : undefined;
  } catch {
    // It has syntax that this Node lacks.
    return undefined;
  }
}

function callOnArray(machine: Machine, array: ObjectValue, items: Value[], key: string, args: Value[]): Value {
  const isExact = !array.open && !machine.isSettled(array);
  const isLiteral = (value: Value): value is Literal => value.kind === "literal";
  switch (key) {
    case "forEach":
      visitItems(machine, array, args[0]);
      return UNDEFINED;
    case "map":
      return machine.array(visitItems(machine, array, args[0]), !isExact);
    case "push":
    case "unshift":
      if (machine.isSettled(array)) return NUMBER;
      if (isExact && machine.branchDepth <= array.branchDepth && !args.includes(MORE_ARGUMENTS)) items[key](...args);
      else addSample(machine, array, args);
      return NUMBER;
    case "pop":
    case "shift":
      if (isExact && machine.branchDepth <= array.branchDepth) return items[key]() ?? UNDEFINED;
      break;
    case "concat": {
      const added = args.flatMap((argument) => (argument.kind === "literal" ? [argument] : spread(argument)));
      const known = isExact && !added.includes(MORE_ARGUMENTS) && items.length + added.length < 2000;
      return known ? machine.array([...items, ...added]) : machine.array([ANY], true);
    }
    case "slice":
      if (!isExact || !args.every(isLiteral)) return machine.array([...items], true);
      return machine.array(items.slice(...args.map((argument) => argument.value as number)));
    case "filter":
      if (machine.gaps) machine.inBranch(() => visitItems(machine, array, args[0]));
      return machine.array([...items], true);
    case "indexOf":
    case "includes": {
      const [wanted, ...others] = args;
      if (!isExact || machine.gaps || !items.every(isLiteral) || !wanted || !isLiteral(wanted) || others[0]) break;
      return literal(items.map(({ value }) => value)[key](wanted.value));
    }
    case "join": {
      const [separator = literal(",")] = args;
      if (!isExact || !items.every(isLiteral) || !isLiteral(separator)) break;
      const text = items.map(({ value }) => value).join(separator.value as string);
      return text.length > LONGEST_NAME ? STRING : literal(text);
    }
    case "sort":
    case "reverse":
      return array;
    case "some":
    case "every":
      callUnknown(machine, args);
      return BOOLEAN;
  }
  callUnknown(machine, args);
  if (machine.gaps && !RESULT_BY_NAME.has(key)) machine.escape(items);
  if (["pop", "shift", "splice", "fill"].includes(key) && !machine.isSettled(array)) {
    addSample(machine, array, key === "fill" || args.length > 2 ? [ANY] : []);
  }
  return RESULT_BY_NAME.get(key) ?? ANY;
}

function visitItems(machine: Machine, array: Value, visitor: Value = ANY): Value[] {
  const items = array.kind === "object" && !machine.isSettled(array) ? (array.elements ?? []) : [];
  const visit = (item: Value, index: Value): Value => call(machine, visitor, ANY, [item, index, array]);
  if (array.kind === "object" && !array.open && items === array.elements) {
    return [...items].map((item, index) => visit(item, literal(index)));
  }
  // An open list of keys still names members that exist.
  return machine.inBranch(() =>
    [...items.filter((item) => item.kind === "literal"), ANY].map((item) => visit(item, NUMBER)),
  );
}

/** What a method of this name nearly always gives. That proves nothing, so a cautious reading doesn't go by it. */
function likelyMethodResult(machine: Machine, target: Value, key: string, [first]: Value[]): Value | undefined {
  if (machine.gaps) return undefined;
  if (GIVE_ARRAYS.includes(key)) return typed("any[]");
  if (GIVE_PROMISES.includes(key)) return typed("Promise<any>");
  if (machine.isOptimistic && key === "replace" && first?.kind === "typed" && first.type === "RegExp") return STRING;
  if (key === "pipe") return asObject(first);
  const object = asObject(target);
  return object && prototypeChain(object).at(-1)?.prototype && GIVE_THEIR_OBJECT.includes(key) ? object : undefined;
}
