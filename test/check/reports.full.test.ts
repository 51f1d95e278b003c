// Public bug reports, each rebuilt with made-up miniature packages. Every project also has one slip of its own,
// which must stay its own. COMPILER=7.0 runs those that name no compiler with another.
import assert from "node:assert/strict";
import { test } from "node:test";
import { declaring, nodeModules, registryWith, strictConfig } from "../support/projects.ts";
import { checked, MODULE, NODE_TYPES, npmProject, typed } from "./helpers.ts";

const needing = (name, range = "*") => ({ dependencies: { [name]: range } });
const withFiles = (version, files, fields = {}) => ({ version, types: "index.d.ts", files, ...fields });
const nested = (parent, packages) => nodeModules(packages, `node_modules/${parent}/node_modules`);
const untypedLibrary = (version) => ({ version, files: { "index.js": "exports.a = 1;" } });

const OLD_CORE = "export interface Handler { name: string }\n";
const NEW_CORE = `${OLD_CORE}export interface Incoming { headers: string[] }\n`;
const registry = await registryWith(
  ...Object.entries({
    "site@4.17.0": 2020,
    "site-core@4.17.0": 2019,
    "site-core@4.19.0": 2023,
    "site-core@5.0.0": 2024,
  }).map(([id, year]) => [`@types/${id}`, { time: `${year}-01-01T00:00:00.000Z` }]),
  ...["@types/jest@29.0.0", "@types/matcher@3.0.0", "@types/node@20.0.0"],
  ["@types/web-core@4.16.0", declaring(OLD_CORE)],
  ["@types/web-core@4.17.0", declaring(NEW_CORE)],
  ["@types/queue@2.0.0", declaring("export function open(options: { size?: number }): void;")],
  ["@types/queue@2.3.0", declaring("export function open(options: { size?: number; lazy?: boolean }): void;")],
  ["@types/node@20.9.0", declaring(`${NODE_TYPES}declare module "node:test" { export function it(): void; }`)],
);

