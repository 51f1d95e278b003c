import * as ts from "typescript/ast";
import { type NodeHandle, SymbolFlags, type Symbol as TypeSymbol } from "typescript/sync";
import type { ImportMode } from "../../declarations/options.ts";
import { packageOfSpecifier } from "../../support/package-names.ts";
import { isDeclarationFile } from "../../support/paths.ts";
import { remember } from "../../support/records.ts";
import {
  declaredName,
  hasModifier,
  isAccess,
  isAssignment,
  isWrapper,
  literalText,
  reassignedNames,
  writtenKey,
} from "../javascript/syntax.ts";
import { INSTANCE, RESULT } from "./steps.ts";
import { isRuntimeValue, type TypedProgram } from "./typed-program.ts";
import { writeSitesOf } from "./write-sites.ts";

/** One place where a source imports or requires a library. */
export interface LibraryImport {
  literal: ts.Node;
  specifier: string;
  name: string;
  syntax: ImportMode;
  /** The module as its types declare it. */
  module: TypeSymbol | undefined;
  /** The file from which the library is looked up, where that isn't the one with the literal. */
  from?: string;
}

/** A value that comes from a library, and the way to it. */
export interface Reference {
  source: LibraryImport;
  path: string[];
  /** What the types declare at the last step. */
  symbol?: TypeSymbol;
}

const LONGEST_PATH = 8;

/** The module that `require("x")` or `import("x")` names. */
export function loadedBy(node: ts.Node): { literal: ts.Node; syntax: ImportMode } | undefined {
  if (!ts.isCallExpression(node)) return undefined;
  const {
    expression,
    arguments: [literal],
  } = node;
  if (!literal || literalText(literal) === undefined) return undefined;
  if (expression.kind === ts.SyntaxKind.ImportKeyword) return { literal, syntax: "import" };
  return ts.isIdentifier(expression) && expression.text === "require" ? { literal, syntax: "require" } : undefined;
}

/** Follows values back through variables, patterns and the project's own modules to the library that they come from. */
export class ReferenceTracer {
  /** The declarations that some expression was seen to refer to. */
  readonly referenced = new Set<ts.Node>();
  readonly #typed: TypedProgram;
  readonly #symbols = new Map<ts.Node, TypeSymbol | undefined>();
  readonly #references = new Map<ts.Node, Reference | undefined>();
  readonly #imports = new Map<ts.Node, LibraryImport | undefined>();

  constructor(typed: TypedProgram) {
    this.#typed = typed;
  }

  /** Asks for many symbols in one round trip to the compiler, and forgets those of the last file. */
  preload(nodes: ts.Node[]): void {
    this.#symbols.clear();
    const symbols = nodes.length > 0 ? this.#typed.checker.getSymbolAtLocation(nodes) : [];
    for (const [at, node] of nodes.entries()) this.#symbols.set(node, symbols[at]);
  }

  symbolAt(node: ts.Node): TypeSymbol | undefined {
    const { checker } = this.#typed;
    if (ts.isShorthandPropertyAssignment(node.parent)) return checker.getShorthandAssignmentValueSymbol(node.parent);
    return remember(this.#symbols, node, () => checker.getSymbolAtLocation(node));
  }

  /** Where a name is defined, after imports and renames. */
  definitionOf(name: ts.Node): NodeHandle | undefined {
    return this.#typed.target(this.symbolAt(name))?.valueDeclaration;
  }

  /** Undefined for the project's own modules, whatever name they go by. */
  importAt(literal: ts.Node | undefined, syntax: ImportMode): LibraryImport | undefined {
    const specifier = literalText(literal);
    const name = specifier && packageOfSpecifier(specifier.replace(/^node:/, ""));
    if (!literal || !specifier || !name) return undefined;
    return remember(this.#imports, literal, () => {
      const module = this.symbolAt(literal);
      const isOwn = module?.declarations.some(
        ({ kind, path }) => kind === ts.SyntaxKind.SourceFile && isOwnSource(path),
      );
      return isOwn ? undefined : { literal, specifier, name, syntax, module };
    });
  }

  /** What an expression or a declaration holds, if it comes from a library. */
  trace(node: ts.Node): Reference | undefined {
    if (this.#references.has(node)) return this.#references.get(node);
    // Declarations may refer to each other in a circle.
    this.#references.set(node, undefined);
    const reference = ts.isExpression(node) ? this.#ofExpression(node) : this.#ofDeclaration(node);
    this.#references.set(node, reference);
    return reference;
  }

  #ofExpression(node: ts.Node): Reference | undefined {
    if (isWrapper(node)) return this.trace(node.expression);
    if (ts.isIdentifier(node)) return this.#ofSymbol(this.symbolAt(node));
    if (isAccess(node)) {
      const key = writtenKey(node);
      const symbol = key === undefined ? undefined : this.symbolAt(nameOf(node));
      const owner = this.trace(node.expression);
      return owner && key !== undefined ? this.#member(owner, key, symbol) : this.#ofSymbol(symbol);
    }
    if (ts.isAwaitExpression(node)) return this.#ofModule(loadedBy(node.expression));
    const loaded = loadedBy(node);
    if (loaded) return loaded.syntax === "require" ? this.#ofModule(loaded) : undefined;
    const callee = ts.isCallExpression(node) || ts.isNewExpression(node) ? this.trace(node.expression) : undefined;
    return callee && this.#member(callee, ts.isNewExpression(node) ? INSTANCE : RESULT, undefined);
  }

