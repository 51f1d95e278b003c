import { join } from "node:path";
import { mainEntry, parseManifest, shapeOf } from "../../declarations/entries.ts";
import { DEFAULT_COMPILER } from "../../declarations/options.ts";
import { readMarker, serializeMarker } from "../../installer/overrides/marker.ts";
import { identityText, type OriginalIdentity } from "../../installer/overrides/original.ts";
import type { FileEdit } from "../../installer/results.ts";
import { OVERRIDE_MARKER, RECEIPT_NAME } from "../../project/places.ts";
import type { FileMap } from "../../support/archive/read.ts";
import type { Changes } from "../../support/changes.ts";
import { DtspmError } from "../../support/errors.ts";
import type { FileReader } from "../../support/files.ts";
import type { Contents } from "./contents.ts";
import { findEdits, readCopy } from "./edits.ts";
import { type Merged, mergeFiles } from "./merge.ts";
import { packSnapshot, unpackSnapshot } from "./snapshot.ts";
import type { OverrideTarget } from "./targets.ts";

export interface CopyPlan extends Merged {
  change: "created" | "rebased" | "merged" | "unchanged";
  /** What the copy is of afterwards, and how it differs from that. */
  identity: OriginalIdentity;
  edits: FileEdit[];
}

/** Writes a new override, or what an existing one gains from edits under typings/ and from a new original. */
export function planCopy(target: OverrideTarget, contents: Contents, rebase: boolean, files: Changes): CopyPlan {
  const { folder } = target;
  const marker = readMarker(folder, files);
  const present = readCopy(folder, files);
  if (!marker) assertCanCreate(target, contents, present, files);
  const isRebased = rebase && marker !== undefined && identityText(marker) !== identityText(contents.identity);
  const old = marker ? unpackSnapshot(marker, folder) : contents.files;
  const [identity, base] = marker && !isRebased ? [marker, old] : [contents.identity, contents.files];

  let merged: Merged = { files: marker ? present : contents.files, conflicts: [] };
  const merge = (from: FileMap, to: FileMap, label: string): void => {
    const next = mergeFiles(from, merged.files, to, ["your override", label]);
    merged = { files: next.files, conflicts: [...new Set([...merged.conflicts, ...next.conflicts])] };
  };
  if (isRebased) merge(old, contents.files, identityText(contents.identity));
  if (contents.edited) merge(contents.files, contents.edited.files, "your edit of the installed file");

  const save = (file: string, bytes: Buffer | undefined): void =>
    bytes ? files.write(file, bytes) : files.remove(file);
  const differing = [...new Set([...merged.files.keys(), ...present.keys()])].filter((path) => {
    const bytes = merged.files.get(path);
    return !bytes || !present.get(path)?.equals(bytes);
  });
  for (const path of differing) save(join(folder, path), merged.files.get(path));
  if (!marker || isRebased)
    save(join(folder, OVERRIDE_MARKER), serializeMarker({ ...contents.identity, original: packSnapshot(base) }));
  for (const path of contents.edited?.toRestore ?? [])
    save(join(contents.edited?.folder ?? folder, path), contents.files.get(path));
  const change = !marker ? "created" : isRebased ? "rebased" : differing.length > 0 ? "merged" : "unchanged";
  return { ...merged, change, identity, edits: findEdits(base, merged.files) };
}

function assertCanCreate(
  { name, folder }: OverrideTarget,
  contents: Contents,
  present: FileMap,
  files: FileReader,
): void {
  if (files.isFile(join(folder, RECEIPT_NAME))) {
    throw new DtspmError("E_OVERRIDE_EXISTS", `The installed typing is in the place where its copy would go.`, {
      file: folder,
      package: name,
      hint: 'Give "path" in the manifest another folder than types, and run `dtspm install`.',
    });
  }
  // Files that are just what would be written are what a killed run leaves.
  const wanted = contents.edited?.files ?? contents.files;
  if (files.isFile(folder) || [...present].some(([path, bytes]) => !wanted.get(path)?.equals(bytes))) {
    throw new DtspmError("E_OVERRIDE_EXISTS", "This holds files of yours that `dtspm override` didn't copy.", {
      file: folder,
      package: name,
      hint: "Move them elsewhere first. A file that only augments the library works from any other folder.",
    });
  }
  const shape = shapeOf(parseManifest(contents.files.get("package.json")), contents.files.keys());
  if (!mainEntry(shape, DEFAULT_COMPILER)) {
    throw new DtspmError("E_OVERRIDE_ENTRY", `${identityText(contents.identity)} has no main declaration file.`, {
      package: name,
      hint: "Its types are TypeScript source, or only for subpaths. Patch it with your package manager instead.",
    });
  }
}
