// The commands in the package.json home. No package manager has installed in these projects, so dtspm only names the step.
import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { declaring, nodeModules, projectWith, registryWith, strictConfig } from "../support/projects.ts";
import { installTypesEntries } from "../support/tools.ts";

const needing = (dependencies) => declaring("export {};\n", { dependencies });

const registry = await registryWith(
  ...["1.0.0", "1.4.0", "2.0.0"].map((version) => `@types/kit@${version}`),
  ["@types/app@1.0.0", needing({ "@types/part": "^1" })],
  ["@types/app@2.0.0", needing({ "@types/part": "^2" })],
  [
    "@types/loose@1.0.0",
    declaring('export { version } from "part";\n', { dependencies: { "@types/part": "*", "@types/node": "*" } }),
  ],
  ["@types/forgetful@1.0.0", declaring('export { version } from "kit";\n')],
  "@types/node@20.0.0",
  "@types/node@22.0.0",
  "@types/node@99.0.0",
  ["@types/served@1.0.0", declaring('import "socket";\n', { dependencies: { "@types/socket": "*" } })],
  [
    "@types/socket@1.0.0",
    declaring('/// <reference types="node" />\nexport {};\n', { dependencies: { "@types/node": "*" } }),
  ],
  "@types/part@1.0.0",
  "@types/part@2.0.0",
  ["@types/runner@1.0.0", declaring("declare function it(): void;\n")],
);

const HOME = { "dtspm.json": { wiring: "node-modules" } };
const typing = (version, fields) => ({ version, ...declaring("export {};\n"), ...fields });

/** A project whose package.json lists these typings, and has them installed. */
function listing(libraries, typings, files = {}, packageJson = {}) {
  const devDependencies = Object.fromEntries(
    Object.entries(typings).map(([name, { version }]) => [name, `^${version}`]),
  );
  return projectWith(registry, libraries, { ...nodeModules(typings), ...files }, { devDependencies, ...packageJson });
}

