import * as ts from "typescript/ast";
import { evidentType, isFunctionNode, outermost, unwrap } from "./syntax.ts";

/** What a function's code shows about one parameter. Kinds are those of `evidentType`. */
export interface ParameterUsage {
  name: string | undefined;
  rest: boolean;
  /** The kind of its default value, or "any". */
  defaultKind?: string;
  /** The code copes with its absence. */
  optional: boolean;
  nullable: boolean;
  /** Every call uses it in a way that needs a value. */
  needed: boolean;
  used: boolean;
  called: boolean;
  /** It is compared with something before any use that needs a value. */
  compared: boolean;
  /** The code puts another value in its place, so that later uses say little about what was passed. */
  replaced: boolean;
  /** It is handed to other code, which may accept more. */
  forwarded: boolean;
  /** It is assigned to another variable, as when arguments are moved along. */
  moved?: boolean;
  /** The kinds that the code tests for or converts from. "unnamed" is a test that names no kind. */
  accepts: Set<string>;
  /** The members that are read, each with the kind of its default. */
  members: Map<string, string | undefined>;
  pattern?: "object" | "array";
}

const { SyntaxKind: Kind } = ts;
const EQUALITY = [
  Kind.EqualsEqualsToken,
  Kind.EqualsEqualsEqualsToken,
  Kind.ExclamationEqualsToken,
  Kind.ExclamationEqualsEqualsToken,
];
const FALLBACK = [
  Kind.BarBarToken,
  Kind.QuestionQuestionToken,
  Kind.BarBarEqualsToken,
  Kind.QuestionQuestionEqualsToken,
];
const CONVERSIONS: Record<string, string> = {
  String: "number",
  Number: "string",
  parseInt: "string",
  parseFloat: "string",
};

export function declaredUsage({
  name,
  initializer,
  dotDotDotToken,
}: Pick<ts.ParameterDeclaration, "name" | "initializer" | "dotDotDotToken">): ParameterUsage {
  const members = new Map<string, string | undefined>();
  for (const element of ts.isObjectBindingPattern(name) ? name.elements : []) {
    const key = element.propertyName ?? element.name;
    if (!key || element.dotDotDotToken || !(ts.isIdentifier(key) || ts.isStringLiteral(key))) continue;
    members.set(key.text, element.initializer && evidentType(element.initializer));
  }
  const isPlain = ts.isIdentifier(name);
  return {
    name: isPlain ? name.text : undefined,
    rest: dotDotDotToken !== undefined,
    defaultKind: initializer && (evidentType(initializer) ?? "any"),
    optional: initializer !== undefined,
    nullable: false,
    needed: !isPlain,
    used: !isPlain,
    called: false,
    compared: false,
    replaced: false,
    forwarded: false,
    accepts: new Set(),
    members,
    pattern: isPlain ? undefined : ts.isObjectBindingPattern(name) ? "object" : "array",
  };
}

export function noteUse(reference: ts.Node, parameter: ParameterUsage, always: boolean): void {
  const node = outermost(reference);
  const { parent } = node;
  const need = (): void => {
    parameter.needed ||= always && !parameter.optional && !parameter.replaced;
  };
  const tolerate = (nullToo: boolean): void => {
    if (!rejectsInput(node)) Object.assign(parameter, { optional: true, nullable: parameter.nullable || nullToo });
  };
  const isFirstUse = !parameter.used;
  parameter.used = true;
  if (ts.isPropertyAccessExpression(parent) || ts.isElementAccessExpression(parent) || ts.isCallExpression(parent)) {
    if (parent.expression !== node) {
      if (ts.isCallExpression(parent)) noteArgument(parent, parameter, tolerate);
      return;
    }
    const member = ts.isPropertyAccessExpression(parent) ? parent.name.text : undefined;
    if (ts.isCallExpression(parent) || member === "call" || member === "apply")
      parameter.called ||= !parameter.replaced;
    else if (member && !parameter.members.has(member)) parameter.members.set(member, undefined);
    if (parent.questionDotToken) tolerate(true);
    else need();
  } else if (ts.isTypeOfExpression(parent)) {
    const test = outermost(parent).parent;
    const other = ts.isBinaryExpression(test) ? [test.left, test.right].find(ts.isStringLiteral) : undefined;
    if (other?.text !== "undefined") parameter.accepts.add(other?.text ?? "unnamed");
    if (other || !ts.isVariableDeclaration(test)) tolerate(false);
    const isInequality = ts.isBinaryExpression(test) && EQUALITY.indexOf(test.operatorToken.kind) > 1;
    if (other && other.text !== "undefined" && isInequality && isFirstUse && always && rejectsInput(node)) need();
  } else if (ts.isBinaryExpression(parent)) {
    const operator = parent.operatorToken.kind;
    const other = evidentType(parent.left === node ? parent.right : parent.left);
    if (EQUALITY.includes(operator)) {
      if (other === "null" || other === "undefined") tolerate(other === "null");
      else if (other) parameter.accepts.add(other);
      parameter.compared ||= !parameter.needed;
      if (other === "boolean") tolerate(false);
    } else if (isLogical(parent)) {
      if (parent.left === node || isCondition(parent)) tolerate(true);
      else parameter.forwarded = true;
    } else if (operator === Kind.InstanceOfKeyword) {
      if (parent.left === node) parameter.accepts.add("object");
    } else if (operator === Kind.EqualsToken) {
      if (parent.left !== node)
        Object.assign(parameter, { forwarded: true, moved: parameter.moved || ts.isIdentifier(parent.left) });
      else noteReplacement(parent, parameter, always);
    } else if (operator === Kind.BarToken || operator === Kind.GreaterThanGreaterThanGreaterThanToken) tolerate(false);
    else if (operator !== Kind.CommaToken) need();
  } else if (isCondition(node)) tolerate(true);
  else if (ts.isPrefixUnaryExpression(parent) && parent.operator === Kind.PlusToken) parameter.accepts.add("string");
  else if (ts.isTemplateSpan(parent) || ts.isForOfStatement(parent)) need();
  else parameter.forwarded = true;
}

