import { distance } from "fastest-levenshtein";

/** The candidate that `word` is most likely a typo of. Ties go to the earlier candidate. */
export function closest(word: string, candidates: Iterable<string>): string | undefined {
  let limit = word.length <= 4 ? 1 : 2;
  let best: string | undefined;
  for (const candidate of candidates) {
    if (candidate === word || Math.abs(candidate.length - word.length) > limit) continue;
    const edits = typoDistance(word.toLowerCase(), candidate.toLowerCase());
    if (edits <= limit) {
      best = candidate;
      limit = edits - 1;
    }
  }
  return best;
}

/** A sentence to put before a hint, or nothing. */
export function didYouMean(word: string, candidates: Iterable<string>): string {
  const match = closest(word, candidates);
  return match ? `Did you mean "${match}"? ` : "";
}

/** Edit distance in which two swapped letters, the commonest typo, count as one edit. */
export function typoDistance(a: string, b: string): number {
  const edits = distance(a, b);
  const swapped = edits === 2 && a.length === b.length && [...a].sort().join("") === [...b].sort().join("");
  return swapped ? 1 : edits;
}
