import { basename, join } from "node:path";
import { mainEntry } from "../../declarations/entries.ts";
import { DEFAULT_COMPILER } from "../../declarations/options.ts";
import { lockedPackageOf } from "../../installer/manifest-changes.ts";
import { neededTypingKeys } from "../../installer/resolve/leave-out.ts";
import { AUTOMATIC } from "../../installer/resolve/request.ts";
import type { InstallResult } from "../../installer/results.ts";
import { quietly, readState, type State, trialOf } from "../../installer/state.ts";
import { type ProjectFacts, readWorkspaceFacts } from "../../project/facts.ts";
import { selectProjects } from "../../project/filter.ts";
import { InstalledPackage } from "../../project/installed.ts";
import type { LockedProject, Lockfile } from "../../project/lockfile.ts";
import { loadWorkspace, type Workspace } from "../../project/workspace.ts";
import type { Packages } from "../../sources/packages.ts";
import type { ChangeOptions } from "../../support/change-options.ts";
import { DtspmError } from "../../support/errors.ts";
import type { OverlayChange } from "../../support/overlay.ts";
import { relativePosix } from "../../support/paths.ts";
import { own } from "../../support/records.ts";
import type { Session } from "../../support/session.ts";
import { listOf, plural } from "../../support/text.ts";
import { sift } from "../rehearsal/hold-back.ts";
import { type Rehearsal, withRehearsal } from "../rehearsal/rehearsal.ts";
import { describeError, type HeldBack, type NewError } from "../rehearsal/results.ts";
import { BACKUP_FOLDER, backedUp } from "./backup.ts";
import { isGlobal, type OldManifest, readOldManifests } from "./manifests.ts";
import { type ConvertedProject, convertProject, filesOf, planMigration } from "./migrate/convert.ts";
import type { IgnoredLibrary, MigrateOptions, MigrateResult } from "./migrate/results.ts";
import { changeOldProject } from "./rc.ts";
import { warnOfOldSyntax } from "./restore/compile.ts";
import { readTpmFolders, tpmCallers } from "./retire.ts";

/** Converts tsd.json, typings.json or TPM's folders, and installs. There is no result where the projects have none. */
export async function migrateOldProject(outer: Session, options: MigrateOptions): Promise<MigrateResult | undefined> {
  const { force, filter } = options;
  if ((await oldProjects(quietly(outer), await loadWorkspace(outer), filter)).length === 0) return undefined;
  return changeOldProject(outer, options, async (state) => {
    const { session, workspace, changes } = state;
    session.report({ type: "stage", message: "Working out the changes" });
    const projects: ConvertedProject[] = [];
    for (const [facts, manifests] of await oldProjects(state.session, workspace, filter))
      projects.push(await convertProject(manifests, { ...state, facts, dir: facts.project.dir }));

    const allFacts = await readWorkspaceFacts(session, workspace);
    const { ignored, heldBack, rehearsal } = await withRehearsal(session, allFacts, workspace, async (stage) => {
      const { newErrors, ...decided } = await rehearseMigration(stage, state, projects, options);
      return { ...decided, rehearsal: stage.summary(newErrors) };
    });
    const { result } = await planMigration(state, projects, ignored, { force, filter });
    for (const project of projects) warnOfPitfalls(project, state, result);
    return {
      ...result,
      manifests: projects.flatMap(({ manifests }) =>
        manifests.map(({ manifest }) => relativePosix(result.root, manifest.file)),
      ),
      entries: projects.flatMap(({ entries }) => entries),
      ignored,
      heldBack,
      rehearsal,
      backup: { folder: BACKUP_FOLDER, files: backedUp(changes, result.root) },
    };
  });
}

async function oldProjects(
  session: Session,
  workspace: Workspace,
  filter: string[] | undefined,
): Promise<[ProjectFacts, OldManifest[]][]> {
  const selected = selectProjects(workspace, filter, session.cwd);
  return (await readWorkspaceFacts(session, workspace)).flatMap((facts) => {
    if (!selected.includes(facts.project)) return [];
    const written = readOldManifests(facts.project.dir, session.files);
    // TPM is older than workspaces.
    const manifests =
      written.length > 0 || workspace.projects.length > 1 ? written : readTpmFolders(facts, session.files);
    return manifests.length > 0 ? [[facts, manifests]] : [];
  });
}

/** What may stop the migrated project from compiling. */
function warnOfPitfalls({ id, facts, manifests }: ConvertedProject, state: State, result: InstallResult): void {
  const { session, changes } = state;
  const globals = manifests.flatMap(({ conversions }) =>
    conversions.flatMap(({ entry, wanted: [own] }) => (own && isGlobal(entry) ? [own.name] : [])),
  );
  // An old global could be used anywhere. `export as namespace` makes one that only scripts may use.
  const umd = result.typings.filter(({ name, project, folder }) => {
    if (project !== id || !globals.includes(name)) return false;
    const typing = new InstalledPackage(join(result.root, folder), changes);
    return /^\s*export\s+as\s+namespace\b/m.test(typing.read(mainEntry(typing, DEFAULT_COMPILER) ?? "") ?? "");
  });
  if (umd.length > 0) {
    session.warn(
      "W_UMD_GLOBAL",
      `Today's types for ${listOf(umd.map(({ name }) => name))} are UMD modules. To go on using their globals in files that have imports, set "allowUmdGlobalAccess": true in the tsconfig.`,
    );
  }
  const kept = manifests.flatMap((converted) => filesOf(converted, true));
  warnOfOldSyntax(session, facts, kept, result, "install newer types");
  const callers = manifests[0]?.manifest.tool === "tpm" ? tpmCallers(facts.project.dir, changes) : [];
  if (callers.length > 0) {
    session.warn(
      "W_OLD_TASKS",
      `Take TPM out of ${listOf(callers.map((file) => relativePosix(result.root, file)))}: it would bring the old files back. \`dtspm install\` does the work of both its tasks.`,
    );
  }
}

