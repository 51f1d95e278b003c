// Two package managers can't get over a link in their lockfile once package.json no longer asks for it.
import { parseJsonObject } from "../../support/json.ts";
import { removeMembers } from "../../support/json-edit.ts";
import { dig, isRecord } from "../../support/records.ts";
import type { PackageManager } from "./index.ts";

/** The text of the package manager's lockfile without the links to a folder, which is given from the root. */
export function withoutLinksTo(folder: string, text: string, { kind, lockfile = "" }: PackageManager): string {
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
