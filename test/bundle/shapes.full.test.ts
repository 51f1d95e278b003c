import assert from "node:assert/strict";
import { test } from "node:test";
import {
  declaring,
  nodeModules,
  projectAsking,
  projectWith,
  registryWith,
  shippingTypes,
} from "../support/projects.ts";
import { assertCompiles, bundled, EVERY_COMPILER } from "./helpers.ts";

/** Installs typings given as `{ name: { path: text } }`. */
async function installing(typings, files = {}) {
  const registry = await registryWith(
    ...Object.entries(typings).map(([name, contents]) => [`@types/${name}@1.0.0`, { files: contents }]),
  );
  const project = projectAsking(registry, Object.fromEntries(Object.keys(typings).map((name) => [name, "1"])), files);
  await project.ok("install");
  return project;
}

/** Asserts a type exactly, so that `any` fails. */
const IS =
  "type Is<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;\ntype Check<_ extends true> = 0;\n";
const checks = (pairs) =>
  IS + pairs.map(([actual, expected], at) => `type _${at} = Check<Is<${actual}, ${expected}>>;\n`).join("");

test("every way to import, export, augment and declare a global survives", async () => {
  const project = await installing({
    esm: {
      "index.d.ts": `#!/usr/bin/env node
        /// <reference path="globals.d.ts" />
        /// <reference lib="es2023.array" />
        import "./patch";
        import "./styles.css";
        import type { Deep } from './lib/'
        export * from "./lib/deep.js";
        export * as all from "./lib";
        export { default } from "./lib/deep.ts";
        /** Keeps \`declare module "x" { import y from "./z" }\` as it is. 😀 */
        export declare const lazy: import("./lib/deep").Deep["a"], text: \`\${"}"}./x\`;
        export declare const enum Colour { Red }
        export declare abstract class Base { declare: Deep }
        export interface Options { a: 1 }
        export as namespace Esm;
        declare global { interface Array<T> { last(): T } }
        //# sourceMappingURL=index.d.ts.map`.replaceAll("\n", "\r\n"),
      "globals.d.ts": '\uFEFFdeclare const ESM: import("./lib/deep").Deep; // no line end',
      "patch.d.ts": 'export {};\ndeclare module "." { interface Options { b: 2 } }',
      "lib/index.d.ts": 'export type { Deep } from "./deep";',
      "lib/deep.d.ts":
        "export interface Deep { a: 1 }\nexport default function deep(): 3;\ndeclare const hidden: 1;\nexport {};",
    },
    fn: {
      "index.d.ts": "declare function fn(): 4;\nexport = fn;\nexport as namespace fn;\nexport as namespace Promise;",
    },
    plugin: {
      "index.d.ts":
        'import "esm";\ndeclare module "esm" { interface Options { c: 3 } }\ndeclare module "absent" { interface X {} }',
    },
    ambient: {
      "index.d.ts":
        'declare module "ambient" { import fn = require("fn"); export = fn; }\ndeclare module "*.svg" { const url: string; export default url; }',
    },
    script: { "index.d.ts": "declare var script: 5;" },
  });
  const bundle = await bundled(project);
  assert.deepEqual([bundle.warnings, bundle.omitted], [[], []]);
  assert.ok(bundle.text.includes('Keeps `declare module "x" { import y from "./z" }` as it is. 😀'));
  assert.doesNotMatch(bundle.text, /sourceMappingURL|\r/);
  const main = `
    import deep, { all, lazy, text, type Options } from "esm";
    import again from "esm/lib/deep.js";
    import viaAmbient from "ambient";
    import url from "./a.svg";
    import "script";
    // @ts-expect-error
    import { hidden } from "esm/lib/deep";
    const [found, last] = [[1].findLast(Boolean), [1].last()];
    ${checks([
      ["ReturnType<typeof deep | typeof again>", "3"],
      ['typeof lazy | all.Deep["a"] | typeof ESM.a | Esm.Deep["a"]', "1"],
      ["typeof text", '"}./x"'],
      ["keyof Options", '"a" | "b" | "c"'],
      ["ReturnType<typeof viaAmbient | typeof fn>", "4"],
      ["typeof script", "5"],
      ["typeof url", "string"],
      ["typeof last", "number"],
      ["typeof Promise", "PromiseConstructor"],
    ])}`;
  await assertCompiles(bundle, { "package.json": { type: "module" }, "main.ts": main }, { versions: EVERY_COMPILER });
});

