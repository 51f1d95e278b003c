// What the names in a library's file refer to, going by its syntax alone.
import * as ts from "typescript/ast";
import {
  ancestorsOf,
  boundNames,
  declaredName,
  hoistedNames,
  isAssignment,
  isFunctionNode,
  parametersOf,
  walk,
} from "../../../compiler/javascript/syntax.ts";
import { oncePerObject, remember } from "../../../support/records.ts";

/** Every identifier and string of a file by its text, and every `this` under "this". */
export const wordsOf = oncePerObject((source: ts.SourceFile): Map<string, ts.Node[]> => {
  const words = new Map<string, ts.Node[]>();
  walk(source, (node) => {
    if (ts.isIdentifier(node) || ts.isStringLiteral(node)) remember(words, node.text, () => []).push(node);
    else if (isThis(node)) remember(words, "this", () => []).push(node);
  });
  return words;
});

export const isThis = (node: ts.Node): boolean => node.kind === ts.SyntaxKind.ThisKeyword;

export function baseClassOf(node: ts.Node): ts.Node | undefined {
  const around = ancestorsOf(node).find((it) => ts.isClassDeclaration(it) || ts.isClassExpression(it));
  return (around?.heritageClauses?.[0]?.types[0] as ts.ExpressionWithTypeArguments | undefined)?.expression;
}

/** The function, block or file that declares a variable. A global has none. */
export const scopeOf = oncePerObject((name: ts.Identifier): ts.Node | undefined =>
  ancestorsOf(name).find((around) => namesDeclaredBy(around).includes(name.text)),
);

/** The places that declare, assign or read the same variable. */
export function occurrencesOf(name: ts.Identifier): ts.Node[] {
  const namesakes = wordsOf(name.getSourceFile()).get(name.text) ?? [];
  return namesakes.filter(
    (other) => ts.isIdentifier(other) && !isMemberName(other) && scopeOf(other) === scopeOf(name),
  );
}

/** What a variable or a member is given at this occurrence of its name. */
export function valueGivenTo(name: ts.Node): ts.Node | undefined {
  const { parent } = name;
  const place = ts.isPropertyAccessExpression(parent) && parent.name === name ? parent : name;
  if (isAssignment(place.parent) && place.parent.left === place) return place.parent.right;
  if (declaredName(parent) !== name) return undefined;
  if (isFunctionNode(parent) || ts.isClassDeclaration(parent)) return parent;
  return ts.isShorthandPropertyAssignment(parent) ? name : (parent as ts.VariableDeclaration).initializer;
}

export function isMemberName(node: ts.Node): boolean {
  const parent = node.parent as ts.Node & { name?: ts.Node; propertyName?: ts.Node };
  const isOfMember =
    ts.isPropertyAccessExpression(parent) || ts.isPropertyAssignment(parent) || ts.isClassElement(parent);
  return parent.propertyName === node || (parent.name === node && isOfMember);
}

const namesDeclaredBy = oncePerObject((node: ts.Node): string[] => {
  if (isFunctionNode(node)) {
    const own = ts.isFunctionExpression(node) ? boundNames(node.name) : [];
    const parameters = parametersOf(node).flatMap(({ name }) => boundNames(name));
    const implied = ts.isArrowFunction(node) ? [] : ["arguments"];
    return [...own, ...parameters, ...implied, ...(node.body && ts.isBlock(node.body) ? hoistedNames(node.body) : [])];
  }
  if (ts.isCatchClause(node)) return boundNames(node.variableDeclaration?.name);
  const { statements = [], initializer } = node as { statements?: readonly ts.Node[]; initializer?: ts.Node };
  const declared = [...statements, ...(initializer ? [initializer] : [])].flatMap((item) => {
    if (ts.isFunctionDeclaration(item) || ts.isClassDeclaration(item)) return boundNames(item.name);
    const list = ts.isVariableStatement(item) ? item.declarationList : item;
    const isOfBlock = ts.isVariableDeclarationList(list) && list.flags & ts.NodeFlags.BlockScoped;
    return isOfBlock ? list.declarations.flatMap(({ name }) => boundNames(name)) : [];
  });
  return ts.isSourceFile(node) ? [...declared, ...hoistedNames(node)] : declared;
});
