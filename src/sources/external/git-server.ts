// Which server `github:` and `bitbucket:` mean, and whether it may see the user's token.
import { DtspmError } from "../../support/errors.ts";

export type GitHostName = "github" | "bitbucket";

export interface GitServer {
  /** The root of its REST API, ending in a slash. */
  api: URL;
  isPublic: boolean;
  authorization: string | undefined;
  /** The variable that it comes from. */
  tokenVariable?: string;
  /** How to give it a token, as a sentence. */
  credentialsHint: string;
}

type Environment = Record<string, string | undefined>;

export const GIT_HOSTS = {
  github: {
    site: "github.com",
    api: "https://api.github.com/",
    urlVariable: "DTSPM_GITHUB_URL",
    tokenVariables: [
      "DTSPM_GITHUB_TOKEN",
      "GH_ENTERPRISE_TOKEN",
      "GITHUB_ENTERPRISE_TOKEN",
      "GITHUB_TOKEN",
      "GH_TOKEN",
      "TSD_GITHUB_TOKEN",
    ],
  },
  bitbucket: {
    site: "bitbucket.org",
    api: "https://api.bitbucket.org/2.0/",
    urlVariable: "DTSPM_BITBUCKET_URL",
    tokenVariables: ["DTSPM_BITBUCKET_TOKEN", "BITBUCKET_TOKEN"],
  },
};

/** `fromManifest` came with the project, maybe from a stranger, so it never decides where a token goes. */
export function gitServer(host: GitHostName, env: Environment, fromManifest: string | undefined): GitServer {
  const { api: publicApi, urlVariable, tokenVariables } = GIT_HOSTS[host];
  const fromUser = env[urlVariable]?.trim();
  const base = fromUser || fromManifest;
  const api = base ? apiRoot(host, parseBase(base, fromUser ? urlVariable : `"hosts.${host}"`)) : new URL(publicApi);
  const isPublic = api.href === publicApi;
  const variable = tokenVariables.find((name) => env[name]?.trim() && isMeantFor(name, api, env));
  if (base && !fromUser && !isPublic) {
    const withheld = `Only the manifest names ${api.host}, so no token is sent there.`;
    const also = variable ? "" : ` and ${tokenVariables[0]}`;
    const credentialsHint = `${withheld} If you trust that server, set ${urlVariable}=${base}${also}.`;
    return { api, isPublic, authorization: undefined, credentialsHint };
  }
  return {
    api,
    isPublic,
    authorization: variable && authorizationOf(variable, env),
    tokenVariable: variable,
    credentialsHint: variable
      ? `Check that the token in ${variable} is valid and may read the repository.`
      : `Put a token that may read the repository in ${tokenVariables[0]}.`,
  };
}

/** GitHub's own variables go by the rules of its client and of Actions. The others are for whichever server the user names. */
function isMeantFor(variable: string, api: URL, env: Environment): boolean {
  const apiOf = (address: string): string | undefined =>
    URL.canParse(address) ? apiRoot("github", new URL(address)).origin : undefined;
  const isPublic = api.href === GIT_HOSTS.github.api;
  if (variable.endsWith("_ENTERPRISE_TOKEN")) return !isPublic && (!env.GH_HOST || env.GH_HOST === api.host);
  if (variable !== "GITHUB_TOKEN" && variable !== "GH_TOKEN") return true;
  // In a workflow, both usually hold the token of the server that runs it.
  const runner = env.GITHUB_API_URL || env.GITHUB_SERVER_URL;
  return runner ? apiOf(runner) === api.origin : isPublic;
}

function parseBase(text: string, setting: string): URL {
  const url = /^https?:\/\//i.test(text) && URL.canParse(text) ? new URL(text) : undefined;
  if (url && !url.username && !url.password) return url;
  throw new DtspmError("E_SOURCE", `${setting} must be an http or https URL without credentials.`, {
    hint: "Set it to the server's address, such as https://git.example.com, and keep the token in the environment.",
  });
}

/** People give the address of the site or that of its API. */
function apiRoot(host: GitHostName, { origin, hostname, pathname }: URL): URL {
  const { site, api } = GIT_HOSTS[host];
  if ([site, `www.${site}`, `api.${site}`].includes(hostname)) return new URL(api);
  const path = pathname.replace(/\/+$/, "");
  if (host === "bitbucket")
    return new URL(`${origin}${path}/${/\/(?:2\.0|rest\/api\/[^/]+)$/.test(path) ? "" : "rest/api/1.0/"}`);
  return new URL(`${origin}${path}/${path || hostname.startsWith("api.") ? "" : "api/v3/"}`);
}

function authorizationOf(variable: string, env: Environment): string {
  const token = env[variable]?.trim() ?? "";
  if (/[^\x21-\x7e]/.test(token)) {
    throw new DtspmError("E_AUTH", `${variable} holds a space or another character that no token has.`, {
      hint: "Set it to the token alone.",
    });
  }
  return token.includes(":") ? `Basic ${Buffer.from(token).toString("base64")}` : `Bearer ${token}`;
}
