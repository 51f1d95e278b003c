// Crashes that people report. Real Nodes and bundlers say which programs fail.
import assert from "node:assert/strict";
import { createRequire } from "node:module";
import { test } from "node:test";
import { launcher, start } from "../support/sandbox.ts";
import { nodeBinary, toolPath } from "../support/tools.ts";
import { assertMarked, library, NODE_NEXT, project, verified } from "./helpers.ts";

const failsIn = async (sandbox, node, ...args) => (await start(node, args, { cwd: sandbox.dir }).done).code !== 0;
const isMarked = (text) => / \/\/ [a-z]+-[a-z-]+$/m.test(text);

const transpiled = (name, value, type) =>
  library(name, {
    code: `Object.defineProperty(exports, "__esModule", { value: true }); exports.default = ${value};`,
    types: `declare const value: ${type}; export default value;`,
  });
const TRANSPILED = {
  ...transpiled("widget", "function () {}", "{ (): null; new (): object }"),
  ...transpiled("storage", "{ read() {} }", "{ read(): void }"),
};

test("a default import of CommonJS is all of its exports under the bundlers that follow Node's rule", async () => {
  const programs = [
    `import Widget from "widget"; Widget(); // wrong-default`,
    `import Widget from "widget"; class Own extends Widget {} new Own(); // wrong-default`,
    `import Widget from "widget"; const h = (it: any) => it(); export default <Widget />; // wrong-default`,
    `import storage from "storage"; storage.read(); // wrong-default`,
    `import storage from "storage"; const settings = { storage }; Object.values(settings)[0].read(); // wrong-default`,
    `import Widget from "widget"; const Real: typeof Widget = (Widget as any).default ?? Widget; Real();`,
    `import Widget from "widget"; const unwrap = (it: any) => it.default ?? it; unwrap(Widget)();`,
  ];
  const sources = Object.fromEntries(programs.map((text, at) => [`src/p${at}.tsx`, text]));
  const options = { module: "esnext", moduleResolution: "bundler", jsx: "react", jsxFactory: "h" };
  const sandbox = project({ ...TRANSPILED, ...sources }, options);
  const { buildSync } = createRequire(import.meta.url)(toolPath("common", "esbuild"));
  const using = (tools, type = "module") => {
    sandbox.write({ "package.json": { private: true, type, devDependencies: tools } });
    for (const [name, version] of Object.entries(tools)) sandbox.write(library(name, { version }));
    return verified(sandbox);
  };
  for (const type of ["module", "commonjs"]) {
    assertMarked(await using({ esbuild: "0.28.2" }, type), type === "module" ? sources : {});
    for (const [file, text] of Object.entries(sources)) {
      const [{ text: bundle }] = buildSync({
        entryPoints: [sandbox.path(file)],
        bundle: true,
        write: false,
      }).outputFiles;
      (type === "module" && isMarked(text) ? assert.throws : assert.doesNotThrow)(new Function(bundle), text);
    }
  }
  assertMarked(await using({ vite: "8.0.0" }), sources);
  assertMarked(await using({ vite: "7.3.0", esbuild: "0.28.2" }), {});
  assertMarked(await using({ webpack: "5.90.0" }), {});
  sandbox.write({ "vite.config.ts": "export default { legacy: { inconsistentCjsInterop: true } };" });
  assertMarked(await using({ vite: "8.0.0" }), {});
});

