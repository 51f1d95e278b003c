import { isMap, isScalar, Pair, parseDocument, Scalar } from "yaml";
import { lineEnding } from "../support/text.ts";
import type { Change } from "./manifest-edit.ts";

/** Keeps comments, order, indentation and line ends. With `asTable`, keys stay sorted, and a table goes with its last. */
export function editYaml(text: string, changes: Change[], asTable = false): string {
  const document = parseDocument(text.replace(/\r\n?/g, "\n"), { schema: "failsafe" });
  const scalar = (value: string): Scalar =>
    // Other YAML readers would take an unquoted range for a number.
    Object.assign(new Scalar(value), { type: /^[^"]*'@/.test(text) ? Scalar.QUOTE_SINGLE : Scalar.QUOTE_DOUBLE });
  for (const { path, value } of changes) {
    const [above, key = ""] = [path.slice(0, -1), path.at(-1)];
    const [table, old] = [above, path].map((keys): unknown => document.getIn(keys, true));
    if (value === undefined) {
      document.deleteIn(asTable && isMap(table) && old && table.items.length === 1 ? above : path);
    } else if (asTable && typeof value === "string" && isScalar(old) && /[^\d.]|\..*\./.test(value)) {
      old.value = value;
    } else if (asTable && typeof value === "string" && isMap(table) && !old) {
      const next = table.items.findIndex((item) => String(item.key).localeCompare(key, "en") > 0);
      const first = table.items[0]?.key;
      // The parser gives a comment above the first key to the table, and it has to stay with that key.
      if (next === 0 && isScalar(first) && table.commentBefore)
        [first.commentBefore, table.commentBefore] = [table.commentBefore, undefined];
      table.flow &&= table.items.length > 0;
      table.items.splice(
        next === -1 ? table.items.length : next,
        0,
        new Pair(key.startsWith("@") ? scalar(key) : key, scalar(value)),
      );
    } else {
      if (isMap(table) && table.items.length === 0) table.flow = false;
      document.setIn(path, typeof value === "string" ? scalar(value) : document.createNode(value));
    }
  }
  const indent = /^ +(?=[^\s#-])/m.exec(text)?.[0].length ?? 2;
  const layout = {
    indent,
    lineWidth: 0,
    indentSeq: !/^-\s/m.test(text),
    flowCollectionPadding: !/: [[{]\S/.test(text),
  };
  return document.toString(layout).replaceAll("\n", lineEnding(text));
}
