import { createHash } from "node:crypto";
import { serve } from "./registry.ts";

const PAGE_SIZE = 2;

/** GitHub, Bitbucket Cloud and Bitbucket Data Center on one loopback server, over the same repositories. */
export class GitHosts {
  /** By `owner/name`. */
  repositories = new Map();
  requests = [];
  /** Set to `(request, response) => boolean` to answer some requests yourself; true means handled. */
  intercept = undefined;

  static async start() {
    const hosts = new GitHosts();
    return Object.assign(hosts, await serve((request, response) => hosts.handle(request, response)));
  }

  /** Points dtspm at this server as GitHub and as Bitbucket Cloud. With `url` as Bitbucket's, it is Data Center. */
  get env() {
    return { DTSPM_GITHUB_URL: this.url, DTSPM_BITBUCKET_URL: `${this.url}2.0` };
  }

  /**
   * Commits `files` (path -> content, or null to delete) on top of a branch, and returns the hash. The first branch
   * is the default one. `sha` chooses the hash, and `token` makes the repository private.
   */
  commit(name, files, { branch = "main", tag, sha, token, message = "Change files", date } = {}) {
    const repository = this.repositories.get(name) ?? { commits: new Map(), branches: new Map(), tags: new Map() };
    this.repositories.set(name, repository);
    repository.main ??= branch;
    repository.token ??= token;
    const parent = repository.commits.get(repository.branches.get(branch) ?? repository.branches.get(repository.main));
    const hash = sha ?? sha1(`${name} ${repository.commits.size}`);
    const tree = Object.entries({ ...parent?.files, ...files }).filter(([, content]) => content !== null);
    const time = date ?? new Date(Date.UTC(2016, 0, 1 + repository.commits.size)).toISOString();
    repository.commits.set(hash, { hash, files: Object.fromEntries(tree), changed: files, parent, message, time });
    repository.branches.set(branch, hash);
    if (tag) repository.tags.set(tag, hash);
    return hash;
  }

  /** Answers every request as GitHub does when the hour's quota is spent. */
  exhaust(seconds = 1800) {
    this.intercept = (_request, response) => {
      const now = Math.floor(Date.now() / 1000);
      const limit = { "x-ratelimit-remaining": 0, "x-ratelimit-reset": now + seconds };
      response.writeHead(403, { ...limit, date: new Date(now * 1000).toUTCString() });
      return response.end('{"message":"API rate limit exceeded"}');
    };
  }

  async handle(request, response) {
    const url = new URL(request.url, this.url);
    const path = decodeURIComponent(url.pathname);
    this.requests.push({ path, url: request.url, headers: request.headers });
    if (await this.intercept?.(request, response)) return;
    const [route, answer] = ROUTES.find(([pattern]) => pattern.test(path)) ?? [];
    const [, owner, name, rest = ""] = route?.exec(path) ?? [];
    const repository = this.repositories.get(`${owner}/${name}`);
    const { authorization, accept = "" } = request.headers;
    const secret = authorization?.startsWith("Basic ") ? atob(authorization.slice(6)) : authorization?.slice(7);
    if (repository?.token && secret && secret !== repository.token) return response.writeHead(401).end("{}");
    const visible = repository && (!repository.token || secret);
    const body = visible ? answer(repository, rest, { url, accept }) : undefined;
    if (body === undefined || typeof body === "number") return response.writeHead(body ?? 404).end("{}");
    response.end(typeof body === "string" || Buffer.isBuffer(body) ? body : JSON.stringify(body));
  }
}

const ROUTES = [
  [/^\/api\/v3\/repos\/([^/]+)\/([^/]+)(\/.*)?$/, gitHub],
  [/^\/raw\/([^/]+)\/([^/]+)\/(.*)$/, (repository, rest) => fileAt(repository, ...splitOnce(rest, "/"))],
  [/^\/2\.0\/repositories\/([^/]+)\/([^/]+)(\/.*)?$/, bitbucketCloud],
  [/^\/rest\/api\/1\.0\/projects\/([^/]+)\/repos\/([^/]+)(\/.*)?$/, bitbucketDataCenter],
];

