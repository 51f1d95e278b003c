import { findRoot } from "../../project/workspace.ts";
import type { Changes } from "../../support/changes.ts";
import type { Session } from "../../support/session.ts";
import { applyChanges } from "./apply.ts";
import { withProjectLock } from "./project-lock.ts";

/** For a command that needs no install: it writes where the user has said, also outside the project. */
export async function saveChanges(session: Session, changes: Changes): Promise<void> {
  const root = await findRoot(session);
  await withProjectLock(root, session, () => applyChanges(root, changes, { signal: session.signal }));
}
