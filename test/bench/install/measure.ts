import fs from "node:fs";
import { join } from "node:path";
import { start, temporaryFolder } from "../../support/sandbox.ts";

const GNU_TIME = "/usr/bin/time";

export const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

/** Runs a command to its end, and gives the milliseconds that it took. */
export async function timed([program, ...args], options) {
  const began = performance.now();
  const { code, stdout, stderr } = await start(program, args, options).done;
  if (code !== 0) throw new Error(`${program} ${args.join(" ")} failed:\n${stdout}${stderr}`);
  return performance.now() - began;
}

/** Runs a command and gives its peak resident memory in MB, where GNU time is installed. */
export async function peakMemory(command, options) {
  const report = join(temporaryFolder(), "time");
  const measurable = process.platform === "linux" && fs.existsSync(GNU_TIME);
  await timed(measurable ? [GNU_TIME, "-f", "%M", "-o", report, ...command] : command, options);
  return measurable ? Number(fs.readFileSync(report, "utf8")) / 1024 : undefined;
}

export function printTable(title, heading, rows) {
  const line = (cells) => `| ${cells.join(" | ")} |`;
  const shown = (cell) => (typeof cell === "number" ? Math.round(cell) : (cell ?? "-"));
  console.log(
    [`\n${title}\n`, line(heading), line(heading.map(() => "---")), ...rows.map((row) => line(row.map(shown)))].join(
      "\n",
    ),
  );
}
