// `check --fix`: choose remedies in rehearsal, make them at once, install, and compile what is really there.

import { join } from "node:path";
import { commit, withState } from "../../../installer/change-project.ts";
import type { ManagerStep } from "../../../project/package-manager/step.ts";
import { FileReader } from "../../../support/files.ts";
import { isDeclarationFile } from "../../../support/paths.ts";
import { listOf } from "../../../support/text.ts";
import { PackageGraph } from "../../rehearsal/package-graph.ts";
import type { Outcome } from "../../rehearsal/rehearsal.ts";
import type { NewError, RehearsalSummary } from "../../rehearsal/results.ts";
import type { CheckResult } from "../check.ts";
import { type Examination, examine } from "../examine.ts";
import { causeOf, type Diagnosis, isFixable } from "../finding.ts";
import { type Cause, errorsToRemove, repairsOf, shownIn, Trials } from "./climb.ts";
import { type Drafted, draftRepairs } from "./draft.ts";

export type Fixes = Pick<CheckResult, "heldBack" | "edits" | "changes" | "packageManager" | "next"> & {
  fixed: Diagnosis[];
  /** What is still wrong; after a dry run, all that was found. None of it promises a fix that was tried in vain. */
  left: Examination;
  rehearsal: RehearsalSummary;
};

// One repair can uncover the next, as when a file that couldn't be parsed has other errors too.
const MOST_ROUNDS = 4;

const subjectOf = ({ code, name, project }: Diagnosis): string => JSON.stringify([code, name, project]);
const attemptOf = (it: Diagnosis): string =>
  JSON.stringify([causeOf(it), it.project, it.repair, errorsToRemove(it).length]);

/** A rule about versions doesn't get to take back what an earlier round has proved. */
const goesBack = ({ repair, suspects, project }: Diagnosis, made: Cause[]): boolean =>
  !suspects &&
  repair?.kind === "dependency" &&
  !repair.section &&
  repairsOf(made).some((it) => it.project === project && "package" in it && it.package === repair.package);

/** Thrown to have a commit taken back. */
class TakenBack extends Error {}

