import type { BundleOptions, BundleResult } from "../../features/bundle/bundle.ts";
import type { DiffOverridesOptions, OverrideChange, OverrideInfo } from "../../features/override/results.ts";
import * as api from "../../index.ts";
import { usageError } from "../../support/errors.ts";
import { listOf, plural } from "../../support/text.ts";
import type { Outcome } from "../command.ts";
import { command, DRY_RUN, FILTER, NETWORK_OPTIONS, NO_INSTALL, PRODUCTION } from "../command.ts";
import { installOutcome } from "../install-report.ts";
import { style } from "../style.ts";

export const override = command({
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
  completes: "project",
  async run(given, { positionals: names, flag, confirm }) {
    const options = { ...given, names };
    const modes = ["diff", "rebase", "undo"].filter(flag).map((mode) => `--${mode}`);
    if (modes.length > 1) throw usageError(`${listOf(modes)} can't be combined.`, "Give one of them.");
    if (options.force && !options.undo)
      throw usageError("--force only goes with --undo.", "To start afresh, undo the override and make it again.");
    if (options.diff) return diff(options);
    const ask = (info: OverrideInfo): Promise<boolean> =>
      confirm(`${info.folder} has edits, in ${editedFiles(info)}. Delete it?`);
    const result = await (options.undo ? api.undoOverride({ ...options, confirm: ask }) : api.override(options));
    const lead = result.overrides.flatMap((change) => [changeLine(change), ...conflictLines(change)]);
    const outcome = installOutcome(result, { lead: lead.length > 0 ? lead : ["This project has no overrides."] });
    return { ...outcome, exitCode: result.overrides.some(({ conflicts }) => conflicts.length > 0) ? 1 : 0 };
  },
});

async function diff(options: DiffOverridesOptions): Promise<Outcome> {
  const data = await api.diffOverrides(options);
  const edited = data.overrides.filter(({ patch }) => patch !== "");
  const message = data.overrides.length > 0 ? "No edits yet." : "This project has no overrides and no mends.";
  // On stderr, so that a saved patch is a patch or empty.
  if (edited.length === 0) options.onProgress?.({ type: "stage", message });
  const raw = edited.map((info) => `# ${info.folder}, against ${info.package}@${info.version}\n${info.patch}`).join("");
  return { data, lines: [], raw };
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

export const bundle = command({
  usage: "[name…] --out <file>",
  description:
    "Writes the project's typings, or the named ones, as one self-contained declaration file.\nIt is for playgrounds and embedded editors, which have no typings folder to look into.",
  options: {
    out: { short: "o", value: "file", description: "The .d.ts file to write, or - to print it" },
    include: { value: "name", multiple: true, description: "Also take this module or .d.ts file" },
    mode: { value: "import|require", description: "The side that a dual package shows (default: import)" },
    ...PRODUCTION,
    ...FILTER,
    ...DRY_RUN,
  },
  examples: [
    ["dtspm bundle --out playground/typings.d.ts", "Everything that the project imports"],
    ["dtspm bundle react --include react/canary --out react.d.ts", "React alone, with its opt-in types"],
  ],
  completes: "project",
  async run({ out, ...options }, { positionals: names }) {
    if (!out) throw usageError("No file to write was named.", "Give --out typings.d.ts, or --out - to print it.");
    const mode = options.mode as BundleOptions["mode"];
    const data = await api.bundle({ ...options, out: out === "-" ? undefined : out, names, mode });
    return { data, lines: [...omissions(data), summary(data, out)], raw: data.text };
  },
});

function omissions({ omitted }: BundleResult): string[] {
  const reasons = [...new Set(omitted.map(({ reason }) => reason))];
  const lines = reasons.map((reason) => {
    const specifiers = omitted.filter((other) => other.reason === reason).map(({ specifier }) => specifier);
    return `  ${listOf(specifiers, 6)}: ${style.dim(reason)}`;
  });
  return lines.length > 0 ? ["Left out, unless you name it with --include:", ...lines, ""] : [];
}

function summary({ files, packages, bytes, changed, dryRun }: BundleResult, out: string): string {
  const size = bytes < 1e6 ? `${Math.ceil(bytes / 1e3)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
  const state = !changed ? "up to date" : dryRun ? "dry run: nothing was written" : `${process.uptime().toFixed(1)} s`;
  return `${plural(files, "file")} of ${plural(packages.length, "package")} in ${out}, ${size} ${style.dim(`(${state})`)}`;
}
