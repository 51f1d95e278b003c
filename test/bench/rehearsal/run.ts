// What `check` and `check --fix` cost beside the project's own tsc. The fixes are really made, and npm installs them.
// npm run bench:rehearsal -- [rounds] [compilers] [modules]
import fs from "node:fs";
import { cpus } from "node:os";
import { dirname, join } from "node:path";
import { installedWith } from "../../package-managers/helpers.ts";
import { config, registry, typesOf, using } from "../../rehearsal/world.ts";
import { declaring } from "../../support/projects.ts";
import { checkout, compilers, launcher, start } from "../../support/sandbox.ts";
import { median, printTable } from "../install/measure.ts";

const ROUNDS = Number(process.argv[2] ?? 3);
const VERSIONS = process.argv[3]?.split(",") ?? ["5.9", "7.1"];
const MODULES = Number(process.argv[4] ?? 1000);
const LIBRARIES = Array.from({ length: 21 }, (_, at) => `lib${at}`);

// Each library is at 1.0.0. Its typings of major 2 are for another release, and those at 1.0.0 can't be parsed.
for (const name of LIBRARIES) {
  const releases = {
    "1.0.0": "export declare const kept: ;\n",
    "1.0.1": typesOf(1),
    "2.0.0": typesOf(2).replace("number", "string"),
  };
  for (const [version, text] of Object.entries(releases))
    registry.publish(`@types/${name}@${version}`, declaring(text));
  registry.publish(`${name}@1.0.0`);
}

const moduleText = (at) => `import express from "express";
import { groupBy, mapValues, sumBy } from "lodash";
import { createElement, useMemo } from "react";
export * from "./${LIBRARIES[at % LIBRARIES.length]}";
export interface Row${at} { id: string; amount: number; tags${at}: string[] }
export const totals = (rows: Row${at}[]) => mapValues(groupBy(rows, "id"), (group) => sumBy(group, "amount"));
export const View = ({ rows }: { rows: Row${at}[] }) => createElement("p", { id: "p${at}" }, useMemo(() => totals(rows).a, [rows]));
export const router = express.Router().get("/${at}/:id", (request, response) => void response.json(request.params.id));
`;

/** A project's files. Every module reaches a typing that moves. The first `culprits` rely on their wrong types. */
function projectFiles(modules, typings, culprits, folder = "") {
  const table = (key, value) => Object.fromEntries(LIBRARIES.map((name) => [key(name), value]));
  const options = { module: "preserve", lib: ["es2022", "dom"], skipLibCheck: true, types: ["node"] };
  const files = [
    [
      "package.json",
      {
        name: folder.replaceAll("/", "") || "app",
        private: true,
        dependencies: table((name) => name, "1.0.0"),
        devDependencies: table((name) => `@types/${name}`, typings),
      },
    ],
    ["tsconfig.json", config(options, { include: ["src"] })],
    ...Array.from({ length: modules }, (_, at) => [`src/${at}.ts`, moduleText(at)]),
    ...LIBRARIES.map((name, at) => [
      `src/${name}.ts`,
      using(name, "kept") + (at < culprits ? `${name}.trim();\n` : ""),
    ]),
  ];
  return Object.fromEntries(files.map(([path, content]) => [folder + path, content]));
}

/** The compiler and the real typings lie above the project, where npm leaves them alone. */
async function install(files, version) {
  const project = await installedWith("npm", registry, files);
  const real = ["express", "lodash", "node", "react"].map((name) => [
    `@types/${name}`,
    join(checkout, "node_modules/@types", name),
  ]);
  for (const [name, target] of [["typescript", compilers[version]], ...real]) {
    const link = project.path("../node_modules", name);
    fs.mkdirSync(dirname(link), { recursive: true });
    fs.symlinkSync(target, link, "junction");
  }
  fs.cpSync(project.dir, `${project.dir}.saved`, { recursive: true, verbatimSymlinks: true });
  return project;
}

