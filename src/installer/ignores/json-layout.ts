// Breaks JSON into lines where Prettier and Biome do. The two agree: a list goes on one line if it fits, and so does an
// object, unless its first key was already on a line of its own.
import type { Node } from "jsonc-parser";
import { parseJsonTree } from "../../support/json.ts";
import { lineEnding } from "../../support/text.ts";

export interface JsonStyle {
  width: number;
  /** One level of it. */
  indent: string;
  /** The columns that a tab counts for. */
  tabWidth: number;
  /** Whether nothing goes on one line, as in package.json. */
  expandsAll: boolean;
}

export interface LaidOut {
  text: string;
  /** The objects that would be on one line if they fitted there, each as `/key/key`. */
  expanded: string[];
}

/** `expanded` comes from an earlier call, and names objects that may go back on one line. Comments stay where they are. */
export function layOutJson(text: string, style: JsonStyle, expanded: string[] = [], eol = lineEnding(text)): LaidOut {
  const root = parseJsonTree(text);
  if (!root) return { text, expanded: [] };
  const broken: string[] = [];
  const columns = (line: string): number => line.replaceAll("\t", " ".repeat(style.tabWidth)).length;

  const mayBeFlat = (node: Node, pointer: string): boolean =>
    node.type === "array" || expanded.includes(pointer) || !/[\r\n]/.test(gapsOf(node, text)[0] ?? "");

  const flat = (node: Node, pointer: string): string | undefined => {
    if (!node.children?.length) return text.slice(node.offset, end(node));
    if (style.expandsAll || !mayBeFlat(node, pointer) || hasComments(node, text) || isTable(node)) return undefined;
    const parts = membersOf(node, text).map(({ label, key, value }) => {
      const inner = flat(value, `${pointer}/${key}`);
      return inner && label + inner;
    });
    if (parts.includes(undefined)) return undefined;
    return node.type === "array" ? `[${parts.join(", ")}]` : `{ ${parts.join(", ")} }`;
  };

  /** `taken` counts the columns of the line that are not this value's. */
  const print = (node: Node, pointer: string, indent: string, taken: number): string => {
    const line = flat(node, pointer);
    if (line !== undefined && (!node.children?.length || taken + columns(line) <= style.width)) return line;
    // Both fill the lines of a long list of numbers, which dtspm never writes.
    if (!style.expandsAll && node.children?.every(({ type }) => type === "number"))
      return text.slice(node.offset, end(node));
    if (node.type === "object" && !style.expandsAll && mayBeFlat(node, pointer)) broken.push(pointer);
    const inner = indent + style.indent;
    const gaps = gapsOf(node, text);
    const members = membersOf(node, text).map(({ label, key, value }, at) => {
      const comma = at + 2 < gaps.length ? 1 : 0;
      return label + print(value, `${pointer}/${key}`, inner, columns(inner + label) + comma);
    });
    const tidy = (gap: string, at: number): string => {
      if (at === 0) return eol + inner;
      if (at === members.length) return (gap.includes(",") ? "," : "") + eol + indent;
      return `,${/\n\s*\n/.test(gap) ? eol : ""}${eol}${inner}`;
    };
    const body = (hasComments(node, text) ? gaps : gaps.map(tidy)).map((gap, at) => gap + (members[at] ?? ""));
    return text[node.offset] + body.join("") + text[end(node) - 1];
  };

  const printed = print(root, "", "", 0);
  const tail = text.slice(end(root));
  return { text: text.slice(0, root.offset) + printed + (tail === "\n" ? eol : tail), expanded: broken };
}

const end = (node: Node): number => node.offset + node.length;

function membersOf({ children = [] }: Node, text: string): { label: string; key: string; value: Node }[] {
  return children.map((child, index) => {
    const [name, value = child] = child.type === "property" ? (child.children ?? []) : [];
    return { label: text.slice(child.offset, value.offset), key: String(name?.value ?? index), value };
  });
}

/** The text before each member, and after the last. */
function gapsOf(node: Node, text: string): string[] {
  const children = node.children ?? [];
  const starts = [node.offset + 1, ...children.map(end)];
  return starts.map((start, at) => text.slice(start, children[at]?.offset ?? end(node) - 1));
}

function hasComments(node: Node, text: string): boolean {
  return gapsOf(node, text).some((gap) => gap.includes("/"));
}

/** Several objects, or several lists, each with more than one member, always get a line apiece. */
function isTable({ type, children = [] }: Node): boolean {
  return (
    type === "array" &&
    children.length > 1 &&
    children.every((child) => child.type === children[0]?.type && (child.children?.length ?? 0) > 1)
  );
}
