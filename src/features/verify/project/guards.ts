// Code that asks whether a value is there before it relies on it, or that puts it there, has nothing wrong with it.

import * as ts from "typescript/ast";
import {
  ancestorsOf,
  calleeName,
  isAccess,
  isFunctionNode,
  isWrapper,
  literalText,
  outermost,
  walk,
  writtenKey,
} from "../../../compiler/javascript/syntax.ts";
import { isOwnSource, nameOf, type Reference, type ReferenceTracer } from "../../../compiler/uses/references.ts";
import { isInvocation } from "../../../compiler/uses/steps.ts";
import { type WriteSite, writeSitesOf } from "../../../compiler/uses/write-sites.ts";
import { remember } from "../../../support/records.ts";

const { SyntaxKind: Kind } = ts;
const CHOICES = new Set([Kind.AmpersandAmpersandToken, Kind.BarBarToken, Kind.QuestionQuestionToken]);
const COMPARISONS = new Set([
  Kind.EqualsEqualsToken,
  Kind.EqualsEqualsEqualsToken,
  Kind.ExclamationEqualsToken,
  Kind.ExclamationEqualsEqualsToken,
]);
const TESTING_FUNCTION = /^(?:Boolean|is(?:Function|Undefined|Defined|Nil|Object))$/;
/** A test of a version stands for a test of all that came with it. */
const VERSION = /version|^(?:node|major)_?(?:major|minor)?$/i;
const DEEPEST_DEFINITION = 3;

/** Whether a use only asks if the value is there, or runs only after code that has asked. */
export function isGuarded(node: ts.Node, key: string, tracer: ReferenceTracer): boolean {
  if (isTest(node) || isInFallbackTry(node)) return true;
  const names = new Set([key, ...(ts.isIdentifier(node) ? [node.text] : [])]);
  return conditionsBefore(node).some((condition) => asksAbout(condition, names, tracer, 0));
}

function isTest(use: ts.Node): boolean {
  const node = outermost(use);
  const { parent } = node;
  if (ts.isTypeOfExpression(parent) || conditionOf(parent) === node) return true;
  if (ts.isPrefixUnaryExpression(parent)) return parent.operator === Kind.ExclamationToken;
  if ((isAccess(parent) || ts.isCallExpression(parent)) && parent.expression === node) return !!parent.questionDotToken;
  if (ts.isCallExpression(parent)) return TESTING_FUNCTION.test(calleeName(parent));
  if (!ts.isBinaryExpression(parent)) return false;
  if (CHOICES.has(parent.operatorToken.kind)) return parent.left === node || isTest(parent);
  const other = parent.left === node ? parent.right : parent.left;
  return COMPARISONS.has(parent.operatorToken.kind) && /^(?:undefined|null|void 0)$/.test(other.getText());
}

/** A `catch` that doesn't look at the error is there to try something else. */
export function isInFallbackTry(node: ts.Node, anyCatch = false): boolean {
  const around = ancestorsOf(node);
  const end = around.findIndex(isFunctionNode);
  return around.slice(0, end === -1 ? undefined : end).some((block) => {
    const { parent } = block;
    const clause = parent && ts.isTryStatement(parent) && parent.tryBlock === block ? parent.catchClause : undefined;
    const caught = clause?.variableDeclaration?.name.getText();
    const isCaughtName = (it: ts.Node): boolean => ts.isIdentifier(it) && it.text === caught;
    return clause && (anyCatch || !nodesIn(clause.block).some(isCaughtName));
  });
}

function conditionOf(node: ts.Node): ts.Node | undefined {
  if (ts.isIfStatement(node) || ts.isWhileStatement(node) || ts.isSwitchStatement(node)) return node.expression;
  return ts.isConditionalExpression(node) ? node.condition : undefined;
}

/** The conditions that decide whether a node is reached: those around it, and the early exits and assertions before it. */
function conditionsBefore(node: ts.Node): ts.Node[] {
  return [node, ...ancestorsOf(node)].flatMap((inner) => {
    const { parent } = inner;
    if (!parent) return [];
    const isChoice = ts.isBinaryExpression(parent) && CHOICES.has(parent.operatorToken.kind);
    const condition = isChoice ? parent.left : conditionOf(parent);
    if (condition) return condition === inner ? [] : [condition];
    const earlier = [...((parent as Partial<ts.Block>).statements ?? [])].filter(({ end }) => end <= inner.pos);
    return earlier.flatMap((statement): ts.Node[] => {
      if (ts.isIfStatement(statement)) return leaves(statement) ? [statement.expression] : [];
      return ts.isExpressionStatement(statement) && /^(?:assert|invariant)\b/.test(statement.getText())
        ? [statement]
        : [];
    });
  });
}

