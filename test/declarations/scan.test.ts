import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { globalsOf } from "../../src/declarations/globals.ts";
import { scanDeclarations, scannableText } from "../../src/declarations/scan.ts";
import { holds } from "../support/property.ts";

// What each statement must add to the result, wherever it stands.
const statements = [
  { text: "export declare const a: 1;", module: true },
  { text: "export {};", module: true },
  { text: "export { first as i,\n  type Plain };", module: true },
  { text: "export = first;\n", module: true },
  { text: "declare namespace J {\nexport { first }\n}" },
  { text: "/*\nexport default first;\n*/" },
  { text: "type K = `\nexport { first }`" },
  { text: "interface Plain { kind: 'module' | \"from\" }" },
  { text: `/** ${"Prose. ".repeat(12)}import x from "prose"; declare global */` },
  { text: 'import { b } from\n"b";', module: true, refers: "b" },
  { text: "export * from 'c';", module: true, refers: "c" },
  { text: 'type D = typeof import( "d" );', refers: "d" },
  { text: 'import e = require("e");', module: true, refers: "e" },
  { text: 'declare module "f" { const f: 1 }', escapes: true, augments: "f" },
  { text: "declare global { var g: 1 }", escapes: true },
  { text: "export as namespace H;", escapes: true },
];

test("the scan misses nothing by stopping early", () => {
  holds(
    fc.property(fc.array(fc.constantFrom(...statements), { size: "small" }), (parts) => {
      const text = ["declare const first: 1;", ...parts.map((part) => part.text)].join("\n");
      const isModule = parts.some((part) => part.module);
      const globals = isModule ? (parts.some((part) => part.escapes) ? "module" : undefined) : "script";
      const scan = scanDeclarations(text);
      assert.deepEqual(
        [scan.isModule, scan.affectsGlobals, scan.references.map(({ specifier }) => specifier)],
        [
          isModule,
          globals !== undefined,
          parts.flatMap((part) => part.refers ?? (isModule ? (part.augments ?? []) : [])),
        ],
      );
      assert.equal(
        globalsOf("index.d.ts", () => text),
        globals,
      );
    }),
    1000,
  );
});

test("globals are found behind a path with accents", () => {
  const files = { "index.d.ts": '/// <reference path="é.d.ts" />\nexport {};', "é.d.ts": "\uFEFFdeclare var é: 1;" };
  assert.equal(
    globalsOf("index.d.ts", (path) => scannableText(Buffer.from(files[path] ?? ""))),
    "script",
  );
});
