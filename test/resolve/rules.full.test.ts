import assert from "node:assert/strict";
import { describe, test } from "node:test";
import {
  declaring,
  installedVersions,
  nodeModules,
  projectAsking,
  projectWith,
  registryWith,
  shippingTypes,
} from "../support/projects.ts";
import { Sandbox } from "../support/sandbox.ts";

const lines = ["1.0.0", "1.0.7", "1.2.0", "1.2.3", "1.5.1", "3.1.0", "3.4.2"];
const typesOf = (name, versions) => versions.map((version) => `@types/${name}@${version}`);

describe("the library's real version", () => {
  const lockfiles = {
    "package-lock.json": { lockfileVersion: 3, packages: { "node_modules/lib": { version: "1.2.9" } } },
    "npm-shrinkwrap.json": { lockfileVersion: 1, dependencies: { lib: { version: "1.2.9" } } },
    "pnpm-lock.yaml":
      "lockfileVersion: '9.0'\n\nimporters:\n\n  .:\n    dependencies:\n      lib:\n        specifier: ^1.0.0\n        version: 1.2.9(peer@3.4.0)\n",
    "yarn.lock": '# yarn lockfile v1\n\nlib@^3.0.0:\n  version "3.4.0"\n\nlib@^1.0.0, lib@^1.1.0:\n  version "1.2.9"\n',
    "bun.lock": '{ "packages": { "lib": ["lib@1.2.9", "", {}, "sha512-x"], }, }',
  };
  const variants = [
    ...Object.entries(lockfiles),
    [
      "yarn.lock",
      '__metadata:\r\n  version: 8\r\n\r\n"lib@npm:^1.0.0":\r\n  version: 1.2.9\r\n  resolution: "lib@npm:1.2.9"\r\n',
    ],
    [
      "pnpm-lock.yaml",
      "lockfileVersion: 5.4\n\nspecifiers:\n  lib: ^1.0.0\n\ndependencies:\n  lib: 1.2.9_peer@3.4.0\n",
    ],
  ];
  for (const [index, [name, content]] of variants.entries()) {
    test(`comes from ${name} (${index}) when nothing is installed`, async () => {
      const registry = await registryWith(...typesOf("lib", lines), "lib@1.2.9", "lib@1.5.0");
      const project = new Sandbox(
        { "package.json": { dependencies: { lib: "^1.0.0" } }, [name]: content },
        { registry },
      );
      assert.deepEqual(await installedVersions(project), { lib: "1.2.3" });
    });
  }

  test("comes from node_modules before the lockfile, and from the range last", async () => {
    const registry = await registryWith(...typesOf("lib", lines), "lib@1.5.0", "lib@3.4.0");
    const packageJson = { dependencies: { lib: "^1.0.0" } };
    const files = {
      "package.json": packageJson,
      "package-lock.json": lockfiles["package-lock.json"],
      ...nodeModules({ lib: "1.0.2" }),
    };
    assert.deepEqual(await installedVersions(new Sandbox(files, { registry })), { lib: "1.0.7" });
    assert.deepEqual(await installedVersions(new Sandbox({ "package.json": packageJson }, { registry })), {
      lib: "1.5.1",
    });
  });

  test("is found behind npm: aliases, catalogs, git and file specifiers that the manifest asks for; workspace: needs nothing", async () => {
    const registry = await registryWith(
      ...typesOf("lib", lines),
      ...typesOf("cat", lines),
      ...typesOf("git", lines),
      ...typesOf("local", lines),
    );
    const dependencies = {
      lib: "3.4.0",
      old: "npm:lib@1.2.0",
      cat: "catalog:",
      git: "github:a/git#v1.0.0",
      local: "file:../x",
      member: "workspace:*",
    };
    const files = {
      "package.json": { dependencies },
      "dtspm.json": { typings: { git: "*", local: "*" } },
      "pnpm-workspace.yaml": "catalog:\n  cat: 3.1.0\n",
      ...nodeModules({ local: "1.5.0" }),
    };
    const project = new Sandbox(files, { registry });
    assert.deepEqual(await installedVersions(project), {
      cat: "3.1.0",
      git: "1.0.7",
      lib: "3.4.2",
      local: "1.5.1",
      old: "1.2.3",
    });
    assert.ok(!registry.requests.some(({ path }) => path.includes("member")));
  });
});