/** Each process below one, with its processor seconds and resident megabytes so far. */
function processesFrom(pid) {
  try {
    const fields = fs.readFileSync(`/proc/${pid}/stat`, "utf8").split(") ").at(-1).split(" ").map(Number);
    const children = fs.readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").split(" ").filter(Boolean);
    const own = { pid, seconds: (fields[11] + fields[12]) / 100, megabytes: fields[21] / 256 };
    return [own, ...children.flatMap(processesFrom)];
  } catch {
    return [];
  }
}

/**
 * Processor time, so that other work on the machine counts for little; the largest process; and all at their joint peak.
 * It watches /proc, since `time` misses a native compiler that is ended without being waited for.
 */
async function measure({ dir, env }, args, verify = () => true) {
  const runs = [];
  for (let round = 0; round < ROUNDS; round++) {
    fs.rmSync(dir, { recursive: true });
    fs.cpSync(`${dir}.saved`, dir, { recursive: true, verbatimSymlinks: true });
    const { child, done } = start(process.execPath, args, { cwd: dir, env });
    const seconds = new Map();
    let [largest, joint] = [0, 0];
    const timer = setInterval(() => {
      const all = processesFrom(child.pid);
      for (const one of all) seconds.set(one.pid, one.seconds);
      largest = Math.max(largest, ...all.map(({ megabytes }) => megabytes));
      joint = Math.max(joint, sum(all.map(({ megabytes }) => megabytes)));
    }, 25);
    const { stdout, stderr } = await done.finally(() => clearInterval(timer));
    if (!verify(stdout)) throw new Error(`${args.join(" ")} did something else:\n${stdout}${stderr}`);
    runs.push([sum([...seconds.values()]), largest, joint]);
  }
  return [0, 1, 2].map((at) => median(runs.map((run) => run[at])));
}

const sum = (values) => values.reduce((total, value) => total + value, 0);

const SILENCE = ["--silence", "untyped", "--json"];
const check = (project) =>
  measure(project, [launcher, "check", ...SILENCE], (out) => JSON.parse(out).compiled?.length > 0);
const fix = (project, culprits) =>
  measure(project, [launcher, "check", "--fix", ...SILENCE], (out) => {
    const { heldBack, rehearsal } = JSON.parse(out);
    return heldBack?.length === culprits && rehearsal?.verified;
  });

const rows = [];
for (const version of VERSIONS) {
  const app = (typings, culprits) => install(projectFiles(MODULES, typings, culprits), version);
  const passing = await app("2.0.0", 0);
  const tsc = await measure(passing, [join(compilers[version], "bin/tsc"), "--noEmit"], (out) => out === "");
  const add = (title, values, bases = tsc) => {
    const cells = values.map((value, at) => `${value.toFixed(at === 0 ? 1 : 0)} (${(value / bases[at]).toFixed(1)}x)`);
    rows.push([version, title, ...cells]);
    console.error(rows.at(-1).join("  "));
  };
  add("`tsc --noEmit`", tsc);
  add("`check`", await check(passing));
  add("`--fix`: 21 moves pass", await fix(passing, 0));
  add("`--fix`: 1 of them is a culprit", await fix(await app("2.0.0", 1), 1));
  add("`--fix`: 20 are culprits", await fix(await app("2.0.0", 20), 20));
  add("`--fix`: 21 typings can't be parsed", await fix(await app("1.0.0", 0), 0));

  const workspace = (count) => {
    const members = Array.from({ length: count }, (_, at) => projectFiles(20, "2.0.0", 0, `members/m${at}/`));
    return install(
      Object.assign({ "package.json": { private: true, workspaces: ["members/*"] } }, ...members),
      version,
    );
  };
  const small = await fix(await workspace(2), 0);
  add("`--fix`: 2 members", small, small);
  add("`--fix`: 20 members, beside 2", await fix(await workspace(20), 0), small);
}
printTable(
  `Median of ${ROUNDS}; ${cpus().length} x ${cpus()[0].model}, Node ${process.version}`,
  ["TypeScript", "", "Processor time, s", "Largest process, MB", "All processes, MB"],
  rows,
);
