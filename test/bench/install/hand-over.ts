// What dtspm adds to the package manager's install, where that keeps the typings. Both caches are warm.
import fs from "node:fs";
import { delimiter, dirname } from "node:path";
import { Sandbox } from "../../support/sandbox.ts";
import { median, printTable, timed } from "./measure.ts";
import typings from "./typings.json" with { type: "json" };

const GOAL_MS = 500;

/** Returns whether the goal is met. */
export async function handOver({ replay, tools, runs }) {
  const [pnpm] = tools.find(({ name }) => name.startsWith("pnpm 12")).command();
  const dtspm = tools.find(({ name }) => name === "dtspm").command();
  const project = new Sandbox({}, { registry: replay });
  const settings = { storeDir: `${project.cache}-store`, cacheDir: `${project.cache}-pnpm`, minimumReleaseAge: 0 };
  const options = {
    cwd: project.dir,
    env: { ...project.env, PATH: `${dirname(pnpm)}${delimiter}${project.env.PATH}` },
  };
  const install = [pnpm, "install", "--ignore-scripts", "--no-frozen-lockfile"];
  const reset = async () => {
    for (const path of ["node_modules", "pnpm-lock.yaml"])
      fs.rmSync(project.path(path), { recursive: true, force: true });
    project.write({
      "package.json": { name: "bench", private: true },
      "dtspm.json": { wiring: "node-modules", typings },
      "tsconfig.json": { compilerOptions: { module: "nodenext" } },
      "pnpm-workspace.yaml": JSON.stringify({ ...settings, updateNotifier: false }),
      ".npmrc": `registry=${replay.url}\n`,
    });
    await timed(install, options);
  };

  replay.delayMs = 30;
  const [together, alone] = [[], []];
  for (let run = 0; run <= runs; run++) {
    replay.recording = run === 0;
    await reset();
    together.push(await timed(dtspm, options));
    if (!project.exists("node_modules/@types/express")) throw new Error("dtspm did not start pnpm.");
    const written = project.read("package.json");
    await reset();
    project.write({ "package.json": written });
    alone.push(await timed(install, options));
  }
  const [both, manager] = [together, alone].map((times) => median(times.slice(1)));
  const heading = ["dtspm and pnpm 12", "pnpm 12 alone", `added (goal ${GOAL_MS})`];
  printTable(`Typings in package.json, in ms`, heading, [[both, manager, both - manager]]);
  return both - manager <= GOAL_MS;
}
