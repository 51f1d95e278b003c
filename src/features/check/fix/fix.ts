// `check --fix`: rounds of repair and examination, until an examination finds nothing new to repair.
import type { CompileService } from "../../../compiler/service/service.ts";
import { type Inventory, takeInventory } from "../../../installer/inventory.ts";
import type { ManagerStep } from "../../../project/package-manager/step.ts";
import { FileReader } from "../../../support/files.ts";
import type { Session } from "../../../support/session.ts";
import { listOf } from "../../../support/text.ts";
import type { HeldBack, RehearsalSummary } from "../../rehearsal/results.ts";
import { causeOf, type Diagnosis, isFixable } from "../finding.ts";
import type { Cause } from "./climb.ts";
import type { Drafted, InstallSettings } from "./draft.ts";
import { repairOnce } from "./round.ts";

export interface FixPlan extends InstallSettings {
  /** The one that the examination used, so that its compiles needn't be repeated. */
  service: CompileService;
  inventory: Inventory;
  diagnoses: Diagnosis[];
  /** Whether to act on advice too. */
  strict: boolean;
  dryRun: boolean;
  force: boolean;
  /** `false` leaves the package manager's install to the user. */
  install?: boolean;
  /** Examines the project as it is on disk now. */
  reexamine(): Promise<Diagnosis[]>;
}

export interface Fixes extends Drafted {
  fixed: Diagnosis[];
  /** What is still wrong; after a dry run, all that was found. None of it promises a fix that was tried in vain. */
  left: Diagnosis[];
  heldBack: HeldBack[];
  rehearsal: RehearsalSummary;
  packageManager?: ManagerStep;
  /** The package manager's command, where the user has to run it. */
  next?: string;
}

// One repair can uncover the next, as when a file that couldn't be parsed has other errors too.
const MOST_ROUNDS = 4;

const subjectOf = ({ code, name, project }: Diagnosis): string => JSON.stringify([code, name, project]);
const attemptOf = (diagnosis: Diagnosis): string =>
  JSON.stringify([causeOf(diagnosis), diagnosis.project, diagnosis.repair, diagnosis.blame?.errors.length]);

export async function applyFixes(session: Session, plan: FixPlan): Promise<Fixes> {
  const { strict, dryRun, reexamine } = plan;
  const rehearsal: RehearsalSummary = { compiled: [], skipped: [], newErrors: [] };
  const fixes: Fixes = { fixed: [], left: plan.diagnoses, heldBack: [], rehearsal, edits: [], changes: [] };
  const attempts = new Map<string, Cause>();
  const moved = new Set<string>();
  const isOpen = (diagnosis: Diagnosis): boolean => isFixable(diagnosis) && (strict || !diagnosis.isAdvice);
  /** A rule about versions doesn't get to take back what an earlier round has proved. */
  const goesBack = ({ repair, blame, project }: Diagnosis): boolean =>
    !blame && repair?.kind === "dependency" && moved.has(`${project} ${repair.package}`);

  for (let round = 0; round < MOST_ROUNDS; round++) {
    const open = fixes.left.filter((diagnosis) => isOpen(diagnosis) && !goesBack(diagnosis));
    if (open.every((diagnosis) => attempts.has(attemptOf(diagnosis)))) break;
    const fresh = { ...session, files: new FileReader() };
    const inventory = round === 0 ? plan.inventory : await takeInventory(fresh);
    const { causes, made, cured, drafted, step, summary } = await repairOnce(fresh, {
      ...plan,
      inventory,
      diagnoses: open,
    });
    for (const cause of causes) {
      // One that only waited for a contradicting remedy has not had its turn.
      if (!cause.remedy || made.includes(cause)) for (const it of cause.diagnoses) attempts.set(attemptOf(it), cause);
    }
    for (const { remedy, diagnoses } of made) {
      for (const repair of remedy?.repairs ?? [])
        if ("package" in repair) moved.add(`${diagnoses[0].project} ${repair.package}`);
      if (remedy?.caution) session.warn("W_LIBRARY_UPDATED", remedy.caution);
    }
    fixes.edits.push(...drafted.edits);
    fixes.changes.push(...drafted.changes);
    if (round === 0 || made.length > 0)
      fixes.rehearsal = { ...summary, newErrors: [...fixes.rehearsal.newErrors, ...summary.newErrors] };
    if (step) Object.assign(fixes, { packageManager: step, ...(!step.ran && { next: step.command }) });
    if (made.length === 0 || dryRun || step?.ran === false) {
      fixes.fixed.push(...cured);
      // What a remedy has only partly removed gets another turn once that is installed.
      for (const it of made.flatMap(({ diagnoses }) => diagnoses)) attempts.delete(attemptOf(it));
      if (!dryRun) fixes.left = fixes.left.filter((diagnosis) => !cured.includes(diagnosis));
      break;
    }
    fixes.left = await reexamine();
    const left = new Set(fixes.left.map(subjectOf));
    fixes.fixed = [...fixes.fixed, ...open].filter((diagnosis) => !left.has(subjectOf(diagnosis)));
  }

  const unfixed = fixes.left.filter((diagnosis) => isOpen(diagnosis) && !fixes.fixed.includes(diagnosis));
  const failures = new Set(unfixed.flatMap((diagnosis) => attempts.get(attemptOf(diagnosis)) ?? []));
  fixes.heldBack = [...failures].flatMap(({ diagnoses: [{ name, project }], heldBack }) =>
    heldBack ? { name, project, change: heldBack.remedy.label, errors: heldBack.errors } : [],
  );
  fixes.left = fixes.left.map((it) => {
    if (!unfixed.includes(it)) return it;
    if (goesBack(it))
      return {
        ...unfixable(it),
        command: undefined,
        hint: "--fix has just chosen this version, to settle another finding.",
      };
    const cause = attempts.get(attemptOf(it));
    // What was not reached in this run may be in the next.
    return cause ? unfixable(it, cause) : it;
  });
  return fixes;
}

function unfixable(diagnosis: Diagnosis, cause?: Cause): Diagnosis {
  const { command, hint, blame } = diagnosis;
  const tried = cause?.useless.map(({ label }) => label) ?? [];
  const upgrade =
    cause?.outOfRange &&
    `${cause.outOfRange.label} removes the errors and adds none. It is outside the declared range, so --fix leaves it to you.`;
  const outcome =
    cause?.outage ??
    (tried.length > 0
      ? `The errors stay with ${listOf(tried, 4)}.`
      : "No other release is within reach, and no mend could be proved.");
  return {
    ...diagnosis,
    repair: undefined,
    blame: undefined,
    // Whoever followed the command would make the very change that was held back.
    command: cause?.heldBack ? undefined : command,
    hint:
      [
        cause?.heldBack ? `--fix held back ${cause.heldBack.remedy.label}.` : blame && !upgrade && outcome,
        upgrade ?? hint,
      ]
        .filter(Boolean)
        .join(" ") || undefined,
  };
}
