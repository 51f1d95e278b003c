import { type IndexLayer, TypingsIndex } from "../../project/index/index.ts";
import { loadWorkspace, type Workspace } from "../../project/workspace.ts";
import { withRemote } from "../../sources/connect.ts";
import { REFRESHED_NAME, readRefreshed, savedPath } from "../../sources/index/load.ts";
import { type RefreshedCopy, seal, teamCopyName } from "../../sources/index/saved.ts";
import { readTeamCopy, readTeamFile, teamUrl } from "../../sources/index/team.ts";
import { usageError } from "../../support/errors.ts";
import type { CommonOptions } from "../../support/events.ts";
import { maskIfUrl } from "../../support/mask-secrets.ts";
import { operate } from "../../support/operate.ts";
import type { Session } from "../../support/session.ts";
import { keep } from "./maintenance.ts";

export interface IndexStatus {
  /** How many typings the index in force lists. */
  typings: number;
  /** The release of types-registry that the user's copy came from, and when. */
  refreshed?: { version: string; fetched: string };
  /** The manifest's `index`. `counts` is missing for a URL that was never fetched. */
  team?: { source: string; fetched?: string; counts?: Record<keyof IndexLayer, number> };
}

interface Team {
  layer: IndexLayer;
  fetched?: number;
}

/** What the index in force is made of. Makes no request. */
export function indexStatus(options: CommonOptions): Promise<IndexStatus> {
  return operate(options, async (session) => {
    const workspace = await loadWorkspace(session);
    return describe(workspace, await readRefreshed(session), savedTeam(session, workspace));
  });
}

/** Refreshes the user's copy of the index from DefinitelyTyped's types-registry, and a team's index from its URL. */
export function updateIndex(options: CommonOptions & { dryRun?: boolean }) {
  return operate(options, async (session) => {
    const { dryRun = false } = options;
    if (session.offline) throw usageError("The index can't be refreshed without a request.", "Leave --offline out.");
    const workspace = await loadWorkspace(session);
    const before = { refreshed: await readRefreshed(session), team: savedTeam(session, workspace) };
    const { requestRefreshed, requestTeamCopy } = await import("../../sources/index/fetch.ts");
    return withRemote(session, workspace.root, async (remote) => {
      const save = (name: string, content: string): void => {
        if (!dryRun) keep(remote.store, savedPath(session, name), Buffer.from(content));
      };
      session.report({ type: "stage", message: "Fetching the index" });
      // The team's first, so that it is refreshed even behind a mirror that lacks types-registry.
      const url = teamUrl(workspace);
      const copy = url && (await requestTeamCopy(remote, url, readTeamCopy(session, url)));
      if (url && copy) save(teamCopyName(url), seal(copy));
      const team = copy ?? before.team;
      const refreshed = await requestRefreshed(remote);
      save(REFRESHED_NAME, seal(refreshed));

      const [old, now] = [latestByName(before.refreshed, before.team), latestByName(refreshed, team)];
      const names = [...now.keys()].sort();
      return {
        ...describe(workspace, refreshed, team),
        dryRun,
        added: names.filter((name) => !old.has(name)),
        updated: names.filter((name) => old.has(name) && old.get(name) !== now.get(name)),
      };
    });
  });
}

function savedTeam(session: Session, workspace: Workspace): Team | undefined {
  if (workspace.projects[0].manifest.settings.index === undefined) return undefined;
  const url = teamUrl(workspace);
  return url ? readTeamCopy(session, url) : { layer: readTeamFile(session, workspace) };
}

function latestByName(refreshed: RefreshedCopy | undefined, team: Team | undefined): Map<string, string> {
  const index = new TypingsIndex(team ? [team.layer] : [], refreshed?.latest);
  return new Map(index.entries().map(({ name, latest }) => [name, latest]));
}

function describe(workspace: Workspace, refreshed: RefreshedCopy | undefined, team: Team | undefined): IndexStatus {
  const { index } = workspace.projects[0].manifest.settings;
  const date = (time: number): string => new Date(time).toISOString();
  const count = (key: keyof IndexLayer): number => Object.keys(team?.layer[key] ?? {}).length;
  const counts = team && { packages: count("packages"), aliases: count("aliases"), corrections: count("corrections") };
  return {
    typings: latestByName(refreshed, team).size,
    refreshed: refreshed && { version: refreshed.version, fetched: date(refreshed.fetched) },
    team: index
      ? { source: maskIfUrl(index), fetched: team?.fetched ? date(team.fetched) : undefined, counts }
      : undefined,
  };
}
