import type { InstallResult } from "../../installer/results.ts";
import { usageError } from "../../support/errors.ts";
import type { Session } from "../../support/session.ts";
import { isUntouched, readLastInstall, recordKey } from "./last-install.ts";
import type { InstallOptions } from "./options.ts";

/** The warnings about one run, which the record of it must not repeat. */
const SAID_ONCE = ["W_CACHE", "W_CASE_CLASH", "W_NOT_A_DEPENDENCY", "W_LINTED", "W_NEWLY_CHECKED"];

/**
 * Installs, locks and wires the declarations that match a project. When there is work to do, `takeOver` is asked
 * first, and a result from it stands in for the install.
 */
export async function installTypings(
  session: Session,
  options: InstallOptions,
  takeOver: () => Promise<InstallResult | undefined>,
): Promise<InstallResult> {
  const {
    add = [],
    dev = false,
    production = false,
    frozenLockfile = false,
    dryRun = false,
    force,
    filter = [],
  } = options;
  if (add.length > 0 && frozenLockfile) {
    throw usageError(
      "Adding a typing changes the lockfile, which --frozen-lockfile forbids.",
      "Leave one of the two out.",
    );
  }
  const key = recordKey(session, { production, frozenLockfile, filter });
  const last = add.length > 0 || force ? undefined : readLastInstall(session, key);
  const known =
    last &&
    (isUntouched(last)
      ? last.result
      : await (await import("./repeat-install.ts")).repeatInstall(session, last, dryRun));
  if (known) {
    for (const warning of known.warnings) session.report({ type: "warning", ...warning });
    return { ...known, dryRun };
  }

  const takenOver = await takeOver();
  if (takenOver) return takenOver;
  const { sync } = await import("../../installer/sync.ts");
  const { recordInstall } = await import("./record-install.ts");
  const additions = add.length > 0 ? (await import("../../installer/additions.ts")).addingSteps(add, dev, filter) : {};
  return sync(session, {
    async after({ saved, workspace }, lockfile, allFacts) {
      if (!saved.lockfile)
        (await import("./newly-checked.ts")).warnOfNewlyChecked(session, workspace, allFacts, lockfile);
      return workspace;
    },
    ...additions,
    policy: frozenLockfile ? "frozen" : "resolve",
    production,
    dryRun,
    force,
    filter,
    done(result, { store }, moduleFolders) {
      // An offline run that left something out must not stand for the next one online.
      if (dryRun || (session.offline && result.warnings.some(({ code }) => code === "W_LOCKFILE_BEHIND"))) return;
      const warnings = result.warnings.filter(({ code }) => !SAID_ONCE.includes(code));
      const repeated = { ...result, changed: false, changes: [], configChanges: [], warnings };
      recordInstall(session, store, { key, moduleFolders, result: repeated });
    },
  });
}
