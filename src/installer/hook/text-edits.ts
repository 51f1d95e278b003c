import type { Transaction } from "../layout/transaction.ts";

/** For the callers that have yet to move to `Changes.writeText`. */
export class TextEdits {
  readonly write: (file: string, text: string | undefined) => void;

  constructor({ changes }: Transaction, _files: unknown) {
    this.write = (file, text) => changes.writeText(file, text);
  }
}
