// Finds remedies in rehearsal. All causes climb their ladders together, so one compile judges a rung of each.

import type { CompileError } from "../../../compiler/service/messages.ts";
import { quietly, readState } from "../../../installer/state.ts";
import { InstalledPackage } from "../../../project/installed.ts";
import type { Changes } from "../../../support/changes.ts";
import { FileReader } from "../../../support/files.ts";
import { type OverlayChange, OverlayReader } from "../../../support/overlay.ts";
import { importNameOf, isTypesPackage } from "../../../support/package-names.ts";
import { isDeclarationFile, relativePosix, toPosix } from "../../../support/paths.ts";
import { remember } from "../../../support/records.ts";
import { listOf, plural } from "../../../support/text.ts";
import { majorOf } from "../../../support/versions.ts";
import { isMendFile } from "../../mend/marks.ts";
import { forReport } from "../../rehearsal/errors.ts";
import { sift } from "../../rehearsal/hold-back.ts";
import { isUnavailable, type Outcome, type Question, type Rehearsal } from "../../rehearsal/rehearsal.ts";
import { describeError, type NewError } from "../../rehearsal/results.ts";
import { type InspectedError, rehearsalOf } from "../checked-program.ts";
import type { CheckContext } from "../checked-project.ts";
import { type Examination, examine } from "../examine.ts";
import { type Diagnosis, groupBy, isFixable, type Repair } from "../finding.ts";
import { draftRepairs, type ProjectRepair } from "./draft.ts";
import { beyondRange, type Ladder, ladder, type Rung } from "./ladder.ts";

const REDECLARED = [2687, 2717];

/** Why a remedy was not taken: the errors that it adds. With none, it removed none of its cause's. */
export type Failures = Map<string, NewError[]>;

/** One thing to repair, and how far its ladder has been climbed. */
export class Cause {
  readonly diagnoses: [Diagnosis, ...Diagnosis[]];
  /** The one to try next. Missing once none is left. */
  remedy: Rung | undefined;
  /** The first remedy that would have served, had it not added these errors. */
  heldBack: { label: string; errors: NewError[] } | undefined;
  /** The remedies that removed none of its errors. */
  readonly useless: string[] = [];
  /** A release that would serve, and that the declared range doesn't admit. */
  outOfRange: Rung | undefined;
  /** Why its ladder ended early. */
  outage: string | undefined;
  readonly #ladder: Ladder;
  readonly #known: Failures;
  /** The remedies that removed some of its errors, with how many each left. */
  readonly #partial: { remedy: Rung; left: number }[] = [];
  #isPastTop = false;

  /** `known` are the remedies that have failed once installed, by their labels. */
  constructor(diagnoses: Cause["diagnoses"], ladder: Ladder, known: Failures = new Map()) {
    this.diagnoses = diagnoses;
    this.#ladder = ladder;
    this.#known = known;
  }

  /** The errors that a remedy has to remove. Where none removes them all, the one that comes nearest will do. */
  get errors(): InspectedError[] {
    return this.#isPastTop ? [] : this.diagnoses.flatMap(errorsToRemove);
  }

