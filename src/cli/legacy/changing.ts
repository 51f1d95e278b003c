// The old tools' commands that change a project, and what today's mean where an old manifest is in charge.

import { basename } from "node:path";
import { BACKUP_FOLDER } from "../../features/legacy/backup.ts";
import { formerFiles, hasPlainName, layoutOf } from "../../features/legacy/layout.ts";
import { isDev, isGlobal, type OldManifest, type Tool, withoutShadowed } from "../../features/legacy/manifests.ts";
import {
  type AddOptions,
  installInOldProject,
  rewireOldProject,
  uninstallFromOldProject,
  updateOldProject,
} from "../../features/legacy/restore/install.ts";
import { type PinnedInfo, type RestoreResult, restore } from "../../features/legacy/restore/restore.ts";
import { indexDefinitions, installDefinitions } from "../../features/legacy/tpm/install.ts";
import { installTranslated } from "../../features/legacy/translate.ts";
import { query } from "../../features/legacy/tsd/query.ts";
import { noMatch } from "../../features/legacy/tsd/selection.ts";
import type { InstallResult } from "../../installer/results.ts";
import { findRoot } from "../../project/workspace.ts";
import { redact, usageError } from "../../support/errors.ts";
import type { CommonOptions } from "../../support/events.ts";
import { statIfPresent } from "../../support/files.ts";
import { operate } from "../../support/operate.ts";
import type { Session } from "../../support/session.ts";
import { listOf, plural } from "../../support/text.ts";
import {
  CHANGE_OPTIONS,
  type Command,
  changeOptions,
  command,
  DRY_RUN,
  type Invocation,
  NETWORK_OPTIONS,
  type Outcome,
} from "../command.ts";
import { loadCommand } from "../commands.ts";
import { installOutcome } from "../install-report.ts";
import { paragraphs, present, style, table } from "../style.ts";
import {
  selectionOf,
  TSD_FILTERS,
  TSD_WRITING,
  TYPINGS_SAVING,
  TYPINGS_SOURCES,
  withOldOptions,
  withSynonym,
} from "./options.ts";

export const tpmInstall = command({
  usage: "[package.json|bower.json…]",
  description: "TPM's install: types for the dependencies in these files, in a folder that your own may share.",
  options: {
    out: { short: "o", value: "dir", description: "Where to install (default: types/)" },
    dev: { description: "Include devDependencies" },
    ...CHANGE_OPTIONS,
    ...NETWORK_OPTIONS,
  },
  examples: [["dtspm install bower.json -o types/ --dev", "As `tpm install` did"]],
  async run(options, { positionals: files }) {
    const result = await installDefinitions({ ...options, files });
    return installOutcome(result, { lead: result.notes, libraries: true });
  },
});

export const tpmIndex = command({
  usage: "<glob…>",
  description: "TPM's index: writes one file that references the matching ones.",
  options: { out: { short: "o", value: "file", description: "The file (default: types/all.d.ts)" }, ...DRY_RUN },
  examples: [['dtspm index "types/**/*.d.ts" -o types/all.d.ts', "As `tpm index` did"]],
  async run(options, { positionals: patterns }) {
    if (patterns.length === 0) throw usageError("No files were named.", "Usage: dtspm index <glob…> -o <file>");
    const data = await indexDefinitions({ ...options, patterns });
    const verb = data.dryRun ? "would reference" : "references";
    return { data, lines: [`${data.file} ${verb} ${plural(data.references.length, "file")}.`] };
  },
});

/** `install` and `reinstall` as TSD and Typings spelled them. */
export function oldInstall(current: Command): Command {
  return withOldOptions(current, [TSD_WRITING, TSD_FILTERS, TYPINGS_SAVING, TYPINGS_SOURCES], runInstall);
}

