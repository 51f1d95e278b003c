import type { Diagnostic } from "../../compiler/checker/compiler.ts";
import type { SyntaxNode } from "../../compiler/checker/syntax.ts";
import type { FileCheck } from "./file-check.ts";
import { canonicalMessage, rulesFor } from "./type-text.ts";

export function describeErrors(errors: Diagnostic[]): string {
  return errors.map(({ code, message }) => `TS${code}: ${message}`).join("\n");
}

/** Whether an error's message has these texts in this order, however the compiler orders the unions in it. */
export function holdsText({ version }: FileCheck, { message }: Diagnostic, ...texts: string[]): boolean {
  const spellings = [
    (text: string): string => text,
    (text: string): string => canonicalMessage(text, rulesFor(version)),
  ];
  return spellings.some((spell) => {
    const whole = spell(message);
    let from = 0;
    return texts.every((text) => {
      from = whole.indexOf(spell(text), from);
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

/** For the dialects that read the errors which `@ts-expect-error` would hide. The length stays. */
export function withoutSuppression(text: string): string {
  return text.replace(/(?<=\/[/*]+\s*)@ts-expect-error/g, "@ts_expect_error");
}
