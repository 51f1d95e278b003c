import type { ManagerStep } from "../project/package-manager/step.ts";
import { findRoot } from "../project/workspace.ts";
import { withRemote } from "../sources/connect.ts";
import type { ChangeOptions } from "../support/change-options.ts";
import { Changes } from "../support/changes.ts";
import { FileReader } from "../support/files.ts";
import type { Session } from "../support/session.ts";
import { listOf } from "../support/text.ts";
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
  /** The package manager may not change its lockfile. */
  frozenLockfile?: boolean;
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
  const starter = changes.toInstall.size > 0 ? await import("../project/package-manager/start.ts") : undefined;
  const undoInstall = options.confirm && starter?.prepareUndo(session, workspace);
  let step: ManagerStep | undefined;
  const confirm = async (): Promise<void> => {
    const { lockFirst, toInstall } = changes;
    const install = !dryRun && options.install;
    step = await starter?.runInstall(session, workspace, {
      changed: [...toInstall],
      lockFirst,
      install,
      frozen: options.frozenLockfile,
    });
    if (lockFirst && !dryRun && !step?.ran) {
      const names = listOf([...new Set(lockFirst.versions.map(({ name }) => name))]);
      session.warn(
        "W_NOT_PINNED",
        `\`${step?.command}\` may take newer releases of ${names} than were locked, within their ranges.`,
      );
    }
    if (!dryRun) await options.confirm?.(step);
  };
  assertInside(workspace.root, changes);
  try {
    if (dryRun) await confirm();
    else
      await applyChanges(workspace.root, changes, {
        signal: session.signal,
        confirm: starter || options.confirm ? confirm : undefined,
      });
  } catch (error) {
    if (step?.ran) await undoInstall?.();
    throw error;
  }
  return step;
}

/** Reads the workspace, lets `plan` add to its changes, and makes those. */
export function changeProject<T extends object>(
  session: Session,
  { dryRun = false, install, frozenLockfile }: Omit<CommitOptions, "confirm">,
  plan: (state: State) => Promise<T>,
): Promise<T & { packageManager?: ManagerStep }> {
  return withState(session, dryRun, async (state) => {
    const result = await plan(state);
    const packageManager = await commit(state, { install, frozenLockfile });
    return packageManager ? { ...result, packageManager } : result;
  });
}
