// Edits that touch nothing but the member they add or remove, so that removing what was added gives back the
// same bytes. jsonc-parser's own `modify` reformats the neighbouring lines.
import type { Node } from "jsonc-parser";
import { type JsonPath, parseJsonTree } from "./json.ts";
import { jsoncParser } from "./libraries.ts";
import { isRecord } from "./records.ts";
import { lineEnding } from "./text.ts";

const SAME_LINE_COMMENTS = /^(?:[ \t]*\/\*.*?\*\/)*(?:[ \t]*\/\/[^\r\n]*)?/;
const UP_TO_COMMA = /^(?:\s|\/\/[^\r\n]*[\r\n]|\/\*(?:[^*]|\*(?!\/))*\*\/)*,/;

/** Sets a property, creating the objects above it. */
export function setProperty(text: string, path: string[], value: unknown, where: "first" | "last" = "last"): string {
  const root = parseJsonTree(text);
  if (!root) {
    const eol = lineEnding(text);
    return setProperty(`${text}${text === "" || /[\r\n]$/.test(text) ? "" : eol}{}${eol}`, path, value, where);
  }
  const existing = findNodeAtLocation(root, path);
  if (existing)
    return splice(text, existing.offset, end(existing), print(value, indentAt(text, existing.offset), text));
  const [parentPath, key] = [path.slice(0, -1), path.at(-1) ?? ""];
  if (findNodeAtLocation(root, parentPath)?.type !== "object")
    return setProperty(text, parentPath, { [key]: value }, where);
  return addMembers(text, parentPath, { [key]: value }, where);
}

/** Adds a property in front of the one named `before`, or else last, laid out as its neighbours are. */
export function insertProperty(text: string, path: string[], value: unknown, before: string | undefined): string {
  const root = parseJsonTree(text);
  const container = root && findNodeAtLocation(root, path.slice(0, -1));
  if (!root || container?.type !== "object") return setProperty(text, path, value);
  const children = container.children ?? [];
  const next = children.find((child) => child.children?.[0]?.value === before);
  const source = (node: Node): string => text.slice(node.offset, end(node));
  const isInline = (node: Node): boolean => !/[\r\n]/.test(source(node));
  const space = /":\s/.test(text) ? " " : "";
  // A new object takes the form of the nearest one that has members.
  const objects = children.flatMap((child) =>
    child.children?.[1]?.type === "object" && child.children[1].children?.length ? child.children[1] : [],
  );
  const model = objects.findLast((node) => node.offset < (next?.offset ?? Infinity)) ?? objects[0] ?? container;
  const pad = source(model).startsWith("{ ") ? " " : "";
  const inline = (key: string, item: unknown): string => {
    const members = isRecord(item) && Object.entries(item).map((entry) => inline(...entry));
    return `${JSON.stringify(key)}:${space}${members ? `{${pad}${members.join(`,${space}`)}${pad}}` : JSON.stringify(item)}`;
  };
  const key = path.at(-1) ?? "";
  const neighbour = next ?? children.at(-1);
  if (!neighbour) {
    const staysInline = isInline(container) && (pad !== "" || (container !== root && isInline(root)));
    const open = container.offset + 1;
    return staysInline ? splice(text, open, open, pad + inline(key, value)) : setProperty(text, path, value);
  }
  const indent = indentAt(text, neighbour.offset);
  const hasOwnLines = /[\r\n]/.test(text.slice(container.offset, children[0]?.offset));
  const gap = hasOwnLines ? lineEnding(text) + indent : space;
  const printed = isInline(model) ? inline(key, value) : `${JSON.stringify(key)}:${space}${print(value, indent, text)}`;
  if (next) return splice(text, next.offset, next.offset, `${printed},${gap}`);
  return splice(text, end(neighbour), end(neighbour), `,${gap}${printed}`);
}

