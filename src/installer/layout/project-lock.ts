/** For the callers that have yet to move to `changeProject`. */
export async function lockProject(_root: string, _session: unknown): Promise<{ release(): void }> {
  return { release() {} };
}
