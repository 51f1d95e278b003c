// scripts/schema.js makes schema.json, for editors, from SETTINGS.
import * as v from "valibot";
import { isPackageName } from "../support/package-names.ts";
import { fields, type SchemaErrorDetails, table, textThat, validate } from "../support/schema.ts";
import { type ManifestSettings, WIRING_MODES } from "./manifest-schema.ts";
import { isTypingName, parseSpecifier } from "./specifier.ts";

const NOT_A_NAME =
  "can't be the name of this typing\nThe key is what code imports. A URL as the key needs a source as its value, such as npm:@types/<name>.";

const text = textThat((value) => value !== "", "must be text");
const names = v.array(v.string("must be text"), "must be a list of names");
const libraryName = "must be a library's name";

const specifier = v.pipe(
  // A number would lose its meaning: 4.10 is read as 4.1.
  v.string("must be text\nPut the range in quotes."),
  v.check(
    (value) => parseSpecifier(value) !== undefined,
    'is neither a range nor a source\nUse a range such as "3" or "*", or "npm:", "file:", "https://", "github:" or "bitbucket:".',
  ),
);

const typings = v.pipe(
  table(textThat(isTypingName, NOT_A_NAME), specifier),
  v.rawCheck(({ dataset, addIssue }) => {
    const input = dataset.typed ? dataset.value : {};
    for (const [key, value] of Object.entries(input)) {
      if (parseSpecifier(value)?.kind !== "types" || isPackageName(key) || /^node:\w+$/.test(key)) continue;
      addIssue({ message: NOT_A_NAME, path: [{ type: "object", origin: "key", input, key, value }] });
    }
  }),
);

const hosts = table(
  textThat(
    (name) => name === "github" || name === "bitbucket",
    'must be left out\nThe hosts are "github" and "bitbucket".',
  ),
  textThat((url) => /^https?:\/\//.test(url) && URL.canParse(url), "must be a URL"),
);

const described = <T>(schema: v.GenericSchema<unknown, T>, description: string) =>
  v.pipe(schema, v.description(description));

export const SETTINGS = {
  $schema: text,
  typings: described(
    typings,
    "What code imports, or an environment's name, with a range of its @types package or a source: npm:, file:, https://, github: or bitbucket:.",
  ),
  devTypings: described(typings, "Like typings, but left out by --production."),
  aliases: described(
    table(textThat(isTypingName, libraryName), textThat(isPackageName, libraryName)),
    "Libraries that use another library's typing.",
  ),
  ignore: described(names, "Libraries to find no types for. A * stands for any text."),
  path: described(text, "The folder that typings are written to. Default: typings."),
  bundle: described(
    v.pipe(text, v.regex(/\.d\.ts$/, "must be a .d.ts file")),
    "The file that references every installed global. Default: index.d.ts in that folder.",
  ),
  wiring: described(
    v.picklist(["auto", ...WIRING_MODES], 'must be "auto", "paths", "node-modules" or "none"'),
    "Where typings live: in the typings folder (paths, or none to leave tsconfig alone), or in package.json (node-modules). Default: auto.",
  ),
  hook: described(v.boolean("must be true or false"), "Has no effect."),
  index: described(text, "A team's own index, a file or a URL, laid over the shipped one."),
  silence: described(names, "Findings that `dtspm check` leaves out, each as code or code:name."),
  hosts: described(hosts, "Base URLs of self-hosted git servers, under github and bitbucket."),
} satisfies Record<keyof ManifestSettings | "$schema", unknown>;

export function checkManifest(value: unknown, place: Pick<SchemaErrorDetails, "file" | "lineOf">): ManifestSettings {
  return validate(fields(SETTINGS, "is not a setting"), value, { ...place, code: "E_MANIFEST" });
}
