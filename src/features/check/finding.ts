// What the rules and the blame report, and how that becomes one finding for each cause.
import type { InstalledPackage } from "../../project/installed.ts";
import { importNameOf } from "../../support/package-names.ts";
import { remember } from "../../support/records.ts";
import { compareText } from "../../support/text.ts";
import type { Mend } from "../mend/context.ts";
import type { StaleMend } from "../mend/stored.ts";
import { forReport } from "../rehearsal/errors.ts";
import type { InspectedError } from "./checked-program.ts";
import { FINDING_CODES, type FindingCode } from "./codes.ts";
import type { CompilerError, Finding, Unjudged } from "./results.ts";

/** One change that `--fix` can make. Files are absolute. */
export type Repair =
  /** Without a `spec`, the package goes, and with it the entries of `types` lists in `unlist`. */
  | {
      kind: "dependency";
      file: string;
      package: string;
      spec: string | undefined;
      /** Where the entry belongs, if it has to move or is new. Default: where it is, else `devDependencies`. */
      section?: "dependencies" | "peerDependencies" | "devDependencies";
      unlist?: { file: string; entry: string }[];
    }
  /** An override, which holds below `parent` or everywhere. */
  | { kind: "pin"; package: string; spec: string; parent?: string }
  /** Asks the manifest of a workspace member for a version of a typing in the typings folder. */
  | { kind: "request"; project: string; package: string; spec: string }
  /** `keep` is what a config with no list of its own has to repeat to go on loading it. */
  | { kind: "types"; file: string; add: string[]; keep: string[] }
  | { kind: "install"; unlock?: string }
  /** Mends of declarations to write, and stale ones to take out. */
  | { kind: "mend"; label: string; mends: Mend[]; stale: StaleMend[] }
  /** Declarations to write or, without `content`, to delete, and whatever makes the compiler load them. */
  | { kind: "files"; label: string; files: { path: string; content: string | undefined }[] };

export interface Remedy {
  command?: string;
  hint?: string;
  repair?: Repair;
}

/** A finding as a rule reports it. */
export interface Diagnosis extends Omit<Finding, "fixable" | "alsoIn" | "errors" | "evidence">, Remedy {
  evidence?: string[];
  errors?: InspectedError[];
  /** Set where a remedy has to remove the errors: the packages of which to try other releases, the likeliest first. */
  suspects?: InstalledPackage[];
  /** A release of the first suspect that is known to remove them. */
  wanted?: string;
  /** The sets of mends that are known to remove them, the smallest first. */
  mends?: Mend[][];
  /** Set where a version rule asks for a release that the compiler or other packages may be unable to use. */
  mayNotCompile?: boolean;
  /** Set where it only shows that an install is due. */
  awaitsInstall?: boolean;
  /** The packages whose versions its remedy takes as given. */
  restsOn?: string[];
  /** Worth knowing, with no sign that it breaks anything. */
  isAdvice?: boolean;
  /** What tells two causes of one code and name apart, where the message doesn't. */
  cause?: string;
}

export const FIX = "dtspm check --fix";
const MOST_COMMANDS = 3;

/** Whether `--fix` has something to try. */
export const isFixable = ({ repair, suspects, mends }: Diagnosis): boolean => !!(repair || suspects?.length || mends);

export const causeOf = ({ code, name, cause, message }: Diagnosis): string =>
  JSON.stringify([code, name, cause ?? message]);

/** One finding for each cause, worded as the first diagnosis of it is. */
export function toFindings(diagnoses: Diagnosis[], root: string): Finding[] {
  return [...groupBy(diagnoses, causeOf).values()].map((group) => toFinding(group, root));
}

/** Configs that share a file report its errors alike, and each is listed once. */
export function toCompilerErrors(errors: InspectedError[], root: string): CompilerError[] {
  const distinct = new Map<string, CompilerError>();
  for (const error of errors) {
    const { config, file, line, column, code, message, hidden } = error;
    const key = `${file ?? config} ${line} ${column} ${code} ${file ? "" : message}`;
    remember(distinct, key, () => ({ ...forReport(error, root), ...(hidden && { hidden }) }));
  }
  return [...distinct.values()].sort((a, b) => Number(!!a.hidden) - Number(!!b.hidden));
}

function toFinding(group: [Diagnosis, ...Diagnosis[]], root: string): Finding {
  const { code, name, message, project, file, line, evidence = [], chain, hint } = group[0];
  const errors = toCompilerErrors(
    group.flatMap((diagnosis) => diagnosis.errors ?? []),
    root,
  );
  const places = new Map(
    group.map(({ project, file, line }) => [file, { project, file, ...(line !== undefined && { line }) }]),
  );
  places.delete(file);
  const fixable = group.every(isFixable);
  // Where several members share one line of the root's package.json, the first of them speaks for that line.
  const firsts = group.filter((diagnosis) => group.find((other) => other.file === diagnosis.file) === diagnosis);
  const fixAll = `${FIX}${group[0].isAdvice ? " --strict" : ""}`;
  // What `--fix` has tried in vain is not offered again.
  const offered = ({ command }: Diagnosis): string | undefined =>
    command !== FIX ? command : fixable ? fixAll : undefined;
  const commands = [...new Set(firsts.flatMap((diagnosis) => offered(diagnosis) ?? []))];
  const isLong = commands.length > MOST_COMMANDS;
  const command = isLong ? (fixable ? fixAll : commands[0]) : commands.join(" && ") || undefined;
  return {
    code,
    name,
    message,
    project,
    file,
    ...(line !== undefined && { line }),
    ...(places.size > 0 && { alsoIn: [...places.values()] }),
    evidence,
    ...(errors.length > 0 && { errors }),
    ...(chain && { chain }),
    ...(command !== undefined && { command }),
    ...(hint !== undefined && { hint }),
    fixable,
  };
}

/** The items by a key. Those without one are left out. */
export function groupBy<T, K>(items: Iterable<T>, keyOf: (item: T) => K | undefined): Map<K, [T, ...T[]]> {
  const groups = new Map<K, [T, ...T[]]>();
  for (const item of items) {
    const key = keyOf(item);
    if (key !== undefined && !groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}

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
  "types-changed": ["wrong-major"],
  "wrong-major": ["hidden-types"],
  "ahead-of-library": ["hidden-types", "types-behind", "types-changed", "ahead-of-compiler", "behind-compiler"],
  "ahead-of-runtime": ["stale-lockfile"],
  redundant: ["hidden-types"],
  untyped: ["stale-lockfile", "missing-files", "wrong-major"],
};

/** Each rule sees one side of a fault. A report has one finding for it, and commands that agree. */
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
