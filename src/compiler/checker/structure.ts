import type * as Sync from "typescript/sync";
import { Comparison, type MaybeType } from "./comparison.ts";
import type { Type } from "./compiler.ts";

/**
 * Whether two types have the same members, however they were written: `A & B` equals the object with the members of
 * both. This is looser than the compiler's identity in that respect, and stricter about `this`, `const` and `NoInfer`.
 */
export class StructureComparison extends Comparison {
  protected sameType(a: Type, b: Type): boolean {
    if (a.isUnionType() || b.isUnionType()) return this.sameSet(unionMembers(a), unionMembers(b));
    if (a.isIntersectionType() || b.isIntersectionType()) return this.#sameIntersection(a, b);
    if (a.flags !== b.flags) return false;
    if (a.isTypeParameter()) return this.#sameTypeParameter(a, b as typeof a);
    if (!a.isObjectType()) return this.sameOperands(a, b);
    if (tupleShape(a) !== tupleShape(b)) return false;
    const areInstances =
      a.isTypeReference() && b.isTypeReference() && !a.isClassOrInterface() && !b.isClassOrInterface();
    if (areInstances && (a.isTupleType() || a.getTarget() === b.getTarget())) return this.sameTypeArguments(a, b);
    return this.sameMembers(a, b);
  }

  #sameTypeParameter(a: Sync.TypeParameter, b: Sync.TypeParameter): boolean {
    const { program } = this;
    const { Const, In, Out } = program.enums.ModifierFlags;
    const marks = (type: Type): number => program.modifiersOf(type.getSymbol()?.declarations?.[0]) & (Const | In | Out);
    const bounds = (type: typeof a): MaybeType[] => [program.checker.getBaseConstraintOfType(type), type.getDefault()];
    return marks(a) === marks(b) && this.sameList(bounds(a), bounds(b));
  }

  #sameIntersection(a: Type, b: Type): boolean {
    const distinctParts = (type: Type): Type[] =>
      (type.isIntersectionType() ? type.getTypes() : [type]).filter(
        (part, at, all) => !all.slice(0, at).some((earlier) => this.same(earlier, part)),
      );
    const [left, right] = [distinctParts(a), distinctParts(b)];
    const { Instantiable } = this.program.enums.TypeFlags;
    const canMerge = (parts: Type[]): boolean =>
      parts.every((part) =>
        parts.length > 1 ? !(part.flags & Instantiable) : part.isObjectType() && !tupleShape(part),
      );
    return this.sameList(left, right) || (canMerge(left) && canMerge(right) && this.sameMembers(a, b, distinctParts));
  }

  protected sameProperty(a: Sync.Symbol, b: Sync.Symbol): boolean {
    const { checker, enums } = this.program;
    const { Optional, Variable, EnumMember } = enums.SymbolFlags;
    const isReadonly = (one: Sync.Symbol): boolean =>
      !(one.flags & (Variable | EnumMember)) && this.program.isReadonly(one);
    // Not the `undefined` that stands for an absent property under `exactOptionalPropertyTypes`.
    const takesUndefined = (type: Type): boolean => unionMembers(type).includes(checker.getUndefinedType());
    const [left, right] = [checker.getTypeOfSymbol(a), checker.getTypeOfSymbol(b)];
    if (isReadonly(a) !== isReadonly(b)) return false;
    return (!(a.flags & Optional) || takesUndefined(left) === takesUndefined(right)) && this.same(left, right);
  }

  protected sameSignature(a: Sync.Signature, b: Sync.Signature): boolean {
    const [left, right] = [this.parametersOf(a), this.parametersOf(b)];
    return (
      left.length === right.length &&
      left.every(([flags, type], at) => flags === right[at]?.[0] && this.same(type, right[at][1])) &&
      this.same(this.thisTypeOf(a), this.thisTypeOf(b)) &&
      this.sameResult(a, b)
    );
  }
}

function unionMembers(type: Type): readonly Type[] {
  return type.isUnionType() ? type.getTypes() : [type];
}

function tupleShape(type: Type): string | undefined {
  return type.isTupleType() ? `${type.getTarget().readonly} ${type.getTarget().elementFlags}` : undefined;
}
