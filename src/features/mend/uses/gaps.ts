// From a compiler error to what the declarations would have to say for the use to compile.
import * as ts from "typescript/ast";
import type { Signature } from "typescript/sync";
import {
  ancestorsOf,
  declaredName,
  hasModifier,
  isAccess,
  isAssigned,
  literalText,
  walk,
  writtenKey,
} from "../../../compiler/javascript/syntax.ts";
import { type LibraryImport, linkOf, loadedBy } from "../../../compiler/uses/references.ts";
import type { Given } from "../code/evidence.ts";
import { baseClassOf } from "../code/names.ts";
import type { Trial } from "../trial.ts";
import { compare, fewest, givenAt, type Miss } from "./arguments.ts";
import { branchesOf, type Holder, hasMembers, holderOf, modeOf, wholeExportOf } from "./declared.ts";
import type { Route } from "./routes.ts";

interface AtUse {
  /** The name or the value that is rejected. */
  at: ts.Node;
  /** The code for which the compiler may report it. */
  span: ts.Node;
  name: string;
}

type InDeclaration = AtUse & { holder: Holder; routes: () => Iterable<Route> };

export type MemberGap = InDeclaration &
  /** `used` are the names that the project may take from it in turn, and `calls` the arguments that it passes. */
  (
    | { kind: "member"; used: string[]; calls: Given[][]; isAssigned: boolean }
    /** The holder of a value is the option's or the parameter's own declaration. */
    | { kind: "option" | "value"; given: Given; parameter?: ts.ParameterDeclaration }
  );
/** A call with more or fewer arguments than any signature has. `signature` is the nearest. */
export type ArityGap = InDeclaration & { kind: "arity"; signature: ts.FunctionDeclaration; calls: Given[][] };
export type ImportGap = AtUse & { kind: "subpath" | "default"; source: LibraryImport; used: string[] };
/** In a library's own declarations: a name that nobody declares, or a keyword that the compiler has dropped. */
export type BreakGap = AtUse & { kind: "name" | "keyword"; offset: number };
/** A `foreign` name is one that only a plugin can supply, such as that of a JSX element. */
export type Gap = MemberGap | ArityGap | ImportGap | BreakGap | (AtUse & { kind: "foreign" });

const NO_SUCH_MEMBER = [2305, 2339, 2551, 2576, 2614, 2724, 7053];
const NO_DECLARATIONS = [2307, 7016];
const NOT_INVOCABLE = [2349, 2351, 2604, 2786];
const WRONG_VALUE = [1360, 2322, 2345, 2353, 2554, 2559, 2560, 2561, 2575, 2741, 2769, 2820];

export function nodeAt(root: ts.Node, offset: number): ts.Node {
  const inner = root.forEachChild((child) => (child.pos <= offset && offset < child.end ? child : undefined));
  return inner ? nodeAt(inner, offset) : root;
}

export function gapsAt(trial: Trial, source: ts.SourceFile, error: { code: number; pos: number; end: number }): Gap[] {
  const { code, pos, end } = error;
  const node = nodeAt(source, code === 7053 || NOT_INVOCABLE.includes(code) ? end - 2 : pos);
  if (NO_SUCH_MEMBER.includes(code)) return ofMember(trial, node);
  if (NO_DECLARATIONS.includes(code)) return ofSubpath(trial, node);
  if (NOT_INVOCABLE.includes(code)) return ofDefaultImport(trial, node);
  if (!WRONG_VALUE.includes(code)) return [];
  // The compiler names one difference, and for overloads perhaps the wrong one, so the whole call is compared anew.
  const around = [node, ...ancestorsOf(node)];
  const near = around.slice(0, around.findIndex(ts.isStatement));
  const inCalls = near.flatMap((it) => ofCall(trial, it));
  const literal = near.findLast(ts.isObjectLiteralExpression) ?? (node.parent as ts.VariableDeclaration).initializer;
  return inCalls.length > 0 || !literal ? inCalls : ofAnnotated(trial, literal);
}

