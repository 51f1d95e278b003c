import type { ImportMode } from "../../declarations/options.ts";
import { isRelativeSpecifier } from "../../declarations/resolver.ts";
import { relativePosix } from "../../support/paths.ts";
import { remember } from "../../support/records.ts";
import { compareText } from "../../support/text.ts";
import type { Package } from "./package.ts";
import { type BundleResolver, type BundleSource, sourceIn } from "./resolver.ts";
import type { BundleContents } from "./select.ts";

/** Starts the name of every module that only other modules of the bundle import. */
export const INNER_PREFIX = "dtspm:";

/** What each file's module is called. */
export interface Naming {
  /** By path, the specifiers that the project imports it by. The first is its own; the others forward to it. */
  specifiers: Map<string, string[]>;
  /** Its first specifier, or else a made-up name that no other file has. */
  nameOf(source: BundleSource): string;
  /** Its place, for people. */
  labelOf(source: BundleSource): string;
}

/**
 * A dependency keeps its real name too, so that the reader's code can augment it, but only the packages that were
 * asked for get every spelling.
 */
export function nameUnits(
  { units, ambient }: BundleContents,
  asked: Set<Package>,
  { resolver, mode, root }: { resolver: BundleResolver; mode: ImportMode; root: string },
): Naming {
  const specifiers = new Map<string, string[]>();
  for (const owner of new Set([...units.values()].flatMap((unit) => unit.owner ?? []))) {
    for (const [specifier, { path }] of specifiersOf(owner, resolver, mode)) {
      if (!units.has(path) || ambient.has(specifier)) continue;
      const list = remember(specifiers, path, () => []);
      if (list.length === 0 || asked.has(owner)) list.push(specifier);
    }
  }
  for (const [specifier, source] of resolver.mapped) {
    const list = source && units.has(source.path) && remember(specifiers, source.path, () => []);
    if (list && !list.includes(specifier) && !ambient.has(specifier)) list.push(specifier);
  }
  const labelOf = ({ path, owner }: BundleSource): string =>
    owner ? `${owner.label}/${relativePosix(owner.folder, path)}` : relativePosix(root, path);
  const madeUp = new Map<string, string>();
  const uses = new Map<string, number>();
  const makeUp = (source: BundleSource): string => {
    const name = INNER_PREFIX + labelOf(source).replaceAll("*", "_");
    const count = (uses.get(name) ?? 0) + 1;
    uses.set(name, count);
    return count === 1 ? name : `${name}#${count}`;
  };
  const nameOf = (source: BundleSource): string =>
    specifiers.get(source.path)?.[0] ?? remember(madeUp, source.path, () => makeUp(source));
  return { specifiers, nameOf, labelOf };
}

/** Each specifier with the file that it leads to, the shortest first. */
export function specifiersOf(
  owner: Package,
  resolver: BundleResolver,
  mode: ImportMode,
): [specifier: string, source: BundleSource][] {
  // Node's types are never imported by that name, and a path can't name an ambient module.
  const names = resolver
    .namesOf(owner)
    .filter((name) => name !== "node" && !isRelativeSpecifier(name) && !name.includes("*"));
  const subpaths = names.length > 0 ? [...owner.subpaths(mode)] : [];
  subpaths.sort(([a], [b]) => a.length - b.length || compareText(a, b));
  return names.flatMap((name) =>
    subpaths.flatMap(([subpath, file]): [string, BundleSource][] => {
      const specifier = name + subpath;
      const source = resolver.isMapped(specifier, mode) ? resolver.mapped.get(specifier) : sourceIn(owner, file);
      return source ? [[specifier, source]] : [];
    }),
  );
}
