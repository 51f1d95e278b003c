import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { GitHub } from "../../src/sources/external/git-hosts.ts";
import { gitServer } from "../../src/sources/external/git-server.ts";
import { parseGitLocation } from "../../src/sources/external/repository.ts";
import { Http } from "../../src/sources/http.ts";
import { openSession } from "../../src/support/session.ts";
import { GitHosts } from "../support/git-hosts.ts";
import { Sandbox } from "../support/sandbox.ts";

const GAME = {
  "dist/game.d.ts": 'import { Sprite } from "./parts/sprite";\nexport declare function spawn(): Sprite;\n',
  "dist/parts/sprite.d.ts": 'import { Point } from "../../common";\nexport interface Sprite { at: Point }\n',
  "dist/game.js": "",
  "common/index.d.ts": "export interface Point { x: number }\n",
  "unrelated.d.ts": "export {};\n",
};
const sourcesOf = (box) => Object.values(box.json("dtspm-lock.json").packages).map(({ source }) => source);

async function setUp(options, env = (hosts) => hosts.env) {
  const hosts = await GitHosts.start();
  const commit = hosts.commit("acme/game", GAME, options);
  return { hosts, commit, box: new Sandbox({ "dtspm.json": {} }, { env: env(hosts) }) };
}

for (const [title, prefix, env] of [
  ["GitHub", "github", (hosts) => hosts.env],
  ["Bitbucket Cloud", "bitbucket", (hosts) => hosts.env],
  ["Bitbucket Data Center", "bitbucket", (hosts) => ({ DTSPM_BITBUCKET_URL: hosts.url })],
]) {
  describe(title, { concurrency: 2 }, () => {
    test("a file comes with what it refers to, and its branch stays locked until update", async () => {
      const { hosts, commit, box } = await setUp({}, env);
      box.write({ "main.ts": 'import { spawn } from "game";\nconst x: string = spawn().at.x;\n' });
      await box.ok("install", `${prefix}:acme/game/dist/game.d.ts`);
      assert.deepEqual(sourcesOf(box), [`${prefix}:acme/game/dist/game.d.ts#${commit}`]);
      assert.match((await box.tsc()).join("\n"), /^main.ts\(2,7\): error TS2322[^\n]*$/);

      const next = hosts.commit("acme/game", { "common/index.d.ts": "export interface Point { x: string }\n" });
      const installed = box.snapshot();
      box.remove("typings", "../cache");
      await box.ok("install", "--frozen-lockfile");
      assert.deepEqual(box.snapshot(), installed);

      await box.ok("update", "game");
      assert.deepEqual(sourcesOf(box), [`${prefix}:acme/game/dist/game.d.ts#${next}`]);
      assert.deepEqual(await box.tsc(), []);
    });

    test("folders by tag, by a branch with a slash and by short hash", async () => {
      const { hosts, commit, box } = await setUp({ tag: "v2" }, env);
      const branch = hosts.commit("acme/game", { "dist/extra.d.ts": "export {};" }, { branch: "feature/x" });
      const typings = {
        a: `${prefix}:acme/game/dist#v2`,
        b: `${prefix}:acme/game/dist/#feature/x`,
        c: `${prefix}:acme/game.git#${commit.slice(0, 8)}`,
      };
      await box.write({ "dtspm.json": { typings } }).ok("install");
      const repo = `${prefix}:acme/game`;
      assert.deepEqual(sourcesOf(box), [`${repo}/dist#${commit}`, `${repo}/dist#${branch}`, `${repo}#${commit}`]);
      const declarations = (name) =>
        Object.keys(box.snapshot(`typings/${name}`)).filter((path) => /\.[jt]s$/.test(path));
      assert.deepEqual(declarations("a"), [
        "typings/a/_outside/common/index.d.ts",
        "typings/a/game.d.ts",
        "typings/a/parts/sprite.d.ts",
      ]);
      assert.ok(box.exists("typings/b/extra.d.ts"));
      assert.equal(declarations("c").length, 4);
    });

    test("a missing repository, ref, file or folder is named", async () => {
      const { box } = await setUp({}, env);
      for (const [location, message] of [
        ["acme/nope", /has no repository acme\/nope/],
        ["acme/game#nope", /has no branch, tag or commit "nope" in acme\/game/],
        ["acme/game/nope.d.ts", /has no nope.d.ts in acme\/game at [\da-f]{7}/],
        ["acme/game/nope", /has no nope in acme\/game/],
      ])
        assert.match((await box.fails("E_NOT_FOUND", "install", `x@${prefix}:${location}`)).stderr, message);
    });
  });
}

