// `check` and the commands that change a project go by one idea of what it needs.
import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { declaring, registryWith, strictConfig } from "../support/projects.ts";
import { Sandbox } from "../support/sandbox.ts";
import { managerEnv, runManager } from "../support/tools.ts";

const RUN = "export function run(): void;\n";
const code = { files: { "index.js": "exports.run = () => {};\n" } };
const shipping = (text, fields) => ({
  types: "index.d.ts",
  files: { ...code.files, "index.d.ts": RUN + text },
  ...fields,
});
const reexport = (name) => `export { run as other } from "${name}";\n`;
const registry = await registryWith(
  ...["plain", "nested", "bare", "gap", "mocha", "inner", "leaf"].map((name) => [`${name}@2.0.0`, code]),
  ...["plain@2.0.0", "plain@3.0.0", "gap@1.0.0", "gap@3.0.0", "inner@2.0.0", "leaf@2.0.0", "absent@1.0.0"].map((id) => [
    `@types/${id}`,
    declaring(RUN),
  ]),
  ["@types/nested@2.0.0", declaring(RUN + reexport("leaf"), { dependencies: { "@types/leaf": "*" } })],
  ["@types/mocha@2.0.0", declaring("declare function describe(title: string): void;\n")],
  ["@types/stage@1.0.0", declaring("declare const stage: string;\n")],
  ...["20.0.0", "22.0.0"].map((version) => [`@types/node@${version}`, declaring("declare const process: object;\n")]),
  ["own@2.0.0", shipping("")],
  ["sdk@2.0.0", shipping(reexport("inner"), { dependencies: { inner: "2" } })],
  ["careless@2.0.0", shipping(reexport("absent"), { devDependencies: { absent: "1" } })],
);

const library = (name) => fc.record({ name, isDev: fc.boolean(), isUsed: fc.boolean() });
const others = library(fc.constantFrom("gap", "mocha", "own", "sdk", "careless"));
const projects = fc.record({
  // The commands name these three.
  named: fc.tuple(...["plain", "nested", "bare"].map((name) => library(fc.constant(name)))),
  others: fc.uniqueArray(others, { size: "max", maxLength: 4, selector: ({ name }) => name }),
  options: fc.record({
    strict: fc.boolean(),
    skipLibCheck: fc.boolean(),
    types: fc.constantFrom(undefined, ["stage"]),
  }),
  engines: fc.constantFrom(undefined, { node: ">=20" }),
  isPublished: fc.boolean(),
});

/** Every command that writes into a project. Those of one entry follow each other. */
const COMMANDS = [
  ["init"],
  ["install stage -D"],
  ["install --force"],
  ["update"],
  ["install nested", "uninstall nested"],
  ["prune"],
  ["rebundle"],
  ["link"],
  ["install plain", "link checkout --name plain", "link --undo"],
  ["install plain", "override plain", "override --rebase", "override plain --undo --force"],
  ["generate bare"],
  ["install plain", "bundle plain --out all.d.ts"],
  ["check --fix"],
];
/** Each ends a run, as it leaves the home. */
const LEAVING = { paths: "eject", "node-modules": "migrate --wiring paths" };
const PROJECTS_PER_HOME = 3;

async function projectOf({ named, others, options, engines, isPublished }, wiring) {
  const libraries = [...named, ...others];
  const offer = isPublished
    ? { name: "app", version: "1.0.0", types: "out/a.d.ts", files: ["out"] }
    : { private: true };
  const build = isPublished && { declaration: true, rootDir: "src", outDir: "out" };
  const section = (isDev) =>
    Object.fromEntries(libraries.filter((one) => one.isDev === isDev).map(({ name }) => [name, "^2.0.0"]));
  const use = ({ name, isDev }) =>
    name === "mocha"
      ? 'describe("a");\n'
      : `import * as ${name} from "${name}";\n${isDev ? "" : "export "}const ${name}Run: typeof ${name}.run = ${name}.run;\n`;
  const project = new Sandbox(
    {
      "package.json": { ...offer, engines, dependencies: section(false), devDependencies: section(true) },
      // As in most projects, it is `auto` that chooses package.json.
      ...(wiring === "node-modules" ? { ".prettierrc": "{}" } : isPublished && { "dtspm.json": { wiring } }),
      "tsconfig.json": strictConfig({ ...options, ...build }, { include: ["src"] }),
      "checkout/index.d.ts": RUN,
      "checkout/package.json": { name: "@types/plain", version: "2.0.1" },
      "src/a.ts": `${libraries
        .filter(({ isUsed }) => isUsed)
        .map(use)
        .join("")}export {};\n`,
    },
    { registry },
  );
  await runManager(project, "npm", ["install", "--ignore-scripts"]);
  return Object.assign(project, { env: managerEnv(project, "npm") });
}

// Each sample takes seconds, too long to shrink. SEED varies the projects, and how the commands are dealt to them.
const seed = Number(process.env.SEED ?? 20261218);
const shapes = fc.sample(projects, { seed, numRuns: 2 * PROJECTS_PER_HOME });
const decks = fc.sample(fc.shuffledSubarray(COMMANDS, { minLength: COMMANDS.length }), { seed, numRuns: 2 });
for (const [at, shape] of shapes.entries()) {
  const wiring = at % 2 === 0 ? "paths" : "node-modules";
  const hand = decks[at % 2].filter((_, place) => place % PROJECTS_PER_HOME === Math.floor(at / 2));
  const commands = ["install", ...hand.flat(), LEAVING[wiring]];
  test(`check finds nothing that a command made: ${wiring}, ${commands.join(", ")}`, async () => {
    const project = await projectOf(shape, wiring);
    const check = async () => JSON.parse((await project.run("check", "--json")).stdout).findings;
    let before = await check();
    for (const command of commands) {
      const context = `${command} in ${JSON.stringify(shape)}`;
      const { code, stderr } = await project.run(...command.split(" "));
      // `check --fix` fails over what it leaves.
      assert.ok(code === 0 || command === "check --fix", `${context}\n${stderr}`);
      const after = await check();
      const made = after.filter(({ code, name }) => !before.some((old) => old.code === code && old.name === name));
      const told = made.map(({ code, message, evidence }) => [code, message, ...evidence].join(" "));
      assert.deepEqual(told, [], context);
      before = after;
    }
  });
}
