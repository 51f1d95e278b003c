import * as ts from "typescript/ast";
import { oncePerObject } from "../../support/records.ts";
import { argumentList, awaited, call, construct, MORE_ARGUMENTS, spread } from "./calls.ts";
import { defineClass, defineFunction, defineObject, describeValue, variableDoc } from "./definitions.ts";
import type { Machine } from "./machine.ts";
import { copyMembers, findProperty, getMember, globalValue, setMember } from "./members.ts";
import { callMethod } from "./methods.ts";
import { applyOperator, keyOf, negate, nullishness, shortCircuited, truthOf, typeOf } from "./operators.ts";
import type { Scope } from "./scope.ts";
import {
  type Access,
  docOf,
  isAccess,
  isAssigned,
  isAssignment,
  isFunctionNode,
  isIncrement,
  unwrap,
  walk,
} from "./syntax.ts";
import {
  ANY,
  asObject,
  BOOLEAN,
  given,
  isFunction,
  isGiven,
  join,
  literal,
  NEVER,
  NUMBER,
  ownValue,
  prototypeChain,
  STRING,
  SYMBOL_PREFIX,
  typed,
  UNDEFINED,
  type Value,
} from "./values.ts";

const { SyntaxKind: Kind } = ts;
const LOGICAL = new Map<ts.SyntaxKind, "and" | "or" | "nullish">([
  [Kind.AmpersandAmpersandToken, "and"],
  [Kind.AmpersandAmpersandEqualsToken, "and"],
  [Kind.BarBarToken, "or"],
  [Kind.BarBarEqualsToken, "or"],
  [Kind.QuestionQuestionToken, "nullish"],
  [Kind.QuestionQuestionEqualsToken, "nullish"],
]);
const ASYNC_HELPER =
  /\b(?:(__awaiter|__async)|_*(asyncToGenerator|async_to_generator))[$\d]*(?:\W+(?:default|_))?["'\]]*$/;
const CONSTANTS = new Map<ts.SyntaxKind, Value>([
  [Kind.TrueKeyword, literal(true)],
  [Kind.FalseKeyword, literal(false)],
  [Kind.NullKeyword, literal(null)],
  [Kind.BigIntLiteral, typed("bigint")],
  [Kind.DeleteExpression, BOOLEAN],
]);

export function evaluate(machine: Machine, expression: ts.Node, scope: Scope): Value {
  machine.steps++;
  const node = unwrap(expression);
  const value = evaluateNode(machine, node, scope);
  machine.observer?.evaluated(node, value);
  return value;
}

function evaluateNode(machine: Machine, node: ts.Node, scope: Scope): Value {
  const value = (child: ts.Node): Value => evaluate(machine, child, scope);
  if (ts.isIdentifier(node)) {
    return readVariable(machine, node.text, scope) ?? (node.text === "window" ? machine.global : ANY);
  }
  if (isAccess(node)) return getMember(machine, value(node.expression), accessKey(machine, node, scope));
  if (ts.isStringLiteral(node) || ts.isNoSubstitutionTemplateLiteral(node)) return literal(node.text);
  if (ts.isNumericLiteral(node)) return literal(Number(node.text));
  if (ts.isRegularExpressionLiteral(node)) return { ...typed("RegExp"), pattern: node.text };
  if (ts.isBinaryExpression(node)) return evaluateBinary(machine, node, scope);
  if (ts.isCallExpression(node)) return evaluateCall(machine, node, scope);
  if (ts.isNewExpression(node)) return construct(machine, value(node.expression), list(machine, node.arguments, scope));
  if (isFunctionNode(node)) return defineFunction(machine, node, scope);
  if (ts.isClassExpression(node)) return defineClass(machine, node, scope);
  if (ts.isObjectLiteralExpression(node)) return defineObject(machine, node, scope);
  if (ts.isArrayLiteralExpression(node)) return argumentList(machine, list(machine, node.elements, scope));
  if (ts.isAwaitExpression(node)) return awaited(value(node.expression));
  if (node.kind === Kind.ThisKeyword) return scope.frame.self;
  if (node.kind === Kind.SuperKeyword) return scope.frame.callee?.callable?.home?.prototype ?? ANY;
  if (ts.isConditionalExpression(node)) {
    const truth = truthOf(value(node.condition));
    if (truth !== undefined) return value(truth ? node.whenTrue : node.whenFalse);
    return machine.inBranch(() => join(value(node.whenTrue), value(node.whenFalse)));
  }
  if (ts.isTemplateExpression(node)) {
    const parts = node.templateSpans.flatMap((span) => [value(span.expression), literal(span.literal.text)]);
    return parts.reduce((text, part) => applyOperator(Kind.PlusToken, text, part), literal(node.head.text));
  }
  return evaluateUnary(machine, node, scope) ?? CONSTANTS.get(node.kind) ?? ANY;
}

function evaluateUnary(machine: Machine, node: ts.Node, scope: Scope): Value | undefined {
  if (ts.isVoidExpression(node)) {
    evaluate(machine, node.expression, scope);
    return UNDEFINED;
  }
  if (machine.gaps && ts.isDeleteExpression(node) && isAccess(node.expression)) {
    const owner = evaluate(machine, node.expression.expression, scope);
    const key = accessKey(machine, node.expression, scope);
    const isCertain = owner.kind === "object" && !machine.isSettled(owner) && machine.branchDepth === 0;
    if (isCertain && key !== undefined) owner.properties.delete(key);
  }
  if (ts.isTypeOfExpression(node)) {
    const operand = unwrap(node.expression);
    const missing = machine.epoch === 0 ? UNDEFINED : ANY;
    const isUndeclared = ts.isIdentifier(operand) && !readVariable(machine, operand.text, scope);
    const value = isUndeclared ? missing : evaluate(machine, operand, scope);
    const type = typeOf(value);
    return type ? literal(type) : isGiven(value) ? given("string") : STRING;
  }
  if (isIncrement(node)) {
    const old = evaluate(machine, node.operand, scope);
    const updated = applyOperator(Kind.MinusToken, old, literal(node.operator === Kind.PlusPlusToken ? -1 : 1));
    assign(machine, node.operand, scope, () => updated);
    return ts.isPostfixUnaryExpression(node) && old.kind === "literal" ? old : updated;
  }
  if (!ts.isPrefixUnaryExpression(node)) return undefined;
  const { operator, operand } = node as ts.PrefixUnaryExpression;
  const value = evaluate(machine, operand, scope);
  if (operator === Kind.ExclamationToken) return negate(truthOf(value));
  return operator === Kind.MinusToken ? applyOperator(operator, literal(0), value) : NUMBER;
}

function evaluateBinary(machine: Machine, node: ts.BinaryExpression, scope: Scope): Value {
  const operator = node.operatorToken.kind;
  const assigns: boolean = isAssignment(node);
  const value = (child: ts.Node): Value => evaluate(machine, child, scope);
  const assignRight = (): Value => {
    const compute = (name?: string): Value => describeValue(machine, value(node.right), node.right, name);
    return assign(machine, node.left, scope, compute, docOf(node) ?? variableDoc(node.right, scope));
  };
  if (operator === Kind.EqualsToken) return assignRight();
  const left = value(node.left);
  const logical = LOGICAL.get(operator);
  if (logical) {
    const right = assigns ? assignRight : () => value(node.right);
    const test = logical === "nullish" ? nullishness(left) : truthOf(left);
    if (test === undefined) return join(shortCircuited(logical, left), machine.inBranch(right));
    return test === (logical === "or") ? left : right();
  }
  const right = value(node.right);
  if (operator === Kind.InstanceOfKeyword && machine.observer && left.kind === "literal") return literal(false);
  if (operator === Kind.InstanceOfKeyword) return isInstance(left, right) ? literal(true) : BOOLEAN;
  if (operator === Kind.InKeyword) {
    const key = keyOf(left);
    if (key === undefined || right.kind !== "object" || machine.epoch !== 0) return BOOLEAN;
    const isFound = findProperty(right, key) !== undefined;
    return !isFound && machine.gaps && getMember(machine, right, key) !== UNDEFINED ? BOOLEAN : literal(isFound);
  }
  const result = applyOperator(operator, left, right);
  return assigns ? assign(machine, node.left, scope, () => result) : result;
}

function isInstance(value: Value, owner: Value): boolean {
  const prototype = isFunction(owner) && asObject(ownValue(owner, "prototype"));
  return value.kind === "object" && !!prototype && prototypeChain(value).includes(prototype);
}

/**
 * Recognises a transpiler's stand-in for `async`, whose code is often in another package. TypeScript's and esbuild's run
 * a generator at once. Babel's and SWC's make a function that will.
 */
const asyncHelperOf = oncePerObject(
  (callee: ts.Node) => ASYNC_HELPER.exec(ts.isIdentifier(callee) ? callee.text : callee.getText().slice(-60)) ?? [],
);

function evaluateCall(machine: Machine, node: ts.CallExpression, scope: Scope): Value {
  const callee = unwrap(node.expression);
  const args = (): Value[] => list(machine, node.arguments, scope);
  const promise = (): Value => machine.object({ promised: ANY });
  if (machine.epoch === 0) machine.gaps?.reached.add(node);
  const [, runsAtOnce, wraps] = asyncHelperOf(callee);
  if (callee.kind === Kind.ImportKeyword || runsAtOnce) return promise();
  if (wraps) return machine.function({ native: promise });
  if (callee.kind === Kind.SuperKeyword) {
    const base = scope.frame.callee?.prototype;
    const result = isFunction(base) ? call(machine, base, scope.frame.self, args()) : UNDEFINED;
    // What a base constructor returns takes the place of `this`.
    if (machine.gaps && result !== scope.frame.self && result.kind !== "literal") machine.escape([scope.frame.self]);
    return scope.frame.self;
  }
  if (machine.gaps && ts.isIdentifier(callee) && callee.text === "eval") machine.escape(scope.values());
  const owner = evaluate(machine, isAccess(callee) ? callee.expression : callee, scope);
  const key = isAccess(callee) ? accessKey(machine, callee, scope) : (callee as Partial<ts.Identifier>).text;
  const values = args();
  // The mixin helpers of utility libraries are too general to follow, so they are known by their names.
  const [target, ...sources] = values;
  if (machine.isOptimistic && machine.epoch === 0 && target && /^(?:extend|assign(?:In)?)$/.test(key ?? ""))
    for (const source of sources) if (!isFunction(source)) copyMembers(machine, target, source);
  // depd builds its wrappers from text. Apart from a warning, each is the function that it wraps.
  if (!machine.gaps && key === "function" && isFunction(target) && /^deprecate/.test(callee.getText())) return target;
  if (!isAccess(callee)) return call(machine, owner, machine.epoch === 0 ? machine.global : ANY, values);
  if (callee.expression.kind !== Kind.SuperKeyword) return callMethod(machine, owner, key, values);
  return call(machine, getMember(machine, owner, key), scope.frame.self, values);
}

function list(machine: Machine, nodes: readonly ts.Node[] | undefined, scope: Scope): Value[] {
  const values: Value[] = [];
  for (const node of nodes ?? []) {
    if (!ts.isSpreadElement(node)) values.push(evaluate(machine, node, scope));
    else for (const value of spread(evaluate(machine, node.expression, scope))) values.push(value);
  }
  const unknownFrom = values.indexOf(MORE_ARGUMENTS);
  return unknownFrom < 0 ? values : values.slice(0, unknownFrom + 1);
}

function readVariable(machine: Machine, name: string, scope: Scope): Value | undefined {
  const binding = scope.find(name);
  if (!binding && name === "arguments") return argumentList(machine, scope.frame.args ?? [MORE_ARGUMENTS]);
  if (!binding) return globalValue(machine, name);
  if (binding.inTrial?.epoch === machine.epoch) return binding.inTrial.value;
  const value = binding.live?.() ?? binding.value;
  return machine.isSettled(binding) && scope.reassigned.has(name) ? machine.later(value) : value;
}

export function writeVariable(machine: Machine, name: string, scope: Scope, value: Value): void {
  const binding = scope.find(name);
  if (!binding) setMember(machine, machine.global, name, value);
  else if (!machine.isSettled(binding)) binding.value = machine.write(binding, binding.value, value);
  else if (machine.isOptimistic && machine.epoch !== 0) {
    const old = machine.branchDepth > 0 ? readVariable(machine, name, scope) : undefined;
    binding.inTrial = { epoch: machine.epoch, value: join(value, old ?? NEVER) };
  }
}

/** `compute` runs after the target has been evaluated, as JavaScript has it, and learns the target's name. */
export function assign(
  machine: Machine,
  place: ts.Node,
  scope: Scope,
  compute: (name?: string) => Value,
  doc?: string,
): Value {
  const target = unwrap(place);
  if (isAccess(target)) {
    const object = evaluate(machine, target.expression, scope);
    const key = accessKey(machine, target, scope);
    const value = compute(key);
    if (machine.epoch === 0) machine.gaps?.reached.add(target);
    const write = (): void => setMember(machine, object, key, value, doc);
    // After a `return` that may have been taken, the value from before may be the one that stays.
    if (machine.gaps && scope.frame.returned.length > 0) machine.inBranch(write);
    else write();
    return value;
  }
  const value = compute(ts.isIdentifier(target) ? target.text : undefined);
  if (ts.isIdentifier(target)) writeVariable(machine, target.text, scope, value);
  else {
    walk(target, (part) => {
      const isPlace = ts.isIdentifier(part) ? scope.find(part.text) : isAccess(part) && isAssigned(part);
      if (isPlace) assign(machine, part, scope, () => ANY);
      return !isPlace;
    });
  }
  return value;
}

function accessKey(machine: Machine, node: Access, scope: Scope): string | undefined {
  if (ts.isPropertyAccessExpression(node)) return propertyKey(machine, node.name, scope);
  return keyOf(evaluate(machine, node.argumentExpression, scope));
}

/** Private names, like unknown symbols, are no part of an API and get the key that is never stored. */
export function propertyKey(machine: Machine, name: ts.Node, scope: Scope): string | undefined {
  if (ts.isPrivateIdentifier(name)) return SYMBOL_PREFIX;
  if (ts.isComputedPropertyName(name)) return keyOf(evaluate(machine, name.expression, scope));
  return (name as ts.Identifier).text;
}
