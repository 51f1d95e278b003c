import type { Type } from "../../../compiler/checker/compiler.ts";
import type { SyntaxNode } from "../../../compiler/checker/syntax.ts";
import { own } from "../../../support/records.ts";
import type { FileCheck, Problem } from "../file-check.ts";
import { ASSIGNABLE, COMPILES, IDENTICAL, judgeRelation } from "../verdicts.ts";

/** tsd-lite's parameters are `unknown`, so under `lite` the compiler reports nothing by itself. */
type Judge = (check: FileCheck, call: SyntaxNode, argument: SyntaxNode, lite: boolean) => Problem | undefined;

/** The errors that `expectError` accepts in both tools, and in each alone. */
const SHARED_CODES = [
  2314, 2322, 2339, 2344, 2345, 2348, 2349, 2350, 2351, 2353, 2375, 2379, 2412, 2540, 2542, 2554, 2555, 2559, 2575,
  2684, 2707, 2741, 2743, 2769, 2820, 4113, 4114, 7009,
  // Later compilers give these where earlier ones gave 2345 or 2322.
  2561, 2739, 2740,
];

const TSD_CODES = [1238, 1239, 1240, 1241, 1249, 1270, 1271, 1278, 1279, 1329, 2551, 2719, 18046];
const LITE_CODES = [2366];

/** Misplaced `await`, which both tools allow. */
export const AWAIT_CODES = [1308, 1378];

const ASSERTIONS: Record<string, Judge> = {
  expectType: comparing((check, types, call, lite) => {
    const unassignable = judgeRelation(check, ASSIGNABLE, types);
    if (unassignable) return lite ? unassignable : leftToCompiler(check, call, unassignable);
    const problem = judgeRelation(check, IDENTICAL, types);
    const isWider = problem && !check.program.isAssignable(types[1], types[0]);
    return isWider ? { ...problem, message: "The expected type is wider than the actual one." } : problem;
  }),
  expectNotType: comparing((check, types) => judgeRelation(check, IDENTICAL, types, true)),
  expectAssignable: comparing((check, types, call, lite) => {
    const problem = lite || check.errorsWithin(call).length > 0 ? judgeRelation(check, ASSIGNABLE, types) : undefined;
    return problem && !lite ? leftToCompiler(check, call, problem) : problem;
  }),
  expectNotAssignable: comparing((check, types) => judgeRelation(check, ASSIGNABLE, types, true)),
  expectNever(check, call, argument) {
    const actual = check.program.typeOf(argument);
    if (check.program.kindOf(actual) === "never") return undefined;
    check.claim(check.errorsWithin(call).filter(({ code, start }) => code === 2345 && start === argument.start));
    return { message: "The type is not `never`.", expected: "never", actual: check.program.print(actual) };
  },
  expectError(check, call, _, lite) {
    const errors = check.errorsWithin({ start: call.start + 1, end: call.end + 1 });
    const accepted = [...SHARED_CODES, ...(lite ? LITE_CODES : TSD_CODES)];
    const expected = check.claim(errors.filter(({ code }) => accepted.includes(code)));
    if (expected.length > 0 || (!lite && errors.some(({ code }) => code < 2000))) return undefined;
    if (!errors[0]) return { message: COMPILES };
    return { message: `expectError doesn't accept TS${errors[0].code}. If that error is meant, use @ts-expect-error.` };
  },
  expectDeprecated: deprecation(true),
  expectNotDeprecated: deprecation(false),
  expectDocCommentIncludes(check, { typeArguments: [written] }, argument) {
    if (!written) return { message: 'Give the text as a type argument: expectDocCommentIncludes<"text">(…).' };
    const type = check.program.typeFrom(written);
    if (!type.isStringLiteralType()) return { message: "The expected text must be a string literal type." };
    const [expected, actual] = [type.value, check.program.documentation(argument)?.comment];
    if (!actual) return { message: `\`${check.textOf(argument)}\` has no doc comment.`, expected };
    return actual.includes(expected) ? undefined : { message: "The doc comment lacks the text.", expected, actual };
  },
};

/** Returns whether `name` is one of tsd's. A missing argument is the compiler's to report. */
export function checkTsd(check: FileCheck, call: SyntaxNode, name: string, lite: boolean): boolean {
  const [judge, [argument]] = [own(ASSERTIONS, name), call.arguments];
  if (argument && name === "printType") {
    const type = check.program.print(check.program.typeOf(argument), { from: call });
    check.note(call, `\`${check.textOf(argument)}\` is \`${type}\``);
  } else if (argument && judge) {
    // The errors inside an `expectError` are expected even when it is skipped.
    const early = name === "expectError" && { problem: judge(check, call, argument, lite) };
    check.assert(call, () => (early ? early.problem : judge(check, call, argument, lite)));
  }
  return judge !== undefined || name === "printType";
}

function comparing(
  judge: (check: FileCheck, types: [Type, Type], call: SyntaxNode, lite: boolean) => Problem | undefined,
): Judge {
  return (check, call, argument, lite) => {
    const [written] = call.typeArguments;
    return written && judge(check, [check.program.typeOf(argument), check.program.typeFrom(written)], call, lite);
  };
}

/** The compiler's error is the failure, and can be silenced like any other. It only lacks the two types. */
function leftToCompiler(check: FileCheck, call: SyntaxNode, { expected, actual }: Problem): undefined {
  Object.assign(check.errorsWithin(call)[0] ?? {}, { expected, actual });
}

function deprecation(wanted: boolean): Judge {
  return (check, _, argument) => {
    const found = check.program.documentation(argument);
    if (!found || found.deprecated === wanted) return undefined;
    return { message: `\`${check.textOf(argument)}\` is ${wanted ? "not " : ""}marked @deprecated.` };
  };
}
