// All that `check` asks of a compiler. `--no-compile` never loads it.

import { join } from "node:path";
import { ownCompiler } from "../../compiler/find.ts";
import { loaderOf } from "../../compiler/plug-n-play.ts";
import { COMPONENT } from "../../compiler/program/source-files.ts";
import { type CompileTarget, findTargets } from "../../compiler/service/targets.ts";
import { allInOrder } from "../../support/async.ts";
import { packageOfSpecifier } from "../../support/package-names.ts";
import { isDeclarationFile } from "../../support/paths.ts";
import { plural } from "../../support/text.ts";
import type { Question } from "../rehearsal/rehearsal.ts";
import { describeError, type NewError } from "../rehearsal/results.ts";
import { blame, type Verdicts } from "./blame/blame.ts";
import { isUnresolvedModule, NO_SUCH_TYPE } from "./blame/errors.ts";
import { CheckedProgram, type InspectedError } from "./checked-program.ts";
import { type CheckContext, type CheckedProject, entryOf } from "./checked-project.ts";
import { type Diagnosis, FIX } from "./finding.ts";
import { mentioning } from "./sources.ts";

const FAILURES = { crash: "crashed on", hang: "hung on", absent: "could not be started for" };

/** Compiles each config of these projects once, and fills their `programs`. Returns why any could not be compiled. */
export async function compileProjects({
  run,
  session,
  changes,
  inventory,
  subjects,
  picked,
}: CheckContext): Promise<string[]> {
  const hasConfigs = ({ configs }: CheckedProject): boolean => configs.programs.length + configs.generated.length > 0;
  // A member without a config is compiled by the root's.
  const wanted = subjects.filter((it, at) => picked.includes(it) || (at === 0 && !picked.every(hasConfigs)));
  const allFacts = wanted.filter(hasConfigs).map(({ facts }) => facts);
  const { targets = [], obstacles = [] } =
    allFacts.length > 0 ? findTargets(session, inventory.workspace, allFacts, "project-or-own") : {};
  for (const subject of wanted) {
    const own = hasConfigs(subject)
      ? targets.filter(({ project }) => project === subject.project.id)
      : byDefaults(subject);
    for (const target of own) {
      const result = await run.service.compile(target, {
        changes,
        inspect: true,
        stopsAtSyntax: true,
        state: changes.length > 0 ? "to see what is left" : undefined,
      });
      if ("failure" in result) {
        const reason = result.failure.replace(/\.$/, "");
        obstacles.push(`TypeScript ${target.compiler.version} ${FAILURES[result.kind]} ${target.label}: ${reason}.`);
      } else
        subject.programs.push(new CheckedProgram(subject, target, target.text ? { ...result, errors: [] } : result));
    }
  }
  return [...new Set([...obstacles, ...wanted.flatMap(missingInstall)])];
}

/** Without a config there is no build to fail. An editor still loads the types, so what it would load is looked at. */
function byDefaults({ project, sources, typings, context }: CheckedProject): CompileTarget[] {
  const { session, subjects, typingsDir } = context;
  const isCompiled = (file: string): boolean => subjects[0]?.programs.some(({ files }) => files.has(file)) === true;
  const code = sources.filter(
    ({ file, text, language, home }) =>
      home === project.dir &&
      !COMPONENT.test(file) &&
      (language === "javascript" ? text.includes("@ts-check") : language !== "other"),
  );
  const entries = typings.flatMap(({ contents }) => {
    const entry = contents && subjects.length === 1 && entryOf(contents);
    return entry ? join(contents.folder, entry) : [];
  });
  const files = [...code.map(({ file }) => file), ...entries];
  if (files.every(isCompiled)) return [];
  const compilerOptions = {
    allowJs: true,
    noCheck: true,
    noEmit: true,
    module: "preserve",
    jsx: "preserve",
    types: ["*"],
  };
  const config = join(project.dir, "tsconfig.json");
  const label = `${project.id === "." ? "the project" : project.id} without a config`;
  const text = JSON.stringify({ compilerOptions, files });
  return [
    {
      config,
      text,
      label,
      project: project.id,
      compiler: ownCompiler(session),
      typingsDir,
      loader: loaderOf(session.files),
    },
  ];
}

