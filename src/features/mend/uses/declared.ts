// What a library's declarations say, asked of the compiler.
import * as ts from "typescript/ast";
import { SymbolFlags, type Type, TypeFlags, type Symbol as TypeSymbol } from "typescript/sync";
import { ancestorsOf, declaredName } from "../../../compiler/javascript/syntax.ts";
import { given, literal, type Value } from "../../../compiler/javascript/values.ts";
import type { LibraryImport } from "../../../compiler/uses/references.ts";
import { RESULT } from "../../../compiler/uses/steps.ts";
import type { TypedProgram } from "../../../compiler/uses/typed-program.ts";
import { listOf, plural } from "../../../support/text.ts";
import { CLASSES } from "../code/admitted.ts";
import { LEFT_OUT } from "../code/evidence.ts";
import type { Trial } from "../trial.ts";
import type { ArityGap, MemberGap } from "./gaps.ts";

/** A declaration that can be given another member. `isValue`: the member is a static one, or an export. */
export interface Holder {
  node: ts.Node;
  isValue: boolean;
}

const PRIMITIVES: [TypeFlags, string][] = [
  [TypeFlags.StringLike, "string"],
  [TypeFlags.NumberLike, "number"],
  [TypeFlags.BooleanLike, "boolean"],
  [TypeFlags.VoidLike | TypeFlags.Null | TypeFlags.Never, "nothing"],
];
const VALUE_WITH_MEMBERS = SymbolFlags.ValueModule | SymbolFlags.Class;

/** The members of a union, with each type parameter replaced by its constraint. */
export function branchesOf(type: Type, typed: TypedProgram): Type[] {
  const constraint = type.isTypeParameter() ? typed.checker.getBaseConstraintOfType(type) : undefined;
  if (constraint && constraint !== type) return branchesOf(constraint, typed);
  return type.isUnionType() ? type.getTypes().flatMap((member) => branchesOf(member, typed)) : [type];
}

/** In the terms of `Admission`, or "any" where it isn't known. */
export function kindOf(type: Type, { checker }: TypedProgram): string {
  const primitive = PRIMITIVES.find(([flags]) => type.flags & flags)?.[1];
  if (primitive || !(type.isObjectType() || type.isIntersectionType())) return primitive ?? "any";
  const name = type.getSymbol()?.name ?? "";
  if (name === "Function" || type.getCallSignatures().length + type.getConstructSignatures().length > 0)
    return "function";
  return CLASSES.test(name) ? name : checker.isArrayLikeType(type) ? "array" : "object";
}

export const literalOf = (type: Type): string | number | boolean | undefined =>
  type.isStringLiteralType() || type.isNumberLiteralType() || type.isBooleanLiteralType() ? type.value : undefined;

/** What the type of an argument tells of the branches that the function will take. */
export function modeOf(type: Type): Value | undefined {
  const [value, kind] = [literalOf(type), PRIMITIVES.slice(0, 2).find(([flags]) => type.flags & flags)?.[1]];
  return value !== undefined ? literal(value) : kind ? given(kind) : undefined;
}

export const nodesOf = (symbol: TypeSymbol | undefined): ts.Node[] =>
  symbol?.declarations.flatMap((handle) => (handle.resolve() as ts.Node | undefined) ?? []) ?? [];

/** `<T, U>`, or nothing. */
export function typeParametersOf(node: ts.Node): string {
  const names = (node as ts.InterfaceDeclaration).typeParameters?.map(({ name }) => name.text);
  return names ? `<${names.join(", ")}>` : "";
}

/** The declaration of a library's that a type's members come from. */
export function holderOf(type: Type, trial: Trial): Holder | undefined {
  const first = (types: readonly Type[]): Holder | undefined => types.map((it) => holderOf(it, trial)).find(Boolean);
  if (type.isIntersectionType()) return first(type.getTypes());
  const mendable = (symbol: TypeSymbol | undefined): ts.Node[] =>
    nodesOf(symbol && trial.typed.isOfPlatform(symbol) ? undefined : symbol).filter((node) =>
      trial.isMendable(node.getSourceFile().fileName),
    );
  const symbol = type.getSymbol();
  const isInstance = type.isClassOrInterface() || type.isTypeReference();
  const isValue = !isInstance && ((symbol?.flags ?? 0) & (VALUE_WITH_MEMBERS | SymbolFlags.Function)) !== 0;
  const nodes = mendable(symbol);
  const node = isValue
    ? (nodes.find((it) => ts.isModuleDeclaration(it) || ts.isSourceFile(it)) ?? nodes[0])
    : nodes.find(hasMembers);
  if (node) return { node, isValue };
  const bases = symbol && symbol.flags & SymbolFlags.Class && !isValue ? baseTypesOf(type) : [];
  if (bases.length > 0) return first(bases);
  // `Partial<Options>` and its like have no declaration of their own.
  const inherited = type.getProperties().flatMap((property) => mendable(property).slice(0, 1));
  const parent = inherited.map((member) => member.parent).find(hasMembers);
  return parent && { node: parent, isValue: false };
}

