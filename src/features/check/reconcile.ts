// Rules and causes each see one side of a fault. A report has one finding for it, and commands that agree.
import { importNameOf } from "../../support/package-names.ts";
import { compareText } from "../../support/text.ts";
import { FINDING_CODES, type FindingCode } from "./codes.ts";
import { type Diagnosis, groupBy } from "./finding.ts";
import type { Unjudged } from "./results.ts";

const MOVES: FindingCode[] = ["wrong-major", "ahead-of-library", "ahead-of-runtime"];
const INSTALLS: FindingCode[] = ["stale-lockfile", "missing-files", "broken-wiring"];
const GOES: FindingCode[] = ["unused", "redundant"];

/** Kinds of finding that have nothing to add to others about the same name. */
const MOOT_BESIDE: Partial<Record<FindingCode, FindingCode[]>> = {
  // The state of a typing that is to go is of no interest, and each typing is told to move only once.
  "ahead-of-compiler": [...GOES, "wrong-major"],
  "behind-compiler": [...GOES, "wrong-major"],
  "broken-declarations": [...GOES, "wrong-major"],
  "broken-dependency": [...GOES, "wrong-major"],
  "types-behind": ["wrong-major"],
  "wrong-major": ["hidden-types"],
  "ahead-of-library": ["hidden-types", "types-behind", "ahead-of-compiler", "behind-compiler"],
  "ahead-of-runtime": ["stale-lockfile"],
  redundant: ["hidden-types"],
  untyped: ["stale-lockfile", "missing-files", "wrong-major"],
};

export function reconcile(found: Diagnosis[]): Diagnosis[] {
  const install = found.find(({ code, isAdvice }) => INSTALLS.includes(code) && !isAdvice);
  const waiting = install ? found.filter(({ awaitsInstall }) => awaitsInstall) : [];
  const rest = found
    .filter((it) => !waiting.includes(it))
    .map((it) => (it === install ? withErrorsOf(it, waiting) : it));
  const kept = [...groupBy(rest, ({ name, project }) => `${project} ${name}`).values()].flatMap(withoutMoot);
  const moving = new Set(kept.flatMap(({ code, name, isAdvice }) => (MOVES.includes(code) && !isAdvice ? name : [])));
  return kept.map((diagnosis) => {
    // To pin one of two copies would undo the move that another finding asks for, which may well leave only one.
    const first = diagnosis.restsOn?.map(importNameOf).find((it) => moving.has(it));
    const hint = `Move the types of ${first} first: that changes which copies there are.`;
    return first ? { ...diagnosis, command: undefined, hint } : diagnosis;
  });
}

/** A finding that gives way hands its errors to the one that stays. */
function withoutMoot(alike: Diagnosis[]): Diagnosis[] {
  const outweighs = (other: Diagnosis, it: Diagnosis): boolean => {
    if (other.isAdvice && !it.isAdvice) return false;
    // Where a version rule and the compiler say the same, the rule knows the way out, unless it only advises.
    if (other.code === it.code && other.message === it.message) return !other.errors && !!it.errors && !other.isAdvice;
    if (it.code === "ahead-of-compiler" && it.isAdvice)
      return other.code === it.code ? !other.isAdvice : !!other.errors || [...GOES, ...MOVES].includes(other.code);
    // Types for the project's own Node may be what its compiler can read.
    if (it.code === "ahead-of-compiler" && other.code === "ahead-of-runtime") return true;
    return MOOT_BESIDE[it.code]?.includes(other.code) === true && (other.code !== "hidden-types" || !!other.chain);
  };
  const heirs = new Map(alike.map((it) => [it, alike.find((other) => other !== it && outweighs(other, it))]));
  const givesWayTo = (heir: Diagnosis): Diagnosis[] => alike.filter((other) => heirs.get(other) === heir);
  return alike.filter((it) => !heirs.get(it)).map((it) => withErrorsOf(it, givesWayTo(it)));
}

function withErrorsOf(heir: Diagnosis, others: Diagnosis[]): Diagnosis {
  const errors = [heir, ...others].flatMap((it) => it.errors ?? []);
  return errors.length > 0 ? { ...heir, errors } : heir;
}

export function inOrder<T extends Diagnosis | Unjudged>(items: T[]): T[] {
  return items.toSorted(
    (a, b) =>
      Number(b.project === ".") - Number(a.project === ".") ||
      compareText(a.project, b.project) ||
      FINDING_CODES.indexOf(a.code) - FINDING_CODES.indexOf(b.code) ||
      compareText(a.name, b.name),
  );
}
