import assert from "node:assert/strict";
import fs from "node:fs";
import { describe, test } from "node:test";
import { gzipSync } from "node:zlib";
import { withRemote } from "../../src/sources/connect.ts";
import { openSession } from "../../src/support/session.ts";
import { installedVersions, projectAsking, projectWith, registryWith } from "../support/projects.ts";
import { serve } from "../support/registry.ts";
import { Sandbox } from "../support/sandbox.ts";

const SECRET = "s3cr3t-value";
const hostOf = (server) => `//127.0.0.1:${server.port}`;
const basic = (text) => `Basic ${Buffer.from(text).toString("base64")}`;
const withoutRegistry = { env: { npm_config_registry: undefined } };

describe("configuration", () => {
  test("flags come before the environment, the project's file, the user's and the global one", async () => {
    const servers = await Promise.all([1, 2, 3, 4, 5].map((minor) => registryWith(`@types/a@1.${minor}.0`)));
    for (let strongest = 0; strongest < 5; strongest++) {
      const setting = (rank) => (rank >= strongest ? `registry=${servers[rank].url}\n` : "");
      const files = { ".npmrc": setting(2), "../home/.npmrc": setting(3), "../home/global-npmrc": setting(4) };
      const env = { npm_config_registry: undefined, ...(strongest <= 1 && { NPM_CONFIG_Registry: servers[1].url }) };
      const flags = strongest === 0 ? ["--registry", servers[0].url] : [];
      assert.deepEqual(
        await installedVersions(projectAsking(undefined, { a: "*" }, files, { env }), "install", ...flags),
        { a: `1.${strongest + 1}.0` },
      );
    }
  });

  test("@types:registry may have a path, variables expand, and the longest credential key wins", async () => {
    const registry = await registryWith("@types/a@1.0.0");
    registry.intercept = (request, response) =>
      registry.answer(request, response, decodeURIComponent(request.url).replace("/deep/npm", "")) || true;
    registry.documents.get("@types/a").versions["1.0.0"].dist.tarball = "http://127.0.0.1:9/@types/a/-/a-1.0.0.tgz";
    const npmrc = `@types:registry=\${BASE}deep/npm\n${hostOf(registry)}/:_authToken=wrong\n${hostOf(registry)}/deep/:_authToken=\${TOKEN}\n${hostOf(registry)}/deep/np:_authToken=wrong\n`;
    await projectAsking(undefined, { a: "*" }, { ".npmrc": npmrc }, { env: { BASE: registry.url, TOKEN: SECRET } }).ok(
      "install",
    );
    assert.deepEqual(
      registry.requests.map(({ url, headers }) => [url, headers.authorization]),
      [
        ["/deep/npm/@types%2fa", `Bearer ${SECRET}`],
        ["/deep/npm/@types/a/-/a-1.0.0.tgz", `Bearer ${SECRET}`],
      ],
    );
  });

  test("_auth, a name with a password, and credentials in the URL", async () => {
    const encoded = (text) => Buffer.from(text).toString("base64");
    for (const npmrc of [
      (host) => `registry=http:${host}\n${host}/:_auth=${encoded("me:p@ss")}\n${host}/:username=other`,
      (host) => `registry=http:${host}\n${host}/:username=me\n${host}/:_password=${encoded("p@ss")}`,
      (host) => `registry=http://me:p%40ss@${host.slice(2)}/`,
    ]) {
      const registry = await registryWith("@types/a@1.0.0");
      await projectAsking(undefined, { a: "*" }, { ".npmrc": npmrc(hostOf(registry)) }, withoutRegistry).ok("install");
      assert.deepEqual(
        registry.requests.map(({ headers }) => headers.authorization),
        [basic("me:p@ss"), basic("me:p@ss")],
      );
    }
  });

  test("the names of a privately hosted scope go to no other registry", async () => {
    const [open, corporate] = [await registryWith(), await registryWith("@corp/secret@1.0.0")];
    const project = projectWith(
      open,
      {},
      { ".npmrc": `@corp:registry=${corporate.url}` },
      { dependencies: { "@corp/secret": "1" } },
    );
    assert.match((await project.ok("install")).stdout, /1 library has no types/);
    assert.deepEqual(open.requests, []);
  });

  test("a registry that is no URL names the setting", async () => {
    const project = projectAsking(undefined, { a: "*" }, { ".npmrc": `@types:registry=\${UNSET}` });
    assert.match(
      (await project.fails("E_NPM_CONFIG", "install")).stderr,
      /@types:registry.*\.npmrc.*\n.*variable UNSET/,
    );
  });
});