/** Errors about libraries that only wait for an install say nothing about anyone's types. */
function missingInstall(subject: CheckedProject): string[] {
  const isWaiting = (error: InspectedError): boolean =>
    isUnresolvedModule(error) &&
    subject.library(packageOfSpecifier(error.facts.specifier ?? "") ?? "")?.delivery === "npm";
  if (subject.facts.hasNodeModules || !subject.programs.some(({ errors }) => errors.some(isWaiting))) return [];
  subject.programs.length = 0;
  return [`The project's dependencies aren't installed: \`${subject.context.packageManager.install}\` comes first.`];
}

/** Blames every error. `found` is what the rules have found, and gets the errors that it explains. */
export async function blameErrors({ subjects }: CheckContext, found: Diagnosis[]): Promise<Verdicts> {
  const all = await allInOrder(subjects.flatMap(({ programs }) => programs.map((program) => blame(program, found))));
  return { diagnoses: all.flatMap(({ diagnoses }) => diagnoses), left: all.flatMap(({ left }) => left) };
}

/**
 * Rehearses the remedies that there is reason to doubt. A rule about versions gives way if other declarations don't
 * compile with the release that it asks for, or if all that an earlier minor lacks are names of types, which can't be
 * missing at run time. And no install is advised for an error if `--fix` would hold it back.
 */
export async function vetRemedies(
  context: CheckContext,
  diagnoses: Diagnosis[],
  compiles: boolean,
): Promise<Diagnosis[]> {
  const isInstall = ({ errors, repair, command }: Diagnosis): boolean =>
    !!errors?.length &&
    repair?.kind === "dependency" &&
    repair.spec !== undefined &&
    command !== undefined &&
    command !== FIX;
  const doubtful = diagnoses.filter(
    (it) => !it.isAdvice && (compiles ? it.mayNotCompile && it.repair : !context.run.options.fix && isInstall(it)),
  );
  const held = await errorsAddedBy(
    context,
    doubtful,
    compiles ? undefined : doubtful.flatMap(({ errors = [] }) => errors),
  );
  const ahead = diagnoses.filter((it) => it.code === "ahead-of-library" && it.repair && !it.errors);
  const lost = await errorsAddedBy(
    context,
    ahead,
    ahead.flatMap((it) => usersOf(context, it)),
  );
  return diagnoses.flatMap((diagnosis) => {
    const errors = held.get(diagnosis) ?? [];
    if (lost.get(diagnosis)?.every(({ code }) => code === NO_SUCH_TYPE)) return [];
    if (compiles) return errors.some(({ file }) => file && isDeclarationFile(file)) ? [] : diagnosis;
    const first = errors.find(({ code }) => code > 0);
    const hint = `\`${diagnosis.command}\` alone would add ${plural(errors.length, "error")}: ${first && describeError(first)}`;
    return first ? { ...diagnosis, command: FIX, hint } : diagnosis;
  });
}

/** For the diagnoses whose first remedy adds any. */
async function errorsAddedBy(
  context: CheckContext,
  diagnoses: Diagnosis[],
  sought: Question["sought"],
): Promise<Map<Diagnosis, NewError[]>> {
  if (diagnoses.length === 0 || context.subjects.every(({ programs }) => programs.length === 0)) return new Map();
  const { causesIn, Trials } = await import("./fix/climb.ts");
  const causes = causesIn({ context, diagnoses });
  for (const cause of causes) await cause.advance();
  const held = await new Trials(context).sift([], causes, sought);
  return new Map([...held].flatMap(([cause, errors]) => cause.diagnoses.map((it) => [it, errors] as const)));
}

/** A library such as React is in every file, and to look at them all would double the time of a check. */
const MOST_USERS = 25;

function usersOf({ subjects }: CheckContext, { name, project }: Diagnosis): { config: string; file: string }[] {
  const { sources = [], programs = [] } = subjects.find((it) => it.project.id === project) ?? {};
  const users = sources.filter(mentioning(name)).flatMap(({ file }) => {
    const config = programs.find(({ files }) => files.has(file))?.target.label;
    return config ? { config, file } : [];
  });
  return users.slice(0, MOST_USERS);
}
