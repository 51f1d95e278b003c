import { call, MORE_ARGUMENTS } from "../../../compiler/javascript/calls.ts";
import {
  ANY,
  type FunctionValue,
  given,
  isList,
  isNullish,
  join,
  NEVER,
  optionsOf,
  typed,
  UNDEFINED,
  type Value,
} from "../../../compiler/javascript/values.ts";
import { commentText, parseDoc } from "../docs/comment.ts";
import {
  arrayText,
  CALLBACK,
  isNullishText,
  isPrimitiveText,
  type Members,
  RECORD,
  unionText,
} from "../docs/type-text.ts";
import { isDeclarable } from "../identifiers.ts";
import { asInput, type Context } from "./context.ts";
import { examplesOf, resultFromExamples } from "./examples.ts";
import { type Parameter, parametersOf } from "./parameters.ts";
import { resultOf, tryCall, typeOfResult } from "./results.ts";
import { typeOfValue } from "./types.ts";

export interface Signature {
  /** Type parameters and parameters, with their brackets. */
  head: string;
  returns: string;
}

export interface CallShape {
  /** The most general is the last. */
  signatures: Signature[];
  result: Members;
  comment: string;
  typePositions: string[];
}

export interface CallSite {
  name: string;
  self?: Value;
  /** The type of `self`, where results that are `self` have a better one than its own. */
  selfType?: string;
  /** Given for constructors. */
  returns?: string;
  /** Takes the place of the result that the code has. */
  result?: string;
  /** Takes the place of the function's own comment. */
  doc?: string;
}

const MAX_COUNTED = 4;

export function callShape(context: Context, fn: FunctionValue, site: CallSite): CallShape {
  const doc = parseDoc(site.doc ?? fn.doc);
  doc.templates = site.returns === undefined ? [...new Set(doc.templates.filter(isDeclarable))] : [];
  const parameters = parametersOf(context, fn, doc, { ...site, self: site.returns ? undefined : (site.self ?? ANY) });
  const fixed = site.returns ?? site.result;
  const found = fixed ? [fixed] : resultOf(context, fn, doc, parameters, site);
  const isUnknown = !fixed && (found.includes("any") || unionText(found) === RECORD);
  const shown = isUnknown ? resultFromExamples(context, examplesOf(context, fn, doc, site.name)) : undefined;
  const result = shown ? [shown] : found;
  const returns = unionText(result);
  const generics = doc.templates.length > 0 ? `<${doc.templates.map((name) => `${name} = any`).join(", ")}>` : "";
  const signature = (list: Parameter[], type: string): Signature => ({
    head: `${generics}(${listText(context, list)})`,
    returns: type,
  });
  const shorter = withoutMiddleOptionals(parameters).map((list) => signature(list, returns));
  const narrower = byArgumentType(context, fn, parameters, result, site).map(([list, type]) => signature(list, type));
  if (isUnknown || found.filter((member) => !isNullishText(member)).length > 1)
    narrower.push(...byArgumentCount(context, fn, parameters, site).map(([list, type]) => signature(list, type)));
  const renamed = new Map(
    parameters.flatMap(({ name, documented }) => (documented ? [[documented.name, name] as const] : [])),
  );
  const typePositions = [
    ...parameters.map(({ type }) => unionText(type)),
    ...(site.returns === undefined ? [returns] : []),
  ];
  return {
    signatures: [...narrower, ...shorter, signature(parameters, returns)],
    result,
    comment: commentText(doc, renamed),
    typePositions,
  };
}

function listText(context: Context, parameters: Parameter[]): string {
  const lastRequired = parameters.findLastIndex(({ optional, rest }) => !optional && !rest);
  const texts = parameters.map(({ name, type: declared, optional, rest }, index) => {
    const type = asInput(context, declared);
    if (rest) return `...${name}: ${arrayText(unionText(type), "out")}`;
    if (index > lastRequired) return `${name}?: ${unionText(type.filter((member) => member !== "undefined"))}`;
    return `${name}: ${unionText(optional ? [...type, "undefined"] : type)}`;
  });
  return texts.join(", ");
}

