import type { Origin } from "../../../compiler/checker/compiler.ts";
import type { SyntaxNode } from "../../../compiler/checker/syntax.ts";
import { isDeclarationFile } from "../../../support/paths.ts";
import type { FileCheck } from "../file-check.ts";
import { foreignRunnerImport } from "../recognise.ts";
import { stubDialect } from "../stubs.ts";

const ASSERTION_NAME = /^(?:expect|assert|attest)/i;

/** A statement such as `expect<A>().to.be<B>()`: the name that it starts with, and its members and calls in order. */
interface Chain {
  head: SyntaxNode;
  members: string[];
  calls: SyntaxNode[];
}

/**
 * Looks at the assertions that no dialect has judged. One that the compiler can fail is counted. One that compiles
 * whatever the types are needs a tool that dtspm doesn't stand in for, and must not pass in silence.
 */
export function checkUnknownAssertions(check: FileCheck): void {
  const runner = foreignRunnerImport(check.text);
  if (runner) {
    check.fail(runner, {
      message: `dtspm can't judge the assertions of ${runner.specifier}. Run this file with that tool.`,
    });
    return;
  }
  const chains = check.source.nodes
    .flatMap((node) => (node.kind === "expression statement" && chainOf(node.expression)) || [])
    .filter(({ members, calls }) => members.includes("type") || calls.some((call) => call.typeArguments.length > 0))
    .filter(({ calls }) => !calls.some((call) => check.hasAssertionWithin(call)));
  const origins = check.program.origins(chains.map(({ head }) => head));
  for (const [at, chain] of chains.entries()) checkChain(check, chain, origins[at]);
}

function chainOf(expression: SyntaxNode | undefined): Chain | undefined {
  const [members, calls]: [string[], SyntaxNode[]] = [[], []];
  let node = expression;
  for (; node?.kind === "call" || node?.kind === "member"; node = node.expression) {
    if (node.kind === "call") calls.unshift(node);
    else members.unshift(node.lastName?.value ?? "");
  }
  return node?.kind === "name" && calls.length > 0 ? { head: node, members, calls } : undefined;
}

function checkChain(check: FileCheck, { head, members, calls }: Chain, origin: Origin | undefined): void {
  const [first, last] = [calls[0], calls.at(-1)];
  const file = origin?.file ?? "";
  const isPackage = file.includes("/node_modules/");
  // The project's own declarations are what is being tested, whatever their names.
  if (!first || !last || (!isPackage && isDeclarationFile(file) && stubDialect(origin) !== "tstyche")) return;
  const looksLikeAssertion = [origin?.name, first.expression?.lastName?.value].some((name) =>
    ASSERTION_NAME.test(name ?? ""),
  );
  if (!looksLikeAssertion && !isPackage) return;
  const unjudged = {
    message: `dtspm can't judge this: \`${head.value}\` is no assertion that it knows, and it compiles whatever the types are.`,
  };
  const { program } = check;
  const declaration = last.typeArguments.length > 0 && program.resolve(program.signatureOf(last).declaration);
  const isIdle = declaration && ignoresTypeArguments(declaration.getText());
  if (isIdle || (looksLikeAssertion && members.includes("type"))) check.fail(last, unjudged);
  else if (looksLikeAssertion && isPackage) check.assert(last, () => undefined);
}

/** Whether a signature's type parameters have no bounds, and appear nowhere else in it. */
function ignoresTypeArguments(signature: string): boolean {
  const [, list] = /^[^<(]*<([\w$\s,=]+)>/.exec(signature) ?? [];
  if (!list || /\bextends\b/.test(list)) return false;
  const words: string[] = signature.match(/[\w$]+/g) ?? [];
  const names = list.split(",").flatMap((parameter) => /[\w$]+/.exec(parameter)?.[0] ?? []);
  return names.every((name) => words.indexOf(name) === words.lastIndexOf(name));
}
