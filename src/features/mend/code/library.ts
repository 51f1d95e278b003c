import * as ts from "typescript/ast";
import { tryInvoking } from "../../../compiler/javascript/calls.ts";
import type { JavaScriptCompiler } from "../../../compiler/javascript/compiler.ts";
import { defineFunction } from "../../../compiler/javascript/definitions.ts";
import { evaluate } from "../../../compiler/javascript/expressions.ts";
import { Machine } from "../../../compiler/javascript/machine.ts";
import { currentValue, findProperty } from "../../../compiler/javascript/members.ts";
import { ModuleLoader } from "../../../compiler/javascript/modules.ts";
import { newFrame, Scope } from "../../../compiler/javascript/scope.ts";
import {
  ancestorsOf,
  type Call,
  calleeName,
  isAccess,
  isFunctionNode,
  parametersOf,
  unwrap,
  walk,
  writtenKey,
} from "../../../compiler/javascript/syntax.ts";
import {
  ANY,
  asObject,
  isAny,
  isFunction,
  type ObjectValue,
  objectsOf,
  prototypeChain,
  type Value,
} from "../../../compiler/javascript/values.ts";
import { Implementers } from "../../../compiler/uses/implementers.ts";
import { INSTANCE, isInvocation } from "../../../compiler/uses/steps.ts";
import type { RuntimeLocator } from "../../../declarations/runtime.ts";
import { remember } from "../../../support/records.ts";
import { isMemberName, isThis, occurrencesOf, scopeOf, valueGivenTo, wordsOf } from "./names.ts";

/** How far one value has been followed: the objects whose methods it has entered, and each function's calls. */
export interface Trail {
  receivers: ObjectValue[];
  calls: Map<ts.Node, Set<Call>>;
}

const MOST_CHOICES = 12;

/** Unlike `join`, this keeps the objects that are known when others aren't. */
function oneOf(values: Value[]): Value {
  const options = [...new Set(values.flatMap(objectsOf))];
  return options.length === 1
    ? (options[0] as Value)
    : options.length > 0 && options.length <= MOST_CHOICES
      ? { kind: "union", options }
      : ANY;
}

/** What the calls so far pass, where `name` declares a parameter. */
export function argumentsFor({ parent }: ts.Node, { calls }: Trail): ts.Node[] {
  if (!ts.isParameterDeclaration(parent) || !isFunctionNode(parent.parent)) return [];
  const index = parametersOf(parent.parent).indexOf(parent);
  return [...(calls.get(parent.parent) ?? [])].flatMap((site) => site.arguments?.[index] ?? []);
}

export function resultsOf(owner: ts.Node): ts.Node[] {
  const results: ts.Node[] = [];
  walk(owner, (node) => {
    if (ts.isReturnStatement(node) && node.expression) results.push(node.expression);
    return !isFunctionNode(node);
  });
  return results;
}

/** A library's code, read and never run, and what the expressions inside its functions stand for. */
export class LibraryCode {
  readonly machine = new Machine();
  readonly loader: ModuleLoader;
  readonly implementers: Implementers;
  /** The variables that each function was made with, as far as the functions have been met. */
  readonly #closures = new Map<ts.Node, Scope>();
  readonly #methods = new Map<ObjectValue, Set<ts.Node>>();
  readonly #steps = new Map<ObjectValue, Map<string, Value | undefined>>();

  constructor(compiler: JavaScriptCompiler, locate: RuntimeLocator) {
    this.loader = new ModuleLoader(compiler, this.machine, locate);
    this.implementers = new Implementers(this.loader);
  }

  get sources(): ts.SourceFile[] {
    return [...this.loader.modules.values()].flatMap(({ source }) => source ?? []);
  }

  fileOf(node: ts.Node): string | undefined {
    return [...this.loader.modules].find(([, { source }]) => source === node.getSourceFile())?.[0];
  }

  /** The places in the loaded files that spell a name, outside comments. */
  mentionsOf(name: string): ts.Node[] {
    return this.sources.flatMap((source) => (source.text.includes(name) && wordsOf(source).get(name)) || []);
  }

  /** A member, or what `new` or a call gives. Undefined where the value has no such member. */
  step(value: Value, key: string, self: Value = ANY): Value | undefined {
    const { machine } = this;
    const take = (object: ObjectValue): Value | undefined => {
      if (isInvocation(key)) return tryInvoking(machine, object, key === INSTANCE ? "new" : self);
      const property = findProperty(object, key);
      return property && currentValue(machine, object, property);
    };
    const stepsOf = (object: ObjectValue): Map<string, Value | undefined> =>
      remember(this.#steps, object, () => new Map());
    const found = objectsOf(value).map((object) => remember(stepsOf(object), key, () => take(object)));
    const values = found.filter((it) => it !== undefined);
    return this.#met(values.length > 1 && values.every((it) => it.kind === "object") ? oneOf(values) : values[0]);
  }

  /** The functions that run with an object as `this`: its methods, its constructors, and those that it inherits. */
  methodsOf(object: ObjectValue): Set<ts.Node> {
    return remember(this.#methods, object, () => {
      const properties = prototypeChain(object).flatMap((link) => [...link.properties.values()]);
      const members = properties.flatMap(({ value, getter, setter }) => [value, getter, setter]).filter(isFunction);
      for (const member of members) this.#met(member);
      return new Set(members.flatMap(({ callable }) => callable.classNode ?? callable.node ?? []));
    });
  }

