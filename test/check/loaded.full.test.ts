// Faults in what the compiler loads, though package.json doesn't show them.
import assert from "node:assert/strict";
import { test } from "node:test";
import { declaring, nodeModules, registryWith, strictConfig } from "../support/projects.ts";
import { assertHealthy, checked, found, MODULE, NODE_TYPES, npmProject, typed } from "./helpers.ts";

const registry = await registryWith(
  ...["chai@4.3.20", "chai@5.2.0", "bson@1.0.11", "bson@4.0.5", "react@18.0.0"].map((id) => `@types/${id}`),
  ["@types/ms@2.1.0", declaring("export function parse(): void;")],
  ...["20.11.0", "20.19.43"].map((version) => `@types/node@${version}`),
  ["@types/modern@1.0.0", { typeScriptVersion: "4.5" }],
  ["@types/modern@1.0.9", { typeScriptVersion: "5.2" }],
);
const importing = (...names) => ({ "a.ts": names.map((name, at) => `import * as m${at} from "${name}";\n`).join("") });
const SKIPPING = { "tsconfig.json": strictConfig({ skipLibCheck: true }) };
const needing = (name, range = "*") => ({ dependencies: { [name]: range } });

test("types that another package brought are held to the library that the sources import", async () => {
  const packages = { chai: "4.5.0", plugin: "1.0.0", "@types/plugin": typed("1.0.0", MODULE, needing("@types/chai")) };
  const hoisted = nodeModules({ "@types/chai": typed("5.2.0") });
  const project = npmProject(registry, packages, { ...hoisted, ...importing("chai", "plugin") });
  assert.deepEqual(await found(project), ["wrong-major chai: npm install -D @types/chai@~4.3.20"]);
  const [{ evidence }] = (await checked(project)).findings;
  assert.equal(evidence[0], "package.json doesn't list @types/chai: @types/plugin 1.0.0 asks for *.");
  await assertHealthy(project.write(importing("plugin")));
});

test("so are a sibling member's", async () => {
  const files = {
    "new/package.json": { name: "new", dependencies: { chai: "5" }, devDependencies: { "@types/chai": "5" } },
    "old/package.json": { name: "old", dependencies: { chai: "4" } },
    "old/a.ts": 'import * as chai from "chai";',
    ...nodeModules({ chai: "5.2.0", "@types/chai": typed("5.2.0") }),
    ...nodeModules({ chai: "4.5.0" }, "old/node_modules"),
  };
  const project = npmProject(registry, {}, files, { workspaces: ["new", "old"] });
  assert.deepEqual(await found(project), ["wrong-major chai: npm install -D @types/chai@~4.3.20 -w old"]);
  assert.match((await checked(project)).findings[0].evidence[0], /it is hoisted from new\./);
});

test("a listed typing is held to the copy that a library runs, where that library's types import it", async () => {
  const packages = {
    db: { version: "3.0.0", ...needing("bson", "1") },
    "@types/db": typed("3.0.0", 'export * from "bson";', needing("@types/bson")),
    "@types/bson": "4.0.5",
  };
  const project = npmProject(registry, packages, { ...nodeModules({ bson: "1.1.5" }), ...importing("db") });
  assert.deepEqual(await found(project), ["wrong-major bson: npm install -D @types/bson@~1.0.11"]);
});

test("a stub that a dependency brought is a finding only where it stops the compiler", async () => {
  const stub = { version: "6.0.0", main: "", ...needing("minimatch"), files: {} };
  const files = { ...nodeModules({ "@types/minimatch": stub, minimatch: "3.1.2" }), "a.ts": "process.cwd();" };
  const packages = { typescript: "5.9.3", "@types/node": typed("20.0.0", NODE_TYPES) };
  const project = npmProject(registry, packages, files);
  assert.deepEqual(await found(project), ["stub minimatch: dtspm check --fix"]);
  await assertHealthy(project.write({ "tsconfig.json": strictConfig({ types: ["node"] }) }));
  await assertHealthy(npmProject(registry, packages, { ...files, ...nodeModules({ minimatch: typed("10.0.0") }) }));
});

