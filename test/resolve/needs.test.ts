// Which names a project needs types for, and when that makes its lockfile stale.
import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { projectNeeds } from "../../src/installer/resolve/project-needs.ts";
import { readWorkspaceFacts } from "../../src/project/facts.ts";
import { TypingsIndex } from "../../src/project/index/index.ts";
import { loadWorkspace } from "../../src/project/workspace.ts";
import { openSession } from "../../src/support/session.ts";
import {
  installedVersions,
  nodeModules,
  projectWith,
  registryWith,
  shippingTypes,
  strictConfig,
} from "../support/projects.ts";
import { Sandbox } from "../support/sandbox.ts";

/** The root's needs, each with its reason, in a project that has these development dependencies installed. */
async function needsOf(packages, files, packageJson = {}) {
  const devDependencies = Object.fromEntries(Object.keys(packages).map((name) => [name, "*"]));
  const { dir, env } = new Sandbox({
    "package.json": { devDependencies, ...packageJson },
    "tsconfig.json": strictConfig(),
    ...nodeModules(packages),
    ...files,
  });
  const session = openSession({ cwd: dir, env });
  const [facts] = await readWorkspaceFacts(session, await loadWorkspace(session));
  return Object.fromEntries([...projectNeeds(facts, new TypingsIndex())].map(([name, { because }]) => [name, because]));
}

describe("a development dependency", () => {
  const tools = { mocha: "1.0.0", sinon: "1.0.0", nodemon: "1.0.0", react: "1.0.0" };
  const cases = [
    ["that nothing uses needs no types", { "a.ts": '// import "nodemon";\nconst text = "sinon.spy()";' }, {}],
    ["is needed by an import of a subpath", { "a.ts": 'import "sinon/pkg";' }, { sinon: "a.ts imports it" }],
    [
      "is needed by a test that no config includes",
      { "tsconfig.json": { include: ["src"] }, "test/a.ts": 'describe("a", () => Sinon.spy());' },
      { mocha: "test/a.ts uses its global `describe`", sinon: "test/a.ts uses its global `Sinon`" },
    ],
    [
      "is not needed for names that a file declares",
      { "a.ts": 'import { describe } from "node:test";\nfunction it() {}\ndescribe("a", (test) => test.run(it()));' },
      {},
    ],
    ["is needed by JSX", { "a.tsx": "export const a = <b />;" }, { react: "a.tsx imports it" }],
    ["is needed by a component", { "a.vue": '<script>import "sinon";</script>' }, { sinon: "a.vue imports it" }],
    [
      "is needed by `types`",
      { "tsconfig.json": strictConfig({ types: ["mocha"] }) },
      { mocha: "tsconfig.json asks for it" },
    ],
    ["is not needed by JavaScript that is not compiled", { "gulpfile.js": 'require("nodemon");' }, {}],
    [
      "is needed by JavaScript that is",
      {
        "tsconfig.json": strictConfig({ allowJs: true }, { include: ["src"] }),
        "src/a.js": 'require("sinon");',
        "b.js": 'require("nodemon");',
      },
      { sinon: "src/a.js imports it" },
    ],
    ["is not needed by build output", { "dist/a.d.ts": 'import "nodemon";' }, {}],
  ];
  for (const [title, files, expected] of cases)
    test(title, async () => assert.deepEqual(await needsOf(tools, files), expected));

  test("of the root is needed by a member that doesn't list it", async () => {
    const files = {
      "m/package.json": { devDependencies: { mocha: "*" } },
      "m/a.ts": 'import "sinon"; import "mocha";',
    };
    assert.deepEqual(await needsOf(tools, files, { workspaces: ["m"] }), { sinon: "m/a.ts imports it" });
  });
});

