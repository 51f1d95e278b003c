// Typings that belong together. sets.full.test.ts has the rarer cases.
import assert from "node:assert/strict";
import { test } from "node:test";
import {
  nodeModules,
  projectAsking,
  projectWith,
  registryWith,
  shippingTypes,
  strictConfig,
} from "../support/projects.ts";
import { exporting, importing, reasonOf, typing, versionsOf, warningsOf } from "./helpers.ts";

test("a loose dependency is of its dependent's generation, no older than it, and has the names that it imports", async () => {
  const registry = await registryWith(
    ...[
      exporting("core@4.1.0", "2018-01", "Core"),
      exporting("core@4.9.0", "2024-06", "Core"),
      exporting("core@5.0.0", "2024-01", "Core"),
    ],
    ...[exporting("query@6.5.0", "2017-01", "Query"), exporting("query@6.9.0", "2018-01", "Query")],
    ...[
      exporting("mime@1.0.0", "2018-01", "Lookup"),
      typing("mime@1.1.0", "2023-01", "// Lookup is gone.\nexport {};"),
    ],
    ...[exporting("match@3.0.0", "2018-01", "Options"), exporting("match@5.0.0", "2022-01", "Options")],
    typing(
      "server@4.0.0",
      "2019-01",
      `export { Core } from "core"; export { Query } from "query"; export { Options } from "match";
      import * as mime from "mime"; export type Lookup = mime.Lookup;`,
      { "@types/core": "*", "@types/query": "*", "@types/mime": "*", "@types/match": "*" },
    ),
  );
  const source = 'import type { Options } from "server";\nexport const version: Options["version"] = "match@3.0.0";\n';
  const lying = nodeModules({
    query: "6.5.2",
    match: shippingTypes("10.0.0", "export interface Options { version: 10 }"),
  });
  const project = projectWith(
    registry,
    { server: "4.0.0" },
    { ...lying, "a.ts": source, "tsconfig.json": strictConfig() },
  );
  const result = await project.okJson("install");
  const expected = { server: "4.0.0", core: "4.9.0", query: "6.9.0", mime: "1.0.0", "match (copy)": "3.0.0" };
  assert.deepEqual(versionsOf(result), expected);
  assert.equal(reasonOf(result, "core"), "follows 4.1.0, which server 4.0.0 was published against");
  assert.equal(reasonOf(result, "mime"), "has the names that server imports");
  assert.deepEqual(warningsOf(result), []);
  assert.deepEqual(await project.tsc(), []);
  const paths = registry.requests.map(({ path, headers }) => `${path} ${headers.accept}`);
  assert.deepEqual(paths, [...new Set(paths)], "nothing is asked for twice");

  // Choosing again, for another reason, neither moves the set nor asks about it.
  registry.publish("@types/other@1.0.0").requests.length = 0;
  assert.deepEqual(versionsOf(await project.okJson("install", "other")), { ...expected, other: "1.0.0" });
  assert.deepEqual(
    registry.requests.filter(({ path }) => !path.includes("other")),
    [],
  );
});

test("no dependency is dropped: each is installed or reported", async () => {
  const registry = await registryWith(
    ...["hoist@3.3.0", "untyped@1.0.0", "plain@2.0.0", exporting("plain@2.0.0", "2020-01", "Plain")],
    ...[exporting("forgotten@1.0.0", "2020-01", "Forgotten")],
    typing("hoist@3.3.0", "2020-01", "export interface Statics {}", { hoist: "^3.3.0" }),
    importing("styled@5.0.0", "2021-01", "hoist", "Statics"),
    typing(
      "careless@1.0.0",
      "2021-01",
      'export { Plain } from "plain"; export { Forgotten } from "forgotten"; export { Any } from "untyped"; export { Gone } from "gone";',
      { plain: "^2", untyped: "1" },
    ),
  );
  const project = projectAsking(registry, { styled: "*", careless: "*" });
  const result = await project.okJson("install");
  assert.deepEqual(versionsOf(result), {
    styled: "5.0.0",
    hoist: "3.3.0",
    careless: "1.0.0",
    plain: "2.0.0",
    forgotten: "1.0.0",
  });
  assert.deepEqual(
    warningsOf(result).sort(),
    ["gone", "untyped"].map(
      (name) =>
        `W_INCOMPLETE_TYPES @types/careless 1.0.0 imports ${name}, which has no types, so what it takes from there is \`any\`.`,
    ),
  );
  assert.equal((await project.okJson("install", "--frozen-lockfile")).changed, false);
  assert.equal(versionsOf(await project.okJson("install", "hoist")).hoist, "3.3.0");
});

