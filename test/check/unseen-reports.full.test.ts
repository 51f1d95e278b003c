// Ten public bug reports that `check` was tried on and then mended from, each rebuilt with made-up miniature packages.
// npm installs them, and a compiler of the report's time judges what `--fix` leaves.
import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { installedWith } from "../package-managers/helpers.ts";
import { declaring, registryWith } from "../support/projects.ts";
import { start } from "../support/sandbox.ts";
import { toolPath } from "../support/tools.ts";
import { checked, MODULE } from "./helpers.ts";

const COMPILERS = { "3.5": "old-compilers", "4.9": "compilers", "5.6": "old-compilers" };

const library = (files, fields = {}) => ({ types: "index.d.ts", files: { "index.js": "", ...files }, ...fields });
const needing = (name, range = "*") => ({ dependencies: { [name]: range } });
const from = (year, fields) => ({ ...fields, time: `${year}-01-01T00:00:00.000Z` });

const store = (heritage) => `export declare class Store<K, V> ${heritage} {
  size: number;
  get(key: K): V | undefined;
  has(key: K): boolean;
  forEach(visit: (value: V, key: K, map: any) => void): void;
  entries(): Generator<[K, V], void, unknown>;
  keys(): Generator<K, void, unknown>;
  values(): Generator<V, void, unknown>;
  [Symbol.iterator](): Generator<[K, V], void, unknown>;
}`;
const server = (parameters) => `declare module "http" { class Server${parameters} { port: number } }`;
const socket = (type) => `import { Server } from "http";\nexport function attach(server: ${type}): void;`;
const signal = (type) => `interface AbortSignal {}\ndeclare var AbortSignal: ${type};`;
const space = (conditions, imports = "") =>
  library(
    {
      "index.d.ts": `${imports}export function free(path: string): number;`,
      "main.mjs": "export const free = () => 1;",
    },
    { exports: { ...conditions, import: "./main.mjs" } },
  );
const FONTS = "export function list(): string[];\n";
const PANE = {
  "index.js": "exports.Pane = class Pane {};",
  "pane.d.ts": "export declare class Pane {}\nexport interface Settings { dim?: boolean }",
};
const RULES = { "index.d.ts": 'import { Options } from "./options";\nexport function load(options: Options): void;' };

/**
 * `releases` are there when the project installs, and `later` ones appear after it. Without `finding` the error is only
 * counted, and where `isCured` is false `--fix` has no remedy and must change nothing.
 */
