import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { describe, test } from "node:test";
import { declaring, projectAsking, registryWith, strictConfig } from "../support/projects.ts";

const release = (version) => [
  `@types/a@${version}`,
  {
    files: {
      "index.d.ts": `export declare const a: "${version}";\n`,
      "same.d.ts": "export {};\n",
      [`${version}.d.ts`]: "",
    },
  },
];
const registry = await registryWith(
  ...["1.0.0", "2.0.0", "3.0.0"].map(release),
  ...["b", "c"].map((name) => [`@types/${name}@1.0.0`, declaring(`declare var ${name}: 1;\n`)]),
);

/** Two branches that each ask for other typings, merged, with only the manifest resolved by hand. */
async function merged(ours, theirs, theirFiles = () => ({})) {
  const project = projectAsking(
    registry,
    { a: "1" },
    { "tsconfig.json": strictConfig({ paths: { "@/*": ["./src/*"] } }) },
  );
  const identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"];
  const git = (...args) => spawnSync("git", [...identity, ...args], { cwd: project.dir, env: project.env }).status;
  const commit = async (typings, files = () => ({})) => {
    await project.write({ "dtspm.json": { typings } }).ok("install");
    project.write(files(project));
    assert.deepEqual([git("add", "-A"), git("commit", "-m", "change")], [0, 0]);
  };
  git("init", "-b", "main");
  await commit({ a: "1" });
  git("checkout", "-b", "other");
  await commit(theirs, theirFiles);
  git("checkout", "main");
  await commit(ours);
  assert.equal(git("merge", "other"), 1);
  return project.write({ "dtspm.json": { typings: { ...theirs, ...ours } } });
}

const visible = (project) => Object.entries(project.snapshot()).filter(([path]) => !path.startsWith(".git/"));

describe("install after a merge", { concurrency: 2 }, () => {
  test("resolves conflicts in typings, the bundle, the lockfile and its own entries in a config", async () => {
    const project = await merged({ a: "3", b: "1" }, { a: "2", c: "1" });
    for (const file of ["typings/a/index.d.ts", "typings/index.d.ts", "tsconfig.json", "dtspm-lock.json"])
      assert.match(project.read(file), /^<{7}/m, file);
    await project.ok("install");
    const clean = projectAsking(registry, project.json("dtspm.json").typings, {
      "tsconfig.json": strictConfig({ paths: { "@/*": ["./src/*"] } }),
    });
    await clean.ok("install");
    assert.deepEqual(visible(project), visible(clean));
  });

  test("still keeps an edit to a file that neither version changed", async () => {
    const project = await merged({ a: "3" }, { a: "2" });
    project.write({ "typings/a/same.d.ts": "export declare const mine: 1;\n" });
    assert.match((await project.fails("E_EDITED", "install")).stderr, /typings\/a\/same\.d\.ts was edited/);
  });

  test("leaves a conflict that holds a line of the user's to them", async () => {
    const project = await merged({ a: "1", b: "1" }, { a: "1", c: "1" }, (theirs) => ({
      "tsconfig.json": theirs.read("tsconfig.json").replace(/( +)"c": /, '$1"mine": ["./mine.ts"],\n$&'),
    }));
    await project.fails("E_TSCONFIG", "install");
  });
});