/** Adds items to the array, or properties to the object, at `path`. */
export function addMembers(text: string, path: JsonPath, members: unknown[] | object, where: "first" | "last"): string {
  const root = parseJsonTree(text);
  const container = root && findNodeAtLocation(root, path);
  const entries = Object.entries(members);
  if (!container || entries.length === 0) return text;
  const children = container.children ?? [];
  const [first, last] = [children[0], children.at(-1)];
  const open = container.offset + 1;
  const eol = lineEnding(text);
  const outer = indentAt(text, container.offset);
  const multiline = first ? /[\r\n]/.test(text.slice(open, first.offset)) : container.type === "object";
  const indent = first && multiline ? indentAt(text, first.offset) : outer + indentUnit(text);
  const gap = multiline ? eol + indent : " ";
  const printed = entries
    .map(([key, value]) => (Array.isArray(members) ? "" : `${JSON.stringify(key)}: `) + print(value, indent, text))
    .join(`,${gap}`);

  if (!first || !last) {
    if (!multiline) return splice(text, open, open, printed);
    return splice(text, open, open, gap + printed + (container.length === 2 ? eol + outer : ""));
  }
  if (where === "first") {
    return multiline
      ? splice(text, open, open, `${gap}${printed},`)
      : splice(text, first.offset, first.offset, `${printed}, `);
  }
  const afterComma = commaEnd(text, last);
  const from = afterComma ?? end(last);
  const at = from + (multiline ? (SAME_LINE_COMMENTS.exec(text.slice(from))?.[0].length ?? 0) : 0);
  if (afterComma) return splice(text, at, at, `${gap}${printed},`);
  return splice(splice(text, at, at, gap + printed), from, from, ",");
}

/** Removes the members of the array or object at `path` whose index or key is listed. */
export function removeMembers(text: string, path: JsonPath, keys: (string | number)[]): string {
  const root = parseJsonTree(text);
  const container = root && findNodeAtLocation(root, path);
  const children = container?.children ?? [];
  const doomed = new Set(keys);
  const isDoomed = (child: Node, index: number): boolean =>
    doomed.has(child.type === "property" ? child.children?.[0]?.value : index);
  if (!container || !children.some(isDoomed)) return text;

  // From the back, so that the offsets still to be used stay true.
  let result = text;
  for (const [index, child] of [...children.entries()].reverse()) {
    if (isDoomed(child, index)) result = removeChild(result, child, children[index - 1]);
  }
  if (!children.every(isDoomed) || container.type !== "object") return result;
  const closing = lineEnding(text) + indentAt(text, container.offset);
  const open = container.offset + 1;
  return result.startsWith(`${closing}}`, open) ? splice(result, open, open + closing.length, "") : result;
}

function removeChild(text: string, child: Node, previous: Node | undefined): string {
  const afterComma = commaEnd(text, child);
  const stop = afterComma ?? end(child);
  const between = afterComma ? text.slice(end(child), afterComma - 1) : "";
  let start = child.offset;
  while (/\s/.test(text[start - 1] ?? "")) start--;
  const ownLine = /[\r\n]/.test(text.slice(start, child.offset));
  if (!previous && afterComma && !ownLine)
    return splice(text, child.offset, stop + (text[stop] === " " ? 1 : 0), between);

  // The line break may be what ends a `//` comment on the line above.
  const afterLineComment =
    ownLine && /\/\/[^\r\n]*$/.test(text.slice(previous ? end(previous) : child.parent?.offset, start));
  const keepBreak = afterLineComment && !/^[ \t]*[\r\n]/.test(text.slice(stop, stop + 200));
  const result = splice(text, keepBreak ? child.offset : start, stop, between);
  const previousComma = previous && !afterComma ? commaEnd(result, previous) : undefined;
  return previousComma ? splice(result, previousComma - 1, previousComma, "") : result;
}

function print(value: unknown, indent: string, text: string): string {
  if (Array.isArray(value)) return `[${value.map((item) => print(item, indent, text)).join(", ")}]`;
  if (typeof value !== "object" || value === null || Object.keys(value).length === 0) return JSON.stringify(value);
  const [eol, inner] = [lineEnding(text), indent + indentUnit(text)];
  const lines = Object.entries(value).map(
    ([key, item]) => `${eol}${inner}${JSON.stringify(key)}: ${print(item, inner, text)}`,
  );
  return `{${lines.join(",")}${eol}${indent}}`;
}

const findNodeAtLocation = (root: Node, path: JsonPath): Node | undefined =>
  jsoncParser().findNodeAtLocation(root, path);
const end = (node: Node): number => node.offset + node.length;
const splice = (text: string, from: number, to: number, insert: string): string =>
  text.slice(0, from) + insert + text.slice(to);
const indentUnit = (text: string): string => /^[ \t]+(?=")/m.exec(text)?.[0] ?? "  ";

function commaEnd(text: string, node: Node): number | undefined {
  const length = UP_TO_COMMA.exec(text.slice(end(node)))?.[0].length;
  return length && end(node) + length;
}

function indentAt(text: string, offset: number): string {
  const lineStart = Math.max(text.lastIndexOf("\n", offset), text.lastIndexOf("\r", offset)) + 1;
  return /^[ \t]*/.exec(text.slice(lineStart, offset))?.[0] ?? "";
}
