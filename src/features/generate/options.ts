import type { ManagerStep } from "../../project/package-manager/step.ts";
import { usageError } from "../../support/errors.ts";
import type { CommonOptions } from "../../support/events.ts";

/** Give one input, and at most one of `stdout`, `file` and `dt`. */
export interface GenerateOptions extends CommonOptions {
  /** Installed packages, their subpaths, or paths of JavaScript files. */
  targets?: string[];
  /** Every dependency that has no types. */
  missing?: boolean;
  /** A module to load and inspect. It implies `run`, and is written to `<name>.d.ts` by default. */
  module?: string;
  /** A global of Node's. */
  identifier?: string;
  /** JavaScript to evaluate. */
  expression?: string;
  /** A script whose last statement gives the value. */
  expressionFile?: string;
  /** A file saved from the browser script. */
  capture?: string;
  template?: string;
  /** Returns the script for a browser's console as `text`. */
  browserScript?: boolean;
  name?: string;
  /** Also execute the library, and inspect its live value. */
  run?: boolean;
  /** Seconds that executed code may take. Default: 10. */
  timeout?: number;
  /** Megabytes that executed code may use. Default: 1024. */
  memory?: number;
  /** Return one self-contained module as `text`, and write nothing. */
  stdout?: boolean;
  /** Write one file: this one, or `<name>.d.ts`. */
  file?: string | true;
  /** Write a DefinitelyTyped package: under this name, or the library's. */
  dt?: string | true;
  overwrite?: boolean;
  dryRun?: boolean;
  /** With `false`, starting the package manager after an edit of package.json is left to the caller. */
  install?: boolean;
}

export interface Coverage {
  /** How many parameters, results and values are declared. */
  total: number;
  /** How many of them are `any`. */
  any: number;
}

export interface Generated {
  name: string;
  /** Relative to the working directory. */
  files: string[];
  coverage: Coverage;
  /** The members that were made `any` because their inferred type didn't compile. */
  loosened: string[];
  /** Whether a live value was inspected. */
  ran: boolean;
}

export interface GenerateResult {
  generated: Generated[];
  /** With `missing`, the libraries that got no declarations. */
  failures: { name: string; code: string; message: string; hint: string }[];
  /** The configs that see the new declarations, relative to the workspace's root. */
  wired: string[];
  /** Set when package.json changed: whether the package manager has installed since, or is yet to. */
  packageManager?: ManagerStep;
  text?: string;
  dryRun: boolean;
  warnings: { code: string; message: string }[];
}

const INPUTS = [
  "missing",
  "module",
  "identifier",
  "expression",
  "expressionFile",
  "capture",
  "template",
  "browserScript",
] as const;
const flagOf = (key: string): string => `--${key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;

/** Rejects options that contradict each other. */
export function checkOptions(given: GenerateOptions): GenerateOptions {
  const isGiven = (key: keyof GenerateOptions): boolean => given[key] !== undefined && given[key] !== false;
  const { targets = [], dt, name } = given;
  const inputs = [...(targets.length > 0 ? ["a package or file"] : []), ...INPUTS.filter(isGiven).map(flagOf)];
  // dts-gen documents `--dt --name x`, and in `--dt x` the library is read as the option's value.
  const implied = dt && (name ?? (dt === true ? undefined : dt));
  if (inputs.length === 0 && implied) return checkOptions({ ...given, targets: [implied], dt: name ? dt : true });
  if (inputs.length === 0)
    throw usageError("There is nothing to generate from.", "Name a package or a file, or add --missing.");
  if (inputs.length > 1)
    throw usageError(`Both ${inputs[0]} and ${inputs[1]} were given.`, "Give one input at a time.");
  const outputs = (["stdout", "file", "dt"] as const).filter(isGiven).map(flagOf);
  if (outputs.length > 1)
    throw usageError(`${outputs.join(" and ")} can't be combined.`, "Choose one place to write to.");
  const forOne = [...outputs, ...(isGiven("name") ? ["--name"] : [])];
  if ((given.missing || targets.length > 1) && forOne.length > 0) {
    throw usageError(`${forOne[0]} applies to a single library.`, "Name one package or file.");
  }
  for (const key of [...INPUTS, "name"] as const) {
    if (given[key] === "") throw usageError(`${flagOf(key)} was given an empty value.`, "Give it a value.");
  }
  return given;
}
