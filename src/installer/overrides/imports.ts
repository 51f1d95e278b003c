import { join } from "node:path";
import { ModuleResolver } from "../../declarations/resolver.ts";
import { referencedPackages } from "../../declarations/unpack.ts";
import { InstalledPackage } from "../../project/installed.ts";
import type { FileMap } from "../../support/archive/read.ts";
import type { FileReader } from "../../support/files.ts";

export interface LostImport {
  imported: string;
  /** The package that types it for the original, and that package's version. */
  name: string;
  spec: string;
  /** Whether the copy gets another version, and not nothing. */
  isReplaced: boolean;
}

/** The imports that lead elsewhere from a copy than from its original: pnpm hides a library's dependencies, and npm may nest them. */
export function lostImports(copy: FileMap, folder: string, original: string, files: FileReader): LostImport[] {
  const resolver = new ModuleResolver(files);
  const find = (from: string, imported: string) => {
    const file = join(from, "index.d.ts");
    const owner = [resolver.module(imported, file), resolver.types(imported, file)].find((it) => it?.typed)?.package;
    return owner && { name: owner.name, spec: new InstalledPackage(owner.folder, files).version ?? "*" };
  };
  return [...referencedPackages({ files: copy, manifest: {}, caseClashes: [] })].sort().flatMap((imported) => {
    const [needed, seen] = [find(files.realPath(original), imported), find(folder, imported)];
    return needed && needed.spec !== seen?.spec ? { imported, ...needed, isReplaced: seen !== undefined } : [];
  });
}
