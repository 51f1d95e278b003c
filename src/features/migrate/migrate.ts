import { join } from "node:path";
import { commit, withState } from "../../installer/change-project.ts";
import { describeFiles } from "../../installer/describe.ts";
import { chooseHome, reasonAgainstTypings } from "../../installer/homes/choose-home.ts";
import { linkerFor } from "../../installer/homes/linker.ts";
import { readHeld } from "../../installer/homes/package-json/held.ts";
import { quietly, readState, type State } from "../../installer/state.ts";
import { type ProjectFacts, readWorkspaceFacts } from "../../project/facts.ts";
import { selectProjects } from "../../project/filter.ts";
import type { ManagerStep } from "../../project/package-manager/step.ts";
import { DtspmError } from "../../support/errors.ts";
import { operate } from "../../support/operate.ts";
import type { OverlayChange } from "../../support/overlay.ts";
import { relativePosix } from "../../support/paths.ts";
import { dig } from "../../support/records.ts";
import { BACKUP_FOLDER } from "../legacy/backup.ts";
import type * as legacy from "../legacy/migrate/results.ts";
import type { MigratedEntry } from "../legacy/migrate/results.ts";
import { migrateOldProject } from "../legacy/migrate.ts";
import { sift } from "../rehearsal/hold-back.ts";
import { type Rehearsal, withRehearsal } from "../rehearsal/rehearsal.ts";
import { describeError, type NewError } from "../rehearsal/results.ts";
import { type Candidate, candidatesOf } from "./candidates.ts";
import { type MoveInput, planMove } from "./move.ts";

export interface MigrateOptions extends legacy.MigrateOptions {
  /** Moves the typings even where `auto` would not take typings/, and records that in the manifest. */
  wiring?: "paths";
}

export interface MigrateResult extends legacy.MigrateResult {
  /** Set when nothing was changed because the typings are better off in package.json: why, as a clause. */
  refused?: string;
}

/** Converts tsd.json, typings.json or TPM's folders, or else moves the `@types` packages of package.json into typings/. */
export function migrate(options: MigrateOptions = {}): Promise<MigrateResult> {
  return operate(
    options,
    async (session) =>
      (await migrateOldProject(session, options)) ??
      withState(session, options.dryRun ?? false, (state) => migrateEntries(state, options)),
  );
}

async function migrateEntries(state: State, options: MigrateOptions): Promise<MigrateResult> {
  const { session, workspace } = state;
  const allFacts = await readWorkspaceFacts(session, workspace);
  const picked = selectProjects(workspace, options.filter, session.cwd);
  const selected = allFacts.filter(({ project }) => picked.includes(project));
  if (!selected.some(({ managed }) => managed.size > 0)) {
    const message = "There is no tsd.json, typings.json, folder of TPM's or @types dependency here.";
    const hint = state.saved.lockfile
      ? "The typings are with dtspm already: `dtspm list` shows them."
      : "Run `dtspm install`, or give the old project's folder with --cwd.";
    throw new DtspmError("E_NOTHING_TO_MIGRATE", message, { file: workspace.root, hint });
  }
  const refused = !options.wiring && (await reasonToStay(state, allFacts));
  if (refused) return { ...unchanged(state), refused };

  session.report({ type: "stage", message: "Working out the changes" });
  const held = readHeld(allFacts, { ...state, files: state.changes });
  const candidates = (await Promise.all(selected.map((facts) => candidatesOf(state, facts, held)))).flat();
  const input = { allFacts, held, candidates, force: options.force, wiring: options.wiring };
  return withRehearsal(session, allFacts, workspace, (rehearsal) => moveEntries(state, rehearsal, input, options));
}

/** Why `auto` would not take typings/, the `@types` entries aside. A workspace that has chosen a home keeps it. */
async function reasonToStay(state: State, allFacts: ProjectFacts[]): Promise<string | undefined> {
  const placement = await chooseHome(state, allFacts);
  if (!(await linkerFor(placement)).entries) return undefined;
  if (!placement.reason && !state.saved.lockfile) return 'the manifest has "wiring": "node-modules"';
  if (state.saved.lockfile) return placement.reason ?? "they were installed there";
  return reasonAgainstTypings(state, allFacts);
}

