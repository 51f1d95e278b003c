import assert from "node:assert/strict";
import { test } from "node:test";
import { nodeModules, strictConfig } from "../support/projects.ts";
import { assertHealthy, checked, found, MODULE, NODE_TYPES, npmProject, TEST_GLOBALS, typed } from "./helpers.ts";

const mocha = { mocha: "10.0.0", "@types/mocha": typed("10.0.0", TEST_GLOBALS) };
const jest = { jest: "29.0.0", "@types/jest": typed("29.0.0", "declare var describe: { each: 1 };\n") };
const node = { "@types/node": typed("20.0.0", NODE_TYPES) };
const SPEC = { "a.ts": 'describe("a");\nexport {};' };

test("Mocha's and Jest's globals collide where one program loads both", async () => {
  const project = npmProject(undefined, { ...mocha, ...jest, typescript: "5.9.3" }, SPEC, {
    scripts: { test: "mocha" },
  });
  const [finding, ...rest] = (await checked(project)).findings;
  assert.deepEqual(rest, []);
  assert.equal(finding.message, "The globals of @types/jest collide with those of @types/mocha.");
  assert.deepEqual([finding.evidence[0], finding.command], ["Both declare describe.", "npm uninstall @types/jest"]);
  assert.notDeepEqual(await project.tsc("5.9"), []);

  await assertHealthy(project.write({ "tsconfig.json": strictConfig({ types: ["mocha"] }) }));
  assert.deepEqual(await project.tsc("5.9"), []);
});

test("es6-promise collides with a lib that has Promise", async () => {
  const promise = typed("0.0.32", "declare class Promise<T> { constructor(a: T); }\n");
  const project = npmProject(
    undefined,
    { "@types/es6-promise": promise, typescript: "5.9.3" },
    { "a.ts": "new Promise(1);" },
  );
  assert.deepEqual(await found(project), ["globals-collide es6-promise: npm uninstall @types/es6-promise"]);
  await assertHealthy(project.write({ "tsconfig.json": { compilerOptions: { target: "es5" } } }));
});

for (const [compiler, version] of [
  ["6.0", "6.0.3"],
  ["7.1", "7.1.2"],
]) {
  test(`globals that TypeScript ${compiler} doesn't load are found, and --fix makes the project compile`, async () => {
    const files = { "a.ts": 'import { a } from "node:fs";\ndescribe(process.cwd());' };
    const project = npmProject(undefined, { ...mocha, ...node, typescript: version }, files);
    assert.notDeepEqual(await project.tsc(compiler), []);
    const { fixed } = await checked(project, { fix: true });
    assert.deepEqual(
      fixed.map(({ code, name, errors }) => [code, name, errors.map(({ line }) => line)]),
      [
        ["globals-not-loaded", "mocha", [2]],
        ["globals-not-loaded", "node", [1, 2]],
      ],
    );
    assert.deepEqual(await project.tsc(compiler), []);
    await assertHealthy(project);
  });
}

test("TypeScript 5 loads them, unless a list leaves them out; an inherited list is repeated", async () => {
  const project = npmProject(undefined, { ...mocha, ...node, typescript: "5.9.3" }, SPEC);
  await assertHealthy(project);
  project.write({ "base.json": strictConfig({ types: ["node"] }), "tsconfig.json": { extends: "./base.json" } });
  await checked(project, { fix: true });
  assert.deepEqual(project.json("tsconfig.json").compilerOptions, { types: ["node", "mocha"] });
});

test("globals that are unused, local, provided by something else or loaded on the way are no finding", async () => {
  const vitest = typed("3.0.0");
  vitest.files["globals.d.ts"] = "declare global { const describe: (name: string) => void; }\nexport {};";
  const pg = typed("8.0.0", `/// <reference types="node" />\n${MODULE}`, { dependencies: { "@types/node": "*" } });
  const packages = { ...mocha, ...node, typescript: "7.1.2", vitest, pg: "8.0.0", "@types/pg": pg };
  const cases = [
    { "a.ts": '// describe("a")\nconst a = { describe(b: 1) { return "it()"; } };\na.describe(1);' },
    { "a.ts": 'function it(a: string) {}\nit("a");\nexport {};' },
    { "a.ts": '/// <reference types="mocha" />\ndescribe("a");' },
    { "a.ts": 'import { value } from "pg";\nprocess.cwd();' },
    { ...SPEC, "tsconfig.json": strictConfig({ types: ["vitest/globals"] }) },
    { ...SPEC, "own.d.ts": "declare function describe(name: string): void;" },
    { "a.ts": "export {};", "a.js": 'describe("a");' },
  ];
  await Promise.all(
    cases.map(async (files) => {
      const project = npmProject(undefined, packages, { "b.ts": 'export const names = ["vitest"];', ...files });
      assert.deepEqual(await project.tsc("7.1"), []);
      await assertHealthy(project);
    }),
  );
});

test("a rival that another package brought can only be left out by a list", async () => {
  const files = { ...SPEC, ...nodeModules({ "@types/jest": jest["@types/jest"] }) };
  const project = npmProject(undefined, { ...mocha, ...node, typescript: "5.9.3" }, files);
  assert.deepEqual(await found(project), ["globals-collide jest: dtspm check --fix"]);
  await checked(project, { fix: true });
  assert.deepEqual(project.json("tsconfig.json").compilerOptions.types, ["mocha", "node"]);
  assert.deepEqual(await project.tsc("5.9"), []);
});
