// What the compiler is asked before a package is blamed or a command advised, and how remedies are put together.
import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { installedWith, manage } from "../package-managers/helpers.ts";
import { config } from "../rehearsal/world.ts";
import { declaring, registryWith } from "../support/projects.ts";
import { Sandbox } from "../support/sandbox.ts";
import { managerEnv, toolPath } from "../support/tools.ts";
import { checked, MODULE, NODE_TYPES, npmProject, typed } from "./helpers.ts";

const named = (findings) => findings.map(({ code, name }) => `${code} ${name}`);
const library = (text, fields = {}) => ({ ...fields, files: { "index.js": "", "index.d.ts": text } });

test("a use that a later release accepts is the package's fault, unless that release only makes it any", async () => {
  const open = (type, imports = "") => `${imports}export function open(size: ${type}): void;`;
  const registry = await registryWith(
    ["wider@1.0.1", library(open("number | string"))],
    ["hollow@1.0.1", library(open("Size", 'import { Size } from "absent";\n'))],
    ["same@1.0.1", library(open("number"))],
  );
  const names = ["wider", "hollow", "same"];
  const project = npmProject(registry, Object.fromEntries(names.map((it) => [it, typed("1.0.0", open("number"))])), {
    "tsconfig.json": config({ skipLibCheck: true }),
    ...Object.fromEntries(names.map((it) => [`${it}.ts`, `import { open } from "${it}";\nopen("1");`])),
  });
  const { findings, ownErrors } = await checked(project);
  assert.deepEqual(
    [findings.map(({ message }) => message), ownErrors.map(({ file }) => file)],
    [["The declarations of wider 1.0.0 reject code that 1.0.1 accepts."], ["hollow.ts", "same.ts"]],
  );
});

const UNPARSABLE = "export declare const other: ;\n";
const chain = () =>
  registryWith(
    ["caller@1.0.0", {}],
    ["@types/caller@1.0.0", declaring('export * from "wire";', { dependencies: { "@types/wire": "*" } })],
    ["@types/wire@1.0.0", declaring(MODULE)],
    ["@types/wire@1.0.1", declaring(MODULE + UNPARSABLE)],
    ["plain@1.0.0", {}],
    ["@types/plain@1.0.0", declaring(MODULE)],
  );

for (const home of ["package.json", "typings/"]) {
  test(`in ${home}, a typing that brings a broken one is not advised alone, and --fix makes both changes`, async () => {
    const project = await installedWith("bun", await chain(), {
      "package.json": { dependencies: { caller: "1.0.0", plain: "1.0.0" } },
      "tsconfig.json": config(),
      "plain.ts": 'export { value } from "plain";',
    });
    if (home === "typings/") await project.write({ "dtspm.json": { wiring: "paths" } }).ok("install");
    project.write({ "a.ts": 'export { value } from "caller";' });
    if (home === "package.json") {
      const [caller, plain] = (await checked(project)).findings;
      assert.deepEqual([caller.command, plain.command], ["dtspm check --fix", "bun add -D @types/plain@~1.0.0"]);
      assert.match(caller.hint, /alone would add 1 error: node_modules\/@types\/wire\/index\.d\.ts:2/);
    }
    const { findings } = await checked(project, { fix: true });
    assert.deepEqual([findings, await project.tsc()], [[], []]);
  });
}

test("what one remedy uncovers is in the dry run, and in the same install", async () => {
  const project = await installedWith("bun", await chain(), {
    "package.json": { dependencies: { plain: "1.0.0" }, devDependencies: { "@types/wire": "1.0.1" } },
    "tsconfig.json": config(),
    "a.ts": 'export { value } from "plain";\nexport { value as other } from "wire";',
  });
  const both = ["broken-declarations wire", "untyped plain"];
  assert.deepEqual(named((await checked(project)).findings), both.slice(0, 1));
  assert.deepEqual(named((await checked(project, { fix: true, dryRun: true })).fixed), both);
  const stages = [];
  const { fixed } = await checked(project, { fix: true, onProgress: ({ message }) => stages.push(message) });
  const installs = stages.filter((message) => /^Running bun install/.test(message));
  assert.deepEqual([named(fixed), installs.length, await project.tsc()], [both, 1, []]);
});

