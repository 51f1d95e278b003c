import * as ts from "typescript/ast";
import { SignatureKind, SymbolFlags, type Type, TypeFlags, type Symbol as TypeSymbol } from "typescript/sync";
import { ancestorsOf, hasModifier } from "../../../compiler/javascript/syntax.ts";
import { INSTANCE } from "../../../compiler/uses/steps.ts";
import { isRuntimeValue, type TypedProgram } from "../../../compiler/uses/typed-program.ts";
import type { ImportMode } from "../../../declarations/options.ts";
import type { ValueKind } from "../library/observation.ts";

/** A value that declarations promise, with its members. */
export interface DeclaredValue {
  path: string[];
  symbol: TypeSymbol;
  /** Missing where the type allows more than one. */
  kind?: ValueKind;
  members: DeclaredValue[];
  /** Every name that the type has, where the members were gone through. */
  names?: Set<string>;
  /** Its members can't be compared: its type allows any, or it lies too deep. */
  isOpen?: boolean;
}

/** An entry point as an importer gets it. `home` is its declaration file. */
export interface DeclaredModule {
  symbol: TypeSymbol;
  expression: ts.Node;
  mode: ImportMode;
  home: string;
}

const DEEPEST_MEMBER = 3;
const PRIMITIVE =
  TypeFlags.StringLike | TypeFlags.NumberLike | TypeFlags.BigIntLike | TypeFlags.BooleanLike | TypeFlags.ESSymbolLike;

/** By convention such a name is no part of an API, whether it is declared or not. */
export const isPrivateName = (key: string): boolean => /^(?:_.|#|\$\$)/.test(key);

/**
 * The values of a module, down to the members of its exports and of their instances. A type that several values
 * share is gone through once, at the shortest path to it. `homes` are the declaration files of all entry points.
 */
export function declaredValues(typed: TypedProgram, module: DeclaredModule, homes: Set<string>): DeclaredValue {
  const { checker } = typed;
  const { symbol, home, mode } = module;
  const type = checker.getTypeAtLocation(module.expression);
  const root: DeclaredValue = { path: [], symbol, kind: declaredKind(typed, type), members: [] };
  const queue = new Map<Type, DeclaredValue>([[type, root]]);
  const enqueue = (inner: Type, value: DeclaredValue): void => {
    const depth = value.path.filter((step, at) => step !== INSTANCE && (at > 0 || step !== "default")).length;
    const isComposite = inner.isObjectType() || inner.isIntersectionType();
    value.isOpen = depth >= DEEPEST_MEMBER || (inner.flags & (TypeFlags.Any | TypeFlags.Unknown)) !== 0;
    if (isComposite && depth < DEEPEST_MEMBER && !queue.has(inner)) queue.set(inner, value);
  };
  for (const [owner, value] of queue) {
    const properties = checker.getPropertiesOfType(owner);
    value.isOpen = checker.getIndexInfosOfType(owner).length > 0;
    value.names = new Set(properties.map(({ name }) => name));
    const wanted = properties.flatMap((property) => {
      const target = typed.target(property);
      return target && isPromised(typed, property.name, target, home, homes) ? [{ key: property.name, target }] : [];
    });
    const types = wanted.length > 0 ? checker.getTypeOfSymbol(wanted.map(({ target }) => target)) : [];
    for (const [at, { key, target }] of wanted.entries()) {
      const inner = types[at] as Type;
      const member = { path: [...value.path, key], symbol: target, kind: declaredKind(typed, inner), members: [] };
      value.members.push(member);
      if (!value.path.includes(INSTANCE) && !(target.flags & SymbolFlags.Optional)) enqueue(inner, member);
    }
    const [signature] = value.kind === "class" || value.kind === "function" ? owner.getConstructSignatures() : [];
    if (!signature) continue;
    const instance = { path: [...value.path, INSTANCE], symbol: value.symbol, members: [] };
    value.members.push(instance);
    enqueue(signature.getReturnType(), instance);
  }
  // A namespace is an object, whatever the module's value is.
  return mode === "import" ? { ...root, kind: "object" } : root;
}

function isPromised(typed: TypedProgram, key: string, symbol: TypeSymbol, home: string, homes: Set<string>): boolean {
  if (isPrivateName(key) || key === "prototype" || !isRuntimeValue(symbol) || typed.isOfPlatform(symbol)) return false;
  const node = symbol.declarations[0]?.resolve();
  const isHidden = [ts.SyntaxKind.PrivateKeyword, ts.SyntaxKind.AbstractKeyword].some(
    (kind) => node && !ts.isClassDeclaration(node) && hasModifier(node, kind),
  );
  // What another entry point's declarations add to these is there only once that one is loaded too.
  const file = node?.getSourceFile().fileName ?? home;
  const isAdded = node && file !== home && homes.has(file) && ancestorsOf(node).some(isAugmentation);
  return !isHidden && !isAdded && !typed.isFromPlugin(symbol, home);
}

const isAugmentation = (node: ts.Node): boolean =>
  ts.isModuleDeclaration(node) && ts.isStringLiteral(node.name) && !!node.getSourceFile().externalModuleIndicator;

function declaredKind(typed: TypedProgram, type: Type): ValueKind | undefined {
  const { checker } = typed;
  const options = type.isUnionType() ? type.getTypes() : [type];
  if (options.every(({ flags }) => flags & PRIMITIVE)) return "primitive";
  if (!type.isObjectType()) return undefined;
  if (checker.getSignaturesOfType(type, SignatureKind.Call).length > 0) return "function";
  if (checker.getSignaturesOfType(type, SignatureKind.Construct).length > 0) return "class";
  // `{}`, `Function` and `Object` say too little.
  const name = type.getSymbol()?.name;
  return name === "Function" || name === "Object" || checker.getPropertiesOfType(type).length === 0
    ? undefined
    : "object";
}
