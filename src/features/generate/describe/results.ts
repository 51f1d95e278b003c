import { call } from "../../../compiler/javascript/calls.ts";
import { typeOf } from "../../../compiler/javascript/operators.ts";
import { usageOf } from "../../../compiler/javascript/usage.ts";
import {
  ANY,
  asObject,
  type FunctionValue,
  isList,
  isNullish,
  join,
  optionsOf,
  type Value,
} from "../../../compiler/javascript/values.ts";
import type { Doc } from "../docs/comment.ts";
import {
  CALLBACK,
  isFunctionText,
  isNullishText,
  isPrimitiveText,
  type Members,
  RECORD,
  unionText,
} from "../docs/type-text.ts";
import { capitalize } from "../identifiers.ts";
import type { Context } from "./context.ts";
import { documentedType } from "./documented.ts";
import { including, type Parameter } from "./parameters.ts";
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
  // `{string|boolean}` and `{string}` are both written for "a string, or else false".
  if (usage?.returnKinds.has("false") && !usage.returnKinds.has("boolean") && documented.includes("string"))
    documented = [...documented.filter((member) => member !== "boolean"), "false"];
  documented = allowingPromise(fn, documented, present);
  // A comment calls anything that is thrown an `Error`, whatever the code adds to it.
  if (unionText(documented) === "Error") documented = [ANY_ERROR];
  const isVague = documented.some((member) =>
    ["any", "any[]", "Promise<any>", RECORD, CALLBACK, ANY_ERROR].includes(member),
  );
  // A comment that the code plainly contradicts is worth nothing.
  const kind = isList(value) ? "array" : present.length > 0 ? typeOf(join(...present)) : undefined;
  if (!isVague && including(documented, kind, kind === "object") === documented) return documented;
  if (!isVague) documented = ["any"];
  if (usage && !usage.returnsValue && !usage.isAsync && !node?.asteriskToken) {
    // A body that is empty or only throws is there to be overridden.
    return doc.returns || optionsOf(value).length === 0 ? documented : ["void"];
  }
  const type = typeOfResult(context, join(...present), site.name);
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

/**
 * Corrects a documented result, since comments on async code often name what the promise resolves with.
 * `results` are the values that a trial of the function gave.
 */
function allowingPromise(fn: FunctionValue, documented: Members, results: Value[]): Members {
  const { node } = fn.callable;
  const text = unionText(documented);
  const isAsync = node !== undefined && usageOf(node).isAsync;
  const promised = [`Promise<${text}>`];
  if (text !== "any" && documented.some((member) => /^(?:Promise|Async\w+<)/.test(member))) {
    const others = documented.filter((member) => !member.startsWith("Promise") && !isNullishText(member));
    if (isAsync && documented.length > 1) return ["Promise<any>"];
    // An option or a callback decides which of the two it is, and the caller knows.
    if (others.length > 0 && others.length < documented.length && others.every(isPrimitiveText)) return either(others);
    return documented.filter((member) => !isNullishText(member));
  }
  if (isAsync) return text === "any" || node.asteriskToken ? ["any"] : promised;
  if (results.some(isPromise)) return text !== "any" && results.every(isBarePromise) ? promised : either(documented);
  return documented;
}

/** A result that can be used as documented or as a promise. With `any`, a callback for `then` would need types. */
function either(documented: Members): Members {
  const present = documented.filter((member) => !isNullishText(member));
  if (unionText(present) === "any") return ["any"];
  return present.map((member) => `${isFunctionText(member) ? `(${member})` : member} & Promise<any>`);
}

function isPromise(value: Value): boolean {
  return value.kind === "typed" ? value.type.startsWith("Promise<") : asObject(value)?.promised !== undefined;
}

/** A promise with members of its own may well be what the comment names. */
const isBarePromise = (value: Value): boolean => isPromise(value) && !asObject(value)?.properties.size;
