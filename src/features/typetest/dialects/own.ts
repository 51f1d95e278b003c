import type { Diagnostic, Type } from "../../../compiler/checker/compiler.ts";
import type { Span, SyntaxNode } from "../../../compiler/checker/syntax.ts";
import { describeErrors, errorMatcher } from "../expected-errors.ts";
import type { FileCheck, Problem } from "../file-check.ts";

interface Claim extends Span {
  matcher: string;
  negated: boolean;
  call: SyntaxNode;
}

const RELATIONS: Record<string, string> = {
  identicalTo: "identical to",
  assignableTo: "assignable to",
  subtypeOf: "a subtype of",
};

/** Judges a chain that starts with `assertType`. */
export function checkOwn(check: FileCheck, subject: SyntaxNode): void {
  const claims = claimsAfter(subject);
  if (subject.arguments.length + subject.typeArguments.length !== 1) {
    check.fail(subject, { message: "Give either a type or a value: assertType<T>() or assertType(value)." });
    return;
  }
  if (claims.length === 0) {
    check.fail(subject, { message: "This asserts nothing. Call a matcher on it, such as .identicalTo<T>()." });
    return;
  }
  const errors = check.errorsWithin(subject);
  for (const claim of claims) {
    if (claim.matcher !== "toThrowError") {
      check.assert(claim, () => judgeRelation(check, subject, claim));
      continue;
    }
    if (!claim.negated) check.claim(errors);
    check.assert(claim, () => judgeError(check, errors, claim));
  }
}

function claimsAfter(subject: SyntaxNode): Claim[] {
  const claims: Claim[] = [];
  let negated = false;
  for (let node = subject; node.parent?.kind === "member"; ) {
    const member = node.parent;
    const name = member.lastName;
    const call = member.parent;
    if (name?.value === "not") {
      negated = !negated;
      node = member;
      continue;
    }
    if (!name || call?.kind !== "call" || call.expression?.raw !== member.raw) break;
    if (name.value !== "toThrowError" && !Object.hasOwn(RELATIONS, name.value)) break;
    claims.push({ matcher: name.value, negated, call, start: name.start, end: call.end });
    negated = false;
    node = call;
  }
  return claims;
}

function judgeRelation(check: FileCheck, subject: SyntaxNode, { matcher, negated, call }: Claim): Problem | undefined {
  const { program } = check;
  const [written] = call.typeArguments;
  if (!written) return { message: `Give the expected type: .${matcher}<T>().` };
  const [expected, actual] = [program.typeFrom(written), typeUnderTest(check, subject)];
  const failure = (message: string): Problem => ({
    message,
    expected: (negated ? "not " : "") + program.print(expected),
    actual: program.print(actual),
  });
  const kind = program.kindOf(actual);
  if (kind === "any" && program.kindOf(expected) !== "any") {
    return failure("The type is `any`, which passes only where `any` is expected.");
  }
  let holds: boolean;
  if (matcher === "identicalTo") holds = program.isIdentical(actual, expected);
  // A call widens a literal, and among primitives the two relations are one.
  else if (matcher === "assignableTo" || kind !== "other") holds = program.isAssignable(actual, expected);
  else holds = program.signatureOf(call).thisParameter !== undefined;
  if (holds !== negated) return undefined;
  return failure(`The type is ${holds ? "" : "not "}${RELATIONS[matcher]} the one given.`);
}

/** A literal keeps its type. An object literal gets the one a variable would have, free of excess property checks. */
function typeUnderTest({ program }: FileCheck, subject: SyntaxNode): Type {
  const [value] = subject.arguments;
  if (!value) return program.typeFrom(subject.typeArguments[0] as SyntaxNode);
  const type = program.typeOf(value);
  return program.kindOf(type) === "other" ? program.parameterType(subject) : type;
}

function judgeError(check: FileCheck, errors: Diagnostic[], { negated, call }: Claim): Problem | undefined {
  const [wanted] = call.arguments;
  const matches = wanted ? errorMatcher(check, wanted) : (): boolean => true;
  if (!matches) return { message: "Write the expected error in place: a number, a string or a regular expression." };
  const matching = errors.filter(matches);
  if (matching.length > 0 !== negated) return undefined;
  const expected = wanted && (negated ? "not " : "") + check.textOf(wanted);
  if (errors.length === 0) return { message: "An error was expected, but this compiles.", expected };
  check.claim(matching);
  const actual = describeErrors(negated ? matching : errors);
  return {
    message: negated ? "This was expected to compile." : "The error is not the one expected.",
    expected,
    actual,
  };
}
