// A project's patch of a typing is applied in typings/, as it would be in node_modules.
import assert from "node:assert/strict";
import { test } from "node:test";
import { declaring, installedVersions, projectWith, registryWith, strictConfig } from "../support/projects.ts";

const registry = await registryWith(
  ["@types/ms@1.0.0", declaring("export type Unit = 's';\n")],
  ["@types/ms@1.0.1", declaring("export type Unit = 's' | 'h';\n")],
);

function patch(folder = "", unit = "w") {
  const file = (name, from, ...lines) => [
    `diff --git a/${folder}${name} b/${folder}${name}`,
    `--- ${from ? `a/${folder}${name}` : "/dev/null"}`,
    `+++ b/${folder}${name}`,
    ...lines,
  ];
  return [
    ...file("index.d.ts", true, "@@ -1 +1 @@", "-export type Unit = 's';", `+export type { Unit } from './more.js';`),
    ...file("more.d.ts", false, "@@ -0,0 +1 @@", `+export type Unit = '${unit}';`),
    ...file("README.md", true, "@@ -1 +1 @@", "-Not kept.", "+Nor patched."),
    "",
  ].join("\n");
}

const FILE = "patches/@types+ms+1.0.0.patch";
const projectOf = (files, packageJson) =>
  projectWith(
    registry,
    { ms: "1.0.0" },
    { "tsconfig.json": strictConfig(), "a.ts": 'export const unit: import("ms").Unit = "w";', ...files },
    packageJson,
  );

const declared = { "@types/ms@1.0.0": "ms.patch" };
const tools = {
  "patch-package, saved with CRLF": [{ [FILE]: patch("node_modules/@types/ms/").replaceAll("\n", "\r\n") }],
  pnpm: [{ "ms.patch": patch(), "pnpm-workspace.yaml": `patchedDependencies: ${JSON.stringify(declared)}` }],
  Bun: [{ "ms.patch": patch(), "bun.lock": "{}" }, { patchedDependencies: declared }],
  Yarn: [
    { "ms.patch": patch(), ".yarnrc.yml": "nodeLinker: node-modules", "yarn.lock": "__metadata:\n  version: 8\n" },
    { resolutions: { "@types/ms": "patch:@types/ms@npm%3A1.0.0#~/ms.patch" } },
  ],
};
for (const [tool, [files, packageJson]] of Object.entries(tools)) {
  test(`a patch for ${tool} pins its version and is applied`, async () => {
    const project = projectOf(files, packageJson);
    const { typings, warnings } = await project.okJson("install");
    assert.deepEqual([typings[0].version, warnings, await project.tsc()], ["1.0.0", [], []]);
  });
}

test("the typing follows its patch as that changes and goes, and one that doesn't fit is refused", async () => {
  const project = projectOf({ [FILE]: patch("node_modules/@types/ms/") });
  await project.ok("install");
  project.write({ [FILE]: patch("node_modules/@types/ms/", "y") });
  await project.ok("install", "--offline");
  assert.equal(project.read("typings/ms/more.d.ts"), "export type Unit = 'y';\n");

  for (const text of [patch().replace("-export type Unit", "-export type Other"), patch("../"), "not a patch"])
    assert.match(
      (await project.write({ [FILE]: text }).fails("E_PATCH", "install")).stderr,
      /can't be applied to @types\/ms@1\.0\.0/,
    );

  project.remove(FILE);
  assert.deepEqual(await installedVersions(project), { ms: "1.0.0" });
  assert.deepEqual(
    [project.read("typings/ms/index.d.ts"), project.exists("typings/ms/more.d.ts")],
    ["export type Unit = 's';\n", false],
  );
});
