import assert from "node:assert/strict";
import { test } from "node:test";
import { Sandbox } from "../support/sandbox.ts";
import { failingLines, markedLines, on, results } from "./tools.ts";

const library = "export function add(a: number, b: number): number;\n/** @deprecated */\nexport const old: 1;\n";
const importing = (path, body) => `import { expectType } from "tsd";\nimport { add } from "${path}";\n${body}\n`;
const passing = (path) => importing(path, "expectType<number>(add(1, 2));");
const failing = (path) => importing(path, "expectType<1 | number[] | number>(add(1, 2));");
const tested = async (sandbox, ...args) => (await results(sandbox, ...args)).files.map(({ file }) => file);

test("tests beside the typings win over the test folder, and that is said", async () => {
  const sandbox = new Sandbox({
    "package.json": { name: "a", types: "./lib/a.d.ts", files: ["lib/"] },
    "lib/a.d.ts": library,
    "lib/a.test-d.ts": passing("./a"),
    "lib/a.test-d.tsx": passing("./a"),
    "test-d/more.ts": failing("../lib/a"),
  });
  const { stdout, stderr } = await sandbox.ok("test");
  assert.match(stdout, /^2 assertions in 2 files, on TypeScript 7\.1\.\d+: passed\n$/);
  assert.match(stderr, /test-d\/ were not run.*`dtspm test lib\/a.test-d.ts test-d` runs both.*W_TESTS_NOT_RUN/);
  assert.deepEqual(failingLines((await results(sandbox, "lib/a.test-d.ts", "test-d")).failures), ["test-d/more.ts:3"]);
});

test("the typings come from main, from --typings, or are missed", async () => {
  const sandbox = new Sandbox({
    "package.json": { main: "dist/entry.js", devDependencies: { tsd: "*" } },
    "entry.d.ts": library,
    "entry.test-d.ts": passing("./entry"),
    "types/other.d.ts": library,
    "other.test-d.ts": passing("./types/other"),
    "spec/one.ts": passing("../entry"),
    "spec/two.ts": "await 1;\nexport {};\n",
  });
  const found = await results(sandbox);
  assert.deepEqual(
    found.files.map(({ file }) => file),
    ["entry.test-d.ts"],
  );
  assert.match(found.warnings[0].message, /other\.test-d\.ts and spec\/one\.ts/);
  assert.deepEqual(await tested(sandbox, "-t", "types/other.d.ts"), ["other.test-d.ts"]);
  const chosen = await results(sandbox, "--files", "spec/o*.ts", "-f", "spec/two.ts");
  assert.deepEqual([chosen.files.map(({ file }) => file), chosen.failures], [["spec/one.ts", "spec/two.ts"], []]);
  await sandbox.fails("E_NO_TESTS", "test", "--files", "none/*.ts");
  await sandbox.fails("E_NO_TYPINGS", "test", "--typings", "gone.d.ts");
  sandbox.write({ "package.json": { tsd: "test-d" } });
  await sandbox.fails("E_TEST_CONFIG", "test");
});

test("an empty test folder is no pass, and .d.mts typings have tests of their own", async () => {
  const sandbox = new Sandbox({
    "package.json": { types: "a.d.mts", tsd: {} },
    "a.d.mts": library,
    "test-d/.keep": "",
  });
  await sandbox.fails("E_NO_TESTS", "test");
  sandbox.write({ "a.test-d.mts": failing("./a.mjs") });
  assert.deepEqual(failingLines((await results(sandbox)).failures), ["a.test-d.mts:3"]);
});

test("re-exported assertions, imported docs and printType work on both adapters", async () => {
  const files = {
    "package.json": { name: "a", type: "module" },
    "tsconfig.json": { compilerOptions: { module: "nodenext", lib: ["es5"] } },
    "index.d.ts": library,
    "test-d/helper.ts": `export { expectType as same } from "tsd";\n`,
    "test-d/a.ts": `import { expectDeprecated, expectNotDeprecated, printType } from "tsd";
import { old } from "../index.js";
import { same } from "./helper.js";
same<number>(old); // FAILS
expectDeprecated(old);
expectNotDeprecated(old); // FAILS
printType([old]);
`,
  };
  const { failures, notes } = await results(new Sandbox(files), ...on("5.9", "7.1"));
  for (const version of ["5.9", "7.1"]) assert.deepEqual(failingLines(failures, version), markedLines(files));
  assert.equal(failures.length, 2);
  assert.deepEqual(
    notes.map(({ line, message }) => [line, message]),
    [[7, "`[old]` is `1[]`"]],
  );
});

test("tsd-lite doesn't steer inference, and takes its options from the tsconfig", async () => {
  const files = {
    "tsconfig.json": { compilerOptions: { strict: true, lib: ["es5"], types: [] } },
    "a.test.ts": `import { expectAssignable, expectError, expectNotAssignable, expectNotType, expectType } from "tsd-lite";
declare function make<T>(): T;
declare const text: string;
expectType<unknown>(make());
expectType<string>(make()); // FAILS
expectType<number>(text); // FAILS
expectNotType<number>(text);
expectAssignable<string | number>(text);
expectAssignable<number>(text); // FAILS
expectNotAssignable<string>(text); // FAILS
expectError((): number => { if (text) return 1; });
expectError(text.lenght); // FAILS
expectError(text.length); // FAILS
`,
  };
  const result = await results(new Sandbox(files), ...on("5.9", "7.1"));
  for (const version of ["5.9", "7.1"]) assert.deepEqual(failingLines(result.failures, version), markedLines(files));
  assert.deepEqual(result.files, [{ file: "a.test.ts", dialects: ["tsd-lite"], assertions: 10, skipped: 0 }]);
});

test("each package of a monorepo is tested by its own rules", async () => {
  const sandbox = new Sandbox({
    "package.json": { private: true },
    "packages/a/package.json": { name: "a", files: ["index.js"] },
    "packages/a/index.d.ts": library,
    "packages/a/index.test-d.ts": passing("."),
    "packages/b/package.json": { name: "b", tsd: { directory: "checks", compilerOptions: { strict: false } } },
    "packages/b/index.d.ts": library,
    "packages/b/checks/loose.ts": "export const a: string = null;\n",
    "packages/b/node_modules/c/index.test-d.ts": failing("."),
    "packages/c/package.json": { name: "c", types: "not-built.d.ts" },
  });
  const { files, failures } = await results(sandbox);
  assert.deepEqual(
    files.map(({ file }) => file),
    ["packages/a/index.test-d.ts", "packages/b/checks/loose.ts"],
  );
  assert.deepEqual(failingLines(failures), ["packages/a/package.json:3"]);
});
