import assert from "node:assert/strict";
import { test } from "node:test";
import { config, migrated, mismatched, places, registry } from "../rehearsal/world.ts";
import { declaring, nodeModules } from "../support/projects.ts";
import { commitOf, reference, tsdJson } from "./world.ts";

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
