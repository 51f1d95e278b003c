import { type Dirent, readdirSync, readFileSync, realpathSync, type Stats, statSync } from "node:fs";
import { errorCode } from "./errors.ts";
import { decodeText } from "./text.ts";

/** What was learnt of a path: only what kind of thing it is, its content, or the names in it. */
export const OBSERVATIONS = ["kind", "names", "content"] as const;
export type Observation = (typeof OBSERVATIONS)[number];

/**
 * Reads a project, and remembers how each path looked when it was first read. An install's result follows from
 * these reads alone, so while they would all come out the same there is nothing to do.
 */
export class FileReader {
  observed: Record<Observation, Map<string, string>> = {
    kind: new Map(),
    content: new Map(),
    names: new Map(),
  };

  isFile(path: string): boolean {
    return this.#kind(path) === "file";
  }

  isFolder(path: string): boolean {
    return this.#kind(path) === "folder";
  }

  bytes(path: string): Buffer | undefined {
    // Before the read: a change in between then shows as a difference later.
    const stats = statIfPresent(path);
    this.observe("content", path, contentFingerprint(stats));
    return stats?.isFile() ? readFileSync(path) : undefined;
  }

  text(path: string): string | undefined {
    const bytes = this.bytes(path);
    return bytes && decodeText(bytes).text;
  }

  /** The path with its links followed; one that leads nowhere stays as it is. */
  realPath(path: string): string {
    return statIfPresent(path) ? realpathSync(path) : path;
  }

  /** A folder's entries in name order; none if it is missing. */
  list(folder: string): Dirent[] {
    const entries = listIfPresent(folder);
    this.observe("names", folder, namesFingerprint(entries));
    return entries;
  }

  /** Every file below a folder, as relative paths with forward slashes. Links count as files. */
  walk(folder: string, enter: (name: string) => boolean = () => true): string[] {
    return this.list(folder).flatMap((entry) => {
      if (!entry.isDirectory()) return [entry.name];
      return enter(entry.name)
        ? this.walk(`${folder}/${entry.name}`, enter).map((path) => `${entry.name}/${path}`)
        : [];
    });
  }

  protected observe(observation: Observation, path: string, print: string): void {
    if (!this.observed[observation].has(path)) this.observed[observation].set(path, print);
  }

  #kind(path: string): string {
    const kind = fingerprint("kind", path);
    this.observe("kind", path, kind);
    return kind;
  }
}

export function fingerprint(observation: Observation, path: string): string {
  if (observation === "names") return namesFingerprint(listIfPresent(path));
  const stats = statIfPresent(path);
  if (observation === "content") return contentFingerprint(stats);
  return stats ? (stats.isDirectory() ? "folder" : "file") : "";
}

/** Starts with the change time, which, unlike the modification time, no program can set back. */
function contentFingerprint(stats: Stats | undefined): string {
  return stats?.isFile() ? `${stats.ctimeMs} ${stats.size} ${stats.ino}` : "";
}

function namesFingerprint(entries: Dirent[]): string {
  return entries.map((entry) => (entry.isSymbolicLink() ? `${entry.name}>` : entry.name)).join("/");
}

export function statIfPresent(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch (error) {
    if (isAbsence(error)) return undefined;
    throw error;
  }
}

export function listIfPresent(folder: string): Dirent[] {
  if (!statIfPresent(folder)?.isDirectory()) return [];
  try {
    return readdirSync(folder, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1));
  } catch (error) {
    if (isAbsence(error)) return [];
    throw error;
  }
}

export function readIfPresent(path: string): Buffer | undefined {
  try {
    return readFileSync(path);
  } catch (error) {
    if (isAbsence(error) || errorCode(error) === "EISDIR") return undefined;
    throw error;
  }
}

function isAbsence(error: unknown): boolean {
  return ["ENOENT", "ENOTDIR", "ELOOP", "ENAMETOOLONG"].includes(errorCode(error) ?? "");
}
