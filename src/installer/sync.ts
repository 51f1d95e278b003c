import { join } from "node:path";
import { type ProjectFacts, readWorkspaceFacts } from "../project/facts.ts";
import type { TypingsIndex } from "../project/index/index.ts";
import type { Lockfile } from "../project/lockfile.ts";
import { readLockfile, type SavedLockfile } from "../project/lockfile-read.ts";
import { withPinnedSettings } from "../project/pinned-settings.ts";
import { isOutOfSight } from "../project/placement.ts";
import { BUSY_FOLDER, STATE_FOLDER } from "../project/places.ts";
import { findRoot, loadWorkspace, type Workspace } from "../project/workspace.ts";
import { type Remote, withRemote } from "../sources/connect.ts";
import { loadIndex } from "../sources/index/load.ts";
import { Packages } from "../sources/packages.ts";
import { own } from "../support/records.ts";
import type { Session } from "../support/session.ts";
import { encodeText } from "../support/text.ts";
import { choosePlacement } from "./choose-placement.ts";
import { stageFolders } from "./layout/folders.ts";
import { type Locations, locateTypings, neededTypingKeys } from "./layout/locations.ts";
import { lockProject } from "./layout/project-lock.ts";
import { Transaction } from "./layout/transaction.ts";
import { describeOutcome } from "./outcome.ts";
import { describeMove, findMovedOverrides } from "./overrides/drift.ts";
import { type LockPolicy, relock } from "./relock.ts";
import type { InstallResult } from "./results.ts";
import { scopeOf } from "./scope.ts";
import { formerPlacement, recordOf, stageLockfile } from "./stage-lockfile.ts";
import { stageLockfileLayout, stageUpkeep } from "./upkeep.ts";
import { readLinks } from "./wire/own-types.ts";
import { wiringRisks } from "./wire/risks.ts";
import type { InstalledProject } from "./wire/typings.ts";
import { stageWiring, type Wiring } from "./wire/wire.ts";

/** What a command's own steps can see and use. */
export interface SyncState {
  session: Session;
  workspace: Workspace;
  saved: SavedLockfile;
  index: TypingsIndex;
  remote: Remote;
  transaction: Transaction;
}

/** How one command differs from a plain install. */
export interface SyncPlan {
  policy: LockPolicy;
  dryRun?: boolean;
  production?: boolean;
  force?: boolean;
  filter?: string[];
  /** Under the `keep` policy, also fetches the locked typings that are missing. */
  restores?: boolean;
  isUnlocked?: (name: string, project: string) => boolean;
  /** Changes manifests before resolution. Whatever differs at the end is saved. */
  before?(state: SyncState): Promise<Workspace>;
  /** Changes manifests, and the new lockfile in place, once versions are known. */
  after?(state: SyncState, lockfile: Lockfile, allFacts: ProjectFacts[]): Promise<Workspace>;
  /** Changes the links to checkouts in place, and gives the files to reference from packages. */
  link?(state: SyncState, links: Map<string, string>, allFacts: ProjectFacts[]): Promise<string[] | undefined>;
  /** Stages the command's own files, once the typings' folders and the wiring are staged. */
  stage?(state: SyncState): void;
  /** Has the last word, when all else is staged. */
  finish?(state: SyncState): void;
  dropDeadReferences?: boolean;
  /** The command names the package manager's install as its next step, which removes the copies that nothing needs. */
  expectsLeftovers?: boolean;
  /** Called after the lock is released, when the reader's record is up to date. */
  done?(result: InstallResult, remote: Remote, moduleFolders: Wiring["moduleFolders"]): void;
}

/** Makes a workspace's lockfile, typings and wiring what they should be, wholly or not at all. */
export async function sync(session: Session, plan: SyncPlan): Promise<InstallResult> {
  const root = await findRoot(session);
  return withRemote(session, root, async (remote) => {
    const lock = plan.dryRun ? undefined : await lockProject(root, session);
    const transaction = new Transaction(root, lock, session.files);
    const { result, moduleFolders } = await run(session, plan, remote, transaction)
      .finally(() => transaction.close())
      .finally(() => lock?.release());
    if (plan.done) {
      transaction.observeChanges();
      session.files.observed.kind.set(join(root, BUSY_FOLDER), "");
      plan.done(result, remote, moduleFolders);
    }
    return result;
  });
}

