// `install` and `reinstall` as TSD and Typings spelled them.

import { BACKUP_FOLDER } from "../../features/legacy/backup.ts";
import type { OldManifest, Tool } from "../../features/legacy/manifests.ts";
import { type AddOptions, installInOldProject } from "../../features/legacy/restore/install.ts";
import type { PinnedInfo, RestoreResult } from "../../features/legacy/restore/restore.ts";
import { installTranslated } from "../../features/legacy/translate.ts";
import { query } from "../../features/legacy/tsd/query.ts";
import { noMatch } from "../../features/legacy/tsd/selection.ts";
import { usageError } from "../../support/errors.ts";
import { operate } from "../../support/operate.ts";
import { listOf, plural } from "../../support/text.ts";
import { type Command, changeOptions, type Invocation, type Outcome } from "../command.ts";
import { installOutcome } from "../install-report.ts";
import { style, table } from "../style.ts";
import { hiddenOptions, selectionOf, TSD_FILTERS, TSD_WRITING, TYPINGS_SAVING, withOldOptions } from "./options.ts";

const OPTIONS = {
  ...TSD_WRITING,
  ...TSD_FILTERS,
  ...TYPINGS_SAVING,
  ...hiddenOptions("source <name>", "name <name>"),
};

export function oldInstall(current: Command): Command {
  return withOldOptions(current, OPTIONS, (invocation, manifests) => runInstall(current, invocation, manifests));
}

/** `tool` is given where the command itself says whose line it is. */
export async function runInstall(
  current: Command,
  invocation: Invocation,
  manifests: OldManifest[],
  tool?: Tool,
): Promise<Outcome> {
  const { positionals, flag, value, common } = invocation;
  const given = (...names: string[]): boolean => names.some(flag);
  const selection = selectionOf(invocation);
  const isFiltered = given("version", "semver", "date", "commit");
  const fromTsd = tool === "tsd" || isFiltered || given("overwrite", "resolve");
  const options = {
    ...changeOptions(invocation),
    force: given("force", "overwrite"),
    production: flag("production"),
    frozenLockfile: flag("frozen-lockfile"),
    global: given("global", "ambient"),
    source: value("source"),
  };

  if (positionals.length > 0 && options.frozenLockfile)
    throw usageError("Adding a typing changes the lockfile.", "Leave --frozen-lockfile out.");
  const [first] = manifests;
  if (first) {
    const owner = (manifests.find((manifest) => fromTsd && manifest.tool === "tsd") ?? first).tool;
    const saved = flag("save-dev") ? "dev" : flag("save-peer") ? "peer" : given("save", "save-typings") && "save";
    const adding: AddOptions = {
      ...options,
      // Typings took this from the environment, too.
      production: !flag("no-production") && (options.production || process.env.NODE_ENV === "production"),
      save: saved || undefined,
      name: value("name"),
      prune: flag("reinstallClean"),
      selection,
    };
    return restoreOutcome(await operate(common, (session) => installInOldProject(session, owner, positionals, adding)));
  }

  if (positionals.length === 0)
    return current.run({ ...invocation, flag: (name) => (name === "force" ? options.force : flag(name)) });
  const add: string[] = [];
  for (const text of positionals) {
    const isSelector = isFiltered || (/^[^@:]*(?:\*|\/$)/.test(text) && !text.startsWith("."));
    const { results } = isSelector ? await query({ ...common, ...selection, selectors: [text], info: true }) : {};
    if (results?.length === 0) throw noMatch(text);
    add.push(...(results?.map(({ request }) => request) ?? [value("name") ? `${value("name")}=${text}` : text]));
  }
  const result = await installTranslated({ ...options, add, dev: flag("save-dev"), fromTsd });
  return installOutcome(result, { lead: result.notes, libraries: true });
}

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
