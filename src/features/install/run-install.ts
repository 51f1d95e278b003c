import { changeProject } from "../../installer/change-project.ts";
import type { InstallRequest } from "../../installer/homes/linker.ts";
import { linkInstall, resolveInstall } from "../../installer/plan.ts";
import type { InstallResult } from "../../installer/results.ts";
import type { Session } from "../../support/session.ts";
import { holdBackBreaking, withoutHolds } from "./newly-checked.ts";
import type { InstallOptions } from "./options.ts";
import { recordInstall } from "./record-install.ts";

/** An install that has work to do, or can't tell without looking. */
export async function runInstall(session: Session, options: InstallOptions, key: string): Promise<InstallResult> {
  const { add = [], dev = false, production, frozenLockfile, force, filter, install } = options;
  const request: InstallRequest = { policy: frozenLockfile ? "frozen" : "resolve", production, force, filter, install };
  let record: (() => void) | undefined;
  const outcome = await changeProject(session, options, async (first) => {
    const start = force && !frozenLockfile ? withoutHolds(first) : first;
    const { state, resolved: all } =
      add.length > 0
        ? await (await import("../../installer/additions.ts")).resolveWithAdditions(start, add, dev, request)
        : { state: start, resolved: await resolveInstall(start, request) };
    const resolved = await holdBackBreaking(state, all, request);
    const result = await linkInstall(state, resolved, request);
    const written = state.changes.differences();
    // What a package manager has written was not watched, so the next install looks for itself.
    if (!state.dryRun && state.changes.toInstall.size === 0)
      record = () => recordInstall(session, key, state, written, result);
    return result;
  });
  record?.();
  return outcome;
}
