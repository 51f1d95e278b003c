import { finished } from "node:stream/promises";
import { createGunzip } from "node:zlib";
import { type Bytes, chunksOf } from "../bytes.ts";
import { DtspmError, errorMessage } from "../errors.ts";
import { LIMITS, limitError, megabytes } from "../limits.ts";

const SMALLEST_CHUNK = 16 * 1024;
const LARGEST_CHUNK = 1024 * 1024;

/** Hands an archive, gzipped or not, to `take` piece by piece. Node unzips on another thread. */
export async function decompress(archive: Bytes, subject: string, take: (chunk: Buffer) => void): Promise<void> {
  const [start = Buffer.alloc(0)] = chunksOf(archive);
  if (start.length < 18 || start.readUInt16BE(0) !== 0x1f8b) {
    for (const chunk of chunksOf(archive)) take(chunk);
    return;
  }
  const tooLarge = (): Error => limitError(subject, `it unpacks to more than ${megabytes(LIMITS.unpackedBytes)}`);
  // gzip ends with the unpacked size. It may lie, but a true one allows a single piece or an early refusal.
  const statedSize = start === archive ? start.readUInt32LE(start.length - 4) : LARGEST_CHUNK;
  if (statedSize <= archive.length * 1100 && statedSize > LIMITS.unpackedBytes) throw tooLarge();

  const gunzip = createGunzip({ chunkSize: Math.min(Math.max(statedSize + 1, SMALLEST_CHUNK), LARGEST_CHUNK) });
  let size = 0;
  gunzip.on("data", (chunk: Buffer) => {
    try {
      size += chunk.length;
      if (size > LIMITS.unpackedBytes) throw tooLarge();
      take(chunk);
    } catch (error) {
      gunzip.destroy(error as Error);
    }
  });
  const feed = async (): Promise<void> => {
    for (const chunk of chunksOf(archive))
      if (!gunzip.destroyed) await new Promise((taken) => gunzip.write(chunk, taken));
    gunzip.end();
  };
  await Promise.all([finished(gunzip), feed()]).catch((error: unknown) => {
    throw error instanceof DtspmError ? error : damagedArchive(subject, errorMessage(error));
  });
}

export function damagedArchive(subject: string, problem: string): DtspmError {
  return new DtspmError("E_BAD_ARCHIVE", `The archive of ${subject} can't be read: ${problem}.`, {
    package: subject,
    hint: "It was published like this. Ask for another version.",
  });
}
