import type { OverrideChange, OverrideInfo, OverrideResult } from "../../features/override/results.ts";
import { usageError } from "../../support/errors.ts";
import { listOf, plural } from "../../support/text.ts";
import {
  type Command,
  changeOptions,
  DRY_RUN,
  FILTER,
  type Invocation,
  NETWORK_OPTIONS,
  NO_INSTALL,
  type Outcome,
} from "../command.ts";
import { installOutcome } from "../install-report.ts";
import { style } from "../style.ts";

const MODES = ["diff", "rebase", "undo"];

export const command: Command = {
  usage: "[name…]",
  description:
    "Copies a library's declarations to types/<name>/, where they win and are yours to edit.\nEdits that you made under typings/ move into the copy.",
  options: {
    diff: { description: "Print your edits and mends as a patch for upstream (default: all of them)" },
    rebase: { description: "Move your edits onto the original's present version (default: of every override)" },
    undo: { description: "Remove the copy, asking first if it was edited" },
    force: { description: "With --undo: discard edits without asking" },
    ...FILTER,
    ...DRY_RUN,
    ...NO_INSTALL,
    ...NETWORK_OPTIONS,
  },
  examples: [
    ["dtspm override express", "Copy its declarations to types/express/"],
    ["dtspm override --diff express > fix.patch", "Save the fix for a pull request"],
    ["dtspm override --undo express", "Back to the original"],
  ],
  async run(invocation) {
    const { positionals: names, flag, confirm } = invocation;
    const modes = MODES.filter(flag).map((mode) => `--${mode}`);
    if (modes.length > 1) throw usageError(`${listOf(modes)} can't be combined.`, "Give one of them.");
    if (flag("force") && !flag("undo"))
      throw usageError("--force only goes with --undo.", "To start afresh, undo the override and make it again.");
    if (flag("diff")) return diff(invocation);

    const { override, undoOverride } = await import("../../features/override/override.ts");
    const options = { ...changeOptions(invocation), names };
    const ask = (info: OverrideInfo): Promise<boolean> =>
      confirm(`${info.folder} has edits, in ${editedFiles(info)}. Delete it?`);
    return report(
      await (flag("undo")
        ? undoOverride({ ...options, confirm: ask })
        : override({ ...options, rebase: flag("rebase") })),
    );
  },
};

async function diff({ common, positionals: names, values }: Invocation): Promise<Outcome> {
  const { diffOverrides } = await import("../../features/mend/diff.ts");
  const result = await diffOverrides({ ...common, names, filter: values("filter") });
  const edited = result.overrides.filter(({ patch }) => patch !== "");
  // On stderr, so that a saved patch is a patch or empty.
  if (edited.length === 0) {
    const message = result.overrides.length > 0 ? "No edits yet." : "This project has no overrides and no mends.";
    common.onProgress?.({ type: "stage", message });
  }
  const raw = edited.map((info) => `# ${info.folder}, against ${info.package}@${info.version}\n${info.patch}`).join("");
  return { data: result, lines: [], raw };
}

function report(result: OverrideResult): Outcome {
  const lead = result.overrides.flatMap((change) => [changeLine(change), ...conflictLines(change)]);
  const outcome = installOutcome(result, { lead: lead.length > 0 ? lead : ["This project has no overrides."] });
  return { ...outcome, exitCode: result.overrides.some(({ conflicts }) => conflicts.length > 0) ? 1 : 0 };
}

function changeLine(info: OverrideChange): string {
  const { change, folder, edits } = info;
  const original = `${info.package}@${info.version}`;
  const withEdits = edits.length > 0 ? `, with your edits to ${editedFiles(info)}` : "";
  if (change === "created") return `${style.green("+")} ${folder} copied from ${original}${withEdits}`;
  if (change === "removed") return `${style.red("-")} ${folder} removed${withEdits}`;
  if (change === "unchanged") return `  ${folder} is already a copy of ${original}${withEdits}`;
  if (change === "merged") return `${style.cyan("~")} ${folder} took in your edits to the installed files`;
  const noneLeft = `, which leaves no edits: \`dtspm override --undo ${info.name}\` removes it`;
  return `${style.cyan("~")} ${folder} is now a copy of ${original}${withEdits || noneLeft}`;
}

function conflictLines({ folder, conflicts }: OverrideChange): string[] {
  if (conflicts.length === 0) return [];
  return [
    ...conflicts.map((file) => `${style.red("!")} ${folder}/${file}`),
    `${plural(conflicts.length, "file")} changed on both sides. Settle the lines between <<<<<<< and >>>>>>>; a file without them was removed on one side.`,
  ];
}

function editedFiles({ edits }: OverrideInfo): string {
  return listOf(edits.map(({ file }) => file));
}
