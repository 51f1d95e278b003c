import { existsSync, rmSync } from "node:fs";
import type { ReleaseLimit } from "../project/package-manager/release-age.ts";
import type { Bytes } from "../support/bytes.ts";
import { DtspmError, errorCode } from "../support/errors.ts";
import { integrityOf, isSha512, matchesIntegrity } from "../support/integrity.ts";
import { LIMITS } from "../support/limits.ts";
import { isPackageName } from "../support/package-names.ts";
import { remember } from "../support/records.ts";
import type { Session } from "../support/session.ts";
import { PackageDocument } from "./document.ts";
import type { HttpResponse } from "./exchange.ts";
import { type Http, offlineError, statusFailure, Transient } from "./http.ts";
import type { Store, StoreRecord } from "./store.ts";

/** The abbreviated form lacks `time`, `typeScriptVersion`, `types` and `exports`, and is much smaller. */
export type DocumentForm = "abbreviated" | "full";

/** A `Release`, or what the lockfile knows of one. */
export interface TarballRequest {
  package: string;
  version: string;
  integrity: string | undefined;
  tarball?: string;
  /** Set when the hash comes from the lockfile. */
  locked?: boolean;
}

/** Verified bytes and their sha512. */
export interface Archive {
  bytes: Bytes;
  integrity: string;
}

const ACCEPT: Record<DocumentForm, string> = {
  abbreviated: "application/vnd.npm.install-v1+json; q=1.0, application/json; q=0.8, */*",
  full: "application/json",
};

/** The npm registry client. Everything it fetches is cached, so that it can answer again offline. */
export class Registry {
  /** How long a cached document is believed without asking the server whether it changed. */
  maxAgeMs = 0;
  readonly #session: Session;
  readonly #http: Http;
  readonly #store: Store;
  readonly #documents = new Map<string, Promise<PackageDocument | undefined>>();

  constructor(session: Session, http: Http, store: Store) {
    this.#session = session;
    this.#http = http;
    this.#store = store;
  }

