import { join } from "node:path";
import type { ProjectFacts } from "../../project/facts.ts";
import type { Placement, Workspace } from "../../project/workspace.ts";
import type { Session } from "../../support/session.ts";
import { pathsObstacles } from "../homes/choose-home.ts";

/** For the callers that have yet to move to `pathsObstacles`. */
export function wiringRisks(
  session: Session,
  workspace: Workspace,
  allFacts: ProjectFacts[],
  placement: Placement,
): { tool: string; message: string; file: string; hint: string }[] {
  return (placement.wiring === "paths" ? allFacts : []).flatMap((facts) =>
    pathsObstacles(facts, workspace, session.files).map(({ tool, cause }) => ({
      tool,
      message: `${cause}, so typings/ puts it at risk.`,
      file: join(facts.project.dir, "package.json"),
      hint: "`dtspm eject` moves the typings into package.json.",
    })),
  );
}
