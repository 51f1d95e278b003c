// An override of a library's own declarations takes `paths`, which some tools also follow to the code.
import assert from "node:assert/strict";
import { createRequire } from "node:module";
import { join } from "node:path";
import { describe, test } from "node:test";
import { registryWith, strictConfig } from "../support/projects.ts";
import { checkout } from "../support/sandbox.ts";
import { installedWith } from "./helpers.ts";

const load = createRequire(join(checkout, "test/tools/toolchains/package.json"));
const registry = await registryWith(
  ["lib@1.0.0", { files: { "index.js": "", "index.d.ts": 'export declare const version: "shipped";\n' } }],
  ["@swc/cli@1.0.0", { files: { "index.js": "" } }],
);

async function overridden(manager, devDependencies, files = {}) {
  const project = await installedWith(manager, registry, {
    "package.json": { private: true, dependencies: { lib: "1.0.0" }, devDependencies },
    "dtspm.json": { wiring: "node-modules" },
    "tsconfig.json": { ...strictConfig(), include: ["src"] },
    "src/a.ts": 'import { version } from "lib";\nexport const seen: "mine" = version;\n',
    ...files,
  });
  const before = ["package.json", "tsconfig.json"].map((file) => project.read(file));
  await project.ok("override", "lib");
  project.write({ "types/lib/index.d.ts": 'export declare const version: "mine";\n' });
  assert.deepEqual(await project.tsc("5.9"), []);
  assert.equal((await project.okJson("install")).changed, false);
  return { project, before, paths: project.json("tsconfig.json").compilerOptions.paths };
}

describe("an override that takes `paths`", { concurrency: 2 }, () => {
  for (const manager of ["npm", "pnpm"]) {
    test(`leaves SWC's imports alone, under ${manager}`, async () => {
      const { project, before, paths } = await overridden(manager, { "@swc/cli": "1.0.0" });
      const { code } = load("@swc/core").transformSync('import "lib";', {
        filename: project.path("src/a.ts"),
        jsc: { baseUrl: project.dir, paths, parser: { syntax: "typescript" } },
        module: { type: "commonjs" },
      });
      assert.match(code, /require\("lib"\)/);
      assert.deepEqual((await project.okJson("check", "--no-compile")).findings, []);
      await project.ok("override", "--undo", "lib", "--force");
      assert.deepEqual([project.read("package.json"), project.read("tsconfig.json")], before);
    });
  }

  test("leads Jest's mapper on to the library", async () => {
    const { paths } = await overridden("npm", {}, { "jest.config.js": "pathsToModuleNameMapper(paths);\n" });
    assert.deepEqual(paths.lib, ["././types/lib/index.js", "././node_modules/lib"]);
  });
});
