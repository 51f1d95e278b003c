import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { declaring, projectWith, registryWith, strictConfig } from "../support/projects.ts";

const codesOf = ({ warnings }) => warnings.map(({ code }) => code);

const registry = await registryWith(
  ["@types/app@1.0.0", declaring('export { version } from "part";\n', { dependencies: { "@types/part": "*" } })],
  ["@types/old@1.0.0", declaring('export { version } from "piece";\n', { dependencies: { "@types/piece": "^1" } })],
  "@types/piece@1.0.0",
  "@types/piece@2.0.0",
  "@types/part@1.0.0",
  ["@types/runner@1.0.0", declaring("declare function it(): void;\n")],
);

const TSCONFIG = '\uFEFF{\r\n\t// Mine.\r\n\t"compilerOptions": { "paths": { "@/*": ["./src/*"] }, },\r\n}';
const appWith = (files = {}, packageJson = {}, packages = {}) =>
  projectWith(registry, { app: "1.0.0", ...packages }, { "tsconfig.json": TSCONFIG, ...files }, packageJson);

describe("eject", { concurrency: 4 }, () => {
  test("leaves nothing but the locked versions in package.json", async () => {
    const project = appWith({}, { devDependencies: { prettier: "file:../p" } });
    const { "package.json": _, ...before } = project.snapshot();
    await project.write({ "dtspm.json": { wiring: "paths" } }).ok("install");

    const installed = project.snapshot();
    const dry = await project.okJson("eject", "--dry-run");
    assert.deepEqual(project.snapshot(), installed);
    const packageManager = { command: "npm install", ran: false, reason: "npm has not installed here" };
    assert.deepEqual(await project.okJson("eject"), { ...dry, dryRun: false, packageManager });
    assert.deepEqual(dry.dependencies, [{ project: ".", name: "@types/app", spec: "1.0.0" }]);

    const { "package.json": packageJson, ...after } = project.snapshot();
    assert.deepEqual(after, before);
    const devDependencies = { "@types/app": "1.0.0", prettier: "file:../p" };
    assert.equal(packageJson, `${JSON.stringify({ dependencies: { app: "1.0.0" }, devDependencies }, null, 2)}\n`);
  });

  test("keeps the user's later edits, what check reads, and a bundle that a source names", async () => {
    const files = {
      "dtspm.json": { typings: { runner: "1" }, ignore: ["x"] },
      "a.ts": '/// <reference path="typings/index.d.ts" />\n',
    };
    const project = appWith(files, { scripts: { postinstall: "dtspm install" } });
    await project.ok("install");
    project.write({ "tsconfig.json": project.read("tsconfig.json").replace("Mine", "Still mine") });
    const result = await project.okJson("eject", "--offline");
    assert.equal(project.read("tsconfig.json"), TSCONFIG.replace("Mine", "Still mine"));
    assert.deepEqual(project.json("dtspm.json"), { ignore: ["x"] });
    assert.deepEqual(project.snapshot("typings"), { "typings/index.d.ts": '/// <reference types="runner" />\n' });
    assert.deepEqual(result.pins, [{ name: "@types/part", spec: "1.0.0" }]);
    assert.deepEqual(codesOf(result), ["W_GLOBALS_UNLISTED", "W_STILL_USED"]);
  });

  test("confines a pin to its dependent where the project lists another version", async () => {
    const project = projectWith(registry, { old: "1.0.0", piece: "2.0.0" });
    await project.ok("install");
    await project.ok("eject", "--offline");
    assert.deepEqual(project.json("package.json").overrides, { "@types/old": { "@types/piece": "1.0.0" } });
    assert.ok(!project.exists("jsconfig.json"));
  });

  test("names the globals for a compiler that loads none unasked", async () => {
    const project = appWith({ "tsconfig.json": strictConfig() }, {}, { runner: "1.0.0", typescript: "7.1.2" });
    await project.write({ "dtspm.json": { ignore: ["typescript"] } }).ok("install");
    await project.ok("eject");
    assert.deepEqual(project.json("tsconfig.json"), strictConfig({ types: ["runner"] }));
  });

  test("changes nothing without a lockfile, or where an installed file was edited", async () => {
    const project = appWith();
    await project.fails("E_NOTHING_TO_EJECT", "eject");
    await project.ok("install");
    await project.write({ "typings/app/index.d.ts": "export {};\n" }).fails("E_EDITED", "eject");
  });
});
