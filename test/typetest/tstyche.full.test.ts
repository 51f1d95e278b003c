// The real TSTyche and dtspm judge the same files, and must name the same lines.
import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import fc from "fast-check";
import { Sandbox } from "../support/sandbox.ts";
import { toolPath } from "../support/tools.ts";
import { failingLines, markedLines, on, results, tstycheLines } from "./tools.ts";

const VERSIONS = ["5.9", "6.0", "7.1"];
const HEAD = 'import { describe, expect, test } from "tstyche";\n';

/** dtspm goes first, while TSTyche is not installed. */
async function agreedLines(files) {
  const sandbox = new Sandbox({ "package.json": { type: "module", devDependencies: { tstyche: "7" } }, ...files });
  const { failures } = await results(sandbox, ...on(...VERSIONS));
  const reference = await tstycheLines(sandbox.linkModule("tstyche", toolPath("tstyche", "tstyche")).dir);
  for (const version of VERSIONS) assert.deepEqual(failingLines(failures, version), reference, `on ${version}`);
  return reference;
}

test("matchers, helpers, modes and directives", async () => {
  const files = {
    "cases.tst.ts": fs.readFileSync(new URL("fixtures/tstyche-cases.ts", import.meta.url), "utf8"),
    "focus.tst.ts": `${HEAD}test("idle", () => { expect<1>().type.toBe<2>(); missing; });
      test("partly", () => {
        expect<1>().type.toBe<2>();
        expect.only<1>().type.toBe<3>(); // FAILS
      });
      describe.only("all", () => {
        test("one", () => { expect<1>().type.toBe<4>(); }); // FAILS
        test.skip("two", () => { expect<1>().type.toBe<5>(); });
      });`,
    "renamed.tst.ts": `import * as all from "tstyche";\nimport { expect as verify } from "tstyche";
      verify<1>().type.toBe<2>(); // FAILS
      all.expect<1>().type.toBe<2>(); // FAILS
      all.expect.skip<1>().type.toBe<2>();`,
    "old.tst.ts": `// @tstyche if { target: "<5.9" }\n${HEAD}expect<1>().type.toBe<2>();`,
    "typetests/props.test.tsx": `${HEAD}declare global { namespace JSX { interface Element {} } }
      declare function Card<T>(props: { item: T; show?: (item: T) => string; "data-id"?: number }): JSX.Element;
      expect(Card).type.toAcceptProps({ item: 1, "data-id": 2 });
      expect(Card).type.toAcceptProps({ ...{ item: 1, extra: 2 } });
      expect(Card).type.not.toAcceptProps({ item: 1, show: (item: string) => item });
      expect(Card).type.toAcceptProps({}); // FAILS
      expect(Card).type.not.toAcceptProps({ item: "" }); // FAILS`,
  };
  assert.deepEqual(await agreedLines(files), markedLines(files));
});

test("the config, its patterns, and the tsconfig that lists each file", async () => {
  const loose = `${HEAD}const text: string = null;\nexpect(JSON.parse("")).type.toBeAssignableTo<1>();\n// @ts-expect-error\nmissing;\n`;
  const files = {
    "tstyche.json": `{ // relaxed\n testFileMatch: ['checks/**/*.ts', '.hidden/*.ts'], rejectAnyType: false, checkSuppressedErrors: false, }`,
    "tsconfig.json": { files: [], references: [{ path: "./tsconfig.checks.json" }] },
    "tsconfig.checks.json": {
      compilerOptions: { composite: true, strict: false, module: "nodenext", skipLibCheck: true, types: [] },
      include: ["checks/listed", "lib"],
    },
    "checks/listed/a.ts": `${loose}expect(buildId).type.toBe<string>();`,
    "checks/unlisted.ts": loose.replace("null;", "null; // FAILS"),
    ".hidden/b.ts": `${HEAD}expect<1>().type.toBe<2>(); // FAILS`,
    "lib/globals.ts": "declare global { const buildId: string }\nexport const unchecked: 1 = 2;",
    "lib/broken.d.ts": "export const value: Missing; // FAILS",
    "lib/fixtures/data.ts": "export const checked: 1 = 2; // FAILS",
    "unmatched.tst.ts": `${HEAD}expect<1>().type.toBe<2>();`,
  };
  assert.deepEqual(await agreedLines(files), markedLines(files));
});

test("toBe, on generated pairs of types", async () => {
  const { type } = fc.letrec((tie) => {
    const inner = tie("type");
    const of = (write) => fc.tuple(inner, inner).map(([a, b]) => write(a, b));
    const forms = [
      (a, b) => `(${a} | ${b})`,
      (a, b) => `({ a: ${a} } & { b: ${b} })`,
      (a, b) => `{ a: ${a}; b: ${b} }`,
      (a, b) => `{ readonly a: ${a}; b?: ${b} }`,
      (a, b) => `Partial<{ a: ${a}; b: ${b} }>`,
      (a, b) => `[${a}, ${b}?]`,
      (a, b) => `((x: ${a}) => ${b})`,
      (a, b) => `(<T extends ${a}>(...x: [T]) => ${b})`,
      (a) => `Promise<${a}>`,
      (a) => `Record<string, ${a}>`,
    ];
    const leaf = fc.constantFrom("1", "number", "string", "undefined", "unknown", "any", "{}");
    return { type: fc.oneof({ maxDepth: 2 }, leaf, ...forms.map(of)) };
  });
  // Most random pairs differ at once, so each type is also set against itself, and against a small change to itself.
  const changes = [
    ["} & {", ";"],
    ["?", ""],
    ["readonly ", ""],
    ["1", "number"],
    ["...x: [T]", "x: T"],
    ["", ""],
  ];
  const lines = fc
    .sample(type, { seed: 20261220, numRuns: 150 })
    .flatMap((one) =>
      changes
        .filter(([from]) => one.includes(from))
        .map(([from, to]) => `expect<[${one}]>().type.toBe<[${one.replace(from, to)}]>();`),
    );
  const failing = await agreedLines({ "pairs.tst.ts": HEAD + lines.join("\n") });
  assert.ok(
    failing.length > lines.length / 5 && failing.length < lines.length / 1.2,
    `${failing.length} of ${lines.length}`,
  );
});

test("toBe takes types apart on TypeScript 4.4, whose checker hands out less", async () => {
  const files = {
    "a.tst.ts": `${HEAD}expect<{ a: 1 } & { b: 2 }>().type.toBe<{ a: 1; b: 2 }>();
      expect<Record<string, 1>>().type.toBe<{ [key: string]: 1 }>();
      expect<Record<string, 1>>().type.toBe<{ [key: string]: 2 }>(); // FAILS
      expect<Readonly<{ a: 1 }>>().type.toBe<{ a: 1 }>(); // FAILS
      expect<(...all: [1, 2?]) => void>().type.toBe<(a: 1, b?: 2) => void>();`,
    "tsconfig.json": { compilerOptions: { strict: true, types: [] } },
  };
  const { failures } = await results(new Sandbox(files), "--typescript", toolPath("old-compilers", "typescript-4.4"));
  assert.deepEqual(failingLines(failures), markedLines(files));
});