export async function applyFixes(first: Examination): Promise<Fixes> {
  const { session, run } = first.context;
  const { dryRun = false, strict = false } = run.options;
  const rehearsal: RehearsalSummary = { compiled: [], skipped: [], newErrors: [] };
  const fixes: Fixes = { fixed: [], left: first, heldBack: [], rehearsal, edits: [], changes: [] };
  /** The causes that have had their turn. */
  const attempts = new Map<string, Cause>();
  const made: Cause[] = [];
  const isOpen = (diagnosis: Diagnosis): boolean => isFixable(diagnosis) && (strict || !diagnosis.isAdvice);

  // A second pass is for what only the real install shows, such as a mend that takes the new release's code.
  let mayPassNow = false;
  for (let pass = 0; pass < MOST_ROUNDS; pass++) {
    const open = ({ diagnoses }: Examination, earlier: Cause[]): Diagnosis[] =>
      diagnoses.filter((it) => isOpen(it) && !goesBack(it, [...made, ...earlier]));
    if (!mayPassNow && open(fixes.left, []).every((it) => attempts.has(attemptOf(it)))) break;
    const trials = new Trials(fixes.left.context);
    const { causes, passed, uncovered, outcome, step, edits, changes } = await repair(fixes.left, trials, open);
    // One that only waited for a contradicting remedy has not had its turn.
    for (const cause of causes.filter((it) => !it.remedy || passed.includes(it)))
      for (const it of cause.diagnoses) attempts.set(attemptOf(it), cause);
    made.push(...passed);
    // What other declarations stood in the way of may have been cleared by the remedies that were made.
    mayPassNow = causes.some(
      ({ remedy, heldBack }) =>
        !remedy &&
        heldBack?.errors.every(({ file = "" }) => isDeclarationFile(file)) &&
        !trials.failures.has(heldBack.label),
    );
    for (const caution of passed.flatMap(({ remedy }) => remedy?.caution ?? []))
      session.warn("W_LIBRARY_UPDATED", caution);
    fixes.edits.push(...edits);
    fixes.changes.push(...changes);
    if (pass === 0 || passed.length > 0)
      fixes.rehearsal = trials.rehearsal.summary([...fixes.rehearsal.newErrors, ...(outcome?.added ?? [])]);
    if (step) Object.assign(fixes, { packageManager: step, ...(!step.ran && { next: step.command }) });
    if (!outcome) break;

    const tried = [...new Set([...causes, ...passed])];
    if (dryRun || step?.ran === false) {
      const isCured = (cause: Cause): boolean => {
        const errors = outcome.compilations.size > 0 ? cause.diagnoses.flatMap(errorsToRemove) : [];
        return errors.length > 0 ? outcome.remaining(errors).length === 0 : passed.includes(cause);
      };
      fixes.fixed.push(...tried.filter(isCured).flatMap(({ diagnoses }) => diagnoses));
      // What a remedy has only partly removed gets another turn once that is installed.
      for (const it of passed.flatMap(({ diagnoses }) => diagnoses)) attempts.delete(attemptOf(it));
      const diagnoses = fixes.left.diagnoses.filter((it) => dryRun || !fixes.fixed.includes(it));
      fixes.left = { ...fixes.left, diagnoses: [...diagnoses, ...uncovered] };
      break;
    }
    fixes.left = await examine({ ...session, files: new FileReader() }, run);
    const left = new Set(fixes.left.diagnoses.map(subjectOf));
    fixes.fixed = [...fixes.fixed, ...tried.flatMap(({ diagnoses }) => diagnoses)].filter(
      (it) => !left.has(subjectOf(it)),
    );
  }

  const unfixed = fixes.left.diagnoses.filter((diagnosis) => isOpen(diagnosis) && !fixes.fixed.includes(diagnosis));
  const failures = new Set(unfixed.flatMap((diagnosis) => attempts.get(attemptOf(diagnosis)) ?? []));
  fixes.heldBack = [...failures].flatMap(({ diagnoses: [{ name, project }], heldBack }) =>
    heldBack ? { name, project, change: heldBack.label, errors: heldBack.errors } : [],
  );
  const diagnoses = fixes.left.diagnoses.map((it) => {
    if (!unfixed.includes(it)) return it;
    if (goesBack(it, made))
      return {
        ...it,
        ...NO_FIX,
        command: undefined,
        hint: "--fix has just chosen this version, to settle another finding.",
      };
    const cause = attempts.get(attemptOf(it));
    // What was not reached in this run may be in the next.
    return cause ? unfixable(it, cause) : it;
  });
  return { ...fixes, left: { ...fixes.left, diagnoses } };
}

interface Repaired extends Drafted {
  /** Those that the disk shows. */
  causes: Cause[];
  /** Those whose remedies were made, with those that only the rehearsal of others uncovered. */
  passed: Cause[];
  /** What only the rehearsal shows, and has no remedy for. */
  uncovered: Diagnosis[];
  /** Of the last compile. Missing where nothing was made. */
  outcome?: Outcome;
  step?: ManagerStep;
}

