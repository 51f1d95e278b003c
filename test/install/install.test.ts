import assert from "node:assert/strict";
import fs from "node:fs";
import { describe, test } from "node:test";
import {
  declaring,
  installedVersions,
  nodeModules,
  projectAsking,
  projectWith,
  registryWith,
  shippingTypes,
  strictConfig,
} from "../support/projects.ts";
import { Sandbox } from "../support/sandbox.ts";

const releases = [
  ["@types/express@4.17.25", { dependencies: { "@types/send": "*" } }],
  "@types/express@5.0.0",
  "@types/send@1.0.0",
  ["@types/mocha@10.0.1", declaring("declare function describe(title: string): void;\n")],
  "@types/jquery@3.5.1",
  "@types/jquery@4.0.0",
  "@types/node@20.1.0",
  "express@5.0.0",
];

async function app() {
  const registry = await registryWith(...releases);
  const packages = { express: "4.21.2", uuid: shippingTypes("11.0.3"), "left-over": "1.0.0" };
  const files = {
    "tsconfig.json": strictConfig(),
    "test/a.ts": 'describe("a");\n',
    ...nodeModules({ mocha: "10.0.0" }),
  };
  return { registry, project: projectWith(registry, packages, files, { devDependencies: { mocha: "10.0.0" } }) };
}
const timeless = (text) => text.replace(/\(\d+\.\d s\)/, "(time)");

test("install says what it chose and why, what has no types, and what it changed", async () => {
  const { project } = await app();
  assert.equal(
    (await project.ok("install", "--dry-run")).stdout,
    `+ express 4.17.25 matches express 4.21.2 (nearest lower line)
+ mocha   10.0.1  matches mocha 10.0.0

tsconfig.json would be edited:
+  "extends": "./typings/.dtspm/tsconfig.json",

2 typings and 1 dependency in typings/, wired into tsconfig.json; 1 library ships its own, 1 has no types (dry run: nothing was written)
`,
  );
  const { stdout, stderr } = await project.write({ "main.ts": 'import "left-over";\n' }).ok("install");
  assert.equal(
    timeless(stdout),
    `+ express   4.17.25 matches express 4.21.2 (nearest lower line)
+ mocha     10.0.1  matches mocha 10.0.0
? left-over has no types: try \`dtspm generate left-over\`

2 typings and 1 dependency in typings/, wired into tsconfig.json; 1 library ships its own (time)
`,
  );
  assert.equal(stderr, "Choosing versions\nFetching and unpacking\n");
  assert.ok(!project.exists("dtspm.json"));
});

test("what it writes names no host, no absolute path and no time", async () => {
  const [first, second] = [await app(), await app()];
  await first.project.ok("install");
  await second.project.ok("install");
  assert.deepEqual(first.project.snapshot(), second.project.snapshot());
});

test("a second install changes no byte and makes no request, with or without a cache", async () => {
  const { registry, project } = await app();
  const first = await project.okJson("install");
  const [before, requests] = [project.snapshot(), registry.requests.length];
  const expected = { ...first, changed: false, changes: [], configChanges: [] };
  assert.deepEqual(await project.okJson("install"), expected);
  fs.rmSync(project.cache, { recursive: true });
  assert.deepEqual(await project.okJson("install", "--offline"), expected);
  assert.deepEqual([project.snapshot(), registry.requests.length], [before, requests]);
});

test("a file that is written again counts as a change only if its content differs", async () => {
  const project = projectWith(
    await registryWith(...releases),
    { jquery: "3.5.0" },
    { "tsconfig.json": strictConfig() },
  );
  const stamps = `${project.cache}/dtspm-v1/stamps`;
  const recordAfterInstall = async () => {
    await project.ok("install");
    return fs.statSync(`${stamps}/${fs.readdirSync(stamps)[0]}`).ino;
  };
  await recordAfterInstall();
  const record = await recordAfterInstall();
  const manifest = "node_modules/jquery/package.json";
  project.write(Object.fromEntries(["package.json", manifest].map((file) => [file, project.read(file)])));
  assert.equal(await recordAfterInstall(), record);
  project.write({ [manifest]: project.read(manifest).replace("3.5.0", "4.0.0") });
  project.write({ "package.json": project.read("package.json").replace("3.5.0", "4.0.0") });
  assert.deepEqual(await installedVersions(project), { jquery: "4.0.0" });
});

