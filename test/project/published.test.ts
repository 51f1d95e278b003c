import assert from "node:assert/strict";
import { test } from "node:test";
import ts from "typescript-5.9";
import { exportedSpecifiers } from "../../src/project/published/signatures.ts";
import { Registry } from "../support/registry.ts";
import { Sandbox, start } from "../support/sandbox.ts";

const CLOCK = { "index.js": "exports.Clock = class {}; exports.now = () => new exports.Clock();" };
const CLOCK_TYPES = { "index.d.ts": "export class Clock { hour: number }\nexport function now(): Clock;\n" };
const registry = (await Registry.start())
  .publish("clock@1.0.0", { files: CLOCK })
  .publish("@types/clock@1.0.0", { files: CLOCK_TYPES });

const manifest = {
  name: "alarm",
  version: "1.0.0",
  main: "dist/index.js",
  types: "dist/index.d.ts",
  files: ["dist"],
  dependencies: { clock: "1" },
  devDependencies: { "@types/clock": "1" },
};
const library = (source, fields = {}, files = {}) =>
  new Sandbox(
    {
      "package.json": { ...manifest, ...fields },
      "tsconfig.json": {
        compilerOptions: { strict: true, declaration: true, module: "node16", rootDir: "src", outDir: "dist" },
        include: ["src"],
      },
      "src/index.ts": source,
      "node_modules/clock/package.json": { name: "clock", version: "1.0.0" },
      "node_modules/clock/index.js": CLOCK["index.js"],
      "node_modules/@types/clock/package.json": { name: "@types/clock", version: "1.0.0" },
      "node_modules/@types/clock/index.d.ts": CLOCK_TYPES["index.d.ts"],
      ...files,
    },
    { registry },
  );

async function npm(sandbox, ...args) {
  const options = { cwd: sandbox.dir, env: sandbox.env, shell: process.platform === "win32" };
  const { code, stderr } = await start(
    "npm",
    [...args, "--ignore-scripts", "--no-audit", "--no-update-notifier"],
    options,
  ).done;
  assert.equal(code, 0, stderr);
}

/** The errors of a project that installs the packed library and uses it. */
async function errorsOfUser(sandbox) {
  await npm(sandbox, "pack");
  const user = new Sandbox(
    {
      "package.json": { private: true },
      "tsconfig.json": { compilerOptions: { strict: true, module: "node16" } },
      "use.ts": 'import { ring } from "alarm";\nexport const hour: number = ring().hour;\n',
    },
    { registry },
  );
  await npm(user, "install", sandbox.path("alarm-1.0.0.tgz"));
  return user.tsc();
}

async function faults(sandbox, ...command) {
  const { findings } = JSON.parse((await sandbox.run(...command, "--json")).stdout);
  return findings.filter(({ code }) => code.startsWith("unpublished")).map(({ code, name }) => `${code} ${name}`);
}

const RING = 'import { Clock } from "clock";\nexport function ring(): Clock { return new Clock(); }\n';
const RELAYED = [`export * from "./inner.js";`, { "src/inner.ts": RING }];

for (const [title, source, fields, files, expected] of [
  ["types for development only", RING, {}, {}, ["unpublished-types clock"]],
  ["types among the dependencies", RING, { dependencies: { clock: "1", "@types/clock": "1" } }, {}, []],
  [
    "types that no signature names",
    'import { now } from "clock";\nexport const ring = (): { hour: number } => now();',
    {},
    {},
    [],
  ],
  ["an entry that is left out", RING, { files: ["dist/*.js"] }, {}, ["unpublished-declarations dist/index.d.ts"]],
  [
    "a part that is left out",
    RELAYED[0],
    { files: ["dist/*.js", "dist/index.d.ts"] },
    RELAYED[1],
    ["unpublished-declarations dist/inner.d.ts"],
  ],
]) {
  test(`verify has a finding exactly if a user of the tarball has an error: ${title}`, async () => {
    const sandbox = library(source, fields, files);
    assert.deepEqual(await sandbox.tsc("7.1", "-p", "."), []);
    assert.deepEqual(await faults(sandbox, "verify", "."), expected);
    assert.equal((await errorsOfUser(sandbox)).length > 0, expected.length > 0);
  });
}

const UNBUILT = { types: undefined, files: undefined };

for (const [title, fields, expected] of [
  ["`main` names it", { main: "src/index.ts" }, []],
  ["`main` names the script beside it", { main: "src/index.js" }, []],
  ["`types` names it", { types: "src/index.ts" }, ["unpublished-types clock"]],
  ["`exports` names it", { exports: "./src/index.ts" }, ["unpublished-types clock"]],
]) {
  test(`a source file is published types only if the package offers it: ${title}`, async () => {
    assert.deepEqual(await faults(library(RING, { ...UNBUILT, ...fields }), "check"), expected);
  });
}

