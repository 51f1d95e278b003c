// A command that has done its work changes nothing more, even before the package manager has installed what it wrote.
import assert from "node:assert/strict";
import { test } from "node:test";
import { declaring, nodeModules, projectWith, registryWith } from "../support/projects.ts";

const registry = await registryWith("@types/node@14.0.0", "@types/node@22.0.0", "@types/node@22.1.0");
const packageJson = { engines: { node: ">=14" }, devDependencies: { "@types/node": "^22.0.0" } };

test("update keeps Node's types that are newer than the oldest supported Node, though none is installed", async () => {
  const project = projectWith(registry, {}, {}, packageJson);
  const before = project.snapshot();
  await project.ok("update");
  assert.deepEqual(project.snapshot(), before);
});

test("a second migrate says that the typings have moved", async () => {
  const installed = nodeModules({ "@types/node": { version: "22.0.0", ...declaring("export {};\n") } });
  const project = projectWith(registry, {}, installed, packageJson);
  await project.ok("migrate");
  const { stderr } = await project.fails("E_NOTHING_TO_MIGRATE", "migrate");
  assert.match(stderr, /The typings are with dtspm already/);
});