const REPORTS = [
  {
    report: "DefinitelyTyped/DefinitelyTyped#68125",
    what: "an inherited typing meets the own declarations of a later library",
    typescript: "5.9",
    files: nodeModules({
      "@types/finder": typed(
        "7.0.0",
        'import * as m from "matcher";\nexport interface Options extends m.OldOptions {}',
        needing("@types/matcher"),
      ),
      matcher: typed("9.0.0", "export interface NewOptions {}"),
    }),
    finding: "broken-dependency finder",
    says: /uses OldOptions from matcher, which matcher 9\.0\.0 doesn't declare.*Nothing imports it/s,
  },
  {
    report: "DefinitelyTyped/DefinitelyTyped#40138",
    what: "a typing extends what its locked dependency doesn't have yet, and skipLibCheck shows only the effect",
    options: { skipLibCheck: true },
    packages: {
      web: "4.17.0",
      "@types/web": typed(
        "4.17.0",
        'import * as core from "web-core";\nexport interface Request extends core.Incoming {}',
        needing("@types/web-core"),
      ),
    },
    files: {
      ...nodeModules({ "@types/web-core": typed("4.16.0", OLD_CORE) }),
      "a.ts": 'import type { Request } from "web";\nexport const read = (request: Request) => request.headers;',
    },
    finding: "broken-dependency web",
    says: /uses Incoming from web-core.*skipLibCheck hides/s,
  },
  {
    report: "DefinitelyTyped/DefinitelyTyped#71650",
    what: "a middleware's typing has another major of the framework's",
    packages: {
      web: "5.0.0",
      upload: "1.0.0",
      "@types/web": typed(
        "5.0.0",
        "export interface Request { a: 1 }\nexport type Handler = (r: Request) => void;\nexport function use(h: Handler): void;",
      ),
      "@types/upload": typed(
        "1.0.0",
        'import type { Handler } from "web";\nexport function single(): Handler;',
        needing("@types/web"),
      ),
    },
    files: {
      ...nested("@types/upload", {
        "@types/web": typed("4.0.0", "export interface Request { b: 1 }\nexport type Handler = (r: Request) => void;"),
      }),
      "a.ts": 'import { use } from "web";\nimport { single } from "upload";\nuse(single());',
    },
    finding: "duplicate web",
    says: /@types\/upload 1\.0\.0 asks for \*/,
  },
  {
    report: "ReactiveX/rxjs#2156",
    what: "two copies of a library whose class has a private member",
    packages: {
      streams: typed("5.1.0", "export class Subject { private last; }"),
      windows: typed(
        "1.0.0",
        'import { Subject } from "streams";\nexport interface Frame { state: Subject }',
        needing("streams", "5.0.0"),
      ),
    },
    files: {
      ...nested("windows", { streams: typed("5.0.0", "export class Subject { private last; }") }),
      "a.ts":
        'import { Subject } from "streams";\nimport type { Frame } from "windows";\nexport class Main implements Frame { state = new Subject(); }',
    },
    finding: "duplicate streams",
  },
  {
    report: "openid/AppAuth-JS#36",
    what: "two copies of a typing declare the same globals",
    packages: {
      ...{ view: "16.0.0", "view-dom": "16.0.0" },
      "@types/view": typed(
        "16.0.0",
        "export interface Props { a: 1 }\ndeclare global { interface Tags { canvas: Props } }",
      ),
      "@types/view-dom": typed("16.0.0", 'export * from "view";', needing("@types/view")),
    },
    files: {
      ...nested("@types/view-dom", {
        "@types/view": typed(
          "15.0.0",
          "export interface Props { b: 1 }\ndeclare global { interface Tags { canvas: Props } }",
        ),
      }),
      "a.ts": 'import "view";\nimport "view-dom";',
    },
    finding: "duplicate view",
  },
  {
    report: "hapijs/hapi-pino#172",
    what: "a plug-in adds its member to another copy of the framework's types",
    packages: {
      server: "20.0.0",
      "@types/server": typed("20.0.0", "export interface Request { path: string }"),
      logs: typed(
        "1.0.0",
        'import "server";\ndeclare module "server" { interface Request { logger: string } }',
        needing("@types/server", "19"),
      ),
    },
    files: {
      ...nested("logs", { "@types/server": typed("19.0.0", "export interface Request { path: string }") }),
      "a.ts":
        'import "logs";\nimport type { Request } from "server";\nexport const log = (request: Request) => request.logger;',
    },
    finding: "duplicate server",
  },
  {
    report: "ReactiveX/rxjs#3769",
    what: "a library and Node's types add one member to a global, with different modifiers",
    options: { types: ["node"] },
    packages: {
      "@types/node": typed("20.0.0", "interface SymbolConstructor { readonly observable: symbol }"),
      streams: typed("6.0.0", "declare global { interface SymbolConstructor { observable: symbol } }\nexport {};"),
    },
    files: { "a.ts": 'import "streams";' },
    finding: "globals-collide streams",
    says: /Both declare observable/,
  },
  {
    report: "pinecone-io/pinecone-ts-client#105",
    what: "a second copy of built-in types also causes errors that lie in the compiler's files, or name one side",
    typescript: "4.9",
    options: { types: ["web"], lib: ["es5"], skipLibCheck: false, skipDefaultLibCheck: false },
    packages: {
      "@types/web": typed(
        "0.0.1",
        "interface Error { name: 1 }\ninterface String { readonly [index: number]: string }\ninterface RegExpExecArray { length: string }",
      ),
    },
    files: {},
    finding: "globals-collide web",
  },
  {
    report: "socketio/engine.io-parser#140",
    what: "a browser library loads Node's types, and setTimeout stops returning a number",
    options: { types: [], lib: ["es2022", "dom"] },
    packages: { sockets: typed("4.0.0", `/// <reference types="node" />\n${MODULE}`) },
    files: {
      ...nodeModules({
        "@types/node": typed(
          "20.0.0",
          "interface Timeout { ref(): void }\ndeclare function setTimeout(f: () => void, ms: number): Timeout;",
        ),
      }),
      "a.ts": 'import "sockets";\nexport const timer: number = setTimeout(() => {}, 0);',
    },
    finding: "globals-collide node",
    says: /Both declare setTimeout.*The declarations of sockets load it/s,
  },
  {
    report: "uuidjs/uuid#856",
    what: "a typed array has a type argument before TypeScript 5.7",
    typescript: "5.6",
    packages: { ids: typed("11.0.4", "export function parse(id: string): Uint8Array<ArrayBuffer>;") },
    files: { "a.ts": 'export { parse } from "ids";' },
    finding: "ahead-of-compiler ids",
  },
  {
    what: "the same under skipLibCheck, where the result becomes any",
    typescript: "5.6",
    options: { skipLibCheck: true },
    packages: { ids: typed("11.0.4", "export function parse(id: string): Uint8Array<ArrayBuffer>;") },
    files: { "a.ts": 'import { parse } from "ids";\nparse("a").anything;' },
    finding: "ahead-of-compiler ids",
  },
  {
    report: "nats-io/nats.ws#266",
    what: "declarations name a type that only later compilers have",
    typescript: "4.9",
    packages: { bus: typed("1.30.3", "export function entries(): MapIterator<string>;") },
    files: { "a.ts": 'export { entries } from "bus";' },
    finding: "ahead-of-compiler bus",
    says: /MapIterator is in the lib "es2015\.iterable" of later compilers/,
  },
  {
    report: "johnpapa/vscode-peacock#614",
    what: "a build tool brings a typing that the compiler can't parse",
    typescript: "3.8",
    options: { module: "commonjs", target: "es2017", lib: ["es2017"] },
    packages: { bundler: { version: "5.0.0", bin: "index.js", ...needing("@types/linter") } },
    files: nodeModules({ "@types/linter": typed("9.0.0", "export type Entry = [level: number, ...rest: string[]];") }),
    finding: "ahead-of-compiler linter",
    says: /can't parse.*bundler 5\.0\.0 asks for \*.*Nothing imports it/s,
    // The compiler gets no further than syntax.
    ownErrors: 0,
  },
  {
    report: "SAP/app-studio-toolkit#540",
    what: "a later compiler checks a constraint that an earlier one let pass",
    typescript: "5.9",
    packages: { helpers: typed("2.11.1", "type Keys<T extends object> = keyof T;\nexport type Get<T> = Keys<T>;") },
    files: { "a.ts": 'export type { Get } from "helpers";' },
    finding: "broken-declarations helpers",
  },
  {
    report: "microsoft/TypeScript#41883",
    what: "a package's types are its sources, which skipLibCheck doesn't skip",
    options: { skipLibCheck: true },
    packages: {
      drop: withFiles(
        "2.0.0",
        { "main.ts": "export function f() { try {} catch (e) { return e.stack; } }" },
        { types: "main.ts" },
      ),
    },
    files: { "a.ts": 'export { f } from "drop";' },
    finding: "broken-declarations drop",
    says: /in spite of skipLibCheck/,
  },
  {
    report: "hashicorp/terraform-cdk#263",
    what: "a hoisted typing needs the DOM in a project without it",
    typescript: "5.9",
    files: nodeModules({ "@types/dom-tests": typed("7.0.0", "export function click(target: Node): void;") }),
    finding: "globals-not-loaded dom-tests",
    says: /needs the lib "dom".*Nothing imports it/s,
  },
  {
    report: "hashicorp/next-mdx-remote#329",
    what: "an ES module's declarations pass everything on from a path without an extension",
    options: { skipLibCheck: true },
    packages: {
      pages: withFiles(
        "4.0.0",
        { "index.d.ts": 'export * from "./dist/index";', "dist/index.d.ts": MODULE },
        { type: "module" },
      ),
    },
    files: { "a.mts": 'export { value } from "pages";' },
    finding: "broken-declarations pages",
    says: /import files that the compiler can't find/,
  },
  {
    report: "cashubtc/cashu-ts#340",
    what: "the same by name, so that nothing fails and the import is any",
    options: { skipLibCheck: true },
    packages: {
      wallet: withFiles(
        "2.0.0",
        { "index.d.ts": 'export { value } from "./value";', "value.d.ts": MODULE },
        { type: "module" },
      ),
    },
    files: { "a.mts": 'import { value } from "wallet";\nvalue.anything();' },
    finding: "broken-declarations wallet",
    says: /any into the type of value, which a\.mts:1 uses/,
  },
  {
    report: "pixiv/charcoal#520",
    what: "exports hides a package's declarations",
    packages: {
      icons: withFiles("3.0.0", { "index.d.ts": MODULE, "dist/main.js": "" }, { exports: "./dist/main.js" }),
    },
    files: { "a.ts": 'export { value } from "icons";' },
    finding: "untyped icons",
    says: /its "exports" hides them/,
  },
  {
    report: "joliss/node-walk-sync#42",
    what: "published declarations import a library whose types were a development dependency",
    packages: { walker: typed("1.1.2", 'export { a } from "matcher";', needing("matcher")) },
    files: { ...nodeModules({ matcher: untypedLibrary("3.0.4") }), "a.ts": 'export { a } from "walker";' },
    finding: "untyped matcher",
    says: /walker 1\.1\.2 imports "matcher".*npm install -D @types\/matcher@~3\.0\.0/s,
  },
  {
    report: "SBoudrias/mem-fs#21",
    what: "declarations import Node's modules, and nothing brings their types",
    packages: { memory: typed("2.0.0", 'export { a } from "fs";') },
    files: { "a.ts": 'export { a } from "memory";', ".nvmrc": "20" },
    finding: "untyped node",
  },
  {
    report: "unpunnyfuns/swatchbook#1428",
    what: "a generated augmentation has no export",
    packages: { tokens: typed("1.0.0", "export interface Names {}\nexport function use(name: keyof Names): void;") },
    files: {
      "tokens.d.ts": 'declare module "tokens" {\n  interface Names { red: 1 }\n}\n',
      "a.ts": 'import { use } from "tokens";\nuse("red");',
    },
    finding: "hidden-types tokens",
    says: /Add `export \{\};` to tokens\.d\.ts/,
  },
  {
    report: "microsoft/TypeScript#49227",
    what: "an empty block in a script replaces a typing",
    packages: { mail: "3.0.0", "@types/mail": typed("3.0.0", "export interface Item {}") },
    files: { "shims.d.ts": 'declare module "mail" {}\n', "a.ts": 'export type Item = import("mail").Item;' },
    finding: "hidden-types mail",
  },
  {
    report: "isaacs/node-glob#567",
    what: "an old typing's `declare module` wins over the library's own declarations",
    options: { types: ["finder"] },
    packages: {
      finder: typed("10.0.0", "export interface Options {}"),
      "@types/finder": typed("5.0.0", 'declare module "finder" { export function sync(): void; }'),
    },
    files: { "a.ts": 'export type { Options } from "finder";' },
    finding: "hidden-types finder",
    says: /npm uninstall @types\/finder/,
  },
  {
    report: "vitejs/vite#9014",
    what: "a bundler's client types are not loaded",
    options: { module: "preserve" },
    packages: {
      packer: withFiles("3.0.0", {
        "index.d.ts": MODULE,
        "client.d.ts": '/// <reference path="./meta.d.ts" />\ndeclare module "*.svg";',
        "meta.d.ts": "interface ImportMeta { env: { DEV: boolean } }",
      }),
    },
    files: { "a.ts": 'import logo from "./logo.svg";\nexport const all = [logo, import.meta.env.DEV];' },
    finding: "globals-not-loaded packer/client",
  },
  {
    report: "mashpie/i18n-node#399",
    what: "the typing that adds a member to a global interface is left out of types",
    options: { types: [] },
    packages: {
      ...{ web: "4.0.0", words: "0.8.0" },
      "@types/web": typed(
        "4.0.0",
        "declare global { namespace Web { interface Request {} } }\nexport interface Request extends Web.Request {}",
      ),
      "@types/words": typed("0.8.0", "declare namespace Web { interface Request { translate(): string } }"),
    },
    files: {
      "a.ts": 'import type { Request } from "web";\nexport const hello = (request: Request) => request.translate();',
    },
    finding: "globals-not-loaded words",
  },
  {
    report: "DefinitelyTyped/DefinitelyTyped#69845",
    what: "a typing gets the next major of the typing that it is built on",
    packages: {
      site: "4.17.0",
      "@types/site": typed("4.17.0", 'export { route } from "site-core";', needing("@types/site-core")),
    },
    files: {
      ...nodeModules({ "@types/site-core": typed("5.0.0", "export function route(handler: () => undefined): void;") }),
      "a.ts": 'import { route } from "site";\nroute(() => 1);',
    },
    finding: "broken-dependency site",
    says: /written for @types\/site-core 4, but gets 5\.0\.0.*pin @types\/site-core to 4\.19\.0/s,
  },
  {
    what: "an inferred type is of a package that only a dependency can import",
    options: { declaration: true, outDir: "out" },
    packages: {
      site: typed("1.0.0", 'import { App } from "engine";\nexport function create(): App;', needing("engine")),
    },
    files: {
      ...nested("site", { engine: typed("2.0.0", "export interface App { a: 1 }") }),
      "a.ts": 'import { create } from "site";\nexport const app = create();',
    },
    finding: "unlisted-types engine",
    says: /npm install -D engine@2/,
  },
  {
    what: "a test runner ships types for its API alone",
    packages: { jest: typed("29.0.0") },
    files: { "a.ts": 'describe("a", () => expect(1));\nexport {};' },
    finding: "untyped jest",
    says: /npm install -D @types\/jest/,
  },
  {
    what: "an import without types leaves a callback's parameters without any",
    packages: { matcher: untypedLibrary("3.0.4") },
    files: { "a.ts": 'import create from "matcher";\nconst app = create();\napp.on((a, { b }) => a + b);' },
    finding: "untyped matcher",
  },
  {
    what: "declarations count on an option",
    typescript: "5.9",
    options: { module: "commonjs" },
    packages: {
      old: typed("1.0.0", "export = a;\ndeclare const a: 1;"),
      user: typed("1.0.0", 'import a from "old";\nexport { a };'),
    },
    files: { "a.ts": 'export { a } from "user";' },
    finding: "broken-declarations user",
    says: /set "esModuleInterop"/,
  },
  {
    what: "a later release of the typing has the option",
    packages: {
      queue: "2.3.0",
      "@types/queue": typed("2.0.0", "export function open(options: { size?: number }): void;"),
    },
    files: { "a.ts": 'import { open } from "queue";\nopen({ lazy: true });\nopen({ lazzy: true });' },
    finding: "types-behind queue",
    says: /lacks lazy, which 2\.3\.0 declares.*npm install -D @types\/queue@~2\.3\.0/s,
    ownErrors: 2,
  },
  {
    what: "a later release of Node's types has the module",
    options: { types: ["node"] },
    packages: { "@types/node": typed("20.0.0", NODE_TYPES) },
    files: { "a.ts": 'export { it } from "node:test";', ".nvmrc": "20" },
    finding: "types-behind node",
  },
  {
    what: "a typing's class no longer fits the compiler's, and skipLibCheck shows only the effect",
    options: { types: ["node"], skipLibCheck: true },
    packages: { "@types/node": typed("20.0.0", "interface Buffer extends Uint8Array { slice(): string }") },
    files: {
      "a.ts": "declare const data: Buffer;\nexport const bytes: Uint8Array = data;\nexport const count: number = data;",
    },
    finding: "behind-compiler node",
    ownErrors: 2,
  },
  {
    what: "a library uses a global that a typing has moved into its module, and skipLibCheck makes it any",
    options: { skipLibCheck: true },
    packages: {
      view: "19.0.0",
      "@types/view": typed("19.0.0", "export namespace Markup { interface Element {} }"),
      steps: typed(
        "5.0.0",
        'import "view";\nexport function Steps(): Markup.Element;\nexport function unused(): Gone;',
      ),
    },
    files: { "a.ts": 'import { Steps } from "steps";\nSteps();' },
    finding: "broken-dependency steps",
    says: /uses the global Markup, which @types\/view 19\.0\.0 doesn't declare/,
  },
];