  /** `undefined` means that the registry has no such package. Every other failure throws. */
  async document(name: string, wanted: DocumentForm = "abbreviated"): Promise<PackageDocument | undefined> {
    if (!isPackageName(name)) return undefined;
    // A release age is judged by the dates, which only the full form has.
    const form = (await this.releaseLimit(name)) || this.#documents.has(`full ${name}`) ? "full" : wanted;
    return remember(this.#documents, `${form} ${name}`, () => this.#loadDocument(name, form));
  }

  /** From the cache, else downloaded, verified and cached. */
  async tarball(request: TarballRequest): Promise<Archive> {
    const id = `${request.package}@${request.version}`;
    const { integrity: expected } = request;
    const weakHashKey = `sha512 of ${id} ${expected}`;
    const known = expected && isSha512(expected) ? expected : this.#store.readRecord(weakHashKey)?.body.toString();
    const cached = known && this.#store.find(known);
    if (known && cached) return { bytes: cached, integrity: known };
    if (this.#session.offline) throw offlineError(id);

    const spoolFile = this.#store.spoolFile();
    const { bytes, integrity } = await this.#download(request, id, spoolFile)
      .then((received) => {
        const sha512 = expected && isSha512(expected) ? expected : integrityOf(received);
        return { bytes: this.#store.keepDownload(received, sha512), integrity: sha512 };
      })
      .finally(() => existsSync(spoolFile) && rmSync(spoolFile));
    if (integrity !== expected) this.#store.writeRecord(weakHashKey, { facts: {}, body: Buffer.from(integrity) });
    this.#session.report({ type: "download", package: request.package, version: request.version, bytes: bytes.length });
    return { bytes, integrity };
  }

  /** Whether asking for `other` would tell a second registry the name of a privately hosted package. */
  async wouldLeak(name: string, other: string): Promise<boolean> {
    const settings = await this.#http.settings();
    return settings.hasOwnRegistry(name) && settings.registryFor(name).href !== settings.registryFor(other).href;
  }

  /** How new a release of a package may be, if the package manager's settings limit that. */
  async releaseLimit(name: string): Promise<ReleaseLimit | undefined> {
    return (await this.#http.settings()).releaseLimit(name);
  }

  async #loadDocument(name: string, form: DocumentForm): Promise<PackageDocument | undefined> {
    const registry = (await this.#http.settings()).registryFor(name);
    const url = new URL(name.replace("/", "%2f"), registry);
    const key = (of: DocumentForm): string => `${of} document ${url.origin}${url.pathname}`;
    const cached = this.#store.readRecord(key(form));
    const open = ({ facts, body }: StoreRecord): PackageDocument | undefined =>
      facts.status === 404 ? undefined : new PackageDocument(name, body);
    if (cached && Date.now() - Number(cached.facts.fetched) < this.maxAgeMs) return open(cached);
    if (this.#session.offline) {
      const usable = cached ?? this.#store.readRecord(key(form === "full" ? "abbreviated" : "full"));
      if (!usable) throw offlineError(`the list of versions of ${name}`);
      return open(usable);
    }

    const etag = cached?.facts.etag;
    return this.#http.get({
      url,
      subject: name,
      package: name,
      maxBytes: LIMITS.documentBytes,
      headers: { accept: ACCEPT[form], "accept-encoding": "gzip", ...(etag && { "if-none-match": String(etag) }) },
      authorization: await this.#authorization(url, registry, name),
      read: (response) => {
        const record = documentRecord(name, response, cached);
        try {
          const document = open(record);
          if (response.status !== 304 || this.maxAgeMs > 0) this.#store.writeRecord(key(form), record);
          return document;
        } catch (error) {
          throw error instanceof SyntaxError ? notJson(name, response) : error;
        }
      },
    });
  }

  async #download(request: TarballRequest, id: string, spoolFile: string): Promise<Bytes> {
    const registry = (await this.#http.settings()).registryFor(request.package);
    const tried = new Set<string>();
    const failures: unknown[] = [];
    const noteFailure = (error: unknown): void => {
      this.#session.signal?.throwIfAborted();
      failures.push(error);
    };
    // Servers with another layout refuse a guessed address in every way, so no failure ends the search.
    for await (const url of this.#tarballUrls(request, registry, noteFailure)) {
      if (tried.has(url.href)) continue;
      tried.add(url.href);
      const authorization = await this.#authorization(url, registry, request.package);
      const read = (response: HttpResponse): Bytes | undefined => {
        if (response.status === 200) return verified(response, request, id);
        if (response.status === 404) return undefined;
        throw statusFailure(id, response);
      };
      const bytes = await this.#http
        .get({
          url,
          subject: id,
          package: request.package,
          maxBytes: LIMITS.archiveBytes,
          authorization,
          spoolFile,
          read,
        })
        .catch(noteFailure);
      if (bytes) return bytes;
    }
    const hint = "If it was unpublished, run `dtspm update`. Otherwise check the registry setting (`dtspm settings`).";
    throw (
      failures.find((failure) => errorCode(failure) === "E_INTEGRITY") ??
      failures[0] ??
      new DtspmError("E_NOT_FOUND", `${registry.host} has no tarball for ${id}.`, { package: id, hint })
    );
  }

  /** The lockfile has no addresses, so that it works on any mirror: the conventional one is tried first. */
  async *#tarballUrls(
    { package: name, version, tarball }: TarballRequest,
    registry: URL,
    onFailure: (error: unknown) => void,
  ): AsyncGenerator<URL> {
    const parse = (text: string | undefined): URL | undefined =>
      text && /^https?:/.test(text) && URL.canParse(text) ? new URL(text) : undefined;
    const stated = parse(tarball);
    if (stated?.origin === registry.origin) yield stated;
    yield new URL(`${name}/-/${name.split("/").at(-1)}-${version}.tgz`, registry);

    const listed = stated ?? parse((await this.document(name).catch(onFailure))?.release(version)?.tarball);
    const { isPublicRegistry } = await import("../project/package-manager/settings/public-registry.ts");
    // A mirror's documents often name the public registry, which its users are not to be sent to.
    if (listed) yield isPublicRegistry(listed.href) ? new URL(listed.pathname.slice(1), registry) : listed;
  }

  async #authorization(url: URL, registry: URL, name: string): Promise<string | undefined> {
    const settings = await this.#http.settings();
    // A document may list its tarballs under http, where anyone on the way could read a credential.
    if (url.protocol === "http:" && registry.protocol === "https:") return undefined;
    const direct = settings.authorizationFor(url, name);
    if (direct || url.origin !== registry.origin) return direct;
    // Some registries serve tarballs outside their own path, and want the same credentials there.
    if (!registry.username) return settings.authorizationFor(registry, name);
    const { basicAuthorization } = await import("../project/package-manager/settings/credentials.ts");
    return basicAuthorization(decodeURIComponent(registry.username), decodeURIComponent(registry.password));
  }
}

function documentRecord(name: string, response: HttpResponse, cached: StoreRecord | undefined): StoreRecord {
  const { status, headers, body } = response;
  const fetched = Date.now();
  if (status === 200) return { facts: { status, fetched, etag: headers.etag }, body };
  if (status === 404) return { facts: { status, fetched }, body: Buffer.alloc(0) };
  if (status === 304 && cached) return { facts: { ...cached.facts, fetched }, body: cached.body };
  // A 304 that nothing asked for comes from a confused cache on the way, and may not come twice.
  throw status === 304 ? notJson(name, response) : statusFailure(name, response);
}

function notJson(name: string, { url, body }: HttpResponse): Transient {
  const what = /^\s*</.test(body.toString("latin1", 0, 64)) ? "a web page" : "something that is not JSON";
  return new Transient(
    new DtspmError("E_BAD_RESPONSE", `${url.host} answered with ${what} when asked for ${name}.`, {
      package: name,
      hint: "Check the registry setting (`dtspm settings`), and whether a proxy or a login page is in the way.",
    }),
  );
}

function verified({ content, url }: HttpResponse, { integrity, locked }: TarballRequest, id: string): Bytes {
  if (!integrity || matchesIntegrity(content, integrity)) return content;
  const message = `${id} from ${url.host} doesn't have the hash that ${locked ? "the lockfile holds" : "the registry states"}.`;
  throw new Transient(
    new DtspmError("E_INTEGRITY", [message, `  expected ${integrity}`, `  received ${integrityOf(content)}`], {
      package: id,
      hint: locked
        ? "The package or the lockfile was altered. Find out which; to trust the new content, remove its lockfile entry."
        : "The registry, or something on the way, altered it. Try again later, or use another mirror.",
    }),
  );
}
