import { type IndexLayer, TypingsIndex } from "../../project/index/index.ts";
import { loadWorkspace } from "../../project/workspace.ts";
import { readRefreshed, teamLayers } from "../../sources/index/load.ts";
import { DtspmError, usageError } from "../../support/errors.ts";
import type { CommonOptions } from "../../support/events.ts";
import { operate } from "../../support/operate.ts";
import { importNameOf, typesPackageOf, unmangle } from "../../support/package-names.ts";
import type { Session } from "../../support/session.ts";
import { typoDistance } from "../../support/suggest.ts";
import { wildcardMatcher } from "../../support/wildcard.ts";

export interface SearchOptions extends CommonOptions {
  /** Words that must all be in a name, or globs with `*` and `?`. */
  query: string;
  /** The most results to give. Default: all. */
  limit?: number;
}

export interface SearchHit {
  /** What code imports. */
  name: string;
  package: string;
  /** As of the index. Missing where a team's index names none. */
  latest?: string;
  monthlyDownloads: number;
  /** Whether the latest version only says that the library ships its own types. */
  stub: boolean;
  match: "exact" | "partial" | "typo";
  /** The alias that matched, when the name itself didn't. */
  alias?: string;
}

export interface SearchResult {
  /** Exact names first, then the most downloaded. */
  results: SearchHit[];
  /** How many there are without `limit`. */
  total: number;
}

/** Finds typings in the index. Makes no request, and needs no project. */
export function search(options: SearchOptions): Promise<SearchResult> {
  return operate(options, async (session) => {
    const { query, limit } = options;
    if (typeof query !== "string" || query.trim() === "")
      throw usageError("There is nothing to search for.", 'Give words or a glob: `dtspm search "react-*"`.');
    if (limit !== undefined && !(Number.isInteger(limit) && limit > 0))
      throw usageError("The limit must be a whole number above 0.", "For example: --limit 50.");
    const index = new TypingsIndex(await projectLayers(session), (await readRefreshed(session))?.latest);
    const hits = findHits(query, index);
    return { results: hits.slice(0, limit), total: hits.length };
  });
}

/** A project only adds to the index, so a broken one is no reason to find nothing. */
async function projectLayers(session: Session): Promise<IndexLayer[]> {
  try {
    const workspace = await loadWorkspace(session);
    const own = [workspace.current, workspace.projects[0]].map(({ manifest }) => manifest.settings.aliases);
    return [...own.map((aliases) => ({ aliases })), ...(await teamLayers(session, workspace))];
  } catch (error) {
    if (!(error instanceof DtspmError)) throw error;
    const place = error.file ? `${error.file}: ` : "";
    session.warn("W_INDEX", `The project's own index and aliases are left out. ${place}${error.message}`);
    return [];
  }
}

/** Hits come in this order, and by popularity within each. */
const TIERS = { meant: 0, exact: 1, close: 2, distant: 3 };

/** Typos count only when nothing is exact, and those in a part of a name only when no name contains the words. */
export function findHits(query: string, index: TypingsIndex): SearchHit[] {
  const words = (query.toLowerCase().match(/\S+/g) ?? []).map((word) => unmangle(importNameOf(word)));
  const [names, aliases] = [index.names(), Object.entries(index.aliases())];
  const found = new Map<string, Pick<SearchHit, "match" | "alias"> & { tier: number }>();
  const collect = (match: SearchHit["match"], tier: number, fits: (name: string) => boolean): void => {
    for (const name of names.filter(fits)) if (!found.has(name)) found.set(name, { match, tier });
    for (const [alias, name] of aliases)
      if (!found.has(name) && fits(alias.toLowerCase())) found.set(name, { match, tier, alias });
  };

  const isPlain = !/[*?]/.test(query);
  const whole = words.join("-");
  if (isPlain) {
    // What `install` would take comes first, even where an abandoned typing has the alias for its name.
    const meant = index.typingOfName(whole);
    if (meant !== whole) found.set(meant, { match: "exact", tier: TIERS.meant, alias: whole });
    const spellings = new Set([whole, words.join(""), words.join("."), `@${words.join("/")}`]);
    collect("exact", TIERS.exact, (name) => spellings.has(name));
  }
  const mayBeTypo = isPlain && found.size === 0;
  const globs = words.map((word) => /[*?]/.test(word) && wildcardMatcher([word], { anyLetter: true }));
  collect("partial", TIERS.close, (name) =>
    words.every((word, at) => (globs[at] ? globs[at](name) : name.includes(word))),
  );
  const mayBeTypoOfPart = mayBeTypo && found.size === 0;
  const bare = (name: string): string => name.replace(/[-._@/]/g, "");
  const isNear = typoOf(bare(whole));
  if (mayBeTypo) collect("typo", TIERS.close, (name) => isNear(bare(name)));
  const inPart = words.map((word) => [word, typoOf(word)] as const);
  const hasParts = (name: string): boolean =>
    inPart.every(([word, isTypo]) => name.includes(word) || name.split(/[^a-z\d]+/).some(isTypo));
  if (mayBeTypoOfPart) collect("typo", TIERS.distant, hasParts);

  const entries = new Map(index.entries(found).map((entry) => [entry.name, entry]));
  const hits = [...found].map(([name, { tier, ...how }]) => {
    // An alias of the team's may lead to a typing that only its own registry has.
    const { latest, monthlyDownloads = 0, stub = false } = entries.get(name) ?? {};
    return { tier, name, package: typesPackageOf(name), ...(latest && { latest }), monthlyDownloads, stub, ...how };
  });
  return hits.sort((a, b) => a.tier - b.tier || b.monthlyDownloads - a.monthlyDownloads).map(({ tier, ...hit }) => hit);
}

/** Short names lie so close together that only longer ones can take two edits. */
function typoOf(word: string): (name: string) => boolean {
  const edits = word.length < 4 ? 0 : word.length < 8 ? 1 : 2;
  return (name) => word !== "" && Math.abs(word.length - name.length) <= edits && typoDistance(word, name) <= edits;
}
