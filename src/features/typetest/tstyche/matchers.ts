import type { Diagnostic, Program, Type } from "../../../compiler/checker/compiler.ts";
import { StructureComparison } from "../../../compiler/checker/structure.ts";
import { own } from "../../../support/records.ts";
import { describeErrors, errorMatcher } from "../expected-errors.ts";
import type { FileCheck, Problem } from "../file-check.ts";
import { type AbilityTrial, abilityPhrase, typeOfOperand } from "./abilities.ts";
import type { Assertion } from "./collect.ts";
import type { TstycheConfig } from "./config.ts";

/** `refusal` is for an assertion that can't be judged as it is written, which `.not` and `fixme` don't excuse. */
export type Verdict = { refusal: string } | { failure: Problem | undefined };

export interface MatchContext {
  check: FileCheck;
  config: TstycheConfig;
  trial: AbilityTrial;
}

type Relation = [phrase: string, holds: (program: Program, source: Type, target: Type) => boolean];

const ASSIGNABLE_FROM: Relation = [
  "assignable from",
  (program, source, target) => program.isAssignable(target, source),
];
const RELATIONS: Record<string, Relation> = {
  toBe: ["the same as", (program, source, target) => new StructureComparison(program).same(source, target)],
  toBeAssignableTo: ["assignable to", (program, source, target) => program.isAssignable(source, target)],
  toBeAssignableFrom: ASSIGNABLE_FROM,
  // Its name before TSTyche 5.
  toBeAssignableWith: ASSIGNABLE_FROM,
};

/** `raised` are the compiler's errors inside the assertion, which only `toRaiseError` may have. */
export function match(context: MatchContext, assertion: Assertion, raised: Diagnostic[]): Verdict {
  const { check, trial } = context;
  const { name, negated, source, targets } = assertion;
  if (!source) return { refusal: "Give either a type or a value: expect<T>() or expect(value)." };
  const refusal = rejectedType(context, assertion) ?? trial.malformed.get(assertion);
  if (refusal) return { refusal };
  if (name.value === "toRaiseError") return raises(check, assertion, raised);

  const errors = trial.errors.get(assertion);
  if (errors) {
    const able = errors.length === 0;
    const message = `It ${able ? "can" : "can't"} ${abilityPhrase(assertion)}.`;
    return { failure: able === negated ? { message, actual: describeErrors(errors) || undefined } : undefined };
  }
  const [phrase, relation] = own(RELATIONS, name.value) ?? [];
  if (!relation) return { refusal: `dtspm can't judge .${name.value}: it is no matcher of TSTyche's.` };
  if (!targets[0]) return { refusal: `Give a type or a value: .${name.value}<T>() or .${name.value}(value).` };
  const { program } = check;
  const [actual, expected] = [typeOfOperand(check, source), typeOfOperand(check, targets[0])];
  const holds = relation(program, actual, expected);
  if (holds !== negated) return { failure: undefined };
  const message = `The type is ${holds ? "" : "not "}${phrase} the one given.`;
  return {
    failure: { message, expected: (negated ? "not " : "") + program.print(expected), actual: program.print(actual) },
  };
}

/** An `any` or a `never` that nobody wrote out would make most assertions pass. */
function rejectedType(
  { check, config }: MatchContext,
  { name, negated, source, targets }: Assertion,
): string | undefined {
  if (name.value === "toBeInstantiableWith" || (name.value === "toRaiseError" && !negated)) return undefined;
  const operands = [source, targets[0]].filter((operand) => operand !== undefined);
  for (const [kind, option] of [
    ["any", "rejectAnyType"],
    ["never", "rejectNeverType"],
  ] as const) {
    if (!config[option] || operands.some(({ node, isType }) => isType && check.textOf(node) === kind)) continue;
    const found = operands.find((operand) => check.program.kindOf(typeOfOperand(check, operand)) === kind);
    if (found)
      return `\`${check.textOf(found.node)}\` is \`${kind}\`. If that is meant, compare it with \`${kind}\` itself, or turn off ${option}.`;
  }
  return undefined;
}

function raises(check: FileCheck, { negated, targets }: Assertion, raised: Diagnostic[]): Verdict {
  const matchers = targets.map(({ node }) => errorMatcher(check, node));
  if (matchers.includes(undefined))
    return { refusal: "Write each expected error in place: a number, a string or a regular expression." };
  const holds =
    matchers.length === 0
      ? raised.length > 0
      : raised.length === matchers.length && raised.every((error, at) => matchers[at]?.(error));
  if (holds !== negated) return { failure: undefined };
  const expected = targets.map(({ node }) => check.textOf(node)).join(", ") || undefined;
  if (raised.length === 0) return { failure: { message: "An error was expected, but this compiles.", expected } };
  const message = negated ? "This raises the error that it shouldn't." : "The errors are not those expected.";
  return { failure: { message, expected, actual: describeErrors(raised) } };
}
