import { lstatSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parseManifest } from "../../declarations/entries.ts";
import type { Globals } from "../../declarations/globals.ts";
import { type LockedPackage, packageId } from "../../project/lockfile.ts";
import { offlineError } from "../../sources/http.ts";
import type { PreparedPackage } from "../../sources/prepared.ts";
import { DtspmError, errorCode } from "../../support/errors.ts";
import type { FileReader } from "../../support/files.ts";
import { fileDigest } from "../../support/integrity.ts";
import { foldersOf, quickJoin, relativePosix } from "../../support/paths.ts";
import type { Session } from "../../support/session.ts";
import { listOf } from "../../support/text.ts";
import {
  type FolderFile,
  findInstallRecords,
  folderFile,
  type InstallRecord,
  inspectFolder,
} from "./install-record.ts";
import type { Location } from "./locations.ts";
import { type RenderedFolder, renderFolder } from "./render.ts";
import type { Transaction } from "./transaction.ts";

/** A typing's folder as it is, or as it will be after the commit. */
export interface Folder {
  /** The package's files, sorted. */
  paths: string[];
  globals: Globals | undefined;
  manifest: Record<string, unknown>;
  /** Whether this run writes it. */
  written: boolean;
  read(path: string): Buffer | undefined;
  /** The same for copying it. */
  file(path: string): FolderFile | undefined;
}

/** One that is on disk. */
export interface FoundFolder extends Folder {
  installRecord: InstallRecord;
}

export function foundFolder(folder: string, installRecord: InstallRecord, files: FileReader): FoundFolder {
  const manifest = parseManifest(files.bytes(join(folder, "package.json")));
  return {
    installRecord,
    paths: Object.keys(installRecord.files),
    globals: installRecord.globals,
    manifest,
    written: false,
    read: (path) => files.bytes(join(folder, path)),
    file: (path) => fileOnDisk(quickJoin(folder, path), files),
  };
}

function fileOnDisk(path: string, files: FileReader): FolderFile | undefined {
  const digest = files.digest(path, fileDigest);
  return digest === undefined ? undefined : { digest, read: () => files.bytes(path) ?? readFileSync(path) };
}

/** What holds for every folder that one command writes or removes. */
export interface FolderRules {
  session: Session;
  root: string;
  transaction: Transaction;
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

type FolderTarget = Pick<Location, "folder" | "typingsDir" | "package">;

/** Stages the difference between the typings folders and what is wanted. Returns what they will hold. */
export async function stageFolders(plan: FolderPlan): Promise<Map<string, Folder>> {
  const { session, transaction, fetch } = plan;
  const wanted = new Map(plan.wanted.map((location) => [location.folder, location]));
  const found = new Map<string, FoundFolder>();
  const removed = new Map<string, InstallRecord>();
  for (const typingsDir of plan.typingsDirs) {
    transaction.recover(typingsDir);
    for (const [folder, installRecord] of findInstallRecords(typingsDir, session.files)) {
      if (wanted.has(folder) || !plan.removeUnwanted)
        found.set(folder, foundFolder(folder, installRecord, session.files));
      else if (removeFolder(typingsDir, folder, installRecord, plan)) removed.set(folder, installRecord);
    }
  }
  const folders = new Map<string, Folder>(found);
  if (!fetch) return folders;

  // A typing that only moves is taken from its old folder, so that a committed one still needs no cache.
  const render = async (location: Location): Promise<RenderedFolder> => {
    const [from, record] = [...removed].find(([, installRecord]) => holdsPackage(installRecord, location)) ?? [];
    if (from && record) {
      const { files: digests, ...label } = record;
      const read = (path: string): [string, FolderFile] => [
        path,
        folderFile(session.files.bytes(join(from, path)) as Buffer),
      ];
      return { label, files: new Map(Object.keys(digests).map(read)) };
    }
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
        if (!old && lstatSync(location.folder, { throwIfNoEntry: false })?.isDirectory() === false)
          throw foreignError(location.folder, location);
        const folder = await stageFolder(location, old, holdsPackage(old, location), () => render(location), plan);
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

export function holdsPackage(installRecord: InstallRecord | undefined, { package: locked, copies }: Location): boolean {
  return (
    installRecord?.integrity === locked.integrity && JSON.stringify(installRecord.copies) === JSON.stringify(copies)
  );
}

/** Stages a folder's removal, all but the files that dtspm didn't write. Returns whether it was whole. */
export function removeFolder(typingsDir: string, folder: string, record: InstallRecord, rules: FolderRules): boolean {
  const { edited, missing, foreign } = inspectFolder(folder, record, rules.session.files);
  if (edited.length > 0 && rules.edits !== "overwrite")
    throw editedError(rules, folder, edited, "removing this typing would lose that");
  rules.transaction.replaceFolder(typingsDir, folder, undefined, foreign);
  return edited.length + missing.length === 0;
}

/** Stages one folder unless it is whole and `current`, that is, its record is that of the files wanted. */
export async function stageFolder(
  location: FolderTarget,
  old: InstallRecord | undefined,
  current: boolean,
  render: () => Promise<RenderedFolder>,
  plan: FolderRules,
): Promise<Folder | undefined> {
  const { session, edits } = plan;
  const { folder } = location;
  const { edited, missing, foreign } = inspectFolder(folder, old, session.files);
  const keptEdits = current && edits !== "overwrite" ? edited : [];
  if (keptEdits.length > 0) {
    const error = editedError(plan, folder, keptEdits, "this typing no longer matches the lockfile");
    if (edits === "fail") throw error;
    session.warn("W_EDITED", `${error.message} ${error.hint}`);
  }
  if (current && missing.length === 0 && edited.length === keptEdits.length) return undefined;

  const { pointsTo, ...delivery } = await render();
  const { files, label } = delivery;
  const isSame = (path: string): boolean => {
    const ours =
      files.get(path) ?? (pointsTo === undefined ? undefined : fileOnDisk(join(pointsTo, path), session.files));
    return ours !== undefined && ours.digest === fileOnDisk(join(folder, path), session.files)?.digest;
  };
  const inTheWay = clashing(foreign, files);
  // Under an install record that can't be read, a file of the package's is more likely a changed one than the user's own.
  const [clash] = old?.integrity === "" ? [] : inTheWay.filter((path) => !isSame(path));
  if (clash) throw foreignError(join(folder, clash), location);
  const lost = current || edits === "overwrite" ? [] : [...edited, ...inTheWay].filter((path) => !isSame(path));
  if (lost.length > 0)
    throw editedError(plan, folder, lost, `installing ${packageId(location.package)} would lose that`);

  const manifest = parseManifest(files.get("package.json")?.read());
  const kept = [...foreign.filter((path) => !inTheWay.includes(path)), ...keptEdits];
  plan.transaction.replaceFolder(location.typingsDir, folder, delivery, kept);
  const file = (path: string): FolderFile | undefined =>
    keptEdits.includes(path) ? fileOnDisk(join(folder, path), session.files) : files.get(path);
  const read = (path: string): Buffer | undefined => file(path)?.read();
  return { paths: [...files.keys()].sort(), globals: label.globals, manifest, written: true, read, file };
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

function foreignError(file: string, { package: locked }: FolderTarget): DtspmError {
  return new DtspmError("E_FOREIGN_FILE", `dtspm didn't write this, and ${packageId(locked)} needs its place.`, {
    file,
    package: locked.package,
    hint: 'Move it to types/, where your own declarations win, or set another "path" in the manifest.',
  });
}
