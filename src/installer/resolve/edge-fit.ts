// Whether a release is one that a dependent can work with, beyond being in its range.
import { type LockedPackage, type Provider, packageId } from "../../project/lockfile.ts";
import { type Catalog, unlessOffline } from "../../sources/catalog.ts";
import { ownTurn } from "../../support/async.ts";
import { oncePerObject, own, remember } from "../../support/records.ts";
import type { ResolveContext } from "./context.ts";
import { type Edge, isLoose, isOwnLibrary, meets } from "./dependencies.ts";
import { isOfGeneration, publishedAgainst } from "./generation.ts";
import {
  declaresGlobals,
  missingFrom,
  type PackageUse,
  type ReadablePackage,
  readablePackage,
  usesOf,
} from "./imported-names.ts";
import { providerMeets } from "./providers.ts";

/** A pair that the lockfile already holds is not judged again: it stays until `update`, and needs no request. */
export class EdgeFit {
  readonly #context: ResolveContext;

  constructor(context: ResolveContext) {
    this.#context = context;
  }

  isInRange(edge: Edge, target: LockedPackage | Provider): boolean {
    return typeof target === "string" ? providerMeets(target, edge, this.#context.facts) : meets(edge, target);
  }

  /** Whether a release is all that a dependent could ask for. */
  async suits(edge: Edge, found: LockedPackage): Promise<boolean> {
    const wasLocked = this.#lockedTarget(edge) === packageId(found);
    // The lockfile may hold a library in place of its stub, or an `@types` package in place of its library.
    if (wasLocked && !edge.pin && found.package !== edge.package) return true;
    if (!meets(edge, found)) return false;
    return wasLocked || ((await this.#hasNames(edge, found)) && (await this.#isOfGeneration(edge, found.version)));
  }

  /**
   * Whether a dependent should use the project's one copy. Types from two copies don't always mix, so a release that
   * the project or a closed range asks for is shared as long as it has the names.
   */
  async canShare(edge: Edge, main: LockedPackage, isRequested: boolean, edges: Edge[]): Promise<boolean> {
    if (!meets(edge, main)) return false;
    const kept = this.#keptSharing(edge, packageId(main));
    if (kept !== undefined) return kept;
    const { catalog } = this.#context;
    const use = await useOf(edge, catalog);
    if (!use?.imports.size || use.needsSharedCopy) return true;
    const hasGlobals = async (): Promise<boolean> => {
      const opened = await openPackage(main, catalog);
      return opened !== undefined && declaresGlobals(opened);
    };
    if (!(await this.#hasNames(edge, main))) return isRequested && hasGlobals();
    const isAskedFor = isRequested || edges.some((other) => !isLoose(other) && !isOwnLibrary(other));
    return isAskedFor || (await this.#isOfGeneration(edge, main.version)) || hasGlobals();
  }

  /** A closed range is taken at its word. For a loose one, a library that merely lies in node_modules must be of the right generation too. */
  async acceptsProvider(edge: Edge, provider: Provider): Promise<boolean> {
    const { facts, catalog } = this.#context;
    if (!providerMeets(provider, edge, facts)) return false;
    if (provider !== "library" || edge.shared || !isLoose(edge)) return true;
    const kept = this.#keptSharing(edge, provider);
    const installed = facts.installedAtRoot(edge.name);
    if (kept !== undefined || !installed?.version) return kept ?? true;
    const use = await useOf(edge, catalog);
    if (!use?.imports.size || use.needsSharedCopy) return true;
    if (!(await this.#hasNames(edge, installed))) return false;
    return facts.libraries.some(({ name }) => name === edge.name) || this.#isOfGeneration(edge, installed.version);
  }

  /** A typing that lists its own library needs that library's declarations only if it imports them. */
  async doesWithoutLibrary(edge: Edge, main: LockedPackage): Promise<boolean> {
    const locked = this.#lockedTarget(edge);
    if (locked) return locked === packageId(main);
    return main.package === edge.package ? meets(edge, main) : !(await useOf(edge, this.#context.catalog));
  }

  /** What the lockfile says on whether a dependent shares a target, as long as both are what they were. */
  #keptSharing(edge: Edge, target: string): boolean | undefined {
    const { locked } = this.#context;
    const had = this.#lockedTarget(edge);
    if (had === target) return true;
    // A library that no dependent shares is not in the lockfile.
    const lockedMain = own(locked?.typings, edge.name)?.resolved ?? own(locked?.provided, edge.name) ?? "library";
    return had && lockedMain === target ? false : undefined;
  }

  /** The package or provider that the lockfile gives this very dependent, unless `update` frees either. */
  #lockedTarget({ from, name, dependent }: Edge): string | undefined {
    const { locked, isUnlocked } = this.#context;
    const typing = own(locked?.typings, from);
    if (!dependent || typing?.resolved !== packageId(dependent) || isUnlocked(name) || isUnlocked(from))
      return undefined;
    return own(locked?.typings, own(typing.copies, name) ?? name)?.resolved ?? own(locked?.provided, name);
  }

  async #hasNames(edge: Edge, target: LockedPackage | ReadablePackage): Promise<boolean> {
    return (await missingNames(edge, target, this.#context.catalog)).length === 0;
  }

  async #isOfGeneration(edge: Edge, version: string): Promise<boolean> {
    return isOfGeneration(version, await publishedAgainst(edge, this.#context));
  }
}

/** Gives nothing for a package that is neither cached nor to be had. Requests that wait are sent before it is scanned. */
export async function openPackage(found: LockedPackage, catalog: Catalog): Promise<ReadablePackage | undefined> {
  const contents = await unlessOffline(catalog.contents(found));
  await ownTurn();
  return contents && readablePackage(contents);
}

/** What the dependent's declarations want of the dependency; nothing if they never mention it. */
export async function useOf({ dependent, name }: Edge, catalog: Catalog): Promise<PackageUse | undefined> {
  const source = dependent && (await openPackage(dependent, catalog));
  return source && remember(knownUses(source), name, () => usesOf(source, (one) => one === name).get(name));
}

const knownUses = oncePerObject((_: ReadablePackage) => new Map<string, PackageUse | undefined>());
/** The same pair is asked about to choose a version, to share it, and to report a hole. */
const knownMissing = oncePerObject((_: PackageUse) => new Map<ReadablePackage, string[]>());

/** The names that the dependent imports and the target lacks. The target is opened only if any are imported. */
export async function missingNames(
  edge: Edge,
  target: LockedPackage | ReadablePackage,
  catalog: Catalog,
): Promise<string[]> {
  const use = edge.name === "node" ? undefined : await useOf(edge, catalog);
  if (!use?.imports.size) return [];
  const opened = "integrity" in target ? await openPackage(target, catalog) : target;
  return opened ? remember(knownMissing(use), opened, () => missingFrom(opened, use.imports)) : [];
}
