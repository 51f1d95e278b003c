import { changeProject } from "../../installer/change-project.ts";
import { planInstall } from "../../installer/plan.ts";
import type { InstallResult } from "../../installer/results.ts";
import type { ChangeOptions } from "../../support/change-options.ts";
import { operate } from "../../support/operate.ts";

export interface PruneOptions extends ChangeOptions {
  /** Also remove the folders of development typings. They stay in the lockfile. */
  production?: boolean;
}

/** Removes the typings that nothing asks for. Adds and fetches nothing. */
export function prune(options: PruneOptions = {}): Promise<InstallResult> {
  return operate(options, (session) =>
    changeProject(session, options, (state) => planInstall(state, { ...options, policy: "prune" })),
  );
}
