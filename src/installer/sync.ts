// The former way to run an install, for the callers that have yet to move to `changeProject` and `planInstall`.
import type { ProjectFacts } from "../project/facts.ts";
import type { Lockfile } from "../project/lockfile.ts";
import { loadWorkspace, type Workspace } from "../project/workspace.ts";
import { OverlayReader } from "../support/overlay.ts";
import type { Session } from "../support/session.ts";
import { changeProject } from "./change-project.ts";
import type { InstallRequest } from "./homes/linker.ts";
import { savedLinks } from "./homes/typings/linker.ts";
import { Transaction } from "./layout/transaction.ts";
import { linkInstall, resolveInstall } from "./plan.ts";
import type { InstallResult } from "./results.ts";
import { reread, type State, withWorkspace } from "./state.ts";

export interface SyncState extends Omit<State, "changes" | "packages" | "dryRun"> {
  transaction: Transaction;
}

export interface SyncPlan extends InstallRequest {
  dryRun?: boolean;
  before?(state: SyncState): Promise<Workspace>;
  after?(state: SyncState, lockfile: Lockfile, allFacts: ProjectFacts[]): Promise<Workspace>;
  link?(state: SyncState, links: Map<string, string>, allFacts: ProjectFacts[]): Promise<string[] | undefined>;
  stage?(state: SyncState): void;
  finish?(state: SyncState): void;
  expectsLeftovers?: boolean;
}

export function sync(session: Session, plan: SyncPlan): Promise<InstallResult> {
  return changeProject(session, plan, async (first) => {
    const { changes } = first;
    let copied = 0;
    const takeOverlay = (): void => {
      const all = session.files instanceof OverlayReader ? session.files.changes : [];
      for (const change of all.slice(copied)) {
        if (change.kind === "write") changes.write(change.path, change.content);
        else if (change.kind === "link") changes.link(change.path, change.target);
        else changes.remove(change.path);
      }
      copied = all.length;
    };
    takeOverlay();
    const transaction = new Transaction(first.workspace.root, undefined, changes);
    let state: SyncState & State = { ...(await reread(first)), transaction };
    if (plan.before) {
      const workspace = await plan.before({ ...state, session, workspace: await loadWorkspace(state.session) });
      takeOverlay();
      state = { ...withWorkspace(state, workspace), transaction };
    }
    const resolved = await resolveInstall(state, plan);
    const workspace = await plan.after?.(state, resolved.lockfile, resolved.scope.selected);
    takeOverlay();
    state = { ...withWorkspace(state, workspace ?? state.workspace), transaction };
    const links = savedLinks(state);
    const linkedFiles = await plan.link?.(state, links, resolved.scope.selected);
    const result = await linkInstall(state, resolved, { ...plan, links, linkedFiles });
    transaction.list();
    plan.stage?.(state);
    transaction.list();
    plan.finish?.(state);
    return result;
  });
}
