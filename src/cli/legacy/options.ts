// The old tools' flags. All are hidden, so that help shows only today's.
import { basename, dirname, resolve } from "node:path";
import { manifestsInCharge, type OldManifest } from "../../features/legacy/manifests.ts";
import type { TsdSelector } from "../../features/legacy/tsd/selection.ts";
import { usageError } from "../../support/errors.ts";
import { operate } from "../../support/operate.ts";
import type { Command, Invocation, OptionSpec } from "../command.ts";

type Options = Record<string, OptionSpec>;

/** From spellings such as `save -s` and `date -d <range>`. */
export function hiddenOptions(...spellings: string[]): Options {
  return Object.fromEntries(
    spellings.map((spelling) => {
      const [, name, short, value] = /^(\S+)(?: -(\w))?(?: <(.+)>)?$/.exec(spelling) ?? [];
      return [name, { description: "", hidden: true, short, value }];
    }),
  );
}

const SHARED = hiddenOptions(
  "config <file>",
  "cacheDir <dir>",
  "cacheMode <mode>",
  "style <name>",
  "services",
  "no-services",
  "unicode",
  "no-unicode",
);

export const TSD_WRITING = hiddenOptions("save -s", "overwrite -o", "resolve -r", "reinstallClean -k");

export const TSD_FILTERS = hiddenOptions(
  "version -v <range>",
  "semver <range>",
  "date -d <range>",
  "commit -c <hash>",
  "limit -l <count>",
  "min <count>",
  "max <count>",
);

export const TYPINGS_SAVING = hiddenOptions(
  "save-typings -S",
  "save-dev -D",
  "save-peer -P",
  "global -G",
  "ambient -A",
  "no-production",
);

const RESPELLINGS: Record<string, string> = {
  "-V": "--verbose",
  "--saveDev": "--save-dev",
  "--savePeer": "--save-peer",
};

const LOG_LEVELS: Record<string, string[]> = { silent: ["--quiet"], error: ["--quiet"], debug: ["--verbose"] };

/** A command that also takes the old flags. `run` gets the old manifests that are in charge, if any are. */
export function withOldOptions(
  base: Omit<Command, "run">,
  options: Options,
  run: (invocation: Invocation, manifests: OldManifest[]) => ReturnType<Command["run"]>,
): Command {
  return {
    ...base,
    options: { ...SHARED, ...options, ...base.options },
    rewriteArguments: (argv) => respell(base.rewriteArguments?.(argv) ?? argv),
    async run(given) {
      const invocation = withSharedOptions(given);
      return run(invocation, await operate(invocation.common, manifestsInCharge));
    },
  };
}

export function selectionOf({ flag, value }: Invocation): TsdSelector {
  const count = (name: string): number | undefined => {
    const text = value(name);
    if (text === undefined || /^\d+$/.test(text)) return text === undefined ? undefined : Number(text);
    throw usageError(`--${name} takes a whole number, not "${text}".`, `Write it as --${name} 5.`);
  };
  return {
    version: value("version") ?? value("semver"),
    date: value("date"),
    commit: value("commit"),
    resolve: flag("resolve"),
    limit: count("limit"),
    min: count("min"),
    max: count("max"),
  };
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
