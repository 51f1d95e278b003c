// The assertions and tests that are function calls, whichever library they come from.

import type { SyntaxNode } from "../../../compiler/checker/syntax.ts";
import { isDeclarationFile } from "../../../support/paths.ts";
import type { FileCheck } from "../file-check.ts";
import { foreignRunnerImport, stubDialect } from "../recognise.ts";
import type { Dialect } from "../results.ts";

const MAY_BE_OURS = /^(?:expect\w*|assertType|printType|describe|test|it)$/;
const TITLED = /(?:^|\.)(x?)(?:it|test|describe|suite)((?:\.\w+)*)$/;
const DECLARE_IT = /^to_(?:equal|resemble|(?:strictly_)?(?:sub|super)type)$/;
const ASSERTION_NAME = /^(?:expect|assert|attest)/i;

export interface KnownCall {
  call: SyntaxNode;
  /** As it is declared, so renamed and re-exported functions count. */
  name: string;
  /** The dialect whose stub declares it. */
  dialect: Dialect | undefined;
  /** `only`, `skip` and `todo` after the name. */
  flags: string[];
}

export function knownCalls({ source, program }: FileCheck): KnownCall[] {
  const candidates = source.calls.flatMap((call) => {
    const flags: string[] = [];
    let callee = call.expression;
    for (; callee?.kind === "member" && /^(?:only|skip|todo)$/.test(callee.name); callee = callee.expression)
      flags.push(callee.name);
    const node = callee?.lastName;
    return node && (callee?.kind === "name" || MAY_BE_OURS.test(node.value)) ? [{ call, node, flags }] : [];
  });
  const origins = program.origins(candidates.map(({ node }) => node));
  return candidates.map((found, at) => ({
    ...found,
    name: origins[at]?.name ?? "",
    dialect: stubDialect(origins[at]),
  }));
}

/** Finds calls such as `test("title", () => …)`, whichever framework they come from. */
export function readTitles(check: FileCheck): void {
  // The other tools check a file whole, whatever the framework around them skips.
  const canSkip = check.dialects.has("dtspm") || check.dialects.has("declare-it");
  const tests = check.source.calls.flatMap(({ start, end, expression, arguments: [name, ...rest] }) => {
    if (!name || !expression || !rest.some((argument) => argument.kind === "function")) return [];
    const [match, crossed, modifiers = ""] = TITLED.exec(check.textOf(expression).replace(/\s/g, "")) ?? [];
    const title = name.kind === "string" ? name.value : check.textOf(name);
    const skipped = canSkip && (crossed === "x" || /\.(?:skip|todo)\b/.test(modifiers));
    return match ? { start, end, title, skipped, only: canSkip && /\.only\b/.test(modifiers) } : [];
  });
  const focused = tests.filter((test) => test.only);
  for (const test of focused.length > 0 ? tests : [])
    test.skipped ||= !focused.some((only) => only.start < test.end && test.start < only.end);
  check.scopes = tests;
}

/** declare-it, expect-type and Vitest's `assertType` fail by not compiling, so their assertions need little more than counting. */
export function countCompiledAssertions(check: FileCheck): void {
  const { dialects, program } = check;
  const message = `This would pass for any type: declare-it's own types don't resolve. Use "moduleResolution": "bundler".`;
  for (const call of check.source.calls) {
    const callee = call.expression;
    if (dialects.has("expect-type") && callee?.name === "expectTypeOf") check.assert(call);
    if (dialects.has("vitest") && callee?.name === "assertType" && !check.hasAssertionWithin(call)) check.assert(call);
    if (!dialects.has("declare-it") || callee?.kind !== "member" || !DECLARE_IT.test(callee.name)) continue;
    // Under Node's module resolution declare-it 2.1 can't find its own types, and then every test of it compiles.
    const kinds = [program.typeOf(callee), program.parameterType(call)].map((type) => program.kindOf(type));
    check.assert(call, () => (kinds[0] !== "any" && kinds[1] === "any" ? { message } : undefined));
  }
}

/**
 * Looks at the assertions that no dialect has judged. One that the compiler can fail is counted. One that compiles
 * whatever the types are needs a tool that dtspm doesn't stand in for, and must not pass in silence.
 */
export function checkUnknownAssertions(check: FileCheck): void {
  const { program } = check;
  const runner = foreignRunnerImport(check.text);
  if (runner)
    check.fail(runner, `dtspm can't judge the assertions of ${runner.specifier}. Run this file with that tool.`);
  // A chain is a statement such as `expect<A>().to.be<B>()`.
  const chains = (runner ? [] : check.source.nodes).flatMap((statement) => {
    const links: SyntaxNode[] = [];
    let head = statement.kind === "expression statement" ? statement.expression : undefined;
    for (; head?.kind === "call" || head?.kind === "member"; head = head.expression) links.push(head);
    const calls = links.filter(({ kind }) => kind === "call");
    const saysType = links.some(({ name }) => name === "type");
    const isAboutTypes = saysType || calls.some((call) => call.typeArguments.length > 0);
    const [last] = calls;
    if (head?.kind !== "name" || !last || !isAboutTypes || calls.some((call) => check.hasAssertionWithin(call)))
      return [];
    return { head, last, saysType, firstName: calls.at(-1)?.expression?.name };
  });
  const origins = program.origins(chains.map(({ head }) => head));
  for (const [at, { head, last, saysType, firstName }] of chains.entries()) {
    const { file = "", name } = origins[at] ?? {};
    const isPackage = file.includes("/node_modules/");
    // The project's own declarations are what is being tested, whatever their names.
    if (!isPackage && isDeclarationFile(file) && stubDialect(origins[at]) !== "tstyche") continue;
    const looksLikeAssertion = [name, firstName].some((one) => ASSERTION_NAME.test(one ?? ""));
    if (!looksLikeAssertion && !isPackage) continue;
    const declaration = last.typeArguments.length > 0 && program.resolve(program.signatureOf(last).declaration);
    const reason = `\`${head.value}\` is no assertion that it knows, and it compiles whatever the types are`;
    if ((declaration && ignoresTypeArguments(declaration.getText())) || (looksLikeAssertion && saysType))
      check.fail(last, `dtspm can't judge this: ${reason}.`);
    else if (looksLikeAssertion && isPackage) check.assert(last);
  }
}

/** Whether a signature's type parameters have no bounds, and appear nowhere else in it. */
function ignoresTypeArguments(signature: string): boolean {
  const [, list] = /^[^<(]*<([\w$\s,=]+)>/.exec(signature) ?? [];
  if (!list || /\bextends\b/.test(list)) return false;
  const words: string[] = signature.match(/[\w$]+/g) ?? [];
  const names = list.split(",").flatMap((parameter) => /[\w$]+/.exec(parameter)?.[0] ?? []);
  return names.every((name) => words.indexOf(name) === words.lastIndexOf(name));
}