/** `(path, [options], callback)` can also be called as `(path, callback)`. */
function withoutMiddleOptionals(parameters: Parameter[]): Parameter[][] {
  const isCallback = ({ type }: Parameter): boolean => type[0] === CALLBACK;
  const isAnchor = (parameter: Parameter, index: number): boolean =>
    !parameter.rest &&
    (!parameter.optional ||
      parameter.documented?.optional === false ||
      (index === parameters.length - 1 && isCallback(parameter)));
  const lastAnchor = parameters.findLastIndex(isAnchor);
  const middle = parameters.filter(({ documented }, index) => index < lastAnchor && documented?.optional);
  return middle.slice(0, 4).map((_, kept) => parameters.filter((parameter) => !middle.slice(kept).includes(parameter)));
}

/** Overloads for a function whose result depends on its first argument's type, so that callers needn't narrow. */
function byArgumentType(
  context: Context,
  fn: FunctionValue,
  [first, ...others]: Parameter[],
  result: Members,
  site: CallSite,
): [Parameter[], string][] {
  const choices = first?.rest ? [] : [...new Set(first?.type.filter(isPrimitiveText))];
  const outcomes = result.filter((member) => !isNullishText(member));
  if (!first || choices.length < 2 || outcomes.length < 2 || !outcomes.every(isPrimitiveText)) return [];
  return choices.flatMap((choice) => {
    const list = [{ ...first, type: [choice], optional: false }, ...others];
    const values = optionsOf(tryCall(context, fn, list, site)).filter((value) => !isNullish(value));
    const type = unionText(values.map((value) => (value.kind === "object" ? "any" : typeOfValue(context, value, ""))));
    return outcomes.includes(type) ? [[list, unionText([type, ...result.filter(isNullishText)])]] : [];
  });
}

/** Overloads for a result that depends on how many arguments there are, as with `size()` and `size(value)`. */
function byArgumentCount(
  context: Context,
  fn: FunctionValue,
  parameters: Parameter[],
  site: CallSite,
): [Parameter[], string][] {
  const { machine } = context;
  const named = parameters.filter(({ rest }) => !rest).slice(0, MAX_COUNTED);
  const least = named.findLastIndex(({ optional }) => !optional) + 1;
  if (least === named.length || !fn.callable.node || context.resultDepth > 2) return [];
  const calls = Array.from({ length: named.length - least + 1 }, (_, more) => {
    const list = named.slice(0, least + more).map((parameter) => ({ ...parameter, optional: false }));
    const args = list.map(({ type }) => given(isPrimitiveText(unionText(type)) ? unionText(type) : "any"));
    return { list, value: machine.trial(() => call(machine, fn, site.self ?? ANY, args)) };
  });
  // What a getter gives is whatever its setter was given, and need not be like the initial value.
  const setters = calls.filter(({ value }) => value === site.self && value.kind === "object");
  const overloads: [Parameter[], string][] = [];
  for (const { list, value } of setters.length > 0 ? setters : calls) {
    const absent = optionsOf(value).flatMap((it) => (it.kind === "literal" && isNullish(it) ? String(it.value) : []));
    const type = unionText([
      (value === site.self && site.selfType) || typeOfResult(context, value, site.name),
      ...absent,
    ]);
    // Only for a list is a test of the result worth what its callbacks gain.
    if (absent.length > 0 && !isList(value)) continue;
    const [shorter = [], itsType] = overloads.at(-1) ?? [];
    if (type === itsType && shorter.length === list.length - 1) shorter.push(named[shorter.length] as Parameter);
    else if (type !== "any") overloads.push([list, type]);
  }
  return overloads;
}

export function argumentsFor(parameters: Parameter[]): Value[] {
  const values = parameters.flatMap(({ type, optional, rest }) => {
    const isSimple = type.length === 1 && isPrimitiveText(type[0] as string);
    return rest ? [] : [isSimple ? join(typed(type[0] as string), optional ? UNDEFINED : NEVER) : ANY];
  });
  return [...values, MORE_ARGUMENTS];
}
