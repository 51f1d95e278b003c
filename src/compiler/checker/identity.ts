import type * as Ast from "typescript/ast";
import type * as Sync from "typescript/sync";
import { Comparison, type MaybeType } from "./comparison.ts";
import type { Type } from "./compiler.ts";

// The compiler's own limit for a generic type that expands without end.
const MAX_EXPANSIONS = 3;

/**
 * The compiler's identity relation, which the native API doesn't offer, worked out from what it does offer.
 * Asking the compiler through a conditional type would mean rewriting the test, and so changing what it infers.
 */
export class IdentityComparison extends Comparison {
  /** The type parameters of the signatures being compared, each with its counterpart. */
  #bound: [Type, MaybeType][] = [];

  override same(left: MaybeType, right: MaybeType): boolean {
    if (left === right || !left || !right) return left === right;
    const [a, b] = [this.#normal(left), this.#normal(right)];
    if (a === b || a.flags !== b.flags) return a === b;
    if (!a.isTypeParameter()) return this.#expandsWithoutEnd(a, b) || super.same(a, b);
    // By symbol, since a conditional type distributes over a copy of the parameter that it tests.
    const symbol = a.getSymbol();
    const pair = this.#bound.findLast(([one]) => one.getSymbol() === symbol);
    return symbol !== undefined && b.getSymbol() === (pair ? pair[1]?.getSymbol() : symbol);
  }

  #normal(type: Type): Type {
    if (type.isSubstitutionType()) return type.getBaseType();
    return type.isUnionType() || type.isIntersectionType() ? type.getReducedType() : type;
  }

  /** Nesting that was written out leads to ever older types; only expansion keeps making newer ones. */
  #expandsWithoutEnd(a: Type, b: Type): boolean {
    if (this.stack.length < MAX_EXPANSIONS || !a.isObjectType()) return false;
    const source = (type: Type): unknown => type.getSymbol() ?? (type.isTypeReference() ? type.getTarget() : type);
    return [a, b].every((type, side) => {
      const ids = [...this.stack.map((pair) => pair[side] as Type), type]
        .filter((other) => other.isObjectType() && source(other) === source(type))
        .map((other) => other.id);
      return ids.filter((id, index) => id >= (ids[index - 1] ?? 0)).length > MAX_EXPANSIONS;
    });
  }

  protected sameType(a: Type, b: Type): boolean {
    if (a.isUnionType() || a.isIntersectionType()) return this.sameSet(a.getTypes(), (b as typeof a).getTypes());
    if (a.isConditionalType() && a.getRoot().isDistributive !== (b as typeof a).getRoot().isDistributive) return false;
    if (!a.isObjectType()) return this.sameOperands(a, b);
    const given = a.getAliasSymbol() && a.getAliasSymbol() === b.getAliasSymbol() ? a.getAliasTypeArguments() : [];
    if (given.length > 0 && this.sameList(given, b.getAliasTypeArguments())) return true;
    if (a.isTypeReference() && b.isTypeReference() && a.getTarget() === b.getTarget()) {
      if (this.sameTypeArguments(a, b)) return true;
      // Any other generic type may leave the parameter that differs unused.
      if (this.program.checker.isArrayType(a) || a.isTupleType()) return false;
    }
    const [left, right] = [this.#genericMapping(a), this.#genericMapping(b)];
    return left && right ? this.#sameMapping(left, right) : !left && !right && this.sameMembers(a, b);
  }

  #genericMapping(type: Type): Sync.MappedType | undefined {
    const { InstantiableNonPrimitive, Index } = this.program.enums.TypeFlags;
    const isGeneric = (key: Type): boolean =>
      key.isUnionType() || key.isIntersectionType() || key.isTemplateLiteralType()
        ? key.getTypes().some(isGeneric)
        : (key.flags & (InstantiableNonPrimitive | Index)) !== 0;
    return type.isMappedType() && isGeneric(type.getConstraintType()) ? type : undefined;
  }

  #sameMapping(a: Sync.MappedType, b: Sync.MappedType): boolean {
    const modifiers = (type: Type): string => {
      const node = type.getSymbol()?.declarations[0]?.resolve() as Ast.MappedTypeNode | undefined;
      const { MinusToken } = this.program.enums.SyntaxKind;
      return [node?.readonlyToken, node?.questionToken].map((token) => token && token.kind === MinusToken).join();
    };
    const parts = (type: typeof a): MaybeType[] => [
      type.getConstraintType(),
      type.getNameType(),
      type.getTemplateType(),
    ];
    const sameParts = (): boolean => this.sameList(parts(a), parts(b));
    return modifiers(a) === modifiers(b) && this.#binding([a.getTypeParameter()], [b.getTypeParameter()], sameParts);
  }

  protected sameProperty(a: Sync.Symbol, b: Sync.Symbol): boolean {
    const { checker } = this.program;
    if (checker.isReadonlySymbol(a) !== checker.isReadonlySymbol(b)) return false;
    return this.same(checker.getNonMissingTypeOfSymbol(a), checker.getNonMissingTypeOfSymbol(b));
  }

  protected sameSignature(a: Sync.Signature, b: Sync.Signature): boolean {
    const [left, right] = [this.#outline(a), this.#outline(b)];
    const [self, otherSelf] = [this.thisTypeOf(a), this.thisTypeOf(b)];
    const sameTypes = (): boolean =>
      this.sameList(left.types, right.types) &&
      (!self || !otherSelf || this.same(self, otherSelf)) &&
      this.sameResult(a, b);
    return left.shape === right.shape && this.#binding(a.getTypeParameters(), b.getTypeParameters(), sameTypes);
  }

  /** `shape` is the same for two signatures that take the same numbers of arguments and of type arguments. */
  #outline(signature: Sync.Signature): { shape: string; types: Type[] } {
    const { checker, enums } = this.program;
    const flags = this.parametersOf(signature).map(([one]) => one);
    const open = flags.findIndex((one) => one & enums.ElementFlags.Variable);
    const types = (open < 0 ? flags : flags.slice(0, open + 1)).map((_, at) => checker.getParameterType(signature, at));
    const acceptsVoid = (type: Type): boolean =>
      type.isUnionType() ? type.getTypes().some(acceptsVoid) : (type.flags & enums.TypeFlags.Void) !== 0;
    const least = types.findLastIndex((type, at) => flags[at] === enums.ElementFlags.Required && !acceptsVoid(type));
    const bounds = signature.getTypeParameters().flatMap((one) => [one.getConstraint(), one.getDefault()]);
    const shape = `${least} ${types.length} ${open} ${bounds.length}`;
    return { shape, types: [...bounds.map((bound) => bound ?? checker.getUnknownType()), ...types] };
  }

  #binding(left: readonly Type[], right: readonly Type[], compare: () => boolean): boolean {
    const outer = this.#bound;
    this.#bound = [...outer, ...left.map((type, index): [Type, MaybeType] => [type, right[index]])];
    const result = compare();
    this.#bound = outer;
    return result;
  }
}
