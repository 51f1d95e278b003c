import type { ExternalContext } from "../external.ts";
import { BitbucketCloud, BitbucketDataCenter } from "./bitbucket.ts";
import type { GitClient } from "./git-client.ts";
import { type GitHostName, gitServer } from "./git-server.ts";
import { GitHub } from "./github.ts";

/** The client for the server that the environment or the root manifest names, else for the public one. */
export function gitClient(host: GitHostName, { session, remote, workspace }: ExternalContext): GitClient {
  const server = gitServer(host, session.env, workspace.projects[0].manifest.settings.hosts?.[host]);
  if (host === "github") return new GitHub(remote.http, server);
  return new (server.api.pathname.endsWith("/2.0/") ? BitbucketCloud : BitbucketDataCenter)(remote.http, server);
}
