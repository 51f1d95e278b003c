import * as ts from "typescript/ast";
import {
  type Access,
  evidentType,
  functionAround,
  isAccess,
  isAssigned,
  literalText,
  outermost,
  parametersOf,
  writtenKey,
} from "../../../compiler/javascript/syntax.ts";
import { own } from "../../../support/records.ts";

/** "null" stands for a missing argument too. */
export type Kind = "string" | "number" | "boolean" | "function" | "object" | "null";

/**
 * What one place in the code does with a value. "value" and "arithmetic" suit its kind, and "crash" doesn't. "lacking"
 * looks for a member that it can't have, "sorted" asks whether it is an object, and "passed" hands it to code that
 * isn't read.
 */
export type Use = "value" | "arithmetic" | "crash" | "lacking" | "test" | "sorted" | "stored" | "passed";

const PROTOTYPES = {
  string: String.prototype,
  number: Number.prototype,
  boolean: Boolean.prototype,
  function: Function.prototype,
};
const STRING_METHOD =
  /^(?:to(?:Lower|Upper)Case|trim(?:Start|End)?|char(?:Code)?At|substr(?:ing)?|pad(?:Start|End)|(?:starts|ends)With)$/;
/** Objects have methods of these names too, but seldom call them with a pattern that is written out. */
const PATTERN_METHOD = /^(?:replace|split|match)$/;
const NEEDS_VALUE =
  /\.(?:test|exec|push|unshift|has|get|set|add|delete|indexOf|includes)$|^(?:String|Number|parse(?:Int|Float)|(?:en|de)codeURI\w*|(?:JSON|Buffer|path|fs)\.\w+)$/;

const CONVERSIONS: Record<string, string> = {
  String: "number",
  Number: "string",
  parseInt: "string",
  parseFloat: "string",
};

/** The kind, as `evidentType` names it, that one place in the code tests a value for or converts it from. */
export function kindAskedAt(expression: ts.Node): string | undefined {
  const node = outermost(expression);
  const { parent } = node;
  if (ts.isTypeOfExpression(parent)) {
    const test = outermost(parent).parent;
    return ts.isBinaryExpression(test) ? (literalText(test.right) ?? literalText(test.left)) : undefined;
  }
  // What names a member may be an index too.
  if (ts.isElementAccessExpression(parent) && parent.expression !== node) return "number";
  if (ts.isPrefixUnaryExpression(parent) && parent.operator === ts.SyntaxKind.PlusToken) return "string";
  if (ts.isBinaryExpression(parent)) {
    const operator = parent.operatorToken.getText();
    if (/^[!=]==?$/.test(operator)) return evidentType(parent.left === node ? parent.right : parent.left);
    return parent.left === node ? own({ instanceof: "object", in: "number" }, operator) : undefined;
  }
  if (!ts.isCallExpression(parent) || parent.arguments[0] !== node) return undefined;
  const name = /[\w$]*$/.exec(parent.expression.getText())?.[0] ?? "";
  const tested = /^is(?!NaN|Finite|Integer)([A-Z]\w*)$/.exec(name)?.[1]?.toLowerCase();
  if (!tested || parent.arguments.length > 1) return own(CONVERSIONS, name);
  return /^(?:array|string|number|boolean|function)$/.test(tested) ? tested : "object";
}

export function isArgument(expression: ts.Node): boolean {
  const node = outermost(expression);
  const { parent } = node;
  return (
    ts.isSpreadElement(parent) ||
    ((ts.isCallExpression(parent) || ts.isNewExpression(parent)) && parent.expression !== node)
  );
}

/** Nothing, where the value only flows on to another expression. */
export function useOf(expression: ts.Node, kind: Kind): Use | undefined {
  const node = outermost(expression);
  const { parent } = node;
  const needs = (...kinds: Kind[]): Use => (kinds.includes(kind) ? "value" : "crash");
  if (isAccess(parent)) return parent.expression === node ? memberUse(parent, kind) : "value";
  if (ts.isCallExpression(parent) && parent.expression === node)
    return parent.questionDotToken && kind === "null" ? "test" : needs("function");
  if (ts.isNewExpression(parent) && parent.expression === node) return needs("function", "object");
  if (ts.isSpreadElement(parent) || ts.isForOfStatement(parent)) return needs("string", "object");
  if (ts.isCallExpression(parent) || ts.isNewExpression(parent)) return argumentUse(parent, node, kind);
  if (ts.isForInStatement(parent) || ts.isSpreadAssignment(parent)) return kind === "null" ? "test" : membersUse(kind);
  if (ts.isVariableDeclaration(parent) && !ts.isIdentifier(parent.name))
    return kind === "null" ? "crash" : membersUse(kind);
  if (ts.isTypeOfExpression(parent)) {
    const named = kindAskedAt(node);
    return named === kind ? "value" : named === "object" ? "sorted" : "test";
  }
  if (isCondition(node)) return "test";
  if (ts.isBinaryExpression(parent)) return operandUse(parent, node, kind);
  if (ts.isSwitchStatement(parent)) return kind === "null" ? "test" : "value";
  if (ts.isTemplateSpan(parent) || ts.isPrefixUnaryExpression(parent) || ts.isPostfixUnaryExpression(parent))
    return "value";
  const isHeld =
    ts.isPropertyAssignment(parent) || ts.isShorthandPropertyAssignment(parent) || ts.isArrayLiteralExpression(parent);
  return isHeld ? "stored" : undefined;
}

