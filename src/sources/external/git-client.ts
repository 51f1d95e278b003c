import { DtspmError } from "../../support/errors.ts";
import type { HttpResponse } from "../exchange.ts";
import type { Http } from "../http.ts";
import { type Download, download } from "./download.ts";
import type { GitServer } from "./git-server.ts";

const OVERHEARD =
  "The proxy that the project sets could read a token, so none is sent. If you trust it, set it in your own .npmrc instead.";

/**
 * Reads repositories through a host's REST API. `repo` is `owner/name`, paths start at the repository's root, and
 * `undefined` means that there is no such thing. Every other failure throws, a rate limit as E_RATE_LIMIT.
 */
export abstract class GitClient {
  readonly server: GitServer;
  readonly #http: Http;

  constructor(http: Http, server: GitServer) {
    this.#http = http;
    this.server = server;
  }

  /** The content of a file at a commit. */
  abstract read(repo: string, commit: string, path: string): Promise<Buffer | undefined>;

  /** Every file below a folder, relative to it. The root is "". */
  abstract list(repo: string, commit: string, folder: string): Promise<string[] | undefined>;

  protected abstract lookUp(repo: string, ref: string | undefined): Promise<unknown>;

  /** The commit of a branch, a tag or a short hash; without `ref`, of the default branch. */
  async commitOf(repo: string, ref: string | undefined): Promise<string | undefined> {
    if (ref && isCommit(ref)) return ref.toLowerCase();
    const commit = await this.lookUp(repo, ref);
    if (commit === undefined || (typeof commit === "string" && isCommit(commit))) return commit;
    throw this.unexpected(repo);
  }

  /** `path` starts at the API's root. A whole URL will do too, and gets the token only if it is on the same server. */
  async get(
    path: string,
    subject: string,
    options: Pick<Download, "headers" | "absent"> = {},
  ): Promise<HttpResponse | undefined> {
    const { api, authorization, credentialsHint } = this.server;
    const url = new URL(path, api);
    const credentials = (await this.#http.settings()).isOverheard(url)
      ? { authorization: undefined, credentialsHint: OVERHEARD }
      : { authorization: url.origin === api.origin ? authorization : undefined, credentialsHint };
    return download(this.#http, { ...options, ...credentials, url, subject });
  }

  /** Like `get`, for an answer that is a JSON object or array. */
  async json<T>(path: string, subject: string, absent?: number[]): Promise<T | undefined> {
    const response = await this.get(path, subject, { headers: { accept: "application/json" }, absent });
    if (!response) return undefined;
    try {
      const value: unknown = JSON.parse(response.body.toString());
      if (typeof value === "object" && value !== null) return value as T;
    } catch {
      // Reported below, like any other answer that is not the API's.
    }
    throw this.unexpected(subject);
  }

  protected unexpected(subject: string): DtspmError {
    return new DtspmError("E_BAD_RESPONSE", `${this.server.api.href} gave no API answer when asked for ${subject}.`, {
      hint: "Check the server's address, and whether a proxy or a login page is in the way.",
    });
  }
}

export function isCommit(ref: string): boolean {
  return /^[\da-f]{40}(?:[\da-f]{24})?$/i.test(ref);
}

export function encodePath(path: string): string {
  return path.split("/").map(encodeURIComponent).join("/");
}
