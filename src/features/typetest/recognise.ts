import { readFileSync } from "node:fs";
import { basename } from "node:path";
import type { Origin } from "../../compiler/checker/compiler.ts";
import { type Reference, scanSource } from "../../declarations/scan.ts";
import { maskLiterals } from "../../declarations/tokens.ts";
import { at } from "../../project/package-json.ts";
import { ownPath } from "../../support/installation.ts";
import { closest } from "../../support/suggest.ts";
import type { Dialect } from "./results.ts";

export const COMMENT_DIRECTIVES = ["$ExpectType", "$ExpectError"];

/** Libraries that serve only for type tests, whose assertions fail by not compiling. */
const COMPILED = [
  "ts-expect",
  "conditional-type-checks",
  "type-testing",
  "@type-challenges/utils",
  "static-type-assert",
];
/** Those whose assertions only their own tool can judge. */
const RUNNER_LIBRARIES = ["@ark/attest", "@arktype/attest", "jest-tsd", "tsd-check"];

/** The module that a file imports to use a dialect, and the name that it takes where the module has other uses. */
const IMPORTED: [Dialect, module: string, name?: string][] = [
  ["tsd", "tsd"],
  ["tsd-lite", "tsd-lite"],
  ["tstyche", "tstyche"],
  ["declare-it", "declare-it"],
  ["expect-type", "expect-type"],
  ["expect-type", "vitest", "expectTypeOf"],
  ["vitest", "vitest", "assertType"],
  ["dtspm", "dtspm/test"],
  ...[...COMPILED, ...RUNNER_LIBRARIES].map((module): [Dialect, string] => ["other", module]),
];
const COMMENTED: [Dialect, (text: string) => boolean][] = [
  ["dtslint", (text) => commentWords(text, "\\$").some(isCommentDirective)],
  ["dts-jest", (text) => commentWords(text, "@").some(isJestDirective)],
  ["tstyche", isTemplate],
  ["twoslash", (text) => /^[ \t]*\/\/[ \t]*\^\?[ \t]*\S/m.test(text)],
];

/** The dialects that a file's text shows signs of. Compiler options depend on them, so no parser can help yet. */
export function dialectsOf(text: string): Dialect[] {
  const shown = [
    ...IMPORTED.filter(([, module, name]) => importOf(text, module, name)),
    ...COMMENTED.filter(([, isShown]) => isShown(text)),
  ];
  return [...new Set(shown.map(([dialect]) => dialect))];
}

/** The import of a library whose assertions only its own tool can judge. */
export function foreignRunnerImport(text: string): Reference | undefined {
  return RUNNER_LIBRARIES.map((module) => importOf(text, module)).find(Boolean);
}

function importOf(text: string, module: string, name?: string): Reference | undefined {
  if (!text.includes(module) || !text.includes(name ?? "")) return undefined;
  return scanSource(text).references.find(
    ({ specifier, form = "", names = ["*"] }) =>
      specifier === module &&
      ["static", "assignment", "require"].includes(form) &&
      (!name || names.includes(name) || names.includes("*")),
  );
}

/** A TSTyche template: the directive stands among the comments at the top. */
export function isTemplate(text: string): boolean {
  const at = text.search(/\/\/ *@tstyche template\b/);
  return at !== -1 && maskLiterals(text.slice(0, at)).trim() === "";
}

export function isNamedAsTest(path: string): boolean {
  return /\.(?:(?:test|spec)-d|tst|type-?tests?)\.[cm]?tsx?$/.test(path);
}

/** Misspellings count, so that a file whose only assertion has a typo fails rather than goes unseen. */
export function isCommentDirective(word: string): boolean {
  return /^\$expect(?:type|error)/i.test(word) || closest(word, COMMENT_DIRECTIVES) !== undefined;
}

export function isJestDirective(word: string): boolean {
  const [name = "", flag] = word.split(":");
  if (name === "@ts-expect-error") return /^(?:snap|show|not-any|only|skip)$/.test(flag ?? "");
  return name === "@dts-jest" || (name.startsWith("@d") && closest(name, ["@dts-jest"]) !== undefined);
}

/** Whether what a file declares would be seen by the other files of a program. */
export function affectsOthers(text: string): boolean {
  const { isModule, affectsGlobals, references } = scanSource(text);
  return !isModule || affectsGlobals || references.some(({ form }) => form === "augmentation");
}

export function isSourceFile(path: string): boolean {
  return /\.(?:[cm]?ts|tsx)$/.test(path);
}

function commentWords(text: string, mark: string): string[] {
  const pattern = new RegExp(String.raw`/[/*][ \t]*(${mark}[\w:-]+)`, "g");
  return Array.from(text.matchAll(pattern), (match) => match[1] ?? "");
}

/** The dialects with an ambient module that joins every program. It wins over an installed package, and needs none. */
const STUBBED = ["tsd", "tsd-lite", "tstyche", "dtspm"] as const;

/** The dialect whose stub declares a name. */
export function stubDialect(origin: Origin | undefined): Dialect | undefined {
  return STUBBED.find((dialect) => basename(origin?.file ?? "") === `${dialect}-assertions.d.ts`);
}

/** Each stub's path and text. */
export function stubFiles(): [string, string][] {
  return STUBBED.map((dialect) => {
    const path = at(ownPath("assets/typetest"), `${dialect}-assertions.d.ts`);
    if (dialect !== "dtspm") return [path, readFileSync(path, "utf8")];
    const published = readFileSync(ownPath("dist/types/features/typetest/assertions.d.ts"), "utf8");
    return [path, `declare module "dtspm/test" {\n${published.replace(/^export declare /gm, "export ")}}\n`];
  });
}
