import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import {
  declaring,
  nodeModules,
  projectAsking,
  projectWith,
  registryWith,
  shippingTypes,
  strictConfig,
} from "../support/projects.ts";
import { checkout, Sandbox } from "../support/sandbox.ts";
import { codes, edit } from "./helpers.ts";

const ONE = "export declare const own: 1;\n";
const needsTwo = (name) => `import { own } from "${name}";\nexport const two: 2 = own;\n`;

async function compiles(project, versions = ["5.9", "7.1"]) {
  for (const version of versions) assert.deepEqual(await project.tsc(version), [], version);
}

test("a global typing and a scoped one, with references from other typings", async () => {
  const registry = await registryWith(
    ["@types/env@1.0.0", declaring("declare const ENV: 1;\n")],
    ["@types/acme__core@1.0.0", declaring(ONE)],
    [
      "@types/user@1.0.0",
      {
        types: "index.d.mts",
        dependencies: { "@types/env": "*", "@types/acme__core": "*" },
        files: { "index.d.mts": '/// <reference types="env" />\nexport { own } from "@acme/core";\n' },
      },
    ],
  );
  const project = projectAsking(
    registry,
    { env: "1", user: "1" },
    {
      "tsconfig.json": strictConfig(),
      "main.mts": `${needsTwo("user")}export const env: 2 = ENV;\n`,
    },
  );
  await project.ok("install");
  await project.ok("override", "env", "@acme/core");
  edit(project, "types/env/index.d.ts", "1", "2");
  edit(project, "types/@acme/core/index.d.ts", "1", "2");
  await compiles(project);
  assert.match(
    (await project.ok("override", "--diff", "@acme/core")).stdout,
    /^\+\+\+ b\/types\/acme__core\/index\.d\.ts$/m,
  );
});

test("a typing with a private copy keeps it, and its patch has the published names", async () => {
  const source =
    '/// <reference types="acme__env" />\nimport { version } from "dep";\n\nexport declare const own: 1;\nexport { version };\n';
  const registry = await registryWith("@types/dep@1.0.0", "@types/dep@2.0.0", "@types/acme__env@1.0.0", [
    "@types/old@1.0.0",
    declaring(source, { dependencies: { "@types/dep": "^1", "@types/acme__env": "*" } }),
  ]);
  const project = projectAsking(
    registry,
    { dep: "2", old: "1" },
    {
      "tsconfig.json": strictConfig(),
      "main.ts": `${needsTwo("old")}export const v: typeof import("old").version = "1.0.0";\n`,
    },
  );
  await project.ok("install");
  await project.fails("E_OVERRIDE_NAME", "override", "dep@1.0.0");
  await project.ok("override", "old");
  edit(project, "types/old/index.d.ts", "own: 1", "own: 2");
  await compiles(project, ["7.1"]);
  assert.match(
    (await project.ok("override", "--diff")).stdout,
    /^ .*types="acme__env".*\n import \{ version \} from "dep";$/m,
  );

  registry.publish("@types/dep@1.0.1");
  assert.match(
    (await project.ok("update")).stderr,
    /\(with dep@1\.0\.0\), and the original is now .* \(with dep@1\.0\.1\)/,
  );
  await project.ok("override", "--rebase");
  assert.match(project.read("types/old/index.d.ts"), /"dep@1\.0\.1";\n\nexport declare const own: 2/);
});

test("a library's own declarations are copied without its code, and its upgrade is noticed", async () => {
  const lib = {
    version: "1.0.0",
    scripts: { install: "exit 1" },
    exports: { ".": { types: "./dist/index.d.ts", default: "./dist/index.js" }, "./sub": "./dist/sub.js" },
    files: {
      "dist/index.d.ts": ONE,
      "dist/index.js": "",
      "dist/sub.d.ts": 'export * from "./index.js";\n',
      LICENSE: "MIT",
    },
  };
  const project = projectWith(
    await registryWith(),
    { lib },
    { "tsconfig.json": strictConfig(), "main.ts": needsTwo("lib/sub") },
  );
  await project.ok("install");
  const before = project.snapshot();
  await project.ok("override", "lib");
  assert.deepEqual(
    Object.keys(project.snapshot("types"))
      .map((path) => path.slice("types/lib/".length))
      .sort(),
    [".dtspm-override", "LICENSE", "dist/index.d.ts", "dist/sub.d.ts", "package.json"],
  );
  assert.equal(project.json("types/lib/package.json").scripts, undefined);
  edit(project, "types/lib/dist/index.d.ts", "1", "2");
  await compiles(project);
  assert.match((await project.ok("override", "--diff")).stdout, /^--- a\/dist\/index\.d\.ts$/m);

  edit(project, "node_modules/lib/package.json", "1.0.0", "1.1.0");
  assert.match((await project.ok("install")).stderr, /copied from lib@1\.0\.0, and the original is now lib@1\.1\.0/);
  edit(project, "node_modules/lib/package.json", "1.1.0", "1.0.0");
  await project.ok("override", "--undo", "lib", "--force");
  await project.ok("install");
  assert.deepEqual(project.snapshot(), before);
});

