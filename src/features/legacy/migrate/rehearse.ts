// Compiles a migration before it is made.
import { basename } from "node:path";
import { quietly, readState, type State, trialOf } from "../../../installer/state.ts";
import type { ChangeOptions } from "../../../support/change-options.ts";
import { DtspmError } from "../../../support/errors.ts";
import type { OverlayChange } from "../../../support/overlay.ts";
import { plural } from "../../../support/text.ts";
import { sift } from "../../rehearsal/hold-back.ts";
import type { Rehearsal } from "../../rehearsal/rehearsal.ts";
import { describeError, type HeldBack, type NewError } from "../../rehearsal/results.ts";
import { backedUp } from "../backup.ts";
import { type Addition, addedTypings, bringsGlobals } from "./additions.ts";
import type { ConvertedProject } from "./outcome.ts";
import { planMigration } from "./plan.ts";
import type { IgnoredLibrary } from "./results.ts";

/**
 * Leaves out the additions that would surprise the project, or add errors. The old entries have no version to stay on,
 * so the errors that they add are only listed.
 */
export async function rehearseMigration(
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
