import type { ParameterUsage } from "../../../compiler/javascript/parameter-usage.ts";
import { usageOf } from "../../../compiler/javascript/usage.ts";
import type { FunctionValue } from "../../../compiler/javascript/values.ts";
import { own } from "../../../support/records.ts";
import type { Doc, DocParameter } from "../docs/comment.ts";
import {
  CALLBACK,
  isAnyOrCallback,
  isArrayText,
  isFunctionText,
  isNullishText,
  isPrimitiveText,
  type Members,
  unionText,
} from "../docs/type-text.ts";
import { Names, propertyName } from "../identifiers.ts";
import type { Context } from "./context.ts";
import { documentedMembers } from "./documented.ts";
import { examplesOf } from "./examples.ts";
import { openObject } from "./inputs.ts";
import { acceptedKinds, expectsNothing, needsArgument } from "./probes.ts";
import type { CallSite } from "./signatures.ts";
import type { Kind } from "./uses.ts";

export interface Parameter {
  name: string;
  /** For a rest parameter, the type of its items. */
  type: Members;
  optional: boolean;
  rest: boolean;
  documented?: DocParameter;
  /** The code may take it for a later one. */
  isMoved?: boolean;
}

interface Evidence {
  usage?: ParameterUsage;
  documented?: DocParameter;
}

const TYPE_OF_KIND: Record<string, string> = {
  string: "string",
  number: "number",
  boolean: "boolean",
  symbol: "symbol",
  bigint: "bigint",
  null: "null",
  undefined: "undefined",
  function: CALLBACK,
  object: "object",
  array: "readonly any[]",
  RegExp: "RegExp",
};
const KEY_NAME = /^(?:keys?|props?|propert(?:y|ies))$/;

/** A function's parameters. Where code and comment disagree, or neither is clear, the looser reading wins. */
export function parametersOf(
  context: Context,
  fn: FunctionValue,
  doc: Doc,
  { name, self }: Pick<CallSite, "name" | "self">,
): Parameter[] {
  const { node, classNode, bound = 0 } = fn.callable;
  const usage = node && usageOf(node);
  const documented = doc.parameters.slice(bound);
  const callee = { machine: context.machine, fn, self };
  const declared = usage?.parameters.slice(bound) ?? [];
  let coded = declared.map((parameter, index) => {
    const mayBeLeftToCallee = documented.length > 0 && parameter.forwarded && !parameter.needed && !parameter.optional;
    const isOptional = mayBeLeftToCallee && expectsNothing(callee, index, declared.length);
    return isOptional ? { ...parameter, optional: true, nullable: true } : parameter;
  });
  const isVariadic = usage ? usage.usesArguments || coded.at(-1)?.rest === true : !classNode;
  if (coded.at(-1)?.rest && documented.length > coded.length) coded = coded.slice(0, -1);
  const evidence = pair(coded, documented, isVariadic);
  const names = new Names();
  const parameters = evidence.map((item, index): Parameter => {
    const rest = item.usage?.rest || /^\.\.\.|\.\.\.$/.test(item.documented?.type ?? "");
    const fallbackName = item.usage?.pattern === "object" ? "options" : `arg${index + 1}`;
    const spelled = (item.usage?.name?.length ?? 0) > 1 && !rest ? item.usage?.name : undefined;
    const type = typeOf(context, fn, doc, item, () => (rest ? undefined : acceptedKinds(callee, index, coded.length)));
    return {
      name: names.claim(spelled ?? (item.documented?.name || item.usage?.name) ?? fallbackName),
      type: item.usage?.rest && !item.documented?.type?.includes("...") ? itemsOf(type) : type,
      optional: isOptional(item, index) || (usage?.countsArguments === true && !item.usage?.needed),
      rest,
      documented: item.documented,
      isMoved: item.usage?.moved || usage?.countsArguments,
    };
  });
  const [first] = parameters;
  const mayBeNeeded =
    first?.optional && !first.rest && coded[0] && !coded[0].defaultKind && !first.documented?.optional;
  if (mayBeNeeded && needsArgument(callee, coded.length)) first.optional = false;
  const firstRest = parameters.findIndex(({ rest }) => rest);
  if (firstRest >= 0) {
    const [rest, ...after] = parameters.splice(firstRest) as [Parameter, ...Parameter[]];
    parameters.push({ ...rest, type: [rest, ...after].flatMap(({ type }) => type) });
  } else if (isVariadic && parameters.length > coded.length && parameters.at(-1)?.type.every(isArrayText)) {
    // The comment calls `arguments` a list.
    parameters.push({ ...(parameters.pop() as Parameter), type: ["any"], rest: true });
  } else if (isVariadic && documented.length <= coded.length) {
    parameters.push({ name: names.claim("args"), type: ["any"], optional: true, rest: true });
  }
  for (const { kinds } of examplesOf(context, fn, doc, name)) admit(parameters, kinds, names);
  const last = parameters.at(-1);
  // Nothing says which of the arguments that it gathers are callbacks.
  if (last?.rest && unionText(last.type) === "any") last.type = [context.anyOrCallback];
  return parameters;
}

