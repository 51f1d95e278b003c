import * as ts from "typescript/ast";
import type { Symbol as TypeSymbol } from "typescript/sync";
import {
  declaredName,
  hasModifier,
  isAccess,
  isAssigned,
  isTypeOnly,
  isValueName,
  outermost,
  walk,
  writtenKey,
} from "../../../compiler/javascript/syntax.ts";
import {
  type LibraryImport,
  linkOf,
  loadedBy,
  nameOf,
  type Reference,
  type ReferenceTracer,
} from "../../../compiler/uses/references.ts";
import { isRuntimeValue, type TypedProgram } from "../../../compiler/uses/typed-program.ts";

/** A place where running code takes a value. */
export interface Use {
  /** The expression, or the part of an import or of a pattern. */
  node: ts.Node;
  /** The name within it. */
  name: ts.Node;
  /** Missing where the value can't be followed back to an import. */
  reference: Reference | undefined;
  symbol: TypeSymbol | undefined;
  /** It is a part of an import or export statement. */
  isLink?: boolean;
  /** It only gives the value a name in this declaration, whose uses then speak for it. */
  alias?: ts.Node;
}

export interface FileUses {
  /** The imports that the compiler keeps. */
  imports: LibraryImport[];
  uses: Use[];
  /** The members of libraries' values that are assigned to. */
  assignments: Use[];
  /** The parts of import and export statements that stay in the code, although they name a type. */
  typeLinks: ts.Node[];
}

/** `keepsImports`: the compiler leaves in the imports that only types use. */
export function usesIn(
  file: ts.SourceFile,
  typed: TypedProgram,
  tracer: ReferenceTracer,
  keepsImports: boolean,
): FileUses {
  const { values, statements } = valueNodes(file);
  const bindings = statements.flatMap(bindingsOf);
  const nameIn = (node: ts.Node): ts.Node =>
    isAccess(node) ? nameOf(node) : ts.isBindingElement(node) ? (node.propertyName ?? node.name ?? node) : node;
  const names = values.filter((node) => ts.isIdentifier(node) || isAccess(node)).map(nameIn);
  tracer.preload([...names, ...bindings.flatMap((node) => declaredName(node) ?? [])]);

  const found: FileUses = { imports: [], uses: [], assignments: [], typeLinks: [] };
  const addImport = (link: ReturnType<typeof linkOf>): void => {
    const source = link && tracer.importAt(link.literal, link.syntax);
    if (source && !found.imports.includes(source)) found.imports.push(source);
  };
  for (const node of values) {
    if (ts.isCallExpression(node)) {
      addImport(loadedBy(node));
      continue;
    }
    const reference = tracer.trace(node);
    const name = nameIn(node);
    const symbol = reference?.symbol ?? (ts.isBindingElement(node) ? undefined : tracer.symbolAt(name));
    const isDeclared = symbol?.declarations[0]?.path.includes(".d.");
    if (reference || isDeclared)
      (isAssigned(node) ? found.assignments : found.uses).push({ node, name, reference, symbol, alias: aliasOf(node) });
  }
  for (const statement of statements) {
    const own = bindingsOf(statement);
    const isExport = ts.isExportDeclaration(statement);
    // `import "x"` and `export * from "x"` bind nothing and always stay.
    if (keepsImports || (own.length === 0 && !hasClause(statement))) addImport(linkOf(statement));
    for (const node of isExport ? own : []) tracer.trace(node);
  }
  for (const node of bindings) {
    const isExported = ts.isExportSpecifier(node) || ts.isNamespaceExport(node);
    const reference = isExported || keepsImports || tracer.referenced.has(node) ? tracer.trace(node) : undefined;
    const link = linkOf(node);
    if (keepsImports && !reference && link?.key) {
      const target = typed.target(tracer.symbolAt(declaredName(node) as ts.Node));
      if (target && !isRuntimeValue(target)) found.typeLinks.push(node);
    }
    if (!reference || !link || reference.source.literal !== link.literal) continue;
    addImport(link);
    const name = (node as ts.ImportSpecifier).propertyName ?? (node as ts.ImportSpecifier).name;
    if (link.key) found.uses.push({ node, name, reference, symbol: typed.target(reference.symbol), isLink: true });
  }
  return found;
}

/** The names, members, parts of patterns and module loads in code that runs, and the statements that link modules. */
function valueNodes(file: ts.SourceFile): { values: ts.Node[]; statements: ts.Node[] } {
  const values: ts.Node[] = [];
  const statements: ts.Node[] = [];
  walk(file, (node) => {
    if (ts.isIdentifier(node)) return void (isValueName(node) && values.push(node));
    if (ts.isImportDeclaration(node) || ts.isExportDeclaration(node) || ts.isImportEqualsDeclaration(node)) {
      if (!isTypeOnly(node)) statements.push(node);
      return false;
    }
    if (isAccess(node) ? writtenKey(node) !== undefined : ts.isBindingElement(node) || loadedBy(node))
      values.push(node);
    return !isErased(node) && !ts.isJsxClosingElement(node);
  });
  // Inner links of a chain come first, so that following a long one never nests deeply.
  return { values: values.sort((a, b) => a.end - b.end), statements };
}

function isErased(node: ts.Node): boolean {
  if (ts.isHeritageClause(node)) return node.token === ts.SyntaxKind.ImplementsKeyword;
  if (ts.isExpressionWithTypeArguments(node)) return false;
  const isType = ts.isTypeNode(node) || ts.isInterfaceDeclaration(node) || ts.isTypeAliasDeclaration(node);
  return isType || hasModifier(node, ts.SyntaxKind.DeclareKeyword);
}

const hasClause = (node: ts.Node): boolean =>
  ts.isImportDeclaration(node) ? !!node.importClause : !!(node as ts.ExportDeclaration).exportClause;

function bindingsOf(statement: ts.Node): ts.Node[] {
  if (ts.isImportEqualsDeclaration(statement)) return [statement];
  const clause = ts.isImportDeclaration(statement) ? statement.importClause : undefined;
  const group = clause ? clause.namedBindings : (statement as ts.ExportDeclaration).exportClause;
  const parts =
    group && (ts.isNamedImports(group) || ts.isNamedExports(group)) ? [...group.elements] : group ? [group] : [];
  return [...(clause?.name ? [clause] : []), ...parts.filter((part) => !isTypeOnly(part))];
}

function aliasOf(node: ts.Node): ts.Node | undefined {
  const holder = ts.isBindingElement(node) ? node : outermost(node).parent;
  const isHolder = ts.isBindingElement(node) || ts.isVariableDeclaration(holder) || ts.isPropertyDeclaration(holder);
  const name = declaredName(holder);
  return isHolder && name && ts.isIdentifier(name) ? holder : undefined;
}
