// How `check` and `verify` print a finding, for a terminal and for GitHub Actions.
import { join } from "node:path";
import type { CompilerError, Finding } from "../features/check/results.ts";
import { describeError } from "../features/rehearsal/results.ts";
import { relativePosix } from "../support/paths.ts";
import { listOf, plural } from "../support/text.ts";
import { style, WORKFLOW_COMMAND } from "./style.ts";

type Printable = Omit<Finding<string>, "fixable"> & { column?: number };

const MOST_ERRORS = 3;

/** The first few of a compiler's errors, with paths from the working folder. */
export function errorLines(errors: CompilerError[], root: string, cwd: string): string[] {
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
  const steps = [...(command ? [style.cyan(command)] : []), ...(hint ? [hint] : [])];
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
