import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import fc from "fast-check";
import { maskAddress } from "../../src/support/mask-secrets.ts";
import { Sandbox } from "../support/sandbox.ts";

async function settingsOf(sandbox, ...args) {
  const { settings } = await sandbox.okJson("settings", ...args);
  return Object.fromEntries(
    settings.map(({ key, value, source, overriddenBy }) => [
      key,
      [value, source, ...(overriddenBy ? [overriddenBy] : [])],
    ]),
  );
}

function assertHas(settings, expected) {
  assert.deepEqual(Object.fromEntries(Object.keys(expected).map((key) => [key, settings[key]])), expected);
}

test("each setting comes with its source", async () => {
  const sandbox = new Sandbox({
    "package.json": { engines: { node: ">=18" }, devDependencies: { typescript: "5.4.2" } },
    "dtspm.json": { path: "vendor/types", ignore: ["left-pad"], aliases: { fork: "lodash" } },
    ".npmrc": "@types:registry=http://127.0.0.1:9/types/\nfetch-retries=1\n",
  });
  writeFileSync(join(sandbox.home, ".npmrc"), "fetch-retries=7\nstrict-ssl=false\n");
  assertHas(await settingsOf(sandbox), {
    path: ["vendor/types", "dtspm.json"],
    bundle: ["vendor/types/index.d.ts", "default"],
    wiring: ["paths", "default"],
    ignore: [["left-pad"], "dtspm.json"],
    aliases: [["fork -> lodash"], "dtspm.json"],
    cache: [sandbox.cache, "DTSPM_CACHE_DIR"],
    node: [18, "engines.node >=18"],
    typescript: ["5.4.2", "package.json"],
    registry: ["http://127.0.0.1:9/", "npm_config_registry"],
    "@types:registry": ["http://127.0.0.1:9/types/", ".npmrc"],
    "fetch-retries": [1, ".npmrc"],
    "strict-ssl": [false, join(sandbox.home, ".npmrc")],
    "fetch-timeout": [30000, "default"],
  });
  assertHas(await settingsOf(sandbox, "--registry", "http://127.0.0.1:9/other/"), {
    registry: ["http://127.0.0.1:9/other/", "--registry"],
  });
  assert.match((await sandbox.ok("settings")).stdout, /\ndtspm\n {2}path +vendor\/types +dtspm\.json\n/);
});

test("a setting that another overrules says so", async () => {
  const env = {
    HTTPS_PROXY: "http://127.0.0.1:9",
    GH_ENTERPRISE_TOKEN: "one",
    GH_TOKEN: "two",
    BITBUCKET_TOKEN: "three",
  };
  const hosts = { github: "http://127.0.0.1:9/a", bitbucket: "http://127.0.0.1:9/b" };
  const sandbox = new Sandbox(
    { ".npmrc": "https-proxy=http://127.0.0.1:7\n", "dtspm.json": { hosts } },
    { env: { ...env, DTSPM_GITHUB_URL: "http://127.0.0.1:9/c" } },
  );
  assertHas(await settingsOf(sandbox), {
    HTTPS_PROXY: ["http://127.0.0.1:9", "environment", "https-proxy"],
    "hosts.github": [hosts.github, "dtspm.json", "DTSPM_GITHUB_URL"],
    GH_ENTERPRISE_TOKEN: ["***", "environment"],
    GH_TOKEN: ["***", "environment", "GH_ENTERPRISE_TOKEN"],
    BITBUCKET_TOKEN: ["***", "environment", "hosts.bitbucket"],
  });
});

test("no secret is shown, in any form of output", async () => {
  const npmrc = [
    "@a:registry=http://me:SECRET@127.0.0.1:9/",
    "@b:registry=http://127.0.0.1:9/npm_SECRETSECRETSECRET00/",
    "//127.0.0.1:9/:_authToken=$" + "{NPM_TOKEN}",
    "//127.0.0.1:9/x/:_auth=SECRET",
    "//127.0.0.1:9/y/:username=SECRET",
    "//127.0.0.1:9/y/:_password=SECRET",
    "proxy=http://me:SECRET@127.0.0.1:9",
  ];
  const tokens = [
    "NPM_TOKEN",
    "DTSPM_GITHUB_TOKEN",
    "GITHUB_TOKEN",
    "GH_TOKEN",
    "TSD_GITHUB_TOKEN",
    "DTSPM_BITBUCKET_TOKEN",
  ];
  const env = {
    ...Object.fromEntries(tokens.map((name) => [name, "SECRET"])),
    "npm_config_//127.0.0.1:9/z/:_authToken": "SECRET",
    HTTP_PROXY: "me:SECRET@127.0.0.1:9",
    HTTPS_PROXY: "http://me:SECRET/and@SECRET@127.0.0.1:9",
    DTSPM_BITBUCKET_URL: "http://SECRET@127.0.0.1:9",
  };
  const manifest = { index: "http://me:SECRET@127.0.0.1:9/index.json?sig=SECRET" };
  const sandbox = new Sandbox({ ".npmrc": npmrc.join("\n"), "dtspm.json": manifest }, { env });
  for (const args of [
    ["settings"],
    ["settings", "--json"],
    ["settings", "--verbose"],
    ["index"],
    ["index", "--json"],
  ]) {
    const { stdout, stderr } = await sandbox.ok(...args);
    assert.doesNotMatch(stdout + stderr, /SECRET/i);
  }
  assertHas(await settingsOf(sandbox), {
    "@a:registry": ["http://***@127.0.0.1:9/", ".npmrc"],
    "//127.0.0.1:9/:_authToken": ["***", ".npmrc"],
    index: ["http://***@127.0.0.1:9/index.json?sig=***", "dtspm.json"],
    TSD_GITHUB_TOKEN: ["***", "environment", "DTSPM_GITHUB_TOKEN"],
  });
});

test("a password is masked whatever it holds, and an address without one is left alone", () => {
  const property = fc.property(fc.constantFrom("", "https://"), fc.string(), (scheme, password) => {
    assert.equal(maskAddress(`${scheme}me:x${password}@host.example:8080/a`), `${scheme}***@host.example:8080/a`);
  });
  fc.assert(property, { seed: 1, numRuns: 500, examples: [["https://", "ends/"]] });
  for (const address of [
    "https://host.example:8080/@scope/",
    "https://host.example/index@2/a.json",
    "a.example,b.example",
  ]) {
    assert.equal(maskAddress(address), address);
  }
});
