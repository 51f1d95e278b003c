// `npm run bench:generate`: how many correct uses the generated declarations accept, and how many mistakes they catch.
// `studied` or `unseen` chooses one set. --details lists each miss, --dts-gen measures that tool too, and
// --only=a,b generates only those libraries again.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { hash } from "node:crypto";
import fs from "node:fs";
import { join } from "node:path";
import { checkout, compilers, launcher } from "../../support/sandbox.ts";
import { install } from "../install-packages.ts";
import { KINDS, mistakesIn } from "./mistakes.ts";
import { readUses, sourceOf } from "./uses.ts";

/** Percentages below which the run fails. */
const GOALS = { accepted: 96, caught: 40 };
/** What the libraries build on. The project has types for these, as a real one would. */
const SHARED = {
  "@types/express": "4.17.25",
  "@types/node": "20.19.43",
  "@types/react": "18.3.12",
  react: "18.3.1",
  "react-dom": "18.3.1",
};
/** These say that a value is `any`, and not that something is wrong with its use. */
const IMPLICIT_ANY = /error TS(?:70\d\d|2683):/;

const has = (word) => process.argv.includes(word);
const all = ["studied", "unseen"].flatMap(readUses);
const sets = ["studied", "unseen"].filter((set, _, both) => has(set) || !both.some(has));
const libraries = all.filter(({ set }) => sets.includes(set));
const only = process.argv
  .find((word) => word.startsWith("--only="))
  ?.slice("--only=".length)
  .split(",");
const project = join(checkout, ".bench/generate");
const tsc = join(compilers["7.1"], "bin/tsc");
const node = (...args) => spawnSync(process.execPath, args, { cwd: project, encoding: "utf8", maxBuffer: 2 ** 28 });
const pathsTo = (place) => Object.fromEntries(libraries.map(({ name }) => [name, [place(name)]]));
const describe = ({ name, code, errors: [error = "compiles"] }) =>
  `${name}: ${code}\n    ${error.replace(/^.*?error /, "").slice(0, 240)}`;

/** Each program with its errors, from one run of the compiler. `paths` leads to the declarations under test. */
function compile(programs, paths, ambient = "") {
  fs.rmSync(join(project, "uses"), { recursive: true, force: true });
  fs.mkdirSync(join(project, "uses"));
  fs.writeFileSync(join(project, "uses/ambient.d.ts"), ambient);
  const byLibrary = Object.fromEntries(libraries.map(({ name }) => [name, programs.filter((it) => it.name === name)]));
  for (const { name, imports } of libraries) {
    const codes = byLibrary[name].map(({ code }) => code);
    fs.writeFileSync(join(project, "uses", `${name}.tsx`), sourceOf(imports, codes));
  }
  const compilerOptions = { strict: true, noEmit: true, skipLibCheck: true, types: ["node"], paths };
  Object.assign(compilerOptions, { target: "es2022", module: "preserve", jsx: "react-jsx" });
  fs.writeFileSync(join(project, "uses.json"), JSON.stringify({ compilerOptions, include: ["uses"] }));
  const lines = node(tsc, "-p", "uses.json", "--pretty", "false").stdout.split("\n");
  const errors = lines.filter((line) => line.includes("error TS"));
  // A syntax error, or one outside the uses, would hide all others.
  assert.deepEqual(
    errors.filter((line) => !line.startsWith("uses/") || /error TS1(?:0\d\d|1[0-4]\d):/.test(line)),
    [],
  );
  const byLine = {};
  for (const error of errors) byLine[error.split(",")[0]] = [...(byLine[error.split(",")[0]] ?? []), error];
  return programs.map((program) => {
    const errorsOn = (line) => byLine[`uses/${program.name}.tsx(${line}`] ?? [];
    // A failed import makes everything `any`, which must not count as accepting.
    return { ...program, errors: [...errorsOn(1), ...errorsOn(byLibrary[program.name].indexOf(program) + 2)] };
  });
}

const isRefused = ({ errors }) => errors.some((error) => !IMPLICIT_ANY.test(error));

