import assert from "node:assert/strict";
import { test } from "node:test";
import { declaring, nodeModules, registryWith } from "../support/projects.ts";
import { Sandbox } from "../support/sandbox.ts";
import {
  advised,
  assertHealthy,
  checked,
  found,
  MODULE,
  NODE_TYPES,
  npmProject,
  TEST_GLOBALS,
  typed,
} from "./helpers.ts";

const registry = await registryWith(
  ...["4.21.2", "5.1.0"].map((version) => `express@${version}`),
  ...["3.0.1", "4.16.1", "4.17.25", "5.0.6"].map((version) => `@types/express@${version}`),
  ...["8.12.0", "8.15.1"].map((version) => `@types/pg@${version}`),
  ...["0.150.1", "0.160.0", "0.170.0"].map((version) => `@types/three@${version}`),
  ...["18.19.1", "20.19.43", "26.1.0"].map((version) => `@types/node@${version}`),
  ...["drifter@0.7.0", "@types/drifter@0.4.0", "@types/drifter@1.0.3", "@types/laggard@2.0.0", "@types/eager@1.4.0"],
  ...["@types/vscode@1.85.0", "@types/vscode@1.100.0", "@types/uuid@9.0.8", "@types/jest@29.5.0", "@types/jest@30.0.0"],
  ["@types/lodash@4.17.1", { typeScriptVersion: "4.5" }],
  ["@types/lodash@4.17.20", { typeScriptVersion: "6.0" }],
  ["@types/fresh@1.0.0", { typeScriptVersion: "6.0" }],
);
registry.publishStub("uuid", "11.0.0");
const STUB = { version: "11.0.0", deprecated: "This is a stub types definition.", files: {} };

test("types for another major, ahead or behind, with the evidence and the line", async () => {
  const { findings } = await checked(npmProject(registry, { express: "4.21.2", "@types/express": "5.0.6" }));
  assert.deepEqual(findings, [
    {
      code: "wrong-major",
      name: "express",
      message: "@types/express 5.0.6 describes express 5, but the project has express 4.21.2.",
      project: ".",
      file: "package.json",
      line: 6,
      evidence: ["@types/express 4.17.25 matches express 4.21.2 (nearest lower line)."],
      command: "npm install -D @types/express@~4.17.25",
      fixable: true,
    },
  ]);
  assert.deepEqual(await found(npmProject(registry, { express: "5.1.0", "@types/express": "4.17.25" })), [
    "wrong-major express: npm install -D @types/express@~5.0.6",
  ]);
});

test("a minor ahead is a finding, and before 1.0 so is a minor behind", async () => {
  const packages = { pg: "8.13.1", "@types/pg": "8.15.1", three: "0.160.1", "@types/three": "0.150.1" };
  assert.deepEqual(await found(npmProject(registry, packages)), [
    "wrong-major three: npm install -D @types/three@~0.160.0",
    "ahead-of-library pg: npm install -D @types/pg@~8.12.0",
  ]);
});

test("a lag or a lead with nothing better published, and numbering that has drifted, are no findings", async () => {
  await assertHealthy(
    npmProject(registry, {
      ...{ laggard: "7.0.0", "@types/laggard": "2.0.0", eager: "1.1.0", "@types/eager": "1.4.0" },
      ...{ drifter: "0.7.0", "@types/drifter": "1.0.3", three: "0.165.0", "@types/three": "0.160.0" },
    }),
  );
});

test("types that were published years before the library reached their minor are not ahead of it", async () => {
  const dated = (id, year) => [id, { time: `${year}-01-01T00:00:00.000Z` }];
  const history = await registryWith(
    ...[dated("ids@3.3.2", 2018), dated("ids@3.4.0", 2020)],
    ...[dated("@types/ids@3.3.28", 2016), dated("@types/ids@3.4.4", 2018), dated("@types/ids@3.4.9", 2021)],
  );
  await assertHealthy(npmProject(history, { ids: "3.3.2", "@types/ids": "3.4.4" }));
  assert.deepEqual(await found(npmProject(history, { ids: "3.3.2", "@types/ids": "3.4.9" })), [
    "ahead-of-library ids: npm install -D @types/ids@~3.3.28",
  ]);
});

test("types that fit cost no request, and a warm cache answers for the rest", async () => {
  const fitting = { express: "4.21.2", "@types/express": "4.16.1", passport: "0.7.0", "@types/passport": "1.0.17" };
  registry.requests.length = 0;
  await assertHealthy(npmProject(registry, fitting));
  assert.equal(registry.requests.length, 0);

  const project = npmProject(registry, { pg: "8.13.1", "@types/pg": "8.15.1" });
  const first = await found(project);
  registry.requests.length = 0;
  assert.deepEqual(await found(project), first);
  assert.deepEqual(registry.requests, []);
});