test("require of an ES module is held against the oldest Node, and a top-level await against every one", async () => {
  const modern = (name, code, fields) =>
    library(name, { type: "module", code, types: "export const one: 1;", ...fields });
  const libraries = {
    ...modern("modern", "export const one = 1; export const later = async () => await 0;"),
    ...modern("waiting", `export * from "./inner.js";`, { files: { "inner.js": "export const one = await 1;" } }),
    ...modern("dual", "export const one = 1;", {
      exports: { types: "./index.d.ts", "module-sync": "./index.js", default: "./index.cjs" },
      files: { "index.cjs": "exports.one = 1;" },
    }),
  };
  const always = {
    "src/waiting.ts": `import { one } from "waiting"; one; // require-of-esm`,
    "src/fine.ts": `import { one } from "dual"; one; import("waiting"); try { require("waiting"); } catch {}
      import type * as modern from "modern";`,
  };
  const onOld = { "src/modern.ts": `import { one } from "modern"; one; // require-of-esm` };
  const sandbox = project({ ...libraries, ...always, ...onOld }, NODE_NEXT, { engines: { node: ">=20" } });
  assertMarked(await verified(sandbox), { ...always, ...onOld });
  for (const name of ["modern", "waiting", "dual"]) {
    const load = ["-e", `require("${name}")`];
    assert.equal(await failsIn(sandbox, nodeBinary(22), ...load), name === "waiting");
    assert.equal(await failsIn(sandbox, nodeBinary(22), "--no-experimental-require-module", ...load), name !== "dual");
  }
  sandbox.write({ "package.json": { engines: { node: "^20.19 || >=22.12" } } });
  assertMarked(await verified(sandbox), always);
  sandbox.write({ "package.json": { engines: { node: ">=18" }, devDependencies: { tsx: "4" } } });
  const unsure = await verified(sandbox);
  assert.deepEqual(unsure.findings, []);
  assert.match(unsure.unjudged[0].reason, /tsx may translate/);
});

test("where Node strips types, an import of a type needs the word type", async () => {
  const run = {
    "src/run/library.ts": `import { start, Options } from "kit"; start({} as Options); // type-import`,
    "src/run/own.ts": `import { Port } from "../types.ts"; export let port: Port; // type-import`,
    "src/run/passed-on.ts": `export { Options } from "kit"; // type-import`,
    "src/run/fine.ts": `import { start, type Options, Both } from "kit"; import type { Port } from "../erased.ts";`,
  };
  const others = {
    "src/run/indirect.ts": `import "../inner.ts";`,
    "src/inner.ts": `import { Options } from "kit"; // type-import`,
    "src/run/default.ts": `import Host from "../types.ts"; export let host: Host; // type-import`,
    "src/types.ts": "export type Port = number; export default interface Host {}",
    "src/erased.ts": `import { Options } from "kit"; export type Port = Options;`,
  };
  const kit = library("kit", {
    code: "exports.start = () => {}; exports.Both = 1;",
    types: "export interface Options {} export interface Both {} export function start(options: Options): void;",
  });
  const options = { ...NODE_NEXT, allowImportingTsExtensions: true };
  const scripts = { test: "tsc && node --test './src/run/*.ts'" };
  const sandbox = project({ ...kit, ...run, ...others }, options, { type: "module", scripts });
  assertMarked(await verified(sandbox), { ...run, ...others });
  for (const [file, text] of Object.entries(run))
    assert.equal(await failsIn(sandbox, nodeBinary(24), file), isMarked(text), file);
  sandbox.write({ "package.json": { type: "module", scripts: { start: "node --import tsx src/run/own.ts" } } });
  assertMarked(await verified(sandbox), {});
});

const WEB = {
  ...library("web", {
    code: `const request = { get() {}, is() {}, accepts() {} };
      const define = (name, get) => Object.defineProperty(request, name, { configurable: true, get });
      define("query", () => ({}));
      define("body", () => ({}));
      request.__defineGetter__("status", () => 200);
      request.__defineSetter__("status", () => {});
      Object.defineProperty(request, "type", { get: () => "", set: globalThis.String.bind(null) });
      class Reply { send() {} end() {} get sent() { return true; } }
      class Stream extends Reply { pipe() {} }
      exports.serve = (handler) => queueMicrotask(() => handler(Object.create(request), new Stream()));
      exports.plugin = (define) => { define("read", () => {}); define(["write", "put"], () => {}); };
      Object.defineProperty(exports, "Reply", { enumerable: true, get: () => Reply });`,
  }),
  ...library("@types/web", {
    dependencies: { "@types/web-core": "*" },
    types: `import * as core from "web-core";
      export interface Request extends core.Request {}
      export class Reply { send(): void; end(): void; sent: boolean; pipe(): void; flush(): void }
      export interface Store { read(): void; write(): void; put(): void; clear(): void }
      export function serve(handler: (request: Request, reply: Reply) => void): void;`,
  }),
  ...library("@types/web-core", {
    types: `export interface Request {
      get(): void; is(): void; accepts(): void; query: object; body: object; status: number; type: string;
      range(): void; flash(): void; user: object }`,
  }),
};

