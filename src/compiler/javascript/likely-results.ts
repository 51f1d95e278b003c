// What calls into unread code nearly always give. That is good enough to write declarations from, but proves nothing,
// so a cautious reading uses none of it.

import * as ts from "typescript/ast";
import { evaluate } from "./expressions.ts";
import type { Machine } from "./machine.ts";
import { prototypeOf } from "./members.ts";
import { typeOf } from "./operators.ts";
import type { Scope } from "./scope.ts";
import { type FunctionNode, unwrap } from "./syntax.ts";
import { usageOf } from "./usage.ts";
import {
  ANY,
  asObject,
  type External,
  isAny,
  isFunction,
  isNullish,
  join,
  NEVER,
  optionsOf,
  prototypeChain,
  STRING,
  typed,
  type Value,
} from "./values.ts";

const GIVE_ARRAYS = ["map", "filter", "sort", "reverse", "split", "flat", "flatMap", "toSorted", "toArray"];
const GIVE_PROMISES = ["then", "catch", "finally"];
const GIVE_THEIR_OBJECT = ["on", "once", "addListener", "listen", "setEncoding", "resume"];
const NODE_FACTORY = /^(?:create[A-Z]\w+|request|get|connect|spawn|fork|watch)$/;

/** The result of a method that is known by nothing but its name. */
export function likelyMethodResult(machine: Machine, target: Value, key: string, [first]: Value[]): Value | undefined {
  if (machine.gaps) return undefined;
  if (GIVE_ARRAYS.includes(key)) return typed("any[]");
  if (GIVE_PROMISES.includes(key)) return typed("Promise<any>");
  if (machine.isOptimistic && key === "replace" && first?.kind === "typed" && first.type === "RegExp") return STRING;
  if (key === "pipe") return asObject(first);
  const object = asObject(target);
  return object && prototypeChain(object).at(-1)?.prototype && GIVE_THEIR_OBJECT.includes(key) ? object : undefined;
}

/** What one of Node's factories makes, as an instance of the factory itself. */
export function likelyNodeResult(machine: Machine, { module, path }: External): Value | undefined {
  if (machine.gaps || !module || module === "module" || !NODE_FACTORY.test(path.join("."))) return undefined;
  return machine.object({ prototype: { kind: "external", module, path: [...path, "prototype"] } });
}

/**
 * What a function gives when some of its `return`s are unknown, and the others agree on a list or on one class. A
 * function that hands back an argument, as one that copies does, gives whatever it was given.
 */
export function likelyReturn(machine: Machine, node: FunctionNode, returned: Value[]): Value | undefined {
  const options = returned.flatMap(optionsOf);
  const isUnknown = machine.isOptimistic ? isAny(join(...options)) : options.some(isAny);
  if (machine.gaps || machine.epoch === 0 || !isUnknown) return undefined;
  if (options.some(isAny) && usageOf(node).returnsParameter) return undefined;
  const known = options.filter((option) => !isAny(option) && !isNullish(option));
  const [first] = known;
  if (!first) return undefined;
  if (known.every(isList)) return typed("any[]");
  // A literal is as likely to mean "none" as to be like the others.
  const isComputed = known.some((option) => option.kind === "typed");
  if (machine.isOptimistic && isComputed && known.every((option) => typeOf(option) === "string")) return STRING;
  const instance = asObject(first);
  const isOneClass = instance?.prototype && known.every((option) => asObject(option)?.prototype === instance.prototype);
  // A method that gives its object or something else is a getter and a setter in one.
  const isAccessor =
    machine.isOptimistic && known.every((option) => option.kind === "object" && machine.isSettled(option));
  // The last `return` is the main one, and those before it are mostly shortcuts to the same.
  const standsIn = !machine.isOptimistic || isAny(options.at(-1) ?? ANY) || instance?.prototype?.kind === "external";
  return isOneClass && !isAccessor ? { ...instance, standsIn } : undefined;
}

/** The scope for what follows `x instanceof Class`, in which an unknown `x` is known. */
export function narrowedBy(machine: Machine, condition: ts.Node, scope: Scope): Scope {
  const test = unwrap(condition);
  const isInstanceTest = ts.isBinaryExpression(test) && test.operatorToken.kind === ts.SyntaxKind.InstanceOfKeyword;
  if (!machine.isOptimistic || !isInstanceTest || !ts.isIdentifier(test.left)) return scope;
  const owner = evaluate(machine, test.right, scope);
  if (!isFunction(owner) || !isAny(scope.find(test.left.text)?.value ?? NEVER)) return scope;
  const inner = scope.child();
  machine.declare(inner, test.left.text, machine.object({ prototype: prototypeOf(machine, owner) }));
  return inner;
}

export function isList(value: Value): boolean {
  const options = optionsOf(value).filter((option) => !isNullish(option));
  const holds = (option: Value): boolean =>
    option.kind === "typed" ? option.type.endsWith("[]") : !!asObject(option)?.elements;
  return options.length > 0 && options.every(holds);
}
