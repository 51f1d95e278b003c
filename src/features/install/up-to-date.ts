// Knows that nothing changed without loading the installer: a record lists every path that the last install read
// or wrote, with how it looked, and holds that install's result.
import { readFileSync, statSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { cachePath, formatFile } from "../../support/cache-location.ts";
import { fingerprint, type Observation } from "../../support/files.ts";
import type { Session } from "../../support/session.ts";

interface LastInstall<T> {
  key: string;
  /** Paths and fingerprints by turns. */
  observed: Record<Observation, string[]>;
  /** For each of the files under `content`: its digest, or "". Records from before these were kept have none. */
  digests?: string[];
  result: T;
}

/**
 * The result that an install with these options would have, if it would change nothing. Otherwise the session's
 * reader is given the digests that the last one knew.
 */
export function readLastInstall<T>(session: Session, options: unknown): T | undefined {
  const key = recordKey(session, options);
  try {
    const file = recordFile(session, key);
    const written = statSync(file).ctimeMs;
    const last: LastInstall<T> = JSON.parse(readFileSync(file, "utf8"));
    const holds = (observation: Observation): boolean => {
      const list = last.observed[observation];
      for (let at = 0; at < list.length; at += 2) {
        const print = list[at + 1] as string;
        if (fingerprint(observation, list[at] as string) !== print) return false;
        if (observation === "content" && isTooRecent(print, written)) return false;
      }
      return true;
    };
    if (last.key !== key) return undefined;
    if (holds("kind") && holds("names") && holds("content")) return last.result;
    last.digests?.forEach((digest, at) => {
      const [path = "", print = ""] = last.observed.content.slice(2 * at, 2 * at + 2);
      if (digest && !isTooRecent(print, written)) session.files.digests.set(path, { print, digest });
    });
    return undefined;
  } catch {
    // A missing or damaged record only means doing the work.
    return undefined;
  }
}

/** The file to put in the cache, and its content. */
export function recordLastInstall<T>(session: Session, options: unknown, result: T): [path: string, content: string] {
  const key = recordKey(session, options);
  const { kind, content, names } = session.files.observed;
  const flat = (prints: Map<string, string>): string[] => {
    const list: string[] = [];
    prints.forEach((print, path) => void list.push(path, print));
    return list;
  };
  // Another build of dtspm may wire differently, and a newer cache must still be refused.
  const own = fileURLToPath(import.meta.url);
  const format = formatFile(session.cacheDir);
  const observed = {
    kind: flat(kind),
    names: flat(names),
    content: [...flat(content), own, fingerprint("content", own)],
  };
  if (fingerprint("content", format)) observed.content.push(format, fingerprint("content", format));
  const digests = Array.from(content, ([path, print]) => {
    const known = session.files.digests.get(path);
    return known?.print === print ? known.digest : "";
  });
  return [recordFile(session, key), JSON.stringify({ key, observed, digests, result } satisfies LastInstall<T>)];
}

/**
 * A file that changed in the same tick of the clock as the record was written can change again without a trace,
 * so such a record is not trusted. Times without a fraction come from a file system that counts in seconds, or two.
 */
function isTooRecent(print: string, written: number): boolean {
  const changed = Number.parseFloat(print);
  return changed + (changed % 1000 === 0 ? 2000 : 0) >= written;
}

function recordKey(session: Session, options: unknown): string {
  return JSON.stringify([session.cwd, import.meta.url, options]);
}

// FNV-1a, because loading node:crypto takes longer than checking a record. The key inside settles collisions.
function recordFile(session: Session, key: string): string {
  let hash = 0x811c9dc5;
  for (let at = 0; at < key.length; at++) hash = Math.imul(hash ^ key.charCodeAt(at), 0x01000193);
  return cachePath(session.cacheDir, "stamps", (hash >>> 0).toString(16));
}
