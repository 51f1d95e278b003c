// Where an entry comes from, in Typings' notation.
import { posix } from "node:path";
import { encodePath } from "../../sources/external/git-client.ts";
import { gitServer } from "../../sources/external/git-server.ts";
import { DtspmError, usageError } from "../../support/errors.ts";
import { isPackageName, mangle } from "../../support/package-names.ts";
import { DEFINITELY_TYPED } from "./manifests.ts";

export interface OldGitLocation {
  kind: "github" | "bitbucket";
  /** `owner/name`. */
  repo: string;
  path: string;
  ref: string;
}

export interface RegistryLocation {
  kind: "registry";
  /** The part of the Typings registry: `dt`, `npm`, `env` and so on. */
  source: string;
  name: string;
  /** A version or a range. */
  version: string | undefined;
  /** When the entry was made, in milliseconds. */
  time: number | undefined;
}

/** Where an entry comes from. */
export type OldLocation =
  | OldGitLocation
  | RegistryLocation
  | { kind: "url"; url: string }
  | { kind: "file"; path: string }
  | { kind: "npm" | "bower"; package: string; path: string };

export function parseLocation(request: string): OldLocation {
  const [, scheme = "", written = ""] = /^([a-z]+):(.+)$/is.exec(request) ?? [];
  const kind = scheme.toLowerCase();
  const rest = written.replaceAll("\\", "/");
  const location = parseScheme(kind, rest, request);
  if (location) return location;
  throw entryError(
    kind === "jspm" ? `"${request}" needs jspm 0.17's own resolver.` : `"${request}" is not a location.`,
    "Use registry:, github:, bitbucket:, npm:, bower:, file: or a URL.",
  );
}

export function isRemote(location: OldLocation): location is OldGitLocation | { kind: "url"; url: string } {
  return location.kind === "url" || "repo" in location;
}

/** A fault in one entry, which leaves the others usable. */
export function entryError(message: string, hint: string): DtspmError {
  return new DtspmError("E_OLD_ENTRY", message, { hint });
}

export function gitRequest({ kind, repo, path, ref }: OldGitLocation): string {
  return `${kind}:${repo}/${path}#${ref}`;
}

/** Whether a git location, or the URL of a raw file, is in DefinitelyTyped itself; if so, its path there. */
export function definitelyTypedPath(location: OldLocation): string | undefined {
  const home = "(?:DefinitelyTyped|borisyankov)/DefinitelyTyped";
  if (location.kind === "github") return new RegExp(`^${home}$`, "i").test(location.repo) ? location.path : undefined;
  if (location.kind !== "url") return undefined;
  return new RegExp(`^/${home}/(?:raw/|blob/)?[^/]+/(.+\\.d\\.ts)$`, "i").exec(new URL(location.url).pathname)?.[1];
}

function parseScheme(kind: string, rest: string, request: string): OldLocation | undefined {
  if (kind === "http" || kind === "https") return URL.canParse(request) ? { kind: "url", url: request } : undefined;
  if (kind === "file") return { kind, path: rest };
  if (kind === "registry") return parseRegistry(rest);
  if (kind === "github" || kind === "bitbucket") {
    const [, repo, written = "", ref] = /^([\w.-]+\/[\w.-]+)(?:\/([^#]*))?(?:#(.*))?$/.exec(rest) ?? [];
    const path = /(?:\.d\.ts|(?:^|\/)typings\.json)$/.test(written) ? written : posix.join(written, "typings.json");
    return repo && !climbs(`${repo}/${written}/${ref}`) ? { kind, repo, path, ref: ref || "master" } : undefined;
  }
  if (kind !== "npm" && kind !== "bower") return undefined;
  const [, name = "", path = ""] = /^((?:@[^/]+\/)?[^/]+)(?:\/(.*))?$/.exec(rest) ?? [];
  return isPackageName(name) && !climbs(path) ? { kind, package: name, path } : undefined;
}

const climbs = (path: string): boolean => path.split("/").some((part) => part === ".." || part === ".");

/** A tag is a version and the time of the entry: `2.2.5+20160619032855`. */
function parseRegistry(text: string): RegistryLocation | undefined {
  const [, source, name, range, tag = ""] = /^([^/]+)\/(@?[^@#]+)(?:@([^#]*))?(?:#(.*))?$/.exec(text) ?? [];
  if (!source || !name) return undefined;
  const [tagged, stamp = ""] = tag.split("+");
  const time = Date.parse(stamp.replace(/^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)$|.*/, "$1-$2-$3T$4:$5:$6Z"));
  const version = range || tagged;
  return {
    kind: "registry",
    source,
    name,
    version: version && !/^0\.0\.0(?:-|$)/.test(version) ? version : undefined,
    time: Number.isNaN(time) ? undefined : time,
  };
}

/** An argument of `typings install`: `[name=]location`, or `[name=][source~]package[@version][#tag]`. */
export function parseExpression(text: string, defaultSource: string): { name: string | undefined; request: string } {
  const [, name, rest = ""] = /^(?:(@?[^=!:#@]+)=)?(.*)$/s.exec(text) ?? [];
  if (/^[a-z]{2,}:/i.test(rest)) return { name, request: rest };
  const [, source = defaultSource, wanted] = /^(?:(\w+)[~!])?(@?[^@#~!].*)$/s.exec(rest) ?? [];
  if (wanted) return { name, request: `registry:${source}/${wanted}` };
  throw usageError(`"${text}" names nothing to install.`, "Write [name=][source~]package[@version], or a location.");
}

type Environment = Record<string, string | undefined>;

/** The page that shows a file, or with `raw` the file itself. */
export function webAddress({ kind, repo, path, ref }: OldGitLocation, env: Environment, raw = false): string {
  const { origin } = gitServer(kind, env, undefined).api;
  const view = raw ? "raw" : kind === "github" ? "blob" : "src";
  return `${origin.replace("//api.", "//")}/${repo}/${view}/${ref}/${encodePath(path)}`;
}

/** Where today's typing of a name is maintained. */
export function todaysSource(name: string): OldGitLocation {
  return { kind: "github", repo: DEFINITELY_TYPED, path: `types/${mangle(name)}/index.d.ts`, ref: "master" };
}
