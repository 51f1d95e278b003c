import { type LockedPackage, packageId } from "../../project/lockfile.ts";
import type { PackageDocument, Release } from "../../sources/document.ts";
import { importNameOf, isTypesPackage } from "../../support/package-names.ts";
import { own, remember } from "../../support/records.ts";
import { isAbove, lineOf, newestFirst, satisfies } from "../../support/versions.ts";
import { type Candidates, candidatesFor, documentFor, type Query } from "./candidates.ts";
import { floorAbove, floorOf } from "./compiler-floor.ts";
import type { ResolveContext } from "./context.ts";
import { type Edge, edgesOf, listedNeeds, meets } from "./dependencies.ts";
import { missingNames, openPackage } from "./edge-fit.ts";
import type { Verdict } from "./evidence.ts";
import { missingFrom } from "./imported-names.ts";
import { describeRelease } from "./needs.ts";
import type { Prefetcher } from "./prefetcher.ts";
import { correctionOf, isStub } from "./ranking.ts";

export interface Choice {
  package: LockedPackage;
  reason: string;
}

export interface Failure {
  failure: "missing" | "out-of-range" | "no-declarations" | "too-new" | "too-young";
  query: Query;
  /** The versions that exist, newest first. */
  versions: string[];
  /** For `too-new`: what stands in the way, as a phrase. */
  obstacle?: string;
  /** For `too-young`: where the limit on a release's age is written. */
  withheldBy?: string;
}

export const isFailure = (result: object): result is Failure => "failure" in result;

// Each costs a download, one after another.
const MAX_ALTERNATIVES = 6;
const MAX_PATCHES = 12;

/** Picks one version at a time, from the registry's documents. */
export class VersionPicker {
  readonly #context: ResolveContext;
  #answers: Map<string, Promise<Choice | Failure>>;
  /** Dependencies, as `package@range`, that the project's compiler can read no version of. */
  readonly #impossible = new Map<string, string>();
  /** By a dependent's package: the project's own typings, by name, that it has to make do with. */
  readonly #companions = new Map<string, Map<string, LockedPackage>>();
  readonly #prefetcher: Prefetcher | undefined;

  constructor(context: ResolveContext, prefetcher?: Prefetcher) {
    this.#context = context;
    this.#answers = context.sharedAnswers ?? new Map();
    this.#prefetcher = prefetcher;
  }

