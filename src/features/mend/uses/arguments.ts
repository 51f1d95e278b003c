import * as ts from "typescript/ast";
import type { Type } from "typescript/sync";
import { declaredName, unwrap } from "../../../compiler/javascript/syntax.ts";
import type { ReferenceTracer } from "../../../compiler/uses/references.ts";
import { RESULT } from "../../../compiler/uses/steps.ts";
import type { TypedProgram } from "../../../compiler/uses/typed-program.ts";
import type { Given } from "../code/evidence.ts";
import { branchesOf, type Holder, holderOf, kindOf } from "./declared.ts";

/** A difference between an argument and a parameter's type. One without a holder can't be mended, but counts against an overload. */
export interface Miss {
  kind: "option" | "value";
  at: ts.Node;
  keys: string[];
  holder?: Holder;
  given?: Given;
  isListed?: boolean;
}

/** The members of an object that is written out, each with its name and its value. */
type Written = Map<string, { at: ts.Node; value: ts.Node | undefined }>;

/** Compares what the project passes with what the declarations take. */
export class Arguments {
  readonly #typed: TypedProgram;
  readonly #tracer: ReferenceTracer;
  readonly #isOfLibrary: (file: string) => boolean;

  constructor(typed: TypedProgram, tracer: ReferenceTracer, isOfLibrary: (file: string) => boolean) {
    this.#typed = typed;
    this.#tracer = tracer;
    this.#isOfLibrary = isOfLibrary;
  }

  /** `declaration` is the parameter or the option that has the type. */
  compare(value: ts.Node | undefined, type: Type, keys: string[], declaration: ts.Node | undefined): Miss[] {
    const { checker } = this.#typed;
    const { kind, literal } = this.given(value, false);
    if (!value || kind === "any" || this.#kindsOf(type).includes("any")) return [];
    const actual = this.#typeOf(value);
    const alike = branchesOf(type, this.#typed).filter((branch) => kindOf(branch, this.#typed) === kind);
    const isListed = literal !== undefined && alike.length > 0;
    if ((isListed || alike.length === 0) && !checker.isTypeAssignableTo(actual, type)) {
      const holder =
        declaration && ts.isMethodSignatureDeclaration(declaration) ? undefined : this.#valueHolder(declaration);
      return [{ kind: "value", at: value, keys, given: this.given(value), isListed, holder }];
    }
    if (kind === "function")
      return alike.length === 1 ? this.#compareResults(value, actual, alike[0] as Type, keys) : [];
    const members = this.#membersOf(value);
    return members ? fewest(alike.map((branch) => this.#compareMembers(value, members, branch, keys))) : [];
  }

  #compareMembers(value: ts.Node, members: Written, type: Type, keys: string[]): Miss[] {
    const typed = this.#typed;
    const properties = type.getProperties();
    const isOpen = type.getStringIndexType() !== undefined || properties.length === 0;
    const lacking = properties.filter((it) => !members.has(it.name) && !typed.isOptional(it));
    const misses = [...members].flatMap(([key, { at, value: inner }]): Miss[] => {
      const property = properties.find(({ name }) => name === key);
      const path = [...keys, key];
      if (property)
        return this.compare(inner, typed.checker.getTypeOfSymbol(property), path, property.declarations[0]?.resolve());
      const holder = holderOf(type, typed, this.#isOfLibrary);
      return isOpen ? [] : [{ kind: "option", at, keys: path, given: this.given(inner), holder }];
    });
    return [...misses, ...lacking.map((): Miss => ({ kind: "value", at: value, keys }))];
  }

  /** The kinds of value that a callback returns and its declaration doesn't allow. */
  #compareResults(callback: ts.Node, actual: Type, expected: Type, keys: string[]): Miss[] {
    const [[written], [declared, overload]] = [actual.getCallSignatures(), expected.getCallSignatures()];
    if (!written || !declared || overload) return [];
    const [result, wanted] = [written.getReturnType(), declared.getReturnType()];
    const allowed = this.#kindsOf(wanted);
    if (allowed.length === 0 || allowed.includes("any") || this.#typed.checker.isTypeAssignableTo(result, wanted))
      return [];
    const holder = this.#valueHolder(declared.declaration?.resolve());
    const added = this.#kindsOf(result).filter((kind) => kind !== "any" && !allowed.includes(kind));
    return added.map((kind) => ({ kind: "value", at: callback, keys: [...keys, RESULT], given: { kind }, holder }));
  }

  /** The text of an attribute is no expression, and so has no type of its own. */
  #typeOf(value: ts.Node): Type {
    const { checker } = this.#typed;
    return ts.isStringLiteral(value) ? checker.getStringLiteralType(value.text) : checker.getTypeAtLocation(value);
  }

  #kindsOf(type: Type): string[] {
    return [...new Set(branchesOf(type, this.#typed).map((it) => kindOf(it, this.#typed)))].filter(
      (kind) => kind !== "nothing",
    );
  }

  #valueHolder(node: ts.Node | undefined): Holder | undefined {
    return node && this.#isOfLibrary(node.getSourceFile().fileName) ? { node, isValue: false } : undefined;
  }

  given(value: ts.Node | undefined, withMembers = true): Given {
    // An attribute without a value is `true`.
    if (!value) return { kind: "boolean" };
    if (ts.isJsxAttributes(value)) return { kind: "object" };
    const type = this.#typeOf(value);
    const kinds = this.#kindsOf(type);
    const members = withMembers ? this.#membersOf(value) : undefined;
    return {
      kind: kinds.length === 1 ? (kinds[0] as string) : "any",
      literal:
        type.isStringLiteralType() || type.isNumberLiteralType() || type.isBooleanLiteralType()
          ? type.value
          : undefined,
      isClass: type.getConstructSignatures().length > 0,
      members: members && new Map([...members].map(([key, member]) => [key, this.given(member.value)])),
    };
  }

  #membersOf(expression: ts.Node): Written | undefined {
    const written = unwrap(expression);
    const variable = ts.isIdentifier(written) ? this.#tracer.definitionOf(written)?.resolve() : undefined;
    const node =
      variable && ts.isVariableDeclaration(variable) && !variable.type && variable.initializer
        ? unwrap(variable.initializer)
        : written;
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
}

/** The overload, or the member of a union, that is nearest to what was written. A wrong value weighs more than a new name. */
export function fewest<T extends Miss>(choices: T[][]): T[] {
  const weight = (misses: T[]): number =>
    misses.reduce((sum, { kind, keys }) => sum + (kind === "option" ? 2 : keys.length > 0 ? 3 : 1000), 0);
  return choices.toSorted((a, b) => weight(a) - weight(b))[0] ?? [];
}

/** Several objects as one, with the members of all. */
export function merged(all: Given[]): Given | undefined {
  const objects = all.filter(({ members }) => members);
  return objects[0] ? { ...objects[0], members: new Map(objects.flatMap(({ members = [] }) => [...members])) } : all[0];
}
