// An install that repeats the last one has to end exactly where a full one would.
import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { declaring, nodeModules, projectWith, registryWith } from "../support/projects.ts";

const registry = await registryWith(
  ["@types/a@1.0.0", { dependencies: { "@types/b": "1" } }],
  ["@types/a@2.0.0", declaring("export declare const second: 1;")],
  ["@types/b@1.0.0", { files: { "index.d.ts": "export {};", "deep/er.d.ts": "export {};" } }],
);
const MANIFEST = { wiring: "node-modules", aliases: { other: "a" }, typings: { other: "*" } };

const rewriteAll = (project) => {
  const files = Object.entries(project.snapshot()).filter(([path]) => !path.includes("@types"));
  project.remove("node_modules");
  project.write(Object.fromEntries(files));
};
const editCachedFiles = ({ cache }) => {
  const folder = join(cache, "dtspm-v1/files");
  for (const name of fs.readdirSync(folder)) fs.appendFileSync(join(folder, name), "x");
};
const editRecord = ({ cache }) => {
  const folder = join(cache, "dtspm-v1/stamps");
  for (const file of fs.readdirSync(folder).map((name) => join(folder, name)))
    fs.writeFileSync(
      file,
      fs.readFileSync(file, "utf8").replace('"deep/er.d.ts":', '"deep/er.d.ts":"0","index.d.ts":'),
    );
};
const pruned = (then) => (project) => {
  project.remove("node_modules/@types");
  then?.(project);
};

/** What happens between two installs, and whether the second can do without the installer. */
const EVENTS = {
  "every folder is pruned": [true, pruned()],
  "one folder is pruned": [true, (project) => project.remove("node_modules/@types/b")],
  "every file is written again as it was": [true, rewriteAll],
  "a library is upgraded": [false, pruned((project) => project.write(nodeModules({ a: "2.0.0" })))],
  "the package manager takes a folder's place": [
    false,
    pruned((project) => project.write(nodeModules({ "@types/b": "1.5.0" }))),
  ],
  "one file of a folder is gone": [false, (project) => project.remove("node_modules/@types/b/deep")],
  "a typing is edited": [
    false,
    pruned((project) => project.write({ "typings/.packages/b/index.d.ts": "export {};;" })),
  ],
  "the cache's files are damaged": [false, pruned(editCachedFiles)],
  "the record is damaged": [false, pruned(editRecord)],
};

for (const [event, [isRepeatable, happen]] of Object.entries(EVENTS)) {
  test(`after ${event}`, async () => {
    const outcomes = [true, false].map(async (hasRecord) => {
      const project = projectWith(registry, { a: "1.0.0" }, { "dtspm.json": MANIFEST, "tsconfig.json": {} });
      await project.ok("install");
      happen(project);
      if (!hasRecord) fs.rmSync(join(project.cache, "dtspm-v1/stamps"), { recursive: true });
      const env = { ...project.env, NODE_DEBUG: "module" };
      const { stdout, stderr } = await Object.assign(project, { env }).ok("install", "--json");
      assert.equal(!/dist.installer-/.test(stderr), hasRecord && isRepeatable);
      return [{ ...JSON.parse(stdout), root: "" }, project.snapshot()];
    });
    assert.deepEqual(...(await Promise.all(outcomes)));
  });
}

test("a dry run puts nothing back, and what was put back is known as intact until it is edited", async () => {
  const project = projectWith(registry, { a: "1.0.0" }, { "dtspm.json": MANIFEST });
  await project.ok("install");
  project.remove("node_modules/@types");
  assert.equal((await project.okJson("install", "--dry-run")).changed, true);
  assert.equal(project.exists("node_modules/@types"), false);
  assert.equal((await project.okJson("install")).changed, true);
  assert.equal((await project.okJson("install")).changed, false);
  project.write({ "node_modules/@types/b/index.d.ts": "export {};;" });
  assert.match((await project.ok("install")).stderr, /b\/index\.d\.ts was edited/);
});
