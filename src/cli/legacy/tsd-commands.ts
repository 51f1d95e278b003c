// The commands that only TSD had.

import { type QueryMatch, query, rate } from "../../features/legacy/tsd/query.ts";
import { usageError } from "../../support/errors.ts";
import { ownVersion } from "../../support/installation.ts";
import { type Command, DRY_RUN, NETWORK_OPTIONS, type OptionSpec } from "../command.ts";
import { loadCommand } from "../commands.ts";
import { style, table } from "../style.ts";
import { oldInstall, runInstall } from "./install.ts";
import { hiddenOptions, selectionOf, TSD_FILTERS, TSD_WRITING, withOldOptions } from "./options.ts";

const QUERY_OPTIONS: Record<string, OptionSpec> = {
  version: { short: "v", value: "range", description: "latest, all, or a range" },
  date: { short: "d", value: "range", description: 'Take a revision from then, such as "<2016-01-01"' },
  commit: { short: "c", value: "hash", description: "Take this commit" },
  history: { short: "y", description: "List the revisions" },
  info: { short: "i", description: "Show the header's details" },
  resolve: { short: "r", description: "Include what the matches refer to" },
  action: { short: "a", value: "action", description: "install; or browse or visit, which print an address" },
  ...DRY_RUN,
  ...NETWORK_OPTIONS,
};

const queryCommand = withOldOptions(
  {
    usage: "<[project/]module…>",
    description: "TSD's search. With a tsd.json it looks in that file's repository, and otherwise in today's packages.",
    options: QUERY_OPTIONS,
    examples: [
      ['dtspm query "*/jquery.*"', "jQuery's plugins"],
      ["dtspm query angular -ir", "With details and references"],
    ],
  },
  { ...TSD_WRITING, ...TSD_FILTERS },
  async (invocation, manifests) => {
    const { positionals: selectors, flag, value, common } = invocation;
    const action = value("action");
    if (selectors.length === 0) throw usageError("No selector was given.", 'Try `dtspm query "jquery*"`.');
    if (action === "install") return runInstall(await loadCommand("install"), invocation, manifests, "tsd");
    if (action !== undefined && action !== "browse" && action !== "visit")
      throw usageError(`There is no action "${action}".`, "Use install, browse or visit.");
    const details = { info: flag("info") || action === "visit", history: flag("history") };
    const data = await query({ ...common, ...selectionOf(invocation), ...details, selectors });
    if (data.results.length === 0) return { data, lines: ["No definition matches."] };
    const addresses = data.results.map(({ url, info }) => (action === "visit" && info?.homepage) || url);
    return { data, lines: action ? addresses : data.results.flatMap(matchLines) };
  },
);

function matchLines({ project, name, version, commit, info, history = [], dependencies = [] }: QueryMatch): string[] {
  const facts = [info?.title, info?.homepage, info?.authors && `by ${info.authors}`].flatMap((fact) => fact || []);
  const revisions = history.map(({ revision, date, message }) => [
    `    ${commit ? revision.slice(0, 7) : revision}`,
    date.slice(0, 10),
    message,
  ]);
  return [
    `${project}/${style.bold(name)} ${style.dim([version, commit?.slice(0, 7)].filter(Boolean).join(" "))}`,
    ...facts.map((fact) => `    ${fact}`),
    ...dependencies.map((dependency) => `    -> ${dependency}`),
    ...table(revisions),
  ];
}

const withoutArguments = (name: string, description: string, options = {}): Omit<Command, "run"> => ({
  usage: "",
  description,
  options,
  maxArguments: 0,
  examples: [[`dtspm ${name}`, `As \`tsd ${name}\` did`]],
});

export const TSD_COMMANDS: Record<string, () => Promise<Command>> = {
  query: async () => queryCommand,

  reinstall: async () => ({ ...oldInstall(await loadCommand("install")), usage: "", maxArguments: 0 }),

  purge: async () =>
    withOldOptions(
      withoutArguments("purge", "Empties the cache, like `dtspm cache clean`.", DRY_RUN),
      {},
      async (given) => (await loadCommand("cache")).run({ ...given, positionals: ["clean"] }),
    ),

  rate: async () =>
    withOldOptions(
      withoutArguments("rate", "Shows what is left of GitHub's hourly limit."),
      hiddenOptions("offline"),
      async ({ common }) => {
        const data = await rate(common);
        const who = data.authenticated ? "with your token" : "without a token";
        const left =
          data.rate && `${data.rate.remaining} of ${data.rate.limit} requests left ${who}, until ${data.rate.reset}`;
        return { data, lines: [`${data.host}: ${left ?? "no limit"}`] };
      },
    ),

  version: async () => ({
    ...withoutArguments("version", "Prints dtspm's version."),
    run: async () => ({ data: { version: ownVersion() }, lines: [ownVersion()] }),
  }),
};
