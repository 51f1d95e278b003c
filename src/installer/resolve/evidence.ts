// Where no line of a typing has the library's number, the library's code and the registry's dates choose among the
// nearest. Each step fetches or reads only what the choice still depends on.
import { realpathSync } from "node:fs";
import { parseManifest, shapeOf } from "../../declarations/entries.ts";
import { InstalledPackage, NodeModules } from "../../project/installed.ts";
import type { Catalog } from "../../sources/catalog.ts";
import type { Release } from "../../sources/document.ts";
import { newestInRange } from "../../sources/packages.ts";
import { errorCode } from "../../support/errors.ts";
import { FileReader } from "../../support/files.ts";
import { importNameOf, isTypesPackage } from "../../support/package-names.ts";
import { listOf } from "../../support/text.ts";
import { compareLines, lineOf, majorOf } from "../../support/versions.ts";
import type { ResolveContext } from "./context.ts";
import { type DeclaredValues, declaredValues } from "./declared-values.ts";
import { edgesOf, listedNeeds } from "./dependencies.ts";
import { CODE_FILE, LibraryCode } from "./exported-values.ts";
import { publishedAgainst } from "./generation.ts";
import { readablePackage } from "./imported-names.ts";
import { type Match, YEAR_MS } from "./ranking.ts";

type LibraryInUse = Match & { library: string };
type Context = Pick<ResolveContext, "catalog" | "index" | "facts">;

/** A line's release, and the paths on which it is known to disagree with the library. */
interface Rival {
  version: string;
  values: DeclaredValues;
  /** The declaration files beside its entry. */
  modules: string[];
  missing: string[];
  surplus: string[];
}

/** A version that describes the library better, and why. Without one, `why` says what kept the facts from telling. */
export type Verdict = { version?: string; why: string } | undefined;

/**
 * `chosen` is the choice by number, and `lines` has the best release of each line, newest first. Its rivals are the
 * two nearest on each side of the library's version, and `current`.
 */
export async function chooseByFacts(
  chosen: Release,
  lines: Release[],
  current: string | undefined,
  match: LibraryInUse,
  context: Context,
): Promise<Verdict> {
  const [lower, secondLower] = lines.filter(({ version }) => compareLines(version, match.version) < 0);
  const higher = lines.filter(({ version }) => compareLines(version, match.version) > 0).slice(-2);
  const inUse = lines.find(({ version }) => current && lineOf(version) === lineOf(current));
  const others = [...new Set([lower, ...higher.reverse(), inUse])].flatMap((one) =>
    one && lineOf(one.version) !== lineOf(chosen.version) ? one : [],
  );
  if (others.length === 0 && !secondLower) return undefined;
  let reading: Promise<LibraryCode | undefined> | undefined;
  const code = (): Promise<LibraryCode | undefined> => (reading ??= ifAvailable(codeOf(match, context)));
  // A look at the second line below is not worth the dependencies, of which d3's types have thirty.
  const open = (release: Release) => ifAvailable(rivalOf(release, others.length > 0, context));
  const opened = await Promise.all([chosen, ...others].map(open));

  // An earlier line still can only be better than the nearest below if that one promises too much.
  const promised = promisedBy(opened.filter((rival) => rival?.version === lower?.version));
  if (secondLower && promised.length > 0 && ![chosen, ...others].includes(secondLower)) {
    const library = await code();
    if (library && !promised.every((path) => library.mentions(path))) opened.push(await open(secondLower));
  }
  if (opened.includes(undefined)) return { why: "the other lines can't be had" };
  const rivals = opened.flatMap((rival) => rival ?? []).filter((rival) => rival.version);
  const declared = promisedBy(rivals);
  const disputed = new Set(declared.filter((path) => rivals.some(({ values }) => !allows(values, path))));
  const library = disputed.size > 0 ? await code() : undefined;
  // What is declared both before and after the library's version is nearly always in that too.
  const sides = [-1, 1].map((side) => rivals.filter(({ version }) => side * compareLines(version, match.version) > 0));
  const isExpected = (path: string): boolean =>
    !disputed.has(path) || sides.every((side) => side.some(({ values }) => values.has(path)));
  for (const [path, has] of library?.has(declared, disputed, isExpected) ?? []) {
    for (const rival of rivals) {
      if (has && !allows(rival.values, path)) rival.missing.push(path);
      if (!has && rival.values.has(path)) rival.surplus.push(path);
    }
  }
  // A later major may also add modules, as semver 7 did, whose imports would compile and then fail.
  const addsModules = ({ version, modules }: Rival): boolean =>
    isLaterMajor(version, chosen.version, match) &&
    modules.some((file) => !rivals[0]?.modules.includes(file) && !library?.hasModule(file));
  const eligible = rivals.filter((rival) => !addsModules(rival));
  const verdict = await bestOf(eligible, chosen.package, match, context.catalog);
  return verdict ?? (disputed.size > 0 && !library ? { why: "its code can't be read" } : undefined);
}

const isOwnMajor = (version: string, library: Match): boolean =>
  majorOf(version) > 0 && majorOf(version) === majorOf(library.version);

/** Whether taking a version would give up a `chosen` one of the library's own major. */
const isLaterMajor = (version: string, chosen: string, library: Match): boolean =>
  isOwnMajor(chosen, library) && majorOf(version) > majorOf(chosen);

