// An error in a package's declarations often shows only through the errors that it causes in the project's files.
import type { Declared } from "../../../compiler/program/inspection.ts";
import type { CheckedProgram, InspectedError } from "../checked-program.ts";
import {
  hasWrongArity,
  isConflict,
  isImplicitAny,
  isMismatch,
  isUnresolvedModule,
  liesIn,
  unknownMember,
  unknownName,
} from "./errors.ts";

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
