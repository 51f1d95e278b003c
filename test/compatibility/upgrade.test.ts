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

  test("with `paths` keeps typings/, loses the entries in other tools' files, and is told so once", async () => {
    const { project, before } = await open("paths-with-ignores");
    const { packages } = project.json("dtspm-lock.json");
    assert.equal((await project.okJson("install", "--frozen-lockfile", "--offline")).changed, false);
    const { warnings } = await project.okJson("install", "--offline");
    assert.deepEqual(
      warnings.map(({ code }) => code),
      ["W_LINTED"],
    );
    assert.match(warnings[0].message, /dprint\.json and \.prettierignore\. Have them ignore typings\//);
    assert.deepEqual([project.exists(".prettierignore"), project.read("dprint.json")], [false, before["dprint.json"]]);
    assert.deepEqual(project.json("dtspm-lock.json").packages, packages);
    assert.deepEqual(await project.tsc(), []);
    assert.deepEqual((await project.okJson("install", "--offline")).warnings, []);
  });
});
