import assert from "node:assert/strict";
import { test } from "node:test";
import { commitOf, reference, tsdJson } from "../legacy/world.ts";
import { declaring, nodeModules } from "../support/projects.ts";
import { config, held, migrated, mismatched, places, registry, using } from "./world.ts";

const outcomes = ({ entries }) => entries.map(({ status, typing, spec }) => (typing ? `${typing}@${spec}` : status));

/** A TSD project with these installed files, all in its bundle. */
function tsdProject(installed, files, options = {}, path = "typings") {
  const names = Object.keys(installed);
  const bundle = `${path}/tsd.d.ts`;
  const entries = Object.fromEntries(names.map((name) => [name, commitOf(1)]));
  const all = {
    "tsd.json": tsdJson(entries, { path, bundle }),
    "tsconfig.json": config({}, { files: [bundle, "app.ts"] }),
    [bundle]: names.map(reference).join(""),
    ...Object.fromEntries(names.map((name) => [`${path}/${name}`, installed[name]])),
    ...files,
  };
  return mismatched([], all, options);
}

for (const wiring of ["paths", "node-modules"]) {
  test(`a typing whose replacement adds errors stays at its version, under ${wiring} wiring`, async () => {
    const files = { "dtspm.json": { wiring }, "a.ts": using("alpha", "kept"), "b.ts": using("beta", "added") };
    const project = mismatched(["alpha", "beta"], files);
    const result = await migrated(project);
    assert.deepEqual([outcomes(result), held(result)], [["alpha@*", "beta@2.0.0"], { beta: ["b.ts:1 TS2305"] }]);
    assert.deepEqual([result.next, result.rehearsal.newErrors], ["npm install", []]);
    project.remove("node_modules/@types/alpha", "node_modules/@types/beta");
    await project.ok("install");
    assert.deepEqual(await project.tsc(), []);
  });
}

test("where install can only warn of new errors, migrate holds back their cause alone, under the hook too", async () => {
  const files = {
    "tsconfig.json": config({ noImplicitAny: false }),
    "b.ts": using("beta", "unheard"),
    ...nodeModules({ beta: "1.0.0" }),
  };
  const packageJson = { dependencies: { alpha: "1.0.0", beta: "1.0.0" }, scripts: { build: "ncc build" } };
  const warnedOf = async (sandbox) =>
    (await sandbox.okJson("install")).warnings.some(({ code }) => code === "W_NEWLY_CHECKED");
  const [installed, strict] = [files, { ...files, "tsconfig.json": config() }].map((all) =>
    mismatched(["alpha"], all, { packageJson }),
  );
  assert.deepEqual(
    [await warnedOf(installed), await warnedOf(installed), await warnedOf(strict)],
    [true, false, false],
  );

  const project = mismatched(["alpha"], files, { packageJson });
  const result = await migrated(project);
  assert.equal(project.json("dtspm-lock.json").wiring.mode, "node-modules");
  assert.deepEqual([outcomes(result), held(result)], [["alpha@*"], { beta: ["b.ts:1 TS2305"] }]);
});

test("--force holds nothing back, and lists what that adds", async () => {
  const { stdout } = await mismatched(["beta"], { "b.ts": using("beta", "added") }).ok("migrate", "--force");
  assert.match(stdout, /beta@\*[\s\S]*1 new error:\n {2}b\.ts:1:10 TS2305 [\s\S]*Now run `npm install`/);
});

test("exact pins keep their version, and what the package manager has a hand in stays with it", async () => {
  const devDependencies = { "@types/alpha": "2.0.0", "@types/beta": "^2.0.0", "@types/gamma": "^2.0.0" };
  const project = mismatched(
    ["alpha", "beta", "gamma"],
    { "patches/@types+beta+2.0.0.patch": "" },
    { compiler: null, packageJson: { devDependencies, overrides: { "@types/gamma": "$@types/gamma" } } },
  );
  const result = await migrated(project);
  assert.deepEqual(outcomes(result), ["alpha@2.0.0", "kept", "kept"]);
  assert.match(result.entries[1].reason, /patched by patches\/@types\+beta/);
  assert.ok(project.exists(".dtspm-backup/package.json.bak") && !project.exists(".dtspm-backup/package.json"));
});

test("Node's types don't drop to the floor of an open range", async () => {
  registry.publish("@types/node@12.0.0").publish("@types/node@20.0.0");
  const packageJson = { engines: { node: ">=12" }, devDependencies: { "@types/node": "^20.0.0" } };
  const files = nodeModules({ "@types/node": "20.0.0" });
  assert.deepEqual(outcomes(await migrated(mismatched([], files, { compiler: null, packageJson }))), ["node@^20.0.0"]);
});

