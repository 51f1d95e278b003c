import { DtspmError } from "../support/errors.ts";
import { isSha512 } from "../support/integrity.ts";
import { lineOfValue, parseJsonObject } from "../support/json.ts";
import { isPackageName } from "../support/package-names.ts";
import { isRecord, own } from "../support/records.ts";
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
  const path = firstFault(value, LOCKFILE_SHAPE);
  if (!path) return value as unknown as Lockfile;
  const line = lineOfValue(text, path) ?? lineOfValue(text, path.slice(0, -1));
  throw new DtspmError("E_LOCKFILE", `"${path.join(".")}" is missing or not valid.`, { file, line, hint });
}

type Shape =
  | ((value: unknown) => boolean)
  | { fields: Record<string, Shape>; optional?: true }
  | { keys: (key: string) => boolean; values: Shape; optional?: true };

const isText = (value: unknown): value is string => typeof value === "string";
const isTextList = (value: unknown): boolean => Array.isArray(value) && value.every(isText);
const textThat = (test: (text: string) => boolean) => (value: unknown) => isText(value) && test(value);
const maybe = (test: (value: unknown) => boolean) => (value: unknown) => value === undefined || test(value);
const oneOf =
  (...options: unknown[]) =>
  (value: unknown) =>
    options.includes(value);

// Names and versions become paths and URLs, so a lockfile is checked like any other input from outside.
const LOCKFILE_SHAPE: Shape = {
  fields: {
    lockfileVersion: oneOf(1, 2, LOCKFILE_VERSION),
    wiring: { fields: { mode: oneOf(...WIRING_MODES), reason: maybe(isText) }, optional: true },
    edits: { keys: isText, values: { keys: isText, values: isTextList }, optional: true },
    formerEntries: {
      keys: isText,
      values: { keys: isPackageName, values: { fields: { section: isText, spec: isText, before: maybe(isText) } } },
      optional: true,
    },
    path: maybe(isText),
    bundle: maybe(isText),
    projects: {
      keys: isText,
      values: {
        fields: {
          rules: maybe(Number.isInteger),
          requests: {
            keys: isTypingName,
            values: {
              fields: {
                request: isText,
                library: maybe(isText),
                via: maybe(isTextList),
                status: oneOf(...REQUEST_STATUSES),
                typing: maybe(textThat(isTypingName)),
              },
            },
          },
          typings: {
            keys: isTypingName,
            values: {
              fields: {
                resolved: isText,
                reason: isText,
                copies: { keys: isPackageName, values: textThat(isTypingName), optional: true },
              },
            },
          },
          provided: { keys: isPackageName, values: oneOf("managed", "library", "none"), optional: true },
        },
      },
    },
    packages: {
      keys: isText,
      values: {
        fields: {
          package: textThat(isPackageName),
          version: textThat(isVersion),
          integrity: textThat(isSha512),
          source: maybe(isText),
          typeScriptVersion: maybe(isText),
          dependencies: { keys: isPackageName, values: isText, optional: true },
          peers: maybe(isTextList),
        },
      },
    },
    pinned: {
      keys: isText,
      optional: true,
      values: {
        fields: {
          request: isText,
          typings: { keys: isPackageName, values: isText, optional: true },
          commits: { keys: isText, values: textThat((text) => /^[\da-f]{7,64}$/i.test(text)), optional: true },
          sources: { keys: isText, values: textThat(isSha512), optional: true },
          files: { keys: (path) => path.endsWith(".d.ts"), values: textThat(isSha512), optional: true },
        },
      },
    },
  },
};

function firstFault(value: unknown, shape: Shape): string[] | undefined {
  if (typeof shape === "function") return shape(value) ? undefined : [];
  if (!isRecord(value)) return value === undefined && "optional" in shape ? undefined : [];
  for (const key of Object.keys("fields" in shape ? shape.fields : value)) {
    const inner = "fields" in shape ? shape.fields[key] : shape.keys(key) ? shape.values : undefined;
    const fault = inner ? firstFault(own(value, key), inner) : [];
    if (fault) return [key, ...fault];
  }
  return undefined;
}
