import * as ts from "typescript/ast";
import type { JavaScriptCompiler } from "../../../compiler/javascript/compiler.ts";
import { defineClass, defineFunction } from "../../../compiler/javascript/definitions.ts";
import type { Machine } from "../../../compiler/javascript/machine.ts";
import { getMember } from "../../../compiler/javascript/members.ts";
import { newFrame, Scope } from "../../../compiler/javascript/scope.ts";
import { isFunctionNode, unwrap, walk } from "../../../compiler/javascript/syntax.ts";
import {
  ANY,
  asObject,
  type FunctionValue,
  isAny,
  isFunction,
  isNullish,
  literal,
  type ObjectValue,
  optionsOf,
  ownValue,
  type Property,
  typed,
  type Value,
} from "../../../compiler/javascript/values.ts";
import { oncePerObject, remember } from "../../../support/records.ts";
import { isPrimitiveText } from "../docs/type-text.ts";
import type { Capture, LiveMember, LiveNode, LiveReference } from "./inspect.ts";

/**
 * Lays a live value over what the source showed. The live value settles which members there are, and the
 * source gives them their comments, and the variables that their code refers to.
 */
export function mergeCapture(
  compiler: JavaScriptCompiler,
  machine: Machine,
  capture: Capture,
  fromSource: Value = ANY,
): Value {
  const findFunction = functionFinder(compiler, machine);
  const merged = new Map<number, Value>();
  const claimed = new Set<ObjectValue>();
  const pending: [LiveNode, ObjectValue][] = [];

  const resolve = (reference: LiveReference | undefined, counterpart: Value | undefined): Value => {
    if (reference === "null" || reference === "undefined") return counterpart ?? literal(null);
    if (typeof reference !== "number")
      return reference && isPrimitiveText(reference) ? typed(reference) : (counterpart ?? ANY);
    const node = capture.nodes[reference];
    const known = merged.get(reference);
    if (known || !node) return known ?? ANY;
    const value: Value = node.builtin ? { kind: "external", ...node.builtin } : adopt(node, counterpart);
    merged.set(reference, value);
    if (value.kind === "object") pending.push([node, value]);
    return value;
  };

  const adopt = (node: LiveNode, counterpart: Value | undefined): ObjectValue => {
    const candidates = optionsOf(counterpart ?? ANY).filter(
      (option) => option.kind === "object" && !claimed.has(option),
    ) as ObjectValue[];
    const text = node.text?.replaceAll("\r\n", "\n");
    let object = candidates.find((candidate) =>
      text === undefined
        ? !candidate.callable && !candidate.elements === !node.items
        : isFunction(candidate) &&
          ((candidate.site && textOf(candidate.site) === text) || text.includes("[native code]")),
    );
    if (!object && text !== undefined) {
      const other = candidates.find(isFunction);
      object = findFunction(text);
      if (other?.doc && (!object.doc || /@param/.test(other.doc))) object.doc = other.doc;
      object.name ??= other?.name ?? (node.name?.replace(/^bound /, "") || undefined);
      for (const [key, property] of other?.properties ?? [])
        if (key !== "prototype") object.properties.set(key, property);
    }
    object ??= machine.object();
    claimed.add(object);
    return object;
  };

  const mergeMember = (owner: ObjectValue, member: LiveMember): Property => {
    const old = owner.properties.get(member.key);
    const [getter, setter] = [member.getter, member.setter].map((accessor, index) =>
      accessor === undefined ? undefined : resolve(accessor, index === 0 ? old?.getter : old?.setter),
    );
    const read = old?.getter ? machine.trial(() => getMember(machine, owner, member.key)) : ownValue(owner, member.key);
    const value = resolve(member.value, read);
    const wasRead = !isAny(value) && !isNullish(value) && member.value !== "any";
    return { value, getter, setter, hidden: member.hidden, doc: old?.doc, wasRead };
  };

  const root = resolve(capture.root, fromSource);
  for (const [node, object] of pending) {
    object.open = node.open;
    object.escaped = false;
    if (node.items) object.elements = node.items.map((item) => resolve(item, undefined));
    object.prototype = node.prototype === undefined ? undefined : resolve(node.prototype, object.prototype);
    for (const member of node.members ?? []) object.properties.set(member.key, mergeMember(object, member));
  }
  for (const [, object] of pending) {
    const prototype = object.callable && asObject(ownValue(object, "prototype"));
    if (prototype && !prototype.properties.has("constructor"))
      prototype.properties.set("constructor", { value: object });
  }
  return root;
}

const textOf = (node: ts.Node): string =>
  node
    .getText()
    .replace(/^(?:export\s+(?:default\s+)?|static\s+)/, "")
    .replaceAll("\r\n", "\n");

/** Turns the text of live functions back into syntax: the original with its comment, where a file has it. */
function functionFinder(compiler: JavaScriptCompiler, machine: Machine): (text: string) => FunctionValue {
  const indexes = compiler.files.map(functionsByText);
  const expression = (code: string): ts.Node | undefined => {
    const [statement] = compiler.parse(code).statements.filter(ts.isExpressionStatement);
    return statement && unwrap(statement.expression);
  };
  const parse = (text: string): ts.Node | undefined => {
    if (/\{\s*\[native code\]\s*\}\s*$/.test(text)) return undefined;
    const whole = expression(`(${text})`);
    if (whole && (isFunctionNode(whole) || ts.isClassExpression(whole)) && whole.end > text.length) return whole;
    const holder = expression(`({${text}})`);
    return holder && ts.isObjectLiteralExpression(holder) ? holder.properties.find(isFunctionNode) : undefined;
  };
  return (text) => {
    const [node = parse(text), ...twins] = indexes.flatMap((index) => index.get(text) ?? []);
    if (!node) return machine.function({});
    const scope = new Scope(undefined, newFrame(ANY));
    const value = isFunctionNode(node)
      ? defineFunction(machine, node, scope)
      : defineClass(machine, node as ts.ClassLikeDeclaration, scope);
    return twins.length > 0 ? Object.assign(value, { doc: undefined }) : value;
  };
}

const functionsByText = oncePerObject((file: ts.SourceFile) => {
  const found = new Map<string, ts.Node[]>();
  walk(file, (node) => {
    if (isFunctionNode(node) || ts.isClassDeclaration(node) || ts.isClassExpression(node))
      remember(found, textOf(node), () => []).push(node);
  });
  return found;
});
