import { join } from "node:path";
import { conflictSides } from "../support/conflicts.ts";
import type { FileReader } from "../support/files.ts";
import { own } from "../support/records.ts";
import { type DecodedText, decodeText } from "../support/text.ts";
import { newestFirst } from "../support/versions.ts";
import { LOCKFILE_VERSION, type LockedProject, type Lockfile } from "./lockfile.ts";
import { parseLockfile } from "./lockfile-parse.ts";
import { LOCKFILE_NAME } from "./places.ts";

export interface SavedLockfile {
  file: string;
  /** Missing when there is no lockfile. */
  lockfile: Lockfile | undefined;
  source: DecodedText | undefined;
  /** Whether it has git conflict markers. `lockfile` then holds what both sides know, and needs resolving again. */
  conflicted: boolean;
}

export function readLockfile(root: string, files: FileReader): SavedLockfile {
  const file = join(root, LOCKFILE_NAME);
  const bytes = files.bytes(file);
  if (!bytes) return { file, lockfile: undefined, source: undefined, conflicted: false };
  const source = decodeText(bytes);
  const sides = conflictSides(source.text);
  if (!sides) return { file, lockfile: upgraded(parseLockfile(source.text, file)), source, conflicted: false };
  // One side's last entry may now have another after it, and a comma too many does no harm.
  const parseSide = (text: string): Lockfile =>
    upgraded(parseLockfile(text.replace(/^ *".*["}](?=\r?$)/gm, "$&,"), file));
  const lockfile = merge(parseSide(sides[0]), parseSide(sides[1]));
  return { file, lockfile, source, conflicted: true };
}

/** A lockfile of an earlier format in today's terms. It keeps its number until it is saved. */
function upgraded(lockfile: Lockfile): Lockfile {
  for (const project of lockfile.lockfileVersion < LOCKFILE_VERSION ? Object.values(lockfile.projects) : []) {
    // The first rules gave up on some dependencies that have types, so the resolver is to look again.
    for (const [name, provider] of Object.entries(project.rules === undefined ? (project.provided ?? {}) : {}))
      if (provider === "none") delete project.provided?.[name];
  }
  return lockfile;
}

/** Where both sides locked a typing, the newer version stays: someone moved to it on purpose. */
function merge(ours: Lockfile, theirs: Lockfile): Lockfile {
  const packages = { ...theirs.packages, ...ours.packages };
  const versionIn = (project: LockedProject, name: string): string | undefined =>
    own(packages, own(project.typings, name)?.resolved ?? "")?.version;
  const projects = { ...theirs.projects, ...ours.projects };
  for (const [id, mine] of Object.entries(ours.projects)) {
    const other = own(theirs.projects, id);
    if (!other) continue;
    const theirsWins = (name: string): boolean => {
      const [left, right] = [versionIn(mine, name), versionIn(other, name)];
      return left !== undefined && right !== undefined && newestFirst([left, right])[0] !== left;
    };
    const pick = <T>(left: Record<string, T>, right: Record<string, T>): Record<string, T> => ({
      ...right,
      ...Object.fromEntries(Object.entries(left).filter(([name]) => !(theirsWins(name) && Object.hasOwn(right, name)))),
    });
    projects[id] = {
      requests: pick(mine.requests, other.requests),
      typings: pick(mine.typings, other.typings),
      provided: { ...other.provided, ...mine.provided },
    };
  }
  const pinned = (ours.pinned ?? theirs.pinned) && { ...theirs.pinned, ...ours.pinned };
  const edits = { ...theirs.edits, ...ours.edits };
  return { ...theirs, ...ours, projects, packages, pinned, edits };
}
