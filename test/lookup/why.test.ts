import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { Registry } from "../support/registry.ts";
import { checkout, compilers, start } from "../support/sandbox.ts";
import { project, text, typed } from "./world.ts";

const registry = await Registry.start();
const empty = "export {};\n";
registry
  .publish("@types/server@1.0.0", { dependencies: { "@types/static": "^1", "@types/mime": "*", shipped: "^3" } })
  .publish("@types/static@1.0.0", { dependencies: { "@types/mime": "^1" } })
  .publish("@types/mime@1.0.0")
  .publish("@types/mime@2.0.0")
  .publish("@types/tool@1.0.0", { files: { "index.d.ts": empty, "fp.d.ts": empty, "deep/index.d.ts": empty } })
  .publish("@types/aged@1.0.0", {
    typesVersions: { "<=6.0": { "*": ["old/*"] } },
    files: { "index.d.ts": empty, "old/index.d.ts": empty, "part.d.ts": empty, "old/part.d.ts": empty },
  })
  .publish("@types/dual@1.0.0", {
    exports: { ".": { import: "./index.d.mts", require: "./index.d.ts" }, "./lib/*": { types: "./out/*.d.ts" } },
    files: { "index.d.ts": empty, "index.d.mts": empty, "out/a.d.ts": empty },
  })
  .publishFolder(join(checkout, "node_modules/@types/node"))
  .publishFolder(join(checkout, "node_modules/undici-types"));

const explain = async (sandbox, ...args) => (await sandbox.okJson("why", ...args)).explanations;

test("it shows who needs a typing and its private copies, without a request", async () => {
  const sandbox = project(registry, { server: "1.3.0", mime: "2.0.0", shipped: typed("3.0.0") });
  await sandbox.ok("install");
  const requests = registry.requests.length;
  assert.equal(
    (await sandbox.ok("why", "@types/mime")).stdout,
    text(
      "mime  @types/mime@2.0.0",
      "  Version       matches mime 2.0.0",
      "  Asked for by  package.json: mime ^2.0.0, at 2.0.0",
      "  Needed by     server 1.0.0, in any version",
      '  Import        "mime" resolves to typings/mime/index.d.ts',
      "",
      "mime  @types/mime@1.0.0  [private copy]",
      "  Version    matches mime 2.0.0 (nearest line, in another major), within ^1",
      "  Needed by  server > static 1.0.0, as ^1",
      "  Folder     typings/.versions/mime@1.0.0/mime",
    ),
  );
  assert.equal(
    (await sandbox.ok("list", "--tree")).stdout,
    text(
      "mime 2.0.0",
      "server 1.0.0",
      "├─ mime 2.0.0",
      "├─ static 1.0.0 as ^1",
      "│  └─ mime 1.0.0 as ^1 [private copy]",
      "└─ shipped from the project's own copy as ^3",
      "",
      "  shipped ships its own types",
    ),
  );
  assert.equal(registry.requests.length, requests);
  assert.match((await sandbox.fails("E_NOT_INSTALLED", "why", "sever")).stderr, /Did you mean "server"/);
  await sandbox.fails("E_USAGE", "why");
});

test("it explains every way in which a library gets types, or doesn't", async () => {
  const sandbox = project(
    registry,
    {
      shipped: typed("3.0.0"),
      kept: "1.0.0",
      "@types/kept": typed("1.0.4"),
      twice: typed("1.0.0"),
      "@types/twice": typed("1.0.0"),
      tool: "1.0.0",
      bare: "1.0.0",
      skipped: "1.0.0",
      fork: "1.0.0",
    },
    {
      "dtspm.json": { wiring: "paths", ignore: ["skip*"], aliases: { fork: "mime" } },
      "types/tool/index.d.ts": "export const mine: 1;\n",
      "main.ts": 'import "bare";\n',
    },
  );
  await sandbox.ok("install");
  const seen = {};
  for (const name of ["shipped", "kept", "twice", "tool", "bare", "skipped", "fork"]) {
    const [{ status, reason, imports }] = await explain(sandbox, name);
    seen[name] = [status, reason, imports[0].file];
  }
  assert.deepEqual(seen, {
    shipped: ["bundled", "ships its own types", "node_modules/shipped/index.d.ts"],
    kept: ["managed", "package.json asks for ^1.0.4", "node_modules/@types/kept/index.d.ts"],
    twice: [
      "bundled",
      "ships its own types, which the compiler prefers to @types/twice",
      "node_modules/twice/index.d.ts",
    ],
    tool: ["own", "your own declarations in types/tool, in place of @types/tool@1.0.0", "types/tool/index.d.ts"],
    bare: ["untyped", "has no types of its own, and none were found", undefined],
    skipped: ["ignored", 'left out by "ignore" in the manifest', undefined],
    fork: ["typed", "matches fork 1.0.0", "typings/mime/index.d.ts"],
  });
  assert.match((await sandbox.ok("why", "bare")).stdout, /"bare" finds no declarations\n.*dtspm generate bare/);
  assert.deepEqual(
    (await explain(sandbox, "mime"))[0].requestedBy.map(({ name }) => name),
    ["fork"],
  );
});

