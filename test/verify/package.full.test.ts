import assert from "node:assert/strict";
import { test } from "node:test";
import { Sandbox } from "../support/sandbox.ts";
import { library, project, SHOP, TOOLS, verified } from "./helpers.ts";

const listed = ({ findings }) =>
  findings
    .map(({ code, specifier, member, modes }) => [code, specifier, member, modes.join("+")].filter(Boolean).join(" "))
    .sort();

test("an installed package is compared both ways, by reading and by running alike", async () => {
  const sandbox = project({
    ...SHOP,
    "node_modules/shop/tax.js": "exports.rate = () => 1; exports.vat = 2; exports._own = 3;",
  });
  for (const run of [false, true]) {
    const result = await verified(sandbox, { target: "shop", run });
    assert.deepEqual(listed(result), [
      "missing-export shop Colour import+require",
      "missing-export shop Receipt import+require",
      "missing-export shop refund import+require",
      "missing-member shop Cart#clear import+require",
      "missing-member shop Cart.from import+require",
      "missing-member shop prices.gross import+require",
      "missing-subpath shop/gifts require",
      "undeclared shop/tax vat import+require",
      "wrong-kind shop/tax rate import+require",
    ]);
    assert.ok(result.coverage > 80 && result.coverage < 100);
  }
});

test("a library's own folder is compared for each entry point before it is published", async () => {
  const sandbox = new Sandbox({
    "package.json": {
      name: "@acme/dual",
      version: "1.0.0",
      exports: {
        ".": { import: "./index.mjs", require: "./index.cjs" },
        "./bare": "./bare.cjs",
        "./package.json": "./package.json",
      },
    },
    "index.mjs": "export class Parser { read() {} peek() {} } export function parse() {}",
    "index.d.mts": "export class Parser { read(): void; private state; }\nexport function parse(): void;",
    "index.cjs": "exports.Parser = class { read() {} };",
    "index.d.cts": "export function Parser(): void;\nexport function parse(): void;",
    "bare.cjs": "exports.a = 1;",
  });
  const { code, stdout } = await sandbox.run("verify", ".", "--json");
  const result = JSON.parse(stdout);
  assert.deepEqual(listed(result), [
    "missing-export @acme/dual parse require",
    "undeclared @acme/dual Parser#peek import",
    "undeclared @acme/dual/bare import+require",
    "wrong-kind @acme/dual Parser require",
  ]);
  assert.deepEqual(result.entries[0], {
    specifier: "@acme/dual",
    mode: "import",
    matched: 3,
    absent: 0,
    undeclared: 1,
    unjudged: 0,
  });
  assert.equal(result.findings.find(({ code }) => code === "missing-export").file, "index.d.cts");
  assert.equal(code, 1);
});

test("generated declarations, an override and a DefinitelyTyped folder are compared with the installed library", async () => {
  const sandbox = project(
    {
      ...TOOLS,
      ...library("@acme/pad", { code: "module.exports = function pad() {}; module.exports.left = () => {};" }),
      "dt/types/acme__pad/package.json": { name: "@types/acme__pad", version: "1.0.9999" },
      "dt/types/acme__pad/index.d.ts":
        "declare function pad(): void; declare namespace pad { function right(): void; } export = pad;",
      "dt/types/acme__pad/acme__pad-tests.ts": "",
    },
    undefined,
    { dependencies: { "@acme/pad": "1.0.0", tools: "1.0.0" } },
  );
  await sandbox.fails("E_VERIFY_NO_TYPES", "verify", "@acme/pad");
  await sandbox.fails("E_VERIFY_NOT_FOUND", "verify", "tolos");
  assert.deepEqual(listed(await verified(sandbox, { target: "dt/types/acme__pad" })), [
    "missing-export @acme/pad right import+require",
    "undeclared @acme/pad left import+require",
  ]);

  await sandbox.ok("generate", "@acme/pad");
  for (const target of ["@acme/pad", "types/@acme/pad"]) {
    const { findings, coverage } = await verified(sandbox, { target });
    assert.deepEqual([findings, coverage], [[], 100]);
  }

  await sandbox.ok("override", "tools");
  sandbox.write({ "types/tools/index.d.ts": "export function cut(): string; export function saw(): string;" });
  assert.deepEqual(listed(await verified(sandbox, { target: "tools" })), [
    "missing-export tools saw import+require",
    "undeclared tools glue import+require",
    "unseen-export tools import",
  ]);
});

