import { join, sep } from "node:path";
import type { CompileError } from "../../compiler/service/messages.ts";
import { type CompileService, withCompileService } from "../../compiler/service/service.ts";
import { type CompilerChoice, type CompileTarget, findTargets } from "../../compiler/service/targets.ts";
import type { ProjectFacts } from "../../project/facts.ts";
import type { Workspace } from "../../project/workspace.ts";
import { withRemote } from "../../sources/connect.ts";
import { DtspmError } from "../../support/errors.ts";
import { type OverlayChange, OverlayReader } from "../../support/overlay.ts";
import { ancestors, relativePosix, toPosix } from "../../support/paths.ts";
import type { Session } from "../../support/session.ts";
import { addedErrors } from "./compare.ts";
import { draftHook } from "./drafts.ts";
import { InstallPredictor } from "./next-install/next-install.ts";
import { checksTestsAtRunTime, outsideTests } from "./outside-tests.ts";
import type { NewError, RehearsalSummary } from "./results.ts";

const UNAVAILABLE = /^E_(?:OFFLINE|NETWORK|HTTP|AUTH|CERTIFICATE|REDIRECT|BAD_RESPONSE|NOT_FOUND|NO_VERSION)$/;

/** Makes a command's changes in an overlay. */
export type Draft = (overlay: OverlayReader) => Promise<void>;

/** Runs `work` with a rehearsal of a workspace, and ends its compilers and connections after. */
export function withRehearsal<T>(
  session: Session,
  allFacts: ProjectFacts[],
  workspace: Workspace,
  work: (rehearsal: Rehearsal) => Promise<T>,
  options: { compiler?: CompilerChoice } = {},
): Promise<T> {
  return withRemote(session, workspace.root, async (remote) => {
    const predictor = new InstallPredictor(session, remote, workspace);
    const { targets: programs, obstacles } = await findTargets(session, workspace, allFacts, options);
    const mains = allFacts.filter(checksTestsAtRunTime).map(({ project }) => join(project.dir, "tsconfig.json"));
    const found = { programs, obstacles, lenders: programs.filter(({ config }) => mains.includes(config)) };
    return withCompileService(session, (service) =>
      work(new Rehearsal(session, workspace.root, found, service, predictor)),
    );
  });
}

/** Asks a workspace's own compilers what some changes would do to it. Nothing is written. */
export class Rehearsal {
  readonly #session: Session;
  readonly #root: string;
  readonly #compilations: CompileService;
  readonly #predictor: InstallPredictor;
  readonly #programs: Set<CompileTarget>;
  readonly #obstacles: string[];
  readonly #compiled = new Set<CompileTarget>();
  /** The files that the compiled configs take in. */
  readonly #covered = new Set<string>();
  readonly #lenders: CompileTarget[];
  /** Predictions that lack a package, each with the reason. */
  readonly #incomplete = new WeakMap<OverlayChange[], string>();
  /** Set once a compiler has failed on the project as it is. No change can pass after that. */
  #unfinished: NewError | undefined;

  constructor(
    session: Session,
    root: string,
    { programs, obstacles, lenders }: { programs: CompileTarget[]; obstacles: string[]; lenders: CompileTarget[] },
    compilations: CompileService,
    predictor: InstallPredictor,
  ) {
    this.#session = session;
    this.#root = root;
    this.#compilations = compilations;
    this.#predictor = predictor;
    this.#programs = new Set(programs);
    this.#obstacles = obstacles;
    this.#lenders = lenders;
  }

  /** Once it is not, every change passes. */
  get isPossible(): boolean {
    return this.#programs.size > 0;
  }

