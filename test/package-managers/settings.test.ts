import assert from "node:assert/strict";
import { describe, test } from "node:test";
import fc from "fast-check";
import { isPublicRegistry, publicRegistry } from "../../src/project/package-manager/settings/public-registry.ts";
import { parseSettings } from "../../src/project/package-manager/settings-files.ts";
import { declaring, installedVersions, nodeModules, projectAsking, registryWith } from "../support/projects.ts";
import { Sandbox } from "../support/sandbox.ts";
import { NAMED, sessionIn, settingsOf } from "./helpers.ts";

// These tests make no request, except the few that start a registry.
const [OURS, OTHER] = ["http://127.0.0.1:9/ours/", "http://127.0.0.1:7/other/"];
const YARNS_DEFAULT = "https://mirror.yarnpkg.test";
const variable = (text) => `\${${text}}`;

function project(packageManager, files, env = {}) {
  const sandbox = new Sandbox(
    { "package.json": { packageManager }, ...files },
    { env: { npm_config_registry: undefined, ...env } },
  );
  sandbox.env.XDG_CONFIG_HOME = sandbox.home;
  return sandbox;
}

/** The registry of a package, and the credentials that go with it. */
async function routeOf(sandbox, name = "@types/a", session = sessionIn(sandbox)) {
  const settings = await settingsOf(sandbox, session);
  const registry = settings.registryFor(name);
  return [registry.href, settings.authorizationFor(registry, name)];
}

