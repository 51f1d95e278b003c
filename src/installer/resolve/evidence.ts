// Where no line of a typing has the library's number, the library's code and the registry's dates choose among the
// nearest. The comparison needs dtspm's compiler, so it is loaded only when there is something to choose between.
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import type { LockedPackage } from "../../project/lockfile.ts";
import type { Catalog } from "../../sources/catalog.ts";
import type { PackageDocument } from "../../sources/document.ts";
import { newestInRange } from "../../sources/packages.ts";
import type { FileMap } from "../../support/archive/read.ts";
import { errorCode } from "../../support/errors.ts";
import { importNameOf, isTypesPackage } from "../../support/package-names.ts";
import { listOf } from "../../support/text.ts";
import { lineOf } from "../../support/versions.ts";
import type { ResolveContext } from "./context.ts";
import { edgesOf } from "./dependencies.ts";
import type { Mistakes, TypingFiles } from "./exported-values.ts";
import { publishedAgainst } from "./generation.ts";
import { type Match, YEAR_MS } from "./ranking.ts";
import type { Choice } from "./version-picker.ts";

type LibraryInUse = Match & { library: string; folder: string | undefined };
type Context = Pick<ResolveContext, "catalog" | "index">;

/** The rival that describes the library better than the first does, if there is one. */
export async function betterByFacts(
  rivals: LockedPackage[],
  types: PackageDocument,
  match: LibraryInUse,
  context: Context,
): Promise<Choice | undefined> {
  const versions = rivals.map(({ version }) => version);
  const [first = ""] = versions;
  const mistakes = (await ifAvailable(compare(rivals, match, context))) ?? [];
  const costs = versions.map((_, at) => mistakes[at]?.size ?? 0);
  const best = versions.filter((_, at) => costs[at] === Math.min(...costs));
  const version = best.length > 1 ? await nearestInTime(best, types, match, context.catalog) : (best[0] ?? first);
  const winner = rivals[versions.indexOf(version)];
  if (!winner || version === first) return undefined;
  const because = (why: string): Choice => ({ package: winner, reason: `matches ${match.label} (${why})` });
  if (best.includes(first)) return because(`the line of its time, unlike ${lineOf(first)}`);

  const mended = [...(mistakes[0] ?? [])].filter(([path]) => !mistakes[versions.indexOf(version)]?.has(path));
  const namesOf = (kind: string): string[] => mended.flatMap(([path, its]) => (its === kind ? path : []));
  const [lacking, added] = [namesOf("missing"), namesOf("surplus")];
  const fault = lacking.length >= added.length ? `lacks its ${listOf(lacking, 2)}` : `adds ${listOf(added, 2)}`;
  return because(`${lineOf(first)} ${fault}`);
}

/** The first, unless its line lived more than a year further from the library's release than another's did. */
async function nearestInTime(
  versions: string[],
  types: PackageDocument,
  match: LibraryInUse,
  catalog: Catalog,
): Promise<string> {
  const [first = ""] = versions;
  const released = Date.parse((await ifAvailable(catalog.document(match.library, "full")))?.time(match.version) ?? "");
  const distanceOf = (version: string): number => {
    const line = types.versions.filter((other) => lineOf(other) === lineOf(version));
    const times = line.map((other) => Date.parse(types.time(other) ?? ""));
    return Math.max(0, Math.min(...times) - released, released - Math.max(...times));
  };
  const [nearest = first] = versions.toSorted((a, b) => distanceOf(a) - distanceOf(b));
  return distanceOf(first) - distanceOf(nearest) > YEAR_MS ? nearest : first;
}

/** Each rival's mistakes, or none. The library is read in node_modules, or else unpacked into a temporary folder. */
async function compare(rivals: LockedPackage[], match: LibraryInUse, context: Context): Promise<Mistakes[]> {
  const typings = await Promise.all(rivals.map((typing) => filesOf(typing, context)));
  const code = match.folder ? [] : await codeOf(match, context.catalog);
  let temporary: string | undefined;
  try {
    const { mistakesOf } = await import("./exported-values.ts");
    if (match.folder) return mistakesOf(typings, match.library, match.folder);
    temporary = mkdtempSync(join(tmpdir(), "dtspm-library-"));
    for (const [path, bytes] of code) {
      mkdirSync(dirname(join(temporary, path)), { recursive: true });
      writeFileSync(join(temporary, path), bytes);
    }
    return mistakesOf(typings, match.library, temporary);
  } catch {
    // The compiler doesn't start on every platform, and an install must not depend on it.
    return [];
  } finally {
    if (temporary) rmSync(temporary, { recursive: true, force: true });
  }
}

/** A typing may inherit members from those that it depends on. Node's are large, and say nothing of a library. */
async function filesOf(typing: LockedPackage, context: Context): Promise<TypingFiles> {
  const { catalog } = context;
  const files: TypingFiles = new Map();
  const add = async (name: string, range: string): Promise<void> => {
    const document = await catalog.document(name, "abbreviated");
    const release = document?.release(newestInRange(document, range) ?? "");
    const contents = release && (await catalog.inspect(release)).contents;
    if (contents) files.set(importNameOf(name), contents);
  };
  const edges = edgesOf(typing.package, typing).filter((edge) => isTypesPackage(edge.package) && edge.name !== "node");
  const added = edges.map(async (edge) => add(edge.package, (await publishedAgainst(edge, context)) ?? edge.range));
  await Promise.all([add(typing.package, typing.version), ...added.map(ifAvailable)]);
  return files;
}

async function codeOf({ library: name, version }: LibraryInUse, catalog: Catalog): Promise<FileMap | []> {
  const release = (await catalog.document(name, "abbreviated"))?.release(version);
  if (!release) return [];
  const { bytes } = await catalog.archive({ ...release, integrity: (await catalog.inspect(release)).integrity });
  const { readArchive } = await import("../../support/archive/read.ts");
  return readArchive(bytes, name, (path) => /\.(?:[cm]?js|json)$/.test(path));
}

/** Without a fact the numbers still give an answer, so one that can't be had is no failure. */
export function ifAvailable<T>(answer: Promise<T>): Promise<T | undefined> {
  return answer.catch((error: unknown) =>
    ["E_OFFLINE", "E_NOT_FOUND"].includes(errorCode(error) ?? "") ? undefined : Promise.reject(error),
  );
}