describe("a library that ships declarations needs nothing", () => {
  const shapes = {
    types: { types: "dist/a.d.ts", files: { "dist/a.d.ts": "export {};" } },
    typings: { typings: "./a", files: { "a.d.ts": "export {};" } },
    exports: {
      exports: { ".": { import: { types: "./a.d.mts", default: "./a.mjs" } } },
      files: { "a.d.mts": "export {};" },
    },
    "beside-main": { main: "lib/a.js", files: { "lib/a.js": "", "lib/a.d.ts": "export {};" } },
    "beside-export": { exports: "./a.cjs", files: { "a.cjs": "", "a.d.cts": "export {};" } },
  };
  for (const installed of [true, false]) {
    test(installed ? "when installed" : "when only published", async () => {
      const packages = Object.fromEntries(
        Object.entries({ ...shapes, plain: {} }).map(([name, shape]) => [name, { version: "1.0.0", ...shape }]),
      );
      const registry = await registryWith(
        ...Object.entries(packages).flatMap(([name, fields]) => [[`${name}@1.0.0`, fields], `@types/${name}@1.0.0`]),
      );
      const project = projectWith(registry, packages);
      if (!installed) project.remove("node_modules");
      const { typings, libraries } = await project.okJson("install");
      assert.deepEqual(
        typings.map(({ name }) => name),
        ["plain"],
      );
      assert.deepEqual(
        libraries.map(({ name, status }) => `${name} ${status}`),
        Object.keys(shapes)
          .sort()
          .map((name) => `${name} bundled`),
      );
    });
  }

  test("a `types` field that names a missing file is no declaration", async () => {
    const project = projectWith(await registryWith("@types/lib@1.0.0"), {
      lib: { version: "1.0.0", types: "gone.d.ts" },
    });
    assert.deepEqual(await installedVersions(project), { lib: "1.0.0" });
  });
});

test("an @types package in package.json is left to npm, also as a dependency of a typing", async () => {
  const registry = await registryWith("@types/a@1.0.0", ["@types/b@1.0.0", { dependencies: { "@types/a": "^9" } }]);
  const files = { "dtspm.json": { wiring: "paths" } };
  const project = projectWith(registry, { a: "1.0.0", b: "1.0.0" }, files, { devDependencies: { "@types/a": "1" } });
  assert.deepEqual(await installedVersions(project), { b: "1.0.0" });
  assert.deepEqual(project.json("dtspm-lock.json").projects["."].provided, { a: "managed" });
});

describe("the library's line", () => {
  const cases = [
    ["1.2.0", "1.2.3", "matches lib 1.2.0"],
    ["1.2.99-lts.1", "1.2.3", "matches lib 1.2.99-lts.1"],
    ["1.4.0", "1.2.3", "matches lib 1.4.0 (nearest lower line)"],
    ["3.0.0", "3.1.0", "matches lib 3.0.0 (nearest higher line)"],
    ["2.3.0", "1.5.1", "matches lib 2.3.0 (nearest line, in another major)"],
    ["7.0.0", "3.4.2", "matches lib 7.0.0 (nearest line, in another major)"],
    ["0.9.0", "1.0.7", "matches lib 0.9.0 (nearest line, in another major)"],
  ];
  for (const [library, expected, reason] of cases) {
    test(`${library} gets ${expected}`, async () => {
      const project = projectWith(await registryWith(...typesOf("lib", lines), "lib@7.0.0"), { lib: library });
      const [typing] = (await project.okJson("install")).typings;
      assert.deepEqual([typing.version, typing.reason], [expected, reason]);
    });
  }

  test("a range in the manifest that rules out the library's major is named as the reason", async () => {
    const manifest = { "dtspm.json": { typings: { lib: "1" } } };
    const project = projectWith(await registryWith(...typesOf("lib", lines), "lib@7.0.0"), { lib: "3.4.0" }, manifest);
    const [{ version, reason }] = (await project.okJson("install")).typings;
    assert.deepEqual([version, reason], ["1.5.1", "within 1, which leaves out the types for lib 3.4.0"]);
  });

  test("types whose numbering has left the library's give the maintained line", async () => {
    const registry = await registryWith(...typesOf("lib", ["0.3.5", "0.4.7", "1.0.17"]), "lib@0.3.0", "lib@0.7.0");
    assert.deepEqual(await installedVersions(projectWith(registry, { lib: "0.7.0" })), { lib: "1.0.17" });
    assert.deepEqual(await installedVersions(projectWith(registry, { lib: "0.3.0" })), { lib: "0.3.5" });
  });

  test("the index corrects a rule", async () => {
    const registry = await registryWith(...typesOf("passport", ["0.4.7", "1.0.17"]));
    assert.deepEqual(await installedVersions(projectWith(registry, { passport: "0.7.0" })), { passport: "1.0.17" });
  });

  test("a range in the manifest narrows the choice, and the library still guides it", async () => {
    const project = projectWith(
      await registryWith(...typesOf("lib", lines)),
      { lib: "1.2.0" },
      { "dtspm.json": { typings: { lib: "1" } } },
    );
    assert.deepEqual(await installedVersions(project), { lib: "1.2.3" });
  });
});