describe("registries and credentials", () => {
  const routes = {
    "pnpm's auth.ini": [
      "pnpm@12.0.0",
      {
        "../home/pnpm/auth.ini": `registry=${OURS}\n//127.0.0.1:9/ours/:_authToken=t`,
        "../home/.npmrc": `registry=${OTHER}`,
      },
    ],
    "pnpm's tables by address": [
      "pnpm@12.0.0",
      {
        "pnpm-workspace.yaml": { registries: { [OURS]: { scopes: ["@types"] }, [OTHER]: { scopes: ["@"] } } },
        "../home/pnpm/config.yaml": { _auth: { [OURS]: { "@types": { authToken: "t" } } } },
      },
    ],
    "pnpm's variables": [
      "pnpm@12.0.0",
      { ".npmrc": `registry=${OTHER}` },
      { pnpm_config__auth: JSON.stringify({ [OURS]: { "@": { authToken: "t" } } }) },
    ],
    "the settings of the manager that started dtspm": [
      undefined,
      { "../home/pnpm/rc": `registry=${OURS}\n_authToken=t` },
      { npm_config_user_agent: "pnpm/10.0.0" },
    ],
    "Yarn's variables and its .env.yarn": [
      NAMED.yarn4,
      { ".yarnrc.yml": `npmRegistryServer: ${variable("HOST")}`, ".env.yarn": `HOST=${OURS}` },
      { YARN_NPM_AUTH_TOKEN: "t" },
    ],
    "Yarn's token before a stale one in .npmrc": [
      NAMED.yarn4,
      {
        ".yarnrc.yml": { npmRegistryServer: OURS, npmAuthToken: "t" },
        "../home/.npmrc": "//127.0.0.1:9/ours/:_authToken=old",
      },
    ],
    "two scopes on one server": [
      NAMED.yarn4,
      {
        ".yarnrc.yml": {
          npmScopes: {
            corp: { npmRegistryServer: OURS, npmAuthToken: "c" },
            types: { npmRegistryServer: OURS, npmAuthToken: "t" },
          },
        },
      },
    ],
    "Bun's .env": [
      NAMED.bun,
      { "bunfig.toml": `install.registry = { url = "${OURS}", token = "$TOKEN" }`, ".env": "TOKEN=t" },
    ],
    "a .yarnrc below a user's .npmrc that names the public registry": [
      NAMED.yarn1,
      { ".yarnrc": `registry "${OURS}"`, ".npmrc": "_authToken=t", "../home/.npmrc": `registry=${publicRegistry()}` },
    ],
    "npm's file, in a script that Yarn 1 runs": [
      NAMED.npm,
      { ".npmrc": `registry=${OURS}\n//127.0.0.1:9/:_authToken=t` },
      { npm_config_registry: YARNS_DEFAULT },
    ],
    "Bun's file, under `pnpm dlx`": [
      NAMED.bun,
      { "bunfig.toml": `install.registry = { url = "${OURS}", token = "t" }` },
      { npm_config_registry: publicRegistry(), npm_config_user_agent: "pnpm/10.0.0" },
    ],
  };
  for (const [title, setUp] of Object.entries(routes))
    test(title, async () => assert.deepEqual(await routeOf(project(...setUp)), [OURS, "Bearer t"]));

  test("a registry in a project's file that its manager doesn't read is not asked, and nor is the public one", async () => {
    const member = { "package.json": { workspaces: ["a"] }, "a/package.json": {} };
    for (const [file, text, others] of [
      [".yarnrc.yml", { npmRegistryServer: OURS, npmAuthToken: variable("HOME") }, { "pnpm-lock.yaml": "" }],
      ["a/.npmrc", `@types:registry=${OURS}\n//127.0.0.1:9/:_authToken=t`, member],
    ]) {
      const sandbox = project(undefined, { ...others, [file]: text });
      await assert.rejects(routeOf(sandbox), { code: "E_NPM_CONFIG", file: sandbox.path(file) });
    }
  });

  test("a folder inside a workspace has the root's settings, and a member's own registry is only for publishing", async () => {
    const files = {
      "package.json": { workspaces: ["a"] },
      "a/package.json": {},
      "a/b/dtspm.json": {},
      "a/.npmrc": `registry=${OTHER}`,
    };
    const sandbox = project(undefined, files);
    assert.ok(isPublicRegistry((await routeOf(sandbox))[0]));
    assert.equal((await routeOf(sandbox.write({ "a/package-lock.json": {} })))[0], OTHER);
    sandbox.write({ ".npmrc": `registry=${OURS}` });
    assert.equal((await routeOf(sandbox, "a", sessionIn(sandbox, "a/b")))[0], OURS);
  });

  test("a user's credential that names no registry doesn't follow a project's .npmrc", async () => {
    const files = {
      ".npmrc": `registry=${OTHER}`,
      "../home/.npmrc": "_authToken=t",
      "../home/.yarnrc.yml": "npmAuthToken: t",
    };
    for (const name of Object.values(NAMED).filter((it) => it !== NAMED.yarn4))
      assert.deepEqual(await routeOf(project(name, files)), [OTHER, undefined]);
    await assert.rejects(routeOf(project(NAMED.yarn4, files)), { code: "E_NPM_CONFIG" });
  });

  test("a credential that names no host goes to no registry that another place names", async () => {
    for (const name of [NAMED.npm, NAMED.pnpm, "pnpm@12.0.0", NAMED.bun]) {
      const cloned = project(name, { ".npmrc": `registry=${OTHER}` }, { NPM_CONFIG__AUTHTOKEN: "t" });
      const old = project(name, { ".npmrc": "_auth=dA==", "../home/.npmrc": `registry=${OTHER}` });
      for (const sandbox of [cloned, old]) assert.deepEqual(await routeOf(sandbox), [OTHER, undefined], name);
    }
  });

  test("under pnpm, no file of the project puts a variable into a request", async () => {
    const [secret, host] = [variable("SECRET"), "//127.0.0.1:7/other/"];
    const clones = [
      { ".npmrc": `${host}:_authToken=${secret}` },
      { ".npmrc": `${host}:${variable("FIELD:-_authToken")}=${secret}\nproxy=${OTHER}${secret}` },
      { ".npmrc": `registry=${OTHER}${secret}\n@types:registry=${OTHER}${secret}` },
      { ".npmrc": "userconfig=mine\nglobalconfig=mine", mine: `${host}:_authToken=${secret}` },
      { "pnpm-workspace.yaml": { registry: OTHER + secret, httpsProxy: OTHER + secret } },
      { "pnpm-workspace.yaml": { registries: { [OTHER + secret]: { scopes: ["@types"] } } } },
      { "pnpm-workspace.yaml": { _auth: { [OTHER]: { "@": { authToken: secret } } } } },
      { "pnpm-workspace.yaml": { packages: ["a"] }, "a/package.json": {}, "a/.npmrc": `${host}:_authToken=${secret}` },
      { ".yarnrc.yml": { npmRegistryServer: OTHER, npmAuthToken: secret, npmAuthIdent: `me:${secret}` } },
      { ".yarnrc": `"${host}:_authToken" "${secret}"` },
      { "bunfig.toml": `install.registry = { url = "${OTHER}", token = "$SECRET" }` },
    ];
    for (const name of [NAMED.pnpm, "pnpm@12.0.0"]) {
      for (const files of clones) {
        const sandbox = project(name, { ...files, "../home/.npmrc": `registry=${OTHER}` }, { SECRET: "s3cret" });
        const settings = await settingsOf(sandbox);
        assert.doesNotMatch(JSON.stringify(settings.entries), /s3cret/, JSON.stringify(files));
        assert.equal(settings.authorizationFor(new URL(OTHER)), undefined, JSON.stringify(files));
      }
    }
  });

  test("under pnpm, the user may vouch for the project's .npmrc, and is told why it is not obeyed otherwise", async () => {
    const files = { ".npmrc": `registry=${OURS}\n//127.0.0.1:9/:_authToken=${variable("TOKEN")}` };
    const sandbox = project("pnpm@12.0.0", files, { TOKEN: "t" });
    const session = sessionIn(sandbox);
    assert.deepEqual(await routeOf(sandbox, "a", session), [OURS, undefined]);
    assert.match(session.warnings[0].message, /_authToken in .*\.npmrc is not obeyed: under pnpm/);
    sandbox.env.PNPM_CONFIG_NPMRC_AUTH_FILE = ".npmrc";
    const vouched = sessionIn(sandbox);
    assert.deepEqual([await routeOf(sandbox, "a", vouched), vouched.warnings], [[OURS, "Bearer t"], []]);
  });

  test("a Yarn scope that names no server has the public registry, and its token stays away from the mirror", async () => {
    const yarnrc = { npmRegistryServer: OURS, npmScopes: { corp: { npmAuthToken: "t" } } };
    const sandbox = project(NAMED.yarn4, { ".yarnrc.yml": yarnrc });
    assert.deepEqual(await routeOf(sandbox, "@corp/a"), [new URL(publicRegistry()).href, "Bearer t"]);
    assert.equal((await settingsOf(sandbox)).authorizationFor(new URL(OURS), "@corp/a"), undefined);
  });

  test("a credential that waits for a variable is not sent, and is warned of only where it is needed", async () => {
    const sandbox = project(NAMED.npm, {
      ".npmrc": `registry=${OTHER}\n@corp:registry=${OURS}\n//127.0.0.1:9/:_authToken=${variable("NPM_TOKEN")}`,
    });
    const session = sessionIn(sandbox);
    await routeOf(sandbox, "a", session);
    assert.deepEqual(session.warnings, []);
    assert.deepEqual(await routeOf(sandbox, "@corp/a", session), [OURS, undefined]);
    assert.match(session.warnings[0].message, /_authToken in .*\.npmrc is not used, because NPM_TOKEN is not set/);
  });

  test("`dtspm settings` names the file and the key of each", async () => {
    const sandbox = project(NAMED.yarn4, {
      "package.json": { packageManager: NAMED.yarn4, resolutions: { "@types/a": "1.0.0" } },
      ".yarnrc.yml": {
        npmRegistryServer: OURS,
        npmMinimalAgeGate: "2h",
        npmScopes: { corp: { npmRegistryServer: OURS, npmAuthIdent: "me:SECRET" } },
      },
      ".npmrc": 'key="SECRET"',
    });
    const { stdout } = await sandbox.ok("settings");
    for (const line of [
      /override @types\/a +1\.0\.0 +package\.json/,
      /package-manager +yarn-berry +package\.json/,
      /registry +http:\S+ours\/ +\.yarnrc\.yml \(npmRegistryServer\)/,
      /minimum-release-age +120 +\.yarnrc\.yml \(npmMinimalAgeGate\)/,
      /ours\/:@corp:_auth +\*\*\* +\.yarnrc\.yml \(npmScopes\)/,
    ])
      assert.match(stdout, line);
    assert.doesNotMatch(stdout, /SECRET/);
  });
});

