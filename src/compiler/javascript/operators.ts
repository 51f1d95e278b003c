import { SyntaxKind as Kind } from "typescript/ast";
import { hostValue } from "./host.ts";
import {
  ANY,
  BOOLEAN,
  isGiven,
  isNullish,
  isSame,
  join,
  literal,
  NUMBER,
  optionsOf,
  STRING,
  SYMBOL_PREFIX,
  typed,
  type Value,
} from "./values.ts";

type Operation = (a: number, b: number) => number | boolean;

const PRIMITIVES = ["string", "number", "boolean", "bigint", "symbol"];
const MAX_STRING = 10_000;

const ARITHMETIC = new Map<Kind, Operation>([
  [Kind.MinusToken, (a, b) => a - b],
  [Kind.AsteriskToken, (a, b) => a * b],
  [Kind.SlashToken, (a, b) => a / b],
  [Kind.PercentToken, (a, b) => a % b],
  [Kind.AmpersandToken, (a, b) => a & b],
  [Kind.BarToken, (a, b) => a | b],
]);
const ORDERING = new Map<Kind, Operation>([
  [Kind.LessThanToken, (a, b) => a < b],
  [Kind.LessThanEqualsToken, (a, b) => a <= b],
  [Kind.GreaterThanToken, (a, b) => a > b],
  [Kind.GreaterThanEqualsToken, (a, b) => a >= b],
]);

/** The answer that all options of a value agree on. */
function agreed<T>(value: Value, answer: (option: Value) => T | undefined): T | undefined {
  if (value.kind !== "union") return answer(value);
  const answers = new Set(value.options.map(answer));
  return answers.size === 1 ? [...answers][0] : undefined;
}

export function truthOf(value: Value): boolean | undefined {
  return agreed(value, (option) => {
    if (option.kind === "literal") return Boolean(option.value);
    return option.kind === "typed" && (!option.isGiven || option.type === "boolean") ? undefined : true;
  });
}

export function nullishness(value: Value): boolean | undefined {
  return agreed(value, (option) =>
    option.kind === "typed" && !option.isGiven && !typeOf(option) ? undefined : isNullish(option),
  );
}

/** What `typeof` gives. */
export function typeOf(value: Value): string | undefined {
  return agreed(value, (option) => {
    if (option.kind === "literal") return typeof option.value;
    if (option.kind === "object") return option.callable ? "function" : "object";
    if (option.kind === "typed" && option.type === "RegExp") return "object";
    if (option.kind === "typed") return PRIMITIVES.includes(option.type) ? option.type : undefined;
    const found = option.kind === "external" ? hostValue(option) : undefined;
    return found && typeof found.value;
  });
}

/** The property name that a value stands for. */
export function keyOf(value: Value): string | undefined {
  if (value.kind === "literal") return String(value.value);
  const isSymbol = value.kind === "external" && value.path[0] === "Symbol" && value.path.length === 2;
  if (isSymbol) return SYMBOL_PREFIX + value.path[1];
  return typeOf(value) === "symbol" ? SYMBOL_PREFIX : undefined;
}

export function isEqual(a: Value, b: Value, strict: boolean): boolean | undefined {
  if (!strict && (isNullish(a) || isNullish(b))) return nullishness(isNullish(a) ? b : a);
  if (a.kind === "literal" && b.kind === "literal") {
    return strict || typeof a.value === typeof b.value ? a.value === b.value : undefined;
  }
  const meansMissing = (value: Value): boolean =>
    value.kind === "literal" && (value.value ?? "undefined") === "undefined";
  if ((isGiven(a) && meansMissing(b)) || (isGiven(b) && meansMissing(a))) return false;
  const isIdentity = (value: Value): boolean => value.kind === "object" || value.kind === "external";
  if (isIdentity(a) && isIdentity(b)) return isSame(a, b);
  if ((isIdentity(a) && isNullish(b)) || (isIdentity(b) && isNullish(a))) return false;
  const [left, right] = [typeOf(a), typeOf(b)];
  return strict && left && right && left !== right ? false : undefined;
}

export const fromTruth = (truth: boolean | undefined): Value => (truth === undefined ? BOOLEAN : literal(truth));
export const negate = (truth: boolean | undefined): Value => fromTruth(truth === undefined ? undefined : !truth);

/** The operators that evaluate both sides. */
export function applyOperator(operator: Kind, a: Value, b: Value): Value {
  switch (operator) {
    case Kind.CommaToken:
      return b;
    case Kind.EqualsEqualsToken:
    case Kind.EqualsEqualsEqualsToken:
      return fromTruth(isEqual(a, b, operator === Kind.EqualsEqualsEqualsToken));
    case Kind.ExclamationEqualsToken:
    case Kind.ExclamationEqualsEqualsToken:
      return negate(isEqual(a, b, operator === Kind.ExclamationEqualsEqualsToken));
    case Kind.PlusToken:
    case Kind.PlusEqualsToken:
      return add(a, b);
  }
  const operation = ARITHMETIC.get(operator) ?? ORDERING.get(operator);
  if (operation && a.kind === "literal" && b.kind === "literal") {
    return literal(operation(a.value as number, b.value as number));
  }
  if (ORDERING.has(operator)) return BOOLEAN;
  return typeOf(a) === "bigint" || typeOf(b) === "bigint" ? typed("bigint") : NUMBER;
}

function add(a: Value, b: Value): Value {
  if (a.kind === "literal" && b.kind === "literal") {
    const sum = (a.value as string) + (b.value as string);
    return sum.length > MAX_STRING ? STRING : literal(sum);
  }
  const [left, right] = [typeOf(a), typeOf(b)];
  if (left === "string" || right === "string") return STRING;
  return left === right && (left === "number" || left === "bigint") ? typed(left) : ANY;
}

/** The part of a value that `&&`, `||` or `??` gives when it skips its right side. */
export function shortCircuited(operator: "and" | "or" | "nullish", value: Value): Value {
  const stays = (option: Value): boolean =>
    operator === "nullish" ? !isNullish(option) : truthOf(option) !== (operator === "and");
  const narrow = (option: Value): Value =>
    operator !== "nullish" && isSame(option, BOOLEAN) ? literal(operator === "or") : option;
  return join(...optionsOf(value).filter(stays).map(narrow));
}
