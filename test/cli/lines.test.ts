import assert from "node:assert/strict";
import { test } from "node:test";
import { render, style } from "../../src/cli/style.ts";
import { Sandbox } from "../support/sandbox.ts";

test("no text can break a line or start a CI command", () => {
  const cases = [
    ["a\nb\r\u2028c", "a\\nb\\u000d\\u2028c"],
    [`  ${style.dim("::notice::x")}`, "  \\u003a:notice::x"],
    ["see ##[error]x and ##vso[task.complete]", "see \\u0023#[error]x and \\u0023#vso[task.complete]"],
    ["std::vector\t#1", "std::vector\t#1"],
  ];
  for (const [text, printed] of cases) assert.equal(render(text, false), printed);
});

test("a path with a line break stays on one line, in a report, an annotation and an error", {
  skip: process.platform === "win32",
}, async () => {
  const project = new Sandbox(
    {
      "package.json": { dependencies: { lib: "1.0.0" } },
      "tsconfig.json": {},
      "node_modules/lib/package.json": { name: "lib", version: "1.0.0" },
      "node_modules/lib/index.js": "exports.one = 1;",
      "node_modules/lib/index.d.ts": "export const two: number;",
      "a\n::notice::b.ts": 'import * as lib from "lib"; console.log(lib.two);',
    },
    { env: { GITHUB_ACTIONS: "true" } },
  );
  const { stdout } = await project.run("verify");
  assert.deepEqual(stdout.match(/^\s*::\w+ ?[^,\n]*/gm), ["::error file=a%0A%3A%3Anotice%3A%3Ab.ts"]);
  assert.ok(stdout.includes("missing-export lib a\\n::notice::b.ts:1\n"), stdout);
  const { stderr } = await project.fails("E_USAGE", "list", "--cwd", "x\ny");
  assert.equal(stderr, `error E_USAGE --cwd names "x\\ny", which is not a folder.\n  Give the project's folder.\n`);
});