for (const { report, what, typescript, packages, files, options, finding, says, ownErrors = 1 } of REPORTS) {
  test(report ? `${what} (${report})` : what, async () => {
    const project = npmProject(
      registry,
      { ...packages, typescript: typescript ?? process.env.COMPILER ?? "7.1" },
      { ...files, "slip.ts": 'export const slip: number = "a";', "tsconfig.json": strictConfig(options) },
    );
    const result = await checked(project);
    assert.deepEqual([result.notCompiled, result.unjudged], [[], []]);
    const shown = JSON.stringify([result.findings, result.ownErrors], null, 1);
    assert.deepEqual(
      result.findings.map(({ code, name }) => `${code} ${name}`),
      [finding],
      shown,
    );
    const [{ message, evidence, command, hint, errors }] = result.findings;
    assert.notEqual(errors.length, 0);
    if (says) assert.match([message, ...evidence, command, hint].join("\n"), says);
    assert.equal(result.ownErrors.length, ownErrors, shown);
  });
}

test("what the project's own code or declarations get wrong is no finding, wherever the compiler reports it", async () => {
  const project = npmProject(
    registry,
    {
      typescript: process.env.COMPILER ?? "7.1",
      queue: "2.0.0",
      "@types/queue": typed("2.0.0", "export function open(options: { size?: number }): void;"),
      env: typed(
        "1.0.0",
        "declare global { var mode: string; interface Base {} }\nexport interface Env extends Base { a: 1 }",
      ),
    },
    {
      "0.d.ts": "declare var mode: number;\ninterface Base { a: 2 }",
      "a.ts": `import "env";
        import { open, shut } from "queue";
        import gone from "gone";
        import typo from "queue/typo";
        open({ size: "1" });
        open({ sise: 1 });
        missing();`,
    },
  );
  const { findings, ownErrors } = await checked(project);
  assert.deepEqual(findings, []);
  assert.equal(ownErrors.length, (await project.tsc()).filter((line) => /error TS/.test(line)).length);
  assert.ok(ownErrors.some(({ file }) => file.startsWith("node_modules/env/")));
});
