import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import {
  declaring,
  nodeModules,
  projectAsking,
  projectWith,
  registryWith,
  shippingTypes,
  strictConfig,
} from "../support/projects.ts";
import { Sandbox } from "../support/sandbox.ts";
import { bundled } from "./helpers.ts";

const registry = await registryWith(
  "@types/a@1.0.0",
  "@types/a@2.0.0",
  ["@types/mocha@1.0.0", declaring("declare const describe: 1;")],
  ["@types/jest@1.0.0", declaring("declare const describe: 2;")],
);

async function installed(files = {}) {
  const project = projectAsking(registry, { a: "1" }, files);
  await project.ok("install");
  return project;
}

test("it writes the same file every time, offline, and replaces only its own", async () => {
  const project = await installed({ "mine.d.ts": "// mine\n" });
  fs.rmSync(project.cache, { recursive: true });
  const requests = registry.requests.length;
  const before = project.snapshot();
  assert.match((await project.ok("bundle", "--out", "web/all.d.ts", "--dry-run")).stdout, /nothing was written/);
  assert.deepEqual(project.snapshot(), before);

  assert.match(
    (await project.ok("bundle", "--out", "web/all.d.ts")).stdout,
    /^1 file of 1 package in web\/all\.d\.ts, 1 kB/,
  );
  const text = project.read("web/all.d.ts");
  assert.equal((await project.ok("bundle", "--out", "-")).stdout, text);
  assert.equal((await project.okJson("bundle", "--out", "web/all.d.ts")).changed, false);
  project.write({ "web/all.d.ts": `\uFEFF${text.replaceAll("\n", "\r\n")}// stale` });
  await project.ok("bundle", "--out", "web/all.d.ts");
  assert.deepEqual([project.read("web/all.d.ts"), registry.requests.length], [text, requests]);

  fs.mkdirSync(project.path("folder.d.ts"));
  for (const out of ["mine.d.ts", "folder.d.ts", "typings/index.d.ts", "typings/a/index.d.ts"])
    await project.fails("E_FOREIGN_FILE", "bundle", "--out", out);
});

test("bad input names the next step and writes nothing", async () => {
  const project = projectWith(registry, { a: "1.0.0", own: shippingTypes("1.0.0") });
  const fails = async (code, ...args) => (await project.fails(code, "bundle", "--out", "all.d.ts", ...args)).stderr;
  assert.match(await fails("E_NOT_INSTALLED"), /dtspm install/);
  await project.ok("install");
  await project.fails("E_USAGE", "bundle");
  await project.fails("E_USAGE", "bundle", "--out", "all.ts");
  await fails("E_USAGE", "--mode", "amd");
  assert.match(await fails("E_NOT_INSTALLED", "onw"), /Did you mean "own"/);
  await fails("E_NOT_INSTALLED", "a/absent");
  await fails("E_NOT_INSTALLED", "--include", "absent.d.ts");
  project.remove("node_modules");
  assert.match(await fails("E_NOT_INSTALLED"), /own are not installed.*\n.*package manager/);
  project.remove("typings");
  assert.match(await fails("E_NOT_INSTALLED", "a"), /dtspm install/);
});

test("it warns when the project's own config would load the bundle", async () => {
  const project = await installed({ "tsconfig.json": strictConfig({}, { include: ["src"] }) });
  assert.match((await project.ok("bundle", "--out", "src/all.d.ts")).stderr, /W_BUNDLE_IN_PROGRAM/);
  assert.equal((await project.ok("bundle", "--out", "public/all.d.ts")).stderr, "");
});

test("of two typings whose globals collide one is left out, and --production leaves out both", async () => {
  const project = projectWith(
    registry,
    { a: "1.0.0" },
    { ...nodeModules({ mocha: "1.0.0", jest: "1.0.0" }), "test/a.ts": "describe(1);\n" },
    {
      devDependencies: { mocha: "1.0.0", jest: "1.0.0" },
      scripts: { test: "mocha" },
    },
  );
  await project.ok("install");
  const { packages, omitted } = await bundled(project);
  assert.deepEqual([packages, omitted[0].specifier], [["@types/a@1.0.0", "@types/mocha@1.0.0"], "jest"]);
  assert.deepEqual((await bundled(project, "--production")).packages, ["@types/a@1.0.0"]);
});

test("in a workspace it bundles one member's versions", async () => {
  const member = (name, a) => ({
    [`${name}/package.json`]: { name, dependencies: { a } },
    ...nodeModules({ a }, `${name}/node_modules`),
  });
  const project = new Sandbox(
    { "package.json": { workspaces: ["old", "new"] }, ...member("old", "1.0.0"), ...member("new", "2.0.0") },
    { registry },
  );
  await project.ok("install");
  assert.deepEqual((await bundled(project, "--filter", "old")).packages, ["@types/a@1.0.0"]);
  assert.deepEqual((await project.okJson("bundle", "--out", "-", "--cwd", "new")).packages, ["@types/a@2.0.0"]);
  assert.match((await project.fails("E_NOT_INSTALLED", "bundle", "--out", "all.d.ts")).stderr, /--filter/);
  await project.fails("E_USAGE", "bundle", "--out", "all.d.ts", "--filter", "*");
});

test("the config's own paths decide, for the project's imports and for those of the typings", async () => {
  const paths = { a: ["./patched/a.d.ts"], source: ["./source.ts"] };
  const project = await installed({
    "tsconfig.json": { compilerOptions: { module: "preserve", paths } },
    "patched/a.d.ts": "export const patched: 1;\n",
    "api.d.ts": 'export { patched } from "a";\n',
    "source.ts": "export const value = 1;\n",
  });
  const all = await project.okJson("bundle", "--out", "-");
  assert.match(all.text, /declare module "a" \{\s*export const patched: 1;/);
  const named = await project.okJson("bundle", "./api.d.ts", "source", "--out", "-");
  assert.match(named.text, /export const patched: 1;.*export \{ patched \} from "a";/s);
  assert.deepEqual(
    named.warnings.map(({ message }) => message),
    ["source is left out: its types are TypeScript source, not declarations."],
  );
});
