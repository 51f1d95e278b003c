import type { ManagerStep } from "../project/package-manager/start.ts";
import { findRoot } from "../project/workspace.ts";
import { withRemote } from "../sources/connect.ts";
import type { ChangeOptions } from "../support/change-options.ts";
import { Changes } from "../support/changes.ts";
import { FileReader } from "../support/files.ts";
import type { Session } from "../support/session.ts";
import { applyChanges, assertInside } from "./apply/apply.ts";
import { withProjectLock } from "./apply/project-lock.ts";
import { readState, type State } from "./state.ts";

/** Runs `work` on the workspace's state, as the only command that changes it. A dry run takes no lock. */
export async function withState<T>(session: Session, dryRun: boolean, work: (state: State) => Promise<T>): Promise<T> {
  const root = await findRoot(session);
  return withRemote(session, root, (remote) => {
    const run = async (): Promise<T> => work(await readState(session, new Changes(), remote, dryRun));
    return dryRun ? run() : withProjectLock(root, session, run);
  });
}

export interface CommitOptions extends Pick<ChangeOptions, "dryRun" | "install"> {
  /** Runs once the changes are on disk, and installed. If it throws, they are taken back. */
  confirm?(step: ManagerStep | undefined): Promise<void>;
}

/**
 * Makes the changes of a state that `withState` read, wholly or not at all, and has the package manager install what
 * they ask for.
 */
export async function commit(state: State, options: CommitOptions = {}): Promise<ManagerStep | undefined> {
  const { workspace, changes, dryRun } = state;
  const session = { ...state.session, files: new FileReader() };
  let step: ManagerStep | undefined;
  const confirm = async (): Promise<void> => {
    if (changes.toInstall.size > 0) {
      const { runInstall } = await import("../project/package-manager/start.ts");
      step = await runInstall(session, workspace, {
        changed: [...changes.toInstall],
        install: !dryRun && options.install,
      });
    }
    if (!dryRun) await options.confirm?.(step);
  };
  assertInside(workspace.root, changes);
  if (dryRun) await confirm();
  else {
    const isConfirmed = changes.toInstall.size > 0 || options.confirm;
    await applyChanges(workspace.root, changes, { signal: session.signal, confirm: isConfirmed ? confirm : undefined });
  }
  return step;
}

/** Reads the workspace, lets `plan` add to its changes, and makes those. */
export function changeProject<T extends object>(
  session: Session,
  options: CommitOptions,
  plan: (state: State) => Promise<T>,
): Promise<T & { packageManager?: ManagerStep }> {
  return withState(session, options.dryRun ?? false, async (state) => {
    const result = await plan(state);
    const packageManager = await commit(state, options);
    return packageManager ? { ...result, packageManager } : result;
  });
}
