// Spares a compiler the files that no change can have reached since an earlier compile.
import { createHash } from "node:crypto";
import { remember } from "../../support/records.ts";
import type { CompileError } from "./messages.ts";

export interface FileState {
  /** Of its text, and of what its imports resolve to. */
  digest: string;
  /** The files that it imports or refers to. */
  dependencies: string[];
  /** Whether files that don't import it can see what it declares. */
  isGlobal: boolean;
}

/** By file. */
export type ProgramState = Map<string, FileState>;
export type ErrorsByFile = Map<string, CompileError[]>;

/** Stands for the options among a program's files. Its errors are those of the program as a whole. */
export const WHOLE_PROGRAM = "";

export const digestOf = (text: string): string => createHash("sha1").update(text).digest("base64");

/** The errors of each config's earlier compiles. */
export class History {
  readonly #compiles = new Map<string, { state: ProgramState; errors: ErrorsByFile }[]>();

  /** The errors of each file. `check` is given those files whose errors no earlier compile tells. */
  errorsOf(
    config: string,
    options: object,
    files: ProgramState,
    check: (files: string[]) => ErrorsByFile,
  ): CompileError[] {
    // Globals merge in the order of their files.
    const globals = [...files].flatMap(([file, { isGlobal }]) => (isGlobal ? file : []));
    const whole = { digest: digestOf(JSON.stringify([options, globals])), dependencies: [], isGlobal: true };
    const state: ProgramState = new Map([[WHOLE_PROGRAM, whole], ...files]);
    const earlier = remember(this.#compiles, config, () => []);
    const errors: ErrorsByFile = new Map();
    for (const compile of earlier)
      for (const file of unaffected(compile.state, state)) errors.set(file, compile.errors.get(file) ?? []);
    const stale = [...state.keys()].filter((file) => !errors.has(file));
    if (stale.length > 0) for (const [file, found] of check(stale)) errors.set(file, found);
    earlier.push({ state, errors });
    const all = [...state.keys()].flatMap((file) => errors.get(file) ?? []);
    // A missing global type is reported with whichever file needs it first.
    return [...new Map(all.map((it) => [`${it.file} ${it.start} ${it.code} ${it.message}`, it])).values()];
  }
}

/** The files that are as they were, with all that they import and every global. */
function unaffected(before: ProgramState, after: ProgramState): string[] {
  const affected = new Set<string>();
  const dependents = new Map<string, string[]>();
  for (const [file, { digest, dependencies }] of after) {
    if (before.get(file)?.digest !== digest) affected.add(file);
    for (const dependency of dependencies) remember(dependents, dependency, () => []).push(file);
  }
  for (const file of affected) {
    if (after.get(file)?.isGlobal) return [];
    for (const dependent of dependents.get(file) ?? []) affected.add(dependent);
  }
  return [...after.keys()].filter((file) => !affected.has(file));
}
