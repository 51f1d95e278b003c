// npm run bench -- [compare] [hand-over] [scale] [--runs 9] [--plain-mirror] [--only <pattern of tools>]
import { cpus } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { startReplay } from "../../support/replay.ts";
import { checkout } from "../../support/sandbox.ts";
import { compare } from "./compare.ts";
import { handOver } from "./hand-over.ts";
import { scale } from "./scale.ts";
import { prepareTools } from "./tools.ts";

const options = {
  runs: { type: "string", default: "9" },
  "plain-mirror": { type: "boolean" },
  only: { type: "string" },
};
const { values, positionals } = parseArgs({ options, allowPositionals: true });
const wanted = (part) => positionals.length === 0 || positionals.includes(part);
const runs = Number(values.runs);

console.log(`${cpus().length} cores (${cpus()[0].model}), ${process.platform}, Node ${process.versions.node}`);
if (wanted("compare") || wanted("hand-over")) {
  const plain = values["plain-mirror"];
  const replay = await startReplay(join(checkout, ".bench/install/recording"), { plain, recording: true });
  const bench = { replay, tools: prepareTools(join(checkout, ".bench/install/tools")), runs, plain, only: values.only };
  if (wanted("compare") && !(await compare(bench))) process.exitCode = 1;
  if (wanted("hand-over") && !(await handOver(bench))) process.exitCode = 1;
}
if (wanted("scale")) await scale({ runs: Math.min(runs, 5) });
