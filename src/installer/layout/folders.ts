import { basename, dirname, join } from "node:path";
import { parseManifest } from "../../declarations/entries.ts";
import type { Globals } from "../../declarations/globals.ts";
import { type LockedPackage, packageId } from "../../project/lockfile.ts";
import { RECEIPT_NAME } from "../../project/places.ts";
import { offlineError } from "../../sources/http.ts";
import type { PreparedPackage } from "../../sources/prepared.ts";
import type { Changes } from "../../support/changes.ts";
import { DtspmError, errorCode } from "../../support/errors.ts";
import type { FileReader } from "../../support/files.ts";
import { foldersOf, relativePosix } from "../../support/paths.ts";
import type { Session } from "../../support/session.ts";
import { listOf } from "../../support/text.ts";
import {
  digestOf,
  type FolderFile,
  findInstallRecords,
  folderFile,
  type InstallRecord,
  inspectFolder,
  serializeInstallRecord,
} from "./install-record.ts";
import type { Location } from "./locations.ts";
import { type RenderedFolder, renderFolder } from "./render.ts";

/** A typing's folder as it is, or as it will be once the changes are made. */
export interface Folder {
  /** The package's files, sorted. */
  paths: string[];
  globals: Globals | undefined;
  manifest: Record<string, unknown>;
  /** Whether this run writes it. */
  written: boolean;
  read(path: string): Buffer | undefined;
}

/** One that is on disk. */
export interface FoundFolder extends Folder {
  installRecord: InstallRecord;
}

export function foundFolder(folder: string, installRecord: InstallRecord, files: FileReader): FoundFolder {
  return {
    installRecord,
    paths: Object.keys(installRecord.files),
    globals: installRecord.globals,
    manifest: parseManifest(files.bytes(join(folder, "package.json"))),
    written: false,
    read: (path) => files.bytes(join(folder, path)),
  };
}

/** What holds for every folder that one command writes or removes. */
export interface FolderRules {
  session: Session;
  root: string;
  changes: Changes;
  /** What to do about a file that the user edited, where no new version forces the question. */
  edits: "warn" | "fail" | "overwrite";
}

export interface FolderPlan extends FolderRules {
  /** Every typings folder that may hold something of dtspm's. */
  typingsDirs: string[];
  wanted: Location[];
  /** Without it nothing is added or repaired. */
  fetch: ((locked: LockedPackage) => Promise<PreparedPackage>) | undefined;
  removeUnwanted: boolean;
}

/** Adds to the changes the difference between the typings folders and what is wanted. Returns what they will hold. */
export async function planFolders(plan: FolderPlan): Promise<Map<string, Folder>> {
  const { session, changes, fetch } = plan;
  const wanted = new Map(plan.wanted.map((location) => [location.folder, location]));
  const found = new Map<string, FoundFolder>();
  const moved = new Map<Location, RenderedFolder>();
  for (const [folder, record] of plan.typingsDirs.flatMap((dir) => [...findInstallRecords(dir, changes)])) {
    if (wanted.has(folder) || !plan.removeUnwanted) {
      found.set(folder, foundFolder(folder, record, changes));
      continue;
    }
    // A typing that only moves is taken from its old folder, so that a committed one still needs no cache.
    const heirs = [...wanted.values()].filter((location) => holdsPackage(record, location));
    const contents = heirs.length > 0 ? intactContents(folder, record, changes) : undefined;
    if (contents) for (const heir of heirs) moved.set(heir, contents);
    removeFolder(folder, record, plan);
  }
  const folders = new Map<string, Folder>(found);
  if (!fetch) return folders;

  const render = async (location: Location): Promise<RenderedFolder> => {
    const prepared = await fetch(location.package);
    if (prepared.caseClashes.length > 0) {
      const message = `${packageId(location.package)} has names that differ only in letter case; left out: ${listOf(prepared.caseClashes)}.`;
      session.warn("W_CASE_CLASH", message);
    }
    return renderFolder(location, prepared);
  };
  const unavailable: string[] = [];
  await Promise.all(
    [...wanted.values()].map(async (location) => {
      try {
        const old = found.get(location.folder)?.installRecord;
        const folder = await planFolder(location, old, async () => moved.get(location) ?? render(location), plan);
        if (folder) folders.set(location.folder, folder);
      } catch (error) {
        if (errorCode(error) !== "E_OFFLINE") throw error;
        unavailable.push(packageId(location.package));
      }
    }),
  );
  if (unavailable.length > 0) throw offlineError([...new Set(unavailable)].sort().join(", "));
  return folders;
}

export function holdsPackage(
  record: InstallRecord | undefined,
  { package: locked, copies, patches }: Location,
): boolean {
  return (
    record?.integrity === locked.integrity &&
    record.patched === patches?.digest &&
    JSON.stringify(record.copies) === JSON.stringify(copies)
  );
}

