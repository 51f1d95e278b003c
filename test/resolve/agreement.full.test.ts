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

const LIBRARIES = ["plain", "nested", "bare", "gap", "mocha", "own", "sdk", "careless"];
const projects = fc.record({
  libraries: fc.uniqueArray(
    fc.record({ name: fc.constantFrom(...LIBRARIES), isDev: fc.boolean(), isUsed: fc.boolean() }),
    { minLength: 3, size: "max", maxLength: 7, selector: ({ name }) => name },
  ),
  options: fc.record({
    strict: fc.boolean(),
    skipLibCheck: fc.boolean(),
    types: fc.constantFrom(undefined, ["stage"]),
  }),
  engines: fc.constantFrom(undefined, { node: ">=20" }),
});
const commands = fc.array(
  fc.constantFrom(
    ...["install plain", "install stage -D", "install --force", "update", "uninstall nested", "uninstall plain"],
    ...["prune", "check --fix", "eject", "migrate"],
  ),
  { minLength: 2, maxLength: 3 },
);

async function projectOf({ libraries, options, engines }, wiring) {
  const section = (isDev) =>
    Object.fromEntries(libraries.filter((one) => one.isDev === isDev).map(({ name }) => [name, "^2.0.0"]));
  const use = ({ name }) =>
    name === "mocha" ? 'describe("a");\n' : `import * as ${name} from "${name}";\n${name}.run();\n`;
  const project = new Sandbox(
    {
      "package.json": { private: true, engines, dependencies: section(false), devDependencies: section(true) },
      "dtspm.json": { wiring },
      "tsconfig.json": strictConfig(options),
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

// Each sample takes seconds, too long to shrink. SEED and RUNS vary them.
const sampling = { seed: Number(process.env.SEED ?? 20261218), numRuns: Number(process.env.RUNS ?? 6) };
for (const [at, [shape, later]] of fc.sample(fc.tuple(projects, commands), sampling).entries()) {
  const wiring = at % 2 === 0 ? "paths" : "node-modules";
  test(`check finds nothing that a command made: ${at}, ${wiring}, install, ${later.join(", ")}`, async () => {
    const project = await projectOf(shape, wiring);
    const check = async () => JSON.parse((await project.run("check", "--json")).stdout).findings;
    let before = await check();
    for (const command of ["install", ...later]) {
      const { code, stderr } = await project.run(...command.split(" "));
      assert.ok(code === 0 || !command.startsWith("install"), stderr);
      // A command may refuse, and `check --fix` fails over what it leaves.
      if (code !== 0 && command !== "check --fix") continue;
      const after = await check();
      const made = after.filter(({ code, name }) => !before.some((old) => old.code === code && old.name === name));
      assert.deepEqual(
        made.map(({ code, message, evidence }) => [code, message, ...evidence].join(" ")),
        [],
        `${command} in ${JSON.stringify(shape)}`,
      );
      before = after;
    }
  });
}
