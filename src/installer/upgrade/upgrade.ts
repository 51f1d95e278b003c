// Takes out what dtspm 0.1 kept in other programs' files: a hook, ignore entries, and folders in node_modules.
import { join } from "node:path";
import type { Lockfile } from "../../project/lockfile.ts";
import { parseJsonObject } from "../../support/json.ts";
import { removeMembers, setProperty } from "../../support/json-edit.ts";
import { isWithin } from "../../support/paths.ts";
import { dig, isRecord, stringEntries } from "../../support/records.ts";
import { removeFolder } from "../layout/folders.ts";
import { readInstallRecord } from "../layout/install-record.ts";
import type { State } from "../state.ts";

const BLOCK = /(\r\n|\n|\r|^)# dtspm: start[\s\S]*?[\r\n]# dtspm: end/;
const MARKS = /^# dtspm: (?:start|end).*(?:\r\n|\n|\r)?/gm;
const HOOK = String.raw`node -e "[^"]*" \|\| dtspm install --hook`;
const ALONE = new RegExp(`^${HOOK}$`);
const BEFORE_OTHERS = new RegExp(String.raw`\(${HOOK}\) && (.*)$`, "s");

/** Returns the user's files that it edits. While the typings folder stays, so do the entries that keep tools out of it. */
export function removeOldSetup(state: State, lockfile: Lockfile, keepsFolder: boolean, force = false): string[] {
  const { workspace, changes } = state;
  const texts = withoutIgnoreEntries(state, lockfile);
  for (const file of keepsFolder ? texts.keys() : []) texts.set(file, changes.text(file)?.replace(MARKS, ""));
  const file = join(workspace.root, "package.json");
  const text = texts.get(file) ?? changes.text(file);
  if (text !== undefined) texts.set(file, withoutHook(text, file));
  for (const [path, after] of texts) changes.writeText(path, after);
  removeModuleFolders(state, force);
  return [...texts.keys()];
}

/** The new text of each file in which dtspm told another tool to ignore its own. */
export function withoutIgnoreEntries(
  { session: { files }, workspace: { root, projects } }: Pick<State, "session" | "workspace">,
  lockfile: Lockfile,
): Map<string, string | undefined> {
  const texts = new Map<string, string | undefined>();
  const edit = (file: string, change: (text: string) => string | undefined): void => {
    const before = isWithin(root, file) ? files.text(file) : undefined;
    if (before !== undefined && change(before) !== before) texts.set(file, change(before));
  };
  for (const [name, record] of Object.entries(lockfile.edits ?? {}))
    edit(join(root, name), (text) => withoutListEntries(text, join(root, name), record));
  for (const { dir } of projects) {
    for (const entry of files.list(dir).filter((it) => it.isFile() && /ignore/i.test(it.name)))
      edit(join(dir, entry.name), withoutIgnoreBlock);
  }
  return texts;
}

function removeModuleFolders({ session, workspace, changes }: State, force: boolean): void {
  const { root, projects } = workspace;
  const stores = [".pnpm", ".bun"].map((store) => join(root, "node_modules", store));
  for (const dir of [...projects.map((project) => project.dir), ...stores]) {
    for (const entry of changes.list(join(dir, "node_modules/@types"))) {
      const folder = join(dir, "node_modules/@types", entry.name);
      const record = readInstallRecord(folder, changes);
      // Format 1 went with links in place of copies.
      if (entry.isSymbolicLink() && record) changes.remove(folder);
      else if (record) removeFolder(folder, record, { session, root, changes, edits: force ? "overwrite" : "warn" });
    }
  }
}

/** A file of gitignore's format without dtspm's lines. Nothing for a file that dtspm created and nobody added to. */
function withoutIgnoreBlock(text: string): string | undefined {
  const found = BLOCK.exec(text);
  if (!found) return text;
  const rest = text.slice(found.index + found[0].length);
  return found[1] ? text.slice(0, found.index) + rest : rest.replace(/^(?:\r\n|\n|\r)/, "") || undefined;
}

/**
 * A JSON config without the entries that the lockfile records: those `added` to the `list` at some keys. What was
 * `created` for them, from the keys of the outermost thing, goes too unless the user has put something there since.
 */
function withoutListEntries(text: string, file: string, record: Record<string, string[]>): string | undefined {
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

/** The text of a package.json with the user's own scripts alone. A hook that they have rewritten is theirs. */
function withoutHook(text: string, file: string): string {
  const { scripts } = parseJsonObject(text, file, "E_PACKAGE_JSON");
  const emptied = stringEntries(scripts).flatMap(([event, script]) => (ALONE.test(script) ? [event] : []));
  if (emptied.length > 0 && emptied.length === Object.keys(scripts ?? {}).length)
    return removeMembers(text, [], ["scripts"]);
  let result = emptied.length > 0 ? removeMembers(text, ["scripts"], emptied) : text;
  for (const [event, script] of stringEntries(scripts).filter(([, it]) => BEFORE_OTHERS.test(it)))
    result = setProperty(
      result,
      ["scripts", event],
      script.replace(BEFORE_OTHERS, (_hook, rest: string) => unbracketed(rest)),
    );
  return result;
}

/** The hook put brackets around commands such as `husky || true`, which would have swallowed its failure. */
function unbracketed(commands: string): string {
  const inner = /^\( (.*) \)$/s.exec(commands)?.[1];
  return inner !== undefined && /\|\||;/.test(inner) && !/[#\n]|;\s*$/.test(inner) ? inner : commands;
}
