// What kind of trouble an error is, and whether some declarations have what it misses.
// The compiler's codes have kept their meaning since 1.5.

import { join } from "node:path";
import { type CompilerPackage, isNative } from "../../../compiler/checker/load.ts";
import type { Declared } from "../../../compiler/service/messages.ts";
import { scanDeclarations, scanSource } from "../../../declarations/scan.ts";
import { maskLiterals } from "../../../declarations/tokens.ts";
import { fitsPattern } from "../../../support/wildcard.ts";
import type { InspectedError } from "../checked-program.ts";
import type { CheckContext } from "../checked-project.ts";

export const NO_SUCH_TYPE = 2694;
const UNRESOLVED_MODULE = [2306, 2307, 2665, 2688, 2792, 2834, 2835, 2875, 7016];
const UNKNOWN_NAME = [2304, 2503, 2552, 2580, 2581, 2582, 2583, 2584, 2591, 2592, 2593, 2867, 2868];
const UNKNOWN_MEMBER =
  /(?:no exported member(?: named)?|Property) '([^']+)'(?:\.| does not exist)|'([^']+)' does not exist in type/;
const CONFLICT = [2300, 2374, 2375, 2386, 2403, 2428, 2432, 2451, 2567, 2649, 2687, 2717, 6200];
const MISMATCH = [2322, 2344, 2345, 2352, 2379, 2416, 2430, 2589, 2719, 2739, 2740, 2741, 2769, 2786, 1360, 2375];

/** A type gets more or fewer type arguments than it takes. */
export const hasWrongArity = ({ code }: InspectedError): boolean => [2314, 2315, 2707].includes(code);
export const isUnresolvedModule = ({ code }: InspectedError): boolean => UNRESOLVED_MODULE.includes(code);
/** A parameter without a type, which it would have got from the function that it is passed to. */
export const isImplicitAny = ({ code }: InspectedError): boolean => code === 7006 || code === 7031;
/** Two declarations of one name that can't be merged. TS2375 has had a second meaning since 4.4. */
export const isConflict = ({ code, message }: InspectedError): boolean =>
  CONFLICT.includes(code) && !message.includes("not assignable");
/** One type that doesn't fit another. */
export const isMismatch = (error: InspectedError): boolean => MISMATCH.includes(error.code) && !isConflict(error);

/** The first thing that the message quotes: a module, a name or a type. */
export const quotedIn = ({ message }: InspectedError): string | undefined => /'([^']+)'/.exec(message)?.[1];

/** A name that nothing in scope declares. From TypeScript 6 on, Node's modules are reported as such too. */
export const unknownName = (error: InspectedError): string | undefined =>
  UNKNOWN_NAME.includes(error.code) ? quotedIn(error) : undefined;

/** A member, an option or an export that its holder lacks. */
export function unknownMember({ message }: InspectedError): string | undefined {
  const [, member, option] = UNKNOWN_MEMBER.exec(message) ?? [];
  return member ?? option;
}

export const declarationsAt = ({ facts }: InspectedError): Declared[] => [
  ...facts.holder,
  ...facts.actual,
  ...facts.expected,
  ...facts.root,
];

export const liesIn = ({ file, start }: { file?: string; start?: number }, declared: Declared): boolean =>
  file === declared.file && start !== undefined && declared.start <= start && start < declared.end;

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
