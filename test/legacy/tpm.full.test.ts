import assert from "node:assert/strict";
import { test } from "node:test";
import { checkout, start } from "../support/sandbox.ts";
import { toolPath } from "../support/tools.ts";
import { header, installed, reference, startWorld, tsconfig } from "./world.ts";

const { project } = await startWorld();
const files = {
  "package.json": { dependencies: { jquery: "3" }, devDependencies: { mocha: "2" } },
  ...installed("jquery", "3.5.0"),
  ...installed("mocha", "2.2.0"),
  "tsconfig.json": tsconfig,
  "types/app/mine.d.ts": "declare const mine: JQuery;\n",
  "app.ts": `${reference("types/all.d.ts")}const today: true = mine.today && $.today;\n`,
};

async function node(sandbox, ...args) {
  const result = await start(process.execPath, args, { cwd: sandbox.dir, env: sandbox.env }).done;
  return { ...result, output: result.stdout + result.stderr };
}

test("install and index share a folder with the user's files", async () => {
  const sandbox = project({ ...files, "types/jquery/jquery.d.ts": `${header("jQuery")}declare const $: 0;\n` });
  await sandbox.ok("install", "package.json", "-o", "types/");
  assert.ok(!sandbox.exists("types/mocha") && sandbox.exists(".dtspm-backup/types/jquery/jquery.d.ts"));
  await sandbox.ok("install", "package.json", "--dev");
  for (const _round of [1, 2]) await sandbox.ok("index", "types/**/*.d.ts", "-o", "types/all.d.ts");
  const expected = ["app/mine.d.ts", "index.d.ts", "jquery/index.d.ts", "mocha/index.d.ts"];
  assert.equal(sandbox.read("types/all.d.ts"), expected.map(reference).join(""));
  assert.deepEqual(await sandbox.tsc("7.1"), []);
  await sandbox.fails("E_FOREIGN_FILE", "index", "types/**/*.d.ts", "-o", "types/app/mine.d.ts");
  await sandbox.fails("E_NOT_FOUND", "install", "bower.json");
  await sandbox.fails("E_UNSAFE_PATH", "install", "package.json", "-o", "../out/");
});

test("one line leaves no old copy in use, and never removes what another installed", async () => {
  const sandbox = project({
    "package.json": { dependencies: { underscore: "1.7.0" } },
    "bower.json": { dependencies: { angular: "1.4.2" }, devDependencies: { mocha: "2.2.0" } },
    "tsconfig.json": tsconfig,
    "public/types/angularjs/angular.d.ts": "declare const angular: 0;\n",
    "public/types/all.d.ts": reference("angularjs/angular.d.ts"),
    "app.ts": `${reference("public/types/all.d.ts")}const all: ["1.4.9", "2.2.48"] = [angular, mocha];\n`,
    "server/main.ts": `${reference("types/all.d.ts")}const server: "1.7.36" = _;\n`,
  });
  await sandbox.ok("install", "bower.json", "-o", "public/types/", "--dev");
  await sandbox.ok("install", "package.json", "-o", "server/types/");
  await sandbox.ok("index", "server/types/**/*.d.ts", "-o", "server/types/all.d.ts");
  assert.ok(sandbox.exists("public/types/mocha/index.d.ts") && !sandbox.exists("public/types/angularjs"));
  for (const file of ["app.ts", "server/main.ts"])
    assert.deepEqual(await sandbox.tsc("5.9", "--noEmit", "--lib", "es5", file), []);
});

test("a line that could be another tool's is never taken for TPM's", async () => {
  const [long, short] = [project({ "package.json": {} }), project({ "package.json": {} })];
  await long.ok("install", "mocha", "--dev");
  await short.ok("install", "mocha", "-D");
  assert.equal(long.read("dtspm.json"), short.read("dtspm.json"));
  assert.match(long.read("dtspm.json"), /devTypings/);
  for (const line of [["--dev"], ["-o", "mocha/"]]) {
    await long.run("install", ...line);
    assert.ok(!long.exists("types") && !long.exists("mocha"), line.join(" "));
  }
});

