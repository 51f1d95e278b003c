import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { declaring, nodeModules, projectWith, registryWith, shippingTypes, strictConfig } from "../support/projects.ts";

const global = (name, type = "1") => declaring(`declare var ${name}: ${type};\n`);
const registry = await registryWith(
  [
    "@types/lib@1.0.0",
    {
      types: "index.d.ts",
      typesVersions: { "<=4.0": { "*": ["ts4.0/*"] } },
      files: {
        "index.d.ts": "export interface Thing { id: 1 }\nexport declare function make(): Thing;\n",
        "sub.d.ts": "export interface Part { id: 2 }\nexport declare function part(): Part;\n",
        "ts4.0/index.d.ts": "this is not TypeScript",
        LICENSE: "MIT",
      },
    },
  ],
  ["@types/mocha@1.0.0", global("it", '"mocha"')],
  ["@types/jest@1.0.0", global("it", '"jest"')],
  ["@types/node@20.0.0", global("process", '"ours"')],
  [
    "@types/server@1.0.0",
    declaring('/// <reference types="node" />\nexport {};\n', { dependencies: { "@types/node": "*" } }),
  ],
  ["@types/scope__env@1.0.0", global("scoped")],
  [
    "@types/dual@1.0.0",
    {
      exports: { ".": { import: "./a.d.mts", require: "./a.d.cts" } },
      files: { "a.d.mts": 'export const kind: "import";', "a.d.cts": 'export const kind: "require";' },
    },
  ],
);
const usesLib = 'import { make } from "lib";\nexport const id: 1 = make().id;\n';
const lib = { lib: "1.0.0" };

async function installed(packages, files, packageJson) {
  const project = projectWith(registry, packages, { "tsconfig.json": strictConfig(), ...files }, packageJson);
  project.result = await project.ok("install");
  return project;
}

async function assertCompiles(project, ...args) {
  for (const version of ["5.9", "7.1"]) assert.deepEqual(await project.tsc(version, ...args), [], version);
}

describe("include and exclude", () => {
  test("without `include`, typings/ stays out, the sources in, and the default exclusions hold", async () => {
    const project = await installed(lib, {
      "tsconfig.json": strictConfig({ outDir: "out" }),
      "a.ts": usesLib,
      "out/old.ts": "broken(",
      "deep/b.ts": "export const n: 1 = 2;",
    });
    assert.deepEqual(
      (await project.tsc("5.9")).map((line) => line.split("(")[0]),
      ["deep/b.ts"],
    );
  });

  test("an own or inherited `exclude` is kept", async () => {
    await assertCompiles(
      await installed(lib, {
        "tsconfig.json": strictConfig({}, { exclude: ["skip"] }),
        "a.ts": usesLib,
        "skip/a.ts": "broken(",
      }),
    );
    const files = {
      "tsconfig.json": { extends: "./conf/base" },
      "conf/base.json": strictConfig({}, { exclude: ["../skip"] }),
      "a.ts": usesLib,
      "skip/a.ts": "broken(",
    };
    await assertCompiles(await installed(lib, files));
  });

  test("the user's own files in typings/ stay in the program", async () => {
    const files = { "typings/mine.d.ts": "declare const mine: 1;", "a.ts": `${usesLib}export const own = mine;\n` };
    await assertCompiles(await installed(lib, files));
    await assertCompiles(
      await installed(lib, { ...files, "tsconfig.json": strictConfig({}, { include: ["a.ts", "typings/**/*.d.ts"] }) }),
    );
  });

  test("a config that extends a wired one gets only what it overrides", async () => {
    const build = { extends: "./tsconfig.json", exclude: ["test"] };
    const project = await installed(
      { ...lib, mocha: "1.0.0" },
      {
        "tsconfig.build.json": build,
        "test/tsconfig.json": { extends: "../tsconfig.json", include: ["."] },
        "a.ts": usesLib,
        "test/a.ts": `${usesLib}it;`,
      },
    );
    assert.deepEqual(project.json("tsconfig.build.json"), { ...build, exclude: ["test", "././typings"] });
    assert.deepEqual(project.json("test/tsconfig.json"), { extends: "../tsconfig.json", include: ["."] });
    for (const config of ["tsconfig.build.json", "test"]) await assertCompiles(project, "--noEmit", "-p", config);
  });
});

