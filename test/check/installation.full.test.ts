import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { install } from "../../src/features/choose-install.ts";
import { serializeMarker } from "../../src/installer/overrides/marker.ts";
import { declaring, nodeModules, projectWith, registryWith, strictConfig } from "../support/projects.ts";
import { checkout, compilers, Sandbox } from "../support/sandbox.ts";
import { advised, assertHealthy, checked, found, MODULE, TEST_GLOBALS } from "./helpers.ts";

const registry = await registryWith(
  ...["@types/express@4.17.25", "@types/express@5.0.6", "@types/cors@2.8.19", "@types/estree@1.0.0", "express@5.1.0"],
  ["@types/mocha@10.0.0", declaring(TEST_GLOBALS)],
  ["@types/jquery@3.5.0", declaring("declare function $(a: string): void;\n")],
  ["@types/plugin@1.0.0", declaring('export * from "express";', { dependencies: { "@types/express": "5" } })],
);
const FILES = { "tsconfig.json": strictConfig(), "a.ts": 'import { version } from "express";\n' };

async function installed(packages = {}, files = {}, from = registry) {
  const project = projectWith(from, { express: "4.21.2", cors: "2.8.5", ...packages }, { ...FILES, ...files });
  await install({ cwd: project.dir, env: project.env });
  return project;
}

/** That these are found without a write, and that --fix leaves nothing. */
async function assertFixes(project, expected) {
  const before = project.snapshot();
  assert.deepEqual(await found(project), expected);
  await checked(project, { fix: true, dryRun: true });
  assert.deepEqual(project.snapshot(), before);
  assert.deepEqual((await checked(project, { fix: true })).findings, []);
  await assertHealthy(project);
}

test("a fresh install is healthy, without a request", async () => {
  const project = await installed();
  registry.requests.length = 0;
  await assertHealthy(project);
  assert.deepEqual(registry.requests, []);
});

test("a library that has moved makes the lockfile stale, which is said once", async () => {
  const project = (await installed()).write(nodeModules({ express: "5.1.0" }));
  await assertFixes(project, ["stale-lockfile express: dtspm install"]);
  assert.match(project.read("typings/express/index.d.ts"), /5\.0\.6/);
});

test("a lockfile that is missing, or has conflict markers", async () => {
  const project = await installed();
  const text = project.read("dtspm-lock.json");
  project.write({ "dtspm-lock.json": `<<<<<<< ours\n${text}=======\n${text}>>>>>>> theirs\n` });
  await assertFixes(project, ["stale-lockfile dtspm-lock.json: dtspm install"]);
  project.remove("dtspm-lock.json");
  await assertFixes(project, ["stale-lockfile dtspm-lock.json: dtspm install"]);
});

test("missing files, folders, and a missing typings folder as one finding", async () => {
  const project = await installed();
  project.remove("typings/cors", "typings/express/index.d.ts");
  await assertFixes(project, ["missing-files cors: dtspm install", "missing-files express: dtspm install"]);
  project.remove("typings");
  await assertFixes(project, ["missing-files typings: dtspm install"]);
});

