import * as ts from "typescript/ast";
import { evaluate } from "./expressions.ts";
import type { Machine } from "./machine.ts";
import { boundNames, type FunctionNode, parametersOf, unwrap } from "./syntax.ts";
import { asObject, type FunctionValue, isAny, isFunction } from "./values.ts";

const MAX_HOPS = 4;

/** Where a function that only passes its call on ends up: in code that wasn't read, or somewhere else. */
export function delegateOf(machine: Machine, fn: FunctionValue, hops = 0): "unknown" | "other" | undefined {
  const { node, scope } = fn.callable;
  const callee = node && forwardedCallee(node);
  if (!node || !scope || !callee) return undefined;
  const root = rootName(callee);
  const isOwn = parametersOf(node).some(({ name }) => boundNames(name).includes(root ?? ""));
  if (root === undefined || isOwn || hops > MAX_HOPS) return "other";
  const target = asObject(machine.trial(() => evaluate(machine, callee, scope)));
  if (isFunction(target)) return delegateOf(machine, target, hops + 1) ?? "other";
  // A method of a string or a regular expression isn't read either, and is known to be no async code.
  const holder = ts.isPropertyAccessExpression(callee) ? callee.expression : callee;
  return isAny(machine.trial(() => evaluate(machine, holder, scope))) ? "unknown" : "other";
}

/** The function whose result is all that a body returns. */
function forwardedCallee({ body }: FunctionNode): ts.Node | undefined {
  const [only, ...others] = body && ts.isBlock(body) ? body.statements : [];
  const result = only ? others.length === 0 && ts.isReturnStatement(only) && only.expression : body;
  const call = result && unwrap(result);
  if (!call || !ts.isCallExpression(call)) return undefined;
  let callee = unwrap(call.expression);
  if (ts.isPropertyAccessExpression(callee) && ["apply", "call"].includes(callee.name.text))
    callee = unwrap(callee.expression);
  return ts.isBinaryExpression(callee) && callee.operatorToken.kind === ts.SyntaxKind.CommaToken
    ? callee.right
    : callee;
}

function rootName(node: ts.Node): string | undefined {
  if (ts.isPropertyAccessExpression(node)) return rootName(node.expression);
  return ts.isIdentifier(node) ? node.text : undefined;
}
