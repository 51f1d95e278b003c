import assert from "node:assert/strict";
import { basename, relative } from "node:path";
import { describe, test } from "node:test";
import { editSetting } from "../../src/project/package-manager/edit.ts";
import { nodeModules } from "../support/projects.ts";
import { Sandbox } from "../support/sandbox.ts";
import { librariesOf, NAMED, sessionIn, workspaceOf } from "./helpers.ts";

const managerOf = async (files) => (await workspaceOf(new Sandbox({ "package.json": {}, ...files }))).packageManager;
const members = (...ids) => Object.fromEntries(ids.map((id) => [`${id}/package.json`, {}]));

test("package.json tells the package manager, then a lockfile, then a settings file", async () => {
  for (const [kind, files] of [
    ["npm", {}],
    ["bun", { "package.json": { packageManager: "bun@1.2.0+sha512.abc" }, "yarn.lock": "" }],
    ["pnpm", { "package.json": { devEngines: { packageManager: [{ name: "pnpm", version: "^11" }] } } }],
    ["npm", { "npm-shrinkwrap.json": {}, ".yarnrc.yml": "" }],
    ["yarn-berry", { "yarn.lock": "# Generated\n\n__metadata:\n  version: 8\n" }],
    ["yarn-classic", { "yarn.lock": "# yarn lockfile v1\n", ".yarnrc.yml": "" }],
    ["bun", { "bunfig.toml": "" }],
    ["yarn-classic", { "yarn.lock": "", "package-lock.json": {} }],
    ["npm", { "yarn.lock": "", "package-lock.json": {}, "node_modules/.package-lock.json": {} }],
    ["yarn-classic", { "yarn.lock": "", "node_modules/.package-lock.json": {} }],
  ])
    assert.equal((await managerOf(files)).kind, kind, Object.keys(files).join());
});

describe("members", () => {
  const idsOf = async (sandbox, folder) => (await workspaceOf(sandbox, folder)).projects.slice(1).map(({ id }) => id);

  test("patterns", async () => {
    const folders = members(
      "apps/a",
      "apps/.b",
      "apps/a/node_modules/c",
      "apps/x/y",
      "tools",
      ".config/d",
      "../outside",
    );
    for (const [workspaces, expected] of [
      [["{apps/*,tools}"], ["apps/a", "tools"]],
      [
        ["./apps/**/", ".\\tools", "."],
        ["apps/a", "apps/x/y", "tools"],
      ],
      [["**", "!**/x/**", "!./tools/"], ["apps/a"]],
      [
        ["apps/**", "!apps/*", "apps/a"],
        ["apps/a", "apps/x/y"],
      ],
      [
        [".config/*", "apps/.*", "../*"],
        [".config/d", "apps/.b"],
      ],
      [
        ["apps/+(a|x)", "apps/[w-z]/?"],
        ["apps/a", "apps/x/y"],
      ],
    ])
      assert.deepEqual(
        await idsOf(new Sandbox({ "package.json": { workspaces }, ...folders })),
        expected,
        workspaces.join(),
      );
  });

  test("Yarn's nested workspaces are one from any folder, unless the inner one has a lockfile", async () => {
    const sandbox = new Sandbox({
      "package.json": { packageManager: NAMED.yarn4, workspaces: ["group"] },
      "group/package.json": { workspaces: ["inner", ".."] },
      ...members("group/inner"),
    });
    for (const folder of ["", "group", "group/inner"])
      assert.deepEqual(await idsOf(sandbox, folder), ["group", "group/inner"]);
    sandbox.write({ "group/dtspm-lock.json": {} });
    assert.deepEqual([await idsOf(sandbox), await idsOf(sandbox, "group/inner")], [["group"], ["inner"]]);
  });
});

