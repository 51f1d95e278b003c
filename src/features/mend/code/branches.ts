// Rules out the branches that a call's constant arguments keep it from taking. A server that makes its sockets with
// `new Socket(null, options)` doesn't thereby read the options of a client.
import * as ts from "typescript/ast";
import { evaluate } from "../../../compiler/javascript/expressions.ts";
import type { Machine } from "../../../compiler/javascript/machine.ts";
import { truthOf } from "../../../compiler/javascript/operators.ts";
import { newFrame, Scope } from "../../../compiler/javascript/scope.ts";
import { ancestorsOf, evidentType, type FunctionNode, parametersOf } from "../../../compiler/javascript/syntax.ts";
import { ANY } from "../../../compiler/javascript/values.ts";
import { occurrencesOf, valueGivenTo } from "./names.ts";

/** The constants that a call passes, by the names of the parameters that keep them. */
export function constantsAt(site: ts.CallExpression | ts.NewExpression, callee: FunctionNode): Map<string, ts.Node> {
  const list: readonly ts.Node[] = site.arguments?.some(ts.isSpreadElement) ? [] : (site.arguments ?? []);
  return new Map(
    parametersOf(callee).flatMap(({ name, dotDotDotToken }, at) => {
      const given = list[at];
      const isConstant =
        given &&
        (ts.isStringLiteral(given) ||
          given.kind === ts.SyntaxKind.TrueKeyword ||
          given.kind === ts.SyntaxKind.FalseKeyword ||
          /^(?:null|undefined)$/.test(evidentType(given) ?? ""));
      const isKept = isConstant && !dotDotDotToken && ts.isIdentifier(name) && !occurrencesOf(name).some(valueGivenTo);
      return isKept ? [[name.text, given] as const] : [];
    }),
  );
}

export function mayRun(machine: Machine, node: ts.Node, constants: Map<string, ts.Node>): boolean {
  const outcomeOf = (condition: ts.Node): boolean | undefined =>
    truthOf(
      machine.trial(() => {
        const scope = new Scope(undefined, newFrame(ANY));
        for (const [name, given] of constants) machine.declare(scope, name, evaluate(machine, given, scope));
        return evaluate(machine, condition, scope);
      }),
    );
  const isRuledOut = (branch: ts.Node): boolean => {
    const { parent } = branch;
    const isBranch = parent && ts.isIfStatement(parent) && parent.expression !== branch;
    return isBranch && outcomeOf(parent.expression) === (parent.elseStatement === branch);
  };
  return constants.size === 0 || !ancestorsOf(node).some(isRuledOut);
}
