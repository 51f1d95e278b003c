import type { ChangeOptions } from "../support/change-options.ts";
import type { CommonOptions } from "../support/events.ts";
import type { Style } from "./style.ts";

export interface OptionSpec {
  description: string;
  /** The placeholder shown in help. An option with one takes a value; one without is a switch. */
  value?: string;
  short?: string;
  multiple?: boolean;
  /** Accepted, but left out of help and completion. */
  hidden?: boolean;
}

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
  style: Style;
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

export const DRY_RUN: Record<string, OptionSpec> = {
  "dry-run": { description: "Show what would change, and change nothing" },
};

export const NETWORK_OPTIONS: Record<string, OptionSpec> = {
  offline: { description: "Make no request: use the lockfile and the cache" },
  registry: { value: "url", description: "Use this registry in place of npm's setting" },
};

export const FILTER: Record<string, OptionSpec> = {
  filter: {
    short: "F",
    value: "member",
    multiple: true,
    description: "Work on this workspace member, by name or folder",
  },
};

export const NO_INSTALL: Record<string, OptionSpec> = {
  "no-install": { description: "Edit package.json, and leave starting the package manager to you" },
};

/** For the commands that can replace or remove installed files. */
export const CHANGE_OPTIONS: Record<string, OptionSpec> = {
  force: { description: "Discard edits to installed files" },
  ...FILTER,
  ...NO_INSTALL,
  ...DRY_RUN,
};

export function changeOptions({ common, flag, values }: Invocation): ChangeOptions {
  return {
    ...common,
    dryRun: flag("dry-run"),
    force: flag("force"),
    install: !flag("no-install"),
    filter: values("filter"),
  };
}
