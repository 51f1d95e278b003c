import type { Checker, Signature, TupleTypeReference, Type } from "typescript/sync";
import type { NativeModules } from "../open.ts";
import { isOptionalParameter } from "./native-symbols.ts";

export interface Parameters {
  /** The same for two signatures that take the same numbers of arguments. */
  shape: string;
  types: Type[];
}

/** A signature's parameters as callers meet them: a tuple at the end counts as its elements. */
export function parametersOf(modules: NativeModules, checker: Checker, signature: Signature): Parameters {
  const { ElementFlags, TypeFlags } = modules.sync;
  const declared = signature.getParameters();
  const fixed = signature.hasRestParameter ? declared.slice(0, -1) : declared;
  const last = signature.hasRestParameter ? declared.at(-1) : undefined;
  const rest = last && checker.getTypeOfSymbol(last);
  const elements = rest && checker.isTupleType(rest) ? (rest as TupleTypeReference).getTarget() : undefined;
  const open = elements ? elements.fixedLength < elements.elementFlags.length : rest !== undefined;
  const required = [
    ...fixed.map((parameter) => !isOptionalParameter(modules, parameter)),
    ...(elements?.elementFlags.slice(0, elements.fixedLength).map((flags) => flags === ElementFlags.Required) ?? []),
  ];
  const types = Array.from({ length: required.length + Number(open) }, (_, index) =>
    checker.getParameterType(signature, index),
  );
  const acceptsVoid = (type: Type | undefined): boolean =>
    type?.isUnionType() ? type.getTypes().some(acceptsVoid) : ((type?.flags ?? 0) & TypeFlags.Void) !== 0;
  const least = required.findLastIndex((needed, index) => needed && !acceptsVoid(types[index])) + 1;
  return { shape: `${least} ${types.length} ${open}`, types };
}
