import { accessSync, constants, existsSync, rmSync } from "node:fs";
import { dirname } from "node:path";
import { setImmediate as letSignalsIn } from "node:timers/promises";
import { DtspmError } from "../../support/errors.ts";
import { type FileReader, fingerprint, statIfPresent } from "../../support/files.ts";
import { ancestors, isWithin, quickJoin } from "../../support/paths.ts";
import { remember } from "../../support/records.ts";
import { removeEmptyFolders, type StagedFile, stageFile, staysInside, type WriteOptions } from "../../support/write.ts";
import type { ProjectLock } from "./project-lock.ts";
import { type Move, move, type StagedFolder, StagingArea } from "./staging.ts";
import type { Delivery } from "./write-folder.ts";

/** One change as it was asked for. A file without content is removed, and so is a folder that gets and keeps nothing. */
export type PlannedChange =
  | { kind: "folder"; path: string; delivery: Delivery | undefined; kept: string[] }
  | { kind: "file"; path: string; content: Buffer | string | undefined };

/**
 * All the changes of one command. Everything is written out of sight first, so a full disk or a missing permission
 * leaves the project as it was; `commit` then only renames. Without a lock it is a dry run, and only keeps the list.
 */
export class Transaction {
  /** The files and folders that change. */
  readonly changed: string[] = [];
  /** The same with their content, in dry runs too. */
  readonly planned: PlannedChange[] = [];
  readonly #root: string;
  readonly #lock: ProjectLock | undefined;
  readonly #files: FileReader;
  readonly #areas = new Map<string, StagingArea>();
  readonly #folders: StagedFolder[] = [];
  readonly #steps = new Map<string, StagedFile>();
  /** Folders that may be left empty, each with the one to stop at. */
  readonly #tidy = new Map<string, string>();
  readonly #tidyOnCommit = new Map<string, string>();
  #closed = false;

  constructor(root: string, lock: ProjectLock | undefined, files: FileReader) {
    this.#root = root;
    this.#lock = lock;
    this.#files = files;
  }

  /** Undoes what a killed run left in a typings folder. Comes before reading it. */
  recover(typingsDir: string): void {
    if (this.#lock && staysInside(this.#root, typingsDir) && new StagingArea(typingsDir).recover()) {
      this.#tidyOnCommit.set(typingsDir, this.#root);
    }
  }

  /** Gives a folder a package's files, and keeps the `kept` ones that it has now. With neither, it goes. */
  replaceFolder(typingsDir: string, folder: string, delivery: Delivery | undefined, kept: string[]): void {
    this.planned.push({ kind: "folder", path: folder, delivery, kept });
    if (!this.#begin(folder, folder)) return;
    const area = remember(this.#areas, typingsDir, () => {
      assertWritable(typingsDir);
      const fresh = new StagingArea(typingsDir);
      this.#begin(undefined, fresh.dir);
      return fresh;
    });
    this.#folders.push(area.stage(folder, delivery, kept));
    if (!delivery) this.#tidyOnCommit.set(typingsDir, this.#root);
  }

