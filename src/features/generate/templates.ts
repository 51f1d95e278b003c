import { readFileSync } from "node:fs";
import { usageError } from "../../support/errors.ts";
import { ownPath } from "../../support/installation.ts";
import { didYouMean } from "../../support/suggest.ts";
import type { Product } from "./declare.ts";
import { capitalize, quote, toIdentifier } from "./identifiers.ts";

/** Each is a file in assets/generate/. */
export const TEMPLATES = [
  "module",
  "module-class",
  "module-function",
  "module-plugin",
  "global",
  "global-plugin",
  "global-modifying-module",
  "assets",
  "env",
  "augmentation",
];

const NAMELESS = ["assets", "env"];

export function fillTemplate(template: string, givenName: string | undefined): Product {
  if (!TEMPLATES.includes(template)) {
    const hint = `${didYouMean(template, TEMPLATES)}The templates are: ${TEMPLATES.join(", ")}.`;
    throw usageError(`There is no template "${template}".`, hint);
  }
  if (givenName === undefined && !NAMELESS.includes(template)) {
    throw usageError(`The template "${template}" needs the library's name.`, "Add --name <library>.");
  }
  const name = givenName ?? template;
  const identifier = toIdentifier(name);
  const fillings: Record<string, string> = { specifier: quote(name), name: identifier, Name: capitalize(identifier) };
  const blank = readFileSync(ownPath("assets/generate", `${template}.txt`), "utf8");
  const text = blank.replace(/\{\{(\w+)\}\}/g, (_, key) => fillings[key] ?? "");
  const format = /^export /m.test(text) ? "commonjs" : "global";
  const uncounted = { coverage: { total: 0, any: 0 }, loosened: [], exportedNames: [], ran: false };
  // Named like the module, an augmentation could be taken for the module itself.
  const fileName = template === "augmentation" ? `${name}-augmentation` : name;
  return { name: fileName, declarations: [{ ...uncounted, subpath: ".", format, text }] };
}
