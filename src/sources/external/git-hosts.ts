// The REST APIs of GitHub and of the two Bitbuckets.

import { posix } from "node:path";
import { DtspmError } from "../../support/errors.ts";
import { LIMITS, limitError } from "../../support/limits.ts";
import { dig } from "../../support/records.ts";
import type { ExternalContext } from "../external.ts";
import { TOO_MUCH_ASKED } from "../http.ts";
import { encodePath, GitClient } from "./git-client.ts";
import { type GitHostName, gitServer } from "./git-server.ts";

interface Page<T> {
  values?: T[];
  /** Cloud's way to the next page. */
  next?: string;
  /** Data Center's. */
  nextPageStart?: number | null;
}

interface CloudEntry {
  type: string;
  path: string;
  attributes?: string[];
}

interface TreeAnswer {
  tree?: { path: string; type: string; mode: string }[];
  truncated?: boolean;
}

const PUBLIC_FILES = "https://raw.githubusercontent.com/";
const SYMBOLIC_LINK = "120000";
// 409 is the answer for an empty repository, and 422 for a ref or a tree that it doesn't have.
const NO_SUCH_OBJECT = [409, 422];

const MOST_PAGES = 500;
const MOST_FOLDERS = 2000;

/** The client for the server that the environment or the root manifest names, else for the public one. */
export function gitClient(host: GitHostName, { session, remote, workspace }: ExternalContext): GitClient {
  const server = gitServer(host, session.env, workspace.projects[0].manifest.settings.hosts?.[host]);
  if (host === "github") return new GitHub(remote.http, server);
  return new (server.api.pathname.endsWith("/2.0/") ? BitbucketCloud : BitbucketDataCenter)(remote.http, server);
}

/** GitHub and GitHub Enterprise. */
export class GitHub extends GitClient {
  /** Serves public files outside the API, which allows only 60 requests an hour without a token. */
  files = this.server.isPublic ? PUBLIC_FILES : undefined;

  async read(repo: string, commit: string, path: string): Promise<Buffer | undefined> {
    const address =
      this.files && !this.server.authorization
        ? `${this.files}${repo}/${commit}/${encodePath(path)}`
        : `repos/${repo}/contents/${encodePath(path)}?ref=${commit}`;
    return (await this.get(address, `${repo}/${path}`, { headers: { accept: "application/vnd.github.raw" } }))?.body;
  }

  async list(repo: string, commit: string, folder: string): Promise<string[] | undefined> {
    const subject = folder ? `${repo}/${folder}` : repo;
    const tree = folder ? `${commit}:${encodeURIComponent(folder)}` : commit;
    const answer = await this.json<TreeAnswer>(`repos/${repo}/git/trees/${tree}?recursive=1`, subject, NO_SUCH_OBJECT);
    if (!answer) return undefined;
    if (!Array.isArray(answer.tree)) throw this.unexpected(subject);
    const hint = "Name a folder further down, or one file.";
    if (answer.truncated) throw new DtspmError("E_LIMIT", `${subject} has more files than GitHub lists.`, { hint });
    return answer.tree.filter(({ type, mode }) => type === "blob" && mode !== SYMBOLIC_LINK).map(({ path }) => path);
  }

  protected async lookUp(repo: string, ref = "HEAD"): Promise<string | undefined> {
    const options = { headers: { accept: "application/vnd.github.sha" }, absent: NO_SUCH_OBJECT };
    const response = await this.get(`repos/${repo}/commits/${encodePath(ref)}`, `${repo}#${ref}`, options);
    return response?.body.toString().trim();
  }
}

abstract class Bitbucket extends GitClient {
  protected async allPages<T>(first: string, subject: string, absent?: number[]): Promise<T[] | undefined> {
    const values: T[] = [];
    let address: string | undefined = first;
    for (let count = 0; address; count++) {
      if (count === MOST_PAGES) throw limitError(subject, `its list of files has more than ${MOST_PAGES} pages`);
      const page: Page<T> | undefined = await this.json(address, subject, absent);
      if (!page && count === 0) return undefined;
      if (!Array.isArray(page?.values)) throw this.unexpected(subject);
      values.push(...page.values);
      address = page.next ?? (page.nextPageStart ? `${first}&start=${page.nextPageStart}` : undefined);
    }
    return values;
  }
}