  /** `next` goes ahead of the ladder. */
  async advance(next?: Rung): Promise<void> {
    try {
      this.remedy = next ?? (await this.#ladder.next()).value;
    } catch (error) {
      if (!isUnavailable(error)) throw error;
      [this.outage, this.remedy] = [error.message, undefined];
    }
    this.#isPastTop = !this.remedy;
    this.remedy ??= this.#partial.sort((a, b) => a.left - b.left).shift()?.remedy;
    const added = this.remedy && this.#known.get(this.remedy.label);
    if (added) await this.fail(added);
  }

  /** For a remedy that adds errors, or with none, is of no use. */
  fail(added: NewError[], next?: Rung): Promise<void> {
    const { label } = this.remedy as Rung;
    if (added.length > 0) this.heldBack ??= { label, errors: added };
    else this.useless.push(label);
    return this.advance(next);
  }

  /** Moves on, and says so, if the remedy leaves some of the errors, or brings a release that has any of its own. */
  async fallsShort(outcome: Outcome): Promise<boolean> {
    const { errors, remedy } = this;
    if (!remedy || errors.length === 0) return false;
    const folders = remedy.repairs.flatMap((it) =>
      "package" in it ? `/${it.kind === "request" ? importNameOf(it.package) : it.package}/` : [],
    );
    const isInRelease = ({ file = "" }: CompileError): boolean =>
      isDeclarationFile(file) && folders.some((it) => toPosix(file).includes(it));
    const remaining = outcome.remaining(errors);
    // Errors that it adds are judged apart.
    const inRelease = outcome.added.length > 0 ? [] : shownIn(outcome).filter(isInRelease);
    const left = Math.max(remaining.length, inRelease.length);
    if (left > 0 && remaining.length < errors.length && !remedy.mustCure) this.#partial.push({ remedy, left });
    if (left > 0) await (remaining.length < errors.length ? this.advance() : this.fail([]));
    return left > 0;
  }
}

export const errorsToRemove = ({ suspects, errors = [] }: Diagnosis): InspectedError[] => (suspects ? errors : []);

export const shownIn = ({ compilations }: Outcome): CompileError[] =>
  [...compilations.values()].flatMap(({ errors }) => errors);

export const repairsOf = (causes: Cause[]): ProjectRepair[] =>
  causes.flatMap(({ remedy, diagnoses: [{ project }] }) => remedy?.repairs.map((it) => ({ project, ...it })) ?? []);

/** An examination of the project, on disk or as it would be with the remedies of `earlier`. */
export interface Start {
  context: CheckContext;
  diagnoses: Diagnosis[];
  earlier: Cause[];
}

/** Puts sets of remedies for one state of the disk to the compiler. */
export class Trials {
  readonly rehearsal: Rehearsal;
  readonly failures: Failures = new Map();
  readonly #context: CheckContext;
  /** The cause whose remedy is waiting for others. The errors that it adds excuse none of theirs. */
  #chaining: Cause | undefined;
  readonly #predictions = new Map<string, Promise<OverlayChange[]>>();

  constructor(context: CheckContext) {
    this.#context = context;
    this.rehearsal = rehearsalOf(context);
  }

  /** Chooses a remedy for each cause. Returns the causes, and those whose remedies pass together. */
  async solve(start: Start, force: boolean): Promise<{ causes: Cause[]; passed: Cause[] }> {
    const { context, earlier } = start;
    const causes = causesIn(start, this.failures);
    await Promise.all(causes.map((cause) => cause.advance()));
    const mayChain = !this.#chaining;
    const chained = new Set<Rung | undefined>();
    for (;;) {
      const passed = withoutContradictions(causes.filter(({ remedy }) => remedy));
      const sought = passed.flatMap(({ errors }) => errors);
      // A look at the files that have the errors is much quicker than a compile, and most remedies fail there.
      const quick = sought.length > 0 ? await this.ask(earlier, passed, { sought }) : undefined;
      const fallShort = async (outcome: Outcome): Promise<boolean> =>
        (await Promise.all(passed.map((cause) => cause.fallsShort(outcome)))).includes(true);
      if (quick && (await fallShort(quick))) continue;
      const isUnparsable = quick?.added.some(({ syntax }) => syntax);
      const held = force
        ? new Map<Cause, NewError[]>()
        : await this.sift(earlier, passed, isUnparsable ? sought : undefined);
      for (const [cause, errors] of held) {
        const next = mayChain && !chained.has(cause.remedy) ? await this.#chain(earlier, cause, errors) : undefined;
        if (next) chained.add(next);
        await cause.fail(errors, next);
      }
      if (held.size > 0 || (quick && (await fallShort(await this.ask(earlier, passed))))) continue;
      for (const cause of causes)
        if (mayChain && !cause.remedy && !cause.outage)
          cause.outOfRange = await this.#beyondRange(context, earlier, cause);
      return { causes, passed };
    }
  }

