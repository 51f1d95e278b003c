// `npm run bench:generate`: how many correct uses the generated declarations accept, and how many mistakes they catch.
// With a checkout of DefinitelyTyped and `tuned` or `unseen`, the uses are its tests. --details lists each miss,
// --dts-gen measures that tool instead, --only=a,b generates only those libraries again, and DTSPM names another build.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { hash } from "node:crypto";
import fs from "node:fs";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { checkout, compilers, launcher } from "../../support/sandbox.ts";
import { install } from "../install-packages.ts";
import { KINDS, programOf } from "./programs.ts";
import { definitelyTyped, modelWritten } from "./sets.ts";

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
const IMPLICIT_ANY = /^TS(?:70\d\d|2683):/;
/** Tests declare variables only for their types, and never assign them. */
const UNASSIGNED = /^TS2454:/;

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { details: { type: "boolean" }, "dts-gen": { type: "boolean" }, only: { type: "string" } },
});
const [testsFolder, set = testsFolder ? "unseen" : "model-written"] = positionals;
const libraries = (testsFolder ? definitelyTyped(resolve(testsFolder), set) : modelWritten()).map((library) => ({
  ...library,
  ...programOf(library),
}));
const project = join(checkout, ".bench/generate", set);
const tsc = join(compilers["7.1"], "bin/tsc");
const node = (...args) => spawnSync(process.execPath, args, { cwd: project, encoding: "utf8", maxBuffer: 2 ** 28 });
const pathsTo = (place) => Object.fromEntries(libraries.map(({ name }) => [name, [place(name)]]));

/** The spans of all libraries, each with its errors. `paths` leads to the declarations under test. */
function compile(paths, ambient = "") {
  fs.rmSync(join(project, "uses"), { recursive: true, force: true });
  fs.mkdirSync(join(project, "uses"));
  fs.writeFileSync(join(project, "uses/ambient.d.ts"), ambient);
  for (const { file, text } of libraries) fs.writeFileSync(join(project, "uses", file), text);
  const compilerOptions = { strict: true, noEmit: true, skipLibCheck: true, types: ["node"], paths };
  Object.assign(compilerOptions, { target: "es2022", module: "preserve", jsx: "react-jsx" });
  fs.writeFileSync(join(project, "uses.json"), JSON.stringify({ compilerOptions, include: ["uses"] }));
  const { stdout } = node(tsc, "-p", "uses.json", "--pretty", "false");
  // A syntax error, or one outside the uses, would hide all others.
  assert.deepEqual(stdout.match(/^(?!uses\/).*error TS.*|.*error TS1(?!058)(?:0\d\d|1[0-4]\d):.*/gm), null);
  const errors = [...stdout.matchAll(/^uses\/(.+)\((\d+),(\d+)\): error (.*)/gm)];
  return libraries.flatMap(({ name, file, text, spans }) => {
    const lineStarts = [0, ...[...text.matchAll(/\n/g)].map(({ index }) => index + 1)];
    const results = spans.map((span) => ({ ...span, name, use: `${name} ${span.use}`, errors: [] }));
    for (const [, , line, column, message] of errors.filter(([, path]) => path === file)) {
      const at = lineStarts[line - 1] + Number(column) - 1;
      const span = results.findLast(({ start, end }) => start <= at && at < end);
      // A failed import makes its name `any`, which must not count as accepting what is done with it.
      const word = new RegExp(`^import .*["']${name}["']`, "s").test(span?.code) && /^[\w$]*/.exec(text.slice(at))[0];
      const isAffected = ({ code }) => word === "" || (word && code.match(/[\w$]+/g)?.includes(word));
      for (const result of results.filter((it) => it === span || isAffected(it)))
        if (!UNASSIGNED.test(message)) result.errors.push(message);
    }
    return results;
  });
}

const isRefused = ({ errors }) => errors.some((error) => !IMPLICIT_ANY.test(error));
const acceptedIn = (results) => new Set(results.flatMap(({ kind, errors, use }) => (kind || errors[0] ? [] : use)));

