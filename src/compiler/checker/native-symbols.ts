import type * as Sync from "typescript/sync";
import type { NativeModules } from "../open.ts";

export function modifiersOf(declaration: object | undefined): number {
  return (declaration as { modifierFlags?: number } | undefined)?.modifierFlags ?? 0;
}

/** Private and protected members match only themselves. */
export function hiddenDeclaration({ ast }: NativeModules, property: Sync.Symbol): object | undefined {
  const handle = property.valueDeclaration;
  const { PropertyDeclaration, MethodDeclaration, Parameter, GetAccessor, SetAccessor } = ast.SyntaxKind;
  if (!handle || ![PropertyDeclaration, MethodDeclaration, Parameter, GetAccessor, SetAccessor].includes(handle.kind))
    return undefined;
  const node = handle.resolve();
  return modifiersOf(node) & ast.ModifierFlags.NonPublicAccessibilityModifier ? node : undefined;
}

export function isOptionalParameter({ sync, ast }: NativeModules, parameter: Sync.Symbol): boolean {
  if (parameter.checkFlags & sync.CheckFlags.OptionalParameter) return true;
  const node = parameter.valueDeclaration?.resolve();
  return !!node && ast.isParameterDeclaration(node) && !!(node.questionToken ?? node.initializer);
}
