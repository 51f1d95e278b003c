import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { Registry } from "../support/registry.ts";
import { checkout } from "../support/sandbox.ts";
import { IS, projectWith, TSCONFIG } from "./support.ts";

const HALF = "/** @param {number} n */ exports.half = (n, other) => n / 2;";
const USE = { "src/is.d.ts": IS, "src/use.ts": 'import { half } from "half"; is<number>()(half(1));' };

test("it writes types/, wires it, says how much is any, and never overwrites unasked", async () => {
  const sandbox = projectWith({ half: HALF }, USE);
  const before = sandbox.snapshot();
  assert.match((await sandbox.ok("generate", "half", "--dry-run")).stdout, /Would write 2 files\./);
  assert.deepEqual(sandbox.snapshot(), before);

  assert.equal(
    (await sandbox.ok("generate", "half")).stdout,
    "+ half  types/half/index.d.ts  1 of 3 types is any (33%)\n\nWrote 2 files, wired into tsconfig.json.\n",
  );
  assert.deepEqual(await sandbox.tsc(), []);

  const generated = sandbox.read("types/half/index.d.ts");
  sandbox.write({ "types/half/index.d.ts": "export const mine: 1;" });
  assert.match(
    (await sandbox.fails("E_USAGE", "generate", "half")).stderr,
    /types\/half\/index\.d\.ts exists already[\s\S]*--overwrite/,
  );
  await sandbox.ok("generate", "half", "--overwrite");
  assert.equal(sandbox.read("types/half/index.d.ts"), generated);
});

test("one file in the way keeps all of a library's files from being written", async () => {
  const library = { "package.json": { exports: { ".": "./index.js", "./more": "./index.js" } }, "index.js": HALF };
  await projectWith({ half: library }, { "types/half/more.d.ts": "// mine" }).fails("E_USAGE", "generate", "half");
});

test("a subpath of a package without exports is added to its folder", async () => {
  const sandbox = projectWith(
    { half: { "index.js": HALF, "lib/third.js": "module.exports = (n) => n / 3;" } },
    { ...USE, "src/third.cts": 'import third = require("half/lib/third"); is<number>()(third(1));' },
  );
  await sandbox.ok("generate", "half");
  const { generated } = await sandbox.okJson("generate", "half/lib/third");
  assert.deepEqual(generated[0].files, ["types/half/lib/third.d.ts", "types/half/package.json"]);
  assert.deepEqual(await sandbox.tsc(), []);
});

for (const exports of [undefined, { ".": "./index.js", "./lid": "./lid.js", "./cord": "./cord.js" }]) {
  test(`subpaths add to installed types, ${exports ? "with" : "without"} exports`, async () => {
    const sandbox = projectWith(
      { kettle: { "package.json": { exports }, "index.js": HALF, "lid.js": HALF, "cord.js": HALF } },
      {
        "node_modules/@types/kettle/package.json": { name: "@types/kettle", version: "1.0.0" },
        "node_modules/@types/kettle/index.d.ts": 'export function half(n: 2): "written";',
        "package.json": { dependencies: { kettle: "1" }, devDependencies: { "@types/kettle": "1" } },
        "src/is.d.ts": IS,
        "src/use.cts": `import main = require("kettle"); import lid = require("kettle/lid"); import cord = require("kettle/cord");
          is<"written">()(main.half(2)); is<number>()(lid.half(1)); is<number>()(cord.half(1));`,
      },
    );
    for (const subpath of ["kettle/lid", "kettle/cord"]) await sandbox.ok("generate", subpath);
    assert.ok(!sandbox.exists("types/kettle/index.d.ts"));
    assert.deepEqual(await sandbox.tsc(), []);
  });
}

