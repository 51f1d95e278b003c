import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { marksIn, withChange, withoutMarks } from "../../src/features/mend/marks.ts";

const note = (label) => ({
  label,
  lackedBy: { package: "@types/post", version: "1.0.0" },
  shownBy: { package: "post", version: "1.2.0" },
  place: "lib/a b.js:7",
});
const BASE =
  "declare module Old {\n  interface A { a: 1 }\n  interface B {\n    b?: 'x' | 'y';\n  }\n  function f(size: number, z: 1): void\n}\n";
const after = (text, part) => text.indexOf(part) + part.length;
const changesIn = (text) => [
  ["A.c", { at: after(text, "a: 1"), indent: "  ", text: "c?: Map<string, () => void> | undefined;" }],
  ["A.d", { at: after(text, "a: 1"), indent: "  ", text: 'd(x: { y: ";" }): void;' }],
  ['B.b = "z;"', { at: after(text, "'y'"), indent: "\t", text: '| "z;"' }],
  ["B.b = function", { at: after(text, "'y'"), indent: "\t", text: "| ((...args: any[]) => any)" }],
  ["f.size = array", { at: after(text, "number"), indent: "", text: "| readonly any[]" }],
  ["E", { at: text.trimEnd().length, indent: "", text: 'declare module "e" {\n  interface E {\n    e: 1;\n  }\n}' }],
  ["module", { at: text.indexOf("module"), keyword: "namespace" }],
];

test("mends go in and come out in any order, and leave every other byte as it was", () => {
  const picks = fc.shuffledSubarray([0, 1, 2, 3, 4, 5, 6]);
  fc.assert(
    fc.property(picks, picks, fc.constantFrom("\n", "\r\n"), (added, removed, ending) => {
      const base = BASE.replaceAll("\n", ending);
      const changes = changesIn(base);
      const mended = (list) => list.reduce((text, at) => withChange(text, note(changes[at][0]), changes[at][1]), base);
      const gone = removed.map((at) => changes[at][0]);
      const rest = withoutMarks(mended(added), "none", ...gone);
      assert.equal(rest, mended(added.filter((at) => !removed.includes(at))));
    }),
    { seed: 26, numRuns: 300 },
  );
});

test("a mend is still found whole after a formatter has been over it", () => {
  const comment = "// dtspm mend of A.c in @types/post 1.0.0, from post 1.2.0 lib/a b.js:7";
  const formatted = `interface A {\n  a: 1\n  ${comment}\n  c?:\n    | {\n        d: 1\n      }\n    | undefined\n  mine: 2\n}\n`;
  assert.equal(withoutMarks(formatted), "interface A {\n  a: 1\n  mine: 2\n}\n");
  const [{ label, lackedBy, shownBy, place }] = marksIn(formatted);
  assert.deepEqual({ label, lackedBy, shownBy, place }, note("A.c"));
});
