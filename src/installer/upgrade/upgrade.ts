// Takes out what dtspm 0.1 kept in other programs' files: a hook, ignore entries, and folders in node_modules.
import { basename, join } from "node:path";
import type { Lockfile } from "../../project/lockfile.ts";
import { storedPlacement } from "../../project/placement.ts";
import { LOCKFILE_NAME } from "../../project/places.ts";
import { isWithin, relativePosix } from "../../support/paths.ts";
import { listOf } from "../../support/text.ts";
import { removeFolder } from "../layout/folders.ts";
import { readInstallRecord } from "../layout/install-record.ts";
import type { State } from "../state.ts";
import { withoutHook } from "./hook.ts";
import { withoutIgnoreBlock, withoutListEntries } from "./ignores.ts";

/** Returns the user's files that it edits. */
export function removeOldSetup(state: State, lockfile: Lockfile, force = false): string[] {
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
  for (const [name, record] of Object.entries(lockfile.edits ?? {}))
    edit(join(root, name), (text) => withoutListEntries(text, join(root, name), record));
  for (const { dir } of projects) {
    for (const entry of changes.list(dir).filter((it) => it.isFile() && /ignore/i.test(it.name)))
      edit(join(dir, entry.name), withoutIgnoreBlock);
  }

  const configs = [...edited]
    .filter((file) => basename(file) !== "package.json")
    .map((file) => relativePosix(root, file));
  const { path, wiring } = storedPlacement(workspace, lockfile);
  if (configs.length > 0 && wiring !== "node-modules") {
    const advice = `Have them ignore ${path}/ and ${LOCKFILE_NAME}, or run \`dtspm eject\` to move the typings into package.json.`;
    session.warn(
      "W_LINTED",
      `dtspm no longer edits other tools' files, and took its entries out of ${listOf(configs)}. ${advice}`,
    );
  }
  removeModuleFolders(state, force);
  return [...edited];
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
