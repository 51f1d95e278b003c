// Sorts a program's errors into those that a package's declarations cause, and the project's own.

import type { CheckedProgram, InspectedError } from "../checked-program.ts";
import type { Diagnosis } from "../finding.ts";
import type { Cause } from "./blamed.ts";
import { blameCollisions } from "./collisions.ts";
import { blameDeclarations } from "./declarations.ts";
import { blameDuplicates } from "./duplicates.ts";
import { leadsTo } from "./effects.ts";
import { declarationsAt, groupBy } from "./errors.ts";
import { blameGenerations } from "./generations.ts";
import { blameHiddenTypes } from "./hidden-types.ts";
import { blameOlderTypes } from "./older-types.ts";
import { blameUnlisted } from "./unlisted.ts";
import { blameUnloaded } from "./unloaded.ts";
import { blameUntyped } from "./untyped.ts";

/** From the most specific to the most general. */
const CAUSES: Cause[] = [
  blameHiddenTypes,
  blameUnloaded,
  blameUntyped,
  blameDuplicates,
  blameCollisions,
  blameDeclarations,
  blameOlderTypes,
  blameGenerations,
  blameUnlisted,
];

export interface Verdicts {
  diagnoses: Diagnosis[];
  /** The errors that no cause explains. */
  left: InspectedError[];
}

export async function blame(program: CheckedProgram): Promise<Verdicts> {
  const diagnoses: Diagnosis[] = [];
  let open = errorsToExplain(program);
  for (const cause of CAUSES) {
    const found = await cause(program, open);
    diagnoses.push(...found);
    open = unexplained(open, found);
  }
  return { diagnoses, left: open.flatMap((error) => [...(error.isHidden ? [] : [error]), ...error.effects]) };
}

export function unexplained(errors: InspectedError[], diagnoses: Diagnosis[]): InspectedError[] {
  const explained = new Set(diagnoses.flatMap((diagnosis) => diagnosis.errors ?? []));
  return errors.filter((error) => !explained.has(error));
}

/** An error that follows from another goes with that one. A hidden error counts once it reaches the project. */
function errorsToExplain(program: CheckedProgram): InspectedError[] {
  // dtspm's compiler may reject options that the one which the project is built with accepts.
  const isOfConfig = ({ file, code }: InspectedError): boolean => code !== 2688 && (file?.endsWith(".json") ?? true);
  const errors = program.errors.filter((error) => !(program.target.isStandIn && isOfConfig(error)));
  const inPackages = errors.filter(({ file }) => program.ownerOf(file));
  // tsc stops at a file that it can't parse, and what a checker makes of the wreckage says nothing of its cause.
  const unparsable = inPackages.filter(({ syntax }) => syntax);
  if (unparsable.length > 0) return errors.filter(({ syntax }) => syntax);

  const causes = groupBy([...inPackages, ...program.hidden], ({ file }) => program.ownerOf(file));
  const direct = errors.filter((error) => {
    if (program.ownerOf(error.file)) return true;
    const owners = program.ownersOf([...declarationsAt(error), ...error.facts.inherited]);
    const cause = owners.flatMap((owner) => causes.get(owner) ?? []).find((other) => leadsTo(program, other, error));
    cause?.effects.push(error);
    return !cause;
  });
  return [...direct, ...program.hidden.filter(({ use, effects }) => use || effects.length > 0)];
}
