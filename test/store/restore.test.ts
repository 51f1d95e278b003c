// What the cache keeps ready for a restore, and that nothing wrong in it reaches a project.
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { declaring, registryWith } from "../support/projects.ts";
import { Sandbox, temporaryFolder } from "../support/sandbox.ts";

const TEXT = "export declare const sound: 1;\n";
const LINKED = "node_modules/@types/a/index.d.ts";
const registry = await registryWith(
  ["@types/a@1.0.0", declaring(TEXT)],
  ["@types/large@1.0.0", { files: { "noise.bin": randomBytes(9 * 1024 * 1024), "index.d.ts": TEXT } }],
);
const projectOn = (cache, typings = { a: "1" }) =>
  new Sandbox(
    { "package.json": {}, "dtspm.json": { typings, wiring: "node-modules" } },
    { registry, env: { DTSPM_CACHE_DIR: cache } },
  );
const entriesOf = (cache, folder) =>
  fs.readdirSync(join(cache, "dtspm-v1", folder)).map((name) => join(cache, "dtspm-v1", folder, name));

/** Changes a file in place, and leaves its size and modification time as they were. */
function tamper(file) {
  const { atime, mtime } = fs.statSync(file);
  fs.writeFileSync(file, fs.readFileSync(file, "latin1").replace("sound", "wrong"), "latin1");
  fs.utimesSync(file, atime, mtime);
}

test("projects share the files in node_modules/@types, and never those in typings/", async () => {
  const cache = temporaryFolder();
  const [first, second] = [projectOn(cache), projectOn(cache)];
  await first.ok("install");
  await second.ok("install");
  assert.equal(fs.statSync(first.path(LINKED)).ino, fs.statSync(second.path(LINKED)).ino);
  assert.equal(fs.statSync(second.path("typings/a/index.d.ts")).nlink, 1);

  await second.ok("cache", "clean");
  assert.deepEqual([second.read(LINKED), (await second.okJson("install", "--offline")).changed], [TEXT, false]);
});

test("an edit through a link is reported where it shows, and reaches no later install", async () => {
  const cache = temporaryFolder();
  const [first, second] = [projectOn(cache), projectOn(cache)];
  await first.ok("install");
  tamper(first.path(LINKED));
  await second.ok("install", "--offline");
  assert.equal(second.read(LINKED), TEXT);
  assert.match((await first.ok("install")).stderr, /@types\/a\/index\.d\.ts was edited/);
  await first.ok("install", "--force");
  assert.deepEqual([first.read(LINKED), second.read(LINKED)], [TEXT, TEXT]);
});

test("an edit in typings/ is copied to that project's node_modules alone, also after it was known as intact", async () => {
  const cache = temporaryFolder();
  const [first, second] = [projectOn(cache), projectOn(cache)];
  await first.ok("install");
  await second.ok("install");
  first.remove("node_modules");
  await first.ok("install");
  tamper(first.path("typings/a/index.d.ts"));
  assert.match((await first.ok("install")).stderr, /typings\/a\/index\.d\.ts was edited/);
  assert.deepEqual([first.read(LINKED), second.read(LINKED)], [TEXT.replace("sound", "wrong"), TEXT]);
});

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
  for (const file of [...entriesOf(cache, "records"), ...entriesOf(cache, "files")]) tamper(file);
  const { damaged } = JSON.parse((await project.run("cache", "verify", "--dry-run", "--json")).stdout);
  assert.deepEqual(damaged.map((path) => path.split("/")[1]).sort(), ["files", "records"]);
  await restore();

  fs.rmSync(join(cache, "dtspm-v1/content"), { recursive: true });
  await restore();
});

test("where the cache can't take links, the files are copies", async () => {
  const cache = temporaryFolder();
  fs.mkdirSync(join(cache, "dtspm-v1"));
  fs.writeFileSync(join(cache, "dtspm-v1/files"), "");
  const project = projectOn(cache);
  await project.ok("install");
  assert.deepEqual([project.read(LINKED), fs.statSync(project.path(LINKED)).nlink], [TEXT, 1]);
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