describe("Node", () => {
  const running = Number.parseInt(process.versions.node, 10);
  const releases = [...new Set(["16.18.1", "18.1.0", "18.19.9", "22.5.0", `${running}.99.0`, "99.0.0"])].map(
    (version) => `@types/node@${version}`,
  );
  const cases = [
    [{ ".nvmrc": "v18.1.0\n", ".node-version": "16" }, "18.19.9"],
    [{ ".nvmrc": "# pinned\r\nlts/gallium\r\n" }, "16.18.1"],
    [{ ".nvmrc": "lts/*", ".node-version": "18" }, "18.19.9"],
    [{ "package.json": { engines: { node: "^18.17 || >=16.2" } } }, "16.18.1"],
    [{ "package.json": { engines: { node: ">=19" } } }, "18.19.9"],
    [{ "dtspm.json": { typings: { node: "*" } } }, `${running}.99.0`],
    [{ "package.json": { engines: { node: "*" } } }, undefined],
  ];
  for (const [files, expected] of cases) {
    test(`${JSON.stringify(files)} gives ${expected}`, async () => {
      const project = new Sandbox({ "package.json": {}, ...files }, { registry: await registryWith(...releases) });
      assert.equal((await installedVersions(project)).node, expected);
    });
  }

  test("a typing's need of them never brings a second copy", async () => {
    const registry = await registryWith(...releases, ["@types/a@1.0.0", { dependencies: { "@types/node": ">=22" } }]);
    assert.deepEqual(await installedVersions(projectAsking(registry, { a: "*" }, { ".nvmrc": "18" })), {
      a: "1.0.0",
      node: "18.19.9",
    });
  });
});

describe("no stubs, no prereleases", () => {
  test("a stub is passed over, with or without its notice", async () => {
    const registry = await registryWith("@types/a@1.0.0", "@types/b@1.0.0", [
      "@types/b@2.0.0",
      { files: { "README.md": "" } },
    ]);
    registry.publishStub("a", "2.0.0");
    assert.deepEqual(await installedVersions(projectAsking(registry, { a: "*", b: "latest" })), {
      a: "1.0.0",
      b: "1.0.0",
    });
  });

  test("a name whose types ended in a stub gets the library's own, unless a range asks for the old ones", async () => {
    const registry = await registryWith("@types/moved@1.0.31", ["moved@3.5.0", declaring("export {};")]);
    registry.publish("@types/moved@2.0.0", { files: { "README.md": "A stub without a notice." } });
    for (const [typed, recorded, version] of [
      ["moved", "npm:moved@^3.5.0", "3.5.0"],
      ["moved@>=2", ">=2", "3.5.0"],
      ["moved@1", "1", "1.0.31"],
    ]) {
      const project = projectAsking(registry, {});
      assert.deepEqual(await installedVersions(project, "install", typed), { moved: version });
      assert.deepEqual(project.json("dtspm.json").typings, { moved: recorded });
      assert.equal((await project.okJson("install", "--frozen-lockfile")).changed, false);
    }
  });

  test("a deprecated release with declarations is no stub", async () => {
    const registry = await registryWith("@types/a@1.0.0", ["@types/a@1.0.1", { deprecated: "Use b." }]);
    assert.deepEqual(await installedVersions(projectAsking(registry, { a: "*" })), { a: "1.0.1" });
  });

  test("a prerelease only when asked for, and keys that are not semver never", async () => {
    const registry = await registryWith("@types/a@6.0.0", "@types/a@10.0.28-alpha");
    const document = registry.documents.get("@types/a");
    document.versions["11.0.0beta"] = document.versions["6.0.0"];
    document["dist-tags"] = { latest: "10.0.28-alpha", next: "10.0.28-alpha" };
    for (const [range, expected] of [
      ["*", "6.0.0"],
      ["10.0.28-alpha", "10.0.28-alpha"],
      ["next", "10.0.28-alpha"],
    ]) {
      assert.deepEqual(await installedVersions(projectAsking(registry, { a: range })), { a: expected });
    }
  });

  test("a high number from long ago loses to the maintained line, though it is `latest`", async () => {
    const registry = await registryWith(
      ["@types/a@3.0.27", { time: "2016-07-01" }],
      ["@types/a@1.8.10", { time: "2023-11-01" }],
      "a@1.9.0",
    );
    assert.deepEqual(await installedVersions(projectAsking(registry, { a: "*" })), { a: "1.8.10" });
    assert.deepEqual(await installedVersions(projectWith(registry, { a: "1.9.0" })), { a: "1.8.10" });
  });
});