test("a parameter of a library's type is judged by the object that has the type's other members", async () => {
  const sources = {
    "src/a.mts": `import type { Reply, Request, Store } from "web";
      export function handle(request: Request, reply: Reply) {
        request.get(); request.query; request.user; reply.send(); reply.pipe();
        request.range(); // missing-member
        reply.flush(); // missing-member
        request.range?.();
        request.flash();
        request.query = {}; // read-only-member
        reply.sent = true; // read-only-member
        request.status = 404; request.type = "html"; request.user = {};
        Object.defineProperty(request, "body", { writable: true }); request.body = {};
      }
      export const addFlash = (request: Request) => Object.assign(request, { flash() {} });
      export const pass = ({ get }: { get(): Request }) => { const inner = get(); inner.query = {}; }; // read-only-member
      export const save = (store: Store) => [store.put(), store.clear()];
      const mock = {} as Request; mock.query = {};`,
    "src/a.test.mts": `import type { Request } from "web"; export const prepare = (mock: Request) => { mock.query = {}; };`,
    "src/sloppy.cjs": `require("web").serve((request) => { request.query = {}; });`,
  };
  const result = await verified(project({ ...WEB, ...sources }, { ...NODE_NEXT, allowJs: true }));
  assertMarked(result, sources);
  assert.equal(result.notJudged, 2);
});

test("a run that could look at no library fails", async () => {
  const files = { "src/a.mts": `import { cut } from "tools"; import "unlisted"; cut();` };
  const sandbox = project(files, NODE_NEXT, { dependencies: { tools: "1", other: "1" } });
  await assert.rejects(verified(sandbox), { code: "E_VERIFY_NO_LIBRARY", message: /tools: it isn't in node_modules/ });
  sandbox.write({ ...library("other", { code: "exports.a = 1;" }), "src/b.mts": `import "other";` });
  const { unjudged } = await verified(sandbox);
  assert.deepEqual(
    unjudged.map(({ name, reason }) => `${name}: ${reason}`),
    ["tools: it isn't in node_modules"],
  );
  assert.deepEqual((await verified(project({ "src/a.mts": "export const one = 1;" }))).findings, []);
});

test("a case-insensitive disk gives the same findings", async () => {
  const files = {
    ...library("kit", { code: "module.exports = { start() {} };" }),
    ...library("@types/kit", { types: `import { Kit } from "kit-core"; declare const kit: Kit; export = kit;` }),
    ...library("@types/kit-core", { types: "export interface Kit { start(): void; stop(): void }" }),
    "package.json": { private: true },
    "tsconfig.json": { compilerOptions: NODE_NEXT },
    "main.cts": `import kit = require("kit"); kit.stop();`,
  };
  const sandbox = project({
    ...Object.fromEntries(Object.entries(files).map(([file, text]) => [`App/${file}`, text])),
    // The compiler takes a disk for case-insensitive if its own file exists with the letter case swapped.
    "insensitive.cjs": `const fs = require("node:fs"); const { existsSync } = fs;
      fs.existsSync = (path) => /\\/TYPESCRIPT\\/.*\\.JS$/.test(String(path)) || existsSync(path);`,
  });
  const args = ["--require", sandbox.path("insensitive.cjs"), launcher, "verify"];
  const { stdout } = await start(process.execPath, args, { cwd: sandbox.path("App"), env: sandbox.env }).done;
  assert.match(stdout, /^missing-export kit main\.cts:1/);
});
