// Compares what the project passes with what the declarations take.
import * as ts from "typescript/ast";
import type { Type } from "typescript/sync";
import { declaredName, unwrap } from "../../../compiler/javascript/syntax.ts";
import { RESULT } from "../../../compiler/uses/steps.ts";
import { type Given, LEFT_OUT } from "../code/evidence.ts";
import type { Trial } from "../trial.ts";
import { branchesOf, type Holder, holderOf, kindOf, literalOf } from "./declared.ts";

/** A difference between an argument and a parameter's type. One without a holder can't be mended, but counts against an overload. */
export interface Miss {
  kind: "option" | "value";
  at: ts.Node;
  keys: string[];
  holder?: Holder;
  given?: Given;
}

/** The members of an object that is written out, each with its name and its value. */
type Written = Map<string, { at: ts.Node; value: ts.Node | undefined }>;

/** `declaration` is the parameter or the option that has the type. */
export function compare(
  trial: Trial,
  value: ts.Node | undefined,
  type: Type,
  keys: string[],
  declaration?: ts.Node,
): Miss[] {
  const { typed } = trial;
  const given = givenAt(trial, value);
  if (!value || given.kind === "any" || kindsOf(trial, type).includes("any")) return [];
  const actual = typeAt(trial, value);
  const alike = branchesOf(type, typed).filter((branch) => kindOf(branch, typed) === given.kind);
  const isListed = given.literal !== undefined && alike.length > 0;
  if ((isListed || alike.length === 0) && !typed.checker.isTypeAssignableTo(actual, type)) {
    const holder =
      declaration && ts.isMethodSignatureDeclaration(declaration) ? undefined : valueHolder(trial, declaration);
    return [{ kind: "value", at: value, keys, given: { ...given, isListed }, holder }];
  }
  if (given.kind === "function") return alike.length === 1 ? compareResults(trial, value, alike[0] as Type, keys) : [];
  const members = membersOf(trial, value);
  return members ? fewest(alike.map((branch) => compareMembers(trial, value, members, branch, keys))) : [];
}

function compareMembers(trial: Trial, value: ts.Node, members: Written, type: Type, keys: string[]): Miss[] {
  const { typed } = trial;
  const properties = type.getProperties();
  const isOpen = type.getStringIndexType() !== undefined || properties.length === 0;
  const lacking = properties.filter((it) => !members.has(it.name) && !typed.isOptional(it));
  const misses = [...members].flatMap(([key, { at, value: inner }]): Miss[] => {
    const [path, property] = [[...keys, key], properties.find(({ name }) => name === key)];
    if (property)
      return compare(trial, inner, typed.checker.getTypeOfSymbol(property), path, property.declarations[0]?.resolve());
    return isOpen
      ? []
      : [{ kind: "option", at, keys: path, given: givenAt(trial, inner), holder: holderOf(type, trial) }];
  });
  const [first] = lacking;
  // Beside a name that the type lacks, a missing one is more likely that name misspelt.
  const areLeftOut =
    first && keys.length + misses.length === 0 && !ts.isJsxAttributes(value) && !type.isIntersectionType();
  if (areLeftOut && !lacking.some(({ name }) => typeAt(trial, value).getProperty(name))) {
    const given = { kind: LEFT_OUT, members: new Map(lacking.map(({ name }) => [name, { kind: LEFT_OUT }])) };
    const holder = valueHolder(trial, first.declarations[0]?.resolve()?.parent);
    return [{ kind: "value", at: value, keys: [first.name], given, holder }];
  }
  return [...misses, ...lacking.map((): Miss => ({ kind: "value", at: value, keys }))];
}

