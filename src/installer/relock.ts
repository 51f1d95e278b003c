import type { ProjectFacts } from "../project/facts.ts";
import type { TypingsIndex } from "../project/index/index.ts";
import { emptyLockfile, type LockedProject, type Lockfile, packageId, serializeLockfile } from "../project/lockfile.ts";
import type { SavedLockfile } from "../project/lockfile-read.ts";
import type { Workspace } from "../project/workspace.ts";
import type { Catalog } from "../sources/catalog.ts";
import { allInOrder } from "../support/async.ts";
import { DtspmError } from "../support/errors.ts";
import { own } from "../support/records.ts";
import type { Session } from "../support/session.ts";
import type { ResolveContext } from "./resolve/context.ts";
import { withRequests } from "./resolve/leave-out.ts";
import { type Request, requestsOf } from "./resolve/request.ts";
import type { Resolution } from "./resolve/resolve.ts";
import { findDifferences, isRewritten } from "./resolve/staleness.ts";
import { warnOfUnobeyed } from "./resolve/warnings.ts";

/** Bring the lockfile up to date; fail unless it is; only take out what nothing asks for; or leave it. */
export type LockPolicy = "resolve" | "frozen" | "prune" | "keep";

export interface Relock {
  session: Session;
  workspace: Workspace;
  /** The projects to work on. The others keep what the lockfile has. */
  allFacts: ProjectFacts[];
  saved: SavedLockfile;
  index: TypingsIndex;
  catalog: Catalog;
  policy: LockPolicy;
  /** Whether `update` lets a typing of a project move. */
  isUnlocked?: (name: string, project: string) => boolean;
}

/** One project, held against a lockfile. */
export interface LockCheck {
  facts: ProjectFacts;
  index: TypingsIndex;
  lockfile: Lockfile;
  catalog: Catalog;
}

/** The lockfile as it should be. The registry is asked only about projects whose part no longer holds. */
export async function relock(work: Relock): Promise<Lockfile> {
  const { saved, policy } = work;
  const before = saved.lockfile ?? emptyLockfile();
  if (policy === "keep") return before;
  if (policy === "prune") return pruned(work, before);
  if (policy === "frozen") await assertCurrent(work, before);
  const lockfile = policy === "frozen" ? before : await resolved(work, before);
  warnOfUnobeyed(work.session, Object.values(lockfile.packages), work.workspace.packageManager);
  return lockfile;
}

async function resolved(work: Relock, before: Lockfile): Promise<Lockfile> {
  const { session, workspace, saved, index, catalog } = work;
  const projects = new Map(workspace.projects.map(({ id }) => [id, own(before.projects, id)]));
  const packages = new Map(Object.entries(before.packages));
  const sharedAnswers: ResolveContext["sharedAnswers"] = new Map();

  const relockProject = async (facts: ProjectFacts): Promise<Partial<Resolution>> => {
    const check = { facts, index, lockfile: before, catalog };
    const locked = own(before.projects, facts.project.id);
    const requests = requestsIn(check);
    const isCurrent =
      !saved.conflicted && !work.isUnlocked && (await differencesOf(facts, requests, before, catalog)).length === 0;
    if (isCurrent) return { project: locked && refreshed(locked, requests) };
    session.report({ type: "stage", message: "Choosing versions" });
    const isUnlocked = (name: string): boolean => work.isUnlocked?.(name, facts.project.id) ?? false;
    const context = { ...contextOf(check), isUnlocked, sharedAnswers };
    const [{ resolveProject }, { findHoles }] = await Promise.all([
      import("./resolve/resolve.ts"),
      import("./resolve/holes.ts"),
    ]);
    const resolution = await resolveProject(requests, context);
    for (const hole of await findHoles(resolution, context)) session.warn("W_INCOMPLETE_TYPES", hole);
    return locked && differsOnlyInBundled(locked, resolution.project) ? { project: locked } : resolution;
  };
  const relocked = await allInOrder(work.allFacts.map(relockProject));
  for (const [at, result] of relocked.entries()) {
    projects.set(work.allFacts[at]?.project.id ?? ".", result.project);
    for (const found of result.packages ?? []) packages.set(packageId(found), found);
  }

  const kept = [...projects].flatMap(([id, project]) => (project ? [[id, project] as const] : []));
  const whole = {
    ...emptyLockfile(),
    pinned: before.pinned,
    projects: Object.fromEntries(kept),
    packages: Object.fromEntries(packages),
  };
  return withRequests(whole, (_name, request) => request);
}

/** Without what nothing uses any more, and without the members that are gone. */
function pruned({ workspace, allFacts, index, catalog }: Relock, before: Lockfile): Lockfile {
  const needed = new Map(
    allFacts.map((facts) => [facts.project.id, requestsIn({ facts, index, lockfile: before, catalog })]),
  );
  const { projects, packages } = withRequests(before, (name, request, id) => {
    const isUsed = needed.get(id)?.some((need) => need.name === name && need.kind !== "locked");
    return (isUsed ?? workspace.projects.some((project) => project.id === id)) ? request : undefined;
  });
  return { ...emptyLockfile(), pinned: before.pinned, projects, packages };
}

/**
 * Why a project's part of the lockfile is out of date, each line starting with a name. Empty unless the manifest has
 * changed or a typing would. Where the project alone doesn't tell, the registry is asked.
 */
