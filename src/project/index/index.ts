import { readFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { ownPath } from "../../support/installation.ts";
import { own, remember } from "../../support/records.ts";
import { versionNumbers } from "../../support/versions.ts";

export interface IndexEntry {
  /** As code imports it. */
  name: string;
  latest: string;
  monthlyDownloads: number;
  /** Whether the latest version only says that the library ships its own types. */
  stub: boolean;
}

/** Overrules the version rules for one typing. */
export interface Correction {
  /** With `use`: the library versions it applies to. Default: all. */
  library?: string;
  /** The range of the types to take. */
  use?: string;
  /** A range of the types that is taken only when asked for by version. */
  never?: string;
  why: string;
}

/** What is laid over the shipped index. */
export interface IndexLayer {
  packages?: Record<string, Partial<Omit<IndexEntry, "name">>>;
  aliases?: Record<string, string>;
  corrections?: Record<string, Correction>;
}

interface Aliases {
  libraries: Record<string, string>;
  environments: Record<string, string>;
}

interface Corrections {
  versions: Record<string, Correction>;
  globalsOnlyInTypesPackage: string[];
  collidingGlobals: string[][];
  globals: Record<string, string[]>;
  withoutLibrary: string[];
}

const shipped = (file: string): string => readFileSync(ownPath("registry-index", file), "utf8");

/** Which names have typings. A guide, never the last word: versions always come from the registry. */
export class TypingsIndex {
  readonly #layers: IndexLayer[];
  readonly #refreshed: Record<string, string>;
  readonly #aliases: Aliases = JSON.parse(shipped("aliases.json"));
  readonly #corrections: Corrections = JSON.parse(shipped("corrections.json"));
  readonly #entries = new Map<string, IndexEntry | undefined>();
  #rows: string | undefined;

  /** Of several layers, the first wins. Below them all lies `refreshed`: the latest version of each live typing. */
  constructor(layers: IndexLayer[] = [], refreshed: Record<string, string> = {}) {
    this.#layers = layers;
    this.#refreshed = refreshed;
  }

  get #table(): string {
    this.#rows ??= shipped("packages.tsv");
    return this.#rows;
  }

  entry(name: string): IndexEntry | undefined {
    return remember(this.#entries, name, () => {
      const start = this.#table.indexOf(`\n${name}\t`) + 1;
      const row = start ? parseRow(this.#table.slice(start, this.#table.indexOf("\n", start))) : undefined;
      return this.#overlay(name, row);
    });
  }

  /** Every listed name, in no order. Much quicker than `entries`. */
  names(): string[] {
    const added = this.#layeredNames();
    const shippedNames = this.#table.match(/^[^\t\n]+/gm)?.slice(1) ?? [];
    return added.length > 0 ? [...new Set([...shippedNames, ...added])] : shippedNames;
  }

  /** Every entry, or those with these names, the most downloaded first. */
  entries(only?: { has(name: string): boolean }): IndexEntry[] {
    const rows = this.#table.trimEnd().split("\n").slice(1);
    const wanted = only ? rows.filter((row) => only.has(row.slice(0, row.indexOf("\t")))) : rows;
    const all = new Map(wanted.map(parseRow).map((entry) => [entry.name, entry]));
    for (const name of this.#layeredNames().filter((added) => only?.has(added) ?? true)) {
      all.set(name, this.#overlay(name, all.get(name)) as IndexEntry);
    }
    return [...all.values()].sort((a, b) => b.monthlyDownloads - a.monthlyDownloads);
  }

  /** The typing for a library that a project depends on. */
  typingOfLibrary(name: string): string {
    return this.#layered("aliases", name) ?? own(this.#aliases.libraries, name) ?? name;
  }

  /** The typing for a name that someone typed, which may also mean an environment or a built-in module. */
  typingOfName(name: string): string {
    const aliased = this.typingOfLibrary(name);
    if (aliased !== name) return aliased;
    return own(this.#aliases.environments, name) ?? (isBuiltin(name) && !this.entry(name) ? "node" : name);
  }

  /** Every alias, with the typing it stands for. */
  aliases(): Record<string, string> {
    const layered = this.#layers.map((layer) => layer.aliases).reverse();
    return Object.assign({}, this.#aliases.environments, this.#aliases.libraries, ...layered);
  }

  correction(name: string): Correction | undefined {
    return this.#layered("corrections", name) ?? own(this.#corrections.versions, name);
  }

  /** Whether a library's own declarations leave out its globals, so that it needs its `@types` package as well. */
  needsTypesPackage(name: string): boolean {
    return this.#corrections.globalsOnlyInTypesPackage.includes(name);
  }

  /** The globals by which a source uses a typing, where they are not just the library's name. */
  globalsOf(name: string): string[] | undefined {
    return own(this.#corrections.globals, name);
  }

  /** Whether a typing describes a format or a platform, so that no package has to be installed for an import of it. */
  hasNoLibrary(name: string): boolean {
    return this.#corrections.withoutLibrary.includes(name);
  }

  /** Whether two typings declare the same globals differently, so that no program can load both. */
  globalsCollide(a: string, b: string): boolean {
    return a !== b && this.#corrections.collidingGlobals.some((group) => group.includes(a) && group.includes(b));
  }

  #layeredNames(): string[] {
    return [this.#refreshed, ...this.#layers.map((layer) => layer.packages ?? {})].flatMap(Object.keys);
  }

  #layered<K extends "aliases" | "corrections">(key: K, name: string): NonNullable<IndexLayer[K]>[string] | undefined {
    const found = this.#layers.map((layer) => own<unknown>(layer[key], name)).find((value) => value !== undefined);
    return found as NonNullable<IndexLayer[K]>[string] | undefined;
  }

  #overlay(name: string, row: IndexEntry | undefined): IndexEntry | undefined {
    const latest = own(this.#refreshed, name);
    // After an upgrade of dtspm, the shipped row may be the fresher of the two.
    const isNews = latest !== undefined && (!row || isNewer(latest, row.latest));
    const base = isNews ? { name, latest, monthlyDownloads: row?.monthlyDownloads ?? 0, stub: false } : row;
    const changes = this.#layers.flatMap((layer) => own(layer.packages, name) ?? []).reverse();
    if (changes.length === 0) return base;
    return Object.assign({ name, latest: "", monthlyDownloads: 0, stub: false }, base, ...changes);
  }
}

export function isNewer(version: string, than: string): boolean {
  const [left, right] = [versionNumbers(version), versionNumbers(than)];
  return (left[0] - right[0] || left[1] - right[1] || left[2] - right[2]) > 0;
}

function parseRow(row: string): IndexEntry {
  const [name = "", latest = "", downloads, stub] = row.split("\t");
  return { name, latest, monthlyDownloads: Number(downloads), stub: stub === "1" };
}