/** The correct uses, and those of their mistakes that the real `@types` refuse and an untyped import lets through. */
function confirmedPrograms() {
  const programs = libraries.flatMap(({ set, name, uses }) =>
    uses.flatMap((use) => [{ code: use }, ...mistakesIn(use)].map((program) => ({ ...program, set, name, use }))),
  );
  const cache = join(project, `confirmed-${hash("sha1", JSON.stringify([libraries, programs]))}.json`);
  if (fs.existsSync(cache)) return JSON.parse(fs.readFileSync(cache, "utf8"));
  const real = compile(programs, {});
  const disputed = real.filter(({ kind, errors }) => !kind && errors.length > 0);
  if (disputed.length > 0) throw new Error(`@types disagrees:\n${disputed.map(describe).join("\n")}`);
  const untyped = compile(programs, {}, libraries.map(({ name }) => `declare module "${name}";`).join("\n"));
  const confirmed = programs.filter(({ kind }, at) => !kind || (isRefused(real[at]) && !isRefused(untyped[at])));
  fs.writeFileSync(cache, JSON.stringify(confirmed));
  return confirmed;
}

/** A mistake counts as caught only if the use that it was made from is accepted. */
function judge(programs, paths) {
  const results = compile(programs, paths);
  const accepted = new Set(results.filter(({ kind, errors }) => !kind && errors.length === 0).map(({ use }) => use));
  return results.map((it) => ({ ...it, isRight: accepted.has(it.use) && (!it.kind || isRefused(it)) }));
}

function withDtspm() {
  const names = only ?? libraries.map(({ name }) => name);
  const { stdout, stderr, status } = node(launcher, "generate", ...names, "--overwrite", "--json");
  assert.equal(status, 0, stderr);
  const sum = (key) => JSON.parse(stdout).generated.reduce((total, { coverage }) => total + coverage[key], 0);
  console.log(`${sum("any")} of ${sum("total")} parameters, results and values are any.`);
  return pathsTo((name) => `./types/${name}`);
}

function withDtsGen() {
  fs.mkdirSync(join(project, "dts-gen"), { recursive: true });
  for (const { name } of libraries) {
    const file = join(project, "dts-gen", `${name}.d.ts`);
    fs.writeFileSync(file, node("node_modules/dts-gen/dist/run.js", "--module", name, "--stdout").stdout);
    // A syntax error in one file would hide the errors of all.
    if (node(tsc, "--ignoreConfig", "--noEmit", "--noCheck", file).stdout.includes("error TS"))
      fs.writeFileSync(file, "");
  }
  return pathsTo((name) => `./dts-gen/${name}.d.ts`);
}

function share(results) {
  const count = results.filter(({ isRight }) => isRight).length;
  const percent = (100 * count) / results.length;
  return { percent, text: `${count} of ${results.length} (${percent.toFixed(1)}%)` };
}

// The generator reads no `@types` of the library that it declares, so one installation serves both it and the judge.
install(project, {
  ...SHARED,
  "dts-gen": "0.10.9",
  ...Object.fromEntries(all.map(({ name, version }) => [name, version])),
  ...Object.fromEntries(all.map(({ name, types }) => [`@types/${name}`, types])),
});
fs.writeFileSync(join(project, "dtspm.json"), JSON.stringify({ wiring: "none" }));

const programs = confirmedPrograms();
const tools = {
  dtspm: judge(programs, withDtspm()),
  ...(has("--dts-gen") && { "dts-gen": judge(programs, withDtsGen()) }),
};
for (const miss of has("--details") ? tools.dtspm.filter(({ isRight }) => !isRight) : [])
  console.log(`${miss.kind ?? "Rejected"}: ${describe(miss)}`);
console.log(
  `\n| Tool | Libraries | Correct uses accepted | Mistakes caught | ${KINDS.join(" | ")} |\n${"|---".repeat(7)}|`,
);
for (const [tool, results] of Object.entries(tools)) {
  for (const set of sets) {
    const own = results.filter((result) => result.set === set);
    const [accepted, ...byKind] = [undefined, ...KINDS].map((wanted) =>
      share(own.filter(({ kind }) => kind === wanted)),
    );
    const caught = share(own.filter(({ kind }) => kind));
    console.log(`| ${tool} | ${set} | ${[accepted, caught, ...byKind].map(({ text }) => text).join(" | ")} |`);
    if (tool === "dtspm" && (accepted.percent < GOALS.accepted || caught.percent < GOALS.caught)) process.exitCode = 1;
  }
}