test("Node's types may be behind the runtime but not ahead, whoever brought them", async () => {
  const engines = { engines: { node: "20.x" } };
  await assertHealthy(npmProject(registry, { "@types/node": "18.19.1" }, {}, engines));
  const command = "ahead-of-runtime node: npm install -D @types/node@20";
  assert.deepEqual(await found(npmProject(registry, { "@types/node": "26.1.0" }, {}, engines)), [command]);

  const inherited = npmProject(
    registry,
    { pg: "8.12.0", "@types/pg": typed("8.12.0", MODULE, { dependencies: { "@types/node": "*" } }) },
    { ...nodeModules({ "@types/node": typed("26.1.0", NODE_TYPES) }), "a.ts": 'import pg from "pg";' },
    engines,
  );
  assert.deepEqual(await found(inherited), [command]);
  assert.deepEqual(await found(inherited, { compile: false }), [command]);
  await checked(inherited, { fix: true });
  assert.equal(inherited.json("package.json").devDependencies["@types/node"], "^20.19.43");
});

test("Node's types above the floor of an open range are advice, which only --strict fails on or fixes", async () => {
  const project = npmProject(registry, { "@types/node": "26.1.0" }, {}, { engines: { node: ">=20" } });
  const before = project.snapshot();
  assert.equal(
    (await project.ok("check", "--fix")).stdout,
    `Advice (no sign that these break anything):

ahead-of-runtime node package.json:4
  @types/node 26.1.0 describes Node 26, but the project also supports Node 20.
  The Node version comes from engines.node >=20.
  \`dtspm verify\` finds the lines that use what Node 20 lacks.
  fix: npm install -D @types/node@20

No findings (1 typing checked, 1 piece of advice).
`,
  );
  assert.deepEqual(project.snapshot(), before);
  const { code, stdout } = await project.run("check", "--strict", "--json");
  assert.deepEqual([code, JSON.parse(stdout).findings, JSON.parse(stdout).advice.length], [1, [], 1]);
  await checked(project, { fix: true, strict: true });
  assert.equal(project.json("package.json").devDependencies["@types/node"], "^20.19.43");
});

test("types for VS Code are held to the oldest one that the extension supports", async () => {
  const extension = (version) =>
    npmProject(registry, { "@types/vscode": version }, {}, { engines: { vscode: "^1.85.0" } });
  assert.deepEqual(await found(extension("1.100.0")), [
    "ahead-of-runtime vscode: npm install -D @types/vscode@~1.85.0",
  ]);
  await assertHealthy(extension("1.85.0"));
});

test("--fix doesn't pin a project to the Node that happens to run it", async () => {
  const { advice } = await checked(npmProject(registry, { "@types/node": "99.0.0" }));
  assert.deepEqual(
    advice.map(({ code, fixable }) => [code, fixable]),
    [["ahead-of-runtime", false]],
  );
});

test("a stated compiler floor is advice, and leads to an older release, or else a newer compiler", async () => {
  const packages = {
    ...{ lodash: "4.17.21", "@types/lodash": typed("4.17.20", MODULE, { typeScriptVersion: "6.0" }) },
    ...{ fresh: "1.0.0", "@types/fresh": typed("1.0.0", MODULE, { typeScriptVersion: "6.0" }) },
  };
  await assertHealthy(npmProject(registry, { ...packages, typescript: "6.0.3" }));
  const project = npmProject(registry, { ...packages, typescript: "5.9.3" });
  assert.deepEqual(await advised(project), [
    "ahead-of-compiler fresh: npm install -D typescript@~6.0",
    "ahead-of-compiler lodash: npm install -D -E @types/lodash@4.17.1",
  ]);
  // A range would let the package manager keep the release that is too new.
  await checked(project, { fix: true, strict: true });
  assert.equal(project.json("package.json").devDependencies["@types/lodash"], "4.17.1");
});

test("a later minor stays where the project uses what only it declares, and the library has that", async () => {
  const options = (...names) =>
    `export function open(options: {\n${names.map((it) => `  ${it}?: 1;\n`).join("")}}): void;`;
  const lines = await registryWith(
    ["@types/db@8.11.0", declaring(options("host"))],
    ["@types/db@8.23.0", declaring(options("host", "binding"))],
  );
  const project = (code, option) =>
    npmProject(
      lines,
      {
        db: { version: "8.11.0", files: { "index.js": code } },
        "@types/db": typed("8.23.0", options("host", "binding")),
      },
      { "a.ts": `import { open } from "db";\nopen({ ${option}: 1 });` },
    );
  const opposed = ["ahead-of-library db: npm install -D @types/db@~8.11.0"];
  await assertHealthy(project("exports.open = (o) => o.binding;", "binding"));
  assert.deepEqual(await found(project("exports.open = (o) => o.binding;", "host")), opposed);
  assert.deepEqual(await found(project("exports.open = (o) => o.host;", "binding")), opposed);
});

