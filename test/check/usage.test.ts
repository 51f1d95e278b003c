import assert from "node:assert/strict";
import { test } from "node:test";
import { declaring, nodeModules, registryWith, strictConfig } from "../support/projects.ts";
import {
  advised,
  assertHealthy,
  checked,
  found,
  MODULE,
  NODE_TYPES,
  npmProject,
  TEST_GLOBALS,
  typed,
} from "./helpers.ts";

const registry = await registryWith(
  ...["@types/cors@2.8.19", "@types/aws-lambda@8.10.1", "@types/node@20.19.43", "bare@1.0.0", "grown@1.0.0"],
  ["grown@2.0.0", declaring(MODULE)],
);
const importing = (...names) => names.map((name, at) => `import m${at} from "${name}";\n`).join("");

test("an untyped library leads to @types, an upgrade or generate", async () => {
  const files = { "src/a.ts": `\n${importing("cors", "grown", "bare/deep")}`, "src/b.ts": importing("cors") };
  const project = npmProject(registry, { cors: "2.8.5", grown: "1.0.0", bare: "1.0.0" }, files);
  assert.deepEqual(await found(project), [
    "untyped bare: dtspm generate bare",
    "untyped cors: npm install -D @types/cors@~2.8.19",
    "untyped grown: npm install grown@2.0.0",
  ]);
  const { fixed, findings } = await checked(project, { fix: true });
  assert.deepEqual([fixed[0].file, fixed[0].line], ["src/a.ts", 2]);
  assert.equal(fixed[0].evidence[0], 'src/a.ts imports "cors", and 1 other file needs it too.');
  assert.equal(findings.length, 2);
  assert.deepEqual(project.json("package.json").devDependencies, { "@types/cors": "~2.8.19" });
});

test("types without a library are found, and an unknown name is the project's slip, which no registry hears of", async () => {
  const files = { "a.ts": importing("aws-lambda", "node:fs", "our-secret"), ".nvmrc": "20" };
  assert.deepEqual(await found(npmProject(registry, {}, files)), [
    "untyped aws-lambda: npm install -D @types/aws-lambda@~8.10.1",
    "untyped node: npm install -D @types/node@20",
  ]);
  assert.ok(registry.requests.every(({ path }) => !path.includes("secret")));
});

test("a run-time dependency that nothing imports is advice, unless it is a tool, a style, a peer or named somewhere", async () => {
  const packages = {
    ...{ bare: "1.0.0", ejs: "3.0.0", driver: "1.0.0", "core-js": "3.0.0" },
    nodemon: { version: "3.0.0", bin: "index.js" },
    "normalize.css": { version: "8.0.0", main: "normalize.css" },
    orm: typed("1.0.0", MODULE, { peerDependencies: { driver: "*" } }),
  };
  const project = npmProject(registry, packages, { "a.ts": 'export const engine = "ejs";' });
  assert.deepEqual(await advised(project), ["untyped bare: dtspm generate bare"]);
  await assertHealthy(project.write({ "dtspm.json": { ignore: ["ba*"] } }));
});

test("aliases, assets, #imports, virtual modules and the user's own declarations are not untyped", async () => {
  const project = npmProject(
    registry,
    {
      ...{ bare: "1.0.0", grown: "1.0.0", cors: "2.8.5", polish: "1.0.0", excused: "1.0.0", lazy: "1.0.0" },
      framework: typed("1.0.0", 'declare module "@theme/*";\n'),
      parts: { version: "1.0.0", files: { "index.js": "", "typed.d.ts": MODULE } },
    },
    {
      "tsconfig.json": strictConfig({ baseUrl: "src", paths: { "@app/*": ["./*"] } }, { include: ["src/**/*"] }),
      "src/shared/index.ts": "",
      "src/shims.d.ts": 'declare module "bare";\n',
      "src/a.ts": `${importing("@app/a", "@/a", "~/a", "$lib/a", "#internal", "shared", "virtual:pwa", "bun:test", "./b")}
        ${importing("bare", "cors/style.css", "cors/worker?url", "@theme/Layout", "parts/typed", "me/sub", "https://a.test/b")}
        import "polish";
        import "framework";
        // @ts-expect-error
        import excused from "excused";
        declare const require: (name: string) => unknown;
        const lazy = require("lazy");
        // import a from "cors";
        const text = \`\${1} import a from "cors"\`;`,
      "scripts/outside.ts": importing("grown"),
    },
    { name: "me" },
  );
  await assertHealthy(project);
});

