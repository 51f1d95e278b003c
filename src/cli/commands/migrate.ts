import type { EjectResult } from "../../features/eject/results.ts";
import type { IgnoredLibrary, MigratedEntry } from "../../features/legacy/migrate/results.ts";
import type { MigrateResult } from "../../index.ts";
import * as api from "../../index.ts";
import { usageError } from "../../support/errors.ts";
import { listOf, plural } from "../../support/text.ts";
import { CHANGE_OPTIONS, command, DRY_RUN, FORCE, NETWORK_OPTIONS, NO_INSTALL } from "../command.ts";
import { rehearsalSections } from "../findings-report.ts";
import { configSections, installOutcome, managerLines } from "../install-report.ts";
import { paragraphs, present, style, table, titled } from "../style.ts";

const STATUSES: Record<MigratedEntry["status"], string> = {
  mapped: style.green("mapped"),
  unneeded: "no longer needed",
  kept: style.cyan("kept"),
  unknown: style.yellow("not understood"),
};

const ADVICE =
  'Once they are mended, migrate again, or take the name out of "ignore" if it was put there. --force holds nothing back.';

const OTHERWISE = "`dtspm migrate --wiring paths` moves them all the same.";

const PIN_ADVICE = "The pins hold what the typings depend on at the locked versions.";

export const migrate = command({
  description:
    "Moves the @types packages of package.json into typings/, at the same versions. `dtspm eject` moves them back.\nAlso converts tsd.json, typings.json and TPM's folders, and keeps those in .dtspm-backup/. Holds back what would add compiler errors.",
  options: {
    wiring: { value: "paths", description: "Move into typings/ even where that is not advised" },
    ...CHANGE_OPTIONS,
    force: { description: "Make the changes that add compiler errors, and discard edits to installed files" },
    ...NETWORK_OPTIONS,
  },
  examples: [
    ["dtspm migrate --dry-run", "See what each entry would become"],
    ["dtspm migrate", "Convert and install"],
  ],
  async run({ wiring, ...options }) {
    if (wiring !== undefined && wiring !== "paths")
      throw usageError(`migrate can't take "${wiring}".`, "Give --wiring paths. `dtspm eject` moves the other way.");
    const data = await api.migrate({ ...options, wiring });
    const { refused, entries, ignored } = data;
    if (refused)
      return { data, lines: [`Nothing was changed: the typings stay in package.json, because ${refused}.`, OTHERWISE] };
    const lead = [...new Set(entries.map(({ manifest }) => manifest))].flatMap((manifest) => [
      style.bold(manifest),
      ...table(entries.filter((entry) => entry.manifest === manifest).map(entryRow)),
    ]);
    lead.push(...titled(style.bold('Put under "ignore" in the manifest'), table(ignored.map(ignoredRow))));
    const isUnmoved = !data.changed && data.manifests.length === 0;
    const moves = isUnmoved
      ? [...lead, "", "Nothing was changed."]
      : installOutcome(data, { lead, libraries: true }).lines;
    return { data, lines: paragraphs([moves, ...rehearsalSections(data, ADVICE, data.changed), nextSteps(data)]) };
  },
});

function entryRow({ name, status, typing, spec, reason }: MigratedEntry): string[] {
  return [`  ${name}`, STATUSES[status], `${typing ? `${typing}@${spec}: ` : ""}${style.dim(reason)}`];
}

function ignoredRow({ name, project, reason }: IgnoredLibrary): string[] {
  return [`  ${name}${project === "." ? "" : ` in ${project}`}`, style.dim(reason)];
}

function nextSteps({ backup, entries, dryRun }: MigrateResult): string[] {
  const unknown = entries.filter(({ status }) => status === "unknown").map(({ name }) => name);
  return present(
    backup.files.length > 0 &&
      `${backup.folder}/ ${dryRun ? "would keep" : "keeps"} ${plural(backup.files.length, "file")} as before: delete it once the project builds.`,
    unknown.length > 0 &&
      `For ${listOf(unknown)}: \`dtspm search\` finds typings, and \`dtspm install <name>@<source>\` takes one from anywhere.`,
  );
}

export const eject = command({
  description:
    "Hands the locked typings to your package manager, restores your configs, and removes dtspm's files.\nTypings that no registry has move to types/.",
  options: { ...FORCE, ...DRY_RUN, ...NO_INSTALL, ...NETWORK_OPTIONS },
  examples: [
    ["dtspm eject --dry-run", "See every change first"],
    ["dtspm eject", "Go back to @types packages"],
  ],
  async run(options) {
    const data = await api.eject(options);
    const { dryRun } = data;
    const moved = data.moved.map(({ name, folder }) => `${name} ${dryRun ? "would move" : "moved"} to ${folder}/`);
    const lines = paragraphs([
      ...configSections(data.configChanges, dryRun),
      present(...moved, data.pins.length > 0 && PIN_ADVICE),
      [summary(data), ...managerLines(data.packageManager, dryRun)],
    ]);
    return { data, lines };
  },
});

function summary({ dependencies, pins, dryRun }: EjectResult): string {
  const listed = plural(dependencies.length, "typing") + (pins.length > 0 ? ` and ${plural(pins.length, "pin")}` : "");
  if (dryRun) return `${listed} would go to your package manager ${style.dim("(dry run: nothing was written)")}`;
  if (dependencies.length === 0) return "There was no typing to hand over, and no file of dtspm's is left.";
  return `${listed} went to your package manager, and dtspm's files are gone.`;
}