test("a subpath comes along unless it would change or break the rest", async () => {
  const project = await installing({
    lib: {
      "index.d.ts": "export interface Options { a: 1 }\ndeclare global { const ONCE: 1 }",
      "plain.d.ts": "export const plain: 1;\ndeclare global { interface Placeholder {} }",
      "plugin.d.ts": 'export const plugin: 1;\ndeclare module "." { interface Options { plugin: 1 } }',
      "optional.d.ts": '// @ts-ignore\nimport type { X } from "peer";\nexport const x: X;',
      "next.d.ts": 'export {};\ndeclare module "." { interface Options { next: 1 } }',
      "global.d.ts": "declare const lib: 1;",
      "twin.d.ts": "export const twin: 1;\ndeclare global { const ONCE: 1 }",
      "adapter.d.ts": 'export * from "framework";',
      "broken.d.ts": "export interface Open {",
    },
  });
  const bundle = await bundled(project);
  assert.deepEqual(
    bundle.omitted.map(({ specifier, reason }) => `${specifier} ${reason}`),
    [
      "lib/adapter needs framework",
      "lib/broken has a syntax error",
      "lib/global declares globals",
      "lib/next only changes other types",
      "lib/twin declares the global ONCE again",
    ],
  );
  const keys = 'keyof import("lib").Options';
  await assertCompiles(bundle, {
    "main.ts": `import "lib/plain";\nimport "lib/optional";\n${checks([[keys, '"a" | "plugin"']])}`,
  });
  const wider = await bundled(project, "--include", "lib/next", "--include", "lib/global");
  await assertCompiles(wider, {
    "main.ts": `import "lib/global";\n${checks([
      [keys, '"a" | "plugin" | "next"'],
      ["typeof lib", "1"],
    ])}`,
  });

  assert.match(
    (await project.fails("E_BUNDLE_SYNTAX", "bundle", "lib/broken", "--out", "a.d.ts")).stderr,
    /broken\.d\.ts:1/,
  );
  const { warnings } = await bundled(project, "lib/adapter");
  assert.match(warnings[0].message, /@types\/lib@1\.0\.0 refers to framework/);
});

test("private copies, aliases, URL names and overrides keep their meaning", async () => {
  const registry = await registryWith("@types/dep@1.0.0", "@types/dep@2.0.0", "@types/acme__core@3.0.0", [
    "@types/old@1.0.0",
    declaring('export { version } from "dep";\nexport { version as core } from "@acme/core";', {
      dependencies: { "@types/dep": "^1", "@types/acme__core": "*" },
    }),
  ]);
  const url = "https://cdn.example/dep@2";
  const typings = { dep: "2", old: "1", [url]: "npm:@types/dep@2" };
  const project = projectWith(registry, { fork: "2.0.0" }, { "dtspm.json": { typings, aliases: { fork: "dep" } } });
  await project.ok("install");
  await project.ok("override", "@acme/core");
  project.write({ "types/@acme/core/index.d.ts": 'export const version: "fixed";' });
  const versions = [
    ["old", "1.0.0"],
    ["dep", "2.0.0"],
    ["fork", "2.0.0"],
    [url, "2.0.0"],
  ].map(([name, version]) => [`typeof import("${name}").version`, `"${version}"`]);
  await assertCompiles(await bundled(project), {
    "main.ts": checks([...versions, ['typeof import("old").core', '"fixed"']]),
  });
});

