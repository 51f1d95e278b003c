import { posix } from "node:path";
import { DtspmError } from "../../support/errors.ts";
import { isDeclarationFile } from "../../support/paths.ts";
import type { ExternalContext, RemoteLocation } from "../external.ts";
import { type GitClient, isCommit } from "./git-client.ts";
import { gitClient } from "./git-hosts.ts";
import type { GitHostName } from "./git-server.ts";
import { fileSource, invalidSource, notDeclarationFile, type Source, type Tree } from "./source.ts";

export interface GitLocation {
  host: GitHostName;
  /** `owner/name`. */
  repo: string;
  /** A file or a folder; "" is the whole repository. */
  path: string;
  ref: string | undefined;
}

const GIT_LOCATION =
  /^(github|bitbucket):\/*([\w~][\w.-]*\/(?!\.+(?:[/#]|$))[\w.-]+?)(?:\.git)?(?:\/([^#]*))?(?:#(.*))?$/;

/** Reads `github:owner/repo/path#ref` and the same for `bitbucket:`. */
export function parseGitLocation(location: string): GitLocation {
  const [, host, repo, written = "", ref] = GIT_LOCATION.exec(location.trim().replaceAll("\\", "/")) ?? [];
  const path = posix.join(".", written).replace(/^\.(?:\/|$)|\/$/g, "");
  const hint = `Write ${location.split(":")[0]}:owner/repo, then /path and #branch, #tag or #commit if needed.`;
  if (!repo) throw invalidSource(location, "doesn't name a repository", hint);
  if (/^\.\.(?:\/|$)/.test(path)) throw invalidSource(location, "names a path outside the repository", hint);
  if (ref && /[\s\p{Cc}:?*[~^]|\.\./u.test(ref)) throw invalidSource(location, "doesn't end in a git ref", hint);
  return { host: host as GitHostName, repo, path, ref: ref || undefined };
}

function formatGitLocation({ host, repo, path, ref }: GitLocation): string {
  return `${host}:${repo}${path && `/${path}`}${ref ? `#${ref}` : ""}`;
}

export function locateRepository(written: string, context: ExternalContext): RemoteLocation {
  const location = parseGitLocation(written);
  const client = gitClient(location.host, context);
  const key = `source ${client.server.api.href} ${written}`;
  return { key, isFixed: isCommit(location.ref ?? ""), open: () => openRepository(location, client) };
}

async function openRepository(location: GitLocation, client: GitClient): Promise<Source> {
  const { repo, path, ref } = location;
  const written = formatGitLocation(location);
  if (!isDeclarationFile(path) && /\.[cm]?tsx?$|\.json$/.test(path)) throw notDeclarationFile(written);
  // Git hosts answer for a private repository as for one that doesn't exist.
  const notFound = (what: string): DtspmError =>
    new DtspmError("E_NOT_FOUND", `${client.server.api.host} has no ${what}.`, {
      hint: `Check "${written}". A private repository looks the same. ${client.server.credentialsHint}`,
    });
  const commit = await client.commitOf(repo, ref);
  if (!commit) throw notFound(ref ? `branch, tag or commit "${ref}" in ${repo}` : `repository ${repo}`);

  const pinned = formatGitLocation({ ...location, ref: commit });
  const named = isDeclarationFile(path) ? await client.read(repo, commit, path) : undefined;
  const tree: Tree = {
    read: async (at) => (at === path ? named : client.read(repo, commit, at)),
    describe: (at) => formatGitLocation({ ...location, path: at, ref: undefined }),
    boundary: { name: "the repository", hint: "Ask for another commit, or correct a copy and install that by file:." },
  };
  if (named) return { pinned, tree, ...fileSource(path) };
  const listing = isDeclarationFile(path) ? undefined : await client.list(repo, commit, path);
  if (!listing) throw notFound(`${path || "files"} in ${repo} at ${commit.slice(0, 7)}`);
  return { pinned, tree, folder: path, listing };
}
