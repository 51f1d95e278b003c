// Choosing by the library's code and the registry's dates, where no line has the library's number.
import assert from "node:assert/strict";
import { test } from "node:test";
import { installedVersions, nodeModules, projectWith, registryWith } from "../support/projects.ts";
import { reasonOf, typing } from "./helpers.ts";

const exporting = (id, month, ...names) =>
  typing(id, month, names.map((name) => `export function ${name}(): void;\n`).join(""));
const library = (version, ...names) => ({
  version,
  files: {
    "index.js": `// exports.later is to come.\n${names.map((name) => `exports.${name} = () => {};\n`).join("")}`,
  },
});
const chosen = async (project) => {
  const [{ version, reason }] = (await project.okJson("install")).typings;
  return `${version} ${reason}`;
};

test("the line that has the library's values wins over a nearer one, with or without node_modules", async () => {
  const spy = library("19.0.0", "spy", "fakeServer");
  const registry = await registryWith(
    exporting("spy@17.0.0", "2023-01", "spy", "fakeServer"),
    exporting("spy@20.0.0", "2023-02", "spy"),
    ["spy@19.0.0", spy],
  );
  const project = projectWith(registry, { spy });
  const expected = "17.0.0 matches spy 19.0.0 (20.0 lacks its fakeServer)";
  assert.equal(await chosen(project), expected);
  project.remove("node_modules", "dtspm-lock.json");
  assert.equal(await chosen(project), expected);
});

test("a line that promises more than the library has loses", async () => {
  const registry = await registryWith(
    exporting("a@1.0.0", "2020-01", "run"),
    exporting("a@4.0.0", "2020-02", "run", "later"),
  );
  assert.equal(
    await chosen(projectWith(registry, { a: library("3.0.0", "run") })),
    "1.0.0 matches a 3.0.0 (4.0 adds later)",
  );
});

test("where the values don't tell, a line that had ended long before the library's release loses", async () => {
  const registry = await registryWith(
    ...[typing("a@4.3.0", "2018-06"), typing("a@4.3.9", "2023-11"), typing("a@5.0.2", "2018-01")],
    ["a@4.4.1", { time: "2023-06-01T00:00:00.000Z" }],
  );
  assert.match(await chosen(projectWith(registry, { a: "4.4.1" })), /^4\.3\.9 /);
});

test("update doesn't give up a distant line that describes the library better", async () => {
  const registry = await registryWith(exporting("a@1.0.0", "2020-01", "run", "walk"));
  const project = projectWith(registry, { a: library("5.0.0", "run", "walk") });
  await project.ok("install");
  for (const id of ["a@3.0.0", "a@4.0.0"]) registry.publish(...exporting(id, "2020-02", "run"));
  assert.deepEqual(await installedVersions(project, "update"), { a: "1.0.0" });
});

const withCode = (version, code) => ({ version, files: { "index.js": code } });

for (const [kind, code, others] of [
  ["listed", 'for (const verb of ["getAll", "putAll"]) exports[verb] = () => {};'],
  ["defined", 'Object.defineProperty(exports, "putAll", {});'],
  ["re-exported", 'module.exports = require("core");', { core: library("1.0.0", "getAll", "putAll") }],
  ["inherited", "class Base { putAll() {} }\nmodule.exports = new (class extends Base { getAll() {} })();"],
])
  test(`members that are ${kind} count as the library's`, async () => {
    const registry = await registryWith(
      exporting("a@2.0.0", "2020-01", "getAll"),
      exporting("a@4.0.0", "2020-02", "getAll", "putAll"),
    );
    const { typings } = await projectWith(registry, { a: withCode("3.0.0", code) }, nodeModules(others ?? {})).okJson(
      "install",
    );
    assert.equal(typings[0].reason, "matches a 3.0.0 (2.0 lacks its putAll)");
  });

