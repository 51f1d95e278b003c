// Which values a library's tests admit for an option.
import * as ts from "typescript/ast";
import {
  ancestorsOf,
  calleeName,
  evidentType,
  isAccess,
  literalText,
  outermost,
  writtenKey,
} from "../../../compiler/javascript/syntax.ts";
import { isNullish } from "../../../compiler/javascript/values.ts";
import { isCondition } from "../../generate/describe/uses.ts";
import type { Flow } from "./flow.ts";

export interface Admission {
  /** What `typeof` gives, "array", or the name of a built-in class. */
  kind: string;
  /** The one value that the test is for. */
  literal?: string | number | boolean;
  /** A `default` or a `table` says what is usual, and a `test` what the code was written to tell apart. */
  by: "test" | "table" | "default";
  node: ts.Node;
}

const { SyntaxKind: Kind } = ts;
const EQUAL = [Kind.EqualsEqualsToken, Kind.EqualsEqualsEqualsToken];
const UNEQUAL = [Kind.ExclamationEqualsToken, Kind.ExclamationEqualsEqualsToken];
const FALLBACK = [Kind.BarBarToken, Kind.QuestionQuestionToken];
const NUMERIC = [
  Kind.MinusToken,
  Kind.AsteriskToken,
  Kind.SlashToken,
  Kind.LessThanToken,
  Kind.LessThanEqualsToken,
  Kind.GreaterThanToken,
  Kind.GreaterThanEqualsToken,
];
export const CLASSES = /^(?:RegExp|Date|Buffer|Uint8Array|URL|Promise)$/;
const METHODS: [RegExp, string][] = [
  [/^(?:call|apply)$/, "function"],
  [/^(?:to(?:Lower|Upper)Case|trim|split|replace|startsWith|charAt)$/, "string"],
  [/^(?:map|some|every|filter|join)$/, "array"],
];
const HELPERS: Record<string, string> = { Integer: "number", Finite: "number", PlainObject: "object", Regex: "RegExp" };

export function admissionsOf(flow: Flow): Admission[] {
  return flow.values.flatMap((node) => admissionsAt(node, flow).map((found) => ({ ...found, node })));
}

/** Whether code is a part of a `throw`, or of the condition that leads straight to one. */
export function leadsToThrow(node: ts.Node): boolean {
  const statement = ancestorsOf(node).find(ts.isStatement);
  if (!statement || !ts.isIfStatement(statement)) return statement !== undefined && ts.isThrowStatement(statement);
  return throws(statement.thenStatement);
}

const throws = (branch: ts.Node): boolean =>
  ts.isBlock(branch) ? branch.statements.some(ts.isThrowStatement) : ts.isThrowStatement(branch);

