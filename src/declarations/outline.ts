// A TypeScript file as statements of words and bracketed groups: enough to tell what it declares without a compiler.
import { maskLiterals } from "./tokens.ts";

/** A word, a string or a sign, or a pair of brackets with what is between them. */
export interface Item {
  text: string;
  start: number;
  startsLine: boolean;
  inner?: Item[];
}

const TOKEN = /[@#]?[\p{ID_Continue}$]+|=>|"[^"\n]*"|'[^'\n]*'|\S/gu;
const words = (list: string): Set<string> => new Set(list.split(" "));
const MODIFIERS = words("export default declare abstract async public protected static readonly override accessor");
const CONNECTIVES = words("extends implements as satisfies from in instanceof is");
const PREFIXES = words("new typeof keyof await const let var");

export const isWord = (text: string): boolean => /^[@#]?[\p{ID_Start}$_]/u.test(text);
export const isString = (text: string): boolean => /^["']/.test(text);
export const flatten = (items: Item[]): Item[] => items.flatMap((item) => (item.inner ? flatten(item.inner) : item));

export function itemsOf(source: string): Item[] {
  const open: Item[][] = [[]];
  let end = 0;
  for (const { 0: masked, index: start } of maskLiterals(source).matchAll(TOKEN)) {
    // Comments are blank in the masked text, line breaks and all.
    const startsLine = start > end && /[\r\n]/.test(source.slice(end, start));
    end = start + masked.length;
    const item: Item = { text: source.slice(start, end), start, startsLine };
    if ("([{".includes(masked)) item.inner = [];
    if (!")]}".includes(masked)) open.at(-1)?.push(item);
    else if (open.length > 1) open.pop();
    if (item.inner) open.push(item.inner);
  }
  return open[0] ?? [];
}

/** Splits a file, a namespace or a class at semicolons, and where a line break stands for one. Decorators are dropped. */
export function statementsOf(all: Item[]): Item[][] {
  const isDecorator = (at: number): boolean =>
    all[at]?.text.startsWith("@") === true || (all[at]?.text === "(" && isDecorator(at - 1));
  const statements: Item[][] = [[]];
  let before = ";";
  for (const [at, item] of all.entries()) {
    if (isDecorator(at)) continue;
    const mayStart = item.startsLine || before === "{" || isDecorator(at - 1);
    const isNext = mayStart && isWord(item.text) && !CONNECTIVES.has(item.text) && endsStatement(before);
    if (item.text === ";" || isNext) statements.push([]);
    if (item.text !== ";") statements.at(-1)?.push(item);
    before = item.text;
  }
  return statements;
}

const endsStatement = (text: string): boolean =>
  /^[\p{ID_Continue}$"'`([{>]/u.test(text) && ![MODIFIERS, CONNECTIVES, PREFIXES].some((set) => set.has(text));

/** The parts between these signs, where they stand outside angle brackets. */
export function splitAt(items: Item[], ...signs: string[]): Item[][] {
  const parts: Item[][] = [];
  for (let from = 0; from <= items.length; from += (parts.at(-1)?.length ?? 0) + 1)
    parts.push(items.slice(from, indexAtTop(items, signs, from)));
  return parts;
}

/** The first of these signs outside angle brackets, or else the length. */
export function indexAtTop(items: Item[], signs: string[], from = 0): number {
  for (let [at, depth] = [from, 0]; at < items.length; at++) {
    const { text } = items[at] as Item;
    if (depth === 0 && signs.includes(text)) return at;
    depth = Math.max(0, depth + (text === "<" ? 1 : text === ">" ? -1 : 0));
  }
  return items.length;
}

export function withoutModifiers(items: Item[]): Item[] {
  const at = items.findIndex(({ text }) => !MODIFIERS.has(text));
  return at === -1 ? [] : items.slice(at);
}
