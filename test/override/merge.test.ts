import assert from "node:assert/strict";
import { test } from "node:test";
import { applyPatch } from "diff";
import fc from "fast-check";
import { findEdits, mergeFiles, mergeText, packSnapshot, unpackSnapshot } from "../../src/features/override/edits.ts";
import { upstreamPatch } from "../../src/features/override/patch.ts";

const LABELS = ["ours", "theirs"];
const SEEDED = { seed: 4, numRuns: 200 };
const linesFrom = (...lines) => fc.array(fc.constantFrom(...lines), { maxLength: 8 }).map((picked) => picked.join(""));
const text = linesFrom("a\n", "b\n", "c\n", "\n");
const filesOf = (record) => new Map(Object.entries(record).map(([path, content]) => [path, Buffer.from(content)]));

test("a merge with one side unchanged, or both alike, gives the other", () => {
  fc.assert(
    fc.property(text, text, (base, changed) => {
      for (const [ours, theirs] of [
        [base, changed],
        [changed, base],
        [changed, changed],
      ])
        assert.deepEqual(mergeText(base, ours, theirs, LABELS), { text: changed, conflicted: false });
    }),
    SEEDED,
  );
});

test("changes to separate parts combine", () => {
  const other = linesFrom("x\n", "y\n", "z\n");
  const middle = "1\n2\n3\n";
  fc.assert(
    fc.property(text, text, other, other, (top, newTop, bottom, newBottom) => {
      const merged = mergeText(top + middle + bottom, newTop + middle + bottom, top + middle + newBottom, LABELS);
      assert.deepEqual(merged, { text: newTop + middle + newBottom, conflicted: false });
    }),
    SEEDED,
  );
});

test("changes to neighbouring lines conflict as in git, and so do two insertions in one place", () => {
  assert.equal(mergeText("a\nb\n", "A\nb\n", "a\nB\n", LABELS).conflicted, true);
  assert.equal(mergeText("a\n", "a\nb\n", "a\nc\n", LABELS).text, "a\n<<<<<<< ours\nb\n=======\nc\n>>>>>>> theirs\n");
});

test("no merge loses a line that the user added", () => {
  fc.assert(
    fc.property(text, text, text, text, (base, before, after, theirs) => {
      assert.match(mergeText(base, `${before}mine\n${after}`, theirs, LABELS).text, /^mine$/m);
    }),
    SEEDED,
  );
});

test("a file that one side removed and the other changed is kept, and a merged file keeps its line ends", () => {
  const base = filesOf({ gone: "a\n", both: "a\n\nb\n" });
  const ours = filesOf({ gone: "mine\n", both: "A\r\n\r\nb\r\n" });
  assert.deepEqual(mergeFiles(base, ours, filesOf({ both: "a\n\nB\n" }), LABELS), {
    files: filesOf({ both: "A\r\n\r\nB\r\n", gone: "mine\n" }),
    conflicts: ["gone"],
  });
});

test("a patch turns the published file into the edited one, whatever its line ends", () => {
  fc.assert(
    fc.property(linesFrom("a\r\n", "b\n", "c\r\n", "d\n"), text, (published, edited) => {
      const [original, copy] = [published, edited].map((content) => filesOf({ "index.d.ts": content }));
      const patch = upstreamPatch({ package: "lib", version: "1.0.0" }, original, copy, findEdits(original, copy));
      const patched = patch ? applyPatch(published, patch, { autoConvertLineEndings: false }) : published;
      assert.equal(patched.replaceAll("\r", ""), edited);
    }),
    SEEDED,
  );
});

test("a patch leaves out binary files, but never a declaration file", () => {
  const copy = filesOf({ "logo.png": "PNG\0", "new.d.ts": "// \0\n" });
  const patch = upstreamPatch({ package: "lib", version: "1.0.0" }, new Map(), copy, findEdits(new Map(), copy));
  assert.deepEqual(patch.match(/^\+{3} .*/gm), ["+++ b/new.d.ts"]);
});

test("a patch for DefinitelyTyped leaves out the package.json that its publisher writes", () => {
  const [original, copy] = ["a\n", "b\n"].map((text) => filesOf({ "package.json": text, "index.d.ts": text }));
  const filesIn = (name) =>
    upstreamPatch({ package: name, version: "1.0.0" }, original, copy, findEdits(original, copy)).match(/^\+{3} .*/gm);
  assert.deepEqual(filesIn("@types/lib"), ["+++ b/types/lib/index.d.ts"]);
  assert.deepEqual(filesIn("lib"), ["+++ b/index.d.ts", "+++ b/package.json"]);
});

test("a snapshot gives every byte back, and no path that leaves the folder", () => {
  fc.assert(
    fc.property(fc.uint8Array(), (bytes) => {
      const files = filesOf({ "a/index.d.ts": bytes });
      assert.deepEqual(unpackSnapshot({ original: packSnapshot(files) }, "types/a"), files);
    }),
    SEEDED,
  );
  for (const path of ["../a.d.ts", "/a.d.ts", "a\\b.d.ts"])
    assert.throws(() => unpackSnapshot({ original: packSnapshot(filesOf({ [path]: "" })) }, "types/a"), {
      code: "E_OVERRIDE_MARKER",
    });
});