async function run(
  session: Session,
  plan: SyncPlan,
  remote: Remote,
  transaction: Transaction,
): Promise<{ result: InstallResult } & Pick<Wiring, "moduleFolders">> {
  const loaded = await loadWorkspace(session);
  const { root } = loaded;
  const saved = readLockfile(root, session.files);
  const state: SyncState = {
    session,
    workspace: loaded,
    saved,
    index: await loadIndex(session, loaded, remote),
    remote,
    transaction,
  };
  state.workspace = (await plan.before?.(state)) ?? withPinnedSettings(loaded, saved.lockfile, session.files);
  const allFacts = await readWorkspaceFacts(session, state.workspace);
  const fetches = plan.policy === "resolve" || plan.policy === "frozen" || plan.restores;
  const chosen = await choosePlacement(session, state.workspace, allFacts, saved.lockfile);
  const former = formerPlacement(root, saved.lockfile, chosen);
  // A command that adds no folders can't move them, and a change of wiring alone must not lose them.
  const placement = !fetches && [chosen.path, former.path].some(isOutOfSight) ? former : chosen;
  const stateDir = join(root, former.path, STATE_FOLDER);
  const scope = await scopeOf(session, state.workspace, allFacts, plan.filter, stateDir);
  const packages = new Packages({ session, remote, workspace: state.workspace });

  const lockfile = await relock({ ...state, ...plan, allFacts: scope.selected, catalog: packages });
  const saves = plan.policy === "resolve" || plan.policy === "prune";
  if (saves) Object.assign(lockfile, { ...recordOf(placement), edits: saved.lockfile?.edits });
  const workspace = (await plan.after?.(state, lockfile, scope.selected)) ?? state.workspace;
  const locations = locateTypings(workspace, lockfile, placement);
  const projects = installedProjects(scope.active, lockfile, locations, plan);

  const typingsDirs = [
    ...new Set(workspace.projects.flatMap(({ dir }) => [join(dir, placement.path), join(dir, former.path)])),
  ];
  const edits = plan.force ? "overwrite" : plan.policy === "frozen" ? "fail" : "warn";
  let announced = false;
  const folders = await stageFolders({
    session,
    root,
    transaction,
    edits,
    typingsDirs,
    wanted: projects.flatMap(({ locations }) => [...locations.values()]),
    fetch: fetches
      ? (locked) => {
          if (!announced) session.report({ type: "stage", message: "Fetching and unpacking" });
          announced = true;
          return packages.prepared(locked);
        }
      : undefined,
    removeUnwanted: plan.policy !== "keep",
  });
  if (fetches) {
    for (const moved of findMovedOverrides(session, root, projects))
      session.warn("W_OVERRIDE_MOVED", describeMove(moved));
  }
  const touched = new Set(transaction.changed);

  for (const [at, { manifest }] of workspace.projects.entries()) {
    if (manifest.source && manifest.source.text !== loaded.projects[at]?.manifest.source?.text)
      transaction.writeFile(manifest.file, encodeText(manifest.source), { flush: true });
  }
  const links = readLinks(join(root, former.path, STATE_FOLDER), root, session.files);
  const linkedFiles = await plan.link?.(state, links, scope.selected);
  const wiring = await stageWiring({
    ...state,
    root,
    placement,
    edits,
    projects,
    folders,
    typingsDirs,
    bundleFiles: [join(root, former.bundle)],
    links,
    linkedFiles,
    expectsLeftovers: plan.expectsLeftovers,
    dropDeadReferences: plan.dropDeadReferences ?? false,
    state: folders.size > 0 ? scope.state : {},
  });
  if (placement.reason && folders.size > 0) {
    for (const { message, hint } of wiringRisks(session, workspace, allFacts, placement))
      session.warn("W_WIRING_RISK", `${message} ${hint}`);
  }
  plan.stage?.(state);
  const { moduleFolders } = wiring;
  const isFirst = Object.keys(saved.lockfile?.packages ?? {}).length === 0;
  const upkeep = {
    session,
    workspace,
    transaction,
    placement,
    lockfile,
    typingsDirs,
    folders,
    isFirst,
    hasModuleFolders: moduleFolders.length > 0,
  };
  if (saves) wiring.edits = await stageUpkeep(upkeep, wiring.edits);
  const locksTheSame = saves
    ? stageLockfile(lockfile, saved, workspace, transaction)
    : lockfile === saved.lockfile && former.path === placement.path;
  stageLockfileLayout(upkeep);
  plan.finish?.(state);

  const result = await describeOutcome({
    root,
    placement,
    lockfile,
    projects,
    before: {
      lockfile: saved.lockfile,
      locations: locksTheSame ? locations : saved.lockfile && locateTypings(workspace, saved.lockfile, former),
    },
    folders,
    touched,
    wiring,
    changed: transaction.changed.length > 0,
    dryRun: plan.dryRun ?? false,
    production: plan.production ?? false,
    warnings: session.warnings,
  });
  await transaction.commit(session.signal);
  return { result, moduleFolders };
}

function installedProjects(
  allFacts: ProjectFacts[],
  lockfile: Lockfile,
  all: Locations,
  { production = false }: SyncPlan,
): InstalledProject[] {
  return allFacts.map((facts) => {
    const locked = own(lockfile.projects, facts.project.id);
    const needed = locked && neededTypingKeys(locked, lockfile.packages, production);
    const locations = [...(all.get(facts.project.id) ?? [])].filter(([typingKey]) => needed?.has(typingKey));
    return { facts, locked, locations: new Map(locations) };
  });
}