test("Node's types stay ahead of the runtime where a library's declarations can't do with earlier ones", async () => {
  const later = `${NODE_TYPES}interface Dispatcher {}\n`;
  const lines = await registryWith(
    ["@types/node@18.19.1", declaring(NODE_TYPES)],
    ["@types/node@22.0.0", declaring(later)],
  );
  const project = (type) =>
    npmProject(
      lines,
      {
        "@types/node": typed("22.0.0", later),
        client: typed("1.0.0", `export const agent: ${type};`, { peerDependencies: { "@types/node": ">=22" } }),
      },
      { "a.ts": 'export { agent } from "client";', ".nvmrc": "18" },
    );
  await assertHealthy(project("Dispatcher"));
  assert.deepEqual(await found(project("string")), ["ahead-of-runtime node: npm install -D @types/node@18"]);
});

test("a stub goes if the library has types, and gives way to a real release if not", async () => {
  assert.deepEqual(await found(npmProject(registry, { uuid: typed("11.0.3"), "@types/uuid": STUB })), [
    "stub uuid: npm uninstall @types/uuid",
  ]);
  const withoutNotice = { version: "11.0.0", dependencies: { uuid: "*" }, files: {} };
  assert.deepEqual(await found(npmProject(registry, { uuid: "9.0.1", "@types/uuid": withoutNotice })), [
    "stub uuid: npm install -D @types/uuid@~9.0.8",
  ]);
});

test("a stub that is the only reason its library is installed is not just removed", async () => {
  const files = { ...nodeModules({ uuid: typed("11.0.3") }), "a.ts": 'import { v4 } from "uuid";' };
  const project = npmProject(registry, { "@types/uuid": STUB }, files);
  assert.deepEqual(await found(project, { fix: true }), ["stub uuid: npm install uuid && npm uninstall @types/uuid"]);
});

test("@types for a library with its own is redundant, unless it adds globals or a subpath", async () => {
  assert.deepEqual(await found(npmProject(registry, { uuid: typed("11.0.3"), "@types/uuid": "9.0.8" })), [
    "redundant uuid: npm uninstall @types/uuid",
  ]);
  await assertHealthy(npmProject(registry, { jest: typed("29.7.0"), "@types/jest": typed("29.5.0", TEST_GLOBALS) }));
  const withSubpath = typed("1.0.0", MODULE, { files: { "index.d.ts": MODULE, "extra.d.ts": MODULE } });
  await assertHealthy(
    npmProject(registry, { kit: typed("1.0.0"), "@types/kit": withSubpath }, { "a.ts": 'import a from "kit/extra";' }),
  );
});

test("npm aliases are followed, and forks, files and peers are left alone", async () => {
  const project = new Sandbox(
    {
      "package.json": {
        dependencies: { old: "npm:express@4", pg: "npm:pg-fork@1", three: "0.160.0" },
        devDependencies: { "@types/old": "npm:@types/express@5", "@types/pg": "8", "@types/three": "file:../t" },
        peerDependencies: { "@types/express": "5", express: "4" },
      },
      ...nodeModules({ old: "4.21.2", pg: "1.0.0", three: "0.160.0", express: "4.21.2" }),
      ...nodeModules({ "@types/old": typed("5.0.6"), "@types/pg": typed("8.15.1"), "@types/three": typed("9.0.0") }),
    },
    { registry },
  );
  assert.deepEqual(await found(project), ["wrong-major old: npm install -D @types/old@npm:@types/express@~4.17.25"]);
});

test("without node_modules, versions come from the lockfile or the registry", async () => {
  const project = new Sandbox(
    {
      "package.json": {
        dependencies: { express: "^4.0.0", pg: "^8.0.0" },
        devDependencies: { "@types/express": "latest", "@types/pg": "^8.0.0" },
      },
      "yarn.lock": 'pg@^8.0.0:\n  version "8.13.1"\n\n"@types/pg@^8.0.0":\n  version "8.15.1"\n',
    },
    { registry },
  );
  assert.deepEqual(await found(project), [
    "wrong-major express: yarn add -D @types/express@~4.17.25",
    "ahead-of-library pg: yarn add -D @types/pg@~8.12.0",
  ]);
});
