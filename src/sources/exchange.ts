import { constants, gunzipSync } from "node:zlib";
import type { Dispatcher } from "undici";
import { type Bytes, bufferOf, Spool } from "../support/bytes.ts";
import { errorCode } from "../support/errors.ts";
import { limitError, megabytes } from "../support/limits.ts";

export interface HttpResponse {
  url: URL;
  status: number;
  headers: Record<string, string | undefined>;
  body: Buffer;
  /** The same, unless it was too large for memory and went to the request's `spoolFile`. `body` is empty then. */
  content: Bytes;
}

export interface Exchange {
  url: URL;
  headers: Record<string, string>;
  maxBytes: number;
  subject: string;
  spoolFile?: string;
}

/** One GET and its whole answer: no retry, no redirect. */
export async function exchange(dispatcher: Dispatcher, request: Exchange): Promise<HttpResponse> {
  const { url, maxBytes, subject } = request;
  const path = url.pathname + url.search;
  const answer = await dispatcher.request({ origin: url.origin, path, method: "GET", headers: request.headers });
  const headers = Object.fromEntries(Object.entries(answer.headers).map(([name, value]) => [name, [value].flat()[0]]));
  const spool = new Spool(request.spoolFile);
  const tooLarge = (): Error => limitError(subject, `the answer is larger than ${megabytes(maxBytes)}`);
  // Only when asked for: some servers label a .tgz as gzip-encoded, and its hash is of the packed bytes.
  const isZipped = request.headers["accept-encoding"] && headers["content-encoding"] === "gzip";
  // A 304 or an error may have the label and no body.
  const finishFlush = answer.statusCode === 200 ? constants.Z_FINISH : constants.Z_SYNC_FLUSH;
  let content: Bytes;
  try {
    for await (const chunk of answer.body) {
      if (Math.max(spool.length + chunk.length, Number(headers["content-length"] ?? 0)) > maxBytes) throw tooLarge();
      spool.append(chunk);
    }
    // On this thread, since the requests that a document leads to would wait behind all the archives on another.
    const options = { finishFlush, maxOutputLength: maxBytes, chunkSize: 65_536 };
    content = isZipped ? gunzipSync(bufferOf(spool.end()), options) : spool.end();
  } catch (error) {
    spool.end();
    throw errorCode(error) === "ERR_BUFFER_TOO_LARGE" ? tooLarge() : error;
  }
  return {
    url,
    status: answer.statusCode,
    headers,
    content,
    body: Buffer.isBuffer(content) ? content : Buffer.alloc(0),
  };
}
