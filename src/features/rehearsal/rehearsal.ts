import { join, resolve, sep } from "node:path";
import type { Compilation, CompileError } from "../../compiler/service/messages.ts";
import { type CompileOptions, type CompileService, withCompileService } from "../../compiler/service/service.ts";
import { type CompilerChoice, type CompileTarget, findTargets } from "../../compiler/service/targets.ts";
import { quietly } from "../../installer/state.ts";
import type { ProjectFacts } from "../../project/facts.ts";
import { loadWorkspace, type Workspace } from "../../project/workspace.ts";
import { withRemote } from "../../sources/connect.ts";
import { Packages } from "../../sources/packages.ts";
import { Changes } from "../../support/changes.ts";
import { DtspmError } from "../../support/errors.ts";
import { type OverlayChange, OverlayReader } from "../../support/overlay.ts";
import { ancestors, relativePosix, toPosix } from "../../support/paths.ts";
import type { Session } from "../../support/session.ts";
import { addedErrors, remainingErrors } from "./compare.ts";
import { type Installed, predictInstall } from "./next-install.ts";
import { checksTestsAtRunTime, outsideTests } from "./outside-tests.ts";
import { PackageTree } from "./package-tree.ts";
import type { NewError, RehearsalSummary } from "./results.ts";
import { closestTo, type Subject } from "./trace.ts";

const UNAVAILABLE = /^E_(?:OFFLINE|NETWORK|HTTP|AUTH|CERTIFICATE|REDIRECT|BAD_RESPONSE|NOT_FOUND|NO_VERSION)$/;

/** Whether a failure means that a package could not be fetched. */
export const isUnavailable = (error: unknown): error is DtspmError =>
  error instanceof DtspmError && UNAVAILABLE.test(error.code);

/** Makes a command's changes. */
export type Draft = (changes: Changes) => Promise<void>;

export interface Question {
  /** What is being tried, for the progress line. */
  label: string;
  /** Changes that are made anyway: their errors are not new. */
  given?: OverlayChange[];
  /** For a quick answer: only the files that have these errors are checked. */
  sought?: { config: string; file?: string }[];
  /** Also finds the errors that `skipLibCheck` hides. */
  inspect?: boolean;
  /** The changes have been made since `compileAsItIs`, so the disk itself is compiled. */
  isOnDisk?: boolean;
}

export interface Outcome {
  added: NewError[];
  /** Those of some old errors that are still there. */
  remaining<T extends CompileError & { config: string }>(errors: T[]): T[];
  /** The programs that were compiled. */
  compilations: Map<CompileTarget, Compilation>;
}

/** Runs `work` with a rehearsal of a workspace, and ends its compilers and connections after. */
export function withRehearsal<T>(
  session: Session,
  allFacts: ProjectFacts[],
  workspace: Workspace,
  work: (rehearsal: Rehearsal) => Promise<T>,
  options: { compiler?: CompilerChoice; service?: CompileService } = {},
): Promise<T> {
  return withRemote(session, workspace.root, async (remote) => {
    const { targets, obstacles } = await findTargets(session, workspace, allFacts, options);
    const mains = allFacts.filter(checksTestsAtRunTime).map(({ project }) => join(project.dir, "tsconfig.json"));
    const lenders = targets.filter(({ config }) => mains.includes(config));
    const packages = new Packages({ session, remote, workspace });
    const run = (service: CompileService): Promise<T> =>
      work(new Rehearsal({ session, workspace, packages, service, targets: new Set(targets), obstacles, lenders }));
    return options.service ? run(options.service) : withCompileService(session, run);
  });
}

interface Stage {
  session: Session;
  workspace: Workspace;
  packages: Packages;
  service: CompileService;
  targets: Set<CompileTarget>;
  obstacles: string[];
  /** The configs with whose options a test runner checks other files. */
  lenders: CompileTarget[];
}

