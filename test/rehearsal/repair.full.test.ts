// `check --fix` with real package managers, judged by a real tsc.
import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { installedWith } from "../package-managers/helpers.ts";
import { declaring } from "../support/projects.ts";
import { holds } from "../support/property.ts";
import { FAULTS, projectWithFaults, registry } from "./faults.ts";
import { config, fixed, held } from "./world.ts";

const filesWithErrors = async (project) => [...new Set((await project.tsc()).map((line) => line.split("(")[0]))];
const sources = (project) => Object.entries(project.snapshot()).filter(([name]) => /^\w+\.ts$/.test(name));
const versionOf = (project, name) => project.json(`node_modules/${name}/package.json`).version;

test("--fix removes every cause that a remedy exists for, touches no source, and converges", () =>
  holds(
    fc.asyncProperty(
      fc.subarray(Object.keys(FAULTS), { minLength: 2 }),
      fc.constantFrom("package.json", "typings/"),
      async (names, home) => {
        const project = await projectWithFaults(names, { home });
        const before = sources(project);
        const { findings } = await fixed(project);
        assert.deepEqual(await filesWithErrors(project), names.includes("mistaken") ? ["mistaken.ts"] : []);
        assert.deepEqual(sources(project), before);
        assert.equal(project.json("tsconfig.json").compilerOptions.skipLibCheck, undefined);
        assert.deepEqual(
          findings.filter(({ fixable }) => fixable),
          [],
        );

        const settled = project.snapshot();
        const again = await fixed(project);
        assert.deepEqual([again.fixed, project.snapshot()], [[], settled]);
        assert.deepEqual(
          again.findings.map(({ name }) => name),
          findings.map(({ name }) => name),
        );
      },
    ),
    8,
  ));

for (const manager of ["npm", "pnpm12", "yarn1", "yarn4"]) {
  test(`${manager} installs a pinned typing and a later library, which is pointed out`, async () => {
    const project = await projectWithFaults(["inheriting", "patched", "bringing"], { manager });
    const { findings, warnings, rehearsal } = await fixed(project);
    assert.deepEqual([findings, rehearsal.verified, await project.tsc()], [[], true, []]);
    assert.deepEqual(project.json("package.json").dependencies, {
      inheriting: "1.0.0",
      patched: "^1.0.1",
      bringing: "1.0.0",
    });
    assert.deepEqual(warnings.map(({ code, message }) => `${code} ${message}`).sort(), [
      "W_LIBRARY_UPDATED brought goes from 1.0.0 to 1.0.1, within its declared range. That code runs: test it.",
      "W_LIBRARY_UPDATED patched goes from 1.0.0 to 1.0.1, within its declared range. That code runs: test it.",
    ]);
  });
}

test("a library that package.json holds at one version stays there, and no fix is promised", async () => {
  const project = await installedWith("bun", registry, {
    "package.json": { dependencies: { patched: "1.0.0" } },
    "tsconfig.json": config(),
    "a.ts": 'export * from "patched";\n',
  });
  const before = project.snapshot();
  const { code, stdout } = await project.run("check", "--fix");
  assert.deepEqual([code, project.snapshot()], [1, before]);
  assert.doesNotMatch(stdout, /dtspm check --fix/);
});

test("a typing that Yarn would leave in two majors is moved for every dependent", async () => {
  const kit = (major) => declaring(`export declare class Kit { private v${major}; }\n`);
  registry.publish("kit@1.0.0").publish("@types/kit@1.0.0", kit(1)).publish("@types/kit@2.0.0", kit(2));
  const plugin = 'import { Kit } from "kit";\nexport declare function use(kit: Kit): void;\n';
  registry.publish("plugin@1.0.0", declaring(plugin, { dependencies: { "@types/kit": "*" } }));
  const project = await installedWith("yarn1", registry, {
    "package.json": { dependencies: { kit: "1.0.0", plugin: "1.0.0" }, devDependencies: { "@types/kit": "^2.0.0" } },
    "tsconfig.json": config(),
    "a.ts": 'export * from "kit";\nexport * from "plugin";\n',
  });
  assert.deepEqual((await fixed(project)).findings, []);
  assert.deepEqual(
    [versionOf(project, "@types/kit"), project.exists("node_modules/plugin/node_modules")],
    ["1.0.0", false],
  );
});

test("a fix that passes in rehearsal, and fails once it is installed, is taken back", async () => {
  // The rehearsal unpacks declarations alone, so it doesn't see the source that the compiler prefers.
  const files = { "index.d.ts": "export declare const kept: number;\n", "index.ts": "export const kept = '';\n" };
  registry.publish("trap@1.0.0").publish("@types/trap@1.0.0", { files });
  registry.publish("@types/trap@2.0.0", declaring("export declare const kept: number;\n"));
  const project = await installedWith("bun", registry, {
    "package.json": {
      dependencies: { mismatched: "1.0.0", trap: "1.0.0" },
      devDependencies: { "@types/mismatched": "2.0.0", "@types/trap": "2.0.0" },
    },
    "tsconfig.json": config({ paths: { trap: ["./node_modules/@types/trap/index"] } }),
    "a.ts": 'import { kept } from "trap";\nexport const n: number = kept;\nexport * as m from "mismatched";\n',
  });
  assert.deepEqual(held(await fixed(project)), { trap: ["a.ts:2 TS2322"] });
  assert.deepEqual(project.json("package.json").devDependencies, {
    "@types/mismatched": "1.0.0",
    "@types/trap": "2.0.0",
  });
  assert.deepEqual([versionOf(project, "@types/trap"), await project.tsc()], ["2.0.0", []]);
  assert.doesNotMatch(project.read("bun.lock"), /@types\/trap@1/);
});

test("--dry-run and --no-install leave node_modules alone", async () => {
  const project = await projectWithFaults(["unparsable"]);
  const before = project.snapshot();
  assert.match((await project.run("check", "--fix", "--dry-run")).stdout, /\+ +"@types\/unparsable": "1\.0\.0"/);
  assert.deepEqual(project.snapshot(), before);
  assert.match((await project.ok("check", "--fix", "--no-install")).stdout, /Now run `bun install`/);
  assert.equal(versionOf(project, "@types/unparsable"), "1.0.1");
});
