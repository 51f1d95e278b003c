import assert from "node:assert/strict";
import { test } from "node:test";
import { projectAsking, registryWith } from "../support/projects.ts";
import { launcher, start } from "../support/sandbox.ts";

const names = Array.from({ length: 20 }, (_, at) => `p${at}`);
const filesOf = (name) => ({
  "index.d.ts": `export declare const ${name}: 1;\n`,
  "empty.d.ts": "",
  "deep/er/é.d.ts": `// ${name}\n`.repeat(name === "p7" ? 20_000 : 1),
});
const registry = await registryWith(...names.map((name) => [`@types/${name}@1.0.0`, { files: filesOf(name) }]));
const typings = Object.fromEntries(names.map((name) => [name, "1"]));
const clean = projectAsking(registry, typings);
await clean.ok("install");
const posix = { skip: process.platform === "win32" };

test("every file has its own bytes, and a later edit is noticed", async () => {
  for (const name of names) {
    for (const [path, text] of Object.entries(filesOf(name))) assert.equal(clean.read(`typings/${name}/${path}`), text);
  }
  clean.write({ "typings/p3/empty.d.ts": "x" });
  assert.match((await clean.ok("install")).stderr, /p3\/empty\.d\.ts was edited/);
});

test("a full disk among many folders leaves the project as it was", posix, async () => {
  const project = projectAsking(registry, typings);
  const before = project.snapshot();
  const args = ["-c", 'ulimit -f 64; exec "$@"', "sh", process.execPath, launcher, "install"];
  const { code, stderr } = await start("sh", args, { cwd: project.dir, env: project.env }).done;
  assert.match(stderr, /error E_DISK_FULL/);
  assert.deepEqual([code, project.snapshot()], [1, before]);
});
