// A project's patches of a typing, applied as its package manager or patch-package would apply them in node_modules.
import { isKept, selectDeclarations, type Unpacked } from "../../declarations/unpack.ts";
import { type LockedPackage, packageId } from "../../project/lockfile.ts";
import type { PackageManager } from "../../project/package-manager/index.ts";
import type { Patch } from "../../project/package-manager/patches.ts";
import { DtspmError } from "../../support/errors.ts";
import { sha256Hex } from "../../support/integrity.ts";
import { diffLibrary } from "../../support/libraries.ts";
import { isPortableName } from "../../support/paths.ts";
import { isRange, satisfies } from "../../support/versions.ts";

export interface PackagePatches {
  /** Changes whenever the patched files would. */
  digest: string;
  /** In the order in which they apply. */
  patches: { file: string; text: string | undefined }[];
}

export function isPatchFor({ version }: LockedPackage, patch: Patch): boolean {
  return !patch.version || !isRange(patch.version) || satisfies(version, patch.version);
}

/** The patches that a project has for this release, if any. */
export function patchesFor(found: LockedPackage, packageManager: PackageManager): PackagePatches | undefined {
  const fitting = found.source ? [] : packageManager.patchesOf(found.package).filter((one) => isPatchFor(found, one));
  const patches = [...new Map(fitting.map((patch) => [patch.file, patch])).values()].map(({ file, read }) => ({
    file,
    text: read()?.replaceAll("\r\n", "\n"),
  }));
  return patches.length > 0
    ? { digest: sha256Hex(JSON.stringify(patches.map(({ text }) => text))), patches }
    : undefined;
}

/** A package's files once they are patched. Changes to files that dtspm doesn't keep, such as JavaScript, are left out. */
export function applyPatches(found: LockedPackage, original: Unpacked, { patches }: PackagePatches): Unpacked {
  const { applyPatch, parsePatch } = diffLibrary();
  // The package.json among the files has been cut down, so a patch is held against the whole one.
  const files = new Map(original.files).set("package.json", Buffer.from(JSON.stringify(original.manifest, null, 2)));
  for (const { file, text } of patches) {
    const fail = (problem: string): never => {
      const message = `This patch can't be applied to ${packageId(found)}: ${problem}.`;
      throw new DtspmError("E_PATCH", message, { file, package: found.package, hint: "Make it again, or remove it." });
    };
    if (text === undefined) return fail("there is no such file");
    let changes: ReturnType<typeof parsePatch> = [];
    try {
      changes = parsePatch(text);
    } catch (error) {
      fail((error as Error).message);
    }
    if (text.trim() && changes.every(({ newFileName }) => !newFileName)) fail("it is not a unified diff");
    for (const change of changes) {
      const [from, to] = [change.oldFileName, change.newFileName].map((name) => pathInPackage(name, found));
      const path = to ?? from;
      if (!path || !isKept(path)) continue;
      if (!path.split("/").every(isPortableName)) fail(`${path} is no path within it`);
      const source = from === undefined ? "" : (files.get(from)?.toString() ?? fail(`it has no ${from}`));
      const compareLine = path.endsWith("package.json") ? isSameButForLayout : undefined;
      const patched = applyPatch(source, change, { compareLine });
      if (patched === false) return fail(`${path} doesn't have the lines that it changes`);
      if (from && from !== to) files.delete(from);
      if (to) files.set(to, Buffer.from(patched));
    }
  }
  return { ...selectDeclarations(files), caseClashes: original.caseClashes };
}

/** patch-package writes paths from the project's folder, and the package managers from the package's. */
function pathInPackage(name: string | undefined, { package: owner }: LockedPackage): string | undefined {
  if (!name || name === "/dev/null") return undefined;
  const path = name.replace(/^[ab]\//, "");
  return path.startsWith("node_modules/") ? path.split(`node_modules/${owner}/`).at(-1) : path;
}

function isSameButForLayout(_at: number, line: string | undefined, _operation: string, expected: string): boolean {
  return line?.trim() === expected.trim();
}
