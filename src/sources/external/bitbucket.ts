import { LIMITS, limitError } from "../../support/limits.ts";
import { encodePath, GitClient } from "./git-client.ts";

interface Page<T> {
  values?: T[];
  /** Cloud's way to the next page. */
  next?: string;
  /** Data Center's. */
  nextPageStart?: number | null;
}

const MOST_PAGES = 500;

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
export class BitbucketCloud extends Bitbucket {
  async read(repo: string, commit: string, path: string): Promise<Buffer | undefined> {
    return (await this.get(`repositories/${repo}/src/${commit}/${encodePath(path)}`, `${repo}/${path}`))?.body;
  }

  async list(repo: string, commit: string, folder: string): Promise<string[] | undefined> {
    const prefix = folder ? `${folder}/` : "";
    const entries = await this.allPages<{ type: string; path: string; attributes?: string[] }>(
      `repositories/${repo}/src/${commit}/${encodePath(prefix)}?max_depth=${LIMITS.pathDepth}&pagelen=100`,
      `${repo}/${prefix}`,
    );
    return entries
      ?.filter(({ type, attributes }) => type === "commit_file" && !attributes?.includes("link"))
      .map(({ path }) => path.slice(prefix.length));
  }

  // The endpoint for commits also takes names, but not those with a slash.
  protected async lookUp(repo: string, ref: string | undefined): Promise<unknown> {
    const base = `repositories/${repo}`;
    const name = ref ?? (await this.json<{ mainbranch?: { name?: string } }>(base, repo))?.mainbranch?.name;
    if (!name) return undefined;
    const kinds = [...(ref ? ["refs/tags"] : []), "refs/branches", ...(/^[\da-f]{4,}$/i.test(name) ? ["commit"] : [])];
    for (const kind of kinds) {
      const found = await this.json<{ hash?: string; target?: { hash?: string } }>(
        `${base}/${kind}/${encodePath(name)}`,
        `${repo}#${name}`,
      );
      if (found) return found.target?.hash ?? found.hash ?? null;
    }
    return undefined;
  }
}

/** Self-hosted Bitbucket, whose API has nothing in common with Cloud's. The owner is a project's key. */
export class BitbucketDataCenter extends Bitbucket {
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