describe("documents and tarballs", () => {
  test("a document is revalidated by its ETag, and may come gzipped", async () => {
    const registry = await registryWith("@types/a@1.0.0");
    const project = projectAsking(registry, { a: "1" });
    await project.ok("install");
    assert.match((await project.ok("update", "--verbose")).stderr, /GET .*@types%2fa 304/);
    registry.publish("@types/a@1.0.1").intercept = (request, response) =>
      !request.url.endsWith(".tgz") &&
      response
        .writeHead(200, { "content-encoding": "gzip" })
        .end(gzipSync(JSON.stringify(registry.documents.get("@types/a"))));
    assert.deepEqual(await installedVersions(project, "update"), { a: "1.0.1" });
  });

  test("an old release is verified by SHA-1 and locked by sha512", async () => {
    const registry = await registryWith(
      ["@types/a@1.0.0", { dist: { integrity: undefined } }],
      ["@types/b@1.0.0", { dist: { integrity: undefined, shasum: "0".repeat(40) } }],
    );
    const project = projectAsking(registry, { a: "*" });
    await project.ok("install");
    assert.match(project.json("dtspm-lock.json").packages["@types/a@1.0.0"].integrity, /^sha512-/);
    await project.fails("E_INTEGRITY", "install", "b");
  });

  test("a lockfile works on a server with another layout of tarball addresses", async () => {
    const registry = await registryWith("@types/a@1.0.0");
    const odd = "/@types/a/-/@types/a-1.0.0.tgz";
    registry.tarballs = new Map([[odd, ...registry.tarballs.values()]]);
    registry.documents.get("@types/a").versions["1.0.0"].dist.tarball = new URL(odd, registry.url).href;
    const project = projectAsking(registry, { a: "*" });
    await project.ok("install");
    project.remove("typings");
    fs.rmSync(project.cache, { recursive: true });
    assert.deepEqual(await installedVersions(project, "install", "--frozen-lockfile"), { a: "1.0.0" });
  });

  test("the listed address of a tarball is tried however the guessed one fails", async () => {
    const registry = await registryWith("@types/a@1.0.0");
    const { dist } = registry.documents.get("@types/a").versions["1.0.0"];
    registry.tarballs = new Map([["/files/1", ...registry.tarballs.values()]]);
    dist.tarball = `${registry.url}files/1`;
    const request = { package: "@types/a", version: "1.0.0", integrity: dist.integrity, locked: true };
    const download = () => {
      const { dir, env } = new Sandbox({ ".npmrc": "fetch-retries=0" }, { registry });
      return withRemote(openSession({ cwd: dir, env }), dir, (remote) => remote.registry.tarball(request));
    };
    for (const refuse of [
      (response) => response.writeHead(500).end(),
      (response) => response.writeHead(403).end(),
      (response) => response.writeHead(302, { location: "again.tgz" }).end(),
      (response) => response.end("<html>Log in</html>"),
      (response) => response.destroy(),
    ]) {
      registry.intercept = ({ url }, response) => url.endsWith(".tgz") && refuse(response);
      assert.equal((await download()).integrity, dist.integrity);
    }
    registry.tarballs.set("/files/1", Buffer.from("altered"));
    await assert.rejects(download, { code: "E_INTEGRITY" });
  });

  test("a document without versions means no types", async () => {
    const registry = await registryWith();
    registry.documents.set("@types/a", { name: "@types/a", time: { unpublished: {} } });
    assert.match((await projectWith(registry, { a: "1.0.0" }).ok("install")).stdout, /1 library has no types/);
  });
});

