// The look-ups of TSD and Typings, and TSD's other commands that leave a project alone.

import { resolve } from "node:path";
import { indexedName } from "../../features/legacy/definition-names.ts";
import {
  type OldLocation,
  parseExpression,
  parseLocation,
  type RegistryLocation,
  todaysSource,
  webAddress,
} from "../../features/legacy/locations.ts";
import type { QueryMatch } from "../../features/legacy/tsd/query.ts";
import * as tsd from "../../features/legacy/tsd/query.ts";
import { TypingsIndex } from "../../project/index/index.ts";
import { DtspmError, usageError } from "../../support/errors.ts";
import { ownVersion } from "../../support/installation.ts";
import { type Command, DRY_RUN, NETWORK_OPTIONS } from "../command.ts";
import { loadCommand } from "../commands.ts";
import { indented, present, style, table } from "../style.ts";
import { runInstall } from "./changing.ts";
import { selectionOf, TSD_FILTERS, TSD_WRITING, TYPINGS_SOURCES, withOldOptions, withSynonym } from "./options.ts";

const query = withOldOptions(
  {
    usage: "<[project/]module…>",
    description: "TSD's search. With a tsd.json it looks in that file's repository, and otherwise in today's packages.",
    options: {
      version: { short: "v", value: "range", description: "latest, all, or a range" },
      date: { short: "d", value: "range", description: 'Take a revision from then, such as "<2016-01-01"' },
      commit: { short: "c", value: "hash", description: "Take this commit" },
      history: { short: "y", description: "List the revisions" },
      info: { short: "i", description: "Show the header's details" },
      resolve: { short: "r", description: "Include what the matches refer to" },
      action: { short: "a", value: "action", description: "install; or browse or visit, which print an address" },
      ...DRY_RUN,
      ...NETWORK_OPTIONS,
    },
    examples: [['dtspm query "*/jquery.*" -ir', "jQuery's plugins, with details and references"]],
  },
  [TSD_WRITING, TSD_FILTERS],
  async (invocation, manifests) => {
    const { positionals: selectors, flag, value, common } = invocation;
    const action = value("action");
    if (selectors.length === 0) throw usageError("No selector was given.", 'Try `dtspm query "jquery*"`.');
    if (action === "install") return runInstall(invocation, manifests, "tsd");
    if (action !== undefined && action !== "browse" && action !== "visit")
      throw usageError(`There is no action "${action}".`, "Use install, browse or visit.");
    const details = { info: flag("info") || action === "visit", history: flag("history") };
    const data = await tsd.query({ ...common, ...selectionOf(invocation), ...details, selectors });
    if (data.results.length === 0) return { data, lines: ["No definition matches."] };
    const addresses = data.results.map(({ url, info }) => (action === "visit" && info?.homepage) || url);
    return { data, lines: action ? addresses : data.results.flatMap(matchLines) };
  },
);

function matchLines({ project, name, version, commit, info, history = [], dependencies = [] }: QueryMatch): string[] {
  const facts = present(info?.title, info?.homepage, info?.authors && `by ${info.authors}`);
  const rows = history.map((one) => [
    commit ? one.revision.slice(0, 7) : one.revision,
    one.date.slice(0, 10),
    one.message,
  ]);
  const details = [...facts, ...dependencies.map((dependency) => `-> ${dependency}`), ...table(rows)];
  const title = `${project}/${style.bold(name)} ${style.dim(present(version, commit?.slice(0, 7)).join(" "))}`;
  return [title, ...indented(indented(details))];
}

function plain(line: string, description: string, options = {}): Omit<Command, "run"> {
  const [, usage = ""] = line.split(" ");
  return { usage, description, options, maxArguments: usage ? 1 : 0, examples: [[`dtspm ${line}`, ""]] };
}

/** Those that dtspm has no command of the same name for. */
export const OWN_COMMANDS: Record<string, Command> = {
  query,
  purge: withOldOptions(plain("purge", "Empties the cache, like `dtspm cache clean`.", DRY_RUN), [], async (given) =>
    (await loadCommand("cache")).run({ ...given, positionals: ["clean"] }),
  ),
  rate: withOldOptions(plain("rate", "Shows what is left of GitHub's hourly limit."), ["offline"], async (given) => {
    const data = await tsd.rate(given.common);
    const who = data.authenticated ? "with your token" : "without a token";
    const left =
      data.rate && `${data.rate.remaining} of ${data.rate.limit} requests left ${who}, until ${data.rate.reset}`;
    return { data, lines: [`${data.host}: ${left ?? "no limit"}`] };
  }),
  version: {
    ...plain("version", "Prints dtspm's version."),
    run: async () => ({ data: { version: ownVersion() }, lines: [ownVersion()] }),
  },
  open: withOldOptions(plain("open <location>", "Prints the address of a Typings location."), [], async (given) => {
    const [text] = given.positionals;
    if (!text) throw usageError("No location was given.", "Usage: dtspm open <location>");
    const url = addressOf(locationOf(text), given.common.cwd);
    return { data: { url }, lines: [url] };
  }),
};

/** `view`, and `info` with Typings' arguments. */
export function oldInfo(info: Command): Command {
  return withOldOptions(info, ["versions", TYPINGS_SOURCES], (given) => {
    const positionals = given.positionals.map((text) => {
      const location = locationOf(text, given.value("source"));
      if (location.kind !== "registry") return text;
      return present(todaysName(location), location.version?.replace(/^(\d+\.\d+)\.\d+$/, "$1")).join("@");
    });
    return info.run({ ...withSynonym(given, "versions", "all"), positionals });
  });
}

export function oldSearch(search: Command): Command {
  return withOldOptions(search, [TYPINGS_SOURCES], (given) =>
    search.run({ ...given, positionals: [...given.positionals, ...given.values("name")] }),
  );
}

function addressOf(location: OldLocation, cwd: string): string {
  if (location.kind === "url") return location.url;
  if (location.kind === "registry") return webAddress(todaysSource(todaysName(location)), process.env);
  if ("repo" in location) return webAddress(location, process.env);
  if (location.kind === "file") return resolve(cwd, location.path);
  return resolve(cwd, location.kind === "npm" ? "node_modules" : "bower_components", location.package, location.path);
}

function locationOf(text: string, source = "dt"): OldLocation {
  try {
    return parseLocation(parseExpression(text, source).request);
  } catch (error) {
    throw error instanceof DtspmError ? usageError(error.message, error.hint) : error;
  }
}

function todaysName({ source, name }: RegistryLocation): string {
  return source === "npm" ? name : (indexedName(name, new TypingsIndex()) ?? name);
}
