import assert from "node:assert/strict";
import { test } from "node:test";
import { serve } from "../support/registry.ts";
import { DT, header, reference, startWorld, tsdJson } from "./world.ts";

const { registry, hosts, project } = await startWorld();
const commit = (files, date, message) =>
  hosts.commit(DT, files, { branch: "master", date: `${date}T12:00:00Z`, message });
const first = commit(
  {
    "jquery/jquery.d.ts": "declare const $: 1;\n",
    "jquery.cookie/jquery.cookie.d.ts": reference("../jquery/jquery.d.ts"),
    "angularjs/angular.d.ts": `${header("Angular JS 1.4")}${reference("../jquery/jquery.d.ts")}`,
    "angularjs/angular-route.d.ts": reference("angular.d.ts"),
    "angularjs/angular-tests.ts": "",
    "node/node.d.ts": "// 4",
    "node/node-0.8.8.d.ts": "// 0.8",
    "node/node-0.10.d.ts": "// 0.10",
  },
  "2014-01-01",
  "Start",
);
const second = commit({ "jquery/jquery.d.ts": "declare const $: 2;\n" }, "2015-06-01", "Fix jQuery");
hosts.commit(DT, {}, { branch: "old" });
const old = hosts.repositories.get(DT).branches.get("old");
commit({ "jquery/jquery.d.ts": null, "types/jquery/index.d.ts": "" }, "2017-04-01", "Move");

const onOldBranch = (installed = {}) => project({ "tsd.json": tsdJson(installed, { ref: "old" }) });
const pinsOf = (sandbox) =>
  Object.entries(sandbox.json("tsd.json").installed).map(([path, entry]) => [path, entry.commit]);

test("query selects by project and module, version, date and commit", async () => {
  const sandbox = onOldBranch();
  const paths = async (...args) => (await sandbox.okJson("query", ...args)).results.map(({ path }) => path);
  assert.deepEqual(await paths("angularjs/"), ["angularjs/angular-route.d.ts", "angularjs/angular.d.ts"]);
  assert.deepEqual(await paths("*/jquery.*", "node"), ["jquery.cookie/jquery.cookie.d.ts", "node/node.d.ts"]);
  assert.equal((await paths("node", "-v", "all")).length, 3);
  assert.deepEqual(await paths("node", "--version", ">=0.8 <0.10"), ["node/node-0.8.8.d.ts"]);
  const commits = async (...args) =>
    (await sandbox.okJson("query", "jquery", ...args)).results.map((found) => found.commit);
  assert.deepEqual(await commits("--date", "<2015-06-01"), [first]);
  assert.deepEqual(await commits("-d", "<=2015-06-01"), [second]);
  assert.deepEqual(await commits("-d", "<2000-01-01"), []);
  assert.deepEqual(await commits("-c", first.slice(0, 4)), [first]);
  await sandbox.fails("E_USAGE", "query", "jquery", "--date", "yesterday");
  await sandbox.fails("E_SELECTION", "query", "*", "--max", "2");
});

test("query shows info, references, history and addresses, and repeats no request that a commit settles", async () => {
  const sandbox = onOldBranch();
  const { stdout } = await sandbox.ok("query", "angular", "-iry");
  const expected = [
    `angularjs/angular ${old.slice(0, 7)}`,
    "    Angular JS 1.4",
    "    https://example.test/home",
    "    -> jquery/jquery.d.ts",
    `    ${first.slice(0, 7)}  2014-01-01  Start`,
  ];
  assert.equal(stdout, `${expected.join("\n")}\n`);
  hosts.requests.length = 0;
  assert.equal((await sandbox.ok("query", "angular", "-a", "visit")).stdout, "https://example.test/home\n");
  assert.equal(hosts.requests.length, 1);
  const browsed = await sandbox.ok("query", "angular", "--action", "browse");
  assert.equal(browsed.stdout, `${hosts.url}${DT}/blob/${old}/angularjs/angular.d.ts\n`);
});

test("install -ros pins a file with its references; without --save tsd.json and the bundle stay", async () => {
  const sandbox = onOldBranch({ "jquery/jquery.d.ts": first });
  await sandbox.ok("install", "angular-route", "-ros");
  const pins = [
    ["jquery/jquery.d.ts", first],
    ["angularjs/angular-route.d.ts", old],
    ["angularjs/angular.d.ts", old],
  ];
  assert.deepEqual(pinsOf(sandbox), pins);
  await sandbox.ok("install", "node");
  await sandbox.ok("install");
  assert.equal(sandbox.read("typings/node/node.d.ts"), "// 4");
  assert.deepEqual(pinsOf(sandbox), pins);
  assert.equal(sandbox.read("typings/tsd.d.ts"), pins.map(([path]) => reference(path)).join(""));
  await sandbox.ok("query", "node", "-v", "0.10", "-sa", "install");
  assert.deepEqual(pinsOf(sandbox).at(-1), ["node/node-0.10.d.ts", old]);
  await sandbox.ok("prune");
  await sandbox.ok("uninstall", "angular-route");
  assert.ok(!sandbox.exists("typings/node/node.d.ts") && !sandbox.exists("typings/angularjs/angular-route.d.ts"));
  assert.match((await sandbox.fails("E_NOT_FOUND", "install", "angulr", "-s")).stderr, /angular/);
});