async function bestOf(rivals: Rival[], types: string, match: LibraryInUse, catalog: Catalog): Promise<Verdict> {
  const [first] = rivals;
  const isOfMajor = isOwnMajor(first?.version ?? "", match);
  // A later major changes signatures, which are not compared. So it has to do far better than the library's own.
  const costOf = ({ version, missing, surplus }: Rival): number => {
    const mistakes = missing.length + surplus.length;
    return isLaterMajor(version, first?.version ?? "", match) ? 2 * mistakes + 1 : mistakes;
  };
  const best = rivals.filter((rival) => costOf(rival) === Math.min(...rivals.map(costOf)));
  const winner = best.length > 1 && !isOfMajor ? await nearestInTime(best, types, match, catalog) : best[0];
  if (!first || !winner || winner === first) return undefined;
  const { version } = winner;
  if (best.includes(first)) return { version, why: `the line of its time, unlike ${lineOf(first.version)}` };
  const lacking = first.missing.filter((path) => !winner.missing.includes(path));
  const added = first.surplus.filter((path) => !winner.surplus.includes(path));
  const fault = lacking.length >= added.length ? `lacks its ${listOf(lacking, 2)}` : `adds ${listOf(added, 2)}`;
  return { version, why: `${lineOf(first.version)} ${fault}` };
}

/** The first, unless its line lived more than a year further from the library's release than another's did. */
async function nearestInTime(
  rivals: Rival[],
  name: string,
  match: LibraryInUse,
  catalog: Catalog,
): Promise<Rival | undefined> {
  const [types, library] = await Promise.all(
    [name, match.library].map((one) => ifAvailable(catalog.document(one, "full"))),
  );
  const released = Date.parse(library?.time(match.version) ?? "");
  const distances = rivals.map(({ version }) => {
    const line = types?.versions.filter((other) => lineOf(other) === lineOf(version)) ?? [];
    const times = line.map((other) => Date.parse(types?.time(other) ?? ""));
    return Math.max(0, Math.min(...times) - released, released - Math.max(...times));
  });
  const least = Math.min(...distances);
  return rivals[(distances[0] ?? 0) - least > YEAR_MS ? distances.indexOf(least) : 0];
}

const promisedBy = (rivals: (Rival | undefined)[]): string[] => [
  ...new Set(rivals.flatMap((rival) => [...(rival?.values ?? [])].flatMap(([path, isSure]) => (isSure ? path : [])))),
];

const allows = (values: DeclaredValues, path: string): boolean =>
  values.has(path) || values.has(path.replace(/[^.]*$/, "*"));

/** A release without declarations gets no version. Its dependencies are opened only if it takes members from one. */
async function rivalOf(release: Release, withDependencies: boolean, context: Context): Promise<Rival> {
  const { catalog } = context;
  const name = importNameOf(release.package);
  const { contents, hasDeclarations, integrity } = await catalog.inspect(release);
  const packages = new Map(contents && [[name, readablePackage(contents)]]);
  let values = declaredValues(name, packages);
  const takesMore = withDependencies && [...values.keys()].some((path) => path.endsWith("*"));
  const edges = takesMore ? edgesOf(name, { ...release, integrity, ...listedNeeds(release.manifest) }) : [];
  const added = edges
    .filter((edge) => isTypesPackage(edge.package) && edge.name !== "node")
    .map(async (edge) => {
      const range = (await publishedAgainst(edge, context)) ?? edge.range;
      const document = await catalog.document(edge.package, "abbreviated");
      const found = document?.release(newestInRange(document, range) ?? "");
      const files = found && (await catalog.inspect(found)).contents;
      if (files) packages.set(edge.name, readablePackage(files));
    });
  await Promise.all(added);
  if (packages.size > 1) values = declaredValues(name, packages);
  const modules = [...(contents?.files.keys() ?? [])].filter((path) => /^(?!ts\d|index\.).*\.d\.ts$/.test(path));
  return { version: hasDeclarations ? release.version : "", values, modules, missing: [], surplus: [] };
}

/** From node_modules, or else from the library's archive. */
async function codeOf(match: LibraryInUse, { catalog, facts }: Context): Promise<LibraryCode | undefined> {
  const { installed } =
    facts.libraries.find((one) => one.package === match.library && one.version === match.version) ?? {};
  // Not the session's reader: the library's version stands for its files.
  const files = new FileReader();
  const modules = new NodeModules(files);
  let code: LibraryCode;
  if (installed) {
    const folder = realpathSync.native(installed.folder);
    code = new LibraryCode(new InstalledPackage(folder, files), (name) => modules.find(folder, name));
  } else {
    const release = (await catalog.document(match.library, "abbreviated"))?.release(match.version);
    if (!release) return undefined;
    const { bytes } = await catalog.archive({ ...release, integrity: (await catalog.inspect(release)).integrity });
    const { readArchive } = await import("../../support/archive/read.ts");
    const archived = await readArchive(bytes, match.library, (path) => CODE_FILE.test(path));
    const shape = shapeOf(parseManifest(archived.get("package.json")), archived.keys());
    code = new LibraryCode({ ...shape, read: (path) => archived.get(path)?.toString() }, () => undefined);
  }
  return code.own.length > 0 ? code : undefined;
}

/** Without a fact the numbers still give an answer, so one that can't be had is no failure. */
function ifAvailable<T>(answer: Promise<T>): Promise<T | undefined> {
  return answer.catch((error: unknown) =>
    ["E_OFFLINE", "E_NOT_FOUND"].includes(errorCode(error) ?? "") ? undefined : Promise.reject(error),
  );
}
