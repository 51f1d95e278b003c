import { pipeline, type Readable } from "node:stream";
import { createGunzip, type ZlibOptions } from "node:zlib";

/** Unzips on another thread. A failure of the source reaches whoever reads the result, and a reader who stops ends the source. */
export function gunzipped(source: Readable, options: ZlibOptions = {}): AsyncIterable<Buffer> {
  return pipeline(source, createGunzip({ chunkSize: 256 * 1024, ...options }), () => {});
}