test("--no-install doesn't report success over what its rehearsal uncovers and can't cure", async () => {
  const registry = (await chain()).publish("wrong@1.0.0", library("export declare const other: Missing;"));
  const project = await installedWith("bun", registry, {
    "package.json": { dependencies: { wrong: "1.0.0" }, devDependencies: { "@types/wire": "1.0.1" } },
    "tsconfig.json": config(),
    "a.ts": 'export * from "wrong";\nexport { value } from "wire";',
  });
  const { fixed, findings } = await checked(project, { fix: true, install: false });
  assert.deepEqual([named(fixed), named(findings)], [["broken-declarations wire"], ["broken-declarations wrong"]]);
});

test("npm gives up a nested copy that it has locked, once an override rules it out", async () => {
  const kit = (major) => declaring(`export declare class Kit { private v${major}; }`);
  const using = 'import { Kit } from "kit";\nexport function use(kit: Kit): void;';
  const registry = await registryWith(
    ["@types/kit@1.0.0", kit(1)],
    ["@types/kit@2.0.0", kit(2)],
    ["inner@1.0.0", library(using, { dependencies: { "@types/kit": "*" } })],
    ["outer@1.0.0", library('export * from "inner";', { dependencies: { inner: "1.0.0" } })],
  );
  const packageJson = { dependencies: { outer: "1.0.0" }, devDependencies: { "@types/kit": "^1.0.0" } };
  const project = await installedWith("npm", registry, {
    "package.json": { ...packageJson, overrides: { inner: { "@types/kit": "2.0.0" } } },
    "tsconfig.json": config(),
    "a.ts": 'import { Kit } from "kit";\nimport { use } from "outer";\nuse(new Kit());',
  });
  const { fixed, findings } = await checked(project.write({ "package.json": packageJson }), { fix: true });
  assert.deepEqual([named(fixed), findings, await project.tsc()], [["duplicate kit"], [], []]);
});

test("an override leaves a bundled copy in npm's lockfile", async () => {
  const kit = (major) => `export declare class Kit { private v${major}; }`;
  const using = 'import { Kit } from "kit";\nexport function use(kit: Kit): void;';
  const needs = { "@types/kit": "*" };
  const bundled = {
    "node_modules/@types/kit/package.json": '{ "name": "@types/kit", "version": "2.0.0" }',
    "node_modules/@types/kit/index.d.ts": kit(2),
  };
  const registry = await registryWith(
    ["@types/kit@1.0.0", declaring(kit(1))],
    ["@types/kit@2.0.0", declaring(kit(2))],
    ["inner@1.0.0", library(using, { dependencies: needs })],
    ["outer@1.0.0", library('export * from "inner";', { dependencies: { inner: "1.0.0" } })],
    ["tool@1.0.0", { dependencies: needs, bundleDependencies: ["@types/kit"], files: bundled }],
  );
  const packageJson = { dependencies: { outer: "1.0.0" }, devDependencies: { "@types/kit": "^1.0.0", tool: "1.0.0" } };
  const project = await installedWith("npm", registry, {
    "package.json": { ...packageJson, overrides: { inner: { "@types/kit": "2.0.0" } } },
    "tsconfig.json": config(),
    "a.ts": 'import { Kit } from "kit";\nimport { use } from "outer";\nuse(new Kit());',
  });
  await checked(project.write({ "package.json": packageJson }), { fix: true });
  const copies = Object.keys(project.json("package-lock.json").packages).filter((path) => path.endsWith("/kit"));
  assert.deepEqual(copies, ["node_modules/@types/kit", "node_modules/tool/node_modules/@types/kit"]);
  assert.deepEqual(await project.tsc(), []);
});

