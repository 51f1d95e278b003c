// One view of a live program, and small questions about its nodes and symbols. The checkers of TypeScript 1.5 to 7
// answer to the same names, and differ in what `Program` has.

import { resolve } from "node:path";
import type * as Ts from "typescript-5.9";
import type { CompileError, CompileRequest, Declared } from "../service/messages.ts";

/** Stands for the options among a program's files. Its errors are those of the program as a whole. */
export const WHOLE_PROGRAM = "";
export const LIB_FILE = /[\\/]lib\.(?:[\w.]+\.)?d\.ts$/;

/** By file. */
export type ProgramState = Map<string, FileState>;

interface FileState {
  /** Of its text, and of what its imports resolve to. */
  digest: string;
  /** The files that it imports or refers to. */
  dependencies: string[];
  /** Whether files that don't import it can see what it declares. */
  isGlobal: boolean;
}

/** A native compiler sends a file's syntax tree only when a node of it is asked for. */
export interface DeclarationHandle {
  /** May be in lower case on a disk that ignores case. */
  path: string;
  node(): Ts.Node | undefined;
}

/** One compiler, loaded. A program is of no use once the next is open. */
export type OpenProgram = (request: CompileRequest) => Program;

export interface Program {
  roots: readonly string[];
  /** Without the compiler's own libraries. */
  files: string[];
  options: Record<string, unknown>;
  /** Those of the config and of syntax, which take no checker. */
  earlyErrors: CompileError[];
  errorsIn(file: string): CompileError[];
  /** What the compiler would report in a declaration file without `skipLibCheck`. */
  hiddenErrorsIn(file: string): CompileError[];
  state(): ProgramState;
  checker: Ts.TypeChecker;
  /** Each version numbers its enums differently. */
  kinds: typeof Ts.SyntaxKind;
  symbolFlags: typeof Ts.SymbolFlags;
  source(file: string): Ts.SourceFile | undefined;
  isLib(source: Ts.SourceFile): boolean;
  eachChild(node: Ts.Node, visit: (child: Ts.Node) => void): void;
  symbolsAt(nodes: Ts.Node[]): (Ts.Symbol | undefined)[];
  declarationsOf(symbol: Ts.Symbol | undefined): DeclarationHandle[];
  /** A type's own symbols, and the types that it is made of. */
  partsOf(type: Ts.Type): { symbols: (Ts.Symbol | undefined)[]; members: readonly Ts.Type[] };
}

type KindName = keyof typeof Ts.SyntaxKind;

/** A node with the children that are read here. Which of them it has depends on its kind. */
export type Node = Ts.Node & { text?: string; parent: Node } & { [child in OfExpression | OfImport | OfType]?: Node };
type OfExpression = "name" | "expression" | "initializer" | "left" | "right" | "tagName";
type OfImport = "moduleSpecifier" | "moduleReference" | "importClause" | "argument" | "literal" | "qualifier";
type OfType = "typeName" | "exprName" | "type" | "questionToken";

export const is = ({ kinds }: Program, node: Ts.Node | undefined, ...names: KindName[]): boolean =>
  node !== undefined && names.some((name) => kinds[name] === node.kind);

export function innermost(program: Program, source: Ts.SourceFile, offset: number): Node {
  for (let node: Ts.Node = source; ; ) {
    let inner: Ts.Node | undefined;
    program.eachChild(node, (child) => {
      if (child.pos <= offset && offset < child.end) inner ??= child;
    });
    if (!inner) return node as Node;
    node = inner;
  }
}

export function closest(program: Program, from: Node, ...names: KindName[]): Node | undefined {
  let node: Node | undefined = from;
  while (node && !is(program, node, ...names)) node = node.parent;
  return node;
}

/** The string that names the module in the import or export that a node is part of. */
export function specifierOf(program: Program, node: Node): Node | undefined {
  const statement = closest(
    program,
    node,
    "ImportDeclaration",
    "ExportDeclaration",
    "ImportEqualsDeclaration",
    "ImportType",
  );
  return statement?.moduleSpecifier ?? statement?.moduleReference?.expression ?? statement?.argument?.literal;
}

/** What an imported or renamed symbol stands for. One that leads nowhere has no declarations. */
export function targetOf({ checker, symbolFlags }: Program, symbol: Ts.Symbol | undefined): Ts.Symbol | undefined {
  return symbol && symbol.flags & symbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
}

export const symbolAt = (program: Program, node: Node | undefined): Ts.Symbol | undefined =>
  node && program.symbolsAt([node])[0];

export function declared(program: Program, symbol: Ts.Symbol | undefined): Declared[] {
  return program.declarationsOf(symbol).flatMap((handle): Declared[] => {
    const node = handle.node();
    if (!node || !symbol) return [];
    const source = node.getSourceFile();
    const isFile = is(program, node, "SourceFile");
    const { name } = node as Node;
    const written = is(program, name, "StringLiteral") && is(program, node, "ModuleDeclaration");
    return [
      {
        name: isFile ? "" : written ? `"${name?.text}"` : (name?.text ?? symbol.name),
        file: resolve(source.fileName),
        start: isFile ? 0 : node.getStart(source),
        end: node.end,
        ...(program.isLib(source) && { isLib: true }),
      },
    ];
  });
}

/** A union can have thousands of members, and the first few tell where it comes from. */
const MOST_MEMBERS = 8;

/** The declarations of a type, and of the types that it is made of down to some depth. */
export function declaredTypes(program: Program, type: Ts.Type | undefined, depth = 2): Declared[] {
  if (!type) return [];
  const { symbols, members } = program.partsOf(type);
  const inner = depth > 0 ? members.slice(0, MOST_MEMBERS) : [];
  return [
    ...symbols.flatMap((symbol) => declared(program, symbol)),
    ...inner.flatMap((member) => declaredTypes(program, member, depth - 1)),
  ];
}