describe("inheritance", () => {
  const source = `${usesLib}export { own } from "@/own.js";\n`;
  const files = { "src/a.ts": source, "src/own.ts": "export const own = 1;" };

  test("a base's `paths` are not hidden, and follow when the base changes", async () => {
    const base = (folder) => strictConfig({ paths: { "@/*": [`../${folder}/*`] } });
    const project = await installed(lib, {
      ...files,
      "tsconfig.json": { extends: "./conf/base.json", include: ["src"] },
      "conf/base.json": base("src"),
    });
    await assertCompiles(project);
    await project.write({ "conf/base.json": base("moved") }).ok("install");
    assert.deepEqual(project.json("tsconfig.json").compilerOptions.paths["@/*"], ["././moved/*"]);
    assert.equal(project.json("tsconfig.json").extends, "./conf/base.json");
  });

  test("a base in a package, with the configDir variable", async () => {
    const base = {
      version: "1.0.0",
      exports: { ".": "./base.json" },
      files: { "base.json": strictConfig({ paths: { "@/*": [`\${configDir}/src/*`] } }) },
    };
    await assertCompiles(
      await installed(lib, { ...files, ...nodeModules({ base }), "tsconfig.json": { extends: ["base"] } }),
    );
  });

  test("adding `paths` later moves the entries into the config", async () => {
    const project = await installed(lib, files);
    const wired = project.json("tsconfig.json");
    await project
      .write({
        "tsconfig.json": { ...wired, compilerOptions: { ...wired.compilerOptions, paths: { "@/*": ["./src/*"] } } },
      })
      .ok("install");
    assert.equal(project.json("tsconfig.json").extends, undefined);
    await assertCompiles(project);
  });

  test("targets start from `baseUrl`, none is ever added, and what lies below it wins", async () => {
    const project = await installed(
      { ...lib, dual: "1.0.0" },
      {
        "tsconfig.json": strictConfig({ baseUrl: "src" }),
        "src/a.ts": `${usesLib}export { mine } from "dual";`,
        "src/dual.ts": "export const mine = 1;",
      },
    );
    assert.deepEqual(await project.tsc("5.9"), []);
    assert.doesNotMatch(project.read("typings/.dtspm/tsconfig.json"), /baseUrl/);
  });

  test("the user's own mapping of a library wins", async () => {
    const project = await installed(lib, {
      "tsconfig.json": strictConfig({ paths: { lib: ["./shim.ts"] } }),
      "shim.ts": "export const shim = 1;",
      "a.ts": 'export { shim } from "lib";',
    });
    await assertCompiles(project);
  });

  test("a base that is not there yet leaves the config as it is", async () => {
    const config = { extends: "./.svelte-kit/tsconfig.json" };
    const project = await installed(lib, { "tsconfig.json": config, ...files });
    assert.match(project.result.stderr, /W_CONFIG_SKIPPED/);
    assert.deepEqual(project.json("tsconfig.json"), config);
    const generated = strictConfig({ paths: { "@/*": ["../src/*"] } }, { include: ["../src"] });
    await project.write({ ".svelte-kit/tsconfig.json": generated }).ok("install");
    assert.deepEqual(project.json(".svelte-kit/tsconfig.json"), generated);
    await assertCompiles(project);
  });
});

