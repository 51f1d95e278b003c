import { createReadStream } from "node:fs";
import type { ReadEntry } from "tar/read-entry";
import { ownTurn } from "../async.ts";
import { type Bytes, chunksOf } from "../bytes.ts";
import { DtspmError, errorMessage } from "../errors.ts";
import { LIMITS, limitError, megabytes } from "../limits.ts";
import { isPortableName } from "../paths.ts";
import { gunzipped, statedSize } from "./gunzip.ts";

/** Paths, with forward slashes, and what the files hold. */
export type FileMap = Map<string, Buffer>;

type Wanted = (path: string, size: number) => boolean;

const FILE_TYPES = ["File", "OldFile", "ContiguousFile"];

/**
 * The regular files of a tar, gzipped or not, without its root folder. Links and paths that could lead
 * elsewhere are skipped; of two entries with one name the last wins. `subject` names the archive in errors.
 * Only what is `wanted` is ever held in memory.
 */
export async function readArchive(archive: Bytes, subject: string, wanted: Wanted = () => true): Promise<FileMap> {
  const { Parser } = await import("tar/parse");
  const files: FileMap = new Map();
  const tooLarge = (): Error => limitError(subject, `it unpacks to more than ${megabytes(LIMITS.unpackedBytes)}`);
  let [entries, unpacked] = [0, 0];
  const onReadEntry = (entry: ReadEntry): void => {
    if (++entries > LIMITS.archiveEntries)
      throw limitError(subject, `it holds more than ${LIMITS.archiveEntries} files`);
    if (entry.size > LIMITS.unpackedBytes) throw tooLarge();
    const path = FILE_TYPES.includes(entry.type) && innerPath(entry.path, subject);
    if (!path || !wanted(path, entry.size)) return void entry.resume();
    const body = Buffer.allocUnsafe(entry.size);
    let filled = 0;
    files.set(path, body);
    entry.on("data", (chunk) => {
      filled += chunk.copy(body, filled);
    });
  };
  // Node does the unzipping, on another thread and under the limit. The parser is not to unzip a second layer.
  const parser = new Parser({ onReadEntry, strict: true, zstd: false, maxDecompressionRatio: 0 });
  const [start] = chunksOf(archive);
  const isZipped = start?.[0] === 0x1f && start[1] === 0x8b;
  if (isZipped && (statedSize(archive) ?? 0) > LIMITS.unpackedBytes) throw tooLarge();
  const plain = (): Iterable<Buffer> | AsyncIterable<Buffer> =>
    Buffer.isBuffer(archive) ? [archive] : createReadStream(archive.file);
  try {
    for await (const chunk of isZipped ? gunzipped(archive) : plain()) {
      unpacked += chunk.length;
      if (unpacked > LIMITS.unpackedBytes) throw tooLarge();
      await ownTurn();
      parser.write(chunk);
    }
    parser.end();
  } catch (error) {
    if (error instanceof DtspmError) throw error;
    const problem = entries === 0 ? "it is not a tar archive" : "it is damaged or cut short";
    throw new DtspmError(
      "E_BAD_ARCHIVE",
      `The archive of ${subject} can't be read: ${problem} (${errorMessage(error)}).`,
      {
        package: subject,
        hint: "It was published like this. Ask for another version.",
      },
    );
  }
  return files;
}

// `@types` tarballs have root folders such as `node/` and `node v18.19/`, so the first segment goes, whatever it is.
function innerPath(path: string, subject: string): string | undefined {
  if (/^[\\/]/.test(path)) return undefined;
  const segments = path.split(/[\\/]/).filter((segment) => segment !== "" && segment !== ".");
  if (segments.length > LIMITS.pathDepth)
    throw limitError(subject, `its folders nest more than ${LIMITS.pathDepth} deep`);
  return segments.every(isPortableName) ? segments.slice(1).join("/") : undefined;
}
