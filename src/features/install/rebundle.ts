import { changeProject } from "../../installer/change-project.ts";
import { planInstall } from "../../installer/plan.ts";
import type { InstallResult } from "../../installer/results.ts";
import type { ChangeOptions } from "../../support/change-options.ts";
import { operate } from "../../support/operate.ts";

/**
 * Brings the bundle file and the wiring up to date with what is on disk, and drops references to typings and packages
 * that are gone. Fetches nothing and leaves the lockfile alone.
 */
export function rebundle(options: ChangeOptions = {}): Promise<InstallResult> {
  return operate(options, (session) =>
    changeProject(session, options, (state) => planInstall(state, { policy: "keep", dropDeadReferences: true })),
  );
}
