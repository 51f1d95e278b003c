// Libraries that have declarations which their `exports` hides from the compiler.

import assert from "node:assert/strict";
import { test } from "node:test";
import { nodeModules, projectWith, registryWith, strictConfig } from "../support/projects.ts";
import { installTypesEntries } from "../support/tools.ts";

const library = (fields, files) => ({ version: "1.0.0", ...fields, files });
const named = (name) => `export declare const side: "${name}";\n`;
const libraries = {
  dial: library(
    { type: "module", types: "index.d.ts", exports: { ".": { import: "./dist/dial.js" } } },
    { "dist/dial.js": "", "index.js": "", "index.d.ts": `${named("dial")}export default function turn(): 1;\n` },
  ),
  "@half/dual": library(
    { main: "index.js", exports: { import: "./index.mjs", require: "./index.js" } },
    { "index.js": "", "index.mjs": "", "index.d.ts": "declare function dual(): 2;\nexport = dual;\n" },
  ),
  // Written for the CommonJS file, though an import loads the ES module.
  ladder: library(
    { types: "index.d.ts", exports: { import: "./dist/index.mjs", require: "./dist/index.js" } },
    { "dist/index.js": "", "dist/index.mjs": "", "index.d.ts": "export default function (): 3;\n" },
  ),
  parts: library(
    {
      typesVersions: { "*": { "*": ["types/*"] } },
      exports: { ".": { types: "./types/index.d.ts" }, "./one": "./lib/one.js", "./more/*": "./lib/more/*.js" },
    },
    {
      "lib/one.js": "",
      "lib/more/two.js": "",
      "types/index.d.ts": named("parts"),
      "types/one.d.ts": named("one"),
      "types/more/two.d.ts": named("two"),
    },
  ),
};
const source = `import turn, { side as dial } from "dial";
import dual from "@half/dual";
import ladder from "ladder";
import { side as parts } from "parts";
import { side as one } from "parts/one";
import { side as two } from "parts/more/two";
export const step: 3 = ladder();
export const all: [1, "dial", 2, "parts", "one", "two"] = [turn(), dial, dual(), parts, one, two];
`;
const registry = await registryWith();
const projectFor = (options, wiring, packages = libraries) =>
  projectWith(
    registry,
    packages,
    { "tsconfig.json": strictConfig(options), "main.ts": source, "dtspm.json": { wiring } },
    { type: "module" },
  );

for (const [wiring, module] of [
  ["paths", "preserve"],
  ["paths", "nodenext"],
  ["node-modules", "nodenext"],
]) {
  test(`install makes them reachable: ${wiring}, ${module}`, async () => {
    const project = projectFor({ module }, wiring);
    assert.equal((await project.tsc()).filter((line) => line.includes("TS7016")).length, 5);
    const { libraries: found } = await project.okJson("install");
    assert.match(found.find(({ name }) => name === "dial").note, /its "exports" hides them/);
    await installTypesEntries(project);
    assert.deepEqual(await project.tsc(), []);
    // A runner that follows `paths` must find nothing there that it could load.
    const configs = Object.entries(project.snapshot()).filter(([path]) => /tsconfig/.test(path));
    assert.doesNotMatch(configs.map(([path]) => project.read(path)).join(), /node_modules\/(?:dial|parts|@half)/);
  });
}

test("nothing is wired where the compiler ignores exports, or where an @types package serves", async () => {
  const classic = projectFor({ module: "commonjs", moduleResolution: "node10" }, "paths");
  const served = projectFor({}, "paths", { dial: libraries.dial });
  served.write(nodeModules({ "@types/dial": library({}, { "index.d.ts": named("theirs") }) }));
  for (const project of [classic, served]) {
    const before = project.read("tsconfig.json");
    await project.ok("install");
    assert.equal(project.read("tsconfig.json"), before);
  }
});

for (const wiring of ["paths", "node-modules"]) {
  test(`an override of them wins: ${wiring}`, async () => {
    const project = projectFor({}, wiring);
    await project.ok("install");
    await installTypesEntries(project);
    await project.ok("override", "dial");
    assert.deepEqual(await project.tsc(), []);
    project.write({ "types/dial/index.d.ts": project.read("types/dial/index.d.ts").replace('"dial"', '"mine"') });
    assert.match((await project.tsc()).join(), /'"mine"' is not assignable/);
  });
}

test("check reports them until they are wired", async () => {
  const project = projectFor({}, "paths");
  const { code, stdout } = await project.run("check", "--offline");
  assert.equal(code, 1);
  assert.match(stdout, /dial.* has declarations, but its "exports" hides them/);
  await project.ok("install");
  await project.ok("check", "--offline");
});