export async function whyStale(check: LockCheck): Promise<string[]> {
  const { facts, lockfile, catalog } = check;
  const locked = own(lockfile.projects, facts.project.id);
  const requests = requestsIn(check);
  const differences = await differencesOf(facts, requests, lockfile, catalog);
  if (differences.length === 0 || requests.some((request) => isRewritten(request, own(locked?.requests, request.name))))
    return differences;
  const { resolveProject } = await import("./resolve/resolve.ts");
  // A lockfile that can't be shown to hold has not passed.
  const fresh = await resolveProject(requests, contextOf(check)).catch((error: unknown) =>
    error instanceof DtspmError ? undefined : Promise.reject(error),
  );
  if (!fresh) return differences;
  const [was, is] = [installedBy(locked), installedBy(fresh.project)];
  const moved = [...was.keys(), ...is.keys()].filter((name) => was.get(name) !== is.get(name));
  const causes = differences.filter((line) => moved.some((name) => line.startsWith(`${name} `)));
  return moved.length === 0 || causes.length > 0 ? causes : differences;
}

/** All of a project's part that decides what is installed, by name. */
function installedBy(project: LockedProject | undefined): Map<string, string> {
  const { requests = {}, typings = {} } = project ?? {};
  const typed = Object.keys(requests).filter((name) => requests[name]?.status === "typed");
  const describe = (name: string): string => {
    const { resolved, copies = {} } = own(typings, name) ?? {};
    const { dev, typing } = (typed.includes(name) && own(requests, name)) || {};
    return JSON.stringify([resolved, Object.entries(copies).sort(), typed.includes(name), dev, typing]);
  };
  return new Map([...typed, ...Object.keys(typings)].map((name) => [name, describe(name)]));
}

/** The version of a library that ships its own types decides nothing, and is not worth a change to the lockfile. */
function differsOnlyInBundled(locked: LockedProject, fresh: LockedProject): boolean {
  const textOf = (project: LockedProject): string => {
    const requests = Object.entries(project.requests).map(([name, entry]) => [
      name,
      entry.status === "bundled" ? { ...entry, library: undefined } : entry,
    ]);
    return serializeLockfile({
      ...emptyLockfile(),
      projects: { ".": { ...project, requests: Object.fromEntries(requests) } },
    });
  };
  return textOf(locked) === textOf(fresh);
}

function requestsIn({ facts, index, lockfile }: LockCheck): Request[] {
  const { settings } = (facts.root ?? facts).project.manifest;
  return requestsOf(facts, settings, index, own(lockfile.projects, facts.project.id));
}

function contextOf({ facts, index, lockfile, catalog }: LockCheck): ResolveContext {
  const locked = own(lockfile.projects, facts.project.id);
  const compiler = facts.compilers[0]?.version;
  return { catalog, index, facts, compiler, locked, lockedPackages: lockfile.packages, isUnlocked: () => false };
}

/** What has changed since the lockfile was written. Reads `file:` sources, and makes no request. */
async function differencesOf(
  facts: ProjectFacts,
  requests: Request[],
  lockfile: Lockfile,
  catalog: Catalog,
): Promise<string[]> {
  const locked = own(lockfile.projects, facts.project.id);
  const differences = findDifferences(requests, locked, lockfile.packages, facts);
  for (const { name, specifier, text } of requests) {
    const entry = own(locked?.requests, name);
    if (specifier?.kind !== "external" || !specifier.location.startsWith("file:") || entry?.request !== text) continue;
    const held = own(lockfile.packages, own(locked?.typings, entry.typing ?? name)?.resolved ?? "");
    const { integrity } = await catalog.external(name, specifier.location, facts.project.dir, held?.integrity);
    if (integrity !== held?.integrity) differences.push(`${name} has changed at ${specifier.location}`);
  }
  return differences;
}

async function assertCurrent({ workspace, allFacts, saved, index, catalog }: Relock, before: Lockfile): Promise<void> {
  const { file, lockfile, conflicted } = saved;
  const stale = allFacts.map(async (facts) => {
    const prefix = workspace.projects.length > 1 ? `${facts.project.id}: ` : "";
    return (await whyStale({ facts, index, lockfile: before, catalog })).map((line) => prefix + line);
  });
  const gone = Object.keys(before.projects)
    .filter((id) => !workspace.projects.some((project) => project.id === id))
    .map((id) => `${id} is no longer in the workspace`);
  const differences = [...(await allInOrder(stale)).flat(), ...gone];
  if (!conflicted && differences.length === 0) return;
  const message = conflicted
    ? "The lockfile has git conflict markers."
    : lockfile
      ? ["The lockfile is out of date:", ...differences.map((line) => `  - ${line}`)]
      : "There is no lockfile.";
  throw new DtspmError("E_LOCKFILE_STALE", message, {
    file,
    hint: "Run `dtspm install` without --frozen-lockfile, and commit the lockfile.",
  });
}

/** A library's new patch changes no choice, but the lockfile should not go on naming the old one. */
function refreshed(locked: LockedProject, requests: Request[]): LockedProject {
  const project = structuredClone(locked);
  for (const { name, text, library, host, specifier } of requests) {
    const entry = own(project.requests, name);
    if (entry) entry.request = text;
    if (!entry?.library || !library?.version || host || specifier?.kind === "external" || entry.status === "bundled")
      continue;
    const typing = own(project.typings, entry.typing ?? name);
    if (typing)
      typing.reason = typing.reason.replace(
        `${library.package} ${entry.library}`,
        `${library.package} ${library.version}`,
      );
    entry.library = library.version;
  }
  return project;
}
