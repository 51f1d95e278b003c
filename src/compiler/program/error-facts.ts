// Asks the checker which declarations meet at the place of an error.
import type * as Ts from "typescript-5.9";
import type { CompileError, Declared, ErrorFacts } from "../service/messages.ts";
import {
  closest,
  declared,
  declaredTypes,
  innermost,
  is,
  type Node,
  type Program,
  specifierOf,
  symbolAt,
  targetOf,
} from "./program.ts";

export const withFacts = (program: Program, error: CompileError): CompileError => ({
  ...error,
  facts: attempt(() => factsAt(program, error)),
});

function factsAt(program: Program, { file, start, length = 0 }: CompileError): ErrorFacts | undefined {
  const source = file === undefined ? undefined : program.source(file);
  if (!source || start === undefined) return undefined;
  const leaf = innermost(program, source, start);
  let node = leaf;
  while (node.parent?.parent && node.parent.getStart(source) >= start && node.parent.end <= start + length)
    node = node.parent;
  const value = valueAt(program, node);
  const root = leftmost(program, isMemberName(program, leaf) ? leaf.parent : value);
  const rootSymbol = attempt(() => symbolAt(program, root));
  const imported = program.declarationsOf(rootSymbol)[0]?.node() as Node | undefined;
  const specifier = specifierOf(program, leaf) ?? (imported && specifierOf(program, imported));
  const ask = (question: () => Declared[]): Declared[] => distinct(attempt(question) ?? []);
  const holder = ask(() => holderOf(program, leaf));
  return {
    name: is(program, leaf, "Identifier", "StringLiteral") ? leaf.text : undefined,
    holder,
    inherited: ask(() => inheritedBy(program, holder)),
    actual: ask(() => [...declared(program, targetOf(program, symbolAt(program, node))), ...typesAt(program, value)]),
    expected: ask(() => expectedAt(program, node, value)),
    root: ask(() => declared(program, targetOf(program, rootSymbol))),
    specifier: specifier?.text,
    calleeFrom: attempt(() => importBehind(program, calleeAround(program, node))),
  };
}

/** A checker asserts that a node is of a kind that it has an answer for, and each version has its own list of those. */
export function attempt<T>(question: () => T): T | undefined {
  try {
    return question();
  } catch {
    return undefined;
  }
}

const isMemberName = (program: Program, node: Node): boolean =>
  (is(program, node.parent, "PropertyAccessExpression") && node.parent.name === node) ||
  (is(program, node.parent, "QualifiedName") && node.parent.right === node);

/** A mismatch is reported on the variable, the property or the `return` that takes the value. */
function valueAt(program: Program, node: Node): Node {
  const { parent } = node;
  if (is(program, node, "ReturnStatement")) return node.expression ?? node;
  if (is(program, parent, "BinaryExpression") && parent.left === node) return parent.right ?? node;
  const value = (parent?.name === node ? parent : node).initializer ?? node;
  return is(program, value, "JsxExpression") ? (value.expression ?? value) : value;
}

function leftmost(program: Program, from: Node): Node {
  const inner = from.expression ?? from.left ?? from.typeName ?? from.tagName;
  return inner ? leftmost(program, inner) : from;
}

const typesAt = (program: Program, node: Node): Declared[] =>
  declaredTypes(program, program.checker.getTypeAtLocation(node));

const contextOf = (program: Program, node: Node): Declared[] =>
  declaredTypes(
    program,
    attempt(() => program.checker.getContextualType(node as Ts.Node as Ts.Expression)),
  );

function holderOf(program: Program, leaf: Node): Declared[] {
  const { parent } = leaf;
  const named = (node: Node | undefined): Declared[] => declared(program, targetOf(program, symbolAt(program, node)));
  if (isMemberName(program, leaf)) {
    if (!parent.expression) return named(parent.left);
    // The type arguments of `Promise<Client>` have no say in its members.
    const type = program.checker.getTypeAtLocation(parent.expression);
    const own = declaredTypes(program, type, 0);
    return own.length > 0 ? own : declaredTypes(program, type, 1);
  }
  const specifier = specifierOf(program, leaf);
  if (specifier) return named(specifier);
  if (is(program, parent, "BindingElement")) return typesAt(program, parent.parent);
  if (parent?.name !== leaf || !is(program, parent.parent, "ObjectLiteralExpression", "JsxAttributes")) return [];
  return contextOf(program, parent.parent);
}

/** Enough for any hierarchy that a person wrote, and an end to those of generated code. */
const MOST_INHERITED = 60;

function inheritedBy(program: Program, holder: Declared[]): Declared[] {
  const all = new Map(holder.map((it) => [keyOf(it), it]));
  for (const { name, file, start, isLib } of all.values()) {
    const source = isLib || all.size > MOST_INHERITED ? undefined : program.source(file);
    if (!source) continue;
    const node =
      name === ""
        ? source
        : closest(program, innermost(program, source, start), "InterfaceDeclaration", "ClassDeclaration");
    const { heritageClauses = [], statements = [] } = (node ?? {}) as Partial<Ts.InterfaceDeclaration & Ts.SourceFile>;
    const bases = [
      ...[...heritageClauses].flatMap(({ types }) => [...types].map(({ expression }) => expression)),
      ...([...statements] as Ts.ExportDeclaration[]).flatMap((it) =>
        is(program, it, "ExportDeclaration") && !it.exportClause ? (it.moduleSpecifier ?? []) : [],
      ),
    ];
    for (const symbol of program.symbolsAt(bases))
      for (const base of declared(program, targetOf(program, symbol))) all.set(keyOf(base), base);
  }
  return [...all.values()].slice(holder.length);
}

function expectedAt(program: Program, node: Node, value: Node): Declared[] {
  const bases: Declared[] = [];
  const declaration = node.parent?.name === node ? node.parent : undefined;
  const owner = declaration && [declaration, declaration.parent].find((it) => "heritageClauses" in (it ?? {}));
  for (const clause of (owner as Ts.Node as Ts.InterfaceDeclaration | undefined)?.heritageClauses ?? [])
    for (const base of clause.types) bases.push(...typesAt(program, base as Ts.Node as Node));
  return [...contextOf(program, value), ...calleeOf(program, node), ...bases];
}

/** The function, component or generic type that a node is an argument of, or part of one. */
function calleeAround(program: Program, node: Node): Node | undefined {
  const user = closest(
    program,
    is(program, node, "TypeReference") ? node.parent : node,
    ...(["CallExpression", "NewExpression", "JsxOpeningElement", "JsxSelfClosingElement"] as const),
    ...(["TypeReference", "ExpressionWithTypeArguments", "Block"] as const),
  );
  return user?.expression ?? user?.tagName ?? user?.typeName;
}

function importBehind(program: Program, expression: Node | undefined, hops = 3): string | undefined {
  const symbol = expression && symbolAt(program, leftmost(program, expression));
  const declaration = program.declarationsOf(symbol)[0]?.node() as Node | undefined;
  if (!declaration || hops === 0) return undefined;
  return specifierOf(program, declaration)?.text ?? importBehind(program, declaration.initializer, hops - 1);
}

function calleeOf(program: Program, node: Node): Declared[] {
  const callee = calleeAround(program, node);
  if (!callee) return [];
  const symbol = targetOf(program, symbolAt(program, callee));
  return [...declared(program, symbol), ...declaredTypes(program, program.checker.getTypeAtLocation(callee), 0)];
}

const keyOf = ({ name, start, file }: Declared): string => `${name} ${start} ${file}`;
const distinct = (all: Declared[]): Declared[] => [...new Map(all.map((it) => [keyOf(it), it])).values()];
