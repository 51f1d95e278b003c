// From a compiler error to what the declarations would have to say for the use to compile.
import * as ts from "typescript/ast";
import type { Signature, Type } from "typescript/sync";
import {
  ancestorsOf,
  declaredName,
  isAccess,
  literalText,
  unwrap,
  walk,
  writtenKey,
} from "../../../compiler/javascript/syntax.ts";
import { type LibraryImport, linkOf, loadedBy } from "../../../compiler/uses/references.ts";
import type { TypedProgram } from "../../../compiler/uses/typed-program.ts";
import type { Given } from "../code/evidence.ts";
import { branchesOf, type Holder, holderOf, kindOf, wholeExportOf } from "./declared.ts";
import { type Route, Routes } from "./routes.ts";

interface AtUse {
  /** The name or the value that is rejected. */
  at: ts.Node;
  /** The code for which the compiler may report it. */
  span: ts.Node;
  name: string;
}

export type MemberGap = AtUse & { holder: Holder; routes: () => Iterable<Route> } & (
    | { kind: "member"; used: string[] }
    | { kind: "option"; given: Given }
    /** The holder is the option's or the parameter's own declaration. */
    | { kind: "value"; given: Given; isListed: boolean }
  );
export type ImportGap = AtUse & { kind: "subpath" | "default"; source: LibraryImport; used: string[] };
export type Gap = MemberGap | ImportGap;

/** A difference between an argument and a parameter's type. One without a holder can't be mended, but counts against an overload. */
interface Miss {
  kind: "option" | "value";
  at: ts.Node;
  keys: string[];
  holder?: Holder;
  value?: ts.Node;
  isListed?: boolean;
}

const NO_SUCH_MEMBER = [2305, 2339, 2551, 2576, 2614, 2724, 7053];
const NO_DECLARATIONS = [2307, 7016];
const NOT_INVOCABLE = [2349, 2351, 2604, 2786];
const WRONG_VALUE = [1360, 2322, 2345, 2353, 2559, 2560, 2561, 2769, 2820];

export function nodeAt(root: ts.Node, offset: number): ts.Node {
  const inner = root.forEachChild((child) => (child.pos <= offset && offset < child.end ? child : undefined));
  return inner ? nodeAt(inner, offset) : root;
}

export class GapFinder {
  readonly routes: Routes;
  readonly #typed: TypedProgram;
  readonly #isOfLibrary: (file: string) => boolean;

  constructor(typed: TypedProgram, isOfLibrary: (file: string) => boolean) {
    this.routes = new Routes(typed);
    this.#typed = typed;
    this.#isOfLibrary = isOfLibrary;
  }

