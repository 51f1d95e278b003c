import { rmSync } from "node:fs";
import { type Bytes, bufferOf, LARGEST_IN_MEMORY } from "../support/bytes.ts";
import { CACHE_VERSION, cachePath, formatFile } from "../support/cache-location.ts";
import { DtspmError, errorCode } from "../support/errors.ts";
import { readIfPresent, statIfPresent } from "../support/files.ts";
import { integrityOf, sha256Hex } from "../support/integrity.ts";
import { quickJoin } from "../support/paths.ts";
import type { Session } from "../support/session.ts";
import { renameWithRetry, temporaryName, uniqueTag, writeFileAtomic } from "../support/write.ts";

// An entry that a power cut has emptied is only a missing one.
const UNFLUSHED = { flush: false };

/** Bytes kept under a key, with a few facts about them. */
export interface StoreRecord {
  facts: Record<string, string | number | undefined>;
  body: Buffer;
}

/**
 * The per-user cache. Entries are written by rename and checked on every read, so processes share it
 * without locks, and a damaged entry is simply a missing one.
 */
export class Store {
  readonly #session: Session;
  readonly #contentDir: string;
  #marked: boolean;

  constructor(session: Session) {
    this.#session = session;
    this.#contentDir = this.path("content");
    const version = readFormatVersion(session);
    if (version !== undefined && version > CACHE_VERSION) {
      throw new DtspmError(
        "E_CACHE_VERSION",
        `The cache has format ${version}; this dtspm reads up to ${CACHE_VERSION}.`,
        {
          file: session.cacheDir,
          hint: "Upgrade dtspm, or point DTSPM_CACHE_DIR at another folder.",
        },
      );
    }
    this.#marked = version !== undefined;
  }

  /** A place in the cache for something that is neither content nor a record. */
  path(...segments: string[]): string {
    return cachePath(this.#session.cacheDir, ...segments);
  }

  /** The content with this sha512. */
  read(integrity: string): Buffer | undefined {
    const bytes = this.find(integrity);
    return bytes && bufferOf(bytes);
  }

  /** The same, but what is large stays in its file. */
  find(integrity: string): Bytes | undefined {
    const path = this.contentPath(integrity);
    const length = this.#tolerate(() => statIfPresent(path)?.size) ?? 0;
    const bytes = length > LARGEST_IN_MEMORY ? { file: path, length } : this.#read(path);
    if (!bytes || this.#tolerate(() => integrityOf(bytes)) === integrity) return bytes;
    this.#session.report({ type: "debug", message: `Dropped a damaged cache entry: ${path}` });
    this.#tolerate(() => rmSync(path, { force: true }));
    return undefined;
  }

  /** Keeps content, and returns its sha512. */
  write(bytes: Buffer, integrity = integrityOf(bytes)): string {
    this.writeFile(this.contentPath(integrity), bytes);
    return integrity;
  }

  /** A new name for a download that is too large for memory. */
  spoolFile(): string {
    return temporaryName(this.path("content", "download"), uniqueTag());
  }

  /** Keeps a download whose sha512 is known, and gives it from where it is now. */
  keepDownload(bytes: Bytes, integrity: string): Bytes {
    if (Buffer.isBuffer(bytes)) {
      this.write(bytes, integrity);
      return bytes;
    }
    const file = this.contentPath(integrity);
    const moved = this.#tolerate(() => {
      this.#mark();
      renameWithRetry(bytes.file, file);
      return { ...bytes, file };
    });
    return moved ?? bufferOf(bytes);
  }

  readRecord(key: string): StoreRecord | undefined {
    const bytes = this.#read(this.#recordPath(key));
    return bytes && parseRecord(bytes);
  }

  writeRecord(key: string, { facts, body }: StoreRecord): void {
    this.writeFile(...this.recordFile(key, facts, [body]));
  }

  /** The body comes in parts, since joining large ones costs more than writing them. */
  recordFile(key: string, facts: StoreRecord["facts"], body: Buffer[]): [path: string, content: Buffer[]] {
    const line = JSON.stringify(facts);
    return [this.#recordPath(key), [Buffer.from(`${sha256Hex(line + sha256Hex(body))}${line}\n`), ...body]];
  }

  /** A cache that can't be written slows later runs down, but is no reason to fail this one. */
  writeFile(path: string, content: string | Buffer | Buffer[]): void {
    this.#tolerate(() => {
      this.#mark();
      writeFileAtomic(path, content, UNFLUSHED);
    });
  }

  /** For a file whose absence costs only a little time, and isn't worth a warning. */
  writeQuietly(make: () => [path: string, content: string | Buffer[]]): void {
    try {
      this.#mark();
      writeFileAtomic(...make(), UNFLUSHED);
    } catch (error) {
      if (!errorCode(error)) throw error;
    }
  }

  #mark(): void {
    const file = formatFile(this.#session.cacheDir);
    // In a folder that dtspm shares, a file of that name may be somebody else's.
    if (!this.#marked && !readIfPresent(file)?.length) writeFileAtomic(file, `{ "cacheVersion": ${CACHE_VERSION} }\n`);
    this.#marked = true;
  }

  contentPath(integrity: string): string {
    return quickJoin(this.#contentDir, Buffer.from(integrity.slice("sha512-".length), "base64").toString("hex"));
  }

  #recordPath(key: string): string {
    return this.path("records", sha256Hex(key));
  }

  #read(path: string): Buffer | undefined {
    return this.#tolerate(() => readIfPresent(path));
  }

  #tolerate<T>(action: () => T): T | undefined {
    try {
      return action();
    } catch (error) {
      if (!errorCode(error)) throw error;
      const problem = `The cache at ${this.#session.cacheDir} can't be used (${errorCode(error)})`;
      this.#session.warn(
        "W_CACHE",
        `${problem}, so --offline won't find these downloads. Set DTSPM_CACHE_DIR to move it.`,
      );
      return undefined;
    }
  }
}

/** A record's file is a digest of the rest, its facts as one line of JSON, and its body. */
export function parseRecord(bytes: Buffer): StoreRecord | undefined {
  const end = bytes.indexOf("\n");
  const line = bytes.toString("utf8", 64, end);
  const body = bytes.subarray(end + 1);
  const intact = bytes.toString("latin1", 0, 64) === sha256Hex(line + sha256Hex(body));
  return intact ? { facts: JSON.parse(line), body } : undefined;
}

function readFormatVersion(session: Session): number | undefined {
  try {
    const { cacheVersion } = JSON.parse(readIfPresent(formatFile(session.cacheDir))?.toString() ?? "{}");
    return typeof cacheVersion === "number" ? cacheVersion : undefined;
  } catch {
    return undefined;
  }
}