  /** The causes whose remedies add errors. With `sought`, only in the files of those errors. */
  async sift(earlier: Cause[], causes: Cause[], sought?: Question["sought"]): Promise<Map<Cause, NewError[]>> {
    const trial = async (chosen: Cause[], errors?: NewError[]): Promise<NewError[]> =>
      (await this.ask(earlier, chosen, { sought: errors?.every(({ file }) => file) ? errors : sought })).added;
    return (await sift(causes, trial, this.trace)).held;
  }

  readonly trace = (error: NewError, chosen: Cause[]): Cause[] =>
    this.rehearsal.trace(error, chosen, (cause) => {
      const [{ name, project }] = cause.diagnoses;
      const names = repairsOf([cause]).flatMap((it) =>
        "package" in it ? it.package : it.kind === "files" ? it.files.map(({ path }) => path) : [],
      );
      return { names: [name, ...names], project };
    });

  /** The project as it would be with these remedies. */
  async examine(causes: Cause[]): Promise<Examination> {
    const { session, run } = this.#context;
    const changes = await this.#predict(causes);
    return examine({ ...quietly(session), files: new OverlayReader(changes) }, run, changes);
  }

  /** What the remedies of `chosen` do, on top of those of `earlier`. */
  async ask(earlier: Cause[], chosen: Cause[], question: Partial<Question> = {}): Promise<Outcome> {
    const { inventory } = this.#context;
    const { root, packageManager } = inventory.workspace;
    // Only Yarn knows where it will put a package, so there each remedy is judged once it is installed.
    if (packageManager.layout === "pnp" && !question.isOnDisk)
      return { added: [], remaining: () => [], compilations: new Map() };
    const [baseline, changes] = [
      await this.#predict(earlier.filter((it) => it !== this.#chaining)),
      await this.#predict([...earlier, ...chosen]),
    ];
    const inspect = chosen.some(({ diagnoses }) => diagnoses.flatMap(errorsToRemove).some(({ hidden }) => hidden));
    const label = `with ${chosen.length === 1 ? chosen[0]?.remedy?.label : plural(chosen.length, "fix", "fixes")}`;
    const outcome = await this.rehearsal.outcome(changes, { label, inspect, baselines: [baseline], ...question });
    const repairs = repairsOf([...earlier, ...chosen]);
    // A use that an untrue mend let through fails when it runs, so its error is to come back.
    const untrue = repairs.flatMap((it) => (it.kind === "mend" ? it.stale.flatMap((mend) => mend.wrongUses) : []));
    // A release that declares what a mend does may clash with it. The next pass takes that mend out.
    const isOvertaken = ({ file = "", code }: NewError): boolean =>
      isMendFile(file) &&
      REDECLARED.includes(code) &&
      !repairs.some(
        (it) => it.kind === "mend" && it.mends.some(({ writes }) => relativePosix(root, writes.file) === file),
      );
    const added = outcome.added
      .filter((error) => !isOvertaken(error))
      .filter(
        ({ file, line = 0 }) =>
          !untrue.some((it) => relativePosix(root, it.file) === file && it.first <= line && line <= it.last),
      );
    if (added.length > 0) return { ...outcome, added };

    // Two majors of one typing may compile, but their types don't mix, and `check` would report them next.
    const moved = new Set(repairs.flatMap((it) => ("package" in it && isTypesPackage(it.package) ? it.package : [])));
    const files = question.isOnDisk ? new FileReader() : new OverlayReader(changes);
    for (const [target, after] of outcome.compilations) {
      for (const [name, folders] of copiesIn(after.files)) {
        if (!moved.has(name) || folders.size < 2) continue;
        const versions = [...folders].flatMap((folder) => new InstalledPackage(folder, files).version ?? []);
        const before =
          copiesIn((await this.rehearsal.before(target, { changes: baseline, stopsAtSyntax: true })).files).get(name)
            ?.size ?? 0;
        const message = `The compiler would load "${name}" in two majors: ${listOf(versions)}.`;
        if (new Set(versions.map(majorOf)).size > 1 && before < folders.size)
          added.push({ config: target.label, code: 0, message });
      }
    }
    return { ...outcome, added };
  }