function noteReplacement(assignment: ts.BinaryExpression, parameter: ParameterUsage, always: boolean): void {
  if (!always) parameter.optional = true;
  // `if (size === void 0) { size = 1; }` is how TypeScript writes a default for old targets.
  const block = assignment.parent.parent;
  const guard = ts.isBlock(block) ? block.parent : block;
  const test = ts.isIfStatement(guard) ? guard.expression : undefined;
  const isDefault =
    test &&
    ts.isBinaryExpression(test) &&
    test.operatorToken.kind === Kind.EqualsEqualsEqualsToken &&
    ts.isIdentifier(test.left) &&
    test.left.text === parameter.name &&
    evidentType(test.right) === "undefined";
  if (isDefault) parameter.defaultKind ??= evidentType(assignment.right) ?? "any";
  else
    parameter.replaced ||=
      ts.isCallExpression(unwrap(assignment.right)) || ts.isObjectLiteralExpression(assignment.right);
}

/** The parameters that Babel has turned into `var size = arguments.length > 1 && … ? arguments[1] : 1`, by position. */
export function transpiledParameters(body: ts.Node | undefined): Map<number, [ts.VariableDeclaration, ParameterUsage]> {
  const found = new Map<number, [ts.VariableDeclaration, ParameterUsage]>();
  const statements = body && ts.isBlock(body) ? body.statements.filter(ts.isVariableStatement) : [];
  for (const declaration of statements.flatMap(({ declarationList }) => [...declarationList.declarations])) {
    const { name, initializer } = declaration;
    if (!initializer || !ts.isConditionalExpression(initializer)) continue;
    const position =
      ts.isElementAccessExpression(initializer.whenTrue) && /^arguments\[(\d+)\]$/.exec(initializer.whenTrue.getText());
    if (position)
      found.set(Number(position[1]), [declaration, declaredUsage({ name, initializer: initializer.whenFalse })]);
  }
  return found;
}

function noteArgument(call: ts.CallExpression, parameter: ParameterUsage, tolerate: (nullToo: boolean) => void): void {
  const callee = unwrap(call.expression);
  const name = ts.isPropertyAccessExpression(callee) ? callee.name.text : ts.isIdentifier(callee) ? callee.text : "";
  const tested = /^is([A-Z]\w*)$/.exec(name)?.[1]?.toLowerCase();
  // Babel's stand-in for the operator.
  if (name === "_typeof") parameter.accepts.add("unnamed");
  else if (Object.hasOwn(CONVERSIONS, name)) parameter.accepts.add(CONVERSIONS[name] as string);
  else if (tested && call.arguments.length === 1 && isCondition(call) && !rejectsInput(call)) {
    if (["array", "string", "number", "boolean", "function"].includes(tested)) parameter.accepts.add(tested);
    else if (!["nan", "finite", "integer"].includes(tested)) parameter.accepts.add("object");
    tolerate(false);
  } else parameter.forwarded = true;
}

export function isCondition(expression: ts.Node): boolean {
  const node = outermost(expression);
  const { parent } = node;
  if (ts.isPrefixUnaryExpression(parent)) return parent.operator === Kind.ExclamationToken;
  if (ts.isConditionalExpression(parent)) return parent.condition === node;
  if (ts.isBinaryExpression(parent)) return isLogical(parent) && (parent.left === node || isCondition(parent));
  return ts.isIfStatement(parent) || ts.isWhileStatement(parent);
}

/** Whether a test is the whole reason for a `throw`, as in `if (typeof text !== "string") throw …`. */
function rejectsInput(node: ts.Node): boolean {
  const { parent } = node;
  if (ts.isIfStatement(parent)) {
    const branch = parent.thenStatement;
    const isTopLevel = ts.isBlock(parent.parent) && isFunctionNode(parent.parent.parent);
    const isBare = ts.isIdentifier(unwrap(node));
    return isTopLevel && !isBare && ts.isThrowStatement(ts.isBlock(branch) ? (branch.statements[0] ?? branch) : branch);
  }
  if (ts.isBinaryExpression(parent) && parent.operatorToken.kind === Kind.AmpersandAmpersandToken) return false;
  return ts.isExpression(parent) && !isFunctionNode(parent) && rejectsInput(parent);
}

export function isUnconditional(node: ts.Node, owner: ts.Node): boolean {
  const { parent } = node;
  if (parent === owner) return true;
  if (ts.isIfStatement(parent) || ts.isSwitchStatement(parent)) {
    return parent.expression === node && isUnconditional(parent, owner);
  }
  if (ts.isConditionalExpression(parent) && parent.condition !== node) return false;
  if (ts.isBinaryExpression(parent) && parent.right === node && isLogical(parent)) return false;
  const isLoopBody = (parent as Partial<ts.ForStatement>).statement === node;
  return !isFunctionNode(parent) && !ts.isTryStatement(parent) && !isLoopBody && isUnconditional(parent, owner);
}

function isLogical({ operatorToken: { kind } }: ts.BinaryExpression): boolean {
  return kind === Kind.AmpersandAmpersandToken || FALLBACK.includes(kind);
}
