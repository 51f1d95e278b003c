import assert from "node:assert/strict";
import fs from "node:fs";
import { describe, test } from "node:test";
import { projectAsking, registryWith, strictConfig } from "../support/projects.ts";
import { posix, sabotaged } from "./sabotage.ts";

describe("a file of the user's", { concurrency: 2 }, () => {
  for (const [file, saved] of [
    ["dtspm.json", '{ "ignore": ["saved"] }'],
    ["tsconfig.json", '{ "compilerOptions": { "strict": false } }'],
    ["typings/index.d.ts", "declare const saved: 1;\n"],
  ]) {
    test(`that is saved during a download is never overwritten: ${file}`, async () => {
      const registry = await registryWith("@types/a@1.0.0");
      const project = projectAsking(registry, {}, { "tsconfig.json": strictConfig() });
      registry.intercept = (request) => void (request.url.endsWith(".tgz") && project.write({ [file]: saved }));
      const { code, stderr } = await project.run("install", "a");
      if (code === 0) assert.match(project.read(file), /saved|"strict": false/);
      else {
        assert.match(stderr, new RegExp(`E_CHANGED_MEANWHILE ${file}`));
        assert.deepEqual([project.read(file), project.exists("dtspm-lock.json")], [saved, false]);
      }
    });
  }

  test("that is saved after a kill is not overwritten when the change is finished", posix, async () => {
    const project = projectAsking(await registryWith("@types/a@1.0.0"), {}, { "tsconfig.json": strictConfig() });
    assert.equal((await sabotaged(project, ["install", "a"], "kill 3 renames")).signal, "SIGKILL");
    project.write({ "tsconfig.json": strictConfig({ noUnusedLocals: true }) });
    assert.match((await project.ok("install")).stderr, /W_RECOVERED/);
    assert.equal(project.json("tsconfig.json").compilerOptions.noUnusedLocals, true);
    assert.deepEqual(Object.keys(project.json("dtspm.json").typings), ["a"]);
  });

  test("that takes a backup's place after a kill keeps the original from being removed", posix, async () => {
    const project = projectAsking(
      await registryWith("@types/a@1.0.0"),
      { a: "1" },
      { "tsconfig.json": strictConfig() },
    );
    await project.ok("install");
    project.write({ "typings/a/index.d.ts": "export const edited: 1;\n" });
    assert.equal((await sabotaged(project, ["override", "a"], "kill 3 renames")).signal, "SIGKILL");
    assert.equal(project.exists("types"), false);
    project.write({ "types/mine.d.ts": "" });
    assert.match((await project.ok("rebundle")).stderr, /left unfinished, since types was saved.*W_RECOVERED/);
    assert.equal(project.read("typings/a/index.d.ts"), "export const edited: 1;\n");
  });

  test("keeps its mode, its owner and its link when it is edited", posix, async () => {
    const project = projectAsking(await registryWith("@types/a@1.0.0"), {}, { "shared/base.json": strictConfig() });
    fs.symlinkSync("shared/base.json", project.path("tsconfig.json"));
    fs.chmodSync(project.path("dtspm.json"), 0o640);
    if (process.getuid() === 0) fs.chownSync(project.path("dtspm.json"), 12345, 12345);
    const access = () => ["mode", "uid", "gid"].map((key) => fs.statSync(project.path("dtspm.json"))[key]);
    const before = access();
    await project.ok("install", "a");
    assert.deepEqual([access(), project.snapshot()["tsconfig.json"]], [before, "-> shared/base.json"]);
    assert.match(project.read("shared/base.json"), /typings/);
  });
});
