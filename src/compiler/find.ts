import { dirname, join, resolve } from "node:path";
import { InstalledPackage, NodeModules } from "../project/installed.ts";
import { manifestIn, nearest } from "../project/package-json.ts";
import { cachePath } from "../support/cache-location.ts";
import { DtspmError, usageError } from "../support/errors.ts";
import type { FileReader } from "../support/files.ts";
import { ownPath } from "../support/installation.ts";
import { ancestors } from "../support/paths.ts";
import { stringEntries } from "../support/records.ts";
import type { Session } from "../support/session.ts";
import { isPrerelease, isRange, isVersion, lineOf, newestFirst } from "../support/versions.ts";
import { type CompilerPackage, obstacle, unsupportedCompiler } from "./checker/load.ts";
import type { CompilerSource } from "./compiler-source.ts";

export interface ChosenCompiler extends CompilerPackage {
  source: CompilerSource;
}

const ALIAS = /^npm:(?:typescript|@typescript\/typescript\d+)(?:@|$)/;
const TAGS = ["latest", "next", "beta", "rc"];

/** The compilers that were asked for, oldest first. With no request: the project's, else dtspm's own. */
export async function chooseCompilers(session: Session, folder: string, requests: string[]): Promise<ChosenCompiler[]> {
  const installed = installedCompilers(session, folder);
  if (requests.length === 0) return [installed[0] ?? missingOwnCompiler()];

  const atHand = [...installed, ...cachedCompilers(session)];
  const chosen: ChosenCompiler[] = [];
  const open: string[] = [];
  for (const request of requests.flatMap((list) => list.split(",")).map((item) => item.trim())) {
    const found = /[\\/]|^\./.test(request) ? inFolder(session, request) : fromHand(atHand, request);
    if (found) chosen.push(found);
    else open.push(request);
  }
  if (open.length > 0) {
    const { fetchCompilers } = await import("./fetch.ts");
    const root = dirname(nearest(session.files, folder, "package.json") ?? join(folder, "package.json"));
    chosen.push(...(await fetchCompilers(session, root, open, atHand)));
  }
  const versions = newestFirst(new Set(chosen.map(({ version }) => version))).reverse();
  return versions.flatMap((version) => chosen.find((compiler) => compiler.version === version) ?? []);
}

/** The TypeScript that dtspm depends on. */
export function ownCompiler({ files }: Session): ChosenCompiler {
  return asCompiler(files, new NodeModules(files).find(ownPath(), "typescript"), "bundled")[0] ?? missingOwnCompiler();
}

/** Laid out as npm would, since that is where a native compiler looks for its executable. */
export function cacheFolder(session: Session, version: string): { root: string; folder: string } {
  const root = cachePath(session.cacheDir, "compilers", version);
  return { root, folder: join(root, "node_modules/typescript") };
}

/** A line such as `5.9` is served by whichever release of it is here, so that it needs no request. */
function fromHand(atHand: ChosenCompiler[], request: string): ChosenCompiler | undefined {
  if (request === "" || (!isRange(request) && !TAGS.includes(request))) {
    const hint = 'Give versions (5.9,7.1), a range (">=5.4"), latest, next, or the folder of a compiler (./path).';
    throw usageError(`--typescript can't use "${request}".`, hint);
  }
  const isLine = /^\d+\.\d+$/.test(request);
  const reason = isLine || isVersion(request) ? obstacle(request) : undefined;
  if (reason) throw unsupportedCompiler({ version: request }, reason);
  return atHand.find(({ version }) => version === request || (lineOf(version) === request && !isPrerelease(version)));
}

/** `typescript` first, then the aliases for it, newest first, then dtspm's own. */
export function installedCompilers(session: Session, folder: string): ChosenCompiler[] {
  const modules = new NodeModules(session.files);
  const aliases = ancestors(folder).flatMap((parent) => {
    const { dependencies, devDependencies } = manifestIn(session.files, parent)?.fields ?? {};
    return [...stringEntries(dependencies), ...stringEntries(devDependencies)].filter(([, spec]) => ALIAS.test(spec));
  });
  const find = (from: string, name: string, source: CompilerSource): ChosenCompiler[] =>
    asCompiler(session.files, modules.find(from, name), source);
  const aliased = aliases.flatMap(([name]) => find(folder, name, "project"));
  const order = newestFirst(aliased.map(({ version }) => version));
  aliased.sort((a, b) => order.indexOf(a.version) - order.indexOf(b.version));
  return [...find(folder, "typescript", "project"), ...aliased, ...find(ownPath(), "typescript", "bundled")];
}

function asCompiler(files: FileReader, found: InstalledPackage | undefined, source: CompilerSource): ChosenCompiler[] {
  if (!found?.version) return [];
  const folder = files.realPath(found.folder);
  // `@typescript/typescript6` only passes on the compiler that it depends on.
  const [inner] = stringEntries(found.manifest.dependencies).find(([, spec]) => ALIAS.test(spec)) ?? [];
  if (inner) return asCompiler(files, new NodeModules(files).find(folder, inner), source);
  return [{ version: found.version, folder, source }];
}

function cachedCompilers(session: Session): ChosenCompiler[] {
  const names = session.files.list(cachePath(session.cacheDir, "compilers")).map((entry) => entry.name);
  return newestFirst(names.filter(isVersion))
    .map((version): ChosenCompiler => ({ version, folder: cacheFolder(session, version).folder, source: "cache" }))
    .filter(({ folder }) => session.files.isFile(join(folder, "package.json")));
}

function inFolder(session: Session, path: string): ChosenCompiler {
  // dtslint's --localTs names the lib folder.
  const found = new InstalledPackage(resolve(session.cwd, path).replace(/[\\/]lib$/, ""), session.files);
  const isCompiler = /^(?:typescript|@typescript\/typescript\d+)$/.test(String(found.manifest.name));
  const [compiler] = isCompiler ? asCompiler(session.files, found, "folder") : [];
  if (compiler) return compiler;
  throw usageError(
    `--typescript names ${path}, which holds no compiler.`,
    "Give the folder of a `typescript` package.",
  );
}

function missingOwnCompiler(): never {
  throw new DtspmError("E_COMPILER_START", "Neither the project nor dtspm has TypeScript installed.", {
    hint: "Install dtspm again, or have one fetched with --typescript latest.",
  });
}