/** The kinds of value that a callback returns and its declaration doesn't allow. */
function compareResults(trial: Trial, callback: ts.Node, expected: Type, keys: string[]): Miss[] {
  const [[written], [declared, overload]] = [typeAt(trial, callback).getCallSignatures(), expected.getCallSignatures()];
  if (!written || !declared || overload) return [];
  const [result, wanted] = [written.getReturnType(), declared.getReturnType()];
  const allowed = kindsOf(trial, wanted);
  if (allowed.length === 0 || allowed.includes("any") || trial.typed.checker.isTypeAssignableTo(result, wanted))
    return [];
  const holder = valueHolder(trial, declared.declaration?.resolve());
  const added = kindsOf(trial, result).filter((kind) => kind !== "any" && !allowed.includes(kind));
  return added.map((kind) => ({ kind: "value", at: callback, keys: [...keys, RESULT], given: { kind }, holder }));
}

export function givenAt(trial: Trial, value: ts.Node | undefined, depth = 0): Given {
  // An attribute without a value is `true`.
  if (!value) return { kind: "boolean" };
  if (ts.isJsxAttributes(value)) return { kind: "object" };
  const type = typeAt(trial, value);
  const [kind = "any", other] = kindsOf(trial, type);
  // A variable can hold an object that names the variable.
  const members = depth < 5 ? membersOf(trial, value) : undefined;
  return {
    kind: other ? "any" : kind,
    literal: literalOf(type),
    isClass: type.getConstructSignatures().length > 0,
    members: members && new Map([...members].map(([key, member]) => [key, givenAt(trial, member.value, depth + 1)])),
  };
}

/** The text of an attribute is no expression, and so has no type of its own. */
function typeAt({ typed: { checker } }: Trial, value: ts.Node): Type {
  return ts.isStringLiteral(value) ? checker.getStringLiteralType(value.text) : checker.getTypeAtLocation(value);
}

function kindsOf({ typed }: Trial, type: Type): string[] {
  return [...new Set(branchesOf(type, typed).map((it) => kindOf(it, typed)))].filter((kind) => kind !== "nothing");
}

function valueHolder(trial: Trial, node: ts.Node | undefined): Holder | undefined {
  return node && trial.isMendable(node.getSourceFile().fileName) ? { node, isValue: false } : undefined;
}

function membersOf({ routes }: Trial, expression: ts.Node): Written | undefined {
  const written = unwrap(expression);
  const variable = ts.isIdentifier(written) ? routes.tracer.definitionOf(written)?.resolve() : undefined;
  const node = unwrap(
    (variable && ts.isVariableDeclaration(variable) && !variable.type && variable.initializer) || written,
  );
  if (!ts.isObjectLiteralExpression(node) && !ts.isJsxAttributes(node)) return undefined;
  const properties: readonly ts.Node[] = node.properties;
  return new Map(
    properties.flatMap((property) => {
      const at = declaredName(property);
      const { initializer } = property as { initializer?: ts.Node };
      const inBraces = initializer && ts.isJsxExpression(initializer) ? initializer.expression : initializer;
      const value = inBraces ?? (ts.isJsxAttribute(property) ? undefined : at);
      return at && (ts.isIdentifier(at) || ts.isStringLiteral(at)) ? [[at.text, { at, value }] as const] : [];
    }),
  );
}

/** The overload, or the member of a union, that is nearest to what was written. A wrong value weighs more than a new name. */
export function fewest<T extends Miss>(choices: T[][]): T[] {
  const isLeftOut = ({ given }: T): boolean => given?.kind === LEFT_OUT;
  const weightOf = (miss: T): number => {
    if (isLeftOut(miss)) return 999;
    return miss.kind === "option" ? 2 : miss.keys.length > 0 ? 3 : 1000;
  };
  const weight = (misses: T[]): number => misses.reduce((sum, miss) => sum + weightOf(miss), 0);
  // Where one choice has the option and rejects its value, adding the name to another would let any value through.
  const rejected = choices
    .flat()
    .flatMap((it) => (it.kind === "value" && it.given && !isLeftOut(it) ? it.keys.join() : []));
  const isDodge = ({ kind, keys }: T): boolean => kind === "option" && rejected.includes(keys.join());
  const honest = choices.filter((misses) => !misses.some(isDodge));
  return honest.toSorted((a, b) => weight(a) - weight(b))[0] ?? [];
}