test("JavaScript needs types only where the compiler checks it", async () => {
  const project = npmProject(
    registry,
    { bare: "1.0.0", grown: "1.0.0" },
    { "a.js": 'require("bare"); require("fs");' },
  );
  project.remove("tsconfig.json");
  await assertHealthy(project);
  project.write({ "a.js": '// @ts-check\nrequire("bare");', "b.js": 'require("grown");' });
  assert.deepEqual(await found(project), ["untyped bare: dtspm generate bare"]);
  project.write({ "jsconfig.json": { compilerOptions: { checkJs: true } } });
  assert.equal((await found(project)).length, 2);
});

test("Vite's layout, with tools that nothing imports, is healthy", async () => {
  const vite = typed("8.0.0", '/// <reference types="node" />\nexport {};', {
    peerDependencies: { "@types/node": "*" },
  });
  vite.files["client.d.ts"] = 'declare module "*.svg";\n';
  const packages = {
    ...{ react: "19.1.0", "@types/react": "19.1.2", "react-dom": "19.1.0", "@types/react-dom": "19.1.2", vite },
    ...{ typescript: "6.0.3", eslint: "8.0.0", prettier: "2.0.0", "@types/node": typed("20.1.0", NODE_TYPES) },
  };
  const project = npmProject(registry, packages, {
    "tsconfig.json": { files: [], references: [{ path: "./tsconfig.app.json" }, { path: "./tsconfig.node.json" }] },
    "tsconfig.app.json": strictConfig({ types: ["vite/client"] }, { include: ["src"] }),
    "tsconfig.node.json": strictConfig({ types: [] }, { include: ["vite.config.ts"] }),
    "vite.config.ts": `${importing("vite", "node:fs")}process.cwd();`,
    "eslint.config.js": importing("eslint"),
    "src/main.tsx": `${importing("react-dom/client", "./logo.svg", "/vite.svg")}<p>Don't import a from "cors"</p>;`,
  });
  const { dependencies, devDependencies } = project.json("package.json");
  const { eslint, prettier, ...running } = dependencies;
  project.write({
    "package.json": { dependencies: running, devDependencies: { ...devDependencies, eslint, prettier } },
  });
  await assertHealthy(project);
});

test("typings that nothing uses; only those without globals are removed", async () => {
  const packages = { "@types/cors": "2.8.19", "@types/mocha": typed("10.0.0", TEST_GLOBALS) };
  const project = npmProject(registry, packages, { "a.ts": "export {};" });
  assert.deepEqual(await found(project), [
    "unused cors: npm uninstall @types/cors",
    "unused mocha: npm uninstall @types/mocha",
  ]);
  await checked(project, { fix: true });
  assert.deepEqual(Object.keys(project.json("package.json").devDependencies), ["@types/mocha"]);
});

test("a typing that only an unused one needs is unused too, whichever untyped library runs its package", async () => {
  const packages = {
    "@types/request": "2.0.0",
    "@types/retrier": typed("1.0.0", 'export * from "request";', { dependencies: { "@types/request": "*" } }),
    graph: { version: "1.0.0", bin: "index.js", dependencies: { request: "2" } },
  };
  assert.deepEqual(await found(npmProject(registry, packages, { "a.ts": "export {};" })), [
    "unused request: npm uninstall @types/request",
    "unused retrier: npm uninstall @types/retrier",
  ]);
});

test("a typing is used by an import, JSDoc, a component, a global, a types list or other declarations", async () => {
  const project = npmProject(
    registry,
    {
      ...{ "@types/estree": "1.0.0", "@types/unist": "1.0.0", "@types/geojson": "1.0.0", "@types/listed": "1.0.0" },
      ...{ "@types/peer": "1.0.0", "@types/hidden": "1.0.0" },
      "@types/wicg": typed("1.0.0", "interface Window { pick(): void }\n"),
      "@types/umd": typed("1.0.0", `export as namespace Umd;\n${MODULE}`),
      kit: typed("1.0.0", 'export * from "hidden";', { peerDependencies: { "@types/peer": "*" } }),
    },
    {
      "tsconfig.json": strictConfig({ types: ["listed"] }),
      "a.ts": 'import type { value } from "estree";\nimport kit from "kit";',
      "b.js": '/** @type {import("unist").Node} */ let node = Umd.value;',
      "c.vue": '<template/><script lang="ts">import type { Point } from "geojson";</script>',
    },
  );
  await assertHealthy(project);
});

