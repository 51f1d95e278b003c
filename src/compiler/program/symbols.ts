// Small questions about nodes and symbols, for any version of the compiler.
import { resolve } from "node:path";
import type * as Ts from "typescript-5.9";
import type { Inspected } from "./inspected.ts";
import type { Declared } from "./inspection.ts";

type KindName = keyof typeof Ts.SyntaxKind;

/** A node with the children that are read here. Which of them it has depends on its kind. */
export type Node = Ts.Node & { text?: string; parent: Node } & {
  [child in ChildName]?: Node;
};
type ChildName =
  | "name"
  | "expression"
  | "initializer"
  | "left"
  | "right"
  | "tagName"
  | "moduleSpecifier"
  | "moduleReference"
  | "importClause"
  | "argument"
  | "literal"
  | "qualifier"
  | "typeName"
  | "exprName"
  | "type"
  | "questionToken";

export const is = ({ kinds }: Inspected, node: Ts.Node | undefined, ...names: KindName[]): boolean =>
  node !== undefined && names.some((name) => kinds[name] === node.kind);

export function innermost(program: Inspected, source: Ts.SourceFile, offset: number): Node {
  for (let node: Ts.Node = source; ; ) {
    let inner: Ts.Node | undefined;
    program.eachChild(node, (child) => {
      if (child.pos <= offset && offset < child.end) inner ??= child;
    });
    if (!inner) return node as Node;
    node = inner;
  }
}

export function closest(program: Inspected, from: Node, ...names: KindName[]): Node | undefined {
  let node: Node | undefined = from;
  while (node && !is(program, node, ...names)) node = node.parent;
  return node;
}

/** The string that names the module in the import or export that a node is part of. */
export function specifierOf(program: Inspected, node: Node): Node | undefined {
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
export function targetOf({ checker, symbolFlags }: Inspected, symbol: Ts.Symbol | undefined): Ts.Symbol | undefined {
  return symbol && symbol.flags & symbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
}

export const symbolAt = (program: Inspected, node: Node | undefined): Ts.Symbol | undefined =>
  node && program.symbolsAt([node])[0];

export function declared(program: Inspected, symbol: Ts.Symbol | undefined): Declared[] {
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
export function declaredTypes(program: Inspected, type: Ts.Type | undefined, depth = 2): Declared[] {
  if (!type) return [];
  const { symbols, members } = program.partsOf(type);
  const inner = depth > 0 ? members.slice(0, MOST_MEMBERS) : [];
  return [
    ...symbols.flatMap((symbol) => declared(program, symbol)),
    ...inner.flatMap((member) => declaredTypes(program, member, depth - 1)),
  ];
}
