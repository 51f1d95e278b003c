import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { test } from "node:test";
import { undoOverride } from "../../src/features/override/override.ts";
import { declaring } from "../support/projects.ts";
import { Sandbox } from "../support/sandbox.ts";
import { codes, edit, fixGreet, GREET, greetProject } from "./helpers.ts";

const PATCH = `# types/greet, against @types/greet@1.0.0
--- a/types/greet/index.d.ts
+++ b/types/greet/index.d.ts
@@ -1,4 +1,4 @@
-export declare function greet(name: string): string;
+export declare function greet(name: string | number): string;
 
 export declare const a: 1;
 export declare const b: 2;
`;

test("the copy wins at once, survives installs, and --undo restores the project byte for byte", async () => {
  const { project } = await greetProject();
  const before = project.snapshot();
  assert.match((await project.ok("override", "greet")).stdout, /^\+ types\/greet copied from @types\/greet@1\.0\.0\n/);
  assert.deepEqual(fs.readdirSync(project.path("types/greet")), [".dtspm-override", "index.d.ts", "package.json"]);
  assert.match((await project.tsc()).join(), /TS2345/);
  fixGreet(project);
  assert.deepEqual(await project.tsc(), []);

  const installed = await project.okJson("install");
  assert.deepEqual(
    [installed.changed, installed.warnings, installed.typings[0].replacedBy],
    [false, [], "types/greet"],
  );
  assert.match((await project.ok("override", "@types/greet")).stdout, /already a copy .* your edits to index\.d\.ts/);
  const refused = await project.fails("E_OVERRIDE_EDITED", "override", "--undo", "greet");
  assert.match(refused.stderr, /index\.d\.ts.*\n.*--force/);
  await project.ok("override", "--undo", "greet", "--force");
  assert.deepEqual(project.snapshot(), before);
});

test("--dry-run reports and writes nothing", async () => {
  const { project } = await greetProject();
  const before = project.snapshot();
  const planned = await project.okJson("override", "greet", "--dry-run");
  assert.deepEqual(project.snapshot(), before);
  assert.deepEqual(await project.okJson("override", "greet"), { ...planned, dryRun: false });
  assert.deepEqual(planned.overrides, [
    {
      name: "greet",
      project: ".",
      folder: "types/greet",
      package: "@types/greet",
      version: "1.0.0",
      edits: [],
      change: "created",
      conflicts: [],
    },
  ]);
  const copied = project.snapshot();
  assert.match((await project.ok("override", "--undo", "greet", "--dry-run")).stdout, /removed\n\n.*dry run/);
  assert.deepEqual(project.snapshot(), copied);
});

test("--undo asks only about a copy with edits, and a no keeps it", async () => {
  const { project } = await greetProject();
  const asked = [];
  const undo = (answer) =>
    undoOverride({
      cwd: project.dir,
      env: project.env,
      names: ["greet"],
      confirm: ({ edits }) => asked.push(edits) && answer,
    });
  await project.ok("override", "greet");
  project.write({ "types/greet/index.d.ts": `\uFEFF${GREET.replaceAll("\n", "\r\n")}`, "types/greet/.DS_Store": "x" });
  await undo(false);
  assert.deepEqual([asked, project.exists("types")], [[], false]);

  await project.ok("override", "greet");
  project.write({ "types/greet/notes.md": "mine" });
  await assert.rejects(undo(false), { code: "E_OVERRIDE_EDITED" });
  assert.equal(project.read("types/greet/notes.md"), "mine");
  await undo(true);
  assert.deepEqual([asked[1], project.exists("types")], [[{ file: "notes.md", change: "added" }], false]);
});