test("it says when the lockfile or the folder is behind", async () => {
  const sandbox = project(registry, { mime: "1.0.0" });
  assert.equal((await explain(sandbox, "mime"))[0].status, "unresolved");
  await sandbox.ok("install");
  sandbox.remove("typings");
  assert.equal((await explain(sandbox, "mime"))[0].problem, "It is not installed. Run `dtspm install`.");
  sandbox.write({ "node_modules/mime/package.json": { version: "2.1.0" } });
  assert.match(
    (await explain(sandbox, "mime"))[0].problem,
    /^mime is now 2\.1\.0, but its types were locked for 1\.0\.0/,
  );
});

for (const [compiler, module, moduleResolution] of [
  ["5.9", "commonjs", "node10"],
  ["5.9", "node16", "node16"],
  ["7.1", "nodenext", "nodenext"],
  ["7.1", "esnext", "bundler"],
]) {
  test(`the file is the one that TypeScript ${compiler} reads under ${moduleResolution}`, async () => {
    const specifiers = [
      "tool",
      "tool/fp.js",
      "aged",
      "aged/part.js",
      "dual",
      "dual/lib/a",
      "dual/absent",
      "mapped",
      "shipped",
    ];
    const imports = specifiers.map((specifier) => `import "${specifier}";\n`).join("");
    const libraries = { tool: "1.0.0", aged: "1.0.0", dual: "1.0.0", mapped: "1.0.0", shipped: typed("3.0.0") };
    const compilerOptions = { module, moduleResolution, types: [], lib: ["es5"], paths: { mapped: ["./mine.d.ts"] } };
    const sandbox = project(registry, libraries, {
      "tsconfig.json": { compilerOptions, files: ["main.ts"] },
      "main.ts": imports,
      "mine.d.ts": empty,
    });
    sandbox.linkModule("typescript", compilers[compiler]);
    await sandbox.ok("install");
    const targets = await Promise.all(
      specifiers.map(async (specifier) => (await explain(sandbox, specifier))[0].imports[0]),
    );

    for (const type of moduleResolution.startsWith("node1") && module === "commonjs"
      ? ["commonjs"]
      : ["commonjs", "module"]) {
      sandbox.write({ "package.json": { ...sandbox.json("package.json"), type } });
      const tsc = [join(compilers[compiler], "bin/tsc"), "--noEmit", "--explainFiles"];
      const { stdout } = await start(process.execPath, tsc, { cwd: sandbox.dir }).done;
      const read = new Map(
        [...stdout.matchAll(/^(\S+)\r?\n\s+Imported via "(.+?)" from file 'main\.ts'/gm)].map(([, file, specifier]) => [
          specifier,
          file,
        ]),
      );
      assert.deepEqual(
        targets.map(({ file, requireFile }) => (type === "commonjs" && requireFile) || file),
        specifiers.map((specifier) => read.get(specifier)),
      );
    }
  });
}

test("overrides, linked checkouts and libraries on a page are explained too", async () => {
  const sandbox = project(
    registry,
    { mime: "1.0.0", aged: "1.0.0" },
    {
      "types/mime/index.d.ts": "export const patched: 1;\n",
      "../checkout/package.json": { name: "aged", types: "api.d.ts" },
      "../checkout/api.d.ts": empty,
      "index.html": '<script type="importmap">{"imports": {"tool": "https://esm.sh/tool@1.0.0"}}</script>',
    },
  );
  await sandbox.ok("install");
  await sandbox.ok("link", "../checkout");
  sandbox.write({ "types/mime/.dtspm-override": "{}" });
  assert.equal(
    (await explain(sandbox, "mime"))[0].reason,
    "your override in types/mime, in place of @types/mime@1.0.0",
  );
  const [linked] = await explain(sandbox, "aged");
  assert.deepEqual([linked.status, linked.imports[0].file], ["linked", "../checkout/api.d.ts"]);
  assert.equal((await explain(sandbox, "tool"))[0].requestedBy[0].file, "index.html");
});

