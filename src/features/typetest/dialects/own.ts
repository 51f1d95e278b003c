import type { Diagnostic, Type } from "../../../compiler/checker/compiler.ts";
import type { Span, SyntaxNode } from "../../../compiler/checker/syntax.ts";
import { own } from "../../../support/records.ts";
import type { FileCheck, Problem } from "../file-check.ts";
import { ASSIGNABLE, errorMatcher, IDENTICAL, judgeRelation, wrongErrors } from "../verdicts.ts";

const MATCHERS = ["identicalTo", "assignableTo", "subtypeOf", "toThrowError"];

/** Judges a chain that starts with `assertType`. */
export function checkOwn(check: FileCheck, subject: SyntaxNode): void {
  const matchers = matchersAfter(subject).filter(({ name }) => MATCHERS.includes(name.value));
  const errors = check.errorsWithin(subject);
  if (subject.arguments.length + subject.typeArguments.length !== 1) {
    check.fail(subject, "Give either a type or a value: assertType<T>() or assertType(value).");
    return;
  }
  if (matchers.length === 0)
    check.fail(subject, "This asserts nothing. Call a matcher on it, such as .identicalTo<T>().");
  for (const matcher of matchers) {
    const isAboutErrors = matcher.name.value === "toThrowError";
    if (isAboutErrors && !matcher.negated) check.claim(errors);
    check.assert(matcher, () =>
      isAboutErrors ? judgeError(check, errors, matcher) : judgeType(check, subject, matcher),
    );
  }
}

/** From its name to the end of its `use`, which is a call or a decorator. */
export interface Matcher extends Span {
  name: SyntaxNode;
  negated: boolean;
  use: SyntaxNode;
}

/** The matchers that are chained on a node, each with whether `.not` stands before it. */
export function matchersAfter(node: SyntaxNode, negated = false): Matcher[] {
  const member = node.parent;
  const name = member?.kind === "member" && member.lastName;
  if (!member || !name) return [];
  if (name.value === "not") return matchersAfter(member, !negated);
  let use = member.parent;
  while (use?.kind === "parentheses") use = use.parent;
  if (!use || (use.kind === "call" ? use.expression?.end !== member.end : use.kind !== "decorator")) return [];
  return [{ name, negated, use, start: name.start, end: use.end }, ...matchersAfter(use)];
}

function judgeType(check: FileCheck, subject: SyntaxNode, { name, negated, use }: Matcher): Problem | undefined {
  const { program } = check;
  const [written] = use.typeArguments;
  if (!written) return { message: `Give the expected type: .${name.value}<T>().` };
  const [expected, actual] = [program.typeFrom(written), typeUnderTest(check, subject)];
  const kind = program.kindOf(actual);
  if (kind === "any" && program.kindOf(expected) !== "any") {
    const message = "The type is `any`, which passes only where `any` is expected.";
    return { message, expected: (negated ? "not " : "") + program.print(expected), actual: "any" };
  }
  // The overload that declares `this` is chosen for a subtype. A call widens a literal, but among primitives the two
  // relations are one.
  const isSubtype = kind === "other" ? (): boolean => !!program.signatureOf(use).thisParameter : ASSIGNABLE[1];
  const relation = own({ identicalTo: IDENTICAL, assignableTo: ASSIGNABLE }, name.value) ?? ["a subtype of", isSubtype];
  return judgeRelation(check, relation, [actual, expected], negated);
}

/** A literal keeps its type. An object literal gets the one a variable would have, free of excess property checks. */
function typeUnderTest({ program }: FileCheck, subject: SyntaxNode): Type {
  const [value] = subject.arguments;
  if (!value) return program.typeFrom(subject.typeArguments[0] as SyntaxNode);
  const type = program.typeOf(value);
  return program.kindOf(type) === "other" ? program.parameterType(subject) : type;
}

function judgeError(check: FileCheck, errors: Diagnostic[], { negated, use }: Matcher): Problem | undefined {
  const [wanted] = use.arguments;
  const matches = wanted ? errorMatcher(check, wanted) : (): boolean => true;
  if (!matches) return { message: "Write the expected error in place: a number, a string or a regular expression." };
  const matching = check.claim(errors.filter(matches));
  if (matching.length > 0 !== negated) return undefined;
  const expected = wanted && (negated ? "not " : "") + check.textOf(wanted);
  return negated ? wrongErrors(matching, expected, "This was expected to compile.") : wrongErrors(errors, expected);
}
