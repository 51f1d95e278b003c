import { join } from "node:path";
import { mainEntry, parseManifest, shapeOf } from "../../declarations/entries.ts";
import { DEFAULT_COMPILER } from "../../declarations/options.ts";
import { treeReaderOf } from "../../installer/homes/choose-home.ts";
import { applyEdits } from "../../installer/homes/package-json/remove.ts";
import type { Inventory } from "../../installer/inventory.ts";
import { lostImports } from "../../installer/overrides/imports.ts";
import { type Marker, readMarker, serializeMarker } from "../../installer/overrides/marker.ts";
import { identityText, type OriginalIdentity } from "../../installer/overrides/original.ts";
import type { FileEdit } from "../../installer/results.ts";
import type { State } from "../../installer/state.ts";
import { listingOf, localFolderOf } from "../../project/package-manager/listing.ts";
import { OVERRIDE_MARKER, RECEIPT_NAME } from "../../project/places.ts";
import type { FileMap } from "../../support/archive/read.ts";
import type { Changes } from "../../support/changes.ts";
import { DtspmError } from "../../support/errors.ts";
import { relativePosix } from "../../support/paths.ts";
import { listOf } from "../../support/text.ts";
import type { Contents } from "./contents.ts";
import { findEdits, type Merged, mergeFiles, packSnapshot, readCopy, unpackSnapshot } from "./edits.ts";
import type { OverrideTarget } from "./targets.ts";

/** Prettier goes by the nearest config, and with this one leaves every file as it is, JSON too. */
const NO_FORMATTING = '{ "requirePragma": true, "parser": "babel" }\n';

export interface CopyPlan extends Merged {
  change: "created" | "rebased" | "merged" | "unchanged";
  /** What the copy is of afterwards, and how it differs from that. */
  identity: OriginalIdentity;
  edits: FileEdit[];
}

/** `planCopy`, and what the project needs besides in order to build and lint with the copy. */
export async function writeCopy(
  state: State,
  inventory: Inventory,
  target: OverrideTarget,
  contents: Contents,
  rebase = false,
): Promise<CopyPlan> {
  const { changes, session, workspace } = state;
  const listed = workspace.projects.flatMap((project) => {
    const entry = contents.identity.package;
    const spec = !localFolderOf(project, entry) && listingOf(project, entry)?.spec;
    return spec ? [[project.id, spec]] : [];
  });
  const entries = target.original.source === "managed" ? Object.fromEntries(listed) : undefined;
  const plan = planCopy(target, contents, rebase, changes, entries);
  const allFacts = plan.change === "created" ? inventory.projects.map(({ facts }) => facts) : [];
  const linter = treeReaderOf(allFacts);
  if (allFacts.some((facts) => facts.installed("prettier")))
    changes.writeText(join(target.folder, ".prettierrc"), NO_FORMATTING);
  if (linter && linter !== "prettier")
    session.warn("W_LINTED", `Tell ${linter} to ignore ${relativePosix(workspace.root, target.folder)}/.`);
  await reachImports(state, inventory, target, plan.files);
  return plan;
}

/** Writes a new override, or what an existing one gains from edits under typings/ and from a new original. */
export function planCopy(
  target: OverrideTarget,
  contents: Contents,
  rebase: boolean,
  files: Changes,
  entries?: Marker["entries"],
): CopyPlan {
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
  const { edited } = contents;
  if (edited) merge(contents.files, new Map([...contents.files, ...edited.changed]), "your edit of the installed file");

  const save = (file: string, bytes: Buffer | undefined): void =>
    bytes ? files.write(file, bytes) : files.remove(file);
  const differing = [...new Set([...merged.files.keys(), ...present.keys()])].filter((path) => {
    const bytes = merged.files.get(path);
    return !bytes || !present.get(path)?.equals(bytes);
  });
  for (const path of differing) save(join(folder, path), merged.files.get(path));
  // Only the first copy sees the entries as they were.
  if (!marker || isRebased)
    save(
      join(folder, OVERRIDE_MARKER),
      serializeMarker({
        ...contents.identity,
        entries: marker ? marker.entries : entries,
        original: packSnapshot(base),
      }),
    );
  if (edited) for (const path of edited.changed.keys()) save(join(edited.folder, path), contents.files.get(path));
  const change = !marker ? "created" : isRebased ? "rebased" : differing.length > 0 ? "merged" : "unchanged";
  return { ...merged, change, identity, edits: findEdits(base, merged.files) };
}

function assertCanCreate({ name, folder }: OverrideTarget, contents: Contents, present: FileMap, files: Changes): void {
  const taken = (message: string, hint: string): DtspmError =>
    new DtspmError("E_OVERRIDE_EXISTS", message, { file: folder, package: name, hint });
  if (files.isFile(join(folder, RECEIPT_NAME)))
    throw taken(
      "The installed typing is in the place where its copy would go.",
      'Give "path" in the manifest another folder than types, and run `dtspm install`.',
    );
  // Files that are just what would be written are what a killed run leaves.
  const wanted = (path: string): Buffer | undefined => contents.edited?.changed.get(path) ?? contents.files.get(path);
  if (files.isFile(folder) || [...present].some(([path, bytes]) => !wanted(path)?.equals(bytes)))
    throw taken(
      "This holds files of yours that `dtspm override` didn't copy.",
      "Move them elsewhere first. A file that only augments the library works from any other folder.",
    );
  const shape = shapeOf(parseManifest(contents.files.get("package.json")), contents.files.keys());
  if (!mainEntry(shape, DEFAULT_COMPILER)) {
    throw new DtspmError("E_OVERRIDE_ENTRY", `${identityText(contents.identity)} has no main declaration file.`, {
      package: name,
      hint: "Its types are TypeScript source, or only for subpaths. Patch it with your package manager instead.",
    });
  }
}

/** Lists in devDependencies what the copy can't reach. Where the project has another version, it can only warn. */
async function reachImports(state: State, inventory: Inventory, target: OverrideTarget, copy: FileMap): Promise<void> {
  const { changes, workspace, session } = state;
  const { name, original, folder } = target;
  const member = inventory.projects.find(({ id }) => id === target.project);
  if (original.source === "installed" || !member) return;
  const lost = lostImports(copy, folder, original.installed.folder, changes).filter(
    ({ imported }) => imported !== name && !member.wired.some((typing) => typing.name === imported),
  );
  const { project } = member.facts;
  await applyEdits(
    state,
    lost.flatMap((it) => (it.isReplaced ? [] : { kind: "entry", project, name: it.name, spec: it.spec })),
  );
  const clashes = lost.flatMap((it) => (it.isReplaced ? `${it.name}@${it.spec}` : []));
  if (clashes.length > 0) {
    const problem = `${relativePosix(workspace.root, folder)} was written for ${listOf(clashes, 12)}, and gets the project's other version.`;
    session.warn("W_OVERRIDE_IMPORTS", `${problem} If that doesn't compile, correct the copy's imports too.`);
  }
}
