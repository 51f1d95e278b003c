// Each fixture is what a release wrote: a project, its cache and an export. They are never regenerated.
import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import { checkout, Sandbox } from "../support/sandbox.ts";

const fixtures = join(checkout, "test/compatibility/fixtures");

for (const format of fs.readdirSync(fixtures).filter((name) => name.startsWith("format-"))) {
  describe(format, () => {
    const open = () => {
      const project = new Sandbox();
      fs.cpSync(join(fixtures, format, "project"), project.dir, { recursive: true });
      return { project, written: project.snapshot() };
    };

    test("a committed project needs no cache and no change, and compiles", async () => {
      const { project, written } = open();
      const { changed, warnings } = await project.okJson("install", "--offline", "--frozen-lockfile");
      assert.deepEqual([changed, warnings], [false, []]);
      await project.ok("install", "--offline");
      // Format 2 came with entries in a linter's config, which become the user's where the folder stays.
      const upgraded = format === "format-2" ? ["dtspm-lock.json"] : [];
      const differing = Object.entries(project.snapshot()).filter(([path, text]) => written[path] !== text);
      assert.deepEqual(
        [differing.map(([path]) => path), Object.keys(project.snapshot())],
        [upgraded, Object.keys(written)],
      );
      assert.deepEqual(project.json("dtspm-lock.json").packages, JSON.parse(written["dtspm-lock.json"]).packages);
      assert.deepEqual(await project.tsc(), []);
    });

    test("its cache restores typings/ byte for byte, and still knows an override's original", async () => {
      const { project, written } = open();
      fs.cpSync(join(fixtures, format, "cache"), project.cache, { recursive: true });
      project.remove("typings");
      await project.ok("install", "--offline", "--frozen-lockfile");
      assert.deepEqual(project.snapshot(), written);
      assert.match((await project.ok("override", "--diff", "--offline")).stdout, /^-.*string;\n\+.*number;$/m);
    });

    test("so does its export", async () => {
      const { project, written } = open();
      project.remove("typings");
      await project.ok("cache", "import", join(fixtures, format, "export.tar"));
      await project.ok("install", "--offline", "--frozen-lockfile");
      assert.deepEqual(project.snapshot(), written);
    });
  });
}
