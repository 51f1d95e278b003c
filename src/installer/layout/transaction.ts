// The former interface to a command's changes, for the callers that have yet to build `Changes`.
import { Changes } from "../../support/changes.ts";
import type { FileReader } from "../../support/files.ts";
import { applyChanges } from "../apply/apply.ts";
import type { FolderFile, Label } from "./install-record.ts";

type Delivery = { label: Label; files: Map<string, FolderFile & { read(): Buffer }> };

export type PlannedChange =
  | { kind: "folder"; path: string; delivery: Delivery | undefined; kept: string[] }
  | { kind: "file"; path: string; content: Buffer | string | undefined };

export class Transaction {
  readonly changes: Changes;
  readonly planned: PlannedChange[] = [];
  readonly changed: string[] = [];
  readonly #root: string | undefined;

  constructor(root: string, lock: unknown, files: FileReader) {
    this.changes = files instanceof Changes ? files : new Changes();
    this.#root = lock ? root : undefined;
  }

  writeFile(path: string, content: Buffer | string, _options?: unknown): void {
    this.changes.write(path, content);
  }

  removeFile(path: string): void {
    this.changes.remove(path);
  }

  list(): void {
    this.changed.splice(0, Infinity, ...this.changes.differences().map(({ path }) => path));
    this.planned.length = 0;
    for (const change of this.changes.changes)
      this.planned.push({ kind: "file", path: change.path, content: "content" in change ? change.content : undefined });
  }

  async commit(signal: AbortSignal | undefined): Promise<void> {
    if (this.#root) await applyChanges(this.#root, this.changes, { signal });
  }

  close(): void {}
}