test("where the branch has today's layout, install and update use the last old files", async () => {
  const sandbox = project({ "tsd.json": tsdJson({ "jquery/jquery.d.ts": first }) });
  await sandbox.ok("install", "angular", "--save");
  await sandbox.ok("update", "jquery", "-so");
  assert.deepEqual(pinsOf(sandbox), [
    ["jquery/jquery.d.ts", second],
    ["angularjs/angular.d.ts", first],
  ]);
  assert.equal(sandbox.read("typings/jquery/jquery.d.ts"), "declare const $: 2;\n");
  assert.match(
    (await project({ "tsd.json": tsdJson({}) }).fails("E_NOT_FOUND", "install", "jquery")).stderr,
    /dtspm migrate/,
  );
});

test("link and rebundle keep tsd.d.ts", async () => {
  const sandbox = onOldBranch({ "jquery/jquery.d.ts": first }).write({
    "package.json": { dependencies: { cool: "1" } },
    "node_modules/cool/package.json": { name: "cool", version: "1.0.0", typescript: { definition: "dist/cool.d.ts" } },
    "node_modules/cool/dist/cool.d.ts": "declare const cool: 1;\n",
    "typings/own/own.d.ts": "",
    "typings/tsd.d.ts": reference("gone/gone.d.ts"),
  });
  for (const command of ["install", "link", "rebundle", "install", "init"]) await sandbox.ok(command);
  const targets = [...sandbox.read("typings/tsd.d.ts").matchAll(/"(.*)"/g)].map(([, path]) => path);
  assert.deepEqual(targets, ["jquery/jquery.d.ts", "../node_modules/cool/dist/cool.d.ts", "own/own.d.ts"]);
  assert.ok(!sandbox.exists("dtspm.json"));
});

test("without a tsd.json the same lines use today's packages", async () => {
  const sandbox = project({});
  hosts.requests.length = 0;
  registry.requests.length = 0;
  const names = async (...args) =>
    (await sandbox.okJson("query", ...args)).results.map(({ name, version }) => `${name}@${version}`);
  assert.ok((await names("angularjs/")).some((name) => name.startsWith("angular-route@")));
  assert.match((await names("gruntjs"))[0], /^grunt@/);
  assert.deepEqual(registry.requests, []);
  assert.deepEqual(await names("angular", "-d", "<2017-01-01"), ["angular@1.5.3"]);
  assert.equal((await names("angular", "-v", "all")).length, 3);
  await sandbox.ok("install", "gruntjs", "angularjs/angular-route", "es6-promise", "-ros");
  await sandbox.ok("query", "mocha", "-v", "2", "-sa", "install");
  assert.deepEqual(sandbox.json("dtspm.json"), {
    bundle: "typings/tsd.d.ts",
    typings: { grunt: "^0.4.32", "angular-route": "^1.7.6", mocha: "2.2.48" },
  });
  for (const line of ["reinstall -so", "update -so", "install --save"]) await sandbox.ok(...line.split(" "));
  assert.match(sandbox.read("typings/tsd.d.ts"), /grunt\/index\.d\.ts/);
  assert.deepEqual(hosts.requests, []);
});

test("rate sends the token of TSD_GITHUB_TOKEN or .tsdrc, through the user's proxy alone", async () => {
  const seen = [];
  const answer = (request, response) => {
    seen.push([request.url, request.headers.authorization]);
    return response.end(JSON.stringify({ resources: { core: { limit: 5000, remaining: 4999, reset: 0 } } }));
  };
  const [server, proxy] = await Promise.all([serve(answer), serve(answer)]);
  const env = { DTSPM_GITHUB_URL: server.url };
  const { stdout } = await project({ ".tsdrc": { token: "file" } }, { ...env, TSD_GITHUB_TOKEN: "variable" }).ok(
    "rate",
  );
  assert.match(stdout, /4999 of 5000 requests left with your token/);
  await project({ "../home/.tsdrc": { token: "home", proxy: proxy.url } }, env).ok("rate");
  const cloned = await project({ "../home/.tsdrc": { token: "home" }, ".tsdrc": { proxy: proxy.url } }, env).ok("rate");
  assert.match(cloned.stderr, /\.tsdrc can't set proxy/);
  assert.deepEqual(seen, [
    ["/api/v3/rate_limit", "Bearer variable"],
    [`${server.url}api/v3/rate_limit`, "Bearer home"],
    ["/api/v3/rate_limit", "Bearer home"],
  ]);
  await project({ ".tsdrc": "{ token" }, env).fails("E_OLD_SETTINGS", "rate");
});

test("purge empties the cache", async () => {
  const sandbox = onOldBranch({ "jquery/jquery.d.ts": first });
  await sandbox.ok("install");
  await sandbox.ok("purge");
  sandbox.remove("typings");
  await sandbox.fails("E_OFFLINE", "install", "--cacheMode", "forceLocal");
});