/** Removes a typing's folder, all but the files that dtspm didn't write. */
export function removeFolder(folder: string, record: InstallRecord, rules: FolderRules): void {
  const { changes } = rules;
  const { edited, foreign } = inspectFolder(folder, record, changes);
  if (edited.length > 0 && rules.edits !== "overwrite")
    throw editedError(rules, folder, edited, "removing this typing would lose that");
  replaceContents(folder, new Map(), foreign, changes);
}

function intactContents(folder: string, record: InstallRecord, changes: Changes): RenderedFolder | undefined {
  const { files: digests, ...label } = record;
  const files = new Map<string, FolderFile>();
  for (const [path, digest] of Object.entries(digests)) {
    const bytes = changes.bytes(join(folder, path));
    if (!bytes || folderFile(bytes).digest !== digest) return undefined;
    files.set(path, folderFile(bytes, digest));
  }
  return { label, files };
}

/** Returns nothing for a folder that is whole and holds the package already. */
async function planFolder(
  location: Location,
  old: InstallRecord | undefined,
  render: () => Promise<RenderedFolder>,
  rules: FolderRules,
): Promise<Folder | undefined> {
  const { session, changes, edits } = rules;
  const { folder } = location;
  const entry = changes.list(dirname(folder)).find(({ name }) => name === basename(folder));
  if (!old && entry && !entry.isDirectory()) throw foreignError(folder, location);
  const current = holdsPackage(old, location);
  const { edited, missing, foreign } = inspectFolder(folder, old, changes);
  const keptEdits = current && edits !== "overwrite" ? edited : [];
  if (keptEdits.length > 0) {
    const error = editedError(rules, folder, keptEdits, "this typing no longer matches the lockfile");
    if (edits === "fail") throw error;
    session.warn("W_EDITED", `${error.message} ${error.hint}`);
  }
  if (current && missing.length === 0 && edited.length === keptEdits.length) return undefined;

  const { files, label } = await render();
  const isSame = (path: string): boolean =>
    files.has(path) && files.get(path)?.digest === digestOf(join(folder, path), changes);
  const inTheWay = clashing(foreign, files);
  // Under an install record that can't be read, a file of the package's is more likely a changed one than the user's own.
  const [clash] = old?.integrity === "" ? [] : inTheWay.filter((path) => !isSame(path));
  if (clash) throw foreignError(join(folder, clash), location);
  const lost = current || edits === "overwrite" ? [] : [...edited, ...inTheWay].filter((path) => !isSame(path));
  if (lost.length > 0)
    throw editedError(rules, folder, lost, `installing ${packageId(location.package)} would lose that`);

  const contents = new Map(Array.from(files, ([path, { bytes }]) => [path, bytes]));
  contents.set(RECEIPT_NAME, serializeInstallRecord(label, files));
  replaceContents(folder, contents, [...foreign.filter((path) => !inTheWay.includes(path)), ...keptEdits], changes);
  return {
    paths: [...files.keys()].sort(),
    globals: label.globals,
    manifest: parseManifest(contents.get("package.json")),
    written: true,
    read: (path) => (keptEdits.includes(path) ? changes.bytes(join(folder, path)) : contents.get(path)),
  };
}

/** The `kept` files are the user's, and never move: a folder that has any is changed file by file. */
function replaceContents(folder: string, contents: Map<string, Buffer>, kept: string[], changes: Changes): void {
  if (kept.length === 0) {
    changes.replaceFolder(folder, contents);
    changes.markRestorable(folder);
    return;
  }
  for (const path of changes.walk(folder))
    if (!kept.includes(path) && !contents.has(path)) changes.remove(join(folder, path));
  for (const [path, bytes] of contents) if (!kept.includes(path)) changes.write(join(folder, path), bytes);
}

/** Those of the user's files whose place the package needs, on any file system. */
function clashing(foreign: string[], files: Map<string, FolderFile>): string[] {
  if (foreign.length === 0) return [];
  const taken = new Set(
    [...files.keys()].flatMap((path) => [path, ...foldersOf(path)]).map((path) => path.toLowerCase()),
  );
  return foreign.filter((path) => taken.has(path.toLowerCase()) || foldersOf(path).some((above) => files.has(above)));
}

function editedError({ root }: FolderRules, folder: string, paths: string[], consequence: string): DtspmError {
  const names = listOf(paths.map((path) => relativePosix(root, join(folder, path))));
  return new DtspmError("E_EDITED", `${names} ${paths.length > 1 ? "were" : "was"} edited, and ${consequence}.`, {
    hint: "`dtspm override <name>` keeps the change in types/, and --force discards it.",
  });
}

function foreignError(file: string, { package: locked }: Location): DtspmError {
  return new DtspmError("E_FOREIGN_FILE", `dtspm didn't write this, and ${packageId(locked)} needs its place.`, {
    file,
    package: locked.package,
    hint: 'Move it to types/, where your own declarations win, or set another "path" in the manifest.',
  });
}