test("Node's types go back a major where the compiler can read none of the listed one", async () => {
  const registry = await registryWith(
    ["@types/node@16.0.0", declaring(NODE_TYPES, { typeScriptVersion: "3.5" })],
    ["@types/node@18.0.0", declaring(NODE_TYPES + UNPARSABLE, { typeScriptVersion: "9.0" })],
  );
  const project = npmProject(
    registry,
    { "@types/node": typed("18.0.0", NODE_TYPES + UNPARSABLE), typescript: "5.9" },
    {
      "tsconfig.json": config({ types: ["node"] }),
      "a.ts": "process.cwd();",
    },
  );
  await checked(project, { fix: true });
  assert.equal(project.json("package.json").devDependencies["@types/node"], "^16.0.0");
});

test("under Plug'n'Play the compiler that Yarn has patched is used, and --fix judges what Yarn installs", async () => {
  const registry = await chain();
  const folder = toolPath("compilers", "typescript-4.9");
  const kept = fs.readdirSync(join(folder, "lib")).filter((name) => /^(?:ts|typescript).*\.js$|\.d\.ts$/.test(name));
  const files = Object.fromEntries(kept.map((name) => [`lib/${name}`, fs.readFileSync(join(folder, "lib", name))]));
  registry.publish("typescript@4.9.5", { main: "lib/typescript.js", files });
  const project = new Sandbox(
    {
      "package.json": {
        dependencies: { caller: "1.0.0" },
        devDependencies: { "@types/caller": "1.0.0", typescript: "4.9.5" },
      },
      "yarn.lock": "",
      "tsconfig.json": config(),
      "a.ts": 'import { value } from "caller";\nexport const text: string = value;',
    },
    { registry },
  );
  project.env = managerEnv(project, "yarn4");
  await manage(project, "yarn4", ["install"]);
  // Through the CLI, since Yarn's loader stays in the process that runs it.
  const run = async (...flags) => JSON.parse((await project.run("check", "--json", ...flags)).stdout);
  const { findings, compiled } = await run();
  assert.deepEqual(
    [named(findings), findings[0].chain, compiled],
    [
      ["ahead-of-compiler wire"],
      ["@types/caller 1.0.0", "@types/wire 1.0.1"],
      [{ config: "tsconfig.json", typescript: "4.9.5" }],
    ],
  );
  const after = await run("--fix");
  assert.deepEqual(
    [
      after.findings,
      after.rehearsal.verified,
      after.ownErrors.map(({ code }) => code),
      project.json("package.json").resolutions,
    ],
    [[], true, [2322], { "@types/wire": "1.0.0" }],
  );
});

/** What `check` says of a freshly installed project, and what one `--fix` leaves for `check` and for tsc. */
async function repaired(manager, releases, files) {
  const project = await installedWith(manager, await registryWith(...releases), {
    "tsconfig.json": config(),
    ...files,
  });
  const before = await checked(project);
  const { findings, warnings } = await checked(project, { fix: true });
  return { before, warnings, json: project.json("package.json"), left: [named(findings), await project.tsc()] };
}