test("--missing does each untyped dependency, and goes on past one that fails", async () => {
  const registry = (await Registry.start()).publish("@types/typed@1.2.0");
  const libraries = {
    half: HALF,
    typed: HALF,
    bundled: { "index.js": HALF, "index.d.ts": "export {};" },
    "only-css": { "style.css": "" },
    broken: "exports.a = (;",
  };
  const sandbox = projectWith(libraries, USE, { registry });
  const first = await sandbox.run("generate", "--missing", "--json");
  const { generated, failures, warnings } = JSON.parse(first.stdout);
  assert.equal(first.code, 1);
  assert.deepEqual(
    generated.map(({ name }) => name),
    ["half"],
  );
  assert.deepEqual(
    failures.map(({ name, code }) => [name, code]),
    [["broken", "E_GENERATE_SYNTAX"]],
  );
  assert.deepEqual(
    warnings.map(({ code }) => code),
    ["W_GENERATE_SKIPPED"],
  );
  assert.deepEqual(await sandbox.tsc(), []);

  sandbox.write({ "node_modules/broken/index.js": HALF });
  assert.deepEqual(
    (await sandbox.okJson("generate", "--missing")).generated.map(({ name }) => name),
    ["broken"],
  );
  assert.equal((await sandbox.ok("generate", "--missing")).stdout, "Nothing to generate.\n");
  await sandbox.ok("install");
  assert.deepEqual(await sandbox.tsc(), []);
});

test("--missing at a workspace's root serves each member from its own copy", async () => {
  const sandbox = projectWith(
    {},
    {
      "package.json": { name: "root", workspaces: ["packages/*"] },
      "packages/a/package.json": { name: "a", dependencies: { half: "1.2.3" } },
      "packages/a/tsconfig.json": TSCONFIG,
      "packages/a/node_modules/half/package.json": { name: "half", version: "1.2.3" },
      "packages/a/node_modules/half/index.js": HALF,
      ...Object.fromEntries(Object.entries(USE).map(([path, text]) => [`packages/a/${path}`, text])),
    },
    { registry: await Registry.start() },
  );
  const { generated } = await sandbox.okJson("generate", "--missing");
  assert.equal(generated[0].files[0], "packages/a/types/half/index.d.ts");
  assert.deepEqual(await sandbox.tsc("7.1", "-p", "packages/a", "--noEmit"), []);
});

test("Node's classes are used where the project has their types", async () => {
  const sandbox = projectWith(
    {
      pipe: 'const { Transform } = require("stream"); module.exports = class Pipe extends Transform { bytes() { return Buffer.alloc(1); } };',
    },
    {
      "src/is.d.ts": IS,
      "src/use.ts": 'import Pipe from "pipe"; process.stdin.pipe(new Pipe()); is<Buffer>()(new Pipe().bytes());',
    },
  ).linkModule("@types/node", join(checkout, "node_modules/@types/node"));
  assert.deepEqual((await sandbox.okJson("generate", "pipe")).generated[0].loosened, []);
  assert.deepEqual(await sandbox.tsc(), []);
  assert.doesNotMatch((await sandbox.ok("generate", "pipe", "-s")).stdout, /^import|<reference types/m);
});

test("Node's types count when dtspm has installed them, too", async () => {
  const files = { "index.d.ts": 'declare module "events" { class EventEmitter { installed: true } }' };
  const registry = (await Registry.start()).publish("@types/node@20.0.0", { files });
  const sandbox = projectWith(
    { bus: 'module.exports = class Bus extends require("events") {};' },
    { ".nvmrc": "20", "src/is.d.ts": IS, "src/use.ts": 'import Bus from "bus"; is<true>()(new Bus().installed);' },
    { registry },
  );
  await sandbox.ok("install");
  await sandbox.ok("generate", "bus");
  assert.deepEqual(await sandbox.tsc(), []);
});

test("what can't be wired is still written, with the reason", async () => {
  const sandbox = projectWith({ half: HALF }, { "vendor/chart.min.js": HALF });
  assert.match(
    (await sandbox.ok("generate", "vendor/chart.min.js")).stderr,
    /No dependency is called chart.*--file.*W_GENERATE_NOT_WIRED/,
  );
  assert.match(sandbox.read("types/chart/index.d.ts"), /function half/);
  sandbox.write({ "tsconfig.json": "{ oops" });
  assert.match((await sandbox.ok("generate", "half")).stderr, /tsconfig\.json.*W_GENERATE_NOT_WIRED/);
  assert.match(sandbox.read("types/half/index.d.ts"), /function half/);
});

