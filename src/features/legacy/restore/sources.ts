// Reads the files that an entry's location leads to.

import { dirname, join, posix, resolve } from "node:path";
import { bowerFolder } from "../../../project/browser/bower.ts";
import type { PinnedEntry } from "../../../project/lockfile.ts";
import { foreignContent, textOf } from "../../../sources/external/content.ts";
import { downloadUrl } from "../../../sources/external/download.ts";
import { isCommit } from "../../../sources/external/git-client.ts";
import { gitClient } from "../../../sources/external/git-hosts.ts";
import type { ExternalContext } from "../../../sources/external.ts";
import { DtspmError, redact } from "../../../support/errors.ts";
import { integrityOf } from "../../../support/integrity.ts";
import { parseJsonObject } from "../../../support/json.ts";
import { ancestors, relativePosix } from "../../../support/paths.ts";
import { asString, own, remember, stringEntries, stringList } from "../../../support/records.ts";
import { entryError, gitRequest, type OldGitLocation, type OldLocation, type RegistryLocation } from "../locations.ts";
import type { OldContext } from "../rc.ts";

// The source may well be there another time.
export const UNREACHABLE = ["E_NETWORK", "E_OFFLINE", "E_HTTP", "E_AUTH", "E_RATE_LIMIT", "E_CERTIFICATE"];

/** One file. A local one's path is absolute. */
export type SourcePlace = OldGitLocation | { kind: "url"; url: string } | { kind: "file"; path: string };

export interface Fetched {
  place: SourcePlace;
  bytes: Buffer;
}

/** Reads the files of one entry, holds them to the lockfile, and notes what it is to hold next. */
export class Sources {
  readonly commits: Record<string, string> = {};
  readonly hashes: Record<string, string> = {};
  /** Whether anything came from disk. Such files are part of the project, so the lockfile follows them. */
  usedLocal = false;
  readonly #context: OldContext;
  readonly #locked: PinnedEntry | undefined;
  readonly #reads = new Map<string, Promise<Buffer | undefined>>();

  constructor(context: OldContext, locked?: PinnedEntry) {
    this.#context = context;
    this.#locked = locked;
  }

  /** The file that a location means. `from` is the typings.json that names it, if that is not the project's. */
  locate(location: Exclude<OldLocation, RegistryLocation>, from?: SourcePlace): SourcePlace {
    const { dir, session } = this.#context;
    if (location.kind === "file")
      return sibling(from ?? { kind: "file", path: join(dir, "typings.json") }, location.path);
    if (!("package" in location)) return location;
    const isNpm = location.kind === "npm";
    const homes = isNpm
      ? ancestors(from?.kind === "file" ? dirname(from.path) : dir).map((folder) => join(folder, "node_modules"))
      : [bowerFolder(dir, session.files)];
    const folder = homes.map((home) => join(home, location.package)).find((path) => session.files.isFolder(path));
    if (!folder) throw entryError(`${location.package} is not installed.`, `Run \`${location.kind} install\` first.`);
    return { kind: "file", path: join(folder, location.path || (isNpm ? "package.json" : "bower.json")) };
  }

