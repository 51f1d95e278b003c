import { parseJsonObject } from "../../support/json.ts";
import { removeMembers } from "../../support/json-edit.ts";
import { dig, isRecord } from "../../support/records.ts";

const BLOCK = /(\r\n|\n|\r|^)# dtspm: start[\s\S]*?[\r\n]# dtspm: end/;

/** A file of gitignore's format without dtspm's lines. Nothing for a file that dtspm created and nobody added to. */
export function withoutIgnoreBlock(text: string): string | undefined {
  const found = BLOCK.exec(text);
  if (!found) return text;
  const rest = text.slice(found.index + found[0].length);
  return found[1] ? text.slice(0, found.index) + rest : rest.replace(/^(?:\r\n|\n|\r)/, "") || undefined;
}

/**
 * A JSON config without the entries that the lockfile records: those `added` to the `list` at some keys. What was
 * `created` for them, from the keys of the outermost thing, goes too unless the user has put something there since.
 */
export function withoutListEntries(text: string, file: string, record: Record<string, string[]>): string | undefined {
  const { list, added, created } = record;
  const valueIn = (json: string, keys: string[]): unknown => dig(parseJsonObject(json, file, "E_TOOL_CONFIG"), ...keys);
  const items = list && valueIn(text, list);
  if (!list || !added || !Array.isArray(items)) return text;
  const hasOthers = items.some((item) => !added.includes(item));
  // "**" is what the user's later exclusions are taken from.
  const ours = added.filter((item) => !(hasOthers && item === "**")).map((item) => items.lastIndexOf(item));
  let result = removeMembers(text, list, ours);
  for (let depth = list.length; created && depth >= created.length; depth--) {
    const value = valueIn(result, list.slice(0, depth));
    if (!(Array.isArray(value) || isRecord(value)) || Object.keys(value).length > 0) break;
    if (depth === 0) return undefined;
    result = removeMembers(result, list.slice(0, depth - 1), list.slice(depth - 1, depth));
  }
  return result;
}