function ofMember(trial: Trial, at: ts.Node): Gap[] {
  const [{ typed, routes }, { parent }] = [trial, at];
  const { checker } = typed;
  const { tagName } = at as Partial<ts.JsxOpeningElement>;
  const name =
    tagName?.getText() ?? (isAccess(parent) ? writtenKey(parent) : ts.isIdentifier(at) ? at.text : literalText(at));
  if (!name) return [];
  const link = ts.isImportSpecifier(parent) || ts.isExportSpecifier(parent) ? linkOf(parent) : undefined;
  const source = link && routes.tracer.importAt(link.literal, link.syntax);
  const owner = isAccess(parent) ? parent.expression : ts.isBindingElement(parent) ? parent.parent : undefined;
  const module = source?.module && (typed.target(wholeExportOf(source.module)) ?? source.module);
  const type = module
    ? checker.getTypeOfSymbol(module)
    : owner && checker.getTypeAtLocation(owner).getNonNullableType();
  const [only, other] = type && !tagName ? branchesOf(type, typed) : [];
  const holder = only && !other && holderOf(only, trial);
  if (!holder) return [{ kind: "foreign", at, span: at, name }];
  const value =
    (owner && ts.isObjectBindingPattern(owner) && (owner.parent as ts.VariableDeclaration).initializer) || owner;
  const ways = (): Iterable<Route> => (source ? [{ source, path: [], isTraced: true }] : routes.to(value as ts.Node));
  const local = (ts.isImportSpecifier(parent) ? parent.name : at).getText();
  const calls: Given[][] = [];
  walk(at.getSourceFile(), (it) => {
    if ((ts.isCallExpression(it) || ts.isNewExpression(it)) && it.expression.getText().split(".").at(-1) === local)
      calls.push(it.arguments?.map((argument) => givenAt(trial, argument)) ?? []);
  });
  const used = namesTakenNear(at);
  return [
    { kind: "member", at, span: parent, name, holder, routes: ways, calls, used, isAssigned: isAssigned(parent) },
  ];
}

function ofSubpath({ routes }: Trial, at: ts.Node): Gap[] {
  const { parent } = at;
  const syntax = ts.isExternalModuleReference(parent) ? "require" : (loadedBy(parent)?.syntax ?? "import");
  const source = routes.tracer.importAt(at, syntax);
  if (!source || source.specifier === source.name) return [];
  return [{ kind: "subpath", at, span: at, name: source.specifier, source, used: namesTakenNear(at) }];
}

function ofDefaultImport({ routes, typed }: Trial, node: ts.Node): Gap[] {
  const at = ts.isPropertyAccessExpression(node.parent) ? node.parent : node;
  const { source, path } = routes.tracer.trace(at) ?? {};
  if (!source?.module || path?.join() !== "default") return [];
  const isDeclared = typed.checker.getExportsOfModule(source.module).some(({ name }) => name === "default");
  return isDeclared ? [{ kind: "default", at, span: at.parent, name: "default", source, used: [] }] : [];
}