/**
 * Leaves out the additions that would surprise the project, or add errors. The old entries have no version to stay on,
 * so the errors that they add are only listed.
 */
async function rehearseMigration(
  rehearsal: Rehearsal,
  state: State,
  projects: ConvertedProject[],
  { force, filter }: ChangeOptions,
): Promise<{ ignored: IgnoredLibrary[]; heldBack: HeldBack[]; newErrors: NewError[] }> {
  const ignored: IgnoredLibrary[] = [];
  const additions: Addition[] = [];
  const trial = await trialOf(state);
  const { lockfile } = (await planMigration(trial, projects, [], { force, filter })).resolved;
  const replaced = backedUp(trial.changes, state.workspace.root).map((file) => basename(file, ".d.ts"));
  for (const { id: project, manifests } of projects) {
    const superseded = manifests.flatMap(({ conversions }) => conversions.flatMap(({ supersedes = [] }) => supersedes));
    for (const addition of addedTypings(project, lockfile, state.saved.lockfile)) {
      const { name } = addition;
      // TPM gave every dependency its types, and an unlisted copy shows that the project has had them all along.
      const isNew = manifests[0]?.manifest.tool !== "tpm" && !replaced.includes(name);
      if (superseded.includes(name)) ignored.push({ name, project, reason: "its types are no longer needed" });
      else if (isNew && (await bringsGlobals(addition, lockfile, state.packages)))
        ignored.push({ name, project, reason: "its types have globals that the old manifest didn't load" });
      else additions.push(addition);
    }
  }

  const plan = (without: Addition[]): Promise<OverlayChange[]> =>
    rehearsal.predict(async (changes) => {
      const fresh = await readState(quietly(state.session), changes, state.remote);
      await planMigration(fresh, projects, [...ignored, ...without], { force, filter });
    });
  const errors = await rehearsal.newErrors(await plan([]), "after migrating");
  if (force || errors.length === 0) return { ignored, heldBack: [], newErrors: errors };
  const given = await plan(additions);
  const { held } = await sift(additions, async (chosen) => {
    const changes = await plan(additions.filter((addition) => !chosen.includes(addition)));
    return rehearsal.newErrors(changes, `with ${chosen.length} of ${plural(additions.length, "change")}`, given);
  });
  for (const { name, project } of held.keys())
    ignored.push({ name, project, reason: "its types would add compiler errors" });
  const newErrors = await rehearsal.newErrors(await plan([]), "after migrating");
  const fatal = newErrors.find(({ syntax, code }) => syntax || code === 0);
  const forcing = "`dtspm migrate --force` goes ahead all the same.";
  if (fatal?.syntax) {
    const message = `The project's TypeScript can't read what migrate would install: ${describeError(fatal)}`;
    throw new DtspmError("E_COMPILER_TOO_OLD", message, { hint: `Upgrade TypeScript first. ${forcing}` });
  }
  if (fatal) throw new DtspmError("E_REHEARSAL", `The rehearsal didn't finish. ${fatal.message}`, { hint: forcing });
  return { ignored, heldBack: [...held].map(([addition, blamed]) => ({ ...addition, errors: blamed })), newErrors };
}

type Addition = Omit<HeldBack, "errors">;

function addedTypings(project: string, lockfile: Lockfile, saved: Lockfile | undefined): Addition[] {
  const earlier = own(saved?.projects, project)?.requests;
  return Object.entries(own(lockfile.projects, project)?.requests ?? {}).flatMap(([name, { request }]): Addition[] => {
    const locked =
      request === AUTOMATIC && own(earlier, name)?.status !== "typed" && lockedPackageOf(lockfile, project, name);
    return locked ? [{ project, name, change: `${locked.package} ${locked.version}` }] : [];
  });
}

/** Whether an added typing, or one that comes only with it, declares anything that needs no import. */
async function bringsGlobals({ project, name }: Addition, lockfile: Lockfile, packages: Packages): Promise<boolean> {
  const locked = own(lockfile.projects, project) as LockedProject;
  const keysFor = (isAsked: (name: string, request: string) => boolean): Set<string> => {
    const requests = Object.entries(locked.requests).filter(([key, { request }]) => isAsked(key, request));
    return neededTypingKeys({ ...locked, requests: Object.fromEntries(requests) }, lockfile.packages, false);
  };
  const anyway = keysFor((_, request) => request !== AUTOMATIC);
  for (const key of keysFor((other) => other === name)) {
    const found = own(lockfile.packages, own(locked.typings, key)?.resolved ?? "");
    if (!found || (anyway.has(key) && key !== name)) continue;
    if ((await packages.prepared(found)).globals) return true;
  }
  return false;
}