describe("a misbehaving server", () => {
  const faults = {
    408: ["E_HTTP", (response) => response.writeHead(408).end()],
    "429 with Retry-After": ["E_HTTP", (response) => response.writeHead(429, { "retry-after": "86400" }).end()],
    503: ["E_HTTP", (response) => response.writeHead(503).end()],
    "a 304 that was not asked for": ["E_(BAD_RESPONSE|HTTP)", (response) => response.writeHead(304).end()],
    "a reset": ["E_NETWORK", (response) => response.socket.resetAndDestroy()],
    "a stall before the headers": ["E_NETWORK", () => {}],
    "a stall in the body": ["E_NETWORK", (response) => response.writeHead(200, { "content-length": 500 }).write("{")],
    "a short body": [
      "E_NETWORK",
      (response) => response.writeHead(200, { "content-length": 500 }).write("{", () => response.socket.end()),
    ],
    HTML: ["E_(BAD_RESPONSE|INTEGRITY)", (response) => response.end("<html>Please log in</html>")],
  };
  const env = { npm_config_fetch_retry_maxtimeout: "20", npm_config_fetch_retries: "1" };
  for (const [name, [code, misbehave]] of Object.entries(faults)) {
    test(`${name} is tried again, and never means that no types exist`, async () => {
      const registry = await registryWith("@types/a@1.0.0");
      const project = projectWith(registry, { a: "1.0.0" });
      Object.assign(project.env, env, name.includes("stall") && { npm_config_fetch_timeout: "1500" });
      let hurts = () => true;
      registry.intercept = (request, response) => hurts(request.url) && (misbehave(response) || true);
      await project.fails(code, "install");
      assert.equal(registry.requests.length, 2);

      const seen = new Set();
      hurts = (url) => !seen.has(url) && seen.add(url) && !(name.includes("304") && url.endsWith(".tgz"));
      assert.deepEqual(await installedVersions(project), { a: "1.0.0" });
    });
  }

  test("Retry-After sets the wait", async () => {
    const registry = await registryWith("@types/a@1.0.0");
    registry.intercept = (_request, response) =>
      registry.requests.length === 1 && response.writeHead(429, { "retry-after": "1" }).end();
    assert.match(
      (await projectAsking(registry, { a: "*" }).ok("install", "--verbose")).stderr,
      /answered 429.* Trying again in 1\.0 s/,
    );
  });

  for (const status of [401, 403]) {
    test(`${status} is an error that shows no credential`, async () => {
      const registry = await registryWith("@types/a@1.0.0");
      registry.intercept = (request, response) =>
        response.writeHead(status).end(`bad ${request.headers.authorization}`);
      const project = projectWith(
        registry,
        { a: "1.0.0" },
        { "../home/.npmrc": `${hostOf(registry)}/:_authToken=${SECRET}` },
      );
      const { stdout, stderr } = await project.fails(
        "E_AUTH",
        "install",
        "--verbose",
        "--json",
        "--registry",
        registry.url.replace("//", `//me:${SECRET}@`),
      );
      assert.ok(!(stdout + stderr).includes(SECRET));
      assert.equal(registry.requests.length, 1);
    });
  }

  test("a redirect loop ends", async () => {
    const registry = await registryWith();
    registry.intercept = (request, response) => response.writeHead(302, { location: request.url }).end();
    await projectAsking(registry, { a: "*" }).fails("E_REDIRECT", "install");
  });

  test("credentials follow a redirect within the origin, never to another, and are written nowhere", async () => {
    const registry = await registryWith("@types/a@1.0.0");
    const elsewhere = [];
    const mirror = await serve((request, response) => {
      elsewhere.push(request.headers.authorization);
      registry.answer(request, response, decodeURIComponent(request.url.split("?")[0]));
    });
    registry.intercept = ({ url }, response) => {
      const location = url.startsWith("/moved") ? `${mirror.url}${url.slice(7)}?signature=${SECRET}` : `/moved${url}`;
      return response.writeHead(307, { location }).end();
    };
    const project = projectAsking(
      registry,
      { a: "*" },
      {},
      { env: { [`npm_config_${hostOf(registry)}/:_authToken`]: SECRET } },
    );
    const { stdout, stderr } = await project.ok("install", "--verbose");
    assert.deepEqual(
      registry.requests.map(({ headers }) => headers.authorization),
      Array(4).fill(`Bearer ${SECRET}`),
    );
    assert.deepEqual(elsewhere, [undefined, undefined]);
    assert.ok(!JSON.stringify([stdout, stderr, project.snapshot("..")]).includes(SECRET));
  });
});
