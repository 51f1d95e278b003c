import { createRequire } from "node:module";
import { compilers } from "../../support/sandbox.ts";

const ts = createRequire(import.meta.url)(compilers["5.9"]);

export const KINDS = ["Misspelt member", "Wrong argument", "No arguments"];

/** Every program that one change makes of a correct use: to a member's name, to an argument, or to a whole call. */
export function mistakesIn(code) {
  // Only in a module is `await (x)` no call.
  const source = ts.createSourceFile("use.tsx", `${code}\nexport {};`, ts.ScriptTarget.Latest, true);
  const mistakes = [];
  const change = (kind, start, end, text) =>
    mistakes.push({ kind, code: code.slice(0, start) + text + code.slice(end) });
  const visit = (node) => {
    if (ts.isPropertyAccessExpression(node)) change(KINDS[0], node.end, node.end, "Zz");
    const args = ts.isCallExpression(node) || ts.isNewExpression(node) ? (node.arguments ?? []) : [];
    for (const argument of args)
      change(KINDS[1], argument.getStart(), argument.end, ts.isNumericLiteral(argument) ? '"wrong"' : "12345");
    if (args.length > 0) change(KINDS[2], args.pos, args.end, "");
    ts.forEachChild(node, visit);
  };
  visit(source);
  return mistakes;
}
