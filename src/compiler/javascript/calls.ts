import * as ts from "typescript/ast";
import { callExternal, constructExternal } from "./builtins.ts";
import { evaluate, propertyKey } from "./expressions.ts";
import type { Machine } from "./machine.ts";
import { prototypeOf, setMember } from "./members.ts";
import { newFrame, Scope } from "./scope.ts";
import { bindPattern, runBody } from "./statements.ts";
import { docOf, type FunctionNode, hasModifier, isCalled, outermost, parametersOf } from "./syntax.ts";
import { usageOf } from "./usage.ts";
import {
  ANY,
  asObject,
  type FunctionValue,
  isAny,
  isFunction,
  isList,
  isNullish,
  join,
  type ObjectValue,
  optionsOf,
  typed,
  UNDEFINED,
  type Value,
} from "./values.ts";

/** Ends a list of arguments whose length is unknown. */
export const MORE_ARGUMENTS = typed("any");

const MAX_DEPTH = 16;
const MAX_BRANCH_DEPTH = 6;
const STEPS_IN_A_BRANCH = 1500;

export function call(machine: Machine, callee: Value, self: Value, args: Value[]): Value {
  if (callee.kind === "union") {
    const options = callee.options.filter((option) => !isNullish(option));
    if (options.length === 1) return call(machine, options[0] as Value, self, args);
    const results = options.map((option) => machine.inBranch(() => call(machine, option, self, args)));
    return results.length > 0 ? join(...results) : ANY;
  }
  if (callee.kind === "external") return callExternal(machine, callee, self, args);
  if (!isFunction(callee)) return callUnknown(machine, args);
  const { native, node, classNode } = callee.callable;
  if (native) return native(self, args);
  if (classNode) return initialize(machine, callee, self, args);
  if (!node) return callUnknown(machine, args);
  const result = invoke(machine, callee, node, self, args);
  // A constructor that works without `new` gives an instance, also when it hands back one that it was given.
  const isInstance =
    !machine.gaps && machine.epoch !== 0 && isAny(result) && self.kind !== "object" && usageOf(node).guardsNew;
  return isInstance ? machine.object({ prototype: prototypeOf(machine, callee) }) : result;
}

/** Code that can't be followed may change its arguments, and call those that are functions. */
export function callUnknown(machine: Machine, args: Value[]): Value {
  const isFinished = ({ properties, prototype, elements }: ObjectValue): boolean =>
    !elements && (properties.size > 0 || !!prototype);
  const isTrusted = machine.isOptimistic && machine.epoch !== 0;
  machine.escape(isTrusted ? args.filter((value) => value.kind !== "object" || !isFinished(value)) : args);
  callBack(machine, args);
  return ANY;
}

/** Runs the functions among some arguments, as code that may or may not call them would. */
export function callBack(machine: Machine, args: Value[]): void {
  for (const argument of args) {
    if ((machine.epoch === 0 && !machine.gaps) || !isFunction(argument) || machine.isSettled(argument)) continue;
    machine.inBranch(() => call(machine, argument, ANY, [MORE_ARGUMENTS]));
  }
}

export function construct(machine: Machine, target: Value, args: Value[]): Value {
  const callee = asObject(target) ?? target;
  if (callee.kind === "external") return constructExternal(machine, callee, args);
  if (!isFunction(callee)) return callUnknown(machine, args);
  const instance = machine.object({ prototype: prototypeOf(machine, callee) });
  const result = call(machine, callee, instance, args);
  const isOther = (option: Value): boolean => option !== instance && option.kind !== "literal";
  if (machine.gaps && optionsOf(result).some(isOther)) return join(instance, ...optionsOf(result).filter(isOther));
  const replacement = asObject(result);
  // A factory that is called with `new` leaves its `this` empty.
  const isFactory = instance.properties.size === 0 && asObject(instance.prototype)?.properties.size === 1;
  return replacement && (replacement.callable || isFactory) ? replacement : instance;
}

/** What a call, or `new`, gives for arguments that aren't known. */
export function tryInvoking(machine: Machine, callee: Value, self: Value | "new"): Value {
  const args = [MORE_ARGUMENTS];
  return machine.trial(() => (self === "new" ? construct(machine, callee, args) : call(machine, callee, self, args)));
}

function initialize(machine: Machine, owner: FunctionValue, self: Value, args: Value[]): Value {
  const { classNode, node, scope } = owner.callable;
  if (!classNode || machine.activeCalls.includes(classNode)) return ANY;
  machine.activeCalls.push(classNode);
  const inherited = !node && owner.prototype ? call(machine, owner.prototype, self, args) : UNDEFINED;
  const fieldScope = new Scope(scope, newFrame(self));
  for (const member of classNode.members) {
    if (!ts.isPropertyDeclaration(member) || hasModifier(member, ts.SyntaxKind.StaticKeyword)) continue;
    const value = member.initializer ? evaluate(machine, member.initializer, fieldScope) : ANY;
    setMember(machine, self, propertyKey(machine, member.name, fieldScope), value, docOf(member));
  }
  const result = node ? invoke(machine, owner, node, self, args) : isFunction(owner.prototype) ? inherited : UNDEFINED;
  machine.activeCalls.pop();
  return result;
}

