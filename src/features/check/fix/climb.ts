// Finds a remedy for each cause. All causes climb their ladders together, so a compile judges a rung of each.
import { sift } from "../../rehearsal/hold-back.ts";
import { isUnavailable, type Outcome, type Question } from "../../rehearsal/rehearsal.ts";
import type { NewError } from "../../rehearsal/results.ts";
import type { Diagnosis } from "../finding.ts";
import type { Ladder, Remedy } from "./ladder.ts";
import type { Blame, Repair } from "./repair.ts";

/** One thing to repair, and how far its ladder has been climbed. */
export class Cause {
  readonly diagnoses: [Diagnosis, ...Diagnosis[]];
  /** The one to try next. Missing once none is left. */
  remedy: Remedy | undefined;
  /** The first remedy that would have served, had it not added these errors. */
  heldBack: { remedy: Remedy; errors: NewError[] } | undefined;
  /** The remedies that removed none of its errors. */
  readonly useless: Remedy[] = [];
  /** A release that would serve, and that the declared range doesn't admit. */
  outOfRange: Remedy | undefined;
  /** Why its ladder ended early. */
  outage: string | undefined;
  readonly #ladder: Ladder;
  /** The remedies that removed some of its errors, with how many each left. */
  readonly #partial: { remedy: Remedy; left: number }[] = [];
  #isPastTop = false;

  constructor(diagnosis: Diagnosis, ladder: Ladder) {
    this.diagnoses = [diagnosis];
    this.#ladder = ladder;
  }

  /** The errors that a remedy has to remove. Where none removes them all, the one that comes nearest will do. */
  get errors(): Blame["errors"] {
    return this.#isPastTop ? [] : this.diagnoses.flatMap(({ blame }) => blame?.errors ?? []);
  }

  async advance(added?: NewError[]): Promise<void> {
    try {
      this.remedy = (await this.#ladder.next(added)).value;
    } catch (error) {
      if (!isUnavailable(error)) throw error;
      this.outage = error.message;
      this.remedy = undefined;
    }
    this.#isPastTop = !this.remedy;
    this.remedy ??= this.#partial.sort((a, b) => a.left - b.left).shift()?.remedy;
  }

  /** For a remedy that adds errors. */
  reject(errors: NewError[]): Promise<void> {
    if (this.remedy) this.heldBack ??= { remedy: this.remedy, errors };
    return this.advance(errors);
  }

  /** For a remedy that leaves `left` of the errors. */
  fallShort(left: number): Promise<void> {
    const remedy = this.remedy as Remedy;
    if (left < this.errors.length) this.#partial.push({ remedy, left });
    else this.useless.push(remedy);
    return this.advance();
  }
}

export interface Judge {
  trial(chosen: Cause[], sought?: Question["sought"]): Promise<Outcome>;
  trace(error: NewError, chosen: Cause[]): Cause[];
}

/** The causes whose present remedies pass together. With `force`, a remedy need only remove its cause's errors. */
export async function climb(causes: Cause[], judge: Judge, force: boolean): Promise<Cause[]> {
  for (;;) {
    const active = withoutContradictions(causes.filter(({ remedy }) => remedy));
    const sought = active.flatMap(({ errors }) => errors);
    // A look at the files that have the errors is much quicker than a compile, and most remedies fail there.
    if (sought.length > 0) {
      const { remaining } = await judge.trial(active, sought);
      const short = active.filter(({ errors }) => remaining(errors).length > 0);
      for (const cause of short) await cause.fallShort(remaining(cause.errors).length);
      if (short.length > 0) continue;
    }
    if (force) return active;
    const { held } = await sift(
      active,
      async (chosen, errors) =>
        (await judge.trial(chosen, errors?.every(({ file }) => file) ? errors : undefined)).added,
      judge.trace,
    );
    if (held.size === 0) return active;
    for (const [cause, errors] of held) await cause.reject(errors);
  }
}

/** Of two remedies that want different versions of one package, the later waits for the earlier to be judged. */
function withoutContradictions(causes: Cause[]): Cause[] {
  const made = new Map<string, Extract<Repair, { package: string }>[]>();
  const placeOf = (repair: Repair): string | undefined =>
    repair.kind === "dependency" ? repair.file : repair.kind === "request" ? repair.project : undefined;
  return causes.filter(({ remedy }) => {
    const moves = remedy?.repairs.filter((repair) => "package" in repair) ?? [];
    const clashes = moves.some((move) =>
      made.get(move.package)?.some((other) => {
        const [here, there] = [placeOf(move), placeOf(other)];
        return other.spec !== move.spec && (!here || !there || here === there);
      }),
    );
    if (!clashes) for (const move of moves) made.set(move.package, [...(made.get(move.package) ?? []), move]);
    return !clashes;
  });
}
