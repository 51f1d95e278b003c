import { type LockedPackage, type Provider, packageId } from "../../project/lockfile.ts";
import { isTypesPackage, typesPackageOf } from "../../support/package-names.ts";
import { own, remember } from "../../support/records.ts";
import type { ResolveContext } from "./context.ts";
import { type Edge, isOwnLibrary, meets } from "./dependencies.ts";
import { EdgeFit, missingNames, useOf } from "./edge-fit.ts";
import { dependencyMatch } from "./matches.ts";
import type { Requirement } from "./plan-request.ts";
import type { Prefetcher } from "./prefetcher.ts";
import { seenFromRoot } from "./providers.ts";
import { significantPart } from "./ranking.ts";
import { hasLeftItsHost } from "./staleness.ts";
import { type Choice, type Failure, isFailure, VersionPicker } from "./version-picker.ts";

/** All that was decided for one name. */
export interface Decision {
  /** What an import of the name gives. */
  main: Choice | Failure | Provider;
  /** For the dependents that `main` can't serve, by their key. */
  copies: Map<string, Choice | Failure>;
  edges: Edge[];
}

export const copyKey = (name: string, { package: { version } }: Choice): string => `${name}@${version}`;

/** Decides one name at a time: the lockfile first, then what the project has, then the registry. */
export class NameResolver {
  readonly #context: ResolveContext;
  readonly #requirements: Map<string, Requirement>;
  /** The versions of direct dependencies that ship their own types. */
  readonly #bundled: Map<string, string | undefined>;
  readonly #picker: VersionPicker;
  readonly #fit: EdgeFit;
  readonly #lockedByName = new Map<string, Choice[]>();

