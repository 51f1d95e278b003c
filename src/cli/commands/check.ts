import type { CheckResult, Finding } from "../../index.ts";
import * as api from "../../index.ts";
import { plural } from "../../support/text.ts";
import { command, FILTER, NETWORK_OPTIONS } from "../command.ts";
import { annotation, annotations, findingLines, rehearsalSections, SILENCE } from "../findings-report.ts";
import { changeCells } from "../install-report.ts";
import { indented, paintChange, paragraphs, present, style, table } from "../style.ts";

export const check = command({
  description:
    "Compiles the project, and finds the errors that packages' declarations cause, and types that don't match the code you run.\nWrites nothing without --fix, and exits with 1 on findings.",
  options: {
    fix: { description: "Apply the least change that removes each cause and adds no compiler error" },
    force: { description: "With --fix: also apply those that add errors" },
    "dry-run": { description: "With --fix: show the changes as a diff, and make none" },
    "no-compile": { description: "Run only the rules about versions, without a compiler" },
    "no-install": { description: "With --fix: edit package.json, and leave the install to you" },
    strict: { description: "Exit with 1 on advice too, and let --fix act on it" },
    ...SILENCE,
    ...FILTER,
    ...NETWORK_OPTIONS,
  },
  examples: [
    ["dtspm check", "Every finding, with the command that fixes it"],
    ["dtspm check --fix --dry-run", "What --fix would change"],
    ["dtspm check --silence untyped:left-pad", "All but one finding"],
  ],
  async run(options) {
    const { strict, offline, cwd } = options;
    const data = await api.check({ ...options, silence: options.silence.flatMap((value) => value.split(",")) });
    const faults = data.findings.length + data.notCompiled.length + (strict ? data.advice.length : 0);
    // A registry that is down must not turn a build green.
    const failed = faults > 0 || (data.unjudged.length > 0 && !offline);
    return { data, lines: [...checkAnnotations(data, strict), ...report(data, cwd)], exitCode: failed ? 1 : 0 };
  },
});

function report(result: CheckResult, cwd: string): string[] {
  const { findings, advice, fixed, dryRun, root, unjudged, notCompiled } = result;
  const open = dryRun ? findings.filter(({ fixable }) => !fixable) : findings;
  const hasChanges = fixed.length + result.edits.length + result.changes.length > 0;
  const gap = (title: string, lines: string[], hint = ""): string[] =>
    lines.length > 0 ? [title, ...indented([...lines, style.dim(hint)])] : [];
  const withoutCompiler = "`dtspm check --no-compile` runs the rules about versions alone.";
  const unjudgedLines = unjudged.map(({ message }) => message);
  return paragraphs([
    table(fixed.map(({ code, name }) => [style.green(dryRun ? "would fix" : "fixed"), code, name])),
    ...result.edits.map(({ diff }) => diffLines(diff)),
    table(result.changes.map(changeCells), " "),
    ...open.map((finding) => findingLines(finding, root, cwd)),
    ...rehearsalSections(result, "Mend them and try again, or go ahead with `dtspm check --fix --force`.", hasChanges),
    present(advice.length > 0 && style.bold("Advice (no sign that these break anything):")),
    ...advice.map((entry) => findingLines(entry, root, cwd, style.yellow)),
    gap(style.yellow("Could not be judged without the registry:"), unjudgedLines, unjudged[0]?.reason),
    gap(style.red("Could not be compiled:"), notCompiled, withoutCompiler),
    present(
      open.length + advice.length > 0 && cwd !== root && `Commands are to be run in ${root}.`,
      present(summary(result, open), ownErrorsNote(result, open)).join(" "),
    ),
  ]);
}

function diffLines(diff: string): string[] {
  return diff
    .trimEnd()
    .split(/\r?\n/)
    .map((line, at) => (at < 2 ? style.bold(line) : paintChange(line)));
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
  // Whether a change is held back is known only once it has been tried.
  const offer = fixable.length > 0 ? ` \`dtspm check --fix\` tries to fix ${share}.` : "";
  return `${count} (${[`${plural(checked, "typing")} checked`, ...notes].join(", ")}).${offer}`;
}

function ownErrorsNote({ ownErrors: { length } }: CheckResult, open: Finding[]): string | undefined {
  const errors = plural(length, open.some((it) => it.errors) ? "other compiler error" : "compiler error");
  return length > 0 ? style.yellow(`${errors} ${length > 1 ? "are" : "is"} the project's own.`) : undefined;
}

function checkAnnotations(result: CheckResult, strict: boolean): string[] {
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
