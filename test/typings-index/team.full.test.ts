import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { parseLayer } from "../../src/project/index/layer.ts";
import { seal, unseal } from "../../src/sources/index/saved.ts";
import { project } from "../lookup/world.ts";
import { Registry, serve } from "../support/registry.ts";

const registry = await Registry.start();
for (const id of ["kiln@1.0.0", "kiln@2.0.0", "oven@1.0.0"]) registry.publish(`@types/${id}`);
registry.publish("types-registry@1.0.0", { files: { "index.json": '{"entries":{"kiln":{"latest":"2.0.0"}}}' } });

const TEAM = { packages: { kiln: { latest: "2.0.0", monthlyDownloads: 5 } }, aliases: { "our-kiln": "kiln" } };
const installed = async (sandbox, ...args) =>
  (await sandbox.okJson("install", ...args)).typings
    .filter(({ aliasOf }) => !aliasOf)
    .map((typing) => `${typing.package}@${typing.version}`);

async function teamServer() {
  const team = { body: JSON.stringify(TEAM), status: 200, requests: [] };
  const { url } = await serve(({ headers }, response) => {
    team.requests.push(headers);
    const etag = `"${Buffer.from(team.body).toString("base64")}"`;
    if (team.status === 200 && headers["if-none-match"] === etag) return response.writeHead(304).end();
    return response.writeHead(team.status, { etag }).end(team.body);
  });
  return Object.assign(team, { url: `${url}team.json` });
}

const withIndex = (index, files = {}) =>
  project(registry, { "our-kiln": "1.0.0" }, { "dtspm.json": { index }, ...files });

function age({ cache }) {
  const folder = join(cache, "dtspm-v1/index");
  for (const file of fs.readdirSync(folder).map((name) => join(folder, name))) {
    fs.writeFileSync(file, seal({ ...unseal(fs.readFileSync(file)), fetched: Date.now() - 25 * 3600 * 1000 }));
  }
}

test("a file's aliases and corrections steer install, and an edit to it is noticed", async () => {
  const sandbox = withIndex("./config/team.json", { "config/team.json": TEAM });
  assert.deepEqual(await installed(sandbox), ["@types/kiln@1.0.0"]);
  assert.equal((await sandbox.okJson("search", "our-kiln")).results[0].monthlyDownloads, 5);
  sandbox.write({
    "config/team.json": { ...TEAM, corrections: { "@types/kiln": { use: "2", why: "we patched it" } } },
  });
  assert.match((await sandbox.ok("update")).stdout, /1\.0\.0 -> 2\.0\.0 +matches our-kiln 1\.0\.0 \(we patched it\)/);
  await sandbox.ok("install");
  sandbox.write({ "config/team.json": { aliases: { "our-kiln": "oven" } } });
  assert.deepEqual(await installed(sandbox), ["@types/oven@1.0.0"]);
});

test("a file as people save it means the same", async () => {
  const saved = `\uFEFF// ours\r\n${JSON.stringify(TEAM, null, "\t").replace(/\n}$/, ",\n}").replaceAll("\n", "\r\n")}`;
  for (const encoding of ["utf8", "utf16le"]) {
    const sandbox = withIndex("équipe dir\\team.json", { "équipe dir/team.json": Buffer.from(saved, encoding) });
    assert.deepEqual((await sandbox.okJson("index")).team.counts, { packages: 1, aliases: 1, corrections: 0 });
  }
});

test("mistakes are named with their line", async () => {
  assert.match(
    (await withIndex("nowhere.json").fails("E_INDEX", "install")).stderr,
    /dtspm\.json:2: "index" names nowhere\.json/,
  );
  const { stderr } = await withIndex("team.json", { "team.json": { alias: {} } }).fails("E_INDEX", "install");
  assert.match(stderr, /team\.json:2: "alias" is not part of an index\.\n {2}Did you mean "aliases"/);
  for (const [layer, message] of [
    [[], /must hold a JSON object/],
    [{ indexVersion: 2, future: true }, /has format 2/],
    [{ aliases: { a: "../b" } }, /"aliases.a" must be a library's name/],
    [{ packages: { "a b": {} } }, /"packages.a b" must be a library's name/],
    [{ packages: { a: { stub: "yes" } } }, /"packages.a.stub" must be true or false/],
    [{ corrections: { a: { use: 4.1, why: "x" } } }, /must be a version range in quotes/],
    [{ corrections: { a: { use: "4" } } }, /needs "use" or "never", and "why"/],
  ]) {
    assert.throws(() => parseLayer(JSON.stringify(layer), "team.json"), { code: "E_INDEX", message });
  }
});

test("a URL is fetched once: later installs, online or off, make no request", async () => {
  const team = await teamServer();
  const sandbox = withIndex(team.url.replace("//", "//me:p%40ss@"));
  assert.match((await sandbox.ok("search", "kiln")).stderr, /not in the cache.*W_INDEX/);
  assert.deepEqual(await installed(sandbox), ["@types/kiln@1.0.0"]);
  assert.deepEqual(
    team.requests.map(({ authorization }) => authorization),
    [`Basic ${btoa("me:p@ss")}`],
  );

  const requests = registry.requests.length;
  for (const args of [[], ["--frozen-lockfile"], ["--offline"]]) {
    assert.deepEqual(await installed(sandbox, ...args), ["@types/kiln@1.0.0"]);
    sandbox.remove("typings");
  }
  assert.equal((await sandbox.okJson("search", "our-kiln")).results[0].name, "kiln");
  assert.deepEqual([team.requests.length, registry.requests.length], [1, requests]);

  await sandbox.ok("install");
  team.body = JSON.stringify({ aliases: { "our-kiln": "oven" } });
  await sandbox.ok("index", "update");
  assert.deepEqual(await installed(sandbox), ["@types/oven@1.0.0"]);
});

test("a day-old copy is revalidated, and serves when the server doesn't", async () => {
  const team = await teamServer();
  const sandbox = withIndex(team.url, { ".npmrc": `${team.url.slice(5, -"team.json".length)}:_authToken=token\n` });
  await sandbox.ok("install");
  age(sandbox);
  assert.equal((await sandbox.ok("install", "--offline")).stderr, "");
  team.status = 403;
  assert.match((await sandbox.ok("install", "--frozen-lockfile")).stderr, /cached copy is used.*403.*W_INDEX/);
  team.status = 200;
  assert.equal((await sandbox.ok("install", "--frozen-lockfile")).stderr, "");
  assert.deepEqual(
    team.requests.map((headers) => [headers.authorization, "if-none-match" in headers]),
    [
      ["Bearer token", false],
      ["Bearer token", true],
      ["Bearer token", true],
    ],
  );
});

test("without a copy, a server's failure fails the install", async () => {
  const team = await teamServer();
  const sandbox = withIndex(team.url);
  for (const [code, status, body] of [
    ["E_HTTP", 404, ""],
    ["E_AUTH", 401, ""],
    ["E_BAD_RESPONSE", 200, "<!doctype html>"],
    ["E_BAD_RESPONSE", 200, ""],
    ["E_INDEX", 200, '{"aliases": 1}'],
  ]) {
    Object.assign(team, { status, body });
    await sandbox.fails(code, "install");
  }
});