  /** Files are replaced in the order of these calls, after the folders. A later call for a path overrules the earlier. */
  writeFile(path: string, content: Buffer | string, options?: WriteOptions): void {
    this.#planFile(path, content);
    if (!this.#begin(path, path)) return;
    // A rename would replace a file that its owner made read-only.
    if (existsSync(path)) accessSync(path, constants.W_OK);
    this.#lock?.noteStaged(path);
    this.#steps.set(path, stageFile(path, content, options));
  }

  removeFile(path: string): void {
    this.#planFile(path, undefined);
    if (!this.#begin(path, dirname(path))) return;
    accessSync(dirname(path), constants.W_OK);
    this.#steps.set(path, { commit: () => rmSync(path, { force: true }), discard() {} });
    this.#tidyOnCommit.set(dirname(path), this.#root);
  }

  /** What a file is to hold: `null` if it is to be removed, and `undefined` if nothing is staged for it. */
  pending(path: string): Buffer | null | undefined {
    const change = this.planned.find((planned) => planned.path === path);
    if (change?.kind !== "file") return undefined;
    return change.content === undefined ? null : Buffer.from(change.content);
  }

  /** The renames run without a pause, so that Ctrl-C comes either before them or after. */
  async commit(signal: AbortSignal | undefined): Promise<void> {
    await letSignalsIn();
    signal?.throwIfAborted();
    const done: Move[] = [];
    try {
      for (const step of this.#folders.flatMap(({ moves }) => moves)) {
        move(step);
        done.push(step);
      }
    } catch (error) {
      for (const [from, to] of done.reverse()) move([to, from]);
      throw error;
    }
    for (const step of this.#steps.values()) step.commit();
    this.#steps.clear();
    for (const [folder, limit] of this.#tidyOnCommit) this.#tidy.set(folder, limit);
    this.close();
  }

  /** Drops whatever was not committed. */
  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    for (const step of this.#steps.values()) step.discard();
    for (const area of this.#areas.values()) area.clear();
    for (const [folder, limit] of [...this.#tidy].reverse()) removeEmptyFolders(folder, limit);
  }

  /** Brings the reader's record up to date with what was committed. */
  observeChanges(): void {
    const { observed } = this.#files;
    const changed = new Set(this.changed);
    const staging = [...this.#areas.values()].map(({ dir }) => dir);
    const above = new Set([this.#root, ...[...this.changed, ...staging].flatMap((path) => ancestors(path))]);
    for (const observation of ["kind", "content", "names"] as const) {
      for (const path of observed[observation].keys()) {
        const affected = above.has(path) || (changed.size > 0 && ancestors(path).some((folder) => changed.has(folder)));
        if (affected) observed[observation].set(path, fingerprint(observation, path));
      }
    }
    this.observeWrittenFiles(observed.content);
  }

  observeWrittenFiles(prints: Map<string, string>): void {
    for (const { folder, written } of this.#folders) {
      for (const file of written) {
        const path = quickJoin(folder, file.path);
        prints.set(path, file.print);
        this.#files.digests.set(path, file);
      }
    }
  }

  #planFile(path: string, content: Buffer | string | undefined): void {
    const earlier = this.planned.findIndex((planned) => planned.path === path);
    this.planned[earlier === -1 ? this.planned.length : earlier] = { kind: "file", path, content };
    this.#steps.get(path)?.discard();
  }

  /** Returns whether the change is really to be made. `place` is what must not lead out of the project. */
  #begin(path: string | undefined, place: string): boolean {
    if (this.#closed) throw new Error("The transaction has ended.");
    if (!staysInside(this.#root, place)) {
      throw new DtspmError(
        "E_UNSAFE_PATH",
        "A link on this path leads out of the project, so dtspm won't write there.",
        {
          file: path ?? place,
          hint: "Replace the link with a real file or folder.",
        },
      );
    }
    if (path && !this.changed.includes(path)) this.changed.push(path);
    const parent = dirname(path ?? place);
    const existing = ancestors(parent).find((folder) => statIfPresent(folder)) ?? this.#root;
    if (existing !== parent && isWithin(this.#root, existing)) this.#tidy.set(parent, existing);
    return this.#lock !== undefined;
  }
}

/** Fails on the folder that the user knows, before anything fails on a staging folder below it. */
function assertWritable(folder: string): void {
  const existing = ancestors(folder).find((path) => statIfPresent(path)) ?? folder;
  if (!statIfPresent(existing)?.isDirectory()) {
    const hint = "Move it away and run the command again.";
    throw new DtspmError("E_FILESYSTEM", "This is a file, where dtspm needs a folder.", { file: existing, hint });
  }
  accessSync(existing, constants.W_OK);
}