const REPORTS = [
  {
    report: "isaacs/node-lru-cache#354",
    what: "a class no longer implements the compiler's map, and only the next major mends it",
    typescript: "5.6",
    options: { target: "es2015", lib: ["es2015"] },
    packages: { store: "^10.0.0" },
    releases: { "store@10.0.0": library({ "index.d.ts": store("implements ReadonlyMap<K, V>") }) },
    later: {
      "store@11.0.0": library({ "index.d.ts": store("") }),
      "store@11.1.0": library({ "index.d.ts": store("extends Missing") }),
    },
    source: 'import { Store } from "store";\nexport const seen = new Store<string, number>();',
    error: 2416,
    finding: "behind-compiler store",
    isCured: false,
    hint: /^store ~?11\.0\.0 removes the errors and adds none\. It is outside the declared range/,
  },
  {
    report: "DefinitelyTyped/DefinitelyTyped#65849",
    what: "a patch of a typing passes a type argument that the locked Node types don't take",
    packages: { socket: "^8.0.0", "@types/socket": "^8.0.0", "@types/node": "^16.0.0" },
    releases: {
      "socket@8.0.0": {},
      "@types/socket@8.0.0": declaring(socket("Server"), needing("@types/node")),
      "@types/socket@8.0.1": declaring(socket("Server<string>"), needing("@types/node")),
      "@types/node@16.0.0": declaring(server("")),
    },
    later: { "@types/node@16.1.0": declaring(server("<Request = unknown>")) },
    source: 'export { attach } from "socket";',
    error: 2315,
    finding: "broken-dependency socket",
  },
  {
    report: "microsoft/TypeScript#51567",
    what: "Node's types declare a global of the DOM as an earlier compiler did",
    options: { lib: ["es5", "dom"] },
    packages: { "@types/node": "^18.0.0" },
    releases: { "@types/node@18.0.0": declaring(signal("{ prototype: AbortSignal; new (): AbortSignal }")) },
    later: {
      "@types/node@18.1.0": declaring(
        signal("typeof globalThis extends { onmessage: any; AbortSignal: infer Dom } ? Dom : unknown"),
      ),
    },
    source: "export const isOver = (signal: AbortSignal) => signal.aborted;",
    error: 2403,
    finding: "behind-compiler node",
  },
  {
    report: "Alex-D/check-disk-space#25",
    what: "exports has no condition for types until the next minor, whose declarations need Node's",
    typescript: "5.6",
    options: { module: "esnext", moduleResolution: "bundler" },
    packages: { space: "^3.3.0" },
    releases: {
      "space@3.3.0": space({}),
      "@types/node@18.0.0": declaring('declare module "node:path" { const sep: string }'),
    },
    later: { "space@3.4.0": space({ types: "./index.d.ts" }, 'export { sep } from "node:path";\n') },
    source: 'import { free } from "space";\nexport const left = free("/");',
    error: 7016,
    finding: "untyped space",
  },
  {
    report: "oldj/node-font-list#33",
    what: "declarations have an export assignment beside other exports",
    typescript: "5.6",
    packages: { fonts: "^2.0.0" },
    releases: {
      "fonts@2.0.0": library({ "index.d.ts": `${FONTS}declare const all: { list: typeof list };\nexport = all;` }),
    },
    later: { "fonts@2.0.1": library({ "index.d.ts": FONTS }) },
    source: 'import { list } from "fonts";\nexport const names = list();',
    error: 2309,
    finding: "broken-declarations fonts",
  },
  {
    report: "pinecone-io/pinecone-ts-client#105",
    what: "a library brings a second copy of the DOM's types, which nothing imports",
    options: { lib: ["es5", "dom"] },
    packages: { vectors: "^1.0.0" },
    releases: {
      "vectors@1.0.0": library({ "index.d.ts": MODULE }, needing("@types/web", "^0.0.1")),
      "@types/web@0.0.1": declaring("interface WebSocket { readonly OPEN: 1 }"),
    },
    later: { "vectors@1.0.1": library({ "index.d.ts": MODULE }) },
    source: 'export { value } from "vectors";',
    error: 2717,
    finding: "globals-collide web",
  },
  {
    report: "DefinitelyTyped/DefinitelyTyped#61582",
    what: "a typing asks for any release of another, whose new major has `import type`",
    typescript: "3.5",
    packages: { assets: "^1.0.0", "@types/assets": "^1.0.0" },
    releases: {
      "assets@1.0.0": {},
      "@types/assets@1.0.0": declaring('export { lookUp } from "media";', needing("@types/media")),
      "@types/media@2.0.0": from(2020, declaring("export function lookUp(file: string): string;")),
      "@types/media@3.0.0": from(
        2022,
        library({
          "index.d.ts": 'import type { Name } from "./name";\nexport function lookUp(file: string): Name;',
          "name.d.ts": "export type Name = string;",
        }),
      ),
    },
    source: 'export { lookUp } from "assets";',
    error: 1005,
    finding: "ahead-of-compiler media",
  },
  {
    report: "tech-systems/panes#256",
    what: "a release's entry of declarations exports nothing",
    typescript: "5.6",
    options: { skipLibCheck: true },
    packages: { pane: "^1.5.0" },
    releases: { "pane@1.5.0": library({ ...PANE, "index.d.ts": "export {};" }) },
    later: { "pane@1.5.1": library({ ...PANE, "index.d.ts": 'export * from "./pane";' }) },
    source: 'import { Pane, Settings } from "pane";\nexport const pane = new Pane();\nexport const dim: Settings = {};',
    error: 2305,
    finding: "types-behind pane",
  },
  {
    report: "wvbe/node-schematron#16",
    what: "declarations import a file that was left out of the tarball",
    packages: { rules: "^2.0.0" },
    releases: { "rules@2.0.0": library(RULES) },
    later: { "rules@2.1.0": library({ ...RULES, "options.d.ts": "export interface Options { debug?: boolean }" }) },
    source: 'export { load } from "rules";',
    error: 2307,
    finding: "broken-declarations rules",
  },
  {
    report: "sendgrid/sendgrid-nodejs#1027",
    what: "a release stops bringing a typing, which now brings Node types that the compiler can't parse",
    typescript: "3.5",
    packages: { mailer: "^6.5.0" },
    releases: {
      "mailer@6.5.0": library({ "index.d.ts": 'export { value } from "caller";' }, needing("caller", "^2.0.0")),
      "caller@2.0.0": {},
      "@types/caller@2.0.0": declaring(`/// <reference types="node" />\n${MODULE}`, needing("@types/node")),
      "@types/node@12.0.0": declaring("type Address = [string, number];", { typeScriptVersion: "3.0" }),
      "@types/node@20.0.0": declaring("type Address = [host: string, port: number];", { typeScriptVersion: "4.0" }),
    },
    source: 'export { value } from "mailer";',
    error: 7016,
    finding: "untyped caller",
  },
];