test("an import finds nothing where no wiring leads to the typing", async () => {
  const sandbox = project(registry, { mime: "1.0.0" }, { "tsconfig.json": {} });
  await sandbox.ok("install");
  sandbox.write({ "tsconfig.json": {} });
  assert.match(
    (await sandbox.ok("why", "mime")).stdout,
    /"mime" finds no declarations\n.*typings\/mime\n.*to wire it in/,
  );
  await sandbox.write({ "dtspm.json": { wiring: "none" } }).ok("install");
  assert.match((await explain(sandbox, "mime"))[0].problem, /"wiring": "none"/);
});

test("Node's modules lead to the file that declares them", async () => {
  const sandbox = project(registry, {}, { "tsconfig.json": {} }, { engines: { node: ">=20" } });
  await sandbox.ok("install");
  const [{ name, requestedBy, imports }] = await explain(sandbox, "node:fs/promises");
  assert.deepEqual(
    { name, requestedBy, imports },
    {
      name: "node",
      requestedBy: [{ file: "package.json", name: "engines.node", request: ">=20" }],
      imports: [{ config: "tsconfig.json", file: "typings/node/fs/promises.d.ts" }],
    },
  );
});

test("each workspace member gets its own answer", async () => {
  const members = {
    "packages/a/package.json": { name: "a", dependencies: { b: "workspace:*" } },
    "packages/a/dtspm.json": { typings: { mime: "1" } },
    "packages/b/package.json": { name: "b" },
    "packages/b/dtspm.json": { devTypings: { mime: "2" } },
  };
  const sandbox = project(registry, {}, members, { workspaces: ["packages/*"] });
  await sandbox.ok("install");
  assert.deepEqual(
    (await explain(sandbox, "mime")).map(({ project: id, dev, requestedBy, imports }) => [
      id,
      dev,
      requestedBy[0].file,
      imports[0].file,
    ]),
    [
      ["packages/a", false, "packages/a/dtspm.json", "typings/mime/index.d.ts"],
      ["packages/b", true, "packages/b/dtspm.json", "typings/.versions/mime@2.0.0/mime/index.d.ts"],
    ],
  );
  assert.equal((await explain(sandbox, "mime", "--filter", "b")).length, 1);
  assert.equal((await explain(sandbox, "b"))[0].status, "workspace");
});

test("a `declare module` of the project's own is named, with the declarations that it hides", async () => {
  const sandbox = project(registry, { shipped: typed("3.0.0"), bare: "1.0.0" });
  sandbox.write({
    "tsconfig.json": { compilerOptions: { module: "preserve" }, include: ["src"] },
    "src/shims.d.ts": 'declare module "shipped" { const old: 1; }\ndeclare module "bare";\n',
    "unloaded/shims.d.ts": 'declare module "shipped/*";\n',
  });
  await sandbox.ok("install");
  assert.equal(
    (await sandbox.ok("why", "shipped")).stdout,
    text(
      "shipped  shipped@3.0.0",
      "  Types         ships its own types",
      "  Asked for by  package.json: shipped ^3.0.0, at 3.0.0",
      '  Import        "shipped" is declared in src/shims.d.ts, which hides node_modules/shipped/index.d.ts',
    ),
  );
  const [{ status, imports }] = await explain(sandbox, "bare");
  assert.deepEqual([status, imports], ["own", [{ config: "tsconfig.json", file: "src/shims.d.ts", declared: true }]]);
  assert.equal((await explain(sandbox, "shipped/sub"))[0].imports[0].file, undefined);
});

test("under classic resolution, an import doesn't reach a library's own declarations", async () => {
  const sandbox = project(registry, { shipped: typed("3.0.0") });
  const under = async (moduleResolution) => {
    sandbox.write({ "tsconfig.json": { compilerOptions: { module: "es2020", moduleResolution } } });
    return (await explain(sandbox, "shipped"))[0].imports[0].file;
  };
  assert.deepEqual([await under("node10"), await under("classic")], ["node_modules/shipped/index.d.ts", undefined]);
});
