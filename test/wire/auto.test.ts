import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { install } from "../../src/index.ts";
import { TOOLS, TREE_READERS } from "../../src/installer/homes/tools.ts";
import { shippingTypes } from "../support/projects.ts";
import { codesOf, project, sourcesConfig, typescript } from "./world.ts";

const lib = { lib: "1.0.0" };
const tool = (name) => ({ ...lib, [name]: shippingTypes("1.0.0") });
const choice = async (app) => {
  const { wiring, wiringReason } = await install({ cwd: app.dir, env: app.env, dryRun: true });
  return wiringReason ? `${wiring}: ${wiringReason}` : wiring;
};

describe('"wiring": "auto"', { concurrency: 2 }, () => {
  test("leaves the typings to the package manager beside every tool in the list", async () => {
    for (const name of [...TOOLS.map((row) => row.at(-1)), ...TREE_READERS])
      assert.ok((await choice(project(tool(name)))).startsWith(`node-modules: ${name} `), name);
  });

  test("and for each other reason, which it names", async () => {
    for (const [app, reason] of [
      [project({ ...lib, "@types/jest": shippingTypes("1.0.0") }), /@types packages already/],
      [project(lib, {}, { scripts: { build: "tsc && npx tsup@8 --dts" } }), /tsup/],
      [project({ ...lib, ...typescript("3.9.10") }), /TypeScript 3\.9\.10/],
      [project(lib, { "tsconfig.json": { files: [], references: [{ path: ".gen/tsconfig.app.json" }] } }), /\.gen/],
      [project(lib, { "site/package.json": { scripts: { build: "ncc build" } } }, { workspaces: ["site"] }), /ncc/],
      [project(lib, {}, { name: "app", bin: "cli.js" }), /"bin" in package\.json/],
      [project(lib, { ".prettierrc.json": {} }), /prettier would read/],
      [project(lib, { "eslint.config.mjs": "" }), /eslint would read/],
      [project(lib, { ".npmignore": "" }), /\.npmignore/],
      [project(lib, { "tsconfig.json": sourcesConfig({ declaration: true }) }), /tsconfig\.json emits/],
      [project(lib, { ".gitignore": "typings/\n" }), /git ignores typings/],
      [project(lib, { ".gitignore": "*.d.ts\n" }), /git ignores typings/],
      [project(lib, {}, { workspaces: ["**"] }), /members/],
    ])
      assert.match(await choice(app), new RegExp(`^node-modules: .*${reason.source}`));
  });

  test("takes typings/ where nothing speaks against it, or the manifest has placed it", async () => {
    for (const app of [
      project(tool("vite"), { ".gitignore": "dist\n" }, { name: "app", version: "1.0.0", main: "index.js" }),
      project(lib, {}, { private: true, exports: "./index.js", workspaces: ["packages/*"] }),
      project(lib, {}, { scripts: { beta: "git checkout next && npm publish --tag next" } }),
      project(tool("eslint"), { "dtspm.json": { path: "vendor/types" } }),
      project(tool("eslint"), { "dtspm.json": { bundle: "all.d.ts" } }),
    ])
      assert.equal(await choice(app), "paths");
  });

  test("keeps typings/ when such a tool comes later, and warns", async () => {
    const app = project(lib);
    await app.ok("install");
    app.write({ "package.json": { dependencies: lib, scripts: { build: "ncc build" } } });
    const result = await app.okJson("install");
    assert.deepEqual([result.wiring, codesOf(result)], ["paths", ["W_WIRING_RISK"]]);
    assert.match(result.warnings[0].message, /^ncc .*`dtspm eject`/);
  });

  test("tells whoever takes typings/ beside a linter what to ignore, once, and edits no file of the linter's", async () => {
    const app = project(tool("prettier"), { "dtspm.json": { wiring: "paths" }, ".prettierignore": "dist\n" });
    const { warnings } = await app.okJson("install");
    assert.match(warnings[0].message, /^Tell prettier to ignore typings\/ and dtspm-lock\.json/);
    assert.deepEqual([app.read(".prettierignore"), codesOf(await app.okJson("install"))], ["dist\n", []]);
  });

  test("an explicit `paths` that the compiler would refuse is an error, and works with `baseUrl`", async () => {
    const app = project({ ...lib, ...typescript("4.0.8") }, { "dtspm.json": { wiring: "paths" } });
    assert.match((await app.fails("E_WIRING", "install")).stderr, /TypeScript 4\.0\.8 .*baseUrl/);
    await app.write({ "tsconfig.json": sourcesConfig({ baseUrl: "." }) }).ok("install");
  });
});
