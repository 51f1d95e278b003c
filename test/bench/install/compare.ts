import fs from "node:fs";
import { Sandbox } from "../../support/sandbox.ts";
import { median, peakMemory, printTable, timed } from "./measure.ts";

const COLD = ["lockfile", "output", "cache"];

/**
 * Each starts from what the one before left in its project. A goal is how many times as fast as a rival dtspm has to be.
 */
const SCENARIOS = [
  { name: "cold", remove: COLD, goals: { "pnpm 10": 2, floor: 1 / 1.5 } },
  { name: "lockfile, empty cache", remove: ["output", "cache"], goals: { "pnpm 10": 2.5 } },
  { name: "offline", remove: ["output"], offline: true, goals: { "pnpm 10": 3.5 } },
  { name: "nothing changed", remove: [], goals: { "pnpm 10": 8 } },
  { name: "cold, 100 ms", remove: COLD, delayMs: 100, goals: { "pnpm 12": 1 } },
];

/** dtspm beside the other package managers, on the same real typings. Returns whether every goal is met. */
export async function compare({ replay, tools: all, runs, plain, only }) {
  const tools = all
    .filter(({ name }) => (!only || new RegExp(only).test(name)) && !(plain && name === "floor"))
    .map((tool) => ({
      ...tool,
      main: new Sandbox(tool.files, { registry: replay }),
      results: SCENARIOS.map(() => ({ times: [], phases: [] })),
    }));

  const round = async (measure) => {
    for (const { main: project, command, results, offline = ["--offline"], ...tool } of tools) {
      for (const [at, scenario] of SCENARIOS.entries()) {
        if (tool.isOnlyCold && scenario.remove !== COLD) continue;
        if (scenario.remove.includes("lockfile")) project.write(tool.files);
        for (const part of scenario.remove)
          fs.rmSync(part === "cache" ? project.cache : project.path(tool[part]), { recursive: true, force: true });
        Object.assign(replay, { requests: 0, bytes: 0, firstAsked: undefined, delayMs: scenario.delayMs ?? 30 });
        const began = performance.now();
        const value = await measure([...command(project.cache, replay.url), ...(scenario.offline ? offline : [])], {
          cwd: project.dir,
          env: { ...project.env, ...tool.env },
        });
        Object.assign(results[at], { requests: replay.requests, bytes: replay.bytes });
        if (measure === timed) results[at].times.push(value);
        else results[at].memory = value;
        const { firstAsked, lastAnswered } = replay;
        if (measure === timed)
          results[at].phases.push([firstAsked - began, lastAnswered - firstAsked, began + value - lastAnswered]);
      }
    }
  };
  // The first round records what is missing and warms the file system. Tools take turns, so that noise hits all alike.
  await round(peakMemory);
  replay.recording = false;
  await round(peakMemory);
  for (let run = 0; run < runs; run++) await round(timed);

  const heading = ["", ...SCENARIOS.map(({ name }) => name)];
  const rows = (cell) => tools.map(({ name, results }) => [name, ...results.map(cell)]);
  const times = (prefix) =>
    tools.find(({ name }) => name.startsWith(prefix))?.results.map((result) => median(result.times));
  const ratios = SCENARIOS.map(({ goals }, at) =>
    Object.entries(goals).flatMap(([rival, goal]) => {
      const ratio = times(rival)?.[at] / times("dtspm")?.[at];
      return ratio ? [{ rival, goal, ratio }] : [];
    }),
  );
  // Rounded down, so that a near miss doesn't read as the goal.
  const verdict = ratios.map((all) =>
    all
      .map(
        ({ rival, goal, ratio }) => `${(Math.floor(ratio * 100) / 100).toFixed(2)}x ${rival} (goal ${goal.toFixed(2)})`,
      )
      .join(", "),
  );
  const empty = [];
  for (let run = 0; run < runs; run++)
    empty.push(await timed([process.execPath, "-e", ""], { env: tools[0].main.env }));
  printTable(`Median of ${runs} runs, in ms. Node alone starts in ${Math.round(median(empty))} ms.`, heading, [
    ...rows((result) => median(result.times)),
    ["Speed of dtspm", ...verdict],
  ]);
  printTable(
    "Phases of a cold install as the registry sees them, in ms",
    ["", "to the first request", "to the last answer", "to the end"],
    tools.map(({ name, results: [{ phases }] }) => [
      name,
      ...[0, 1, 2].map((at) => median(phases.map((one) => one[at]))),
    ]),
  );
  printTable(
    "Requests / kB received",
    heading,
    rows(({ requests, bytes }) => (requests === undefined ? undefined : `${requests} / ${Math.round(bytes / 1000)}`)),
  );
  printTable(
    "Peak memory, in MB",
    heading,
    rows(({ memory }) => memory),
  );
  return ratios.flat().every(({ ratio, goal }) => ratio >= goal);
}
