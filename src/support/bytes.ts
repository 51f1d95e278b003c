import { closeSync, mkdirSync, openSync, readFileSync, readSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { errorCode } from "./errors.ts";

/** Content that may be too large to hold in memory, and then lies in a file. */
export type Bytes = Buffer | { file: string; length: number };

export const LARGEST_IN_MEMORY = 8 * 1024 * 1024;
const CHUNK_BYTES = 1024 * 1024;

/** A chunk of a file is good only until the next is asked for. */
export function* chunksOf(bytes: Bytes): Generator<Buffer> {
  if (Buffer.isBuffer(bytes)) return yield bytes;
  const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
  const descriptor = openSync(bytes.file, "r");
  try {
    for (let size = readSync(descriptor, chunk); size > 0; size = readSync(descriptor, chunk))
      yield chunk.subarray(0, size);
  } finally {
    closeSync(descriptor);
  }
}

export function bufferOf(bytes: Bytes): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : readFileSync(bytes.file);
}

/** Gathers chunks in memory, and moves on to `file`, if it has one that it can create, once they are many. */
export class Spool {
  length = 0;
  #file: string | undefined;
  #descriptor: number | undefined;
  #chunks: Buffer[] = [];

  constructor(file: string | undefined) {
    this.#file = file;
  }

  append(chunk: Buffer): void {
    this.#chunks.push(chunk);
    this.length += chunk.length;
    if (this.length > LARGEST_IN_MEMORY) this.#descriptor ??= this.#open();
    if (this.#descriptor !== undefined)
      for (const held of this.#chunks.splice(0)) writeFileSync(this.#descriptor, held);
  }

  /** The file is the caller's to rename or remove. */
  end(): Bytes {
    const [file, descriptor] = [this.#file, this.#descriptor];
    this.#descriptor = undefined;
    if (file === undefined || descriptor === undefined) return Buffer.concat(this.#chunks.splice(0));
    closeSync(descriptor);
    return { file, length: this.length };
  }

  #open(): number | undefined {
    if (this.#file === undefined) return undefined;
    try {
      mkdirSync(dirname(this.#file), { recursive: true });
      return openSync(this.#file, "w");
    } catch (error) {
      if (!errorCode(error)) throw error;
      this.#file = undefined;
      return undefined;
    }
  }
}