test("while typings are missing, no error is called the project's own", async () => {
  const project = await installed({}, { "b.ts": 'export const slip: number = "a";' });
  project.remove("typings");
  const { findings, ownErrors } = await checked(project);
  assert.deepEqual([findings.map(({ code }) => code), ownErrors], [["missing-files"], []]);
  assert.match(findings[0].evidence.join(), /other compiler errors? can't be judged until the files are back/);
  assert.equal((await checked(project, { fix: true })).ownErrors.length, 1);
});

test("--fix never discards an edit", async () => {
  const project = (await installed()).write({ "typings/cors/index.d.ts": MODULE });
  project.remove("typings/express");
  assert.deepEqual(await found(project, { fix: true }), ["edited-files cors: dtspm override cors"]);
  assert.equal(project.read("typings/cors/index.d.ts"), MODULE);
});

test("wiring that was taken out of a config, or whose generated files are gone", async () => {
  const project = await installed();
  await assertFixes(project.write(FILES), ["broken-wiring tsconfig.json: dtspm install"]);
  project.write(FILES).remove("typings/cors/index.d.ts");
  await assertFixes(project, ["missing-files cors: dtspm install", "broken-wiring tsconfig.json: dtspm install"]);
  project.remove("typings/.dtspm");
  await assertFixes(project, ["broken-wiring typings: dtspm install"]);
  assert.deepEqual(await project.tsc(), []);
});

test("a pin in the manifest is reported, and left to the user", async () => {
  const project = await installed({}, { "dtspm.json": { typings: { express: "5", estree: "*" } } });
  const expected = ["wrong-major express: dtspm install express@4.17"];
  assert.deepEqual(await found(project, { fix: true }), expected);
  await project.ok("install", "express@4.17");
  assert.deepEqual(await advised(project), ["unused estree: dtspm uninstall estree"]);
  await project.ok("uninstall", "estree");
  await assertHealthy(project);
});

test("types that were published after the install", async () => {
  const young = await registryWith("@types/express@3.0.0", "cors@2.8.5");
  const project = await installed({}, { "b.ts": 'import { version } from "cors";' }, young);
  young.publish("@types/express@4.17.25").publish("@types/cors@2.8.19");
  project.env.DTSPM_CACHE_DIR += "-later";
  await assertFixes(project, ["wrong-major express: dtspm update express", "untyped cors: dtspm update cors"]);
});

test("a private copy of something that the project imports", async () => {
  const project = await installed({ plugin: "1.0.0" });
  await assertHealthy(project);
  const { advice } = await checked(project.write({ "b.ts": 'import { version } from "plugin";' }));
  assert.deepEqual(
    advice.map(({ message, command }) => [message, command]),
    [["The compiler loads 2 copies of @types/express: 4.17.25 and 5.0.6.", "dtspm update plugin"]],
  );
});

test("a types list that leaves installed globals out is extended, and stays wired", async () => {
  const files = { "tsconfig.json": strictConfig({ types: [] }), "b.ts": 'describe("a");' };
  const project = await installed({ mocha: "10.0.0" }, files);
  await assertFixes(project, ["globals-not-loaded mocha: dtspm check --fix"]);
  assert.deepEqual(await project.tsc(), []);
});

test("naming npm's globals in a wired config keeps those of dtspm loaded", async () => {
  const packages = { jquery: "3.5.0", mocha: "10.0.0", typescript: { version: "7.1.2", bin: "tsc" } };
  const project = await installed(
    { ...packages, "@types/mocha": { version: "10.0.0", ...declaring(TEST_GLOBALS) } },
    { "b.ts": 'describe("a");\n$("b");', "dtspm.json": { wiring: "paths" } },
  );
  project.remove("node_modules/typescript");
  project.linkModule("typescript", compilers["7.1"]);
  await assertFixes(project, ["globals-not-loaded mocha: dtspm check --fix"]);
  assert.deepEqual(await project.tsc(), []);
});

test("an override whose original has moved", async () => {
  const marker = serializeMarker({ package: "@types/express", version: "4.17.25", original: "" });
  const project = await installed({}, { "types/express/index.d.ts": MODULE, "types/express/.dtspm-override": marker });
  await assertHealthy(project);
  await project.write(nodeModules({ express: "5.1.0" })).ok("install");
  assert.deepEqual(await found(project), ["override-moved express: dtspm override express --rebase"]);
});

test("a folder that the lockfile doesn't list", async () => {
  const project = await installed();
  fs.cpSync(project.path("typings/cors"), project.path("typings/@old/thing"), { recursive: true });
  await assertFixes(project, ["unused @old/thing: dtspm prune"]);
});

test("a workspace is healthy after an install", async () => {
  const project = await installed(
    { mocha: "10.0.0" },
    {
      "tsconfig.json": strictConfig({}, { files: ["a.ts"] }),
      "pnpm-workspace.yaml": "packages: [web]\n",
      "web/package.json": { name: "web", dependencies: { express: "5.1.0" } },
      "web/tsconfig.json": strictConfig(),
      "web/a.ts": 'import { version } from "express";\nimport cors from "cors";\ndescribe("a");',
      ...nodeModules({ express: "5.1.0" }, "web/node_modules"),
    },
  );
  await assertHealthy(project);
  project.write(nodeModules({ express: "4.21.2" }, "web/node_modules"));
  await assertHealthy(project, { filter: ["!web"] });
  await assertFixes(project, ["stale-lockfile express: dtspm install"]);
});

test("without wiring, typings that the compiler doesn't get are said", async () => {
  const project = await installed({}, { "dtspm.json": { wiring: "none" } });
  const [{ code, name, hint }, ...rest] = (await checked(project)).findings;
  assert.deepEqual([code, name, rest], ["untyped", "express", []]);
  assert.match(hint, /Have the config lead to typings\//);
});

test("a project that an earlier dtspm wired passes, until a tool in it is at risk or its wiring is lost", async () => {
  const project = new Sandbox();
  fs.cpSync(join(checkout, "test/compatibility/fixtures/format-1/project"), project.dir, { recursive: true });
  const codes = async () =>
    (await checked(project, { offline: true, silence: ["duplicate"] })).findings.map(
      ({ code, name }) => `${code} ${name}`,
    );
  const base = "typings/.dtspm/tsconfig.json";
  project.write({ "asset.ts": 'import "clock/style.css";' });
  assert.deepEqual(await codes(), []);
  project.write({ "package.json": { scripts: { build: "tsup" } } });
  assert.deepEqual(await codes(), ["tool-at-risk tsup"]);
  project.remove(base);
  assert.deepEqual(await codes(), ["broken-wiring typings", "tool-at-risk tsup"]);
});
