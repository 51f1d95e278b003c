// What the hook usually finds: the package manager has thrown dtspm's folders out of node_modules/@types, and has
// written other files again as they were. An install would come to what the last one did, so its folders are put back
// without one.
import { existsSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { FilePool } from "../../installer/layout/file-pool.ts";
import { type FolderFile, serializeInstallRecord } from "../../installer/layout/install-record.ts";
import { lockProject } from "../../installer/layout/project-lock.ts";
import { Transaction } from "../../installer/layout/transaction.ts";
import type { InstallResult } from "../../installer/results.ts";
import { LOCKFILE_NAME, RECEIPT_NAME } from "../../project/places.ts";
import { Store } from "../../sources/store.ts";
import { errorCode } from "../../support/errors.ts";
import { type FileReader, fingerprint, type Observation } from "../../support/files.ts";
import { fileDigest } from "../../support/integrity.ts";
import { ancestors } from "../../support/paths.ts";
import { remember } from "../../support/records.ts";
import type { Session } from "../../support/session.ts";
import { isTooRecent, type LastInstall, type SavedInstall } from "./last-install.ts";
import { recordInstall } from "./record-install.ts";

const MODULE_FOLDER = /^.*?[\\/]node_modules[\\/]@types[\\/][^\\/]+/;

/** Gives nothing where it takes an install. That one is then spared the digests which the last one knew. */
export async function repeatInstall(
  session: Session,
  last: SavedInstall,
  dryRun: boolean,
): Promise<InstallResult | undefined> {
  const store = new Store(session);
  const { key, moduleFolders, result } = last;
  recallDigests(last, session.files);
  const missing = moduleFolders.filter(([folder]) => !existsSync(folder));
  try {
    const observed = observeAgain(last, new Set(missing.map(([folder]) => folder)), session.files);
    if (observed && (missing.length === 0 || (!dryRun && (await putBack(session, last, missing, observed))))) {
      Object.assign(session.files.observed, observed);
      if (!dryRun) recordInstall(session, store, { key, moduleFolders, result });
      return { ...result, changed: missing.length > 0 };
    }
  } catch (error) {
    // An install does without the cache's files, and knows what to say of any other trouble.
    if (!errorCode(error) || session.signal?.aborted) throw error;
  }
  // What was seen without the project's lock may be out of date by the time that the install has it.
  session.files.observed.content.clear();
  return undefined;
}

function recallDigests({ observed: { content }, digests, time }: SavedInstall, files: FileReader): void {
  digests.forEach((digest, at) => {
    const print = content[2 * at + 1] as string;
    if (digest && !isTooRecent(print, time)) files.digests.set(content[2 * at] as string, { print, digest });
  });
}

/** The fingerprints as they will be with the `missing` folders back, if by content all is then as it was. */
function observeAgain(last: LastInstall, missing: Set<string>, files: FileReader): FileReader["observed"] | undefined {
  const returning = new Map<string, Set<string>>();
  for (const path of [...missing].flatMap((folder) => ancestors(folder).slice(0, -1)))
    remember(returning, dirname(path), () => new Set()).add(basename(path));
  const isMissing = (path: string): boolean => missing.has(MODULE_FOLDER.exec(path)?.[0] ?? "");
  const isAsBefore: Record<Observation, (path: string, print: string, at: number) => boolean> = {
    kind: (path, print) => print === (fingerprint("kind", path) || (returning.has(path) ? "folder" : "")),
    names(path, print) {
      const names = new Set([...fingerprint("names", path).split("/"), ...(returning.get(path) ?? [])]);
      names.delete("");
      const before = print.split("/").filter(Boolean);
      return before.length === names.size && before.every((name) => names.has(name));
    },
    content: (path, print, at) =>
      print ? files.digest(path, fileDigest) === last.digests[at] : fingerprint("content", path) === "",
  };
  const observed: FileReader["observed"] = { kind: new Map(), names: new Map(), content: new Map() };
  for (const observation of ["kind", "names", "content"] as const) {
    const list = last.observed[observation];
    for (let at = 0; at < list.length; at += 2) {
      const [path, print] = [list[at] as string, list[at + 1] as string];
      if (!isMissing(path) && !isAsBefore[observation](path, print, at / 2)) return undefined;
      observed[observation].set(path, (observation === "content" && files.observed.content.get(path)) || print);
    }
  }
  return observed;
}

/** Adds the new files to `observed`. Throws if the cache lacks one. */
async function putBack(
  session: Session,
  last: LastInstall,
  missing: LastInstall["moduleFolders"],
  observed: FileReader["observed"],
): Promise<boolean> {
  const { root } = last.result;
  const lock = await lockProject(root, session);
  const transaction = new Transaction(root, lock, session.files);
  try {
    const lockfile = join(root, LOCKFILE_NAME);
    const wasOvertaken =
      observed.content.get(lockfile) !== fingerprint("content", lockfile) ||
      missing.some(([folder]) => existsSync(folder));
    if (wasOvertaken) return false;
    for (const typesFolder of new Set(missing.map(([folder]) => dirname(folder)))) transaction.recover(typesFolder);
    for (const [folder, { files: digests, ...label }] of missing) {
      const files = new Map(Object.entries(digests).map(([path, digest]) => [path, onlyInCache(digest)]));
      // Nothing else would notice damage to this part of the record.
      const at = last.observed.content.indexOf(join(folder, RECEIPT_NAME));
      if (fileDigest(serializeInstallRecord(label, files)) !== last.digests[at / 2]) return false;
      transaction.replaceFolder(dirname(folder), folder, { label, files, pool: new FilePool(session, folder) }, []);
    }
    await transaction.commit(session.signal);
  } finally {
    transaction.close();
    lock.release();
  }
  transaction.observeWrittenFiles(observed.content);
  return true;
}

function onlyInCache(digest: string): FolderFile {
  const read = (): never => {
    throw Object.assign(new Error("The cache has no sound copy of this file."), { code: "ENOENT" });
  };
  return { digest, read };
}
