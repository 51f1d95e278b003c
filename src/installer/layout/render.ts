import { parseManifest } from "../../declarations/entries.ts";
import { type Reference, rewriteReferences } from "../../declarations/scan.ts";
import { packageId } from "../../project/lockfile.ts";
import { type PreparedPackage, withDigests } from "../../sources/prepared.ts";
import { importNameOf, packageOfSpecifier, unmangle } from "../../support/package-names.ts";
import { isDeclarationFile } from "../../support/paths.ts";
import { own } from "../../support/records.ts";
import { applyPatches } from "../resolve/patching.ts";
import { type FolderFile, folderFile, type Label, manifestFile } from "./install-record.ts";
import type { Location } from "./locations.ts";

/** A package's files as they are to be written, and what their install record is to say of them. */
export interface RenderedFolder {
  label: Label;
  files: Map<string, FolderFile>;
}

export function renderFolder(
  { package: locked, copies, patches, isRenamed }: Location,
  published: PreparedPackage,
): RenderedFolder {
  const prepared = patches ? withDigests(applyPatches(locked, published, patches)) : published;
  const scoped = Object.keys(locked.dependencies ?? {})
    .map(importNameOf)
    .filter((name) => name.startsWith("@"));
  const rename = ({ kind, specifier }: Reference): string | undefined => {
    const name = packageOfSpecifier(specifier) ?? "";
    // A scoped typing's folder has its real name, not the one that it has below node_modules/@types.
    const renamed =
      kind === "module" ? own(copies, name) : kind === "types" && scoped.includes(unmangle(name)) && unmangle(name);
    return renamed ? renamed + specifier.slice(name.length) : undefined;
  };
  // Latin-1 gives every byte back as it was, whatever the file's encoding.
  const rewrite = (bytes: Buffer): Buffer => Buffer.from(rewriteReferences(bytes.toString("latin1"), rename), "latin1");
  const needsRewrite = (path: string, bytes: Buffer): boolean =>
    (copies !== undefined || (scoped.length > 0 && bytes.includes("<reference"))) && isDeclarationFile(path);
  const files = new Map(
    Array.from(prepared.files, ([path, bytes], at): [string, FolderFile] => [
      path,
      needsRewrite(path, bytes) ? folderFile(rewrite(bytes)) : folderFile(bytes, prepared.digests[at]),
    ]),
  );
  // Jest and Metro report a collision where two package.json files in the tree have the same name.
  if (isRenamed) {
    const manifest = { ...parseManifest(prepared.files.get("package.json")), name: packageId(locked) };
    files.set("package.json", manifestFile(manifest));
  }
  const { package: name, version, integrity } = locked;
  return {
    files,
    label: { package: name, version, integrity, copies, patched: patches?.digest, globals: prepared.globals },
  };
}
