// `npm run bench:versions`. Name a part (studied, held-out) to run only that. --details lists every release, and
// DTSPM=<path to dtspm.cjs> measures another build.
import fs from "node:fs";
import { join } from "node:path";
import semver from "semver";
import { hasDeclarations, unpackDeclarations } from "../../../src/declarations/unpack.ts";
import { startReplay } from "../../support/replay.ts";
import { checkout, launcher, Sandbox, start } from "../../support/sandbox.ts";
import { install } from "../install-packages.ts";
import { HELD_OUT, STUDIED } from "./releases.ts";
import { declaredValues, realValues } from "./truth.ts";

const base = join(checkout, ".bench/versions");
const args = process.argv.slice(2);
const registry = await startReplay(join(base, "recorded"), { asOf: "2026-12-01", recording: true });
const LINES_EACH_WAY = 2;
const aliasOf = ({ name, version }) => `${name}-${version}`;
const lineOf = (version) => `${semver.major(version)}.${semver.minor(version)}`;
const get = (path) => fetch(registry.url + path);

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

/** The newest patch of the nearest lines below and above the library's, and of the chosen one, each with its mistakes. */
async function candidatesFor({ name, version }, folder, chosen) {
  const document = await (await get(`@types/${name}`)).json();
  const all = semver.sort(Object.keys(document.versions).filter((one) => semver.valid(one) && !semver.prerelease(one)));
  const lines = [...new Map(all.map((one) => [lineOf(one), one])).values()];
  if (lines.some((one) => lineOf(one) === lineOf(version))) throw new Error(`${name} ${version} has a matching line.`);
  const near = new Set([
    ...lines.filter((one) => semver.lt(one, version)).slice(-LINES_EACH_WAY),
    ...lines.filter((one) => semver.gt(one, version)).slice(0, LINES_EACH_WAY),
    chosen,
  ]);
  const declared = new Map();
  for (const one of semver.sort([...near])) {
    const archive = await (await get(`@types/${name}/-/${name}-${one}.tgz`)).arrayBuffer();
    const unpacked = await unpackDeclarations(Buffer.from(archive), one);
    if (hasDeclarations(unpacked)) declared.set(one, declaredValues(unpacked));
  }
  const real = realValues(folder, new Set([...declared.values()].flatMap((values) => [...values])));
  return [...declared].map(([one, values]) => ({
    version: one,
    mistakes: [
      ...[...values].filter((path) => !real.has(path)).map((path) => `+${path}`),
      ...[...real].filter((path) => !values.has(path)).map((path) => `-${path}`),
    ],
  }));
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
    const candidates = await candidatesFor(release, folder, chosen.version);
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
