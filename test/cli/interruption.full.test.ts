// Ctrl-C ends a command at once, also in the middle of a compile, and leaves the project as it was.
import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { launcher, Sandbox, start } from "../support/sandbox.ts";

const linux = { skip: process.platform !== "linux" };
const numbered = (count, line) => Array.from({ length: count }, (_, at) => line(at)).join("\n");
const project = new Sandbox({
  "package.json": { dependencies: { wide: "1.0.0" } },
  "tsconfig.json": { compilerOptions: { strict: true, module: "nodenext" } },
  "node_modules/wide/package.json": { name: "wide", version: "1.0.0" },
  "node_modules/wide/index.js": numbered(20_000, (at) => `exports.f${at} = function (a) { return a + ${at}; };`),
  "node_modules/wide/index.d.ts": numbered(20_000, (at) => `export function f${at}(a: number): number;`),
  "uses.test-d.ts": `import * as wide from "wide";\n${numbered(20_000, (at) => `wide.f${at}(1); // $ExpectType number`)}`,
});

const childrenOf = (pid) => fs.readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").split(" ").filter(Boolean);

/** A terminal signals the whole process group. A shell reports 130 for both endings that this accepts. */
async function interrupt(sandbox, args, isReady) {
  const before = sandbox.snapshot();
  const { child, done } = start(process.execPath, [launcher, ...args], {
    cwd: sandbox.dir,
    env: sandbox.env,
    detached: true,
  });
  while (!isReady(child.pid)) await sleep(5);
  process.kill(-child.pid, "SIGINT");
  const { code, signal, stdout, stderr } = await done;
  assert.ok(code === 130 || signal === "SIGINT", `${code} ${stderr}`);
  assert.doesNotMatch(stderr, /error (?!E_ABORTED)/);
  assert.deepEqual([stdout, sandbox.snapshot()], ["", before]);
}

for (const args of [
  ["verify"],
  ["generate", "wide"],
  ["check"],
  ["check", "--fix"],
  ["test"],
  ["bundle", "wide", "--out", "all.d.ts"],
]) {
  test(`${args.join(" ")} ends while its compiler works`, linux, () =>
    interrupt(project, args, (pid) => childrenOf(pid).length > 0),
  );
}

test("test --run stops the test's own process", linux, async () => {
  const sandbox = new Sandbox({ "package.json": {} });
  const pidFile = `${sandbox.home}/pid`;
  sandbox.write({
    "slow.test.ts": `declare const require: any, process: any;
// @dts-jest:pass
(require("fs").writeFileSync(${JSON.stringify(pidFile)}, String(process.pid)), eval("for (;;);")); //=> 1
`,
  });
  await interrupt(sandbox, ["test", "--run"], () => fs.statSync(pidFile, { throwIfNoEntry: false })?.size > 0);
  assert.throws(() => process.kill(Number(fs.readFileSync(pidFile, "utf8")), 0), { code: "ESRCH" });
});
