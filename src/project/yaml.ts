import { parseDocument } from "yaml";
import { DtspmError, type ErrorCode } from "../support/errors.ts";
import { lineAt } from "../support/text.ts";

/** Scalars stay as they were typed: the range 4.10 doesn't become the number 4.1. */
export function parseYaml(text: string, file: string, code: ErrorCode): unknown {
  const document = parseDocument(text.replace(/\r(?!\n)/g, "\n"), { schema: "failsafe", prettyErrors: false });
  const [error] = document.errors;
  // A key with nothing after it, such as an empty `typings:`, counts as absent.
  if (!error) return document.toJS({ reviver: (_key, value) => (value === "" ? null : value) });
  const hint = "Fix that line and run the command again.";
  throw new DtspmError(code, `This is not valid YAML: ${error.message}.`, {
    file,
    line: lineAt(text, error.pos[0]),
    hint,
  });
}
