import type { EjectResult } from "../../features/eject/results.ts";
import { plural } from "../../support/text.ts";
import { type Command, changeOptions, DRY_RUN, NETWORK_OPTIONS, NO_INSTALL } from "../command.ts";
import { configSections, managerLines } from "../install-report.ts";
import { paragraphs, style } from "../style.ts";

const PIN_ADVICE = "The pins hold what the typings depend on at the locked versions.";

export const command: Command = {
  usage: "",
  description:
    "Hands the locked typings to your package manager, restores your configs, and removes dtspm's files.\nTypings that no registry has move to types/.",
  options: {
    force: { description: "Discard edits to installed files" },
    ...DRY_RUN,
    ...NO_INSTALL,
    ...NETWORK_OPTIONS,
  },
  maxArguments: 0,
  examples: [
    ["dtspm eject --dry-run", "See every change first"],
    ["dtspm eject", "Go back to @types packages"],
  ],
  async run(invocation) {
    const { eject } = await import("../../features/eject/eject.ts");
    const result = await eject(changeOptions(invocation));
    const moved = result.moved.map(
      ({ name, folder }) => `${name} ${result.dryRun ? "would move" : "moved"} to ${folder}/`,
    );
    const sections = [
      ...configSections(result.configChanges, result.dryRun),
      [...moved, ...(result.pins.length > 0 ? [PIN_ADVICE] : [])],
      [summary(result), ...managerLines(result.packageManager, result.dryRun)],
    ];
    return { data: result, lines: paragraphs(sections) };
  },
};

function summary({ dependencies, pins, dryRun }: EjectResult): string {
  const listed = plural(dependencies.length, "typing") + (pins.length > 0 ? ` and ${plural(pins.length, "pin")}` : "");
  if (dryRun) return `${listed} would go to your package manager ${style.dim("(dry run: nothing was written)")}`;
  if (dependencies.length === 0) return "dtspm's files are gone, and there was no typing to hand over.";
  return `${listed} went to your package manager, and dtspm's files are gone.`;
}
