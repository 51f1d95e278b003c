import assert from "node:assert/strict";
import { test } from "node:test";
import { commitOf, fixture, header, installed, reference, startWorld, tsconfig, tsdJson } from "./world.ts";

const { registry, hosts, project } = await startWorld();
const pin = commitOf(1);
const outcomes = ({ entries }) =>
  entries.map(({ name, status, typing, spec }) => [name, status, typing && `${typing}@${spec}`]);

test("converts a tsd.json without asking GitHub, and old references compile", async () => {
  const old = `${header("Angular JS 1.4+")}declare module angular {}\n`;
  const sandbox = project({
    ...fixture("legacy-tsd"),
    "tsconfig.json": tsconfig,
    "client/typings/angularjs/angular.d.ts": old,
    "client/typings/threejs/three.d.ts": header("three.js r73"),
    "client/typings/mine/mine.d.ts": `${reference("../angularjs/angular.d.ts")}declare const mine: typeof angular;\n`,
    "client/tsd.d.ts": ["typings/angularjs/angular.d.ts", "typings/moment/moment.d.ts", "typings/mine/mine.d.ts"]
      .map(reference)
      .join(""),
    "client/app.ts": `${reference("tsd.d.ts")}const all: ["1.4.9", "1.2.4", "0.73.2"] = [mine, ngMock, THREE];\n`,
  });
  const before = sandbox.snapshot();
  const planned = await sandbox.okJson("migrate", "--dry-run");
  assert.deepEqual(sandbox.snapshot(), before);

  const result = await sandbox.okJson("migrate");
  assert.deepEqual(outcomes(result), [
    ["angularjs/angular.d.ts", "mapped", "angular@1.4"],
    ["angularjs/angular-route.d.ts", "mapped", "angular-route@^1.7.6"],
    ["angularjs/legacy/angular-mocks-1.2.d.ts", "mapped", "angular-mocks@1.2"],
    ["es6-promise/es6-promise.d.ts", "unneeded", undefined],
    ["moment/moment.d.ts", "unneeded", undefined],
    ["threejs/three.d.ts", "mapped", "three@0.73"],
  ]);
  assert.deepEqual({ ...planned, dryRun: false }, result);
  assert.deepEqual(hosts.requests, []);
  const { path, bundle } = sandbox.json("dtspm.json");
  assert.deepEqual([path, bundle], ["client/typings", "client/tsd.d.ts"]);
  assert.ok(!sandbox.exists("tsd.json") && !sandbox.exists("client/typings/threejs"));
  for (const file of result.backup.files) assert.equal(sandbox.read(`.dtspm-backup/${file}`), before[file]);
  assert.equal(result.backup.files.length, 4);
  assert.equal(sandbox.read("client/typings/mine/mine.d.ts"), before["client/typings/mine/mine.d.ts"]);
  assert.deepEqual(await sandbox.tsc("7.1"), []);
  assert.deepEqual(await sandbox.tsc("5.9", "--noEmit", "--lib", "es5", "client/app.ts"), []);
  assert.equal((await sandbox.okJson("install", "--frozen-lockfile")).changed, false);
  await sandbox.fails("E_NOTHING_TO_MIGRATE", "migrate");
});