test("--diff is a patch that git applies to DefinitelyTyped's layout", async () => {
  const { project } = await greetProject();
  assert.equal((await project.ok("override", "--diff")).stdout, "");
  await project.ok("override", "greet");
  const empty = await project.ok("override", "--diff", "greet");
  assert.deepEqual([empty.stdout, empty.stderr], ["", "No edits yet.\n"]);
  fixGreet(project);
  project.write({ "types/greet/index.d.ts": project.read("types/greet/index.d.ts").replaceAll("\n", "\r\n") });
  assert.equal((await project.ok("override", "--diff")).stdout, PATCH);

  project.write({ "types/greet/more.d.ts": "export {};" });
  const upstream = new Sandbox({ "types/greet/index.d.ts": GREET });
  execFileSync("git", ["apply"], { cwd: upstream.dir, input: (await project.ok("override", "--diff")).stdout });
  assert.equal(upstream.read("types/greet/index.d.ts"), GREET.replace("name: string", "name: string | number"));
  assert.equal(upstream.read("types/greet/more.d.ts"), "export {};");
});

test("install and update say when the original has moved on, and a fresh clone can still diff and undo offline", async () => {
  const { project, registry } = await greetProject();
  await project.ok("override", "greet");
  fixGreet(project);
  registry.publish("@types/greet@1.0.1", declaring(GREET.replace("version: 1", "version: 2")));
  const moved = /types\/greet was copied from @types\/greet@1\.0\.0, and the original is now @types\/greet@1\.0\.1/;
  assert.match((await project.ok("update")).stderr, moved);
  for (const _ of [1, 2]) assert.match((await project.ok("install")).stderr, moved);

  const clone = new Sandbox();
  fs.cpSync(project.dir, clone.dir, { recursive: true, filter: (path) => !/(?:node_modules|typings)$/.test(path) });
  assert.equal((await clone.ok("override", "--diff", "--offline")).stdout, PATCH);
  await clone.fails("E_OVERRIDE_EDITED", "override", "--undo", "greet", "--offline");
  await clone.ok("override", "--undo", "greet", "--offline", "--force");
  assert.equal(clone.exists("types"), false);
});

test("--rebase carries edits to the new original, and marks lines that both changed", async () => {
  const { project, registry } = await greetProject();
  await project.ok("override", "greet");
  fixGreet(project);
  const second = GREET.replace("version: 1", "version: 2");
  registry.publish("@types/greet@1.0.1", { files: { "index.d.ts": second, "new.d.ts": "export {};\n" } });
  await project.ok("update");
  const rebased = await project.okJson("override", "--rebase");
  assert.deepEqual(
    [rebased.overrides[0].change, rebased.overrides[0].version, rebased.warnings],
    ["rebased", "1.0.1", []],
  );
  assert.equal(project.read("types/greet/index.d.ts"), second.replace("name: string", "name: string | number"));
  assert.ok(project.exists("types/greet/new.d.ts"));
  assert.equal((await project.ok("override", "--diff")).stdout, PATCH.replace("1.0.0", "1.0.1"));
  assert.deepEqual(codes(await project.okJson("install")), []);

  registry.publish("@types/greet@1.0.2", declaring(second.replace("name: string", "name: unknown")));
  await project.ok("update");
  const { code, stdout } = await project.run("override", "greet", "--rebase");
  assert.deepEqual([code, project.exists("types/greet/new.d.ts")], [1, false]);
  assert.match(stdout, /! types\/greet\/index\.d\.ts/);
  assert.match(
    project.read("types/greet/index.d.ts"),
    /^<{7} your override\n.*string \| number.*\n={7}\n.*unknown.*\n>{7} @types\/greet@1\.0\.2\n/,
  );
});