  /** The first of these that exists. One that the lockfile knows is taken without asking about the others. */
  async first(candidates: SourcePlace[]): Promise<Fetched | undefined> {
    const known = candidates.find((place) => own(this.#locked?.sources, this.describe(place)));
    for (const place of known ? [known] : candidates) {
      const bytes = await remember(this.#reads, this.describe(place), () => this.#read(place));
      if (bytes) return { place, bytes };
    }
    return undefined;
  }

  async require(candidates: SourcePlace[]): Promise<Fetched> {
    const found = await this.first(candidates);
    if (found) return found;
    throw new DtspmError("E_NOT_FOUND", `There is no ${this.describe(candidates[0] as SourcePlace)}.`, {
      hint: "Check the entry. A private repository looks the same, and needs a token. `dtspm migrate` moves to today's packages.",
    });
  }

  /** Free of credentials and of this machine's paths. */
  describe(place: SourcePlace): string {
    if (place.kind === "file") return `file:${relativePosix(this.#context.dir, place.path)}`;
    return place.kind === "url" ? redact(place.url) : gitRequest(place);
  }

  async #read(place: SourcePlace): Promise<Buffer | undefined> {
    const { session, remote } = this.#context;
    this.usedLocal ||= place.kind === "file";
    if (place.kind === "file") return session.files.bytes(place.path);
    const key = this.describe(place);
    const fixed = place.kind === "url" ? place : await this.#atCommit(place);
    if (!fixed) return undefined;
    const expected = own(this.#locked?.sources, key);
    const bytes = (expected && remote.store.read(expected)) || (await this.#fetch(fixed));
    if (!bytes) return undefined;
    const integrity = integrityOf(bytes);
    if (expected && integrity !== expected) {
      const message = `${key} no longer has the content that the lockfile holds.`;
      throw new DtspmError("E_INTEGRITY", [message, `  expected ${expected}`, `  received ${integrity}`], {
        hint: 'Find out why it changed. To trust the new content, remove its entry from "pinned" in the lockfile.',
      });
    }
    this.hashes[key] = integrity;
    return bytes;
  }

  async #atCommit(place: OldGitLocation): Promise<OldGitLocation | undefined> {
    if (isCommit(place.ref)) return place;
    const key = `${place.kind}:${place.repo}#${place.ref}`;
    const client = gitClient(place.kind, this.#context);
    const commit =
      own(this.commits, key) ??
      own(this.#locked?.commits, key) ??
      (await client.commitOf(place.repo, place.ref)) ??
      // Typings took "master" for the default branch, which may have been renamed since.
      (place.ref === "master" ? await client.commitOf(place.repo, undefined) : undefined);
    if (commit) this.commits[key] = commit;
    return commit ? { ...place, ref: commit } : undefined;
  }

  async #fetch(place: Exclude<SourcePlace, { kind: "file" }>): Promise<Buffer | undefined> {
    const { session, remote, rewriteUrl } = this.#context;
    const subject = this.describe(place);
    const bytes =
      place.kind === "url"
        ? (await downloadUrl(remote.http, new URL(rewriteUrl(place.url)), [], subject))?.body
        : await readAtCommit(place, this.#context);
    if (!bytes) return undefined;
    const hint = "Name the raw file, and check whether a login page is in the way.";
    if (foreignContent(textOf(bytes)) === "a web page")
      throw new DtspmError("E_BAD_RESPONSE", `${subject} is a web page, not declarations.`, { hint });
    if (place.kind === "url") remote.store.write(bytes);
    session.report({ type: "download", package: subject, version: "", bytes: bytes.length });
    return bytes;
  }
}

/** What a commit holds never changes, so the cache answers for it. */
export async function readAtCommit(place: OldGitLocation, context: ExternalContext): Promise<Buffer | undefined> {
  const { store } = context.remote;
  const client = gitClient(place.kind, context);
  const key = `file ${client.server.api.href} ${gitRequest(place)}`;
  const known = store.readRecord(key)?.body.toString();
  const cached = known && store.read(known);
  if (cached) return cached;
  const bytes = await client.read(place.repo, place.ref, place.path);
  if (bytes) store.writeRecord(key, { facts: {}, body: Buffer.from(store.write(bytes)) });
  return bytes;
}

/** The file that a path leads to from another. What came from a server never leads to this machine's files. */
export function sibling(from: SourcePlace, path: string): SourcePlace {
  if (/^https?:\/\//i.test(path) && URL.canParse(path)) return { kind: "url", url: path };
  if (from.kind === "file") return { kind: "file", path: resolve(dirname(from.path), path) };
  if (from.kind !== "url") return { ...from, path: posix.resolve("/", posix.dirname(from.path), path).slice(1) };
  const url = new URL(from.url);
  url.pathname = posix.resolve(posix.dirname(url.pathname.replace(/\/$/, "/.")), path);
  return { kind: "url", url: url.href };
}

export function pathOf(place: SourcePlace): string {
  return place.kind === "url" ? new URL(place.url).pathname : place.path.replaceAll("\\", "/");
}

/** What a location offers. Paths start at `place`. */
export interface Descriptor {
  place: SourcePlace;
  name: string | undefined;
  main: string | undefined;
  files: string[];
  /** Replacements for browsers, as in package.json. */
  browser: unknown;
  dependencies: Map<string, string>;
  globalDependencies: string[];
}

/** Reads a typings.json, a package.json or a bower.json. Any other file stands for itself. */
export async function readDescriptor(place: SourcePlace, sources: Sources): Promise<Descriptor> {
  const base = posix.basename(pathOf(place));
  if (!base.endsWith(".json")) return { ...describe(place, {}), name: base.replace(/\.d\.ts$/, ""), main: "" };
  const parse = (at: SourcePlace, bytes: Buffer): Record<string, unknown> =>
    parseJsonObject(textOf(bytes), sources.describe(at), "E_OLD_ENTRY");
  const json = parse(place, (await sources.require([place])).bytes);
  if (base !== "package.json" && base !== "bower.json") return describe(place, json);

  // A package's own dependencies are its package manager's business; those of its typings.json are not.
  const extra = place.kind === "file" ? await sources.first([sibling(place, "typings.json")]) : undefined;
  const typings = extra ? parse(extra.place, extra.bytes) : {};
  const main = json.typings ?? json.types ?? typings.main ?? [json.main].flat()[0];
  return describe(place, { name: json.name, ...typings, main });
}

/** The places where a descriptor's main file may be. */
export function mainCandidates({ place, main }: Descriptor): SourcePlace[] {
  return main === "" ? [place] : declarationCandidates(place, main ?? "index.d.ts");
}

export function declarationCandidates(from: SourcePlace, written: string): SourcePlace[] {
  const path = written.replaceAll("\\", "/");
  if (path.endsWith(".d.ts")) return [sibling(from, path)];
  const file = /(?:^|\/)\.{0,2}$/.test(path) ? [] : [`${path.replace(/\.[jt]s$/, "")}.d.ts`];
  return [...file, `${path}/index.d.ts`].map((candidate) => sibling(from, candidate));
}

function describe(place: SourcePlace, json: Record<string, unknown>): Descriptor {
  return {
    place,
    name: asString(json.name),
    main: asString(json.typings ?? json.main) || undefined,
    files: stringList(json.files),
    browser: json.browser,
    dependencies: new Map(stringEntries(json.dependencies)),
    globalDependencies: stringEntries(json.globalDependencies ?? json.ambientDependencies).map(([name]) => name),
  };
}