/** `tool` is given where the command itself says whose line it is. */
export async function runInstall(line: Invocation, manifests: OldManifest[], tool?: Tool): Promise<Outcome> {
  const invocation = withSynonym(line, "overwrite", "force");
  const { positionals, flag, value, common } = invocation;
  const given = (...names: string[]): boolean => names.some(flag);
  const selection = selectionOf(invocation);
  const isFiltered = given("version", "semver", "date", "commit");
  const fromTsd = tool === "tsd" || isFiltered || given("overwrite", "resolve");
  const options = { ...optionsOf(invocation), frozenLockfile: flag("frozen-lockfile"), source: value("source") };
  if (positionals.length > 0 && options.frozenLockfile)
    throw usageError("Adding a typing changes the lockfile.", "Leave --frozen-lockfile out.");

  const owner = manifests.find((manifest) => fromTsd && manifest.tool === "tsd") ?? manifests[0];
  if (owner) {
    const saved = flag("save-dev") ? "dev" : flag("save-peer") ? "peer" : given("save", "save-typings") && "save";
    // Typings took this from the environment, too.
    const production = !flag("no-production") && (options.production || process.env.NODE_ENV === "production");
    const adding = {
      production,
      save: saved || undefined,
      name: value("name"),
      prune: flag("reinstallClean"),
    } as const;
    return restoring(common, (session) =>
      installInOldProject(session, owner.tool, positionals, { ...options, ...adding, selection }),
    );
  }

  if (positionals.length === 0) return (await loadCommand("install")).run(invocation);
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

function optionsOf(invocation: Invocation): AddOptions {
  const { flag } = invocation;
  return { ...changeOptions(invocation), production: flag("production"), global: flag("global") || flag("ambient") };
}

/** Any other command of today's that the old tools had too. */
export function oldProjectCommand(name: string, current: Command): Command {
  const spellings = [
    TSD_WRITING,
    TYPINGS_SAVING,
    "production",
    name === "init" ? "upgrade, offline, registry <url>" : "",
  ];
  return withOldOptions(current, spellings, async (given, manifests) => {
    const invocation = withSynonym(given, "overwrite", "force");
    const { positionals: names, common, flag } = invocation;
    const [options, file] = [optionsOf(invocation), manifests[0]?.file];
    if (flag("upgrade")) return (await loadCommand("migrate")).run(given);
    if (!file) return current.run(invocation);
    if (name === "list") return listPinned(invocation, manifests, await current.run(invocation));
    if (name === "update")
      return restoring(common, (session) => updateOldProject(session, names, changeOptions(invocation)));
    if (name === "prune") return restoring(common, (session) => restore(session, { ...options, prune: true }));
    if (name === "uninstall" && names.length > 0)
      return restoring(common, (session) => uninstallFromOldProject(session, names, { ...options, production: false }));
    if (name === "rebundle" || (name === "link" && names.length === 0 && !flag("undo")))
      return bundleOutcome(await operate(common, (session) => rewireOldProject(session, name, flag("dry-run"))));
    if (name !== "init") return current.run(invocation);
    // A manifest of dtspm's would take over, and the pinned files would no longer be restored.
    const line = `${basename(file)} is the manifest already. \`dtspm install\` restores it, and \`dtspm migrate\` converts it.`;
    return { data: { file, created: false, dryRun: flag("dry-run") }, lines: [line] };
  });
}

async function listPinned({ common, flag }: Invocation, manifests: OldManifest[], today: Outcome): Promise<Outcome> {
  const root = await operate(common, findRoot);
  const pinned = manifests.flatMap((manifest) =>
    withoutShadowed(manifest.entries).flatMap((entry) => {
      const [global, dev, request] = [isGlobal(entry), isDev(entry), redact(entry.request)];
      const installed = hasPlainName(entry) && formerFiles(entry, layoutOf(manifest, root)).some(statIfPresent);
      const info = { name: entry.name, manifest: basename(manifest.file), request, global, dev, installed };
      return dev && flag("production") ? [] : info;
    }),
  );
  const rows = pinned.map(({ name, request, global, dev, installed, manifest }) => {
    const note = present(global && manifest !== "tsd.json" && "global", dev && "dev", !installed && "not installed");
    return [`  ${name}`, style.dim(shortRequest(request)) + (note.length > 0 ? ` [${note.join(", ")}]` : "")];
  });
  const hasTypings = (today.data as { typings: unknown[] }).typings.length > 0;
  const rest = hasTypings ? ["", "Through @types:", ...today.lines] : rows.length > 0 ? [] : today.lines;
  return { data: { ...today.data, pinned }, lines: [...table(rows, " "), ...rest] };
}

function bundleOutcome(result: InstallResult): Outcome {
  const { references, changed, dryRun } = result;
  const state = !changed ? " (up to date)" : dryRun ? " (dry run: nothing was written)" : "";
  return { data: result, lines: [`The bundle references ${plural(references.length, "file")}${style.dim(state)}`] };
}

async function restoring(common: CommonOptions, work: (session: Session) => Promise<RestoreResult>): Promise<Outcome> {
  const data = await operate(common, work);
  const { pinned, backedUp, dryRun, changed } = data;
  const failed = pinned.flatMap(({ name, error }) => (error ? { name, ...error } : []));
  const held = pinned.filter(({ status }) => status === "restored" || status === "unchanged");
  const manifests = listOf([...new Set(pinned.map(({ manifest }) => manifest))]) || "the old manifest";
  const state = dryRun ? " (dry run: nothing was written)" : changed || failed.length > 0 ? "" : " (up to date)";
  const lines = paragraphs([
    table(pinned.flatMap(changeRow), " "),
    data.typings.length + data.changes.length > 0 ? installOutcome(data).lines : [],
    failed.flatMap(({ name, code, message, hint }) => [
      `${style.red(`error ${code}`)} ${name}: ${message}`,
      `  ${hint}`,
    ]),
    present(
      backedUp.length > 0 && `${BACKUP_FOLDER}/ has the former ${listOf(backedUp)}.`,
      `${plural(held.length, "entry", "entries")} of ${manifests} in place${failed.length > 0 ? `, ${failed.length} failed` : ""}${style.dim(state)}`,
      changed && style.dim("`dtspm migrate` moves this project to today's packages."),
    ),
  ]);
  return { data, lines, exitCode: failed.length > 0 ? 1 : 0 };
}

/** A location without most of its commit's digits. */
function shortRequest(request: string): string {
  return request.replace(/(#[\da-f]{7})[\da-f]{33}$/i, "$1");
}

function changeRow({ name, status, request, note }: PinnedInfo): string[][] {
  if (status === "removed") return [[`${style.red("-")} ${name}`]];
  return status === "restored" ? [[`${style.green("+")} ${name}`, style.dim(note ?? shortRequest(request))]] : [];
}
