import type { ProjectFacts } from "../project/facts.ts";
import type { LockedProject, Lockfile } from "../project/lockfile.ts";
import type { Changes } from "../support/changes.ts";
import { FileReader } from "../support/files.ts";
import { relativePosix } from "../support/paths.ts";
import { own } from "../support/records.ts";
import { compareText } from "../support/text.ts";
import type { Folder } from "./layout/folders.ts";
import { type Location, nameOfTypingKey } from "./layout/locations.ts";
import { neededTypingKeys } from "./resolve/leave-out.ts";
import { directTypingKeys } from "./resolve/staleness.ts";
import { sourceImports } from "./resolve/usage.ts";
import type { ConfigChange, LibraryInfo, TypingChange, TypingInfo } from "./results.ts";
import type { WiredTyping } from "./wire/typing.ts";

/** One project's state, as far as describing it needs. */
export interface ProjectState {
  id: string;
  locked: LockedProject;
  locations: Map<string, Location>;
  wired: WiredTyping[];
}

export function describeTypings(
  { id, locked, locations, wired }: ProjectState,
  lockfile: Lockfile,
  root: string,
): TypingInfo[] {
  const direct = directTypingKeys(locked);
  const production = neededTypingKeys(locked, lockfile.packages, true);
  const replaced = new Map(
    wired.filter(({ origin }) => origin === "own" || origin === "link").map(({ name, folder }) => [name, folder]),
  );
  const rows = new Map(
    [...locations].map(([typingKey, { package: found, folder }]): [string, TypingInfo] => {
      const name = direct.has(typingKey) ? typingKey : nameOfTypingKey(typingKey, found);
      const replacement = replaced.get(typingKey);
      const info: TypingInfo = {
        name,
        package: found.package,
        version: found.version,
        direct: direct.has(typingKey),
        dev: !production.has(typingKey),
        reason: own(locked.typings, typingKey)?.reason ?? "",
        project: id,
        folder: relativePosix(root, folder),
        ...(name !== typingKey && { privateCopy: true }),
        ...(replacement && { replacedBy: relativePosix(root, replacement) }),
      };
      return [typingKey, info];
    }),
  );
  const aliases = Object.entries(locked.requests).flatMap(([name, { typing }]) => {
    const shared = typing === undefined ? undefined : rows.get(typing);
    return shared ? [{ ...shared, name, aliasOf: typing }] : [];
  });
  return [...rows.values(), ...aliases].sort((a, b) => compareText(a.name, b.name));
}

const HIDDEN_NOTE = 'its "exports" hides them, so they are wired';

export function describeLibraries(
  { id, locked, wired, facts }: ProjectState & { facts: ProjectFacts },
  production: boolean,
): LibraryInfo[] {
  const supplied = new Set(wired.filter(({ origin }) => origin === "own" || origin === "link").map(({ name }) => name));
  const hidden = new Set(wired.filter(({ origin }) => origin === "hidden").map(({ name }) => name));
  const isImported = (name: string): boolean => facts.installed(name) !== undefined && sourceImports(facts).has(name);
  return Object.entries(locked.requests)
    .sort(([a], [b]) => compareText(a, b))
    .flatMap(([name, { status, library, dev, note = hidden.has(name) ? HIDDEN_NOTE : undefined }]): LibraryInfo[] => {
      if (status === "typed" || (production && dev)) return [];
      const info = { name, project: id, version: library, note };
      if (supplied.has(name)) return [{ ...info, status: "own" }];
      return [{ ...info, status, ...(status === "untyped" && isImported(name) && { imported: true }) }];
    });
}

/** What this run does to a project's typings, judged by the old lockfile and by the folders that it writes or removes. */
export function describeChanges(
  { id, locked, locations }: ProjectState,
  before: { lockfile: Lockfile | undefined; locations: Map<string, Location> | undefined },
  folders: Map<string, Folder>,
  touched: Set<string>,
): TypingChange[] {
  const earlier = own(before.lockfile?.projects, id);
  const [direct, wasDirect] = [directTypingKeys(locked), earlier && directTypingKeys(earlier)];
  const changes: TypingChange[] = [];
  // A name that had a version of its own shares another name's folder once both want the same.
  const typingKeyOf = (name: string): string =>
    locations.has(name) ? name : (own(locked.requests, name)?.typing ?? name);
  for (const name of new Set([...locations.keys(), ...(before.locations?.keys() ?? [])])) {
    const typingKey = typingKeyOf(name);
    const location = locations.get(typingKey);
    if (!location) continue;
    const { package: found, folder } = location;
    const { package: old, folder: oldFolder } = before.locations?.get(name) ?? {};
    const change = !old
      ? "added"
      : old.integrity !== found.integrity
        ? "updated"
        : folder === oldFolder && folders.get(folder)?.written && "restored";
    const reason = own(locked.typings, typingKey)?.reason;
    if (change)
      changes.push({
        name,
        project: id,
        package: found.package,
        change,
        ...(change === "updated" && { from: old?.version }),
        to: found.version,
        direct: direct.has(typingKey),
        reason,
      });
  }
  for (const [name, { package: old, folder }] of before.locations ?? []) {
    const removed = !locations.has(typingKeyOf(name)) && (!own(locked.typings, name) || touched.has(folder));
    if (removed)
      changes.push({
        name,
        project: id,
        package: old.package,
        change: "removed",
        from: old.version,
        direct: wasDirect?.has(name) ?? false,
      });
  }
  return changes;
}

/** The diffs of some text files, from the disk to the changes. */
export async function describeFiles(changes: Changes, files: string[], root: string): Promise<ConfigChange[]> {
  const disk = new FileReader();
  const edits = [...new Set(files)]
    .map((file) => ({ file, before: disk.text(file), after: changes.text(file) }))
    .filter(({ before, after }) => before !== after);
  if (edits.length === 0) return [];
  const { unifiedDiff } = await import("../support/diff.ts");
  return edits.map(({ file, before, after }) => ({
    file: relativePosix(root, file),
    change: before === undefined ? "created" : after === undefined ? "removed" : "edited",
    diff: unifiedDiff(relativePosix(root, file), before, after, 1),
  }));
}