const membersUse = (kind: Kind): Use => (kind === "object" ? "value" : "lacking");
const numberUse = (kind: Kind): Use => (kind === "number" ? "arithmetic" : "crash");

function memberUse(access: Access, kind: Kind): Use {
  if (kind === "null") return access.questionDotToken ? "test" : "crash";
  const key = writtenKey(access);
  const { parent } = access;
  const args = ts.isCallExpression(parent) && parent.expression === access ? parent.arguments : undefined;
  const hasPattern = args?.[0] !== undefined && ["string", "RegExp"].includes(evidentType(args[0]) ?? "");
  const isOfString = args && (STRING_METHOD.test(key ?? "") || (hasPattern && PATTERN_METHOD.test(key ?? "")));
  if (kind === "object") return isOfString ? "crash" : "value";
  // Every value has a `constructor` and a `hasOwnProperty`.
  if (key !== undefined && key in Object.prototype && key !== "toString" && key !== "valueOf") return "test";
  if (kind === "function" && isAssigned(access)) return "stored";
  if (kind === "function" && (key === "length" || key === "name")) return "lacking";
  if (key === undefined ? kind === "string" : key in PROTOTYPES[kind]) return "value";
  return args || isAssigned(access) || isAccess(parent) ? "crash" : "lacking";
}

function argumentUse(call: ts.CallExpression | ts.NewExpression, node: ts.Node, kind: Kind): Use {
  const callee = call.expression.getText();
  if (/^Math\./.test(callee)) return numberUse(kind);
  if (callee === "Object.assign") return kind === "null" ? "test" : membersUse(kind);
  if (/^Object\.(?:keys|values|entries)$/.test(callee)) return kind === "null" ? "crash" : membersUse(kind);
  const asksForType = /(?:^|\.)is(?:Array|Buffer|View)$|to[sS]tr\w*\.call$|has\w*\.call$/.test(callee);
  if (asksForType) return kind === "object" ? "value" : "test";
  return NEEDS_VALUE.test(callee) && call.arguments?.[0] === node ? "value" : "passed";
}

function operandUse(operation: ts.BinaryExpression, node: ts.Node, kind: Kind): Use | undefined {
  const operator = operation.operatorToken.getText();
  const other = operation.left === node ? operation.right : operation.left;
  const otherKind = evidentType(other);
  if (/^(?:,|&&|\|\||\?\?)=?$/.test(operator)) return undefined;
  if (operator === "=") {
    if (isAccess(other)) return "stored";
    // `callback = options` moves an argument along.
    const moves =
      ts.isIdentifier(other) && other.text !== node.getText() && ts.isIdentifier(node) && isParameter(other);
    return moves ? "passed" : undefined;
  }
  if (/^[!=]==?$/.test(operator)) return kind !== "null" && (otherKind ?? kind) === kind ? "value" : "test";
  if (operator === "instanceof") return kind === "object" || kind === "function" ? "value" : "test";
  if (operator === "in") return operation.left === node || kind === "object" ? "value" : "crash";
  // These are the usual ways to give a missing number a default.
  if (kind === "null" && /^(?:[|^&]|<<?|>>?>?)=?$/.test(operator) && !ts.isForStatement(operation.parent))
    return "test";
  // Dates are subtracted and compared too.
  return /^[*/%]/.test(operator) ? numberUse(kind) : "value";
}

function isParameter(identifier: ts.Identifier): boolean {
  const owner = functionAround(identifier);
  return owner !== undefined && parametersOf(owner).some(({ name }) => name.getText() === identifier.text);
}

export function isCondition(expression: ts.Node): boolean {
  const node = outermost(expression);
  const { parent } = node;
  if (ts.isPrefixUnaryExpression(parent)) return parent.operator === ts.SyntaxKind.ExclamationToken;
  if (ts.isConditionalExpression(parent)) return parent.condition === node;
  if (ts.isBinaryExpression(parent))
    return /^(?:&&|\|\||\?\?)=?$/.test(parent.operatorToken.getText()) && (parent.left === node || isCondition(parent));
  return ts.isIfStatement(parent) || ts.isWhileStatement(parent);
}
