import type { InstalledPackage } from "../../project/installed.ts";
import { remember } from "../../support/records.ts";
import type { Mend } from "../mend/context.ts";
import type { StaleMend } from "../mend/stored.ts";
import { forReport } from "../rehearsal/errors.ts";
import type { InspectedError } from "./checked-program.ts";
import type { CompilerError, Finding } from "./results.ts";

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
export interface Diagnosis extends Omit<Finding, "fixable" | "alsoIn" | "errors">, Remedy {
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
  const { code, name, message, project, file, line, evidence, chain, hint } = group[0];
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

/** The same remedy, for a case in which following it is the user's decision. */
export function byHand(remedy: Remedy): Remedy {
  return { ...remedy, repair: undefined };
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