describe("globals", () => {
  test("what TypeScript 5 loaded from node_modules/@types or its own typeRoots stays loaded", async () => {
    const theirs = { "@types/theirs": { version: "1.0.0", ...global("theirs") } };
    const project = await installed(lib, { ...nodeModules(theirs), "a.ts": `${usesLib}theirs;` });
    assert.deepEqual(await project.tsc("5.9"), []);
    const rooted = await installed(lib, {
      "tsconfig.json": strictConfig({ typeRoots: ["./env"] }, { files: ["a.ts"] }),
      "env/mine/index.d.ts": "declare var mine: 1;",
      "a.ts": `${usesLib}mine;`,
    });
    assert.deepEqual(await rooted.tsc("5.9"), []);
  });

  test("from TypeScript 6 on, only those that the project asks for are loaded", async () => {
    const packages = { server: "1.0.0", mocha: "1.0.0", "@scope/env": "1.0.0", typescript: shippingTypes("7.1.0") };
    const project = await installed(packages, {
      ...nodeModules({ "@types/theirs": { version: "1.0.0", ...global("theirs") } }),
      "a.ts": "it;\nscoped;\nprocess;\ntheirs;\n",
    });
    assert.deepEqual(
      (await project.tsc()).map((line) => line.split(":")[0]),
      ["a.ts(3,1)", "a.ts(4,1)"],
    );
  });

  test("of Mocha and Jest only one is loaded: the one that runs the tests", async () => {
    const project = await installed(
      { mocha: "1.0.0", jest: "1.0.0" },
      { "a.ts": 'const which: "mocha" = it;' },
      { scripts: { test: "mocha" } },
    );
    assert.match(project.result.stderr, /The globals of jest collide with those of mocha/);
    await assertCompiles(project);
  });

  test("Jest gets its globals from @types/jest, and its imports from its own types", async () => {
    const project = await installed({ jest: shippingTypes("1.0.0") }, { "a.ts": 'export { own } from "jest";\nit;' });
    await assertCompiles(project);
    await project.ok("install", "--frozen-lockfile");
  });

  test("an own `types` list is the user's choice, and every kind of entry in it still resolves", async () => {
    const tool = {
      version: "1.0.0",
      exports: { "./client": { types: "./client.d.ts" }, "./hidden": { types: "./dist/h.d.ts" } },
      files: { "client.d.ts": "declare var client: 1;", "dist/h.d.ts": "declare var hidden: 1;" },
    };
    const types = ["tool/client", "tool/hidden", "./env.d.ts", "theirs", "scope__env", "node"];
    const project = await installed(
      { mocha: "1.0.0", "@scope/env": "1.0.0" },
      {
        ...nodeModules({ tool, "@types/theirs": { version: "1.0.0", ...global("theirs") } }),
        ".nvmrc": "20",
        "tsconfig.json": strictConfig({ types }, { files: ["a.ts"] }),
        "env.d.ts": "declare var env: 1;",
        "a.ts": "[client, hidden, env, theirs, scoped, process];\n// @ts-expect-error\nit;\n",
      },
    );
    assert.deepEqual(project.json("tsconfig.json").compilerOptions.types, types);
    assert.match(project.result.stderr, /the globals of mocha are not loaded/);
    await assertCompiles(project);
  });

  test("a typing that is installed for its globals alone joins an own or inherited list", async () => {
    const files = {
      "dtspm.json": { typings: { mocha: "*" } },
      ...nodeModules({ "@types/theirs": { version: "1.0.0", ...global("theirs") } }),
      "a.ts": "[it, theirs];",
    };
    await assertCompiles(await installed({}, { ...files, "tsconfig.json": strictConfig({ types: ["theirs"] }) }));
    await assertCompiles(
      await installed(
        {},
        { ...files, "tsconfig.json": { extends: "./base.json" }, "base.json": strictConfig({ types: ["theirs"] }) },
      ),
    );
  });

  test('`types: ["*"]` loads them all, scoped folders notwithstanding', async () => {
    const project = await installed(
      { mocha: "1.0.0", "@scope/env": "1.0.0" },
      { "tsconfig.json": strictConfig({ types: ["*"] }), "a.ts": "it;" },
    );
    assert.deepEqual(await project.tsc(), []);
  });
});

test("another tool's copy in node_modules doesn't make a second one", async () => {
  const project = await installed(
    { ...lib, tool: shippingTypes("1.0.0", '/// <reference types="node" />\nexport { make } from "lib";\n') },
    {
      ...nodeModules({
        "@types/node": { version: "26.0.0", ...global("process", '"theirs"') },
        "@types/lib": { version: "9.0.0", ...declaring("export declare function make(): 9;") },
      }),
      ".nvmrc": "20",
      "a.ts": 'import { make } from "tool";\nexport const both: [1, "ours"] = [make().id, process];\n',
    },
  );
  await assertCompiles(project);
});

test("solution-style configs have their references wired, and generated ones are left alone", async () => {
  const solution = {
    files: [],
    references: [{ path: "./tsconfig.app.json" }, { path: "./tools/deep" }, { path: "./.nuxt/tsconfig.json" }],
  };
  const project = await installed(lib, {
    ".nvmrc": "20",
    "tsconfig.json": solution,
    "tsconfig.app.json": strictConfig({ types: [] }, { include: ["src"] }),
    "tools/deep/tsconfig.json": strictConfig({ types: ["node"] }),
    ".nuxt/tsconfig.json": {},
    "dtspm.json": { wiring: "paths" },
    "src/a.ts": `${usesLib}// @ts-expect-error\nprocess;\n`,
    "tools/deep/a.ts": `${usesLib}process;\n`,
  });
  assert.deepEqual([project.json("tsconfig.json"), project.json(".nuxt/tsconfig.json")], [solution, {}]);
  assert.match(project.result.stderr, /\.nuxt\/tsconfig\.json: generated configs are not edited/);
  for (const config of ["tsconfig.app.json", "tools/deep"]) await assertCompiles(project, "--noEmit", "-p", config);
});

