import assert from "node:assert/strict";
import { test } from "node:test";
import { declaring, nodeModules } from "../support/projects.ts";
import { config, fixed, held, mismatched, places, registry, typesOf, using } from "./world.ts";

const ranges = (project) => project.json("package.json").devDependencies;

test("a fix that adds an error is held back with its place, the rest goes ahead, and --force takes all", async () => {
  const project = mismatched(["alpha", "beta"], {
    "a.ts": using("alpha", "kept"),
    "b.ts": `\n${using("beta", "added")}`,
  });
  const { code, stdout } = await project.run("check", "--fix");
  assert.equal(code, 1);
  assert.match(stdout, /held back @types\/beta ~1\.0\.0 would add 1 error:\n {2}b\.ts:2:10 TS2305 /);
  assert.match(
    stdout,
    /real bugs that the wrong types were hiding[\s\S]*--fix --force[\s\S]*Rehearsed tsconfig\.json with/,
  );
  assert.deepEqual(ranges(project), { "@types/alpha": "~1.0.0", "@types/beta": "^2.0.0", typescript: "*" });

  const forced = await fixed(project, { force: true });
  assert.deepEqual([forced.heldBack, places(forced.rehearsal.newErrors)], [[], ["b.ts:2 TS2305"]]);
  assert.equal(ranges(project)["@types/beta"], "~1.0.0");
});

test("where every fix is held back, the report says that no change was made", async () => {
  const { stdout } = await mismatched(["beta"], { "b.ts": using("beta", "added") }).run("check", "--fix");
  assert.match(stdout, /Rehearsed tsconfig\.json with TypeScript [\d.]+: no change was made\./);
});

test("old errors block nothing, and an error that goes doesn't pay for one that comes", async () => {
  const files = { "old.ts": `${using("alpha", "kept")}export const wrong: string = 1;\n` };
  const project = mismatched(["alpha", "beta"], {
    ...files,
    "b.ts": using("beta", "added"),
    "c.ts": using("beta", "dropped"),
  });
  const before = project.snapshot();
  const result = await fixed(project, { dryRun: true });
  assert.deepEqual([result.fixed.map(({ name }) => name), held(result)], [["alpha"], { beta: ["b.ts:1 TS2305"] }]);
  assert.deepEqual(project.snapshot(), before);
});

test("every config counts", async () => {
  const files = {
    "tsconfig.json": config({ incremental: true }, { files: ["a.ts"] }),
    "test/tsconfig.json": config(),
    "a.ts": using("alpha", "kept"),
  };
  const { heldBack } = await fixed(mismatched(["alpha"], { ...files, "test/a.ts": using("alpha", "added") }));
  assert.equal(heldBack[0].errors[0].config, "test/tsconfig.json");
});

test("tests that no config takes in count where a runner checks them", async () => {
  const files = {
    "tsconfig.json": config({}, { include: ["src"] }),
    "src/a.ts": "",
    "test/a.ts": using("alpha", "added"),
  };
  const packageJson = { dependencies: { alpha: "1.0.0", "ts-node": "10.0.0" } };
  const { heldBack } = await fixed(mismatched(["alpha"], files, { packageJson }));
  assert.deepEqual(
    [heldBack[0].errors[0].config, places(heldBack[0].errors)],
    ["tsconfig.json (tests)", ["test/a.ts:1 TS2305"]],
  );
});

test("the typings that the next install brings along are compiled too", async () => {
  registry.publish(
    "@types/delta@1.0.0",
    declaring('export * from "core";\n', { dependencies: { "@types/core": "*" } }),
  );
  registry.publish("@types/delta@2.0.0", declaring(typesOf(2))).publish("delta@1.0.0");
  registry.publish("@types/core@9.0.0", declaring("export declare const kept: string;\n"));
  const project = mismatched(["delta"], { "a.ts": `${using("delta", "kept")}export const n: number = delta;\n` });
  assert.deepEqual(held(await fixed(project)), { delta: ["a.ts:3 TS2322"] });
});