test("bad input names its cause and changes nothing", async () => {
  const sandbox = projectWith({ half: HALF }, { "bad.js": "\n\nfunction (", "a.ts": "", "a.json": "{}" });
  const cases = [
    ["E_GENERATE_NOT_FOUND", ["hlaf"], /Did you mean "half"\?/],
    ["E_GENERATE_NOT_FOUND", ["half/../../x"], /leads to no JavaScript file/],
    ["E_GENERATE_NOT_FOUND", ["--expression-file", "none.js"], /no file "none\.js"/],
    ["E_GENERATE_SYNTAX", ["bad.js"], /bad\.js:3: This is not valid JavaScript/],
    ["E_GENERATE_RUN", ["-e", "nope.nope"], /ReferenceError: nope is not defined/],
    ["E_GENERATE_RUN", ["-e", "var a = 1"], /value is undefined/],
    ["E_CAPTURE_INVALID", ["--capture", "a.json"], /--browser-script/],
    ["E_USAGE", [], /nothing to generate from/],
    ["E_USAGE", ["a.ts"], /TypeScript already/],
    ["E_USAGE", ["half", "-e", "1"], /Both a package or file and --expression/],
    ["E_USAGE", ["half", "-s", "-f"], /--stdout and --file can't be combined/],
    ["E_USAGE", ["--missing", "-s"], /applies to a single library/],
    ["E_USAGE", ["half", "--timeout", "soon"], /--timeout must be a number/],
    ["E_USAGE", ["half", "--name", "../up"], /can't be a library's name/],
    ["E_USAGE", ["-t", "modul", "-n", "x"], /Did you mean "module"\?/],
    ["E_USAGE", ["-t", "module"], /needs the library's name/],
  ];
  for (const [code, args, message] of cases)
    assert.match((await sandbox.fails(code, "generate", ...args)).stderr, message);
});

test("several libraries are saved together, or not at all", async () => {
  const more = { "package.json": { exports: { ".": "./index.js", "./more": "./index.js" } }, "index.js": HALF };
  const sandbox = projectWith({ half: HALF, broken: "exports.a = (;", more }, { "types/more/more.d.ts": "// mine" });
  const before = sandbox.snapshot();
  await sandbox.fails("E_GENERATE_SYNTAX", "generate", "half", "broken");
  await sandbox.fails("E_USAGE", "generate", "half", "more");
  assert.deepEqual(sandbox.snapshot(), before);
});

test("in package.json, the folder is listed, and the step that is left is named", async () => {
  const sandbox = projectWith({ half: HALF }, { ...USE, "dtspm.json": { wiring: "node-modules" } });
  const { stdout } = await sandbox.ok("generate", "half", "--no-install");
  assert.match(stdout, /\nWrote 2 files, listed in package\.json\.\nNow run `npm install`\.\n$/);
  assert.deepEqual(JSON.parse(sandbox.read("package.json")).devDependencies, { "@types/half": "file:types/half" });
  sandbox.linkModule("@types/half", join(sandbox.dir, "types/half"));
  assert.deepEqual(await sandbox.tsc(), []);
});

test("without wiring, it says what to add", async () => {
  const sandbox = projectWith({ half: HALF }, { "dtspm.json": { wiring: "none" } });
  assert.match((await sandbox.ok("generate", "half")).stderr, /map half to types\/half under "paths"/);
});

test("in package.json, a library that it doesn't list is reached through paths", async () => {
  const files = { ...USE, "package.json": { type: "module" }, "dtspm.json": { wiring: "node-modules" } };
  const sandbox = projectWith({ half: HALF }, files);
  assert.match((await sandbox.ok("generate", "half")).stdout, /wired into tsconfig\.json\.\n$/);
  assert.deepEqual(await sandbox.tsc(), []);
});

test("a patched copy of one of Node's modules has that module's types, and what it adds", async () => {
  const code = `var fs = require("fs");
    function clone(from) { if (typeof from !== "object") return from; return Object.create(from); }
    module.exports = clone(fs);
    module.exports.retry = function () {};`;
  const use = `import fs from "patched";
    fs.retry(fs.readFileSync("a", "utf8").trim());
    // @ts-expect-error
    fs.readFlie;`;
  const sandbox = projectWith({ patched: code }, { "src/a.ts": use });
  sandbox.linkModule("@types/node", join(checkout, "node_modules/@types/node"));
  assert.deepEqual((await sandbox.okJson("generate", "patched")).warnings, []);
  assert.deepEqual(await sandbox.tsc(), []);
});