test("jsconfig.json counts, is created where there is no config, and goes with the last typing", async () => {
  const project = projectWith(registry, lib, { "a.js": 'import { make } from "lib";\nmake().nope;\n' });
  await project.ok("install");
  for (const version of ["5.9", "7.1"])
    assert.match(
      (await project.tsc(version, "-p", "jsconfig.json", "--checkJs")).join(),
      /^a\.js\(2,8\).*'nope'[^,]*$/,
    );
  await project.ok("uninstall", "lib");
  assert.ok(!project.exists("jsconfig.json"));
});

test("`import` and `require` each get their own types under nodenext, .d.cts included", async () => {
  const use = (kind) => `import { kind } from "dual";\nexport const seen: "${kind}" = kind;\n`;
  await assertCompiles(await installed({ dual: "1.0.0" }, { "a.mts": use("import"), "a.cts": use("require") }));
});

for (const [name, options] of Object.entries({ "a generated base": {}, "the config itself": { paths: {} } })) {
  test(`emitted declarations name the library, with entries in ${name}`, async () => {
    const project = await installed(lib, {
      "dtspm.json": { wiring: "paths" },
      "tsconfig.json": strictConfig(
        { declaration: true, outDir: "out", rootDir: "src", ...options },
        { include: ["src"] },
      ),
      "src/a.ts":
        'import { make } from "lib";\nimport { part } from "lib/sub";\nexport const both = [make(), part()] as const;\n',
    });
    for (const version of ["5.9", "6.0", "7.1"]) {
      assert.deepEqual(await project.tsc(version, "-p", "."), []);
      assert.match(project.read("out/a.d.ts"), /\[import\("lib"\)\.Thing, import\("lib\/sub"\)\.Part\]/, version);
    }
  });
}

test("types/<library> wins over what is installed or shipped, unless it only augments", async () => {
  const project = await installed(
    { ...lib, dual: "1.0.0", shipped: shippingTypes("1.0.0"), none: "1.0.0", ambient: "1.0.0" },
    {
      "tsconfig.json": strictConfig({}, { files: ["a.ts", "types/lib/index.d.ts"] }),
      "types/lib/index.d.ts": 'export {};\ndeclare module "lib" { interface Thing { extra: 1 } }',
      ...Object.fromEntries(
        ["dual", "shipped", "none"].map((name) => [`types/${name}/index.d.ts`, `export const ${name}: 1;`]),
      ),
      "types/ambient/index.d.ts": 'declare module "ambient" { export const ambient: 1; }',
      "a.ts": `${usesLib}make().extra;\n${["dual", "shipped", "none", "ambient"].map((name) => `export { ${name} } from "${name}";`).join("\n")}`,
    },
  );
  assert.match(project.result.stdout, /none +has your own types/);
  await assertCompiles(project);
});

describe("other wirings", () => {
  test("none leaves configs alone, and undoes an earlier wiring", async () => {
    const project = await installed(lib, {});
    await project.write({ "dtspm.json": { wiring: "none" } }).ok("install");
    assert.deepEqual(
      [project.json("tsconfig.json"), project.exists("typings/.dtspm"), project.exists("typings/lib/index.d.ts")],
      [strictConfig(), false, true],
    );
    await project.write({ "tsconfig.json": "broken" }).ok("install");
  });
});

test("a config that a formatter has been over is left alone, and unwires without typings/", async () => {
  const original = strictConfig({ paths: { "@/*": ["./src/*"] } });
  const project = await installed(lib, { "tsconfig.json": original });
  const formatted = JSON.stringify(project.json("tsconfig.json"), null, "\t");
  project.write({ "tsconfig.json": formatted }).remove("typings");
  await project.ok("install");
  assert.equal(project.read("tsconfig.json"), formatted);
  project.remove("typings", "dtspm-lock.json");
  await project.write({ "package.json": {} }).ok("install");
  assert.deepEqual(project.json("tsconfig.json"), original);
});