test("a library's own globals collide, and under skipLibCheck only where the sources get the wrong ones", async () => {
  const packages = {
    cypress: typed("12.0.0", 'declare module "cypress" {}\ndeclare const expect: () => { to: 1 };\n'),
    "@types/jest": typed("29.0.0", "declare const expect: () => { toBe(): void };\n"),
  };
  const config = (options) => ({ "tsconfig.json": strictConfig({ types: ["jest"], ...options }) });
  const project = npmProject(registry, packages, { ...config({ skipLibCheck: true }), ...importing("cypress") });
  await assertHealthy(project);
  const { findings } = await checked(project.write({ "b.ts": "expect().toBe();" }));
  assert.equal(findings[0].message, "The globals of @types/jest collide with those of cypress.");
  assert.deepEqual(
    findings[0].errors.map(({ file, code, hidden }) => [file, code, hidden]),
    [
      ["b.ts", 2339, undefined],
      ["node_modules/cypress/index.d.ts", 2451, true],
    ],
  );
  assert.equal((await found(project.write({ ...config(), "b.ts": "" }))).length, 1);
});

test("one library under two names: two packages for one namespace, or an alias beside the real name", async () => {
  const maps = typed("3.0.0", "declare namespace google.maps { class Map {} interface Options {} }\n");
  const twice = npmProject(registry, { "@types/googlemaps": maps, "@types/google.maps": maps }, { "a.ts": "" });
  const [collision] = (await checked(twice)).findings;
  assert.deepEqual([collision.code, collision.evidence[0]], ["globals-collide", "Both declare Map."]);

  const older = { ...typed("18.0.0", NODE_TYPES), name: "@types/node" };
  const aliased = npmProject(
    registry,
    { "@types/node": typed("20.0.0", NODE_TYPES) },
    { ...nodeModules({ "@types/node18": older }), "a.ts": "" },
    { devDependencies: { "@types/node": "20", "@types/node18": "npm:@types/node@18" } },
  );
  const { message, hint } = (await checked(aliased)).findings.find(({ code }) => code === "duplicate");
  assert.equal(message, "The compiler loads 2 copies of @types/node: 20.0.0 and 18.0.0.");
  assert.match(hint, /under 2 names/);
});

test("a typing that meets another major of what it imports", async () => {
  const router = typed(
    "5.0.0",
    'import * as H from "history";\nexport const a: H.State;',
    needing("@types/history", "^4"),
  );
  const project = (history) =>
    npmProject(
      registry,
      { router: "5.0.0", "@types/router": router, history: typed("5.3.0", history) },
      {
        ...nodeModules({ "@types/history": typed("4.7.0", "export type State = 1;") }),
        "a.ts": 'import { a } from "router";',
        ...SKIPPING,
      },
    );
  const { findings } = await checked(project("/** Once a State. */\nexport type Other = 1;"));
  assert.deepEqual(
    findings.map(({ code, message }) => [code, message]),
    [["broken-dependency", "@types/router 5.0.0 uses State from history, which history 5.3.0 doesn't declare."]],
  );
  await assertHealthy(project("export type State = 1;"));
});

test("an untyped import in a library's declarations, and a name in types that nothing provides", async () => {
  const timer = typed("1.0.0", 'export { parse } from "ms";\n// @ts-ignore\nexport * from "optional";', needing("ms"));
  const project = npmProject(registry, { timer }, { ...nodeModules({ ms: "2.1.3" }), ...importing("timer") });
  const expected = ["untyped ms: npm install -D @types/ms@~2.1.0"];
  assert.deepEqual(await found(project), expected);
  await assertHealthy(project.write(SKIPPING));
  assert.deepEqual(await found(project.write({ "a.ts": 'import { parse } from "timer";' })), expected);
  project.write({ "a.ts": "", ".nvmrc": "20", "tsconfig.json": strictConfig({ types: ["node"] }) });
  assert.deepEqual(await found(project), ["untyped node: npm install -D @types/node@20"]);
});

