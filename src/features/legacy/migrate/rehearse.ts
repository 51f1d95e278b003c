// Compiles a migration before it is made.
import { lockedPackageOf } from "../../../installer/manifest-changes.ts";
import { AUTOMATIC } from "../../../installer/resolve/request.ts";
import { type State, trialOf } from "../../../installer/state.ts";
import type { Lockfile } from "../../../project/lockfile.ts";
import type { ChangeOptions } from "../../../support/change-options.ts";
import { DtspmError } from "../../../support/errors.ts";
import type { OverlayChange } from "../../../support/overlay.ts";
import { own } from "../../../support/records.ts";
import { plural } from "../../../support/text.ts";
import { sift } from "../../rehearsal/hold-back.ts";
import type { Rehearsal } from "../../rehearsal/rehearsal.ts";
import { describeError, type HeldBack, type NewError } from "../../rehearsal/results.ts";
import type { ConvertedProject, IgnoredLibrary } from "./outcome.ts";
import { planMigration } from "./plan.ts";

/** A typing that `install` adds by itself, for a dependency that no entry was about. */
type Addition = Omit<HeldBack, "errors">;

/**
 * Holds back the additions that add errors. The old entries have no version to stay on, so the errors that they add
 * are only listed.
 */
export async function rehearseMigration(
  rehearsal: Rehearsal,
  state: State,
  projects: ConvertedProject[],
  unwanted: IgnoredLibrary[],
  { force, filter }: ChangeOptions,
): Promise<{ heldBack: HeldBack[]; newErrors: NewError[] }> {
  const plan = async (without: Addition[]): Promise<{ changes: OverlayChange[]; lockfile: Lockfile }> => {
    const trial = await trialOf(state);
    const ignored = [...unwanted, ...without.map((addition) => ({ ...addition, reason: "" }))];
    const { resolved } = await planMigration(trial, projects, ignored, { force, filter });
    return { changes: trial.changes.changes, lockfile: resolved.lockfile };
  };
  if (!rehearsal.isPossible) return { heldBack: [], newErrors: [] };
  const whole = await plan([]);
  const errors = await rehearsal.newErrors(whole.changes, "after migrating");
  if (force || errors.length === 0) return { heldBack: [], newErrors: errors };

  const additions = projects.flatMap(({ id }) => additionsOf(id, whole.lockfile, state.saved.lockfile));
  const given = await plan(additions);
  const { held } = await sift(additions, async (chosen) => {
    const { changes } = await plan(additions.filter((addition) => !chosen.includes(addition)));
    return rehearsal.newErrors(
      changes,
      `with ${chosen.length} of ${plural(additions.length, "change")}`,
      given.changes,
    );
  });
  const newErrors = await rehearsal.newErrors((await plan([...held.keys()])).changes, "after migrating");
  const fatal = newErrors.find(({ syntax, code }) => syntax || code === 0);
  const forcing = "`dtspm migrate --force` goes ahead all the same.";
  if (fatal?.syntax) {
    const message = `The project's TypeScript can't read what migrate would install: ${describeError(fatal)}`;
    throw new DtspmError("E_COMPILER_TOO_OLD", message, { hint: `Upgrade TypeScript first. ${forcing}` });
  }
  if (fatal) throw new DtspmError("E_REHEARSAL", `The rehearsal didn't finish. ${fatal.message}`, { hint: forcing });
  return { heldBack: [...held].map(([addition, blamed]) => ({ ...addition, errors: blamed })), newErrors };
}

function additionsOf(project: string, lockfile: Lockfile, saved: Lockfile | undefined): Addition[] {
  const earlier = own(saved?.projects, project)?.requests;
  return Object.entries(own(lockfile.projects, project)?.requests ?? {}).flatMap(([name, { request }]) => {
    const locked =
      request === AUTOMATIC && own(earlier, name)?.status !== "typed" && lockedPackageOf(lockfile, project, name);
    return locked ? [{ project, name, change: `${locked.package} ${locked.version}` }] : [];
  });
}
