import { join } from "node:path";
import { mainEntry } from "../../declarations/entries.ts";
import { DEFAULT_COMPILER } from "../../declarations/options.ts";
import { changeProject } from "../../installer/change-project.ts";
import type { InstallResult } from "../../installer/results.ts";
import { quietly, type State } from "../../installer/state.ts";
import { type ProjectFacts, readWorkspaceFacts } from "../../project/facts.ts";
import { selectProjects } from "../../project/filter.ts";
import { InstalledPackage } from "../../project/installed.ts";
import { loadWorkspace, type Workspace } from "../../project/workspace.ts";
import { relativePosix } from "../../support/paths.ts";
import type { Session } from "../../support/session.ts";
import { listOf } from "../../support/text.ts";
import { withRehearsal } from "../rehearsal/rehearsal.ts";
import { BACKUP_FOLDER, backedUp } from "./backup.ts";
import { isGlobal, type OldManifest, readOldManifests } from "./manifests.ts";
import type { ConvertedProject } from "./migrate/outcome.ts";
import { filesOf, planMigration } from "./migrate/plan.ts";
import { convertProject } from "./migrate/project.ts";
import { rehearseMigration } from "./migrate/rehearse.ts";
import type { MigrateOptions, MigrateResult } from "./migrate/results.ts";
import { warnOfOldSyntax } from "./old-syntax.ts";
import { readOldSettings } from "./rc.ts";
import { readTpmFolders, tpmCallers } from "./tpm/project.ts";

/** Converts tsd.json, typings.json or TPM's folders, and installs. There is no result where the projects have none. */
export async function migrateOldProject(outer: Session, options: MigrateOptions): Promise<MigrateResult | undefined> {
  const { force, filter } = options;
  if ((await oldProjects(quietly(outer), await loadWorkspace(outer), filter)).length === 0) return undefined;
  const { session, rewriteUrl } = readOldSettings(outer);
  return changeProject(session, options, async (state) => {
    const { workspace, changes } = state;
    session.report({ type: "stage", message: "Working out the changes" });
    const projects: ConvertedProject[] = [];
    for (const [facts, manifests] of await oldProjects(state.session, workspace, filter))
      projects.push(await convertProject(state, facts, manifests, rewriteUrl));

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
