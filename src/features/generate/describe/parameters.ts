import * as ts from "typescript/ast";
import { boundNames, evidentType, isAccess, isCalled, writtenKey } from "../../../compiler/javascript/syntax.ts";
import { type ParameterUsage, usageOf } from "../../../compiler/javascript/usage.ts";
import type { FunctionValue } from "../../../compiler/javascript/values.ts";
import { own } from "../../../support/records.ts";
import type { Doc, DocParameter } from "../docs/comment.ts";
import {
  CALLBACK,
  isAnyOrCallback,
  isArrayText,
  isFunctionText,
  isObjectText,
  isPrimitiveText,
  type Members,
  unionText,
} from "../docs/type-text.ts";
import { Names, propertyName } from "../identifiers.ts";
import { type Context, openObject } from "./context.ts";
import { documentedMembers } from "./documented.ts";
import { examplesOf } from "./examples.ts";
import { type Absence, acceptedKinds, whenMissing } from "./probes.ts";
import type { CallSite } from "./signatures.ts";
import { type Kind, kindAskedAt, useOf } from "./uses.ts";

export interface Parameter {
  name: string;
  /** For a rest parameter, the type of its items. */
  type: Members;
  optional: boolean;
  rest: boolean;
  documented?: DocParameter;
}

/** What the code and the comment have on one parameter. */
interface Evidence {
  usage?: ParameterUsage;
  documented?: DocParameter;
}

const TYPE_OF_KIND: Record<string, string> = {
  ...Object.fromEntries(["string", "number", "boolean", "symbol", "bigint", "null", "RegExp"].map((it) => [it, it])),
  function: CALLBACK,
  object: "object",
  array: "readonly any[]",
};

/** A function's parameters. Where code and comment disagree, or neither is clear, the looser reading wins. */
export function parametersOf(
  context: Context,
  fn: FunctionValue,
  doc: Doc,
  { name, self }: Pick<CallSite, "name" | "self">,
): Parameter[] {
  const { node, classNode, bound = 0 } = fn.callable;
  const usage = node && usageOf(node);
  const tags = doc.parameters.slice(bound);
  const coded = usage?.parameters.slice(bound) ?? [];
  const isVariadic = usage ? usage.usesArguments || coded.at(-1)?.rest === true : !classNode;
  if (coded.at(-1)?.rest && tags.length > coded.length) coded.pop();
  const names = new Names();
  const parameters = pair(coded, tags, isVariadic).map((evidence, index): Parameter => {
    const { usage: used, documented } = evidence;
    const slot = { machine: context.machine, fn, self, index, count: coded.length };
    const rest = used?.rest || /^\.\.\.|\.\.\.$/.test(documented?.type ?? "");
    const absence = used && !rest && !used.defaultKind ? whenMissing(slot, used.references) : undefined;
    const optional =
      isOptional(evidence, index, absence) || (usage?.countsArguments === true && (index > 0 || absence !== "fails"));
    const stated = documented && documentedMembers(context, documented, "in", { owner: fn, templates: doc.templates });
    const type = typeOf(context, stated ?? ["any"], used, () => (rest ? undefined : acceptedKinds(slot)));
    // Callers pass null for what the code can do without.
    if (absence === "tested" || (optional && !used?.defaultKind && !type.some(isPrimitiveText))) type.push("null");
    // A minifier leaves one letter.
    const spelled = (used?.name?.length ?? 0) > 1 && !rest ? used?.name : documented?.name || used?.name;
    return {
      name: names.claim(
        spelled ?? (used?.pattern && ts.isObjectBindingPattern(used.pattern) ? "options" : `arg${index + 1}`),
      ),
      type: used?.rest && !documented?.type?.includes("...") ? itemsOf(type) : type,
      optional,
      rest,
      documented,
    };
  });
  const addRest = (): unknown =>
    parameters.push({ name: names.claim("args"), type: ["any"], optional: true, rest: true });
  const firstRest = parameters.findIndex(({ rest }) => rest);
  if (firstRest >= 0) {
    const [rest, ...after] = parameters.splice(firstRest) as [Parameter, ...Parameter[]];
    parameters.push({ ...rest, type: [rest, ...after].flatMap(({ type }) => type) });
  } else if (isVariadic && parameters.length > coded.length && parameters.at(-1)?.type.some(isArrayText)) {
    // The comment calls `arguments` a list.
    parameters.push({ ...(parameters.pop() as Parameter), type: ["any"], rest: true });
  } else if (isVariadic && tags.length <= coded.length) addRest();
  // Room is made for each call that the library's own examples show.
  for (const { kinds } of examplesOf(context, fn, doc, name)) {
    if (kinds.length > parameters.length && !parameters.at(-1)?.rest) addRest();
    for (const parameter of parameters.slice(kinds.length)) parameter.optional = true;
    for (const [index, kind] of kinds.entries()) {
      const parameter = parameters[Math.min(index, parameters.length - 1)] as Parameter;
      parameter.type = including(parameter.type, kind, true);
    }
  }
  // The compiler lets a value be awaited only if its `then` takes nothing but a function.
  if (name === "then" && parameters[0]) parameters[0].type = [CALLBACK, "null", "undefined"];
  const last = parameters.at(-1);
  // Nothing says which of the arguments that it gathers are callbacks.
  if (last?.rest && unionText(last.type) === "any") last.type = [context.anyOrCallback];
  return parameters;
}

