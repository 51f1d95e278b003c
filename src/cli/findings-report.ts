// How findings and the outcome of a rehearsal are printed, for a terminal and for GitHub Actions.

import { join } from "node:path";
import type { CompilerError, Finding } from "../features/check/results.ts";
import type { HeldBack, NewError, RehearsalSummary } from "../features/rehearsal/results.ts";
import { describeError } from "../features/rehearsal/results.ts";
import { relativePosix } from "../support/paths.ts";
import { listOf, plural } from "../support/text.ts";
import { firstLines, indented, present, style, WORKFLOW_COMMAND } from "./style.ts";

type Printable = Omit<Finding<string>, "fixable"> & { column?: number };

export const SILENCE = { silence: { value: "code[:name]", multiple: true, description: "Leave these out" } } as const;

const MOST_ERRORS = 3;
const MOST_NEW_ERRORS = 10;
const UNPROVED = "`--force` goes ahead all the same.";
const MEANING = "New errors in your own code are often real bugs that the wrong types were hiding.";

/** The first few of a compiler's errors, with paths from the working folder. */
function errorLines(errors: CompilerError[], root: string, cwd: string): string[] {
  const lines = errors.slice(0, MOST_ERRORS).map((error) => {
    return describeError({ ...error, file: error.file && relativePosix(cwd, join(root, error.file)) });
  });
  const more = errors.length - lines.length;
  return more > 0 ? [...lines, `and ${plural(more, "more error")}`] : lines;
}

export function findingLines(finding: Printable, root: string, cwd: string, paint = style.red): string[] {
  const { code, name, message, evidence, command, hint, alsoIn, errors = [] } = finding;
  const shown = ({ file, line }: Pick<Finding, "file" | "line">): string =>
    `${relativePosix(cwd, join(root, file))}${line ? `:${line}` : ""}`;
  const facts = [...evidence, ...(alsoIn ? [`The same goes for ${listOf(alsoIn.map(shown))}.`] : [])];
  const steps = present(command && style.cyan(command), hint);
  return [
    `${paint(code)} ${style.bold(name)} ${style.dim(shown(finding))}`,
    `  ${message}`,
    ...errorLines(errors, root, cwd).map((line) => `    ${line}`),
    ...facts.map((fact) => `  ${style.dim(fact)}`),
    ...steps.map((text, at) => `  ${at === 0 ? "fix:" : "    "} ${text}`),
  ];
}

/** GitHub Actions shows these beside the lines of a pull request. Its paths start at the checkout. */
export function annotations(root: string, findings: Printable[], level = "error"): string[] {
  const checkout = process.env.GITHUB_WORKSPACE ?? root;
  return findings.flatMap(({ code, name, message, file, line, column, evidence, errors = [], command, hint }) => {
    const where = { file: relativePosix(checkout, join(root, file)), line, col: column };
    const lines = [message, ...errorLines(errors, root, checkout), ...evidence, command && `Fix: ${command}`, hint];
    return annotation(level, { ...where, title: `dtspm ${code} (${name})` }, lines);
  });
}

/** Outside GitHub Actions there is none. */
export function annotation(level: string, properties: Record<string, unknown>, lines: unknown[]): string[] {
  if (process.env.GITHUB_ACTIONS !== "true") return [];
  const escaped = (text: string, special = /[%\r\n]/g): string => text.replace(special, encodeURIComponent);
  const pairs = Object.entries(properties)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => `${key}=${escaped(`${value}`, /[%\r\n:,]/g)}`);
  return [`${WORKFLOW_COMMAND}${level} ${pairs.join(",")}::${escaped(lines.filter(Boolean).join("\n"))}`];
}

/** What a rehearsal found, as paragraphs. `advice` says what to do about changes that were held back. */
export function rehearsalSections(
  { heldBack, rehearsal }: { heldBack: HeldBack[]; rehearsal?: RehearsalSummary },
  advice: string,
  hasChanges = true,
): string[][] {
  if (!rehearsal) return [];
  const { compiled, skipped, newErrors, verified } = rehearsal;
  const listed = (errors: NewError[]): string[] => indented(firstLines(errors.map(describeError), MOST_NEW_ERRORS));
  const held = heldBack.flatMap(({ errors }) => errors);
  const isOurs = ({ file }: NewError): boolean =>
    file !== undefined && !/(?:^|\/)node_modules\/|\.d\.[cm]?ts$/.test(file);
  const versions = listOf([...new Set(compiled.map(({ typescript }) => typescript))]);
  const configs = compiled.map(({ config }) => config);
  const harmless = hasChanges ? "the changes made add no error." : "no change was made.";
  const verdict = newErrors.length > 0 ? `${plural(newErrors.length, "new error")}:` : harmless;
  const done = `${verified ? "Installed, and compiled" : "Rehearsed"} ${listOf(configs, 3)} with TypeScript ${versions}`;
  const gap = style.yellow(compiled.length > 0 ? "Not all was rehearsed." : "Not rehearsed.");
  return [
    ...heldBack.map(({ change, project, errors }) => [
      `${style.yellow("held back")} ${style.bold(change)}${project === "." ? "" : ` in ${project}`}${outcomeOf(errors)}:`,
      ...listed(errors),
    ]),
    heldBack.length > 0 ? present(held.some(isOurs) && MEANING, outcomeOf(held) ? advice : UNPROVED) : [],
    present(
      compiled.length > 0 && `${done}: ${verdict}`,
      ...listed(newErrors),
      ...skipped.map((why) => `${gap} ${why}`),
    ),
  ];
}

/** Only the compiler's errors have a code. The others say for themselves why a change has not passed. */
function outcomeOf(errors: NewError[]): string {
  return errors.some(({ code }) => code) ? ` would add ${plural(errors.length, "error")}` : "";
}
