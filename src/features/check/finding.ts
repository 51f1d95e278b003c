import type { CompileError } from "../../compiler/service/messages.ts";
import { relativePosix, toPosix } from "../../support/paths.ts";
import { remember } from "../../support/records.ts";
import type { InspectedError } from "./checked-program.ts";
import type { Blame, Repair } from "./fix/repair.ts";
import type { CompilerError, Finding } from "./results.ts";

export interface Remedy {
  command?: string;
  hint?: string;
  repair?: Repair;
}

/** A finding as a rule reports it. */
export interface Diagnosis extends Omit<Finding, "fixable" | "alsoIn" | "errors">, Remedy {
  errors?: InspectedError[];
  /** Set where `--fix` is to search for a change that removes the errors. */
  blame?: Blame;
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
export const isFixable = ({ repair, blame }: Diagnosis): boolean => repair !== undefined || !!blame?.suspects.length;

export const causeOf = ({ code, name, cause, message }: Diagnosis): string =>
  JSON.stringify([code, name, cause ?? message]);

/** One finding for each cause, worded as the first diagnosis of it is. */
export function toFindings(diagnoses: Diagnosis[], root: string): Finding[] {
  const groups = new Map<string, Diagnosis[]>();
  for (const diagnosis of diagnoses) remember(groups, causeOf(diagnosis), () => []).push(diagnosis);
  return [...groups.values()].map((group) => toFinding(group, root));
}

/** Configs that share a file report its errors alike, and each is listed once. */
export function toCompilerErrors(
  errors: (CompileError & { config: string; isHidden?: true })[],
  root: string,
): CompilerError[] {
  const distinct = new Map<string, CompilerError>();
  for (const { config, file, line, column, code, message, syntax, isHidden } of errors) {
    remember(distinct, `${file ?? config} ${line} ${column} ${code} ${file ? "" : message}`, () => ({
      config,
      ...(file !== undefined && { file: relativePosix(root, file), line, column }),
      code,
      message: message.replaceAll(`${toPosix(root)}/`, ""),
      ...(syntax && { syntax }),
      ...(isHidden && { hidden: isHidden }),
    }));
  }
  return [...distinct.values()].sort((a, b) => Number(!!a.hidden) - Number(!!b.hidden));
}

function toFinding(group: Diagnosis[], root: string): Finding {
  const { code, name, message, project, file, line, evidence, chain, hint } = group[0] as Diagnosis;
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
  const fixAll = `${FIX}${group[0]?.isAdvice ? " --strict" : ""}`;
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
