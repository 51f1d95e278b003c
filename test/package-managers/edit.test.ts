import assert from "node:assert/strict";
import { relative } from "node:path";
import { test } from "node:test";
import { editDependencies } from "../../src/project/package-manager/edit.ts";
import { entryInStyle } from "../../src/project/package-manager/style.ts";
import { Sandbox } from "../support/sandbox.ts";
import { sessionIn, workspaceOf } from "./helpers.ts";

/** Applies the edits that `plan` returns for the last project, and returns the names of the files that changed. */
async function edit(project, plan) {
  const workspace = await workspaceOf(project);
  const holder = workspace.projects.at(-1);
  const edits = [plan(workspace, holder)].flat().map((one) => ({ kind: "entry", project: holder, ...one }));
  const texts = await editDependencies(workspace, edits, (file) => sessionIn(project).files.text(file));
  const files = Object.fromEntries([...texts].map(([file, text]) => [relative(project.dir, file), text]));
  project.write(files);
  return Object.keys(files).sort();
}

const KIT = { name: "@types/kit", version: "1.2.3" };
const addKit = (project, more = {}) =>
  edit(project, (workspace, holder) => entryInStyle(workspace, holder, { ...KIT, ...more }));

test("a new entry is written as most of the project's are, and narrowed until it gives the chosen release", async () => {
  const rows = [
    [{ a: "^1.0.0", b: "^2.0.0", c: "3.0.0" }, {}, "^1.2.3"],
    [{ a: "1.0.0", b: "npm:x@2.0.0", c: "^3.0.0" }, {}, "1.2.3"],
    [{ a: "~1.0.0", b: "*" }, {}, "~1.2.3"],
    [{}, {}, "^1.2.3"],
    [{}, { package: "@types/other" }, "npm:@types/other@^1.2.3"],
    [{}, { newestIn: (range) => (range[0] === "^" ? "1.9.0" : "1.2.3") }, "~1.2.3"],
    [{}, { newestIn: () => "1.2.9" }, "1.2.3"],
  ];
  for (const [dependencies, more, expected] of rows) {
    const project = new Sandbox({ "package.json": { dependencies } });
    await addKit(project, more);
    assert.equal(project.json("package.json").devDependencies["@types/kit"], expected);
  }
});

test("a typing joins the catalog of its library, and moves there", async () => {
  const project = new Sandbox({
    "package.json": {},
    "pnpm-workspace.yaml": "packages: [web]\ncatalogs:\n  front:\n    kit: ^1.0.0 # shared\n",
    "web/package.json": { dependencies: { kit: "catalog:front" } },
  });
  assert.deepEqual(await addKit(project), ["pnpm-workspace.yaml", "web/package.json"]);
  assert.equal(project.json("web/package.json").devDependencies["@types/kit"], "catalog:front");
  assert.deepEqual(await addKit(project, { version: "2.0.0" }), ["pnpm-workspace.yaml"]);
  const catalog = '    "@types/kit": "^2.0.0"\n    kit: ^1.0.0 # shared\n';
  assert.equal(project.read("pnpm-workspace.yaml"), `packages: [web]\ncatalogs:\n  front:\n${catalog}`);
});

test("a catalog's entry that does not fit is left to the members that use it", async () => {
  const project = new Sandbox({
    "package.json": { workspaces: { packages: ["web"], catalog: { kit: "^1.0.0", "@types/kit": "^2.0.0" } } },
    "web/package.json": { dependencies: { kit: "catalog:" } },
  });
  assert.deepEqual(await addKit(project), ["web/package.json"]);
  assert.equal(project.json("web/package.json").devDependencies["@types/kit"], "^1.2.3");
});

test("a pin leaves pnpm-workspace.yaml as it found it", async () => {
  for (const text of [
    "packages: [web]\n",
    "# Mine.\npackages:\n  - 'web'\noverrides:\n  '@scope/a': 1.0.0\n  b: 2.0.0\n",
  ]) {
    const project = new Sandbox({ "package.json": { packageManager: "pnpm@12.0.0" }, "pnpm-workspace.yaml": text });
    await edit(project, () => ({ kind: "pin", name: "@types/kit", spec: "1.0.0" }));
    assert.equal((await workspaceOf(project)).packageManager.overrideFor("@types/kit").spec, "1.0.0");
    await edit(project, () => ({ kind: "pin", name: "@types/kit", spec: undefined }));
    assert.equal(project.read("pnpm-workspace.yaml"), text);
  }
});

test("an override that repeats an entry moves with it", async () => {
  const entries = { "@types/kit": "1.0.0" };
  const project = new Sandbox({ "package.json": { devDependencies: entries, overrides: entries } });
  await addKit(project);
  const moved = { "@types/kit": "1.2.3" };
  assert.deepEqual(project.json("package.json"), { devDependencies: moved, overrides: moved });
});

test("adding and removing give back the bytes, in any layout", async () => {
  const sections = [
    { "@types/kit": "1" },
    { "@types/a": "1", "@types/kit": "1", b: "1" },
    { "@types/kit": "1", b: "1" },
    { z: "1", "@types/kit": "1" },
  ];
  const layouts = [
    (data) => `${JSON.stringify(data, null, 2)}\n`,
    (data) => JSON.stringify(data, null, "\t").replaceAll("\n", "\r\n"),
    (data) => JSON.stringify(data),
    (data) => JSON.stringify(data, null, 1).replace(/\n */g, " "),
    (data) => JSON.stringify(data, null, 2).replace(/\n {4}|\n {2}(?=\})/g, " "),
  ];
  for (const devDependencies of sections) {
    for (const layout of layouts) {
      const text = layout({ dependencies: { kit: "1" }, devDependencies, license: "MIT" });
      const project = new Sandbox({ "package.json": text });
      await edit(project, () => [
        { name: KIT.name, spec: undefined },
        { kind: "pin", name: "@types/x", spec: "1.0.0" },
      ]);
      assert.doesNotMatch(project.read("package.json"), /@types\/kit|\{\s*\}/);
      const names = Object.keys(devDependencies);
      const before = names[names.indexOf(KIT.name) + 1] ?? "";
      await edit(project, () => [
        { kind: "pin", name: "@types/x", spec: undefined },
        { name: KIT.name, spec: "1", before },
      ]);
      assert.equal(project.read("package.json"), text);
    }
  }
});
