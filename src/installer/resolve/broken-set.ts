// What is wrong with a set of typings as a whole, although each is in its dependents' ranges.
import type { ProjectFacts } from "../../project/facts.ts";
import type { TypingsIndex } from "../../project/index/index.ts";
import type { LockedPackage, LockedProject } from "../../project/lockfile.ts";
import type { Catalog } from "../../sources/catalog.ts";
import { isTypesPackage } from "../../support/package-names.ts";
import { own } from "../../support/records.ts";
import { listOf } from "../../support/text.ts";
import { type Edge, edgesOf, isOwnLibrary } from "./dependencies.ts";
import { missingNames, useOf } from "./edge-fit.ts";

export interface BrokenTyping {
  /** The dependency, as it is imported. */
  name: string;
  /** The key in `typings` of the typing that needs it. */
  dependent: string;
  problem: "dropped" | "untyped" | "lacks-names" | "earlier-generation" | "later-generation";
  message: string;
  /** The names to give `dtspm update`. Missing when today's rules made this choice, for want of a better one. */
  update?: string[];
}

export interface LockedSet {
  facts: ProjectFacts;
  locked: LockedProject;
  packages: Record<string, LockedPackage>;
  catalog: Catalog;
  index: TypingsIndex;
}

/** Opens the packages, and for a lockfile from earlier rules asks the registry for dates. */
export async function findBrokenTypings(set: LockedSet, isWorthALook = (_edge: Edge) => true): Promise<BrokenTyping[]> {
  const { locked, packages } = set;
  const edges = Object.entries(locked.typings).flatMap(([typingKey, { resolved }]) => {
    const found = own(packages, resolved);
    return found ? edgesOf(typingKey, found) : [];
  });
  const found = edges.filter(isWorthALook).map(async (edge): Promise<BrokenTyping[]> => {
    const [problem, phrase] = (await problemOf(edge, set)) ?? [];
    if (!problem) return [];
    const message = `${edge.dependent?.package} ${edge.dependent?.version} ${phrase}.`;
    return [{ name: edge.name, dependent: edge.from, problem, message }];
  });
  return (await Promise.all(found)).flat();
}

async function problemOf(edge: Edge, set: LockedSet): Promise<[BrokenTyping["problem"], string] | undefined> {
  const { facts, locked, packages, catalog } = set;
  const { name, from } = edge;
  const copy = own(own(locked.typings, from)?.copies, name);
  const provider = copy ? undefined : own(locked.provided, name);
  if (provider === "none") {
    const isImported = (await useOf(edge, catalog))?.fromEntry;
    return isImported
      ? ["untyped", `imports ${name}, which has no types, so what it takes from there is \`any\``]
      : undefined;
  }
  const typing = provider ? undefined : own(packages, own(locked.typings, copy ?? name)?.resolved ?? "");
  const installed =
    provider === "managed" && isTypesPackage(edge.package)
      ? facts.installed(edge.package)
      : facts.installedAtRoot(name);
  const target = provider ? installed?.shipsTypes && installed : typing;
  if (!target || (isOwnLibrary(edge) && typing?.package !== edge.package)) return undefined;
  const missing = await missingNames(edge, target, catalog);
  const label = `${typing?.package ?? installed?.manifest.name} ${target.version}`;
  if (missing.length > 0) return ["lacks-names", `imports ${listOf(missing, 5)} from ${name}, which ${label} lacks`];
  return undefined;
}
