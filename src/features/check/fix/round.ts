// One round of `check --fix`: choose remedies in rehearsal, make them, install, and compile what is really there.
import { commit, withState } from "../../../installer/change-project.ts";
import { quietly, readState, type State } from "../../../installer/state.ts";
import { InstalledPackage } from "../../../project/installed.ts";
import type { ManagerStep } from "../../../project/package-manager/step.ts";
import { FileReader } from "../../../support/files.ts";
import { type OverlayChange, OverlayReader } from "../../../support/overlay.ts";
import { isTypesPackage } from "../../../support/package-names.ts";
import { toPosix } from "../../../support/paths.ts";
import { remember } from "../../../support/records.ts";
import type { Session } from "../../../support/session.ts";
import { listOf, plural } from "../../../support/text.ts";
import { majorOf } from "../../../support/versions.ts";
import { type Outcome, type Question, type Rehearsal, withRehearsal } from "../../rehearsal/rehearsal.ts";
import type { NewError, RehearsalSummary } from "../../rehearsal/results.ts";
import type { Subject } from "../../rehearsal/trace.ts";
import type { Diagnosis } from "../finding.ts";
import { Cause, climb, type Judge } from "./climb.ts";
import { type Drafted, draftRepairs, type ProjectRepair } from "./draft.ts";
import type { FixPlan } from "./fix.ts";
import { beyondRange, ladder, type Site } from "./ladder.ts";
import { wasHiddenByMend } from "./mends.ts";

export interface Round {
  causes: Cause[];
  /** Those whose remedies were made. */
  made: Cause[];
  /** What the last compile shows those to have removed. */
  cured: Diagnosis[];
  drafted: Drafted;
  step?: ManagerStep;
  summary: RehearsalSummary;
}

/** Thrown to have a commit taken back. */
class MadeWorse extends Error {
  readonly errors: NewError[];

  constructor(errors: NewError[]) {
    super("The changes added errors.");
    this.errors = errors;
  }
}

export function repairOnce(session: Session, plan: FixPlan): Promise<Round> {
  const { inventory, service, force } = plan;
  const allFacts = inventory.projects.map(({ facts }) => facts);
  const work = async (state: State, rehearsal: Rehearsal): Promise<Round> => {
    const site = { state, inventory, tree: rehearsal.installed.tree };
    const causes = await causesOf(site, plan.diagnoses);
    const judge = new Trials(state, rehearsal, plan);
    for (;;) {
      const made = await climb(causes, judge, force);
      for (const cause of causes)
        if (!cause.remedy && !cause.outage) cause.outOfRange ??= await cureBeyondRange(site, cause, judge);
      if (made.length === 0)
        return { causes, made, cured: [], drafted: { edits: [], changes: [] }, summary: rehearsal.summary([]) };
      try {
        const { outcome, ...committed } = await make(session, plan, made, judge, rehearsal);
        const isCured = ({ diagnoses }: Cause): boolean =>
          diagnoses.every(
            ({ blame }) =>
              blame?.errors.length && outcome.compilations.size > 0 && outcome.remaining(blame.errors).length === 0,
          );
        const cured = causes.filter(
          (cause) =>
            isCured(cause) ||
            (made.includes(cause) && (!cause.diagnoses[0].blame?.errors.length || outcome.compilations.size === 0)),
        );
        return {
          causes,
          made,
          cured: cured.flatMap(({ diagnoses }) => diagnoses),
          ...committed,
          summary: rehearsal.summary(outcome.added),
        };
      } catch (error) {
        if (!(error instanceof MadeWorse)) throw error;
        service.forget();
        // No rehearsal shows these errors, so there is no searching for an untraced one's culprit.
        const blamed = error.errors.map((it) => judge.trace(it, made));
        const culprits = blamed.some((some) => some.length > 0) ? new Set(blamed.flat()) : made;
        for (const cause of culprits)
          await cause.reject(error.errors.filter((_, at) => blamed[at]?.includes(cause) || !blamed[at]?.length));
      }
    }
  };
  return withState(quietly(session), true, (state) =>
    withRehearsal(session, allFacts, inventory.workspace, (rehearsal) => work(state, rehearsal), {
      service,
      compiler: "project-or-own",
    }),
  );
}

/** Findings that ask for the same repair are one cause. Those that know their repair come first. */
async function causesOf(site: Site, diagnoses: Diagnosis[]): Promise<Cause[]> {
  const causes = new Map<string, Cause>();
  for (const diagnosis of diagnoses.toSorted((a, b) => Number(!a.repair) - Number(!b.repair))) {
    const { repair, blame, project } = diagnosis;
    const key = JSON.stringify([
      repair,
      blame?.suspects,
      blame?.mends,
      repair?.kind === "install" && repair.unlock && project,
    ]);
    causes.get(key)?.diagnoses.push(diagnosis);
    remember(causes, key, () => new Cause(diagnosis, ladder(site, diagnosis)));
  }
  await Promise.all([...causes.values()].map((cause) => cause.advance()));
  return [...causes.values()];
}

/** It is rehearsed like any remedy, so that the report names no upgrade that wouldn't help. */
async function cureBeyondRange(site: Site, { diagnoses }: Cause, judge: Judge): Promise<Cause["remedy"]> {
  const errors = diagnoses.flatMap(({ blame }) => blame?.errors ?? []);
  const probe = new Cause(diagnoses[0], beyondRange(site, diagnoses[0]));
  for (await probe.advance(); probe.remedy; await probe.advance()) {
    const { added, remaining, compilations } = await judge.trial([probe]);
    if (compilations.size > 0 && added.length + remaining(errors).length === 0) return probe.remedy;
  }
  return undefined;
}