describe("the project's compiler", () => {
  const releases = [
    ["@types/a@1.0.0", { typeScriptVersion: "4.5", dependencies: { "@types/b": "^1" } }],
    ["@types/a@1.0.1", { typeScriptVersion: "4.8", dependencies: { "@types/b": "^2" } }],
    ["@types/a@1.0.2", { typeScriptVersion: "7.5", dependencies: { "@types/b": "^2" } }],
    ["@types/b@1.0.0", { typeScriptVersion: "4.5" }],
    ["@types/b@1.0.1", { typeScriptVersion: "5.2" }],
    ["@types/b@2.0.0", { typeScriptVersion: "5.2" }],
  ];
  const compiler = (version) => ({ name: "typescript", ...shippingTypes(version) });

  test("holds through the whole closure, also when it is installed under an alias", async () => {
    const registry = await registryWith(...releases);
    const project = projectWith(
      registry,
      { a: "1.0.0", ts: compiler("5.0.4") },
      {},
      { dependencies: { a: "1.0.0", ts: "npm:typescript@~5.0" } },
    );
    assert.deepEqual(await installedVersions(project), { a: "1.0.0", b: "1.0.0" });
    assert.match((await project.ok("list")).stdout, /matches a 1\.0\.0, the newest for TypeScript 5\.0/);
  });

  test("holds for a current compiler", async () => {
    const project = projectWith(await registryWith(...releases), { a: "1.0.0", typescript: compiler("7.1.0") });
    assert.deepEqual(await installedVersions(project), { a: "1.0.1", b: "2.0.0" });
  });

  test("a downgrade moves what is locked; with nothing old enough, only a request in the manifest fails", async () => {
    const project = projectWith(await registryWith(...releases), { a: "1.0.0", typescript: compiler("5.9.0") });
    await project.ok("install");
    project.write(nodeModules({ typescript: compiler("4.6.0") }));
    assert.deepEqual(await installedVersions(project), { a: "1.0.0", b: "1.0.0" });
    project.write(nodeModules({ typescript: compiler("4.0.0") }));
    assert.match(
      (await project.ok("install")).stdout,
      /\? a +has no types for this compiler: .* needs TypeScript 4\.5/,
    );
    await project.fails("E_COMPILER_TOO_OLD", "install", "a");
  });
});

