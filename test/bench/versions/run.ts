// `npm run bench:versions`. Name a part (studied, held-out) to run only that. --details lists every release, and
// DTSPM=<path to dtspm.cjs> measures another build.
import fs from "node:fs";
import { join } from "node:path";
import { startReplay } from "../../support/replay.ts";
import { checkout, launcher, Sandbox, start } from "../../support/sandbox.ts";
import { install } from "../install-packages.ts";
import { HELD_OUT, STUDIED } from "./releases.ts";
import { candidatesFor } from "./truth.ts";

const base = join(checkout, ".bench/versions");
const args = process.argv.slice(2);
const registry = await startReplay(join(base, "recorded"), { asOf: "2026-12-01", recording: true });
const aliasOf = ({ name, version }) => `${name}-${version}`;

async function chosenFor({ name, version }, folder) {
  const files = { "package.json": { dependencies: { [name]: version } } };
  const { dir, env } = new Sandbox(files, { registry, env: { DTSPM_CACHE_DIR: join(base, "cache") } }).linkModule(
    name,
    folder,
  );
  const command = [process.env.DTSPM ?? launcher, "install", "--dry-run", "--json"];
  const { stdout, stderr } = await start(process.execPath, command, { cwd: dir, env }).done;
  const chosen = JSON.parse(stdout).typings?.find((typing) => typing.name === name);
  if (!chosen) throw new Error(`${name} ${version} got no typing.\n${stdout}${stderr}`);
  return chosen;
}

for (const [part, releases] of Object.entries({ studied: STUDIED, "held-out": HELD_OUT })) {
  if (!args.includes(part) && args.some((word) => !word.startsWith("--"))) continue;
  const aliases = releases.map((release) => [aliasOf(release), `npm:${release.name}@${release.version}`]);
  const peers = { react: "16.14.0", "react-dom": "16.14.0", redux: "4.2.1" };
  install(join(base, part), { ...peers, ...Object.fromEntries(aliases) }, ["--legacy-peer-deps"]);
  const tally = { best: 0, deciding: 0, bestOfDeciding: 0 };
  for (const release of releases) {
    const folder = fs.realpathSync(join(base, part, "node_modules", aliasOf(release)));
    const chosen = await chosenFor(release, folder);
    const candidates = await candidatesFor(registry, release, folder, chosen.version);
    const counts = candidates.map(({ mistakes }) => mistakes.length);
    const { mistakes } = candidates.find(({ version }) => version === chosen.version);
    const isBest = mistakes.length === Math.min(...counts);
    const isDeciding = new Set(counts).size > 1;
    tally.best += Number(isBest);
    tally.deciding += Number(isDeciding);
    tally.bestOfDeciding += Number(isBest && isDeciding);
    if (isBest && !args.includes("--details")) continue;
    const table = candidates.map(({ version }, at) => `${version}: ${counts[at]}`).join(", ");
    console.log(
      `${isBest ? "best" : "MISS"} ${release.name} ${release.version} got ${chosen.version}; mistakes: ${table}`,
    );
    const better = candidates[counts.indexOf(Math.min(...counts))].mistakes;
    if (!isBest) console.log(`     ${chosen.reason}; ${mistakes.filter((one) => !better.includes(one)).join(" ")}`);
  }
  console.log(
    `${part}: the best candidate for ${tally.best} of ${releases.length} releases, and for ${tally.bestOfDeciding} of the ${tally.deciding} whose candidates differ`,
  );
}
