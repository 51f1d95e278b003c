import * as v from "valibot";
import { DtspmError } from "../../../support/errors.ts";
import { parseJson } from "../../../support/json.ts";
import { type Capture, inspect } from "./inspect.ts";

/** A script to paste into a browser's console. It uses no `eval` and loads nothing, so a page's policy allows it. */
export function browserScript(): string {
  return `// Paste this into the console of a page that has the library loaded, then run:
//   copy(dtspmCapture("LibraryName"))
// Save the clipboard as a file, and give it to: dtspm generate --capture <file>
globalThis.dtspmCapture = (name, ...given) => {
${inspect.toString()}
const value = given.length > 0 ? given[0] : name.split(".").reduce((owner, key) => owner?.[key], globalThis);
if (value === undefined) throw new Error(\`This page has no global \${name}. Pass the value too: dtspmCapture("Name", value)\`);
return JSON.stringify({ ...${inspect.name}(value), name });
};
`;
}

const NODE = v.looseObject({
  builtin: v.optional(v.strictObject({ path: v.array(v.string()) })),
  text: v.optional(v.string()),
  name: v.optional(v.string()),
  items: v.optional(v.array(v.unknown())),
  members: v.optional(v.array(v.looseObject({ key: v.string() }))),
});
const CAPTURE = v.object({ dtspmCapture: v.literal(1), name: v.string(), root: v.unknown(), nodes: v.array(NODE) });

export function parseCapture(text: string, file: string): Capture & { name: string } {
  const parsed = parseJson(text, file, "E_CAPTURE_INVALID");
  // Consoles offer to copy a string as a JSON literal.
  const data = typeof parsed === "string" ? parseJson(parsed, file, "E_CAPTURE_INVALID") : parsed;
  if (v.is(CAPTURE, data)) return data as Capture & { name: string };
  throw new DtspmError("E_CAPTURE_INVALID", "This file doesn't hold what dtspmCapture() returns.", {
    file,
    hint: "Run `dtspm generate --browser-script` and follow its first lines.",
  });
}
