import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { packCacheExport, unpackCacheExport } from "../../src/features/cache/export-archive.ts";
import { readArchive } from "../../src/support/archive/read.ts";
import { writeArchive } from "../../src/support/archive/write.ts";
import { integrityOf } from "../../src/support/integrity.ts";
import { project } from "../lookup/world.ts";
import { Registry, serve } from "../support/registry.ts";
import { Sandbox } from "../support/sandbox.ts";

const registry = (await Registry.start())
  .publish("@types/kiln@1.0.0", { dependencies: { "@types/clay": "*" } })
  .publish("@types/clay@1.0.0", { dist: { integrity: undefined } });

async function installed() {
  const sandbox = project(registry, { kiln: "1.0.0" });
  await sandbox.ok("install");
  return sandbox;
}

const inCache = ({ cache }, ...segments) => join(cache, "dtspm-v1", ...segments);
const entries = (sandbox, folder) =>
  fs.readdirSync(inCache(sandbox, folder)).map((name) => inCache(sandbox, folder, name));
const listing = ({ cache }) =>
  fs
    .readdirSync(cache, { recursive: true })
    .map((path) => path.replaceAll("\\", "/"))
    .sort();

test("dir prints the path alone, and an absent cache is an empty one", async () => {
  const sandbox = new Sandbox();
  assert.equal((await sandbox.ok("cache", "dir", "--quiet")).stdout, `${sandbox.cache}\n`);
  assert.equal((await sandbox.okJson("cache", "verify")).files, 0);
  assert.match((await sandbox.ok("cache", "clean")).stdout, /is empty/);
  assert.equal(fs.existsSync(sandbox.cache), false);
  for (const args of [[], ["clear"], ["clean", "kiln"]]) await sandbox.fails("E_USAGE", "cache", ...args);
});

test("verify removes damaged entries and old temporary files, and nothing else", async () => {
  const sandbox = await installed();
  const { files, damaged } = await sandbox.okJson("cache", "verify");
  assert.deepEqual(damaged, []);
  for (const folder of ["content", "records", "stamps"]) fs.truncateSync(entries(sandbox, folder)[0], 20);
  const [old, young, foreign] = [".a.dtspm-1-x", ".b.dtspm-2-x", "notes.txt"].map((name) =>
    inCache(sandbox, "content", name),
  );
  for (const file of [old, young, foreign]) fs.writeFileSync(file, "x");
  for (const file of [old, foreign]) fs.utimesSync(file, 1, 1);

  const before = listing(sandbox);
  const dry = await sandbox.run("cache", "verify", "--dry-run");
  assert.deepEqual([dry.code, listing(sandbox)], [1, before]);
  assert.match(dry.stdout, /Would remove 3 damaged entries.*\nWould remove 1 temporary file/);
  const result = await sandbox.okJson("cache", "verify");
  assert.equal(result.files, files - 3);
  assert.deepEqual(
    before.filter((path) => !listing(sandbox).includes(path)),
    [...result.damaged, ...result.leftovers].sort(),
  );
  assert.deepEqual([old, young, foreign].map(fs.existsSync), [false, true, true]);
});

test("clean leaves the rest of a shared folder, and whatever a link leads to", async () => {
  const sandbox = await installed();
  fs.mkdirSync(inCache(sandbox, "compilers/5.9.3"), { recursive: true });
  fs.symlinkSync(sandbox.dir, inCache(sandbox, "compilers/5.9.3/link"), "junction");
  fs.mkdirSync(join(sandbox.cache, "content"));
  fs.writeFileSync(join(sandbox.cache, "content/theirs"), "x");
  const [before, files] = [listing(sandbox), sandbox.snapshot()];
  const dry = await sandbox.okJson("cache", "clean", "--dry-run");
  assert.deepEqual(listing(sandbox), before);
  assert.deepEqual(await sandbox.okJson("cache", "clean"), { ...dry, dryRun: false });
  assert.deepEqual([listing(sandbox), sandbox.snapshot()], [["content", "content/theirs"], files]);

  fs.writeFileSync(join(sandbox.cache, "format.json"), '{"theirs": true}');
  await sandbox.ok("install");
  await sandbox.ok("cache", "clean");
  assert.deepEqual(listing(sandbox), ["content", "content/theirs", "format.json"]);
});

test("a cache of a newer format is left alone", async () => {
  const sandbox = await installed();
  await sandbox.ok("cache", "export");
  fs.writeFileSync(join(sandbox.cache, "format.json"), '{"cacheVersion": 2}');
  const before = listing(sandbox);
  for (const action of ["clean", "verify", "import", "export"]) await sandbox.fails("E_CACHE_VERSION", "cache", action);
  assert.deepEqual(listing(sandbox), before);
});

