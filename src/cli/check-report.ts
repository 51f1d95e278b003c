import type { CheckResult } from "../features/check/check.ts";
import type { Finding, Unjudged } from "../features/check/results.ts";
import type { ConfigChange } from "../installer/results.ts";
import { plural } from "../support/text.ts";
import { annotation, annotations, findingLines } from "./findings-report.ts";
import { changeCells } from "./install-report.ts";
import { rehearsalSections } from "./rehearsal-report.ts";
import { paragraphs, style, table } from "./style.ts";

export function checkReport(result: CheckResult, cwd: string): string[] {
  const { findings, advice, fixed, dryRun, root } = result;
  const open = dryRun ? findings.filter(({ fixable }) => !fixable) : findings;
  const hasChanges = fixed.length + result.edits.length + result.changes.length > 0;
  const sections = [
    table(fixed.map(({ code, name }) => [style.green(dryRun ? "would fix" : "fixed"), code, name])),
    ...result.edits.map(diffLines),
    table(result.changes.map(changeCells), " "),
    ...open.map((finding) => findingLines(finding, root, cwd)),
    ...rehearsalSections(result, "Mend them and try again, or go ahead with `dtspm check --fix --force`.", hasChanges),
    advice.length > 0 ? [style.bold("Advice (no sign that these break anything):")] : [],
    ...advice.map((entry) => findingLines(entry, root, cwd, style.yellow)),
    unjudgedLines(result.unjudged),
    notCompiledLines(result.notCompiled),
    [
      ...(open.length + advice.length > 0 && cwd !== root ? [`Commands are to be run in ${root}.`] : []),
      [summary(result, open), ownErrorsNote(result, open)].filter(Boolean).join(" "),
    ],
  ];
  return paragraphs(sections);
}

function diffLines({ diff }: ConfigChange): string[] {
  const paint = (line: string, at: number): string => {
    if (at < 2) return style.bold(line);
    return line.startsWith("+") ? style.green(line) : line.startsWith("-") ? style.red(line) : line;
  };
  return diff.trimEnd().split(/\r?\n/).map(paint);
}

function unjudgedLines(unjudged: Unjudged[]): string[] {
  const [first] = unjudged;
  if (!first) return [];
  return [
    style.yellow("Could not be judged without the registry:"),
    ...unjudged.map(({ message }) => `  ${message}`),
    `  ${style.dim(first.reason)}`,
  ];
}

function notCompiledLines(reasons: string[]): string[] {
  if (reasons.length === 0) return [];
  return [
    style.red("Could not be compiled:"),
    ...reasons.map((reason) => `  ${reason}`),
    `  ${style.dim("`dtspm check --no-compile` runs the rules about versions alone.")}`,
  ];
}

function summary(result: CheckResult, open: Finding[]): string {
  const { advice, fixed, heldBack, dryRun, unjudged, notCompiled, silenced, checked, packageManager } = result;
  const notes = [
    heldBack.length > 0 && `${plural(heldBack.length, "fix", "fixes")} held back`,
    advice.length > 0 && plural(advice.length, "piece of advice", "pieces of advice"),
    unjudged.length > 0 && `${unjudged.length} not judged`,
    silenced > 0 && `${silenced} silenced`,
  ].filter(Boolean);
  if (fixed.length > 0) {
    const left = [open.length > 0 && plural(open.length, "finding"), ...notes].filter(Boolean).join(", ");
    const done = `${dryRun ? "Would fix" : "Fixed"} ${plural(fixed.length, "finding")}.${left ? ` Left: ${left}.` : ""}`;
    if (dryRun) return `${done} ${style.dim("(dry run: nothing was written)")}`;
    if (!packageManager) return done;
    const { ran, command, reason } = packageManager;
    return ran ? `${done} Ran \`${command}\`.` : `${done} Now run \`${command}\`${reason ? `: ${reason}` : ""}.`;
  }
  const count =
    open.length > 0 ? plural(open.length, "finding") : notCompiled.length > 0 ? "Not passed" : "No findings";
  const fixable = open.filter((finding) => finding.fixable);
  const share = fixable.length < open.length ? `${fixable.length} of them` : fixable.length > 1 ? "them all" : "it";
  // Whether a change removes a compiler's errors is known only once it has been tried.
  const verb = fixable.some(({ errors }) => errors) ? "tries to fix" : "fixes";
  const offer = fixable.length > 0 ? ` \`dtspm check --fix\` ${verb} ${share}.` : "";
  return `${count} (${[`${plural(checked, "typing")} checked`, ...notes].join(", ")}).${offer}`;
}

function ownErrorsNote({ ownErrors: { length } }: CheckResult, open: Finding[]): string | undefined {
  const errors = plural(length, open.some((it) => it.errors) ? "other compiler error" : "compiler error");
  return length > 0 ? style.yellow(`${errors} ${length > 1 ? "are" : "is"} the project's own.`) : undefined;
}

export function checkAnnotations(result: CheckResult, strict: boolean): string[] {
  const { root, findings, advice, unjudged, notCompiled } = result;
  return [
    ...annotations(root, findings),
    ...annotations(root, advice, strict ? "error" : "notice"),
    ...notCompiled.flatMap((reason) => annotation("error", { title: "dtspm could not compile" }, [reason])),
    ...unjudged.flatMap(({ name, message, reason }) =>
      annotation("warning", { title: `dtspm could not judge ${name}` }, [message, reason]),
    ),
  ];
}
