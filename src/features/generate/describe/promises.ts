import { delegateOf } from "../../../compiler/javascript/delegation.ts";
import { usageOf } from "../../../compiler/javascript/usage.ts";
import { asObject, type FunctionValue, isAny, type Value } from "../../../compiler/javascript/values.ts";
import { isFunctionText, isNullishText, isPrimitiveText, type Members, RECORD, unionText } from "../docs/type-text.ts";
import type { Context } from "./context.ts";

/**
 * Corrects a documented result, since comments on async code often name what the promise resolves with.
 * `results` are the values that a trial of the function gave.
 */
export function allowingPromise(context: Context, fn: FunctionValue, documented: Members, results: Value[]): Members {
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
  const delegate = results.some(isAny) ? delegateOf(context.machine, fn) : undefined;
  if (delegate === "unknown") return either(documented);
  // `{Object}` is as true of a promise as of anything else.
  return delegate && documented.includes(RECORD) ? ["any"] : documented;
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