function ofCall(trial: Trial, node: ts.Node): Gap[] {
  const { checker } = trial.typed;
  const isElement = ts.isJsxOpeningElement(node) || ts.isJsxSelfClosingElement(node);
  if (!isElement && !ts.isCallExpression(node) && !ts.isNewExpression(node)) return [];
  const written = isElement ? node.tagName : node.expression;
  const isSuper = written.kind === ts.SyntaxKind.SuperKeyword;
  const callee = (isSuper && baseClassOf(node)) || written;
  const passed: readonly ts.Node[] = isElement ? [node.attributes] : (node.arguments ?? []);
  const type = checker.getTypeAtLocation(callee).getNonNullableType();
  const isNew = isSuper || ts.isNewExpression(node) || (isElement && type.getConstructSignatures().length > 0);
  const parameterOf = (signature: Signature, index: number): ts.ParameterDeclaration | undefined =>
    signature.getParameters()[index]?.valueDeclaration?.resolve() as ts.ParameterDeclaration | undefined;
  const takes = (signature: Signature): boolean => {
    const next = parameterOf(signature, passed.length);
    const hasRoom = passed.length <= signature.parameters.length || signature.hasRestParameter;
    return isElement || (hasRoom && (!next || !!(next.questionToken ?? next.dotDotDotToken)));
  };
  const missesOf = (signature: Signature): (Miss & { index: number; parameter?: ts.ParameterDeclaration })[] =>
    passed.slice(0, signature.hasRestParameter ? undefined : signature.parameters.length).flatMap((argument, index) => {
      const parameter = parameterOf(signature, index);
      // An element takes `key`, `ref` and children besides what the component's parameter has.
      const expected =
        (isElement && checker.getContextualType(node.attributes)) || checker.getParameterType(signature, index);
      return compare(trial, argument, expected, [], parameter).map((miss) => ({ ...miss, index, parameter }));
    });
  const routesTo = (index: number, keys: string[]) =>
    function* () {
      const modes = passed.map((it) =>
        isElement || ts.isSpreadElement(it) ? undefined : modeOf(checker.getTypeAtLocation(it)),
      );
      for (const route of trial.routes.to(callee)) yield { ...route, argument: { isNew, index, keys, modes } };
    };
  const signatures = isNew ? type.getConstructSignatures() : type.getCallSignatures();
  if (signatures.some(takes) || passed.some(ts.isSpreadElement)) {
    const misses = fewest(signatures.filter(takes).map(missesOf));
    return misses.flatMap(({ index, ...miss }) => gapOf(miss, node, routesTo(index, miss.keys)));
  }
  const distance = ({ parameters }: Signature): number => Math.abs(parameters.length - passed.length);
  const [nearest] = signatures.filter((it) => missesOf(it).length === 0).sort((a, b) => distance(a) - distance(b));
  const signature = nearest?.declaration?.resolve() as ArityGap["signature"] | undefined;
  const holder = signature && holderOfSignature(signature);
  const isPlain = !nearest?.hasRestParameter && nearest?.parameters.length === signature?.parameters.length;
  if (!holder || !isPlain || !trial.isMendable(signature.getSourceFile().fileName)) return [];
  const [name, calls] = [declaredName(signature)?.getText() ?? "", [passed.map((it) => givenAt(trial, it))]];
  return [{ kind: "arity", at: node, span: node, name, holder, signature, calls, routes: routesTo(0, []) }];
}

/** A function type has none, since it has no room for an overload. */
function holderOfSignature(signature: ts.Node): Holder | undefined {
  const { parent } = signature;
  if (ts.isFunctionDeclaration(signature))
    return { node: ts.isModuleBlock(parent) ? parent.parent : parent, isValue: true };
  return hasMembers(parent)
    ? { node: parent, isValue: hasModifier(signature, ts.SyntaxKind.StaticKeyword) }
    : undefined;
}

/** Options that are kept in a variable of the library's type, to be passed later. */
function ofAnnotated(trial: Trial, literal: ts.Node): Gap[] {
  const type = trial.typed.checker.getContextualType(literal as ts.Expression);
  if (!type) return [];
  const routesTo = ({ keys }: Miss): Route[] =>
    trial.routes
      .ofType(type, literal)
      .flatMap(({ source, path, argument }) =>
        argument ? { source, path, argument: { ...argument, keys: [...argument.keys, ...keys] } } : [],
      );
  return compare(trial, literal, type, []).flatMap((miss) => gapOf(miss, literal.parent, () => routesTo(miss)));
}

function gapOf({ keys, holder, given, ...miss }: Miss, span: ts.Node, routes: () => Iterable<Route>): Gap[] {
  return holder && given ? [{ ...miss, span, name: keys.at(-1) ?? "", holder, given, routes }] : [];
}

/** The names that a file takes from any object or module. */
function namesTakenNear(use: ts.Node): string[] {
  const names: string[] = [];
  walk(use.getSourceFile(), (node) => {
    if (isAccess(node)) names.push(writtenKey(node) ?? "");
    if (ts.isBindingElement(node) || ts.isImportSpecifier(node))
      names.push((node.propertyName ?? node.name)?.getText() ?? "");
  });
  return names;
}
