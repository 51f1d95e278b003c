import coerce from "semver/functions/coerce.js";
import { lockedPackageOf } from "../../installer/manifest-changes.ts";
import { relock } from "../../installer/relock.ts";
import { isReal, rankVersions } from "../../installer/resolve/ranking.ts";
import type { State } from "../../installer/state.ts";
import { bowerVersion } from "../../project/browser/bower.ts";
import { type ProjectFacts, readWorkspaceFacts } from "../../project/facts.ts";
import type { TypingsIndex } from "../../project/index/index.ts";
import type { Library } from "../../project/libraries.ts";
import type { LockedPackage, LockedRequest } from "../../project/lockfile.ts";
import type { Catalog } from "../../sources/catalog.ts";
import type { PackageDocument } from "../../sources/document.ts";
import type { Packages } from "../../sources/packages.ts";
import { DtspmError } from "../../support/errors.ts";
import { importNameOf, isPackageName, typesPackageOf } from "../../support/package-names.ts";
import { own } from "../../support/records.ts";
import { isPrerelease, isRange, lineOf, majorOf, satisfies } from "../../support/versions.ts";
import {
  candidatesFor,
  compilerLibOf,
  type Definition,
  holdsDeclarations,
  parseDefinition,
} from "./definition-names.ts";
import type { RegistryLocation } from "./locations.ts";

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

export type Verdict =
  | { status: "mapped"; name: string; spec: string; reason: string }
  | { status: "unneeded"; reason: string; supersedes?: string[] }
  | { status: "unknown"; reason: string };

// These say that one entry can't be had. Any other failure, the network's say, is no verdict on the entry.
const ENTRY_FAILURES = ["E_NOT_FOUND", "E_NO_VERSION", "E_NO_DECLARATIONS", "E_COMPILER_TOO_OLD"];

/** Finds today's typing for old entries of one project. */
export class Modernizer {
  readonly catalog: Packages;
  readonly facts: ProjectFacts;
  readonly #state: State;

  constructor(state: State, facts: ProjectFacts) {
    this.#state = state;
    this.facts = facts;
    this.catalog = state.packages;
  }

  /** For the project that the command was started in. */
  static async ofCurrent(state: State): Promise<Modernizer> {
    const allFacts = await readWorkspaceFacts(state.session, state.workspace);
    return new Modernizer(state, allFacts.find(({ project }) => project === state.workspace.current) as ProjectFacts);
  }

