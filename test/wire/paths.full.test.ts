import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { declaring, nodeModules, shippingTypes, strictConfig } from "../support/projects.ts";
import { installTypesEntries } from "../support/tools.ts";
import { codesOf, expecting, project, registry, sourcesConfig, typescript } from "./world.ts";

describe("paths", { concurrency: 2 }, () => {
  test("the user's wildcard mappings win, for files that come later too", async () => {
    const app = project(
      { lib: "1.0.0", "old-user": "1.0.0" },
      {
        "tsconfig.json": sourcesConfig({ paths: { "*": ["./mine/*.js"] } }),
        "src/sub.ts": expecting("lib/sub", "mine", "sub"),
        "src/user.ts": expecting("old-user", "mine"),
        "src/lib.ts": expecting("lib", "1"),
      },
    );
    await app.ok("install");
    app.write({
      "mine/old-user.d.ts": 'export declare const version: "mine";',
      "mine/lib/sub.d.ts": 'export declare const sub: "mine";',
    });
    assert.deepEqual(await app.tsc(), []);
  });

  for (const wiring of ["paths", "node-modules"]) {
    test(`a URL key and an alias reach a typing written as \`declare module\`, under ${wiring}`, async () => {
      const url = "https://cdn.example/ambient@1/index.js";
      const typings = { [url]: "npm:@types/ambient@1", other: "npm:@types/ambient@1" };
      const app = project(
        {},
        {
          "dtspm.json": { wiring, typings },
          "src/url.ts": expecting(url, "ambient", "kind"),
          "src/other.ts": expecting("other", "ambient", "kind"),
        },
        { type: "module" },
      );
      await app.write({ "tsconfig.json": sourcesConfig({ skipLibCheck: true }) }).ok("install");
      await installTypesEntries(app);
      assert.deepEqual(await app.tsc(), []);
    });
  }

  test("under `bundler`, a dual typing gives `import x = require()` the types for `require`", async () => {
    registry.publish("@types/dual@1.0.0", {
      exports: { ".": { import: "./index.d.mts", require: "./index.d.ts" } },
      files: {
        "index.d.mts": 'export declare const version: "import";\n',
        "index.d.ts": 'declare function dual(): "require";\nexport = dual;\n',
      },
    });
    const config = { "tsconfig.json": sourcesConfig({ module: "preserve", moduleResolution: "bundler" }) };
    const app = project({ dual: "1.0.0" }, { ...config, "src/a.ts": expecting("dual", "import") });
    await app.ok("install");
    assert.deepEqual(await app.tsc(), []);
    await app
      .write({ "src/a.ts": 'import dual = require("dual");\nexport const seen: "require" = dual();\n' })
      .ok("install");
    assert.deepEqual(await app.tsc(), []);

    // Only node_modules can serve both, so a new project gets that home, and one that has typings/ is told.
    const both = { "src/a.ts": app.read("src/a.ts"), "src/b.ts": expecting("dual", "import") };
    assert.match((await app.write(both).okJson("install")).warnings[0].message, /^dual is both .*dtspm eject/);
    const fresh = project({ dual: "1.0.0" }, { ...config, ...both });
    assert.match((await fresh.okJson("install")).wiringReason, /^dual is both imported and required/);
    await installTypesEntries(fresh);
    assert.deepEqual(await fresh.tsc(), []);
  });

  test("an inherited @types package is named only while a source uses its globals", async () => {
    const inherited = (name) => ({
      [`@types/${name}`]: { version: "1.0.0", ...declaring(`declare var ${name}: 1;\n`) },
    });
    const app = project(
      { lib: "1.0.0", ...typescript("5.9.3") },
      { ...nodeModules({ ...inherited("used"), ...inherited("idle") }), "src/a.ts": "export const one: 1 = used;\n" },
    );
    await app.ok("install");
    app.remove("node_modules/@types/idle");
    assert.deepEqual(await app.tsc("5.9"), []);
    assert.equal((await app.okJson("install", "--frozen-lockfile")).changed, false);
  });

  test("a typing that only declares its own module has no globals to warn of", async () => {
    const app = project(
      { ambient: "1.0.0" },
      { "tsconfig.json": sourcesConfig({ types: [] }), "src/a.ts": expecting("ambient", "ambient", "kind") },
    );
    assert.deepEqual(codesOf(await app.okJson("install")), []);
    assert.deepEqual(await app.tsc(), []);
  });
});

describe("colliding globals", { concurrency: 2 }, () => {
  const runner = { runner: shippingTypes("1.0.0", 'declare var it: "runner";\n') };
  const usesRunner = '/// <reference types="runner" />\nexport const mine: "runner" = it;\n';

  test("each config gets those that suit its program", async () => {
    const app = project(
      { ...runner, jest: "1.0.0" },
      { "src/a.ts": 'export const mine: "jest" = it;\n', "e2e/tsconfig.json": strictConfig(), "e2e/a.ts": usesRunner },
    );
    assert.deepEqual(codesOf(await app.okJson("install")), []);
    assert.deepEqual([await app.tsc(), await app.tsc("7.1", "-p", "e2e", "--noEmit")], [[], []]);
  });

  test("the project's own declarations count, and so do two typings that no table pairs", async () => {
    const own = project(
      { dollar: "1.0.0" },
      { "src/env.d.ts": "declare const $: 1;\n", "src/a.ts": "export const one: 1 = $;\n" },
    );
    assert.match((await own.ok("install")).stderr, /dollar collide with those of src\/env\.d\.ts/);
    const pair = project({ dollar: "1.0.0", cash: "1.0.0" }, { "src/a.ts": "export const one = $;\n" });
    assert.match((await pair.ok("install")).stderr, /dollar collide with those of cash/);
    assert.deepEqual([await own.tsc(), await pair.tsc()], [[], []]);
  });
});
