// npm run bench -- [compare] [scale] [--runs 9] [--plain-mirror] [--only <pattern of tools>]
import { cpus } from "node:os";
import { parseArgs } from "node:util";
import { compare } from "./compare.ts";
import { scale } from "./scale.ts";

const options = {
  runs: { type: "string", default: "9" },
  "plain-mirror": { type: "boolean" },
  only: { type: "string" },
};
const { values, positionals } = parseArgs({ options, allowPositionals: true });
const wanted = (part) => positionals.length === 0 || positionals.includes(part);
const runs = Number(values.runs);

console.log(`${cpus().length} cores (${cpus()[0].model}), ${process.platform}, Node ${process.versions.node}`);
if (wanted("compare") && !(await compare({ runs, plain: values["plain-mirror"], only: values.only })))
  process.exitCode = 1;
if (wanted("scale")) await scale({ runs: Math.min(runs, 5) });