function leaves(statement: ts.IfStatement): boolean {
  const isExit = (node: ts.Node): boolean =>
    ts.isReturnStatement(node) ||
    ts.isThrowStatement(node) ||
    ts.isBreakStatement(node) ||
    ts.isContinueStatement(node);
  return nodesIn(statement).some(
    (node) => isExit(node) || (isAccess(node) && /^(?:exit|skip)$/.test(writtenKey(node) ?? "")),
  );
}

/** Looks into the project's own flags and helpers too, as in `if (hasColours)`. */
function asksAbout(condition: ts.Node, names: Set<string>, tracer: ReferenceTracer, depth: number): boolean {
  return nodesIn(condition).some((node) => {
    const text = literalText(node);
    if (text !== undefined) return names.has(text);
    if (!isAccess(node) && !ts.isIdentifier(node)) return false;
    const name = isAccess(node) ? (writtenKey(node) ?? "") : node.text;
    if (VERSION.test(name) || (names.has(name) && isTest(node))) return true;
    if (depth >= DEEPEST_DEFINITION) return false;
    const handle = tracer.definitionOf(isAccess(node) ? nameOf(node) : node);
    const definition = handle && isOwnSource(handle.path) ? handle.resolve() : undefined;
    if (!definition || !(ts.isVariableDeclaration(definition) || isFunctionNode(definition))) return false;
    const isSmallHelper = definition.end - definition.pos < 1000 && !ancestorsOf(node).includes(definition);
    return isSmallHelper && asksAbout(definition, names, tracer, depth + 1);
  });
}

function nodesIn(root: ts.Node): ts.Node[] {
  const nodes = [root];
  walk(root, (node) => void nodes.push(node));
  return nodes;
}

/** The members that a project sets itself: settings and polyfills. */
export class OwnWrites {
  readonly #sources: ts.SourceFile[];
  readonly #tracer: ReferenceTracer;
  readonly #sites = new Map<string, WriteSite[]>();

  constructor(sources: ts.SourceFile[], tracer: ReferenceTracer) {
    this.#sources = sources;
    this.#tracer = tracer;
  }

  setsAnywhere(key: string): boolean {
    return this.#sitesFor(key).some((site) => site.key === key && site.target.kind !== ts.SyntaxKind.ThisKeyword);
  }

  /** Whether it gives anything a member of this name other than by assignment, as `Object.defineProperty` does. */
  defines(key: string): boolean {
    return this.#sitesFor(key).some((site) => site.key === key && ts.isCallExpression(site.node));
  }

  /** Whether one of its own classes or objects may have a member of this name, and so be what has the library's type. */
  mayImplement(key: string): boolean {
    const member = new RegExp(`(?<![.\\w$])${key.replaceAll("$", "\\$")}(?![\\w$])`);
    return this.setsAnywhere(key) || this.#sources.some(({ text }) => member.test(text));
  }

  /** Whether it may set a library's member, or put a value of its own anywhere on the way there. */
  maySet({ source, path }: Reference): boolean {
    const mayBeLibrarys = ({ target, key }: WriteSite): boolean => {
      const owner = this.#tracer.trace(target);
      return owner ? owner.source.name === source.name : key !== undefined && this.isHandedIn(target);
    };
    return path.some((step) => !isInvocation(step) && this.#sitesFor(step).some(mayBeLibrarys));
  }

  /** A parameter can hold anything, a library's object too, and so can whatever is taken from one. */
  isHandedIn(node: ts.Node, seen = new Set<ts.Node>()): boolean {
    if (ts.isParameterDeclaration(node)) return true;
    const definition = ts.isIdentifier(node) ? this.#tracer.definitionOf(node) : undefined;
    let origin = definition && isOwnSource(definition.path) ? definition.resolve() : undefined;
    if (isAccess(node) || ts.isCallExpression(node) || isWrapper(node)) origin = node.expression;
    else if (ts.isBindingElement(node)) origin = node.parent.parent;
    else if (ts.isVariableDeclaration(node)) origin = node.initializer;
    return !!origin && !seen.has(origin) && this.isHandedIn(origin, seen.add(origin));
  }

  /** Those that name the member, and those that compute a name in a file where it stands. */
  #sitesFor(key: string): WriteSite[] {
    return remember(this.#sites, key, () =>
      this.#sources
        .filter(({ text }) => text.includes(key))
        .flatMap(writeSitesOf)
        .filter((site) => (site.key ?? key) === key),
    );
  }
}
