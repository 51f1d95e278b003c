// Every entry that dtspm adds to a user's config starts with `././`. It means the same as `./`, and tells whose the
// entry is without a comment, which would break tools that read tsconfig as JSON, and without a record kept elsewhere,
// which a fresh clone might lack. Longer marks say that the list around the entry was there before, though empty.

import { conflictSides } from "../../support/conflicts.ts";
import { errorCode } from "../../support/errors.ts";
import { parseJsonObject } from "../../support/json.ts";
import { addMembers, removeMembers, setProperty } from "../../support/json-edit.ts";
import { isRecord, own, stringList } from "../../support/records.ts";
import { STATE_FOLDER } from "../places.ts";

export const OPTIONS = ["typeRoots", "types", "paths", "exclude"] as const;
export type Option = (typeof OPTIONS)[number];

/** Relative paths, without marks. */
export interface Additions {
  typeRoots?: string[];
  types?: string[];
  paths?: Record<string, string[]>;
  exclude?: string[];
}

const MARK = "././";
const IN_EMPTY_LIST = "./././";
const IN_EMPTY_OPTIONS = "././././";

const pathOf = (option: Option): string[] => (option === "exclude" ? [option] : ["compilerOptions", option]);
const parse = (text: string): Record<string, unknown> => parseJsonObject(text, "", "E_TSCONFIG");
const isEmpty = (value: unknown): boolean =>
  typeof value === "object" && value !== null && Object.keys(value).length === 0;
const hasMark = (value: unknown, mark = MARK): boolean =>
  [value].flat().some((item) => typeof item === "string" && item.startsWith(mark));
const isGeneratedBase = (value: unknown): value is string =>
  typeof value === "string" && value.includes(`/${STATE_FOLDER}/`);

/** What a config itself says of an option; `null` resets an inherited value. */
export function ownValue(json: Record<string, unknown>, option: string): unknown {
  const topLevel = ["exclude", "include", "files"].includes(option);
  return own(topLevel ? json : isRecord(json.compilerOptions) ? json.compilerOptions : undefined, option);
}

/** Adds entries to the config's own lists. */
export function addEntries(text: string, additions: Additions): string {
  const json = parse(text);
  let result = text;
  for (const option of OPTIONS) {
    const [entries, existing] = [additions[option], ownValue(json, option)];
    if (!entries) continue;
    const mark = isEmpty(existing)
      ? IN_EMPTY_LIST
      : option !== "exclude" && isEmpty(json.compilerOptions)
        ? IN_EMPTY_OPTIONS
        : MARK;
    const marked = (list: string[]): string[] => list.map((path) => mark + path.replace(/^\.\//, ""));
    const value = Array.isArray(entries)
      ? marked(entries)
      : Object.fromEntries(Object.entries(entries).map(([key, list]) => [key, marked(list)]));
    result = existing
      ? addMembers(result, pathOf(option), value, option === "typeRoots" ? "first" : "last")
      : setProperty(result, pathOf(option), value);
  }
  return result;
}

/** dtspm's entries in one of a config's own lists, without their marks. */
export function markedEntries(text: string, option: Option): string[] {
  return stringList(ownValue(parse(text), option)).flatMap((entry) =>
    hasMark(entry) ? entry.replace(/^(?:\.\/)+/, "") : [],
  );
}

/** Makes a config that extends nothing extend a generated one. */
export function addBase(text: string, base: string, createdByUs: boolean): string {
  return setProperty(text, ["extends"], createdByUs ? MARK + base.replace(/^\.\//, "") : base, "first");
}

/** Whether dtspm created the file itself. */
export function wasCreatedByUs(text: string): boolean {
  return [parse(text).extends].flat().some((base) => isGeneratedBase(base) && hasMark(base));
}

/** The config as it was before `addEntries` and `addBase`, with whatever the user has changed since. */
export function removeWiring(text: string): string {
  const json = parse(text);
  const bases = [json.extends].flat();
  let result = text;
  if (bases.some(isGeneratedBase)) {
    const ours = bases.flatMap((base, index) => (isGeneratedBase(base) ? [index] : []));
    result =
      ours.length === bases.length ? removeMembers(result, [], ["extends"]) : removeMembers(result, ["extends"], ours);
  }
  const emptied: Option[] = [];
  let keepOptions = false;
  for (const option of OPTIONS) {
    const value = ownValue(json, option);
    const members = Object.entries(typeof value === "object" && value !== null ? value : {});
    const ours = members.filter(([, member]) => hasMark(member));
    const values = ours.flatMap(([, member]) => member);
    keepOptions ||= hasMark(values, IN_EMPTY_OPTIONS);
    if (ours.length === 0) continue;
    if (ours.length === members.length && (!hasMark(values, IN_EMPTY_LIST) || hasMark(values, IN_EMPTY_OPTIONS)))
      emptied.push(option);
    else
      result = removeMembers(
        result,
        pathOf(option),
        ours.map(([key]) => (Array.isArray(value) ? Number(key) : key)),
      );
  }
  const inOptions = emptied.filter((option) => option !== "exclude");
  const onlyOurs = inOptions.length > 0 && inOptions.length === Object.keys(json.compilerOptions ?? {}).length;
  if (emptied.includes("exclude")) result = removeMembers(result, [], ["exclude"]);
  return onlyOurs && !keepOptions
    ? removeMembers(result, [], ["compilerOptions"])
    : removeMembers(result, ["compilerOptions"], inOptions);
}

/** Our side of a config with git's conflict markers, if the sides differ only in dtspm's entries. Else the text itself. */
export function withoutOwnConflicts(text: string): string {
  const sides = conflictSides(text);
  try {
    return sides && sameMeaning(removeWiring(sides[0]), removeWiring(sides[1])) ? sides[0] : text;
  } catch (error) {
    // The conflict is then reported where the whole text is read.
    if (errorCode(error) !== "E_TSCONFIG") throw error;
    return text;
  }
}

/** Whether two texts say the same, so that a config that a formatter has been over is left alone. */
export function sameMeaning(a: string, b: string): boolean {
  const canonical = (text: string): string =>
    JSON.stringify(parse(text), (key, value) => {
      if (Array.isArray(value) && (key === "types" || key === "exclude")) return value.toSorted();
      return isRecord(value) ? Object.fromEntries(Object.entries(value).sort(([x], [y]) => (x < y ? -1 : 1))) : value;
    });
  return canonical(a) === canonical(b);
}
