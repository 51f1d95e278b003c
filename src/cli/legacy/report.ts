import { BACKUP_FOLDER } from "../../features/legacy/backup.ts";
import type { PinnedInfo, RestoreResult } from "../../features/legacy/restore/restore.ts";
import { listOf, plural } from "../../support/text.ts";
import type { Outcome } from "../command.ts";
import { installOutcome } from "../install-report.ts";
import { style, table } from "../style.ts";

export function restoreOutcome(result: RestoreResult): Outcome {
  const { pinned, backedUp, dryRun, changed } = result;
  const failed = pinned.filter(({ status }) => status === "failed");
  const held = pinned.filter(({ status }) => status === "restored" || status === "unchanged");
  const manifests = listOf([...new Set(pinned.map(({ manifest }) => manifest))]) || "the old manifest";
  const state = dryRun ? " (dry run: nothing was written)" : changed || failed.length > 0 ? "" : " (up to date)";
  const sections = [
    table(pinned.flatMap(changeRow), " "),
    result.typings.length + result.changes.length > 0 ? installOutcome(result).lines : [],
    failed.flatMap(({ name, error }) => [
      `${style.red(`error ${error?.code}`)} ${name}: ${error?.message}`,
      `  ${error?.hint}`,
    ]),
    [
      ...(backedUp.length > 0 ? [`${BACKUP_FOLDER}/ has the former ${listOf(backedUp)}.`] : []),
      `${plural(held.length, "entry", "entries")} of ${manifests} in place${failed.length > 0 ? `, ${failed.length} failed` : ""}${style.dim(state)}`,
      ...(changed ? [style.dim("`dtspm migrate` moves this project to today's packages.")] : []),
    ],
  ];
  const lines = sections
    .filter((section) => section.length > 0)
    .flatMap((section, at) => (at > 0 ? ["", ...section] : section));
  return { data: result, lines, exitCode: failed.length > 0 ? 1 : 0 };
}

/** A location without most of its commit's digits. */
export function shortRequest(request: string): string {
  return request.replace(/(#[\da-f]{7})[\da-f]{33}$/i, "$1");
}

function changeRow({ name, status, request, note }: PinnedInfo): string[][] {
  if (status === "removed") return [[`${style.red("-")} ${name}`]];
  return status === "restored" ? [[`${style.green("+")} ${name}`, style.dim(note ?? shortRequest(request))]] : [];
}
