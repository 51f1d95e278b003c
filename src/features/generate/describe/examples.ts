import { join } from "node:path";
import * as ts from "typescript/ast";
import type { JavaScriptCompiler } from "../../../compiler/javascript/compiler.ts";
import { evidentType, isFunctionNode, unwrap, walk } from "../../../compiler/javascript/syntax.ts";
import type { FunctionValue } from "../../../compiler/javascript/values.ts";
import type { FileReader } from "../../../support/files.ts";
import { remember } from "../../../support/records.ts";
import type { Doc } from "../docs/comment.ts";
import { propertyName } from "../identifiers.ts";
import { typeLiteral } from "../pieces.ts";
import type { Context } from "./context.ts";
import { externalInstanceType } from "./externals.ts";

/** One call in example code. */
export interface ExampleCall {
  /** Of each argument, as `evidentType` names them. */
  kinds: (string | undefined)[];
  /** The members that the example goes on to use on the result, and whether it hands each a callback. */
  resultMembers: Map<string, boolean>;
}

/** Example calls by the name of the function. Those of the module itself are under `WHOLE_MODULE`. */
export type ExampleCalls = Map<string, ExampleCall[]>;

const WHOLE_MODULE = "";

const CODE_BLOCK =
  /^ {0,3}(`{3,}|~{3,}) ?(?:js|javascript|jsx|mjs|cjs|node|ts|typescript)?[ \t]*\r?\n([\s\S]*?)^ {0,3}\1|^ {0,3}(`{3,}|~{3,})[\s\S]*?^ {0,3}\3/gim;
const MAX_BLOCKS = 300;

/** The calls of a function that its own comment and the library's README show. */
export function examplesOf(context: Context, fn: FunctionValue, doc: Doc, name: string): ExampleCall[] {
  const { compiler, readme } = context.environment;
  const own = doc.examples.filter((text) => text.includes(`${name}(`));
  // A class's constructor is described from a copy of its value.
  const isModule = fn.callable === context.wholeModule?.callable;
  return [
    ...own.flatMap((text) => addCalls(new Map(), compiler.parse(text)).get(name) ?? []),
    ...(readme.get(name) ?? []),
    ...((isModule && readme.get(WHOLE_MODULE)) || []),
  ];
}

/**
 * For a result that the code doesn't reveal. `any` would fit every use but one: a method of it that takes a callback.
 * Where the examples do that, they also tell what sort of thing it is.
 */
export function resultFromExamples(context: Context, examples: ExampleCall[]): string | undefined {
  const members = examples.flatMap(({ resultMembers }) => [...resultMembers]);
  const methods = [...new Set(members.flatMap(([name, takesCallback]) => (takesCallback ? name : [])))];
  if (methods.length === 0) return undefined;
  const uses = (...names: string[]): boolean => members.some(([name]) => names.includes(name));
  const stream = uses("pipe")
    ? externalInstanceType(context, { kind: "external", module: "stream", path: ["Duplex"] })
    : undefined;
  const known = uses("then", "catch") ? "Promise<any>" : uses("map", "forEach", "filter", "reduce") ? "any[]" : stream;
  const others = methods.filter((name) => !known || !/^(?:then|catch|finally|map|forEach|filter|reduce)$/.test(name));
  const shown = typeLiteral([
    ...others.map((name) => ({ text: `${propertyName(name)}(...args: ${context.anyOrCallback}[]): any;` })),
    { text: "[key: string]: any;" },
  ]);
  return known ? `${known} & ${shown}` : shown;
}

/** What the code in a package's README does with it. */
export function readmeCalls(
  compiler: JavaScriptCompiler,
  files: FileReader,
  folder: string,
  name: string,
): ExampleCalls {
  const readme = files.list(folder).find((entry) => /^readme(?:\.md|\.markdown)?$/i.test(entry.name));
  const text = (readme && files.text(join(folder, readme.name))) ?? "";
  const blocks = [...text.matchAll(CODE_BLOCK)].flatMap((match) => match[2] ?? []).slice(0, MAX_BLOCKS);
  const importing = /([\w$]+)\s*(?:=\s*require\(|\sfrom\s)\s*["']([^"']+)["']\s*\)?\s*(?:[;,\r\n]|\/\/)/g;
  const aliases = [...text.matchAll(importing)].flatMap(([, alias = "", module]) => (module === name ? alias : []));
  const calls: ExampleCalls = new Map();
  for (const block of blocks.filter((code) => code.includes("("))) addCalls(calls, compiler.parse(block), aliases);
  return calls;
}

/** `aliases` are the names under which the code has the whole module. */
function addCalls(calls: ExampleCalls, source: ts.SourceFile, aliases: string[] = []): ExampleCalls {
  const byNode = new Map<ts.Node, ExampleCall>();
  const byVariable = new Map<string, ts.Node>();
  const accesses: ts.PropertyAccessExpression[] = [];
  walk(source, (node) => {
    if (ts.isPropertyAccessExpression(node)) accesses.push(node);
    if (ts.isVariableDeclaration(node) && node.initializer && ts.isIdentifier(node.name))
      byVariable.set(node.name.text, unwrap(node.initializer));
    if (!ts.isCallExpression(node) && !ts.isNewExpression(node)) return;
    const { expression: callee, arguments: args = [] } = node;
    // In `wrap(x).name()`, the method belongs to something else.
    const isDirect = ts.isPropertyAccessExpression(callee) && ts.isIdentifier(callee.expression);
    const called = isDirect ? callee.name : callee;
    if (!ts.isIdentifier(called) || args.some(ts.isSpreadElement)) return;
    const call: ExampleCall = { kinds: [...args].map(evidentType), resultMembers: new Map() };
    byNode.set(node, call);
    remember(calls, !isDirect && aliases.includes(called.text) ? WHOLE_MODULE : called.text, () => []).push(call);
  });
  const membersOf = (owner: ts.Node): Map<string, boolean> | undefined =>
    byNode.get((ts.isIdentifier(owner) && byVariable.get(owner.text)) || owner)?.resultMembers;
  for (const { expression, name, parent } of accesses) {
    const members = membersOf(unwrap(expression));
    // What is piped to is a stream too.
    if (name.text === "pipe" && ts.isCallExpression(parent))
      membersOf(parent.arguments[0] ?? parent)?.set("pipe", false);
    const takesCallback = ts.isCallExpression(parent) && parent.arguments.some(isFunctionNode);
    members?.set(name.text, takesCallback || (members.get(name.text) ?? false));
  }
  return calls;
}
