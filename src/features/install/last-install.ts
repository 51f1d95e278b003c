// Knows that nothing changed without loading the installer: a record lists every path that the last install read
// or wrote, with how it looked, and holds that install's result.
import { readFileSync, statSync } from "node:fs";
import type { InstallResult } from "../../installer/results.ts";
import { cachePath } from "../../support/cache-location.ts";
import { fingerprint, type Observation } from "../../support/files.ts";
import type { Session } from "../../support/session.ts";

export interface LastInstall {
  key: string;
  /** Paths and fingerprints by turns. */
  observed: Record<Observation, string[]>;
  /** By path, for the files that other programs write again with the same content, as `npm ci` does. */
  digests: Record<string, string>;
  result: InstallResult;
}

export interface SavedInstall extends LastInstall {
  /** When the record was written. */
  time: number;
}

export function readLastInstall(session: Session, key: string): SavedInstall | undefined {
  try {
    const file = recordFile(session, key);
    const time = statSync(file).ctimeMs;
    const last: LastInstall = JSON.parse(readFileSync(file, "utf8"));
    return last.key === key ? { ...last, time } : undefined;
  } catch {
    // A missing or damaged record only means doing the work.
    return undefined;
  }
}

/** Whether every path has the fingerprint that it had, or else the content. */
export function isUntouched({ observed, digests, time }: SavedInstall): boolean {
  const holds = (observation: Observation): boolean => {
    const list = observed[observation];
    for (let at = 0; at < list.length; at += 2) {
      const [path, print] = [list[at] as string, list[at + 1] as string];
      const isContent = observation === "content";
      if (fingerprint(observation, path) === print && !(isContent && isTooRecent(print, time))) continue;
      if (!isContent || !digests[path] || digests[path] !== digestOf(path)) return false;
    }
    return true;
  };
  try {
    return holds("kind") && holds("names") && holds("content");
  } catch {
    return false;
  }
}

/** Throws if the file is gone. node:crypto is loaded only now, since that takes longer than checking a record. */
export function digestOf(path: string): string {
  return process.getBuiltinModule("node:crypto").hash("sha256", readFileSync(path), "base64");
}

/**
 * A file that changed in the same tick of the clock as the record was written can change again without a trace,
 * so its fingerprint is not trusted. Times without a fraction come from a file system that counts in seconds, or two.
 */
function isTooRecent(print: string, written: number): boolean {
  const changed = Number.parseFloat(print);
  return changed + (changed % 1000 === 0 ? 2000 : 0) >= written;
}

/** Installs with other options have records of their own. */
export function recordKey(session: Session, options: unknown): string {
  return JSON.stringify([session.cwd, import.meta.url, options]);
}

// FNV-1a, to do without node:crypto. The key inside settles collisions.
export function recordFile(session: Session, key: string): string {
  let hash = 0x811c9dc5;
  for (let at = 0; at < key.length; at++) hash = Math.imul(hash ^ key.charCodeAt(at), 0x01000193);
  return cachePath(session.cacheDir, "stamps", (hash >>> 0).toString(16));
}
