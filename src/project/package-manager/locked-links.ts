// Two package managers can't get over a link that they have made, once package.json no longer asks for it.
import { basename, dirname, join } from "node:path";
import type { Changes } from "../../support/changes.ts";
import { parseJsonObject } from "../../support/json.ts";
import { removeMembers } from "../../support/json-edit.ts";
import { relativePosix } from "../../support/paths.ts";
import { dig, isRecord } from "../../support/records.ts";
import type { Workspace } from "../workspace.ts";
import type { EntryEdit } from "./edit.ts";
import type { PackageManager } from "./index.ts";
import { localFolderOf } from "./listing.ts";

/** Takes out the package manager's record of the folder that an entry has led to, if it has led to one. */
export function forgetLink(changes: Changes, { root, packageManager }: Workspace, { project, name }: EntryEdit): void {
  const folder = localFolderOf(project, name);
  if (!folder) return;
  const { lockfile, kind } = packageManager;
  const text = lockfile && changes.text(lockfile);
  if (text) changes.writeText(lockfile, withoutLinksTo(relativePosix(root, folder), text, packageManager));
  // Without a lockfile npm goes by node_modules.
  else if (kind === "npm")
    for (const dir of [project.dir, root]) removeLinkTo(folder, join(dir, "node_modules", name), changes);
}

function removeLinkTo(folder: string, link: string, changes: Changes): void {
  const target = changes.realPath(link);
  const isLink = target !== join(changes.realPath(dirname(link)), basename(link));
  if (isLink && target === changes.realPath(folder)) changes.remove(link);
}

/** The text of the package manager's lockfile without the links to a folder, which is given from the root. */
function withoutLinksTo(folder: string, text: string, { kind, lockfile = "" }: PackageManager): string {
  // pnpm 12 refuses a dependency's link that no override accounts for. It resolves one that is missing.
  if (kind === "pnpm")
    return text.replace(/^ {6}\S+: link:(.+)\r?\n/gm, (line, target: string) => (target === folder ? "" : line));
  if (kind !== "npm") return text;
  // npm keeps a link for as long as its version is in range, even when the folder is gone.
  const tables = parseJsonObject(text, lockfile, "E_PACKAGE_JSON");
  return ["packages", "dependencies"].reduce((result, name) => {
    const table = tables[name];
    const links = Object.keys(isRecord(table) ? table : {}).filter(
      (key) =>
        `${key}/`.startsWith(`${folder}/`) ||
        dig(table, key, "resolved") === folder ||
        dig(table, key, "version") === `file:${folder}`,
    );
    return removeMembers(result, [name], links);
  }, text);
}
