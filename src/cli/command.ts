import type { ChangeOptions } from "../support/change-options.ts";
import { usageError } from "../support/errors.ts";
import type { CommonOptions } from "../support/events.ts";

export interface OptionSpec {
  description: string;
  /** The placeholder shown in help. An option with one takes a value; one without is a switch. */
  value?: string;
  short?: string;
  multiple?: boolean;
  numeric?: boolean;
  /** Accepted, but left out of help and completion. */
  hidden?: boolean;
}

/** What the Tab key offers: paths, the names of the index, the project or its members, or these words. */
export type Candidates = "files" | "folders" | "index" | "project" | "libraries" | "members" | readonly string[];

/** A command turns arguments into a call of an operation, and its result into text. */
export interface Command {
  /** What follows the command's name in the usage line. */
  usage: string;
  description: string;
  options: Record<string, OptionSpec>;
  /** Pairs of a command line and what it does. */
  examples: [string, string][];
  /** How many positional arguments it takes at most. Default: any number. */
  maxArguments?: number;
  /** For its positional arguments. */
  completes?: Candidates | ((earlier: string[], typed: string) => Candidates);
  /** For spellings that the argument parser can't express, such as an option whose value is optional. */
  rewriteArguments?(argv: string[]): string[];
  run(invocation: Invocation): Promise<Outcome>;
}

export interface Invocation {
  positionals: string[];
  flag(name: string): boolean;
  value(name: string): string | undefined;
  values(name: string): string[];
  /** To be passed on to the operation. */
  common: CommonOptions & { cwd: string; signal: AbortSignal };
  /** Prints a result before the command ends, for commands that keep running. */
  emit(outcome: Outcome): void;
  /** Asks a yes-or-no question. Without a terminal the answer is no. */
  confirm(question: string): Promise<boolean>;
}

export interface Outcome {
  /** Printed under `--json`. */
  data: object;
  /** Printed otherwise, one line each: line breaks and other control characters are escaped. */
  lines: string[];
  /** Printed in place of `lines`, exactly as it is and under `--quiet` too: a file's content, a patch, a script. */
  raw?: string;
  /** Default: 0. */
  exitCode?: number;
}

export const GLOBAL_OPTIONS: Record<string, OptionSpec> = {
  cwd: { value: "dir", description: "Run as if started in this folder" },
  json: { description: "Print the result as JSON" },
  quiet: { short: "q", description: "Print only errors and findings" },
  verbose: { description: "Print each request, and stack traces" },
  help: { short: "h", description: "Show this help" },
};

type CamelCase<Flag> = Flag extends `${infer Head}-${infer Tail}` ? `${Head}${Capitalize<CamelCase<Tail>>}` : Flag;
type ValueOf<Spec> = Spec extends { value: string }
  ? Spec extends { multiple: true }
    ? string[]
    : (Spec extends { numeric: true } ? number : string) | undefined
  : boolean;
type ApiOptions<Specs> = Invocation["common"] & {
  [Flag in keyof Specs as Flag extends `no-${infer Name}` ? Name : CamelCase<Flag>]: ValueOf<Specs[Flag]>;
};

interface Definition<Specs> extends Omit<Command, "usage" | "options" | "run"> {
  /** Without it, the command takes no positional argument. */
  usage?: string;
  options: Specs;
  run(options: ApiOptions<Specs>, invocation: Invocation): Promise<Outcome>;
}

/** One declaration of an option serves the parser, help, completion and the call of the library API. */
export function command<const Specs extends Command["options"]>(definition: Definition<Specs>): Command {
  const { usage = "", maxArguments = usage ? undefined : 0, options, run } = definition;
  return { ...definition, usage, maxArguments, run: (invocation) => run(apiOptions(options, invocation), invocation) };
}

/** The API names an option as its flag in camel case, and `--no-x` is `x: false`. */
function apiOptions<Specs extends Command["options"]>(specs: Specs, given: Invocation): ApiOptions<Specs> {
  const entries = Object.entries(specs).map(([flag, { value, multiple, numeric }]) => {
    const name = flag.replace(/^no-/, "").replace(/-(.)/g, (_, letter) => letter.toUpperCase());
    if (!value) return [name, given.flag(flag) !== flag.startsWith("no-")];
    if (multiple) return [name, given.values(flag)];
    return [name, numeric && given.flag(flag) ? Number(given.value(flag)) : given.value(flag)];
  });
  return { ...Object.fromEntries(entries), ...given.common };
}

/** Those of `dtspm` without a command. */
export const PROGRAM_OPTIONS: Command["options"] = {
  ...GLOBAL_OPTIONS,
  version: { description: "Print dtspm's version" },
};

export const DRY_RUN = { "dry-run": { description: "Show what would change, and change nothing" } };
export const FORCE = { force: { description: "Discard edits to installed files" } };
export const REGISTRY = { registry: { value: "url", description: "Use this registry in place of npm's setting" } };
export const NETWORK_OPTIONS = {
  offline: { description: "Make no request: use the lockfile and the cache" },
  ...REGISTRY,
};
export const PRODUCTION = { production: { description: "Leave out the typings of development dependencies" } };
export const NO_INSTALL = {
  "no-install": { description: "Edit package.json, and leave starting the package manager to you" },
};
export const FILTER = {
  filter: { short: "F", value: "member", multiple: true, description: "Work on this member, by name or folder" },
} as const;

/** For the commands that can replace or remove installed files. */
export const CHANGE_OPTIONS = { ...FORCE, ...FILTER, ...NO_INSTALL, ...DRY_RUN };

export function changeOptions(invocation: Invocation): ChangeOptions {
  return apiOptions(CHANGE_OPTIONS, invocation);
}

/** The word after a command, which must be one of `choices`. */
export async function subcommand<T extends string>(name: string, word: string, choices: readonly T[]): Promise<T> {
  const found = choices.find((choice) => choice === word);
  if (found) return found;
  const { didYouMean } = await import("../support/suggest.ts");
  const problem = word ? `doesn't know "${word}"` : "needs another word";
  throw usageError(
    `\`dtspm ${name}\` ${problem}.`,
    `${didYouMean(word, choices)}Usage: dtspm ${name} ${choices.join("|")}`,
  );
}
