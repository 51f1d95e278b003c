// What must not reach a server: private names, tokens, and requests for releases that are too new.
import assert from "node:assert/strict";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { fetchCompilers } from "../../src/compiler/fetch.ts";
import { withRemote } from "../../src/sources/connect.ts";
import { openSession } from "../../src/support/session.ts";
import { librariesOf, sessionIn } from "../package-managers/helpers.ts";
import { installedVersions, nodeModules, projectAsking, registryWith, strictConfig } from "../support/projects.ts";
import { serve } from "../support/registry.ts";
import { Sandbox } from "../support/sandbox.ts";
import { runManager } from "../support/tools.ts";

const hostOf = ({ url }) => url.replace("http:", "");

test("a dependency from anywhere but the registry is not looked up there, unless the user asks", async () => {
  const sources = {
    "secret-path": "file:vendor/path",
    "secret-link": "link:../link",
    "secret-tarball": "secret.tgz",
    "secret-url": "http://127.0.0.1:9/a.tgz",
    "secret-git": "team/repo#v1.0.0",
    "@secret/named": "work:^1.0.0",
    "secret-member": "*",
    // The index knows this one.
    config: "file:vendor/config",
  };
  const names = Object.keys(sources);
  const registry = await registryWith("@types/secret-path@1.0.0", "@types/config@1.0.0");
  const sandbox = new Sandbox(
    {
      "package.json": { workspaces: ["member"], dependencies: sources },
      "member/package.json": { name: "secret-member", version: "1.0.0" },
      "tsconfig.json": strictConfig(),
      "a.ts": names.map((name, at) => `export * as n${at} from "${name}";\n`).join(""),
      ...nodeModules(Object.fromEntries(names.map((name) => [name, "1.0.0"]))),
    },
    { registry },
  );
  assert.deepEqual(await installedVersions(sandbox), {});
  for (const args of [["check", "--no-compile"], ["outdated"], ["update"], ["why", "secret-git"]]) {
    assert.doesNotMatch((await sandbox.run(...args)).stderr, /error E_/);
    assert.deepEqual(
      registry.requests.map(({ path }) => path).filter((path) => /secret|config/.test(path)),
      [],
      args[0],
    );
  }
  assert.deepEqual(await installedVersions(sandbox, "install", "secret-path"), { "secret-path": "1.0.0" });
});

test("the target of a redirect gets the token that is set for it, and no other", async () => {
  const target = await registryWith("@types/a@1.0.0");
  const front = await serve(({ url }, response) =>
    response.writeHead(307, { location: target.url + url.slice(1) }).end(),
  );
  const npmrc = `${hostOf(front)}:_authToken=front\n${hostOf(target)}:_authToken=target\n`;
  await projectAsking(front, { a: "1" }, { ".npmrc": npmrc }).ok("install");
  assert.deepEqual([...new Set(target.requests.map(({ headers }) => headers.authorization))], ["Bearer target"]);
});

test("a pnpm project's own proxy doesn't get to read the user's token for a git host", async () => {
  const seen = [];
  const record = ({ url, headers }, response) =>
    seen.push([url, headers.authorization]) && response.writeHead(404).end();
  const [server, proxy] = await Promise.all([serve(record), serve(record)]);
  const sandbox = projectAsking(
    undefined,
    { a: "github:team/a" },
    { "package.json": { packageManager: "pnpm@12.0.0" }, ".npmrc": `proxy=${proxy.url}` },
    { env: { DTSPM_GITHUB_URL: server.url, DTSPM_GITHUB_TOKEN: "mine" } },
  );
  await sandbox.fails("E_NOT_FOUND", "install");
  assert.deepEqual(seen, [[`${server.url}api/v3/repos/team/a/commits/HEAD`, undefined]]);
});

