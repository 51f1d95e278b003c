import { remember } from "../../support/records.ts";
import type { NewError } from "./results.ts";

export interface Sifted<T> {
  /** In the order given. Together they add no error. */
  accepted: T[];
  /** The others, each with the errors that it adds. */
  held: Map<T, NewError[]>;
}

/** The errors that some changes add. Given `sought`, it need only look where those errors are. */
export type Trial<T> = (chosen: T[], sought?: NewError[]) => Promise<NewError[]>;

const keyOf = ({ config, file, line, column, code }: NewError): string => `${config} ${file} ${line} ${column} ${code}`;

/**
 * Holds back the changes that add errors. `trace` names those that an error seems to come from. Where it names one
 * for each error, two trials do for any number of culprits: one with all the changes, and one without those. Only an
 * error that it can't trace, or traces wrongly, takes a search. `trial` is never asked about no change at all.
 */
export async function sift<T>(
  changes: T[],
  trial: Trial<T>,
  trace: (error: NewError, chosen: T[]) => T[] = () => [],
): Promise<Sifted<T>> {
  const held = new Map<T, NewError[]>();
  /** Those that were held back last, on suspicion. */
  let suspected: T[] = [];
  const misleading = new Set<string>();
  for (;;) {
    const chosen = changes.filter((change) => !held.has(change));
    const errors = chosen.length > 0 ? await trial(chosen) : [];
    // An error that is still there without a change was not that change's doing.
    const remaining = new Set(errors.map(keyOf));
    const heldBefore = held.size;
    for (const [change, blamed] of held) {
      const own = blamed.filter((error) => !remaining.has(keyOf(error)));
      if (own.length > 0) held.set(change, own);
      if (own.length > 0 || !suspected.includes(change)) continue;
      held.delete(change);
      for (const error of blamed) misleading.add(keyOf(error));
    }
    suspected = [];
    if (held.size < heldBefore) continue;
    const [first] = errors;
    if (!first) return { accepted: chosen, held };

    const suspectsOf = (error: NewError): T[] => (misleading.has(keyOf(error)) ? [] : trace(error, chosen));
    for (const error of errors) {
      const [suspect, other] = chosen.length === 1 ? chosen : suspectsOf(error);
      if (suspect !== undefined && other === undefined) remember(held, suspect, () => []).push(error);
    }
    suspected = chosen.filter((change) => held.has(change));
    if (suspected.length === 0) held.set(await culpritOf(first, chosen, suspectsOf(first), trial), errors);
  }
}

/** The change with which an error appears, when the suspects are added one by one to the other changes. */
async function culpritOf<T>(error: NewError, chosen: T[], suspects: T[], trial: Trial<T>): Promise<T> {
  const order = [...chosen.filter((change) => !suspects.includes(change)), ...suspects];
  const others = order.length - suspects.length;
  let [without, within] = [0, order.length];
  while (within - without > 1) {
    const count = without < others && others < within ? others : Math.floor((without + within) / 2);
    const included = order.slice(0, count);
    const found = await trial(
      chosen.filter((change) => included.includes(change)),
      [error],
    );
    if (found.some((other) => keyOf(other) === keyOf(error))) within = count;
    else without = count;
  }
  return order[within - 1] as T;
}
