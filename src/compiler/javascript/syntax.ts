import * as ts from "typescript/ast";
import { oncePerObject } from "../../support/records.ts";

export type FunctionNode =
  | ts.FunctionDeclaration
  | ts.FunctionExpression
  | ts.ArrowFunction
  | ts.MethodDeclaration
  | ts.ConstructorDeclaration
  | ts.GetAccessorDeclaration
  | ts.SetAccessorDeclaration;

const { SyntaxKind: Kind } = ts;
const FUNCTION_KINDS = new Set([
  Kind.FunctionDeclaration,
  Kind.FunctionExpression,
  Kind.ArrowFunction,
  Kind.MethodDeclaration,
  Kind.Constructor,
  Kind.GetAccessor,
  Kind.SetAccessor,
]);
const WRAPPER_KINDS = new Set([
  Kind.ParenthesizedExpression,
  Kind.AsExpression,
  Kind.SatisfiesExpression,
  Kind.TypeAssertionExpression,
  Kind.NonNullExpression,
  Kind.ExpressionWithTypeArguments,
]);
const NOT_ABOUT_CODE =
  /@(?:license|preserve|copyright|file|fileoverview|module|typedef|callback)\b|copyright|^\/\*\*!/i;

export const isFunctionNode = (node: ts.Node): node is FunctionNode => FUNCTION_KINDS.has(node.kind);

export type Access = ts.PropertyAccessExpression | ts.ElementAccessExpression;
export const isAccess = (node: ts.Node): node is Access =>
  ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node);

/** The text of a string that is written out, with no substitution. */
export const literalText = (node: ts.Node | undefined): string | undefined =>
  node && (ts.isStringLiteral(node) || ts.isNoSubstitutionTemplateLiteral(node)) ? node.text : undefined;

/** The member that `a.b` or `a["b"]` names. */
export const writtenKey = (node: Access): string | undefined =>
  ts.isPropertyAccessExpression(node) ? node.name.text : literalText(node.argumentExpression);

/** Whether an expression is assigned to, on its own or as a part of a pattern. */
export function isAssigned(node: ts.Node): boolean {
  const { parent } = node;
  if (isAssignment(parent)) return parent.left === node;
  const isInPattern =
    isWrapper(parent) ||
    ts.isArrayLiteralExpression(parent) ||
    ts.isObjectLiteralExpression(parent) ||
    (ts.isPropertyAssignment(parent) && parent.initializer === node);
  return isInPattern && isAssigned(parent);
}

/** The name or pattern of a declaration that has one. */
export const declaredName = (node: ts.Node): ts.Node | undefined => (node as { name?: ts.Node }).name;

/** The nodes around a node, innermost first. */
export function ancestorsOf(node: ts.Node): ts.Node[] {
  const around: ts.Node[] = [];
  for (let parent = node.parent; parent; parent = parent.parent) around.push(parent);
  return around;
}

export const functionAround = (node: ts.Node): FunctionNode | undefined => ancestorsOf(node).find(isFunctionNode);

/** The parser adds nodes of its own for JSDoc tags. */
export const isWritten = (node: ts.Node): boolean => !(node.flags & ts.NodeFlags.Reparsed);

// The compiler decodes a node anew on each look, and the machine looks at a function on each call.
export const parametersOf = oncePerObject((node: FunctionNode): readonly ts.ParameterDeclaration[] =>
  node.parameters.filter(isWritten),
);

export function hasModifier(node: ts.Node, kind: ts.SyntaxKind): boolean {
  return (node as Partial<ts.ModifiersBase>).modifiers?.some((modifier) => modifier.kind === kind) ?? false;
}

export function isAssignment(node: ts.Node): node is ts.BinaryExpression {
  if (!ts.isBinaryExpression(node)) return false;
  return node.operatorToken.kind >= Kind.FirstAssignment && node.operatorToken.kind <= Kind.LastAssignment;
}

export function isIncrement(node: ts.Node): node is ts.PrefixUnaryExpression | ts.PostfixUnaryExpression {
  if (!ts.isPrefixUnaryExpression(node) && !ts.isPostfixUnaryExpression(node)) return false;
  return node.operator === Kind.PlusPlusToken || node.operator === Kind.MinusMinusToken;
}

/** Parentheses, `!` and casts change no value. */
export const isWrapper = (node: ts.Node): node is ts.ParenthesizedExpression => WRAPPER_KINDS.has(node.kind);

export const unwrap = (node: ts.Node): ts.Node => (isWrapper(node) ? unwrap(node.expression) : node);

/** The node with the parentheses and casts around it. */
export const outermost = (node: ts.Node): ts.Node => (isWrapper(node.parent) ? outermost(node.parent) : node);

/** Visits the nodes below `root`. A visitor that returns false skips a node's children. */
export function walk(root: ts.Node, visit: (node: ts.Node) => unknown): void {
  // A stack, because long chains of operators in generated code are deeper than the call stack.
  const pending: ts.Node[] = [];
  const queueChildren = (parent: ts.Node): void => {
    const children: ts.Node[] = [];
    parent.forEachChild((child) => void children.push(child));
    for (const child of children.reverse()) if (isWritten(child)) pending.push(child);
  };
  queueChildren(root);
  for (let node = pending.pop(); node; node = pending.pop()) {
    if (visit(node) !== false) queueChildren(node);
  }
}