export function baseTypesOf(type: Type): readonly Type[] {
  const declared = type.isTypeReference() ? type.getTarget() : type;
  return (declared.isClassOrInterface() && declared.getBaseTypes()) || [];
}

export const hasMembers = (node: ts.Node): node is ts.InterfaceDeclaration =>
  ts.isInterfaceDeclaration(node) || ts.isClassDeclaration(node) || ts.isTypeLiteralNode(node);

/** The names that lead to a declaration, as far back as the first that is a type's or a function's. */
export function nameOfDeclaration(node: ts.Node): string[] {
  const around = [node, ...ancestorsOf(node)];
  const outermost = around.findIndex((it) => ts.isStatement(it));
  return around
    .slice(0, outermost + 1)
    .flatMap((it) => (declaredName(it) as ts.Identifier | undefined)?.text ?? [])
    .reverse();
}

/** What a mend is called in its comment and in reports. */
export function labelOf(gap: MemberGap | ArityGap): string {
  if (gap.kind === "arity") {
    const callee = nameOfDeclaration(gap.signature).join(".") || "a function";
    return `${callee} with ${plural(gap.calls[0]?.length ?? 0, "argument")}`;
  }
  const names = nameOfDeclaration(gap.holder.node);
  if (gap.kind === "member" || gap.kind === "option") return [...names, gap.name].join(".");
  if (gap.given.kind === LEFT_OUT)
    return `${names.join(".") || "options"} without ${listOf([...(gap.given.members?.keys() ?? [])])}`;
  const value = gap.given.isListed ? JSON.stringify(gap.given.literal) : gap.given.kind;
  return `${names.join(".") || "an argument"}${gap.name === RESULT ? RESULT : ""} = ${value}`;
}

/** The heads of the blocks that reopen a holder inside `declare module`. Undefined if the module doesn't export it. */
export function reopening({ node, isValue }: Holder, module: TypeSymbol, typed: TypedProgram): string[] | undefined {
  const { checker } = typed;
  const declares = (symbol: TypeSymbol | undefined): boolean =>
    !!symbol?.declarations.some((handle) => handle.kind === node.kind && handle.resolve() === node);
  const whole = typed.target(wholeExportOf(module));
  if (isValue && (declares(module) || declares(whole))) return [];
  const search = (outer: TypeSymbol, heads: string[]): string[] | undefined => {
    const exports = checker
      .getExportsOfModule(outer)
      .map((symbol) => ({ name: symbol.name, target: typed.target(symbol) }));
    const found = exports.filter(({ target }) => declares(target));
    const name = (found.find((it) => it.name !== "default") ?? found[0])?.name;
    const head = name === "default" ? `export default interface ${nameOfDeclaration(node)[0]}` : `interface ${name}`;
    if (name) return [...heads, isValue ? `namespace ${name}` : head + typeParametersOf(node)];
    for (const { name: inner, target } of heads.length < 2 ? exports : []) {
      const isNamespace = target && target.flags & SymbolFlags.Module && inner !== "default";
      const deeper = isNamespace && search(target, [...heads, `namespace ${inner}`]);
      if (deeper) return deeper;
    }
    return undefined;
  };
  return ts.isTypeLiteralNode(node) ? undefined : search(module, []);
}

/** What a module gives with `export =`. */
export function wholeExportOf(module: TypeSymbol): TypeSymbol | undefined {
  return [...module.getExports().values()].find(({ name }) => name === "export=");
}

/** How a member of `holder` refers to a class or an interface that a library's declarations export. */
export function typeExported(
  typed: TypedProgram,
  { module, specifier }: LibraryImport,
  holder: Holder,
  name: string,
): string | undefined {
  if (hasMembers(holder.node) && nameOfDeclaration(holder.node).join() === name) return name;
  const symbol = module && name ? typed.target(typed.checker.getMemberInModuleExports(module, name)) : undefined;
  const isType = symbol && symbol.flags & (SymbolFlags.Class | SymbolFlags.Interface);
  return isType ? `import(${JSON.stringify(specifier)}).${name}` : undefined;
}
