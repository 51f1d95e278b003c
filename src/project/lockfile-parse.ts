import * as v from "valibot";
import { DtspmError } from "../support/errors.ts";
import { isSha512 } from "../support/integrity.ts";
import { lineOfValue, parseJsonObject } from "../support/json.ts";
import { isPackageName } from "../support/package-names.ts";
import { table, textThat, validate } from "../support/schema.ts";
import { isVersion } from "../support/versions.ts";
import { LOCKFILE_VERSION, type Lockfile, REQUEST_STATUSES } from "./lockfile.ts";
import { WIRING_MODES } from "./manifest-schema.ts";
import { isTypingName } from "./specifier.ts";

export function parseLockfile(text: string, file: string): Lockfile {
  const hint = "Restore it from version control, or delete it and run `dtspm install` to choose versions anew.";
  let value: Record<string, unknown>;
  try {
    value = parseJsonObject(text, file, "E_LOCKFILE");
  } catch (error) {
    throw error instanceof DtspmError
      ? new DtspmError(error.code, error.message, { file, line: error.line, hint })
      : error;
  }
  const { lockfileVersion } = value;
  if (typeof lockfileVersion === "number" && lockfileVersion > LOCKFILE_VERSION) {
    const message = `The lockfile has format ${lockfileVersion}; this dtspm reads up to ${LOCKFILE_VERSION}.`;
    throw new DtspmError("E_LOCKFILE_VERSION", message, { file, hint: "A newer dtspm wrote it. Upgrade dtspm." });
  }
  validate(LOCKFILE, value, { code: "E_LOCKFILE", file, hint, lineOf: (path) => lineOfValue(text, path) });
  // Not the schema's output, which has only the fields that need checking.
  return value as unknown as Lockfile;
}

const text = v.string();
const maybeText = v.optional(text);
const maybeTexts = v.optional(v.array(text));
const packageName = textThat(isPackageName);
const typingName = textThat(isTypingName);
const sha512 = textThat(isSha512);

const REQUEST = v.object({
  request: text,
  library: maybeText,
  via: maybeTexts,
  status: v.picklist(REQUEST_STATUSES),
  typing: v.optional(typingName),
});

const TYPING = v.object({ resolved: text, reason: text, copies: v.optional(table(packageName, typingName)) });

const PROJECT = v.object({
  rules: v.optional(v.number()),
  requests: table(typingName, REQUEST),
  typings: table(typingName, TYPING),
  provided: v.optional(table(packageName, v.picklist(["managed", "library", "none"]))),
});

const PACKAGE = v.object({
  package: packageName,
  version: textThat(isVersion),
  integrity: sha512,
  source: maybeText,
  typeScriptVersion: maybeText,
  dependencies: v.optional(table(packageName, text)),
  peers: maybeTexts,
});

const PINNED = v.object({
  request: text,
  typings: v.optional(table(packageName, text)),
  commits: v.optional(table(text, v.pipe(text, v.regex(/^[\da-f]{7,64}$/i)))),
  sources: v.optional(table(text, sha512)),
  files: v.optional(table(v.pipe(text, v.endsWith(".d.ts")), sha512)),
});

const FORMER_ENTRY = v.object({ section: text, spec: text, before: maybeText });

// Names and versions become paths and URLs, so a lockfile is checked like any other input from outside.
const LOCKFILE = v.object({
  lockfileVersion: v.picklist([1, 2, LOCKFILE_VERSION]),
  wiring: v.optional(v.object({ mode: v.picklist(WIRING_MODES), reason: maybeText })),
  edits: v.optional(table(text, table(text, v.array(text)))),
  formerEntries: v.optional(table(text, table(packageName, FORMER_ENTRY))),
  path: maybeText,
  bundle: maybeText,
  projects: table(text, PROJECT),
  packages: table(text, PACKAGE),
  pinned: v.optional(table(text, PINNED)),
});
