import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { installedWith } from "../package-managers/helpers.ts";
import { declaring, nodeModules, projectWith, registryWith, strictConfig } from "../support/projects.ts";
import { checkout, Sandbox } from "../support/sandbox.ts";

const shipping = (code, types, fields = {}) => ({
  version: "1.0.0",
  types: "index.d.ts",
  files: { "index.js": code, "index.d.ts": types },
  ...fields,
});
const linesOf = (errors) => errors.map((line) => line.split(",")[0]);

test("under a bundler: a component's attribute, an ES module's export, and a subclass's options", async () => {
  const code = `export function Badge({ text, tone = "plain" }) { return [text, tone]; }
export const size = 3;
export default class Base { constructor(options) { this.quiet = options.quiet === true; } stop() {} }
`;
  const types = `export function Badge(props: { text: string }): null;
export interface Options { name?: string }
export default class Base { constructor(options: Options); }
`;
  const options = { module: "preserve", moduleResolution: "bundler", jsx: "preserve", types: [] };
  const project = projectWith(
    await registryWith(),
    { kit: shipping(code, types, { type: "module" }) },
    {
      "base.json": strictConfig(options, { include: ["src"] }),
      "tsconfig.json": { extends: "./base.json" },
      "src/a.tsx": `import Base, { Badge, size as kitSize } from "kit";
export const badge = <Badge text="a" tone="loud" />;
export class Mine extends Base { constructor() { super({ quiet: true }); this.stop(); kitSize.toFixed(); } }
`,
    },
  );
  await project.ok("check", "--fix");
  assert.deepEqual(project.json("tsconfig.json").files, ["types/kit.mend.d.ts"]);
  project.write({
    "src/b.tsx": 'import { Badge } from "kit";\n<Badge text="a" tome="loud" />;\n<Badge text="a" tone={1} />;\n',
  });
  for (const version of ["5.9", "7.1"])
    assert.deepEqual(linesOf(await project.tsc(version)), ["src/b.tsx(2", "src/b.tsx(3"]);
});

test("a class that has come to extend one of Node's gets the methods that the project uses", async () => {
  const code = 'module.exports = { Bus: class extends require("events") {} };\n';
  const project = projectWith(
    await registryWith(),
    { bus: shipping(code, "export class Bus {}\n") },
    {
      "tsconfig.json": strictConfig({ types: ["node"], skipLibCheck: true }),
      "a.ts": 'import { Bus } from "bus";\nnew Bus().emit("a");\nnew Bus().emmit("a");\nnew Bus().pipe();\n',
    },
  );
  project.linkModule("@types/node", join(checkout, "node_modules/@types/node"));
  await project.ok("check", "--fix", "--offline");
  assert.deepEqual(linesOf(await project.tsc()), ["a.ts(3", "a.ts(4"]);
});

test("a dual package is mended for the entry that has the export, in the member that uses it", async () => {
  const files = {
    "index.cjs": "exports.a = 1;\nexports.old = 2;\n",
    "index.mjs": "export const a = 1;\nexport const modern = 2;\n",
    "index.d.cts": "export const a: number;\n",
    "index.d.mts": "export const a: number;\n",
  };
  const project = new Sandbox({
    "package.json": { private: true, workspaces: ["app"] },
    "app/package.json": { name: "app", private: true, dependencies: { dual: "1.0.0" } },
    "app/tsconfig.json": strictConfig({ types: [] }, { exclude: ["types"] }),
    "app/a.mts": 'import * as dual from "dual";\ndual.modern;\ndual.old;\n',
    "app/b.cts": 'import * as dual from "dual";\ndual.old;\ndual.modern;\n',
    ...nodeModules({ dual: { version: "1.0.0", exports: { import: "./index.mjs", require: "./index.cjs" }, files } }),
  });
  await project.ok("check", "--fix", "--offline");
  assert.deepEqual(
    Object.keys(project.snapshot("app/types"))
      .map((path) => path.replace(/.*\//, ""))
      .sort(),
    ["dual.mend.d.mts", "dual.mend.d.ts"],
  );
  assert.deepEqual(linesOf(await project.tsc("5.9", "--noEmit", "-p", "app")), ["app/a.mts(3", "app/b.cts(3"]);
});

test("a plugin's matcher goes to the namesake of an interface that nothing else declares any more", async () => {
  const runner = `export interface Matchers<T> { toBe(value: T): void }
export interface Assertion<T> extends Matchers<T> {}
export function expect<T>(value: T): Assertion<T>;
export function stub(): { toBe(): void };
`;
  const plugin = "declare namespace old { interface Matchers<R> { toBeOdd(): R } }\n";
  const uses = ["expect(1).toBeOdd();", "expect(1).toBeOd();", "stub().toBeOdd();"];
  const project = projectWith(
    await registryWith(),
    { runner: shipping("", runner), odd: shipping("", plugin, { peerDependencies: { old: "*" } }) },
    {
      "tsconfig.json": strictConfig({ types: [] }),
      "a.ts": ['import "odd";', 'import { expect, stub } from "runner";', ...uses].join("\n"),
    },
  );
  await project.ok("check", "--fix", "--offline");
  assert.deepEqual(linesOf(await project.tsc()), ["a.ts(4", "a.ts(5"]);
});

test("a subpath gets the declarations that the typing has for it and hides", async () => {
  const typing = { "index.d.ts": "export {};\n", "lib/row.d.ts": "declare class Row { id: 1 }\nexport = Row;\n" };
  const project = new Sandbox({
    "package.json": { private: true, dependencies: { db: "1.0.0" }, devDependencies: { "@types/db": "1.0.0" } },
    "tsconfig.json": strictConfig({ types: [] }),
    "a.mts": 'import "db";\nimport Row from "db/lib/row.js";\nconst id: 1 = new Row().id;\n',
    ...nodeModules({
      db: { version: "1.0.0", files: { "index.js": "", "lib/row.js": "module.exports = class Row {};\n" } },
      "@types/db": { version: "1.0.0", exports: { ".": "./index.d.ts" }, files: typing },
    }),
  });
  await project.ok("check", "--fix", "--offline");
  project.write({ "a.mts": `${project.read("a.mts")}new Row().di;\n` });
  assert.deepEqual(linesOf(await project.tsc()), ["a.mts(4"]);
  assert.match((await project.ok("override", "--diff")).stderr, /need "exports" .* db\/lib\/row\.js to row\.d\.ts/);
});

test("an edit that two configs ask for is made once", async () => {
  const code =
    'exports.pad = (size) => (typeof size === "string" ? size.length : size * 2);\nexports.trim = () => {};\n';
  const types = "export function pad(size: number): number;\n";
  // The later release cures one error, so the mend is looked for as that cause's last remedy, config by config.
  const registry = await registryWith(
    ["pad@1.0.0", { files: { "index.js": code } }],
    ["@types/pad@1.0.0", declaring(types)],
    ["@types/pad@1.0.1", declaring(`${types}export function trim(): void;\n`)],
  );
  const project = await installedWith("npm", registry, {
    "package.json": { private: true, dependencies: { pad: "1.0.0" }, devDependencies: { "@types/pad": "1.0.0" } },
    "tsconfig.json": strictConfig({ types: [] }, { include: ["src"] }),
    "tsconfig.build.json": strictConfig({ types: [], removeComments: true }, { include: ["src"] }),
    "src/a.ts": 'import { pad, trim } from "pad";\npad("wide");\ntrim();\n',
  });
  await project.ok("check", "--fix");
  assert.deepEqual([project.read("types/pad/index.d.ts").match(/dtspm mend/g).length, await project.tsc()], [1, []]);
});