/** The library's first look at a value, if that allows for its absence: it gives it a default, or asks whether it is there. */
export function absenceTest({ values, defaults, accesses }: Flow): ts.Node | undefined {
  const [first] = values;
  if (values.some(leadsToThrow)) return undefined;
  if (defaults.some((value) => !isNullish(value))) return accesses[0]?.node;
  const statement = first && ancestorsOf(first).find(ts.isStatement);
  if (!first || !statement) return undefined;
  const bare = (node: ts.Node): string => node.getText().replace(/[\s{]/g, "");
  const [name, test] = [bare(first), bare(first.parent)];
  const branches = ts.isIfStatement(statement) ? statement : undefined;
  // After `if (!secret)` comes either a default, or one of the many ways to report an error.
  if ([`!${name}`, `${name}==null`, `${name}===undefined`, `${name}===void0`].includes(test))
    return branches && bare(branches.thenStatement).startsWith(`${name}=`) ? first : undefined;
  const isAsked = isCondition(first) || [`${name}===true`, `${name}!==false`].includes(test);
  return isAsked && !branches?.elseStatement && !/Error|assert|invariant/.test(statement.getText()) ? first : undefined;
}

function admissionsAt(node: ts.Node, flow: Flow): Omit<Admission, "node">[] {
  const { parent } = node;
  const tested = (test: ts.Node, kind: string | undefined): Omit<Admission, "node">[] =>
    kind && !isRefusal(test) ? [{ kind, by: "test" }] : [];
  const listed = (...tables: ts.Node[]): Omit<Admission, "node">[] =>
    tables
      .flatMap((table) => flow.code.entriesOf(table, flow))
      .map((literal) => ({ kind: typeof literal, literal, by: "table" }));
  const usual = (kind: string | undefined): Omit<Admission, "node">[] => (kind ? [{ kind, by: "default" }] : []);
  const kindOf = (other: ts.Node): string | undefined => {
    const value = flow.resolve(other);
    return value.kind === "literal" ? typeof value.value : evidentType(other);
  };
  const isAwaited = ts.isAwaitExpression(parent) || (isAccess(parent) && writtenKey(parent) === "then");
  if (isAwaited) return [{ kind: "Promise", by: "test" }];
  if (ts.isTypeOfExpression(parent))
    return comparedWith(outermost(parent)).flatMap((other) => tested(other.parent, literalText(other)));
  const compared = comparedWith(node).flatMap((other): Omit<Admission, "node">[] => {
    const value = flow.resolve(other);
    const literal = value.kind === "literal" ? value.value : undefined;
    return literal == null || isRefusal(other.parent) ? [] : [{ kind: typeof literal, literal, by: "test" }];
  });
  if (compared.length > 0) return compared;
  if (ts.isBinaryExpression(parent)) {
    const operator = parent.operatorToken.kind;
    if (NUMERIC.includes(operator)) return usual("number");
    if (parent.left !== node) return [];
    if (operator === Kind.InKeyword) return isRefusal(parent) ? [] : listed(parent.right);
    if (operator === Kind.InstanceOfKeyword) return tested(parent, classKind(parent.right.getText()));
    // `|| false` only spells out that the option is missing.
    return FALLBACK.includes(operator) && parent.right.kind !== Kind.FalseKeyword ? usual(kindOf(parent.right)) : [];
  }
  if (ts.isConditionalExpression(parent) && parent.condition !== node)
    return usual(kindOf(parent.whenTrue === node ? parent.whenFalse : parent.whenTrue));
  if (ts.isElementAccessExpression(parent) && parent.argumentExpression === node)
    return isRefusal(parent) ? [] : listed(parent.expression);
  if (isAccess(parent)) return usual(METHODS.find(([names]) => names.test(writtenKey(parent) ?? ""))?.[1]);
  if (ts.isPrefixUnaryExpression(parent)) return ts.isPrefixUnaryExpression(parent.parent) ? usual("boolean") : [];
  if (!ts.isCallExpression(parent)) return [];
  if (parent.expression === node) return usual("function");
  const name = calleeName(parent);
  const [, helper] = /^is([A-Z]\w+)$/.exec(name) ?? [];
  if (helper) return tested(parent, classKind(helper));
  if (name === "Boolean") return usual("boolean");
  const isDelay = /^set(?:Timeout|Interval)$/.test(name) && parent.arguments.at(-1) === node;
  if (isDelay || /^(?:Math\.\w+|Number|parseInt|parseFloat)$/.test(parent.expression.getText())) return usual("number");
  const owner = isAccess(parent.expression) ? [parent.expression.expression] : [];
  const isLookUp =
    /^(?:has(?:Own\w*)?|includes|indexOf)$/.test(name) || (name === "call" && /has/i.test(parent.expression.getText()));
  const tables = [...owner, ...parent.arguments.filter((other) => other !== node)];
  return isLookUp && (name === "indexOf" || !isRefusal(parent)) ? listed(...tables) : [];
}

function classKind(name: string): string | undefined {
  const isTypeOf = /^(?:String|Number|Boolean|Function|Object|Array)$/.test(name);
  return isTypeOf ? name.toLowerCase() : CLASSES.test(name) ? name : HELPERS[name];
}

/** The other side of an equality, or the cases of a `switch`. */
function comparedWith(node: ts.Node): ts.Node[] {
  const { parent } = node;
  if (ts.isSwitchStatement(parent)) return parent.caseBlock.clauses.filter(ts.isCaseClause).map((it) => it.expression);
  const isEquality = ts.isBinaryExpression(parent) && [...EQUAL, ...UNEQUAL].includes(parent.operatorToken.kind);
  return isEquality ? [parent.left === node ? parent.right : parent.left] : [];
}

/** Whether a value that passes a test is thrown out for it. */
function isRefusal(test: ts.Node): boolean {
  if (ts.isCaseClause(test)) return test.statements.some(ts.isThrowStatement);
  const negations = ancestorsOf(test).filter(
    (it) => ts.isPrefixUnaryExpression(it) && it.operator === Kind.ExclamationToken,
  );
  const isUnequal = ts.isBinaryExpression(test) && UNEQUAL.includes(test.operatorToken.kind);
  return (negations.length + Number(isUnequal)) % 2 === 0 && leadsToThrow(test);
}
