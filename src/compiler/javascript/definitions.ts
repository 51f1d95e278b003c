import * as ts from "typescript/ast";
import { evaluate, propertyKey } from "./expressions.ts";
import type { Machine } from "./machine.ts";
import { copyMembers, getMember, prototypeOf, setMember, setPrototype } from "./members.ts";
import { newFrame, Scope } from "./scope.ts";
import { runBody } from "./statements.ts";
import { docOf, type FunctionNode, hasModifier, isFunctionNode, isWritten, unwrap } from "./syntax.ts";
import { ANY, type FunctionValue, isFunction, type ObjectValue, SYMBOL_PREFIX, type Value } from "./values.ts";

export function defineFunction(machine: Machine, node: FunctionNode, scope: Scope, home?: ObjectValue): FunctionValue {
  const value = machine.function({ node, scope, home }, { doc: docOf(node), site: node });
  if (machine.epoch === 0) machine.outerScopes.set(node, scope);
  if ((ts.isFunctionDeclaration(node) || ts.isFunctionExpression(node)) && node.name) {
    giveName(machine, value, node.name.text);
  }
  return value;
}

export function defineClass(machine: Machine, classNode: ts.ClassLikeDeclaration, outer: Scope): FunctionValue {
  const scope = outer.child();
  const members = classNode.members.filter(isWritten);
  const node = members.find(ts.isConstructorDeclaration);
  const value = machine.function(
    { classNode, node, scope, constructorDoc: node && docOf(node) },
    { doc: docOf(classNode), site: classNode },
  );
  const prototype = prototypeOf(machine, value) as ObjectValue;
  value.callable.home = prototype;
  if (classNode.name) {
    machine.declare(scope, classNode.name.text, value);
    giveName(machine, value, classNode.name.text);
  }
  const heritage = classNode.heritageClauses?.find((clause) => clause.token === ts.SyntaxKind.ExtendsKeyword)?.types[0];
  if (heritage && ts.isExpressionWithTypeArguments(heritage)) {
    const base = evaluate(machine, heritage.expression, scope);
    setPrototype(machine, value, base);
    setPrototype(machine, prototype, getMember(machine, base, "prototype"));
  }
  const isStatic = (member: ts.Node): boolean => hasModifier(member, ts.SyntaxKind.StaticKeyword);
  for (const member of members) defineMethod(machine, isStatic(member) ? value : prototype, member, scope, true);
  const staticScope = new Scope(scope, newFrame(value));
  for (const member of members) {
    if (ts.isClassStaticBlockDeclaration(member)) runBody(machine, member.body, staticScope.child());
    if (!ts.isPropertyDeclaration(member) || !isStatic(member)) continue;
    const initial = member.initializer ? evaluate(machine, member.initializer, staticScope) : ANY;
    setMember(machine, value, propertyKey(machine, member.name, scope), initial, docOf(member));
  }
  return value;
}

export function defineObject(machine: Machine, node: ts.ObjectLiteralExpression, scope: Scope): ObjectValue {
  const object = machine.object({ site: node, startedEmpty: node.properties.length === 0 });
  for (const member of node.properties) {
    if (ts.isSpreadAssignment(member)) {
      copyMembers(machine, object, evaluate(machine, member.expression, scope));
    } else if (ts.isPropertyAssignment(member) || ts.isShorthandPropertyAssignment(member)) {
      const source = ts.isPropertyAssignment(member) ? member.initializer : member.name;
      const key = propertyKey(machine, member.name, scope);
      const value = describeValue(machine, evaluate(machine, source, scope), source, key);
      setMember(machine, object, key, value, docOf(member) ?? variableDoc(source, scope));
    } else {
      defineMethod(machine, object, member, scope, false);
    }
  }
  return object;
}

function defineMethod(machine: Machine, owner: ObjectValue, node: ts.Node, scope: Scope, hidden: boolean): void {
  if (!ts.isMethodDeclaration(node) && !ts.isGetAccessorDeclaration(node) && !ts.isSetAccessorDeclaration(node)) return;
  const key = propertyKey(machine, node.name, scope);
  if (key === undefined) owner.open = true;
  if (key === undefined || key === SYMBOL_PREFIX) return;
  const method = defineFunction(machine, node, scope, owner);
  const old = owner.properties.get(key);
  const role = ts.isMethodDeclaration(node) ? "value" : ts.isGetAccessorDeclaration(node) ? "getter" : "setter";
  const kept = role === "value" ? {} : old;
  owner.properties.set(key, { value: ANY, hidden, doc: method.doc, ...kept, [role]: method });
}

/** The comment on the variable that an expression names. */
export function variableDoc(source: ts.Node, scope: Scope): string | undefined {
  return ts.isIdentifier(source) ? scope.find(source.text)?.doc : undefined;
}

/**
 * Hands a declaration's name and comment to its value. In `const add = curry(…)`, the comment says more
 * about the function than the wrapper's code does, even where that code could not be followed.
 */
export function describeValue(machine: Machine, value: Value, source: ts.Node, name: string | undefined): Value {
  const origin = unwrap(source);
  // A comment is no evidence.
  if (value.kind === "literal" || machine.gaps) return value;
  const doc = isFunctionNode(origin) ? undefined : docOf(source);
  const describesCall = doc !== undefined && /@(?:param|returns?)\b/.test(doc);
  const isOpaque = value.kind !== "object" && (value.kind !== "typed" || value.type === "any");
  if (describesCall && isOpaque) return machine.function({}, { doc, name });
  if (!isFunction(value) || machine.isSettled(value)) return value;
  if (doc && (!value.doc || (describesCall && ts.isCallExpression(origin)))) value.doc = doc;
  if (name && !value.name) giveName(machine, value, name);
  return value;
}

function giveName(machine: Machine, value: FunctionValue, name: string): void {
  if (name === "exports" || name === "default") return;
  value.name = name;
  if (machine.epoch === 0 && /^[A-Z]/.test(name)) machine.constructors.set(name, value);
}