test("converts a typings.json, and one bad entry doesn't stop the rest", async () => {
  hosts.commit(
    "example/shared",
    {
      "typings.json": JSON.stringify({ main: "lib/shared", dependencies: { uuid: "registry:npm/uuid#3.0.0+2016" } }),
      "lib/shared.d.ts": 'export { version } from "uuid";\n',
    },
    { branch: "master" },
  );
  const sandbox = project({
    ...fixture("legacy-typings"),
    "tsconfig.json": { ...tsconfig, files: ["app.ts", "typings/globals/mocha/index.d.ts"] },
    "typings/globals/node/index.d.ts": "declare const nodeVersion: 0;\n",
    "typings/globals/node/typings.json": "{}",
    "typings/index.d.ts": reference("globals/node/index.d.ts"),
    "app.ts": `${reference("typings/main.d.ts")}import { help } from "helper";\nimport { version } from "shared";
      export const all: [string, "3.4.0", "6.14.13", "0.9.46", "2.2.48"] = [help(""), version, nodeVersion, core, mocha];\n`,
  });
  const { stdout } = await sandbox.ok("migrate");
  assert.match(stdout, /broken +not understood +"DefinitelyTyped\/commit\/1111111" is not a location/);
  assert.deepEqual(sandbox.json("dtspm.json"), {
    typings: {
      "core-js": "0.9",
      debug: "2.0",
      helper: "file:custom/helper.d.ts",
      node: "6",
      shared: "github:example/shared/lib/shared.d.ts",
      underscore: "^1.13.0",
      uuid: "3.4",
    },
    devTypings: { mocha: "2.2" },
  });
  assert.ok(!hosts.requests.some(({ path }) => path.includes("DefinitelyTyped")));
  assert.ok(
    !sandbox.exists("typings/globals/node") && sandbox.exists(".dtspm-backup/typings/globals/node/typings.json"),
  );
  assert.deepEqual(await sandbox.tsc("7.1"), []);
  assert.equal((await sandbox.okJson("install")).changed, false);
});

test("the installed library outranks every other evidence", async () => {
  const sandbox = project({
    "package.json": { dependencies: { angular: "1.x", uuid: "11", "@types/mocha": "10" } },
    ...installed("angular", "1.5.8"),
    ...installed("uuid", "11.0.0", true),
    ...installed("three", "0.73.0"),
    ".bowerrc": { directory: "vendor" },
    "vendor/underscore/.bower.json": { version: "1.7.0" },
    "typings/angularjs/angular-1.4.d.ts": header("Angular 1.4"),
    "tsd.json": tsdJson({
      "angularjs/angular-1.4.d.ts": pin,
      "uuid/uuid.d.ts": pin,
      "mocha/mocha.d.ts": pin,
      "underscore/underscore-1.13.d.ts": pin,
      "cordova/plugins/Camera.d.ts": pin,
      "gruntjs/gruntjs.d.ts": pin,
      "threejs/three.d.ts": pin,
    }),
  });
  const result = await sandbox.okJson("migrate");
  assert.deepEqual(
    outcomes(result).map(([, status, typing]) => typing ?? status),
    ["angular@*", "unneeded", "unneeded", "underscore@1.7", "unknown", "grunt@^0.4.32", "three@0.73"],
  );
  assert.equal(result.typings.find(({ name }) => name === "angular").version, "1.5.3");
  assert.equal(sandbox.json("package.json").dependencies["@types/mocha"], "10");
});

test("a range in bower.json counts, also for a library that npm doesn't have", async () => {
  const sandbox = project({
    "bower.json": { dependencies: { angular: "~1.4.2", "angular-route": "~1.3.0" } },
    "tsd.json": tsdJson({ "angularjs/angular.d.ts": pin, "angularjs/angular-route.d.ts": pin }),
  });
  const { typings } = await sandbox.okJson("migrate");
  assert.deepEqual(
    typings.map(({ version }) => version),
    ["1.4.9", "1.3.5"],
  );
});

test("says so when a global has become one that modules can't use", async () => {
  const files = { "index.d.ts": "export declare const umd: 1;\nexport as namespace Backbone;\n" };
  registry.publish("@types/backbone@1.4.0", { files });
  const sandbox = project({ "tsd.json": tsdJson({ "backbone/backbone.d.ts": pin, "mocha/mocha.d.ts": pin }) });
  assert.match((await sandbox.ok("migrate")).stderr, /types for backbone are UMD.*allowUmdGlobalAccess.*W_UMD_GLOBAL/);
});