/** bitbucket.org. */
class BitbucketCloud extends Bitbucket {
  async read(repo: string, commit: string, path: string): Promise<Buffer | undefined> {
    return (await this.get(`repositories/${repo}/src/${commit}/${encodePath(path)}`, `${repo}/${path}`))?.body;
  }

  /** Asks for the whole tree at once. When that is too much for the server, asks for fewer levels at a time. */
  async list(repo: string, commit: string, folder: string): Promise<string[] | undefined> {
    const top = folder ? `${folder}/` : "";
    const [files, pending] = [[] as string[], [top]];
    let depth: number = LIMITS.pathDepth;
    const listing = async (prefix: string): Promise<CloudEntry[] | undefined> => {
      const address = `repositories/${repo}/src/${commit}/${encodePath(prefix)}?max_depth=${depth}&pagelen=100`;
      try {
        return await this.allPages<CloudEntry>(address, `${repo}/${prefix}`);
      } catch (error) {
        if (depth === 1 || dig(error, "cause", "status") !== TOO_MUCH_ASKED) throw error;
        depth = Math.ceil(depth / 8);
        return listing(prefix);
      }
    };
    for (const prefix of pending) {
      const entries = await listing(prefix);
      if (!entries && prefix === top) return undefined;
      if (!entries) throw this.unexpected(`${repo}/${prefix}`);
      // Git has no empty folders, so one that shows nothing lay at the edge of the listing.
      const opened = new Set(entries.map(({ path }) => posix.dirname(path)));
      for (const { type, path, attributes } of entries) {
        if (type === "commit_file" && !attributes?.includes("link")) files.push(path.slice(top.length));
        if (type === "commit_directory" && !opened.has(path) && depth < LIMITS.pathDepth) pending.push(`${path}/`);
      }
      if (pending.length > MOST_FOLDERS) throw limitError(`${repo}/${top}`, `it has more than ${MOST_FOLDERS} folders`);
    }
    return files;
  }

  // The endpoint for commits also takes names, but not those with a slash.
  protected async lookUp(repo: string, ref: string | undefined): Promise<unknown> {
    const base = `repositories/${repo}`;
    const name = ref ?? (await this.json<{ mainbranch?: { name?: string } }>(base, repo))?.mainbranch?.name;
    if (!name) return undefined;
    const kinds = [...(ref ? ["refs/tags"] : []), "refs/branches", ...(/^[\da-f]{4,}$/i.test(name) ? ["commit"] : [])];
    for (const kind of kinds) {
      const found = await this.json(`${base}/${kind}/${encodePath(name)}`, `${repo}#${name}`);
      if (found) return dig(found, "target", "hash") ?? dig(found, "hash") ?? null;
    }
    return undefined;
  }
}

/** Self-hosted Bitbucket, whose API has nothing in common with Cloud's. The owner is a project's key. */
class BitbucketDataCenter extends Bitbucket {
  async read(repo: string, commit: string, path: string): Promise<Buffer | undefined> {
    return (await this.get(`${resource(repo)}/raw/${encodePath(path)}?at=${commit}`, `${repo}/${path}`))?.body;
  }

  list(repo: string, commit: string, folder: string): Promise<string[] | undefined> {
    const address = `${resource(repo)}/files${folder && `/${encodePath(folder)}`}?at=${commit}&limit=1000`;
    // 400 is the answer for a path that is a file.
    return this.allPages<string>(address, `${repo}/${folder}`, [400]);
  }

  protected async lookUp(repo: string, ref: string | undefined): Promise<unknown> {
    const address = `${resource(repo)}/commits?limit=1${ref ? `&until=${encodeURIComponent(ref)}` : ""}`;
    return (await this.json<Page<{ id?: string }>>(address, ref ? `${repo}#${ref}` : repo))?.values?.[0]?.id;
  }
}

function resource(repo: string): string {
  return `projects/${repo.replace("/", "/repos/")}`;
}
