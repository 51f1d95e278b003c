import coerce from "semver/functions/coerce.js";
import { lockedPackageOf } from "../../installer/manifest-changes.ts";
import { relock } from "../../installer/relock.ts";
import { type ReadablePackage, readablePackage } from "../../installer/resolve/imported-names.ts";
import { isReal, rankVersions } from "../../installer/resolve/ranking.ts";
import { bowerVersion } from "../../project/browser/bower.ts";
import type { Library } from "../../project/libraries.ts";
import type { LockedPackage, LockedRequest } from "../../project/lockfile.ts";
import type { PackageDocument } from "../../sources/document.ts";
import { errorCode } from "../../support/errors.ts";
import { isPackageName, typesPackageOf } from "../../support/package-names.ts";
import { own } from "../../support/records.ts";
import { isPrerelease, isRange, lineOf, majorOf, satisfies } from "../../support/versions.ts";
import {
  candidatesFor,
  compilerLibOf,
  type Definition,
  holdsDeclarations,
  parseDefinition,
} from "./definition-names.ts";
import { definitelyTypedPath, type OldLocation } from "./locations.ts";
import type { MigratedEntry } from "./migrate/results.ts";
import type { OldContext } from "./rc.ts";

/** What is known of an entry from DefinitelyTyped or the Typings registry. */
export interface OldTyping {
  /** Its path in the repository, or its name in the registry. */
  path: string;
  /** Set when the name is an npm package's, which no table may change. */
  isNpmName?: boolean;
  /** What code imports, if that is not the library's name. */
  importedAs?: string;
  version?: string;
  time?: number;
  /** The file that the old tool installed. */
  installed?: string;
}

/** An entry for dtspm's manifest. */
export interface Wanted {
  name: string;
  spec: string;
  /** Set when its source can't be reached now: it is recorded, and the next install fetches it. */
  deferred?: boolean;
}

/** What an old entry becomes. */
export interface Verdict extends Pick<MigratedEntry, "status" | "reason"> {
  /** Its own entry first, then those of its dependencies. */
  wanted: Wanted[];
  /** For an entry that is no longer needed: the typings that must not come back by way of a dependency. */
  supersedes?: string[];
  /** Whether the files that the old tool installed are still the only declarations. */
  keepsFiles?: boolean;
}

export const unneeded = (reason: string): Verdict => ({ status: "unneeded", reason, wanted: [] });
export const unknown = (reason: string): Verdict => ({
  status: "unknown",
  reason: reason.replace(/\.$/, ""),
  wanted: [],
});

// These say that one entry can't be had. Any other failure, the network's say, is no verdict on the entry.
const ENTRY_FAILURES = ["E_NOT_FOUND", "E_NO_VERSION", "E_NO_DECLARATIONS", "E_COMPILER_TOO_OLD"];

/** Finds today's typing for an old one. */
export async function judge(subject: OldTyping, context: OldContext): Promise<Verdict> {
  const { index } = context;
  const definition = parseDefinition(subject.path, (name) => subject.isNpmName || !!index.entry(name));
  const lib = !subject.isNpmName && compilerLibOf(definition);
  const candidates = subject.isNpmName
    ? [{ name: index.typingOfLibrary(definition.folder), isCertain: true }]
    : candidatesFor(definition, index);
  const names = candidates.map(({ name }) => name);
  if (lib) return { ...unneeded(`the compiler has it: keep "${lib}" or later in \`lib\``), supersedes: names };
  let neighbour: string | undefined;
  for (const { name, isCertain } of candidates.filter(({ name }) => isPackageName(name))) {
    const verdict = await judgeAs(name, definition, subject, context).catch((error) => {
      if (!ENTRY_FAILURES.includes(errorCode(error) ?? "")) throw error;
      return unknown(error.message);
    });
    if (!verdict) continue;
    const today = isCertain ? undefined : await declarationsOf(name, verdict, context);
    if (isCertain || (today && holdsDeclarations(today, definition, subject.installed))) return verdict;
    neighbour ??= name;
  }
  if (neighbour) return unknown(`${typesPackageOf(neighbour)} doesn't have its declarations`);
  return unknown(`there is no ${typesPackageOf(names[0] ?? subject.path)}`);
}

