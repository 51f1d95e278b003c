/** Like `Promise.all`, but of several failures the first in the list is thrown, not the first in time. */
export async function allInOrder<T>(promises: Promise<T>[]): Promise<T[]> {
  for (const promise of promises) promise.catch(() => {});
  const results: T[] = [];
  for (const promise of promises) results.push(await promise);
  return results;
}
