// Holds the predicted install to what each real package manager does after the commonest edits.
import assert from "node:assert/strict";
import { test } from "node:test";
import { predictInstall } from "../../src/features/rehearsal/next-install.ts";
import { PackageGraph } from "../../src/features/rehearsal/package-graph.ts";
import { loadWorkspace } from "../../src/project/workspace.ts";
import { withRemote } from "../../src/sources/connect.ts";
import { Packages } from "../../src/sources/packages.ts";
import { OverlayReader } from "../../src/support/overlay.ts";
import { openSession } from "../../src/support/session.ts";
import { Registry } from "../support/registry.ts";
import { Sandbox } from "../support/sandbox.ts";
import { EVERY_MANAGER_RELEASE, runManager } from "../support/tools.ts";
import { fixed, registry as plain } from "./world.ts";

const NEEDS = {
  "server@1.0.0": { core: "^1.0.0", env: "*", fresh: "*" },
  "server@2.0.0": { core: "^2.0.0", env: "*", former: "*" },
  "plugin@1.0.0": { server: "^2.0.0" },
  "loose@1.0.0": { env: "*" },
  "leaving@1.0.0": { helper: "*", env: "*" },
};
const LEAVES = ["core@1.0.0", "core@1.1.0", "core@2.0.0", "env@1.0.0", "env@2.0.0", "fresh@1.0.0", "fresh@2.0.0"];

const typesTable = (table) =>
  Object.fromEntries(Object.entries(table).map(([name, range]) => [`@types/${name}`, range]));
const registry = await Registry.start();
for (const id of [...Object.keys(NEEDS), ...LEAVES, "former@1.0.0", "helper@1.0.0"])
  registry.publish(`@types/${id}`, { dependencies: typesTable(NEEDS[id] ?? {}) });

const EDITS = {
  "a move, an addition and a removal": [
    { server: "^2.0.0", leaving: "1.0.0", env: "^2.0.0" },
    { server: "~1.0.0", loose: "1.0.0", env: "^2.0.0" },
  ],
  "a move away from what others hold on to": [
    { server: "^2.0.0", plugin: "1.0.0", loose: "1.0.0", env: "^2.0.0" },
    { server: "~1.0.0", plugin: "1.0.0", loose: "1.0.0", env: "^1.0.0" },
  ],
};

const SETTINGS = { yarn4: { ".yarnrc.yml": "nodeLinker: node-modules\n", "yarn.lock": "" } };

async function install(project, manager) {
  const { code, stdout, stderr } = await runManager(project, manager, ["install"]);
  assert.equal(code, 0, stdout + stderr);
}

/** The version of each name that the project lists, and of each dependency that the packages below it see. */
function visible(overlay, from, names) {
  const tree = new PackageGraph(overlay);
  return Object.fromEntries(
    names.flatMap((name) => {
      const copy = tree.find(from, name);
      const below = copy && visible(overlay, copy.folder, Object.keys(copy.manifest.dependencies ?? {}));
      return copy ? [[`${name}@${copy.version}`, below]] : [];
    }),
  );
}

for (const manager of EVERY_MANAGER_RELEASE) {
  for (const [title, edit] of Object.entries(EDITS)) {
    test(`${manager}: ${title}`, async () => {
      const [before, after] = edit.map((table) => JSON.stringify({ name: "app", devDependencies: typesTable(table) }));
      const project = new Sandbox({ "package.json": before, ...SETTINGS[manager] }, { registry });
      await install(project, manager);
      const session = openSession({ cwd: project.dir, env: project.env });
      const overlay = new OverlayReader();
      overlay.write(project.path("package.json"), after);
      const workspace = await loadWorkspace(session);
      const installed = { workspace, graph: new PackageGraph(new OverlayReader()) };
      const edited = await loadWorkspace({ ...session, files: overlay });
      await withRemote(session, project.dir, (remote) =>
        predictInstall(installed, edited, overlay, new Packages({ session, remote, workspace })),
      );
      const listed = Object.keys(typesTable(edit[1]));
      const predicted = visible(overlay, project.dir, listed);

      await install(project.write({ "package.json": after }), manager);
      assert.deepEqual(predicted, visible(new OverlayReader(), project.dir, listed));
    });
  }
}

const PINS = {
  npm: { overrides: { "@types/alpha": "2.0.0" } },
  pnpm: { pnpm: { overrides: { "@types/alpha": "2.0.0" } } },
  yarn1: { resolutions: { "@types/alpha": "2.0.0" } },
};
for (const [manager, pins] of Object.entries(PINS)) {
  test(`${manager} accepts an entry and its override after --fix has moved both`, async () => {
    const packageJson = { dependencies: { alpha: "1.0.0" }, devDependencies: { "@types/alpha": "2.0.0" }, ...pins };
    const project = new Sandbox({ "package.json": packageJson }, { registry: plain });
    await install(project, manager);
    await fixed(project);
    await install(project, manager);
    assert.equal(project.json("node_modules/@types/alpha/package.json").version, "1.0.0");
  });
}