test("old syntax in an old line of @types is reported, by migrate and by install", async () => {
  registry.publish("@types/sammy@0.0.1", { files: { "index.d.ts": "\ndeclare module Sammy { const a: 1 }\n" } });
  for (const command of ["migrate", "install"]) {
    const sandbox = project({
      "typings.json": { globalDependencies: { sammy: "registry:dt/sammyjs" } },
      "tsconfig.json": tsconfig,
      "app.ts": "const a: 1 = Sammy.a;\n",
    });
    assert.match((await sandbox.ok(command)).stderr, /typings\/sammy\/index\.d\.ts:2: .*skipLibCheck.*W_OLD_SYNTAX/);
    assert.equal((await sandbox.tsc("7.1")).length, 1);
    assert.deepEqual(await sandbox.tsc("7.1", "--noEmit", "--skipLibCheck"), []);
  }
});

test("a date picks the line that was current then", async () => {
  const sandbox = project({
    "typings.json": { globalDependencies: { a: "registry:dt/angular#0.0.0+20161001000000" } },
  });
  assert.deepEqual(outcomes(await sandbox.okJson("migrate")), [["a", "mapped", "angular@1.5"]]);
});

test("a file with no successor stays, and names that leave the folder touch nothing", async () => {
  const sandbox = project({
    "tsd.json": tsdJson({ "angularjs/angular-odd.d.ts": pin, "gone/gone.d.ts": pin, "../mine.d.ts": pin }),
    "typings/angularjs/angular-odd.d.ts": "declare module odd {}\n",
    "mine.d.ts": "declare const mine: 1;\n",
  });
  const result = await sandbox.okJson("migrate");
  assert.deepEqual(
    result.entries.map(({ status }) => status),
    ["kept", "unknown", "unknown"],
  );
  assert.deepEqual(
    result.warnings.map(({ code }) => code),
    ["W_OLD_SYNTAX"],
  );
  assert.equal(sandbox.read("typings/tsd.d.ts"), reference("angularjs/angular-odd.d.ts"));
  assert.ok(sandbox.exists("mine.d.ts") && sandbox.exists("typings/angularjs/angular-odd.d.ts"));
});

test("old files give way inside the folders of today's typings", async () => {
  const sandbox = project({
    "package.json": { dependencies: { mocha: "2" } },
    ...installed("mocha", "2.2.0"),
    "tsconfig.json": tsconfig,
    "tsd.json": tsdJson({ "jquery/jquery.d.ts": pin, "underscore/underscore.d.ts": pin }),
    "typings/jquery/jquery.d.ts": "declare const $: 0;\n",
    "typings/jquery/notes.txt": "mine",
    "typings/underscore/underscore.d.ts": "declare const _: 0;\n",
    "typings/mocha/mocha.d.ts": `${header("mocha")}declare const mocha: 0;\n`,
    "a.ts": `${reference("typings/underscore/underscore.d.ts")}const all: [true, string, string] = [$.today, _, mocha];\n`,
    "b.js": reference("typings/jquery/jquery.d.ts"),
  });
  const { warnings, backup } = await sandbox.okJson("migrate");
  assert.match(warnings[0].message, /differs only in case\. In b\.js, refer to typings\/tsd\.d\.ts/);
  assert.ok(backup.files.includes("typings/mocha/mocha.d.ts"));
  assert.equal(sandbox.read("typings/jquery/notes.txt"), "mine");
  assert.deepEqual(await sandbox.tsc("7.1"), []);
  assert.equal((await sandbox.okJson("install")).changed, false);
});

test("an unreachable source is recorded, but an unreachable registry changes nothing", async () => {
  const files = { "typings.json": { dependencies: { far: "github:far/away#v1", debug: "registry:npm/debug" } } };
  const closed = "http://127.0.0.1:9/";
  await project(files, { npm_config_registry: closed }).fails("E_NETWORK", "migrate");
  const sandbox = project(files, { DTSPM_GITHUB_URL: closed });
  const { typings } = await sandbox.okJson("migrate");
  assert.deepEqual(
    typings.map(({ name }) => name),
    ["debug"],
  );
  assert.equal(sandbox.json("dtspm.json").typings.far, "github:far/away#v1");
  const missing = await project(files).okJson("migrate");
  assert.deepEqual(outcomes(missing)[0], ["far", "unknown", undefined]);
});

