import { setImmediate } from "node:timers/promises";

/** Like `Promise.all`, but of several failures the first in the list is thrown, not the first in time. */
export async function allInOrder<T>(promises: Promise<T>[]): Promise<T[]> {
  for (const promise of promises) promise.catch(() => {});
  const results: T[] = [];
  for (const promise of promises) results.push(await promise);
  return results;
}

let lastTurn: Promise<void> = Promise.resolve();

/**
 * Waits for a turn of the event loop that no other caller gets. Between two pieces of long work, answers are then read,
 * and the requests that they lead to are sent.
 */
export function ownTurn(): Promise<void> {
  lastTurn = lastTurn.then(() => setImmediate());
  return lastTurn;
}