test("install reads any file like package.json, through the aliases", async () => {
  const manifest = {
    dependencies: { angularjs: "~1.4.2", "no-such-thing": "1" },
    devDependencies: { mocha: "owner/mocha#2.2.1" },
  };
  for (const name of ["bower.json", "libs.json"]) {
    const { path, typings } = await project({ [name]: manifest }).okJson("install", name, "-o", "defs", "--dev");
    assert.deepEqual([path, ...new Set(typings.map(({ version }) => version))], ["defs", "1.4.9", "2.2.48"]);
  }
});

test("the Grunt tasks", async () => {
  const gruntfile = (src) => `module.exports = (grunt) => {
    grunt.loadNpmTasks("dtspm");
    grunt.initConfig({
      "tpm-install": { options: { dev: true }, all: { src: "${src}" } },
      "tpm-index": { all: { src: ["types/**/*.d.ts"], dest: "types/all.d.ts" } },
    });
    grunt.registerTask("tpm", ["tpm-install", "tpm-index"]);
  };`;
  const sandbox = project({ ...files, "Gruntfile.js": gruntfile("package.json") }).linkModule("dtspm", checkout);
  const grunt = (...args) => node(sandbox, toolPath("common", "grunt/bin/grunt"), "--no-color", ...args);
  sandbox.linkModule("grunt", toolPath("common", "grunt"));
  await grunt("tpm", "--no-write");
  assert.ok(!sandbox.exists("dtspm.json"));
  const { code, output } = await grunt("tpm");
  assert.equal(code, 0, output);
  assert.match(output, /2 typings in types\/[\s\S]*types\/all\.d\.ts references 4 files/);
  assert.deepEqual(await sandbox.tsc("7.1"), []);
  sandbox.write({ "Gruntfile.js": gruntfile("missing.json") });
  const failed = await grunt("tpm");
  assert.ok(failed.code !== 0 && /E_NOT_FOUND .*missing\.json/.test(failed.output), failed.output);
});

test("the API under dtspm/tpm", async () => {
  const script = `const tpm = require("dtspm/tpm");
    tpm.loadIndex().then(async (index) => {
      const [angular] = tpm.findDefinitions(index, "angular-browserify");
      const found = tpm.findPackageDefinitions(index, { jquery: "*", angular: "*", angularjs: "*", moment: "*", "no-such-thing": "*" });
      await Promise.all(found.map((definition) => tpm.downloadDefinitionToFolder(definition, "types/")));
      await tpm.downloadDefinition({ ...angular, version: "1.4" }, "old/ng.d.txt");
      await tpm.createReferenceFile(found.map(({ path }) => "types/" + path), "types/all.d.ts");
      const contents = (await tpm.definitionContents(angular)).toString();
      const failure = await tpm.definitionContents({ ...angular, version: "9" }).fail((error) => error.code);
      const { findDefinitions } = await import("dtspm/tpm");
      return { angular, contents, failure, imported: typeof findDefinitions };
    }).done((result) => console.log(JSON.stringify(result)));`;
  const app = `${reference("types/all.d.ts")}const all: [true, "1.8.9"] = [$.today, angular];\n`;
  const sandbox = project({ "run.cjs": script, "app.ts": app, "tsconfig.json": tsconfig }).linkModule(
    "dtspm",
    checkout,
  );
  const { stdout, output, code } = await node(sandbox, "run.cjs");
  assert.equal(code, 0, output);
  const { angular, ...rest } = JSON.parse(stdout);
  assert.deepEqual(
    [angular.name, angular.path, angular.commit, angular.version],
    ["angular", "angularjs/angular.d.ts", "master", "latest"],
  );
  assert.ok(angular.aliases.includes("angularjs") && angular.aliases.includes("angular-browserify"));
  assert.deepEqual(rest, {
    contents: 'declare const angular: "1.8.9";\n',
    failure: "E_NO_VERSION",
    imported: "function",
  });
  assert.match(sandbox.read("old/ng.d.txt"), /1\.4\.9/);
  assert.equal(sandbox.read("types/all.d.ts"), reference("jquery/jquery.d.ts") + reference("angularjs/angular.d.ts"));
  assert.deepEqual(await sandbox.tsc("7.1"), []);
});