test("--offline restores byte for byte, or names everything that is missing", async () => {
  const { registry, project } = await app();
  await project.ok("install");
  const [before, requests] = [project.snapshot(), registry.requests.length];
  project.remove("typings");
  await project.ok("install", "--offline");
  assert.deepEqual(project.snapshot(), before);

  project.remove("typings/express", "typings/send");
  fs.rmSync(project.cache, { recursive: true });
  const { stderr } = await project.fails("E_OFFLINE", "install", "--offline");
  assert.match(stderr, /@types\/express@4\.17\.25, @types\/send@1\.0\.0\./);
  assert.equal(registry.requests.length, requests);
});

test("a lockfile alone needs tarballs and no documents, from any mirror", async () => {
  const { project } = await app();
  await project.ok("install");
  const before = project.snapshot();
  const mirror = await registryWith(...releases);
  project.remove("typings");
  fs.rmSync(project.cache, { recursive: true });
  await project.ok("install", "--registry", mirror.url);
  assert.deepEqual(project.snapshot(), before);
  assert.deepEqual(
    mirror.requests.map(({ path }) => path.endsWith(".tgz")),
    [true, true, true],
  );
});

test("a committed typings folder stays intact when git converts its line ends", async () => {
  const { project } = await app();
  await project.ok("install");
  for (const [path, text] of Object.entries(project.snapshot()))
    project.write({ [path]: text.replaceAll("\n", "\r\n") });
  fs.rmSync(project.cache, { recursive: true });
  const { changed, warnings } = await project.okJson("install", "--offline", "--frozen-lockfile");
  assert.deepEqual([changed, warnings], [false, []]);
});

test("--frozen-lockfile fails with the difference", async () => {
  const { project } = await app();
  assert.match(
    (await project.fails("E_LOCKFILE_STALE", "install", "--frozen-lockfile")).stderr,
    /There is no lockfile/,
  );
  await project.ok("install");
  project.write({
    "package.json": { dependencies: { express: "5", jquery: "3", uuid: "11", mocha: "10" } },
    ...nodeModules({ express: "5.0.0" }),
  });
  assert.equal(
    (await project.fails("E_LOCKFILE_STALE", "install", "--frozen-lockfile")).stderr,
    `error E_LOCKFILE_STALE dtspm-lock.json: The lockfile is out of date:
  - express is now 5.0.0, but its types were locked for 4.21.2
  - jquery is not in the lockfile
  - mocha is no longer for development only
  Run \`dtspm install\` without --frozen-lockfile, and commit the lockfile.
`,
  );
});

test("--production leaves development typings out of the folder, not out of the lockfile", async () => {
  const { project } = await app();
  assert.deepEqual(await installedVersions(project, "install", "--production"), { express: "4.17.25", send: "1.0.0" });
  const lockfile = project.read("dtspm-lock.json");
  await project.ok("install", "--frozen-lockfile");
  assert.ok(project.exists("typings/mocha/index.d.ts"));
  await project.ok("prune", "--production");
  assert.deepEqual([project.exists("typings/mocha"), project.read("dtspm-lock.json")], [false, lockfile]);
});

test("--dry-run reports what the real run does, and writes nothing", async () => {
  const { project } = await app();
  for (const command of [["install", "jquery@3"], ["uninstall", "express"], ["update"]]) {
    const before = project.snapshot();
    const planned = await project.okJson(...command, "--dry-run");
    assert.deepEqual(project.snapshot(), before);
    assert.deepEqual({ ...planned, dryRun: false }, await project.okJson(...command));
  }
});