/** Reads the project anew under the lock: a rehearsal takes long enough for someone to have saved a file. */
async function make(
  session: Session,
  plan: FixPlan,
  made: Cause[],
  judge: Trials,
  rehearsal: Rehearsal,
): Promise<Pick<Round, "drafted" | "step"> & { outcome: Outcome }> {
  const { dryRun, install, force } = plan;
  let outcome = await judge.trial(made);
  if (!dryRun) await rehearsal.compileAsItIs();
  return withState(session, dryRun, async (state) => {
    const drafted = await (await draftRepairs(state, repairsOf(made), plan))();
    const confirm = async (step: ManagerStep | undefined): Promise<void> => {
      if (!step?.ran) return;
      outcome = await judge.onDisk(made);
      if (outcome.added.length > 0 && !force) throw new MadeWorse(outcome.added);
    };
    const step = await commit(state, { dryRun, install, confirm });
    if (!dryRun && !step?.ran) plan.service.forget();
    return { drafted, step, outcome };
  });
}

const repairsOf = (causes: Cause[]): ProjectRepair[] =>
  causes.flatMap(
    ({ remedy, diagnoses: [{ project }] }) => remedy?.repairs.map((repair) => ({ project, ...repair })) ?? [],
  );

function subjectOf(cause: Cause): Subject {
  const [{ name, project }] = cause.diagnoses;
  const names = repairsOf([cause]).flatMap((repair) =>
    "package" in repair ? repair.package : repair.kind === "files" ? repair.files.map(({ path }) => path) : [],
  );
  return { names: [name, ...names], project };
}

/** Puts sets of remedies to the compiler. */
class Trials implements Judge {
  readonly #state: State;
  readonly #rehearsal: Rehearsal;
  readonly #plan: FixPlan;
  readonly #predictions = new Map<string, Promise<OverlayChange[]>>();

  constructor(state: State, rehearsal: Rehearsal, plan: FixPlan) {
    this.#state = state;
    this.#rehearsal = rehearsal;
    this.#plan = plan;
  }

  trial(chosen: Cause[], sought?: Question["sought"]): Promise<Outcome> {
    const inspect = chosen.some(({ diagnoses }) =>
      diagnoses.some(({ blame }) => blame?.errors.some(({ isHidden }) => isHidden)),
    );
    const labels = chosen.flatMap(({ remedy }) => remedy?.label ?? []);
    const label = `with ${labels.length === 1 ? labels[0] : plural(labels.length, "fix", "fixes")}`;
    return this.#ask(chosen, { label, sought, inspect });
  }

  /** The next examination needs the same compile, inspected. */
  onDisk(made: Cause[]): Promise<Outcome> {
    return this.#ask(made, { label: "as it is installed now", isOnDisk: true, inspect: true });
  }

  readonly trace = (error: NewError, chosen: Cause[]): Cause[] => this.#rehearsal.trace(error, chosen, subjectOf);

  async #ask(chosen: Cause[], question: Question): Promise<Outcome> {
    const { session, remote, workspace } = this.#state;
    const repairs = repairsOf(chosen);
    const changes = await remember(this.#predictions, JSON.stringify(repairs), () =>
      this.#rehearsal.predict(
        async (draft) => void (await draftRepairs(await readState(session, draft, remote), repairs, this.#plan)),
      ),
    );
    const found = await this.#rehearsal.outcome(changes, question);
    const outcome = {
      ...found,
      added: found.added.filter((error) => !wasHiddenByMend(error, repairs, workspace.root)),
    };
    if (outcome.added.length > 0) return outcome;
    const moved = new Set(
      repairs.flatMap((repair) => ("package" in repair && isTypesPackage(repair.package) ? repair.package : [])),
    );
    return {
      ...outcome,
      added: await this.#splits(outcome, moved, question.isOnDisk ? new FileReader() : new OverlayReader(changes)),
    };
  }

  /** Two majors of one typing may compile, but their types don't mix, and `check` would report them next. */
  async #splits({ compilations }: Outcome, moved: Set<string>, files: FileReader): Promise<NewError[]> {
    const splits: NewError[] = [];
    for (const [target, after] of compilations) {
      for (const [name, folders] of copiesIn(after.files)) {
        if (!moved.has(name) || folders.size < 2) continue;
        const versions = [...folders].flatMap((folder) => new InstalledPackage(folder, files).version ?? []);
        const before = copiesIn((await this.#rehearsal.before(target)).files).get(name)?.size ?? 0;
        const message = `The compiler would load "${name}" in two majors: ${listOf(versions)}.`;
        if (new Set(versions.map(majorOf)).size > 1 && before < folders.size)
          splits.push({ config: target.label, code: 0, message });
      }
    }
    return splits;
  }
}

/** The folders of each `@types` package among a program's files. */
function copiesIn(files: string[]): Map<string, Set<string>> {
  const copies = new Map<string, Set<string>>();
  for (const file of files) {
    const [folder, name] = /^.*\/node_modules\/(@types\/[^/]+)/.exec(toPosix(file)) ?? [];
    if (folder && name) remember(copies, name, () => new Set()).add(folder);
  }
  return copies;
}
