import { DtspmError } from "../../support/errors.ts";
import type { Http } from "../http.ts";
import { encodePath, GitClient } from "./git-client.ts";
import type { GitServer } from "./git-server.ts";

interface TreeAnswer {
  tree?: { path: string; type: string; mode: string }[];
  truncated?: boolean;
}

const PUBLIC_FILES = "https://raw.githubusercontent.com/";
const SYMBOLIC_LINK = "120000";
// 409 is the answer for an empty repository, and 422 for a ref or a tree that it doesn't have.
const NO_SUCH_OBJECT = [409, 422];

/** GitHub and GitHub Enterprise. */
export class GitHub extends GitClient {
  readonly #files: string | undefined;

  /** `files` serves public files outside the API, which allows only 60 requests an hour without a token. */
  constructor(http: Http, server: GitServer, files = server.isPublic ? PUBLIC_FILES : undefined) {
    super(http, server);
    this.#files = server.authorization ? undefined : files;
  }

  async read(repo: string, commit: string, path: string): Promise<Buffer | undefined> {
    const address = this.#files
      ? `${this.#files}${repo}/${commit}/${encodePath(path)}`
      : `repos/${repo}/contents/${encodePath(path)}?ref=${commit}`;
    return (await this.get(address, `${repo}/${path}`, { headers: { accept: "application/vnd.github.raw" } }))?.body;
  }

  async list(repo: string, commit: string, folder: string): Promise<string[] | undefined> {
    const subject = folder ? `${repo}/${folder}` : repo;
    const tree = folder ? `${commit}:${encodeURIComponent(folder)}` : commit;
    const answer = await this.json<TreeAnswer>(`repos/${repo}/git/trees/${tree}?recursive=1`, subject, NO_SUCH_OBJECT);
    if (!answer) return undefined;
    if (!Array.isArray(answer.tree)) throw this.unexpected(subject);
    if (answer.truncated) {
      throw new DtspmError("E_LIMIT", `${subject} holds more files than GitHub will list.`, {
        hint: "Name a folder further down, or one file.",
      });
    }
    return answer.tree.filter(({ type, mode }) => type === "blob" && mode !== SYMBOLIC_LINK).map(({ path }) => path);
  }

  protected async lookUp(repo: string, ref = "HEAD"): Promise<string | undefined> {
    const response = await this.get(`repos/${repo}/commits/${encodePath(ref)}`, `${repo}#${ref}`, {
      headers: { accept: "application/vnd.github.sha" },
      absent: NO_SUCH_OBJECT,
    });
    return response?.body.toString().trim();
  }
}