test("converts a workspace's members, whose bundles lead to the root's typings", async () => {
  const sandbox = project({
    "package.json": { workspaces: ["web"] },
    "web/package.json": { name: "web" },
    "web/tsconfig.json": tsconfig,
    "web/tsd.json": tsdJson({ "mocha/mocha-2.2.d.ts": pin }),
    "web/app.ts": `${reference("typings/tsd.d.ts")}const version: "2.2.48" = mocha;\n`,
  });
  await sandbox.ok("migrate");
  assert.deepEqual(sandbox.json("web/dtspm.json"), { typings: { mocha: "2.2" } });
  assert.deepEqual(await sandbox.tsc("7.1", "--noEmit", "-p", "web"), []);
});

test("a project that was restored first migrates cleanly", async () => {
  const sandbox = project({
    "typings.json": { globalDependencies: { mocha: "registry:dt/mocha#2.2.5+20160619032855" } },
  });
  await sandbox.ok("install");
  await sandbox.ok("init", "--upgrade");
  assert.equal(sandbox.json("dtspm-lock.json").pinned, undefined);
  assert.equal(sandbox.read("typings/index.d.ts"), `${reference("mocha/index.d.ts").trim()} // dtspm\n`);
  assert.ok(!sandbox.exists("typings/globals"));
});

test("an earlier backup is never replaced", async () => {
  const sandbox = project({ "tsd.json": tsdJson({ "mocha/mocha.d.ts": pin }), ".dtspm-backup/tsd.json": "earlier" });
  await sandbox.ok("migrate");
  assert.equal(sandbox.read(".dtspm-backup/tsd.json"), "earlier");
  assert.ok(sandbox.exists(".dtspm-backup/tsd.json.2"));
});

test("converts TPM's folders for browser and server, also one that git ignored", async () => {
  const sandbox = project({
    "package.json": { scripts: { types: "tpm install package.json -o server/types/" }, engines: { node: "6" } },
    "bower.json": { dependencies: { angular: "1.4.2", underscore: "1.7.0" } },
    "tsconfig.json": tsconfig,
    "public/types/angularjs/angular.d.ts": `${header("Angular JS 1.4")}declare const angular: 0;\n`,
    "public/types/underscore/underscore.d.ts": "declare const _: 0;\n",
    "public/types/app/mine.d.ts": "declare const mine: 1;\n",
    "public/types/all.d.ts": ["angularjs/angular.d.ts", "underscore/underscore.d.ts", "app/mine.d.ts"]
      .map(reference)
      .join(""),
    "public/app.ts": `${reference("types/all.d.ts")}const browser: ["1.4.9", "1.7.36", 1] = [angular, _, mine];\n`,
    "server/main.ts": `${reference("types/node/node.d.ts")}const server: "6.14.13" = nodeVersion;\n`,
  });
  const { manifests, warnings } = await sandbox.okJson("migrate");
  assert.deepEqual([manifests, warnings.map(({ code }) => code)], [["public/types", "server/types"], ["W_OLD_TASKS"]]);
  assert.ok(!sandbox.exists("public/types/angularjs") && !sandbox.exists("public/types/underscore/underscore.d.ts"));
  assert.deepEqual(await sandbox.tsc("7.1"), []);
  for (const file of ["public/app.ts", "server/main.ts"])
    assert.deepEqual(await sandbox.tsc("5.9", "--noEmit", "--lib", "es5", file), []);
  assert.equal((await sandbox.okJson("install", "--frozen-lockfile")).changed, false);
  await sandbox.fails("E_NOTHING_TO_MIGRATE", "migrate");
});

test("a broken old manifest is named with its line", async () => {
  registry.requests.length = 0;
  const cases = [
    '{\n"installed": [1] }',
    '{\n"path": "../out" }',
    '{\n"bundle": 3 }',
    '{\n"repo": "x", "installed": {"a/a.d.ts": {}}}',
    "{\n,",
  ];
  for (const text of cases) {
    const { stderr } = await project({ "tsd.json": text }).fails("E_OLD_MANIFEST", "migrate");
    assert.match(stderr, /tsd\.json:2: /);
  }
  assert.deepEqual(registry.requests, []);
});
