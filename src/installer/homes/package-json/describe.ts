// The result of an install into package.json, in the terms that both homes share.
import { join, posix } from "node:path";
import { emptyLockfile, type LockedProject } from "../../../project/lockfile.ts";
import { listingOf } from "../../../project/package-manager/listing.ts";
import { OWN_TYPES_FOLDER, RECEIPT_NAME } from "../../../project/places.ts";
import { FileReader } from "../../../support/files.ts";
import { importNameOf, typesPackageOf } from "../../../support/package-names.ts";
import { ancestors, isWithin, relativePosix } from "../../../support/paths.ts";
import { own } from "../../../support/records.ts";
import { describeFiles, describeLibraries, describeTypings } from "../../describe.ts";
import { nameOfTypingKey } from "../../layout/locations.ts";
import { AUTOMATIC } from "../../resolve/request.ts";
import type { InstallResult, TypingChange } from "../../results.ts";
import type { State } from "../../state.ts";
import type { InstallRequest, Resolved } from "../linker.ts";
import type { Entry } from "./entries.ts";
import type { HeldTypings } from "./held.ts";
import { deadLinkEdits } from "./remove.ts";
import type { Wanted } from "./wanted.ts";

interface Outcome {
  held: HeldTypings;
  projects: Wanted["projects"];
  entries: Entry[];
  wired: string[];
}

export async function describeResult(
  state: State,
  { lockfile, placement }: Resolved,
  { held, projects, entries, wired }: Outcome,
  { production = false }: InstallRequest,
): Promise<InstallResult> {
  const { root } = state.workspace;
  const all = { ...emptyLockfile(), packages: { ...held.lockfile.packages, ...lockfile.packages } };
  const described = projects.map(({ facts, typings, withheld }) => {
    const { id, dir } = facts.project;
    const [before, chosen] = [own(held.lockfile.projects, id), own(lockfile.projects, id)];
    const settled = Object.entries(chosen?.requests ?? {}).filter(
      ([name, { status }]) =>
        (status === "typed" || !(status === "managed" || facts.managed.has(name))) && !withheld.includes(name),
    );
    // An inherited typing is in no package.json of the project's.
    const kept = Object.entries(before?.requests ?? {}).filter(
      ([, { status, request }]) => status !== "typed" || request !== AUTOMATIC,
    );
    const locked: LockedProject = {
      requests: Object.fromEntries([...kept, ...settled]),
      typings: { ...before?.typings, ...chosen?.typings },
    };
    const locations = new Map(held.locations.get(id));
    for (const { name, location, borrowed } of typings) {
      if (!location || borrowed) continue;
      const entry = location.package.package === name ? name : typesPackageOf(nameOfTypingKey(name, location.package));
      locations.set(name, { ...location, folder: join(dir, "node_modules", entry) });
    }
    return { id, facts, locked, locations, wired: typings };
  });
  const changes = entries.map(({ facts, name: entry, release, spec, from }): TypingChange => {
    const [name, project] = [importNameOf(entry), facts.project.id];
    const { requests, typings } = own(lockfile.projects, project) ?? {};
    const reason = own(typings, own(requests, name)?.typing ?? name)?.reason;
    const change = from === undefined ? ({ change: "added" } as const) : ({ change: "updated", from } as const);
    const to = release?.version ?? spec;
    return { name, project, package: release?.package ?? entry, ...change, to, direct: true, reason };
  });
  const typings = described.flatMap((project) => describeTypings(project, all, root));
  for (const { name, project, package: types, to = "", reason = "" } of changes) {
    const typing = typings.find((other) => other.name === name && other.project === project);
    const folder = posix.join(project, "node_modules", types);
    if (typing) typing.direct = true;
    else typings.push({ name, package: types, version: to, direct: true, dev: true, reason, project, folder });
  }
  for (const { facts } of projects) {
    const project = facts.project.id;
    for (const { name: entry } of deadLinkEdits(facts, state, entries).filter(({ kind }) => kind === "entry")) {
      const name = importNameOf(entry);
      const typing = typings.find((other) => other.name === name && other.project === project);
      if (typing) typing.direct = false;
      const from = listingOf(facts.project, entry)?.spec;
      changes.push({ name, project, package: entry, change: "removed", from, direct: true });
    }
  }
  return {
    root,
    path: "node_modules/@types",
    wiring: placement.wiring,
    wiringReason: placement.reason,
    dryRun: state.dryRun,
    changed: false,
    typings,
    libraries: described.flatMap((project) => describeLibraries(project, production)),
    changes,
    wired,
    configChanges: await describeFiles(state.changes, usersFiles(state), root),
    references: [],
    warnings: state.session.warnings,
  };
}

/** The files that change, but for the lockfile and the typings' own, which are not reported one by one. */
export function usersFiles({ changes, saved, workspace }: State): string[] {
  const typesFolders = workspace.projects.map(({ dir }) => join(dir, OWN_TYPES_FOLDER));
  const disk = new FileReader();
  const isInstalled = (path: string): boolean =>
    ancestors(path).some((folder) => disk.isFile(join(folder, RECEIPT_NAME)));
  const isOurs = (path: string): boolean =>
    path === saved.file ||
    path === workspace.packageManager.lockfile ||
    /(?:^|\/)(?:node_modules\/|\.dtspm[/-])/.test(relativePosix(workspace.root, path)) ||
    typesFolders.some((folder) => isWithin(folder, path)) ||
    isInstalled(path);
  return changes
    .differences()
    .flatMap(({ path, content }) => (content instanceof Map || disk.isFolder(path) || isOurs(path) ? [] : [path]));
}
