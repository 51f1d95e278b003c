// Sorts a program's errors into those that a package's declarations cause, and the project's own.

import type { Declared } from "../../../compiler/service/messages.ts";
import { typesPackageOf } from "../../../support/package-names.ts";
import { listedRange, nameOf } from "../../rehearsal/package-graph.ts";
import type { CheckedProgram, InspectedError } from "../checked-program.ts";
import { type Diagnosis, groupBy } from "../finding.ts";
import { blameLag } from "../rules/behind.ts";
import type { Blamer } from "./blamed.ts";
import { blameCollisions } from "./collisions.ts";
import { blameDeclarations } from "./declarations.ts";
import { blameDuplicates } from "./duplicates.ts";
import {
  declarationsAt,
  hasWrongArity,
  isConflict,
  isImplicitAny,
  isMismatch,
  isUnresolvedModule,
  liesIn,
  unknownMember,
  unknownName,
} from "./errors.ts";
import { blameHiddenTypes } from "./hidden-types.ts";
import { blameChanges, blameReleases } from "./releases.ts";
import { blameUnlisted, blameUnloaded } from "./unloaded.ts";
import { blameUntyped } from "./untyped.ts";

/** From the most specific to the most general. */
const CAUSES: Blamer[] = [
  blameHiddenTypes,
  blameUnloaded,
  blameUntyped,
  blameDuplicates,
  blameCollisions,
  blameDeclarations,
  blameUnlisted,
];

export interface Verdicts {
  diagnoses: Diagnosis[];
  /** The errors that no cause explains. */
  left: InspectedError[];
}

/** A finding of the rules' that explains some of the errors gets them. */
export async function blame(program: CheckedProgram, ofRules: Diagnosis[]): Promise<Verdicts> {
  const diagnoses: Diagnosis[] = [];
  let open = errorsToExplain(program);
  const explain = (found: Diagnosis[]): void => {
    const explained = new Set(found.flatMap(({ errors = [] }) => errors));
    open = open.filter((error) => !explained.has(error));
  };
  const consider = async (cause: Blamer): Promise<void> => {
    const found = await cause(program, open);
    diagnoses.push(...found);
    explain(found);
  };
  for (const cause of CAUSES) await consider(cause);
  open = open.flatMap((error) => [...(error.hidden ? [] : [error]), ...error.effects.splice(0)]);
  for (const diagnosis of ofRules) {
    if (diagnosis.code !== "wrong-major" || diagnosis.project !== program.subject.project.id) continue;
    const rejected = open.filter((error) => isMismatch(error) && isRejectedBy(program, error, diagnosis.name));
    if (rejected.length > 0) diagnosis.errors = [...(diagnosis.errors ?? []), ...rejected];
    explain([diagnosis]);
  }
  for (const cause of [blameReleases, blameLag, blameChanges]) if (open.length > 0) await consider(cause);
  return { diagnoses, left: open };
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

const BAD_BASE = [2320, 2415, 2420, 2430];
const MANY_CONFLICTS = 6200;

/** Whether an error in a package's declarations is why the compiler rejects something in the project. */
export function leadsTo(program: CheckedProgram, cause: InspectedError, effect: InspectedError): boolean {
  const { holder, inherited, actual, expected, root } = effect.facts;
  const holds = (declared: Declared): boolean => liesIn(cause, declared);
  if (isConflict(cause))
    return root.some(
      (it) => holds(it) || (cause.code === MANY_CONFLICTS && it.file === cause.file && names(cause, it)),
    );
  if (BAD_BASE.includes(cause.code)) {
    const types = [...(cause.message.split("\n")[0] ?? "").matchAll(/ '([\w$]+)/g)];
    return isMismatch(effect) && actual.some(holds) && types.every(([, name]) => effect.message.includes(`'${name}`));
  }
  if (!isUnresolvedModule(cause) && !unknownName(cause) && !unknownMember(cause) && !hasWrongArity(cause)) return false;
  if (isImplicitAny(effect)) return program.ownersOf(expected).some((it) => it === program.ownerOf(cause.file));
  return !!unknownMember(effect) && [...holder, ...inherited].some((it) => holds(it) && passesOn(program, cause, it));
}

const names = ({ message }: InspectedError, { name }: Declared): boolean => message.split(/[\s,:]+/).includes(name);

/** Whether an error lies where a declaration gets its members from: in an `extends` clause, or in `export *`. */
function passesOn(program: CheckedProgram, { file, start }: InspectedError, declared: Declared): boolean {
  const before = program.text(file).slice(declared.start, start);
  return (
    /\bexport\s+(?:type\s+)?\*\s*from\s*$/.test(before.slice(-40)) || (declared.name !== "" && !before.includes("{"))
  );
}
