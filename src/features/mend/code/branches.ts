// Rules out the branches that a call's other arguments keep it from taking. A server that makes its sockets with
// `new Socket(null, options)` doesn't thereby read the options of a client.
import * as ts from "typescript/ast";
import { evaluate } from "../../../compiler/javascript/expressions.ts";
import type { Machine } from "../../../compiler/javascript/machine.ts";
import { truthOf } from "../../../compiler/javascript/operators.ts";
import { newFrame, Scope } from "../../../compiler/javascript/scope.ts";
import {
  ancestorsOf,
  type Call,
  calleeName,
  type FunctionNode,
  parametersOf,
  walk,
} from "../../../compiler/javascript/syntax.ts";
import { ANY, type Literal, literal, type Value } from "../../../compiler/javascript/values.ts";
import { occurrencesOf, scopeOf, valueGivenTo } from "./names.ts";

const CONSTANTS = new Map<string, Literal["value"]>(
  Object.entries({ true: true, false: false, null: null, undefined }),
);

/** The constants that a call passes. */
export function constantsAt(site: Call): (Value | undefined)[] {
  if (site.arguments?.some(ts.isSpreadElement) || /^(?:call|apply|bind)$/.test(calleeName(site))) return [];
  return [...(site.arguments ?? [])].map((given) => {
    const text = given.end - given.pos < 40 ? given.getText() : "";
    return ts.isStringLiteral(given)
      ? literal(given.text)
      : CONSTANTS.has(text)
        ? literal(CONSTANTS.get(text))
        : undefined;
  });
}

/** Whether code in a function can run when the function is given these arguments. */
export function mayRun(machine: Machine, node: ts.Node, owner: FunctionNode, modes: (Value | undefined)[]): boolean {
  const modeOf = (name: ts.Identifier): Value | undefined => {
    const at = parametersOf(owner).findIndex(
      (it) => !it.dotDotDotToken && (it.name as ts.Identifier).text === name.text,
    );
    return modes[at] && scopeOf(name) === owner && !occurrencesOf(name).some(valueGivenTo) ? modes[at] : undefined;
  };
  const outcomeOf = (condition: ts.Node): boolean | undefined => {
    const names = [condition].filter(ts.isIdentifier);
    walk(condition, (inner) => void (ts.isIdentifier(inner) && inner.text !== "undefined" && names.push(inner)));
    if (!names.some(modeOf)) return undefined;
    const run = (): Value => {
      const scope = new Scope(undefined, newFrame(ANY));
      for (const name of names) machine.declare(scope, name.text, modeOf(name) ?? ANY);
      return evaluate(machine, condition, scope);
    };
    return truthOf(machine.trial(run));
  };
  const leaves = (statement: ts.Node): boolean =>
    ts.isBlock(statement) ? statement.statements.some(leaves) : ts.isReturnStatement(statement);
  const isRuledOut = (branch: ts.Node): boolean => {
    const { parent } = branch;
    if (ts.isIfStatement(parent) && parent.expression !== branch)
      return outcomeOf(parent.expression) === (parent.elseStatement === branch);
    // A function declaration is hoisted above an early return.
    const earlier = ts.isBlock(parent) && !ts.isFunctionDeclaration(branch) ? parent.statements : [];
    return earlier.some(
      (it) => it.end <= branch.pos && ts.isIfStatement(it) && leaves(it.thenStatement) && outcomeOf(it.expression),
    );
  };
  const around = ancestorsOf(node);
  return !modes.some(Boolean) || !around.slice(0, around.indexOf(owner)).some(isRuledOut);
}
