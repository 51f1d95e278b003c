import assert from "node:assert/strict";
import { test } from "node:test";
import { checkout, Sandbox, start } from "../support/sandbox.ts";
import { failingLines, installed, markedLines, on, results } from "./tools.ts";

const tsconfig = {
  compilerOptions: { strict: true, module: "nodenext", lib: ["es2020"], types: [], skipLibCheck: true },
};

test("the matchers of dtspm/test give the same verdicts on every compiler", async () => {
  const files = {
    "tsconfig.json": tsconfig,
    "a.ts": `import { assertType, assertType as that } from "dtspm/test";
declare function make<T>(): T;
declare function add(a: number, b: number): number;
declare const loose: any;
type Short<T extends string> = T;
const letter = "a";

assertType<string>().identicalTo<string>().assignableTo<string | number>().not.identicalTo<number>();
assertType(letter).identicalTo<"a">().subtypeOf<"a" | "b">().subtypeOf<string>();
assertType(make()).identicalTo<unknown>();
assertType(make()).identicalTo<string>(); // FAILS
that({ a: 1, b: 2 }).assignableTo<{ a: number }>().subtypeOf<{ a: number }>();
assertType(make).identicalTo<<U>() => U>();
assertType<{ a: 1 }>().identicalTo<{ readonly a: 1 }>(); // FAILS
assertType<{ a?: 1 }>().not.identicalTo<{ a: 1 | undefined }>();
assertType<never>().identicalTo<never>().subtypeOf<string>();
assertType<string>()
  .assignableTo<unknown>()
  .not.assignableTo<string>() // FAILS
  .assignableTo<string>();

assertType(loose).identicalTo<any>().assignableTo<any>().subtypeOf<any>();
assertType(loose).assignableTo<string>(); // FAILS
assertType(loose).subtypeOf<unknown>(); // FAILS
assertType(loose).not.identicalTo<string>(); // FAILS
assertType(loose).not.identicalTo<any>(); // FAILS
assertType<string>().not.identicalTo<any>();
assertType<any[]>().assignableTo<string[]>().not.subtypeOf<string[]>().not.identicalTo<string[]>();
assertType<{ a: { b: any } }>().subtypeOf<{ a: { b: 1 } }>(); // FAILS
assertType<1[]>().subtypeOf<readonly number[]>().not.subtypeOf<string[]>();

assertType(add("1", 2)).toThrowError().toThrowError(2345).toThrowError("not assignable").toThrowError(/ARGUMENT/i);
assertType<Short<1>>().toThrowError(2344).not.toThrowError(2345);
assertType(() => { loose.x = letter.nothing; }).toThrowError(2339);
assertType(add(1, 2)).not.toThrowError();
assertType(add(1, 2)).toThrowError(); // FAILS
assertType(add(1)).toThrowError(2345); // FAILS
assertType(add(1)).toThrowError(/assignable/); // FAILS
assertType(add(1)).not.toThrowError(); // FAILS
assertType(add(1)).identicalTo<number>(); // FAILS

assertType(letter); // FAILS
assertType(letter).identicalTo<"a">; // FAILS
assertType(letter).identicalTo(); // FAILS
assertType().identicalTo<unknown>(); // FAILS
assertType<string>(letter).identicalTo<string>(); // FAILS
`,
  };
  const { failures } = await results(new Sandbox(files), ...on("5.9", "6.0", "7.1"));
  for (const version of ["5.9", "6.0", "7.1"]) assert.deepEqual(failingLines(failures, version), markedLines(files));
  assert.equal(failures.length, markedLines(files).length);
});

test("titles, skip, only and --filter", async () => {
  const wrong = "assertType<1>().identicalTo<2>();";
  const header = `import { assertType, describe, test } from "dtspm/test";`;
  const sandbox = new Sandbox({
    "a.ts": `${header}
describe("Group", () => {
  test("first", () => { ${wrong} });
  test("second", () => { const stray: string = 1; });
  test.skip("third", () => { ${wrong} const stray: string = 1; assertType(1); });
});`,
    "b.ts": `${header}\ndescribe("B", () => {\ntest.only("chosen", () => { ${wrong} });\ntest("other", () => { ${wrong} });\n});`,
  });
  const titles = async (...args) => (await results(sandbox, ...args)).failures.map(({ title }) => title);
  assert.deepEqual(await titles(), ["Group > first", "Group > second", "B > chosen"]);
  assert.deepEqual(await titles("--filter", "group > FIRST"), ["Group > first"]);
  await sandbox.fails("E_NO_TESTS", "test", "--filter", "third");
});

test("the installed dtspm/test compiles with tsc, and does nothing when it runs", async () => {
  const body = `test("a", () => { throw new Error("ran"); });\nassertType(1).not.identicalTo().toThrowError().subtypeOf();\n`;
  const text = `import { assertType, test } from "dtspm/test";\n${body}`;
  const sandbox = new Sandbox({ "tsconfig.json": tsconfig, "a.mts": text, "a.mjs": text }).linkModule(
    "dtspm",
    checkout,
  );
  assert.deepEqual(await sandbox.tsc("7.1"), []);
  const { code, stderr } = await start(process.execPath, ["a.mjs"], { cwd: sandbox.dir }).done;
  assert.equal(code, 0, stderr);
});

test("declare-it and expect-type fail under their titles", async () => {
  const sandbox = new Sandbox({
    "tsconfig.json": { compilerOptions: { ...tsconfig.compilerOptions, module: "preserve" } },
    "declared.test.ts": `import { declare, type, type_of } from "declare-it";
declare.it("holds", (expect) => { expect(type<1>).to_subtype(type<number>); });
declare.it("numbers are no strings", (expect) => { expect(type_of(1)).to_equal(type<string>); });
declare.it.skip("later", (expect) => { expect(type<1>).to_equal(type<2>); });
`,
    "expected.test.ts": `import { expectTypeOf } from "expect-type";
declare function describe(title: string, body: () => void): void;
declare function it(title: string, body: () => void): void;
describe("lists", () => {
  it("hold numbers", () => { expectTypeOf([1]).toEqualTypeOf<number[]>(); });
  it("hold no any", () => { expectTypeOf<any[]>().toEqualTypeOf<number[]>(); });
});
`,
    "runtime.test.ts": "const notATypeTest: string = 1;\n",
  });
  for (const name of ["declare-it", "expect-type"]) sandbox.linkModule(name, installed(name));
  const { failures, files } = await results(sandbox, ...on("5.9", "7.1"));
  for (const version of ["5.9", "7.1"]) {
    assert.deepEqual(failingLines(failures, version), ["declared.test.ts:3", "expected.test.ts:6"]);
  }
  assert.deepEqual([...new Set(failures.map(({ title }) => title))], ["numbers are no strings", "lists > hold no any"]);
  assert.deepEqual(files, [
    { file: "declared.test.ts", dialects: ["declare-it"], assertions: 2, skipped: 1 },
    { file: "expected.test.ts", dialects: ["expect-type"], assertions: 2, skipped: 0 },
  ]);

  const unresolved = await results(sandbox.write({ "tsconfig.json": tsconfig }), "declared.test.ts");
  assert.deepEqual(failingLines(unresolved.failures), ["declared.test.ts:2", "declared.test.ts:3"]);
  assert.match(unresolved.failures[0].message, /would pass for any type/);
});
