// An import that is `any` compiles whatever is done with it. Once it has types, the same code may not.
import { join } from "node:path";
import { rootFiles } from "../../compiler/program/roots.ts";
import { ScannedFiles } from "../../compiler/program/source-files.ts";
import type { InstallRequest, Resolved } from "../../installer/homes/linker.ts";
import { linkInstall } from "../../installer/plan.ts";
import { isHeldBack, withoutTypings, withRequests } from "../../installer/resolve/leave-out.ts";
import { AUTOMATIC } from "../../installer/resolve/request.ts";
import { quietly, type State } from "../../installer/state.ts";
import type { ProjectFacts } from "../../project/facts.ts";
import type { Config } from "../../project/tsconfig/config.ts";
import type { Changes } from "../../support/changes.ts";
import type { OverlayChange } from "../../support/overlay.ts";
import { packageOfSpecifier, typesPackageOf } from "../../support/package-names.ts";
import { isWithin } from "../../support/paths.ts";
import { own } from "../../support/records.ts";
import { listOf, plural } from "../../support/text.ts";
import { compareLines } from "../../support/versions.ts";
import type { Rehearsal } from "../rehearsal/rehearsal.ts";
import { describeError, type NewError } from "../rehearsal/results.ts";

// 6.0 refuses `module Foo {}`.
const MODULE_KEYWORD = 1540;

/** Takes out the typings that nobody named and that would break the build. Only for those is a compiler loaded. */
export async function holdBackBreaking(state: State, resolved: Resolved, request: InstallRequest): Promise<Resolved> {
  const suspects = (request.force ? [] : resolved.scope.selected).flatMap((facts) => newlyChecked(facts, resolved));
  if (suspects.length === 0) return resolved;
  const without = (left: Suspect[]): Resolved => ({ ...resolved, lockfile: withoutTypings(resolved.lockfile, left) });
  const { held, obstacles } = await findBreaking(state, resolved.allFacts, suspects, {
    command: "install",
    plan: async (trial, left) => {
      await linkInstall(trial, without(left), { ...request, policy: "resolve" });
      for (const facts of resolved.scope.selected) keepCallableImports(facts, trial.changes);
    },
    counts: (error) => !isOfNewerCompiler(error, resolved.allFacts),
    outcome: ({ name }) => `The types for ${name} are held back, since they`,
  });
  const names = listOf([...new Set(suspects.map(({ name }) => name))], 3);
  for (const obstacle of obstacles)
    state.session.warn(
      "W_NEWLY_CHECKED",
      `What is imported from ${names} was \`any\`, and may now have errors. ${obstacle}`,
    );
  return without(held);
}

/**
 * Without `esModuleInterop`, which dtspm's compiler can't switch off, `import * as express` can be called. For the
 * trial it is rewritten to what it meant. The alias fails, as the import did, where the module is no namespace.
 */
