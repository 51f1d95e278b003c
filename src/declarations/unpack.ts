import type { FileMap } from "../support/archive/read.ts";
import type { Bytes } from "../support/bytes.ts";
import { foldersOf, isDeclarationFile } from "../support/paths.ts";
import { parseManifest } from "./entries.ts";
import { packagesOf, scanDeclarations, scannableText } from "./scan.ts";

/** What dtspm keeps of a package: declarations, licence and package.json files. Nothing that could run. */
export interface Unpacked {
  files: FileMap;
  /** Its package.json, whole. */
  manifest: Record<string, unknown>;
  /** Paths that were left out because another differs from them only in letter case. */
  caseClashes: string[];
}

// No scripts, and no fields that only a runner or a bundler follows.
const KEPT_FIELDS = [
  ...["name", "version", "description", "license", "homepage", "type", "main", "types", "typings", "typesVersions"],
  ...["exports", "imports", "dependencies", "peerDependencies", "typeScriptVersion"],
];

const LICENCE = /^(?:licen[cs]e|copying|notice)(?:-\w+)?(?:\.(?:md|txt))?$/i;

export async function unpackDeclarations(archive: Bytes, subject: string): Promise<Unpacked> {
  const { readArchive } = await import("../support/archive/read.ts");
  return selectDeclarations(await readArchive(archive, subject, isKept));
}

/** `all` holds the files of a package that pass `isKept`. */
export function selectDeclarations(all: FileMap): Unpacked {
  const manifest = parseManifest(all.get("package.json"));
  // Outside node_modules, a reference from an ES module finds an index file only if package.json names it.
  const implied = all.has("index.d.ts") && !manifest.typings && !manifest.main && !manifest.types;
  const files: FileMap = new Map([
    ["package.json", slimManifest(implied ? { ...manifest, types: "index.d.ts" } : manifest)],
  ]);
  const caseClashes: string[] = [];
  const taken = new Map<string, string>([["package.json", "package.json"]]);
  let typedFolders: Set<string> | undefined;
  const isBesideDeclarations = (path: string): boolean => {
    typedFolders ??= new Set([...all.keys()].filter(isDeclarationFile).flatMap(foldersOf));
    return typedFolders.has(foldersOf(path).at(-1) ?? "");
  };
  all.forEach((bytes, path) => {
    const nested = path.endsWith("/package.json") ? parseManifest(bytes) : undefined;
    if (path === "package.json" || (nested && !nested.types && !nested.typings && !isBesideDeclarations(path))) return;
    if (claim(path, taken)) files.set(path, nested ? slimManifest(nested) : bytes);
    else caseClashes.push(path);
  });
  return { files, manifest, caseClashes };
}

export function hasDeclarations({ files }: Unpacked): boolean {
  return [...files.keys()].some(isDeclarationFile);
}

/** The other packages that the declarations import or reference. Node's built-in modules count as `node`. */
export function referencedPackages({ files }: Unpacked): Set<string> {
  const texts = [...files].flatMap(([path, bytes]) => (isDeclarationFile(path) ? scannableText(bytes) : []));
  return new Set(texts.flatMap((text) => scanDeclarations(text).references.flatMap(packagesOf)));
}

export function isKept(path: string): boolean {
  if (/(?:^|\/)(?:node_modules\/|\.dtspm)/i.test(path)) return false;
  return isDeclarationFile(path) || /(?:^|\/)package\.json$/.test(path) || LICENCE.test(path);
}

/** The same files must result on every file system, so of names that Windows and macOS confuse, the first is kept. */
function claim(path: string, taken: Map<string, string>): boolean {
  const folders = foldersOf(path);
  const isFree = (key: string, name: string): boolean => (taken.get(key.toLowerCase()) ?? name) === name;
  if (!isFree(path, path) || !folders.every((folder) => isFree(folder, `${folder}/`))) return false;
  for (const folder of folders) taken.set(folder.toLowerCase(), `${folder}/`);
  taken.set(path.toLowerCase(), path);
  return true;
}

function slimManifest(manifest: Record<string, unknown>): Buffer {
  const kept = KEPT_FIELDS.filter((field) => manifest[field]).map((field) => [field, manifest[field]]);
  return Buffer.from(`${JSON.stringify(Object.fromEntries(kept), null, 2)}\n`);
}
