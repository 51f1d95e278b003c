import { NO_TRUNCATION, type PrintOptions, type Program, type Type } from "../../compiler/checker/compiler.ts";

/** A token, or a pair of brackets with what they hold. */
type Part = string | { open: string; parts: Part[] };

const TOKEN = /"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|`(?:\\.|[^`\\])*`|=>|\.\.\.|[\p{ID_Continue}$#]+|\S/gsu;
const CLOSE: Record<string, string> = { "(": ")", "[": "]", "{": "}", "<": ">" };
// No union reaches across any of these.
const BOUNDARY = new Set([",", ";", ":", "?", "=>", "=", "...", "extends", "is", "in", "as"]);
const IMPORT_TYPE = /\bimport\(\s*["']([^"']*)["'][^)]*\)(\.?)/g;

export interface TextRules {
  /** Ignore the order of an object type's members, apart from overloads. */
  anyMemberOrder?: boolean;
}

/** Whether a type prints as a test spells it. `options.flags` add to the usual ones. */
export function printsAs(program: Program, type: Type, expected: string, options: PrintOptions = {}): boolean {
  // Some tools print long types cut short, so that is how their tests spell them.
  const lengths = expected.includes("...") ? [NO_TRUNCATION, 0] : [NO_TRUNCATION];
  const print = (length: number): string => program.print(type, { ...options, flags: (options.flags ?? 0) | length });
  return lengths.some((length) => sameTypeText(print(length), expected, program));
}

export function sameTypeText(a: string, b: string, program: Program): boolean {
  return a === b || canonicalType(a, rulesFor(program)) === canonicalType(b, rulesFor(program));
}

/**
 * The same text for two printed types that differ only in spacing, quotes, union order, `readonly T[]`, a final `;`
 * or the paths of imports.
 */
export function canonicalType(text: string, rules: TextRules = {}): string {
  const root: Part[] = [];
  const open = [{ open: "", parts: root }];
  const trimmed = withoutImportPaths(text).replace(/[\s;]+$/, "");
  for (const token of trimmed.match(TOKEN) ?? []) {
    const inner = open.at(-1) as (typeof open)[number];
    if (token === CLOSE[inner.open]) open.pop();
    else if (Object.hasOwn(CLOSE, token)) {
      const group = { open: token, parts: [] };
      inner.parts.push(group);
      open.push(group);
    } else inner.parts.push(/^'.*'$/s.test(token) ? doubleQuoted(token) : token);
  }
  // Closing the brackets of unbalanced text would make it equal to a type that it is not.
  return open.length === 1 ? sequence(root, rules) : text;
}

/** For the compiler's messages, which put types in single quotes. */
export function canonicalMessage(text: string, rules: TextRules = {}): string {
  return text.replace(/(?<=^|[\s(])'(.+?)'(?=$|[\s.,:;?)])/gm, (_, type) => `'${canonicalType(type, rules)}'`);
}

/** Splits at each `||` that is not inside a string. */
export function alternatives(text: string): string[] {
  const cuts = Array.from(text.matchAll(TOKEN))
    .filter((token) => token[0] === "|" && text[token.index + 1] === "|")
    .map((token) => token.index);
  return [-2, ...cuts].map((cut, index) => text.slice(cut + 2, cuts[index]).trim());
}

/** Whether and how a compiler prints the path to a type varies, and may depend on where the project lies. */
function withoutImportPaths(text: string): string {
  return text.replace(IMPORT_TYPE, (_, path: string, dot: string) => {
    const module = path.replace(/(?:\.d)?\.[cm]?[jt]sx?$/, "").replace(/\/index$/, "");
    return dot ? "" : `import("${module.replace(/^.*(?:\/|__)/, "")}")`;
  });
}

function doubleQuoted(token: string): string {
  const swapped: Record<string, string> = { "\\'": "'", '"': '\\"' };
  return `"${token.slice(1, -1).replace(/\\.|"/gs, (piece) => swapped[piece] ?? piece)}"`;
}

function sequence(parts: Part[], rules: TextRules): string {
  const pieces: string[] = [];
  let union: Part[] = [];
  for (const part of [...parts, undefined]) {
    if (part !== undefined && !(typeof part === "string" && BOUNDARY.has(part))) {
      union.push(part);
      continue;
    }
    const members = split(union, ["|"]).map((member) =>
      split(member, ["&"])
        .map((operand) => single(operand, rules))
        .join(" & "),
    );
    pieces.push(members.sort().join(" | "), part ?? "");
    union = [];
  }
  return pieces.filter(Boolean).join(" ");
}

function single(parts: Part[], rules: TextRules): string {
  const [first, element] = parts;
  const last = parts.at(-1);
  const isArray = typeof last === "object" && last.open === "[" && last.parts.length === 0;
  if (first === "readonly" && parts.length > 2 && isArray) {
    const parenthesised = parts.length === 3 && typeof element === "object" && element.open === "(";
    return single(["ReadonlyArray", { open: "<", parts: parenthesised ? element.parts : parts.slice(1, -1) }], rules);
  }
  return parts.map((part) => (typeof part === "string" ? part : bracketed(part.open, part.parts, rules))).join(" ");
}

function bracketed(open: string, parts: Part[], rules: TextRules): string {
  if (open !== "{") return `${open}${sequence(parts, rules)}${CLOSE[open]}`;
  const members = split(parts, [";", ","]).map((member) => sequence(member, rules));
  const name = (member: string): string => /^(?:readonly )?("[^"]*"|[^\s(<]*)/.exec(member)?.[1] ?? "";
  if (rules.anyMemberOrder) members.sort((a, b) => (name(a) < name(b) ? -1 : Number(name(a) > name(b))));
  return `{${members.join("; ")}}`;
}

function split(parts: Part[], separators: string[]): Part[][] {
  const runs: Part[][] = [[]];
  for (const part of parts) {
    if (typeof part === "string" && separators.includes(part)) runs.push([]);
    else runs.at(-1)?.push(part);
  }
  return runs.filter((run) => run.length > 0);
}

/** From 7 on, members that come from a union of keys are printed in another order than before. */
export function rulesFor({ version }: Program): TextRules {
  return { anyMemberOrder: Number.parseInt(version, 10) >= 7 };
}
