// Which of a source's imports the compiler would keep in its declarations. It is told without a compiler, so a type
// that only inference can tell is left open.
import {
  flatten,
  type Item,
  indexAtTop,
  isString,
  isWord,
  itemsOf,
  splitAt,
  statementsOf,
  withoutModifiers,
} from "../../declarations/outline.ts";

/** The words and strings of a declaration: those of its written types, and those that its other types are inferred from. */
interface Mentions {
  written: Item[];
  inferred: Item[];
}

const IMPORT_WORDS = new Set(["type", "as", "from", "require", "with"]);

/** The offsets of the specifiers that exported signatures name, and of those that an inferred type may come from. */
export function exportedSpecifiers(source: string): { written: Set<number>; inferred: Set<number> } {
  const declared = new Map<string, Mentions[]>();
  const exported: Mentions[] = [];
  for (const statement of statementsOf(itemsOf(source))) {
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

function readStatement(statement: Item[]): { names: string[]; mentions: Mentions; isPublic: boolean } {
  const [keyword, ...rest] = withoutModifiers(statement);
  const mentions: Mentions = { written: [], inferred: [] };
  const isExport = statement[0]?.text === "export";
  const result = {
    names: rest
      .slice(0, 2)
      .filter(({ text }) => isWord(text))
      .map(({ text }) => text)
      .slice(0, 1),
    mentions,
    isPublic: isExport,
  };
  const specifiers = statement.filter(({ text }) => isString(text));
  switch (keyword?.text) {
    case "import": {
      const all = flatten(rest);
      const bound = all.filter(({ text }, at) => isWord(text) && !IMPORT_WORDS.has(text) && all[at + 1]?.text !== "as");
      mentions.written.push(...all.filter(({ text }) => isString(text)));
      return { ...result, names: bound.map(({ text }) => text), isPublic: isExport || isString(rest[0]?.text ?? "") };
    }
    case "const":
    case "let":
    case "var": {
      const declarators = splitAt(rest, ",");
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
  else mentions[items.length === 1 && isWord(first) ? "written" : "inferred"].push(...flatten(items));
}

function readFunction(items: Item[], mentions: Mentions, returnsNothing = false): void {
  const at = indexAtTop(items, ["("]);
  const angle = items.findIndex(({ text }) => text === "<");
  if (angle !== -1) readType(items.slice(angle, at), mentions);
  for (const parameter of splitAt(items[at]?.inner ?? [], ",")) readDeclarator(parameter, mentions);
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
