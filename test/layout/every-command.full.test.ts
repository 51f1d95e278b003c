// Each command that writes, killed and failed at each of its renames. interruption.full.test.ts has the other steps,
// which are the same for all.
import assert from "node:assert/strict";
import { test } from "node:test";
import { commitOf, header, tsdJson } from "../legacy/world.ts";
import { declaring, nodeModules, projectWith, registryWith, strictConfig } from "../support/projects.ts";
import { Sandbox } from "../support/sandbox.ts";
import { atEveryStep, posix, sceneOf } from "./sabotage.ts";

const registry = await registryWith("@types/a@1.0.0", "@types/a@2.0.0", "@types/b@1.0.0", "a@1.0.0");
const config = { "tsconfig.json": strictConfig({ paths: {} }) };
const withTypes = (version) => ({ a: "1.0.0", "@types/a": { version, ...declaring("export {};\n") } });

async function installed(files = {}, ...command) {
  const project = projectWith(registry, { a: "1.0.0" }, { ...config, "dtspm.json": { typings: { b: "1" } } });
  await project.ok("install");
  if (command.length > 0) await project.ok(...command);
  return project.write(files);
}

const SCENES = {
  init: () => new Sandbox(),
  "uninstall b": () => installed(),
  update: () => installed(nodeModules({ a: "2.0.0" })),
  prune: () => installed({ "dtspm.json": {} }),
  rebundle: () => installed({ ...config, "typings/index.d.ts": "" }),
  "link checkout --name b": () => installed({ "checkout/index.d.ts": "export {};\n" }),
  "override a": () => installed(),
  "override a --undo": () => installed({}, "override", "a"),
  "generate plain": () =>
    installed(nodeModules({ plain: { version: "1.0.0", files: { "index.js": "exports.a = 1;" } } })),
  "bundle --out all.d.ts": () => installed(),
  "eject --no-install": () => installed(),
  "migrate --no-install --force": () => projectWith(registry, withTypes("1.0.0"), config),
  "migrate --force": () =>
    new Sandbox(
      {
        ...config,
        "tsd.json": tsdJson({ "a/a.d.ts": commitOf(1) }),
        "typings/a/a.d.ts": `${header("a 1.0")}// edited by hand\n`,
      },
      { registry },
    ),
  "check --fix --no-install --no-compile": () => projectWith(registry, withTypes("2.0.0"), config),
};

for (const [line, prepare] of Object.entries(SCENES)) {
  test(`\`dtspm ${line}\` is whole or absent`, posix, async () => {
    const scene = await sceneOf(await prepare(), line.split(" "));
    const counts = await Promise.all(["kill", "fail"].map((fault) => atEveryStep(scene, fault, { steps: "renames" })));
    assert.ok(
      counts.every((count) => count >= 3),
      `only ${counts} steps`,
    );
  });
}
