import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout } from "node:timers/promises";
import { test as runTests } from "../../src/features/typetest/test.ts";
import { Sandbox } from "../support/sandbox.ts";
import { on, results } from "./tools.ts";

const example = {
  "index.d.ts": "export function load(): { id: number; tags: string[] };\n",
  "index.test-d.ts": `import { assertType, test } from "dtspm/test";
import { load } from ".";
test("load", () => {
  assertType(load()).identicalTo<{ id: string; tags: string[] }>();
});
`,
};

test("a failure shows its place, both types and a code frame", async () => {
  const sandbox = new Sandbox(example);
  const { code, stdout } = await sandbox.run("test");
  assert.equal(code, 1);
  assert.equal(
    stdout.replace(/7\.1\.\d+/, "7.1"),
    `FAIL index.test-d.ts:4:22 load
  The type is not identical to the one given.
  expected: { id: string; tags: string[]; }
  actual:   { id: number; tags: string[]; }

  3 | test("load", () => {
  4 |   assertType(load()).identicalTo<{ id: string; tags: string[] }>();
    |                      ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^
  5 | });

1 assertion in 1 file, on TypeScript 7.1: 1 failure
`,
  );
  const diff = "  - expected + actual\n    {\n  -   id: string;\n  +   id: number;\n      tags: string[];\n    }\n";
  assert.ok((await sandbox.run("test", "--show-diff")).stdout.includes(diff));
});

test("the API returns what --json prints", async () => {
  const sandbox = new Sandbox(example);
  const result = await runTests({ cwd: sandbox.dir, env: sandbox.env });
  assert.deepEqual(result, await results(sandbox));
  const [{ typescript, ...failure }] = result.failures;
  assert.deepEqual(typescript, [result.compilers[0].version]);
  assert.deepEqual(failure, {
    file: "index.test-d.ts",
    line: 4,
    column: 22,
    endLine: 4,
    endColumn: 67,
    message: "The type is not identical to the one given.",
    title: "load",
    expected: "{ id: string; tags: string[]; }",
    actual: "{ id: number; tags: string[]; }",
  });
  await assert.rejects(runTests({ cwd: sandbox.dir, paths: ["none.ts"] }), { code: "E_NO_TESTS" });
});

test("finding no tests is an error, but a named file need only compile", async () => {
  const sandbox = new Sandbox({
    "src/a.ts": "export const a = 1;\n",
    "b.js": "",
    "fixtures/c.ts": "1; // $ExpectType 2",
  });
  for (const args of [[], ["src"], ["b.js"], ["missing.ts"]]) await sandbox.fails("E_NO_TESTS", "test", ...args);
  assert.deepEqual((await sandbox.okJson("test", "src/*.ts")).files, [
    { file: "src/a.ts", dialects: [], assertions: 0, skipped: 0 },
  ]);
});

test("a broken tsconfig is an error on both adapters", async () => {
  const broken = [
    ['{\n"compilerOptions": { "strict": true,, }', /tsconfig\.json:2: /],
    [{ compilerOptions: { strct: true } }, /strct/],
    [{ extends: "./missing.json" }, /missing\.json/],
    [{ compilerOptions: { types: ["absent"], lib: ["es5"] } }, /absent/],
  ];
  for (const [tsconfig, expected] of broken) {
    const sandbox = new Sandbox({ ...example, "tsconfig.json": tsconfig });
    for (const version of ["5.9", "7.1"])
      assert.match((await sandbox.fails("E_TSCONFIG", "test", ...on(version))).stderr, expected);
  }
  await new Sandbox(example).fails("E_TSCONFIG", "test", "--project", "none.json");
});

test("a build's tsconfig serves tests outside it, with its globals and paths, and can't switch checking off", async () => {
  const build = { rootDir: "src", outDir: "dist", composite: true, noCheck: true, emitDeclarationOnly: true };
  const sandbox = new Sandbox({
    "base.json": {
      compilerOptions: { ...build, module: "preserve", lib: ["es5"], paths: { widget: ["./src/widget.ts"] } },
    },
    "tsconfig.json": '// comments are fine\n{ "extends": "./base.json", "include": ["src"], }',
    "src/globals.d.ts": "declare const VERSION: 3;\n",
    "src/widget.ts": "export const size = VERSION;\n",
    "test/a.ts": `import { size } from "widget";\nsize; // $ExpectType 3\nsize.nothing;\n`,
  });
  const before = sandbox.snapshot();
  const { failures } = await results(sandbox, ...on("5.9", "7.1"));
  assert.deepEqual(
    failures.map(({ line, code, typescript }) => [line, code, typescript.length]),
    [[3, 2339, 2]],
  );
  assert.deepEqual(sandbox.snapshot(), before);
});

test("positions are right in any encoding and with any line ending", async () => {
  const text = (word, end) =>
    `export const a = "${word}";${end}"${word}" + a.b;${end}a; // $ExpectType "${word}"${end}`;
  const sandbox = new Sandbox({
    "tsconfig.json": { compilerOptions: { lib: ["es5"] } },
    "bom.ts": `\uFEFF${text("😀", "\r\n")}`.replace(/"😀"\r\n$/, 'string || "😀" || "\\uD83D\\uDE00"\r\n'),
    "latin1.ts": Buffer.from(text("éé", "\r"), "latin1"),
    "utf16.ts": Buffer.from(`\uFEFF${text("éé", "\n")}`, "utf16le"),
  });
  const { failures } = await results(sandbox, ...on("5.9", "7.1"));
  assert.deepEqual(
    failures.map(({ file, line, column }) => `${file}:${line}:${column}`),
    ["bom.ts:2:10", "latin1.ts:2:10", "utf16.ts:2:10"],
  );
});

test("--watch runs again when a declaration, a test or the tsconfig changes", async (context) => {
  const sandbox = new Sandbox(example);
  const { child, output, done } = sandbox.start("test", "--watch");
  context.after(() => child.kill());
  let runs = 0;
  const nextRun = async () => {
    for (let waited = 0; output.stdout.split("Waiting for changes").length < runs + 2; waited += 20) {
      assert.ok(waited < 60_000 && child.exitCode === null, output.stdout + output.stderr);
      await setTimeout(20);
    }
    return output.stdout.split("Waiting for changes")[runs++];
  };
  assert.match(await nextRun(), /1 failure/);
  sandbox.write({ "index.d.ts": example["index.d.ts"].replace("number", "string") });
  assert.match(await nextRun(), /1 assertion in 1 file.*passed/);
  sandbox.write({ "tsconfig.json": "{ broken" });
  assert.match(await nextRun(), /error E_TSCONFIG tsconfig\.json/);
  sandbox.write({ "base.json": { compilerOptions: { lib: ["es5"] } }, "tsconfig.json": { extends: "./base" } });
  assert.match(await nextRun(), /passed/);
  sandbox.write({ "base.json": { compilerOptions: { lib: ["es5"], strict: true } } });
  assert.match(await nextRun(), /passed/);
  sandbox.write({ "deep/new.ts": "1; // $ExpectType 1\n" });
  assert.match(await nextRun(), /2 assertions in 2 files/);
  child.kill("SIGINT");
  if (process.platform !== "win32") assert.equal((await done).code, 130);
});
