// dtspm's folders in node_modules/@types. Each has an install record; whatever has none is somebody else's.
import { readlinkSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import type { FileReader } from "../../support/files.ts";
import { FilePool } from "./file-pool.ts";
import { type FolderRules, removeFolder, stageFolder } from "./folders.ts";
import { type InstallRecord, readInstallRecord } from "./install-record.ts";
import type { RenderedFolder } from "./render.ts";

export function typesFolderOf(dir: string): string {
  return join(dir, "node_modules/@types");
}

/** What the `@types` folders of a workspace hold. */
export class ModulesState {
  readonly records = new Map<string, InstallRecord>();
  /** Links into a typings folder, which earlier versions of dtspm made in place of copies. */
  readonly links = new Set<string>();
  readonly #foreign = new Set<string>();

  constructor(typesFolders: string[], files: FileReader, isOwnTarget: (target: string) => boolean) {
    for (const typesFolder of typesFolders) {
      for (const entry of files.list(typesFolder).filter(({ name }) => !name.startsWith("."))) {
        const folder = join(typesFolder, entry.name);
        const record = entry.isDirectory() ? readInstallRecord(folder, files) : undefined;
        if (record) this.records.set(folder, record);
        else if (entry.isSymbolicLink() && isOwnTarget(linkTarget(folder))) this.links.add(folder);
        // A package manager can leave an empty folder behind.
        else if (!entry.isDirectory() || files.list(folder).some(({ name }) => !name.startsWith(".")))
          this.#foreign.add(folder);
      }
    }
  }

  isForeign(folder: string): boolean {
    return this.#foreign.has(folder);
  }

  isOwn(folder: string): boolean {
    return this.records.has(folder) || this.links.has(folder);
  }
}

/** Stages the difference between dtspm's folders there and what is wanted. Those in `spared` stay as they are. */
export async function stageModuleFolders(
  wanted: Map<string, RenderedFolder>,
  state: ModulesState,
  spared: (folder: string) => boolean,
  rules: FolderRules,
): Promise<void> {
  const { transaction } = rules;
  for (const [folder, record] of state.records)
    if (!wanted.has(folder) && !spared(folder)) removeFolder(dirname(folder), folder, record, rules);
  for (const link of state.links) if (!wanted.has(link)) transaction.replaceFolder(dirname(link), link, undefined, []);
  for (const [folder, contents] of wanted) {
    const rendered = { ...contents, pool: new FilePool(rules.session, folder) };
    const { label, files } = rendered;
    if (state.links.has(folder)) {
      transaction.replaceFolder(dirname(folder), folder, rendered, []);
      continue;
    }
    const old = state.records.get(folder);
    const isCurrent =
      old?.integrity === label.integrity &&
      Object.keys(old.files).length === files.size &&
      [...files].every(([path, { digest }]) => old.files[path] === digest);
    await stageFolder(
      { folder, typingsDir: dirname(folder), package: label },
      old,
      isCurrent,
      async () => rendered,
      rules,
    );
  }
}

function linkTarget(link: string): string {
  try {
    return resolve(dirname(link), readlinkSync(link));
  } catch {
    // A reader that shows planned changes can list a link that is not on disk.
    return link;
  }
}
