import type { CompileService } from "../../compiler/service/service.ts";
import { findTargets } from "../../compiler/service/targets.ts";
import { allInOrder } from "../../support/async.ts";
import { typesPackageOf } from "../../support/package-names.ts";
import { blame, unexplained, type Verdicts } from "./blame/blame.ts";
import { declarationsAt, isMismatch } from "./blame/errors.ts";
import { CheckedProgram, type InspectedError } from "./checked-program.ts";
import type { CheckContext, CheckedProject } from "./checked-project.ts";
import type { Diagnosis } from "./finding.ts";
import { listedRange, nameOf } from "./package-graph.ts";
import { checkBehind } from "./rules/behind.ts";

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
  const compiled = wanted.filter(hasConfigs);
  if (compiled.length === 0) return [];
  const allFacts = compiled.map(({ facts }) => facts);
  const { targets, obstacles } = await findTargets(session, inventory.workspace, allFacts, {
    compiler: "project-or-own",
  });
  for (const subject of compiled) {
    for (const target of targets.filter(({ project }) => project === subject.project.id)) {
      const result = await service.compile(target, { inspect: true });
      if ("failure" in result) {
        const reason = result.failure.replace(/\.$/, "");
        obstacles.push(`TypeScript ${target.compiler.version} ${FAILURES[result.kind]} ${target.label}: ${reason}.`);
      } else subject.programs.push(new CheckedProgram(subject, target, result));
    }
  }
  return obstacles;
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
