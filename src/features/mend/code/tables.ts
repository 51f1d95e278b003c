// Code that handles options by the table: it copies them, lays them over defaults, or reads them by a computed name.
import * as ts from "typescript/ast";
import {
  ancestorsOf,
  type Call,
  calleeName,
  isAccess,
  isAssigned,
  isFunctionNode,
  parametersOf,
} from "../../../compiler/javascript/syntax.ts";
import { asObject, objectsOf, type Value } from "../../../compiler/javascript/values.ts";
import type { Flow } from "./flow.ts";
import { occurrencesOf, scopeOf } from "./names.ts";

/** Many such helpers loop in ways that can't be followed, and some are the platform's. */
const COPIER_NAME =
  /assign|xtend|merge|defaults|clone|copy|mixin|spread|^_*rest$|WithoutProp|^(?:freeze|create|omit)$/i;
/** What tells one of them from a `copyFile`. */
const COPIER_BODY = /\barguments\b|\.\.\.|\[\w+\]\s*=[^=]|defineProperty|assign|xtend|merge|clone/i;

export function copiesMembers(flow: Flow, site: Call): boolean {
  if (!COPIER_NAME.test(calleeName(site))) return false;
  const node = asObject(flow.resolve(site.expression))?.callable?.node;
  return !node || COPIER_BODY.test(node.body?.getText() ?? "") || parametersOf(node).some((it) => it.dotDotDotToken);
}

/** What the objects that options are laid over have for one. A key there is no read: functions share such tables. */
export function defaultsIn(flow: Flow, tables: ts.Node[], key: string): Value[] {
  const spread = tables
    .filter(ts.isObjectLiteralExpression)
    .flatMap((it) => it.properties.filter(ts.isSpreadAssignment));
  return [...tables, ...spread.map(({ expression }) => expression)].flatMap((table) => {
    const object = asObject(flow.resolve(table));
    return (object && !object.prototype && object.properties.get(key)?.value) || [];
  });
}

/** The names that `options[name]` may stand for, and the table that a loop takes them from. */
export function namesAt(flow: Flow, access: ts.ElementAccessExpression): { names: unknown[]; table?: ts.Node } {
  const name = access.argumentExpression;
  const scope = ts.isIdentifier(name) ? scopeOf(name) : undefined;
  const isParameter = scope !== undefined && isFunctionNode(scope);
  const visitor = isParameter && ts.isCallExpression(scope.parent) ? scope.parent.expression : undefined;
  const loop = ancestorsOf(access).find((it) => ts.isForInStatement(it) || ts.isForOfStatement(it));
  const table = visitor && isAccess(visitor) ? visitor.expression : (loop as ts.ForInStatement | undefined)?.expression;
  const constant = isParameter ? undefined : flow.resolve(name);
  return {
    names: constant?.kind === "literal" ? [constant.value] : table ? flow.code.entriesOf(table, flow) : [],
    table,
  };
}

/** The calls that give a parameter a key, as `setting("user", config)` does. The result of such a helper is the value. */
export function callsNaming(flow: Flow, parameter: ts.Identifier, key: string): Call[] {
  const owner = scopeOf(parameter);
  const names =
    owner && isFunctionNode(owner) ? parametersOf(owner).map(({ name }) => (name as ts.Identifier).text) : [];
  const index = names.indexOf(parameter.text);
  return (index < 0 ? [] : flow.code.mentionsOf(key).filter(ts.isStringLiteral)).flatMap((text) => {
    const site = text.parent;
    if (!ts.isCallExpression(site) || site.arguments[index] !== text) return [];
    return objectsOf(flow.resolve(site.expression)).some(({ callable }) => callable?.node === owner) ? site : [];
  });
}

/** The objects that get a member under a computed name. */
export function writtenUnder(name: ts.Identifier): ts.Node[] {
  const accesses = occurrencesOf(name).flatMap(({ parent }) => (ts.isElementAccessExpression(parent) ? parent : []));
  return accesses.filter(isAssigned).map(({ expression }) => expression);
}
