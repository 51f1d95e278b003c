import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { findHits, search } from "../../src/features/lookup/search.ts";
import { TypingsIndex } from "../../src/project/index/index.ts";
import { Registry } from "../support/registry.ts";
import { Sandbox } from "../support/sandbox.ts";

const index = new TypingsIndex();
const names = (query) => findHits(query, index).map(({ name }) => name);

test("the exact name comes first, then the others by popularity, without a request or a project", async () => {
  const registry = await Registry.start();
  const sandbox = new Sandbox({}, { registry });
  const { results, total } = await sandbox.okJson("search", "cookie-session");
  assert.deepEqual(Object.keys(results[0]), ["name", "package", "latest", "monthlyDownloads", "stub", "match"]);
  assert.equal(results[0].package, "@types/cookie-session");
  assert.equal(total, results.length);

  const [first, ...rest] = (await sandbox.okJson("search", "router")).results;
  const downloads = (first.match === "exact" ? rest : [first, ...rest]).map((hit) => hit.monthlyDownloads);
  assert.deepEqual(
    downloads,
    downloads.toSorted((a, b) => b - a),
  );
  assert.deepEqual([registry.requests, sandbox.snapshot()], [[], {}]);
});

test("a name is found however it is spelt", () => {
  const expected = {
    d3: "d3",
    React: "react",
    "@types/babel__core": "@babel/core",
    babel__core: "@babel/core",
    "babel core": "@babel/core",
    "react router": "react-router",
    "lodash debounce": "lodash.debounce",
    angularjs: "angular",
    gas: "google-apps-script",
    "node:fs": "node",
    lodahs: "lodash",
    exprses: "express",
    jqeury: "jquery",
    reactdom: "react-dom",
    "raect router dom": "react-router-dom",
  };
  assert.deepEqual(Object.fromEntries(Object.keys(expected).map((query) => [query, names(query)[0]])), expected);
});

test("globs match whole names, and words match in any order", () => {
  assert.ok(names("react-*").length > 100 && names("react-*").every((name) => name.startsWith("react-")));
  assert.ok(names("@babel/*").includes("@babel/traverse"));
  assert.deepEqual(names("d3-sca?e"), ["d3-scale"]);
  assert.equal(names("session express")[0], "express-session");
  assert.deepEqual(names("(.+)[x"), []);
});

test("an exact match brings no typos along", () => {
  assert.ok(names("react").every((name) => name.includes("react") || Object.values(index.aliases()).includes(name)));
});

test("any listed name finds itself among the exact matches, and nothing is found twice", () => {
  const listed = index.entries().map(({ name }) => name);
  const property = fc.property(fc.constantFrom(...listed), (name) => {
    const hits = findHits(name, index);
    assert.equal(hits.find((hit) => hit.name === name)?.match, "exact");
    assert.equal(new Set(hits.map((hit) => hit.name)).size, hits.length);
  });
  fc.assert(property, { seed: 1, numRuns: 40 });
});

test("the table marks stubs, aliases and typos, and says what it left out", async () => {
  const sandbox = new Sandbox();
  assert.match(
    (await sandbox.ok("search", "uuid")).stdout,
    /^Name +Latest +Monthly\nuuid +\S+ +\d+M +stub: the library ships/,
  );
  assert.match((await sandbox.ok("search", "gas")).stdout, /\ngoogle-apps-script .* for gas\n/);
  assert.match(
    (await sandbox.ok("search", "lodahs", "--limit", "1")).stdout,
    /^No name contains "lodahs"[^$]*\nlodash .*\n\n\d+ more/,
  );
  assert.match((await sandbox.ok("search", "qqqzzzqqq")).stdout, /^No typing matches "qqqzzzqqq"/);
  assert.deepEqual(await sandbox.okJson("search", "qqqzzzqqq"), { results: [], total: 0 });
});

test("the manifest's aliases are searched, and a broken manifest only warns", async () => {
  const sandbox = new Sandbox({ "dtspm.json": { aliases: { "our-fork": "lodash" } } });
  const [hit] = (await sandbox.okJson("search", "our-fork")).results;
  assert.deepEqual([hit.name, hit.alias], ["lodash", "our-fork"]);
  sandbox.write({ "dtspm.json": "{ oops" });
  const { stdout, stderr } = await sandbox.ok("search", "lodash");
  assert.match(stdout, /\nlodash /);
  assert.match(stderr, /dtspm\.json.*W_INDEX/);
});

test("wrong usage is refused", async () => {
  const sandbox = new Sandbox();
  await sandbox.fails("E_USAGE", "search");
  await sandbox.fails("E_USAGE", "search", "react", "--limit", "many");
  await assert.rejects(search({ query: "react", limit: 0, cwd: sandbox.dir, env: sandbox.env }), { code: "E_USAGE" });
});
