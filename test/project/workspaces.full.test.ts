import assert from "node:assert/strict";
import { test } from "node:test";
import { declaring, nodeModules, registryWith, shippingTypes, strictConfig } from "../support/projects.ts";
import { Sandbox, start } from "../support/sandbox.ts";
import { managerCommand } from "../support/tools.ts";

const reactTypes = (major) =>
  declaring(`export { Css } from "css";\nexport const major: ${major};\nexport as namespace React;\n`, {
    dependencies: { css: "^3" },
  });
const releases = [
  ...["react@17.0.2", "react@18.3.1", "router@5.0.0", "util@1.0.0", "mocha@10.0.0"],
  ["css@3.0.0", declaring("export type Css = 3;")],
  ["@types/react@17.0.9", reactTypes(17)],
  ["@types/react@18.3.9", reactTypes(18)],
  ["@types/router@5.0.1", declaring('export { major } from "react";', { dependencies: { "@types/react": "*" } })],
  ["@types/util@1.0.0", declaring("export const util: 1;")],
  ["@types/mocha@10.0.0", declaring("declare var it: 1;")],
  ...[18, 22].map((major) => [`@types/node@${major}.0.0`, declaring(`declare var node: ${major};`)]),
];
const member = (name, major, node, extra = {}) => ({
  [`packages/${name}/package.json`]: {
    name,
    version: "1.0.0",
    engines: { node: `>=${node}` },
    dependencies: { react: `^${major}`, router: "5", ...extra },
  },
  [`packages/${name}/tsconfig.json`]: { extends: "../../tsconfig.base.json" },
  [`packages/${name}/a.ts`]: `/// <reference types="node" />
import { type Css, major } from "react";
import { major as throughRouter } from "router";
export const seen: [${major}, ${major}, ${node}, Css, 1] = [major, throughRouter, node, 3, it];
`,
});

function monorepo(registry, files = {}, protocol = "*") {
  const app = member("new", 18, 22, { shared: protocol });
  return new Sandbox(
    {
      "package.json": {
        private: true,
        workspaces: ["packages/*", "!packages/ignored"],
        dependencies: { mocha: "10" },
      },
      "tsconfig.base.json": strictConfig(),
      ...member("old", 17, 18),
      ...app,
      "packages/new/b.ts": 'export { util } from "shared";',
      "packages/shared/package.json": {
        name: "shared",
        version: "1.0.0",
        private: true,
        types: "index.ts",
        dependencies: { util: "1" },
      },
      "packages/shared/index.ts": 'export { util } from "util";',
      "packages/ignored/package.json": { name: "ignored", dependencies: { unknown: "1" } },
      ...files,
    },
    { registry },
  );
}

async function assertMembersCompile(project, names = ["old", "new"]) {
  for (const name of names)
    for (const version of ["5.9", "7.1"])
      assert.deepEqual(await project.tsc(version, "--noEmit", "-p", `packages/${name}`), [], `${name} ${version}`);
}

const pnpmFile = { "pnpm-workspace.yaml": "packages:\n  - 'packages/**'\n  - '!**/ignored'\n" };
const managers = {
  npm: { command: ["npm", "install", "--no-audit"] },
  pnpm: {
    command: [...managerCommand("pnpm"), "install", "--config.update-notifier=false"],
    files: pnpmFile,
    protocol: "workspace:*",
  },
};
async function installWith(name, project) {
  const [program, ...args] = managers[name].command;
  const { code, stdout, stderr } = await start(program, args, {
    cwd: project.dir,
    env: project.env,
    shell: program === "npm" && process.platform === "win32",
  }).done;
  assert.equal(code, 0, stdout + stderr);
}

for (const [name, { files, protocol }] of Object.entries(managers)) {
  test(`${name}: one run, one lockfile, one download each, and React 17 beside React 18`, async () => {
    const registry = await registryWith(...releases);
    const project = monorepo(registry, files, protocol);
    await installWith(name, project);
    registry.requests.length = 0;
    await project.ok("install", "--cwd", "packages/old");
    const tarballs = registry.requests.map(({ path }) => path).filter((path) => path.endsWith(".tgz"));
    assert.deepEqual([tarballs.length, new Set(tarballs).size], [8, 8]);
    assert.deepEqual(Object.keys(project.json("dtspm-lock.json").projects), [
      ".",
      "packages/new",
      "packages/old",
      "packages/shared",
    ]);
    assert.deepEqual(project.json("tsconfig.base.json"), strictConfig());
    await assertMembersCompile(project);

    // The package manager's lockfile alone leads to the same versions.
    const lockfile = project.read("dtspm-lock.json");
    project.remove(
      "node_modules",
      "dtspm-lock.json",
      ...["old", "new", "shared"].map((folder) => `packages/${folder}/node_modules`),
    );
    registry.publish("react@18.9.0").publish("@types/react@18.9.0");
    await project.ok("install");
    assert.equal(project.read("dtspm-lock.json"), lockfile);
  });
}

