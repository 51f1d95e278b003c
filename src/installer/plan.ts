// An install as a value: what the workspace needs is resolved to a lockfile, and its home turns that into changes.
import { join } from "node:path";
import { type ProjectFacts, readWorkspaceFacts } from "../project/facts.ts";
import { LOCKFILE_VERSION } from "../project/lockfile.ts";
import { storedPlacement } from "../project/placement.ts";
import { STATE_FOLDER } from "../project/places.ts";
import { describeFiles } from "./describe.ts";
import { chooseHome } from "./homes/choose-home.ts";
import { type InstallRequest, linkerFor, type Resolved } from "./homes/linker.ts";
import { relock } from "./relock.ts";
import type { InstallResult } from "./results.ts";
import { scopeOf } from "./scope.ts";
import type { State } from "./state.ts";

/** Adds to the state's changes all that makes the lockfile, the typings and the wiring what they should be. */
export async function planInstall(state: State, request: InstallRequest): Promise<InstallResult> {
  return linkInstall(state, await resolveInstall(state, request), request);
}

/** The first half, for a command that needs the versions before it can edit a manifest. */
export async function resolveInstall(state: State, request: InstallRequest): Promise<Resolved> {
  const { session, workspace } = state;
  const facts = await readWorkspaceFacts(session, workspace);
  const placement = await chooseHome(state, facts, request);
  const linker = await linkerFor(placement);
  const held = await linker.read(state, facts, request);
  const stateDir = join(workspace.root, storedPlacement(workspace, state.saved.lockfile).path, STATE_FOLDER);
  const scope = await scopeOf(session, workspace, facts, held.isMovingIn ? undefined : request.filter, stateDir);
  for (const part of ["selected", "active"] as const)
    scope[part] = held.allFacts.filter((_facts, at) => scope[part].includes(facts[at] as ProjectFacts));
  const lockfile = await relock({ ...state, ...request, ...held, allFacts: scope.selected, catalog: state.packages });
  return { ...held, placement, linker, scope, lockfile };
}

export async function linkInstall(state: State, resolved: Resolved, request: InstallRequest): Promise<InstallResult> {
  const { changes, workspace } = state;
  const cleaned =
    request.policy === "frozen" || request.policy === "keep"
      ? []
      : await upgradeProject(state, resolved, request.force);
  const result = await resolved.linker.link(state, resolved, request);
  const others = (await describeFiles(changes, cleaned, workspace.root)).filter(
    ({ file }) => !result.configChanges.some((change) => change.file === file),
  );
  return { ...result, changed: changes.differences().length > 0, configChanges: [...result.configChanges, ...others] };
}

/** Takes out what dtspm 0.1 kept in other programs' files. Returns the user's files that this edits. */
export async function upgradeProject(state: State, { isMovingIn }: Resolved, force?: boolean): Promise<string[]> {
  const { lockfile } = state.saved;
  if (!lockfile || lockfile.lockfileVersion >= LOCKFILE_VERSION) return [];
  return (await import("./upgrade/upgrade.ts")).removeOldSetup(state, lockfile, !isMovingIn, force);
}