test("declarations that are emitted beside their sources stand for them, built or not", async () => {
  const sandbox = library(
    RELAYED[0],
    { types: undefined, exports: "./src/index.js", files: ["src/*.js", "src/*.d.ts"] },
    { ...RELAYED[1], "tsconfig.json": { compilerOptions: { strict: true, declaration: true, module: "node16" } } },
  );
  assert.deepEqual(await faults(sandbox, "check"), ["unpublished-types clock"]);
  assert.deepEqual(await sandbox.tsc("7.1", "-p", "."), []);
  assert.deepEqual(await faults(sandbox, "check"), ["unpublished-types clock"]);
  sandbox.write({ "package.json": { ...sandbox.json("package.json"), files: ["src/*.js", "src/index.d.ts"] } });
  assert.deepEqual(await faults(sandbox, "check"), ["unpublished-declarations src/inner.d.ts"]);
});

test("an entry that passes on the output folder leads to its index, built or not", async () => {
  const fields = { types: "index.d.ts", files: ["index.d.ts", "dist"] };
  const sandbox = library(RING, fields, { "index.d.ts": 'export * from "./dist";' });
  assert.deepEqual(await faults(sandbox, "check"), ["unpublished-types clock"]);
  assert.deepEqual(await sandbox.tsc("7.1", "-p", "."), []);
  assert.deepEqual(await faults(sandbox, "check"), ["unpublished-types clock"]);
});

test("the wiring in typings/ is not among a package's declarations", async () => {
  const sandbox = library("export const hour = 1;", { files: undefined });
  await sandbox.ok("migrate", "--wiring", "paths", "--no-install");
  assert.match(sandbox.read("typings/.dtspm/tsconfig/index.d.ts"), /clock/);
  assert.deepEqual(await faults(sandbox, "check"), []);
});

test("a source's written types are all emitted, and nothing is emitted beyond the inferred ones", () => {
  const cases = {
    written: [
      "export function f(a: A): void {}",
      "export const f = async <T extends A = A>(a: T, b = 1): Promise<void> => {}, g = 1",
      "export class C extends A {}",
      "export class C {\n  private x = 1\n  @tag() y?: Map<string, A>\n}",
      "export class C { constructor(private a: A) {} }",
      "interface I { a: [...A[]] }\ntype T = I\nexport type { T }",
      "function f(): { a: A } { return null! }\nexport default f",
      "export { A }",
      "export type T<X> = X extends string ? A : never",
      "declare global { interface Window { a: A } }\nexport {}",
    ],
    inferred: [
      "export const a = new A()",
      "export function f() { return new A() }",
      "const make = () => new A()\nexport class C { get a() { return make() } }",
      "export default { a: new A() }",
      "export function f(a = new A()): void {}",
      "export function f({ a = new A() } = {}): void {}",
    ],
    unused: [
      "export function f(): void { new A() }\nf()",
      "export const f = (): string => String(new A())",
      "export const a: object = new A()",
      "export class C {\n  #a = new A()\n  private b(): A { return this.#a }\n  constructor() { new A() }\n}",
      "export interface I { A: string; b(A?: number): void }",
      "const a: A = new A()\nexport const b = /A/",
    ],
  };
  const options = {
    declaration: true,
    emitDeclarationOnly: true,
    noLib: true,
    target: ts.ScriptTarget.ESNext,
    module: ts.ModuleKind.CommonJS,
    types: [],
  };
  for (const [kind, bodies] of Object.entries(cases)) {
    for (const body of bodies) {
      const source = `import { A } from "./a"\n${body}`;
      const { written, inferred } = exportedSpecifiers(source);
      const at = source.indexOf("./a");
      assert.equal(written.has(at) ? "written" : inferred.has(at) ? "inferred" : "unused", kind, body);
      const texts = { "/a.ts": "export class A { a = 1 }", "/b.ts": source };
      const host = {
        ...ts.createCompilerHost(options),
        fileExists: (name) => name in texts,
        getSourceFile: (name, target) => texts[name] && ts.createSourceFile(name, texts[name], target),
      };
      const program = ts.createProgram(["/b.ts"], options, host);
      let emitted = "";
      program.emit(program.getSourceFile("/b.ts"), (_name, text) => {
        emitted = text;
      });
      assert.equal(emitted.includes("./a"), kind !== "unused", `${body}\n${emitted}`);
    }
  }
});

test("without node_modules, an import that nothing lists is left open, and no @types package is made up for it", async () => {
  const source = 'import type { Bell } from "bell";\nexport const ring = (bell: Bell): void => {};\n';
  const sandbox = library(source, { devDependencies: {} });
  sandbox.remove("node_modules");
  const { stdout } = await sandbox.run("check", "--no-compile", "--json");
  const { findings, advice } = JSON.parse(stdout);
  assert.deepEqual(
    findings.filter(({ name }) => name === "bell"),
    [],
  );
  assert.match(
    advice.find(({ name }) => name === "bell").message,
    /import bell, but bell is not among the dependencies/,
  );
});
