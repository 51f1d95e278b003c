// The judgements that the dialects share: how two types relate, and whether errors are the ones expected.

import type { Diagnostic, Program, Type } from "../../compiler/checker/compiler.ts";
import type { SyntaxNode } from "../../compiler/checker/syntax.ts";
import type { FileCheck, Problem } from "./file-check.ts";
import { canonicalMessage, rulesFor } from "./type-text.ts";

export const COMPILES = "An error was expected, but this compiles.";

/** A type or a value that an assertion is given. */
export interface Operand {
  node: SyntaxNode;
  isType: boolean;
}

/** A call's type arguments, or else its arguments. */
export function operandsOf({ typeArguments, arguments: values }: SyntaxNode): Operand[] {
  const isType = typeArguments.length > 0;
  return (isType ? typeArguments : values).map((node) => ({ node, isType }));
}

export function typeOfOperand({ program }: FileCheck, { node, isType }: Operand): Type {
  return isType ? program.typeFrom(node) : program.typeOf(node);
}

export type Relation = [phrase: string, holds: (program: Program, actual: Type, expected: Type) => boolean];

export const IDENTICAL: Relation = ["identical to", (program, actual, other) => program.isIdentical(actual, other)];
export const ASSIGNABLE: Relation = ["assignable to", (program, actual, other) => program.isAssignable(actual, other)];

export function judgeRelation(
  { program }: FileCheck,
  [phrase, holds]: Relation,
  [actual, expected]: [Type, Type],
  negated = false,
): Problem | undefined {
  if (holds(program, actual, expected) !== negated) return undefined;
  const message = `The type is ${negated ? "" : "not "}${phrase} the one given.`;
  return { message, expected: (negated ? "not " : "") + program.print(expected), actual: program.print(actual) };
}

/** The failure of an assertion that expected other errors than these. */
export function wrongErrors(
  errors: Diagnostic[],
  expected?: string,
  message = "The error is not the one expected.",
): Problem {
  const actual = errors.map((error) => `TS${error.code}: ${error.message}`).join("\n") || undefined;
  return { message: actual ? message : COMPILES, expected: expected || undefined, actual };
}

/** Whether an error's message has these texts in this order, however the compiler orders the unions in it. */
export function holdsText({ program }: FileCheck, { message }: Diagnostic, ...texts: string[]): boolean {
  return [String, (text: string): string => canonicalMessage(text, rulesFor(program))].some((spell) => {
    let from = 0;
    return texts.every((text) => {
      from = spell(message).indexOf(spell(text), from);
      return from !== -1;
    });
  });
}

/** For an expected error that is written as a code, a text or a pattern. */
export function errorMatcher(check: FileCheck, wanted: SyntaxNode): ((error: Diagnostic) => boolean) | undefined {
  if (wanted.kind === "number") return ({ code }) => code === Number(wanted.value);
  if (wanted.kind === "regex") {
    const [, source = "", flags] = /^\/(.*)\/(\w*)$/s.exec(check.textOf(wanted)) ?? [];
    try {
      const pattern = new RegExp(source, flags);
      return ({ message }) => message.search(pattern) !== -1;
    } catch {
      return undefined;
    }
  }
  const type = check.program.typeOf(wanted);
  return type.isStringLiteralType() ? (error) => holdsText(check, error, type.value) : undefined;
}