describe("the package.json home", { concurrency: 4 }, () => {
  test("install adds what is missing, says what no longer matches, and update moves it", async () => {
    const project = listing({ kit: "2.0.0", app: "1.0.0" }, { "@types/kit": typing("1.0.0") });
    await project.fails("E_LOCKFILE_STALE", "install", "--frozen-lockfile");
    const { "package.json": _, ...before } = project.snapshot();
    const { changes, warnings, packageManager } = await project.okJson("install");
    assert.deepEqual(
      changes.map(({ name, change, to }) => [name, change, to]),
      [["app", "added", "1.0.0"]],
    );
    assert.deepEqual(packageManager, { command: "npm install", ran: false, reason: "npm has not installed here" });
    const message = "@types/kit 1.0.0 no longer matches kit 2.0.0. `dtspm update kit` moves it to 2.0.0.";
    assert.deepEqual(warnings, [{ code: "W_MISMATCH", message }]);
    assert.deepEqual(project.snapshot(), { ...before, "package.json": project.read("package.json") });
    await project.ok("install", "--frozen-lockfile", "--offline");

    await project.ok("update", "kit");
    assert.deepEqual(project.json("package.json").devDependencies, { "@types/app": "1.0.0", "@types/kit": "^2.0.0" });
  });

  test("pins only what the package manager would get wrong, and lists what a typing forgot to", async () => {
    const rows = [
      ["package-lock.json", undefined, undefined],
      ["yarn.lock", undefined, { "@types/part": "1.0.0" }],
    ];
    for (const [lockfile, overrides, resolutions] of rows) {
      const project = projectWith(
        registry,
        { loose: "1.0.0", part: "1.0.0", forgetful: "1.0.0" },
        { ...HOME, [lockfile]: "", ".nvmrc": "20" },
      );
      const { stdout } = await project.ok("install");
      assert.equal(
        /^Pinned .*/m.exec(stdout)?.[0],
        resolutions && "Pinned @types/part to 1.0.0, since the package manager would choose otherwise.",
      );
      const written = project.json("package.json");
      assert.deepEqual([written.overrides, written.resolutions], [overrides, resolutions]);
      assert.deepEqual(
        Object.keys(written.devDependencies),
        ["forgetful", "kit", "loose", "node", "part"].map((name) => `@types/${name}`),
      );
    }
  });

  test("lists Node's types where a typing's need of them would take a pin", async () => {
    const project = projectWith(registry, { served: "1.0.0" }, HOME);
    assert.match((await project.ok("install")).stdout, /^2 typings in package\.json/m);
    const { devDependencies, overrides } = project.json("package.json");
    assert.deepEqual([Object.keys(devDependencies), overrides], [["@types/node", "@types/served"], undefined]);
    assert.equal((await project.okJson("install")).changes.length, 0);
  });

  test("install says when an override no longer matches its library", async () => {
    const project = listing({ kit: "1.0.0" }, { "@types/kit": typing("1.0.0") });
    await project.ok("override", "kit");
    await installTypesEntries(project);
    const { warnings } = await project.write(nodeModules({ kit: "2.0.0" })).okJson("install");
    assert.match(warnings[0].message, /no longer matches kit 2\.0\.0\. `dtspm override --rebase kit`/);
  });

  test("neither uninstall nor a version passes silently over an override", async () => {
    const project = listing({ kit: "1.0.0" }, { "@types/kit": typing("1.0.0") });
    await project.ok("override", "kit");
    await installTypesEntries(project);
    const before = project.read("package.json");
    assert.match((await project.run("uninstall", "kit")).stderr, /E_OVERRIDE_EXISTS.*override --undo kit/s);
    assert.match((await project.ok("install", "kit@2")).stderr, /override of 1\.0\.0\. To get 2, .*W_NOT_MOVED/);
    assert.equal(project.read("package.json"), before);
  });

  test("update takes out a pin that only the old version could live with", async () => {
    const typings = { "@types/app": typing("1.0.0", { dependencies: { "@types/part": "^1" } }) };
    const project = listing({ app: "2.0.0" }, typings, nodeModules({ "@types/part": typing("1.0.0") }), {
      overrides: { "@types/part": "1.0.0" },
    });
    await project.ok("update");
    assert.deepEqual(project.json("package.json"), {
      dependencies: { app: "2.0.0" },
      devDependencies: { "@types/app": "^2.0.0" },
    });
  });

  test("a name on the command line is listed in the project's style, and uninstall gives back the bytes", async () => {
    const project = projectWith(
      registry,
      { typescript: "7.1.2" },
      { ...HOME, "tsconfig.json": strictConfig({ types: [] }) },
    );
    project.write({ "package.json": { devDependencies: { typescript: "^7.1.2" } } });
    const before = project.write({ "a.ts": 'import "kit";\n' }).snapshot();
    await project.ok("install", "kit@~1.0", "runner");
    assert.deepEqual(project.json("package.json").devDependencies, {
      "@types/kit": "~1.0.0",
      "@types/runner": "^1.0.0",
      typescript: "^7.1.2",
    });
    assert.deepEqual(project.json("tsconfig.json"), strictConfig({ types: ["runner"] }));
    // Nothing uses runner yet, so only the manifest can tell `check` that it is wanted.
    assert.deepEqual(project.json("dtspm.json"), { wiring: "node-modules", typings: { runner: "*" } });
    await project.ok("uninstall", "kit", "runner");
    assert.deepEqual({ ...project.snapshot(), "dtspm.json": "" }, { ...before, "dtspm.json": "" });
  });

  test("uninstall says which library brings an inherited typing", async () => {
    const runner = { version: "1.0.0", dependencies: { "@types/part": "^1" } };
    const project = listing({ runner }, {}, { ...HOME, ...nodeModules({ "@types/part": typing("1.0.0") }) });
    const { stderr } = await project.fails("E_NOT_INSTALLED", "uninstall", "part");
    assert.match(stderr, /part is here only because runner needs it/);
  });

  test("uninstall keeps a library's typing from coming back, and prune removes one that nothing uses", async () => {
    const project = listing({ kit: "1.0.0" }, { "@types/kit": typing("1.0.0"), "@types/part": typing("1.0.0") });
    await project.ok("prune");
    assert.deepEqual(project.json("package.json").devDependencies, { "@types/kit": "^1.0.0" });
    project.write({ "a.ts": 'import "kit";\n' });
    const { stderr } = await project.ok("uninstall", "kit");
    assert.match(stderr, /a\.ts imports kit, which has no types of its own\. `dtspm install kit` brings/);
    assert.deepEqual(
      [project.json("package.json"), project.json("dtspm.json")],
      [{ dependencies: { kit: "1.0.0" } }, { ignore: ["kit"] }],
    );
  });

  test("a typing that published declarations import goes into dependencies", async () => {
    const files = { "index.d.ts": 'export * from "kit";\n' };
    const project = projectWith(registry, { kit: "1.4.0", app: "1.0.0" }, files, {
      name: "lib",
      version: "1.0.0",
      types: "index.d.ts",
    });
    await project.ok("install");
    const { dependencies, devDependencies } = project.json("package.json");
    assert.deepEqual([dependencies["@types/kit"], devDependencies], ["1.4.0", { "@types/app": "1.0.0" }]);
  });

  test("a root gets no second copy of what is hoisted from a member", async () => {
    const member = { name: "a", devDependencies: { "@types/node": "^20.0.0" } };
    const files = { ".nvmrc": "20", "a/package.json": member, ...nodeModules({ "@types/node": typing("20.0.0") }) };
    const project = listing({}, {}, { ...files, "tsconfig.json": strictConfig() }, { workspaces: ["a"] });
    assert.deepEqual((await project.okJson("install")).changes, []);
    assert.deepEqual(
      (await project.okJson("install", "node")).changes.map(({ project }) => project),
      ["."],
    );
  });

  test("--filter edits one member", async () => {
    const members = Object.fromEntries(
      ["a", "b"].map((name) => [`${name}/package.json`, { name, dependencies: { kit: "1.4.0" } }]),
    );
    const project = projectWith(
      registry,
      {},
      { ...HOME, ...members, ...nodeModules({ kit: "1.4.0" }) },
      { workspaces: ["a", "b"] },
    );
    await project.ok("install", "--filter", "b");
    assert.deepEqual(
      ["a", "b"].map((name) => project.json(`${name}/package.json`).devDependencies),
      [undefined, { "@types/kit": "1.4.0" }],
    );
  });

  test("a file is copied into types/, and follows its source until the copy is edited", async () => {
    const project = projectWith(registry, {}, { ...HOME, "vendor/widget.d.ts": "export const a: 1;\n" });
    await project.ok("install", "widget@file:vendor/widget.d.ts");
    assert.deepEqual(project.json("package.json").devDependencies, { "@types/widget": "file:types/widget" });
    const copy = `types/widget/${project.json("types/widget/package.json").types}`;
    await project.write({ "vendor/widget.d.ts": "export const a: 2;\n" }).ok("install");
    assert.equal(project.read(copy), "export const a: 2;\n");
    const { warnings } = await project.write({ [copy]: "export const a: 3;\n" }).okJson("install");
    assert.deepEqual([warnings.map(({ code }) => code), project.read(copy)], [["W_EDITED"], "export const a: 3;\n"]);
  });

  test("a link to a checkout stays out of package.json, and leaves nothing behind", async () => {
    const files = {
      "tsconfig.json": strictConfig(),
      "main.ts": 'export { mine } from "kit";\n',
      "../kit/index.d.ts": "export declare const mine: 1;\n",
    };
    const project = listing({ kit: "1.0.0" }, { "@types/kit": typing("1.0.0") }, files);
    const before = project.snapshot();
    await project.ok("link", "../kit");
    await project.ok("install");
    assert.deepEqual([await project.tsc(), project.read("package.json")], [[], before["package.json"]]);
    await project.ok("link", "--undo");
    assert.deepEqual(project.snapshot(), before);
  });
});