  async judge(subject: OldTyping): Promise<Verdict> {
    const { index } = this.#state;
    const definition = parseDefinition(subject.path, (name) => subject.isNpmName || !!index.entry(name));
    const lib = !subject.isNpmName && compilerLibOf(definition);
    const candidates = subject.isNpmName
      ? [{ name: index.typingOfLibrary(definition.folder), isCertain: true }]
      : candidatesFor(definition, index);
    const names = candidates.map(({ name }) => name);
    if (lib)
      return {
        status: "unneeded",
        reason: `the compiler has it: keep "${lib}" or later in \`lib\``,
        supersedes: names,
      };
    let neighbour: string | undefined;
    for (const { name, isCertain } of candidates.filter(({ name }) => isPackageName(name))) {
      const verdict = await this.#judgeAs(name, definition, subject).catch((error): Verdict => {
        if (!isEntryFailure(error)) throw error;
        return { status: "unknown", reason: error.message };
      });
      if (verdict && (isCertain || (await this.#holds(name, verdict, definition, subject)))) return verdict;
      if (verdict) neighbour ??= name;
    }
    const reason = neighbour
      ? `${typesPackageOf(neighbour)} doesn't have its declarations`
      : `there is no ${typesPackageOf(names[0] ?? subject.path)}`;
    return { status: "unknown", reason };
  }

  /** Resolves one manifest entry by itself, so that its failure can't take the others along. */
  async attempt(name: string, spec: string): Promise<Partial<LockedRequest> & { found?: LockedPackage }> {
    const { session, saved } = this.#state;
    const { project } = this.facts;
    const settings = { ...project.manifest.settings, typings: { [name]: spec }, devTypings: {}, ignore: ["*"] };
    const lockfile = await relock({
      ...this.#state,
      session: { ...session, report: () => {} },
      allFacts: [{ ...this.facts, project: { ...project, manifest: { ...project.manifest, settings } } }],
      saved: { ...saved, lockfile: undefined, conflicted: false },
      catalog: this.catalog,
      policy: "resolve",
    });
    const request = own(own(lockfile.projects, project.id)?.requests, name);
    return { ...request, found: lockedPackageOf(lockfile, project.id, name) };
  }

  /** The project's library that a typing is for. */
  libraryOf(name: string): Library | undefined {
    // A URL can't be the key of a range in the manifest.
    const libraries = this.facts.libraries.filter((library) => isPackageName(library.name));
    return (
      libraries.find((library) => library.name === name) ??
      libraries.find((library) => this.#state.index.typingOfLibrary(library.package) === name)
    );
  }

  /** Whether the declarations that a verdict leads to, a typing's or those already installed, carry on an old file. */
  async #holds(name: string, verdict: Verdict, definition: Definition, { installed }: OldTyping): Promise<boolean> {
    if (verdict.status === "mapped") {
      const { found } = await this.attempt(verdict.name, verdict.spec);
      const files = found && (await this.catalog.contents(found)).files;
      return !!files && holdsDeclarations([...files.keys()], (path) => `${files.get(path)}`, definition, installed);
    }
    const present = this.facts.managed.get(name)?.installed ?? this.libraryOf(name)?.installed;
    return !!present && holdsDeclarations(present.list(), present.read, definition, installed);
  }

  async #judgeAs(name: string, definition: Definition, subject: OldTyping): Promise<Verdict | undefined> {
    const { index } = this.#state;
    const types = typesPackageOf(name);
    if (this.facts.managed.has(name)) return { status: "unneeded", reason: `package.json lists ${types}` };
    const shipsTypes: Verdict = { status: "unneeded", reason: `${name} ships its own types` };
    const library = name === "node" ? undefined : this.libraryOf(name);
    const mapped = (range: string, reason: string): Verdict =>
      subject.importedAs && subject.importedAs !== name
        ? { status: "mapped", name: subject.importedAs, spec: `npm:${types}@${range}`, reason }
        : { status: "mapped", name: library?.name ?? name, spec: range, reason };

    if (name === "node" && this.facts.node) return mapped("*", `follows ${this.facts.node.source}`);
    if (library && (library.version ?? library.range)) {
      const { status, library: version } = await this.attempt(library.name, "*");
      if (status === "bundled") return shipsTypes;
      if (version) return mapped("*", `follows ${library.name} ${version}`);
    }

    const document = await this.catalog.document(types, "full");
    if (!document) return undefined;
    const evidence = this.#evidence(name, definition, subject);
    const line = evidence && (await lineFor(evidence, document, { catalog: this.catalog, index }));
    const isRetired = index.entry(name)?.stub === true;
    const elsewhere = `${shipsTypes.reason}; \`dtspm install npm:${name}\` takes them alone`;
    // Unless the library is here with those types, the old file is all that the compiler has.
    const isNeeded = subject.installed !== undefined && !this.facts.installed(name)?.shipsTypes;
    const retired: Verdict = { status: isNeeded ? "unknown" : "unneeded", reason: elsewhere };
    // A plug-in comes with its host, and not from npm, so its own types are no use.
    const takesLastRelease = !evidence && definition.group !== undefined;
    if (isRetired && !line?.fits && !takesLastRelease) return retired;
    try {
      const { found } = await this.attempt(name, line?.range ?? (isRetired ? ">=0.0.0" : "*"));
      if (found && found.package !== types) return retired;
      if (line) return mapped(line.range, line.reason);
      const range = !found ? "*" : name === "node" ? `${majorOf(found.version)}` : `^${found.version}`;
      return mapped(range, "the newest, as nothing tells its version");
    } catch (error) {
      if (isEntryFailure(error) && error.code === "E_NO_DECLARATIONS") return retired;
      throw error;
    }
  }

