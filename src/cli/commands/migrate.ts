import type { IgnoredLibrary, MigratedEntry } from "../../features/legacy/migrate/results.ts";
import type { MigrateResult } from "../../features/migrate/migrate.ts";
import { usageError } from "../../support/errors.ts";
import { listOf, plural } from "../../support/text.ts";
import { CHANGE_OPTIONS, type Command, changeOptions, NETWORK_OPTIONS } from "../command.ts";
import { installOutcome } from "../install-report.ts";
import { rehearsalSections } from "../rehearsal-report.ts";
import { style, table } from "../style.ts";

const STATUSES: Record<MigratedEntry["status"], string> = {
  mapped: style.green("mapped"),
  unneeded: "no longer needed",
  kept: style.cyan("kept"),
  unknown: style.yellow("not understood"),
};

const ADVICE =
  'Once they are mended, migrate again, or take the name out of "ignore" if it was put there. --force holds nothing back.';

const OTHERWISE = "`dtspm migrate --wiring paths` moves them all the same.";

export const command: Command = {
  usage: "",
  description:
    "Moves the @types packages of package.json into typings/, at the same versions. `dtspm eject` moves them back.\nAlso converts tsd.json, typings.json and TPM's folders, and keeps those in .dtspm-backup/. Holds back what would add compiler errors.",
  options: {
    wiring: { value: "paths", description: "Move into typings/ even where that is not advised" },
    ...CHANGE_OPTIONS,
    force: {
      ...CHANGE_OPTIONS.force,
      description: "Make the changes that add compiler errors, and discard edits to installed files",
    },
    ...NETWORK_OPTIONS,
  },
  maxArguments: 0,
  examples: [
    ["dtspm migrate --dry-run", "See what each entry would become"],
    ["dtspm migrate", "Convert and install"],
  ],
  async run(invocation) {
    const { migrate } = await import("../../features/migrate/migrate.ts");
    const wiring = invocation.value("wiring");
    if (wiring !== undefined && wiring !== "paths")
      throw usageError(
        `migrate can't take the wiring "${wiring}".`,
        "Give --wiring paths. `dtspm eject` moves the other way.",
      );
    const result = await migrate({ ...changeOptions(invocation), wiring });
    if (result.refused)
      return {
        data: result,
        lines: [`Nothing was changed: the typings stay in package.json, because ${result.refused}.`, OTHERWISE],
      };
    const manifests = [...new Set(result.entries.map(({ manifest }) => manifest))];
    const lead = manifests.flatMap((manifest) => [
      style.bold(manifest),
      ...table(result.entries.filter((entry) => entry.manifest === manifest).map(entryRow)),
    ]);
    const ignored = table(result.ignored.map(ignoredRow));
    if (ignored.length > 0) lead.push(style.bold('Put under "ignore" in the manifest'), ...ignored);
    const isUnmoved = result.wiring === "node-modules";
    const outcome = isUnmoved
      ? { data: result, lines: [...lead, "", "Nothing was changed."] }
      : installOutcome(result, { lead, libraries: true });
    const sections = [...rehearsalSections(result, ADVICE, result.changed), nextSteps(result)].filter(
      (lines) => lines.length > 0,
    );
    return { ...outcome, lines: [...outcome.lines, ...sections.flatMap((lines) => ["", ...lines])] };
  },
};

function entryRow({ name, status, typing, spec, reason }: MigratedEntry): string[] {
  return [`  ${name}`, STATUSES[status], `${typing ? `${typing}@${spec}: ` : ""}${style.dim(reason)}`];
}

function ignoredRow({ name, project, reason }: IgnoredLibrary): string[] {
  return [`  ${name}${project === "." ? "" : ` in ${project}`}`, style.dim(reason)];
}

function nextSteps({ backup, entries, dryRun }: MigrateResult): string[] {
  const unknown = entries.filter(({ status }) => status === "unknown").map(({ name }) => name);
  const lines = [
    backup.files.length > 0 &&
      `${backup.folder}/ ${dryRun ? "would keep" : "keeps"} ${plural(backup.files.length, "file")} as before: delete it once the project builds.`,
    unknown.length > 0 &&
      `For ${listOf(unknown)}: \`dtspm search\` finds typings, and \`dtspm install <name>@<source>\` takes one from anywhere.`,
  ];
  return lines.filter((line) => typeof line === "string");
}
