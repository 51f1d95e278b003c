// What the users of a published package need in order to compile against its declarations.
import { dirname, join, resolve } from "node:path";
import { type PackageShape, possibleSubpaths, resolveSubpath } from "../../declarations/entries.ts";
import { allExportTargets, exportsTable, type PackageManifest } from "../../declarations/exports.ts";
import { DEFAULT_COMPILER, defaultResolution } from "../../declarations/options.ts";
import type { FileReader } from "../../support/files.ts";
import { isDeclarationFile } from "../../support/paths.ts";
import { dig, isRecord, stringList } from "../../support/records.ts";
import { RECEIPT_NAME, STATE_FOLDER } from "../places.ts";
import type { Project } from "../workspace.ts";
import { declarationsBeside, sourceFinder } from "./sources.ts";
import { type Published, type Reach, walkDeclarations } from "./walk.ts";

export { type PublishingFault, publishingFaults, typesSection } from "./faults.ts";
export type { Published };

const TEST_FILE = /(?:^|\/)(?:tests?|__\w+__|examples?)\/|[.-](?:test|spec|stories)\./;

/** Follows the declarations that `npm pack` would ship. A project that publishes none has no result. */
export async function readPublished(project: Project, files: FileReader): Promise<Published | undefined> {
  const { dir, packageJson } = project;
  if (!packageJson?.name || packageJson.private || dig(packageJson, "publishConfig", "directory")) return undefined;
  // pnpm and Yarn publish these fields in place of those that serve development.
  const manifest = { ...packageJson, ...(isRecord(packageJson.publishConfig) && packageJson.publishConfig) };
  const sourceOf = sourceFinder(project, files);
  const named = stringList([manifest.types ?? manifest.typings, ...allExportTargets(manifest)])
    .filter((path) => isDeclarationFile(path) && !path.includes("*"))
    .map((path) => resolve(dir, path));
  const isAvailable = (file: string): boolean =>
    files.isFile(file) || (named.includes(file) ? sourceOf(file) !== undefined : sourceOf(file)?.isEmitted === true);
  const shape: PackageShape = { manifest, has: (path) => isAvailable(join(dir, path)), list: () => [] };
  const unbuilt = named.filter((file) => !isAvailable(file));
  const hasPatterns = allExportTargets(manifest).some((path) => path.includes("*"));
  if (entriesOf(shape, []).length + unbuilt.length === 0 && !hasPatterns) return undefined;

  const packed = await packedFiles(dir, manifest);
  const entries = entriesOf(shape, exportsTable(manifest) ? packed : []);
  // An application has a `main` too. That leads to one of its sources, or to declarations that it doesn't ship.
  const isOffered = (manifest.types ?? manifest.typings ?? manifest.exports) !== undefined;
  const isShipped = (path: string): boolean => packed.includes(path) || !files.isFile(join(dir, path));
  const isMeant =
    named.length > 0 ||
    manifest.files !== undefined ||
    entries.some((path) =>
      isOffered || isDeclarationFile(path) ? isShipped(path) : packed.includes(declarationsBeside(path)),
    );
  if (entries.length + unbuilt.length === 0 || !isMeant) return undefined;

  const isInstalled = (path: string): boolean =>
    path.split("/").includes(STATE_FOLDER) ||
    packed.some((other) => other.endsWith(`/${RECEIPT_NAME}`) && path.startsWith(`${dirname(other)}/`));
  const deep = packed.filter(
    (path) => !exportsTable(manifest) && isDeclarationFile(path) && !TEST_FILE.test(path) && !isInstalled(path),
  );
  const starts = [...entries, ...deep].map((path): [string, Reach] => [
    join(dir, path),
    entries.includes(path) ? "entry" : "deep",
  ]);
  return { ...walkDeclarations(dir, starts, new Set(packed.map((path) => join(dir, path))), sourceOf, files), unbuilt };
}

function entriesOf(shape: PackageShape, paths: string[]): string[] {
  const entries = possibleSubpaths(shape.manifest, DEFAULT_COMPILER, paths).flatMap((subpath) =>
    (["import", "require"] as const).flatMap((mode) =>
      (subpath === "." ? (["node16", "node10"] as const) : (["node16"] as const)).flatMap(
        (kind) => resolveSubpath(shape, subpath, defaultResolution(DEFAULT_COMPILER, kind), mode) ?? [],
      ),
    ),
  );
  return [...new Set(entries)];
}

async function packedFiles(dir: string, manifest: PackageManifest): Promise<string[]> {
  const { default: packlist } = await import("npm-packlist");
  // It takes a tree of npm's, but reads no more of it than this unless dependencies are bundled.
  const tree = {
    path: dir,
    package: { files: manifest.files && stringList(manifest.files), main: manifest.main },
    isProjectRoot: true,
  };
  return packlist(tree as unknown as Parameters<typeof packlist>[0]);
}
