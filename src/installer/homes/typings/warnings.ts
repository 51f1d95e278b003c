import { LOCKFILE_NAME } from "../../../project/places.ts";
import type { State } from "../../state.ts";
import { isGitIgnored, toolsAtRisk, treeReaderOf } from "../choose-home.ts";
import type { Resolved } from "../linker.ts";

/** A workspace keeps its home, whichever tools it takes up. What those need to be told is left to the user. */
export function warnOfOtherTools({ session, workspace, saved }: State, { allFacts, placement }: Resolved): void {
  const [{ packageJson }] = workspace.projects;
  const otherwise = packageJson ? " `dtspm eject` moves the typings into package.json instead." : "";
  for (const { cause, isAccepted } of allFacts.flatMap((facts) => toolsAtRisk(facts, workspace, placement)))
    if (!isAccepted) session.warn("W_WIRING_RISK", `${cause}, so typings/ puts it at risk.${otherwise}`);
  if (Object.keys(saved.lockfile?.packages ?? {}).length > 0) return;
  const reader = treeReaderOf(allFacts);
  if (reader) session.warn("W_LINTED", `Tell ${reader} to ignore ${placement.path}/ and ${LOCKFILE_NAME}.${otherwise}`);
  if (packageJson && isGitIgnored(workspace, session.files)) {
    const advice = "Take it out of .gitignore, or run `dtspm install` in each clone.";
    session.warn("W_GIT_IGNORED", `Git ignores ${placement.path}/, so a fresh clone has no typings. ${advice}`);
  }
}
