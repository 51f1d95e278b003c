import assert from "node:assert/strict";
import fs from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import fc from "fast-check";
import { addedErrors } from "../../src/features/rehearsal/errors.ts";
import { sift } from "../../src/features/rehearsal/hold-back.ts";
import { FileReader } from "../../src/support/files.ts";
import { OverlayReader } from "../../src/support/overlay.ts";
import { holds } from "../support/property.ts";
import { temporaryFolder } from "../support/sandbox.ts";

const errorOf = (change) => ({ config: "tsconfig.json", file: `${change}.ts`, code: 1, message: "", change });
const twenty = Array.from({ length: 20 }, (_, at) => at);

test("sifting holds back the culprits and no others, however errors are traced, and keeps a pair together", () =>
  holds(
    fc.asyncProperty(
      fc.shuffledSubarray(twenty, { minLength: 1 }),
      fc.subarray(twenty.slice(2)),
      fc.constantFrom("rightly", "not", "vaguely", "wrongly"),
      async (changes, culprits, traced) => {
        const hasPair = changes.includes(0) && changes.includes(1) && traced !== "wrongly";
        let trials = 0;
        const trial = async (chosen) => {
          trials++;
          assert.notEqual(chosen.length, 0);
          const isSplit = hasPair && chosen.includes(0) !== chosen.includes(1);
          return [...chosen.filter((change) => culprits.includes(change)), ...(isSplit ? ["pair"] : [])].map(errorOf);
        };
        const trace = ({ change }, chosen) =>
          ({
            rightly: [change],
            not: [],
            vaguely: chosen.filter((it) => it % 2 === change % 2),
            wrongly: chosen.slice(0, 1),
          })[traced];
        const { accepted, held } = await sift(changes, trial, trace);
        assert.deepEqual(
          accepted,
          changes.filter((change) => !culprits.includes(change)),
        );
        for (const [change, errors] of held) assert.deepEqual(errors, [errorOf(change)]);
        if (traced === "rightly") assert.ok(trials <= (held.size > 0 ? 2 : 1));
      },
    ),
  ));

test("an error is old if it keeps its place, or if its file moved and its words didn't", () => {
  const at = (file, line, message) => ({ file, line, column: 1, code: 2322, message });
  const before = [at("/a.ts", 1, "Old is no string"), at("/lib/v1.d.ts", 5, `No member in '"/lib/one/index"'`)];
  const moved = at("/typings/v2.d.ts", 9, `No member in '"/typings/one/index"'`);
  const added = [at("/a.ts", 2, "Old is no string"), moved];
  const after = [at("/a.ts", 1, "New is no string"), moved, ...added];
  assert.deepEqual(
    addedErrors(before, after, (file) => file === "/a.ts"),
    added,
  );
});

test("an overlay shows what the disk would after the same writes, links and removals", () => {
  const folder = fc.constantFrom("a", "b", "a/c", "b/c");
  const step = fc.oneof(
    fc.record({ write: folder.map((path) => `${path}/file`) }),
    fc.record({ remove: fc.constantFrom("a/c", "b/c", "x", "y", "x/file") }),
    fc.record({ link: fc.constantFrom("x", "y"), target: folder }),
  );
  const perform = (root, steps, tools) => {
    for (const [at, { write, remove, link, target }] of steps.entries()) {
      if (write) tools.write(join(root, write), `${at}`);
      else if (remove) tools.remove(join(root, remove));
      else tools.link(join(root, link), join(root, target));
    }
  };
  const disk = {
    write(path, text) {
      fs.mkdirSync(dirname(path), { recursive: true });
      fs.writeFileSync(path, text);
    },
    remove(path) {
      if (fs.lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()) fs.unlinkSync(path);
      else fs.rmSync(path, { recursive: true, force: true });
    },
    link(path, target) {
      disk.remove(path);
      fs.symlinkSync(target, path, "junction");
    },
  };
  const FILES = ["a", "b", "a/c", "b/c", "x", "y", "x/c", "y/c"].map((path) => `${path}/file`);
  const look = (root, files) =>
    FILES.map((path) => join(root, path)).map((file) => [
      files.text(file),
      files.realPath(file).slice(root.length),
      files.list(dirname(file)).some(({ name }) => name === "file"),
    ]);
  holds(
    fc.property(fc.array(step, { maxLength: 5 }), fc.array(step, { maxLength: 5 }), (first, later) => {
      const [real, overlaid, overlay] = [temporaryFolder(), temporaryFolder(), new OverlayReader()];
      for (const root of [real, overlaid]) perform(root, first, disk);
      perform(real, later, disk);
      perform(overlaid, later, overlay);
      for (const reader of [overlay, new OverlayReader(overlay.changes)])
        assert.deepEqual(look(overlaid, reader), look(real, new FileReader()));
    }),
    100,
  );
});