test("a library that had no types gets none if they add errors", async () => {
  const project = mismatched(
    ["alpha"],
    {
      "tsconfig.json": config({ noImplicitAny: false }),
      "b.ts": using("beta", "unheard"),
      ...nodeModules({ beta: "1.0.0" }),
    },
    { packageJson: { dependencies: { alpha: "1.0.0", beta: "1.0.0" } } },
  );
  assert.deepEqual(held(await migrated(project)), { beta: ["b.ts:1 TS2305"] });
  assert.deepEqual(project.json("dtspm.json"), { devTypings: { alpha: "*" }, ignore: ["beta"] });
});

test("from TSD, new errors are listed, and references in hidden folders go on working", async () => {
  registry.publish("@types/slider@1.0.0", declaring("declare const slider: { today: 1 };\n"));
  const files = {
    "app.ts": `${reference(".tmp/mine.d.ts")}slider.former;\n`,
    ".tmp/mine.d.ts": reference("typings/slider/slider.d.ts"),
  };
  const project = tsdProject(
    { "slider/slider.d.ts": "declare const slider: { former: 1 };\n" },
    files,
    {},
    ".tmp/typings",
  );
  assert.deepEqual(places((await migrated(project)).rehearsal.newErrors), ["app.ts:2 TS2339"]);
  assert.equal((await project.tsc()).length, 1);
});

test("from TSD, a result that the compiler can't read is refused", async () => {
  registry.publish("@types/future@1.0.0", declaring("declare const future: %1;\n"));
  const installed = { "future/future.d.ts": "declare const future: 1;\n" };
  const { stderr } = await tsdProject(installed, { "app.ts": "future;\n" }).fails("E_COMPILER_TOO_OLD", "migrate");
  assert.match(stderr, /future\/index\.d\.ts:1:\d+ TS/);
  const packageJson = { devDependencies: { typescript: "1.8.10" } };
  const ancient = tsdProject(installed, {}, { compiler: null, packageJson });
  await assert.rejects(migrated(ancient), { code: "E_COMPILER_TOO_OLD", message: /TypeScript 1\.8\.10/ });
});

test("from TSD, dependencies bring no new globals, and nothing that is called unneeded", async () => {
  registry.publish("@types/runner@1.0.0", declaring("declare const describe: 1;\n"));
  registry.publish("@types/es6-promise@1.0.0");
  const dependencies = { alpha: "1.0.0", "es6-promise": "1.0.0", runner: "1.0.0" };
  const options = { compiler: null, packageJson: { dependencies } };
  const project = tsdProject({ "es6-promise/es6-promise.d.ts": "" }, nodeModules(dependencies), options);
  const { typings, ignored } = await migrated(project);
  assert.deepEqual(
    [typings, ignored].map((list) => list.map(({ name }) => name)),
    [["alpha"], ["es6-promise", "runner"]],
  );
});

test("an old file maps to the typing that holds its declarations, never to a neighbour", async () => {
  const camera = "interface Navigator { camera: { getPicture(): void } }\n";
  const splash = "interface Navigator { splash: { show(): void } }\n";
  const controls = "declare class Controls { enabled: boolean }\n";
  registry.publish("@types/cordova@11.0.0", declaring(`interface Navigator { app: 1 }\n${controls}`));
  registry.publish("@types/cordova-plugin-camera@0.0.3", declaring(camera));
  registry.publishStub("cordova-plugin-camera", "2.4.3");
  registry.publish("@types/splash@1.0.0");
  const installed = {
    "cordova/plugins/Camera.d.ts": camera,
    "cordova/plugins/Splash.d.ts": splash,
    "cordova/Controls.d.ts": controls,
  };
  const project = tsdProject(installed, {}, { compiler: null });
  const result = await migrated(project);
  assert.deepEqual(outcomes(result), ["cordova-plugin-camera@^0.0.3", "kept", "cordova@^11.0.0"]);
  assert.match(result.entries[1].reason, /@types\/cordova doesn't have its declarations/);
  assert.equal(project.read("typings/cordova/plugins/Splash.d.ts"), splash);
});

test("install says that migrate needs no host, when it can't reach TSD's", async () => {
  const project = mismatched([], { "tsd.json": tsdJson({ "alpha/alpha.d.ts": commitOf(1) }) }, { compiler: null });
  Object.assign(project.env, { DTSPM_GITHUB_URL: "http://127.0.0.1:9/", npm_config_fetch_retries: "0" });
  assert.match((await project.fails("E_NETWORK", "install")).stderr, /`dtspm migrate` doesn't need this host/);
});
