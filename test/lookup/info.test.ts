import assert from "node:assert/strict";
import { test } from "node:test";
import { Registry } from "../support/registry.ts";
import { Sandbox } from "../support/sandbox.ts";
import { project, text, typed } from "./world.ts";

const registry = await Registry.start();
const details = { description: "Types for kiln", license: "MIT", homepage: "https://kiln.example/types" };
registry
  .publish("@types/clay@1.0.0")
  .publish("@types/clay@2.0.0")
  .publish("@types/kiln@1.2.0", { ...details, typeScriptVersion: "4.0", time: "2020-02-02T00:00:00Z" })
  .publish("@types/kiln@1.2.9", {
    ...details,
    typeScriptVersion: "5.2",
    time: "2023-03-03T00:00:00Z",
    dependencies: { "@types/clay": "^1" },
  })
  .publish("@types/kiln@2.0.1", { ...details, typeScriptVersion: "5.6", time: "2024-04-04T00:00:00Z" })
  .publish("@types/kiln@2.0.2-beta.1")
  .publishStub("kiln", "3.0.0")
  .publish("glaze@4.1.0", {
    files: { "index.d.ts": "export {};" },
    license: { type: "ISC" },
    repository: { url: "git+https://git.example/glaze" },
  })
  .publish("@types/google-apps-script@1.0.0");

test("it shows the lines, the details, and what this project would get", async () => {
  const sandbox = project(registry, { kiln: "1.4.0" });
  const before = sandbox.snapshot();
  assert.equal(
    (await sandbox.ok("info", "kiln")).stdout,
    text(
      "kiln  @types/kiln@1.2.9",
      "  Types for kiln",
      "  Licence       MIT",
      "  Homepage      https://kiln.example/types",
      "  Dependencies  @types/clay ^1",
      "  Stub          the newest release is empty, since kiln now ships its own types",
      "",
      "  Line  Version  Published   TypeScript",
      "  3.0   3.0.0    2024-01-01              stub",
      "  2.0   2.0.1    2024-04-04  >=5.6",
      "> 1.2   1.2.9    2023-03-03  >=5.2",
      "",
      "This project would get @types/kiln@1.2.9: matches kiln 1.4.0 (nearest lower line)",
    ),
  );
  assert.deepEqual(sandbox.snapshot(), before);
});

test("its answer is the one that install gives", async () => {
  const cases = [
    project(registry, { kiln: "1.4.0", typescript: typed("4.9.5") }),
    project(registry, { kiln: "2.3.0" }),
    project(registry, { kiln: "2.3.0" }, { "dtspm.json": { typings: { kiln: "1" } } }),
    project(registry, {}),
  ];
  const versions = [];
  for (const sandbox of cases) {
    const { selected } = await sandbox.okJson("info", "@types/kiln");
    const { version, reason } = (await sandbox.okJson("install", "kiln")).typings.find(({ name }) => name === "kiln");
    // Without a library to follow, install records a range, and its reason names it.
    const expected = sandbox === cases.at(-1) ? ["newest release", "newest in ^2.0.1"] : [reason, reason];
    assert.deepEqual([selected.version, selected.reason, reason], [version, ...expected]);
    versions.push(version);
  }
  assert.deepEqual(versions, ["1.2.0", "2.0.1", "1.2.9", "2.0.1"]);
});

test("it works without a project, on aliases and ranges, and again offline", async () => {
  const sandbox = new Sandbox({}, { registry });
  assert.match(
    (await sandbox.ok("info", "kiln")).stdout,
    /A new project would get @types\/kiln@2\.0\.1: newest release\n$/,
  );
  assert.equal((await sandbox.okJson("info", "kiln@1")).release.version, "1.2.9");
  assert.equal((await sandbox.okJson("info", "gas")).package, "@types/google-apps-script");
  const requests = registry.requests.length;
  assert.equal((await sandbox.okJson("info", "kiln", "--offline")).lines.length, 3);
  assert.deepEqual([registry.requests.length, sandbox.snapshot()], [requests, {}]);
});

test("a dependency of a typing is judged by its dependents' ranges", async () => {
  const sandbox = project(registry, { kiln: "1.2.0" });
  await sandbox.ok("install");
  assert.match((await sandbox.ok("info", "clay")).stdout, /This project has @types\/clay@1\.0\.0: newest in \^1\n$/);
});

test("libraries with their own types, and @types that npm manages", async () => {
  const sandbox = project(registry, { glaze: typed("4.1.0"), kiln: "1.2.0", "@types/kiln": typed("2.0.1") });
  const glaze = await sandbox.okJson("info", "glaze");
  assert.deepEqual(
    [glaze.selected.status, glaze.package, glaze.release.license, glaze.release.homepage],
    ["bundled", "glaze", "ISC", "https://git.example/glaze"],
  );
  assert.match(
    (await sandbox.ok("info", "kiln")).stdout,
    /should have @types\/kiln@1\.2\.9: matches kiln 1\.2\.0\npackage\.json lists @types\/kiln, at 2\.0\.1\. `dtspm update kiln` moves it/,
  );
  assert.equal((await new Sandbox({}, { registry }).okJson("info", "glaze")).selected.package, "glaze");
});

test("a compiler that can read no release is the answer, not an error", async () => {
  const { selected, lines } = await project(registry, { typescript: typed("3.9.0") }).okJson("info", "kiln");
  assert.equal(selected.status, "untyped");
  assert.match(selected.reason, /works with TypeScript 3\.9\.0/);
  assert.equal(lines.length, 3);
});

test("of many lines, one of each major is shown until --all", async () => {
  for (let minor = 0; minor < 14; minor++) registry.publish(`@types/wheel@2.${minor}.0`);
  registry.publish("@types/wheel@1.0.0");
  const sandbox = new Sandbox({}, { registry });
  assert.match(
    (await sandbox.ok("info", "wheel")).stdout,
    /\n {2}2\.5 .*\n {2}1\.0 .*\n {2}and 5 other lines: see --all\n/,
  );
  assert.match((await sandbox.ok("info", "wheel", "--all")).stdout, /\n {2}2\.0 .*\n {2}1\.0 .*\n\n/);
});

test("the name of a privately hosted library is not sent to the other registry", async () => {
  const hosted = (await Registry.start()).publish("@corp/secret@1.0.0");
  const sandbox = project(registry, { "@corp/secret": "1.0.0" }, { ".npmrc": `@corp:registry=${hosted.url}\n` });
  await sandbox.fails("E_NOT_FOUND", "info", "@corp/secret");
  assert.deepEqual(
    registry.requests.filter(({ path }) => path.includes("secret")),
    [],
  );
});

test("what doesn't exist is an error with a next step", async () => {
  const sandbox = new Sandbox({}, { registry });
  assert.match((await sandbox.fails("E_NOT_FOUND", "info", "lodahs")).stderr, /Did you mean "lodash"/);
  assert.match((await sandbox.fails("E_NO_VERSION", "info", "kiln@9")).stderr, /There are: 3\.0, 2\.0, 1\.2/);
  await sandbox.fails("E_OFFLINE", "info", "clay", "--offline");
  for (const args of [[], ["../up"], ["kiln@not a range"]]) await sandbox.fails("E_USAGE", "info", ...args);
});
