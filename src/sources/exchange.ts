import { gunzipSync } from "node:zlib";
import type { Dispatcher } from "undici";
import { errorCode } from "../support/errors.ts";
import { limitError, megabytes } from "../support/limits.ts";

export interface HttpResponse {
  url: URL;
  status: number;
  headers: Record<string, string | undefined>;
  body: Buffer;
}

export interface Exchange {
  url: URL;
  headers: Record<string, string>;
  maxBytes: number;
  subject: string;
}

/** One GET and its whole answer: no retry, no redirect. */
export function exchange(dispatcher: Dispatcher, { url, headers, maxBytes, subject }: Exchange): Promise<HttpResponse> {
  const tooLarge = (): Error => limitError(subject, `the answer is larger than ${megabytes(maxBytes)}`);
  return new Promise((resolve, reject) => {
    const response: HttpResponse = { url, status: 0, headers: {}, body: Buffer.alloc(0) };
    let size = 0;
    dispatcher.dispatch(
      { origin: url.origin, path: url.pathname + url.search, method: "GET", headers },
      {
        onRequestStart() {},
        onResponseStart(controller, status, received) {
          response.status = status;
          for (const [name, value] of Object.entries(received)) response.headers[name] = [value].flat()[0];
          const length = Number(response.headers["content-length"]) || 0;
          if (length > maxBytes) controller.abort(tooLarge());
          else response.body = Buffer.allocUnsafe(length);
        },
        onResponseData(controller, chunk) {
          if (size + chunk.length > maxBytes) return controller.abort(tooLarge());
          if (size + chunk.length > response.body.length) {
            response.body = Buffer.concat([response.body], Math.min(maxBytes, 2 * (size + chunk.length)));
          }
          size += chunk.copy(response.body, size);
        },
        onResponseEnd() {
          try {
            const body = response.body.subarray(0, size);
            // Only when asked for: some servers label a .tgz as gzip-encoded, and its hash is of the packed bytes.
            const packed = headers["accept-encoding"] && response.headers["content-encoding"] === "gzip" && size > 0;
            resolve({
              ...response,
              body: packed ? gunzipSync(body, { maxOutputLength: maxBytes, chunkSize: 1 << 18 }) : body,
            });
          } catch (error) {
            reject(errorCode(error) === "ERR_BUFFER_TOO_LARGE" ? tooLarge() : error);
          }
        },
        onResponseError: (_controller, error) => reject(error),
      },
    );
  });
}
