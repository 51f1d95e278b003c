import { setTimeout as sleep } from "node:timers/promises";
import type { Dispatcher } from "undici";
import type { ManagerSettings } from "../project/package-manager/settings/index.ts";
import { DtspmError, errorCode, errorMessage } from "../support/errors.ts";
import { LIMITS } from "../support/limits.ts";
import { remember } from "../support/records.ts";
import type { Session } from "../support/session.ts";
import type { HttpResponse } from "./exchange.ts";

export interface HttpRequest<T> {
  url: URL;
  /** What is being fetched, for messages. */
  subject: string;
  maxBytes: number;
  headers?: Record<string, string>;
  /** Where an answer may go that is too large for memory. */
  spoolFile?: string;
  /** For `url`'s origin only. A redirect to another gets the credential that is set for its target, if any. */
  authorization?: string;
  /** The package that is asked for, if one is. */
  package?: string;
  /**
   * Turns the final answer, whatever its status, into the result. To have the request made again, throw
   * a `DtspmError` wrapped in `Transient`.
   */
  read(response: HttpResponse): T;
}

/** A failure that another try may not meet. */
export class Transient extends Error {
  readonly failure: DtspmError;
  readonly retryAfterMs: number | undefined;

  constructor(failure: DtspmError, retryAfterMs?: number) {
    super(failure.message);
    this.failure = failure;
    this.retryAfterMs = retryAfterMs;
  }
}

/** Bitbucket's status for a request that took it too long, and would again. */
export const TOO_MUCH_ASKED = 555;

const CERTIFICATE_PROBLEM = /CERT|SELF_SIGNED|UNABLE_TO_VERIFY|ERR_TLS|ERR_SSL/;

/** GET with redirects and retries. Nothing is loaded or opened before the first request. */
export class Http {
  readonly #session: Session;
  readonly #root: string;
  readonly #dispatchers = new Map<string, Promise<Dispatcher>>();
  readonly #closing = new AbortController();
  readonly #onAbort = (): void => this.close();
  #settings: Promise<ManagerSettings> | undefined;

