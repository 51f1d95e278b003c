import assert from "node:assert/strict";
import { test } from "node:test";
import { Registry } from "../support/registry.ts";
import { project, text, typed } from "./world.ts";

const report = async (sandbox, ...args) =>
  JSON.parse((await sandbox.run("outdated", "--json", ...args)).stdout).typings;
const holds = (typings) =>
  Object.fromEntries(typings.map(({ name, heldBy }) => [name, heldBy.map(({ kind }) => kind)]));

test("it names each thing that holds a typing back, and agrees with update", async () => {
  const registry = await Registry.start();
  for (const name of ["lined", "ranged", "floored", "fresh", "behind", "under"])
    registry.publish(`@types/${name}@1.0.0`);
  registry.publish("@types/over@1.0.0", { dependencies: { "@types/under": "^1" } }).publish("@types/node@20.1.0");
  const sandbox = project(
    registry,
    { lined: "1.0.0", fresh: "1.0.0", behind: "1.0.0", over: "1.0.0", typescript: typed("5.0.4") },
    { "dtspm.json": { typings: { ranged: "1", floored: "*" } }, ".nvmrc": "20\n" },
  );
  await sandbox.ok("install");
  assert.equal((await sandbox.ok("outdated")).stdout, "No typing has a newer version.\n");

  for (const id of [
    "lined@1.0.1",
    "lined@2.0.0",
    "ranged@2.0.0",
    "behind@1.0.5",
    "under@2.0.0",
    "node@22.0.0",
    "fresh@2.0.0-rc.1",
  ]) {
    registry.publish(`@types/${id}`);
  }
  registry.publish("@types/floored@1.1.0", { typeScriptVersion: "5.6" }).publishStub("fresh", "3.0.0");
  const before = sandbox.snapshot();
  const { code, stdout } = await sandbox.run("outdated");
  assert.equal(
    stdout,
    text(
      "Name     Current  Wanted  Latest  Held back because",
      "behind   1.0.0    1.0.5   1.0.5",
      "floored  1.0.0    1.0.0   1.1.0   1.1.0 needs TypeScript 5.6, and the project has 5.0",
      "lined    1.0.0    1.0.1   2.0.0   the project uses lined 1.0.0",
      "node     20.1.0   20.1.0  22.0.0  the project uses Node 20 (.nvmrc 20)",
      "ranged   1.0.0    1.0.0   2.0.0   the manifest asks for 1",
      "",
      "Needed by other packages:",
      "under    1.0.0    1.0.0   2.0.0   over 1.0.0 needs ^1",
      "",
      "`dtspm update` would change 2 typings.",
      "`dtspm update --latest` widens the ranges that hold typings back.",
    ),
  );
  assert.equal(code, 1);
  assert.deepEqual(sandbox.snapshot(), before);
  assert.deepEqual(
    (await report(sandbox, "@types/lined")).map(({ name }) => name),
    ["lined"],
  );
  await sandbox.fails("E_NOT_INSTALLED", "outdated", "linde");

  const promised = (await report(sandbox))
    .filter(({ updatable }) => updatable)
    .map(({ name, wanted }) => [name, wanted]);
  assert.deepEqual(
    (await sandbox.okJson("update")).changes.map(({ name, to }) => [name, to]),
    promised,
  );
  assert.match((await sandbox.ok("outdated")).stdout, /Every typing is as new as this project allows/);
});

