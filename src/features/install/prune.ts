import { changeProject } from "../../installer/change-project.ts";
import { linkInstall, planInstall, resolveInstall } from "../../installer/plan.ts";
import type { InstallResult } from "../../installer/results.ts";
import type { State } from "../../installer/state.ts";
import type { ChangeOptions } from "../../support/change-options.ts";
import { operate } from "../../support/operate.ts";

export interface PruneOptions extends ChangeOptions {
  /** Also remove the folders of development typings. They stay in the lockfile. */
  production?: boolean;
}

/** Removes the typings that nothing asks for. Adds and fetches nothing. */
export function prune(options: PruneOptions = {}): Promise<InstallResult> {
  return operate(options, (session) => changeProject(session, options, (state) => planPrune(state, options)));
}

async function planPrune(first: State, options: PruneOptions): Promise<InstallResult> {
  const request = { ...options, policy: "prune" as const };
  const resolved = await resolveInstall(first, request);
  const unused = resolved.linker.entries?.unused(first, resolved.scope.selected) ?? [];
  if (unused.length === 0) return linkInstall(first, resolved, request);
  const { removeEntries } = await import("../../installer/homes/package-json/remove.ts");
  const { state, removed } = await removeEntries(first, unused);
  // Without its last entry, a project could seem to have no home yet.
  const result = await planInstall(state, { ...request, wiring: resolved.placement.wiring });
  return { ...result, changes: [...result.changes, ...removed] };
}
