// Where `install` starts to check an import that was `any`.
import assert from "node:assert/strict";
import { test } from "node:test";
import { declaring, installedVersions, projectWith, registryWith } from "../support/projects.ts";
import { compilers } from "../support/sandbox.ts";
import { versionsOf, warningsOf } from "./helpers.ts";

const typed = declaring("export function run(text: string): string | undefined;\n");
const registry = await registryWith(
  ["@types/fits@1.0.0", typed],
  ["@types/breaks@1.0.0", typed],
  ["@types/app@1.0.0", declaring("declare function app(): void;\ndeclare module app { const a: 1 }\nexport = app;\n")],
  ["@types/torn@1.0.0", declaring("export const part: Missing;\n")],
  ["@types/bytes@1.0.0", declaring("export interface Bytes extends Uint8Array { buffer: 1 }\n")],
  ["@types/lone@1.0.0", declaring("declare function lone(): void;\nexport = lone;\n")],
);
const SOURCE =
  'import * as fits from "fits";\nimport * as breaks from "breaks";\nfits.run("").length;\nbreaks.run(1);\n';

function projectOf(compilerOptions = {}, source = SOURCE) {
  const files = {
    "tsconfig.json": { compilerOptions: { module: "commonjs", lib: ["es5"], ...compilerOptions } },
    "a.ts": source,
  };
  return projectWith(registry, { fits: "1.0.0", breaks: "1.0.0" }, files, {
    devDependencies: { typescript: "5.9" },
  }).linkModule("typescript", compilers["5.9"]);
}

test("a typing that breaks the build is held back, alone, until it is named or forced", async () => {
  const project = projectOf();
  const result = await project.okJson("install");
  assert.deepEqual(versionsOf(result), { fits: "1.0.0" });
  assert.match(warningsOf(result).join("\n"), /^W_HELD_BACK The types for breaks .* 1 error: a\.ts:4:12 TS2345 .*$/);
  assert.deepEqual(await project.tsc("5.9"), []);
  assert.deepEqual(await installedVersions(project, "install", "--frozen-lockfile"), { fits: "1.0.0" });
  assert.deepEqual(await installedVersions(project, "update"), { fits: "1.0.0" });
  const both = { fits: "1.0.0", breaks: "1.0.0" };
  assert.deepEqual(await installedVersions(project, "install", "breaks", "--dry-run"), both);
  assert.deepEqual(await installedVersions(project, "install", "--force"), both);
});

test("nothing is held back where the import didn't compile before either", async () => {
  const result = await projectOf({ noImplicitAny: true }).okJson("install");
  assert.deepEqual([versionsOf(result), warningsOf(result)], [{ fits: "1.0.0", breaks: "1.0.0" }, []]);
});

test("an import that a comment excuses counts as one that compiled", async () => {
  const project = projectOf({ strict: true }, '// @ts-expect-error\nimport { run } from "breaks";\nrun("");\n');
  assert.deepEqual(await installedVersions(project), { fits: "1.0.0" });
});

test("in package.json it is held back too, no other command adds it, and CI passes", async () => {
  const project = projectOf().write({ "dtspm.json": { wiring: "node-modules" } });
  assert.match(warningsOf(await project.okJson("install", "--no-install")).join(), /W_HELD_BACK The types for breaks/);
  await project.ok("update", "--no-install");
  assert.deepEqual(Object.keys(project.json("package.json").devDependencies).sort(), ["@types/fits", "typescript"]);
  await project.ok("install", "--frozen-lockfile", "--no-install");
});

test("what only dtspm's newer compiler refuses holds nothing back", async () => {
  const files = {
    "tsconfig.json": { compilerOptions: { module: "commonjs", lib: ["es5"], noUnusedLocals: true } },
    "a.ts": 'import * as app from "app";\nimport * as lone from "lone";\napp();\nlone();\n',
  };
  const project = projectWith(registry, { app: "1.0.0", lone: "1.0.0" }, files, {
    devDependencies: { typescript: "5.9" },
  });
  project.linkModule("typescript", compilers["5.9"]);
  assert.deepEqual(await installedVersions(project), { app: "1.0.0" });
  assert.deepEqual(await project.tsc("5.9"), []);
  await project.ok("install", "lone");
  assert.match((await project.tsc("5.9")).join(), /TS2497/);
});

test("a typing's own errors count on an old compiler too, unless the newer typed arrays may cause them", async () => {
  const files = {
    "tsconfig.json": { compilerOptions: { module: "commonjs", lib: ["es5"] } },
    "a.ts": 'export * from "torn";\nexport * from "bytes";\n',
  };
  const project = projectWith(registry, { torn: "1.0.0", bytes: "1.0.0" }, files, {
    devDependencies: { typescript: "4.9" },
  });
  assert.deepEqual(await installedVersions(project), { bytes: "1.0.0" });
});
