import type * as Sync from "typescript/sync";
import type { NativeModules } from "../open.ts";
import { parametersOf } from "./native-parameters.ts";
import { hiddenDeclaration } from "./native-symbols.ts";

type Type = Sync.Type;

// The compiler's own limit for a generic type that expands without end.
const MAX_EXPANSIONS = 3;
const MAX_DEPTH = 100;

/**
 * The compiler's identity relation, which the native API doesn't offer, worked out from what it does offer.
 * Asking the compiler through a conditional type would mean rewriting the test, and so changing what it infers.
 */
export class TypeIdentity {
  readonly #modules: NativeModules;
  readonly #checker: Sync.Checker;
  /** Pairs that are being compared, or were found identical meanwhile, in that order. */
  #assumed = new Set<string>();
  #stack: [Type, Type][] = [];
  /** The type parameters of the signatures being compared, each with its counterpart. */
  #bound: [Type, Type | undefined][] = [];

  constructor(modules: NativeModules, checker: Sync.Checker) {
    this.#modules = modules;
    this.#checker = checker;
  }

  holds(a: Type, b: Type): boolean {
    this.#assumed.clear();
    return this.#same(a, b);
  }

  #same(left: Type | undefined, right: Type | undefined): boolean {
    if (left === right) return true;
    if (!left || !right) return false;
    const [a, b] = [this.#normal(left), this.#normal(right)];
    if (a === b) return true;
    if (a.flags !== b.flags) return false;
    const { TypeFlags } = this.#modules.sync;
    // `any`, `undefined` and `never` each exist several times over.
    if (a.flags & TypeFlags.Singleton) return true;
    if (a.isTypeParameter()) return this.#sameTypeParameter(a, b);
    if (!(a.flags & TypeFlags.StructuredOrInstantiable)) return false;

    const pair = `${a.id} ${b.id}`;
    if (this.#assumed.has(pair) || this.#expandsWithoutEnd(a, b)) return true;
    const known = this.#assumed.size;
    this.#assumed.add(pair);
    this.#stack.push([a, b]);
    const result = this.#sameStructure(a, b);
    this.#stack.pop();
    // Whatever was concluded since may have rested on this pair.
    if (!result) for (const stale of [...this.#assumed].slice(known)) this.#assumed.delete(stale);
    return result;
  }

  #normal(type: Type): Type {
    if (type.isLiteralType()) return type.getRegularType() ?? type;
    if (type.isSubstitutionType()) return type.getBaseType();
    return type.isUnionType() || type.isIntersectionType() ? this.#checker.getReducedType(type) : type;
  }

  /** By symbol, since a conditional type distributes over a copy of the parameter that it tests. */
  #sameTypeParameter(a: Type, b: Type): boolean {
    const [left, right] = [a.getSymbol(), b.getSymbol()];
    const pair = this.#bound.findLast(([one]) => one.getSymbol() === left);
    return left !== undefined && right === (pair ? pair[1]?.getSymbol() : left);
  }

  /** Nesting that was written out leads to ever older types; only expansion keeps making newer ones. */
  #expandsWithoutEnd(a: Type, b: Type): boolean {
    if (this.#stack.length >= MAX_DEPTH) return true;
    if (this.#stack.length < MAX_EXPANSIONS || !a.isObjectType()) return false;
    const source = (type: Type): unknown => type.getSymbol() ?? (type.isTypeReference() ? type.getTarget() : type);
    return [a, b].every((type, side) => {
      const ids = [...this.#stack.map((pair) => pair[side] as Type), type]
        .filter((other) => other.isObjectType() && source(other) === source(type))
        .map((other) => other.id);
      return ids.filter((id, index) => id >= (ids[index - 1] ?? 0)).length > MAX_EXPANSIONS;
    });
  }

  #sameStructure(a: Type, b: Type): boolean {
    const both = <T extends Type>(first: T, ...parts: ((type: T) => Type | undefined)[]): boolean =>
      parts.every((part) => this.#same(part(first), part(b as T)));
    if (a.isUnionType() || a.isIntersectionType()) return this.#sameMembers(a, b as typeof a);
    if (a.isIndexType()) return both(a, (type) => type.getTarget());
    if (a.isStringMappingType()) return a.getSymbol() === b.getSymbol() && both(a, (type) => type.getTarget());
    if (a.isIndexedAccessType()) {
      return both(
        a,
        (type) => type.getObjectType(),
        (type) => type.getIndexType(),
      );
    }
    if (a.isTemplateLiteralType() && b.isTemplateLiteralType()) {
      return JSON.stringify(a.texts) === JSON.stringify(b.texts) && this.#sameList(a.getTypes(), b.getTypes());
    }
    if (a.isConditionalType() && b.isConditionalType()) {
      return (
        a.getRoot().isDistributive === b.getRoot().isDistributive &&
        both(
          a,
          (type) => type.getCheckType(),
          (type) => type.getExtendsType(),
          (type) => type.getTrueType(),
          (type) => type.getFalseType(),
        )
      );
    }
    return a.isObjectType() && b.isObjectType() && this.#sameObject(a, b);
  }

  #sameMembers(a: Sync.UnionOrIntersectionType, b: Sync.UnionOrIntersectionType): boolean {
    const [left, right] = [a.getTypes(), b.getTypes()];
    const [inLeft, inRight] = [new Set(left), new Set(right)];
    return (
      left.every((one) => inRight.has(one) || right.some((other) => this.#same(one, other))) &&
      right.every((other) => inLeft.has(other) || left.some((one) => this.#same(one, other)))
    );
  }

  #sameList(a: readonly Type[], b: readonly Type[]): boolean {
    return a.length === b.length && a.every((type, index) => this.#same(type, b[index]));
  }

  #sameObject(a: Sync.ObjectType, b: Sync.ObjectType): boolean {
    const checker = this.#checker;
    const alias = a.getAliasSymbol();
    if (alias && alias === b.getAliasSymbol()) {
      const given = a.getAliasTypeArguments();
      if (given.length > 0 && this.#sameList(given, b.getAliasTypeArguments())) return true;
    }
    if (a.isTypeReference() && b.isTypeReference() && a.getTarget() === b.getTarget()) {
      const [left, right] = [checker.getTypeArguments(a), checker.getTypeArguments(b)];
      // One of them may have `this` as a last argument.
      if (this.#sameList(left.slice(0, right.length), right.slice(0, left.length))) return true;
      // Any other generic type may leave the parameter that differs unused.
      if (checker.isArrayType(a) || checker.isTupleType(a)) return false;
    }
    if (this.#isGenericMapping(a) || this.#isGenericMapping(b)) {
      return this.#isGenericMapping(a) && this.#isGenericMapping(b) && this.#sameMapping(a, b);
    }
    const { Call, Construct } = this.#modules.sync.SignatureKind;
    return (
      this.#sameProperties(a, b) &&
      [Call, Construct].every((kind) => {
        const [left, right] = [checker.getSignaturesOfType(a, kind), checker.getSignaturesOfType(b, kind)];
        return left.length === right.length && left.every((one, index) => this.#sameSignature(one, right[index]));
      }) &&
      this.#sameIndexes(a, b)
    );
  }

  #isGenericMapping(type: Sync.ObjectType): type is Sync.MappedType {
    const { ObjectFlags, TypeFlags } = this.#modules.sync;
    const isGeneric = (key: Type): boolean =>
      key.isUnionType() || key.isIntersectionType() || key.isTemplateLiteralType()
        ? key.getTypes().some(isGeneric)
        : (key.flags & (TypeFlags.InstantiableNonPrimitive | TypeFlags.Index)) !== 0;
    return (type.objectFlags & ObjectFlags.Mapped) !== 0 && isGeneric((type as Sync.MappedType).getConstraintType());
  }

  #sameMapping(a: Sync.MappedType, b: Sync.MappedType): boolean {
    const modifiers = (type: Type): string => {
      const node = type.getSymbol()?.declarations[0]?.resolve();
      if (!node || !this.#modules.ast.isMappedTypeNode(node)) return "";
      const { MinusToken } = this.#modules.ast.SyntaxKind;
      return [node.readonlyToken, node.questionToken].map((token) => token && token.kind === MinusToken).join();
    };
    return (
      modifiers(a) === modifiers(b) &&
      this.#same(a.getConstraintType(), b.getConstraintType()) &&
      this.#binding(
        [a.getTypeParameter()],
        [b.getTypeParameter()],
        () => this.#same(a.getNameType(), b.getNameType()) && this.#same(a.getTemplateType(), b.getTemplateType()),
      )
    );
  }

  #sameProperties(a: Type, b: Type): boolean {
    const checker = this.#checker;
    const left = checker.getPropertiesOfType(a);
    const right = new Map(checker.getPropertiesOfType(b).map((property) => [property.escapedName, property]));
    if (left.length !== right.size || !left.every((property) => right.has(property.escapedName))) return false;
    const { Optional } = this.#modules.sync.SymbolFlags;
    return left.every((one) => {
      const other = right.get(one.escapedName) as Sync.Symbol;
      return (
        one === other ||
        ((one.flags & Optional) === (other.flags & Optional) &&
          hiddenDeclaration(this.#modules, one) === hiddenDeclaration(this.#modules, other) &&
          checker.isReadonlySymbol(one) === checker.isReadonlySymbol(other) &&
          this.#same(checker.getNonMissingTypeOfSymbol(one), checker.getNonMissingTypeOfSymbol(other)))
      );
    });
  }

  #sameIndexes(a: Type, b: Type): boolean {
    const [left, right] = [this.#checker.getIndexInfosOfType(a), this.#checker.getIndexInfosOfType(b)];
    return (
      left.length === right.length &&
      left.every((one) => {
        const other = right.find((index) => index.keyType === one.keyType);
        return other?.isReadonly === one.isReadonly && this.#same(one.valueType, other.valueType);
      })
    );
  }

  #sameSignature(a: Sync.Signature, b: Sync.Signature | undefined): boolean {
    if (a === b || !b) return a === b;
    const checker = this.#checker;
    const [left, right] = [parametersOf(this.#modules, checker, a), parametersOf(this.#modules, checker, b)];
    const [generics, otherGenerics] = [a.getTypeParameters(), b.getTypeParameters()];
    if (left.shape !== right.shape || generics.length !== otherGenerics.length) return false;
    const sameBound = (one: Type | undefined, other: Type | undefined): boolean =>
      this.#same(one ?? checker.getUnknownType(), other ?? checker.getUnknownType());
    const [self, otherSelf] = [a.getThisParameter(), b.getThisParameter()];
    return this.#binding(
      generics,
      otherGenerics,
      () =>
        generics.every(
          (one, index) =>
            sameBound(one.getConstraint(), otherGenerics[index]?.getConstraint()) &&
            sameBound(one.getDefault(), otherGenerics[index]?.getDefault()),
        ) &&
        (!self || !otherSelf || this.#same(checker.getTypeOfSymbol(self), checker.getTypeOfSymbol(otherSelf))) &&
        this.#sameList(left.types, right.types) &&
        this.#sameResult(a, b),
    );
  }

  #sameResult(a: Sync.Signature, b: Sync.Signature): boolean {
    const [left, right] = [a, b].map((signature) => this.#checker.getTypePredicateOfSignature(signature));
    if (!left && !right) return this.#same(a.getReturnType(), b.getReturnType());
    return (
      left?.kind === right?.kind &&
      left?.parameterIndex === right?.parameterIndex &&
      this.#same(left?.type, right?.type)
    );
  }

  #binding(left: readonly Type[], right: readonly Type[], compare: () => boolean): boolean {
    const outer = this.#bound;
    this.#bound = [...outer, ...left.map((type, index): [Type, Type | undefined] => [type, right[index]])];
    const result = compare();
    this.#bound = outer;
    return result;
  }
}