function gitHub(repository, rest, { url, accept }) {
  const query = Object.fromEntries(url.searchParams);
  const [kind, subject] = splitOnce(rest.replace(/^\/(?:git\/)?/, ""), "/");
  if (kind === "") return { default_branch: repository.main };
  if (kind === "commits" && subject === "") {
    const touches = ({ changed }) => !query.path || Object.keys(changed).some((path) => path.startsWith(query.path));
    const history = ancestry(find(repository, query.sha)).filter(touches);
    return history.slice(0, Number(query.per_page ?? 30)).map(describeCommit);
  }
  if (kind === "commits") {
    const commit = find(repository, subject);
    return commit ? (accept.includes(".sha") ? commit.hash : describeCommit(commit)) : 422;
  }
  if (kind === "contents") {
    const content = fileAt(repository, query.ref, subject);
    if (content === undefined || accept.includes(".raw")) return content;
    return { encoding: "base64", content: Buffer.from(content).toString("base64"), sha: blobHash(content) };
  }
  if (kind !== "trees") return undefined;
  const [ref, folder] = splitOnce(subject, ":");
  const tree = entriesBelow(repository, ref, folder)
    ?.filter(({ path }) => query.recursive || !path.includes("/"))
    .map(({ path, content }) =>
      content === undefined
        ? { path, type: "tree", mode: "040000" }
        : { path, type: "blob", mode: "100644", sha: blobHash(content), size: Buffer.byteLength(content) },
    );
  return tree && { tree, truncated: false };
}

function bitbucketCloud(repository, rest, { url }) {
  if (rest === "") return { mainbranch: { name: repository.main } };
  const [kind, subject] = splitOnce(rest.replace(/^\/(?:refs\/)?/, ""), "/");
  if (kind === "branches" || kind === "tags")
    return repository[kind].has(subject) ? { target: { hash: repository[kind].get(subject) } } : undefined;
  if (kind === "commit") return find(repository, subject) && { hash: find(repository, subject).hash };
  const [ref, path] = splitOnce(subject, "/");
  if (path && !path.endsWith("/")) return fileAt(repository, ref, path);
  const depth = Number(url.searchParams.get("max_depth") ?? 1);
  const entries = entriesBelow(repository, ref, path.slice(0, -1))
    ?.filter((entry) => entry.path.split("/").length <= depth)
    .map((entry) => ({
      path: path + entry.path,
      type: entry.content === undefined ? "commit_directory" : "commit_file",
    }));
  const start = Number(url.searchParams.get("page") ?? 0);
  url.searchParams.set("page", start + PAGE_SIZE);
  const next = start + PAGE_SIZE < entries?.length ? url.href : undefined;
  return entries && { values: entries.slice(start, start + PAGE_SIZE), next };
}

function bitbucketDataCenter(repository, rest, { url }) {
  const { at, until, start = 0 } = Object.fromEntries(url.searchParams);
  const [kind, path] = splitOnce(rest.slice(1), "/");
  if (kind === "commits") return find(repository, until) && { values: [{ id: find(repository, until).hash }] };
  if (kind === "raw") return fileAt(repository, at, path);
  const files = entriesBelow(repository, at, path)?.filter(({ content }) => content !== undefined);
  const end = Number(start) + PAGE_SIZE;
  const values = files?.slice(Number(start), end).map((file) => file.path);
  return files && { values, isLastPage: end >= files.length, nextPageStart: end < files.length ? end : null };
}

function find({ commits, branches, tags, main }, ref = "HEAD") {
  const named = tags.get(ref) ?? branches.get(ref === "HEAD" ? main : ref);
  return commits.get(named ?? [...commits.keys()].find((hash) => ref.length >= 4 && hash.startsWith(ref)));
}

const fileAt = (repository, ref, path) => find(repository, ref)?.files[path];

/** Files, and folders without `content`, relative to a folder. */
function entriesBelow(repository, ref, folder) {
  const prefix = folder && `${folder}/`;
  const entries = new Map();
  for (const [path, content] of Object.entries(find(repository, ref)?.files ?? {})) {
    if (!path.startsWith(prefix)) continue;
    const inner = path.slice(prefix.length);
    for (const { index } of inner.matchAll(/\//g)) entries.set(inner.slice(0, index), undefined);
    entries.set(inner, content);
  }
  return entries.size > 0 ? [...entries].map(([path, content]) => ({ path, content })) : undefined;
}

const ancestry = (commit) => (commit ? [commit, ...ancestry(commit.parent)] : []);

function describeCommit({ hash, message, time }) {
  const author = { name: "dtspm tests", date: time };
  return { sha: hash, commit: { message, author, committer: author } };
}

function splitOnce(text, separator) {
  const at = text.indexOf(separator);
  return at === -1 ? [text, ""] : [text.slice(0, at), text.slice(at + 1)];
}

const sha1 = (content) => createHash("sha1").update(content).digest("hex");
const blobHash = (content) =>
  sha1(Buffer.concat([Buffer.from(`blob ${Buffer.byteLength(content)}\0`), Buffer.from(content)]));
