import assert from "node:assert/strict";
import { join, relative } from "node:path";
import { test } from "node:test";
import fc from "fast-check";
import { isWithin, quickJoin, relativePosix, toPosix } from "../../src/support/paths.ts";
import { holds } from "../support/property.ts";

const name = fc.constantFrom("a", "a", "a", "ab", "ab", "b", "é ü", ".a", "..a", "...", ".", "..", "");
const path = fc
  .tuple(fc.constantFrom("/", "/", "/", ""), fc.array(name, { maxLength: 4 }))
  .map(([start, names]) => start + names.join("/"));

test("the short cuts for plain paths give what Node gives", () => {
  holds(
    fc.property(path, path, (from, to) => {
      const expected = toPosix(relative(from, to));
      assert.equal(relativePosix(from, to), expected);
      assert.equal(isWithin(from, to), expected.split("/")[0] !== "..");
      assert.equal(quickJoin(from, to), join(from, to));
    }),
    20_000,
  );
});