describe("migrate from @types", { concurrency: 4 }, () => {
  const runner = typing("1.0.0", declaring("declare function it(): void;\n"));

  test("keeps each version, adds nothing, and is undone by eject", async () => {
    const packageJson =
      '{ "devDependencies": { "@types/runner": "1.x", "@types/kit": "^1.0.0" },\n\t"dependencies": { "kit": "1.4.0", "app": "1.0.0" } }';
    const project = listing(
      { kit: "1.4.0", app: "1.0.0" },
      { "@types/kit": typing("1.0.0"), "@types/runner": runner },
      { "package.json": packageJson, "tsconfig.json": strictConfig() },
    );
    const before = project.snapshot();
    const { typings } = await project.okJson("migrate");
    assert.deepEqual(
      typings.map(({ name, version }) => `${name} ${version}`),
      ["kit 1.0.0", "runner 1.0.0"],
    );
    assert.deepEqual(project.json("dtspm.json"), { devTypings: { runner: "1.x", kit: "*" }, ignore: ["app"] });
    await project.ok("install", "--frozen-lockfile");
    await project.ok("eject");
    assert.deepEqual(project.snapshot(), before);
  });

  test("gives each config the globals that it had", async () => {
    for (const [compiler, loadsAll] of [
      ["5.9", true],
      ["7.1", false],
    ]) {
      const project = listing(
        { typescript: `${compiler}.0` },
        { "@types/runner": runner },
        {
          "tsconfig.json": strictConfig(),
          "tsconfig.none.json": strictConfig({ types: [] }),
          "tsconfig.listed.json": strictConfig({ types: ["runner"] }),
          "main.ts": "it();\n",
        },
      );
      await project.ok("migrate", "--force");
      project.remove("node_modules/@types");
      const seen = ["", ".none", ".listed"].map(
        async (name) => (await project.tsc(compiler, "--noEmit", "-p", `tsconfig${name}.json`)).length === 0,
      );
      assert.deepEqual(await Promise.all(seen), [loadsAll, false, true]);
    }
  });

  test("members go on sharing what the root listed", async () => {
    const members = Object.fromEntries(
      ["a", "b"].map((name) => [`${name}/package.json`, { name, dependencies: { kit: "1.4.0" } }]),
    );
    const project = listing(
      {},
      { "@types/kit": typing("1.0.0") },
      { ...members, ...nodeModules({ kit: "1.4.0" }) },
      { workspaces: ["a", "b"] },
    );
    const before = project.snapshot();
    const { typings } = await project.okJson("migrate");
    assert.deepEqual(
      typings.map(({ version, folder }) => `${version} ${folder}`),
      Array(3).fill("1.0.0 typings/kit"),
    );
    await project.ok("eject");
    assert.deepEqual(project.snapshot(), before);
  });

  test("changes nothing where auto would not take typings/, and says why", async () => {
    const project = listing({ kit: "1.0.0" }, { "@types/kit": typing("1.0.0") }, { ".npmignore": "" });
    const before = project.snapshot();
    assert.equal((await project.okJson("migrate")).refused, ".npmignore shows a published package");
    assert.deepEqual(project.snapshot(), before);
    await project.ok("migrate", "--wiring", "paths");
    assert.deepEqual(project.json("dtspm.json"), { wiring: "paths", devTypings: { kit: "*" } });
  });

  test("leaves a patched typing to the package manager", async () => {
    const project = listing(
      { kit: "1.0.0" },
      { "@types/kit": typing("1.0.0") },
      { "patches/@types+kit+1.0.0.patch": "" },
    );
    const { entries, changed } = await project.okJson("migrate");
    assert.deepEqual([entries.map(({ status }) => status), changed], [["kept"], false]);
  });
});
