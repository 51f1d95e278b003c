// TSD's `query`: in the repository where there is a tsd.json or a commit to look at, else in today's packages.

import { withState } from "../../../installer/change-project.ts";
import { isReal } from "../../../installer/resolve/ranking.ts";
import type { State } from "../../../installer/state.ts";
import { loadWorkspace } from "../../../project/workspace.ts";
import { withRemote } from "../../../sources/connect.ts";
import { gitClient } from "../../../sources/external/git-hosts.ts";
import { allInOrder } from "../../../support/async.ts";
import type { CommonOptions } from "../../../support/events.ts";
import { operate } from "../../../support/operate.ts";
import { importNameOf, typesPackageOf } from "../../../support/package-names.ts";
import { asString, own, stringEntries } from "../../../support/records.ts";
import { isPrerelease, lineOf, satisfies } from "../../../support/versions.ts";
import { indexedName, LEGACY } from "../definition-names.ts";
import { todaysSource, webAddress } from "../locations.ts";
import { manifestsInCharge } from "../manifests.ts";
import { readOldSettings } from "../rc.ts";
import { Repository } from "./repository.ts";
import { assertCount, assertVersionFilter, dateMatcher, selectorMatcher, type TsdSelector } from "./selection.ts";

export interface QueryOptions extends CommonOptions, TsdSelector {
  selectors: string[];
  info?: boolean;
  history?: boolean;
}

export interface QueryMatch {
  project: string;
  name: string;
  version?: string;
  /** Only for a file in the repository. */
  path?: string;
  commit?: string;
  /** What `dtspm install` takes to get just this. */
  request: string;
  /** The page that shows it. */
  url: string;
  info?: { title?: string; homepage?: string; authors?: string };
  history?: { revision: string; date: string; message: string }[];
  dependencies?: string[];
}

export function query(options: QueryOptions): Promise<{ results: QueryMatch[] }> {
  return operate(options, async (outer) => {
    assertVersionFilter(options.version);
    dateMatcher(options.date);
    const { session } = readOldSettings(outer);
    const manifest = (await manifestsInCharge(session)).find(({ tool }) => tool === "tsd");
    return withState(session, true, async (context) => {
      const results =
        manifest || options.commit !== undefined
          ? await inRepository(new Repository(manifest, context, options.commit), options, context)
          : await inRegistry(options, context);
      return { results };
    });
  });
}

async function inRepository(repository: Repository, options: QueryOptions, { session }: State): Promise<QueryMatch[]> {
  const selected = await allInOrder(options.selectors.map((selector) => repository.select(selector, options)));
  const files = [...new Map(selected.flat().map((file) => [file.path, file])).values()];
  const { info, history, resolve, date } = options;
  assertCount(files.length, options, !!(info || history || resolve || date || options.commit));
  const { repo } = repository;
  const matches: QueryMatch[] = [];
  for (const { folder, file, version, path } of files) {
    const commit = await repository.commitFor(path, options);
    if (!commit) continue;
    const header = info ? ((await repository.text(path, commit)) ?? "").slice(0, 2000) : "";
    const field = (label: string): string | undefined => new RegExp(`^// *${label}:? +(.+)`, "im").exec(header)?.[1];
    const revisions = history ? await repository.history(path) : undefined;
    matches.push({
      project: folder,
      name: file,
      version,
      path,
      commit,
      request: `${file}@github:${repo}/${path}#${commit}`,
      url: webAddress({ kind: "github", repo, path, ref: commit }, session.env),
      info: info
        ? { title: field("Type definitions for"), homepage: field("Project"), authors: field("Definitions by") }
        : undefined,
      history: revisions?.map(({ commit: revision, ...rest }) => ({ revision, ...rest })),
      dependencies: resolve ? await repository.referencesOf(path, commit) : undefined,
    });
  }
  return matches;
}

/** Releases stand in for commits. A plain listing comes from the index, and makes no request. */
async function inRegistry(options: QueryOptions, { session, remote, index }: State): Promise<QueryMatch[]> {
  const projectOf = (name: string): string => own(LEGACY.oldFolders, name) ?? name;
  const all = index
    .entries()
    .map(({ name }) => name)
    .sort();
  const names = options.selectors.flatMap((selector) => {
    const matches = selectorMatcher(selector);
    const found = all.filter((file) =>
      [file, projectOf(file)].some((folder) => matches({ folder, file, version: undefined })),
    );
    if (found.length > 0 || selector.includes("*")) return found;
    return indexedName(selector.replace(/\/$/, ""), index) ?? [];
  });
  const { info, history, resolve, date, version: range = "latest" } = options;
  const needsDetails = !!(info || history || resolve || date) || range !== "latest";
  assertCount(new Set(names).size, options, needsDetails);

  const describe = async (name: string): Promise<QueryMatch[]> => {
    const plain = { project: projectOf(name), name, request: name, url: webAddress(todaysSource(name), session.env) };
    if (!needsDetails) return [{ ...plain, version: index.entry(name)?.latest }];
    const document = await remote.registry.document(typesPackageOf(name), "full");
    if (!document) return [];
    const real = document.versions.filter((version) => !isPrerelease(version) && isReal(document, version));
    const inRange = dateMatcher(date);
    const allowed = real.filter(
      (version) =>
        (range === "latest" || range === "all" || satisfies(version, range)) &&
        (!date || (document.time(version) && inRange(document.time(version) ?? ""))),
    );
    const newestOfLines = allowed.filter((version, at) => lineOf(version) !== lineOf(allowed[at - 1] ?? "-1"));
    return (range === "all" ? newestOfLines : allowed.slice(0, 1)).map((version) => {
      const { description, homepage, dependencies } = document.release(version)?.manifest ?? {};
      return {
        ...plain,
        version,
        request: date || range !== "latest" ? `${name}@${version}` : name,
        info: info ? { title: asString(description), homepage: asString(homepage) } : undefined,
        history: history
          ? real.map((revision) => ({ revision, date: document.time(revision) ?? "", message: "" }))
          : undefined,
        dependencies: resolve ? stringEntries(dependencies).map(([other]) => importNameOf(other)) : undefined,
      };
    });
  };
  return (await allInOrder([...new Set(names)].map(describe))).flat();
}

export interface RateResult {
  host: string;
  authenticated: boolean;
  /** Missing for a server that sets no limit. */
  rate?: { limit: number; remaining: number; reset: string };
}

type Quota = Record<"limit" | "remaining" | "reset", number>;

/** How many of GitHub's API requests are left this hour. */
export function rate(options: CommonOptions): Promise<RateResult> {
  return operate(options, async (outer) => {
    const { session } = readOldSettings(outer);
    const workspace = await loadWorkspace(session);
    return withRemote(session, workspace.root, async (remote) => {
      const client = gitClient("github", { session, remote, workspace });
      const answer = await client.json<{ resources?: { core?: Quota }; rate?: Quota }>("rate_limit", "the rate limit");
      const quota = answer?.resources?.core ?? answer?.rate;
      return {
        host: client.server.api.host,
        authenticated: client.server.authorization !== undefined,
        rate: quota && { limit: quota.limit, remaining: quota.remaining, reset: new Date(quota.reset * 1000).toJSON() },
      };
    });
  });
}
