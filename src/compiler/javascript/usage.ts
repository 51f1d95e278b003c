import * as ts from "typescript/ast";
import { oncePerObject, remember } from "../../support/records.ts";
import {
  boundNames,
  evidentType,
  type FunctionNode,
  hasModifier,
  isAccess,
  isAssignment,
  isCalled,
  isFunctionNode,
  isValueName,
  parametersOf,
  unwrap,
  variablesOf,
  walk,
  writtenKey,
} from "./syntax.ts";

export interface ParameterUsage {
  /** Missing where a pattern takes it apart. */
  name: string | undefined;
  pattern?: ts.BindingPattern;
  rest: boolean;
  /** The kind of its default value, or "any". */
  defaultKind?: string;
  /** The places where the function names it. */
  references: ts.Node[];
}

/** What a function's own text shows. Kinds are those of `evidentType`. */
export interface FunctionUsage {
  parameters: ParameterUsage[];
  usesArguments: boolean;
  countsArguments: boolean;
  isAsync: boolean;
  /** The kinds that its own `return` statements spell out, with "false" apart from "boolean". */
  returnKinds: Set<string>;
  returnsValue: boolean;
  /** The members of `this` that it assigns, with the kinds assigned. */
  fields: Map<string, Set<string>>;
  /** The members of `this` that it reads as data. */
  readFields: Set<string>;
  /** It has the `this instanceof` test of a constructor that works without `new`. */
  guardsNew: boolean;
}

const { SyntaxKind: Kind } = ts;

export const usageOf = oncePerObject((owner: FunctionNode): FunctionUsage => {
  const { body } = owner;
  const statements = body && ts.isBlock(body) ? [...body.statements] : undefined;
  const parameters = parametersOf(owner).map((it) => declared(it.name, it.initializer, !!it.dotDotDotToken));
  // Babel turns a parameter with a default into `var size = arguments.length > 1 && … ? arguments[1] : 1`.
  const restored = new Set<ts.Node>();
  for (const { name, initializer: choice } of variablesOf(owner)) {
    if (!choice || !ts.isConditionalExpression(choice)) continue;
    if (choice.whenTrue.getText() !== `arguments[${parameters.length}]`) continue;
    restored.add(choice);
    parameters.push(declared(name, choice.whenFalse, false));
  }
  // A function that is empty, or only throws, stands in for others that take arguments.
  const isStub = !ts.isConstructorDeclaration(owner) && statements?.every(ts.isThrowStatement) === true;
  const returned: ts.Node[] = body && !statements ? [body] : [];
  const usage = {
    parameters,
    usesArguments: parameters.length === 0 && isStub,
    countsArguments: false,
    isAsync: hasModifier(owner, Kind.AsyncKeyword),
    fields: new Map(),
    readFields: new Set<string>(),
    guardsNew: false,
  };
  const visit = (root: ts.Node, visible: ParameterUsage[], ownsThis: boolean): void =>
    walk(root, (node) => {
      if (isFunctionNode(node)) {
        const shadowed = parametersOf(node).flatMap((parameter) => boundNames(parameter.name));
        const stillVisible = visible.filter(({ name }) => !shadowed.includes(name ?? ""));
        visit(node, stillVisible, ownsThis && ts.isArrowFunction(node));
      } else if (ts.isReturnStatement(node) && root === owner && node.expression) returned.push(node.expression);
      else if (ownsThis && node.kind === Kind.ThisKeyword) noteThis(node, usage);
      else if (ts.isMetaProperty(node) && node.keywordToken === Kind.NewKeyword) usage.guardsNew = true;
      else if (ts.isIdentifier(node) && isValueName(node)) {
        const isCount = isAccess(node.parent) && writtenKey(node.parent) === "length";
        if (node.text === "arguments" && ownsThis) usage[isCount ? "countsArguments" : "usesArguments"] = true;
        visible.find(({ name }) => name === node.text)?.references.push(node);
      }
      return !isFunctionNode(node) && !restored.has(node);
    });
  visit(owner, parameters, true);
  return { ...usage, returnsValue: returned.length > 0, returnKinds: new Set(returned.flatMap(resultKinds)) };
});

function declared(name: ts.BindingName, initializer: ts.Node | undefined, rest: boolean): ParameterUsage {
  const binding = ts.isIdentifier(name) ? { name: name.text } : { name: undefined, pattern: name };
  return { ...binding, rest, defaultKind: initializer && (evidentType(initializer) ?? "any"), references: [] };
}

function resultKinds(expression: ts.Node): string[] {
  const node = unwrap(expression);
  if (ts.isConditionalExpression(node)) return [node.whenTrue, node.whenFalse].flatMap(resultKinds);
  const isFallback = ts.isBinaryExpression(node) && node.operatorToken.kind === Kind.BarBarToken;
  if (isFallback) return [...resultKinds(node.left), ...resultKinds(node.right).filter((kind) => kind !== "undefined")];
  return [node.kind === Kind.FalseKeyword ? "false" : (evidentType(node) ?? "any")];
}

function noteThis({ parent }: ts.Node, usage: Pick<FunctionUsage, "fields" | "readFields" | "guardsNew">): void {
  if (ts.isBinaryExpression(parent) && parent.operatorToken.kind === Kind.InstanceOfKeyword) usage.guardsNew = true;
  if (!ts.isPropertyAccessExpression(parent) || ts.isPrivateIdentifier(parent.name)) return;
  const outer = parent.parent;
  if (isAssignment(outer) && outer.left === parent) {
    const kinds = remember(usage.fields, parent.name.text, () => new Set<string>());
    if (outer.operatorToken.kind === Kind.EqualsToken) kinds.add(evidentType(outer.right) ?? "any");
  } else if (!isCalled(parent) && !ts.isPropertyAccessExpression(outer)) usage.readFields.add(parent.name.text);
}
