import { dirname, join } from "node:path";
import type { Ignore } from "ignore";
import type { FileReader } from "../support/files.ts";
import { ignoreLibrary } from "../support/libraries.ts";
import { ancestors, isWithin, relativePosix } from "../support/paths.ts";
import { remember } from "../support/records.ts";

/** A file that git ignores is missing from a fresh clone, so it must have no say in the lockfile. */
export class IgnoreRules {
  readonly #files: FileReader;
  readonly #byFolder = new Map<string, Ignore>();

  constructor(files: FileReader) {
    this.#files = files;
  }

  /** By the .gitignore files from `root` down to `path`. The caller has asked about the folders between. */
  ignores(root: string, path: string, isFolder: boolean): boolean {
    const folders = ancestors(dirname(path)).filter((above) => isWithin(root, above));
    for (const [at, folder] of folders.entries()) {
      const { ignored, unignored } = this.#rulesIn(folder).test(relativePosix(folder, path) + (isFolder ? "/" : ""));
      // A folder that a nearer file takes back must not count against its contents under the rules further up.
      for (const above of unignored && isFolder ? folders.slice(at + 1) : [])
        this.#rulesIn(above).add(`!/${relativePosix(above, path).replace(/[\\*?[]/g, "\\$&")}/`);
      if (ignored || unignored) return ignored;
    }
    return false;
  }

  #rulesIn(folder: string): Ignore {
    return remember(this.#byFolder, folder, () => {
      const lines = (this.#files.text(join(folder, ".gitignore")) ?? "").split(/\r\n?|\n/);
      return ignoreLibrary()({ ignoreCase: false, allowRelativePaths: true }).add(lines);
    });
  }
}
