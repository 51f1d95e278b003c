// Finding the old tools' files, and taking them out of the way while every reference to them goes on working.

import { basename, dirname, join, resolve } from "node:path";
import type { Resolved } from "../../installer/homes/linker.ts";
import type { State } from "../../installer/state.ts";
import { readReferences } from "../../installer/wire/bundle.ts";
import type { ProjectFacts } from "../../project/facts.ts";
import { RECEIPT_NAME } from "../../project/places.ts";
import type { FileReader } from "../../support/files.ts";
import { isDeclarationFile, isWithin, relativePosix } from "../../support/paths.ts";
import { remember } from "../../support/records.ts";
import { listOf } from "../../support/text.ts";
import { backUp, editReferences, forwarder, holdsOnlyReferences, moveToBackup } from "./backup.ts";
import { candidatesFor, parseDefinition } from "./definition-names.ts";
import { DEFINITELY_TYPED, type OldManifest, TSD_SECTION } from "./manifests.ts";

// Other hidden folders are searched: generators put TSD's files in `.tmp/`.
const NOT_THE_PROJECTS = /^(?:\.(?:git|hg|svn|yarn|dtspm.*)|node_modules|bower_components|jspm_packages)$/;

const projectFiles = (root: string, files: FileReader): string[] =>
  files.walk(root, (name) => !NOT_THE_PROJECTS.test(name)).map((path) => join(root, path));

/** The first lines of a file, where DefinitelyTyped said what it describes. */
export const headerOf = (file: string, files: FileReader): string => files.text(file)?.slice(0, 2000) ?? "";

/** The declarations in a folder that lie as TSD and TPM put them, `<project>/<file>.d.ts`, and that dtspm didn't write. */
function oldCopies(folder: string, files: FileReader): string[] {
  const isInstalled = (file: string): boolean =>
    files.text(join(dirname(file), RECEIPT_NAME))?.includes(`"${basename(file)}"`) === true;
  return files
    .walk(folder, (name) => !name.startsWith("."))
    .filter((path) => /^[^/]+\/(?!index\.)[^/]+\.d\.ts$/.test(path))
    .map((path) => join(folder, path))
    .filter((file) => !isInstalled(file) && !holdsOnlyReferences(files.text(file) ?? ""));
}

/** Those of them whose place one of the resolved typings takes. */
export function supersededCopies(folder: string, { changes, index }: State, { lockfile }: Resolved): string[] {
  const names = Object.values(lockfile.projects).flatMap(({ typings }) => Object.keys(typings));
  return oldCopies(folder, changes).filter((file) =>
    candidatesFor(parseDefinition(relativePosix(folder, file)), index).some(
      ({ name, isCertain }) => isCertain && names.includes(name),
    ),
  );
}

/** For each declaration file that the project's sources or configs name by path, the files that name it. */
export function findReferrers(root: string, files: FileReader): Map<string, string[]> {
  const referrers = new Map<string, string[]>();
  for (const file of projectFiles(root, files)) {
    const isConfig = /^[jt]sconfig.*\.json$/.test(basename(file));
    if (!isConfig && !/\.(?:[cm]?[jt]sx?|vue)$/.test(file)) continue;
    const text = files.text(file) ?? "";
    const targets = isConfig
      ? [...text.matchAll(/"([^"*\n]+\.d\.ts)"/g)].map(([, name = ""]) =>
          resolve(dirname(file), name.replace(/\\+/g, "/")),
        )
      : readReferences(file, text.includes("<reference") ? text : "").map(({ target }) => target);
    for (const target of targets) remember(referrers, target, () => []).push(file);
  }
  return referrers;
}

/**
 * Moves files to the backup folder, and has `link` install today's. A file of references is pointed at the bundle in
 * their place. One that other files refer to leaves a reference to the bundle behind.
 */
