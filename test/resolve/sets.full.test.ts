import assert from "node:assert/strict";
import { describe, test } from "node:test";
import {
  declaring,
  nodeModules,
  projectAsking,
  projectWith,
  registryWith,
  shippingTypes,
  strictConfig,
} from "../support/projects.ts";
import { earlierLockfile, exporting, importing, reasonOf, typing, versionsOf, warningsOf } from "./helpers.ts";

const installed = async (project, ...args) => versionsOf(await project.okJson("install", ...args));

describe("loose dependencies", () => {
  const dependents = [
    importing("old@1.0.0", "2019-01", "core", "Core"),
    importing("new@1.0.0", "2025-01", "core", "Core"),
  ];
  const cores = (extra = "") =>
    [
      ["core@4.0.0", "2018-01"],
      ["core@5.0.0", "2024-01"],
    ].map(([id, month]) => typing(id, month, `export interface Core {}\n${extra}`));

  test("dependents of two generations each get their own, and keep it", async () => {
    const registry = await registryWith(...cores(), ...dependents, "@types/other@1.0.0");
    const project = projectAsking(registry, { old: "*", new: "*" });
    const expected = { old: "1.0.0", new: "1.0.0", core: "4.0.0", "core (copy)": "5.0.0" };
    assert.deepEqual(await installed(project), expected);
    assert.deepEqual(await installed(project, "other"), { ...expected, other: "1.0.0" });
  });

  test("they share the older one if it declares globals, and any that the project asks for", async () => {
    const withGlobals = await registryWith(...cores("declare global { var core: 1; }"), ...dependents);
    assert.deepEqual(await installed(projectAsking(withGlobals, { old: "*", new: "*" })), {
      old: "1.0.0",
      new: "1.0.0",
      core: "4.0.0",
    });
    const project = projectWith(await registryWith(...cores(), ...dependents), { old: "1.0.0", core: "5.0.0" });
    assert.deepEqual(await installed(project), { old: "1.0.0", core: "5.0.0" });
  });

  test("a locked dependency follows its dependent back to an earlier generation", async () => {
    const registry = await registryWith(
      ...cores(),
      ...[
        ["a@4.0.0", "2019-01"],
        ["a@5.0.0", "2025-01"],
      ].map((release) => importing(...release, "core", "Core")),
    );
    const project = projectWith(registry, { a: "5.0.0" });
    assert.equal((await installed(project)).core, "5.0.0");
    project.write(nodeModules({ a: "4.0.0" }));
    assert.deepEqual(await installed(project), { a: "4.0.0", core: "4.0.0" });
  });

  test("the project's own typing stays on its line; a dependent that needs more gets a copy, or a warning", async () => {
    const registry = await registryWith(
      ...[exporting("query@6.5.0", "2017-01", "Old"), exporting("query@6.9.0", "2018-01", "Parsed")],
      importing("server@1.0.0", "2019-01", "query", "Parsed"),
    );
    const project = projectWith(
      registry,
      { server: "1.0.0", query: "6.5.0" },
      { "a.ts": 'export type { Parsed } from "server";' },
    );
    assert.deepEqual(await installed(project), { server: "1.0.0", query: "6.5.0", "query (copy)": "6.9.0" });
    assert.deepEqual(await project.tsc(), []);

    const managed = projectWith(registry, { server: "1.0.0", "@types/query": shippingTypes("6.5.0") });
    assert.deepEqual(warningsOf(await managed.okJson("install")), [
      "W_INCOMPLETE_TYPES @types/server 1.0.0 imports Parsed from query, which @types/query 6.5.0 lacks.",
    ]);
  });

  test("a typing with globals is never copied: its dependent goes back to a patch that works with it", async () => {
    const view =
      "export interface Props { child: JSX.Element }\ndeclare global { namespace JSX { interface Element {} } }";
    const registry = await registryWith(
      typing("view@16.8.0", "2019-01", view),
      typing("view@16.14.0", "2023-01", `${view}\nexport namespace JSX { interface Element {} }`),
      importing("head@5.0.1", "2020-01", "view", "Props"),
      importing("head@5.0.2", "2024-01", "view", "Props, JSX"),
    );
    const result = await projectWith(registry, { view: "16.8.6", head: "5.0.0" }).okJson("install");
    assert.deepEqual([versionsOf(result), warningsOf(result)], [{ view: "16.8.0", head: "5.0.1" }, []]);
    assert.equal(reasonOf(result, "head"), "matches head 5.0.0, the newest that works with view 16.8.0");
  });

  test("below 1.0 a generation is a minor", async () => {
    const natives = [exporting("native@0.61.0", "2019-01", "View"), exporting("native@0.72.0", "2023-01", "View")];
    const registry = await registryWith(...natives, importing("a@1.0.0", "2020-01", "native", "View"));
    assert.equal((await installed(projectAsking(registry, { a: "*" }))).native, "0.61.0");
  });

  test("a typing that imports the declarations of its own library gets them", async () => {
    const registry = await registryWith(
      ["pack@5.0.0", declaring("export interface Options { own: true }")],
      typing("pack@5.0.0", "2020-01", 'export { Options } from "pack";', { pack: "^5" }),
    );
    const project = projectAsking(
      registry,
      { pack: "5" },
      { "a.ts": 'export const options: import("pack").Options = { own: true };' },
    );
    await project.ok("install");
    assert.deepEqual(await project.tsc(), []);
  });
});

