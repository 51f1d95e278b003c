import assert from "node:assert/strict";
import { readWorkspaceFacts } from "../../src/project/facts.ts";
import { ManagerSettings } from "../../src/project/package-manager/settings/index.ts";
import { loadWorkspace } from "../../src/project/workspace.ts";
import { openSession } from "../../src/support/session.ts";
import { Sandbox } from "../support/sandbox.ts";
import { managerEnv, runManager } from "../support/tools.ts";

export const NAMED = {
  npm: "npm@11.0.0",
  pnpm: "pnpm@10.34.10",
  yarn1: "yarn@1.22.22",
  yarn4: "yarn@4.18.1",
  bun: "bun@1.5.0",
};

export const sessionIn = (sandbox, folder = "") => openSession({ cwd: sandbox.path(folder), env: sandbox.env });

export const workspaceOf = (sandbox, folder) => loadWorkspace(sessionIn(sandbox, folder));

export const settingsOf = (sandbox, session = sessionIn(sandbox)) => ManagerSettings.load(session, session.cwd);

/** Each project's libraries and listed `@types`, by `<project> <name>`. */
export async function librariesOf(sandbox, session = sessionIn(sandbox)) {
  const facts = await readWorkspaceFacts(session, await loadWorkspace(session));
  return Object.fromEntries(
    facts.flatMap(({ project, libraries, managed }) =>
      [...libraries, ...managed.values()].map((library) => [`${project.id} ${library.name}`, library]),
    ),
  );
}

/** Runs a real package manager, and asserts that it succeeds. */
export async function manage(sandbox, name, args, options) {
  const result = await runManager(sandbox, name, args, options);
  assert.equal(result.code, 0, `${name} ${args.join(" ")}\n${result.stdout}${result.stderr}`);
  return result;
}

/** A project in which a real package manager has installed, with that manager on the PATH for dtspm to start. */
export async function installedWith(name, registry, files) {
  const own = name === "yarn4" && { ".yarnrc.yml": "nodeLinker: node-modules\n", "yarn.lock": "" };
  const project = new Sandbox({ ...own, ...files }, { registry });
  project.env = managerEnv(project, name);
  await manage(project, name, ["install"]);
  return project;
}
