import * as ts from "typescript/ast";
import { oncePerObject } from "../../support/records.ts";
import { evaluate } from "../javascript/expressions.ts";
import type { Machine } from "../javascript/machine.ts";
import { keyOf } from "../javascript/operators.ts";
import {
  ancestorsOf,
  boundNames,
  calleeName,
  declaredName,
  hoistedNames,
  isAccess,
  isAssigned,
  isFunctionNode,
  literalText,
  parametersOf,
  unwrap,
  variablesOf,
  walk,
  writtenKey,
} from "../javascript/syntax.ts";
import { ANY, type ObjectValue, optionsOf, prototypeChain, SYMBOL_PREFIX, type Value } from "../javascript/values.ts";

/** A place in a library's code that adds a member to an object. */
export interface WriteSite {
  /** The member that is assigned to, or the call that defines it. */
  node: ts.Node;
  /** The expression that gives the object. */
  target: ts.Node;
  /** Missing where the name is computed. */
  key: string | undefined;
  /** The expression that computes it. */
  keyFrom?: ts.Node;
}

const DEFINES_ONE = /^(?:_?defineProperty|set)$/;
const DEFINES_MANY = /^_*(?:assign|defineProperties|extends?|merge|mixin)$/;

export const writeSitesOf = oncePerObject((source: ts.SourceFile): WriteSite[] => {
  const sites: WriteSite[] = [];
  walk(source, (node) => {
    if (isAccess(node) && isAssigned(node)) {
      const keyFrom = ts.isElementAccessExpression(node) ? node.argumentExpression : undefined;
      sites.push({ node, target: node.expression, key: writtenKey(node), keyFrom });
    }
    if (ts.isCallExpression(node)) sites.push(...sitesOfCall(node));
  });
  return sites;
});

function sitesOfCall(node: ts.CallExpression): WriteSite[] {
  const [target, ...rest] = node.arguments;
  const name = calleeName(node);
  if (!target) return [];
  if (DEFINES_ONE.test(name) && rest.length === 2)
    return [{ node, target, key: literalText(rest[0]), keyFrom: rest[0] }];
  if (!DEFINES_MANY.test(name)) return [];
  const names = rest.flatMap((source) =>
    ts.isObjectLiteralExpression(source) ? source.properties.map(declaredName) : undefined,
  );
  return names.map((key) => ({ node, target, key: key && ts.isIdentifier(key) ? key.text : literalText(key) }));
}

/** Whether the name that a site computes may be this one. It isn't if it is a symbol, or starts in another way. */
export function mayCompute(machine: Machine, { key, keyFrom }: WriteSite, name: string): boolean {
  if (key !== undefined || !keyFrom) return key === undefined;
  let first = unwrap(keyFrom);
  while (ts.isBinaryExpression(first) && first.operatorToken.kind === ts.SyntaxKind.PlusToken) first = first.left;
  const start = ts.isTemplateExpression(first) ? first.head.text : (literalText(first) ?? "");
  return name.startsWith(start) && !keyOf(loadedValue(machine, keyFrom))?.startsWith(SYMBOL_PREFIX);
}

/** Whether an expression gives an object, or one that it inherits from; undefined if its value isn't known. */
export function standsFor(machine: Machine, expression: ts.Node, object: ObjectValue): boolean | undefined {
  const chain = prototypeChain(object);
  const target = unwrap(expression);
  if (target.kind === ts.SyntaxKind.ThisKeyword) return isThisOf(target, chain);
  // What is written to a new object on the spot has been written by the time anything else can see that object.
  if (isFunctionNode(target) || ts.isObjectLiteralExpression(target)) return false;
  const options = optionsOf(loadedValue(machine, target));
  if (options.some((option) => chain.includes(option as ObjectValue))) return true;
  return options.every((option) => option.kind === "object" || option.kind === "external") ? false : undefined;
}

function isThisOf(keyword: ts.Node, chain: ObjectValue[]): boolean | undefined {
  const owner = ancestorsOf(keyword).find((node) => isFunctionNode(node) && !ts.isArrowFunction(node));
  if (!owner) return undefined;
  // In a class that the object only holds, `this` is an instance of that class.
  const members = chain.flatMap((link) =>
    [...link.properties].filter(([key]) => !/^[A-Z]/.test(key)).map(([, member]) => member),
  );
  const methods = members.flatMap(({ value, getter = ANY, setter = ANY }) =>
    [value, getter, setter].flatMap(optionsOf),
  );
  if (methods.some((method) => method.kind === "object" && method.callable?.node === owner)) return true;
  // A function that stands alone and is no constructor may be called on anything.
  const standsAlone = ts.isFunctionDeclaration(owner) || ts.isCallExpression(owner.parent);
  return standsAlone && !/^[A-Z]/.test((owner as ts.FunctionDeclaration).name?.text ?? "") ? undefined : false;
}

/** What a name, or a chain of members, holds once the library has loaded. */
function loadedValue(machine: Machine, target: ts.Node): Value {
  const { innerScopes, outerScopes } = machine;
  let root = target;
  while (isAccess(root)) root = unwrap(root.expression);
  if (!ts.isIdentifier(root)) return ANY;
  for (const around of ancestorsOf(target)) {
    const scope = innerScopes.get(around) ?? (declares(around, root.text) ? undefined : outerScopes.get(around));
    if (scope) return machine.trial(() => evaluate(machine, target, scope));
    if (declares(around, root.text)) break;
  }
  return ANY;
}

function declares(node: ts.Node, name: string): boolean {
  if (!isFunctionNode(node) || !node.body) return false;
  const declarations = [...parametersOf(node), ...variablesOf(node)];
  return hoistedNames(node.body).includes(name) || declarations.some((it) => boundNames(it.name).includes(name));
}