describe("the package manager's settings", () => {
  const releases = [
    typing("a@1.0.0", "2020-01", "export {};", { "@types/dep": "^2" }),
    typing("dep@1.0.0", "2018-01"),
    typing("dep@2.0.0", "2019-01"),
  ];

  test("an override holds for a dependency, from when it is written", async () => {
    const project = projectWith(
      await registryWith(...releases),
      { a: "1.0.0" },
      { "yarn.lock": "# yarn lockfile v1\n" },
    );
    assert.equal((await installed(project)).dep, "2.0.0");
    project.write({ "package.json": { ...project.json("package.json"), resolutions: { "**/@types/dep": "1.0.0" } } });
    await project.fails("E_LOCKFILE_STALE", "install", "--frozen-lockfile");
    assert.deepEqual(await installed(project), { a: "1.0.0", dep: "1.0.0" });
    await project.ok("install", "--frozen-lockfile");
  });

  test("an override that can't be obeyed is an error or a warning", async () => {
    const registry = await registryWith(...releases);
    const overriding = (spec) => projectWith(registry, { dep: "2.0.0" }, {}, { overrides: { "@types/dep": spec } });
    assert.match(
      (await overriding("7").fails("E_NO_VERSION", "install")).stderr,
      /"7", which "overrides" in package\.json asks for/,
    );
    assert.match(
      warningsOf(await overriding("file:../dep").okJson("install")).join(),
      /^W_PIN "overrides" in package\.json asks for @types\/dep@file:/,
    );
  });

  test("a typing with no release old enough is not called untyped", async () => {
    const project = projectWith(await registryWith(...releases), { a: "1.0.0" }, { ".npmrc": "before=2019-06-01" });
    assert.match(
      (await project.fails("E_NO_VERSION", "install")).stderr,
      /No version of @types\/a is as old as before in \.npmrc demands/,
    );
  });
});

test("an old lockfile's versions stay, unless today's rules refuse them", async () => {
  const registry = await registryWith(
    ...["node@18.0.0", "node@22.0.0", "lib@1.0.0", "lib@1.0.1", "kept@1.0.0", "kept@1.0.1"].map((id) =>
      typing(id, "2020-01"),
    ),
  );
  const libraries = { lib: "1.0.0", kept: "1.0.0" };
  const lockfile = earlierLockfile(registry, { ...libraries, node: "18" }, ["lib@1.0.1", "kept@1.0.0", "node@18.0.0"]);
  const packageJson = { engines: { node: ">=18" }, volta: { node: "22.1.0" }, overrides: { "@types/lib": "1.0.0" } };
  const project = projectWith(registry, libraries, { "dtspm-lock.json": lockfile }, packageJson);
  const { stderr } = await project.fails("E_LOCKFILE_STALE", "install", "--frozen-lockfile");
  assert.match(stderr, /node is now version 22.*\n.*lib is locked to 1\.0\.1, but "overrides"/);
  assert.deepEqual(await installed(project), { lib: "1.0.0", kept: "1.0.0", node: "22.0.0" });
});

test("Node's types move with Electron, also where only a typing needs them", async () => {
  const registry = await registryWith("@types/node@18.0.0", "@types/node@20.0.0", [
    "@types/a@1.0.0",
    { dependencies: { "@types/node": "*" } },
  ]);
  const project = projectWith(registry, { a: "1.0.0", electron: shippingTypes("28.0.0") });
  assert.equal((await installed(project)).node, "18.0.0");
  project.write(nodeModules({ electron: shippingTypes("33.0.0") }));
  assert.equal((await installed(project)).node, "20.0.0");
  await project.ok("install", "--frozen-lockfile");
});

test("a library whose declarations import a built-in module gets Node's types, loaded", async () => {
  const registry = await registryWith(
    typing("node@20.0.0", "2024-01", 'declare module "node:events" { export class EventEmitter {} }'),
  );
  const bus = shippingTypes("1.0.0", 'export { EventEmitter } from "node:events";');
  const project = projectWith(
    registry,
    { bus },
    { "tsconfig.json": strictConfig(), "a.ts": 'export { EventEmitter } from "bus";' },
  );
  assert.deepEqual(await installed(project), { node: "20.0.0" });
  assert.deepEqual(await project.tsc(), []);
  assert.match((await project.ok("why", "node")).stdout, /node_modules\/bus: its declarations/);
});

describe("numbering", () => {
  test("1.0 of a 0.x library's types succeeds the line that the library was on", async () => {
    const library = (version, month) => [`lib@${version}`, { time: `${month}-01T00:00:00.000Z` }];
    for (const [movedOn, expected] of [
      ["2021-01", "1.0.0"],
      ["2018-06", "0.4.7"],
    ]) {
      const registry = await registryWith(
        typing("lib@0.4.7", "2018-01"),
        typing("lib@1.0.0", "2019-01"),
        library("0.4.0", "2017-01"),
        library("0.5.0", movedOn),
      );
      assert.deepEqual(await installed(projectWith(registry, { lib: "0.4.1" })), { lib: expected });
    }
  });

  test("a stub that `latest` doesn't name still sends a bare name to the library", async () => {
    const stub = { files: { "README.md": "" }, dependencies: { redux: "*" }, time: "2016-11-29T00:00:00.000Z" };
    const registry = await registryWith(
      typing("redux@3.6.31", "2016-10"),
      ["@types/redux@3.6.0", stub],
      ["redux@5.0.1", declaring("export {};")],
    );
    assert.deepEqual(await installed(projectAsking(registry, {}), "redux"), { redux: "5.0.1" });
  });
});
