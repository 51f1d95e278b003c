// Turns a module's declarations into `declare module` blocks, which work from anywhere by a reference alone.
import { type Directive, parseDirective } from "../../../declarations/directives.ts";
import { rewriteReferences } from "../../../declarations/scan.ts";
import { maskLiterals } from "../../../declarations/tokens.ts";

const LINE = /.+(?:\r?\n|\r)?/g;
const BRACE_OR_OUTER_WORDS = /[{}]|(?<![\w$.])(?:declare\s+(?=[a-z])|export\s+as\s+namespace\s+[\w$]+;?)/g;

const isOtherThanPath = (directive: Directive | undefined): boolean =>
  directive !== undefined && directive.kind !== "path";

/** Typings dropped these, since the files that they name are not installed. */
export function withoutPathReferences(text: string): string {
  return text.replace(LINE, (line) => (parseDirective(line)?.kind === "path" ? "" : line));
}

/** The `types` and `lib` references, which count only at the top of a file. */
export function directivesOf(text: string): string[] {
  return (text.match(LINE) ?? []).filter((line) => isOtherThanPath(parseDirective(line))).map((line) => line.trim());
}

/** `names` has the ambient name for each specifier that changes. */
export function ambientModule(name: string, text: string, names: Map<string, string>): string {
  const bare = withoutPathReferences(text).replace(/.+/g, (line) => (parseDirective(line) ? "" : line));
  const renamed = rewriteReferences(bare, ({ specifier }) => names.get(specifier));
  let [body, copied, depth] = ["", 0, 0];
  // Inside an ambient module `declare` is an error, and a UMD name has no meaning.
  for (const { 0: token, index } of maskLiterals(renamed).matchAll(BRACE_OR_OUTER_WORDS)) {
    if (token.length === 1) depth += token === "{" ? 1 : -1;
    else if (depth === 0) [body, copied] = [body + renamed.slice(copied, index), index + token.length];
  }
  return `declare module ${JSON.stringify(name)} {\n${(body + renamed.slice(copied)).trim()}\n}\n`;
}
