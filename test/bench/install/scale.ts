import { randomBytes } from "node:crypto";
import fs from "node:fs";
import { nodeModules, projectAsking } from "../../support/projects.ts";
import { publishClosure } from "../../support/real-typings.ts";
import { Registry } from "../../support/registry.ts";
import { launcher, Sandbox } from "../../support/sandbox.ts";
import { median, peakMemory, printTable, timed } from "./measure.ts";

const range = (count) => Array.from({ length: count }, (_, at) => at);
const filesOf = (count, seed) =>
  Object.fromEntries(
    range(count).map((at) => [
      at ? `d${at % 40}/f${at}.d.ts` : "index.d.ts",
      range(25)
        .map((line) => `export declare function f${seed}_${at}_${line}(value: string): number;\n`)
        .join(""),
    ]),
  );

/** Half of the packages are asked for, and each needs two later ones. */
async function manyPackages(count) {
  const registry = await Registry.start();
  for (const at of range(count)) {
    const needed = [at + count / 2, at * 2 + 1]
      .filter((other) => other < count)
      .map((other) => [`@types/made-up-${other}`, "^1"]);
    registry.publish(`@types/made-up-${at}@1.0.0`, {
      files: filesOf(10, at),
      dependencies: Object.fromEntries(needed),
    });
  }
  return projectAsking(registry, Object.fromEntries(range(count / 2).map((at) => [`made-up-${at}`, "1"])));
}

async function manyFiles(count) {
  return projectAsking((await Registry.start()).publish("@types/large@1.0.0", { files: filesOf(count, 0) }), {
    large: "1",
  });
}

/** A typing beside one file that dtspm doesn't keep. Random bytes make the download as large as the file. */
const discarding = (fill) => async (megabytes) => {
  const files = { "large.bin": fill(megabytes * 1024 * 1024), ...filesOf(1, 0) };
  return projectAsking((await Registry.start()).publish("@types/large@1.0.0", { files }), { large: "1" });
};

/** Every member has a config of its own and real typings; every second one is on an older line of one of them. */
async function manyMembers(count) {
  const names = ["express", "lodash", "react", "react-dom", "yargs", "mocha"];
  const registry = publishClosure(await Registry.start(), [
    ...names.map((name) => `@types/${name}`),
    "types-send-0",
  ]).publish("@types/yargs@16.0.0");
  const versions = {
    express: "4.21.2",
    lodash: "4.17.21",
    react: "18.3.1",
    "react-dom": "18.3.1",
    yargs: "17.7.2",
    mocha: "10.8.2",
  };
  const members = range(count).map((at) => ({
    [`packages/m${at}/package.json`]: {
      name: `m${at}`,
      dependencies: { ...versions, ...(at % 2 && { yargs: "16.0.0" }), ...(at > 0 && { [`m${at >> 1}`]: "*" }) },
    },
    [`packages/m${at}/tsconfig.json`]: { extends: "../../tsconfig.base.json" },
    ...(at % 2 && nodeModules({ yargs: "16.0.0" }, `packages/m${at}/node_modules`)),
  }));
  const root = {
    "package.json": { workspaces: ["packages/*"], engines: { node: ">=20" } },
    "tsconfig.base.json": { compilerOptions: { module: "nodenext" } },
  };
  return new Sandbox(Object.assign(root, nodeModules(versions), ...members), { registry });
}

/** dtspm alone, at one size and at ten times that, against a registry without delay. */
export async function scale({ runs }) {
  const rows = [];
  for (const [unit, make, size] of [
    ["packages", manyPackages, 50],
    ["files in one package", manyFiles, 2000],
    ["workspace members", manyMembers, 10],
    ["MB of zeros to discard", discarding(Buffer.alloc), 60],
    ["MB of noise to discard", discarding(randomBytes), 20],
  ]) {
    for (const count of [size, size * 10]) {
      const project = await make(count);
      const configs = Object.fromEntries(
        Object.entries(project.snapshot()).filter(([path]) => path.endsWith("tsconfig.json")),
      );
      const install = (measure, ...removed) => {
        if (removed.includes("cache")) fs.rmSync(project.cache, { recursive: true, force: true });
        if (removed.length > 0) project.write(configs).remove(...removed);
        return measure([process.execPath, launcher, "install"], { cwd: project.dir, env: project.env });
      };
      const scenarios = [["cache", "typings", "dtspm-lock.json"], ["typings", "dtspm-lock.json"], ["typings"], []];
      const memory = await install(peakMemory, ...scenarios[0]);
      const times = scenarios.map(() => []);
      for (const _ of range(runs))
        for (const [at, removed] of scenarios.entries()) times[at].push(await install(timed, ...removed));
      rows.push([`${count} ${unit}`, ...times.map(median), memory]);
    }
  }
  printTable(
    `dtspm at scale: median of ${runs} runs, in ms`,
    ["", "cold", "warm cache, no lockfile", "warm cache", "nothing changed", "peak MB, cold"],
    rows,
  );
}