test("pnpm: shared typings reach a member's own @types package and its own library", async () => {
  const files = {
    ...pnpmFile,
    ...member("old", 17, 18, { "@types/react": "17", css: "3" }),
    ...member("new", 18, 22, { css: "3" }),
    "packages/new/b.ts": "",
    "dtspm.json": { wiring: "paths" },
  };
  const project = monorepo(await registryWith(...releases), files);
  await installWith("pnpm", project);
  const { typings } = await project.okJson("install");
  assert.deepEqual(
    typings.filter(({ name }) => name === "react").map(({ project: id }) => id),
    ["packages/new"],
  );
  await assertMembersCompile(project);
});

test("in package.json, members can't give one typing two versions of its dependency, and are told", async () => {
  const project = monorepo(await registryWith(...releases), { "dtspm.json": { wiring: "node-modules" } });
  await installWith("npm", project);
  const { warnings } = await project.okJson("install");
  assert.match(
    warnings.find(({ code }) => code === "W_NOT_PINNED").message,
    /@types\/react 17\.0\.9 for @types\/router/,
  );
  assert.deepEqual(await project.tsc("5.9", "--noEmit", "-p", "packages/new"), []);
});

const lockfiles = {
  "Yarn's Plug'n'Play": {
    ".pnp.cjs": "throw 1",
    "yarn.lock": '"react@npm:^17":\n  version: 17.0.2\n\n"react@npm:^18":\n  version: 18.3.1\n',
  },
  Bun: { "bun.lock": '{ "packages": { "react": ["react@18.3.1"], "old/react": ["react@17.0.2"], }, }' },
};
for (const [name, files] of Object.entries(lockfiles)) {
  test(`${name}: versions come from the lockfile`, async () => {
    const registry = await registryWith(
      ...releases,
      "react@18.9.0",
      "@types/react@18.9.0",
      "react@17.9.0",
      "@types/react@17.9.0",
    );
    const project = monorepo(
      registry,
      { ...files, "package.json": { workspaces: { packages: ["packages/{old,new,shared}"] } } },
      "workspace:^",
    );
    const { typings } = await project.okJson("install");
    assert.deepEqual(
      typings.filter((typing) => typing.name === "react").map(({ version }) => version),
      ["18.3.9", "17.0.9"],
    );
  });
}

test("--filter works on some members, and keeps the others working", async () => {
  const project = monorepo(await registryWith(...releases, "@types/extra@1.0.0"));
  await installWith("npm", project);
  await project.ok("install", "--filter", "old");
  assert.deepEqual(project.json("packages/new/tsconfig.json"), { extends: "../../tsconfig.base.json" });
  await project.ok("install", "extra@1", "--filter", "./packages/n*");
  assert.deepEqual(
    [project.json("packages/new/dtspm.json"), project.exists("dtspm.json")],
    [{ typings: { extra: "1" } }, false],
  );
  await assertMembersCompile(project);
  assert.equal((await project.okJson("install", "--frozen-lockfile")).changed, false);

  const { typings } = await project.okJson("list", "--filter", "!old", "--filter", "!.");
  assert.deepEqual([...new Set(typings.map((typing) => typing.project))], ["packages/new", "packages/shared"]);
  assert.match((await project.fails("E_USAGE", "install", "--filter", "olld")).stderr, /Did you mean "old"/);

  project.remove("typings");
  await project.ok("install", "--frozen-lockfile", "--filter", "old");
  assert.ok(!project.exists("typings/extra"));
  await assertMembersCompile(project, ["old"]);
});

test("a root config that covers members without one gets their typings", async () => {
  const files = {
    "package.json": { workspaces: ["libs/*"] },
    "tsconfig.json": strictConfig(),
    "libs/a/package.json": { dependencies: { util: "1", css: "3" } },
    "libs/a/a.ts": 'export { util } from "util";',
    ...nodeModules({ util: "1.0.0", css: shippingTypes("3.0.0") }),
  };
  const project = new Sandbox(files, { registry: await registryWith(...releases) });
  assert.deepEqual((await project.okJson("install")).wired, ["tsconfig.json"]);
  assert.deepEqual(await project.tsc(), []);
});

test("a root config that includes a member gets its typings, though that has a config too", async () => {
  const files = {
    "package.json": { workspaces: ["libs/*"] },
    "tsconfig.json": strictConfig({}, { include: ["libs"] }),
    "libs/a/package.json": { dependencies: { util: "1" } },
    "libs/a/tsconfig.json": strictConfig(),
    "libs/a/a.ts": 'export { util } from "util";',
    "libs/a/node_modules/util/package.json": { name: "util", version: "1.0.0" },
  };
  const project = new Sandbox(files, { registry: await registryWith(...releases) });
  assert.deepEqual((await project.okJson("install")).wired.sort(), ["libs/a/tsconfig.json", "tsconfig.json"]);
  assert.deepEqual(await project.tsc(), []);
});

test("a typing whose folder only moves is no change", async () => {
  const using = (name, version) => ({
    [`libs/${name}/package.json`]: { dependencies: { react: version } },
    [`libs/${name}/node_modules/react/package.json`]: { name: "react", version },
  });
  const files = { "package.json": { workspaces: ["libs/*"] }, ...using("a", "17.0.2"), ...using("b", "18.3.1") };
  const project = new Sandbox(files, { registry: await registryWith(...releases) });
  await project.ok("install");
  const { changes } = await project.write(using("a", "18.3.1")).okJson("install");
  assert.deepEqual(
    changes.map(({ project, name, change }) => [project, name, change]),
    [["libs/a", "react", "updated"]],
  );
});