test("code that a typing accepted before it was bumped goes back to the newest release that does", async () => {
  const open = (type) => declaring(`export function open(size: ${type}): void;`);
  const history = (name, ...types) => [
    [`${name}@1.0.0`, {}],
    ...types.map((type, at) => [`@types/${name}@1.0.${at}`, open(type)]),
  ];
  const use = (name, ...values) => `import { open } from "${name}";\n${values.map((it) => `open(${it});\n`).join("")}`;
  const { before, json, left } = await repaired(
    "bun",
    [
      ...history("bumped", "string", "string", "number", "number", "number"),
      ...history("slip", "string", "number"),
      ["dropped@1.0.0", {}],
      ["@types/dropped@1.0.0", declaring(`${MODULE}export function gone(): void;`)],
      ["@types/dropped@1.0.1", declaring(MODULE)],
    ],
    {
      "package.json": {
        dependencies: { bumped: "1.0.0", slip: "1.0.0", dropped: "1.0.0" },
        devDependencies: { "@types/bumped": "^1.0.0", "@types/slip": "^1.0.0", "@types/dropped": "^1.0.0" },
      },
      "bumped.ts": use("bumped", '"1"'),
      "slip.ts": use("slip", '"1"', "true"),
      "dropped.ts": 'export { gone } from "dropped";',
    },
  );
  assert.deepEqual(
    [before.findings.map(({ message }) => message), before.ownErrors.map(({ file }) => file)],
    [["@types/bumped 1.0.4 rejects code that 1.0.0 accepts."], ["dropped.ts", "slip.ts", "slip.ts"]],
  );
  assert.deepEqual([json.devDependencies["@types/bumped"], left[0], left[1].length], ["1.0.1", [], 3]);
});

test("a library goes back within its range, but not to a release without declarations", async () => {
  const broken = library(MODULE + UNPARSABLE);
  const { json, warnings, left } = await repaired(
    "bun",
    [
      ...[library(MODULE), library(MODULE), broken, broken, broken].map((it, at) => [`kept@1.${at}.0`, it]),
      ["bare@1.0.0", { files: { "index.js": "" } }],
      ["bare@1.1.0", library(`${MODULE}export declare const other: Missing;`)],
    ],
    {
      "package.json": { dependencies: { kept: "^1.0.0", bare: "^1.0.0" } },
      "tsconfig.json": config({ strict: false }),
      "a.ts": 'export { value } from "kept";\nexport { other } from "bare";',
    },
  );
  assert.deepEqual([json.dependencies, left[0]], [{ kept: "~1.1.0", bare: "^1.0.0" }, ["broken-declarations bare"]]);
  assert.match(warnings.find(({ code }) => code === "W_LIBRARY_UPDATED").message, /^kept goes from 1\.4\.0 to 1\.1\.0/);
});

test("Node's types leave the listed major for the runtime's, where a library needs that", async () => {
  const { json, left } = await repaired(
    "bun",
    [
      ["@types/node@14.0.0", declaring(NODE_TYPES)],
      ...["18.0.0", "20.0.0"].map((it) => [`@types/node@${it}`, declaring(NODE_TYPES.replace("a: 1", "a: 1, b: 2"))]),
      ["reader@1.0.0", library('export { b } from "node:fs";')],
    ],
    {
      "package.json": {
        engines: { node: "18" },
        dependencies: { reader: "1.0.0" },
        devDependencies: { "@types/node": "^14.0.0" },
      },
      "tsconfig.json": config({ types: ["node"] }),
      "a.ts": 'export { b } from "reader";',
    },
  );
  assert.deepEqual([json.devDependencies, left], [{ "@types/node": "^18.0.0" }, [[], []]]);
});

test("declarations that import an optional peer get its typing, and not its code", async () => {
  const { before, json, left } = await repaired(
    "bun",
    [
      ["@types/react@19.0.0", declaring(MODULE)],
      ["images@1.0.0", library('export { value } from "react";')],
    ],
    { "package.json": { dependencies: { images: "1.0.0" } }, "a.ts": 'export { value } from "images";' },
  );
  assert.deepEqual(
    [named(before.findings), Object.keys({ ...json.dependencies, ...json.devDependencies }), left],
    [["untyped react"], ["images", "@types/react"], [[], []]],
  );
});

test("under pnpm, a typing that a member lists serves the declarations of its libraries", async () => {
  const { left } = await repaired(
    "pnpm",
    [
      ["@types/react@19.0.0", declaring(MODULE)],
      ["images@1.0.0", library('export { value } from "react";')],
    ],
    {
      "package.json": { private: true },
      "pnpm-workspace.yaml": "packages: [site]\n",
      "site/package.json": { name: "site", private: true, dependencies: { images: "1.0.0" } },
      "site/tsconfig.json": config(),
      "site/a.ts": 'export { value } from "images";',
    },
  );
  assert.deepEqual(left, [[], []]);
});