describe("pins", () => {
  test("each package manager's spelling of an override", async () => {
    const specFor = async (name, fields, edge) =>
      (
        await managerOf({
          "package.json": { packageManager: NAMED[name], devDependencies: { "@t/a": "1.2.3" }, ...fields },
        })
      ).overrideFor("@t/a", edge)?.spec;
    const below = { parent: "@p/q", parentVersion: "2.0.0", range: "^1" };
    for (const [name, fields, holdsBelow, holdsElsewhere] of [
      ["npm", { overrides: { "@t/a": "$@t/a" } }, "1.2.3", "1.2.3"],
      ["npm", { overrides: { "@t/a": { ".": "3", b: "4" }, "@p/q@2": { "@t/a": "5" } } }, "5", "3"],
      [
        "npm",
        { overrides: { "@t/a@^2": "3", "@p/q@1": { "@t/a": "5" } }, resolutions: { "@t/a": "6" } },
        undefined,
        undefined,
      ],
      ["pnpm", { pnpm: { overrides: { "@p/q@>=2>@t/a@>0.5": "5" } }, resolutions: { "@t/a": "6" } }, "5", "6"],
      ["yarn1", { resolutions: { "**/@p/q/**/@t/a": "5" }, overrides: { "@t/a": "6" } }, "5", undefined],
      ["yarn4", { resolutions: { "@p/q@npm:2.0.0/@t/a": "5", "@t/a@npm:^1": "6" } }, "5", "6"],
      ["bun", { resolutions: { "@t/a": "catalog:old" }, workspaces: { catalogs: { old: { "@t/a": "7" } } } }, "7", "7"],
    ])
      assert.deepEqual(
        [await specFor(name, fields, below), await specFor(name, fields, { range: "^1" })],
        [holdsBelow, holdsElsewhere],
        JSON.stringify(fields),
      );
  });

  test("a new override goes where pnpm will read it beside the others", async () => {
    const workspaceFile = { "pnpm-workspace.yaml": "overrides:\n  # Why.\n  b: 2.10\n" };
    const inManifest = { "package.json": { pnpm: { overrides: { c: "3" } } }, ...workspaceFile };
    const fileFor = async (files) => basename((await managerOf(files)).placeForOverride("a").file);
    assert.equal(await fileFor({ "pnpm-lock.yaml": "" }), "package.json");
    assert.equal(await fileFor(inManifest), "package.json");
    assert.equal(
      await fileFor({ ...inManifest, "node_modules/.modules.yaml": "packageManager: pnpm@11.0.0" }),
      "pnpm-workspace.yaml",
    );
    const manager = await managerOf(workspaceFile);
    assert.deepEqual(manager.override("a", "1"), {
      hint: 'Set "a" to "1" under "overrides" in pnpm-workspace.yaml, and run `pnpm install`.',
    });
    assert.equal(
      await editSetting(workspaceFile["pnpm-workspace.yaml"], manager.placeForOverride("a"), "1.10"),
      'overrides:\n  a: "1.10"\n  # Why.\n  b: 2.10\n',
    );
  });

  test("an override below a package keeps that package's own", async () => {
    const packageJson = { overrides: { a: "1", b: { c: "2" } } };
    const manager = await managerOf({ "package.json": packageJson });
    let text = JSON.stringify(packageJson);
    for (const place of [manager.placeForOverride("x", "a"), manager.placeForOverride("b")])
      text = await editSetting(text, place, "9");
    assert.deepEqual(JSON.parse(text).overrides, { a: { ".": "1", x: "9" }, b: { c: "2", ".": "9" } });
  });

  test("patches of every kind", async () => {
    const sandbox = new Sandbox({
      "package.json": {
        devDependencies: {
          "@types/a": "patch:@types/a@npm%3A1.0.0#~/.yarn/a.patch",
          typescript: "patch:typescript@npm%3A5.9.3#optional!builtin<compat/typescript>",
        },
        pnpm: { patchedDependencies: { "@types/b": "patches/@types__b.patch" } },
      },
      "patches/@types__b.patch": "",
      "patches/@types+c+1.0.0-rc.1.dev.patch": "",
      "patches/parent++d+2.0.0+001+first.patch": "",
    });
    const { patches } = (await workspaceOf(sandbox)).packageManager;
    assert.deepEqual(
      patches.map(({ name, version, file }) => [name, version, relative(sandbox.dir, file).replaceAll("\\", "/")]),
      [
        ["@types/b", undefined, "patches/@types__b.patch"],
        ["@types/a", "1.0.0", ".yarn/a.patch"],
        ["@types/c", "1.0.0-rc.1", "patches/@types+c+1.0.0-rc.1.dev.patch"],
        ["d", "2.0.0", "patches/parent++d+2.0.0+001+first.patch"],
      ],
    );
    assert.equal((await librariesOf(sandbox))[". @types/a"].version, "1.0.0");
  });
});