describe("tokens", { concurrency: 2 }, () => {
  test("open a private repository, and are neither saved nor printed", async () => {
    const { box } = await setUp({ token: "s3cret" });
    const args = ["install", "github:acme/game/dist/game.d.ts", "--verbose"];
    assert.match((await box.fails("E_NOT_FOUND", ...args)).stderr, /private repository.*DTSPM_GITHUB_TOKEN/);
    box.env.GITHUB_ENTERPRISE_TOKEN = "wr0ng";
    const { stderr: refusal } = await box.fails("E_AUTH", ...args);
    assert.match(refusal, /token in GITHUB_ENTERPRISE_TOKEN/);
    box.env.GH_ENTERPRISE_TOKEN = "s3cret\n";
    const { stdout, stderr } = await box.ok(...args);
    assert.doesNotMatch(refusal + stdout + stderr + JSON.stringify(box.snapshot("..")), /s3cret|wr0ng/);
  });

  test("Bitbucket takes user:token, and never gets GitHub's", async () => {
    const { hosts, box } = await setUp({ token: "me@example.com:s3cret" });
    box.env.GITHUB_TOKEN = "other";
    await box.fails("E_NOT_FOUND", "install", "bitbucket:acme/game/dist");
    assert.equal(hosts.requests[0].headers.authorization, undefined);
    box.env.BITBUCKET_TOKEN = "me@example.com:s3cret";
    await box.ok("install", "bitbucket:acme/game/dist");
  });

  test("don't go to a server that only the manifest names", async () => {
    const { hosts, box } = await setUp({ token: "s3cret" }, () => ({ DTSPM_GITHUB_TOKEN: "s3cret" }));
    box.write({ "dtspm.json": { hosts: { github: hosts.url }, typings: { game: "github:acme/game/dist" } } });
    const { stderr } = await box.fails("E_NOT_FOUND", "install");
    assert.ok(stderr.includes(`If you trust that server, set DTSPM_GITHUB_URL=${hosts.url}.`), stderr);
    assert.deepEqual(
      hosts.requests.map(({ headers }) => headers.authorization),
      [undefined],
    );
    box.env.DTSPM_GITHUB_URL = hosts.url;
    await box.ok("install");
  });

  test("don't follow a redirect or a next page to another server", async () => {
    const { hosts, box } = await setUp({});
    const other = await GitHosts.start();
    other.repositories = hosts.repositories;
    hosts.intercept = ({ url }, response) => {
      const location = new URL(url, other.url).href;
      if (url.includes("max_depth")) return response.end(JSON.stringify({ values: [], next: location }));
      return url.includes(".d.ts") && response.writeHead(302, { location }).end();
    };
    box.env.DTSPM_BITBUCKET_TOKEN = "s3cret";
    await box.ok("install", "bitbucket:acme/game/dist");
    const sent = ({ requests }) => [...new Set(requests.map(({ headers }) => headers.authorization))];
    assert.deepEqual([sent(hosts), sent(other)], [["Bearer s3cret"], [undefined]]);
  });
});