describe("one copy", () => {
  const needing = (name, range) => [`@types/${name}@1.0.0`, { dependencies: { "@types/dep": range } }];
  const deps = typesOf("dep", ["0.16.0", "0.17.6", "1.2.0"]);

  test("serves every range that it can", async () => {
    const registry = await registryWith(
      ...deps,
      needing("a", "*"),
      ["@types/b@1.0.0", { dependencies: { "@types/c": "*" } }],
      needing("c", "<1"),
    );
    assert.deepEqual(await installedVersions(projectAsking(registry, { a: "*", b: "*" })), {
      a: "1.0.0",
      b: "1.0.0",
      c: "1.0.0",
      dep: "0.17.6",
    });
  });

  test("`*` means the one chosen, else the installed library's, else the newest", async () => {
    const registry = await registryWith(...deps, needing("a", "*"), "dep@1.2.0");
    assert.equal((await installedVersions(projectAsking(registry, { a: "*", dep: "0.17" }))).dep, "0.17.6");
    assert.equal(
      (await installedVersions(projectAsking(registry, { a: "*" }, nodeModules({ dep: "0.16.2" })))).dep,
      "0.16.0",
    );
    assert.equal((await installedVersions(projectAsking(registry, { a: "*" }))).dep, "1.2.0");
  });

  test("in a true conflict the dependent gets a private copy, until the conflict ends", async () => {
    const registry = await registryWith(...deps, needing("a", "^1"), needing("b", "<1"), needing("c", "0.17"));
    const project = projectAsking(registry, { a: "*", b: "*", c: "*" });
    assert.deepEqual(await installedVersions(project), {
      a: "1.0.0",
      b: "1.0.0",
      c: "1.0.0",
      dep: "0.17.6",
      "dep (copy)": "1.2.0",
    });
    assert.deepEqual(await installedVersions(project, "uninstall", "b", "c", "--offline"), {
      a: "1.0.0",
      dep: "1.2.0",
    });
    assert.ok(!project.exists("typings/.versions"));
  });

  test("a dependency that can't be met is reported as a chain", async () => {
    const registry = await registryWith(
      ...deps,
      ["@types/a@1.0.0", { dependencies: { "@types/b": "*" } }],
      needing("b", "^7"),
    );
    const { stderr } = await projectAsking(registry, { a: "*" }).fails("E_NO_VERSION", "install");
    assert.match(
      stderr,
      /a needs b needs @types\/dep@\^7, but no version of @types\/dep matches "\^7"\. There are: 1\.2, 0\.17, 0\.16/,
    );
  });

  test("a range that holds only stubs takes the library's declarations", async () => {
    const registry = await registryWith(needing("a", "*"), ["dep@4.0.0", declaring("export {};")]);
    registry.publishStub("dep", "4.0.0");
    const { typings } = await projectAsking(registry, { a: "*" }).okJson("install");
    assert.deepEqual(
      typings.map((typing) => typing.package),
      ["@types/a", "dep"],
    );
  });
});

describe("ordinary packages", () => {
  const releases = [
    ["@types/a@1.0.0", declaring('export { Css } from "css";', { dependencies: { css: "^3", untyped: "1" } })],
    ["css@3.2.0", { ...declaring(""), files: { "index.d.ts": "export type Css = 3;", "index.js": "throw 1;" } }],
    "untyped@1.0.0",
  ];

  test("their declarations are taken, and no JavaScript", async () => {
    const project = projectAsking(await registryWith(...releases), { a: "*" });
    assert.deepEqual(await installedVersions(project), { a: "1.0.0", css: "3.2.0" });
    assert.deepEqual(
      Object.keys(project.snapshot("typings/css")).sort(),
      [".dtspm-files", "index.d.ts", "package.json"].map((name) => `typings/css/${name}`),
    );
  });

  test("the project's own copy is used when it fits, and not shadowed when it doesn't", async () => {
    const registry = await registryWith(...releases);
    assert.deepEqual(await installedVersions(projectWith(registry, { a: "1.0.0", css: shippingTypes("3.0.0") })), {
      a: "1.0.0",
    });
    const source =
      'import type { Css as Mine } from "css";\nimport type { Css } from "a";\nexport const both: [Mine, Css] = [2, 3];\n';
    const project = projectWith(
      registry,
      { a: "1.0.0", css: shippingTypes("2.0.0", "export type Css = 2;") },
      { "a.ts": source },
    );
    assert.deepEqual(await installedVersions(project), { a: "1.0.0", "css (copy)": "3.2.0" });
    assert.deepEqual(await project.tsc(), []);
  });

  test("the lockfile holds before npm has run, and notices when that copy goes", async () => {
    const project = projectWith(
      await registryWith(...releases),
      { a: "1.0.0" },
      nodeModules({ css: shippingTypes("3.0.0") }),
    );
    await project.ok("install");
    project.remove("node_modules");
    await project.ok("install", "--frozen-lockfile", "--offline");
    project.write(nodeModules({ a: "1.0.0" }));
    assert.deepEqual(await installedVersions(project), { a: "1.0.0", css: "3.2.0" });
  });
});