test("a name that each build only uses inside is no export, and the library is never run", async () => {
  const registry = await registryWith(
    exporting("a@1.4.0", "2020-01", "run"),
    exporting("a@1.7.0", "2020-02", "run", "memo", "useState", "useRef"),
  );
  const build = "const later = { useState: 1, useRef: 2 };\nmodule.exports = { run() {}, memo() {} };";
  const files = {
    "index.js": `require("fs").writeFileSync("ran", "");
      module.exports = process.env.NODE_ENV === "production" ? require("./small") : require("./large");`,
    "small.js": build,
    "large.js": build,
  };
  const project = projectWith(registry, { a: { version: "1.6.0", files } });
  assert.match(await chosen(project), /^1\.4\.0 /);
  assert.equal(project.exists("ran"), false);
});

test("a method that a typing inherits from its dependency counts, and an optional one promises nothing", async () => {
  const inheriting = 'import { Base } from "base";\nexport class Client extends Base { a?(): void; b?(): void }';
  const registry = await registryWith(
    typing("base@1.0.0", "2019-01", "export class Base { open(): void; close(): void }"),
    typing("a@2.0.0", "2020-01", "export class Client { open(): void }"),
    typing("a@4.0.0", "2020-02", inheriting, { "@types/base": "*" }),
  );
  const a = withCode("3.0.0", "exports.Client = class { open() {} close() {} };");
  const { typings } = await projectWith(registry, { a }).okJson("install");
  assert.equal(reasonOf({ typings }, "a"), "matches a 3.0.0 (2.0 lacks its Client.prototype.close)");
});

test("a library with an exports map is compared too", async () => {
  const registry = await registryWith(
    exporting("a@2.0.0", "2020-01", "run"),
    exporting("a@4.0.0", "2020-02", "run", "walk"),
  );
  const project = projectWith(registry, { a: library("3.0.0", "run", "walk") });
  project.write({ "node_modules/a/package.json": { name: "a", version: "3.0.0", exports: "./index.js" } });
  assert.equal(await chosen(project), "4.0.0 matches a 3.0.0 (2.0 lacks its walk)");
});

test("where a library computes its names, none is held against a line", async () => {
  const registry = await registryWith(
    exporting("a@1.0.0", "2020-01", "getAll"),
    exporting("a@2.0.0", "2020-02", "getAll", "putAll"),
  );
  const a = withCode("3.0.0", 'for (const verb of ["get", "put"]) exports[verb + "All"] = () => {};');
  assert.match(await chosen(projectWith(registry, { a })), /^2\.0\.0 /);
});

test("a later major beats the library's own only by far, and the second line below can win", async () => {
  const registry = await registryWith(
    ...[exporting("a@3.0.0", "2020-01", "run"), exporting("a@4.0.0", "2020-02", "run", "walk")],
    ...[exporting("b@3.0.0", "2020-01", "run"), exporting("b@4.0.0", "2020-02", "run", "walk", "swim")],
    ...[exporting("c@2.0.0", "2020-01", "run"), exporting("c@3.0.0", "2020-02", "run", "fly")],
  );
  const each = library("3.1.0", "run", "walk", "swim");
  const versions = await installedVersions(projectWith(registry, { a: each, b: each, c: each }));
  assert.deepEqual(versions, { a: "3.0.0", b: "4.0.0", c: "2.0.0" });
});

test("where the library's code can't be had, the reason says that numbers alone chose", async () => {
  const registry = await registryWith(exporting("a@2.0.0", "2020-01", "run"), exporting("a@4.0.0", "2020-02", "walk"));
  const project = projectWith(registry, { a: { version: "3.0.0", files: {} } });
  assert.match(await chosen(project), /^2\.0\.0 .*, by number alone as its code can't be read$/);
});

test("a later major that adds a module which the library lacks never beats the library's own", async () => {
  const [id, later] = exporting("a@4.0.0", "2020-02", "run", "walk", "swim");
  const files = { ...later.files, "functions/run.d.ts": "export function run(): void;\n" };
  const registry = await registryWith(exporting("a@3.0.0", "2020-01", "run"), [id, { ...later, files }]);
  assert.match(await chosen(projectWith(registry, { a: library("3.1.0", "run", "walk", "swim") })), /^3\.0\.0 /);
});
