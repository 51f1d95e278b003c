// From a compiler error to what the declarations would have to say for the use to compile.
import * as ts from "typescript/ast";
import type { Signature, Type } from "typescript/sync";
import { ancestorsOf, isAccess, literalText, walk, writtenKey } from "../../../compiler/javascript/syntax.ts";
import { type LibraryImport, linkOf, loadedBy } from "../../../compiler/uses/references.ts";
import type { TypedProgram } from "../../../compiler/uses/typed-program.ts";
import type { Given } from "../code/evidence.ts";
import { Arguments, fewest, type Miss, merged } from "./arguments.ts";
import { branchesOf, type Holder, holderOf, wholeExportOf } from "./declared.ts";
import { type Route, Routes } from "./routes.ts";

interface AtUse {
  /** The name or the value that is rejected. */
  at: ts.Node;
  /** The code for which the compiler may report it. */
  span: ts.Node;
  name: string;
}

export type MemberGap = AtUse & { holder: Holder; routes: () => Iterable<Route> } & (
    | { kind: "member"; used: string[]; passed: (Given | undefined)[] }
    | { kind: "option"; given: Given }
    /** The holder is the option's or the parameter's own declaration. */
    | { kind: "value"; given: Given; isListed: boolean }
  );
export type ImportGap = AtUse & { kind: "subpath" | "default"; source: LibraryImport; used: string[] };
export type Gap = MemberGap | ImportGap;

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
  readonly #arguments: Arguments;
  readonly #isOfLibrary: (file: string) => boolean;

  constructor(typed: TypedProgram, isOfLibrary: (file: string) => boolean) {
    this.routes = new Routes(typed);
    this.#arguments = new Arguments(typed, this.routes.tracer, isOfLibrary);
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
    const near = around.slice(0, around.findIndex(ts.isStatement));
    const inCalls = near.flatMap((it) => this.#call(it));
    const literal = near.findLast(ts.isObjectLiteralExpression) ?? (node.parent as ts.VariableDeclaration).initializer;
    return inCalls.length > 0 || !literal ? inCalls : this.#annotated(literal);
  }

  #member(at: ts.Node): Gap[] {
    const { checker } = this.#typed;
    const { parent } = at;
    const name = isAccess(parent) ? writtenKey(parent) : ts.isIdentifier(at) ? at.text : literalText(at);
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
    const routes = (): Iterable<Route> =>
      source ? [{ source, path: [], isTraced: true }] : this.routes.to(value as ts.Node);
    const isCall = (it: ts.Node): it is ts.CallExpression => ts.isCallExpression(it) || ts.isNewExpression(it);
    const local = (ts.isImportSpecifier(parent) ? parent.name : at).getText();
    const calls: ts.CallExpression[] = [];
    walk(
      at.getSourceFile(),
      (it) => void (isCall(it) && it.expression.getText().split(".").at(-1) === local && calls.push(it)),
    );
    const passed = Array.from({ length: 4 }, (_, index) =>
      merged(calls.flatMap(({ arguments: list }) => (list?.[index] ? this.#arguments.given(list[index]) : []))),
    );
    return [
      { kind: "member", at, span: parent, name, holder, routes, passed, used: memberNamesIn(at.getSourceFile()) },
    ];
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
          : this.#arguments.compare(argument, expected, [], declaration);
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
    return (type ? this.#arguments.compare(literal, type, [], undefined) : []).flatMap((miss) =>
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
    { kind, at, keys, holder, given, isListed = false }: Miss,
    span: ts.Node,
    routes: () => Iterable<Route>,
  ): Gap[] {
    return holder && given ? [{ kind, at, span, name: keys.at(-1) ?? "", holder, routes, given, isListed }] : [];
  }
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
