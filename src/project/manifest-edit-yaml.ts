import { isMap, parseDocument, Scalar } from "yaml";
import { lineEnding } from "../support/text.ts";
import type { Change } from "./manifest-edit.ts";

/** Keeps comments, order, indentation and line ends. */
export function editYaml(text: string, changes: Change[]): string {
  const document = parseDocument(text.replace(/\r\n?/g, "\n"), { schema: "failsafe" });
  for (const { path, value } of changes) {
    if (value === undefined) {
      document.deleteIn(path);
      continue;
    }
    const table: unknown = document.getIn(path.slice(0, -1), true);
    if (isMap(table) && table.items.length === 0) table.flow = false;
    document.setIn(path, typeof value === "string" ? quoted(value) : document.createNode(value));
  }
  const indent = /^ +(?=[^\s#-])/m.exec(text)?.[0].length ?? 2;
  return document.toString({ indent, lineWidth: 0, indentSeq: !/^-\s/m.test(text) }).replaceAll("\n", lineEnding(text));
}

// Other YAML readers would take an unquoted range for a number.
function quoted(value: string): Scalar {
  return Object.assign(new Scalar(value), { type: Scalar.QUOTE_DOUBLE });
}