test("a locked version stays until update, or until its library moves to another line", async () => {
  const registry = await registryWith(
    "@types/lib@1.2.0",
    ["@types/other@1.0.0", { dependencies: { "@types/dep": "*" } }],
    "@types/dep@1.0.0",
  );
  const project = projectWith(registry, { lib: "1.2.0", other: "1.0.0" });
  await project.ok("install");
  for (const id of ["lib@1.2.1", "lib@1.3.0", "dep@2.0.0", "other@1.0.1"]) registry.publish(`@types/${id}`);

  project.write(nodeModules({ lib: "1.2.5" }));
  await project.ok("install", "--frozen-lockfile");
  assert.deepEqual(await installedVersions(project), { dep: "1.0.0", lib: "1.2.0", other: "1.0.0" });
  assert.match(project.read("dtspm-lock.json"), /matches lib 1\.2\.5/);

  project.write(nodeModules({ lib: "1.3.0" }));
  assert.deepEqual(await installedVersions(project), { dep: "1.0.0", lib: "1.3.0", other: "1.0.0" });
  assert.deepEqual(await installedVersions(project, "update", "dep"), { dep: "2.0.0", lib: "1.3.0", other: "1.0.0" });
  assert.deepEqual(await installedVersions(project, "update"), { lib: "1.3.0", other: "1.0.1" });
});

test("aliases share one copy of the typing that they stand for", async () => {
  const registry = await registryWith(
    ["@types/lodash@4.17.0", declaring("export declare function last(): 1;")],
    "@types/angular@1.8.0",
  );
  const files = {
    "dtspm.json": { aliases: { fork: "lodash" } },
    "a.ts": 'import { last } from "fork";\nexport const one: 1 = last();\n',
  };
  const project = projectWith(registry, { fork: "4.17.0", lodash: "4.17.0", angularjs: "1.8.0" }, files);
  const { typings } = await project.okJson("install");
  assert.deepEqual(
    typings.map(({ name, folder }) => `${name} ${folder}`),
    ["angular typings/angular", "angularjs typings/angular", "fork typings/lodash", "lodash typings/lodash"],
  );
  assert.deepEqual(await project.tsc(), []);
});

test("names that objects inherit are ordinary names", async () => {
  const registry = await registryWith(
    ["@types/constructor@1.0.0", { dependencies: { "@types/toString": "*" } }],
    "@types/toString@1.0.0",
  );
  const project = projectWith(registry, { constructor: "1.0.0", valueOf: "1.0.0" });
  assert.deepEqual(await installedVersions(project), { constructor: "1.0.0", toString: "1.0.0" });
  await project.ok("install", "--frozen-lockfile");
});

test("a typing that would merge with the project's own `declare module` is left out, unless it is asked for", async () => {
  const ambient = (name, body) => `declare module "${name}" { ${body} }\n`;
  const registry = await registryWith(
    ["@types/shimmed@1.0.0", declaring(ambient("shimmed", "const all: { size: 1 }; export = all;"))],
    ["@types/plain@1.0.0", declaring(ambient("plain", "export const size: 1;"))],
  );
  const project = projectWith(
    registry,
    { shimmed: "1.0.0", plain: "1.0.0" },
    {
      "tsconfig.json": { compilerOptions: { module: "nodenext" } },
      "src/shims.d.ts": ambient("shimmed", "export function make(): 1;"),
      "src/index.ts":
        'import { make } from "shimmed";\nimport { size } from "plain";\nexport const sum = make() + size;\n',
    },
  );
  assert.match((await project.ok("install")).stdout, /shimmed +gets no typing: src\/shims\.d\.ts declares it/);
  assert.deepEqual([await installedVersions(project, "update"), await project.tsc()], [{ plain: "1.0.0" }, []]);
  assert.deepEqual(await installedVersions(project, "install", "shimmed@1"), { plain: "1.0.0", shimmed: "1.0.0" });
});