  constructor(
    context: ResolveContext,
    requirements: Map<string, Requirement>,
    bundled: Map<string, string | undefined>,
    prefetcher: Prefetcher,
  ) {
    this.#context = context;
    this.#requirements = requirements;
    this.#bundled = bundled;
    this.#fit = new EdgeFit(context);
    this.#picker = new VersionPicker(context, prefetcher);
    for (const [typingKey, { resolved, reason }] of Object.entries(context.locked?.typings ?? {})) {
      const found = own(context.lockedPackages, resolved);
      const name =
        found && typingKey.endsWith(`@${found.version}`) ? typingKey.slice(0, -found.version.length - 1) : typingKey;
      const hasMoved = name === "node" && hasLeftItsHost(context.locked, context.facts);
      if (found && !found.source && !context.isUnlocked(name) && !hasMoved)
        remember(this.#lockedByName, name, () => []).push({ package: found, reason });
    }
  }

  async decide(name: string, edges: Edge[], forced: Decision["main"] | undefined): Promise<Decision> {
    const main = forced ?? (await this.#main(name, edges));
    const unserved = await without(edges, (edge) => this.#serves(main, edge, edges));
    const copies: Decision["copies"] = new Map();
    for (let rest = unserved; rest.length > 0; ) {
      const group = forced ? rest.slice(0, 1) : rest;
      const copy = await this.#forEdges(name, group, true);
      const left = isFailure(copy) ? group : await without(group, (edge) => this.#fit.suits(edge, copy.package));
      const served = group.filter((edge) => !left.includes(edge));
      // Nothing suits the first dependent: its failure, or the nearest thing, is its alone.
      if (served.length === 0)
        for (const edge of rest.slice(0, 1)) copies.set(edge.from, await this.#forEdges(name, [edge], true));
      for (const edge of served) copies.set(edge.from, copy);
      rest = rest.filter((edge) => !copies.has(edge.from));
    }
    for (const edge of unserved)
      if (await this.#gainsNothing(copies.get(edge.from), main, edge)) copies.delete(edge.from);
    return { main, copies, edges };
  }

  /** Whether a dependent can use what everyone else does. */
  async #serves(main: Decision["main"], edge: Edge, edges: Edge[]): Promise<boolean> {
    if (typeof main === "string") return this.#fit.acceptsProvider(edge, main);
    if (isFailure(main)) return false;
    if (edge.shared || main.package.source) return true;
    if (isOwnLibrary(edge)) return this.#fit.doesWithoutLibrary(edge, main.package);
    const isRequested = this.#requirements.has(edge.name);
    // Chosen in place of a package that has no declarations in any of the ranges.
    const standsIn =
      !isRequested && main.package.package !== edge.package && !edges.some((other) => meets(other, main.package));
    return standsIn || this.#fit.canShare(edge, main.package, isRequested, edges);
  }

  /** A copy is dropped if it has no declarations, is what the dependent had anyway, or lacks names just as that does. */
  async #gainsNothing(copy: Choice | Failure | undefined, main: Decision["main"], edge: Edge): Promise<boolean> {
    if (!copy || (typeof main === "object" && isFailure(main))) return false;
    const wasInRange = this.#fit.isInRange(edge, isChoice(main) ? main.package : main);
    if (isFailure(copy)) return wasInRange || (copy.failure === "no-declarations" && !isTypesPackage(edge.package));
    if (isChoice(main) && packageId(copy.package) === packageId(main.package)) return true;
    return wasInRange && !(await this.#fit.suits(edge, copy.package));
  }

  async #main(name: string, edges: Edge[]): Promise<Decision["main"]> {
    const requirement = this.#requirements.get(name);
    if (requirement) return this.#forRequirement(name, requirement, edges);
    const provider = this.#provider(name);
    if (provider) return provider;
    // A member's own library that the typings folder can't see: the same version's declarations take its place.
    const version = this.#bundled.get(name);
    if (version) {
      const held = this.#lockedByName
        .get(name)
        ?.find((choice) => choice.package.package === name && choice.package.version === version);
      const choice =
        held ??
        (await this.#picker.choose({ package: name, range: version, match: undefined, edges: [], direct: true }));
      return isFailure(choice) ? "library" : { ...choice, reason: `matches ${name} ${version}` };
    }
    const others = edges.filter((edge) => !isOwnLibrary(edge));
    const choice = await this.#forEdges(name, others.length > 0 ? others : edges, false);
    return isFailure(choice) && choice.failure === "no-declarations" ? "none" : choice;
  }

  #provider(name: string): Provider | undefined {
    const { facts, locked } = this.#context;
    if (facts.managed.has(name)) return "managed";
    if (this.#bundled.has(name)) return facts.project.id === "." || seenFromRoot(name, facts) ? "library" : undefined;
    if (own(locked?.typings, name) && this.#lockedByName.has(name)) return undefined;
    const before = this.#context.isUnlocked(name) ? undefined : own(locked?.provided, name);
    if (before === "none" || (before === "library" && !facts.hasNodeModules && facts.versionOf(name))) return before;
    const isUsable = seenFromRoot(name, facts) && facts.installed(name)?.shipsTypes && !facts.isLeftover(name);
    return isUsable ? "library" : undefined;
  }

  async #forRequirement(
    name: string,
    { held, fixed, former, ...query }: Requirement,
    all: Edge[],
  ): Promise<Choice | Failure> {
    const edges = all.filter((edge) => !isOwnLibrary(edge));
    const usable = held && !this.#picker.obstacle(held.package) ? held : undefined;
    const isInRange = async (edge: Edge, found: LockedPackage): Promise<boolean> => meets(edge, found);
    if (usable && (fixed || (await this.#lockedCover(name, edges, usable, isInRange)))) return usable;
    const fresh = await this.#picker.choose({ ...query, edges, direct: true });
    const score = (choice: Choice): number => edges.filter((edge) => meets(edge, choice.package)).length;
    // The library has moved, but its types' line hasn't: a newer patch is for `update` to take.
    if (former && !isFailure(fresh) && !this.#picker.obstacle(former)) {
      const kept = { ...fresh, package: former };
      const line = ({ package: found }: Choice): string =>
        `${found.package} ${significantPart(found.version, query.match)}`;
      if (line(kept) === line(fresh) && score(kept) >= score(fresh)) return kept;
    }
    return usable && (isFailure(fresh) || score(fresh) <= score(usable)) ? usable : fresh;
  }

  async #forEdges(name: string, edges: Edge[], isCopy: boolean): Promise<Choice | Failure> {
    const suits = (edge: Edge, found: LockedPackage): Promise<boolean> => this.#fit.suits(edge, found);
    const score = async (choice: Choice): Promise<number> =>
      edges.length - (await without(edges, (edge) => suits(edge, choice.package))).length;
    const usable = (this.#lockedByName.get(name) ?? []).filter((choice) => !this.#picker.obstacle(choice.package));
    const scored = await Promise.all(usable.map(async (choice) => ({ choice, score: await score(choice) })));
    const lockedMain = own(this.#context.locked?.typings, name)?.resolved;
    const isMain = ({ choice }: { choice: Choice }): number =>
      Number(!isCopy && packageId(choice.package) === lockedMain);
    const [held] = scored.filter((one) => one.score > 0).sort((a, b) => b.score - a.score || isMain(b) - isMain(a));
    if (held && (await this.#lockedCover(name, edges, held.choice, suits))) return held.choice;
    const fresh = await this.#fromRegistry(name, edges);
    return held && (isFailure(fresh) || (await score(fresh)) <= held.score) ? held.choice : fresh;
  }

  /** A name's declarations are in its library or in its `@types` package. Where the one has none, the other is tried. */
  async #fromRegistry(name: string, edges: Edge[]): Promise<Choice | Failure> {
    const { facts, catalog } = this.#context;
    const choose = (wanted: string): Promise<Choice | Failure> =>
      this.#picker.choose({
        package: wanted,
        range: "*",
        match: dependencyMatch(name, wanted, facts),
        edges,
        direct: false,
      });
    const first = edges.find((edge) => !isTypesPackage(edge.package))?.package ?? edges[0]?.package ?? name;
    const found = await choose(first);
    // A declaration file may import a name that was never published. That is a hole to report, not a reason to stop.
    const isUnpublished =
      isFailure(found) &&
      found.failure === "missing" &&
      !isTypesPackage(first) &&
      edges.every(({ range }) => range === "*");
    const choice: Choice | Failure = isUnpublished ? { ...found, failure: "no-declarations" } : found;
    if (!isFailure(choice) || choice.failure !== "no-declarations") return choice;

    const other = isTypesPackage(first) ? name : typesPackageOf(name);
    const isListed = edges.some((edge) => edge.package === other);
    if (!isListed && !isTypesPackage(first)) {
      const uses = await Promise.all(edges.map((edge) => (isOwnLibrary(edge) ? undefined : useOf(edge, catalog))));
      if (!uses.some(Boolean) || (await catalog.wouldLeak(name, other))) return choice;
    }
    const second = await choose(other);
    return isFailure(second) && !isListed ? choice : second;
  }

  /** Whether the lockfile has an answer for every dependent, so that the registry needn't be asked. */
  async #lockedCover(
    name: string,
    edges: Edge[],
    main: Choice,
    answers: (edge: Edge, found: LockedPackage) => Promise<boolean>,
  ): Promise<boolean> {
    const choices = [main, ...(this.#lockedByName.get(name) ?? []).filter((choice) => choice.package !== main.package)];
    const uncovered = await without(edges, async (edge) => {
      if (edge.shared && !edge.pin && own(this.#context.locked?.typings, edge.from)) return true;
      return (await Promise.all(choices.map((choice) => answers(edge, choice.package)))).includes(true);
    });
    return uncovered.length === 0;
  }

  /** A dependent that must share a typing which lacks its names may have an earlier patch that does without them. */
  async holdBackDependents(decisions: Map<string, Decision>): Promise<boolean> {
    const { catalog, locked, isUnlocked } = this.#context;
    const isLocked = ({ from, dependent }: Edge): boolean =>
      !isUnlocked(from) && !!dependent && own(locked?.typings, from)?.resolved === packageId(dependent);
    let isNews = false;
    for (const [name, { main, edges, copies }] of decisions) {
      if (!isChoice(main)) continue;
      const sharing = edges.filter(
        (edge) =>
          (edge.shared || this.#requirements.has(name)) &&
          !copies.has(edge.from) &&
          !isOwnLibrary(edge) &&
          !isLocked(edge),
      );
      for (const edge of await without(
        sharing,
        async (one) => (await missingNames(one, main.package, catalog)).length === 0,
      ))
        isNews = this.#picker.holdTo(edge, main.package) || isNews;
    }
    return isNews;
  }

  /** A release whose dependency is too new for the compiler is too new itself. */
  ruleOutTooNew(decisions: Map<string, Decision>): boolean {
    const news = [...decisions.values()].flatMap(({ edges, copies }) =>
      edges.map((edge) => {
        const copy = copies.get(edge.from);
        return copy && isFailure(copy) && copy.obstacle !== undefined && this.#picker.ruleOut(edge, copy.obstacle);
      }),
    );
    return news.includes(true);
  }
}

export function isChoice(value: Decision["main"] | undefined): value is Choice {
  return typeof value === "object" && !isFailure(value);
}

/** The edges that fail a test. All are tested at once. */
async function without(edges: Edge[], test: (edge: Edge) => Promise<boolean>): Promise<Edge[]> {
  const passed = await Promise.all(edges.map(test));
  return edges.filter((_, at) => !passed[at]);
}
