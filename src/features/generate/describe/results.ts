import { call } from "../../../compiler/javascript/calls.ts";
import { isList } from "../../../compiler/javascript/likely-results.ts";
import { usageOf } from "../../../compiler/javascript/usage.ts";
import {
  ANY,
  asObject,
  type FunctionValue,
  isNullish,
  join,
  optionsOf,
  type Value,
} from "../../../compiler/javascript/values.ts";
import type { Doc } from "../docs/comment.ts";
import { CALLBACK, isPrimitiveText, type Members, RECORD, unionText } from "../docs/type-text.ts";
import { capitalize } from "../identifiers.ts";
import type { Context } from "./context.ts";
import { documentedType } from "./documented.ts";
import type { Parameter } from "./parameters.ts";
import { allowingPromise } from "./promises.ts";
import { argumentsFor, type CallSite } from "./signatures.ts";
import { typeOfValue } from "./types.ts";

const MAX_RESULT_DEPTH = 3;
const STEPS_PER_RESULT = 8000;
const ANY_ERROR = `Error & ${RECORD}`;

export function tryCall(
  { machine }: Context,
  fn: FunctionValue,
  parameters: Parameter[],
  { self = ANY }: CallSite,
): Value {
  return machine.trial(() => call(machine, fn, self, argumentsFor(parameters)), STEPS_PER_RESULT);
}

export function resultOf(
  context: Context,
  fn: FunctionValue,
  doc: Doc,
  parameters: Parameter[],
  site: CallSite,
): Members {
  const { node } = fn.callable;
  const usage = node && usageOf(node);
  const value = tryCall(context, fn, parameters, site);
  const spelled = ["null", "undefined"].filter((kind) => usage?.returnKinds.has(kind) && !usage.isAsync);
  const present = optionsOf(value).filter((option) => !isNullish(option));
  if (site.selfType && (doc.returns?.type === "this" || (present.length === 1 && present[0] === site.self))) {
    return [site.selfType];
  }
  const text = doc.returns?.type ?? "*";
  let documented = documentedType(context, text, "out", { owner: fn, templates: doc.templates });
  if (unionText(documented) === "undefined") documented = ["void"];
  // `{string|boolean}` is written for "a string, or else false".
  if (
    documented.length > 1 &&
    usage?.booleans.has(false) &&
    !usage.booleans.has(true) &&
    documented.includes("string")
  ) {
    documented = documented.map((member) => (member === "boolean" ? "false" : member));
  }
  const omitsFalse = usage?.returnKinds.has("false") && documented.includes("string");
  if (omitsFalse && !documented.some((member) => member === "boolean" || member === "false")) documented.push("false");
  documented = allowingPromise(context, fn, documented, present);
  // A comment calls anything that is thrown an `Error`, whatever the code adds to it.
  if (unionText(documented) === "Error") documented = [ANY_ERROR];
  const isVague = documented.some((member) =>
    ["any", "any[]", "Promise<any>", RECORD, CALLBACK, ANY_ERROR].includes(member),
  );
  if (!isVague) {
    // A comment that the code plainly contradicts is worth nothing.
    if (isList(value) && documented.every(isPrimitiveText)) return ["any[]"];
    const [only] = present.length === 1 && !asObject(present[0]) ? [typeOfValue(context, present[0] as Value, "")] : [];
    const isContradicted =
      only && isPrimitiveText(only) && documented.every(isPrimitiveText) && !documented.includes(only);
    return isContradicted ? ["any"] : documented;
  }
  if (usage && !usage.returnsValue && !usage.isAsync && !node?.asteriskToken) {
    // A body that is empty or only throws is there to be overridden.
    return doc.returns || optionsOf(value).length === 0 ? documented : ["void"];
  }
  let type = typeOfResult(context, join(...present), site.name);
  if (type === "any" && node && documented.includes("any") && !fn.callable.native) {
    type = context.environment.compiler.inferredReturn(node) ?? "any";
  }
  if (type === "any" && documented.includes("any")) type = hintedResult(doc) ?? type;
  if (type === "any" || (documented.length > 1 && !documented.includes("any"))) {
    // `{Object}` and `{Function}` are written for arrays, instances and functions with members alike.
    return documented.includes(CALLBACK) && documented.length === 1 ? [`(${CALLBACK}) & ${RECORD}`] : documented;
  }
  return [type, ...spelled];
}

export function typeOfResult(context: Context, value: Value, name: string): string {
  if (context.resultDepth >= MAX_RESULT_DEPTH) return "any";
  context.resultDepth++;
  const type = typeOfValue(context, value, `${capitalize(name)}Result`);
  context.resultDepth--;
  return type;
}

/** For a result that reading the code doesn't settle: what the comment's words say. */
function hintedResult({ text, returns }: Doc): string | undefined {
  const prose = `${text} returns ${returns?.text}`.replace(/\s+/g, " ");
  const [, noun, alternative] =
    /\breturns? (?:an?|the) (?:new )?(array|list|promise)\b([^.]*\b(?:or|if|otherwise)\b)?/i.exec(prose) ?? [];
  return !noun || alternative ? undefined : /promise/i.test(noun) ? "Promise<any>" : "any[]";
}