/** Asks a workspace's compilers what some changes would do to it. Nothing is written. */
export class Rehearsal {
  readonly installed: Installed;
  readonly #stage: Stage;
  readonly #before = new Map<CompileTarget, Compilation>();
  /** With the files that each config names. */
  readonly #compiled = new Map<CompileTarget, string[]>();
  readonly #sources = new WeakMap<NewError, CompileError & { project: string }>();
  /** Predictions that lack a package, each with the reason. */
  readonly #incomplete = new WeakMap<OverlayChange[], string>();
  /** Set once a compiler has failed on the project as it is. No change can pass after that. */
  #unfinished: NewError | undefined;
  #isVerified = false;

  constructor(stage: Stage) {
    this.#stage = stage;
    this.installed = { workspace: stage.workspace, tree: new PackageTree(new OverlayReader()) };
  }

  /** Once it is not, every change passes. */
  get isPossible(): boolean {
    return this.#stage.targets.size > 0;
  }

  /** How the disk will differ after a command and the package manager's next install. */
  async predict(draft: Draft): Promise<OverlayChange[]> {
    if (!this.isPossible || this.#unfinished) return [];
    const { session, packages } = this.#stage;
    const changes = new Changes();
    try {
      await draft(changes);
      await predictInstall(
        this.installed,
        await loadWorkspace({ ...quietly(session), files: changes }),
        changes,
        packages,
      );
    } catch (error) {
      if (!isUnavailable(error)) throw error;
      this.#incomplete.set(changes.changes, `What the next install would bring can't be had. ${error.message}`);
    }
    return changes.changes;
  }

  /** The errors that the project has with `changes`, and not without. A rehearsal that didn't finish gives one too. */
  async newErrors(changes: OverlayChange[], label: string, given: OverlayChange[] = []): Promise<NewError[]> {
    return (await this.outcome(changes, { label, given })).added;
  }

  async outcome(changes: OverlayChange[], question: Question): Promise<Outcome> {
    const { label, given = [], sought, inspect, isOnDisk } = question;
    const { service, workspace, targets } = this.#stage;
    const compilations = new Map<CompileTarget, Compilation>();
    const failed = (error: NewError): Outcome => ({ added: [error], remaining: () => [], compilations });
    const lack = !isOnDisk && this.#incomplete.get(changes);
    if (lack) return failed({ config: "package.json", code: 0, message: lack });
    if (isOnDisk) service.forget();
    this.#isVerified = isOnDisk === true;
    const changed = new Set([...changes, ...given].map(({ path }) => path));
    const isStable = (file: string): boolean =>
      !file.includes(`${sep}node_modules${sep}`) && !ancestors(file).some((place) => changed.has(place));
    const found = new Map<string, NewError>();
    for (const target of this.#eachTarget()) {
      if (this.#unfinished) break;
      const wanted = sought?.filter(({ config }) => config === target.label);
      if (wanted?.length === 0) continue;
      const only = wanted?.flatMap(({ file }) => (file ? resolve(workspace.root, file) : []));
      const after = await this.#compile(target, { changes: isOnDisk ? [] : changes, state: label, only, inspect });
      compilations.set(target, after);
      let added = after.errors;
      // A program without errors needn't be compiled as it is.
      if (added.length > 0 && given.length > 0) {
        const anyway = await this.#compile(target, { changes: given, state: "with what has to change" });
        added = addedErrors(anyway.errors, added, isStable);
      }
      if (added.length > 0) added = addedErrors((await this.before(target)).errors, added, isStable);
      if (!targets.has(target)) continue;
      // What follows from a file that wasn't understood would only bury the cause.
      for (const error of added.some(({ syntax }) => syntax) ? added.filter(({ syntax }) => syntax) : added) {
        const key = `${error.file} ${error.start} ${error.code} ${error.message}`;
        if (!found.has(key)) found.set(key, this.#describe(error, target));
      }
    }
    if (this.#unfinished) return failed(this.#unfinished);
    const remaining: Outcome["remaining"] = (errors) =>
      [...compilations].flatMap(([target, { errors: shown, inspection }]) => {
        const old = errors.filter(({ config }) => config === target.label);
        return remainingErrors(old, [...shown, ...(inspection?.hidden ?? [])], isStable);
      });
    return { added: [...found.values()], remaining, compilations };
  }

  /** A program as it was before any change. */
  async before(target: CompileTarget): Promise<Compilation> {
    const known = this.#before.get(target) ?? (await this.#compile(target, { state: "as it is" }));
    this.#before.set(target, known);
    return known;
  }

  /** To be called before changes are made whose outcome is then wanted `isOnDisk`. */
  async compileAsItIs(): Promise<void> {
    for (const target of this.#eachTarget()) await this.before(target);
  }

  /** For `sift`: the changes that one of this rehearsal's errors seems to come from. */
  trace<T>(error: NewError, chosen: T[], subjectOf: (change: T) => Subject): T[] {
    const source = this.#sources.get(error) ?? { ...error, project: "." };
    return closestTo(source, chosen, subjectOf, this.#stage.session.files);
  }

  /** `newErrors` are those of the changes that are made. */
  summary(newErrors: NewError[]): RehearsalSummary {
    const { obstacles } = this.#stage;
    const compiled = [...this.#compiled.keys()].map(({ label, compiler }) => ({
      config: label,
      typescript: compiler.version,
    }));
    const failures = [...obstacles, ...(this.#unfinished ? [this.#unfinished.message] : [])];
    const isEmpty = this.#stage.targets.size + obstacles.length === 0;
    return {
      compiled,
      skipped: isEmpty ? ["There are no sources to compile."] : failures,
      newErrors,
      ...(this.#isVerified && { verified: true }),
    };
  }

  /** Which tests no config includes is known once each config has been compiled. */
  *#eachTarget(): Generator<CompileTarget> {
    const { targets, lenders, session } = this.#stage;
    yield* targets;
    if (lenders.length === 0 || this.#compiled.size < targets.size) return;
    const covered = new Set([...this.#compiled.values()].flat());
    const mains = lenders.splice(0).filter((main) => targets.has(main));
    for (const tests of mains.flatMap((main) => outsideTests(main, covered, session.files))) {
      targets.add(tests);
      yield tests;
    }
  }

  /** A compiler's failure is an error of the program's. A config that turns out to have no compiler or sources is dropped. */
  async #compile(target: CompileTarget, options: CompileOptions): Promise<Compilation> {
    const { service, session, targets, obstacles } = this.#stage;
    const result = await service.compile(target, options);
    if ("failure" in result) {
      const message = `TypeScript ${target.compiler.version} can't compile ${target.label}: ${result.failure}.`;
      if (result.kind !== "absent") {
        if (!options.changes) this.#unfinished = { config: target.label, code: 0, message };
        return { roots: [], files: [], errors: [{ code: 0, message }] };
      }
      obstacles.push(message);
    } else if (result.roots.some((file) => session.files.isFile(file))) {
      this.#compiled.set(target, result.roots);
      return result;
    } else if (options.changes && result.errors.length > 0) {
      // Whether the change took the sources away shows once the project is compiled as it is.
      return result;
    }
    targets.delete(target);
    this.#compiled.delete(target);
    return { roots: [], files: [], errors: [] };
  }

  #describe(error: CompileError, { label, project }: CompileTarget): NewError {
    const { file, line, column, code, message, syntax } = error;
    const { root } = this.#stage.workspace;
    const described = {
      config: label,
      ...(file !== undefined && { file: relativePosix(root, file), line, column }),
      code,
      message: message.replaceAll(`${toPosix(root)}/`, ""),
      ...(syntax && { syntax }),
    };
    this.#sources.set(described, { ...error, project });
    return described;
  }
}
