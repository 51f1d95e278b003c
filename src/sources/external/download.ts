import { DtspmError, errorCode } from "../../support/errors.ts";
import { plural } from "../../support/text.ts";
import type { HttpResponse } from "../exchange.ts";
import { type Http, statusFailure, Transient } from "../http.ts";

export interface Download {
  url: URL;
  /** What is being fetched, for messages. */
  subject: string;
  headers?: Record<string, string>;
  authorization: string | undefined;
  /** How to give this server credentials, or better ones, as a sentence. */
  credentialsHint: string;
  /** Statuses besides 404 and 410 by which this server says that there is no such thing. */
  absent?: number[];
}

const LARGEST_ANSWER = 128 * 1024 * 1024;
const LONGEST_SILENT_WAIT_MS = 5000;

/** A GET from a server other than the registry. `undefined` means that it has no such thing. */
export async function download(http: Http, request: Download): Promise<HttpResponse | undefined> {
  const { url, subject, authorization, credentialsHint, absent = [] } = request;
  const read = (response: HttpResponse): HttpResponse | undefined => {
    const { status } = response;
    if (status === 200) return response;
    if (isRateLimit(response)) throw rateLimitFailure(request, response);
    if ([404, 410, ...absent].includes(status)) return undefined;
    if (status !== 401 && status !== 403) throw statusFailure(subject, response);
    const refusal = authorization ? "refused the credentials" : "wants credentials";
    throw new DtspmError("E_AUTH", `${response.url.host} ${refusal} for ${subject} (${status}).`, {
      hint: credentialsHint,
    });
  };
  const headers = { "accept-encoding": "gzip", ...request.headers };
  try {
    return await http.get({ url, subject, authorization, headers, maxBytes: LARGEST_ANSWER, read });
  } catch (error) {
    if (!(error instanceof DtspmError) || errorCode(error) !== "E_NETWORK") throw error;
    const hint = "Check the address, the network and the proxy settings (`dtspm settings`).";
    throw new DtspmError(error.code, error.message, { hint, cause: error.cause });
  }
}

/** With the credentials that the package manager's settings have for that address. */
export async function downloadUrl(
  http: Http,
  url: URL,
  absent?: number[],
  subject = url.href,
): Promise<HttpResponse | undefined> {
  const authorization = (await http.settings()).authorizationFor(url);
  return download(http, { url, subject, authorization, absent, credentialsHint: npmrcHint(url) });
}

export function npmrcHint({ host }: URL): string {
  return `Put the credentials in your own .npmrc, as //${host}/:_authToken=<token>.`;
}

function isRateLimit({ status, headers, body }: HttpResponse): boolean {
  if (status !== 403) return status === 429;
  const saysSo = /rate limit/i.test(body.toString("utf8", 0, 500));
  return headers["x-ratelimit-remaining"] === "0" || headers["retry-after"] !== undefined || saysSo;
}

function rateLimitFailure({ subject, authorization, credentialsHint }: Download, response: HttpResponse): Error {
  const wait = waitOf(response);
  const when =
    wait === undefined
      ? "It doesn't say when the limit ends: try again in a few minutes."
      : `Try again in ${duration(wait)}, at ${new Date(Date.now() + wait).toISOString().slice(11, 19)} UTC.`;
  const failure = new DtspmError("E_RATE_LIMIT", `The rate limit of ${response.url.host} was reached at ${subject}.`, {
    hint: authorization ? when : `${when} Requests with a token get a higher limit. ${credentialsHint}`,
  });
  return wait !== undefined && wait <= LONGEST_SILENT_WAIT_MS ? new Transient(failure, wait) : failure;
}

/** Counted from the server's own clock, which may differ from this machine's. */
function waitOf({ headers }: HttpResponse): number | undefined {
  const { "retry-after": after, "x-ratelimit-reset": reset, "x-ratelimit-remaining": remaining = "0" } = headers;
  const now = Date.parse(headers.date ?? "") || Date.now();
  const fromSeconds = (seconds: number): number => (seconds > 1e9 ? seconds * 1000 - now : seconds * 1000);
  const text = after ?? (remaining === "0" ? reset : undefined) ?? "";
  const wait = /^\d{1,10}$/.test(text) ? fromSeconds(Number(text)) : Date.parse(text) - now;
  return Number.isNaN(wait) ? undefined : Math.max(0, wait);
}

function duration(milliseconds: number): string {
  const seconds = Math.ceil(milliseconds / 1000);
  return seconds < 120 ? plural(seconds, "second") : plural(Math.ceil(seconds / 60), "minute");
}
