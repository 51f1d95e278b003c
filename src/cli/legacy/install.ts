// `install` and `reinstall` as TSD and Typings spelled them.

import type { OldManifest, Tool } from "../../features/legacy/manifests.ts";
import { type AddOptions, installInOldProject } from "../../features/legacy/restore/add.ts";
import { installTranslated } from "../../features/legacy/translate.ts";
import { query } from "../../features/legacy/tsd/query.ts";
import { noMatch } from "../../features/legacy/tsd/selection.ts";
import { usageError } from "../../support/errors.ts";
import { operate } from "../../support/operate.ts";
import { type Command, changeOptions, type Invocation, type Outcome } from "../command.ts";
import { installOutcome } from "../install-report.ts";
import { hiddenOptions, selectionOf, TSD_FILTERS, TSD_WRITING, TYPINGS_SAVING, withOldOptions } from "./options.ts";
import { restoreOutcome } from "./report.ts";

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