  gapsAt(source: ts.SourceFile, { code, pos, end }: { code: number; pos: number; end: number }): Gap[] {
    const node = nodeAt(source, code === 7053 || NOT_INVOCABLE.includes(code) ? end - 2 : pos);
    if (NO_SUCH_MEMBER.includes(code)) return this.#member(node);
    if (NO_DECLARATIONS.includes(code)) return this.#subpath(node);
    if (NOT_INVOCABLE.includes(code)) return this.#defaultImport(node);
    if (!WRONG_VALUE.includes(code)) return [];
    // The compiler names one difference, and for overloads perhaps the wrong one, so the whole call is compared anew.
    const around = [node, ...ancestorsOf(node)];
    const limit = around.findIndex((it) => ts.isStatement(it) || ts.isArrowFunction(it) || ts.isFunctionExpression(it));
    const near = around.slice(0, limit + (ts.isStatement(around[limit] as ts.Node) ? 0 : 2));
    const inCalls = near.flatMap((it) => this.#call(it));
    const literal = near.findLast(ts.isObjectLiteralExpression) ?? (node.parent as ts.VariableDeclaration).initializer;
    return inCalls.length > 0 || !literal ? inCalls : this.#annotated(literal);
  }

  #member(at: ts.Node): Gap[] {
    const { checker } = this.#typed;
    const { parent } = at;
    const name = ts.isIdentifier(at) ? at.text : literalText(at);
    const link = ts.isImportSpecifier(parent) || ts.isExportSpecifier(parent) ? linkOf(parent) : undefined;
    const source = link && this.routes.tracer.importAt(link.literal, link.syntax);
    const owner = isAccess(parent) ? parent.expression : ts.isBindingElement(parent) ? parent.parent : undefined;
    const module = source?.module && (this.#typed.target(wholeExportOf(source.module)) ?? source.module);
    const type = module
      ? checker.getTypeOfSymbol(module)
      : owner && checker.getTypeAtLocation(owner).getNonNullableType();
    const [only, ...others] = type ? branchesOf(type, this.#typed) : [];
    const holder = only && others.length === 0 && holderOf(only, this.#typed, this.#isOfLibrary);
    if (!name || !holder) return [];
    const value =
      owner && ts.isObjectBindingPattern(owner)
        ? ((owner.parent as ts.VariableDeclaration).initializer ?? owner)
        : owner;
    const routes = (): Iterable<Route> => (source ? [{ source, path: [] }] : this.routes.to(value as ts.Node));
    return [{ kind: "member", at, span: parent, name, holder, routes, used: memberNamesIn(at.getSourceFile()) }];
  }

  #subpath(at: ts.Node): Gap[] {
    const link = ts.isCallExpression(at.parent)
      ? loadedBy(at.parent)
      : { syntax: ts.isExternalModuleReference(at.parent) ? ("require" as const) : ("import" as const) };
    const source = link && this.routes.tracer.importAt(at, link.syntax);
    if (!source || source.specifier === source.name) return [];
    return [{ kind: "subpath", at, span: at, name: source.specifier, source, used: memberNamesIn(at.getSourceFile()) }];
  }

  #defaultImport(node: ts.Node): Gap[] {
    const at = ts.isPropertyAccessExpression(node.parent) ? node.parent : node;
    const { source, path } = this.routes.tracer.trace(at) ?? {};
    const isDeclared =
      source?.module && this.#typed.checker.getExportsOfModule(source.module).some(({ name }) => name === "default");
    return source && isDeclared && path?.join() === "default"
      ? [{ kind: "default", at, span: at.parent, name: "default", source, used: [] }]
      : [];
  }

  #call(node: ts.Node): Gap[] {
    const { checker } = this.#typed;
    const isElement = ts.isJsxOpeningElement(node) || ts.isJsxSelfClosingElement(node);
    if (!isElement && !ts.isCallExpression(node) && !ts.isNewExpression(node)) return [];
    const written = isElement ? node.tagName : node.expression;
    const isSuper = written.kind === ts.SyntaxKind.SuperKeyword;
    const base = isSuper ? ancestorsOf(node).find(ts.isClassDeclaration)?.heritageClauses?.[0]?.types[0] : undefined;
    const callee = (base as ts.ExpressionWithTypeArguments | undefined)?.expression ?? written;
    const given: readonly ts.Node[] = isElement ? [node.attributes] : (node.arguments ?? []);
    const type = checker.getTypeAtLocation(callee).getNonNullableType();
    const isNew = isSuper || ts.isNewExpression(node) || (isElement && type.getConstructSignatures().length > 0);
    const misses = (signature: Signature): (Miss & { index: number })[] =>
      given.flatMap((argument, index) => {
        const declaration = signature.getParameters()[index]?.valueDeclaration?.resolve();
        // An element takes `key`, `ref` and children besides what the component's parameter has.
        const expected =
          (isElement && checker.getContextualType(node.attributes)) || checker.getParameterType(signature, index);
        const isExtra = index >= signature.parameters.length && !signature.hasRestParameter;
        const found = isExtra
          ? Array(9).fill({ kind: "value", at: argument, keys: [] })
          : this.#compare(argument, expected, [], declaration);
        return found.map((miss: Miss) => ({ ...miss, index }));
      });
    const takes = (signature: Signature): boolean => {
      const next = signature.getParameters()[given.length]?.valueDeclaration?.resolve() as
        | ts.ParameterDeclaration
        | undefined;
      return isElement || !next || !!(next.questionToken ?? next.dotDotDotToken);
    };
    const signatures = (isNew ? type.getConstructSignatures() : type.getCallSignatures()).filter(takes);
    const { routes } = this;
    return fewest(signatures.map(misses)).flatMap(({ index, ...miss }) =>
      this.#gapOf(miss, node, function* () {
        for (const route of routes.to(callee)) yield { ...route, argument: { isNew, index, keys: miss.keys } };
      }),
    );
  }

  /** Options that are kept in a variable of the library's type, to be passed later. */
  #annotated(literal: ts.Node): Gap[] {
    const type = this.#typed.checker.getContextualType(literal as ts.Expression);
    return (type ? this.#compare(literal, type, [], undefined) : []).flatMap((miss) =>
      this.#gapOf(miss, literal.parent, () =>
        this.routes
          .ofType(type as Type, literal)
          .flatMap(({ source, path, argument }) =>
            argument ? { source, path, argument: { ...argument, keys: [...argument.keys, ...miss.keys] } } : [],
          ),
      ),
    );
  }

  #gapOf(
    { kind, at, keys, holder, value, isListed = false }: Miss,
    span: ts.Node,
    routes: () => Iterable<Route>,
  ): Gap[] {
    return holder
      ? [{ kind, at, span, name: keys.at(-1) ?? "", holder, routes, given: this.#given(value), isListed }]
      : [];
  }

  #compare(value: ts.Node | undefined, type: Type, keys: string[], declaration: ts.Node | undefined): Miss[] {
    const typed = this.#typed;
    const given = this.#given(value, false);
    const branches = branchesOf(type, typed);
    const kinds = branches.map((branch) => kindOf(branch, typed));
    const alike = branches.filter((_, at) => kinds[at] === given.kind);
    if (!value || kinds.includes("any") || given.kind === "any" || given.kind === "nothing") return [];
    const isListed = given.literal !== undefined && alike.length > 0;
    if (
      isListed ? !typed.checker.isTypeAssignableTo(typed.checker.getTypeAtLocation(value), type) : alike.length === 0
    ) {
      const isOfLibrary = declaration && this.#isOfLibrary(declaration.getSourceFile().fileName);
      return [
        {
          kind: "value",
          at: value,
          keys,
          value,
          isListed,
          holder: isOfLibrary ? { node: declaration, isValue: false } : undefined,
        },
      ];
    }
    const members = this.#membersOf(value);
    const inBranch = (branch: Type): Miss[] => {
      const properties = branch.getProperties();
      const isOpen = branch.getStringIndexType() !== undefined || properties.length === 0;
      const lacking = properties.filter((it) => !members?.has(it.name) && !typed.isOptional(it));
      return [...(members ?? [])]
        .flatMap(([key, { at, value: inner }]): Miss[] => {
          const property = properties.find(({ name }) => name === key);
          const path = [...keys, key];
          if (property)
            return this.#compare(
              inner,
              typed.checker.getTypeOfSymbol(property),
              path,
              property.declarations[0]?.resolve(),
            );
          return isOpen
            ? []
            : [{ kind: "option", at, keys: path, value: inner, holder: holderOf(branch, typed, this.#isOfLibrary) }];
        })
        .concat(lacking.map(() => ({ kind: "value", at: value, keys })));
    };
    return members ? fewest(alike.map(inBranch)) : [];
  }

  #given(value: ts.Node | undefined, withMembers = true): Given {
    // An attribute without a value is `true`.
    if (!value) return { kind: "boolean" };
    if (ts.isJsxAttributes(value)) return { kind: "object" };
    const type = this.#typed.checker.getTypeAtLocation(value);
    const kinds = new Set(branchesOf(type.getNonNullableType(), this.#typed).map((it) => kindOf(it, this.#typed)));
    const members = withMembers ? this.#membersOf(value) : undefined;
    return {
      kind: kinds.size === 1 ? ([...kinds][0] as string) : "any",
      literal:
        type.isStringLiteralType() || type.isNumberLiteralType() || type.isBooleanLiteralType()
          ? type.value
          : undefined,
      isClass: type.getConstructSignatures().length > 0,
      members: members && new Map([...members].map(([key, member]) => [key, this.#given(member.value)])),
    };
  }

  #membersOf(expression: ts.Node): Map<string, { at: ts.Node; value: ts.Node | undefined }> | undefined {
    const written = unwrap(expression);
    const variable = ts.isIdentifier(written) ? this.routes.tracer.definitionOf(written)?.resolve() : undefined;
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
function fewest<T extends Miss>(choices: T[][]): T[] {
  const weight = (misses: T[]): number =>
    misses.reduce((sum, { kind, keys }) => sum + (kind === "option" ? 2 : keys.length > 0 ? 3 : 9), 0);
  return choices.toSorted((a, b) => weight(a) - weight(b))[0] ?? [];
}

function memberNamesIn(source: ts.SourceFile): string[] {
  const names: string[] = [];
  walk(source, (node) => {
    const isPart = ts.isBindingElement(node) || ts.isImportSpecifier(node);
    const name = isAccess(node)
      ? writtenKey(node)
      : isPart
        ? ((node.propertyName ?? node.name) as ts.Identifier).text
        : undefined;
    if (name) names.push(name);
  });
  return names;
}