test("libraries' declarations and `types` lists ask for typings, which outlive node_modules", async () => {
  const registry = await registryWith(
    ...[exporting("ms@2.1.0", "2020-01", "Old"), exporting("ms@2.2.0", "2021-01", "Duration")],
    ...[
      typing("env@1.0.0", "2020-01", "interface Env {}"),
      typing("listed@1.0.0", "2020-01", "declare const listed: 1;"),
    ],
    ...["@types/optional@1.0.0", "@types/unreached@1.0.0"],
  );
  const timer = {
    version: "1.0.0",
    peerDependenciesMeta: { optional: { optional: true } },
    files: {
      "index.d.ts": 'export * from "./wait";\n// @ts-ignore\nexport type { version } from "optional";',
      "wait.d.ts": '/// <reference types="env" />\nexport { Duration } from "clock";\nexport declare const env: Env;',
      "test.d.ts": 'import "unreached";',
    },
  };
  const project = projectWith(
    registry,
    { timer },
    {
      ...nodeModules({ clock: shippingTypes("1.0.0", 'export { Duration } from "ms";'), ms: "2.1.3" }),
      "tsconfig.json": strictConfig({ types: ["listed"] }),
      "a.ts":
        'import type { Duration } from "timer";\nexport const both: [Duration["version"], 1] = ["ms@2.2.0", listed];\n',
    },
  );
  const expected = { ms: "2.2.0", env: "1.0.0", listed: "1.0.0" };
  assert.deepEqual(versionsOf(await project.okJson("install")), expected);
  assert.deepEqual(await project.tsc(), []);
  assert.deepEqual(project.json("dtspm-lock.json").projects["."].requests.ms.via, ["timer"]);
  const lockfile = project.read("dtspm-lock.json");
  project.write({ "package.json": { ...project.json("package.json"), private: true } });
  assert.equal((await project.okJson("install")).changed, false);

  project.remove("node_modules");
  assert.deepEqual(versionsOf(await project.okJson("install")), expected);
  assert.equal(project.read("dtspm-lock.json"), lockfile);
});

test("types follow VS Code and the Node inside it, within overrides and the release age", async () => {
  const registry = await registryWith(
    ...["vscode@1.84.0", "vscode@1.86.0", "node@18.19.0", "node@22.0.0", "lib@1.0.0", "lib@1.0.1"].map((id) =>
      typing(id, "2020-01"),
    ),
    typing("node@18.19.1", "2024-01"),
  );
  const packageJson = { engines: { vscode: "^1.85.0" }, overrides: { "@types/lib": "1.0.0" } };
  const files = { ".nvmrc": "22", ".npmrc": "before=2023-01-01" };
  const result = await projectWith(registry, { lib: "1.0.0" }, files, packageJson).okJson("install");
  assert.deepEqual(
    result.typings.map(({ name, version, reason }) => `${name} ${version} ${reason}`),
    [
      'lib 1.0.0 pinned by "overrides" in package.json',
      "node 18.19.0 matches Node 18 in engines.vscode ^1.85.0, the newest that before in .npmrc allows",
      "vscode 1.84.0 matches engines.vscode ^1.85.0 (nearest lower line)",
    ],
  );
});

test("a release that states no floor is refused to TypeScript 1.8", async () => {
  const project = projectWith(await registryWith("@types/lib@1.0.0"), {
    lib: "1.0.0",
    typescript: shippingTypes("1.8.10"),
  });
  const { stderr } = await project.fails("E_COMPILER_TOO_OLD", "install");
  assert.match(stderr, /works with TypeScript 1\.8\.10: @types\/lib@1\.0\.0 needs TypeScript 2\.0/);
});

test("a name that a typing adds to its dependency by augmentation is not missing there", async () => {
  const adding = `import * as core from "core";
    export type Route = core.route.Route;
    declare module "core" { namespace route { interface Route {} } }`;
  const registry = await registryWith(
    exporting("core@1.0.0", "2018-01", "Core"),
    typing("router@1.0.0", "2019-01", adding, { "@types/core": "*" }),
  );
  assert.deepEqual(warningsOf(await projectAsking(registry, { core: "1", router: "1" }).okJson("install")), []);
});
