// Takes out what dtspm 0.1 kept in other programs' files: a hook, ignore entries, and folders in node_modules.
import { join } from "node:path";
import type { Lockfile } from "../../project/lockfile.ts";
import { isWithin } from "../../support/paths.ts";
import { removeFolder } from "../layout/folders.ts";
import { readInstallRecord } from "../layout/install-record.ts";
import type { State } from "../state.ts";
import { withoutHook } from "./hook.ts";
import { withoutIgnoreBlock, withoutListEntries } from "./ignores.ts";

/** Returns the user's files that it edits. */
export function removeOldSetup(state: State, { edits = {} }: Lockfile, force = false): string[] {
  const { session, workspace, changes } = state;
  const { root, projects } = workspace;
  const edited = new Set<string>();
  const edit = (file: string, change: (text: string) => string | undefined): void => {
    const before = isWithin(root, file) ? changes.text(file) : undefined;
    const after = before === undefined ? undefined : change(before);
    if (after === before) return;
    changes.writeText(file, after);
    edited.add(file);
  };
  edit(join(root, "package.json"), (text) => withoutHook(text, join(root, "package.json")));
  for (const [name, record] of Object.entries(edits))
    edit(join(root, name), (text) => withoutListEntries(text, join(root, name), record));
  for (const { dir } of projects) {
    for (const entry of changes.list(dir).filter((it) => it.isFile() && /ignore/i.test(it.name)))
      edit(join(dir, entry.name), withoutIgnoreBlock);
  }

  const stores = [".pnpm", ".bun"].map((store) => join(root, "node_modules", store));
  for (const typesFolder of [...projects.map(({ dir }) => dir), ...stores].map((dir) =>
    join(dir, "node_modules/@types"),
  )) {
    for (const { name } of changes.list(typesFolder).filter((entry) => entry.isDirectory())) {
      const record = readInstallRecord(join(typesFolder, name), changes);
      if (record)
        removeFolder(join(typesFolder, name), record, { session, root, changes, edits: force ? "overwrite" : "warn" });
    }
  }
  return [...edited];
}
