import type { TypingsIndex } from "../project/index/index.ts";
import { readLockfile, type SavedLockfile } from "../project/lockfile-read.ts";
import { withPinnedSettings } from "../project/pinned-settings.ts";
import { loadWorkspace, type Workspace } from "../project/workspace.ts";
import type { Remote } from "../sources/connect.ts";
import { loadIndex } from "../sources/index/load.ts";
import { Packages } from "../sources/packages.ts";
import type { Changes } from "../support/changes.ts";
import type { Session } from "../support/session.ts";

/** A workspace as a plan sees it: with the changes that have been planned so far. */
export interface State {
  /** Its `files` are the `changes`. */
  session: Session;
  changes: Changes;
  workspace: Workspace;
  saved: SavedLockfile;
  index: TypingsIndex;
  remote: Remote;
  packages: Packages;
  dryRun: boolean;
}

export async function readState(outer: Session, changes: Changes, remote: Remote, dryRun = true): Promise<State> {
  const session = { ...outer, files: changes };
  const loaded = await loadWorkspace(session);
  const saved = readLockfile(loaded.root, changes);
  const workspace = withPinnedSettings(loaded, saved.lockfile, changes);
  const index = await loadIndex(session, workspace, remote);
  const packages = new Packages({ session, remote, workspace });
  return { session, changes, workspace, saved, index, remote, packages, dryRun };
}

/** Reads the workspace again, after an edit to a package.json or a manifest. */
export function reread({ session, changes, remote, dryRun }: State): Promise<State> {
  return readState(session, changes, remote, dryRun);
}

/** A silent copy, to try a plan on. */
export function trialOf({ session, changes, remote }: State): Promise<State> {
  return readState(quietly(session), changes.fork(), remote);
}

/** For a run that is only a trial: the real one gives its own warnings. */
export function quietly(session: Session): Session {
  const report: Session["report"] = (event) => {
    if (event.type === "download" || event.type === "debug") session.report(event);
  };
  return { ...session, warnings: [], warn() {}, report };
}

/** The state with other manifests. Each whose text differs is saved. */
export function withWorkspace(state: State, workspace: Workspace): State {
  for (const [at, { manifest }] of workspace.projects.entries()) {
    const earlier = state.workspace.projects[at]?.manifest;
    if (manifest.source?.text !== earlier?.source?.text) state.changes.writeText(manifest.file, manifest.source?.text);
  }
  return { ...state, workspace };
}
