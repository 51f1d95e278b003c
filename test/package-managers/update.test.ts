import assert from "node:assert/strict";
import { test } from "node:test";
import { mismatched, using } from "../rehearsal/world.ts";

test("update holds back a move that would add errors, until it is named", async () => {
  const project = mismatched(["alpha", "beta"], { "a.ts": using("alpha", "added"), "b.ts": using("beta", "kept") });
  const entries = () => ["alpha", "beta"].map((name) => project.json("package.json").devDependencies[`@types/${name}`]);
  const { warnings } = await project.okJson("update");
  assert.deepEqual(entries(), ["^2.0.0", "^1.0.0"]);
  assert.match(
    warnings.find(({ code }) => code === "W_HELD_BACK").message,
    /^The types for alpha stay at 2\.0\.0, since those of 1\.0\.0 would add 1 error: a\.ts:1:10 TS2305 .*`dtspm update alpha` or --force/,
  );
  await project.ok("update", "alpha");
  assert.deepEqual(entries(), ["^1.0.0", "^1.0.0"]);
});
