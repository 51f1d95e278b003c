import type { Session } from "../operations/session.ts";
import type { Workspace } from "../project/workspace.ts";
import type { Remote } from "../sources/connect.ts";
import { TypingsIndex } from "./index.ts";

/** The index as it applies in one workspace. */
export async function loadIndex(_session: Session, _workspace: Workspace, _remote: Remote): Promise<TypingsIndex> {
  return new TypingsIndex();
}
