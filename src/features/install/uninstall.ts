import { resolve } from "node:path";
import { changeProject } from "../../installer/change-project.ts";
import { chooseHome } from "../../installer/homes/choose-home.ts";
import type { InstallRequest } from "../../installer/homes/linker.ts";
import { ownEntries, readHeld } from "../../installer/homes/package-json/held.ts";
import { removeEntries } from "../../installer/homes/package-json/remove.ts";
import { changeSettings, targetProjects, writeSpec } from "../../installer/manifest-changes.ts";
import { overridesIn } from "../../installer/overrides/marker.ts";
import { planInstall } from "../../installer/plan.ts";
import { type Need, projectNeeds } from "../../installer/resolve/project-needs.ts";
import { sourceImports } from "../../installer/resolve/usage.ts";
import type { InstallResult } from "../../installer/results.ts";
import { type State, withWorkspace } from "../../installer/state.ts";
import { type ProjectFacts, readWorkspaceFacts } from "../../project/facts.ts";
import type { Workspace } from "../../project/workspace.ts";
import type { ChangeOptions } from "../../support/change-options.ts";
import { DtspmError } from "../../support/errors.ts";
import { notInstalled } from "../../support/not-installed.ts";
import { operate } from "../../support/operate.ts";
import { importNameOf, typesPackageOf } from "../../support/package-names.ts";
import { relativePosix } from "../../support/paths.ts";
import { own } from "../../support/records.ts";
import { listOf } from "../../support/text.ts";

export interface UninstallOptions extends ChangeOptions {
  names: string[];
}

/** Removes typings. One that a dependency would bring back is added to the manifest's `ignore`. */
export function uninstall(options: UninstallOptions): Promise<InstallResult> {
  return operate(options, (session) => changeProject(session, options, (state) => planUninstall(state, options)));
}

async function planUninstall(first: State, options: UninstallOptions): Promise<InstallResult> {
  const { session, workspace, index } = first;
  const ids = targetProjects(workspace, options.filter, session.cwd).map(({ id }) => id);
  const allFacts = await readWorkspaceFacts(session, workspace);
  const targets = allFacts.filter(({ project }) => ids.includes(project.id));
  const { wiring } = await chooseHome(first, allFacts, { policy: "resolve" });
  const known = targets.flatMap((facts) => [
    ...needsOf(first, facts).filter(({ name }) => !facts.managed.has(name)),
    ...ownEntries(facts).map(([name]) => ({ name, typingOf: name })),
  ]);
  const doomed = new Set<string>();
  for (const name of options.names.map(importNameOf)) {
    const named = known.filter((need) => need.name === name);
    const found = named.length > 0 ? named : known.filter((need) => need.typingOf === index.typingOfName(name));
    for (const need of found) doomed.add(need.name);
    if (found.length === 0)
      throw (
        (await refusal(first, allFacts, ids, name)) ??
        notInstalled(
          name,
          known.map((need) => need.name),
        )
      );
  }

  for (const facts of targets) warnOfImports(first, facts, doomed);

  const listed = targets.flatMap((facts) =>
    ownEntries(facts).flatMap(([name]): [ProjectFacts, string][] => (doomed.has(name) ? [[facts, name]] : [])),
  );
  const { state, removed } = await removeEntries(first, listed);
  // Without its last entry, a project could seem to have no home yet.
  const request: InstallRequest = { ...options, policy: "resolve", isRemoval: true, wiring };
  const result = await planInstall(withWorkspace(state, await forget(state, ids, doomed)), request);
  return { ...result, changes: [...result.changes, ...removed] };
}

function warnOfImports({ session, workspace }: State, facts: ProjectFacts, doomed: Set<string>): void {
  for (const name of doomed) {
    const file = facts.installed(name)?.shipsTypes === false && sourceImports(facts).get(name);
    const hasOverride = ({ project }: ProjectFacts): boolean => overridesIn(project.dir, session.files).has(name);
    if (!file || [facts, facts.root ?? facts].some(hasOverride)) continue;
    const problem = `${relativePosix(workspace.root, resolve(facts.project.dir, file))} imports ${name}, which has no types of its own.`;
    const filter = facts.project.id === "." ? "" : ` --filter ${facts.project.id}`;
    session.warn("W_STILL_USED", `${problem} \`dtspm install ${name}${filter}\` brings them back.`);
  }
}

function needsOf({ index, saved }: State, facts: ProjectFacts): Need[] {
  return [...projectNeeds(facts, index, own(saved.lockfile?.projects, facts.project.id)).values()];
}

async function forget(state: State, ids: string[], doomed: Set<string>): Promise<Workspace> {
  let { workspace } = state;
  for (const id of ids) {
    workspace = await changeSettings(workspace, id, (settings) => {
      for (const name of doomed) writeSpec(settings, name, undefined);
    });
  }
  for (const facts of await readWorkspaceFacts(state.session, workspace)) {
    const { id } = facts.project;
    // The types of a library that ships its own would not come back.
    const returning = (ids.includes(id) ? needsOf(state, facts) : [])
      .filter(
        ({ name, library }) => doomed.has(name) && !(library?.delivery === "npm" && library.installed?.shipsTypes),
      )
      .map(({ name }) => name);
    workspace = await changeSettings(workspace, id, (settings) => {
      if (returning.length > 0) settings.ignore = [...(settings.ignore ?? []), ...returning];
    });
  }
  return workspace;
}

/** Why a typing that the workspace has can't be removed from these projects. */
async function refusal(
  state: State,
  allFacts: ProjectFacts[],
  ids: string[],
  name: string,
): Promise<DtspmError | undefined> {
  const held = readHeld(allFacts, { ...state, files: state.changes, withInherited: true });
  const lockfiles = [held.lockfile, state.saved.lockfile ?? held.lockfile];
  const typings = lockfiles.flatMap(({ projects, packages }) =>
    ids
      .flatMap((id) => Object.entries(own(projects, id)?.typings ?? {}))
      .filter(([, { resolved }]) =>
        [name, typesPackageOf(name)].some((it) => own(own(packages, resolved)?.dependencies, it)),
      )
      .map(([typingKey]) => typingKey),
  );
  const dependents = [...new Set([...ids.flatMap((id) => held.broughtBy.get(id)?.get(name)?.[0] ?? []), ...typings])];
  if (dependents.length > 0) {
    const message = `${name} is here only because ${listOf(dependents)} ${dependents.length > 1 ? "need" : "needs"} it.`;
    const hint = `It goes when they do. \`dtspm why ${name}\` shows the whole chain.`;
    return new DtspmError("E_NOT_INSTALLED", message, { package: name, hint });
  }
  const projects = lockfiles.flatMap((lockfile) => Object.entries(lockfile.projects));
  const [member] = projects.find(([id, { requests }]) => !ids.includes(id) && own(requests, name)) ?? [];
  if (!member) return undefined;
  const owner = member === "." ? "the workspace's root" : member;
  const hint = member === "." ? "Run the command there." : `Run \`dtspm uninstall ${name} --filter ${member}\`.`;
  return new DtspmError("E_NOT_INSTALLED", `${name} belongs to ${owner}.`, { package: name, hint });
}
