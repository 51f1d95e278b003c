import type * as Ast from "typescript/ast";
import type * as Sync from "typescript/sync";
import type { Program, Type } from "./compiler.ts";

export type MaybeType = Type | undefined;

// A generic type can expand without end. The compiler stops looking at this depth too.
const MAX_DEPTH = 100;

/** The walk through two types that every notion of "the same type" shares. A subclass has the rules that differ. */
export abstract class Comparison {
  protected readonly program: Program;
  /** The pairs that are being compared, outermost first. */
  protected readonly stack: [Type, Type][] = [];
  /** Those, and the pairs found the same meanwhile. They count as the same, which is what ends recursive types. */
  readonly #assumed = new Set<string>();

  constructor(program: Program) {
    this.program = program;
  }

  protected abstract sameType(a: Type, b: Type): boolean;
  protected abstract sameProperty(a: Sync.Symbol, b: Sync.Symbol): boolean;
  protected abstract sameSignature(a: Sync.Signature, b: Sync.Signature): boolean;

  same(a: MaybeType, b: MaybeType): boolean {
    if (a === b || !a || !b) return a === b;
    const pair = `${a.id} ${b.id}`;
    if (this.#assumed.has(pair) || this.stack.length >= MAX_DEPTH) return true;
    const known = this.#assumed.size;
    this.#assumed.add(pair);
    this.stack.push([a, b]);
    const result = this.sameType(a, b);
    this.stack.pop();
    // Whatever was concluded since may have rested on this pair.
    if (!result) for (const stale of [...this.#assumed].slice(known)) this.#assumed.delete(stale);
    return result;
  }

  protected sameList(a: readonly MaybeType[], b: readonly MaybeType[]): boolean {
    return a.length === b.length && a.every((type, at) => this.same(type, b[at]));
  }

  protected sameSet(a: readonly Type[], b: readonly Type[]): boolean {
    return sameSet(a, b, (one, other) => this.same(one, other));
  }

  /** For two types with equal flags that are no union, intersection, object or type parameter. */
  protected sameOperands(a: Type, b: Type): boolean {
    const { Instantiable, Singleton, Literal, Enum } = this.program.enums.TypeFlags;
    const regular = (type: Type): Type => (type as Sync.FreshableType).getRegularType() ?? type;
    if (a.flags & (Literal | Enum)) return regular(a) === regular(b);
    // `any`, `undefined` and `never` each exist several times over.
    if (!(a.flags & Instantiable)) return (a.flags & Singleton) !== 0;
    const [[label, ...left], [otherLabel, ...right]] = [operandsOf(a), operandsOf(b)];
    return label === otherLabel && this.sameList(left, right);
  }

  protected sameTypeArguments(a: Sync.TypeReference, b: Sync.TypeReference): boolean {
    const [left, right] = [this.program.checker.getTypeArguments(a), this.program.checker.getTypeArguments(b)];
    // One of them may have `this` as a last argument.
    return this.sameList(left.slice(0, right.length), right.slice(0, left.length));
  }

  /** `parts` are those whose signatures count as the type's own. */
  protected sameMembers(a: Type, b: Type, parts = (type: Type): Type[] => [type]): boolean {
    const both = <T>(read: (part: Type) => readonly T[]): [T[], T[]] => [
      parts(a).flatMap(read),
      parts(b).flatMap(read),
    ];
    const sameSignatures = ([left, right]: [Sync.Signature[], Sync.Signature[]]): boolean =>
      left.length === right.length &&
      left.every((one, at) => one === right[at] || this.sameSignature(one, right[at] ?? one));
    const sameIndex = (one: Sync.IndexInfo, other: Sync.IndexInfo): boolean =>
      one.isReadonly === other.isReadonly &&
      this.same(one.keyType, other.keyType) &&
      this.same(one.valueType, other.valueType);
    return (
      this.#sameProperties(a, b) &&
      sameSignatures(both((part) => part.getCallSignatures())) &&
      sameSignatures(both((part) => part.getConstructSignatures())) &&
      sameSet(...both((part) => part.getIndexInfos()), sameIndex)
    );
  }

  #sameProperties(a: Type, b: Type): boolean {
    const { Optional } = this.program.enums.SymbolFlags;
    const left = a.getProperties();
    const right = new Map(b.getProperties().map((property) => [property.escapedName, property]));
    if (left.length !== right.size || !left.every((property) => right.has(property.escapedName))) return false;
    return left.every((one) => {
      const other = right.get(one.escapedName) ?? one;
      if (one === other) return true;
      const isAlike =
        (one.flags & Optional) === (other.flags & Optional) && this.#hiddenBy(one) === this.#hiddenBy(other);
      return isAlike && this.sameProperty(one, other);
    });
  }

  /** The declaration of a private or protected member, which matches only itself. */
  #hiddenBy({ valueDeclaration: declaration }: Sync.Symbol): Ast.Node | undefined {
    const { program } = this;
    const { PropertyDeclaration, MethodDeclaration, Parameter, GetAccessor, SetAccessor } = program.enums.SyntaxKind;
    // Resolving a declaration is a request to the compiler's process, so only those of classes are.
    const kinds: unknown[] = [PropertyDeclaration, MethodDeclaration, Parameter, GetAccessor, SetAccessor];
    const modifiers = kinds.includes(declaration?.kind) ? program.modifiersOf(declaration) : 0;
    return modifiers & program.enums.ModifierFlags.NonPublicAccessibilityModifier
      ? program.resolve(declaration)
      : undefined;
  }

  /** Each with its `ElementFlags`, as callers meet them: a tuple at the end counts as its elements. */
  protected parametersOf(signature: Sync.Signature): [flags: number, type: MaybeType][] {
    const { checker, enums } = this.program;
    const { Required, Optional, Rest } = enums.ElementFlags;
    return signature.getParameters().flatMap((parameter, at, all): [number, MaybeType][] => {
      const rest = signature.hasRestParameter && at === all.length - 1 ? checker.getTypeOfSymbol(parameter) : undefined;
      if (rest?.isTupleType())
        return rest.getTarget().elementFlags.map((flags, n) => [flags, checker.getTypeArguments(rest)[n]]);
      const node = this.program.resolve(parameter.valueDeclaration) as Ast.ParameterDeclaration | undefined;
      const isOptional =
        parameter.checkFlags & enums.CheckFlags.OptionalParameter || node?.questionToken || node?.initializer;
      return [[rest ? Rest : isOptional ? Optional : Required, checker.getParameterType(signature, at)]];
    });
  }

  protected thisTypeOf(signature: Sync.Signature): MaybeType {
    const parameter = signature.getThisParameter();
    return parameter && this.program.checker.getTypeOfSymbol(parameter);
  }

  protected sameResult(a: Sync.Signature, b: Sync.Signature): boolean {
    const [left, right] = [a, b].map((signature) => this.program.checker.getTypePredicateOfSignature(signature));
    if (!left && !right) return this.same(a.getReturnType(), b.getReturnType());
    return (
      left?.kind === right?.kind && left?.parameterIndex === right?.parameterIndex && this.same(left?.type, right?.type)
    );
  }
}

/** Of a type that waits for a type parameter: `keyof T`, `T[K]`, a conditional, a template, `NoInfer<T>`. */
function operandsOf(type: Type): [label: unknown, ...MaybeType[]] {
  if (type.isConditionalType())
    return ["", type.getCheckType(), type.getExtendsType(), type.getTrueType(), type.getFalseType()];
  if (type.isTemplateLiteralType()) return [JSON.stringify(type.texts), ...type.getTypes()];
  if (type.isIndexedAccessType()) return ["", type.getObjectType(), type.getIndexType()];
  if (type.isSubstitutionType()) return ["", type.getBaseType(), type.getConstraint()];
  return [type.getSymbol()?.name, (type as Sync.IndexType | Sync.StringMappingType).getTarget()];
}

function sameSet<T>(a: readonly T[], b: readonly T[], same: (one: T, other: T) => boolean): boolean {
  const [inA, inB] = [new Set(a), new Set(b)];
  return (
    a.every((one) => inB.has(one) || b.some((other) => same(one, other))) &&
    b.every((other) => inA.has(other) || a.some((one) => same(one, other)))
  );
}