/** The comment that documents a node: its own, or that of the declaration whose value it is. */
export const docOf = oncePerObject((node: ts.Node): string | undefined => {
  const comment = node.jsDoc?.at(-1);
  if (comment) {
    const text = node.getSourceFile().text.slice(comment.pos, comment.end);
    const own = text.slice(Math.max(0, text.lastIndexOf("/**", text.length - 4)));
    return NOT_ABOUT_CODE.test(own) ? undefined : own;
  }
  const { parent } = node;
  if (!parent) return undefined;
  const inherits =
    isWrapper(parent) ||
    ts.isExpressionStatement(parent) ||
    ts.isExportAssignment(parent) ||
    ts.isVariableStatement(parent) ||
    ts.isVariableDeclaration(parent) ||
    ts.isPropertyAssignment(parent) ||
    ts.isPropertyDeclaration(parent) ||
    (ts.isVariableDeclarationList(parent) && parent.declarations[0] === node) ||
    (isAssignment(parent) && parent.right === node);
  return inherits ? docOf(parent) : undefined;
});

/** Whether a comment says that what it documents is no part of the API. */
export const isMarkedPrivate = (doc = ""): boolean =>
  /@(?:(?:api|access)\s+)?(?:private|protected|internal)\b/.test(doc);

/** The names that a declaration or a pattern binds. */
export function boundNames(name: ts.Node | undefined): string[] {
  if (!name) return [];
  if (ts.isIdentifier(name)) return [name.text];
  const isPattern = ts.isObjectBindingPattern(name) || ts.isArrayBindingPattern(name);
  return isPattern ? name.elements.flatMap((element) => boundNames(element.name)) : [];
}

/** The `var` names of a function body or a file. */
export const hoistedNames = oncePerObject((body: ts.Node): readonly string[] => {
  const names: string[] = [];
  walk(body, (node) => {
    if (ts.isVariableDeclarationList(node) && !(node.flags & ts.NodeFlags.BlockScoped)) {
      for (const declaration of node.declarations) names.push(...boundNames(declaration.name));
    }
    return !isFunctionNode(node) && !ts.isExpressionStatement(node) && !ts.isVariableDeclarationList(node);
  });
  return names;
});

export const reassignedNames = oncePerObject((file: ts.SourceFile): ReadonlySet<string> => {
  const names = new Set<string>();
  walk(file, (node) => {
    const target = isAssignment(node) ? node.left : isIncrement(node) ? node.operand : undefined;
    if (target && ts.isIdentifier(target)) names.add(target.text);
  });
  return names;
});

/** The type that an expression has by its form alone. */
export function evidentType(expression: ts.Node): string | undefined {
  const node = unwrap(expression);
  if (ts.isStringLiteral(node) || ts.isNoSubstitutionTemplateLiteral(node) || ts.isTemplateExpression(node)) {
    return "string";
  }
  if (ts.isNumericLiteral(node)) return "number";
  if (ts.isIdentifier(node) && (node.text === "Infinity" || node.text === "NaN")) return "number";
  if (ts.isPrefixUnaryExpression(node)) return node.operator === Kind.ExclamationToken ? "boolean" : "number";
  if (node.kind === Kind.TrueKeyword || node.kind === Kind.FalseKeyword) return "boolean";
  if (node.kind === Kind.NullKeyword) return "null";
  if (ts.isVoidExpression(node) || (ts.isIdentifier(node) && /^undefined(?:\$\d+)?$/i.test(node.text)))
    return "undefined";
  if (ts.isArrayLiteralExpression(node)) return "array";
  if (ts.isObjectLiteralExpression(node) || ts.isNewExpression(node)) return "object";
  if (ts.isRegularExpressionLiteral(node)) return "RegExp";
  return isFunctionNode(node) ? "function" : undefined;
}

/** Whether an expression is the function of a call. */
export const isCalled = (node: ts.Node): boolean => ts.isCallExpression(node.parent) && node.parent.expression === node;

export type Call = ts.CallExpression | ts.NewExpression;

/** The last name in `a.b()`, `b()` or `(0, a.b)()`. */
export function calleeName({ expression }: Call): string {
  const callee = unwrap(expression);
  const last = ts.isBinaryExpression(callee) ? callee.right : callee;
  return (isAccess(last) ? writtenKey(last) : ts.isIdentifier(last) ? last.text : "") ?? "";
}

/** Whether an identifier is read as a variable, and isn't the name of a declaration, a member or a label. */
export function isValueName(node: ts.Identifier): boolean {
  const parent = node.parent as ts.Node & Record<"name" | "propertyName" | "label", unknown>;
  return ts.isShorthandPropertyAssignment(parent) || ![parent.name, parent.propertyName, parent.label].includes(node);
}

/** The variables that the statements at the top of a function declare. */
export function variablesOf({ body }: FunctionNode): ts.VariableDeclaration[] {
  const statements = body && ts.isBlock(body) ? body.statements.filter(ts.isVariableStatement) : [];
  return statements.flatMap(({ declarationList }) => [...declarationList.declarations]);
}

/** Whether an import, an export or one of their parts has the word `type`. */
export function isTypeOnly(node: ts.Node): boolean {
  if (ts.isImportDeclaration(node)) return node.importClause?.phaseModifier === ts.SyntaxKind.TypeKeyword;
  return (node as ts.ExportDeclaration).isTypeOnly === true;
}