/** Resolves one manifest entry by itself, so that its failure can't take the others along. */
export async function attempt(
  { name, spec }: Wanted,
  context: OldContext,
): Promise<Partial<LockedRequest> & { found?: LockedPackage }> {
  const { session, saved, facts, packages } = context;
  const { project } = facts;
  const settings = { ...project.manifest.settings, typings: { [name]: spec }, devTypings: {}, ignore: ["*"] };
  const lockfile = await relock({
    ...context,
    session: { ...session, report: () => {} },
    allFacts: [{ ...facts, project: { ...project, manifest: { ...project.manifest, settings } } }],
    saved: { ...saved, lockfile: undefined, conflicted: false },
    catalog: packages,
    policy: "resolve",
  });
  const request = own(own(lockfile.projects, project.id)?.requests, name);
  return { ...request, found: lockedPackageOf(lockfile, project.id, name) };
}

/** The project's library that a typing is for. */
export function libraryOf(name: string, { facts, index }: OldContext): Library | undefined {
  // A URL can't be the key of a range in the manifest.
  const libraries = facts.libraries.filter((library) => isPackageName(library.name));
  return (
    libraries.find((library) => library.name === name) ??
    libraries.find((library) => index.typingOfLibrary(library.package) === name)
  );
}

/** The package that a verdict leads to: a typing, or one that is installed already. */
async function declarationsOf(
  name: string,
  { wanted }: Verdict,
  context: OldContext,
): Promise<ReadablePackage | undefined> {
  if (!wanted[0]) return context.facts.managed.get(name)?.installed ?? libraryOf(name, context)?.installed;
  const { found } = await attempt(wanted[0], context);
  return found && readablePackage(await context.packages.contents(found));
}

async function judgeAs(
  name: string,
  definition: Definition,
  subject: OldTyping,
  context: OldContext,
): Promise<Verdict | undefined> {
  const { index, facts, packages } = context;
  const { importedAs = name, installed } = subject;
  const types = typesPackageOf(name);
  if (facts.managed.has(name)) return unneeded(`package.json lists ${types}`);
  const library = name === "node" ? undefined : libraryOf(name, context);
  const mapped = (spec: string, reason: string): Verdict => {
    const wanted =
      importedAs === name ? { name: library?.name ?? name, spec } : { name: importedAs, spec: `npm:${types}@${spec}` };
    return { status: "mapped", reason, wanted: [wanted] };
  };

  if (name === "node" && facts.node) return mapped("*", `follows ${facts.node.source}`);
  if (library && (library.version ?? library.range)) {
    const { status, library: version } = await attempt({ name: library.name, spec: "*" }, context);
    if (status === "bundled") return unneeded(`${name} ships its own types`);
    if (version) return mapped("*", `follows ${library.name} ${version}`);
  }

  const document = await packages.document(types, "full");
  if (!document) return undefined;
  const line = await lineFor(name, definition, subject, document, context);
  const isRetired = index.entry(name)?.stub === true;
  // Unless the library is here with those types, the old file is all that the compiler has.
  const isNeeded = installed !== undefined && !facts.installed(name)?.shipsTypes;
  const retired = (isNeeded ? unknown : unneeded)(
    `${name} ships its own types; \`dtspm install npm:${name}\` takes them alone`,
  );
  // A plug-in comes with its host, and not from npm, so its own types are no use.
  if (isRetired && !(line ? line.fits : definition.group)) return retired;
  try {
    const { found } = await attempt({ name, spec: line?.range ?? (isRetired ? ">=0.0.0" : "*") }, context);
    if (found && found.package !== types) return retired;
    if (line) return mapped(line.range, line.reason);
    const range = !found ? "*" : name === "node" ? `${majorOf(found.version)}` : `^${found.version}`;
    return mapped(range, "the newest, as nothing tells its version");
  } catch (error) {
    if (errorCode(error) === "E_NO_DECLARATIONS") return retired;
    throw error;
  }
}

