// Resolution goes in rounds, and each waits for its tarballs. On its own it would be several times as many round trips
// long as the graph is deep, so this runs ahead of it, from one registry document to the next.
import { type LockedPackage, packageId } from "../../project/lockfile.ts";
import type { Release } from "../../sources/document.ts";
import { isTypesPackage } from "../../support/package-names.ts";
import { oncePerObject, own, remember } from "../../support/records.ts";
import { candidatesFor, documentFor, type Query } from "./candidates.ts";
import { floorAbove, floorOf } from "./compiler-floor.ts";
import type { ResolveContext } from "./context.ts";
import { type Edge, edgesOf, isLoose, isOwnLibrary, listedNeeds, meets } from "./dependencies.ts";
import { dependencyMatch } from "./matches.ts";
import { describeRelease } from "./needs.ts";
import { pinsFor } from "./pins.ts";
import { isStub } from "./ranking.ts";
import type { Request } from "./request.ts";

// The members of a workspace mostly ask the same, and one of them asking early is enough.
const askedOf = oncePerObject((_catalog: object) => new Set<string>());

/** Fetches what resolution is likely to choose. It decides nothing: a wrong guess costs a download. */
export class Prefetcher {
  readonly #context: ResolveContext;
  readonly #requested: Set<string>;
  readonly #opened = new Map<string, Promise<LockedPackage | undefined>>();
  /** By name. Each guess waits for the one before, whose release may serve it too. */
  readonly #guesses = new Map<string, Promise<Release[]>>();

  constructor(context: ResolveContext, requests: Request[]) {
    this.#context = context;
    this.#requested = new Set(requests.flatMap(({ name, typingOf }) => [name, typingOf]));
  }

  expect(query: Query): void {
    void this.#guess(query);
  }

  expectRelease(release: Release): void {
    if (!own(this.#context.lockedPackages, packageId(release))) this.open(release).catch(() => {});
  }

  /** Like `describeRelease`, and sends for the release's dependencies. */
  open(release: Release): Promise<LockedPackage | undefined> {
    return remember(this.#opened, packageId(release), async () => {
      const { package: name, version, integrity = "", manifest } = release;
      // What any other package needs shows only in its declarations.
      if (isTypesPackage(name)) this.#follow({ package: name, version, integrity, ...listedNeeds(manifest) });
      const found = await describeRelease(release, this.#context.catalog);
      if (found) this.#follow(found);
      return found;
    });
  }

  #follow(dependent: LockedPackage): void {
    const edges = edgesOf(dependent.package, dependent, pinsFor(this.#context.facts));
    for (const edge of edges.filter((one) => !isOwnLibrary(one) && !this.#hasAnswerAtHand(one))) {
      // What a loose range meant shows in the dates of both sides, so the dependent's are sent for at the same time.
      if (isLoose(edge)) this.#context.catalog.document(dependent.package, "full").catch(() => {});
      const guessAfter = async (earlier: Release[] = []): Promise<Release[]> => {
        if (earlier.some((release) => meets(edge, release))) return earlier;
        const match = dependencyMatch(edge.name, edge.package, this.#context.facts);
        const release = await this.#guess({ package: edge.package, range: "*", match, edges: [edge], direct: false });
        return release ? [...earlier, release] : earlier;
      };
      this.#guesses.set(edge.name, this.#guesses.get(edge.name)?.then(guessAfter) ?? guessAfter());
    }
  }

  #hasAnswerAtHand({ name }: Edge): boolean {
    const { facts, locked, isUnlocked } = this.#context;
    const isLocked = !isUnlocked(name) && (own(locked?.typings, name) ?? own(locked?.provided, name));
    return Boolean(
      this.#requested.has(name) || isLocked || facts.managed.has(name) || facts.installed(name)?.shipsTypes,
    );
  }

  /** Never fails: whatever goes wrong here does so again when resolution comes to it. */
  async #guess(query: Query): Promise<Release | undefined> {
    const { catalog, compiler } = this.#context;
    const edges = query.edges.map(({ range, dependent }) => [range, dependent?.integrity]);
    const key = JSON.stringify([compiler, query.package, query.range, query.match?.version, edges]);
    if (askedOf(catalog).has(key)) return undefined;
    askedOf(catalog).add(key);
    try {
      const document = await documentFor(query, this.#context);
      if (!document) return undefined;
      for (const version of (await candidatesFor(query, document, this.#context)).candidates) {
        const release = document.release(version);
        if (!release || isStub(release) || floorAbove(compiler, { typeScriptVersion: floorOf(release.manifest) }))
          continue;
        this.expectRelease(release);
        return release;
      }
    } catch {
      return undefined;
    }
    return undefined;
  }
}
