import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { writeArchive } from "../../src/support/archive/write.ts";
import { Registry } from "../support/registry.ts";
import { compilers, Sandbox } from "../support/sandbox.ts";
import { installed, results } from "./tools.ts";

const files = {
  "tsconfig.json": { compilerOptions: { lib: ["es5"], types: [] } },
  // Strict by default from 6.0 on, so the last line fails on some compilers only.
  "a.ts": "export {};\n1; // $ExpectType 2\n[null].map((item: string) => item);\n",
};
const manifestOf = (folder) => JSON.parse(fs.readFileSync(join(folder, "package.json"), "utf8"));
const versions = Object.fromEntries(
  Object.entries(compilers).map(([line, folder]) => [line, manifestOf(folder).version]),
);
const used = ({ compilers: all }) => all.map(({ version, source }) => `${version} ${source}`);

/** Publishes an installed compiler, barely compressed, under its own version or another. */
function publish(registry, folder, version = manifestOf(folder).version) {
  const { name, optionalDependencies } = manifestOf(folder);
  const paths = fs.readdirSync(folder, { recursive: true }).filter((path) => fs.statSync(join(folder, path)).isFile());
  const contents = new Map(paths.map((path) => [path.replaceAll("\\", "/"), fs.readFileSync(join(folder, path))]));
  contents.set("package.json", Buffer.from(JSON.stringify({ ...manifestOf(folder), version })));
  registry.publish(`${name}@${version}`, {
    optionalDependencies,
    bytes: gzipSync(writeArchive(contents), { level: 0 }),
  });
}

test("the project's compiler is used, under an alias too, else ours", async () => {
  const sandbox = new Sandbox({ ...files, "package.json": { devDependencies: { old: "npm:typescript@5.9" } } });
  assert.deepEqual(used(await results(sandbox)), [`${versions["7.1"]} bundled`]);
  sandbox.linkModule("old", compilers["5.9"]);
  assert.deepEqual(used(await results(sandbox)), [`${versions["5.9"]} project`]);
  sandbox.linkModule("typescript", compilers["6.0"]);
  assert.deepEqual(used(await results(sandbox)), [`${versions["6.0"]} project`]);

  // All three are at hand, so the sandbox's closed registry is never asked.
  const { stdout } = await sandbox.run("test", "--typescript", "7.1,5.9", "--typescript", "6.0");
  const [old, middle, native] = Object.values(versions);
  assert.ok(stdout.includes(`FAIL a.ts:2:1 [TypeScript ${old}, ${middle}, ${native}]\n`), stdout);
  assert.ok(stdout.includes(`FAIL a.ts:3:12 [TypeScript ${middle}, ${native}]\n`), stdout);
  assert.ok(stdout.includes(`TypeScript ${old}: 1 failure\nTypeScript ${middle}: 2 failures\n`), stdout);
});

test("a range fetches the newest of each line, and then works offline", async () => {
  const registry = await Registry.start();
  publish(registry, compilers["5.9"]);
  publish(registry, compilers["7.1"], "7.2.0");
  publish(registry, installed(`@typescript/typescript-${process.platform}-${process.arch}`));
  for (const unused of ["5.8.3", "5.9.0", "7.0.2", "7.3.0-dev.1"]) registry.publish(`typescript@${unused}`);
  const sandbox = new Sandbox(files, { registry });
  await sandbox.fails("E_OFFLINE", "test", "--typescript", "5.9", "--offline");

  const expected = [`${versions["5.9"]} cache`, "7.2.0 cache"];
  const first = await results(sandbox, "--typescript", ">=5.9");
  assert.deepEqual(used(first), expected);
  assert.deepEqual(
    first.compilers.map(({ failures }) => failures),
    [1, 2],
  );
  assert.match(first.warnings[0].message, /TypeScript 7\.0 can't run type tests/);
  assert.equal(registry.requests.filter(({ path }) => path.endsWith(".tgz")).length, 3);

  registry.requests.length = 0;
  assert.deepEqual(used(await results(sandbox, "--typescript", "5.9,7.2")), expected);
  assert.deepEqual(used(await results(sandbox, "--typescript", ">7.0", "--offline")), ["7.2.0 cache"]);
  assert.deepEqual(registry.requests, []);
  await sandbox.fails("E_COMPILER_NOT_FOUND", "test", "--typescript", "5.3");
  registry.close();
});

test("a download that fails its hash leaves no compiler behind", async () => {
  const registry = await Registry.start();
  registry.publish("typescript@5.4.5", { dist: { integrity: `sha512-${"A".repeat(86)}==` } });
  const sandbox = new Sandbox(files, { registry });
  await sandbox.fails("E_INTEGRITY", "test", "--typescript", "5.4");
  assert.deepEqual(
    fs.readdirSync(sandbox.cache, { recursive: true }).filter((path) => path.includes("compilers")),
    [],
  );
  registry.close();
});

test("a compiler that can't be driven gets a clear error", async () => {
  const sandbox = new Sandbox(files);
  for (const version of ["7.0", "3.9.10"])
    await sandbox.fails("E_COMPILER_UNSUPPORTED", "test", "--typescript", version);
  for (const request of ["five", "5.9,", "./nowhere"]) await sandbox.fails("E_USAGE", "test", "--typescript", request);
  const pretend = (version) =>
    sandbox.write({
      "node_modules/typescript/package.json": { name: "typescript", version, main: "lib/typescript.js" },
    });
  const { stdout, stderr } = await pretend("7.0.2").run("test", "--json");
  assert.match(used(JSON.parse(stdout)).join(), /^7\.1\.\d+ bundled$/);
  assert.match(stderr, /TypeScript 7\.0 can't run type tests, so they run on 7\.1/);
  await pretend("7.1.0").fails("E_COMPILER_START", "test");
  await pretend("5.9.0").fails("E_COMPILER_START", "test");
  sandbox.write({ "node_modules/typescript/lib/typescript.js": "" });
  await sandbox.fails("E_COMPILER_UNSUPPORTED", "test");
});
