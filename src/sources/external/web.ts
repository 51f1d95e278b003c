import querystring from "node:querystring";
import { DtspmError, errorCode, redact } from "../../support/errors.ts";
import { isDeclarationFile } from "../../support/paths.ts";
import { remember } from "../../support/records.ts";
import type { HttpResponse } from "../exchange.ts";
import type { Http } from "../http.ts";
import { foreignContent, textOf } from "./content.ts";
import { downloadUrl, npmrcHint } from "./download.ts";
import { encodePath } from "./git-client.ts";
import {
  ARCHIVE_NAME,
  archiveSource,
  fileSource,
  invalidSource,
  notDeclarationFile,
  type Source,
  type Tree,
} from "./source.ts";

// Storage buckets answer 403 for a file that they don't have.
const GUESS_REFUSED = [403];

/** Opens a URL: a declaration file, a tarball, a module that points to its declarations, or a folder. */
export async function openWeb(location: string, http: Http): Promise<Source> {
  const url = parseUrl(location);
  if (url.pathname.endsWith("/")) return webFolder(url, http);
  const response = await downloadUrl(http, url);
  const types = response?.headers["x-typescript-types"];
  if (response && types && !isDeclarationFile(url.pathname) && URL.canParse(types, response.url.href)) {
    const target = parseUrl(new URL(types, response.url).href);
    return webFile(target, await downloadUrl(http, target), http);
  }
  if (isDeclarationFile(url.pathname)) return webFile(url, response, http);
  if (ARCHIVE_NAME.test(url.pathname)) {
    if (!response) throw notFound(url);
    if (foreignContent(response.body.toString("utf8", 0, 64)) === "a web page") throw wrongContent(url, "a web page");
    return archiveSource(response.body, url.href);
  }
  if (response && /\.[cm]?tsx?$/.test(url.pathname)) throw notDeclarationFile(location);
  const isScript = /\.[cm]?jsx?$/.test(url.pathname) || /javascript/.test(response?.headers["content-type"] ?? "");
  if (response && !isScript && !foreignContent(textOf(response.body))) return webFile(url, response, http);
  return webFolder(url, http).catch((error: unknown) => {
    if (errorCode(error) !== "E_NOT_FOUND") throw error;
    throw response ? wrongContent(url, foreignContent(textOf(response.body)) ?? "JavaScript") : notFound(url);
  });
}

function parseUrl(location: string): URL {
  if (!URL.canParse(location) || !/^https?:/.test(location))
    throw invalidSource(location, "is not a valid URL", "Correct it and run the command again.");
  const url = new URL(location);
  url.hash = "";
  if (url.username || url.password || redact(url.search) !== url.search)
    throw invalidSource(location, "holds credentials, which would end up in the lockfile", npmrcHint(url));
  return url;
}

function webFile(url: URL, response: HttpResponse | undefined, http: Http): Source {
  if (!response) throw notFound(url);
  const foreign = foreignContent(textOf(response.body));
  if (foreign) throw wrongContent(url, foreign);
  const { base, pinned } = afterRedirects(url, response);
  const path = pathOf(base) + (isDeclarationFile(base.pathname) ? "" : ".d.ts");
  return { pinned, tree: webTree(base, http, new Map([[path, response.body]])), ...fileSource(path) };
}

/** A server lists no files, so a folder is what its package.json or index.d.ts leads to. */
async function webFolder(url: URL, http: Http): Promise<Source> {
  for (const name of ["package.json", "index.d.ts"]) {
    const asked = new URL(`${url.origin}${url.pathname.replace(/\/?$/, "/")}${name}`);
    const response = await downloadUrl(http, asked, name === "package.json" ? GUESS_REFUSED : []);
    if (!response || foreignContent(textOf(response.body)) === "a web page") continue;
    const moved = afterRedirects(asked, response);
    const { base, pinned } = moved.base.pathname.endsWith(`/${name}`) ? moved : { base: asked, pinned: asked.href };
    const tree = webTree(base, http, new Map([[pathOf(base), response.body]]));
    return { pinned: new URL(".", pinned).href, tree, folder: fileSource(pathOf(base)).folder };
  }
  throw new DtspmError("E_NOT_FOUND", `There is neither a package.json nor an index.d.ts at ${url.href}.`, {
    hint: "Check the address, or name a .d.ts file.",
  });
}

/**
 * A CDN redirects from a range to a version, which is the thing to lock. A redirect to another server or to an
 * address with a query usually leads to storage, and to a signature that expires.
 */
function afterRedirects(asked: URL, { url }: HttpResponse): { base: URL; pinned: string } {
  const isLasting = url.search === "" && !url.pathname.endsWith("/") && !url.username && !url.password;
  const base = isLasting ? url : asked;
  return { base, pinned: base.origin === asked.origin ? base.href : asked.href };
}

function webTree({ origin }: URL, http: Http, known: Map<string, Buffer>): Tree {
  const pending = new Map<string, Promise<Buffer | undefined>>();
  // Servers that route on `@` don't all decode it.
  const urlOf = (path: string): URL => new URL(`${origin}/${encodePath(path).replaceAll("%40", "@")}`);
  return {
    read: (path) =>
      remember(
        pending,
        path,
        async () => known.get(path) ?? (await downloadUrl(http, urlOf(path), GUESS_REFUSED))?.body,
      ),
    describe: (path) => urlOf(path).href,
    boundary: { name: origin, hint: "Ask for another address, or correct a copy and install that by file:." },
    locate(address) {
      const url = URL.canParse(address, origin) ? new URL(address, origin) : undefined;
      return url?.origin === origin ? pathOf(url) : undefined;
    },
  };
}

function pathOf({ pathname }: URL): string {
  // Unlike decodeURIComponent, this leaves a stray % alone.
  return querystring.unescape(pathname.split("/").filter(Boolean).join("/"));
}

function notFound(url: URL): DtspmError {
  return new DtspmError("E_NOT_FOUND", `There is nothing at ${url.href}.`, {
    hint: "Check the address. If the file has moved, install it from where it is now.",
  });
}

function wrongContent(url: URL, what: string): DtspmError {
  const [, repo, ref, path] = /^\/([^/]+\/[^/]+)\/(?:blob|tree|src)\/([^/]+)\/(.+)$/.exec(url.pathname) ?? [];
  const host = url.pathname.includes(`${repo}/src/`) ? "bitbucket" : "github";
  return new DtspmError("E_BAD_RESPONSE", `${url.href} is ${what}, not declarations.`, {
    hint:
      repo && what === "a web page"
        ? `That looks like a repository's page. Use ${host}:${repo}/${path}#${ref}.`
        : "Name the raw .d.ts file or an npm: package, and check whether a login page is in the way.",
  });
}
