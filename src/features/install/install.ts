import type { InstallResult } from "../../installer/results.ts";
import { usageError } from "../../support/errors.ts";
import type { Session } from "../../support/session.ts";
import { isUntouched, readLastInstall, recordKey } from "./last-install.ts";
import type { InstallOptions } from "./options.ts";

/**
 * Installs, locks and wires the declarations that match a project. When there is work to do, `takeOver` is asked
 * first, and a result from it stands in for the install.
 */
export async function installTypings(
  session: Session,
  options: InstallOptions,
  takeOver: () => Promise<InstallResult | undefined>,
): Promise<InstallResult> {
  const { add = [], production = false, frozenLockfile = false, dryRun = false, force, filter = [] } = options;
  if (add.length > 0 && frozenLockfile) {
    throw usageError(
      "Adding a typing changes the lockfile, which --frozen-lockfile forbids.",
      "Leave one of the two out.",
    );
  }
  const key = recordKey(session, { production, frozenLockfile, filter });
  const last = add.length > 0 || force ? undefined : readLastInstall(session, key);
  if (last && isUntouched(last)) {
    for (const warning of last.result.warnings) session.report({ type: "warning", ...warning });
    return { ...last.result, dryRun };
  }
  return (await takeOver()) ?? (await import("./run-install.ts")).runInstall(session, options, key);
}