test("a library's declarations ask for what is installed or is only a typing, as far as they are loaded", async () => {
  const importing = (...names) => names.map((name) => `export { A as ${name} } from "${name}";\n`).join("");
  const sdk = {
    version: "1.0.0",
    devDependencies: { absent: "1", "@types/gone": "1" },
    files: {
      "index.d.ts": `/// <reference types="env" />\n${importing("present", "absent", "gone", "estree", "tool")}`,
      "used.d.ts": importing("deep"),
      "unused.d.ts": importing("idle"),
    },
  };
  const lying = nodeModules({ present: "1.0.0", deep: "1.0.0", idle: "1.0.0" });
  const packages = { sdk, tool: "1.0.0", command: shippingTypes("1.0.0", importing("idle")) };
  const needs = await needsOf(packages, { ...lying, "a.ts": 'import "sdk"; import "sdk/used";' });
  const because = "the declarations of sdk import it";
  assert.deepEqual(needs, {
    sdk: "a.ts imports it",
    present: because,
    estree: because,
    env: because,
    deep: because,
    tool: because,
  });
});

test("a new import brings its typing, which stays without the sources and goes with prune", async () => {
  const registry = await registryWith("@types/spy@1.0.0");
  const project = projectWith(registry, {}, nodeModules({ spy: "1.0.0" }), { devDependencies: { spy: "1" } });
  project.write({ "a.ts": "export {};", "tsconfig.json": strictConfig() });
  assert.deepEqual([await installedVersions(project), registry.requests], [{}, []]);
  project.write({ "a.ts": 'import "spy";' });
  await project.fails("E_LOCKFILE_STALE", "install", "--frozen-lockfile");
  assert.deepEqual(await installedVersions(project), { spy: "1.0.0" });
  project.remove("a.ts");
  assert.deepEqual(await installedVersions(project, "install", "--frozen-lockfile"), { spy: "1.0.0" });
  await project.ok("prune");
  assert.deepEqual(await installedVersions(project), {});
});

describe("the lockfile", () => {
  const depend = (project, packages) => {
    const added = Object.entries(packages).map(([name, value]) => [name, value.version ?? value]);
    const dependencies = { ...project.json("package.json").dependencies, ...Object.fromEntries(added) };
    project.write({ "package.json": { dependencies }, ...nodeModules(packages) });
  };

  test("is neither stale nor rewritten when a library that ships its types moves, installed or not", async () => {
    const registry = await registryWith(
      "@types/lib@1.0.0",
      ["own@3.0.0", shippingTypes("3.0.0")],
      "own@4.0.0",
      "@types/own@4.0.0",
    );
    const project = projectWith(registry, { lib: "1.0.0", own: shippingTypes("1.0.0") });
    await project.ok("install");
    const lockfile = project.read("dtspm-lock.json");
    depend(project, { own: shippingTypes("2.1.0") });
    await project.ok("install", "--frozen-lockfile", "--offline");
    await project.ok("install", "--offline");
    depend(project, { own: "3.0.0" });
    project.remove("node_modules");
    await project.ok("install", "--frozen-lockfile");
    await project.ok("install");
    assert.equal(project.read("dtspm-lock.json"), lockfile);
    depend(project, { own: "4.0.0" });
    project.remove("node_modules");
    await project.fails("E_LOCKFILE_STALE", "install", "--frozen-lockfile");
  });

  test("is stale only where a typing would change, and says only that", async () => {
    const registry = await registryWith("@types/lib@1.0.0", "@types/lib@2.0.0");
    const project = projectWith(registry, { lib: "1.0.0" });
    await project.ok("install");
    registry.publish("@types/lib@1.0.1");
    depend(project, { lib: "1.4.0", own: shippingTypes("1.0.0"), untyped: "1.0.0" });
    await project.ok("install", "--frozen-lockfile");
    depend(project, { lib: "2.0.0" });
    const { stderr } = await project.fails("E_LOCKFILE_STALE", "install", "--frozen-lockfile");
    assert.deepEqual(stderr.match(/- .*/g), ["- lib is now 2.0.0, but its types were locked for 1.0.0"]);
    depend(project, { lib: "1.4.0" });
    assert.deepEqual(await installedVersions(project), { lib: "1.0.0" });
  });

  test("is stale when only a `types` list asks for more", async () => {
    const project = projectWith(await registryWith("@types/lib@1.0.0", "@types/env@1.0.0"), { lib: "1.0.0" });
    await project.ok("install");
    project.write({ "tsconfig.json": strictConfig({ types: ["env"] }) });
    await project.fails("E_LOCKFILE_STALE", "install", "--frozen-lockfile");
  });
});