test("what node_modules provides comes along: libraries, managed @types, and each one's own dependencies", async () => {
  const registry = await registryWith([
    "@types/typed@1.0.0",
    declaring('export { own } from "shared";', { dependencies: { shared: "^1" } }),
  ]);
  const store = "node_modules/.pnpm/modern@1.0.0/node_modules";
  const modern = {
    version: "1.0.0",
    license: "ISC",
    imports: { "#inner": "./dist/inner.js" },
    exports: {
      ".": { import: "./dist/a.mjs", require: "./dist/a.cjs" },
      "./icons/*": "./dist/icons/*.js",
      "./server": { node: "./dist/inner.js" },
    },
    files: {
      "dist/a.d.mts": 'export { own } from "shared";\nexport * from "#inner";\nexport * from "modern/icons/up";',
      "dist/a.d.cts": 'export const own: "cjs";',
      "dist/inner.d.ts": "export const inner: 1;",
      "dist/icons/up.d.ts": "export const up: 1;",
      "LICENSE.md": "Keep me */ whole",
    },
  };
  const versioned = {
    version: "1.0.0",
    types: "index.d.ts",
    typesVersions: { "<4": { "*": ["ts3/*"] }, "*": { feature: ["dist/feature.d.ts"] } },
    files: {
      "index.d.ts": "export {};",
      "ts3/index.d.ts": "declare const old: 1;",
      "dist/feature.d.ts": "export const feature: 1;",
      "operators/package.json": { types: "../dist/feature.d.ts" },
    },
  };
  const packages = {
    typed: "1.0.0",
    versioned,
    "@types/managed": shippingTypes("1.0.0"),
    renamed: { ...shippingTypes("1.0.0"), name: "real" },
  };
  const project = projectWith(
    registry,
    packages,
    {
      "dtspm.json": { wiring: "paths" },
      ...nodeModules({ shared: shippingTypes("1.0.0", "export const own: 1;"), tool: shippingTypes("1.0.0") }),
      ...nodeModules({ modern, shared: shippingTypes("2.0.0", "export const own: 2;") }, store),
    },
    { optionalDependencies: { modern: "1.0.0" }, devDependencies: { tool: "1.0.0" } },
  );
  project.linkModule("modern", project.path(store, "modern"));
  await project.ok("install");
  const bundle = await bundled(project);
  assert.deepEqual([bundle.warnings, bundle.omitted.map(({ specifier }) => specifier)], [[], ["tool"]]);
  assert.ok(bundle.text.includes("/*!\nmodern@1.0.0 (ISC)\n\nKeep me * / whole\n*/"));
  const expected = [
    ["typed", "own", 1],
    ["shared", "own", 1],
    ["modern", "own", 2],
    ["modern", "inner", 1],
    ["modern", "up", 1],
    ["modern/icons/up", "up", 1],
    ["modern/server", "inner", 1],
    ["versioned/feature", "feature", 1],
    ["versioned/operators", "feature", 1],
    ["managed", "own", true],
    ["renamed", "own", true],
  ];
  const main = checks(expected.map(([module, name, type]) => [`typeof import("${module}").${name}`, type]));
  await assertCompiles(bundle, {
    "main.ts": `${main}// @ts-expect-error\ntype Private = import("modern/dist/inner");`,
  });
});

test("a module that a script declares wins over a package of that name", async () => {
  const project = await installing(
    {
      host: {
        "index.d.ts":
          'declare module "events" { export const own: "host"; }\ndeclare module "bus" { export * from "events"; }',
      },
    },
    nodeModules({ events: shippingTypes("3.0.0") }),
  );
  const bundle = await bundled(project);
  assert.deepEqual(bundle.packages, ["@types/host@1.0.0"]);
  await assertCompiles(bundle, { "main.ts": checks([['typeof import("bus").own', '"host"']]) });
});

test("the user's references and files come along, but a package can't reach into the project", async () => {
  const project = await installing(
    { nosy: { "index.d.ts": '/// <reference path="../../private.d.ts" />\nexport {};' } },
    {
      "private.d.ts": "declare const SECRET: 1;",
      "env.d.ts": "declare const ENV: 1;",
      "src/api.d.ts": 'declare const API: import("./model").Model;',
      "src/model.d.ts": "export type Model = 1;",
    },
  );
  project.write({ "typings/index.d.ts": '/// <reference path="../env.d.ts" />\n' });
  const bundle = await bundled(project, "--include", "src/api.d.ts");
  assert.doesNotMatch(bundle.text, /SECRET/);
  assert.deepEqual(
    bundle.warnings.map(({ code }) => code),
    ["W_BUNDLE_UNRESOLVED"],
  );
  await assertCompiles(bundle, { "main.ts": checks([["typeof ENV | typeof API", "1"]]) });
});
