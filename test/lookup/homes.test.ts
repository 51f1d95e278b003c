// The look-ups on typings that the package manager keeps: listed ones, their dependencies, and those of libraries.
import assert from "node:assert/strict";
import { test } from "node:test";
import { registryWith } from "../support/projects.ts";
import { project, typed } from "./world.ts";

const registry = await registryWith(
  ["@types/server@1.0.0", { dependencies: { "@types/core": "^1" } }],
  ["@types/server@1.0.5", { dependencies: { "@types/core": "^1" } }],
  ...["server@2.0.0", "core@1.0.0", "core@2.0.0", "args@3.0.0", "args@3.0.1", "plain@1.0.0"].map(
    (id) => `@types/${id}`,
  ),
);
const declaring = (version, name, dependencies) => ({
  version,
  dependencies,
  files: { "index.d.ts": `export const ${name}: 1;\n` },
});

function app(files = {}) {
  const sandbox = project(registry, {
    server: "1.0.2",
    shipped: typed("3.0.0"),
    runner: { version: "1.0.0", dependencies: { "@types/args": "^3" } },
    "@types/server": declaring("1.0.0", "server", { "@types/core": "^1" }),
    "@types/core": declaring("1.0.0", "core"),
    "@types/args": declaring("3.0.0", "args"),
    plain: "1.0.0",
  });
  return sandbox.write({
    "package.json": {
      dependencies: { server: "^1.0.2", shipped: "^3.0.0" },
      devDependencies: { "@types/server": "^1.0.0", runner: "^1.0.0", plain: "^1.0.0" },
    },
    "tsconfig.json": { compilerOptions: { module: "preserve" } },
    ...files,
  });
}

const printed = async (sandbox, ...args) => {
  const { code, stdout } = await sandbox.run(...args);
  return `$ dtspm ${args.join(" ")}\n${stdout}exit ${code}\n`;
};
const transcript = async (sandbox, lines) =>
  (await Promise.all(lines.map((line) => printed(sandbox, ...line.split(" "))))).join("\n");

test("in package.json", async () => {
  const sandbox = app();
  const before = sandbox.snapshot();
  const lines = ["list", "list --tree", "why server", "why core", "why args", "why plain", "outdated"];
  assert.equal(
    await transcript(sandbox, lines),
    `$ dtspm list
  server  1.0.0 package.json asks for ^1.0.0 [dev]
  shipped ships its own types

Needed by other packages:
  args 3.0.0 brought by runner [dev]
  core 1.0.0 needed by server [dev]
exit 0

$ dtspm list --tree
server 1.0.0 [dev]
└─ core 1.0.0 as ^1
args 3.0.0 brought by runner [dev]

  shipped ships its own types
exit 0

$ dtspm why server
server  @types/server@1.0.0  [dev]
  Version       package.json asks for ^1.0.0
  Asked for by  package.json: server ^1.0.2, at 1.0.2
                package.json: @types/server ^1.0.0, at 1.0.0
  Import        "server" resolves to node_modules/@types/server/index.d.ts
exit 0

$ dtspm why core
core  @types/core@1.0.0  [dev]
  Version    your package manager's choice
  Needed by  server 1.0.0, as ^1
  Import     "core" resolves to node_modules/@types/core/index.d.ts
exit 0

$ dtspm why args
args  @types/args@3.0.0  [dev]
  Version     your package manager's choice
  Brought by  runner
  Import      "args" resolves to node_modules/@types/args/index.d.ts
exit 0

$ dtspm why plain
plain  [dev]
  Types         needs none: no source imports it or uses its globals
  Asked for by  package.json: plain ^1.0.0, at 1.0.0
  Import        "plain" finds no declarations
exit 0

$ dtspm outdated
Name    Current  Wanted  Latest  Held back because
server  1.0.0    1.0.5   2.0.0   the project uses server 1.0.2

Needed by other packages:
args    3.0.0    3.0.0   3.0.1   your package manager chooses it (brought by runner)
core    1.0.0    1.0.0   2.0.0   server 1.0.0 needs ^1

\`dtspm update\` would change 1 typing.
exit 1
`,
  );
  assert.deepEqual((await sandbox.okJson("list", "--production")).typings, []);
  const { packages } = await sandbox.okJson("bundle", "--out", "-");
  assert.deepEqual(packages, ["@types/server@1.0.0", "shipped@3.0.0"]);
  assert.deepEqual(sandbox.snapshot(), before);
});

test("beside typings/", async () => {
  const sandbox = app({ "dtspm.json": { wiring: "paths" }, "test/a.ts": 'import "plain";\n' });
  await sandbox.ok("install");
  assert.equal(
    await transcript(sandbox, ["list", "why plain", "why core", "outdated"]),
    `$ dtspm list
  plain   1.0.0 matches plain 1.0.0 [dev]
  server  1.0.0 package.json asks for ^1.0.0 [dev]
  shipped ships its own types

Needed by other packages:
  args 3.0.0 brought by runner [dev]
  core 1.0.0 needed by server [dev]
exit 0

$ dtspm why plain
plain  @types/plain@1.0.0  [dev]
  Version       matches plain 1.0.0
  Asked for by  package.json: plain ^1.0.0, at 1.0.0
  Because       test/a.ts imports it
  Import        "plain" resolves to typings/plain/index.d.ts
exit 0

$ dtspm why core
core  @types/core@1.0.0  [dev]
  Version    your package manager's choice
  Needed by  server 1.0.0, as ^1
  Import     "core" resolves to node_modules/@types/core/index.d.ts
exit 0

$ dtspm outdated
Name    Current  Wanted  Latest  Held back because
server  1.0.0    1.0.0   2.0.0   package.json lists it, so your package manager moves it

Needed by other packages:
args    3.0.0    3.0.0   3.0.1   your package manager chooses it (brought by runner)
core    1.0.0    1.0.0   2.0.0   server 1.0.0 needs ^1

\`dtspm update\` would change nothing.
exit 0
`,
  );
});

test("install says once why the typings go into package.json", async () => {
  const sandbox = project(registry, { plain: "1.0.0", shipped: typed("3.0.0") }, {}, { files: ["dist"] });
  const install = async () => (await sandbox.ok("install", "--no-install")).stdout.replace(/\d+\.\d s/, "time");
  assert.equal(
    await install(),
    `+ plain 1.0.0 matches plain 1.0.0

The typings go into package.json, because "files" in package.json shows a published package. \`dtspm migrate --wiring paths\` moves them to typings/.
1 typing in package.json; 1 library ships its own (time)
Now run \`npm install\`.
`,
  );
  assert.equal(
    await install(),
    "1 typing in package.json; 1 library ships its own (up to date)\nNow run `npm install`.\n",
  );
});

test("outdated promises no typing that update would not add to package.json", async () => {
  const sandbox = project(registry, { plain: "1.0.0" }, { "dtspm.json": { wiring: "node-modules" } });
  assert.deepEqual((await sandbox.okJson("outdated")).typings, []);
  assert.deepEqual((await sandbox.okJson("update", "--no-install")).changes, []);
});

test("a lockfile without typings stops no command once package.json lists one", async () => {
  const sandbox = project(registry, { shipped: typed("3.0.0") });
  await sandbox.ok("install");
  sandbox.write({
    "package.json": { ...sandbox.json("package.json"), devDependencies: { "@types/args": "^3.0.0" } },
  });
  assert.deepEqual((await sandbox.okJson("install", "--frozen-lockfile")).changes, []);
  assert.deepEqual((await sandbox.okJson("prune")).changes, []);
});
