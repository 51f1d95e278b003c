// What kind of trouble an error is. The compiler's codes have kept their meaning since 1.5.
import type { Declared } from "../../../compiler/service/messages.ts";
import type { InspectedError } from "../checked-program.ts";

const UNRESOLVED_MODULE = [2306, 2307, 2665, 2688, 2792, 2834, 2835, 2875, 7016];
const UNKNOWN_NAME = [2304, 2503, 2552, 2580, 2581, 2582, 2583, 2584, 2591, 2592, 2593, 2867, 2868];
const UNKNOWN_MEMBER =
  /(?:no exported member(?: named)?|Property) '([^']+)'(?:\.| does not exist)|'([^']+)' does not exist in type/;
const CONFLICT = [2300, 2374, 2375, 2386, 2403, 2428, 2432, 2451, 2567, 2649, 2687, 2717, 6200];
const MISMATCH = [2322, 2344, 2345, 2352, 2379, 2416, 2430, 2589, 2719, 2739, 2740, 2741, 2769, 2786, 1360, 2375];

/** A type gets more or fewer type arguments than it takes. */
export const hasWrongArity = ({ code }: InspectedError): boolean => [2314, 2315, 2707].includes(code);
export const isUnresolvedModule = ({ code }: InspectedError): boolean => UNRESOLVED_MODULE.includes(code);
/** A parameter without a type, which it would have got from the function that it is passed to. */
export const isImplicitAny = ({ code }: InspectedError): boolean => code === 7006 || code === 7031;
/** Two declarations of one name that can't be merged. TS2375 has had a second meaning since 4.4. */
export const isConflict = ({ code, message }: InspectedError): boolean =>
  CONFLICT.includes(code) && !message.includes("not assignable");
/** One type that doesn't fit another. */
export const isMismatch = (error: InspectedError): boolean => MISMATCH.includes(error.code) && !isConflict(error);

/** The first thing that the message quotes: a module, a name or a type. */
export const quotedIn = ({ message }: InspectedError): string | undefined => /'([^']+)'/.exec(message)?.[1];

/** A name that nothing in scope declares. From TypeScript 6 on, Node's modules are reported as such too. */
export const unknownName = (error: InspectedError): string | undefined =>
  UNKNOWN_NAME.includes(error.code) ? quotedIn(error) : undefined;

/** A member, an option or an export that its holder lacks. */
export function unknownMember({ message }: InspectedError): string | undefined {
  const [, member, option] = UNKNOWN_MEMBER.exec(message) ?? [];
  return member ?? option;
}

export const declarationsAt = ({ facts }: InspectedError): Declared[] => [
  ...facts.holder,
  ...facts.actual,
  ...facts.expected,
  ...facts.root,
];

export const liesIn = ({ file, start }: { file?: string; start?: number }, declared: Declared): boolean =>
  file === declared.file && start !== undefined && declared.start <= start && start < declared.end;
