import assert from "node:assert/strict";
import { test } from "node:test";
import { manage } from "../package-managers/helpers.ts";
import {
  declaring,
  nodeModules,
  projectAsking,
  projectWith,
  registryWith,
  shippingTypes,
  strictConfig,
} from "../support/projects.ts";

const global = (name) => `declare const ${name}: 1;\n`;
const referencesIn = (project) =>
  [...project.read("typings/index.d.ts").matchAll(/<reference \w+="(.*?)"/g)].map((match) => match[1]);

test("link references what packages ship and nothing would import", async () => {
  const packages = {
    one: { version: "1.0.0", typescript: { definition: "a.d.ts" }, files: { "a.d.ts": global("A") } },
    script: shippingTypes("1.0.0", global("S")),
    module: shippingTypes("1.0.0"),
    escaping: { version: "1.0.0", typescript: { definition: "../one/a.d.ts" } },
  };
  const project = projectWith(await registryWith(), packages, {
    ...nodeModules({ indirect: shippingTypes("1.0.0", global("I")) }),
    "bower_components/two/bower.json": { typescript: { definitions: ["b.d.ts", "c.d.ts"] } },
    "bower_components/two/b.d.ts": global("B"),
    "bower_components/two/c.d.ts": global("C"),
    "tsconfig.json": strictConfig({ types: [] }, { files: ["a.ts"] }),
    "a.ts": "export const all = [A, B, C, S];\n",
  });
  assert.match((await project.ok("link")).stderr, /escaping.*not a declaration file of its own/);
  const expected = [
    "bower_components/two/b.d.ts",
    "bower_components/two/c.d.ts",
    "node_modules/one/a.d.ts",
    "node_modules/script/index.d.ts",
  ].map((path) => `../${path}`);
  await project.ok("install");
  assert.deepEqual(referencesIn(project), expected);
  assert.deepEqual(await project.tsc(), []);

  project.remove("node_modules/one");
  await project.ok("rebundle");
  assert.deepEqual(
    referencesIn(project),
    expected.filter((path) => !path.includes("/one/")),
  );
});

for (const wiring of ["paths", "node-modules"]) {
  test(`link <dir> uses a checkout live until --undo, and leaves no trace (${wiring})`, async () => {
    const registry = await registryWith(
      ["@types/a@1.0.0", declaring('export const from: "registry";')],
      ["@types/env@1.0.0", declaring('declare const env: "registry";')],
    );
    const project = projectAsking(
      registry,
      {},
      {
        "package.json": { private: true },
        "dtspm.json": { typings: { a: "*", env: "*" }, wiring },
        "tsconfig.json": strictConfig({}, { files: ["a.ts"] }),
        "a.ts":
          '/// <reference types="env" />\nimport { from } from "a";\nexport const both: ["checkout", "checkout"] = [from, env];\n',
        "../checkout/package.json": { name: "@types/a" },
        "../checkout/index.d.ts": 'export const from: "stale";',
        "../env/index.d.ts": 'declare const env: "checkout";',
      },
    );
    await project.ok("install");
    if (wiring === "node-modules") await manage(project, "npm", ["install"]);
    const snapshot = () => ({ ...project.snapshot(), "node_modules/.package-lock.json": undefined });
    const before = snapshot();
    assert.match((await project.ok("link", "../checkout")).stdout, /^\+ a -> \.\.\/checkout\n/);
    await project.ok("link", "../env");
    project.write({ "../checkout/index.d.ts": 'export const from: "checkout";' });
    await project.ok("install", "--frozen-lockfile");
    assert.deepEqual(await project.tsc(), []);
    assert.equal(project.snapshot()["dtspm-lock.json"], before["dtspm-lock.json"]);
    assert.match((await project.ok("list")).stdout, /replaced by \.\.\/checkout/);

    await project.fails("E_LINK", "link", "../nowhere");
    await project.fails("E_LINK", "link", "--undo", "other");
    await project.ok("link", "--undo");
    assert.deepEqual(snapshot(), before);
  });
}

test("the bundle keeps the user's references, their order and the file's line ends", async () => {
  const registry = await registryWith(
    ...["a", "b", "c"].map((name) => [`@types/${name}@1.0.0`, declaring(global(name))]),
  );
  const project = projectAsking(
    registry,
    { a: "*", b: "*" },
    { "mine.d.ts": global("mine"), "a.ts": "export const all = [mine, b, c];\n" },
  );
  await project.ok("install");
  const [heading, a, b] = project.read("typings/index.d.ts").split("\n");
  const own = ['/// <reference path="../mine.d.ts" />', "// a note", '/// <reference path="gone/gone.d.ts" />'];
  project.write({
    "typings/index.d.ts": [heading, b, own[0], own[1], a, own[2], "declare const tail: 1;", ""].join("\r\n"),
  });
  await project.ok("install", "c");
  await project.ok("uninstall", "a");
  assert.deepEqual(referencesIn(project), ["b/index.d.ts", "../mine.d.ts", "gone/gone.d.ts", "c/index.d.ts"]);
  await project.ok("rebundle");
  assert.equal(
    project.read("typings/index.d.ts"),
    [heading, b, own[0], own[1], b.replace("b/", "c/"), "declare const tail: 1;", ""].join("\r\n"),
  );
  assert.deepEqual(await project.tsc(), []);

  await project.ok("uninstall", "b", "c");
  assert.deepEqual(referencesIn(project), ["../mine.d.ts"]);
});