/** Matches comments to parameters by name, else by position. */
function pair(coded: ParameterUsage[], documented: DocParameter[], isVariadic: boolean): Evidence[] {
  const isCoded = ({ name }: DocParameter): boolean => coded.some((parameter) => parameter.name === name);
  const evidence: Evidence[] = coded.map((usage, index) => {
    const byPosition = documented[index];
    const byName = documented.find(({ name }) => name === usage.name);
    return { usage, documented: byName ?? (byPosition && !isCoded(byPosition) ? byPosition : undefined) };
  });
  const extra = documented.slice(coded.length).filter((parameter) => !isCoded(parameter));
  if (!isVariadic && coded.length > 0 && extra.length === 0) return evidence;
  return [
    ...evidence,
    ...extra.map((parameter) => ({ documented: { ...parameter, optional: parameter.optional || !isVariadic } })),
  ];
}

function isOptional({ usage, documented }: Evidence, index: number): boolean {
  if (documented?.optional || usage?.optional) return true;
  if (!usage) return index > 0;
  if (usage.needed) return false;
  if (usage.compared && index > 0) return true;
  if (!documented || !usage.used) return !documented || index > 0;
  // Comments seldom mark the options and callbacks that are only passed on.
  return (
    index > 0 && usage.forwarded && !usage.called && /^(?:object|function)$|options/i.test(documented.type ?? "object")
  );
}

/** `probe` tries values on the parameter. */
function typeOf(
  context: Context,
  owner: FunctionValue,
  doc: Doc,
  { usage, documented }: Evidence,
  probe: () => Kind[] | undefined,
): Members {
  const name = documented?.name || usage?.name || "";
  let type = documented ? documentedMembers(context, documented, "in", { owner, templates: doc.templates }) : ["any"];
  // Libraries that take a function often take a shorthand for one, and document only the function.
  if (type.includes(CALLBACK) && !type.some(isPrimitiveText) && !usage?.called) type = ["any"];
  // Code that asks whether a documented array is one also takes something else.
  if (usage?.accepts.has("array") && type.every(isArrayText)) return ["any"];
  if (type.includes("any")) {
    const kinds = usage && !usage.pattern && !isPrimitiveText(usage.defaultKind ?? "") ? probe() : undefined;
    if (usage && kinds) return ofKinds(context, usage, kinds);
    type = usage ? declaredType(context, usage) : type;
  }
  // Plain `any` is easier to read and to override, and does where the code only computes with the value.
  if (type.includes("any")) return [usage && !mayHoldCallback(usage) ? "any" : context.anyOrCallback];
  if (isPropertyKey(name, type, usage)) type = including(including(type, "number"), "symbol");
  for (const kind of usage?.accepts ?? [])
    type = including(type, kind, kind === "object" && usage?.accepts.has("array"));
  if (usage?.defaultKind && usage.defaultKind !== "undefined") type = including(type, usage.defaultKind);
  // With no code to go by, a comment's word isn't taken for it that an object can't be left empty.
  if (!usage && !type.some(isPrimitiveText)) return [...type, "null", "undefined"];
  return usage?.nullable || (usage?.forwarded && usage.optional && !usage.defaultKind && !usage.needed)
    ? [...type, "null"]
    : type;
}

