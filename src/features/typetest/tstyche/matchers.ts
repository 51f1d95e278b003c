import type { Diagnostic } from "../../../compiler/checker/compiler.ts";
import { StructureComparison } from "../../../compiler/checker/structure.ts";
import type { SyntaxNode } from "../../../compiler/checker/syntax.ts";
import { own } from "../../../support/records.ts";
import type { Matcher } from "../dialects/own.ts";
import type { FileCheck, Problem } from "../file-check.ts";
import {
  ASSIGNABLE,
  errorMatcher,
  judgeRelation,
  type Operand,
  operandsOf,
  type Relation,
  typeOfOperand,
  wrongErrors,
} from "../verdicts.ts";
import type { TstycheConfig } from "./config.ts";

export interface Assertion extends Matcher {
  /** The `expect(…)` that it starts with, and what that is given. */
  call: SyntaxNode;
  source: Operand | undefined;
  /** For an ability: the errors of the code that stands for it, or why there is no such code. */
  trial?: { phrase: string; errors: Diagnostic[] } | string;
}

const ASSIGNABLE_FROM: Relation = ["assignable from", (program, actual, other) => program.isAssignable(other, actual)];
const RELATIONS: Record<string, Relation> = {
  toBe: ["the same as", (program, actual, other) => new StructureComparison(program).same(actual, other)],
  toBeAssignableTo: ASSIGNABLE,
  toBeAssignableFrom: ASSIGNABLE_FROM,
  // Its name before TSTyche 5.
  toBeAssignableWith: ASSIGNABLE_FROM,
};
const REJECTING = { any: "rejectAnyType", never: "rejectNeverType" } as const;

/** A text is for an assertion that can't be judged as it is written, which `.not` and `fixme` don't excuse. */
type Verdict = Problem | string | undefined;

/** `raised` are the compiler's errors inside the assertion, which only `toRaiseError` may have. */
export function match(check: FileCheck, config: TstycheConfig, assertion: Assertion, raised: Diagnostic[]): Verdict {
  const { negated, source, trial, use } = assertion;
  const [name, [target]] = [assertion.name.value, operandsOf(use)];
  if (!source) return "Give either a type or a value: expect<T>() or expect(value).";
  // An `any` or a `never` that nobody wrote out would make most assertions pass.
  const isExempt = name === "toBeInstantiableWith" || (name === "toRaiseError" && !negated);
  const operands = isExempt ? [] : target ? [source, target] : [source];
  for (const [kind, option] of Object.entries(REJECTING)) {
    if (!config[option] || operands.some(({ node, isType }) => isType && check.textOf(node) === kind)) continue;
    const found = operands.find((operand) => check.program.kindOf(typeOfOperand(check, operand)) === kind);
    const way = `If that is meant, compare it with \`${kind}\` itself, or turn off ${option}.`;
    if (found) return `\`${check.textOf(found.node)}\` is \`${kind}\`. ${way}`;
  }
  if (name === "toRaiseError") return raises(check, assertion, raised);
  if (typeof trial === "string") return trial;
  if (trial && trial.errors.length > 0)
    return negated ? undefined : wrongErrors(trial.errors, "", `It can't ${trial.phrase}.`);
  if (trial) return negated ? { message: `It can ${trial.phrase}.` } : undefined;
  const relation = own(RELATIONS, name);
  if (!relation) return `dtspm can't judge .${name}: it is no matcher of TSTyche's.`;
  if (!target) return `Give a type or a value: .${name}<T>() or .${name}(value).`;
  return judgeRelation(check, relation, [typeOfOperand(check, source), typeOfOperand(check, target)], negated);
}

function raises(check: FileCheck, { negated, use }: Assertion, raised: Diagnostic[]): Verdict {
  const matchers = use.arguments.map((node) => errorMatcher(check, node));
  if (matchers.includes(undefined))
    return "Write each expected error in place: a number, a string or a regular expression.";
  const areThose = raised.length === matchers.length && raised.every((error, at) => matchers[at]?.(error));
  if ((matchers.length === 0 ? raised.length > 0 : areThose) !== negated) return undefined;
  const expected = use.arguments.map((node) => check.textOf(node)).join(", ");
  return wrongErrors(raised, expected, negated ? "This raises the error that it shouldn't." : undefined);
}