for (const manager of ["bun", "pnpm"]) {
  test(`under ${manager}, globals that a package lists and doesn't reference are loaded`, async () => {
    const { before, left } = await repaired(
      manager,
      [
        ["@types/radio@1.0.0", declaring("interface RadioDevice { id: string }")],
        ["hooks@1.0.0", library("export const device: RadioDevice;", { dependencies: { "@types/radio": "1.0.0" } })],
      ],
      {
        "package.json": { dependencies: { hooks: "1.0.0" } },
        "tsconfig.json": config({ types: [] }),
        "a.ts": 'export { device } from "hooks";',
      },
    );
    assert.deepEqual([named(before.findings), left], [["globals-not-loaded radio"], [[], []]]);
  });
}

test("declarations that a postinstall script generates send the user to that script", async () => {
  const fields = { scripts: { postinstall: "node generate.js" } };
  const project = npmProject(
    await registryWith(),
    { client: typed("1.0.0", 'export * from "./generated";', fields) },
    { "a.ts": 'export { value } from "client";' },
  );
  assert.match((await checked(project)).findings[0].hint, /^It has a postinstall script/);
});

test("a typing may be ahead of its library for the name of a type, but not for a function", async () => {
  const ahead = `${MODULE}export type Locale = string;\nexport function added(): void;`;
  const names = ["fortype", "forcall"];
  const project = npmProject(
    await registryWith(...names.map((it) => [`@types/${it}@1.0.0`, declaring(MODULE)])),
    Object.fromEntries(
      names.flatMap((it) => [
        [it, { version: "1.0.0" }],
        [`@types/${it}`, typed("1.1.0", ahead)],
      ]),
    ),
    {
      "a.ts": 'import * as lib from "fortype";\nexport type Mine = lib.Locale;',
      "b.ts": 'import * as lib from "forcall";\nexport type Mine = lib.Locale;\nlib.added();',
    },
  );
  assert.deepEqual(named((await checked(project)).findings), ["ahead-of-library forcall"]);
});

test("a rehearsal passes over a deprecated release, as npm does", async () => {
  const registry = (await chain()).publish("@types/wire@2.0.0", declaring(MODULE, { deprecated: "No longer needed." }));
  const project = await installedWith("npm", registry, {
    "package.json": { dependencies: { caller: "1.0.0" } },
    "tsconfig.json": config(),
    "a.ts": 'export { value } from "caller";',
  });
  const { findings } = await checked(project, { fix: true });
  assert.deepEqual([findings, await project.tsc()], [[], []]);
});

test("an error that only the real install shows takes back just the fix that brought its package", async () => {
  const registry = await registryWith(
    ["caller@1.0.0", {}],
    ["@types/caller@1.0.0", declaring(`import "wire";\n${MODULE}`, { dependencies: { "@types/wire": "*" } })],
    ["@types/wire@1.0.0", declaring(MODULE)],
    ["plain@1.0.0", {}],
    ["@types/plain@1.0.0", declaring(MODULE)],
  );
  const project = await installedWith("npm", registry, {
    "package.json": { dependencies: { caller: "1.0.0", plain: "1.0.0" } },
    "tsconfig.json": config(),
    "a.ts": 'export { value } from "caller";\nexport { value as other } from "plain";',
  });
  const onProgress = ({ message = "" }) =>
    message.startsWith("Running npm") && registry.publish("@types/wire@1.0.1", declaring(MODULE + UNPARSABLE));
  const { fixed, heldBack } = await checked(project, { fix: true, onProgress });
  assert.deepEqual([named(fixed), heldBack.map(({ name }) => name)], [["untyped plain"], ["caller"]]);
});