/**
 * What a location in the Typings registry or in DefinitelyTyped says of its typing. `moduleName` is the entry's key,
 * unless it was installed as globals, whose key nothing imports.
 */
export function subjectOf(location: OldLocation, moduleName: string | undefined): OldTyping | undefined {
  const path = definitelyTypedPath(location)?.replace(/\/typings\.json$/, "");
  if (location.kind !== "registry") return path === undefined ? undefined : { path };
  const { source, name, version, time } = location;
  const importedAs = moduleName === name ? undefined : moduleName;
  return { path: name, isNpmName: source === "npm", importedAs, version, time };
}

/** The version in a header such as `// Type definitions for Angular JS 1.4+`. */
export function headerVersion(text: string): string | undefined {
  const title = /^\s*\/\/\s*Type definitions for (.*)$/im.exec(text.slice(0, 2000))?.[1] ?? "";
  const revision = /\br(\d{2,3})\b/.exec(title)?.[1];
  const version = /[\s(@]v?(\d+\.(?:\d+|x)(?:\.\d+)?)/i.exec(title)?.[1] ?? (revision && `0.${revision}`);
  return version && !/^0\.0(?:\.0)?$/.test(version) ? version : undefined;
}

/** The line for the version that an old entry described, and whether it `fits` the major of that version. */
async function lineFor(
  name: string,
  definition: Definition,
  subject: OldTyping,
  document: PackageDocument,
  context: OldContext,
): Promise<{ range: string; reason: string; fits: boolean } | undefined> {
  const { facts, session, index, packages } = context;
  const correction = index.correction(name);
  const versions = document.versions.filter(
    (version) =>
      !isPrerelease(version) && !satisfies(version, correction?.never ?? "<0.0.0") && isReal(document, version),
  );
  const line = (version: string | undefined, reason: string, fits = true) =>
    version
      ? { range: name === "node" && majorOf(version) > 0 ? `${majorOf(version)}` : lineOf(version), reason, fits }
      : undefined;
  const bower = [name, definition.file].map((folder) => bowerVersion(folder, facts.project.dir, session.files));
  const clues = [
    [name === "node" ? undefined : facts.versionOf(name), "installed by npm"],
    [bower.find(Boolean), "installed by Bower"],
    [libraryOf(name, context)?.range?.match(/.*\d.*/)?.[0], "among the dependencies"],
    [subject.version, "in the entry"],
    [definition.version, "in the file's name"],
    [headerVersion(subject.installed ?? ""), "in the file's header"],
  ];
  const [written, where] = clues.find(([clue]) => clue) ?? [];
  if (!written) {
    const date = subject.time && new Date(subject.time).toISOString().slice(0, 10);
    return line(
      subject.time ? currentAt(subject.time, versions, document) : undefined,
      `nearest to the entry's date, ${date}`,
    );
  }

  const label = `${written} ${where}`;
  const isOpen = !/^v?\d+\.\d/.test(written) && isRange(written);
  const inRange = versions.find((version) => isOpen && satisfies(version, written));
  const version = coerce(written)?.version;
  if (inRange || !version) return line(inRange, `matches ${label}`);
  const match = { version, label, library: name === "node" ? undefined : name };
  const ranking = await rankVersions(document, versions, match, { catalog: packages, correction });
  const [best = ""] = ranking.versions;
  return line(best, ranking.explain(best), majorOf(best) === majorOf(version));
}

/** The last release before a time, else the first after it: most entries are older than `@types` itself. */
function currentAt(time: number, newestFirst: string[], document: PackageDocument): string | undefined {
  const dated = newestFirst
    .toReversed()
    .map((version) => ({ version, published: Date.parse(document.time(version) ?? "") }))
    .filter(({ version, published }) => version !== "0.0.0" && !Number.isNaN(published))
    .sort((a, b) => a.published - b.published);
  return (dated.findLast(({ published }) => published <= time) ?? dated[0])?.version ?? newestFirst.at(-1);
}
