import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { ReleaseLimit } from "../project/package-manager/release-age.ts";
import { withRemote } from "../sources/connect.ts";
import type { PackageDocument, Release } from "../sources/document.ts";
import type { Registry } from "../sources/registry.ts";
import { type FileMap, readArchive } from "../support/archive/read.ts";
import { DtspmError } from "../support/errors.ts";
import { withCleanup } from "../support/interruption.ts";
import { own, stringEntries } from "../support/records.ts";
import type { Session } from "../support/session.ts";
import { isPrerelease, isVersion, lineOf, satisfies } from "../support/versions.ts";
import { renameWithRetry } from "../support/write.ts";
import { isNative, obstacle, unsupportedCompiler } from "./checker/load.ts";
import { type ChosenCompiler, cacheFolder } from "./find.ts";

// Most of a classic package is its language server, its command line and their translations.
const CLASSIC_FILES = /^(?:package\.json|LICENSE[^/]*|lib\/(?:typescript\.js|lib\.[^/]*d\.ts))$/;

/** One compiler for each line in each range. What is not at hand is downloaded, verified and unpacked in the cache. */
export function fetchCompilers(
  session: Session,
  root: string,
  requests: string[],
  atHand: ChosenCompiler[],
): Promise<ChosenCompiler[]> {
  return withRemote(session, root, async ({ registry }) => {
    const document = await registry.document("typescript");
    const limit = await registry.releaseLimit("typescript");
    const isOldEnough = (version: string): boolean =>
      atHand.some((compiler) => compiler.version === version) ||
      (limit?.allows(version, document?.time(version)) ?? true);
    const chosen: ChosenCompiler[] = [];
    for (const request of requests) {
      const [all, mature] = [matching(document, request, () => true), matching(document, request, isOldEnough)];
      if (limit?.isStrict && all[0] && mature.length === 0) throw tooNew("typescript", all[0], limit);
      for (const version of usable(session, request, mature.length > 0 ? mature : all)) {
        const fits = (other: string): boolean =>
          other === version || (lineOf(other) === lineOf(version) && satisfies(other, request));
        const known = [...atHand, ...chosen].find((compiler) => fits(compiler.version));
        chosen.push(known ?? (await unpack(session, registry, await release(registry, "typescript", version))));
      }
    }
    return chosen;
  });
}

/** The newest release of each line. */
function matching(
  document: PackageDocument | undefined,
  request: string,
  isOldEnough: (version: string) => boolean,
): string[] {
  const tagged = own(document?.tags, request);
  if (tagged && isVersion(tagged))
    return isOldEnough(tagged) ? [tagged] : matching(document, `<=${tagged}`, isOldEnough).slice(0, 1);
  const versions = (document?.versions ?? []).filter((version) => satisfies(version, request) && isOldEnough(version));
  const stable = versions.filter((version) => !isPrerelease(version));
  const pool = stable.length > 0 ? stable : versions;
  return pool.filter((version, index) => index === 0 || lineOf(pool[index - 1] ?? "") !== lineOf(version));
}

function usable(session: Session, request: string, versions: string[]): string[] {
  const [newest] = versions;
  if (!newest) throw noRelease("typescript", request);
  const left = versions.filter((version) => obstacle(version));
  if (left.length === versions.length) throw unsupportedCompiler({ version: newest }, obstacle(newest) ?? "");
  if (left.length > 0) {
    const lines = left.map(lineOf).reverse().join(", ");
    session.warn("W_COMPILER_SKIPPED", `TypeScript ${lines} can't run type tests, and was left out of "${request}".`);
  }
  return versions.filter((version) => !obstacle(version));
}

async function release(registry: Registry, name: string, version: string): Promise<Release> {
  const document = await registry.document(name);
  const found = document?.release(version);
  if (!found) throw noRelease(name, version);
  const limit = await registry.releaseLimit(name);
  if (limit?.isStrict && !limit.allows(version, document?.time(version))) throw tooNew(name, version, limit);
  return found;
}

async function unpack(session: Session, registry: Registry, compiler: Release): Promise<ChosenCompiler> {
  const { version } = compiler;
  session.report({ type: "stage", message: `Fetching TypeScript ${version}` });
  const native = isNative(version);
  const releases = native ? [compiler, await platformRelease(registry, compiler)] : [compiler];
  const { root, folder } = cacheFolder(session, version);
  const files: FileMap = new Map();
  const archives = await Promise.all(releases.map(async (one) => [one.package, await registry.tarball(one)] as const));
  for (const [name, { bytes }] of archives) {
    const wanted = (path: string): boolean => native || CLASSIC_FILES.test(path);
    for (const [path, content] of await readArchive(bytes, `${name}@${version}`, wanted))
      files.set(`node_modules/${name}/${path}`, content);
  }
  await withCleanup(() => save(files, root, folder));
  return { version, folder, source: "cache" };
}

/** Writes beside its place and renames, so that a compiler in the cache is always whole. */
function save(files: FileMap, root: string, folder: string): void {
  mkdirSync(dirname(root), { recursive: true });
  const staging = mkdtempSync(join(dirname(root), ".unpacking-"));
  try {
    for (const [path, bytes] of files) {
      const file = join(staging, path);
      mkdirSync(dirname(file), { recursive: true });
      writeFileSync(file, bytes, { mode: /\/lib\/[^./]+$/.test(path) ? 0o755 : 0o644 });
    }
    if (!existsSync(join(folder, "package.json"))) rmSync(root, { recursive: true, force: true });
    renameWithRetry(staging, root);
  } catch (error) {
    // Another run may have got there first.
    if (!existsSync(join(folder, "package.json"))) throw error;
  } finally {
    rmSync(staging, { recursive: true, force: true });
  }
}

function platformRelease(registry: Registry, { version, manifest }: Release): Promise<Release> {
  const platform = `${process.platform}-${process.arch}`;
  const name = `@typescript/typescript-${platform}`;
  const wanted = stringEntries(manifest.optionalDependencies).find(([dependency]) => dependency === name)?.[1];
  if (!wanted) throw unsupportedCompiler({ version }, `it has no executable for ${platform}`);
  return release(registry, name, wanted);
}

function tooNew(name: string, version: string, { label }: ReleaseLimit): DtspmError {
  return new DtspmError("E_COMPILER_NOT_FOUND", `${name} ${version} is newer than ${label} allows.`, {
    package: name,
    hint: `Ask for an older version with --typescript, or exempt ${name} in your package manager's settings.`,
  });
}

function noRelease(name: string, request: string): DtspmError {
  return new DtspmError("E_COMPILER_NOT_FOUND", `The registry has no release of ${name} that matches "${request}".`, {
    package: name,
    hint: "Check the version given to --typescript, and the registry setting (`dtspm settings`).",
  });
}
