// What the compiler sees once the package manager has installed what dtspm wrote into package.json.
import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { nodeModules, shippingTypes, strictConfig } from "../support/projects.ts";
import { installTypesEntries } from "../support/tools.ts";
import { codesOf, expecting, project, sourcesConfig, typescript } from "./world.ts";

const listing = (packages, files, settings) =>
  project(packages, { "dtspm.json": { wiring: "node-modules", ...settings }, ...files });

describe("the node-modules wiring", { concurrency: 2 }, () => {
  test("serves aliases, scopes, second versions and globals, and leaves the config alone", async () => {
    const app = listing(
      { lib: "2.0.0", "old-user": "1.0.0", "@acme/kit": "1.0.0", fork: "2.0.0", jest: "1.0.0", ...typescript("5.9.3") },
      {
        "src/lib.ts": expecting("lib", "2"),
        "src/fork.ts": expecting("fork", "2"),
        "src/copy.ts": expecting("old-user", "1"),
        "src/kit.ts": `${expecting("@acme/kit", "bold", "style")}export const runner: "jest" = it;\n`,
      },
      { aliases: { fork: "lib" } },
    );
    const { "package.json": _, ...before } = app.snapshot();
    assert.deepEqual(codesOf(await app.okJson("install")), []);
    assert.deepEqual(app.snapshot(), { ...before, "package.json": app.read("package.json") });
    assert.equal(app.json("package.json").overrides, undefined);
    await installTypesEntries(app);
    assert.deepEqual(await app.tsc("5.9"), []);
    assert.equal((await app.okJson("install", "--offline", "--frozen-lockfile")).changed, false);
  });

  test("names new globals in `types` from TypeScript 6 on, once", async () => {
    const app = listing(
      { jest: "1.0.0", ...typescript("7.1.0") },
      { "src/a.ts": 'export const runner: "jest" = it;\n' },
    );
    await app.ok("install");
    await installTypesEntries(app);
    assert.deepEqual(app.json("tsconfig.json"), sourcesConfig({ types: ["jest"] }));
    assert.deepEqual(await app.tsc("7.1"), []);
    assert.equal((await app.write({ "tsconfig.json": sourcesConfig() }).okJson("install")).changed, false);
  });

  test("with `baseUrl`, emitted declarations name a linked typing by its library", async () => {
    const options = { baseUrl: ".", declaration: true, noEmit: false, module: "commonjs", moduleResolution: "node" };
    const app = listing(
      { lib: "1.0.0", ...typescript("5.9.3") },
      {
        "tsconfig.json": sourcesConfig(options),
        "types/lib/index.d.ts": "export interface Made {}\nexport declare function make(): Made;\n",
        "src/a.ts": 'import { make } from "lib";\nexport const made = make();\n',
      },
    );
    await app.ok("install");
    await installTypesEntries(app);
    assert.equal((await app.okJson("install")).changed, false);
    assert.deepEqual(await app.tsc("5.9", "--outDir", "dist"), []);
    assert.equal(app.read("dist/a.d.ts"), 'export declare const made: import("lib").Made;\n');
  });

  test("leads to a folder in types/ without `paths`, and to none that the project has done without", async () => {
    const own = (value) => `export declare const version: "${value}";\n`;
    const app = listing(
      { lib: "1.0.0", shipped: shippingTypes("1.0.0", own("shipped")), ...typescript("5.9.3") },
      {
        "types/lib/index.d.ts": own("first"),
        "types/shipped/index.d.ts": own("unused"),
        "src/lib.ts": expecting("lib", "edited"),
        "src/shipped.ts": expecting("shipped", "shipped"),
      },
    );
    await app.ok("install");
    await installTypesEntries(app);
    assert.deepEqual(app.json("tsconfig.json"), sourcesConfig());
    app.write({ "types/lib/index.d.ts": own("edited") });
    assert.deepEqual(await app.tsc("5.9"), []);
  });

  test("each member of a workspace lists the versions of its own libraries", async () => {
    const app = listing(
      {},
      {
        "package.json": { workspaces: ["new", "old"] },
        "new/package.json": { name: "new", dependencies: { lib: "2.0.0" } },
        "new/tsconfig.json": strictConfig(),
        "old/package.json": { name: "old", dependencies: { lib: "^1.0.0" } },
        "old/tsconfig.json": strictConfig(),
        ...nodeModules({ lib: "2.0.0" }),
        ...nodeModules({ lib: "1.0.0" }, "old/node_modules"),
      },
    );
    await app.ok("install");
    const listed = [".", "new", "old"].map((dir) => app.json(`${dir}/package.json`).devDependencies);
    assert.deepEqual(listed, [undefined, { "@types/lib": "2.0.0" }, { "@types/lib": "^1.0.0" }]);
  });
});