test("an edit under typings/ moves into the copy, and the installed file is restored", async () => {
  const { project } = await greetProject();
  const installed = project.snapshot("typings/greet");
  fixGreet(project, "typings");
  assert.match((await project.ok("override", "greet", "--offline")).stdout, /with your edits to index\.d\.ts/);
  assert.deepEqual(project.snapshot("typings/greet"), installed);
  assert.equal((await project.ok("override", "--diff")).stdout, PATCH);
  assert.deepEqual(codes(await project.okJson("install", "--frozen-lockfile")), []);

  edit(project, "typings/greet/index.d.ts", "version: 1", "version: 3");
  project.write({ "typings/greet/added.d.ts": "export {};" });
  assert.equal((await project.okJson("override", "greet")).overrides[0].change, "merged");
  assert.match(project.read("types/greet/index.d.ts"), /string \| number[\s\S]*version: 3/);
  assert.equal(project.read("types/greet/added.d.ts"), "export {};");
  assert.deepEqual(project.snapshot("typings/greet"), installed);
});

test("an edit that blocks install is kept when the lockfile has moved to another version, or dropped the typing", async () => {
  const { project, registry } = await greetProject();
  const colleague = new Sandbox({}, { registry });
  fs.cpSync(project.dir, colleague.dir, { recursive: true });
  registry.publish("@types/greet@1.0.1", declaring(GREET.replace("version: 1", "version: 2")));
  await colleague.ok("update");
  const dropped = new Sandbox({}, { registry });
  fixGreet(project, "typings");
  fs.cpSync(project.dir, dropped.dir, { recursive: true });

  project.write({ "dtspm-lock.json": colleague.read("dtspm-lock.json") });
  dropped.write({ "package.json": {} }).remove("dtspm-lock.json", "node_modules");
  for (const sandbox of [project, dropped]) {
    await sandbox.fails("E_EDITED", "install");
    await sandbox.ok("override", "greet");
    await sandbox.ok("install");
    assert.equal((await sandbox.ok("override", "--diff")).stdout, PATCH);
  }
});

test("a committed typings folder is copied with no cache, but an edit in it needs the original", async () => {
  const { project } = await greetProject();
  fs.rmSync(project.cache, { recursive: true });
  await project.ok("override", "greet", "--offline");
  await project.ok("override", "--undo", "greet");
  fixGreet(project, "typings");
  await project.fails("E_OFFLINE", "override", "greet", "--offline");
});

test("bad input changes nothing", async () => {
  const { project } = await greetProject();
  assert.match((await project.fails("E_NOT_INSTALLED", "override", "greet", "gret")).stderr, /Did you mean "greet"/);
  await project.fails("E_USAGE", "override");
  await project.fails("E_USAGE", "override", "--undo");
  await project.fails("E_USAGE", "override", "greet", "--diff", "--undo");
  await project.fails("E_USAGE", "override", "greet", "--force");
  await project.fails("E_OVERRIDE_NAME", "override", "../greet");
  project.write({ "types/greet/index.d.ts": "// mine\n" });
  await project.fails("E_OVERRIDE_EXISTS", "override", "greet");
  for (const mode of ["--undo", "--diff", "--rebase"])
    await project.fails("E_NOT_OVERRIDDEN", "override", mode, "greet");
});

test("a damaged or newer marker is named, stops no install, and yields to --undo --force", async () => {
  const { project } = await greetProject();
  await project.ok("override", "greet");
  const file = "types/greet/.dtspm-override";
  const marker = project.json(file);
  const cases = [
    [{ ...marker, original: marker.original.slice(0, 40) }, /damaged/],
    [{ ...marker, overrideVersion: 2 }, /Upgrade dtspm/],
    [`<<<<<<< HEAD\n${project.read(file)}`, /conflict markers/],
  ];
  for (const [content, message] of cases) {
    project.write({ [file]: content });
    assert.match((await project.fails("E_OVERRIDE_MARKER", "override", "--diff")).stderr, message);
  }
  await project.fails("E_OVERRIDE_MARKER", "override", "--undo", "greet");
  assert.deepEqual(codes(await project.okJson("install")), ["W_OVERRIDE_MARKER"]);
  await project.ok("override", "--undo", "greet", "--force");
  assert.equal(project.exists("types"), false);
});
