import { join, resolve, sep } from "node:path";
import type { Compilation, CompileError } from "../../compiler/service/messages.ts";
import { type CompileOptions, type CompileService, withCompileService } from "../../compiler/service/service.ts";
import {
  type CompilerChoice,
  type CompileTarget,
  checksTestsAtRunTime,
  type FoundTargets,
  findTargets,
  outsideTests,
} from "../../compiler/service/targets.ts";
import { quietly } from "../../installer/state.ts";
import type { ProjectFacts } from "../../project/facts.ts";
import { loadWorkspace, type Workspace } from "../../project/workspace.ts";
import { withRemote } from "../../sources/connect.ts";
import { Packages } from "../../sources/packages.ts";
import { Changes } from "../../support/changes.ts";
import { DtspmError } from "../../support/errors.ts";
import { FileReader } from "../../support/files.ts";
import type { OverlayChange } from "../../support/overlay.ts";
import { ancestors } from "../../support/paths.ts";
import type { Session } from "../../support/session.ts";
import { addedErrors, closestTo, forReport, remainingErrors, type Subject } from "./errors.ts";
import { type Installed, predictInstall, type Replacement } from "./next-install.ts";
import { PackageGraph } from "./package-graph.ts";
import type { NewError, RehearsalSummary } from "./results.ts";

const UNAVAILABLE =
  /^E_(?:OFFLINE|NETWORK|HTTP|AUTH|CERTIFICATE|REDIRECT|BAD_RESPONSE|INTEGRITY|NOT_FOUND|NO_VERSION)$/;
const EMPTY: Compilation = { roots: [], files: [], errors: [] };

/** Whether a failure means only that the registry couldn't be heard, or lacks a package. */
export const isUnavailable = (error: unknown): error is DtspmError =>
  error instanceof DtspmError && UNAVAILABLE.test(error.code);

export interface Question {
  /** What is being tried, for the progress line. */
  label: string;
  /** Errors count as new unless the project has them with one of these sets of changes. Default: with none. */
  baselines?: OverlayChange[][];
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
  options: { compiler?: CompilerChoice } = {},
): Promise<T> {
  return withRemote(session, workspace.root, (remote) => {
    const found = findTargets(session, workspace, allFacts, options.compiler);
    const packages = new Packages({ session, remote, workspace });
    return withCompileService(session, (service) =>
      work(new Rehearsal({ ...found, session, workspace, allFacts, packages, service })),
    );
  });
}

interface Stage extends FoundTargets {
  session: Session;
  workspace: Workspace;
  allFacts: ProjectFacts[];
  packages: Packages;
  service: CompileService;
  graph?: PackageGraph;
  /** How `workspace` and `graph` already differ from the disk. */
  base?: OverlayChange[];
}

/** Asks a workspace's compilers what some changes would do to it. Nothing is written. */
export class Rehearsal {
  readonly #stage: Stage;
  readonly #installed: Installed;
  readonly #targets: Set<CompileTarget>;
  readonly #before = new Map<CompileTarget, Compilation>();
  /** With the files that each config names. */
  readonly #compiled = new Map<CompileTarget, string[]>();
  readonly #sources = new WeakMap<NewError, CompileError & { project: string }>();
  /** Predictions that lack a package, each with the reason. */
  readonly #incomplete = new WeakMap<OverlayChange[], string>();
  /** The configs with whose options a test runner checks files that no config includes, until those are targets. */
  readonly #lenders: CompileTarget[];
  /** Set once a compiler has failed on the project as it is. No change can pass after that. */
  #unfinished: NewError | undefined;
  #isVerified = false;

  constructor(stage: Stage) {
    const { workspace, targets, allFacts, graph = new PackageGraph(new FileReader()) } = stage;
    const mains = allFacts.filter(checksTestsAtRunTime).map(({ project }) => join(project.dir, "tsconfig.json"));
    this.#stage = stage;
    this.#installed = { workspace, graph };
    this.#targets = new Set(targets);
    this.#lenders = targets.filter(({ config }) => mains.includes(config));
  }

  /** Once it is not, every change passes. */
  get isPossible(): boolean {
    return this.#targets.size > 0;
  }

