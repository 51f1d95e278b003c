// Plans the move of some entries into typings/: at the same versions, with nothing added, and so that `eject` can undo it.
import { join } from "node:path";
import type { InstallRequest } from "../../installer/homes/linker.ts";
import type { HeldTypings } from "../../installer/homes/package-json/held.ts";
import { applyEdits } from "../../installer/homes/package-json/remove.ts";
import { changeSettings, writeSpec, writtenSpec } from "../../installer/manifest-changes.ts";
import { linkInstall, resolveInstall } from "../../installer/plan.ts";
import { AUTOMATIC } from "../../installer/resolve/request.ts";
import type { InstallResult } from "../../installer/results.ts";
import { quietly, reread, type State, withWorkspace } from "../../installer/state.ts";
import type { ProjectFacts } from "../../project/facts.ts";
import { emptyLockfile, type LockedPackage, type Lockfile, packageId } from "../../project/lockfile.ts";
import { type EntryEdit, editDependencies } from "../../project/package-manager/edit.ts";
import { placementOf, type Workspace } from "../../project/workspace.ts";
import { isPackageName, typesPackageOf } from "../../support/package-names.ts";
import { dig, own } from "../../support/records.ts";
import type { IgnoredLibrary } from "../legacy/migrate/results.ts";
import type { Candidate, Move } from "./candidates.ts";

export interface MoveInput {
  allFacts: ProjectFacts[];
  held: HeldTypings;
  candidates: Candidate[];
  force: boolean | undefined;
  wiring: "paths" | undefined;
}

export async function planMove(
  first: State,
  input: MoveInput,
): Promise<{ result: InstallResult; ignored: IgnoredLibrary[] }> {
  const { candidates, force } = input;
  const moves: Move[] = [...candidates];
  await addSharedMoves(first, input, moves);
  const lockfile = seededLockfile(first, moves, candidates);
  await removeFromPackageJson(first, candidates);
  const unlisted = await reread(first);
  const chosen = input.wiring && { wiring: input.wiring };
  const edited = withWorkspace(
    unlisted,
    await changeSettings(unlisted.workspace, ".", (it) => Object.assign(it, chosen)),
  );
  const state = { ...edited, saved: { ...edited.saved, lockfile } };

  // The resolver is asked for the very versions, and its answer is then put in the manifest's words.
  const request: InstallRequest = { policy: "resolve", force, wiring: placementOf(state.workspace).wiring };
  const resolveWith = async (ignored: IgnoredLibrary[], session = state.session) =>
    resolveInstall(
      { ...state, session, workspace: await withLines(state.workspace, moves, ignored, exactSpec) },
      request,
    );
  const ignored = additions((await resolveWith([], quietly(state.session))).lockfile, first.saved.lockfile, moves);
  const resolved = await resolveWith(ignored);
  for (const { id, name, spec } of moves) {
    const { requests, typings } = own(resolved.lockfile.projects, id) ?? {};
    const [entry, typing] = [own(requests, name), own(typings, own(requests, name)?.typing ?? name)];
    if (entry) entry.request = spec ?? AUTOMATIC;
    if (typing) typing.reason = SEEDED_REASON;
  }
  for (const { project, name } of ignored)
    recordFormer(lockfile, project, typesPackageOf(name), { section: "ignore", spec: "*" });

  // Resolving once more with the real manifests settles all else that a lockfile says of a request, and moves nothing.
  const final = withWorkspace(state, await withLines(state.workspace, moves, ignored, ({ spec }) => spec));
  const settled = await resolveInstall({ ...final, saved: { ...state.saved, lockfile: resolved.lockfile } }, request);
  const saved = {
    ...edited.saved,
    lockfile: { ...(edited.saved.lockfile ?? emptyLockfile()), formerEntries: lockfile.formerEntries },
  };
  return { result: await linkInstall({ ...final, saved }, settled, request), ignored };
}

const SEEDED_REASON = "the version that the package manager had";

function exactSpec({ name, packages }: Move): string {
  const { package: actual, version } = packages.get(name) as LockedPackage;
  return actual === typesPackageOf(name) ? version : `npm:${actual}@${version}`;
}

