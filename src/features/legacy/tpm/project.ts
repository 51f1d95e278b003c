// TPM had no manifest. Its projects are known by the files that it installed, and by the references to them.
import { basename, dirname, join } from "node:path";
import type { ProjectFacts } from "../../../project/facts.ts";
import type { FileReader } from "../../../support/files.ts";
import { isDeclarationFile, isWithin, relativePosix } from "../../../support/paths.ts";
import { DEFINITELY_TYPED, type OldManifest, TSD_SECTION } from "../manifests.ts";
import { findReferrers, headerOf, oldCopies, projectFiles } from "../retire.ts";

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