function invoke(machine: Machine, callee: FunctionValue, node: FunctionNode, self: Value, args: Value[]): Value {
  const isAsync = hasModifier(node, ts.SyntaxKind.AsyncKeyword);
  if (node.asteriskToken) return typed(isAsync ? "AsyncGenerator<any, any, any>" : "Generator<any, any, any>");
  const tooCostly =
    machine.exhausted || machine.activeCalls.length > MAX_DEPTH || machine.branchDepth > MAX_BRANCH_DEPTH;
  // A bundle's loader calls itself once for each level of its imports.
  const isLoader = machine.epoch === 0 && machine.branchDepth === 0 && args.length === 1 && args[0]?.kind === "literal";
  const isRecursive = machine.activeCalls.filter((active) => active === node).length > recursionAllowed(machine);
  let result: Value;
  if ((isRecursive && (!isLoader || machine.exhausted)) || (tooCostly && !isWrapperOfModule(machine, node))) {
    machine.escape(isRecursive ? args : [self, ...args]);
    if (machine.epoch === 0) machine.gaps?.skipped.add(node);
    result = ANY;
  } else {
    const { limit } = machine;
    if (machine.branchDepth > 0 && machine.epoch === 0 && !isWrapperOfModule(machine, node)) {
      machine.limit = Math.min(limit, machine.steps + STEPS_IN_A_BRANCH);
    }
    machine.activeCalls.push(node);
    result = runFunction(machine, callee, node, self, args);
    machine.activeCalls.pop();
    machine.limit = limit;
  }
  return isAsync ? machine.object({ promised: awaited(result) }) : result;
}

/**
 * While loading, a wrapper may well call another wrapper that was made by the same code. A cautious reading goes
 * further where every condition is known, since a call that it leaves out costs it all that the call was given.
 */
function recursionAllowed({ epoch, gaps, branchDepth }: Machine): number {
  return epoch !== 0 ? 0 : gaps && branchDepth === 0 ? 4 : 1;
}

/** Whether a function is called where it stands, or is handed to one that is, as in UMD. */
function isWrapperOfModule(machine: Machine, node: FunctionNode): boolean {
  const { parent } = outermost(node);
  return machine.epoch === 0 && ts.isCallExpression(parent) && node.end - node.pos > 20_000 && machine.branchDepth < 3;
}

function runFunction(machine: Machine, callee: FunctionValue, node: FunctionNode, self: Value, args: Value[]): Value {
  const outer = callee.callable.scope;
  const frame =
    ts.isArrowFunction(node) && outer
      ? newFrame(outer.frame.self, { args: outer.frame.args, callee: outer.frame.callee })
      : newFrame(self, { args, callee });
  const scope = new Scope(outer, frame);
  if (machine.epoch === 0) machine.innerScopes.set(node, scope);
  if (ts.isFunctionExpression(node) && node.name) machine.declare(scope, node.name.text, callee);
  const hasMore = args.at(-1) === MORE_ARGUMENTS;
  const missing = machine.observer?.entered(args);
  for (const [index, parameter] of parametersOf(node).entries()) {
    const absent = (index === args.length && missing) || (hasMore ? ANY : UNDEFINED);
    const given = args[index] === MORE_ARGUMENTS ? ANY : (args[index] ?? absent);
    const value = parameter.dotDotDotToken ? argumentList(machine, args.slice(index), hasMore) : given;
    bindPattern(machine, parameter, value, scope, (name, bound) => machine.declare(scope, name, bound));
  }
  if (!node.body) return ANY;
  if (!ts.isBlock(node.body)) return evaluate(machine, node.body, scope);
  if (runBody(machine, node.body, scope) !== "exit") frame.returned.push(UNDEFINED);
  const result = join(...frame.returned);
  return machine.isOptimistic && isAny(result) && givesLists(node, frame.returned) ? typed("any[]") : result;
}

/** Whether the `return`s that could be read agree on a list. A function that hands back an argument gives anything. */
function givesLists(node: FunctionNode, returned: Value[]): boolean {
  const known = returned.flatMap(optionsOf).filter((option) => !isAny(option) && !isNullish(option));
  const isHandedBack = (name: ts.Node): boolean => ts.isReturnStatement((isCalled(name) ? name.parent : name).parent);
  return (
    known.length > 0 && known.every(isList) && !usageOf(node).parameters.some((it) => it.references.some(isHandedBack))
  );
}

export function argumentList(machine: Machine, args: Value[], hasMore = args.at(-1) === MORE_ARGUMENTS): Value {
  return hasMore ? machine.array([ANY], true) : machine.array([...args]);
}

/** The arguments that spreading a value gives. */
export function spread(value: Value): Value[] {
  return value.kind === "object" && value.elements && !value.open ? value.elements : [MORE_ARGUMENTS];
}

export function awaited(value: Value): Value {
  const settle = (option: Value): Value => {
    if (option.kind === "object") return option.promised ?? option;
    return option.kind === "typed" && /\bPromise/.test(option.type) ? ANY : option;
  };
  return join(...optionsOf(value).map(settle));
}
