import assert from "node:assert/strict";
import { test } from "node:test";
import { installedFolder } from "../support/real-typings.ts";
import { compilers, start } from "../support/sandbox.ts";
import { assertMarked, library, NODE_NEXT, project, SHOP, TOOLS, verified } from "./helpers.ts";

const LIBRARIES = {
  ...SHOP,
  ...TOOLS,
  ...library("relay", { code: `module.exports = require("shop");`, types: `export * from "shop";` }),
  ...library("transpiled", {
    code: `exports.__esModule = true; exports.default = Object.assign(() => {}, { extra() {} });`,
    files: { "index.d.mts": "declare const run: { (): void; extra(): void }; export default run;" },
    exports: { types: "./index.d.mts", default: "./index.js" },
  }),
  ...library("plain", { code: "module.exports = () => {};", types: "export default function run(): void;" }),
  ...library("modern", {
    type: "module",
    code: "export const one = 1;",
    types: "export const one: 1; export const two: 2; declare const all: {}; export default all;",
  }),
  ...library("closed", { code: "", exports: { ".": "./index.js" }, files: { "inner.js": "exports.a = 1;" } }),
  ...library("@types/closed", { types: "export {};", files: { "inner.d.ts": "export const a: 1;" } }),
  ...library("boxed", { code: "exports.default = () => {};", types: "declare function run(): void; export = run;" }),
};

test("under Node, the findings are the programs that Node fails to run", async () => {
  const programs = [
    [`import { cut } from "tools"; typeof cut;`, "unseen-export"],
    [`import * as tools from "tools"; tools.cut();`, "unseen-export"],
    [`export { cut } from "tools";`, "unseen-export"],
    [`const { cut } = await import("tools"); cut(); export {};`, "unseen-export"],
    [`import tools from "tools"; tools.cut();`],
    [`import * as tools from "tools"; tools.cut?.();`],
    [`import { cut } from "tools"; export type Cut = typeof cut;`],
    [`import { open } from "relay"; open();`],
    [`import { refund } from "shop"; refund?.();`, "missing-export"],
    [`import run from "transpiled"; run();`, "wrong-default"],
    [`import run from "transpiled"; run.extra();`, "wrong-default"],
    [`import run from "plain"; run.default();`, "wrong-default"],
    [`import all from "modern"; all;`, "wrong-default"],
    [`import { two } from "modern"; two;`, "missing-export"],
    [`import { one } from "modern"; one;`],
    [`import { a } from "closed/inner.js"; a;`, "missing-subpath"],
    [`import run from "boxed"; run();`, "wrong-default"],
    [`import run = require("boxed"); run();`, "wrong-kind", "cts"],
    [`import { cut } from "tools"; cut();`, undefined, "cts"],
    [`import run from "plain"; run;`, undefined, "cts"],
  ];
  const sources = Object.fromEntries(
    programs.map(([text, code, extension = "mts"], at) => [
      `src/p${at}.${extension}`,
      code ? `${text} // ${code}` : text,
    ]),
  );
  const sandbox = project({ ...LIBRARIES, ...sources }, { ...NODE_NEXT, noEmit: false, rootDir: "src", outDir: "out" });
  assert.deepEqual(await sandbox.tsc("7.1", "-p", "."), []);
  for (const [at, [text, code, extension = "mts"]] of programs.entries()) {
    const ran = await start(process.execPath, [`out/p${at}.${extension.replace("t", "j")}`], { cwd: sandbox.dir }).done;
    assert.equal(ran.code !== 0, code !== undefined, text);
  }
  assertMarked(await verified(sandbox), sources);
  assertMarked(await verified(sandbox, { run: true }), sources);
});