async function moveEntries(
  state: State,
  rehearsal: Rehearsal,
  input: MoveInput,
  options: MigrateOptions,
): Promise<MigrateResult> {
  const { session, workspace, changes, remote } = state;
  const free = input.candidates.filter(({ tie }) => !tie);
  const predict = (candidates: Candidate[]): Promise<OverlayChange[]> =>
    rehearsal.predict(
      async (draft) =>
        void (await planMove(await readState(quietly(session), draft, remote), { ...input, candidates })),
    );
  const trial = async (chosen: Candidate[]): Promise<NewError[]> =>
    rehearsal.newErrors(await predict(chosen), `with ${chosen.length} of ${free.length} moved`);
  const trace = (error: NewError, chosen: Candidate[]): Candidate[] =>
    rehearsal.trace(error, chosen, ({ listed, id }) => ({ names: [listed.package], project: id }));
  const { accepted, held } = options.force
    ? { accepted: free, held: new Map<Candidate, NewError[]>() }
    : await sift(free, trial, trace);
  const newErrors = options.force && free.length > 0 ? await trial(free) : [];

  const fileOf = ({ facts }: Candidate): string =>
    relativePosix(workspace.root, join(facts.project.dir, "package.json"));
  const report = {
    manifests: [...new Set(accepted.map(fileOf))],
    entries: input.candidates.map((candidate): MigratedEntry => {
      const { name, listed, section, packages, spec, facts } = candidate;
      const request = String(dig(facts.project.packageJson, section, listed.name));
      const entry = { name: listed.name, manifest: fileOf(candidate), request };
      const tie = candidate.tie ?? "without it there, the project has new compiler errors";
      if (!accepted.includes(candidate)) return { ...entry, status: "kept", reason: `in package.json: ${tie}` };
      return { ...entry, status: "mapped", typing: name, spec, reason: `stays at ${packages.get(name)?.version}` };
    }),
    heldBack: [...held].map(([{ name, id, listed }, errors]) => ({
      name,
      project: id,
      change: `moving ${listed.name}`,
      errors,
    })),
    rehearsal: rehearsal.summary(newErrors),
  };
  if (accepted.length === 0) return { ...unchanged(state), ...report };

  const { result, ignored } = await planMove(state, { ...input, candidates: accepted });
  const listings = report.manifests.map((file) => join(workspace.root, file));
  const edited = await describeFiles(changes, listings, workspace.root);
  // The rehearsal only predicts what the package manager removes, so what it really left is compiled too.
  const isProved = !options.force && !state.dryRun && rehearsal.isPossible;
  const predicted = isProved ? await predict(accepted) : [];
  if (isProved) await rehearsal.compileAsItIs();
  const confirm = async (step: ManagerStep | undefined): Promise<void> => {
    const { added } = step?.ran
      ? await rehearsal.outcome(predicted, { label: "as installed", isOnDisk: true })
      : { added: [] };
    if (added.length === 0) return;
    const message = `After \`${step?.command}\` the project had new compiler errors, so everything was put back:`;
    throw new DtspmError("E_NEW_ERRORS", [message, ...added.slice(0, 5).map((error) => `  ${describeError(error)}`)], {
      hint: "Leave the typings in package.json, or add --force to move them all the same.",
    });
  };
  const step = await commit(state, { ...options, confirm: isProved ? confirm : undefined });
  return {
    ...unchanged(state),
    ...result,
    ...report,
    configChanges: [...edited, ...result.configChanges],
    ignored,
    packageManager: step,
    ...(step && !step.ran && { next: step.command }),
  };
}

function unchanged({ workspace, dryRun, session }: State): MigrateResult {
  return {
    root: workspace.root,
    path: "node_modules/@types",
    wiring: "node-modules",
    dryRun,
    changed: false,
    ...{ typings: [], libraries: [], changes: [], wired: [], configChanges: [], references: [] },
    ...{ manifests: [], entries: [], ignored: [], heldBack: [] },
    rehearsal: { compiled: [], skipped: [], newErrors: [] },
    backup: { folder: BACKUP_FOLDER, files: [] },
    warnings: session.warnings,
  };
}
