import { gunzip } from "node:zlib";
import type { Dispatcher } from "undici";
import { type Bytes, Spool } from "../support/bytes.ts";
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
export function exchange(dispatcher: Dispatcher, request: Exchange): Promise<HttpResponse> {
  const { url, headers, maxBytes, subject } = request;
  const tooLarge = (): Error => limitError(subject, `the answer is larger than ${megabytes(maxBytes)}`);
  return new Promise((resolve, reject) => {
    const response: Pick<HttpResponse, "url" | "status" | "headers"> = { url, status: 0, headers: {} };
    const spool = new Spool(request.spoolFile);
    dispatcher.dispatch(
      { origin: url.origin, path: url.pathname + url.search, method: "GET", headers },
      {
        onRequestStart() {},
        onResponseStart(controller, status, received) {
          response.status = status;
          for (const [name, value] of Object.entries(received)) response.headers[name] = [value].flat()[0];
          if (Number(response.headers["content-length"]) > maxBytes) controller.abort(tooLarge());
        },
        onResponseData(controller, chunk) {
          try {
            if (spool.length + chunk.length > maxBytes) throw tooLarge();
            spool.append(chunk);
          } catch (error) {
            controller.abort(error as Error);
          }
        },
        onResponseEnd() {
          const content = spool.end();
          const body = Buffer.isBuffer(content) ? content : Buffer.alloc(0);
          // Only when asked for: some servers label a .tgz as gzip-encoded, and its hash is of the packed bytes.
          if (!headers["accept-encoding"] || response.headers["content-encoding"] !== "gzip" || body.length < 4)
            return resolve({ ...response, body, content });
          // With room for the size that gzip states, it is unzipped in one go on another thread, and never copied.
          const chunkSize = Math.min(body.readUInt32LE(body.length - 4), body.length * 1100, maxBytes) + 64;
          gunzip(body, { maxOutputLength: maxBytes, chunkSize }, (error, unzipped) => {
            if (error) reject(errorCode(error) === "ERR_BUFFER_TOO_LARGE" ? tooLarge() : error);
            else resolve({ ...response, body: unzipped, content: unzipped });
          });
        },
        onResponseError(_controller, error) {
          spool.end();
          reject(error);
        },
      },
    );
  });
}
