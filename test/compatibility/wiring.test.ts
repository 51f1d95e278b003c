// Projects that were wired before `auto` and real folders. The fixtures are never regenerated.
import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { checkout, Sandbox } from "../support/sandbox.ts";

function open(fixture) {
  const project = new Sandbox();
  fs.cpSync(join(checkout, "test/compatibility/fixtures", fixture), project.dir, { recursive: true });
  return project;
}

test("format 1 keeps `paths` beside a tool at risk, and takes today's format with its first change", async () => {
  const project = open("format-1/project").write({ "package.json": { scripts: { build: "tsup" } } });
  const before = project.snapshot();
  const { warnings } = await project.okJson("install", "--offline");
  assert.deepEqual([warnings.map(({ code }) => code), project.snapshot()], [["W_WIRING_RISK"], before]);

  const { packages } = project.json("dtspm-lock.json");
  await project
    .write({ "dtspm.json": { ...project.json("dtspm.json"), bundle: "all.d.ts" } })
    .ok("install", "--offline");
  const upgraded = project.json("dtspm-lock.json");
  assert.deepEqual([upgraded.lockfileVersion, upgraded.packages, await project.tsc()], [3, packages, []]);
});

test("format 1's links in node_modules/@types go, and package.json gets the locked versions", async () => {
  const project = open("linked-workspace");
  const links = ["node_modules/@types/lib", "node_modules/@types/jest", "member/node_modules/@types/lib"];
  for (const link of links) {
    fs.mkdirSync(project.path(link, ".."), { recursive: true });
    fs.symlinkSync(project.path(link.replace("node_modules/@types", "typings")), project.path(link), "junction");
  }
  const { packages } = project.json("dtspm-lock.json");
  await project.ok("install", "--offline", "--no-install");
  assert.deepEqual(
    [...links, "typings", "dtspm-lock.json"].filter((path) =>
      fs.lstatSync(project.path(path), { throwIfNoEntry: false }),
    ),
    [],
  );
  const listed = ["package.json", "member/package.json"].flatMap((file) => {
    const { dependencies, devDependencies } = project.json(file);
    return Object.entries({ ...dependencies, ...devDependencies }).map(
      ([name, spec]) => `${name}@${spec.replace(/^[~^]/, "")}`,
    );
  });
  assert.deepEqual(
    Object.keys(packages).filter((id) => !listed.includes(id)),
    [],
  );
});
