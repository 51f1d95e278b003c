import { join } from "node:path";
import { BUSY_FOLDER } from "../../project/places.ts";
import { findRoot } from "../../project/workspace.ts";
import type { Changes } from "../../support/changes.ts";
import { statIfPresent } from "../../support/files.ts";
import { ancestors } from "../../support/paths.ts";
import type { Session } from "../../support/session.ts";
import { applyChanges } from "./apply.ts";
import { withProjectLock } from "./project-lock.ts";

/** For a command that needs no install: it writes where the user has said, also outside the project. */
export async function saveChanges(session: Session, changes: Changes): Promise<void> {
  const root = await findRoot(session);
  await withProjectLock(root, session, () => applyChanges(root, changes, { signal: session.signal }));
}

/** For a command that decides by what is on disk before it takes the lock: it must not see half of a killed one's change. */
export async function finishInterrupted(session: Session): Promise<void> {
  const root = ancestors(session.cwd).find((folder) => statIfPresent(join(folder, BUSY_FOLDER)));
  if (root) await withProjectLock(root, session, async () => {});
}