function keepCallableImports({ compilers, programs, files, typingsDir }: ProjectFacts, changes: Changes): void {
  if (compareLines(compilers[0]?.version ?? "6.0", "6.0") >= 0) return;
  const lacksInterop = (config: Config): boolean =>
    !(config.value("esModuleInterop") ?? /^(?:node|preserve)/i.test(String(config.value("module"))));
  const sources = programs()
    .filter(lacksInterop)
    .flatMap((config) => rootFiles(config, files, (folder) => folder !== typingsDir));
  for (const file of sources.filter((source) => /\.tsx?$/.test(source))) {
    const text = files.text(file) ?? "";
    const rewritten = text.replace(/^import \* as (\w+) from (["'][^.].*?["'])/gm, (whole, name, specifier) =>
      new RegExp(`(?<![\\w.])${name}\\s*[(<]|extends ${name}\\b(?!\\.)`).test(text)
        ? `import ${name} = require(${specifier}); import _${name}Namespace = ${name}`
        : whole,
    );
    if (rewritten !== text) changes.writeText(file, rewritten);
  }
}

/** A typing was chosen for the project's compiler. Its own errors under dtspm's count only where the two agree. */
function isOfNewerCompiler({ file = "", code, message }: NewError, allFacts: ProjectFacts[]): boolean {
  const isBefore = (version: string): boolean =>
    allFacts.every(({ compilers }) => compareLines(compilers[0]?.version ?? "0.0", version) < 0);
  const isInTyping =
    file.includes("node_modules/") ||
    allFacts.some((facts) => isWithin(facts.typingsDir, join((facts.root ?? facts).project.dir, file)));
  // Node's types repeat parts of the compiler's own library, and extend the typed arrays, which 5.7 made generic.
  const followsLibrary = /(?:^|\/)node(?:@[^/]+)?\//.test(file) || /Buffer|\dArray/.test(message);
  return isInTyping && ((followsLibrary && isBefore("5.7")) || (code === MODULE_KEYWORD && isBefore("6.0")));
}

/** The state as if nothing had ever been held back. */
export function withoutHolds(state: State): State {
  const { lockfile } = state.saved;
  const released = lockfile && withRequests(lockfile, (_name, request) => (isHeldBack(request) ? undefined : request));
  return { ...state, saved: { ...state.saved, lockfile: released } };
}

/** The typings that are new to a project, and that a checked file has so far done without. */
function newlyChecked(facts: ProjectFacts, { lockfile, saved }: Resolved): Suspect[] {
  const { id } = facts.project;
  const compiler = facts.compilers[0]?.version;
  const before = own(saved.lockfile?.projects, id)?.typings;
  const added = Object.entries(own(lockfile.projects, id)?.requests ?? {}).filter(
    ([name, { request, status, typing = name }]) => request === AUTOMATIC && status === "typed" && !own(before, typing),
  );
  if (!compiler || !facts.hasNodeModules || added.length === 0) return [];
  const scanned = new ScannedFiles(facts.files);
  const [tolerated, toleratedWithin] = [new Set<string | undefined>(), new Set<string | undefined>()];
  for (const config of facts.programs()) {
    const isLenient = !config.forbidsImplicitAny(compiler);
    for (const file of rootFiles(config, facts.files, (folder) => folder !== facts.typingsDir)) {
      const { text = "", references = [], language } = scanned.get(file) ?? {};
      if (language === "javascript" && !config.value("checkJs") && !text.includes("@ts-check")) continue;
      for (const { specifier, start, form } of references) {
        if (form === "require" && language !== "javascript") continue;
        const isExcused = (): boolean =>
          /@ts-(?:ignore|expect-error|nocheck)/.test(text.slice(Math.max(0, start - 400), start));
        if (isLenient || isExcused()) tolerated.add(packageOfSpecifier(specifier));
        if (isLenient || config.value("skipLibCheck")) toleratedWithin.add(packageOfSpecifier(specifier));
      }
    }
  }
  // What a library's own declarations import is `any` for its users too, wherever those are not checked.
  return added
    .filter(
      ([name, { via }]) =>
        (tolerated.has(name) && facts.installed(name)) || via?.some((one) => toleratedWithin.has(one)),
    )
    .map(([name]) => ({ project: id, name }));
}

/** A typing that a command would add or move, without the user having named it. */
export interface Suspect {
  project: string;
  name: string;
}

const MOST_ERRORS_SHOWN = 3;

interface Attempt<T> {
  command: "install" | "update";
  /** Plans the command on a trial's state, without the changes that are `left` out. */
  plan(trial: State, left: T[]): Promise<unknown>;
  /** Whether a new error is a reason to hold a change back. Default: any that the compiler reports. */
  counts?(error: NewError): boolean;
  /** How a warning starts. It goes on with "would add 2 errors". */
  outcome(held: T): string;
}

/** The changes to typings that would add compiler errors, each warned of, or else why nothing could be compiled. */
export async function findBreaking<T extends Suspect>(
  state: State,
  allFacts: ProjectFacts[],
  suspects: T[],
  { command, plan, outcome, counts = ({ code }) => code !== 0 }: Attempt<T>,
): Promise<{ held: T[]; obstacles: string[] }> {
  const { session, workspace } = state;
  const [{ withRehearsal }, { sift }] = await Promise.all([
    import("../rehearsal/rehearsal.ts"),
    import("../rehearsal/hold-back.ts"),
  ]);
  const search = async (rehearsal: Rehearsal) => {
    const changesWith = (chosen: T[]): Promise<OverlayChange[]> => {
      const left = suspects.filter((one) => !chosen.includes(one));
      return rehearsal.predict((changes) =>
        plan({ ...state, changes, session: { ...quietly(session), files: changes } }, left),
      );
    };
    const given = await changesWith([]);
    const trial = async (chosen: T[]): Promise<NewError[]> => {
      const label = `with ${plural(chosen.length, command === "install" ? "new typing" : "update")}`;
      const errors = await rehearsal.newErrors(await changesWith(chosen), label, given);
      return errors.filter(counts);
    };
    const subjectOf = ({ name, project }: T) => ({ names: [typesPackageOf(name)], project });
    const { held } = await sift(suspects, trial, (error, chosen) => rehearsal.trace(error, chosen, subjectOf));
    for (const [one, errors] of held) {
      const shown = errors.slice(0, MOST_ERRORS_SHOWN).map(describeError).join(" ");
      const line = `dtspm ${command} ${one.name}${one.project === "." ? "" : ` --filter ${one.project}`}`;
      const problem = `${outcome(one)} would add ${plural(errors.length, "error")}: ${shown}`;
      session.warn("W_HELD_BACK", `${problem} \`${line}\` or --force takes them.`);
    }
    return { held: [...held.keys()], obstacles: rehearsal.isPossible ? [] : rehearsal.summary([]).skipped };
  };
  // `install` runs no compiler of the project's.
  return withRehearsal(session, allFacts, workspace, search, command === "install" ? { compiler: "own" } : {});
}
