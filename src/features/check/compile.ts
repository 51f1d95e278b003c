import { join } from "node:path";
import { ownCompiler } from "../../compiler/find.ts";
import { COMPONENT } from "../../compiler/program/source-files.ts";
import type { CompileService } from "../../compiler/service/service.ts";
import { type CompileTarget, findTargets } from "../../compiler/service/targets.ts";
import { allInOrder } from "../../support/async.ts";
import { packageOfSpecifier, typesPackageOf } from "../../support/package-names.ts";
import { blame, unexplained, type Verdicts } from "./blame/blame.ts";
import { declarationsAt, isMismatch, isUnresolvedModule } from "./blame/errors.ts";
import { CheckedProgram, type InspectedError } from "./checked-program.ts";
import type { CheckContext, CheckedProject } from "./checked-project.ts";
import type { Diagnosis } from "./finding.ts";
import { listedRange, nameOf } from "./package-graph.ts";
import { checkBehind } from "./rules/behind.ts";
import { entryOf } from "./typings.ts";

const FAILURES = { crash: "crashed on", hang: "hung on", absent: "could not be started for" };

/** Compiles each config of these projects once, and fills their `programs`. Returns why any could not be compiled. */
export async function compileProjects(
  { session, inventory, subjects }: CheckContext,
  picked: CheckedProject[],
  service: CompileService,
): Promise<string[]> {
  const hasConfigs = ({ configs }: CheckedProject): boolean => configs.programs.length + configs.generated.length > 0;
  // A member without a config is compiled by the root's.
  const wanted = subjects.filter((it, at) => picked.includes(it) || (at === 0 && !picked.every(hasConfigs)));
  const allFacts = wanted.filter(hasConfigs).map(({ facts }) => facts);
  const { targets = [], obstacles = [] } =
    allFacts.length > 0
      ? await findTargets(session, inventory.workspace, allFacts, { compiler: "project-or-own" })
      : {};
  for (const subject of wanted) {
    const own = hasConfigs(subject)
      ? targets.filter(({ project }) => project === subject.project.id)
      : byDefaults(subject);
    for (const target of own) {
      const result = await service.compile(target, { inspect: true });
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
  return [{ config, text, label, project: project.id, compiler: ownCompiler(session), packageFolders: [typingsDir] }];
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
  const judged = subjects
    .flatMap(({ programs }) => programs)
    .map(async (program): Promise<Verdicts> => {
      const { diagnoses, left } = await blame(program);
      const wrong = found.filter(
        ({ code, project }) => code === "wrong-major" && project === program.subject.project.id,
      );
      for (const diagnosis of wrong) {
        const rejected = left.filter((error) => isMismatch(error) && isRejectedBy(program, error, diagnosis.name));
        if (rejected.length > 0) diagnosis.errors = [...(diagnosis.errors ?? []), ...rejected];
      }
      const rest = unexplained(left, wrong);
      const behind = rest.length > 0 ? await checkBehind(program, rest) : [];
      return { diagnoses: [...diagnoses, ...behind], left: unexplained(rest, behind) };
    });
  const all = await allInOrder(judged);
  return { diagnoses: all.flatMap(({ diagnoses }) => diagnoses), left: all.flatMap(({ left }) => left) };
}

/** Whether a library's typing, or one that it is built on, is what a value is held against. */
function isRejectedBy(program: CheckedProgram, error: InspectedError, library: string): boolean {
  const typings = program.copiesOf(typesPackageOf(library));
  return program
    .ownersOf(declarationsAt(error))
    .some((owner) =>
      typings.some((it) => it === owner || (nameOf(owner) !== "@types/node" && listedRange(it, nameOf(owner)))),
    );
}