test("@types packages that npm manages: a module, a global, and a dependency of theirs", async () => {
  const packages = {
    lib: "1.0.0",
    "@types/lib": shippingTypes("1.0.0", `${ONE}export { own as inner } from "lib-core";\n`),
    "@types/env": shippingTypes("1.0.0", "declare const ENV: 1;\n"),
  };
  const project = projectWith(await registryWith(), packages, {
    ...nodeModules({ "@types/lib-core": shippingTypes("1.0.0", ONE) }),
    "dtspm.json": { wiring: "paths" },
    "tsconfig.json": strictConfig({ types: ["env"] }),
    "main.ts": `${needsTwo("lib")}export const more: [2, typeof import("lib").inner] = [ENV, 2];\n`,
  });
  await project.ok("install");
  assert.deepEqual(codes(await project.okJson("override", "lib", "env", "lib-core")), []);
  for (const name of ["lib", "env", "lib-core"]) edit(project, `types/${name}/index.d.ts`, "1", "2");
  await compiles(project);
});

test("real typings: opt-in files and variants for other compilers stay out of the program", async () => {
  const registry = await registryWith();
  for (const name of ["@types/react", "@types/prop-types", "csstype"])
    registry.publishFolder(join(checkout, "node_modules", name));
  const project = projectAsking(
    registry,
    { react: "18" },
    {
      "tsconfig.json": strictConfig({ lib: ["es2022", "dom"] }),
      "main.ts": '// @ts-expect-error only react/canary declares it\nimport { use } from "react";\n',
    },
  );
  await project.ok("install");
  await project.ok("override", "react");
  await compiles(project, ["7.1"]);
});

test("dependencies that only the original can see are listed for the copy", async () => {
  const store = "node_modules/.pnpm/lib@1.0.0/node_modules";
  const project = new Sandbox({
    "package.json": { dependencies: { lib: "1.0.0" } },
    ...nodeModules({ lib: shippingTypes("1.0.0", 'export * from "hidden";\n'), hidden: shippingTypes("2.1.0") }, store),
  });
  project.linkModule("lib", project.path(store, "lib"));
  await project.ok("override", "lib", "--no-install");
  assert.deepEqual(project.json("package.json").devDependencies, { hidden: "2.1.0" });
});

test("a library with nothing to copy says why", async () => {
  const packages = {
    plain: "1.0.0",
    source: { version: "1.0.0", types: "index.ts", files: { "index.ts": "export {};" } },
    lib: shippingTypes("1.0.0"),
  };
  const project = projectWith(await registryWith(), packages);
  await project.ok("install");
  assert.match((await project.fails("E_NOT_INSTALLED", "override", "plain")).stderr, /dtspm generate plain/);
  await project.fails("E_OVERRIDE_ENTRY", "override", "source");
  project.remove("node_modules");
  assert.match((await project.fails("E_NOT_INSTALLED", "override", "lib")).stderr, /package manager/);
});

test("in a workspace the root's copy serves members that agree, and others get their own", async () => {
  const registry = await registryWith(
    ...["a@1.0.0", "b@1.0.0", "b@2.0.0"].map((id) => [`@types/${id}`, declaring(ONE)]),
  );
  const member = (name, b, main, a = "1.0.0") => ({
    [`packages/${name}/package.json`]: { name, dependencies: { a, b } },
    [`packages/${name}/tsconfig.json`]: strictConfig(),
    [`packages/${name}/a.ts`]: needsTwo("a"),
    [`packages/${name}/b.ts`]: main,
    ...nodeModules({ a, b }, `packages/${name}/node_modules`),
  });
  const project = new Sandbox(
    {
      "package.json": { workspaces: ["packages/*"] },
      ...member("old", "1.0.0", needsTwo("b").replace(": 2", ": 1")),
      ...member("new", "2.0.0", needsTwo("b")),
    },
    { registry },
  );
  await project.ok("install");
  const before = project.snapshot();
  assert.match(
    (await project.fails("E_USAGE", "override", "b")).stderr,
    /b@2\.0\.0 and @types\/b@1\.0\.0.*\n.*--filter/,
  );
  await project.ok("override", "a");
  await project.ok("override", "b", "--cwd", "packages/new");
  edit(project, "types/a/index.d.ts", "1", "2");
  edit(project, "packages/new/types/b/index.d.ts", "1", "2");
  for (const name of ["old", "new"])
    assert.deepEqual(await project.tsc("7.1", "--noEmit", "-p", `packages/${name}`), []);

  const folders = async (...args) =>
    (await project.okJson("override", "--diff", ...args)).overrides.map(({ folder }) => folder);
  assert.deepEqual(await folders(), ["types/a", "packages/new/types/b"]);
  assert.deepEqual(await folders("--filter", "old"), ["types/a"]);
  registry.publish("@types/b@2.0.1", declaring(`${ONE}\n\nexport {};\n`));
  assert.match((await project.ok("update")).stderr, /packages\/new\/types\/b was copied from @types\/b@2\.0\.0/);
  await project.run("override", "--rebase");
  assert.equal(project.json("packages/new/types/b/.dtspm-override").version, "2.0.1");

  registry.publish("@types/a@2.0.0", declaring(ONE));
  project.write(member("new", "2.0.0", needsTwo("b"), "2.0.0"));
  assert.match((await project.ok("install")).stderr, /types\/a was copied from @types\/a@1\.0\.0/);
  await project.fails("E_USAGE", "override", "a", "--rebase");
  await project.ok("override", "a", "--rebase", "--filter", "new");
  assert.equal(project.json("types/a/.dtspm-override").version, "2.0.0");
  await project.ok("override", "--undo", "a", "b", "--force");
  assert.deepEqual(
    [fs.existsSync(project.path("types")), project.read("packages/new/tsconfig.json")],
    [false, before["packages/new/tsconfig.json"]],
  );
});
