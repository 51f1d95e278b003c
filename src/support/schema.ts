// A schema's message finishes a sentence that starts with the value's path. After a line break may come a hint.
import * as v from "valibot";
import { DtspmError, type ErrorCode } from "./errors.ts";
import { isRecord } from "./records.ts";
import { didYouMean } from "./suggest.ts";

export interface SchemaErrorDetails {
  code: ErrorCode;
  file: string;
  lineOf(path: string[]): number | undefined;
  /** For the messages that have no hint of their own. */
  hint?: string;
}

/** Returns the schema's output, or throws for the first thing that is wrong. */
export function validate<T>(schema: v.GenericSchema<unknown, T>, value: unknown, details: SchemaErrorDetails): T {
  const result = v.safeParse(schema, value, { abortEarly: true, message: "is missing or not valid" });
  if (result.success) return result.output;
  const [issue] = result.issues;
  const path = issue.path?.map(({ key }) => String(key)) ?? [];
  const [problem, hint = details.hint ?? "Correct it and run the command again."] = issue.message.split("\n");
  const subject = path.length > 0 ? `"${path.join(".")}"` : "The content";
  const line = details.lineOf(path) ?? details.lineOf(path.slice(0, -1));
  throw new DtspmError(details.code, `${subject} ${problem}.`, { file: details.file, line, hint });
}

export function textThat(test: (text: string) => boolean, message?: string): v.GenericSchema<string> {
  return v.pipe(v.string(message), v.check(test, message));
}

// valibot's own object schemas take a list for an object.
const plainObject = v.custom<Record<string, unknown>>(isRecord, "must be an object");

/** An object with any keys. valibot's `record` would skip `constructor` and `prototype`, which are real packages. */
export function table<T>(
  keys: v.GenericSchema<string>,
  values: v.GenericSchema<unknown, T>,
): v.GenericSchema<unknown, Record<string, T>> {
  return v.pipe(
    plainObject,
    v.transform((object) => new Map(Object.entries(object))),
    v.map(keys, values),
    v.transform((entries) => Object.fromEntries(entries)),
  );
}

/** An object that people write. Each key may be left out or be `null`, and any other key is taken for a typo. */
export function fields<Entries extends v.ObjectEntries>(
  entries: Entries,
  unknownKey: string,
): v.GenericSchema<unknown, { [Key in keyof Entries]?: v.InferOutput<Entries[Key]> }> {
  const known = Object.keys(entries).filter((key) => key !== "$schema");
  const message = ({ input }: v.StrictObjectIssue): string =>
    `${unknownKey}\n${didYouMean(String(input), known)}The keys here are ${known.join(", ")}.`;
  return v.pipe(
    plainObject,
    v.transform((object): unknown => Object.fromEntries(Object.entries(object).filter(([, item]) => item !== null))),
    v.partial(v.strictObject(entries, message)),
  );
}