test("Node's rules of interop apply neither under a bundler nor to code compiled to require", async () => {
  const sources = {
    "src/a.ts": `import { cut } from "tools";
      import run from "transpiled";
      import { refund } from "shop";
      import { rate } from "shop/tax";
      cut(); run(); rate;
      refund(); // missing-export`,
  };
  const setups = [
    [{ module: "esnext", moduleResolution: "bundler" }, { type: "module" }],
    [{ module: "commonjs", esModuleInterop: true }, {}],
    [NODE_NEXT, {}],
  ];
  for (const [options, fields] of setups) {
    assertMarked(await verified(project({ ...LIBRARIES, ...sources }, options, fields)), sources);
  }
  const fields = { type: "module", devDependencies: { esbuild: "*" } };
  const unsure = await verified(
    project({ ...LIBRARIES, "src/a.ts": `import { cut } from "tools"; cut();` }, NODE_NEXT, fields),
  );
  assert.deepEqual(unsure.findings, []);
  assert.match(unsure.unjudged[0].reason, /Node won't see the named import, but esbuild may be/);
});

test("under a bundler, a member of any build that it may choose is there", async () => {
  const types = "export function both(): void; export function web(): void; export function none(): void;";
  const files = { "web.js": "export function both() {} export function web() {}" };
  const code = "exports.both = () => {};";
  const sources = {
    "src/a.ts": `import * as a from "by-field"; import * as b from "by-condition";
      a.both(); a.web(); b.both(); b.web();
      a.none(); // missing-export
      b.none(); // missing-export`,
  };
  const libraries = {
    ...library("by-field", { code, types, files, browser: { "./index.js": "./web.js" } }),
    ...library("by-condition", {
      code,
      types,
      files,
      exports: { types: "./index.d.ts", worker: "./web.js", default: "./index.js" },
    }),
  };
  assertMarked(await verified(project({ ...libraries, ...sources }, { module: "preserve" })), sources);
});

test("an import that only types use still fails where the compiler keeps it", async () => {
  const sources = { "src/a.mts": `import { Receipt } from "shop"; // missing-export\nexport type Paid = Receipt;` };
  assertMarked(await verified(project({ ...SHOP, ...sources }, { ...NODE_NEXT, verbatimModuleSyntax: true })), sources);
});

test("JavaScript is verified with a jsconfig and without any config", async () => {
  const sources = {
    "src/a.mjs": `import { cut } from "tools"; // unseen-export
      import { rate } from "shop/tax"; // missing-subpath
      import shop from "shop";
      shop.refund(); // missing-export`,
    "src/b.js": `const shop = require("shop");
      const { refund, open } = require("shop");
      shop.prices.gross(); // missing-member
      refund(); // missing-export
      open();
      try { require("shop/gifts"); } catch (error) { console.log(error); }`,
  };
  for (const config of [{}, { "jsconfig.json": { compilerOptions: { checkJs: true } } }]) {
    const result = await verified(project({ ...LIBRARIES, ...sources, ...config }, null));
    assertMarked(result, sources);
    assert.equal(result.findings[1].hint, 'Import "shop/tax.js".');
  }
});

test("a config for an older compiler reaches the same declarations", async () => {
  const sources = {
    "src/a.ts": `import { prices } from "lib/barrel";
      import { own } from "shop/own";
      import { a } from "closed/inner"; // missing-subpath
      import { gone } from "ambient";
      prices.gross(); // missing-member
      gone(); // missing-export
      a; own;`,
    "src/lib/barrel.ts": `export { prices } from "shop";`,
    "src/own.ts": "export const own = 1;",
  };
  const ambient = {
    ...library("ambient", { code: "exports.here = 1;" }),
    ...library("@types/several", { types: `declare module "ambient" { function gone(): void; }` }),
  };
  const options = { target: "es5", moduleResolution: "node", baseUrl: "src", paths: { "shop/own": ["own"] } };
  const sandbox = project({ ...LIBRARIES, ...ambient, ...sources }, options, {
    devDependencies: { typescript: "5.9" },
  });
  sandbox.linkModule("typescript", compilers["5.9"]);
  assert.deepEqual(await sandbox.tsc("5.9"), []);
  assertMarked(await verified(sandbox), sources);
});

test("an API of Node's is held against the oldest Node that the project allows", async () => {
  const sources = {
    "src/a.mts": `import { readFile } from "node:fs/promises";
      import { styleText } from "node:util"; // newer-node-api
      import util from "node:util";
      import type { Dirent } from "node:fs";
      readFile("a"); styleText("red", "a"); util.parseArgs({});
      process.loadEnvFile(); // newer-node-api
      process.loadEnvFile?.();
      if (process.versions.node > "21") util.parseEnv("");
      export const folder = (entry: Dirent) => entry.parentPath; // newer-node-api`,
  };
  const sandbox = project(sources, { ...NODE_NEXT, types: ["node"] }, { engines: { node: ">=20" } });
  sandbox.linkModule("@types/node", installedFolder("@types/node"));
  const result = await verified(sandbox);
  assertMarked(result, sources);
  assert.match(
    result.findings[0].message,
    /^styleText came with Node 20\.12\.0.* but the project allows Node 20\.0\.0\.$/,
  );
  sandbox.write({ "package.json": { engines: { node: "^20.12 || >=22" } } });
  assert.deepEqual((await verified(sandbox)).findings, []);
  sandbox.write({
    "src/a.test.mts": "process.loadEnvFile();",
    ".nvmrc": "22",
    "package.json": { engines: { node: ">=20" } },
  });
  assertMarked(await verified(sandbox), sources);
  sandbox.write({ "src/b.mts": `import "node:test";`, "package.json": { engines: { node: "^16.17 || >=17" } } });
  assert.match(
    (await verified(sandbox)).findings.at(-1).message,
    /^node:test came with Node 16\.17\.0 and 18\.0\.0, .* 17\.0\.0/,
  );
  sandbox.write({ ".nvmrc": "20", "package.json": { private: true } });
  assert.deepEqual((await verified(sandbox)).findings, []);

  const future = project(
    {
      ...library("@types/node", {
        types: '/// <reference path="child_process.d.ts" />',
        files: { "child_process.d.ts": "/** @since v98.0.0 */\ndeclare function soon(): void;" },
      }),
      "src/a.test.ts": "soon();",
    },
    { ...NODE_NEXT, types: ["node"] },
  );
  assert.equal((await verified(future)).findings.length, 1);
  future.write({ "package.json": { engines: { node: ">=99" } } });
  assert.deepEqual((await verified(future)).findings, []);
});

test("a workspace is filtered, silenced and annotated as check does it", async () => {
  const member = (name) => ({
    [`packages/${name}/package.json`]: { name },
    [`packages/${name}/tsconfig.json`]: { compilerOptions: NODE_NEXT },
    [`packages/${name}/a.cts`]: `import shop = require("shop");\nshop.refund();`,
  });
  const sandbox = project({ ...SHOP, ...member("one"), ...member("two") }, null, { workspaces: ["packages/*"] });
  const places = ({ findings }) => findings.map(({ project, file }) => `${project} ${file}`);
  assert.deepEqual(places(await verified(sandbox)), [
    "packages/one packages/one/a.cts",
    "packages/two packages/two/a.cts",
  ]);
  assert.deepEqual(places(await verified(sandbox, { filter: ["two"] })), ["packages/two packages/two/a.cts"]);
  assert.equal((await sandbox.okJson("verify", "--silence", "missing-export:shop")).silenced, 2);
  sandbox.write({ "packages/one/dtspm.json": { silence: ["*:shop"] } });
  sandbox.env.GITHUB_ACTIONS = "true";
  const { code, stdout } = await sandbox.run("verify");
  assert.deepEqual(stdout.match(/^::.*?::/gm), [
    "::error file=packages/two/a.cts,line=2,col=6,title=dtspm missing-export (shop)::",
  ]);
  assert.equal(code, 1);
  await sandbox.fails("E_USAGE", "verify", "--timeout", "1");
  await sandbox.fails("E_USAGE", "verify", "--run", "--memory", "lots");
});

test("what an ES module passes on from CommonJS may be what require gives, as it is from Node 23.1 on", async () => {
  const files = {
    ...library("wrap", {
      type: "module",
      code: 'export * from "./inner.cjs";\nexport const own = 1;\n',
      files: { "inner.cjs": "module.exports = function () {};\n" },
    }),
    "node_modules/@types/wrap/package.json": { name: "@types/wrap", version: "1.0.0" },
    "node_modules/@types/wrap/index.d.ts": "declare const wrap: { (): void; own: 1; gone: 1 };\nexport = wrap;\n",
    "src/a.cts": 'import wrap = require("wrap");\nwrap();\nwrap.own;\nwrap.gone; // missing-export\n',
  };
  assertMarked(await verified(project(files, NODE_NEXT, { engines: { node: ">=24" } })), files);
});