test("where no rehearsal is possible it says why, and fixes as it would have", async () => {
  const source = { "a.ts": using("alpha", "added") };
  const uninstalled = mismatched(["alpha"], source);
  uninstalled.remove("node_modules/typescript");
  const hollow = mismatched(["alpha"], { ...source, ...nodeModules({ typescript: "5.9.3" }) }, { compiler: null });
  for (const [project, reason] of [
    [mismatched(["alpha"], {}), /no sources/],
    [uninstalled, /isn't installed: `npm install`/],
    [hollow, /TypeScript 5\.9\.3 can't compile tsconfig\.json/],
  ]) {
    const { rehearsal } = await fixed(project);
    assert.match(rehearsal.skipped.join(), reason);
    assert.deepEqual([rehearsal.compiled, Object.values(ranges(project))[0]], [[], "~1.0.0"]);
  }
});

/** A project whose compiler does this when it is asked to compile. */
function withCompilerThat(body) {
  const files = { "index.js": `exports.createProgram = exports.readConfigFile = () => { ${body} }; exports.sys = {};` };
  const modules = nodeModules({ typescript: { version: "5.9.3", files } });
  return mismatched(["alpha"], { "a.ts": using("alpha", "kept"), ...modules }, { compiler: null });
}

test("a rehearsal that didn't finish has not passed, and only --force goes ahead", async () => {
  // Plain check fetches what it needs to choose, which leaves out the dependencies of what it chose.
  registry.publish("@types/remote@1.0.0", { dependencies: { "@types/gamma": "1" } }).publish("@types/remote@2.0.0");
  const offline = mismatched(["remote"], { "a.ts": using("remote", "added") });
  await fixed(offline, { fix: false });
  const hanging = withCompilerThat("for (;;);");
  for (const [project, reason, options] of [
    [offline, /next install would bring can't be had/, { offline: true }],
    [withCompilerThat('throw new Error("Debug Failure");'), /can't compile tsconfig\.json: Debug Failure/],
    [withCompilerThat('process.kill(process.pid, "SIGKILL");'), /ended with SIGKILL, perhaps for want of memory/],
    [hanging, /no progress for 1 s/, { env: { ...hanging.env, DTSPM_COMPILER_TIMEOUT: "1" } }],
  ]) {
    const before = project.snapshot();
    const result = await fixed(project, options);
    assert.match(result.heldBack[0].errors[0].message, reason);
    assert.deepEqual([result.fixed, project.snapshot()], [[], before]);
  }
  await fixed(offline, { offline: true, force: true });
  assert.equal(ranges(offline)["@types/remote"], "~1.0.0");
});

test("Ctrl-C ends a compiler that is still at work", async () => {
  const project = withCompilerThat("for (;;);");
  const stop = new AbortController();
  const onProgress = ({ message }) => /^Compiling/.test(message) && setTimeout(() => stop.abort(), 200);
  await assert.rejects(fixed(project, { signal: stop.signal, onProgress }), /abort/i);
});

const pinned = (fields, files = {}) =>
  mismatched(["alpha"], files, {
    compiler: null,
    packageJson: { devDependencies: { "@types/alpha": "2.0.0" }, ...fields },
  });

test("an override that repeats the entry moves with it, wherever the package manager keeps it", async () => {
  const npm = pinned({ overrides: { "@types/alpha": "2.0.0" } });
  const [finding] = (await fixed(npm)).fixed;
  assert.deepEqual([finding.command, npm.json("package.json").overrides], [undefined, { "@types/alpha": "1.0.0" }]);
  assert.match(finding.hint, /in "devDependencies" and in "overrides" in package\.json/);

  const settings = (version) => `# Ours.\noverrides:\n  ms: 2.1.1\n  "@types/alpha": "${version}"\n`;
  const pnpm = pinned({ packageManager: "pnpm@10.0.0" }, { "pnpm-workspace.yaml": settings("2.0.0") });
  await fixed(pnpm);
  assert.equal(pnpm.read("pnpm-workspace.yaml"), settings("1.0.0"));
});

test("a patch, or an override of its own mind, is named and left to the user", async () => {
  const yarn = { packageManager: "yarn@1.22.22", devDependencies: { "@types/alpha": "^1.0.0" } };
  for (const [project, hint] of [
    [pinned({}, { "patches/@types+alpha+2.0.0.patch": "" }), /^patches\/@types\+alpha\+2\.0\.0\.patch patches/],
    [pinned({ ...yarn, resolutions: { "@types/alpha": "2.0.0" } }), /^"resolutions" in package\.json holds/],
  ]) {
    const before = project.snapshot();
    const { findings } = await fixed(project);
    assert.match(findings[0].hint, hint);
    assert.deepEqual([findings[0].command, project.snapshot()], [undefined, before]);
  }
});

test("a typing that goes takes along what refers to it", async () => {
  const stub = {
    version: "3.0.0",
    deprecated: "This is a stub types definition.",
    dependencies: { gone: "*" },
    files: {},
  };
  const project = mismatched(
    [],
    { "tsconfig.json": config({ types: ["gone"] }), "a.ts": "export {};\n", ...nodeModules({ "@types/gone": stub }) },
    { packageJson: { devDependencies: { "@types/gone": "^3.0.0" }, overrides: { "@types/gone": "$@types/gone" } } },
  );
  assert.deepEqual(held(await fixed(project)), {});
  assert.deepEqual(project.json("tsconfig.json").compilerOptions.types, []);
  assert.deepEqual(project.json("package.json").overrides, { "@types/gone": "^3.0.0" });
});

test("advice never narrows what a published package depends on", async () => {
  registry.publish("@types/node@12.0.0").publish("@types/node@20.0.0");
  const files = nodeModules({ "@types/node": { version: "20.0.0", ...declaring("export {};") } });
  const fields = { name: "mine", engines: { node: ">=12" }, dependencies: { "@types/node": "^20.0.0" } };
  for (const [isPrivate, range] of [
    [false, "^20.0.0"],
    [true, "^12.0.0"],
  ]) {
    const project = mismatched([], files, { compiler: null, packageJson: { ...fields, private: isPrivate } });
    await fixed(project, { strict: true });
    assert.equal(project.json("package.json").dependencies["@types/node"], range);
  }
});

test("a library that was hoisted for one member doesn't move the types of another", async () => {
  const files = {
    "kit/package.json": { name: "kit", dependencies: { "@types/alpha": "^2.0.0" } },
    "kit/index.d.ts": 'export * from "alpha";\n',
    "trial/package.json": { private: true, devDependencies: { alpha: "1.0.0" } },
  };
  const packageJson = { workspaces: ["kit", "trial"], dependencies: {}, devDependencies: {} };
  const project = mismatched(["alpha"], files, { compiler: null, packageJson });
  await fixed(project);
  assert.equal(project.json("kit/package.json").dependencies["@types/alpha"], "^2.0.0");
});
