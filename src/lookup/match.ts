// Which entries of the index a query finds, and in what order.
import { importNameOf, unmangle } from "../support/names.ts";
import { typoDistance } from "../support/suggest.ts";
import type { IndexEntry, TypingsIndex } from "../typings-index/index.ts";

export interface Hit {
  entry: IndexEntry;
  match: "exact" | "partial" | "typo";
  /** The alias that matched, when the name itself didn't. */
  alias: string | undefined;
}

/** Exact names first, then by popularity. Typos count only when nothing is exact, and those of a name's part come last. */
export function findHits(query: string, index: TypingsIndex): Hit[] {
  const words = query
    .toLowerCase()
    .split(/\s+/)
    .filter(Boolean)
    .map((word) => unmangle(importNameOf(word)));
  const entries = index.entries();
  const aliases = Object.entries(index.aliases());
  const byName = new Map(entries.map((entry) => [entry.name, entry]));
  // An alias of the team's may lead to a typing that only its own registry has.
  for (const [, name] of aliases.filter(([, target]) => !byName.has(target))) {
    byName.set(name, { name, latest: "", monthlyDownloads: 0, stub: false });
  }
  const hits = new Map<string, Hit>();
  const add = (name: string, match: Hit["match"], alias?: string): void => {
    const entry = byName.get(name);
    if (entry && !hits.has(name)) hits.set(name, { entry, match, alias });
  };
  const collect = (match: Hit["match"], fits: (name: string) => boolean): void => {
    for (const name of byName.keys()) if (fits(name.toLowerCase())) add(name, match);
    for (const [alias, name] of aliases) if (fits(alias.toLowerCase())) add(name, match, alias);
  };

  const isPlain = !words.some(isGlob);
  const whole = words.join("-");
  if (isPlain) {
    // What `install` would take comes first, even where an abandoned typing has the alias for its name.
    const meant = index.typingOfName(whole);
    if (meant !== whole) add(meant, "exact", whole);
    const spellings = [words.join(""), words.join("."), `@${words.join("/")}`];
    collect("exact", (name) => name === whole || spellings.includes(name));
  }
  const exact = [...hits.values()];
  const tests = words.map((word) => (isGlob(word) ? globMatcher(word) : (name: string) => name.includes(word)));
  collect("partial", (name) => tests.every((test) => test(name)));
  const mayBeTypo = isPlain && exact.length === 0;
  const foundAny = hits.size > 0;
  const letters = withoutPunctuation(whole);
  if (mayBeTypo) collect("typo", (name) => isTypo(letters, withoutPunctuation(name)));
  const close = [...hits.values()].slice(exact.length);
  if (mayBeTypo && !foundAny) collect("typo", (name) => words.every((word) => hasWord(name, word)));
  const distant = [...hits.values()].slice(exact.length + close.length);
  return [...exact, ...close.sort(byPopularity), ...distant.sort(byPopularity)];
}

function byPopularity(a: Hit, b: Hit): number {
  return b.entry.monthlyDownloads - a.entry.monthlyDownloads;
}

function hasWord(name: string, word: string): boolean {
  return name.includes(word) || name.split(/[^a-z\d]+/).some((part) => isTypo(word, part));
}

function isGlob(word: string): boolean {
  return /[*?]/.test(word);
}

function globMatcher(glob: string): (name: string) => boolean {
  const source = glob
    .replace(/[.+^${}()|[\]\\]/g, "\\$&")
    .replace(/\*+/g, ".*")
    .replaceAll("?", ".");
  const expression = new RegExp(`^${source}$`);
  return (name) => expression.test(name);
}

function withoutPunctuation(name: string): string {
  return name.replace(/[-._@/]/g, "");
}

/** Short names lie so close together that only longer ones can take two edits. */
function isTypo(typed: string, name: string): boolean {
  const edits = typed.length < 4 ? 0 : typed.length < 8 ? 1 : 2;
  return typed !== "" && Math.abs(typed.length - name.length) <= edits && typoDistance(typed, name) <= edits;
}
