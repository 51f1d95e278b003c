import { strongestHash } from "../support/integrity.ts";
import { asString, isRecord, own, remember, stringEntries } from "../support/records.ts";
import { isVersion, newestFirst } from "../support/versions.ts";

/** One published version, as a registry describes it. */
export interface Release {
  package: string;
  version: string;
  /** The strongest hash on offer. */
  integrity: string | undefined;
  tarball: string | undefined;
  /** Its package.json, or as much of it as the document has. */
  manifest: Record<string, unknown>;
}

export const STUB_NOTICE = /\bstub\b|provides? its own/i;
const NOTICE = /"deprecated"\s*:\s*"[^"]*/g;

// Below this size, parsing everything is as quick as searching.
const LARGE_DOCUMENT_BYTES = 128 * 1024;

/** A registry's list of a package's versions. A large one is searched, and only the parts asked for are parsed. */
export class PackageDocument {
  readonly name: string;
  /** Those that are valid semver, newest first. */
  readonly versions: string[];
  readonly tags: Record<string, string>;
  readonly #body: Buffer;
  readonly #offsets: Map<string, number[]> | undefined;
  readonly #releases = new Map<string, Release | undefined>();
  #parsed: Record<string, unknown> | undefined;
  #times: unknown;
  #hasOtherDeprecations: boolean | undefined;

  /** Throws when the body is no JSON object. */
  constructor(name: string, body: Buffer) {
    this.name = name;
    this.#body = body;
    const searchable = body.length > LARGE_DOCUMENT_BYTES && /^\s*\{.*\}\s*$/s.test(ends(body));
    this.#offsets = searchable ? findVersionKeys(body) : undefined;
    const listed = this.#offsets ? undefined : this.#whole().versions;
    this.versions = newestFirst(
      [...(this.#offsets?.keys() ?? Object.keys(isRecord(listed) ? listed : {}))].filter(isVersion),
    );
    this.tags = Object.fromEntries(stringEntries(this.#topLevel("dist-tags", (found) => "latest" in found)));
  }

  /** Whether a release is deprecated with a notice that doesn't call it a stub. */
  get hasOtherDeprecations(): boolean {
    this.#hasOtherDeprecations ??=
      this.#body.includes("deprecated") &&
      [...this.#body.toString("latin1").matchAll(NOTICE)].some(([notice]) => !STUB_NOTICE.test(notice));
    return this.#hasOtherDeprecations;
  }

  release(version: string): Release | undefined {
    return remember(this.#releases, version, () => {
      const manifest = this.#manifest(version);
      return isRecord(manifest) ? toRelease(this.name, version, manifest) : undefined;
    });
  }

  /** When a version was published. Only a full document says. */
  time(version: string): string | undefined {
    this.#times ??= this.#topLevel("time", (found) => this.versions.some((listed) => listed in found)) ?? {};
    return isRecord(this.#times) ? asString(own(this.#times, version)) : undefined;
  }

  #manifest(version: string): unknown {
    if (!this.#offsets) return own(this.#whole().versions as Record<string, unknown> | undefined, version);
    // A key that looks like a version may also sit deeper, in `typesVersions` say.
    return this.#offsets
      .get(version)
      ?.map((offset) => objectAt(this.#body, offset))
      .findLast((found) => isRecord(found?.dist));
  }

  #topLevel(key: string, plausible: (found: Record<string, unknown>) => boolean): unknown {
    if (!this.#offsets) return this.#whole()[key];
    const needle = `"${key}"`;
    for (let at = this.#body.indexOf(needle); at !== -1; at = this.#body.indexOf(needle, at + 1)) {
      const opening = /^\s*:\s*\{/.exec(this.#body.toString("latin1", at + needle.length, at + needle.length + 16));
      const found = opening && objectAt(this.#body, at + needle.length + opening[0].length - 1);
      if (found && plausible(found)) return found;
    }
    return undefined;
  }

  #whole(): Record<string, unknown> {
    const parsed: unknown = this.#parsed ?? JSON.parse(this.#body.toString().replace(/^\uFEFF/, ""));
    if (!isRecord(parsed)) throw new SyntaxError("not an object");
    this.#parsed = parsed;
    return parsed;
  }
}

function toRelease(name: string, version: string, manifest: Record<string, unknown>): Release {
  const dist = isRecord(manifest.dist) ? manifest.dist : {};
  const integrity = strongestHash(asString(dist.integrity), asString(dist.shasum));
  return { package: name, version, integrity, tarball: asString(dist.tarball), manifest };
}

function ends(body: Buffer): string {
  return body.toString("latin1", 0, 16) + body.toString("latin1", body.length - 16);
}

// Inside a JSON string every quote is escaped, so this pattern can only match a real key.
function findVersionKeys(body: Buffer): Map<string, number[]> {
  const WINDOW = 1 << 16;
  const OVERLAP = 512;
  const offsets = new Map<string, number[]>();
  // In windows, so that no second copy of a large document is ever alive.
  for (let start = 0; start < body.length; start += WINDOW) {
    const text = body.toString("latin1", start, start + WINDOW + OVERLAP);
    for (const match of text.matchAll(/"(\d+\.\d+\.\d[\w.+-]*)"\s*:\s*\{/g)) {
      if (match.index >= WINDOW || body[start + match.index - 1] === 0x5c) continue;
      const key = body.toString("latin1", start + match.index + 1, start + match.index + 1 + (match[1]?.length ?? 0));
      remember(offsets, key, () => []).push(start + match.index + match[0].length - 1);
    }
  }
  return offsets;
}

function objectAt(body: Buffer, start: number): Record<string, unknown> | undefined {
  const [QUOTE, BACKSLASH, OPEN, CLOSE] = [0x22, 0x5c, 0x7b, 0x7d];
  let inString = false;
  for (let at = start, depth = 0; at < body.length; at++) {
    const byte = body[at];
    if (byte === BACKSLASH) at++;
    else if (byte === QUOTE) inString = !inString;
    else if (!inString && byte === OPEN) depth++;
    else if (!inString && byte === CLOSE && --depth === 0) {
      try {
        return JSON.parse(body.toString("utf8", start, at + 1));
      } catch {
        return undefined;
      }
    }
  }
  return undefined;
}
