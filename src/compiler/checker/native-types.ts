import type * as Sync from "typescript/sync";
import type { NativeModules } from "../open.ts";
import type { Type } from "./compiler.ts";
import { hiddenDeclaration, isOptionalParameter, modifiersOf } from "./native-symbols.ts";
import {
  elementMark,
  type GenericInstance,
  type SignatureInfo,
  type TypeForm,
  type TypeReader,
} from "./type-reader.ts";

const real = (type: Type): Sync.Type => type as unknown as Sync.Type;
const opaque = (type: Sync.Type | undefined): Type => type as unknown as Type;

export function nativeTypeReader(modules: NativeModules, checker: Sync.Checker): TypeReader {
  const { SymbolFlags, SignatureKind } = modules.sync;
  return {
    isWrittenUndefined: (type) => real(type) === checker.getUndefinedType(),
    form: (type) => formOf(modules, checker, real(type)),
    properties: (type) =>
      checker.getPropertiesOfType(real(type)).map((symbol) => ({
        name: String(symbol.escapedName),
        isOptional: (symbol.flags & SymbolFlags.Optional) !== 0,
        // Getters, because each answer is a request to the compiler's process, and most are never needed.
        get isReadonly(): boolean {
          return !(symbol.flags & (SymbolFlags.Variable | SymbolFlags.EnumMember)) && checker.isReadonlySymbol(symbol);
        },
        get hiddenBy(): unknown {
          return hiddenDeclaration(modules, symbol);
        },
        type: () => opaque(checker.getTypeOfSymbol(symbol)),
      })),
    signatures: (type, kind) =>
      checker
        .getSignaturesOfType(real(type), kind === "call" ? SignatureKind.Call : SignatureKind.Construct)
        .map((signature) => signatureInfo(modules, checker, signature)),
    indexes: (type) =>
      checker
        .getIndexInfosOfType(real(type))
        .map((index) => ({ key: opaque(index.keyType), value: opaque(index.valueType), isReadonly: index.isReadonly })),
  };
}

function formOf(modules: NativeModules, checker: Sync.Checker, type: Sync.Type): TypeForm {
  const { TypeFlags } = modules.sync;
  if (type.isUnionType()) return { kind: "union", members: type.getTypes().map(opaque) };
  if (type.isIntersectionType()) return { kind: "intersection", members: type.getTypes().map(opaque) };
  if (type.flags & TypeFlags.Object) return { kind: "object", instanceOf: instanceOf(checker, type) };
  if (type.flags & TypeFlags.Instantiable) {
    const [detail, ...operands] = operandsOf(modules, checker, type);
    return { kind: "deferred", label: `${type.flags} ${detail}`, operands: operands.map(opaque) };
  }
  const hasValue = type.flags & (TypeFlags.Literal | TypeFlags.Enum | TypeFlags.UniqueESSymbol);
  return {
    kind: "atom",
    label: hasValue ? ((type.isLiteralType() ? type.getRegularType() : undefined) ?? type) : type.flags,
    isKey: (type.flags & (TypeFlags.StringOrNumberLiteral | TypeFlags.UniqueESSymbol)) !== 0,
  };
}

function instanceOf(checker: Sync.Checker, type: Sync.Type): GenericInstance | undefined {
  if (type.isClassOrInterface() || !type.isTypeReference()) return undefined;
  const tuple = type.isTupleType() ? type.getTarget() : undefined;
  return {
    generic: type.getTarget(),
    typeArguments: checker.getTypeArguments(type).map(opaque),
    tuple: tuple && { isReadonly: tuple.readonly, elements: tuple.elementFlags.map(elementMark) },
  };
}

function operandsOf(
  { ast: { ModifierFlags } }: NativeModules,
  checker: Sync.Checker,
  type: Sync.Type,
): [detail: unknown, ...(Sync.Type | undefined)[]] {
  if (type.isTypeParameter()) {
    const marks = ModifierFlags.Const | ModifierFlags.In | ModifierFlags.Out;
    const modifiers = modifiersOf(type.getSymbol()?.declarations[0]?.resolve()) & marks;
    return [modifiers, checker.getBaseConstraintOfType(type), type.getDefault()];
  }
  if (type.isConditionalType())
    return ["", type.getCheckType(), type.getExtendsType(), type.getTrueType(), type.getFalseType()];
  if (type.isTemplateLiteralType()) return [JSON.stringify(type.texts), ...type.getTypes()];
  if (type.isIndexedAccessType()) return ["", type.getObjectType(), type.getIndexType()];
  if (type.isSubstitutionType()) return ["", type.getBaseType(), type.getConstraint()];
  return [type.getSymbol()?.name, (type as Sync.IndexType | Sync.StringMappingType).getTarget()];
}

function signatureInfo(modules: NativeModules, checker: Sync.Checker, signature: Sync.Signature): SignatureInfo {
  const predicate = checker.getTypePredicateOfSignature(signature);
  const self = signature.getThisParameter();
  return {
    parameters: signature.getParameters().map((symbol, at, all) => {
      const isRest = signature.hasRestParameter && at === all.length - 1;
      return {
        mark: isRest ? "rest" : isOptionalParameter(modules, symbol) ? "optional" : "required",
        type: () => opaque(checker.getTypeOfSymbol(symbol)),
      };
    }),
    typeAt: (position) => opaque(checker.getParameterType(signature, position)),
    thisType: self && opaque(checker.getTypeOfSymbol(self)),
    returnType: opaque(signature.getReturnType()),
    predicate: predicate && { label: `${predicate.kind} ${predicate.parameterIndex}`, type: opaque(predicate.type) },
  };
}
