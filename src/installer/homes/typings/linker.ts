// The home in typings/: dtspm writes the folders, the bundle file and the lockfile, and wires the configs.
import { join } from "node:path";
import type { LockedPackage } from "../../../project/lockfile.ts";
import { storedPlacement } from "../../../project/placement.ts";
import type { PreparedPackage } from "../../../sources/prepared.ts";
import { relativePosix } from "../../../support/paths.ts";
import { own } from "../../../support/records.ts";
import { describeChanges, describeFiles, describeLibraries, describeTypings } from "../../describe.ts";
import { planFolders } from "../../layout/folders.ts";
import { locateTypings } from "../../layout/locations.ts";
import { describeMove, findMovedOverrides } from "../../overrides/drift.ts";
import { neededTypingKeys } from "../../resolve/leave-out.ts";
import type { InstallResult } from "../../results.ts";
import type { State } from "../../state.ts";
import type { InstalledProject } from "../../wire/typings.ts";
import { planWiring } from "../../wire/wire.ts";
import { type InstallRequest, type Linker, type Resolved, savedLinks } from "../linker.ts";
import { saveLockfile } from "./save-lockfile.ts";
import { warnOfOtherTools } from "./warnings.ts";

export const typingsLinker: Linker = {
  read: async ({ saved }, allFacts) => ({ saved, allFacts }),
  link,
};

async function link(state: State, resolved: Resolved, request: InstallRequest): Promise<InstallResult> {
  const { session, workspace, saved, changes } = state;
  const { placement, lockfile, scope } = resolved;
  const { policy, production = false } = request;
  const { root } = workspace;
  const former = storedPlacement(workspace, saved.lockfile);
  const projects = installedProjects(state, resolved, production);
  const fetches = policy === "resolve" || policy === "frozen";
  const typingsDirs = [
    ...new Set(workspace.projects.flatMap(({ dir }) => [join(dir, placement.path), join(dir, former.path)])),
  ];
  const edits = request.force ? "overwrite" : policy === "frozen" ? "fail" : "warn";
  const formerLocations = saved.lockfile && locateTypings(workspace, saved.lockfile, former);
  const formerFolders = [...(formerLocations?.values() ?? [])]
    .flatMap((locations) => Array.from(locations.values(), ({ folder }) => folder))
    .filter((folder) => changes.isFolder(folder));
  const folders = await planFolders({
    ...{ session, root, changes, edits, typingsDirs },
    wanted: projects.flatMap(({ locations }) => [...locations.values()]),
    fetch: fetches ? fetcher(state) : undefined,
    removeUnwanted: policy !== "keep",
  });
  for (const moved of fetches ? findMovedOverrides(session, root, projects) : [])
    session.warn("W_OVERRIDE_MOVED", describeMove(moved));

  const wiring = planWiring({
    ...state,
    ...{ root, placement, projects, folders, typingsDirs },
    bundleFiles: [join(root, former.bundle)],
    links: request.links ?? savedLinks(state),
    linkedFiles: request.linkedFiles,
    dropDeadReferences: request.dropDeadReferences ?? false,
    state: folders.size > 0 ? scope.state : {},
  });
  if (policy === "resolve" || policy === "prune") saveLockfile(state, lockfile, placement);
  if (policy === "resolve" && folders.size > 0) warnOfOtherTools(state, resolved);

  const gone = new Set(formerFolders.filter((folder) => !folders.has(folder)));
  const described = projects.map(({ facts, locked = { requests: {}, typings: {} }, locations }) => {
    const { id } = facts.project;
    return { id, facts, locked, locations, wired: wiring.typings.get(id) ?? [] };
  });
  return {
    root,
    path: placement.path,
    wiring: placement.wiring,
    dryRun: state.dryRun,
    changed: false,
    typings: described.flatMap((project) => describeTypings(project, lockfile, root)),
    libraries: described.flatMap((project) => describeLibraries(project, production)),
    changes: described.flatMap((project) =>
      describeChanges(
        project,
        { lockfile: saved.lockfile, locations: formerLocations?.get(project.id) },
        folders,
        gone,
      ),
    ),
    wired: wiring.wired,
    configChanges: await describeFiles(
      changes,
      wiring.edits.map(({ file }) => file),
      root,
    ),
    references: wiring.references.map((file) => relativePosix(root, file)),
    warnings: session.warnings,
  };
}

function installedProjects(
  { workspace }: State,
  { lockfile, placement, scope }: Resolved,
  production: boolean,
): InstalledProject[] {
  const all = locateTypings(workspace, lockfile, placement);
  return scope.active.map((facts) => {
    const locked = own(lockfile.projects, facts.project.id);
    const needed = locked && neededTypingKeys(locked, lockfile.packages, production);
    const locations = [...(all.get(facts.project.id) ?? [])].filter(([typingKey]) => needed?.has(typingKey));
    return { facts, locked, locations: new Map(locations) };
  });
}

function fetcher({ session, packages }: State): (locked: LockedPackage) => Promise<PreparedPackage> {
  let isAnnounced = false;
  return (locked) => {
    if (!isAnnounced) session.report({ type: "stage", message: "Fetching and unpacking" });
    isAnnounced = true;
    return packages.prepared(locked);
  };
}
