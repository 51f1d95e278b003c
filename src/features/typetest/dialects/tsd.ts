import type { Type } from "../../../compiler/checker/compiler.ts";
import type { SyntaxNode } from "../../../compiler/checker/syntax.ts";
import type { FileCheck, Problem } from "../file-check.ts";

interface Call {
  check: FileCheck;
  call: SyntaxNode;
  argument: SyntaxNode;
  /** tsd-lite's parameters are `unknown`, so the compiler reports nothing by itself. */
  lite: boolean;
}

type Judge = (call: Call) => Problem | undefined;

const SHARED_CODES = [
  2314, 2322, 2339, 2344, 2345, 2348, 2349, 2350, 2351, 2353, 2375, 2379, 2412, 2540, 2542, 2554, 2555, 2559, 2575,
  2684, 2707, 2741, 2743, 2769, 2820, 4113, 4114, 7009,
  // Later compilers give these where earlier ones gave 2345 or 2322.
  2561, 2739, 2740,
];
const TSD_CODES = new Set([
  ...SHARED_CODES,
  1238,
  1239,
  1240,
  1241,
  1249,
  1270,
  1271,
  1278,
  1279,
  1329,
  2551,
  2719,
  18046,
]);
const LITE_CODES = new Set([...SHARED_CODES, 2366]);

/** Misplaced `await`, which both tools allow. */
export const AWAIT_CODES = [1308, 1378];

export const TSD_ASSERTIONS = {
  expectType: comparing(({ check, call, lite }, expected, actual) => {
    const { program } = check;
    if (expected === actual) return undefined;
    if (!program.isAssignable(actual, expected)) {
      return lite ? "The type is not the one expected." : leftToCompiler(check, call, expected, actual);
    }
    if (!program.isAssignable(expected, actual)) return "The expected type is wider than the actual one.";
    return program.isIdentical(expected, actual) ? undefined : "The types are assignable both ways, but not identical.";
  }),
  expectNotType: comparing(
    ({ check }, expected, actual) =>
      check.program.isIdentical(expected, actual) ? "The types are identical." : undefined,
    "not ",
  ),
  expectAssignable: comparing(({ check, call, lite }, expected, actual) => {
    if (!lite && check.errorsWithin(call).length === 0) return undefined;
    if (check.program.isAssignable(actual, expected)) return undefined;
    return lite ? "The type is not assignable to the one expected." : leftToCompiler(check, call, expected, actual);
  }),
  expectNotAssignable: comparing(
    ({ check }, expected, actual) =>
      check.program.isAssignable(actual, expected) ? "The type is assignable." : undefined,
    "not assignable to ",
  ),
  expectNever({ check, call, argument }) {
    const actual = check.program.typeOf(argument);
    if (check.program.kindOf(actual) === "never") return undefined;
    check.claim(check.errorsWithin(call).filter(({ code, start }) => code === 2345 && start === argument.start));
    return { message: "The type is not `never`.", expected: "never", actual: check.program.print(actual) };
  },
  expectError,
  expectDeprecated: deprecation(true),
  expectNotDeprecated: deprecation(false),
  expectDocCommentIncludes({ check, call, argument }) {
    const [written] = call.typeArguments;
    if (!written) return { message: 'Give the text as a type argument: expectDocCommentIncludes<"text">(…).' };
    const type = check.program.typeFrom(written);
    if (!type.isStringLiteralType()) return { message: "The expected text must be a string literal type." };
    const expected = type.value;
    const actual = check.program.documentation(argument)?.comment;
    if (!actual) return { message: `\`${check.textOf(argument)}\` has no doc comment.`, expected };
    return actual.includes(expected) ? undefined : { message: "The doc comment lacks the text.", expected, actual };
  },
  printType({ check, call, argument }) {
    const type = check.program.print(check.program.typeOf(argument), { from: call });
    check.note(call, `\`${check.textOf(argument)}\` is \`${type}\``);
    return undefined;
  },
} satisfies Record<string, Judge>;

export function checkTsd(check: FileCheck, call: SyntaxNode, name: keyof typeof TSD_ASSERTIONS, lite: boolean): void {
  const [argument] = call.arguments;
  // The compiler reports a missing argument.
  if (!argument) return;
  const judge = (): Problem | undefined => TSD_ASSERTIONS[name]({ check, call, argument, lite });
  if (name === "printType") judge();
  else if (name !== "expectError") check.assert(call, judge);
  else {
    // Even when it is skipped, the errors inside it are expected.
    const problem = judge();
    check.assert(call, () => problem);
  }
}

function comparing(verdict: (call: Call, expected: Type, actual: Type) => string | undefined, prefix = ""): Judge {
  return (context) => {
    const { program } = context.check;
    const [written] = context.call.typeArguments;
    if (!written) return undefined;
    const [expected, actual] = [program.typeFrom(written), program.typeOf(context.argument)];
    const message = verdict(context, expected, actual);
    return message ? { message, expected: prefix + program.print(expected), actual: program.print(actual) } : undefined;
  };
}

/** The compiler's error is the failure, and can be silenced like any other. It only lacks the two types. */
function leftToCompiler(check: FileCheck, call: SyntaxNode, expected: Type, actual: Type): undefined {
  const [error] = check.errorsWithin(call);
  if (error) Object.assign(error, { expected: check.program.print(expected), actual: check.program.print(actual) });
  return undefined;
}

function expectError({ check, call, lite }: Call): Problem | undefined {
  const accepted = lite ? LITE_CODES : TSD_CODES;
  const errors = check.errorsWithin({ start: call.start + 1, end: call.end + 1 });
  const expected = errors.filter(({ code }) => accepted.has(code));
  check.claim(expected);
  const [other] = errors;
  if (expected.length > 0 || (!lite && errors.some(({ code }) => code < 2000))) return undefined;
  if (!other) return { message: "An error was expected, but this compiles." };
  return { message: `expectError doesn't accept TS${other.code}. If that error is meant, use @ts-expect-error.` };
}

function deprecation(wanted: boolean): Judge {
  return ({ check, argument }) => {
    const found = check.program.documentation(argument);
    if (!found || found.deprecated === wanted) return undefined;
    return { message: `\`${check.textOf(argument)}\` is ${wanted ? "not " : ""}marked @deprecated.` };
  };
}