/** Rehearses until no remedy uncovers more, and commits. If the real install belies that, it starts over without the culprits. */
async function repair(
  onDisk: Examination,
  trials: Trials,
  open: (seen: Examination, earlier: Cause[]) => Diagnosis[],
): Promise<Repaired> {
  const { session, run } = onDisk.context;
  const { service, options } = run;
  const { dryRun = false, force = false, install } = options;
  const { root } = onDisk.context.inventory.workspace;
  const { causes, passed } = await trials.solve({ ...onDisk, diagnoses: open(onDisk, []), earlier: [] }, force);
  if (passed.length === 0) return { causes, passed, uncovered: [], edits: [], changes: [] };
  const seen = new Set(causes.flatMap(({ diagnoses, remedy }) => (remedy ? [] : diagnoses.map(attemptOf))));
  const unexplained =
    onDisk.ownErrors.length + causes.flatMap((it) => (it.remedy ? [] : it.diagnoses.flatMap(errorsToRemove))).length;
  // A library's new release often needs typings that `skipLibCheck` keeps quiet about.
  const question = passed.some(({ remedy }) => remedy?.caution) ? { inspect: true } : {};
  let outcome = await trials.ask([], passed, question);
  let uncovered: Diagnosis[] = [];
  for (let round = 1; round < MOST_ROUNDS; round++) {
    const hidden = [...outcome.compilations.values()].flatMap((it) => it.hidden ?? []);
    if (shownIn(outcome).length + hidden.length <= unexplained || outcome.added.some(({ code }) => code === 0)) break;
    for (const it of passed.flatMap(({ diagnoses }) => diagnoses)) seen.add(attemptOf(it));
    const next = await trials.examine(passed);
    const diagnoses = open(next, passed).filter((it) => !seen.has(attemptOf(it)));
    const { passed: more } = await trials.solve({ ...next, diagnoses, earlier: [...passed] }, force);
    if (more.length === 0) {
      const known = new Set(onDisk.diagnoses.map(subjectOf));
      uncovered = next.diagnoses.filter((it) => it.errors && !known.has(subjectOf(it)));
      break;
    }
    passed.push(...more);
    outcome = await trials.ask([], passed);
  }

  const confirm = async (step: ManagerStep | undefined): Promise<void> => {
    // Without a rehearsal, an edit that needs no install is judged here too.
    if (step ? !step.ran : outcome.compilations.size > 0) return;
    // The next examination needs the same compile, inspected.
    outcome = await trials.ask([], passed, { label: "as it is installed now", isOnDisk: true, inspect: true });
    // No rehearsal shows these errors, so there is no searching for an untraced one's culprit.
    const graph = new PackageGraph(new FileReader());
    const blamed = outcome.added.map((error) => {
      const close = trials.trace(error, passed);
      return close.length > 0 ? close : passed.filter((cause) => brings(cause, error, graph, root));
    });
    const failed = passed.flatMap((cause) => {
      const added = outcome.added.filter((_, at) => blamed[at]?.includes(cause) || !blamed[at]?.length);
      const isCulprit = blamed.flat().length > 0 ? blamed.flat().includes(cause) : added.length > 0;
      const isUseless = cause.errors.length > 0 && outcome.remaining(cause.errors).length === cause.errors.length;
      return isCulprit || isUseless ? { label: cause.remedy?.label ?? "", added: isCulprit ? added : [] } : [];
    });
    if (force || failed.length === 0) return;
    for (const { label, added } of failed) trials.failures.set(label, added);
    throw new TakenBack();
  };
  if (!dryRun) await trials.rehearsal.compileAsItIs(outcome.compilations.size > 0 && shownIn(outcome).length === 0);
  try {
    // The project is read anew under the lock: a rehearsal takes long enough for someone to have saved a file.
    return await withState({ ...session, files: new FileReader() }, dryRun, async (state) => {
      const drafted = await (await draftRepairs(state, repairsOf(passed), onDisk.context))();
      const step = await commit(state, { dryRun, install, confirm });
      if (!dryRun && !step?.ran) service.forget();
      return { causes, passed, uncovered, outcome, step, ...drafted };
    });
  } catch (error) {
    if (!(error instanceof TakenBack)) throw error;
    service.forget();
    return repair(onDisk, trials, open);
  }
}

/** Whether an error lies in a package that one of a remedy's depends on. */
function brings(cause: Cause, { file = "" }: NewError, graph: PackageGraph, root: string): boolean {
  const owner = graph.ownerOf(join(root, file));
  const moved = repairsOf([cause]).flatMap((it) =>
    "package" in it ? { from: join(root, it.project), name: it.package, spec: "*" } : [],
  );
  return owner !== undefined && graph.reach(moved).has(owner);
}

const NO_FIX = { repair: undefined, suspects: undefined, mends: undefined };

function unfixable(diagnosis: Diagnosis, { heldBack, useless, outOfRange, outage }: Cause): Diagnosis {
  const { command, hint, suspects } = diagnosis;
  const upgrade =
    outOfRange &&
    `${outOfRange.label} removes the errors and adds none. It is outside the declared range, so --fix leaves it to you.`;
  const tried =
    useless.length > 0
      ? `The errors stay with ${listOf(useless, 4)}.`
      : "No other release is within reach, and no mend could be proved.";
  const outcome = heldBack ? `--fix held back ${heldBack.label}.` : suspects && !upgrade && (outage ?? tried);
  return {
    ...diagnosis,
    ...NO_FIX,
    // Whoever followed the command would make the very change that was held back.
    command: heldBack ? undefined : command,
    hint: [outcome, upgrade ?? hint].filter(Boolean).join(" ") || undefined,
  };
}