const REACT = `export as namespace React;\n${MODULE}declare global { namespace JSX { interface Element {} } }\n`;
const withNested = (range, text = 'export * from "react";') => [
  {
    react: "18.3.1",
    "@types/react": typed("18.3.1", REACT),
    ui: typed("2.0.0", text, { dependencies: { "@types/react": range } }),
  },
  {
    ...nodeModules({ "@types/react": typed("19.0.0", REACT) }, "node_modules/ui/node_modules"),
    "a.ts": importing("ui"),
  },
];

test("two copies of a typing, with who brought each", async () => {
  const { findings } = await checked(npmProject(registry, ...withNested("*")));
  assert.deepEqual(
    findings.map(({ code, name, evidence, command }) => [code, name, ...evidence, command]),
    [
      [
        ...["duplicate", "react"],
        "18.3.1 is in node_modules/@types/react: this project lists it.",
        "19.0.0 is in node_modules/ui/node_modules/@types/react: ui 2.0.0 asks for *.",
        "npm dedupe",
      ],
    ],
  );
  assert.deepEqual(await found(npmProject(registry, ...withNested("^19.0.0"))), [
    'duplicate react: npm pkg set "overrides[@types/react]=^18.3.1" && npm install',
  ]);
});

test("two copies whose only global is a UMD name do no harm", async () => {
  const umd = (version) => typed(version, `export as namespace mime;\n${MODULE}`);
  const user = (range) => typed("1.0.0", 'export * from "mime";', { dependencies: { "@types/mime": range } });
  const files = {
    ...nodeModules({ "@types/mime": umd("1.3.2") }),
    ...nodeModules({ "@types/mime": umd("3.0.1") }, "node_modules/serve/node_modules"),
    "a.ts": 'import "send";\nimport "serve";',
  };
  await assertHealthy(npmProject(registry, { send: user("^1"), serve: user("*") }, files));
});

test("copies that the compiler never loads together, or that stay inside other typings, do no harm", async () => {
  await assertHealthy(npmProject(registry, ...withNested("*", MODULE)));
  const needing = { dependencies: { "@types/send": "*", "@types/node": "*" } };
  const nested = { "@types/send": typed("1.0.0"), "@types/node": typed("26.0.0", NODE_TYPES) };
  await assertHealthy(
    npmProject(
      registry,
      {
        ...{
          a: "1.0.0",
          "@types/a": typed("1.0.0", MODULE, needing),
          b: "1.0.0",
          "@types/b": typed("1.0.0", MODULE, needing),
        },
        "@types/node": typed("20.0.0", NODE_TYPES),
      },
      {
        ...nodeModules({ "@types/send": typed("0.17.0") }),
        ...nodeModules(nested, "node_modules/@types/b/node_modules"),
      },
    ),
  );
});

test("augmenting an untyped library gives it no types, and the suggested generate does", async () => {
  const bare = { version: "1.0.0", files: { "index.js": "exports.a = 1;" } };
  const files = { "a.ts": 'import { a } from "bare";', "b.ts": 'export {};\ndeclare module "bare" {}' };
  const project = npmProject(registry, { bare }, files);
  assert.deepEqual(await found(project), ["untyped bare: dtspm generate bare"]);
  await project.ok("generate", "bare");
  await assertHealthy(project);

  project.remove("typings");
  assert.deepEqual(await found(project), ["broken-wiring typings: dtspm rebundle"]);
  await checked(project, { fix: true });
  assert.deepEqual([await project.tsc(), project.exists("dtspm-lock.json")], [[], false]);
});

test("what a fixture imports keeps a typing in use, but says nothing of the version that the project runs", async () => {
  const files = { ...nodeModules({ cors: "1.0.0" }), "fixture/package.json": {}, "fixture/a.ts": importing("cors") };
  await assertHealthy(npmProject(registry, { "@types/cors": "3.0.0" }, files));
});