  isInMethodOf(object: ObjectValue, node: ts.Node): boolean {
    return ancestorsOf(node).some((around) => this.methodsOf(object).has(around));
  }

  /** What an expression may hold, on a way through the code that has met these objects and calls. */
  resolve(expression: ts.Node, trail: Trail, depth = 0): Value {
    const node = unwrap(expression);
    const anyOf = (nodes: (ts.Node | undefined)[]): Value => {
      const values = depth > 5 ? [] : nodes.flatMap((it) => (it ? this.resolve(it, trail, depth + 1) : []));
      return values.length === 1 ? (values[0] as Value) : oneOf(values);
    };
    const [closure, scope] = this.#closureAround(node);
    if (isThis(node)) return trail.receivers.find((receiver) => this.isInMethodOf(receiver, node)) ?? ANY;
    if (isFunctionNode(node)) return defineFunction(this.machine, node, scope);
    if (ts.isIdentifier(node)) {
      const home = scopeOf(node);
      const isInner = home && !ts.isSourceFile(home) && (!closure || [home, ...ancestorsOf(home)].includes(closure));
      const binding = isInner ? undefined : scope.find(node.text);
      const value = binding?.live?.() ?? binding?.value ?? ANY;
      if (!isAny(value)) return this.#met(value) as Value;
      return anyOf(
        occurrencesOf(node)
          .flatMap((name) => valueGivenTo(name) ?? argumentsFor(name, trail))
          .slice(0, MOST_CHOICES),
      );
    }
    if (isAccess(node)) {
      const key = writtenKey(node);
      const owner = anyOf([node.expression]);
      if (key === undefined)
        return oneOf(
          objectsOf(owner).flatMap(
            (table) => table.elements ?? [...table.properties.keys()].flatMap((it) => this.step(table, it) ?? []),
          ),
        );
      const member = this.step(owner, key);
      if (member && objectsOf(member).length > 0) return member;
      // Where the owner isn't known, a name that the file or the library defines only once can mean nothing else.
      const given = owner.kind === "external" ? [] : this.#definitionsOf(key);
      const near = given.filter((it) => it.getSourceFile() === node.getSourceFile());
      const only = [given, near].find(({ length }) => length === 1);
      return only && !(key in [] || key in Map.prototype) ? anyOf(only) : (member ?? ANY);
    }
    if (ts.isBinaryExpression(node))
      return anyOf(node.operatorToken.kind === ts.SyntaxKind.CommaToken ? [node.right] : [node.left, node.right]);
    if (ts.isConditionalExpression(node)) return anyOf([node.whenTrue, node.whenFalse]);
    if (ts.isNewExpression(node)) return this.step(anyOf([node.expression]), INSTANCE) ?? ANY;
    if (ts.isCallExpression(node) && isAccess(node.expression) && writtenKey(node.expression) === "bind")
      return node.arguments.length < 2 ? anyOf([node.expression.expression]) : ANY;
    const value = this.machine.trial(() => evaluate(this.machine, node, scope));
    const callee =
      ts.isCallExpression(node) && isAny(value) ? asObject(anyOf([node.expression]))?.callable?.node : undefined;
    return callee ? anyOf(resultsOf(callee)) : (this.#met(value) as Value);
  }

  /** The keys of a table, or the items of a list or a set. */
  entriesOf(table: ts.Node, trail: Trail): (string | number)[] {
    const node = unwrap(table);
    const made = [node, ...(ts.isIdentifier(node) ? occurrencesOf(node).flatMap((it) => valueGivenTo(it) ?? []) : [])];
    const wrapper = made.find(
      (it) => (ts.isNewExpression(it) || ts.isCallExpression(it)) && /^(?:Set|keys)$/.test(calleeName(it)),
    );
    const object = asObject(this.resolve((wrapper as Call | undefined)?.arguments?.[0] ?? node, trail));
    if (!object?.elements) return object && !object.callable && !object.prototype ? [...object.properties.keys()] : [];
    return object.elements.flatMap((item) =>
      item.kind === "literal" && item.value != null && item.value !== !!item.value ? (item.value as string) : [],
    );
  }

  /** The functions and instances that are given to members of this name. */
  #definitionsOf(key: string): ts.Node[] {
    const given = this.mentionsOf(key).flatMap((name) => (isMemberName(name) && valueGivenTo(name)) || []);
    return given.filter((node) => isFunctionNode(node) || ts.isNewExpression(node) || ts.isIdentifier(node));
  }

  #closureAround(node: ts.Node): [ts.Node | undefined, Scope] {
    const closure = ancestorsOf(node).find((around) => this.#closures.has(around));
    const ofFile = (): Scope | undefined => this.loader.modules.get(this.fileOf(node) ?? "")?.scope;
    return [closure, (closure ? this.#closures.get(closure) : ofFile()) ?? new Scope(undefined, newFrame(ANY))];
  }

  #met(value: Value | undefined): Value | undefined {
    for (const { callable } of value ? objectsOf(value) : []) {
      const node = callable?.classNode ?? callable?.node;
      if (node && callable?.scope) this.#closures.set(node, callable.scope);
    }
    return value;
  }
}
