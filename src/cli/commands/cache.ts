import { relative } from "node:path";
import { cacheDir, cleanCache, exportCache, importCache, verifyCache } from "../../features/cache/cache.ts";
import { type IndexStatus, indexStatus, updateIndex } from "../../features/cache/index-update.ts";
import { usageError } from "../../support/errors.ts";
import { isWithin } from "../../support/paths.ts";
import { listOf, plural } from "../../support/text.ts";
import { command, DRY_RUN, NETWORK_OPTIONS, REGISTRY, subcommand } from "../command.ts";
import { present, table } from "../style.ts";

const CACHE_ACTIONS = ["dir", "verify", "clean", "export", "import"] as const;
const INDEX_ACTIONS = ["status", "update"];

export const cache = command({
  usage: `${CACHE_ACTIONS.join("|")} [file]`,
  description:
    "Manages the cache of downloads. `export` and `import` carry all that a lockfile needs to a machine\nwith no network, in dtspm-cache.tar unless you name a file.",
  options: {
    force: { description: "Let export replace a file that is not an earlier export" },
    ...DRY_RUN,
    ...NETWORK_OPTIONS,
  },
  maxArguments: 2,
  examples: [
    ["dtspm cache dir", "Print where the cache is"],
    ["dtspm cache verify", "Check every entry, and remove the damaged ones"],
    ["dtspm cache clean", "Empty it"],
    ["dtspm cache export types.tar", "Pack what this project's lockfile needs"],
    ["dtspm cache import types.tar", "Then: dtspm install --offline --frozen-lockfile"],
  ],
  completes: ([action]) => (action === undefined ? CACHE_ACTIONS : action.endsWith("port") ? "files" : []),
  async run(options, { positionals: [word = "", file] }) {
    const action = await subcommand("cache", word, CACHE_ACTIONS);
    if (file !== undefined && !action.endsWith("port"))
      throw usageError(`Unexpected argument "${file}".`, `\`dtspm cache ${action}\` works on the whole cache.`);
    const { dryRun, cwd } = options;
    const removed = dryRun ? "Would remove" : "Removed";
    if (action === "dir") {
      const data = await cacheDir(options);
      return { data, lines: [], raw: `${data.dir}\n` };
    }
    if (action === "verify") {
      const data = await verifyCache(options);
      const [damaged, leftovers] = [data.damaged.length, data.leftovers.length];
      const lines = present(
        `${plural(data.files, "intact entry", "intact entries")} (${size(data.bytes)}) in ${data.dir}`,
        damaged &&
          `${removed} ${plural(damaged, "damaged entry", "damaged entries")}, to be fetched again when needed.`,
        leftovers && `${removed} ${plural(leftovers, "temporary file")} of interrupted runs.`,
      );
      return { data, lines, exitCode: dryRun && damaged > 0 ? 1 : 0 };
    }
    if (action === "clean") {
      const data = await cleanCache(options);
      const line = `${removed} ${plural(data.files, "file")} (${size(data.bytes)}) from ${data.dir}`;
      return { data, lines: [data.files > 0 ? line : `The cache at ${data.dir} is empty.`] };
    }
    if (action === "export") {
      const data = await exportCache({ ...options, file });
      const place = isWithin(cwd, data.file) ? relative(cwd, data.file) : data.file;
      const what = `${plural(data.packages.length, "package")} (${size(data.bytes)})`;
      return { data, lines: [`${dryRun ? "Would export" : "Exported"} ${what} to ${place}`] };
    }
    const data = await importCache({ ...options, file });
    const added = data.packages.filter((entry) => entry.added).length;
    const summary = `Verified ${plural(data.packages.length, "package")}, and ${dryRun ? "would add" : "added"} ${added} to ${data.dir}`;
    return { data, lines: present(summary, !dryRun && "Next: dtspm install --offline --frozen-lockfile") };
  },
});

function size(bytes: number): string {
  return bytes < 1024 * 1024 ? `${Math.ceil(bytes / 1024)} kB` : `${(bytes / 1024 / 1024).toFixed(1)} MB`;
}

export const index = command({
  usage: `[${INDEX_ACTIONS.join("|")}]`,
  description:
    "Shows what the index of typings is made of. `update` refreshes your copy from DefinitelyTyped's\ntypes-registry package, and your team's index from its URL.",
  options: { ...REGISTRY, ...DRY_RUN },
  maxArguments: 1,
  examples: [
    ["dtspm index", "The layers in force"],
    ["dtspm index update", "Learn of typings published since this release of dtspm"],
  ],
  completes: INDEX_ACTIONS,
  async run(options, { positionals: [word = "status"] }) {
    if ((await subcommand("index", word, INDEX_ACTIONS)) === "status") {
      const data = await indexStatus(options);
      return { data, lines: statusLines(data) };
    }
    const data = await updateIndex(options);
    const { added, updated, dryRun } = data;
    const news = `${plural(added.length, "new typing")}${added.length > 0 ? ` (${listOf(added)})` : ""}`;
    const moves = `${updated.length} with a new version${dryRun ? " (dry run: the index stays as it is)" : "."}`;
    const summary = added.length + updated.length > 0 ? `${news}, ${moves}` : "The index is up to date.";
    return { data, lines: dryRun ? [summary] : [summary, "", ...statusLines(data)] };
  },
});

function statusLines({ typings, refreshed, team }: IndexStatus): string[] {
  const fetched = (date: string | undefined): string => (date ? `, fetched ${date.slice(0, 10)}` : "");
  const contents = team?.counts
    ? `${plural(team.counts.packages, "package")}, ${plural(team.counts.aliases, "alias", "aliases")}, ${plural(team.counts.corrections, "correction")}`
    : "not fetched yet";
  const copy = refreshed && `from types-registry ${refreshed.version}${fetched(refreshed.fetched)}`;
  return table([
    ["Typings", `${typings}`],
    ["Refreshed", copy || "never: run `dtspm index update`"],
    ...(team ? [["Team's index", `${team.source} (${contents}${fetched(team.fetched)})`]] : []),
  ]);
}
