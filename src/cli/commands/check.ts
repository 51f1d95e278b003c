import { checkAnnotations, checkReport } from "../check-report.ts";
import { type Command, FILTER, NETWORK_OPTIONS } from "../command.ts";

export const command: Command = {
  usage: "",
  description:
    "Compiles the project, and finds the errors that packages' declarations cause, and types that don't match the code you run.\nWrites nothing without --fix, and exits with 1 on findings.",
  options: {
    fix: { description: "Apply the least change that removes each cause and adds no compiler error" },
    force: { description: "With --fix: also apply those that add errors" },
    "dry-run": { description: "With --fix: show the changes as a diff, and make none" },
    "no-compile": { description: "Run only the rules about versions, without a compiler" },
    "no-install": { description: "With --fix: edit package.json, and leave the install to you" },
    strict: { description: "Exit with 1 on advice too, and let --fix act on it" },
    silence: { value: "code[:name]", multiple: true, description: "Leave these findings out" },
    ...FILTER,
    ...NETWORK_OPTIONS,
  },
  maxArguments: 0,
  examples: [
    ["dtspm check", "Every finding, with the command that fixes it"],
    ["dtspm check --fix --dry-run", "What --fix would change"],
    ["dtspm check --silence untyped:left-pad", "All but one finding"],
  ],
  async run({ common, flag, values }) {
    const { check } = await import("../../features/check/check.ts");
    const result = await check({
      ...common,
      fix: flag("fix"),
      dryRun: flag("dry-run"),
      force: flag("force"),
      compile: !flag("no-compile"),
      install: !flag("no-install"),
      strict: flag("strict"),
      silence: values("silence").flatMap((value) => value.split(",")),
      filter: values("filter"),
    });
    const marks = checkAnnotations(result, flag("strict"));
    const faults = result.findings.length + result.notCompiled.length + (flag("strict") ? result.advice.length : 0);
    // A registry that is down must not turn a build green.
    const failed = faults > 0 || (result.unjudged.length > 0 && !common.offline);
    return { data: result, lines: [...marks, ...checkReport(result, common.cwd)], exitCode: failed ? 1 : 0 };
  },
};
