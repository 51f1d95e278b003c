import { constants } from "node:zlib";
import type { Dispatcher } from "undici";
import { gunzipped } from "../support/archive/gunzip.ts";
import { type Bytes, Spool } from "../support/bytes.ts";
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
  // Only when asked for: some servers label a .tgz as gzip-encoded, and its hash is of the packed bytes.
  const isZipped = request.headers["accept-encoding"] && headers["content-encoding"] === "gzip";
  // A 304 or an error may have the label and no body.
  const finishFlush = answer.statusCode === 200 ? constants.Z_FINISH : constants.Z_SYNC_FLUSH;
  try {
    for await (const chunk of isZipped ? gunzipped(answer.body, { finishFlush }) : answer.body) {
      if (Math.max(spool.length + chunk.length, Number(headers["content-length"] ?? 0)) > maxBytes)
        throw limitError(subject, `the answer is larger than ${megabytes(maxBytes)}`);
      spool.append(chunk);
    }
  } catch (error) {
    spool.end();
    throw error;
  }
  const content = spool.end();
  return {
    url,
    status: answer.statusCode,
    headers,
    content,
    body: Buffer.isBuffer(content) ? content : Buffer.alloc(0),
  };
}
