// What the cache keeps ready for a restore, and that nothing wrong in it reaches a project.
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { declaring, registryWith } from "../support/projects.ts";
import { Sandbox, temporaryFolder } from "../support/sandbox.ts";

const TEXT = "export declare const sound: 1;\n";
const registry = await registryWith(
  ["@types/a@1.0.0", declaring(TEXT)],
  ["@types/large@1.0.0", { files: { "noise.bin": randomBytes(9 * 1024 * 1024), "index.d.ts": TEXT } }],
);
const projectOn = (cache, typings = { a: "1" }) =>
  new Sandbox({ "package.json": {}, "dtspm.json": { typings } }, { registry, env: { DTSPM_CACHE_DIR: cache } });
const entriesOf = (cache, folder) =>
  fs.readdirSync(join(cache, "dtspm-v1", folder)).map((name) => join(cache, "dtspm-v1", folder, name));

/** Changes a file in place, and leaves its size and modification time as they were. */
function tamper(file) {
  const { atime, mtime } = fs.statSync(file);
  fs.writeFileSync(file, fs.readFileSync(file, "latin1").replace("sound", "wrong"), "latin1");
  fs.utimesSync(file, atime, mtime);
}

test("a restore needs no archive, and goes back to it if what was prepared is damaged", async () => {
  const cache = temporaryFolder();
  const project = projectOn(cache);
  await project.ok("install");
  const installed = project.snapshot();
  const restore = async () => {
    project.remove("node_modules", "typings");
    await project.ok("install", "--offline");
    assert.deepEqual(project.snapshot(), installed);
  };
  for (const file of entriesOf(cache, "records")) tamper(file);
  const { damaged } = JSON.parse((await project.run("cache", "verify", "--dry-run", "--json")).stdout);
  assert.deepEqual(damaged.map((path) => path.split("/")[1]).sort(), ["records"]);
  await restore();

  fs.rmSync(join(cache, "dtspm-v1/content"), { recursive: true });
  await restore();
});

test("an archive too large for memory is verified, cached and exported like any other", async () => {
  const cache = temporaryFolder();
  const project = projectOn(cache, { large: "1" });
  const path = "/@types/large/-/large-1.0.0.tgz";
  const archive = registry.tarballs.get(path);
  registry.tarballs.set(path, Buffer.from(archive).fill(0, 5000, 5010));
  await project.fails("E_INTEGRITY", "install");
  assert.deepEqual(entriesOf(cache, "content"), []);
  registry.tarballs.set(path, archive);
  await project.ok("install");
  assert.deepEqual(
    entriesOf(cache, "content").map((file) => fs.readFileSync(file).equals(archive)),
    [true],
  );

  await project.ok("cache", "export");
  await project.ok("cache", "clean");
  await project.ok("cache", "import");
  project.remove("node_modules", "typings");
  await project.ok("install", "--offline");
  assert.equal(project.read("typings/large/index.d.ts"), TEXT);
});
