import { createReadStream } from "node:fs";
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import type { Bytes } from "../bytes.ts";

const LARGEST_CHUNK = 1024 * 1024;

/** gzip ends with the unpacked size. It may lie, so it counts only where deflate could reach it. */
export function statedSize(bytes: Bytes): number | undefined {
  const size = Buffer.isBuffer(bytes) && bytes.length > 4 ? bytes.readUInt32LE(bytes.length - 4) : undefined;
  return size !== undefined && size <= bytes.length * 1100 ? size : undefined;
}

/** Unzips on another thread, in as few turns as the size allows. */
export function gunzipped(bytes: Bytes): AsyncIterable<Buffer> {
  const gunzip = createGunzip({ chunkSize: Math.min((statedSize(bytes) ?? Infinity) + 1024, LARGEST_CHUNK) });
  return Buffer.isBuffer(bytes) ? gunzip.end(bytes) : pipeline(createReadStream(bytes.file), gunzip, () => {});
}