export async function replaceFiles<T>(
  paths: string[],
  { changes, session, workspace: { root } }: State,
  { placement }: Resolved,
  link: () => Promise<T>,
): Promise<T> {
  if (paths.length === 0) return link();
  const bundle = join(root, placement.bundle);
  const name = (file: string): string => relativePosix(root, file);
  for (const file of paths) moveToBackup(changes, file, root);
  const referrers = findReferrers(root, changes);
  const usersOf = (file: string): string[] => referrers.get(file) ?? [];
  const lists = new Set(
    paths.flatMap(usersOf).filter((file) => isDeclarationFile(file) && holdsOnlyReferences(changes.text(file) ?? "")),
  );
  for (const list of lists) {
    backUp(changes, list, root);
    editReferences(list, { add: [bundle], drop: (target) => paths.includes(target) }, changes);
  }
  editReferences(bundle, {}, changes);
  const result = await link();

  for (const file of paths) {
    const users = usersOf(file).filter((user) => !lists.has(user));
    if (users.length === 0 || changes.isFile(file)) continue;
    const rival = changes
      .list(dirname(file))
      .find((other) => other.name.toLowerCase() === basename(file).toLowerCase());
    if (!rival) changes.write(file, forwarder(file, bundle));
    else {
      const problem = `${name(file)} can't stay beside today's ${rival.name}, whose name differs only in case.`;
      session.warn(
        "W_OLD_REFERENCE",
        `${problem} In ${listOf(users.map(name))}, refer to ${name(bundle)} in its place.`,
      );
    }
  }
  return result;
}

const MENTION = /typescript-tpm|\btpm[ -](?:install|index)\b/;
const BUILD_FILE = /^(?:package\.json|gruntfile\.\w+|makefile)$/i;
const HEADER = /Type definitions for|\/DefinitelyTyped\b/;

/** The files at a project's top that run TPM. */
export function tpmCallers(dir: string, files: FileReader): string[] {
  const candidates = files.list(dir).flatMap(({ name }) => (BUILD_FILE.test(name) ? [join(dir, name)] : []));
  return candidates.filter((file) => MENTION.test(files.text(file) ?? ""));
}

/** For each folder that TPM filled, the tsd.json that would have filled it alike. The folder stands for that file. */
export function readTpmFolders({ project, libraries }: ProjectFacts, files: FileReader): OldManifest[] {
  const { dir } = project;
  const isCalled = tpmCallers(dir, files).length > 0;
  if (!isCalled && project.manifest.source) return [];
  // Where nothing names TPM, its default folder and the repository's first address do.
  const isTpms = (file: string): boolean =>
    isCalled
      ? HEADER.test(headerOf(file, files))
      : basename(grandparent(file)) === "types" && headerOf(file, files).includes("borisyankov/DefinitelyTyped");
  const present = projectFiles(dir, files).filter((file) => isDeclarationFile(file) && isTpms(file));
  if (!isCalled && present.length === 0) return [];

  // Many projects kept these folders out of git.
  const missing = [...findReferrers(dir, files).keys()].filter(
    (file) => isDeclarationFile(file) && !files.isFile(file),
  );
  const names = ["node", ...libraries.map(({ name }) => name)];
  const isListed = (file: string): boolean => names.includes(basename(file, ".d.ts").toLowerCase());
  const homes = [...present, ...missing.filter(isListed)].map(grandparent);
  const indexes = missing.filter((file) => basename(file) === "all.d.ts");
  const folders = new Set(
    [...homes, ...indexes.map(dirname)].filter((folder) => folder !== dir && isWithin(dir, folder)),
  );
  return [...folders].flatMap((folder): OldManifest[] => {
    const copies = oldCopies(folder, files).filter((file) => HEADER.test(headerOf(file, files)) || isListed(file));
    const paths = [...copies, ...missing.filter((file) => grandparent(file) === folder)];
    const index = indexes.find((file) => dirname(file) === folder);
    if (paths.length === 0 && !index) return [];
    const entries = paths
      .map((file) => relativePosix(folder, file))
      .map((name) => ({ section: TSD_SECTION, name, request: `github:${DEFINITELY_TYPED}/${name}#master` }));
    const json = { path: relativePosix(dir, folder), bundle: relativePosix(dir, index ?? join(folder, "index.d.ts")) };
    return [{ tool: "tpm", dir, file: folder, source: { text: "", encoding: "utf8" }, json, entries }];
  });
}

const grandparent = (file: string): string => dirname(dirname(file));