  #ofModule(loaded: ReturnType<typeof loadedBy>): Reference | undefined {
    const source = loaded && this.importAt(loaded.literal, loaded.syntax);
    return source && { source, path: [], symbol: source.module };
  }

  #ofSymbol(symbol: TypeSymbol | undefined): Reference | undefined {
    const handle = symbol?.declarations.find(({ kind, path }) => HOLDERS.has(kind) && isOwnSource(path));
    const declaration = handle?.resolve();
    if (!declaration) return undefined;
    this.referenced.add(declaration);
    return this.trace(declaration);
  }

  #ofDeclaration(node: ts.Node): Reference | undefined {
    if (ts.isBindingElement(node)) return this.#ofBinding(node);
    if (ts.isExportAssignment(node)) return this.trace(node.expression);
    if (ts.isParameterDeclaration(node)) return this.#ofCallbackParameter(node);
    if (ts.isVariableDeclaration(node) || ts.isPropertyDeclaration(node)) {
      const value = ts.isPropertyDeclaration(node) ? onlyValueOf(node) : keepsItsValue(node) && node.initializer;
      return value ? this.trace(value) : undefined;
    }
    const link = linkOf(node);
    const whole = link && this.#ofModule(link);
    const name = declaredName(node);
    const local = name && this.symbolAt(name);
    if (!link || !local) return undefined;
    if (!whole)
      return local.flags & SymbolFlags.Alias
        ? this.#ofSymbol(this.#typed.checker.getImmediateAliasedSymbol(local))
        : undefined;
    return link.key === undefined ? whole : this.#member(whole, link.key, local);
  }

  #ofBinding(node: ts.BindingElement): Reference | undefined {
    const name = node.propertyName ?? node.name;
    const key = name && ts.isIdentifier(name) ? name.text : literalText(name);
    const isPlain = ts.isObjectBindingPattern(node.parent) && !node.dotDotDotToken && !node.initializer;
    const owner = isPlain && key !== undefined && keepsItsValue(node) ? this.trace(node.parent.parent) : undefined;
    if (!owner || key === undefined) return undefined;
    return this.#member(owner, key, this.#typed.checker.getTypeAtLocation(node.parent).getProperty(key));
  }

  /** The `module` of `import("x").then((module) => …)`. */
  #ofCallbackParameter(node: ts.ParameterDeclaration): Reference | undefined {
    const call = node.parent.parent;
    if (!ts.isCallExpression(call) || call.arguments[0] !== node.parent || !isAccess(call.expression)) return undefined;
    return writtenKey(call.expression) === "then" ? this.#ofModule(loadedBy(call.expression.expression)) : undefined;
  }

  #member({ source, path }: Reference, key: string, local: TypeSymbol | undefined): Reference | undefined {
    const symbol = this.#typed.target(local);
    if (path.length >= LONGEST_PATH || (symbol && !isRuntimeValue(symbol))) return undefined;
    return { source, path: [...path, key], symbol };
  }
}

const { SyntaxKind: Kind } = ts;
/** The declarations that can stand for a library's value. */
const HOLDERS = new Set([
  Kind.ImportClause,
  Kind.ImportSpecifier,
  Kind.NamespaceImport,
  Kind.ImportEqualsDeclaration,
  Kind.ExportSpecifier,
  Kind.NamespaceExport,
  Kind.ExportAssignment,
  Kind.VariableDeclaration,
  Kind.BindingElement,
  Kind.PropertyDeclaration,
  Kind.Parameter,
]);

export const isOwnSource = (file: string): boolean => !isDeclarationFile(file) && !file.includes("/node_modules/");

export const nameOf = (node: ts.PropertyAccessExpression | ts.ElementAccessExpression): ts.Node =>
  ts.isPropertyAccessExpression(node) ? node.name : node.argumentExpression;

/** The module that a part of an import or export statement names, and the export that it takes from it. */
export function linkOf(node: ts.Node): { literal: ts.Node; syntax: ImportMode; key?: string } | undefined {
  if (ts.isImportEqualsDeclaration(node)) {
    const { moduleReference } = node;
    return ts.isExternalModuleReference(moduleReference)
      ? { literal: moduleReference.expression, syntax: "require" }
      : undefined;
  }
  let statement = node;
  while (!ts.isImportDeclaration(statement) && !ts.isExportDeclaration(statement)) statement = statement.parent;
  const isNamed = ts.isImportSpecifier(node) || ts.isExportSpecifier(node);
  const key = isNamed ? (node.propertyName ?? node.name).text : ts.isImportClause(node) ? "default" : undefined;
  return { literal: statement.moduleSpecifier ?? statement, syntax: "import", key };
}

/** Whether a variable holds one value for good, and so can stand for it. */
function keepsItsValue(node: ts.VariableDeclaration | ts.BindingElement): boolean {
  if (ts.isVariableDeclaration(node) && node.parent.flags & ts.NodeFlags.Const) return true;
  return !node.name || !ts.isIdentifier(node.name) || !reassignedNames(node.getSourceFile()).has(node.name.text);
}

/** The one expression that a field is ever given, where only its own class can give it any. */
function onlyValueOf(field: ts.PropertyDeclaration): ts.Node | undefined {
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
