// The package.json home, and the moves between the homes, with each real package manager.
import assert from "node:assert/strict";
import fs from "node:fs";
import { describe, test } from "node:test";
import { declaring, registryWith, strictConfig } from "../support/projects.ts";
import { Sandbox } from "../support/sandbox.ts";
import { EVERY_MANAGER_RELEASE, toolOf } from "../support/tools.ts";
import { installedWith, manage } from "./helpers.ts";

const app = (version) => [
  `@types/app@${version}`,
  declaring(`export { version as part } from "part";\nexport declare const app: "${version}";\n`, {
    dependencies: { "@types/part": `^${version[0]}.0.0` },
  }),
];

const using = (appVersion, partVersion) =>
  `import { app, part } from "app";\nexport const seen: ["${appVersion}", "${partVersion}"] = [app, part];\n`;

/** What a commit would hold. */
const tracked = (project) =>
  Object.fromEntries(
    Object.entries(project.snapshot()).filter(([path]) => !/(?:^|\/)node_modules\/|^\.yarn\//.test(path)),
  );

const changedFiles = (before, after) =>
  Object.keys({ ...before, ...after })
    .filter((path) => before[path] !== after[path])
    .sort();

async function assertCloneCompiles(project, manager) {
  const clone = new Sandbox(tracked(project));
  clone.env = project.env;
  const frozen = { npm: ["ci"], yarn4: ["install", "--immutable"] }[manager === "yarn4" ? manager : toolOf(manager)];
  await manage(clone, manager, [
    ...(frozen ?? ["install", "--frozen-lockfile"]),
    manager === "yarn4" ? "--mode=skip-build" : "--ignore-scripts",
  ]);
  assert.deepEqual(await clone.tsc(), []);
}

describe("the package.json home", { concurrency: 2 }, () => {
  for (const manager of EVERY_MANAGER_RELEASE) {
    test(`install and override under ${manager}`, async () => {
      const loose = declaring('export { version } from "shared";\n', { dependencies: { "@types/shared": "*" } });
      const registry = await registryWith(
        ...["app", "loose", "shared"].map((name) => `${name}@1.0.0`),
        ...["1.0.0", "2.0.0"].flatMap((version) => [
          app(version),
          `@types/part@${version}`,
          `@types/shared@${version}`,
        ]),
        ["@types/loose@1.0.0", loose],
      );
      const project = await installedWith(manager, registry, {
        "package.json": {
          name: "demo",
          dependencies: { app: "^1.0.0", loose: "^1.0.0", shared: "^1.0.0" },
          files: ["main.js"],
        },
        "tsconfig.json": strictConfig({}, { files: ["main.ts", "loose.ts"] }),
        "main.ts": using("1.0.0", "1.0.0"),
        "loose.ts": 'import { version } from "loose";\nexport const seen: "1.0.0" = version;\n',
      });
      const before = tracked(project);
      const { packageManager } = await project.okJson("install");
      assert.deepEqual(packageManager, { command: `${toolOf(manager)} install`, ran: true });
      assert.deepEqual(
        changedFiles(before, tracked(project)).filter((path) => !/^(?:\w+[-.]lock)/.test(path)),
        ["package.json"],
      );
      assert.deepEqual(project.json("package.json"), {
        ...JSON.parse(before["package.json"]),
        devDependencies: { "@types/app": "^1.0.0", "@types/loose": "^1.0.0", "@types/shared": "^1.0.0" },
        // Only Yarn would answer "*" with a second copy.
        ...(toolOf(manager) === "yarn" && { resolutions: { "@types/shared": "1.0.0" } }),
      });
      assert.deepEqual(await project.tsc(), []);
      const installed = project.read("package.json");

      await project.ok("override", "app");
      project.write({
        "types/app/index.d.ts": project.read("types/app/index.d.ts").replace('"1.0.0"', '"mine"'),
        "main.ts": using("mine", "1.0.0"),
      });
      await assertCloneCompiles(project, manager);
      await project.ok("override", "app", "--undo", "--force");
      assert.equal(project.read("package.json"), installed);
      project.write({ "main.ts": using("1.0.0", "1.0.0") });
      assert.deepEqual(await project.tsc(), []);
    });

    test(`migrate and eject keep the versions and give back the bytes under ${manager}`, async () => {
      const registry = await registryWith("app@1.0.0", app("1.0.0"), "@types/part@1.0.0");
      const project = await installedWith(manager, registry, {
        "package.json": { private: true, dependencies: { app: "^1.0.0" }, devDependencies: { "@types/app": "^1.0.0" } },
        "tsconfig.json": strictConfig(),
        "main.ts": using("1.0.0", "1.0.0"),
      });
      const before = tracked(project);
      registry.publish(...app("1.0.1")).publish("@types/part@1.1.0");
      await project.ok("migrate");
      assert.ok(project.exists("typings/app/index.d.ts") && !project.exists("node_modules/@types/app"));
      assert.deepEqual(await project.tsc(), []);

      // The package managers keep what they know of the registry for some minutes.
      project.remove("../home/.cache", "../home/.npm", "../home/.bun", "../home/.yarn");
      assert.deepEqual((await project.okJson("eject")).warnings, []);
      assert.deepEqual(
        changedFiles(before, tracked(project)).filter((path) => !/^(?:\w+[-.]lock)/.test(path)),
        [],
      );
      await assertCloneCompiles(project, manager);
    });
  }

  test("an override that was rebased still gives its entry back", async () => {
    const registry = await registryWith("@types/part@1.0.0", "part@1.0.0");
    const project = await installedWith("npm", registry, {
      "package.json": { name: "demo", dependencies: { part: "1" }, devDependencies: { "@types/part": "~1.0" } },
      "tsconfig.json": strictConfig(),
      "main.ts": 'export * from "part";',
    });
    await project.ok("override", "part");
    registry.publish("@types/part@1.0.1");
    assert.deepEqual((await project.okJson("override", "part", "--rebase")).warnings, []);
    assert.equal(project.json("types/part/.dtspm-override").version, "1.0.1");
    await project.ok("override", "part", "--undo");
    assert.deepEqual(project.json("package.json").devDependencies, { "@types/part": "~1.0" });
  });

  test("an override leaves the entry that a published package's users install", async () => {
    const registry = await registryWith("@types/part@1.0.0", "part@1.0.0");
    const project = await installedWith("npm", registry, {
      "package.json": { name: "demo", files: ["dist"], dependencies: { "@types/part": "^1.0.0", part: "1" } },
      "tsconfig.json": strictConfig(),
      "main.ts": 'export { mine } from "part";',
    });
    const before = tracked(project);
    await project.ok("override", "part");
    project.write({ "types/part/index.d.ts": "export declare const mine: 1;\n" });
    assert.deepEqual([await project.tsc(), project.read("package.json")], [[], before["package.json"]]);
    await project.ok("override", "part", "--undo", "--force");
    assert.deepEqual(changedFiles(before, tracked(project)), []);
  });

  test("a link ends under npm without a lockfile, and its checkout stays", async () => {
    const registry = await registryWith(["@types/flag@1.0.0", declaring("declare var flag: 1;")], "flag@1.0.0");
    const project = await installedWith("npm", registry, {
      "package.json": { name: "demo", dependencies: { flag: "1" }, devDependencies: { "@types/flag": "^1.0.0" } },
      "tsconfig.json": strictConfig({ types: ["flag"] }),
      "main.ts": "export const seen: 1 = flag;",
      "../checkout/flag/package.json": { name: "@types/flag", version: "1.0.9999" },
      "../checkout/flag/index.d.ts": "declare var flag: 2;",
    });
    fs.rmSync(project.path("package-lock.json"));
    await project.ok("link", "../checkout/flag");
    assert.equal((await project.tsc()).length, 1);
    await project.ok("link", "--undo", "flag");
    assert.deepEqual([await project.tsc(), project.read("../checkout/flag/index.d.ts")], [[], "declare var flag: 2;"]);
  });

  for (const manager of ["npm", "pnpm12", "yarn1"]) {
    test(`an override reaches the library that brings its original, and is undone, under ${manager}`, async () => {
      const outer = declaring('export { version } from "part";\n', { dependencies: { "@types/part": "^1.0.0" } });
      const registry = await registryWith(["outer@1.0.0", outer], "@types/part@1.0.0");
      const seeing = (version) => `import { version } from "outer";\nexport const seen: "${version}" = version;\n`;
      const project = await installedWith(manager, registry, {
        "package.json": { name: "demo", dependencies: { outer: "^1.0.0" }, files: ["main.js"] },
        "tsconfig.json": strictConfig(),
        "main.ts": seeing("1.0.0"),
      });
      const before = tracked(project);
      await project.ok("override", "part");
      project.write({
        "types/part/index.d.ts": project.read("types/part/index.d.ts").replace('"1.0.0"', '"mine"'),
        "main.ts": seeing("mine"),
      });
      assert.deepEqual(await project.tsc(), []);
      assert.deepEqual((await project.okJson("override", "part", "--undo", "--force")).warnings, []);
      project.write({ "main.ts": seeing("1.0.0") });
      assert.deepEqual(await project.tsc(), []);
      assert.deepEqual(
        changedFiles(before, tracked(project)).filter((path) => !/^(?:\w+[-.]lock)/.test(path)),
        [],
      );
    });
  }

  test("check --fix moves a published typing to the right major and to dependencies in one run", async () => {
    const registry = await registryWith("part@1.0.0", "@types/part@1.0.0", "@types/part@2.0.0");
    const offer = { name: "demo", version: "1.0.0", types: "index.d.ts", files: ["index.d.ts"] };
    const project = await installedWith("npm", registry, {
      "package.json": { ...offer, dependencies: { part: "^1.0.0" }, devDependencies: { "@types/part": "^2.0.0" } },
      "tsconfig.json": strictConfig(),
      "index.d.ts": 'export { version } from "part";\n',
    });
    await project.ok("check", "--fix");
    const { dependencies, devDependencies } = project.json("package.json");
    assert.deepEqual([dependencies, devDependencies], [{ "@types/part": "~1.0.0", part: "^1.0.0" }, undefined]);
  });

  test("eject leaves no request of its own in the lockfile of Yarn 1", async () => {
    const registry = await registryWith("app@1.0.0", app("1.0.0"), "@types/part@1.0.0");
    const project = await installedWith("yarn1", registry, {
      "package.json": { private: true, dependencies: { app: "1.0.0" }, devDependencies: { "@types/app": "1.0.0" } },
      "tsconfig.json": strictConfig(),
      "main.ts": using("1.0.0", "1.0.0"),
    });
    const before = tracked(project);
    registry.publish("@types/part@1.1.0");
    await project.ok("migrate");
    project.remove("../home/.cache");
    await project.ok("eject");
    assert.deepEqual(tracked(project), before);
  });

  const catalog = { app: "^1.0.0" };
  const catalogFiles = {
    pnpm12: { "package.json": { private: true }, "pnpm-workspace.yaml": "packages: [web]\ncatalog:\n  app: ^1.0.0\n" },
    bun: { "package.json": { private: true, workspaces: { packages: ["web"], catalog } } },
    yarn4: {
      "package.json": { private: true, workspaces: ["web"] },
      ".yarnrc.yml": "nodeLinker: node-modules\ncatalog:\n  app: ^1.0.0\n",
    },
  };
  for (const [manager, files] of Object.entries(catalogFiles)) {
    test(`a member's typing joins the catalog of ${manager}, and comes back to it after migrate`, async () => {
      const registry = await registryWith("app@1.0.0", app("1.0.0"), "@types/part@1.0.0");
      const project = await installedWith(manager, registry, {
        ...files,
        "web/package.json": { name: "web", files: ["main.js"], dependencies: { app: "catalog:" } },
        "web/tsconfig.json": strictConfig(),
        "web/main.ts": using("1.0.0", "1.0.0"),
      });
      await project.ok("install");
      assert.deepEqual(project.json("web/package.json").devDependencies, { "@types/app": "catalog:" });
      const before = tracked(project);
      registry.publish(...app("1.0.1"));
      await project.ok("migrate", "--wiring", "paths");
      await project.ok("eject");
      assert.deepEqual(
        changedFiles(before, tracked(project)).filter((path) => !/^\w+[-.]lock/.test(path)),
        [],
      );
      assert.deepEqual(await project.tsc("7.1", "--noEmit", "-p", "web"), []);
    });
  }

  test("a failing package manager leaves every file as it was, and is quoted", async () => {
    const registry = await registryWith("app@1.0.0", app("1.0.0"), "@types/part@1.0.0");
    const project = await installedWith("pnpm12", registry, {
      "package.json": { dependencies: { app: "1.0.0" } },
      "dtspm.json": { wiring: "node-modules" },
    });
    registry.intercept = (request, response) =>
      request.headers["user-agent"]?.includes("pnpm") && response.writeHead(403).end("{}");
    const before = tracked(project);
    const { code, stderr } = await project.run("install");
    assert.match(stderr, /E_PACKAGE_MANAGER `pnpm install` failed.*It said:.*403/s);
    assert.deepEqual([code, tracked(project)], [1, before]);

    const running = project.start("install");
    registry.intercept = (request) => request.headers["user-agent"]?.includes("pnpm") && running.child.kill("SIGINT");
    assert.deepEqual([(await running.done).code, tracked(project)], [130, before]);
  });

  test("under pnpm, an override of a library's own declarations sees that library's dependencies", async () => {
    const registry = await registryWith(
      ["inner@1.0.0", declaring('export declare const inner: "inner";\n')],
      ["outer@1.0.0", declaring('export { inner } from "inner";\n', { dependencies: { inner: "^1.0.0" } })],
    );
    const project = await installedWith("pnpm12", registry, {
      "package.json": { dependencies: { outer: "1.0.0" } },
      "dtspm.json": { wiring: "node-modules" },
      "tsconfig.json": strictConfig(),
      "main.ts": 'import { inner, added } from "outer";\nexport const seen: ["inner", 1] = [inner, added];\n',
    });
    await project.ok("override", "outer");
    project.write({
      "types/outer/index.d.ts": `${project.read("types/outer/index.d.ts")}export declare const added: 1;\n`,
    });
    assert.deepEqual(await project.tsc(), []);
  });
});
