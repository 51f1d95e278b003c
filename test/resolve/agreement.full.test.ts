// `check` and the commands that change a project go by one idea of what it needs.
import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import * as dtspm from "../../src/index.ts";
import { declaring, registryWith, strictConfig } from "../support/projects.ts";
import { holds } from "../support/property.ts";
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
  wiring: fc.constantFrom("paths", "node-modules"),
  options: fc.record({
    strict: fc.boolean(),
    skipLibCheck: fc.boolean(),
    types: fc.constantFrom(undefined, ["stage"]),
  }),
  engines: fc.constantFrom(undefined, { node: ">=20" }),
});
const commands = fc.array(
  fc.constantFrom(
    ["install", { add: ["plain"] }],
    ["install", { add: ["stage"], dev: true }],
    ["install", { force: true }],
    ["update", {}],
    ["uninstall", { names: ["nested"] }],
    ["uninstall", { names: ["plain"] }],
    ["prune", {}],
    ["check", { fix: true }],
    ["eject", {}],
    ["migrate", {}],
  ),
  { minLength: 2, maxLength: 3 },
);

async function projectOf({ libraries, wiring, options, engines }) {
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
  await runManager(project, "npm11", ["install", "--ignore-scripts"]);
  return project;
}

test("straight after a command that succeeds, check finds nothing that the command made", () =>
  holds(
    fc.asyncProperty(projects, commands, async (shape, later) => {
      const project = await projectOf(shape);
      const common = { cwd: project.dir, env: managerEnv(project, "npm11") };
      const findings = async () => (await dtspm.check(common)).findings.map(({ code, name }) => `${code} ${name}`);
      let before = await findings();
      for (const [command, options] of [["install", {}], ...later]) {
        // A refusal is no fault, but a crash has no code of dtspm's.
        const refusal = await dtspm[command]({ ...common, ...options }).then(
          () => undefined,
          (error) => (error instanceof dtspm.DtspmError && command !== "install" ? error : Promise.reject(error)),
        );
        if (refusal) continue;
        const after = await findings();
        const made = after.filter((finding) => !before.includes(finding));
        assert.deepEqual(made, [], `${command} ${JSON.stringify(options)} made ${made}`);
        before = after;
      }
    }),
    Number(process.env.RUNS ?? 8),
  ));
