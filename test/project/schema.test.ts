import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { checkManifest } from "../../src/project/manifest-check.ts";
import { checkout, Sandbox, start } from "../support/sandbox.ts";

const check = (value) => checkManifest(value, { file: "dtspm.json", lineOf: () => 1 });

test("schema.json is what scripts/schema.js prints", async () => {
  const { stdout } = await start(process.execPath, ["--import", "tsx", "scripts/schema.js"], { cwd: checkout }).done;
  assert.deepEqual(JSON.parse(fs.readFileSync(`${checkout}/schema.json`, "utf8")), JSON.parse(stdout));
});

test("a package named like a member of every object is kept, and checked", () => {
  const typings = { constructor: "1", prototype: "2" };
  assert.deepEqual(check({ typings, ignore: null }), { typings });
  assert.throws(() => check({ typings: { constructor: 1 } }), { message: '"typings.constructor" must be text.' });
  assert.throws(() => check({ typings: ["a"] }), { message: '"typings" must be an object.' });
  assert.throws(() => check({ typings: { "https://a.test/b": "1" } }), { message: /can't be the name/ });
});

test("a setting in a code page is refused, where a comment in one does no harm", async () => {
  const inCodePage = (text) => new Sandbox({ "dtspm.json": Buffer.from(text, "latin1") });
  await inCodePage('// café\n{ "path": "typed" }').ok("list");
  assert.match((await inCodePage('{ "path": "typés" }').fails("E_ENCODING", "list")).stderr, /dtspm\.json:1: /);
});
