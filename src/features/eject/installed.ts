// What dtspm provides to each project today, read without changing anything.
import { join } from "node:path";
import { stageFolders } from "../../installer/layout/folders.ts";
import { locateTypings } from "../../installer/layout/locations.ts";
import { Transaction } from "../../installer/layout/transaction.ts";
import type { SyncState } from "../../installer/sync.ts";
import { readReferences } from "../../installer/wire/bundle.ts";
import type { ProjectWiring, WiringContext } from "../../installer/wire/context.ts";
import { describeProjects } from "../../installer/wire/projects.ts";
import { wiredTypings } from "../../installer/wire/typings.ts";
import { wiringContext } from "../../installer/wire/wire.ts";
import { readWorkspaceFacts } from "../../project/facts.ts";
import type { Lockfile } from "../../project/lockfile.ts";
import { lockedPlacement } from "../../project/placement.ts";
import { Packages } from "../../sources/packages.ts";
import { own } from "../../support/records.ts";

export interface InstalledTypings {
  lockfile: Lockfile;
  projects: ProjectWiring[];
  /** As under the `node-modules` wiring, which edits a config only where npm's layout needs it. */
  context: WiringContext;
  /** The bytes of a file in an installed typing's folder. */
  read(folder: string, path: string): Buffer | undefined;
}

/** Typings whose folders are missing, as in a fresh clone, come from the cache or their source. */
export async function readInstalled(state: SyncState, lockfile: Lockfile): Promise<InstalledTypings> {
  const { workspace, index } = state;
  const { root } = workspace;
  // What an install would warn of is no longer dtspm's business.
  const session = { ...state.session, warn() {} };
  const placement = lockedPlacement(workspace, lockfile);
  const locations = locateTypings(workspace, lockfile, placement);
  const installed = (await readWorkspaceFacts(session, workspace)).map((facts) => ({
    facts,
    locked: own(lockfile.projects, facts.project.id),
    locations: locations.get(facts.project.id) ?? new Map(),
  }));
  const packages = new Packages(state);
  const dryRun = {
    session,
    root,
    transaction: new Transaction(root, undefined, session.files),
    edits: "overwrite" as const,
    typingsDirs: workspace.projects.map(({ dir }) => join(dir, placement.path)),
  };
  const folders = await stageFolders({
    ...dryRun,
    wanted: installed.flatMap((project) => [...project.locations.values()]),
    fetch: (locked) => packages.prepared(locked),
    removeUnwanted: true,
  });

  const context = wiringContext({
    ...dryRun,
    workspace,
    index,
    folders,
    bundleFiles: [],
    placement: { ...placement, wiring: "node-modules", reason: "eject" },
  });
  context.extraReferences = readReferences(context.bundleFile, session.files.text(context.bundleFile) ?? "").filter(
    ({ owner }) => owner !== "install",
  );
  const typings = wiredTypings(installed, { session, root, folders, links: new Map() });
  const projects = describeProjects(
    installed.map(({ facts }) => ({ facts, typings: typings.get(facts.project.id) ?? [] })),
    context,
  );
  return { lockfile, projects, context, read: (folder, path) => folders.get(folder)?.read(path) };
}