test("an export lets another machine, with another registry and no network, install the same bytes", async () => {
  const web = await serve(({ url }, response) =>
    response.end(url === "/team.json" ? '{"aliases": {"our-kiln": "kiln"}}' : "export const widget: 1;\n"),
  );
  const manifest = {
    index: `${web.url}team.json`,
    typings: { widget: `${web.url}widget.d.ts`, local: "file:local.d.ts" },
  };
  const create = (from) =>
    project(from, { "our-kiln": "1.0.0" }, { "dtspm.json": manifest, "local.d.ts": "export {};\n" });
  const here = create(registry);
  await here.ok("install");
  const file = join(here.home, "types.tar");
  await here.ok("cache", "export", file);
  const first = fs.readFileSync(file);
  await here.ok("cache", "clean");
  await here.fails("E_OFFLINE", "cache", "export", file, "--offline");
  assert.match((await here.ok("cache", "export", file)).stdout, /^Exported 4 packages/);
  assert.ok(fs.readFileSync(file).equals(first));
  assert.doesNotMatch(first.toString("latin1"), new RegExp(`:${registry.port}`));
  web.close();

  const there = create(undefined).write({ "dtspm-lock.json": here.read("dtspm-lock.json") });
  await there.ok("cache", "import", file, "--dry-run");
  assert.equal(fs.existsSync(there.cache), false);
  assert.match((await there.ok("cache", "import", file)).stdout, /^Verified 4 packages, and added 4/);
  assert.doesNotMatch((await there.ok("install", "--offline", "--frozen-lockfile")).stderr, /warning/);
  assert.deepEqual(there.snapshot(), here.snapshot());
  there.write({ "types.tgz": gzipSync(first) });
  assert.match((await there.ok("cache", "import", "types.tgz")).stdout, /and added 0/);
});

test("export needs a lockfile, warns of a stale one, and replaces only an export", async () => {
  await project(registry, { kiln: "1.0.0" }).fails("E_LOCKFILE_STALE", "cache", "export");
  const sandbox = await installed();
  await sandbox.fails("E_CACHE_EXPORT", "cache", "export", "package.json");
  await sandbox.fails("E_CACHE_EXPORT", "cache", "export", "typings", "--force");
  await sandbox.ok("cache", "export", "--dry-run");
  assert.equal(sandbox.exists("dtspm-cache.tar"), false);
  sandbox.write({ "dtspm.json": { typings: { clay: "1" } }, "old.tar": "mine" });
  assert.match(
    (await sandbox.ok("cache", "export", "old.tar", "--force")).stderr,
    /clay is not in the lockfile[^$]*W_LOCKFILE_STALE/,
  );
});

test("import takes nothing from a file that is damaged, newer or something else", async () => {
  const sandbox = await installed();
  await sandbox.ok("cache", "export");
  const bytes = fs.readFileSync(sandbox.path("dtspm-cache.tar"));
  const files = await readArchive(bytes, "export");
  const last = [...files.keys()].at(-1);
  const changed = (name, content) => writeArchive(new Map([...files, [name, Buffer.from(content)]]));
  const there = new Sandbox();
  for (const [content, message] of [
    [bytes.subarray(0, bytes.length - 1500), /cut short|lacks/],
    [changed(last, "other"), /@types\/\w+@1\.0\.0 doesn't have the hash/],
    [writeArchive(new Map([...files].filter(([name]) => name !== last))), /lacks @types/],
    [changed("cache-export.json", '{"exportVersion": 2}'), /has format 2.*\n {2}Upgrade dtspm/],
    [changed("cache-export.json", '{"exportVersion": 1, "packages": [], "indexes": ["../x"]}'), /damaged/],
    [registry.tarballs.values().next().value, /not a cache export/],
    ["just text", /not a cache export/],
    ["", /not a cache export/],
  ]) {
    assert.match(
      (await there.write({ "in.tar": content }).fails("E_CACHE_IMPORT", "cache", "import", "in.tar")).stderr,
      message,
    );
  }
  await there.fails("E_CACHE_IMPORT", "cache", "import", "missing.tar");
  assert.equal(fs.existsSync(there.cache), false);

  fs.writeFileSync(there.cache, "a file in the cache's place");
  await there.fails("E_FILESYSTEM", "cache", "import", sandbox.path("dtspm-cache.tar"));
});

test("whatever byte of an export changes, import refuses it or gives the same content", async () => {
  const contents = ["one", "two"].map((word) => Buffer.from(word.repeat(100)));
  const packages = contents.map((bytes, at) => ({
    package: `p${at}`,
    version: "1.0.0",
    integrity: integrityOf(bytes),
    bytes,
  }));
  const packed = packCacheExport({ packages, indexes: new Map() });
  const property = fc.asyncProperty(fc.nat(packed.length - 1), fc.integer({ min: 1, max: 255 }), async (at, mask) => {
    const altered = Buffer.from(packed);
    altered[at] ^= mask;
    await unpackCacheExport(altered, "export").then(
      (cacheExport) =>
        assert.deepEqual(
          cacheExport.packages.map(({ bytes }) => bytes),
          contents,
        ),
      (error) => assert.equal(error.code, "E_CACHE_IMPORT"),
    );
  });
  await fc.assert(property, { seed: 1, numRuns: 400 });
});
