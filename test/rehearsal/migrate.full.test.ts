import assert from "node:assert/strict";
import { test } from "node:test";
import { migrate } from "../../src/features/migrate/migrate.ts";
import { declaring, nodeModules } from "../support/projects.ts";
import { config, held, mismatched, registry, typesOf, using } from "./world.ts";

const migrated = ({ dir, env }, options = {}) => migrate({ cwd: dir, env, ...options });
const outcomes = ({ entries }) => entries.map(({ status, typing, spec }) => (typing ? `${typing}@${spec}` : status));

/** Its copy of beta's typing was edited in node_modules, and a source relies on that. */
const edited = () =>
  mismatched(["alpha", "beta"], {
    "a.ts": using("alpha", "added"),
    "b.ts": using("beta", "mine"),
    ...nodeModules({
      "@types/beta": { version: "2.0.0", ...declaring(`${typesOf(2)}export declare const mine: 1;\n`) },
    }),
  });

test("a typing whose move would add errors stays in package.json, and the others keep their versions", async () => {
  const project = edited();
  const result = await migrated(project);
  assert.deepEqual([outcomes(result), held(result)], [["alpha@*", "kept"], { beta: ["b.ts:1 TS2305"] }]);
  assert.deepEqual([result.next, result.rehearsal.newErrors], ["npm install", []]);
  project.remove("node_modules/@types/alpha");
  assert.deepEqual(await project.tsc(), []);
});

test("--force holds nothing back, and lists what that adds", async () => {
  const { stdout } = await edited().ok("migrate", "--force");
  assert.match(stdout, /beta@\*[\s\S]*1 new error:\n {2}b\.ts:1:10 TS2305 /);
});

test("a pin stays a pin, and what the package manager has a hand in stays with it", async () => {
  const devDependencies = { "@types/alpha": "2.0.0", "@types/beta": "^2.0.0", "@types/gamma": "^2.0.0" };
  const dependencies = { alpha: "^1.0.0", beta: "^1.0.0", gamma: "^1.0.0" };
  const project = mismatched(
    ["alpha", "beta", "gamma"],
    { "patches/@types+beta+2.0.0.patch": "" },
    { compiler: null, packageJson: { dependencies, devDependencies, overrides: { "@types/gamma": "$@types/gamma" } } },
  );
  const result = await migrated(project);
  assert.deepEqual(outcomes(result), ["alpha@2.0.0", "kept", "kept"]);
  assert.match(result.entries[1].reason, /patches\/@types\+beta\+2\.0\.0\.patch patches/);
});

test("Node's types don't drop to the floor of an open range", async () => {
  registry.publish("@types/node@12.0.0").publish("@types/node@20.0.0");
  const packageJson = { engines: { node: ">=12" }, devDependencies: { "@types/node": "^20.0.0" } };
  const files = nodeModules({ "@types/node": "20.0.0" });
  assert.deepEqual(outcomes(await migrated(mismatched([], files, { compiler: null, packageJson }))), ["node@^20.0.0"]);
});

test("a library that had no types gets none", async () => {
  const project = mismatched(
    ["alpha"],
    {
      "tsconfig.json": config({ noImplicitAny: false }),
      "b.ts": using("beta", "kept"),
      ...nodeModules({ beta: "1.0.0" }),
    },
    { packageJson: { dependencies: { alpha: "1.0.0", beta: "1.0.0" } } },
  );
  await migrated(project);
  assert.deepEqual(project.json("dtspm.json"), { devTypings: { alpha: "*" }, ignore: ["beta"] });
});
