// Which of a source's imports the compiler would keep in its declarations. It is told without a compiler, so a type
// that only inference can tell is left open.
import { maskLiterals } from "../../declarations/tokens.ts";

/** A word, a string or a sign, or a pair of brackets with what is between them. */
interface Item {
  text: string;
  start: number;
  startsLine: boolean;
  inner?: Item[];
}

/** The words and strings of a declaration: those of its written types, and those that its other types are inferred from. */
interface Mentions {
  written: Item[];
  inferred: Item[];
}

const TOKEN = /[@#]?[\p{ID_Continue}$]+|=>|"[^"\n]*"|'[^'\n]*'|\S/gu;
const WORD = /^[@#]?[\p{ID_Start}$_]/u;
const words = (list: string): Set<string> => new Set(list.split(" "));
const MODIFIERS = words("export default declare abstract async public protected static readonly override accessor");
const CONNECTIVES = words("extends implements as satisfies from in instanceof is");
const IMPORT_WORDS = words("type as from require with");
const PREFIXES = words("new typeof keyof await const let var");

/** The offsets of the specifiers that exported signatures name, and of those that an inferred type may come from. */
export function exportedSpecifiers(source: string): { written: Set<number>; inferred: Set<number> } {
  const declared = new Map<string, Mentions[]>();
  const exported: Mentions[] = [];
  for (const statement of statementsOf(parse(source))) {
    const { names, mentions, isPublic } = readStatement(statement);
    for (const name of names) declared.set(name, [...(declared.get(name) ?? []), mentions]);
    if (isPublic) exported.push(mentions);
  }
  const close = (of: (mentions: Mentions) => Item[]): Set<number> => {
    const reached = new Set(exported);
    for (const mentions of reached)
      for (const { text } of of(mentions)) for (const other of declared.get(text) ?? []) reached.add(other);
    return new Set([...reached].flatMap(of).flatMap(({ text, start }) => (isString(text) ? start + 1 : [])));
  };
  return { written: close(({ written }) => written), inferred: close((all) => [...all.written, ...all.inferred]) };
}

function parse(source: string): Item[] {
  const code = maskLiterals(source);
  const open: Item[][] = [[]];
  let end = 0;
  for (const { 0: text, index: start } of code.matchAll(TOKEN)) {
    // Comments are blank in the masked text, line breaks and all.
    const item: Item = { text, start, startsLine: /[\r\n]/.test(source.slice(end, start)) };
    if ("([{".includes(text)) item.inner = [];
    end = start + text.length;
    if (!")]}".includes(text)) open.at(-1)?.push(item);
    else if (open.length > 1) open.pop();
    if (item.inner) open.push(item.inner);
  }
  return open[0] ?? [];
}

/** Splits a file, a namespace or a class at semicolons, and where a line break stands for one. Decorators are dropped. */
function statementsOf(all: Item[]): Item[][] {
  const isDecorator = (at: number): boolean =>
    all[at]?.text.startsWith("@") === true || (all[at]?.text === "(" && isDecorator(at - 1));
  const items = all.flatMap((item, at) =>
    isDecorator(at) ? [] : { ...item, startsLine: item.startsLine || isDecorator(at - 1) },
  );
  const statements: Item[][] = [[]];
  for (const [at, item] of items.entries()) {
    const before = items[at - 1]?.text ?? ";";
    const isComplete =
      /^[\p{ID_Continue}$"'`([{>]/u.test(before) && ![MODIFIERS, CONNECTIVES, PREFIXES].some((set) => set.has(before));
    const isNext = (item.startsLine || before === "{") && WORD.test(item.text) && !CONNECTIVES.has(item.text);
    if (item.text === ";" || (isComplete && isNext)) statements.push([]);
    if (item.text !== ";") statements.at(-1)?.push(item);
  }
  return statements;
}

function readStatement(statement: Item[]): { names: string[]; mentions: Mentions; isPublic: boolean } {
  const [keyword, ...rest] = withoutModifiers(statement);
  const mentions: Mentions = { written: [], inferred: [] };
  const isExport = statement[0]?.text === "export";
  const result = {
    names: rest
      .slice(0, 2)
      .filter(({ text }) => WORD.test(text))
      .map(({ text }) => text)
      .slice(0, 1),
    mentions,
    isPublic: isExport,
  };
  const specifiers = statement.filter(({ text }) => isString(text));
  switch (keyword?.text) {
    case "import": {
      const all = flatten(rest);
      const bound = all.filter(
        ({ text }, at) => WORD.test(text) && !IMPORT_WORDS.has(text) && all[at + 1]?.text !== "as",
      );
      mentions.written.push(...all.filter(({ text }) => isString(text)));
      return { ...result, names: bound.map(({ text }) => text), isPublic: isExport || isString(rest[0]?.text ?? "") };
    }
    case "const":
    case "let":
    case "var": {
      const declarators = splitAtCommas(rest);
      for (const declarator of declarators) readDeclarator(declarator, mentions);
      return { ...result, names: declarators.flatMap(([name]) => flatten(name ? [name] : []).map(({ text }) => text)) };
    }
    case "function":
      readFunction(rest, mentions);
      return result;
    case "class":
      readType(rest.slice(0, -1), mentions);
      for (const member of statementsOf(rest.at(-1)?.inner ?? [])) readMember(member, mentions);
      return result;
    case "namespace":
    case "module":
    case "global":
      if (statement.some(({ text }) => text === "declare")) {
        readType(rest, mentions);
        return { ...result, isPublic: isExport || keyword.text === "global" || specifiers.length > 0 };
      }
      mentions.inferred.push(...flatten(rest));
      return result;
    case "enum":
      return result;
  }
  const isValue = statement[1]?.text === "default" && keyword?.text !== "interface";
  if (isValue || keyword?.text === "=") readValue(isValue && keyword ? [keyword, ...rest] : rest, mentions);
  else if (statement.at(-1) === specifiers.at(-1) && statement.at(-2)?.text === "from")
    mentions.written.push(...specifiers);
  else readType(keyword ? [keyword, ...rest] : [], mentions);
  return keyword?.text === "interface" || keyword?.text === "type" ? result : { ...result, names: [] };
}

function readMember(member: Item[], mentions: Mentions): void {
  const items = withoutModifiers(member);
  const name = items[0]?.text ?? "{";
  if (name === "private" || name === "{" || name.startsWith("#")) return;
  if (items[indexAtTop(items, ["(", ":", "="])]?.text !== "(") readDeclarator(items, mentions);
  else readFunction(items, mentions, name === "constructor" || name === "set");
}

/** `name: Type = value`, as a variable, a property or a parameter. */
function readDeclarator(items: Item[], mentions: Mentions): void {
  const equals = indexAtTop(items, ["="]);
  const colon = indexAtTop(items, [":"]);
  if (colon < equals) readType(items.slice(colon + 1, equals), mentions);
  else {
    // A pattern's defaults have a part in its type.
    mentions.inferred.push(...flatten(items[0]?.inner ?? []));
    readValue(items.slice(equals + 1), mentions);
  }
}

function readValue(value: Item[], mentions: Mentions): void {
  const items = withoutModifiers(value);
  const first = items[0]?.text ?? "";
  const arrow = indexAtTop(items, ["=>"]);
  if (first === "function") readFunction(items, mentions);
  else if (arrow < items.length && "(<".includes(first))
    readFunction(
      [...items.slice(0, arrow), { text: "{", start: 0, startsLine: false, inner: items.slice(arrow + 1) }],
      mentions,
    );
  // A name that is exported as it is keeps its declaration.
  else mentions[items.length === 1 && WORD.test(first) ? "written" : "inferred"].push(...flatten(items));
}

function readFunction(items: Item[], mentions: Mentions, returnsNothing = false): void {
  const at = indexAtTop(items, ["("]);
  const angle = items.findIndex(({ text }) => text === "<");
  if (angle !== -1) readType(items.slice(angle, at), mentions);
  for (const parameter of splitAtCommas(items[at]?.inner ?? [])) readDeclarator(parameter, mentions);
  const tail = items.slice(at + 1);
  const hasBody = tail.at(-1)?.text === "{" && ![":", "|", "&", "=>"].includes(tail.at(-2)?.text ?? "");
  if (tail[0]?.text === ":") readType(hasBody ? tail.slice(0, -1) : tail, mentions);
  else if (!returnsNothing) mentions.inferred.push(...flatten(tail));
}

/** Leaves out the names of properties, methods and parameters, which may be spelled like an import. */
function readType(items: Item[], mentions: Mentions): void {
  for (const [at, item] of items.entries()) {
    const [before, after, then] = [items[at - 1]?.text, items[at + 1]?.text, items[at + 2]?.text];
    const isLabel =
      after === "(" || (after === ":" && before !== "?") || (after === "?" && (then === ":" || then === "("));
    const isMember = before === "." && items[at - 2]?.text !== ".";
    if (item.inner) readType(item.inner, mentions);
    else if (!isLabel && !isMember) mentions.written.push(item);
  }
}

function splitAtCommas(items: Item[]): Item[][] {
  const at = indexAtTop(items, [","]);
  return at === items.length ? [items] : [items.slice(0, at), ...splitAtCommas(items.slice(at + 1))];
}

/** The first of these signs outside angle brackets, or else the length. */
function indexAtTop(items: Item[], signs: string[]): number {
  let depth = 0;
  for (const [at, { text }] of items.entries()) {
    if (depth === 0 && signs.includes(text)) return at;
    depth = Math.max(0, depth + (text === "<" ? 1 : text === ">" ? -1 : 0));
  }
  return items.length;
}

function withoutModifiers(items: Item[]): Item[] {
  const at = items.findIndex(({ text }) => !MODIFIERS.has(text));
  return at === -1 ? [] : items.slice(at);
}

const flatten = (items: Item[]): Item[] => items.flatMap((item) => (item.inner ? flatten(item.inner) : item));
const isString = (text: string): boolean => /^["']/.test(text);
