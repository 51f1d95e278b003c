import type { TestOptions, TestResult } from "../../features/typetest/test.ts";
import { usageError } from "../../support/errors.ts";
import { type Command, DRY_RUN, type Invocation, NETWORK_OPTIONS, type Outcome } from "../command.ts";
import { failureOutcome } from "../terminal.ts";

export const command: Command = {
  usage: "[files or folder…] [options]",
  description:
    "Run type tests written for tsd, tsd-lite, TSTyche, dtslint, typings-checker, dts-jest, declare-it,\n" +
    "expect-type, Vitest or dtspm/test, as they are. The dialect is recognised in each file.",
  options: {
    typescript: {
      value: "versions",
      multiple: true,
      description: "Run on these compilers: a list, a range or a folder",
    },
    filter: { value: "text", description: "Run only the tests with this in their title" },
    watch: { short: "w", description: "Run again after each change" },
    project: { short: "p", value: "tsconfig", description: "Use this tsconfig in place of the nearest" },
    "show-diff": { description: "Show expected and actual types whole, as a diff" },
    typings: { short: "t", value: "file", description: "tsd: the declaration file under test" },
    files: { short: "f", value: "glob", multiple: true, description: "tsd: the test files, relative to the folder" },
    update: { short: "u", description: "dts-jest: write snapshots" },
    inline: { description: "dts-jest: print the files with their snapshots in the comments" },
    run: { description: "Execute dts-jest's //=> checks and TSTyche's templates" },
    "allow-expect-error": { hidden: true, description: "typings-checker asks for this; here it is always on" },
    ...DRY_RUN,
    ...NETWORK_OPTIONS,
  },
  examples: [
    ["dtspm test", "Find the type tests and run them"],
    ["dtspm test types/lodash", "Test a DefinitelyTyped package"],
    ["dtspm test --typescript 5.4,5.9,7.1", "Run on three compilers"],
    ['dtspm test --watch --filter "overloads"', "Work on one test"],
  ],
  async run(invocation) {
    const { positionals, flag, value, values, common } = invocation;
    if (flag("inline") && flag("watch")) throw usageError("--inline prints once, so it can't watch.", "Leave one out.");
    const options: TestOptions = {
      ...common,
      paths: positionals,
      files: values("files"),
      typings: value("typings"),
      project: value("project"),
      typescript: values("typescript"),
      filter: value("filter"),
      update: flag("update"),
      inline: flag("inline"),
      run: flag("run"),
      dryRun: flag("dry-run"),
    };
    const { test, watchTests } = await import("../../features/typetest/test.ts");
    if (!flag("watch")) return present(await test(options), invocation);

    for await (const result of watchTests(options)) {
      // An error is one more result: the next change may fix it.
      const outcome = "code" in result ? failureOutcome(result, common.cwd) : await present(result, invocation);
      invocation.emit({ ...outcome, lines: [...outcome.lines, invocation.style.dim("Waiting for changes…"), ""] });
    }
    // Only an interruption ends the loop.
    throw common.signal.reason;
  },
};

async function present(result: TestResult, { common, style, flag }: Invocation): Promise<Outcome> {
  const { failures, inlined } = result;
  if (failures.length === 0 && inlined.length > 0) {
    const texts = inlined.map(({ file, text }) => (inlined.length > 1 ? `// ${file}\n${text}` : text));
    return { data: result, lines: [], raw: texts.join("\n") };
  }
  const { report } = await import("../test-report.ts");
  const lines = report(result, { cwd: common.cwd, style, showDiff: flag("show-diff"), dryRun: flag("dry-run") });
  return { data: result, lines, exitCode: failures.length > 0 ? 1 : 0 };
}