test("every constraint that excludes the latest is named, and no other", async () => {
  const registry = await Registry.start();
  for (const id of ["both@1.0.0", "core@1.0.0", "core@2.0.0", "free@1.0.0", "free@2.0.0", "deep@1.0.0"])
    registry.publish(`@types/${id}`);
  registry
    .publish("@types/both@2.0.0", { typeScriptVersion: "5.6" })
    .publish("@types/plugin@1.0.0", { dependencies: { "@types/core": "^1", "@types/free": "^1" } })
    .publish("@types/deep@1.1.0", { dependencies: { "@types/modern": "^1" } })
    .publish("@types/modern@1.0.0", { typeScriptVersion: "5.6" });
  const sandbox = project(
    registry,
    { both: "1.0.0", core: "1.0.0", plugin: "1.0.0", typescript: typed("5.0.4") },
    { "dtspm.json": { typings: { both: "1", free: "*", deep: "*" } } },
  );
  await sandbox.ok("install");
  assert.deepEqual(holds(await report(sandbox)), {
    both: ["range", "library", "compiler"],
    // With core 2 the plugin would get a private copy, so its range is not in the way.
    core: ["library"],
    deep: ["compiler"],
    free: ["dependent"],
  });
});

test("a line that was given up is not the latest", async () => {
  const registry = (await Registry.start())
    .publish("@types/scroll@3.0.0", { time: "2016-01-01T00:00:00Z" })
    .publish("@types/scroll@1.8.0", { time: "2020-01-01T00:00:00Z" });
  const sandbox = project(registry, {}, { "dtspm.json": { typings: { scroll: "*" } } });
  await sandbox.ok("install");
  assert.deepEqual(await report(sandbox), []);
});

test("private copies, aliases, and what a stale lockfile lacks or has too many", async () => {
  const registry = await Registry.start();
  for (const id of ["core@1.0.0", "core@2.0.0", "gone@1.0.0", "new@1.0.0", "real@1.0.0"])
    registry.publish(`@types/${id}`);
  registry.publish("@types/plugin@1.0.0", { dependencies: { "@types/core": "^1" } });
  const manifest = { "dtspm.json": { aliases: { fork: "real" } } };
  const sandbox = project(registry, { core: "2.0.0", plugin: "1.0.0", gone: "1.0.0", fork: "1.0.0" }, manifest);
  await sandbox.ok("install");
  registry.publish("@types/core@1.0.1").publish("@types/real@1.0.1").publish("@types/real@2.0.0");
  const { gone: _gone, ...dependencies } = sandbox.json("package.json").dependencies;
  sandbox.write({
    "package.json": { dependencies },
    "dtspm.json": { aliases: { fork: "real" }, typings: { new: "*" } },
  });
  const brief = ({ name, privateCopy, current, wanted, heldBy }) => [
    name,
    privateCopy,
    current,
    wanted,
    heldBy.map(({ message }) => message),
  ];
  assert.deepEqual((await report(sandbox)).map(brief), [
    ["core", true, "1.0.0", "1.0.1", ["plugin 1.0.0 needs ^1"]],
    ["gone", undefined, "1.0.0", undefined, []],
    ["new", undefined, undefined, "1.0.0", []],
    ["real", undefined, "1.0.0", "1.0.1", ["the project uses fork 1.0.0"]],
  ]);
  assert.deepEqual(
    (await report(sandbox, "fork")).map(({ wanted }) => wanted),
    ["1.0.1"],
  );
});

test("workspace members are reported apart, and a registry that refuses is an error", async () => {
  const registry = (await Registry.start()).publish("@types/core@1.0.0").publish("@types/core@2.0.0");
  const members = {
    "packages/a/package.json": { name: "a" },
    "packages/a/dtspm.json": { typings: { core: "1" } },
    "packages/b/package.json": { name: "b" },
    "packages/b/dtspm.json": { typings: { core: "2" } },
  };
  const sandbox = project(registry, {}, members, { workspaces: ["packages/*"] });
  await sandbox.ok("install");
  assert.deepEqual(
    (await report(sandbox)).map(({ project: id }) => id),
    ["packages/a"],
  );
  assert.deepEqual(await report(sandbox, "--filter", "b"), []);
  registry.intercept = (_request, response) => response.writeHead(401).end();
  await sandbox.fails("E_AUTH", "outdated");
  assert.equal((await report(sandbox, "--offline")).length, 1);
});
