// Projects that dtspm 0.1 set up, one for each place where it could put typings. The fixtures are never regenerated.
import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import { installedWith, manage } from "../package-managers/helpers.ts";
import { checkout } from "../support/sandbox.ts";
import { registry } from "./registry.ts";

// Newer than any that the fixtures have locked, so that a new choice would show.
for (const name of ["kit", "base"]) registry.publish(`@types/${name}@1.0.9`);

async function open(name) {
  const { before, written } = JSON.parse(
    fs.readFileSync(join(checkout, `test/compatibility/fixtures/release-0.1/${name}.json`), "utf8"),
  );
  return { before, project: (await installedWith("npm", registry, before)).write(written) };
}

const withoutPackages = (project) =>
  Object.keys(project.snapshot()).filter((path) => !path.startsWith("node_modules/"));

describe("a project of dtspm 0.1", { concurrency: 2 }, () => {
  for (const place of ["typings", "hidden-folder", "node-modules"]) {
    test(`with copies in node_modules (${place}) moves into package.json, versions and override kept`, async () => {
      const { project, before } = await open(place);
      const stored = project.snapshot();
      const { stderr } = await project.ok("install", "--hook");
      assert.match(stderr, /Run `dtspm install` once.*W_OLD_HOOK/);
      assert.deepEqual(project.snapshot(), stored);
      assert.match((await project.fails("E_LOCKFILE_STALE", "install", "--frozen-lockfile")).stderr, /dtspm install/);

      await project.ok("install");
      assert.deepEqual(await project.tsc(), []);
      assert.deepEqual(project.json("package.json").scripts, JSON.parse(before["package.json"]).scripts);
      for (const file of [".prettierignore", "biome.json"].filter((name) => name in before))
        assert.equal(project.read(file), before[file]);
      assert.deepEqual(
        withoutPackages(project).filter((path) => /^typings|dtspm-lock/.test(path)),
        [],
      );
      assert.deepEqual(
        Object.keys(project.snapshot()).filter((path) => /\.dtspm-files|\/\.dtspm\//.test(path)),
        [],
      );
      assert.equal((await project.okJson("install")).changed, false);

      project.remove("node_modules");
      await manage(project, "npm", ["ci", "--ignore-scripts"]);
      assert.deepEqual(await project.tsc(), []);
    });
  }

  test("with `paths` and ignore entries moves into package.json, where no linter needs them", async () => {
    const { project, before } = await open("paths-with-ignores");
    assert.equal((await project.okJson("install", "--frozen-lockfile", "--offline")).changed, false);
    const { wiringReason } = await project.okJson("install");
    assert.match(wiringReason, /dprint\.json and \.prettierignore/);
    assert.deepEqual([project.exists(".prettierignore"), project.read("dprint.json")], [false, before["dprint.json"]]);
    assert.deepEqual([project.exists("typings"), project.exists("dtspm-lock.json")], [false, false]);
    assert.deepEqual(await project.tsc(), []);
  });

  test("keeps typings/ when an install script runs dtspm, since the build that follows needs them", async () => {
    const { project } = await open("paths-with-ignores");
    project.env.npm_lifecycle_event = "prepare";
    assert.equal((await project.okJson("install")).wiring, "paths");
    assert.deepEqual(await project.tsc(), []);
  });

  test("that has asked for typings/ keeps it, and the ignore entries as its own", async () => {
    const { project } = await open("paths-with-ignores");
    const [{ packages }, excludes] = [project.json("dtspm-lock.json"), project.read("dprint.json")];
    await project.write({ "dtspm.json": { wiring: "paths" } }).ok("install", "--offline");
    assert.equal(project.read(".prettierignore"), "/typings/\n/dtspm-lock.json\n");
    assert.equal(project.read("dprint.json"), excludes);
    assert.deepEqual(project.json("dtspm-lock.json").packages, packages);
    assert.deepEqual(await project.tsc(), []);
    assert.equal((await project.okJson("install", "--offline")).changed, false);
  });
});
