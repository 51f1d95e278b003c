// Reads declarations with TypeScript 5.9, so that the generator's own compiler and counts play no part.
import ts from "typescript-5.9";

const OPTIONS = {
  strict: true,
  noEmit: true,
  types: [],
  lib: ["lib.es2022.d.ts"],
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.Preserve,
};

const host = ts.createCompilerHost(OPTIONS);
const parsed = new Map();
const { getSourceFile } = host;
host.getSourceFile = (file, ...rest) => parsed.get(file) ?? parsed.set(file, getSourceFile(file, ...rest)).get(file);

/** The type of what a declaration file exports, and the checker that knows it. */
export function readDeclarations(file) {
  const program = ts.createProgram([file], OPTIONS, host);
  const checker = program.getTypeChecker();
  const module = checker.getSymbolAtLocation(program.getSourceFile(file));
  const root = module && checker.resolveExternalModuleSymbol(module);
  return { checker, type: root && checker.getTypeOfSymbol(root) };
}

const isPublic = (key) => !/^_./.test(key) && key !== "constructor";

export const exportsOf = (value) => Object.keys(value).filter((key) => key !== "__esModule");

/** The live value's functions: itself, its members, and the methods of those that are classes. */
export function functionsOf(value) {
  const owners = [[[], value], ...exportsOf(value).map((key) => [[key], value[key]])];
  const seen = new Set();
  return owners.flatMap(([path, owner]) => {
    if (typeof owner !== "function" || seen.has(owner)) return [];
    seen.add(owner);
    const methods = Object.entries(Object.getOwnPropertyDescriptors(owner.prototype ?? {}))
      .filter(([key, descriptor]) => isPublic(key) && typeof descriptor.value === "function")
      .map(([method]) => ({ path, method }));
    // A wrapper's prototype that mirrors the whole library would count each function twice.
    const isMirror = methods.filter(({ method }) => method in owner).length > 20;
    return [{ path }, ...(isMirror ? [] : methods)];
  });
}

/** A function's signatures, "any" if it is declared as that, or nothing if it isn't declared. */
export function signaturesAt({ checker, type: root }, { path, method }) {
  const member = (type, key) => {
    if (!type || type.flags & ts.TypeFlags.Any) return type;
    const symbol = checker.getPropertyOfType(type, key);
    return symbol ? checker.getNonNullableType(checker.getTypeOfSymbol(symbol)) : type.getStringIndexType();
  };
  let type = path.reduce(member, root);
  if (method && type && !(type.flags & ts.TypeFlags.Any)) {
    type = member(type.getConstructSignatures()[0]?.getReturnType(), method);
  }
  if (!type) return [];
  return type.flags & ts.TypeFlags.Any ? "any" : [...type.getCallSignatures(), ...type.getConstructSignatures()];
}

export function declares({ checker, type }, key) {
  return Boolean(type && checker.getPropertyOfType(type, key));
}

/** For each parameter and result of the last signature, whether it says more than `any`. */
export function typedSlots({ checker }, signatures) {
  if (signatures === "any" || signatures.length === 0) return [false];
  const signature = signatures.at(-1);
  const isConstructor = signature.declaration && ts.isConstructorDeclaration(signature.declaration);
  const types = signature.parameters.map((parameter, index) =>
    parameter.valueDeclaration?.dotDotDotToken
      ? signature.getTypeParameterAtPosition(index)
      : checker.getTypeOfSymbol(parameter),
  );
  const texts = [...types, ...(isConstructor ? [] : [signature.getReturnType()])].map((type) =>
    checker.typeToString(type),
  );
  return texts.map((text) => !/^(?:any|unknown)$|AnyOrCallback/.test(text));
}

const arityRange = (signature) => [
  signature.minArgumentCount,
  signature.parameters.at(-1)?.valueDeclaration?.dotDotDotToken
    ? Number.POSITIVE_INFINITY
    : signature.parameters.length,
];

/** The argument counts that signatures allow. A rest parameter is tried with up to two arguments. */
export function aritiesOf(signatures) {
  const counts = (signatures === "any" ? [] : signatures).flatMap((signature) => {
    const [least, most] = arityRange(signature);
    const highest = Math.min(most, signature.parameters.length + 1);
    return Array.from({ length: highest - least + 1 }, (_, index) => least + index);
  });
  return [...new Set(counts)];
}

export function accepts(signatures, count) {
  return signatures === "any" || signatures.map(arityRange).some(([least, most]) => count >= least && count <= most);
}