/** Adds the typings that a project saw without listing them: another project's, or a dependency of one. */
async function addSharedMoves(state: State, { allFacts, held, candidates }: MoveInput, moves: Move[]): Promise<void> {
  for (const facts of allFacts) {
    const { id } = facts.project;
    const { requests, typings } = own(held.lockfile.projects, id) ?? {};
    for (const { packages, listed, name: direct } of candidates) {
      for (const [name, found] of packages) {
        const [request, entry] = [own(requests, name), facts.managed.get(name)];
        const staysListed = entry && !candidates.some((other) => other.listed === entry);
        if (!isPackageName(name) || staysListed || moves.some((it) => it.id === id && it.name === name)) continue;
        // Globals that were hoisted out of one member were every member's, and only the root's typings are that.
        const isHoisted = id === "." && name === direct && facts.installed(found.package)?.version === found.version;
        if (request && (entry === listed || own(typings, name)?.resolved === packageId(found)))
          moves.push({ id, name, packages, spec: undefined, dev: request.dev ?? false });
        else if (isHoisted && (await state.packages.prepared(found)).globals)
          moves.push({ id, name, packages, spec: listed.range, dev: true });
      }
    }
  }
}

/** The stored lockfile, with the packages that the resolver is to keep, and the record for `eject`. */
function seededLockfile({ saved }: State, moves: Move[], candidates: Candidate[]): Lockfile {
  const lockfile = structuredClone(saved.lockfile ?? emptyLockfile());
  for (const { id, packages } of moves) {
    const project = own(lockfile.projects, id) ?? { requests: {}, typings: {} };
    lockfile.projects[id] = project;
    for (const [key, found] of packages) {
      lockfile.packages[packageId(found)] = found;
      if (!own(project.typings, key)) project.typings[key] = { resolved: packageId(found), reason: SEEDED_REASON };
      if (!own(own(lockfile.formerEntries, id), found.package))
        recordFormer(lockfile, id, found.package, { section: "inherited", spec: "*" });
    }
  }
  for (const candidate of candidates) {
    const { project, name, section = "", spec = "", before } = restoringEdit(candidate);
    recordFormer(lockfile, project.id, name, { section, spec, before });
  }
  return lockfile;
}

type FormerEntry = NonNullable<Lockfile["formerEntries"]>[string][string];

function recordFormer(lockfile: Lockfile, id: string, name: string, entry: FormerEntry): void {
  lockfile.formerEntries = { ...lockfile.formerEntries, [id]: { ...own(lockfile.formerEntries, id), [name]: entry } };
}

function restoringEdit({ facts: { project }, listed: { name }, section }: Candidate): EntryEdit {
  const names = Object.keys(dig(project.packageJson, section) ?? {});
  const isSorted = names.every((other, at) => at === 0 || other.localeCompare(names[at - 1] ?? "", "en") > 0);
  const before = isSorted ? undefined : (names[names.indexOf(name) + 1] ?? "");
  return { kind: "entry", project, name, spec: String(dig(project.packageJson, section, name)), section, before };
}

/** A section goes with its last entry, unless it could not be put back in the same place and form. */
async function removeFromPackageJson(state: State, candidates: Candidate[]): Promise<void> {
  for (const facts of new Set(candidates.map((candidate) => candidate.facts))) {
    const file = join(facts.project.dir, "package.json");
    const restoring = candidates.filter((candidate) => candidate.facts === facts).map(restoringEdit);
    const removing = restoring.map((edit): EntryEdit => ({ ...edit, spec: undefined }));
    const read = (path: string): string | undefined => state.changes.text(path);
    const keepSection = (await editDependencies(state.workspace, [...removing, ...restoring], read)).has(file);
    for (const edit of removing) edit.keepSection = keepSection;
    await applyEdits(state, removing);
  }
}

/** The typings that an install would bring, and that the workspace didn't have. */
function additions(lockfile: Lockfile, stored: Lockfile | undefined, moves: Move[]): IgnoredLibrary[] {
  return Object.entries(lockfile.projects).flatMap(([project, { requests }]) =>
    Object.entries(requests).flatMap(([name, { status, request }]) => {
      const isKnown =
        own(own(stored?.projects, project)?.requests, name) ||
        moves.some((move) => move.id === project && move.name === name);
      return status === "typed" && request === AUTOMATIC && !isKnown
        ? [{ name, project, reason: "package.json listed no types for it" }]
        : [];
    }),
  );
}

async function withLines(
  original: Workspace,
  moves: Move[],
  ignored: IgnoredLibrary[],
  specOf: (move: Move) => string | undefined,
): Promise<Workspace> {
  let workspace = original;
  for (const { id } of original.projects) {
    workspace = await changeSettings(workspace, id, (settings) => {
      for (const move of moves.filter((it) => it.id === id)) {
        const spec = specOf(move);
        if (spec !== undefined)
          writeSpec(settings, move.name, spec, writtenSpec(settings, move.name) ? undefined : move.dev);
      }
      const names = ignored.flatMap(({ name, project }) => (project === id ? name : []));
      if (names.length > 0) settings.ignore = [...(settings.ignore ?? []), ...names];
    });
  }
  return workspace;
}
