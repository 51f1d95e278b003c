// Tells the project's linters and formatters to skip dtspm's files.
import { join } from "node:path";
import type { Project, Workspace } from "../../project/workspace.ts";
import { DtspmError } from "../../support/errors.ts";
import type { FileReader } from "../../support/files.ts";
import { ignoreLibrary } from "../../support/libraries.ts";
import { isWithin, relativePosix } from "../../support/paths.ts";
import { stringList } from "../../support/records.ts";
import type { Session } from "../../support/session.ts";
import type { TextEdits } from "../hook/text-edits.ts";
import { inheritedIncludes } from "./biome.ts";
import { addToList, type ListRecord, removeFromList, valueIn } from "./json-list.ts";
import { anchored, withBlock, withoutBlock } from "./line-list.ts";
import type { OwnPath } from "./own-paths.ts";
import { type IgnoreList, treeReadersOf, USUAL_IGNORE_FILES } from "./tools.ts";

/**
 * Brings the entries in every ignore list up to date: with no `paths`, all go. Takes and gives the record of those in
 * JSON files, by path from the root.
 */
export async function stageIgnores(
  session: Session,
  workspace: Workspace,
  edits: TextEdits,
  paths: OwnPath[],
  earlier: Map<string, ListRecord>,
): Promise<Map<string, ListRecord>> {
  const { root } = workspace;
  const wanted = new Map<string, { list: IgnoreList; entries: OwnPath[] }>();
  const lineFiles = workspace.projects
    .flatMap(({ dir }) => USUAL_IGNORE_FILES.map((name) => join(dir, name)))
    .filter((file) => session.files.realPath(file) === file);
  for (const project of workspace.projects) {
    const entries = pathsBelow(project, paths);
    if (entries.length === 0 && project.id !== ".") continue;
    for (const reader of treeReadersOf(project, workspace, session.files))
      if ("list" in reader) wanted.set(reader.list.file, { list: reader.list, entries });
  }

  const records = new Map<string, ListRecord>();
  for (const file of new Set([
    ...wanted.keys(),
    ...lineFiles,
    ...[...earlier.keys()].map((name) => join(root, name)),
  ])) {
    const name = relativePosix(root, file);
    const { list, entries = [] } = wanted.get(file) ?? {};
    const [text, old] = [edits.read(file), earlier.get(name)];
    if (!list?.keys && !old) {
      const missing = notIgnored(withoutBlock(text)?.split(/\r\n?|\n/) ?? [], entries);
      edits.write(file, withBlock(text, missing.map(linePattern)));
      continue;
    }
    try {
      const record = await stageJsonList(file, list, entries, old, edits, session.files);
      if (record) records.set(name, record);
    } catch (error) {
      // The tool will complain of its own broken config. The typings can be installed all the same.
      if (!(error instanceof DtspmError) || error.code !== "E_TOOL_CONFIG") throw error;
      session.warn("W_NOT_IGNORED", `${name} was left as it is. ${error.message} Fix it and run \`dtspm install\`.`);
      if (old) records.set(name, old);
    }
  }
  return records;
}

async function stageJsonList(
  file: string,
  list: IgnoreList | undefined,
  entries: OwnPath[],
  old: ListRecord | undefined,
  edits: TextEdits,
  files: FileReader,
): Promise<ListRecord | undefined> {
  const text = edits.read(file);
  const own = text !== undefined && old ? removeFromList(text, file, old) : text;
  const patterns = list?.keys ? await missingPatterns(list, list.keys, own, entries, files) : [];
  if (!list?.keys || patterns.length === 0) {
    edits.write(file, own);
    return undefined;
  }
  const present = stringList(valueIn(text, file, list.keys));
  if (old?.added.join() === patterns.join() && patterns.every((pattern) => present.includes(pattern))) return old;
  const added = addToList(own, file, list.keys, patterns);
  edits.write(file, added.text);
  return added.record;
}

async function missingPatterns(
  { file, dialect }: IgnoreList,
  keys: string[],
  text: string | undefined,
  entries: OwnPath[],
  files: FileReader,
): Promise<string[]> {
  const value = valueIn(text, file, keys);
  if (value !== undefined && !Array.isArray(value))
    throw new DtspmError("E_TOOL_CONFIG", `"${keys.join(".")}" is not a list.`, { file, hint: "Make it one." });
  const patterns = stringList(value).map((pattern) => pattern.replace(/^\.\//, "/"));
  if (!dialect) return notIgnored(patterns, entries).map(linePattern);
  const glob = ({ path }: OwnPath): string => path.replace(/[\\*?[\]{}!]/g, "\\$&");
  if (dialect === "biome-1") return notIgnored(patterns, entries).map((entry) => `./${glob(entry)}`);

  const { default: picomatch } = await import("picomatch");
  const includes = [...inheritedIncludes(file, files), ...stringList(value)];
  const includesAll = value === undefined && includes.length === 0;
  const isIncluded = (entry: OwnPath): boolean => {
    const deciding = includes.findLast((pattern) => {
      const bare = pattern.replace(/^!*(?:\.\/)?|\/$/g, "");
      return bare !== "" && picomatch.isMatch(sampleIn(entry), [bare, `${bare}/**`], { dot: true });
    });
    return deciding ? !deciding.startsWith("!") : includesAll;
  };
  const exceptions = entries
    .filter(isIncluded)
    .map((entry) => `!${glob(entry)}${entry.isFolder && dialect === "biome-2.0" ? "/**" : ""}`);
  return includesAll && exceptions.length > 0 ? ["**", ...exceptions] : exceptions;
}

/** An entry that the user has taken back with `!` is left to them. */
function notIgnored(patterns: string[], entries: OwnPath[]): OwnPath[] {
  if (patterns.length === 0 || entries.length === 0) return entries;
  const rules = ignoreLibrary()({ ignoreCase: false }).add(patterns);
  return entries.filter((entry) => {
    const samples = [sampleIn(entry), ...(entry.isFolder ? [`${entry.path}/node/package.json`] : [])];
    const isTakenBack = rules.test(entry.isFolder ? `${entry.path}/` : entry.path).unignored;
    return !isTakenBack && !samples.every((sample) => rules.ignores(sample));
  });
}

const sampleIn = ({ path, isFolder }: OwnPath): string => (isFolder ? `${path}/node/index.d.ts` : path);

const linePattern = ({ path, isFolder }: OwnPath): string => anchored(path) + (isFolder ? "/" : "");

function pathsBelow({ dir }: Project, paths: OwnPath[]): OwnPath[] {
  return paths.filter(({ path }) => isWithin(dir, path)).map((own) => ({ ...own, path: relativePosix(dir, own.path) }));
}