describe("a library's version", () => {
  const lock = (version) => ({ packages: { "node_modules/lib": { version } } });

  test("follows an override out of its range, and to another package", async () => {
    const packageJson = { dependencies: { lib: "^7", old: "1" }, resolutions: { lib: "^6", old: "npm:fork@2.0.0" } };
    const libraries = await librariesOf(
      new Sandbox({
        "package.json": packageJson,
        "yarn.lock": '__metadata:\n  version: 8\n\n"lib@npm:^6":\n  version: 6.3.1\n',
      }),
    );
    assert.deepEqual(
      Object.values(libraries).map((library) => [library.package, library.version, library.pin.label]),
      [
        ["lib", "6.3.1", '"resolutions" in package.json'],
        ["fork", "2.0.0", '"resolutions" in package.json'],
      ],
    );
  });

  test("is not the resolution's for the root's own dependency under Yarn 1", async () => {
    const packageJson = { packageManager: NAMED.yarn1, dependencies: { lib: "^7" }, resolutions: { lib: "6.3.1" } };
    for (const files of [{}, nodeModules({ lib: "7.1.0" })])
      assert.equal((await librariesOf(new Sandbox({ "package.json": packageJson, ...files })))[". lib"].range, "^7");
  });

  test("comes from the package manager's own lockfile, and from a member's where the root's leaves the member out", async () => {
    const sandbox = new Sandbox({
      "package.json": { packageManager: NAMED.npm, workspaces: ["a"], dependencies: { lib: "1" } },
      "yarn.lock": 'lib@1:\n  version "1.9.0"\n',
      "package-lock.json": lock("1.1.0"),
      "a/package.json": { dependencies: { lib: "1" } },
      "a/package-lock.json": lock("1.2.0"),
    });
    const versions = async () => Object.values(await librariesOf(sandbox)).map(({ version }) => version);
    assert.deepEqual(await versions(), ["1.1.0", "1.2.0"]);
    sandbox.write({ "package-lock.json": { packages: { a: {}, ...lock("1.1.0").packages } } });
    assert.deepEqual(await versions(), ["1.1.0", "1.1.0"]);
  });

  test("of a peer is that of the copy in the lockfile", async () => {
    const files = { "package.json": { peerDependencies: { lib: ">=1" } }, "yarn.lock": 'lib@^2:\n  version "2.1.0"\n' };
    assert.equal((await librariesOf(new Sandbox(files)))[". lib"].version, "2.1.0");
  });

  test("is not silently guessed when the lockfile can't be read", async () => {
    for (const name of ["bun.lockb", "package-lock.json", "pnpm-lock.yaml", "yarn.lock"]) {
      const sandbox = new Sandbox({ "package.json": { dependencies: { lib: "1" } }, [name]: "<html>" });
      const session = sessionIn(sandbox);
      await librariesOf(sandbox, session);
      assert.deepEqual(
        session.warnings.map(({ code, message }) => [code, message.split(" ")[0]]),
        [["W_PACKAGE_LOCK", name]],
      );
    }
  });
});