  /** `root` is the folder whose package manager's settings apply. */
  constructor(session: Session, root: string) {
    this.#session = session;
    this.#root = root;
    session.signal?.addEventListener("abort", this.#onAbort);
  }

  settings(): Promise<ManagerSettings> {
    this.#settings ??= import("../project/package-manager/settings/index.ts").then(({ ManagerSettings }) =>
      ManagerSettings.load(this.#session, this.#root),
    );
    return this.#settings;
  }

  async get<T>(request: HttpRequest<T>): Promise<T> {
    if (this.#session.offline) throw offlineError(request.subject);
    const settings = await this.settings();
    const longestWait = settings.number("fetch-retry-maxtimeout");
    for (let attempt = 0; ; attempt++) {
      try {
        return request.read(await this.#follow(request));
      } catch (error) {
        this.#session.signal?.throwIfAborted();
        if (!(error instanceof Transient)) throw error;
        if (attempt >= settings.number("fetch-retries") || this.#closing.signal.aborted) throw error.failure;
        const backOff = settings.number("fetch-retry-mintimeout") * 3 ** attempt;
        const wait = Math.min(error.retryAfterMs ?? backOff, longestWait);
        const message = `${error.message} Trying again in ${(wait / 1000).toFixed(1)} s.`;
        this.#session.report({ type: wait >= 2000 ? "stage" : "debug", message });
        // A signal of its own: many waits on one signal set off Node's warning about leaked listeners.
        const signal = AbortSignal.any([this.#closing.signal]);
        await sleep(wait, undefined, { signal }).finally(() => this.#session.signal?.throwIfAborted());
      }
    }
  }

  /** Ends every connection, and fails the requests under way. */
  close(): void {
    this.#session.signal?.removeEventListener("abort", this.#onAbort);
    this.#closing.abort();
    for (const dispatcher of this.#dispatchers.values()) dispatcher.then((open) => open.destroy()).catch(() => {});
  }

  async #follow(request: HttpRequest<unknown>): Promise<HttpResponse> {
    let url = request.url;
    let authorization = request.authorization;
    for (let hop = 0; hop <= LIMITS.redirects; hop++) {
      const response = await this.#exchange(request, url, authorization);
      const { location } = response.headers;
      if (![301, 302, 303, 307, 308].includes(response.status) || !location) return response;
      const next = URL.canParse(location, url.href) ? new URL(location, url) : undefined;
      if (!next || !/^https?:$/.test(next.protocol))
        throw redirectError(request, "to an address that is not http or https");
      if (url.protocol === "https:" && next.protocol === "http:") throw redirectError(request, "from https to http");
      if (next.origin !== url.origin) authorization = (await this.settings()).authorizationFor(next, request.package);
      url = next;
    }
    throw redirectError(request, `more than ${LIMITS.redirects} times`);
  }

  async #exchange(request: HttpRequest<unknown>, url: URL, authorization: string | undefined): Promise<HttpResponse> {
    const settings = await this.settings();
    this.#closing.signal.throwIfAborted();
    const connection = settings.connectionFor(url);
    const dispatcher = await remember(this.#dispatchers, JSON.stringify([url.protocol, connection]), async () => {
      const { createDispatcher } = await import("./dispatcher.ts");
      return createDispatcher(settings, connection, this.#session.env, url.protocol === "https:");
    });
    const { exchange } = await import("./exchange.ts");
    const headers = { "user-agent": "dtspm", ...request.headers, ...(authorization && { authorization }) };
    try {
      const response = await exchange(dispatcher, { ...request, url, headers });
      this.#session.report({ type: "debug", message: `GET ${url.origin}${url.pathname} ${response.status}` });
      return response;
    } catch (error) {
      throw error instanceof DtspmError ? error : connectionFailure(request.subject, url, error);
    }
  }
}

/** The error for a status that the caller has no use for; one that may pass is `Transient`. */
export function statusFailure(subject: string, { status, url, headers }: HttpResponse): Error {
  const message = `${url.host} answered ${status} for ${subject}.`;
  if (status === 401 || status === 403 || status === 407) {
    const hint =
      status === 407
        ? "The proxy wants credentials: put them in the `https-proxy` setting."
        : `Check the credentials for //${url.host}/ in .npmrc or your package manager's own settings, or log in again. \`dtspm settings\` shows what is in force.`;
    return new DtspmError("E_AUTH", message, { package: subject, hint });
  }
  const failure = new DtspmError("E_HTTP", message, {
    package: subject,
    hint: "Try again later, or check the address.",
    cause: { status },
  });
  return status === 408 || status === 429 || (status >= 500 && status !== TOO_MUCH_ASKED)
    ? new Transient(failure, retryAfter(headers["retry-after"]))
    : failure;
}

export function offlineError(subject: string): DtspmError {
  return new DtspmError("E_OFFLINE", `Not in the cache, and --offline allows no request: ${subject}.`, {
    hint: "Run the command once with a network, or bring a cache with `dtspm cache export` and `dtspm cache import`.",
  });
}

function retryAfter(header: string | undefined): number | undefined {
  if (!header) return undefined;
  const wait = /^\d+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  return Number.isNaN(wait) ? undefined : Math.max(0, wait);
}

function connectionFailure(subject: string, url: URL, cause: unknown): Error {
  const code = errorCode(cause) ?? "";
  const message = `Could not fetch ${subject} from ${url.host}: ${errorMessage(cause) || code}.`;
  if (CERTIFICATE_PROBLEM.test(code)) {
    // An alert is the server's refusal of the client.
    const hint = code.includes("ALERT")
      ? `If the server wants a client certificate, set \`//${url.host}/:certfile\` and \`:keyfile\` in .npmrc.`
      : "If the server uses a private certificate authority, set `cafile` in .npmrc.";
    return new DtspmError("E_CERTIFICATE", message, { package: subject, hint, cause });
  }
  const hint = "Check the network and the registry and proxy settings (`dtspm settings`), or use --offline.";
  return new Transient(new DtspmError("E_NETWORK", message, { package: subject, hint, cause }));
}

function redirectError({ subject, url }: HttpRequest<unknown>, how: string): DtspmError {
  return new DtspmError("E_REDIRECT", `${url.host} redirected the request for ${subject} ${how}.`, {
    package: subject,
    hint: "Check the address, and whether a proxy or a login page is in the way.",
  });
}
