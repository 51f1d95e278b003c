import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { declaring, projectAsking, registryWith, strictConfig } from "../support/projects.ts";
import { copyOfDtspm, launcher, Sandbox, start, temporaryFolder } from "../support/sandbox.ts";
import { atEveryStep, posix, sabotaged, sceneOf } from "./sabotage.ts";

const releases = [
  "@types/a@1.0.0",
  ["@types/a@2.0.0", { dependencies: { "@types/scope__dep": "*" } }],
  ["@types/gone@1.0.0", { dependencies: { "@types/other__dep": "*" } }],
  "@types/scope__dep@1.0.0",
  "@types/other__dep@1.0.0",
  ["@types/env@1.0.0", declaring("declare var env: 1;")],
];
const registry = await registryWith(...releases);
const command = ["install", "a@2", "env"];

/** A project in which the command replaces a folder with a user's file in it, adds one and removes one. */
async function scene() {
  const project = projectAsking(registry, { a: "1", gone: "*" }, { "tsconfig.json": strictConfig({ paths: {} }) });
  await project.ok("install");
  project.write({
    "dtspm.json": { typings: { a: "1" } },
    "typings/a/mine.txt": "mine",
    "typings/gone/mine.txt": "mine",
  });
  return sceneOf(project, command);
}

test("killed, failed or out of room at its steps, an install is whole or absent", posix, async () => {
  const ready = await scene();
  const counts = await Promise.all(
    Object.entries({ kill: 1, fail: 2, full: 3 }).map(([fault, stride]) => atEveryStep(ready, fault, { stride })),
  );
  assert.ok(
    counts.every((count) => count > 20),
    `only ${counts} steps`,
  );
});

test("Ctrl-C while files are staged leaves the project as it was", posix, async () => {
  const { copy, before } = await scene();
  const project = copy();
  assert.equal((await sabotaged(project, command, "interrupt 12")).code, 130);
  assert.deepEqual(project.snapshot(), before);
});

test("a real limit on file size is a full disk", posix, async () => {
  const large = await registryWith(["@types/large@1.0.0", declaring("// filler\n".repeat(20_000))]);
  const project = projectAsking(large, { large: "*" });
  const before = project.snapshot();
  const args = ["-c", 'ulimit -f 64; exec "$@"', "sh", process.execPath, launcher, "install"];
  const { code, stderr } = await start("sh", args, { cwd: project.dir, env: project.env }).done;
  assert.match(stderr, /error E_DISK_FULL/);
  assert.deepEqual([code, project.snapshot()], [1, before]);
});

for (const [signal, expected] of [
  ["SIGINT", 130],
  ["SIGTERM", 143],
  ["SIGKILL", null],
]) {
  test(`${signal} during a download holds nothing up`, posix, async () => {
    const stalling = await registryWith(...releases);
    const project = projectAsking(stalling, { a: "2", env: "*" });
    await project.ok("install");
    const after = project.snapshot();
    project.remove("typings");
    fs.rmSync(project.cache, { recursive: true });
    const before = project.snapshot();

    stalling.intercept = (request) => request.url.includes("env-1.0.0");
    stalling.requests.length = 0;
    const { child, done } = project.start("install");
    while (!stalling.requests.some(({ url }) => url.includes("env-1.0.0"))) await sleep(10);
    child.kill(signal);
    assert.equal((await done).code, expected);
    if (expected) assert.deepEqual(project.snapshot(), before);
    stalling.intercept = undefined;
    assert.doesNotMatch((await project.ok("install")).stderr, /Waiting/);
    assert.deepEqual(project.snapshot(), after);
  });
}

test("a read-only folder or file fails the install whole, and is no obstacle when nothing changes", posix, async () => {
  const { copy, before, after } = await scene();
  // Permissions don't bind root, so root runs a copy of dtspm as another user.
  const user = process.getuid() === 0 ? { uid: 65534, gid: 65534 } : {};
  const tool = copyOfDtspm();
  for (const folder of [tool, join(tool, "..")]) fs.chmodSync(folder, 0o755);
  const run = (project) =>
    start(process.execPath, [join(tool, "bin/dtspm.cjs"), ...command], { cwd: project.dir, env: project.env, ...user })
      .done;
  const chmod = (project, ...args) => start("chmod", args, { cwd: project.dir }).done;

  for (const target of [".", "typings", "typings/a", "tsconfig.json", "dtspm-lock.json"]) {
    const project = copy();
    await chmod(project, "-R", "a+rwX", "..");
    await chmod(project, "a-w", target);
    const { code, stderr } = await run(project);
    assert.match(stderr, /error E_PERMISSION/, target);
    assert.deepEqual([code, project.snapshot()], [1, before], target);

    await chmod(project, "a+w", target);
    assert.equal((await run(project)).code, 0);
    await chmod(project, "-R", "a-w", "..");
    assert.equal((await run(project)).code, 0);
    assert.deepEqual(project.snapshot(), after);
    await chmod(project, "-R", "u+w", "..");
  }
});

test("eight installs at once in one project all succeed, and none loses another's request", async () => {
  const names = [..."abcdefgh"];
  const many = await registryWith(...names.map((name) => `@types/${name}@1.0.0`));
  const project = projectAsking(many, {});
  await Promise.all(names.map((name) => project.ok("install", `${name}@1`)));
  assert.deepEqual(Object.keys(project.json("dtspm.json").typings).sort(), names);
  const clean = new Sandbox({ "dtspm.json": project.read("dtspm.json") }, { registry: many });
  await clean.ok("install");
  assert.deepEqual(project.snapshot(), clean.snapshot());
});

test("eight projects that share a cache, empty and then damaged, all succeed", async () => {
  const cache = temporaryFolder();
  for (const damaged of [false, true]) {
    const entries = fs
      .readdirSync(cache, { recursive: true })
      .map((path) => join(cache, path))
      .filter((path) => fs.statSync(path).isFile());
    assert.equal(entries.length > 0, damaged);
    for (const path of entries) fs.truncateSync(path, 9);
    const projects = Array.from({ length: 8 }, () =>
      projectAsking(registry, { a: "2", gone: "*", env: "*" }, {}, { env: { DTSPM_CACHE_DIR: cache } }),
    );
    const results = await Promise.all(projects.map((project) => project.okJson("install")));
    for (const [at, project] of projects.entries())
      assert.deepEqual([project.snapshot(), results[at].warnings], [projects[0].snapshot(), []]);
  }
});
