// `npm run bench:verify`. Name parts (studied, held-out, speed) to run only those. --details lists each program that
// was missed, --no-attw leaves the other tool out, and --once times each command once.
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { checkout, launcher } from "../../support/sandbox.ts";
import { foundByAttw } from "./attw.ts";
import { HELD_OUT, STUDIED } from "./libraries.ts";
import { benchmarkProject } from "./projects.ts";
import { namesSetLater } from "./set-later.ts";
import { measureSpeed } from "./speed.ts";

const base = join(checkout, ".bench/verify");
const args = process.argv.slice(2);
const isWanted = (part) => args.includes(part) || args.every((word) => word.startsWith("--"));
const KINDS = ["export", "member", "instance member", "subpath", "named import", "default import"];
const TOOLS = { reading: [], "--run": ["--run"] };

function flaggedBy(folder, flags) {
  const options = { cwd: folder, encoding: "utf8", maxBuffer: 2 ** 28, stdio: ["ignore", "pipe", "inherit"] };
  const { findings } = JSON.parse(
    spawnSync(process.execPath, [launcher, "verify", "--json", ...flags], options).stdout,
  );
  return new Set(findings.map(({ file }) => file));
}

/** Why a program that fails is no fault of the types: in a real program, the member may well have a value. */
function excuseOf(folder, { error, exists, library, expression }) {
  if (!error || !expression) return undefined;
  if (exists) return "null, undefined or throws";
  const key = expression.split(".").at(-1);
  return namesSetLater(join(folder, "node_modules", library)).has(key) ? "may be set after a call" : undefined;
}

function measure(part, libraries) {
  const programs = ["matching", "ahead"].flatMap((types) => {
    const folder = join(base, `${part}-${types}`);
    const own = benchmarkProject(folder, libraries, types);
    const flagged = Object.entries(TOOLS).map(([tool, flags]) => [tool, flaggedBy(folder, flags)]);
    const failing = own.filter(({ error }) => error);
    if (!args.includes("--no-attw"))
      flagged.push(["attw", new Set(foundByAttw(base, folder, failing).map(({ file }) => file))]);
    return own.map((program) => ({
      ...program,
      types,
      excuse: excuseOf(folder, program),
      tools: flagged.filter(([, files]) => files.has(program.file)).map(([tool]) => tool),
    }));
  });
  const tools = [...Object.keys(TOOLS), ...(args.includes("--no-attw") ? [] : ["attw"])];
  const row = (label, group) => {
    const failing = group.filter(({ error }) => error);
    const shares = tools.map((tool) => {
      const found = failing.filter((program) => program.tools.includes(tool)).length;
      return failing.length > 0 ? `${found} (${((100 * found) / failing.length).toFixed(1)}%)` : "";
    });
    console.log(`| ${[label, group.length, failing.length, ...shares].join(" | ")} |`);
  };
  console.log(
    `\n${libraries.length} libraries, ${part}\n\n| Programs | All | Failing | ${tools.join(" | ")} |\n|${"---|".repeat(tools.length + 3)}`,
  );
  const counted = programs.filter(({ excuse }) => !excuse);
  const rows = [
    ...KINDS.map((kind) => [kind, counted.filter((program) => program.kind === kind)]),
    ...["matching", "ahead"].map((types) => [`types ${types}`, counted.filter((program) => program.types === types)]),
    ["all", counted],
    ["all but named imports", counted.filter(({ kind }) => kind !== "named import")],
    ...["null, undefined or throws", "may be set after a call"].map((excuse) => [
      `counted apart: ${excuse}`,
      programs.filter((program) => program.excuse === excuse),
    ]),
  ];
  for (const [label, group] of rows) row(label, group);

  const describe = ({ types, text, tools, error }) => `  ${types}: ${text} [${tools.join()}] ${error ?? ""}`;
  const wrong = programs.filter(({ error, tools }) => !error && tools.length > 0);
  console.log([`\nFalse findings: ${wrong.length}`, ...wrong.map(describe)].join("\n"));
  if (wrong.length > 0) process.exitCode = 1;
  const missed = programs.filter(
    ({ error, excuse, tools }) => error && !excuse && !Object.keys(TOOLS).every((tool) => tools.includes(tool)),
  );
  if (args.includes("--details")) console.log(["Missed:", ...missed.map(describe)].join("\n"));
}

if (isWanted("studied")) measure("studied", STUDIED);
if (isWanted("held-out")) measure("held-out", HELD_OUT);
if (isWanted("speed")) await measureSpeed(join(base, "speed"));
