import { rmSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { BUSY_FOLDER } from "../../project/places.ts";
import type { Difference } from "../../support/changes.ts";
import { errorCode } from "../../support/errors.ts";
import { readIfPresent } from "../../support/files.ts";
import { relativePosix } from "../../support/paths.ts";
import { removeEmptyFolders, staysInside, writeFileAtomic } from "../../support/write.ts";
import { newTwin, oldTwin, redo, type Step } from "./step.ts";

/**
 * Lets the next command deal with one that was killed. The first file lists the paths that may have twins to clear
 * away. The second is there only from when all new content is staged until the last rename, and lists the steps: a
 * change that was killed in that time is finished, and any other has either not begun or is whole.
 */
export class Journal {
  readonly #root: string;
  readonly #pathsFile: string;
  readonly #stepsFile: string;

  constructor(root: string) {
    this.#root = root;
    this.#pathsFile = join(root, BUSY_FOLDER, "journal/paths");
    this.#stepsFile = join(root, BUSY_FOLDER, "journal/steps");
  }

  begin(differences: Difference[]): void {
    const paths = differences.map(({ path, content }) => ({ path, action: content ? "replace" : "remove" }));
    this.#write(this.#pathsFile, paths, false);
  }

  commit(steps: Step[]): void {
    this.#write(this.#stepsFile, steps, true);
  }

  /**
   * Finishes what a killed command began, and says so. It stops at a path that has been saved since, because a later
   * step may remove what that one was to keep.
   */
  recover(): string | undefined {
    const steps = this.#read(this.#stepsFile).filter(({ path }) => staysInside(this.#root, dirname(path)));
    const saved = steps.find((step) => !redo(step));
    this.end();
    if (!saved) return steps.length > 0 ? "An interrupted command's changes were finished first." : undefined;
    const file = relativePosix(this.#root, saved.path);
    return `An interrupted command is left unfinished, since ${file} was saved after it. Run that command again.`;
  }

  /** Clears away the twins, the folders that are left empty, and itself. */
  end(): void {
    rmSync(this.#stepsFile, { force: true });
    try {
      for (const { path, action } of this.#read(this.#pathsFile)) {
        for (const twin of [newTwin(path), oldTwin(path)]) rmSync(twin, { force: true, recursive: true });
        if (action === "remove") removeEmptyFolders(dirname(path), this.#root);
      }
      rmSync(dirname(this.#pathsFile), { force: true, recursive: true });
    } catch (error) {
      // The project is whole by now, and the next command tries again.
      if (!errorCode(error)) throw error;
    }
  }

  #write(file: string, entries: { path: string }[], flush: boolean): void {
    const listed = entries.map((entry) => ({ ...entry, path: relative(this.#root, entry.path) }));
    writeFileAtomic(file, JSON.stringify(listed), { flush });
  }

  #read(file: string): Step[] {
    try {
      const steps: Step[] = JSON.parse(readIfPresent(file)?.toString() ?? "[]");
      return steps.map((step) => ({ ...step, path: resolve(this.#root, step.path) }));
    } catch (error) {
      // A power cut can leave the list of paths empty.
      if (errorCode(error) && !(error instanceof TypeError)) throw error;
      return [];
    }
  }
}
