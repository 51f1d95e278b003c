import { changeProject } from "../../installer/change-project.ts";
import { changeSettings, targetProjects, writeSpec } from "../../installer/manifest-changes.ts";
import { planInstall } from "../../installer/plan.ts";
import { type Request, requestsOf } from "../../installer/resolve/request.ts";
import type { InstallResult } from "../../installer/results.ts";
import { type State, withWorkspace } from "../../installer/state.ts";
import { readWorkspaceFacts } from "../../project/facts.ts";
import type { Workspace } from "../../project/workspace.ts";
import type { ChangeOptions } from "../../support/change-options.ts";
import { DtspmError } from "../../support/errors.ts";
import { notInstalled } from "../../support/not-installed.ts";
import { operate } from "../../support/operate.ts";
import { importNameOf, typesPackageOf } from "../../support/package-names.ts";
import { own } from "../../support/records.ts";
import { listOf } from "../../support/text.ts";

export interface UninstallOptions extends ChangeOptions {
  names: string[];
}

/** Removes typings. One that a dependency would bring back is added to the manifest's `ignore`. */
export function uninstall(options: UninstallOptions): Promise<InstallResult> {
  return operate(options, (session) =>
    changeProject(session, options, async (state) =>
      planInstall(withWorkspace(state, await forget(options, state)), { ...options, policy: "resolve" }),
    ),
  );
}

async function forget({ names, filter }: UninstallOptions, state: State): Promise<Workspace> {
  const { session, index } = state;
  const ids = targetProjects(state.workspace, filter, session.cwd).map(({ id }) => id);
  const requestsIn = async (workspace: Workspace): Promise<[string, Request[]][]> =>
    (await readWorkspaceFacts(session, workspace))
      .filter(({ project }) => ids.includes(project.id))
      .map((facts) => [facts.project.id, requestsOf(facts, workspace.projects[0].manifest.settings, index)]);
  const before = await requestsIn(state.workspace);
  const all = before.flatMap(([, requests]) => requests);
  const doomed = new Set(
    names.map(importNameOf).flatMap((name) => {
      const named = all.filter((request) => request.name === name);
      const found = named.length > 0 ? named : all.filter((request) => request.typingOf === index.typingOfName(name));
      if (found.length === 0) throw refusal(name, all, ids, state);
      return found.map((request) => request.name);
    }),
  );

  let { workspace } = state;
  for (const id of ids) {
    workspace = await changeSettings(workspace, id, (settings) => {
      for (const name of doomed) writeSpec(settings, name, undefined);
    });
  }
  for (const [id, requests] of await requestsIn(workspace)) {
    const returning = requests.map(({ name }) => name).filter((name) => doomed.has(name));
    workspace = await changeSettings(workspace, id, (settings) => {
      if (returning.length > 0) settings.ignore = [...(settings.ignore ?? []), ...returning];
    });
  }
  return workspace;
}

function refusal(name: string, requests: Request[], ids: string[], { saved: { lockfile } }: State): DtspmError {
  const dependents = ids
    .flatMap((id) => Object.entries(own(lockfile?.projects, id)?.typings ?? {}))
    .filter(([, { resolved }]) =>
      [name, typesPackageOf(name)].some((wanted) => own(own(lockfile?.packages, resolved)?.dependencies, wanted)),
    )
    .map(([typingKey]) => typingKey);
  const [member] = Object.entries(lockfile?.projects ?? {}).flatMap(([id, project]) =>
    !ids.includes(id) && own(project.requests, name) ? [id] : [],
  );
  if (dependents.length === 0 && member) {
    const owner = member === "." ? "the workspace's root" : member;
    const hint = member === "." ? "Run the command there." : `Run \`dtspm uninstall ${name} --filter ${member}\`.`;
    return new DtspmError("E_NOT_INSTALLED", `${name} belongs to ${owner}.`, { package: name, hint });
  }
  if (dependents.length === 0)
    return notInstalled(
      name,
      requests.map((request) => request.name),
    );
  return new DtspmError(
    "E_NOT_INSTALLED",
    `${name} is here only because ${listOf(dependents)} ${dependents.length > 1 ? "need" : "needs"} it.`,
    {
      package: name,
      hint: `It goes when they do. \`dtspm why ${name}\` shows the whole chain.`,
    },
  );
}
