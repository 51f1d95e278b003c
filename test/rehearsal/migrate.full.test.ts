import assert from "node:assert/strict";
import { test } from "node:test";
import { nodeModules } from "../support/projects.ts";
import { config, held, migrated, mismatched, registry, using } from "./world.ts";

const outcomes = ({ entries }) => entries.map(({ status, typing, spec }) => (typing ? `${typing}@${spec}` : status));

for (const wiring of ["paths", "node-modules"]) {
  test(`a typing whose replacement adds errors stays at its version, under ${wiring} wiring`, async () => {
    const files = { "dtspm.json": { wiring }, "a.ts": using("alpha", "kept"), "b.ts": using("beta", "added") };
    const project = mismatched(["alpha", "beta"], files);
    const result = await migrated(project);
    assert.deepEqual([outcomes(result), held(result)], [["alpha@*", "beta@2.0.0"], { beta: ["b.ts:1 TS2305"] }]);
    assert.deepEqual([result.next, result.rehearsal.newErrors], ["npm install", []]);
    project.remove("node_modules/@types/alpha", "node_modules/@types/beta");
    await project.ok("install");
    assert.deepEqual(await project.tsc(), []);
  });
}

test("where install can only warn of new errors, migrate holds back their cause alone, under the hook too", async () => {
  const files = {
    "tsconfig.json": config({ noImplicitAny: false }),
    "b.ts": using("beta", "unheard"),
    ...nodeModules({ beta: "1.0.0" }),
  };
  const packageJson = { dependencies: { alpha: "1.0.0", beta: "1.0.0" }, scripts: { build: "ncc build" } };
  const warnedOf = async (sandbox) =>
    (await sandbox.okJson("install")).warnings.some(({ code }) => code === "W_NEWLY_CHECKED");
  const [installed, strict] = [files, { ...files, "tsconfig.json": config() }].map((all) =>
    mismatched(["alpha"], all, { packageJson }),
  );
  assert.deepEqual(
    [await warnedOf(installed), await warnedOf(installed), await warnedOf(strict)],
    [true, false, false],
  );

  const project = mismatched(["alpha"], files, { packageJson });
  const result = await migrated(project);
  assert.equal(project.json("dtspm-lock.json").wiring.mode, "node-modules");
  assert.deepEqual([outcomes(result), held(result)], [["alpha@*"], { beta: ["b.ts:1 TS2305"] }]);
});

test("--force holds nothing back, and lists what that adds", async () => {
  const { stdout } = await mismatched(["beta"], { "b.ts": using("beta", "added") }).ok("migrate", "--force");
  assert.match(stdout, /beta@\*[\s\S]*1 new error:\n {2}b\.ts:1:10 TS2305 [\s\S]*Now run `npm install`/);
});

test("exact pins keep their version, and what the package manager has a hand in stays with it", async () => {
  const devDependencies = { "@types/alpha": "2.0.0", "@types/beta": "^2.0.0", "@types/gamma": "^2.0.0" };
  const project = mismatched(
    ["alpha", "beta", "gamma"],
    { "patches/@types+beta+2.0.0.patch": "" },
    { compiler: null, packageJson: { devDependencies, overrides: { "@types/gamma": "$@types/gamma" } } },
  );
  const result = await migrated(project);
  assert.deepEqual(outcomes(result), ["alpha@2.0.0", "kept", "kept"]);
  assert.match(result.entries[1].reason, /patched by patches\/@types\+beta/);
  assert.ok(project.exists(".dtspm-backup/package.json.bak") && !project.exists(".dtspm-backup/package.json"));
});

test("Node's types don't drop to the floor of an open range", async () => {
  registry.publish("@types/node@12.0.0").publish("@types/node@20.0.0");
  const packageJson = { engines: { node: ">=12" }, devDependencies: { "@types/node": "^20.0.0" } };
  const files = nodeModules({ "@types/node": "20.0.0" });
  assert.deepEqual(outcomes(await migrated(mismatched([], files, { compiler: null, packageJson }))), ["node@^20.0.0"]);
});

test("a library that had no types gets none if they add errors", async () => {
  const project = mismatched(
    ["alpha"],
    {
      "tsconfig.json": config({ noImplicitAny: false }),
      "b.ts": using("beta", "unheard"),
      ...nodeModules({ beta: "1.0.0" }),
    },
    { packageJson: { dependencies: { alpha: "1.0.0", beta: "1.0.0" } } },
  );
  assert.deepEqual(held(await migrated(project)), { beta: ["b.ts:1 TS2305"] });
  assert.deepEqual(project.json("dtspm.json"), { devTypings: { alpha: "*" }, ignore: ["beta"] });
});