function mayHoldCallback({ forwarded, called, members, accepts, optional }: ParameterUsage): boolean {
  return forwarded || called || optional || members.size > 0 || [...accepts].some((kind) => !isPrimitiveText(kind));
}

/** Comments say `string` for what names a property, though an index or a symbol names one too. */
function isPropertyKey(name: string, type: Members, usage: ParameterUsage | undefined): boolean {
  if (!type.includes("string") || usage?.members.size) return false;
  // A path that is only a string is more likely a file's.
  return KEY_NAME.test(name) || (/^paths?$/.test(name) && type.some(isArrayText));
}

function ofKinds(context: Context, usage: ParameterUsage, kinds: Kind[]): Members {
  const isOptions = usage.optional && !kinds.includes("string") && !usage.members.has("length");
  return kinds.flatMap((kind) => {
    if (kind === "object" && isOptions) return objectWith(context, usage);
    return kind === "null" ? ["null", "undefined"] : (TYPE_OF_KIND[kind] as string);
  });
}

function objectWith(context: Context, { members }: ParameterUsage): string {
  const fields = [...members].map(([key, kind]) => {
    const type = kind && isPrimitiveText(kind) ? `${kind} | undefined` : context.anyOrCallback;
    return { text: `${propertyName(key)}?: ${type};` };
  });
  return openObject(context, fields);
}

/** What a pattern or a default value says. */
function declaredType(context: Context, usage: ParameterUsage): Members {
  const { pattern, members, accepts, defaultKind: kind = "" } = usage;
  if (pattern === "array") return ["Iterable<any>"];
  // `{ length }` takes a string apart as well.
  if (pattern === "object") return [members.has("length") ? "any" : objectWith(context, usage)];
  // `false` is a common way to say "none" for a value of any type.
  const meansNone = kind === "boolean" && (members.size > 0 || usage.called);
  const isContainer = (kind === "object" || kind === "array") && !accepts.has(kind);
  const isTelling = (isPrimitiveText(kind) || isContainer) && !meansNone && !accepts.has("unnamed");
  return [isTelling ? (TYPE_OF_KIND[kind] as string) : "any"];
}

/** Widens a type, unless it already has room for values of a kind. Taken literally, an array isn't an object. */
function including(type: Members, kind: string, isLiterally = false): Members {
  const added = own(TYPE_OF_KIND, kind);
  if (!added || type.includes("any") || type.includes(added) || type.some(isAnyOrCallback)) return type;
  const isObjectLike = (member: string): boolean =>
    !isPrimitiveText(member) && !isNullishText(member) && member[0] !== '"';

  const hasRoom = (member: string): boolean => {
    if (kind === "function") return isFunctionText(member);
    if (kind === "array") return member === "object" || isArrayText(member);
    if (kind === "string") return member[0] === '"' && !isLiterally;
    if (kind === "object")
      return isObjectLike(member) && !(isLiterally && (isArrayText(member) || isFunctionText(member)));
    return kind === "RegExp" && member === "object";
  };
  return type.some(hasRoom) ? type : [...type, added];
}

/** Makes room for a call that the library's own examples show. */
function admit(parameters: Parameter[], kinds: (string | undefined)[], names: Names): void {
  if (kinds.length > parameters.length && !parameters.at(-1)?.rest) {
    parameters.push({ name: names.claim("args"), type: ["any"], optional: true, rest: true });
  }
  for (const parameter of parameters.slice(kinds.length)) parameter.optional = true;
  for (const [index, kind] of kinds.entries()) {
    const parameter = parameters[Math.min(index, parameters.length - 1)] as Parameter;
    if (kind) parameter.type = including(parameter.type, kind, true);
  }
}

/** `@param {string[]} names` on `...names` describes the list, and `@param {string} names` each item. */
function itemsOf(type: Members): Members {
  const item = /^readonly (.*)\[\]$/s.exec(unionText(type))?.[1];
  return item && type.length === 1 ? [item] : type;
}
