// Which variables and fields hold one value for good, and so can stand for it.
import * as ts from "typescript/ast";
import { hasModifier, isAssignment, reassignedNames } from "../javascript/syntax.ts";
import { writeSitesOf } from "./write-sites.ts";

export function keepsItsValue(node: ts.VariableDeclaration | ts.BindingElement): boolean {
  if (ts.isVariableDeclaration(node) && node.parent.flags & ts.NodeFlags.Const) return true;
  return !node.name || !ts.isIdentifier(node.name) || !reassignedNames(node.getSourceFile()).has(node.name.text);
}

/** The one expression that a field is ever given, where only its own class can give it any. */
export function onlyValueOf(field: ts.PropertyDeclaration): ts.Node | undefined {
  const isClosed = [ts.SyntaxKind.ReadonlyKeyword, ts.SyntaxKind.PrivateKeyword].some((kind) =>
    hasModifier(field, kind),
  );
  if (!isClosed && !ts.isPrivateIdentifier(field.name)) return undefined;
  const name = field.name.getText();
  const writes = writeSitesOf(field.getSourceFile()).filter(({ key }) => key === name);
  const assigned = writes
    .map(({ target }) => target.parent.parent)
    .map((it) => (isAssignment(it) ? it.right : undefined));
  const values = field.initializer ? [field.initializer, ...assigned] : assigned;
  return values.length === 1 ? values[0] : undefined;
}
