import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { scanSource } from "../../src/declarations/scan.ts";
import { maskLiterals } from "../../src/declarations/tokens.ts";

const seeded = { seed: 5, numRuns: 300 };
const IMPORTS = [
  'import a from "x";',
  "import type * as a from 'x'",
  'import a, {\n  b, // from "no"\n  c as d,\n} from "x";',
  'export * from"x";',
  'export type { A } from "x";',
  'import a = require("x");',
  'await import(/* chunk */ "x");',
  'let a: import("x").A;',
  // biome-ignore lint/suspicious/noTemplateCurlyInString: source text
  'const a = `${await import("x")}`;',
];
const DECOYS = [
  '// import a from "no"',
  '/* import a from "no" */',
  `const a = 'import a from "no"';`,
  // biome-ignore lint/suspicious/noTemplateCurlyInString: source text
  'const a = `\\` ${{ a: `import a from "no"` }.a} import("no")`;',
  'const a = /[/`"]import("no")/g;',
  "const a = b / c; const d = `/`;",
  'const a = <p>It\'s far from "no"</p>;',
  'const a = <p>{b} from "no", import a from "no"</p>;',
  'Array.from("no"); a.import("no"); a.require("no");',
  'import("no/" + name);',
];

test("every import is found among things that only look like one", () => {
  const line = fc.constantFrom(...IMPORTS, ...DECOYS);
  fc.assert(
    fc.property(fc.array(line), fc.constantFrom("\n", "\r\n"), (lines, eol) => {
      const { references } = scanSource(lines.join("\n").replaceAll("\n", eol));
      assert.deepEqual(
        references.map(({ kind, specifier }) => `${kind} ${specifier}`),
        lines.filter((text) => IMPORTS.includes(text)).map(() => "module x"),
      );
    }),
    seeded,
  );
});

test("masking keeps every offset, whatever the text", () => {
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(..."\"'`/*\\{$}[]\na ") }), (text) => {
      const masked = maskLiterals(text);
      assert.equal(masked.length, text.length);
      assert.ok([...masked].every((character, at) => character === " " || character === text[at]));
    }),
    seeded,
  );
});

test("a file's globals are those outside modules and namespaces", () => {
  const globalNamesIn = (text) => scanSource(text).globalNames;
  assert.deepEqual(globalNamesIn("declare var a: 1; declare namespace b { const inner: 1 } // var c"), ["a", "b"]);
  assert.deepEqual(globalNamesIn("export const a: 1; export as namespace B; declare global { var c: 1 }"), ["B", "c"]);
});