  choose(query: Query): Promise<Choice | Failure> {
    const edges = query.edges
      .map((edge) => [edge.package, edge.range, edge.pin, edge.dependent?.integrity].join())
      .sort();
    const imports = [...(query.imports ?? [])].map(([specifier, names]) => [specifier, ...names]);
    const key = JSON.stringify([this.#context.compiler, { ...query, edges, imports }]);
    return remember(this.#answers, key, () => this.#choose(query));
  }

  /** Rules out every release that has this dependency. Returns whether that is news. */
  ruleOut(edge: Edge, obstacle: string): boolean {
    const key = `${edge.package}@${own(edge.dependent?.dependencies, edge.package) ?? edge.range}`;
    if (this.#impossible.has(key)) return false;
    this.#impossible.set(key, obstacle);
    // From here on the answers are this project's alone.
    this.#answers = new Map();
    return true;
  }

  /** From now on prefers the dependent's patches that import only what this dependency has. Returns whether that is news. */
  holdTo({ dependent, name }: Edge, dependency: LockedPackage): boolean {
    const companions = remember(this.#companions, dependent?.package ?? "", () => new Map());
    if (companions.has(name)) return false;
    companions.set(name, dependency);
    this.#answers = new Map();
    return true;
  }

  /** Why the project's compiler can't use a package, if it can't. */
  obstacle(found: Omit<LockedPackage, "integrity">): string | undefined {
    const floor = floorAbove(this.#context.compiler, found);
    if (floor) return `${packageId(found)} needs TypeScript ${floor}`;
    return Object.entries(found.dependencies ?? {})
      .map(([dependency, range]) => this.#impossible.get(`${dependency}@${range}`))
      .find(Boolean);
  }

  async #choose(query: Query): Promise<Choice | Failure> {
    const document = await documentFor(query, this.#context);
    if (!document || document.versions.length === 0) return { failure: "missing", query, versions: [] };
    const ranked = await candidatesFor(query, document, this.#context);
    const { candidates, explain, withheldBy } = ranked;
    const failure: Failure = {
      failure: withheldBy ? "too-young" : candidates.length > 0 ? "no-declarations" : "out-of-range",
      query,
      versions: document.versions,
      withheldBy,
    };
    const byNumber = await this.#firstUsable(candidates, document, failure);
    if (!byNumber) return failure;
    const verdict = await this.#byFacts(query, byNumber, ranked, document);
    const lineAt = (version: string): string[] => candidates.filter((other) => lineOf(other) === lineOf(version));
    const better = verdict?.version && (await this.#firstUsable(lineAt(verdict.version), document, { ...failure }));
    const first = better || byNumber;
    const heldBack = failure.obstacle
      ? `, the newest for TypeScript ${lineOf(this.#context.compiler ?? "")}`
      : withheldBy
        ? `, the newest that ${withheldBy} allows`
        : "";

    const patches = lineAt(first.version).filter((version) => isAbove(first.version, version));
    const outgrown = await this.#outgrown(first);
    for (const version of outgrown ? patches.slice(0, MAX_PATCHES) : []) {
      const found = await this.#firstUsable([version], document, failure);
      if (found && !(await this.#outgrown(found)))
        return { package: found, reason: `${explain(version)}, the newest that works with ${outgrown}` };
    }

    let best = { found: first, lacking: await this.#lacking(query, first) };
    const [importer] = best.lacking;
    for (const versions of importer ? alternativesTo(first.version, ranked) : []) {
      const found = await this.#firstUsable(versions, document, failure);
      const lacking = found && (await this.#lacking(query, found));
      if (found && lacking && lacking.length < best.lacking.length) best = { found, lacking };
      if (best.lacking.length === 0) break;
    }
    const unknown = verdict && !verdict.version ? `, by number alone as ${verdict.why}` : "";
    const firstReason = better
      ? `matches ${query.match?.label} (${verdict.why})`
      : explain(first.version) + heldBack + unknown;
    const reason = best.found === first ? firstReason : `has the names that ${importer} imports`;
    return { package: best.found, reason };
  }

  /** Where no line has the library's number: a neighbouring one that describes it better than the numbers' choice. */
  async #byFacts(query: Query, chosen: LockedPackage, ranked: Candidates, document: PackageDocument): Promise<Verdict> {
    const { catalog, thorough = catalog, facts, index } = this.#context;
    const { match, direct, current } = query;
    if (!direct || !match?.library || lineOf(chosen.version) === lineOf(match.version)) return undefined;
    const { use, never = "<0.0.0" } = correctionOf(query.package, index) ?? {};
    if (!isTypesPackage(query.package) || use) return undefined;
    const lines = new Map<string, Release>();
    for (const version of newestFirst(ranked.candidates)) {
      const isOpen = !lines.has(lineOf(version)) && !satisfies(version, never);
      const release = isOpen && ranked.score(version) >= ranked.score(chosen.version) && document.release(version);
      if (release && !isStub(release) && !this.#listedObstacle(release)) lines.set(lineOf(version), release);
    }
    const { chooseByFacts } = await import("./evidence.ts");
    const [release, library] = [document.release(chosen.version) as Release, { ...match, library: match.library }];
    return chooseByFacts(release, [...lines.values()], current, library, { catalog: thorough, index, facts });
  }

  /** An obstacle that the registry's document shows, before any download. */
  #listedObstacle(release: Release): string | undefined {
    const needs = isTypesPackage(release.package) && listedNeeds(release.manifest);
    return this.obstacle({ ...release, typeScriptVersion: floorOf(release.manifest), ...needs });
  }

  /** The first of these versions that has declarations which the compiler can read. Notes in `failure` why others can't. */
  async #firstUsable(versions: string[], known: PackageDocument, failure: Failure): Promise<LockedPackage | undefined> {
    let document = known;
    for (const version of versions) {
      const release: Release | undefined = document.release(version);
      if (!release || isStub(release)) continue;
      const early = this.#listedObstacle(release);
      const chosen = early ? undefined : await this.#open(release);
      const obstacle = early ?? (chosen && this.obstacle(chosen));
      if (chosen && !obstacle) return chosen;
      if (obstacle) Object.assign(failure, { failure: "too-new", obstacle });
      // An ordinary package doesn't lose its declarations, so older releases need no look.
      else if (!isTypesPackage(document.name)) break;
      // The full document states floors, and saves downloading one release after another.
      if (obstacle && !early) document = (await this.#context.catalog.document(document.name, "full")) ?? document;
    }
    return undefined;
  }

  /** Who imports a name that a release lacks. Dependents have no such say over a typing that the project asks for. */
  async #lacking({ edges, direct, imports }: Query, found: LockedPackage): Promise<string[]> {
    const { catalog } = this.#context;
    const opened = imports?.size ? await openPackage(found, catalog) : undefined;
    const lacking = (direct ? [] : edges.filter((edge) => meets(edge, found))).map(async (edge) =>
      (await missingNames(edge, found, catalog)).length > 0 ? [importNameOf(edge.dependent?.package ?? edge.from)] : [],
    );
    const forLibraries = imports && opened && missingFrom(opened, imports).length > 0 ? ["a library"] : [];
    return [...(await Promise.all(lacking)).flat(), ...forLibraries];
  }

  /** The companion that lacks names which a release imports, if there is one. */
  async #outgrown(found: LockedPackage): Promise<string | undefined> {
    for (const edge of edgesOf(found.package, found)) {
      const companion = this.#companions.get(found.package)?.get(edge.name);
      if (companion && (await missingNames(edge, companion, this.#context.catalog)).length > 0)
        return `${edge.name} ${companion.version}`;
    }
    return undefined;
  }

  /** What the lockfile is to hold of a release; nothing if it has no declarations. */
  async #open(release: Release): Promise<LockedPackage | undefined> {
    const { catalog, lockedPackages } = this.#context;
    // The locked hash stays in force, whatever the registry says of that version now.
    const locked = own(lockedPackages, packageId(release));
    return locked ?? this.#prefetcher?.open(release) ?? describeRelease(release, catalog);
  }
}

/**
 * Where to look for names that the first choice lacks: in what the dependents were published against, then line by
 * line. Later lines come first, since names are more often added than removed.
 */
function alternativesTo(first: string, { candidates, baselines, score }: Candidates): string[][] {
  const others = candidates.filter((version) => version !== first && score(version) >= score(first));
  const lines = new Map<string, string[]>();
  for (const version of others.toSorted((a, b) => Number(isAbove(b, first)) - Number(isAbove(a, first))))
    if (lineOf(version) !== lineOf(first)) remember(lines, lineOf(version), () => []).push(version);
  const known = [...new Set(baselines)].filter((version) => others.includes(version));
  return [...known.map((version) => [version]), ...lines.values()].slice(0, MAX_ALTERNATIVES);
}