  #evidence(name: string, definition: Definition, { version, time, installed }: OldTyping): Evidence | undefined {
    const { files } = this.#state.session;
    const bower = [name, definition.file].map((folder) => bowerVersion(folder, this.facts.project.dir, files));
    const versions = [
      [name === "node" ? undefined : this.facts.versionOf(name), "installed by npm"],
      [bower.find(Boolean), "installed by Bower"],
      [this.libraryOf(name)?.range?.match(/.*\d.*/)?.[0], "among the dependencies"],
      [version, "in the entry"],
      [definition.version, "in the file's name"],
      [headerVersion(installed ?? ""), "in the file's header"],
    ];
    const [found, where] = versions.find(([candidate]) => candidate) ?? [];
    if (found) return { version: found, label: `${found} ${where}` };
    return time ? { time, label: `the entry's date, ${new Date(time).toISOString().slice(0, 10)}` } : undefined;
  }
}

function isEntryFailure(error: unknown): error is DtspmError {
  return error instanceof DtspmError && ENTRY_FAILURES.includes(error.code);
}

/** `moduleName` is the entry's key, unless it was installed as globals, whose key nothing imports. */
export function registrySubject({ source, name, version, time }: RegistryLocation, moduleName?: string): OldTyping {
  const importedAs = moduleName === name ? undefined : moduleName;
  return { path: name, isNpmName: source === "npm", importedAs, version, time };
}

/** A version or a range, or else a time, with the words for where it was found. */
export type Evidence = { label: string } & ({ version: string } | { time: number });

export interface Line {
  /** For the manifest. */
  range: string;
  reason: string;
  /** Whether it is in the major that the evidence names. */
  fits: boolean;
}

/** The version in a header such as `// Type definitions for Angular JS 1.4+`. */
export function headerVersion(text: string): string | undefined {
  const title = /^\s*\/\/\s*Type definitions for (.*)$/im.exec(text.slice(0, 2000))?.[1] ?? "";
  const revision = /\br(\d{2,3})\b/.exec(title)?.[1];
  const version = /[\s(@]v?(\d+\.(?:\d+|x)(?:\.\d+)?)/i.exec(title)?.[1] ?? (revision && `0.${revision}`);
  return version && !/^0\.0(?:\.0)?$/.test(version) ? version : undefined;
}

export async function lineFor(
  evidence: Evidence,
  document: PackageDocument,
  { catalog, index }: { catalog: Catalog; index: TypingsIndex },
): Promise<Line | undefined> {
  const name = importNameOf(document.name);
  const correction = index.correction(name);
  const isUsable = (version: string): boolean =>
    !isPrerelease(version) && !satisfies(version, correction?.never ?? "<0.0.0") && isReal(document, version);
  const versions = document.versions.filter(isUsable);
  const rangeOf = (version: string): string =>
    name === "node" && majorOf(version) > 0 ? `${majorOf(version)}` : lineOf(version);
  if ("time" in evidence) {
    const version = currentAt(evidence.time, versions, document);
    return version ? { range: rangeOf(version), reason: `nearest to ${evidence.label}`, fits: true } : undefined;
  }

  const isOpen = !/^v?\d+\.\d/.test(evidence.version) && isRange(evidence.version);
  const inRange = isOpen ? versions.find((version) => satisfies(version, evidence.version)) : undefined;
  if (inRange) return { range: rangeOf(inRange), reason: `matches ${evidence.label}`, fits: true };
  const version = coerce(evidence.version)?.version;
  if (!version) return undefined;
  const match = { version, label: evidence.label, library: name === "node" ? undefined : name };
  const ranking = await rankVersions(document, versions, match, { catalog, correction });
  const [best] = ranking.versions;
  if (!best) return undefined;
  return { range: rangeOf(best), reason: ranking.explain(best), fits: majorOf(best) === majorOf(version) };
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
