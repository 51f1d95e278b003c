import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { projectAsking, registryWith } from "../support/projects.ts";
import { checkout, launcher, start } from "../support/sandbox.ts";

const registry = await registryWith("@types/a@1.0.0", "@types/a@2.0.0", "@types/b@1.0.0");
const command = ["install", "a@2", "b@1"];

async function installed() {
  const project = projectAsking(registry, { a: "1" });
  await project.ok("install");
  project.write({ "typings/a/mine.txt": "mine" });
  return project;
}

function withPowerCut(project, env = {}) {
  const args = ["--require", join(checkout, "test/support/power-cut.cjs"), launcher, ...command];
  return start(process.execPath, args, { cwd: project.dir, env: { ...project.env, ...env } }).done;
}

const clean = await installed();
await clean.ok(...command);
const after = clean.snapshot();

test("a power cut loses nothing of the user's, and the next install restores the typings", async () => {
  const project = await installed();
  assert.equal((await withPowerCut(project)).code, 0);
  assert.equal(project.read("typings/b/index.d.ts"), "");
  for (const file of ["dtspm.json", "dtspm-lock.json", "jsconfig.json", "typings/a/mine.txt"])
    assert.equal(project.read(file), after[file], file);
  await project.ok("install", "--force");
  assert.deepEqual(project.snapshot(), after);
});

test("a power cut after the first install is repaired too", async () => {
  const [project, uncut] = [projectAsking(registry, { a: "1" }), projectAsking(registry, { a: "1" })];
  await Promise.all([withPowerCut(project), uncut.ok(...command)]);
  await project.ok("install", "--force");
  assert.deepEqual(project.snapshot(), uncut.snapshot());
});

test("a file system that can't flush is no obstacle", async () => {
  const project = await installed();
  const { code } = await withPowerCut(project, { FLUSH_ERROR: "EINVAL" });
  assert.deepEqual([code, project.snapshot()], [0, after]);
});
