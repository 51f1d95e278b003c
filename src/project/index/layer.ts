// The format of a team's index. docs/index.md describes it.
import * as v from "valibot";
import { DtspmError } from "../../support/errors.ts";
import { lineOfValue, parseJsonObject } from "../../support/json.ts";
import { importNameOf, isPackageName } from "../../support/package-names.ts";
import { fields, table, textThat, validate } from "../../support/schema.ts";
import { isRange, isVersion } from "../../support/versions.ts";
import type { IndexLayer } from "./index.ts";

const INDEX_VERSION = 1;
const UNKNOWN_KEY = "is not part of an index";

const name = v.pipe(textThat(isPackageName, "must be a library's name"), v.transform(importNameOf));
const range = textThat(isRange, "must be a version range in quotes");
const text = textThat((value) => value !== "", "must be text");

const entry = fields(
  {
    latest: textThat(isVersion, 'must be a version such as "1.2.3"'),
    monthlyDownloads: v.pipe(v.number("must be a number"), v.minValue(0, "must be 0 or more")),
    stub: v.boolean("must be true or false"),
  },
  UNKNOWN_KEY,
);
const correction = v.pipe(
  fields({ library: range, use: range, never: range, why: text }, UNKNOWN_KEY),
  v.check(({ use, never, why }) => Boolean(why && (use || never)), 'needs "use" or "never", and "why"'),
);
const LAYER = fields(
  {
    $schema: text,
    indexVersion: v.literal(INDEX_VERSION, `must be ${INDEX_VERSION}`),
    packages: table(name, entry),
    aliases: table(name, name),
    corrections: table(name, correction),
  },
  UNKNOWN_KEY,
);

/** `file` names the index in errors. A typing may be named by its `@types` package. */
export function parseLayer(text: string, file: string): IndexLayer {
  const json = parseJsonObject(text, file, "E_INDEX");
  const lineOf = (path: string[]): number | undefined => lineOfValue(text, path);
  if (typeof json.indexVersion === "number" && json.indexVersion > INDEX_VERSION) {
    const message = `The index has format ${json.indexVersion}; this dtspm reads up to ${INDEX_VERSION}.`;
    throw new DtspmError("E_INDEX", message, { file, line: lineOf(["indexVersion"]), hint: "Upgrade dtspm." });
  }
  const { packages = {}, aliases = {}, corrections = {} } = validate(LAYER, json, { code: "E_INDEX", file, lineOf });
  return { packages, aliases, corrections } as IndexLayer;
}