  /** How the disk will differ after the changes that `draft` makes, and the package manager's next install. */
  async predict(draft: (changes: Changes) => Promise<unknown>, replacements?: Replacement[]): Promise<OverlayChange[]> {
    if (!this.isPossible || this.#unfinished) return [];
    const { session, packages, base } = this.#stage;
    const changes = new Changes(base);
    try {
      await draft(changes);
      const edited = await loadWorkspace({ ...quietly(session), files: changes });
      await predictInstall(this.#installed, edited, changes, packages, replacements);
    } catch (error) {
      if (!isUnavailable(error)) throw error;
      this.#incomplete.set(changes.changes, `What the next install would bring can't be had. ${error.message}`);
    }
    return changes.changes;
  }

  /** The errors that the project has with `changes`, and not without. A rehearsal that didn't finish gives one too. */
  async newErrors(changes: OverlayChange[], label: string, given: OverlayChange[] = []): Promise<NewError[]> {
    return (await this.outcome(changes, { label, baselines: [given, []] })).added;
  }

  async outcome(changes: OverlayChange[], question: Question): Promise<Outcome> {
    const { label, baselines = [[]], sought, inspect, isOnDisk } = question;
    const { service, workspace } = this.#stage;
    const compilations = new Map<CompileTarget, Compilation>();
    const failed = (error: NewError): Outcome => ({ added: [error], remaining: () => [], compilations });
    const lack = !isOnDisk && this.#incomplete.get(changes);
    if (lack) return failed({ config: "package.json", code: 0, message: lack });
    if (isOnDisk) service.forget();
    this.#isVerified = isOnDisk === true && this.isPossible;
    const changed = new Set([changes, ...baselines].flat().map(({ path }) => path));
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
      for (const baseline of baselines) {
        // A program without errors needn't be compiled as it is.
        if (added.length > 0)
          added = addedErrors((await this.before(target, { changes: baseline, only })).errors, added, isStable);
      }
      if (!this.#targets.has(target)) continue;
      // What follows from a file that wasn't understood would only bury the cause.
      for (const error of added.some(({ syntax }) => syntax) ? added.filter(({ syntax }) => syntax) : added) {
        const key = `${error.file} ${error.start} ${error.code} ${error.message}`;
        if (!found.has(key)) found.set(key, this.#describe(error, target));
      }
    }
    if (this.#unfinished) return failed(this.#unfinished);
    const remaining: Outcome["remaining"] = (errors) =>
      [...compilations].flatMap(([target, { errors: shown, hidden = [] }]) => {
        const old = errors.filter(({ config }) => config === target.label);
        return remainingErrors(old, [...shown, ...hidden], isStable);
      });
    return { added: [...found.values()], remaining, compilations };
  }

  /** A program as it was before any change, or any but these. */
  async before(target: CompileTarget, { changes = [], ...options }: CompileOptions): Promise<Compilation> {
    if (changes.length > 0) return this.#compile(target, { ...options, changes, state: "with what has to change" });
    return this.#before.get(target) ?? this.#compile(target, { ...options, state: "as it is" });
  }

  /**
   * To be called before changes are made whose outcome is then wanted `isOnDisk`. Where that is to have no errors
   * at all, the old ones behind a syntax error don't matter.
   */
  async compileAsItIs(expectsNoErrors = false): Promise<void> {
    for (const target of this.#eachTarget())
      this.#before.set(target, await this.before(target, { stopsAtSyntax: expectsNoErrors }));
  }

  /** For `sift`: the changes that one of this rehearsal's errors seems to come from. */
  trace<T>(error: NewError, chosen: T[], subjectOf: (change: T) => Subject): T[] {
    const source = this.#sources.get(error) ?? { ...error, project: "." };
    return closestTo(source, chosen, subjectOf, this.#stage.session.files);
  }

  /** `newErrors` are those of the changes that are made. */
  summary(newErrors: NewError[]): RehearsalSummary {
    const { obstacles, targets } = this.#stage;
    if (!this.#isVerified && targets.some(({ loader }) => loader))
      return {
        compiled: [],
        skipped: ["Under Plug'n'Play, a change is compiled only once it is installed."],
        newErrors,
      };
    const compiled = [...this.#compiled.keys()].map(({ label, compiler }) => ({
      config: label,
      typescript: compiler.version,
    }));
    const failures = [...obstacles, ...(this.#unfinished ? [this.#unfinished.message] : [])];
    const isEmpty = this.#targets.size + obstacles.length === 0;
    return {
      compiled,
      skipped: isEmpty ? ["There are no sources to compile."] : failures,
      newErrors,
      ...(this.#isVerified && { verified: true }),
    };
  }

  /** Which tests no config includes is known once each config has been compiled. */
  *#eachTarget(): Generator<CompileTarget> {
    const [targets, lenders, { session }] = [this.#targets, this.#lenders, this.#stage];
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
    const { service, session, obstacles } = this.#stage;
    const result = await service.compile(target, options);
    if ("failure" in result) {
      const message = `TypeScript ${target.compiler.version} can't compile ${target.label}: ${result.failure}.`;
      if (result.kind !== "absent") {
        if (!options.changes) this.#unfinished = { config: target.label, code: 0, message };
        return { ...EMPTY, errors: [{ code: 0, message }] };
      }
      obstacles.push(message);
    } else if (result.roots.some((file) => session.files.isFile(file))) {
      this.#compiled.set(target, result.roots);
      return result;
    } else if (options.changes && result.errors.length > 0) {
      // Whether the change took the sources away shows once the project is compiled as it is.
      return result;
    }
    this.#targets.delete(target);
    this.#compiled.delete(target);
    return EMPTY;
  }

  #describe(error: CompileError, { label, project }: CompileTarget): NewError {
    const described = forReport({ ...error, config: label }, this.#stage.workspace.root);
    this.#sources.set(described, { ...error, project });
    return described;
  }
}
