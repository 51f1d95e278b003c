import type { Node, ParseError } from "jsonc-parser";
import { DtspmError, type ErrorCode } from "./errors.ts";
import { jsoncParser } from "./libraries.ts";
import { nestingError, withinNestingLimit } from "./limits.ts";
import { isRecord } from "./records.ts";
import { lineAt } from "./text.ts";

export type JsonPath = (string | number)[];

/** Parses JSON that may hold comments and trailing commas. Blank text gives `undefined`. */
export function parseJson(text: string, file: string, code: ErrorCode): unknown {
  const errors: ParseError[] = [];
  const value = parseJsonLeniently(text, file, errors);
  const [first] = errors;
  if (!first) return value;
  if (text.includes("\0")) {
    const hint = "Save it as UTF-8 and run the command again.";
    throw new DtspmError(code, "This file has zero bytes, as UTF-16 without a byte-order mark does.", { file, hint });
  }
  const problem = jsoncParser()
    .printParseErrorCode(first.error)
    .replace(/(?<=[a-z])(?=[A-Z])/g, " ");
  const conflict = /^<{7}/m.test(text);
  throw new DtspmError(
    code,
    `This is not valid JSON: ${conflict ? "it has git conflict markers" : problem.toLowerCase()}.`,
    {
      file,
      line: lineAt(text, first.offset),
      hint: conflict ? "Resolve the conflict and run the command again." : "Fix that line and run the command again.",
    },
  );
}

/** As much as can be read of JSON that may be malformed. Only too deep a nesting throws. */
export function parseJsonLeniently(text: string, file: string, errors: ParseError[] = []): unknown {
  try {
    return withinNestingLimit(JSON.parse(text), file);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
  }
  const { getNodeValue, parseTree } = jsoncParser();
  try {
    const tree = parseTree(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
    // Through text, because jsonc-parser's objects have no prototype.
    return tree && JSON.parse(JSON.stringify(withinNestingLimit(getNodeValue(tree), file)));
  } catch (error) {
    // This parser recurses, so far beyond the limit it runs out of stack first.
    throw error instanceof RangeError ? nestingError(file) : error;
  }
}

/** Like `parseJson`, for files that hold one object. Blank text gives an empty one. */
export function parseJsonObject(text: string, file: string, code: ErrorCode): Record<string, unknown> {
  const value = parseJson(text, file, code);
  if (value === undefined) return {};
  if (isRecord(value)) return value;
  throw new DtspmError(code, "The file must hold a JSON object.", { file, line: 1, hint: "Put its content in { }." });
}

/** Where each value lies in the text. */
export function parseJsonTree(text: string): Node | undefined {
  return jsoncParser().parseTree(text, [], { allowTrailingComma: true });
}

/** The line of the value at `path`, for error messages. */
export function lineOfValue(text: string, path: JsonPath): number | undefined {
  const tree = parseJsonTree(text);
  const node = tree && jsoncParser().findNodeAtLocation(tree, path);
  return node && lineAt(text, node.offset);
}