test("a compiler is downloaded only once it is old enough", async () => {
  const fresh = { time: new Date().toISOString() };
  const registry = await registryWith("typescript@5.8.1", ["typescript@5.8.2", fresh], ["typescript@5.9.1", fresh]);
  const sandbox = new Sandbox({ "package.json": {}, ".npmrc": "min-release-age=3" }, { registry });
  const fetched = async (request) =>
    (await fetchCompilers(sessionIn(sandbox), sandbox.dir, [request], [])).map(({ version }) => version);
  assert.deepEqual([await fetched("5"), await fetched("latest")], [["5.8.1"], ["5.8.1"]]);
  await assert.rejects(fetched("5.9"), /typescript 5\.9\.1 is newer than min-release-age in \.npmrc allows/);
  assert.doesNotMatch(registry.requests.map(({ path }) => path).join(), /5\.8\.2|5\.9/);
});

test("the versions in pnpm's lockfile 13 are read, and a later format is warned of", async () => {
  const registry = await registryWith("a@1.0.0", "a@2.0.0", "b@1.0.0");
  const sandbox = new Sandbox(
    {
      "package.json": { dependencies: { a: "1" } },
      "member/package.json": { name: "member", devDependencies: { b: "1.0.0" } },
      "pnpm-workspace.yaml": { packages: ["member"], lockfile: { format: "v13" } },
    },
    { registry },
  );
  assert.equal((await runManager(sandbox, "pnpm12", ["install", "--lockfile-only"])).code, 0);
  assert.match(sandbox.read("pnpm-lock.yaml"), /"13\.0"/);
  const libraries = await librariesOf(sandbox);
  assert.deepEqual([libraries[". a"].version, libraries["member b"].version], ["1.0.0", "1.0.0"]);

  sandbox.remove("pnpm-lock.yaml");
  for (const [file, text] of Object.entries({
    "pnpm-lock.yaml": '{\n\t"lockfileVersion": "14.0",\n}\n',
    "package-lock.json": { lockfileVersion: 9, graph: {} },
    "bun.lock": { lockfileVersion: 9, graph: {} },
    "yarn.lock": { __metadata: { version: 11 } },
  })) {
    const session = sessionIn(sandbox.write({ [file]: text }));
    await librariesOf(sandbox, session);
    assert.ok(
      session.warnings.some(({ code, message }) => code === "W_PACKAGE_LOCK" && message.startsWith(file)),
      file,
    );
    sandbox.remove(file);
  }
});

test("an abort ends a request, a download and the wait before another try", async () => {
  const answers = {
    silent: () => {},
    endless: (response) => response.writeHead(200).write("{"),
    busy: (response) => response.writeHead(503, { "retry-after": "3600" }).end(),
  };
  for (const [name, answer] of Object.entries(answers)) {
    const controller = new AbortController();
    const server = await serve((_request, response) => {
      answer(response);
      setTimeout(() => controller.abort(new Error(name)), 100);
    });
    // Left alone, each would outlast the test.
    const env = { npm_config_fetch_timeout: "3600000", npm_config_fetch_retry_maxtimeout: "3600000" };
    const sandbox = new Sandbox({}, { registry: server, env });
    const session = openSession({ cwd: sandbox.dir, env: sandbox.env, signal: controller.signal });
    const asking = withRemote(session, sandbox.dir, ({ registry }) => registry.document("a"));
    await assert.rejects(asking, (error) => error === controller.signal.reason);
  }
});

test("an answer that unzips past its limit is refused, and not asked for again", async () => {
  let requests = 0;
  const body = gzipSync(Buffer.alloc(4_000_000));
  const server = await serve(
    (_request, response) => ++requests && response.writeHead(200, { "content-encoding": "gzip" }).end(body),
  );
  const sandbox = new Sandbox({}, { registry: server });
  const request = {
    url: new URL(server.url),
    subject: "a",
    maxBytes: 1_000_000,
    headers: { "accept-encoding": "gzip" },
    read() {},
  };
  await assert.rejects(
    withRemote(sessionIn(sandbox), sandbox.dir, ({ http }) => http.get(request)),
    { code: "E_LIMIT" },
  );
  assert.equal(requests, 1);
});

test("an answer without a body may still be labelled as gzip", async () => {
  const server = await serve((_request, response) => response.writeHead(404, { "content-encoding": "gzip" }).end());
  const sandbox = new Sandbox({}, { registry: server });
  assert.equal(await withRemote(sessionIn(sandbox), sandbox.dir, ({ registry }) => registry.document("a")), undefined);
});