/** Matches comments to parameters by name, else by position. */
function pair(coded: ParameterUsage[], tags: DocParameter[], isVariadic: boolean): Evidence[] {
  const isSpare = ({ name }: DocParameter): boolean => !coded.some((parameter) => parameter.name === name);
  const evidence = coded.map((usage, index) => ({
    usage,
    documented: tags.find(({ name }) => name === usage.name) ?? tags.slice(index, index + 1).find(isSpare),
  }));
  const extra = tags.slice(coded.length).filter(isSpare);
  return [...evidence, ...extra.map((tag) => ({ documented: { ...tag, optional: tag.optional || !isVariadic } }))];
}

function isOptional({ usage, documented }: Evidence, index: number, absence: Absence | undefined): boolean {
  if (documented?.optional || usage?.defaultKind) return true;
  if (!usage) return index > 0;
  if (absence) return absence === "tested";
  if (!documented || (usage.references.length === 0 && !usage.pattern)) return true;
  // Comments seldom mark the options and callbacks that are only passed on.
  return index > 0 && /^(?:object|function)$|options/i.test(documented.type ?? "object");
}

/** The documented type, widened by what the code tests for, or else the kinds that `probe` finds it to take. */
function typeOf(
  context: Context,
  documented: Members,
  usage: ParameterUsage | undefined,
  probe: () => Kind[] | undefined,
): Members {
  const asked = usage?.references.map(kindAskedAt) ?? [];
  // Comments leave out the shorthands that a library takes for a function, or for a list.
  const isPartial =
    (documented.includes(CALLBACK) && !documented.some(isPrimitiveText)) ||
    (asked.includes("array") && documented.every(isArrayText));
  let type = documented;
  if (isPartial || type.includes("any")) {
    if (!usage) return [context.anyOrCallback];
    const kinds = usage.pattern || isPrimitiveText(usage.defaultKind ?? "") ? undefined : probe();
    const isOptions = kinds?.includes("null") && !kinds.includes("string");
    type =
      kinds?.map((kind) =>
        kind === "object" && isOptions ? optionsType(context, usage) : (TYPE_OF_KIND[kind] as string),
      ) ?? declaredType(context, usage, asked);
    if (kinds || type.includes("any") || type.some(isAnyOrCallback))
      return kinds?.includes("null") ? [...type, "undefined"] : type;
  }
  for (const kind of [...asked, usage?.defaultKind])
    type = including(type, kind, kind === "object" && asked.includes("array"));
  // With no code to go by, a comment's word isn't taken for it that an object can't be left empty.
  return usage || type.some(isPrimitiveText) ? type : [...type, "null", "undefined"];
}

/** What a pattern or a default value says. */
function declaredType(context: Context, usage: ParameterUsage, asked: (string | undefined)[]): Members {
  const { pattern, references, defaultKind: kind = "" } = usage;
  if (pattern && ts.isArrayBindingPattern(pattern)) return ["Iterable<any>"];
  // `{ length }` takes a string apart as well.
  if (pattern && !boundNames(pattern).includes("length")) return [optionsType(context, usage)];
  // `false` is a common way to say "none" for a value of any type.
  const meansNone = kind === "boolean" && references.some((it) => useOf(it, "null") === "crash");
  const isContainer = (kind === "object" || kind === "array") && !asked.includes(kind);
  if ((isPrimitiveText(kind) || isContainer) && !meansNone) return [TYPE_OF_KIND[kind] as string];
  // Plain `any` is easier to read and to override, and does where the code only computes with the value.
  const isOperand = (it: ts.Node): boolean =>
    !isAccess(it.parent) && /^(?:value|arithmetic)$/.test(useOf(it, "number") ?? "");
  return [references.length > 0 && references.every(isOperand) ? "any" : context.anyOrCallback];
}

/** An object that may have the members which the function reads, and others too. */
function optionsType(context: Context, { pattern, references }: ParameterUsage): string {
  const types = new Map<string | undefined, string | undefined>();
  for (const { parent } of references) if (isAccess(parent) && !isCalled(parent)) types.set(writtenKey(parent), "");
  for (const { propertyName: key, name, initializer, dotDotDotToken } of pattern?.elements ?? []) {
    if (!dotDotDotToken)
      types.set((key ?? name)?.getText().match(/^[\w$]+$/)?.[0], initializer && evidentType(initializer));
  }
  const fields = [...types].flatMap(([key, kind = ""]) => {
    const type = isPrimitiveText(kind) ? `${kind} | undefined` : context.anyOrCallback;
    return key === undefined ? [] : { text: `${propertyName(key)}?: ${type};` };
  });
  return types.has("length") ? "object" : openObject(context, fields);
}

/** Widens a type, unless it already has room for values of a kind. Taken literally, an array isn't an object. */
export function including(type: Members, kind = "", isLiterally = false): Members {
  const added = own(TYPE_OF_KIND, kind);
  if (!added || type.includes("any") || type.includes(added) || type.some(isAnyOrCallback)) return type;
  const hasRoom = (member: string): boolean => {
    if (kind === "function") return isFunctionText(member);
    if (kind === "array") return member === "object" || isArrayText(member);
    if (kind === "string") return member[0] === '"' && !isLiterally;
    if (kind === "object")
      return isObjectText(member) && !(isLiterally && (isArrayText(member) || isFunctionText(member)));
    return kind === "RegExp" && member === "object";
  };
  return type.some(hasRoom) ? type : [...type, added];
}

/** `@param {string[]} names` on `...names` describes the list, and `@param {string} names` each item. */
function itemsOf(type: Members): Members {
  const [only = "", ...others] = type.filter((member) => member !== "null");
  const item = /^readonly (.*)\[\]$/s.exec(only)?.[1];
  return item && others.length === 0 ? [item] : type;
}
