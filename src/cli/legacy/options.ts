// The old tools' flags. All are hidden, so that help shows only today's.

import { basename, dirname, resolve } from "node:path";
import { manifestsInCharge, type OldManifest } from "../../features/legacy/manifests.ts";
import type { TsdSelector } from "../../features/legacy/tsd/selection.ts";
import { usageError } from "../../support/errors.ts";
import { operate } from "../../support/operate.ts";
import type { Command, Invocation, Outcome } from "../command.ts";

// Each is spelled as its name, its letter and its value, where it has those.
const SHARED =
  "config <file>, cacheDir <dir>, cacheMode <mode>, style <name>, services, no-services, unicode, no-unicode";
export const TSD_WRITING = "save -s, overwrite -o, resolve -r, reinstallClean -k";
export const TSD_FILTERS =
  "version -v <range>, semver <range>, date -d <range>, commit -c <hash>, limit -l <n>, min <n>, max <n>";
export const TYPINGS_SOURCES = "source <name>, name <name>, global -G, ambient -A";
export const TYPINGS_SAVING = "save-typings -S, save-dev -D, save-peer -P, global -G, ambient -A, no-production";

const RESPELLINGS: Record<string, string> = {
  "-V": "--verbose",
  "--saveDev": "--save-dev",
  "--savePeer": "--save-peer",
};

const LOG_LEVELS: Record<string, string[]> = { silent: ["--quiet"], error: ["--quiet"], debug: ["--verbose"] };

/** Gets the old manifests that are in charge, if any are. */
export type OldRun = (invocation: Invocation, manifests: OldManifest[]) => Promise<Outcome>;

/** A command that also takes the old flags. */
export function withOldOptions(base: Omit<Command, "run">, spellings: string[], run: OldRun): Command {
  const hidden = [SHARED, ...spellings].join().matchAll(/([\w-]+)(?: -(\w))?(?: <(\w+)>)?/g);
  const specs = Array.from(hidden, ([, name, short, value]) => [name, { description: "", hidden: true, short, value }]);
  return {
    ...base,
    options: { ...Object.fromEntries(specs), ...base.options },
    rewriteArguments: respell,
    async run(given) {
      const invocation = withSharedOptions(given);
      return run(invocation, await operate(invocation.common, manifestsInCharge));
    },
  };
}

/** An old flag that counts as one of today's. */
export function withSynonym(given: Invocation, old: string, today: string): Invocation {
  return { ...given, flag: (name) => given.flag(name) || (name === today && given.flag(old)) };
}

export function selectionOf({ flag, value }: Invocation): TsdSelector {
  const [limit, min, max] = ["limit", "min", "max"].map((name) => {
    if (!flag(name) || /^\d+$/.test(value(name) ?? "")) return flag(name) ? Number(value(name)) : undefined;
    throw usageError(`--${name} takes a whole number, not "${value(name)}".`, `Write it as --${name} 5.`);
  });
  const version = value("version") ?? value("semver");
  return { version, date: value("date"), commit: value("commit"), resolve: flag("resolve"), limit, min, max };
}

function respell(argv: string[]): string[] {
  const words = argv.flatMap((word) => (word.startsWith("--loglevel=") ? word.split("=") : word));
  return words.flatMap((word, at) => {
    if (words[at - 1] === "--loglevel") return Object.hasOwn(LOG_LEVELS, word) ? (LOG_LEVELS[word] ?? []) : [];
    return word === "--loglevel" ? [] : word.startsWith("-") ? (RESPELLINGS[word] ?? word) : word;
  });
}

function withSharedOptions(invocation: Invocation): Invocation {
  const { common, value } = invocation;
  const [config, cacheDir] = [value("config"), value("cacheDir")].map((path) => path && resolve(common.cwd, path));
  if (config && basename(config) !== "tsd.json")
    throw usageError("--config must name a file called tsd.json.", "Give each configuration a folder of its own.");
  const offline = common.offline || value("cacheMode") === "forceLocal";
  return { ...invocation, common: { ...common, cwd: config ? dirname(config) : common.cwd, cacheDir, offline } };
}
