// Searches declarations that the compiler did not load: another release, another entry point, another `lib`.
import { join } from "node:path";
import { type CompilerPackage, isNative } from "../../../compiler/checker/load.ts";
import { scanDeclarations, scanSource } from "../../../declarations/scan.ts";
import { maskLiterals } from "../../../declarations/tokens.ts";
import { fitsPattern } from "../../../support/wildcard.ts";
import type { CheckContext } from "../checked-project.ts";

const escaped = (name: string): string => name.replace(/\W/g, "\\$&");

export const hasWord = (text: string, name: string): boolean =>
  text.includes(name) && new RegExp(`(?<![\\w$])${escaped(name)}(?![\\w$])`).test(text);

/** Whether a name stands in the code, and not only in a comment. */
export const hasName = (text: string, name: string): boolean =>
  hasWord(text, name) && hasWord(maskLiterals(text), name);

export function declaresGlobal(text: string, name: string): boolean {
  if (!hasWord(text, name)) return false;
  const { globalNames, globalTypes } = scanSource(text);
  return globalNames.includes(name) || globalTypes.includes(name);
}

/** A pattern counts only for files of some kind, as `*.svg` does. */
export function declaresModule(text: string, specifier: string): boolean {
  if (!text.includes("declare module")) return false;
  return scanDeclarations(text).declaredModules.some((name) => name !== "*" && fitsPattern(name, specifier));
}

/** Whether a member stands between the braces of an interface, class or namespace of this name. */
export function declaresMember(text: string, holder: string, member: string): boolean {
  if (!hasWord(text, member) || !hasWord(text, holder)) return false;
  const code = maskLiterals(text);
  const heads = new RegExp(`\\b(?:interface|class|namespace|enum|type)\\s+${escaped(holder)}(?![\\w$])[^{;]*\\{`, "g");
  return [...code.matchAll(heads)].some(({ index, 0: head }) => {
    let end = index + head.length;
    for (let depth = 1; depth > 0 && end < code.length; end++)
      depth += code[end] === "{" ? 1 : code[end] === "}" ? -1 : 0;
    return hasWord(code.slice(index + head.length, end), member);
  });
}

/** The entry for the `lib` option whose declarations pass a test, in one compiler. */
export function libWith(
  { session: { files }, graph }: CheckContext,
  { folder, version }: CompilerPackage,
  test: (text: string) => boolean,
): string | undefined {
  // A native compiler keeps them with its executable.
  const executable = `@typescript/typescript-${process.platform}-${process.arch}`;
  const lib = join((isNative(version) && graph.find(folder, executable)?.folder) || folder, "lib");
  const entries = files.list(lib).flatMap(({ name }) => /^lib\.(.+)\.d\.ts$/.exec(name)?.[1] ?? []);
  return entries.sort().find((entry) => test(files.text(join(lib, `lib.${entry}.d.ts`)) ?? ""));
}