describe("install <name>", () => {
  test("records a range, follows a library, and stays on a major otherwise", async () => {
    const { project, registry } = await app();
    registry
      .publish("@types/babel__core@7.20.5")
      .publish("@types/google-apps-script@2.0.1")
      .publish("preact@10.2.0", declaring("export {};"));
    await project.ok("install", "jquery@3", "express", "uuid", "@types/babel__core", "gas", "fs", "preact");
    await project.ok("install", "-D", "mocha@10");
    assert.deepEqual(project.json("dtspm.json"), {
      typings: {
        jquery: "3",
        express: "*",
        "@babel/core": "^7.20.5",
        "google-apps-script": "^2.0.1",
        node: "20",
        preact: "npm:preact@^10.2.0",
      },
      devTypings: { mocha: "10" },
    });
    assert.equal((await project.okJson("install", "--frozen-lockfile")).changed, false);
  });

  test("suggests a name for a typo, and lists the lines for a range that nothing satisfies", async () => {
    const { project } = await app();
    assert.match(
      (await project.fails("E_NOT_FOUND", "install", "lodahs")).stderr,
      /no @types\/lodahs\.\n {2}Did you mean "lodash"\?/,
    );
    assert.match(
      (await project.fails("E_NO_VERSION", "install", "jquery@9")).stderr,
      /matches "9"\. There are: 4\.0, 3\.5\./,
    );
    for (const text of ["../../x@1", "a b", "jquery@3 oops", "a@gopher://b"])
      await project.run("install", text).then(({ code }) => assert.ok(code > 0));
    assert.ok(!project.exists("dtspm.json"));
  });
});

test("update prints old -> new, and --latest widens a range in its own style", async () => {
  const registry = await registryWith("@types/a@1.0.0", "@types/b@1.0.0", "@types/c@1.0.0");
  const project = projectAsking(registry, { a: "1", b: "~1.0.0", c: "1.0.0" });
  await project.ok("install");
  for (const name of ["a", "b", "c"]) registry.publish(`@types/${name}@1.0.1`).publish(`@types/${name}@2.1.0`);
  assert.match((await project.ok("update", "a")).stdout, /^~ a 1\.0\.0 -> 1\.0\.1 newest in 1\n\n/);
  assert.deepEqual(await installedVersions(project, "update", "--latest", "b", "c"), {
    a: "1.0.1",
    b: "2.1.0",
    c: "2.1.0",
  });
  await project.ok("update", "--latest");
  assert.deepEqual(project.json("dtspm.json").typings, { a: "2", b: "~2.1.0", c: "2.1.0" });
  await project.ok("install", "--frozen-lockfile");
  await project.fails("E_NOT_INSTALLED", "update", "zebra");
});

test("uninstall removes a typing for good, and the last one takes the wiring with it", async () => {
  const { project } = await app();
  const config = project.read("tsconfig.json");
  await project.ok("install", "jquery@3");
  assert.match((await project.fails("E_NOT_INSTALLED", "uninstall", "send")).stderr, /only because express needs it/);
  assert.match((await project.fails("E_NOT_INSTALLED", "uninstall", "jqeury")).stderr, /Did you mean "jquery"/);
  await project.ok("uninstall", "jquery", "express", "mocha", "--offline");
  assert.deepEqual(project.json("dtspm.json"), { typings: {}, ignore: ["express", "mocha"] });
  assert.deepEqual(await installedVersions(project), {});
  assert.deepEqual([project.exists("typings"), project.read("tsconfig.json")], [false, config]);
  await project.ok("install", "express");
  assert.deepEqual(project.json("dtspm.json").ignore, ["mocha"]);
});

test("prune removes what nothing asks for, adds nothing and keeps the user's files", async () => {
  const { project, registry } = await app();
  await project.ok("install");
  const requests = registry.requests.length;
  project.write({
    "package.json": { dependencies: { mocha: "10", jquery: "3" } },
    "typings/mine.d.ts": "",
    "typings/express/notes.md": "mine",
  });
  assert.deepEqual(await installedVersions(project, "prune"), { mocha: "10.0.1" });
  assert.deepEqual(
    [project.snapshot("typings/express"), project.exists("typings/send"), project.exists("typings/mine.d.ts")],
    [{ "typings/express/notes.md": "mine" }, false, true],
  );
  assert.equal(registry.requests.length, requests);
});

test("a new `path` or `bundle` moves everything, and leaves nothing behind", async () => {
  const { project } = await app();
  const fresh = (await app()).project;
  await project.ok("install");
  for (const each of [project, fresh])
    await each.write({ "dtspm.json": { path: "vendor\\types", bundle: "all.d.ts" } }).ok("install");
  assert.deepEqual(project.snapshot(), fresh.snapshot());
  assert.match(project.read("all.d.ts"), /path="vendor\/types\/mocha\/index\.d\.ts"/);
});