test("one cause is one finding, and the advice keeps what works", async () => {
  const members = ["text", "line", "fill"];
  const sandbox = project({
    ...library("doc", {
      code: `module.exports = class Doc { ${members.map((key) => `${key}() {}`).join(" ")} };`,
      types: `interface Doc { new (): Doc; ${members.map((key) => `${key}(): void;`).join(" ")} }
        declare const doc: Doc; export = doc;`,
    }),
    ...library("other", {
      code: "exports.z = 1;",
      types: [..."abcdefz"].map((key) => `export const ${key}: 1;`).join("\n"),
    }),
    ...library("stamp", {
      exports: { types: "./index.d.ts", import: "./index.mjs", require: "./index.js" },
      code: "exports.press = exports.ink = exports.dry = () => {};",
      files: { "index.mjs": "export default { press() {}, ink() {} };" },
      types: "export function press(): void; export function ink(): void; export function dry(): void;",
    }),
  });
  const advice = async (target) =>
    (await verified(sandbox, { target })).findings.map((it) => `${it.message} ${it.hint}`);
  assert.deepEqual(await advice("doc"), [
    `"doc" is declared to have text, line and fill, which in doc 1.0.0 only its instances have. Declare the value as a class, and these as the members of its instances.`,
  ]);
  assert.match(
    (await advice("other")).join("\n"),
    /^"other" is declared to have a, b, c and 3 more, which .* it lacks\. .*$/,
  );
  assert.deepEqual(await advice("stamp"), [
    `"stamp" is declared to have press and ink, which in stamp 1.0.0 only its default export has. Keep them for the default export, in declarations of their own for import.`,
    `stamp.dry is declared, but doesn't exist in stamp 1.0.0. Code may rely on it for "stamp" under require, so keep it there, and declare this value separately.`,
  ]);
});

test("each entry point is judged alone, and private members are passed over", async () => {
  const sandbox = project(
    library("plug", {
      exports: { ".": "./index.js", "./extra": "./extra.js" },
      code: `exports.Plug = class { open() {}\n/** @private */\nslide() {} };
        /** @api private */\nexports.Plug.prototype.turn = function () {};
        /** @internal */\nexports.cache = {};`,
      types: "export class Plug { open(): void }",
      files: {
        "extra.js": `require("./index.js").Plug.prototype.lock = () => {}; exports.loaded = true;`,
        "extra.d.ts": `export const loaded: true; declare module "./index" { interface Plug { lock(): void } }`,
      },
    }),
  );
  for (const run of [false, true]) assert.deepEqual(listed(await verified(sandbox, { target: "plug", run })), []);
});

test("verify . takes what generate . wrote, and its coverage says what wasn't compared", async () => {
  const sandbox = new Sandbox({
    "package.json": { name: "ladle", version: "1.0.0" },
    "index.js": "exports.pour = function () {}; exports.sizes = { small: 1, large: 2 };",
  });
  await sandbox.ok("generate", ".");
  for (const target of [".", "ladle"]) {
    const { findings, coverage } = await verified(sandbox, { target });
    assert.deepEqual([findings, coverage], [[], 100]);
  }
  sandbox.write({
    "package.json": { name: "ladle", version: "1.0.0", types: "own.d.ts" },
    "own.d.ts": "export function pour(): void; export const sizes: any;",
  });
  const { stdout } = await sandbox.run("verify", ".");
  assert.match(stdout, /ladle \(6\): the members of a value whose type allows any/);
  assert.match(stdout, /Coverage: 100% .*\nNames and kinds were compared\. Parameters, types/);
});
