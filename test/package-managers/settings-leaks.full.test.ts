// dtspm sends no name and no credential to a server that the real package manager didn't send it to.
// `SEED=n` and `RUNS=n` vary the combinations of settings.
import assert from "node:assert/strict";
import { describe, test } from "node:test";
import fc from "fast-check";
import { withRemote } from "../../src/sources/connect.ts";
import { serve } from "../support/registry.ts";
import { Sandbox } from "../support/sandbox.ts";
import { EVERY_MANAGER_RELEASE, runManager, toolOf } from "../support/tools.ts";
import { sessionIn } from "./helpers.ts";
import { anySettings, FLOOR, SERVERS, VERSIONS, writeSettings } from "./settings-places.ts";

const NAMES = ["lib", "@types/lib", "@corp/sdk"];

/** Registries that have one release of everything, and a proxy that refuses all that is meant for another host. */
async function startServers() {
  const seen = new Set();
  const record = (at) => (request, response) => {
    const name = decodeURIComponent(request.url).replace(/^\/+(?:npm\/+)?/, "");
    if (!NAMES.includes(name)) return response.writeHead(404).end("{}");
    seen.add(`${name} to server ${at}`);
    const { authorization } = request.headers;
    if (authorization) seen.add(`${name} to server ${at} with ${authorization}`);
    // A manager gives up at its first failure, so none may come before it has asked for every name.
    const dist = { tarball: `http://${request.headers.host}/none.tgz`, shasum: "0".repeat(40) };
    const versions = { "1.0.0": { name, version: "1.0.0", dist } };
    const document = { name, "dist-tags": { latest: "1.0.0" }, versions, time: { "1.0.0": "2020-01-01T00:00:00Z" } };
    return response.writeHead(200, { "content-type": "application/json" }).end(JSON.stringify(document));
  };
  const servers = await Promise.all(Array.from({ length: SERVERS }, (_, at) => serve(record(at))));
  const proxy = await serve((_request, response) => response.writeHead(404).end());
  proxy.server.on("connect", (_request, socket) => socket.on("error", () => {}).end("HTTP/1.1 404 Not Found\r\n\r\n"));
  const take = () => {
    const taken = [...seen].sort();
    seen.clear();
    return taken;
  };
  return { urls: servers.map(({ url }, at) => (at === 1 ? `${url}npm/` : url)), proxy: proxy.url, take };
}

const NO_REGISTRY = { pnpm_config_registry: undefined, YARN_REGISTRY: undefined, YARN_NPM_REGISTRY_SERVER: undefined };
const RESOLVE_ONLY = {
  npm: ["install", "--package-lock-only"],
  pnpm: ["install", "--lockfile-only"],
  yarn: ["install"],
  bun: ["install", "--lockfile-only"],
};

describe("names and credentials go where the package manager sends them", { concurrency: 2 }, () => {
  for (const name of EVERY_MANAGER_RELEASE) {
    test(name, async () => {
      const { urls, proxy, take } = await startServers();
      const runs = { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 6) };
      const faults = [];
      let credentials = 0;
      for (const settings of fc.sample(anySettings(name), runs)) {
        const { files, env } = writeSettings([...settings, FLOOR[name]], urls);
        const dependencies = Object.fromEntries(NAMES.map((id) => [id, "1"]));
        const sandbox = new Sandbox({ "package.json": { packageManager: VERSIONS[name], dependencies }, ...files });
        Object.assign(sandbox.env, {
          npm_config_registry: undefined,
          npm_config_fetch_retries: "0",
          XDG_CONFIG_HOME: sandbox.path("../config"),
          PREFIX: sandbox.path("../prefix"),
          npm_config_globalconfig: sandbox.path("../prefix/etc/npmrc"),
          HTTPS_PROXY: proxy,
          YARN_HTTPS_PROXY: name === "yarn4" ? proxy : undefined,
          NO_PROXY: "127.0.0.1",
          ...Object.fromEntries(Object.entries(env).map(([key, value]) => [key, value.replace(/^~/, sandbox.home)])),
        });
        // The versions in package.json are there for dtspm: the managers are not to fetch themselves.
        const stayPut = { npm_config_manage_package_manager_versions: "false", pnpm_config_pm_on_fail: "ignore" };
        const { stdout, stderr } = await runManager(sandbox, name, RESOLVE_ONLY[toolOf(name)], {
          env: { ...stayPut, ...NO_REGISTRY, ...sandbox.env },
        });
        const real = take();
        await withRemote(sessionIn(sandbox), sandbox.dir, ({ registry }) =>
          Promise.allSettled(NAMES.map((id) => registry.document(id))),
        );
        const ours = take();
        credentials += ours.filter((line) => line.includes(" with ")).length;
        const leaked = ours.filter((line) => !real.includes(line));
        // Yarn 1 lets a user's token without a host follow any registry. dtspm doesn't go along with that.
        const missed =
          name === "yarn1" && real.some((line) => line.includes("bare"))
            ? []
            : real.filter((line) => !ours.includes(line));
        if (leaked.length + missed.length > 0)
          faults.push({ leaked, missed, files, env, output: real.length > 0 ? undefined : stdout + stderr });
      }
      assert.deepEqual(faults, []);
      assert.ok(credentials > 0, "No combination had a credential that is sent.");
    });
  }
});