test("list gives the lockfile's typings, from a subfolder too", async () => {
  const { project } = await app();
  await project.write({ "src/a.ts": "" }).ok("install");
  const { typings } = await project.okJson("list", "--cwd", "src");
  assert.deepEqual(
    typings.map(({ name, package: source, version, direct, dev }) => [name, source, version, direct, dev]),
    [
      ["express", "@types/express", "4.17.25", true, false],
      ["mocha", "@types/mocha", "10.0.1", true, true],
      ["send", "@types/send", "1.0.0", false, false],
    ],
  );
});

test("init creates a manifest once, and install in an empty folder writes nothing", async () => {
  const project = new Sandbox();
  assert.match((await project.ok("install")).stdout, /^Nothing to install/);
  await project.ok("init", "--dry-run");
  assert.deepEqual(project.snapshot(), {});
  await project.ok("init");
  assert.equal(project.read("dtspm.json"), '{\n  "typings": {}\n}\n');
  project.write({ "dtspm.json": { ignore: ["a"] } });
  assert.equal((await project.okJson("init")).created, false);
  assert.deepEqual(project.json("dtspm.json"), { ignore: ["a"] });
});

describe("bad input names its place and changes nothing", () => {
  const cases = [
    ["E_MANIFEST", { "dtspm.json": '{\n  "typings": {\n    "a" "1"\n  }\n}' }, /dtspm\.json:3: .*colon expected/],
    ["E_MANIFEST", { "dtspm.json": '{\n  "typigns": {}\n}' }, /dtspm\.json:2: .*\n {2}Did you mean "typings"/],
    ["E_MANIFEST", { "dtspm.json": { typings: { a: 4.1 } } }, /dtspm\.json:3: .*\n {2}Put the range in quotes/],
    ["E_MANIFEST", { "dtspm.json": { typings: { "../../a": "1" } } }, /can't be the name/],
    ["E_MANIFEST", { "dtspm.json": { wiring: "links" } }, /"paths", "node-modules" or "none"/],
    ["E_MANIFEST", { "dtspm.json": "[]" }, /must be an object/],
    ["E_MANIFEST", { ".dtspmrc.yaml": "typings:\n  a: 1\n b: 2\n" }, /\.dtspmrc\.yaml:3: This is not valid YAML/],
    ["E_MANIFEST", { "dtspm.json": {}, ".dtspmrc": "{}" }, /two manifests/],
    ["E_MANIFEST", { "dtspm.config.js": "throw 1" }, /never runs a project's code/],
    ["E_UNSAFE_PATH", { "dtspm.json": { path: "../outside" } }, /dtspm\.json:2/],
    ["E_UNSAFE_PATH", { "dtspm.json": { path: "." } }, /not a place inside/],
    ["E_UNSAFE_PATH", { "dtspm.json": { bundle: "/tmp/all.d.ts" } }, /not a place inside/],
    ["E_PACKAGE_JSON", { "package.json": "{\n,}" }, /package\.json:2/],
    ["E_PACKAGE_JSON", { "package.json": "" }, /package\.json:1: This file is empty/],
    ["E_TSCONFIG", { "tsconfig.json": '{\n"compilerOptions": {\n}' }, /tsconfig\.json:3/],
    [
      "E_TSCONFIG",
      { "tsconfig.json": { compilerOptions: { types: "node" } } },
      /tsconfig\.json:3: "types" must be a list/,
    ],
    ["E_TSCONFIG", { "tsconfig.json": { extends: "./gone" } }, /tsconfig\.json:2: It extends "\.\/gone"/],
    ["E_TSCONFIG", { "tsconfig.json": { extends: "./a.json" }, "a.json": { extends: "./tsconfig" } }, /in a circle/],
    ["E_LOCKFILE", { "dtspm-lock.json": '{\n"lockfileVersion": 1,\n' }, /dtspm-lock\.json:3.*\n {2}Restore it/],
    [
      "E_LOCKFILE",
      { "dtspm-lock.json": { lockfileVersion: 1, projects: {}, packages: { a: { package: "a", version: "../1" } } } },
      /json:7: "packages\.a\.version"/,
    ],
    ["E_LOCKFILE_VERSION", { "dtspm-lock.json": { lockfileVersion: 4 } }, /format 4.*\n.*Upgrade dtspm/],
    [
      "E_FOREIGN_FILE",
      { "typings/express/index.d.ts": "// mine" },
      /typings\/express\/index\.d\.ts: dtspm didn't write this/,
    ],
    ["E_FOREIGN_FILE", { "typings/express": "a file" }, /typings\/express: dtspm didn't write this/],
  ];
  for (const [code, files, message] of cases) {
    test(`${code} ${message}`, async () => {
      const { project } = await app();
      const { stderr } = await project.write(files).fails(code, "install", "--force");
      assert.match(stderr.replaceAll("\\", "/"), message);
      assert.doesNotMatch(stderr, /\n\s+at /);
    });
  }

  test("no network", async () => {
    const { project, registry } = await app();
    registry.close();
    const { stdout } = await project.fails("E_NETWORK", "install", "--json");
    assert.deepEqual(Object.keys(JSON.parse(stdout).error), ["code", "message", "hint", "package"]);
  });

  test("a newer cache, even when nothing else changed", async () => {
    const { project } = await app();
    await project.ok("install");
    fs.writeFileSync(`${project.cache}/format.json`, '{ "cacheVersion": 2 }');
    await project.fails("E_CACHE_VERSION", "install");
  });
});

test("install runs no code of the project's or a package's", async () => {
  const trap = 'require("fs").writeFileSync("ran", "");';
  const registry = await registryWith([
    "@types/a@1.0.0",
    { scripts: { postinstall: `node -e '${trap}'` }, files: { "index.d.ts": "", "index.js": trap } },
  ]);
  const project = projectAsking(
    registry,
    { a: "*" },
    { ".config/config.js": trap, ".config/config.cjs": trap, "dtspm.config.js": trap },
  );
  await project.ok("install");
  assert.deepEqual(
    [project.exists("ran"), project.exists("typings/a/index.js"), project.json("typings/a/package.json").scripts],
    [false, false, undefined],
  );
});

test("the bundle file doesn't depend on the order of earlier installs", async () => {
  const globals = [..."abc"].map((name) => [`@types/${name}@1.0.0`, declaring(`declare var ${name}: 1;`)]);
  const project = projectAsking(await registryWith(...globals), {});
  for (const name of "cab") await project.ok("install", name);
  const grown = project.snapshot();
  project.remove("typings");
  await project.ok("install", "--offline");
  assert.deepEqual(project.snapshot(), grown);
});

test("update --latest leaves the range of a URL key alone", async () => {
  const url = "https://cdn.example/a@1.0.0";
  const project = projectAsking(await registryWith("@types/a@1.0.0", "@types/a@2.0.0"), {
    a: "1",
    [url]: "npm:@types/a@^1",
  });
  await project.ok("install");
  const { changes } = await project.okJson("update", "--latest");
  assert.deepEqual(
    changes.map(({ name, change, to }) => [name, change, to]),
    [["a", "updated", "2.0.0"]],
  );
  assert.deepEqual(project.json("dtspm.json").typings, { a: "2", [url]: "npm:@types/a@^1" });
});

test("uninstall names the member that has the typing, in a command that works", async () => {
  const files = {
    "package.json": { workspaces: ["apps/*"] },
    "apps/web/package.json": { name: "web", dtspm: { typings: { a: "1" } } },
  };
  const project = new Sandbox(files, { registry: await registryWith("@types/a@1.0.0") });
  await project.ok("install");
  const [, line] = /Run `dtspm (.*)`/.exec((await project.fails("E_NOT_INSTALLED", "uninstall", "a")).stderr);
  assert.deepEqual((await project.okJson(...line.split(" "))).typings, []);
});

test("two names that come to share a version are both reported as updated", async () => {
  const registry = await registryWith("@types/a@1.0.0", "@types/a@2.0.0", "@types/a@3.0.0");
  const project = projectAsking(registry, { a: "2", old: "npm:@types/a@1" });
  await project.ok("install");
  const { changes } = await project.okJson("update", "--latest");
  assert.deepEqual(
    changes.map(({ name, change, from, to, direct }) => [name, change, from, to, direct]),
    [
      ["a", "updated", "2.0.0", "3.0.0", true],
      ["old", "updated", "1.0.0", "3.0.0", true],
    ],
  );
  assert.equal(project.exists("typings/old"), false);
});

test("an empty bundle file of the user's outlasts the typings", async () => {
  const project = projectAsking(await registryWith("@types/a@1.0.0"), { a: "1" }, { "typings/index.d.ts": "" });
  await project.ok("install");
  await project.ok("uninstall", "a");
  assert.equal(project.read("typings/index.d.ts"), "");
});
