import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { projectAsking, registryWith } from "../support/projects.ts";
import { copyOfDtspm, start } from "../support/sandbox.ts";

test("saved bytecode is reused, and replaced when it is damaged or its source has changed", async () => {
  const registry = await registryWith("@types/a@1.0.0");
  const tool = copyOfDtspm();
  const find = (pattern) =>
    join(
      tool,
      "dist",
      fs.readdirSync(join(tool, "dist")).find((name) => pattern.test(name)),
    );
  const install = async () => {
    const { dir, env } = projectAsking(registry, { a: "1" });
    const result = await start(process.execPath, [join(tool, "bin/dtspm.cjs"), "install"], { cwd: dir, env }).done;
    assert.equal(result.code, 0, result.stderr);
    return result.stderr;
  };
  await install();
  const saved = find(/^installer-.*\.bytecode$/);
  const written = fs.statSync(saved).mtimeMs;
  await install();
  assert.equal(fs.statSync(saved).mtimeMs, written);

  for (const damaged of [fs.readFileSync(saved).fill(0xff, 1000, 50_000), Buffer.alloc(0)]) {
    fs.writeFileSync(saved, damaged);
    await install();
    assert.ok(!fs.readFileSync(saved).equals(damaged));
  }

  // The length stays, which is all that V8 itself compares.
  const chunk = find(/^installer-.*\.js$/);
  fs.writeFileSync(chunk, fs.readFileSync(chunk, "utf8").replace("Fetching and unpacking", "Fetching and unwinding"));
  assert.match(await install(), /Fetching and unwinding/);
});
