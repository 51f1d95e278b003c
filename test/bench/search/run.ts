// Times `dtspm search` beside a Node that does nothing, by turns, so that a busy machine slows both alike.
import { spawnSync } from "node:child_process";
import { cpus } from "node:os";
import { launcher, Sandbox } from "../../support/sandbox.ts";

const ROUNDS = 21;
const sandbox = new Sandbox({ "package.json": { name: "app" }, "dtspm.json": { aliases: { fork: "lodash" } } });
const searches = ["react", "react-*", "raect router dom"].map((query) => [
  `search "${query}"`,
  [launcher, "search", query],
]);
const cases = [["Node alone", ["-e", ""]], ...searches].map(([name, args]) => ({ name, args, times: [] }));

for (let round = 0; round < ROUNDS; round++) {
  for (const { args, times } of cases) {
    const started = performance.now();
    const { status, stderr } = spawnSync(process.execPath, args, { cwd: sandbox.dir, env: sandbox.env });
    if (status !== 0) throw new Error(String(stderr));
    times.push(performance.now() - started);
  }
}

console.log(`Node ${process.versions.node}, ${cpus().length} x ${cpus()[0]?.model}, ${ROUNDS} runs each`);
for (const { name, times } of cases) {
  const sorted = times.toSorted((a, b) => a - b).map(Math.round);
  console.log(`${name.padEnd(28)} median ${sorted[ROUNDS >> 1]} ms, best ${sorted[0]} ms`);
}