describe("limits and the cache", { concurrency: 2 }, () => {
  test("a listing that is too deep for Bitbucket is asked for a level at a time", async () => {
    const { hosts, box } = await setUp({});
    const depthOf = ({ url }) => Number(/max_depth=(\d+)/.exec(url)?.[1] ?? 0);
    let deepest = 0;
    hosts.intercept = (request, response) => depthOf(request) > deepest && response.writeHead(555).end();
    assert.match((await box.fails("E_HTTP", "install", "bitbucket:acme/game/dist")).stderr, /answered 555/);
    assert.deepEqual(hosts.requests.map(depthOf).filter(Boolean), [64, 8, 1]);
    deepest = 1;
    await box.ok("install", "bitbucket:acme/game/dist");
    assert.ok(Object.keys(box.snapshot("typings")).some((path) => path.endsWith("parts/sprite.d.ts")));
  });

  test("a spent quota fails at once and says when to retry", async () => {
    const { hosts, box } = await setUp({});
    hosts.exhaust(1800);
    const { stderr } = await box.fails("E_RATE_LIMIT", "install", "github:acme/game/dist");
    assert.match(stderr, /Try again in 30 minutes, at \d\d:\d\d:\d\d UTC\..*DTSPM_GITHUB_TOKEN/);
    assert.equal(hosts.requests.length, 1);
  });

  test("a short wait is sat out, and a limit without a time says so", async () => {
    const { hosts, box } = await setUp({});
    hosts.intercept = (_request, response) => response.writeHead(429).end();
    assert.match((await box.fails("E_RATE_LIMIT", "install", "bitbucket:acme/game")).stderr, /doesn't say when/);
    hosts.intercept = (_request, response) =>
      hosts.requests.length === 2 && response.writeHead(403, { "retry-after": "0" }).end();
    await box.ok("install", "github:acme/game/dist");
  });

  test("a second project installs offline, and a commit needs no request even online", async () => {
    const { hosts, commit, box } = await setUp({});
    const typings = { a: "github:acme/game/dist#main", b: `github:acme/game/common#${commit}` };
    await box.write({ "dtspm.json": { typings } }).ok("install");
    hosts.requests.length = 0;
    const second = new Sandbox({ "dtspm.json": { typings } }, { env: { ...hosts.env, DTSPM_CACHE_DIR: box.cache } });
    await second.ok("install", "--offline");
    await second.ok("update", "b");
    assert.deepEqual(second.snapshot(), box.snapshot());
    await second.fails("E_OFFLINE", "install", "github:acme/game/common", "--offline");
    assert.deepEqual(hosts.requests, []);
  });

  test("a login page in place of the API, and a reference that leaves the repository", async () => {
    const { hosts, box } = await setUp({});
    hosts.commit("acme/game", { "bad.d.ts": '/// <reference path="../other/x.d.ts" />\n' });
    const { stderr } = await box.fails("E_SOURCE_REFERENCE", "install", "github:acme/game/bad.d.ts");
    assert.match(
      stderr,
      /github:acme\/game\/bad.d.ts:1 refers to "..\/other\/x.d.ts", which is outside the repository/,
    );
    hosts.intercept = (_request, response) => response.end("<html>Sign in</html>");
    await box.fails("E_BAD_RESPONSE", "install", "github:acme/game");
    await box.fails("E_BAD_RESPONSE", "install", "bitbucket:acme/game");
  });

  test("without a token, files come from the host that has no API quota", async () => {
    const { hosts, commit, box } = await setUp({});
    const http = new Http(openSession({ cwd: box.dir, env: box.env }), box.dir);
    for (const env of [hosts.env, { ...hosts.env, GH_ENTERPRISE_TOKEN: "t" }]) {
      const client = new GitHub(http, gitServer("github", env, undefined));
      client.files = `${hosts.url}raw/`;
      assert.equal(String(await client.read("acme/game", commit, "unrelated.d.ts")), "export {};\n");
    }
    http.close();
    assert.deepEqual(
      hosts.requests.map(({ path }) => path),
      [`/raw/acme/game/${commit}/unrelated.d.ts`, "/api/v3/repos/acme/game/contents/unrelated.d.ts"],
    );
  });
});

test("a server is named by its site or its API", () => {
  for (const [host, base, api] of [
    ["github", undefined, "https://api.github.com/"],
    ["github", "https://github.com/", "https://api.github.com/"],
    ["github", "https://git.example", "https://git.example/api/v3/"],
    ["github", "https://git.example/api/v3", "https://git.example/api/v3/"],
    ["github", "https://api.git.example", "https://api.git.example/"],
    ["bitbucket", "https://bitbucket.org", "https://api.bitbucket.org/2.0/"],
    ["bitbucket", "https://git.example/stash/", "https://git.example/stash/rest/api/1.0/"],
    ["bitbucket", "https://git.example/rest/api/latest", "https://git.example/rest/api/latest/"],
  ])
    assert.equal(gitServer(host, {}, base).api.href, api);
  assert.equal(gitServer("github", { TSD_GITHUB_TOKEN: "t" }, undefined).authorization, "Bearer t");
  assert.equal(gitServer("github", { GH_TOKEN: "t" }, "https://github.com.example").authorization, undefined);
  assert.throws(() => gitServer("github", { DTSPM_GITHUB_URL: "git.example" }, undefined), { code: "E_SOURCE" });
});

test("GitHub's tokens don't cross between the public host and an Enterprise server", () => {
  const [server, other] = ["https://git.example", "https://other.example"];
  const tokens = { GITHUB_TOKEN: "github", GH_TOKEN: "gh" };
  for (const [env, token] of [
    [tokens, "github"],
    [{ ...tokens, GITHUB_SERVER_URL: "https://github.com" }, "github"],
    [{ ...tokens, GITHUB_SERVER_URL: server }, undefined],
    [{ GH_ENTERPRISE_TOKEN: "company" }, undefined],
    [{ ...tokens, DTSPM_GITHUB_URL: server }, undefined],
    [{ ...tokens, DTSPM_GITHUB_URL: server, GITHUB_SERVER_URL: other }, undefined],
    [{ ...tokens, DTSPM_GITHUB_URL: server, GITHUB_API_URL: `${server}/api/v3` }, "github"],
    [{ ...tokens, DTSPM_GITHUB_URL: server, GH_ENTERPRISE_TOKEN: "company" }, "company"],
    [{ DTSPM_GITHUB_URL: server, GH_ENTERPRISE_TOKEN: "company", GH_HOST: "other.example" }, undefined],
  ])
    assert.equal(gitServer("github", env, undefined).authorization, token && `Bearer ${token}`, JSON.stringify(env));
});

test("git locations", () => {
  assert.deepEqual(parseGitLocation("github:a/b.js.git/./x\\y.d.ts#v1.0"), {
    host: "github",
    repo: "a/b.js",
    path: "x/y.d.ts",
    ref: "v1.0",
  });
  for (const bad of ["github:", "github:a", "github:a/..", "github:../b", "github:a/b/../c", "github:a/b#../../x"])
    assert.throws(() => parseGitLocation(bad), { code: "E_SOURCE" }, bad);
});