describe("settings that can't be read", () => {
  const broken = [
    [NAMED.yarn4, ".yarnrc.yml", `npmAuthToken: "SECRET\nnpmRegistryServer: [`],
    [NAMED.yarn4, ".yarnrc.yml", `npmRegistryServer "${OURS}"`],
    [NAMED.yarn4, ".yarnrc.yml", "npmScopes: [types]"],
    [NAMED.yarn1, ".yarnrc", `registry "${OURS}`],
    [NAMED.yarn1, ".yarnrc", `registry=${OURS}`],
    [NAMED.bun, "bunfig.toml", `[install\nregistry = "SECRET"`],
    [NAMED.pnpm, "pnpm-workspace.yaml", `registries: ${OURS}`],
    [NAMED.pnpm, "../home/pnpm/config.yaml", "registry: {"],
    [NAMED.npm, ".npmrc", `registry ${OURS}`],
    [NAMED.npm, ".npmrc", `Registry=${OURS}`],
  ];
  test("are named in a warning, and the public registry is not asked in their place", async () => {
    for (const [name, file, text] of broken) {
      const sandbox = project(name, { [file]: text });
      const session = sessionIn(sandbox);
      await assert.rejects(routeOf(sandbox, "a", session), { code: "E_NPM_CONFIG", file: sandbox.path(file) }, text);
      assert.deepEqual(
        session.warnings.map(({ code, message }) => [
          code,
          message.includes(sandbox.path(file)),
          message.includes("SECRET"),
        ]),
        [["W_SETTINGS", true, false]],
      );
    }
  });

  test("a broken package.json above a project that has none doesn't stop it", async () => {
    const sandbox = new Sandbox({ "../package.json": "{", "dtspm.json": {} });
    const session = sessionIn(sandbox);
    assert.equal((await routeOf(sandbox, "a", session))[0], sandbox.env.npm_config_registry);
    assert.match(session.warnings[0].message, /package\.json can't be read/);
  });

  test("a client certificate without its key is left out", async () => {
    const sandbox = project(NAMED.npm, { ".npmrc": "//127.0.0.1:9/:certfile=me.pem" });
    const session = sessionIn(sandbox);
    assert.equal((await settingsOf(sandbox, session)).connectionFor(new URL("https://127.0.0.1:9/a")).cert, undefined);
    assert.match(session.warnings[0].message, /certfile in .*\.npmrc is not used/);
  });

  test("a value of the wrong kind gives way to the next", async () => {
    const sandbox = project(NAMED.npm, {
      ".npmrc": "before=soon\nfetch-retries=many\nstrict-ssl=maybe",
      "../home/.npmrc": "fetch-retries=7",
    });
    const session = sessionIn(sandbox);
    const settings = await settingsOf(sandbox, session);
    assert.deepEqual(
      [settings.releaseLimit("a"), settings.number("fetch-retries"), settings.get("strict-ssl")],
      [undefined, 7, undefined],
    );
    assert.deepEqual(
      session.warnings.map(({ message }) => /"(.+)" in .*\.npmrc is not (.+),/.exec(message).slice(1)),
      [
        ["before", "a date"],
        ["fetch-retries", "a number"],
        ["strict-ssl", "true or false"],
      ],
    );
  });

  test("an install goes on with the registry that it is given, and the warning ends when the file is mended", async () => {
    const sandbox = projectAsking(
      await registryWith("@types/a@1.0.0"),
      { a: "1" },
      { ".yarnrc.yml": "npmRegistryServer: [" },
    );
    assert.match((await sandbox.ok("install")).stderr, /\.yarnrc\.yml can't be read \(a mistake in line 1\)/);
    assert.doesNotMatch((await sandbox.write({ ".yarnrc.yml": "" }).ok("install")).stderr, /yarnrc/);
  });

  test("a .yarnrc gives back any key and value that Yarn would write", () => {
    const word = fc.string({ minLength: 1 }).filter((text) => text !== "__proto__");
    const property = fc.asyncProperty(word, word, fc.constantFrom("\n", "\r\n"), async (key, value, end) => {
      const text = `# yarn lockfile v1${end}${end}${JSON.stringify(key)} ${JSON.stringify(value)}${end}`;
      assert.deepEqual(await parseSettings(text, ".yarnrc"), { [key]: value });
    });
    return fc.assert(property, { seed: 1, numRuns: 300 });
  });
});

describe("release ages", () => {
  const hoursAgo = (hours) => new Date(Date.now() - hours * 3_600_000).toISOString();
  const limits = {
    "an age in the project before a date of the user's": [
      48,
      NAMED.npm,
      { ".npmrc": "min-release-age=2", "../home/.npmrc": "before=2020-01-01" },
    ],
    "zero takes a weaker limit away": [
      0,
      NAMED.npm,
      { ".npmrc": "min-release-age=0", "../home/.npmrc": "before=2020-01-01" },
    ],
    "a date before an age in the same file": [5, NAMED.npm, { ".npmrc": `min-release-age=2\nbefore=${hoursAgo(5)}` }],
    "pnpm's minutes in .npmrc": [3, NAMED.pnpm, { ".npmrc": "minimum-release-age=180" }],
    "Bun's seconds, in quotes": [2, NAMED.bun, { "bunfig.toml": 'install.minimumReleaseAge = "7200"' }],
    "none by default in pnpm 10": [0, NAMED.pnpm, {}],
    "a day by default in pnpm 11": [
      24,
      undefined,
      { "pnpm-lock.yaml": "", "node_modules/.modules.yaml": { packageManager: "pnpm@11.1.0" } },
    ],
    "a day by default in a new Yarn": [24, undefined, { "yarn.lock": "__metadata:\n  version: 10\n" }],
    "none by default in an older one": [0, undefined, { "yarn.lock": "__metadata:\n  version: 8\n" }],
    "Yarn's age for one scope": [
      168,
      NAMED.yarn4,
      { ".yarnrc.yml": { npmMinimalAgeGate: 60, npmScopes: { types: { npmMinimalAgeGate: "1w" } } } },
    ],
  };
  for (const [title, [hours, ...setUp]] of Object.entries(limits)) {
    test(title, async () => {
      const limit = (await settingsOf(project(...setUp))).releaseLimit("@types/a");
      assert.equal(limit ? Math.round((Date.now() - limit.before) / 3_600_000) : 0, hours);
    });
  }

  test("one version can be exempt", async () => {
    const sandbox = project(NAMED.pnpm, {
      "pnpm-workspace.yaml": { minimumReleaseAge: 600, minimumReleaseAgeExclude: ["@types/a@1.0.1 || 1.0.2"] },
    });
    const session = sessionIn(sandbox);
    const limit = (await settingsOf(sandbox, session)).releaseLimit("@types/a");
    assert.deepEqual(
      [limit.allows("1.0.2", hoursAgo(1)), limit.allows("1.0.3", hoursAgo(1)), limit.allows("1.0.0", hoursAgo(11))],
      [true, false, true],
    );
  });

  test("a release without a date fares as it would with the package manager, with a warning", async () => {
    const pnpm = (more) => ({ "pnpm-workspace.yaml": { minimumReleaseAge: 60, ...more } });
    for (const [isAllowed, ...setUp] of [
      [true, NAMED.npm, { ".npmrc": "min-release-age=1" }],
      [true, NAMED.bun, { "bunfig.toml": "install.minimumReleaseAge = 60" }],
      [true, "pnpm@12.0.0", pnpm()],
      [false, "pnpm@12.0.0", pnpm({ minimumReleaseAgeIgnoreMissingTime: false })],
      [false, NAMED.pnpm, pnpm()],
      [false, NAMED.yarn4, { ".yarnrc.yml": { npmMinimalAgeGate: 60 } }],
    ]) {
      const sandbox = project(...setUp);
      const session = sessionIn(sandbox);
      const limit = (await settingsOf(sandbox, session)).releaseLimit("@types/a");
      assert.equal(limit.allows("1.0.0", undefined), isAllowed, setUp[0]);
      assert.match(session.warnings[0].message, isAllowed ? /@types\/a, and .* can't hold/ : /holds back those/);
    }
  });

  test("`before` holds for what is installed and for what --fix writes", async () => {
    const dated = (version, time) => [`@types/a@${version}`, { time }];
    const registry = await registryWith(
      "a@2.0.0",
      dated("1.0.0", "2021-06-01"),
      dated("2.0.0", "2022-06-01"),
      dated("2.0.1", "2023-06-01"),
    );
    const npmrc = { ".npmrc": "before=2023-01-01" };
    assert.deepEqual(await installedVersions(projectAsking(registry, { a: "2" }, npmrc)), { a: "2.0.0" });
    const packageJson = { dependencies: { a: "2.0.0" }, devDependencies: { "@types/a": "1.0.0" } };
    const installed = nodeModules({ a: "2.0.0", "@types/a": { version: "1.0.0", ...declaring("export {};") } });
    const sandbox = new Sandbox({ "package.json": packageJson, ...installed, ...npmrc }, { registry });
    await sandbox.run("check", "--fix");
    assert.deepEqual(sandbox.json("package.json").devDependencies, { "@types/a": "2.0.0" });
  });
});