/** The uses that read an export which the library lacks once it is loaded. Tests and release don't always match. */
function impossibleUses() {
  const wanted = libraries.map(({ name, spans }) => [name, [...new Set(spans.flatMap(({ exports = [] }) => exports))]]);
  fs.writeFileSync(join(project, "wanted.json"), JSON.stringify(wanted));
  const script = `const lacking = require("./wanted.json").map(([name, keys]) => {
    try { const loaded = require(name); return keys.filter((key) => !(key in loaded)); } catch { return []; }
  });
  fs.writeFileSync("lacking.json", JSON.stringify(lacking));
  process.exit();`;
  node("-e", script);
  const lacking = JSON.parse(fs.readFileSync(join(project, "lacking.json"), "utf8"));
  return libraries.flatMap(({ name, spans }, at) =>
    spans.flatMap(({ use, exports = [] }) =>
      exports.some((key) => lacking[at].includes(key)) ? `${name} ${use}` : [],
    ),
  );
}

/**
 * Which spans count. A mistake does if the real declarations refuse it and accept its statement, and an untyped import
 * lets it through. A statement does if one of its mistakes does, and so it is about the library.
 */
function confirmedSpans() {
  const cache = join(project, `confirmed-${hash("sha1", JSON.stringify(libraries))}.json`);
  if (fs.existsSync(cache)) return JSON.parse(fs.readFileSync(cache, "utf8"));
  for (const { name, folder } of libraries)
    if (folder) fs.cpSync(folder, join(project, "real", name), { recursive: true });
  const real = compile(testsFolder ? pathsTo((name) => `./real/${name}/index.d.ts`) : {});
  const untyped = compile({}, libraries.map(({ name }) => `declare module "${name}";`).join("\n"));
  const correct = acceptedIn(real);
  for (const use of testsFolder ? impossibleUses() : []) correct.delete(use);
  const isMistake = (it, at) => !!it.kind && correct.has(it.use) && isRefused(it) && !isRefused(untyped[at]);
  const uses = new Set(real.filter(isMistake).map(({ use }) => use));
  const confirmed = real.map((it, at) => (it.kind ? isMistake(it, at) : uses.has(it.use)));
  assert(uses.size > 0, "No mistake was refused: does a file have a syntax error?");
  fs.writeFileSync(cache, JSON.stringify(confirmed));
  return confirmed;
}

function withDtspm() {
  const names = flags.only?.split(",") ?? libraries.map(({ name }) => name);
  const { stdout, stderr, status } = node(process.env.DTSPM ?? launcher, "generate", ...names, "--overwrite", "--json");
  assert.equal(status, 0, stdout + stderr);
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
const dependencies = {
  ...SHARED,
  ...(flags["dts-gen"] && { "dts-gen": "0.10.9" }),
  ...Object.fromEntries(libraries.map(({ name, version }) => [name, version])),
  ...Object.fromEntries(libraries.flatMap(({ name, types }) => (types ? [[`@types/${name}`, types]] : []))),
};
install(project, dependencies, ["--legacy-peer-deps"]);
fs.writeFileSync(join(project, "dtspm.json"), JSON.stringify({ wiring: "none" }));

const confirmed = confirmedSpans();
const compiled = compile(flags["dts-gen"] ? withDtsGen() : withDtspm()).filter((_, at) => confirmed[at]);
const acceptedUses = acceptedIn(compiled);
// A mistake counts as caught only if the use that it was made from is accepted.
const results = compiled.map((it) => ({ ...it, isRight: acceptedUses.has(it.use) && (!it.kind || isRefused(it)) }));
for (const { kind, name, code, errors, isRight } of flags.details ? results : []) {
  const [text, error] = [code, errors[0] ?? "compiles"].map((it) => it.replace(/\s+/g, " ").slice(0, 200));
  if (!isRight) console.log(`${kind ?? "Rejected"}: ${name}: ${text} -- ${error}`);
}
const [accepted, ...byKind] = [undefined, ...KINDS].map((wanted) =>
  share(results.filter(({ kind }) => kind === wanted)),
);
const caught = share(results.filter(({ kind }) => kind));
const judged = new Set(results.map(({ name }) => name)).size;
console.log(`\n| Libraries | Correct uses accepted | Mistakes caught | ${KINDS.join(" | ")} |\n${"|---".repeat(6)}|`);
console.log(`| ${judged} ${set} | ${[accepted, caught, ...byKind].map(({ text }) => text).join(" | ")} |`);
if (accepted.percent < GOALS.accepted || caught.percent < GOALS.caught) process.exitCode = 1;