async function rebuild({ typescript = "4.9", options, packages, releases, later = {}, source }) {
  const registry = await registryWith(...Object.entries(releases));
  const compiler = toolPath(COMPILERS[typescript], `typescript-${typescript}`);
  const project = await installedWith("npm", registry, {
    "package.json": { private: true, dependencies: packages, devDependencies: { typescript: `file:${compiler}` } },
    // The smallest library of built-ins keeps each compile short.
    "tsconfig.json": {
      compilerOptions: { strict: true, module: "commonjs", lib: ["es5"], skipDefaultLibCheck: true, ...options },
    },
    "a.ts": source,
  });
  for (const [id, fields] of Object.entries(later)) registry.publish(id, from(2025, fields));
  const tsc = () => start(process.execPath, [join(compiler, "bin/tsc"), "--noEmit"], { cwd: project.dir }).done;
  return { project, tsc };
}

for (const { report, what, error, finding, isCured = true, hint, ...parts } of REPORTS) {
  test(`${what} (${report})`, async () => {
    const { project, tsc } = await rebuild(parts);
    const before = project.snapshot();
    const { findings, ownErrors, notCompiled } = await checked(project);
    const shown = JSON.stringify([findings, ownErrors, notCompiled], null, 1);
    const counted = [...findings.flatMap(({ errors = [] }) => errors), ...ownErrors];
    assert.deepEqual([...new Set(counted.map(({ code }) => code))], [error], shown);
    if (finding) {
      assert.deepEqual([findings.map(({ code, name }) => `${code} ${name}`), ownErrors], [[finding], []], shown);
    }

    const repair = await checked(project, { fix: true });
    if (hint) assert.match(repair.findings[0].hint, hint);
    if (!isCured) return assert.deepEqual([repair.fixed, project.snapshot()], [[], before]);
    const { code, stdout } = await tsc();
    assert.deepEqual([code, stdout, repair.findings], [0, "", []]);
    assert.equal(project.read("a.ts"), before["a.ts"]);
    const { types, ...others } = project.json("tsconfig.json").compilerOptions;
    assert.deepEqual(others, JSON.parse(before["tsconfig.json"]).compilerOptions);

    const settled = project.snapshot();
    const again = await checked(project, { fix: true });
    assert.deepEqual([again.findings, again.fixed, project.snapshot()], [[], [], settled]);
  });
}

test("a name in a file that a later release ships, and doesn't load either, stays the project's error", async () => {
  const release = library({ ...PANE, "index.d.ts": "export {};" });
  const { project } = await rebuild({
    packages: { pane: "^1.5.0" },
    releases: { "pane@1.5.0": release },
    later: { "pane@1.5.1": release },
    source: 'export { Settings } from "pane";',
  });
  const { findings, ownErrors } = await checked(project);
  assert.deepEqual([findings, ownErrors.map(({ code }) => code)], [[], [2305]]);
});