test("declarations that the config can't reach, whose @types are therefore needed", async () => {
  const files = { "index.d.ts": MODULE, "dist/a.js": "", "dist/a.d.ts": MODULE, "dist/b.js": "" };
  const hidden = { version: "1.0.0", types: "index.d.ts", exports: "./dist/b.js", files };
  const messages = async (project) => (await checked(project)).findings.map(({ message }) => message);
  assert.deepEqual(await messages(npmProject(registry, { dial: hidden }, importing("dial"))), [
    'dial 1.0.0 has declarations, but its "exports" hides them.',
  ]);
  await assertHealthy(npmProject(registry, { dial: hidden, "@types/dial": "1.0.0" }, importing("dial")));

  const modern = { version: "1.0.0", exports: { "./a": "./dist/a.js", "./b": "./dist/b.js" }, files };
  const project = npmProject(registry, { kit: modern, typescript: "5.9.3" }, importing("kit/a", "kit/b"));
  assert.deepEqual(await messages(project), ['kit 1.0.0 has no types for "kit/b".']);
  assert.deepEqual(await messages(project.write({ "tsconfig.json": { compilerOptions: { module: "commonjs" } } })), [
    'Only "exports" leads to the types of "kit/a", and this config ignores it.',
  ]);
});

test("syntax that the compiler can't read is a finding in spite of skipLibCheck", async () => {
  const modern = typed("1.0.9", "// <const A>\nexport function a<const T>(a: T): T;", { typeScriptVersion: "5.2" });
  const project = npmProject(
    registry,
    { typescript: "4.9.5", "@types/modern": modern },
    { ...SKIPPING, ...importing("modern") },
  );
  const { findings, advice } = await checked(project);
  assert.deepEqual([findings.map(({ code, name }) => `${code} ${name}`), advice], [["ahead-of-compiler modern"], []]);
  assert.deepEqual(
    [findings[0].errors[0].file, findings[0].errors[0].line],
    ["node_modules/@types/modern/index.d.ts", 2],
  );
});

test("what looks like a fault and compiles: a second name for a type, the buffer package, JSON, a referenced config", async () => {
  const node = `${NODE_TYPES}interface Load {}\ninterface OldLoad extends Load {}\ndeclare var load: Load;\ndeclare var shared: { a: any }["a"];`;
  const packages = {
    typescript: "5.9.3",
    "@types/node": typed("20.0.0", node),
    bundler: typed("1.0.0", "declare var load: OldLoad;\ndeclare var shared: any;"),
    buffer: typed("5.0.0", "export class Buffer extends Uint8Array {}"),
    ids: { version: "1.0.0", main: "ids.json", files: { "ids.json": "[]" } },
  };
  const options = { module: "preserve", resolveJsonModule: true };
  const project = npmProject(registry, packages, {
    "tsconfig.json": strictConfig({ ...options, types: ["node", "bundler"], composite: true }, { files: ["a.ts"] }),
    "tsconfig.web.json": strictConfig({ ...options, types: [] }, { files: ["b.ts"], references: [{ path: "." }] }),
    "a.ts": `${importing("buffer", "ids")["a.ts"]}process.cwd();`,
    "b.ts": 'import "./a";',
  });
  await assertHealthy(project);
  for (const config of ["tsconfig.json", "tsconfig.web.json"])
    assert.deepEqual(await project.tsc("7.1", "-p", config), []);
});

test("an import is untyped behind a stub that a dependency brought, and JSX imports its runtime unseen", async () => {
  const stub = nodeModules({ "@types/ms": { version: "3.0.0", ...needing("ms"), files: {} } });
  const react = { version: "18.0.0", files: { "index.js": "", "jsx-runtime.js": "" } };
  const files = {
    ...stub,
    ...importing("ms"),
    "b.tsx": "<p />;",
    "tsconfig.json": strictConfig({ jsx: "react-jsx", types: [] }),
  };
  assert.deepEqual(await found(npmProject(registry, { ms: "2.1.3", react }, files)), [
    "untyped react: npm install -D @types/react@~18.0.0",
    "stub ms: npm install -D @types/ms@~2.1.0",
  ]);
});