  /** How the disk will differ after a command, the package manager's next install, and the hook that this runs. */
  async predict(draft: Draft): Promise<OverlayChange[]> {
    if (!this.isPossible) return [];
    const overlay = new OverlayReader();
    await draft(overlay);
    try {
      if (await this.#predictor.install(overlay)) await draftHook(this.#session, this.#root, overlay);
    } catch (error) {
      if (!(error instanceof DtspmError) || !UNAVAILABLE.test(error.code)) throw error;
      this.#incomplete.set(overlay.changes, `What the next install would bring can't be had. ${error.message}`);
    }
    return overlay.changes;
  }

  /**
   * The errors that the project has with `changes` and not as it is, nor with the changes that are `given` anyway.
   * `label` says what is being tried, for the progress line.
   */
  async newErrors(changes: OverlayChange[], label: string, given: OverlayChange[] = []): Promise<NewError[]> {
    const lack = this.#incomplete.get(changes);
    if (lack) return [{ config: "package.json", code: 0, message: lack }];
    if (this.#unfinished) return [this.#unfinished];
    const changed = new Set([...changes, ...given].map(({ path }) => path));
    const isStable = (file: string): boolean =>
      !file.includes(`${sep}node_modules${sep}`) && !ancestors(file).some((place) => changed.has(place));
    const found = new Map<string, NewError>();
    for (const program of this.#eachProgram()) {
      let added = await this.#errorsOf(program, changes, label);
      // A program without errors needn't be compiled as it is.
      for (const earlier of given.length > 0 ? [given, []] : [[]]) {
        if (added.length === 0) break;
        const state = earlier.length > 0 ? "with what has to change" : "as it is";
        added = addedErrors(await this.#errorsOf(program, earlier, state), added, isStable);
      }
      if (this.#unfinished) return [this.#unfinished];
      if (!this.#programs.has(program)) continue;
      // What follows from a file that wasn't understood would only bury the cause.
      for (const error of added.some(({ syntax }) => syntax) ? added.filter(({ syntax }) => syntax) : added) {
        const key = `${error.file} ${error.start} ${error.code} ${error.message}`;
        if (!found.has(key)) found.set(key, this.#describe(error, program));
      }
    }
    return [...found.values()];
  }

  /** `newErrors` are those of the changes that are made. */
  summary(newErrors: NewError[]): RehearsalSummary {
    const compiled = [...this.#compiled].map(({ label, compiler }) => ({
      config: label,
      typescript: compiler.version,
    }));
    const isEmpty = compiled.length + this.#obstacles.length === 0;
    return { compiled, skipped: isEmpty ? ["There are no sources to compile."] : this.#obstacles, newErrors };
  }

  /** Which tests no config takes in is known once each config has been compiled. */
  *#eachProgram(): Generator<CompileTarget> {
    yield* this.#programs;
    const lenders = this.#lenders.splice(0).filter((main) => this.#programs.has(main));
    for (const tests of lenders.flatMap((main) => outsideTests(main, this.#covered, this.#session.files))) {
      this.#programs.add(tests);
      yield tests;
    }
  }

  async #errorsOf(program: CompileTarget, changes: OverlayChange[], state: string): Promise<CompileError[]> {
    const result = await this.#compilations.compile(program, { changes, state });
    if ("failure" in result) {
      const message = `TypeScript ${program.compiler.version} can't compile ${program.label}: ${result.failure}.`;
      if (result.kind !== "absent") {
        if (changes.length === 0) this.#unfinished = { config: program.label, code: 0, message };
        return [{ code: 0, message }];
      }
      this.#obstacles.push(message);
    } else if (result.roots.some((file) => this.#session.files.isFile(file))) {
      this.#compiled.add(program);
      for (const file of result.roots) this.#covered.add(file);
      return result.errors;
    } else if (changes.length > 0 && result.errors.length > 0) {
      // Whether the change took the sources away shows once the project is compiled as it is.
      return result.errors;
    }
    this.#programs.delete(program);
    this.#compiled.delete(program);
    return [];
  }

  #describe({ file, line, column, code, message, syntax }: CompileError, program: CompileTarget): NewError {
    return {
      config: program.label,
      ...(file !== undefined && { file: relativePosix(this.#root, file), line, column }),
      code,
      ...(syntax && { syntax }),
      message: message.replaceAll(`${toPosix(this.#root)}/`, ""),
    };
  }
}