  async #predict(causes: Cause[]): Promise<OverlayChange[]> {
    const { session, run } = this.#context;
    const repairs = repairsOf(causes);
    const draft = async (changes: Changes) =>
      draftRepairs(await readState(quietly(session), changes, run.remote), repairs, this.#context);
    return repairs.length > 0
      ? remember(this.#predictions, JSON.stringify(repairs), () => this.rehearsal.predict(draft))
      : [];
  }

  /** A remedy may bring declarations that lack a typing, or that the compiler can't parse. It is tried with their remedies. */
  async #chain(earlier: Cause[], cause: Cause, added: NewError[]): Promise<Rung | undefined> {
    const remedy = cause.remedy as Rung;
    if (!added.every(({ file = ".d.ts", code }) => code > 0 && isDeclarationFile(file))) return undefined;
    const { context, diagnoses: all } = await this.examine([...earlier, cause]);
    const { root } = context.inventory.workspace;
    const isAdded = (error: InspectedError): boolean =>
      added.some((it) => describeError(it) === describeError(forReport(error, root)));
    const diagnoses = all.filter((it) => isFixable(it) && it.errors?.some(isAdded));
    this.#chaining = cause;
    const { passed } = await this.solve({ context, diagnoses, earlier: [...earlier, cause] }, false);
    this.#chaining = undefined;
    const rungs = [remedy, ...passed.flatMap((it) => it.remedy ?? [])];
    const caution = rungs.flatMap((it) => it.caution ?? []).join(" ") || undefined;
    const label = listOf(rungs.map((it) => it.label));
    return passed.length > 0 ? { repairs: repairsOf([cause, ...passed]), label, caution } : undefined;
  }

  /** It is rehearsed like any remedy, so that the report names no upgrade that wouldn't help. */
  async #beyondRange(context: CheckContext, earlier: Cause[], { diagnoses }: Cause): Promise<Rung | undefined> {
    const probe = new Cause(diagnoses, beyondRange(context, diagnoses[0]));
    for (await probe.advance(); probe.remedy; await probe.advance()) {
      const { added, remaining, compilations } = await this.ask(earlier, [probe]);
      if (compilations.size > 0 && added.length + remaining(probe.errors).length === 0) return probe.remedy;
    }
    return undefined;
  }
}

/** Findings that ask for the same repair are one cause. Those that know their repair come first. */
export function causesIn({ context, diagnoses }: Omit<Start, "earlier">, failures?: Failures): Cause[] {
  const keyOf = ({ repair, suspects, mends, project }: Diagnosis): string =>
    JSON.stringify([
      repair,
      suspects?.map(({ folder }) => folder),
      mends,
      repair?.kind === "install" && repair.unlock && project,
    ]);
  const groups = groupBy(
    diagnoses.toSorted((a, b) => Number(!a.repair) - Number(!b.repair)),
    keyOf,
  );
  return [...groups.values()].map((alike) => new Cause(alike, ladder(context, alike[0]), failures));
}

/** Of two remedies that want different versions of one package, the later waits for the earlier to be judged. */
function withoutContradictions(causes: Cause[]): Cause[] {
  const made: Extract<Repair, { package: string }>[] = [];
  const placeOf = (it: Repair): string | false =>
    it.kind === "dependency" ? it.file : it.kind === "request" && it.project;
  const meet = (a: Repair, b: Repair): boolean => !placeOf(a) || !placeOf(b) || placeOf(a) === placeOf(b);
  return causes.filter(({ remedy }) => {
    const moves = remedy?.repairs.filter((repair) => "package" in repair) ?? [];
    const clashes = moves.some((a) => made.some((b) => a.package === b.package && a.spec !== b.spec && meet(a, b)));
    if (!clashes) made.push(...moves);
    return !clashes;
  });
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
