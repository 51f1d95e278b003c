// The same real typings, installed once by npm and once by dtspm, must give the same diagnostics.
import assert from "node:assert/strict";
import fs from "node:fs";
import { before, describe, test } from "node:test";
import { fileURLToPath } from "node:url";
import { nodeModules, shippingTypes } from "../support/projects.ts";
import { installedVersion, publishClosure } from "../support/real-typings.ts";
import { Registry } from "../support/registry.ts";
import { Sandbox, start } from "../support/sandbox.ts";

const libraries = [
  "express",
  "express-session",
  "lodash",
  "yargs",
  "react",
  "react-dom",
  "jquery",
  "mocha",
  "markdown-it",
  "ws",
  "fs-extra",
  "@babel/traverse",
];
const typesOf = (name) => `@types/${name.replace("@", "").replace("/", "__")}`;
const versions = {
  ...Object.fromEntries([...libraries, "node"].map((name) => [name, installedVersion(typesOf(name))])),
  // serve-static needs send below 1: a true conflict.
  send: installedVersion("types-send-1"),
  versioned: "1.0.0",
  ping: "1.0.0",
};
const sources = fileURLToPath(new URL("fixtures/differential", import.meta.url));
const untypedLibraries = nodeModules(
  Object.fromEntries([...libraries, "send", "versioned", "ping"].map((name) => [name, "1.0.0"])),
);

// No small real typing differs between these compilers or has a cycle, so two made-up ones stand in.
function publishOddOnes(registry) {
  const files = (era, folder = "") => ({
    [`${folder}index.d.ts`]: `export const era: "${era}";`,
    [`${folder}part.d.ts`]: `export const part: "${era}";`,
  });
  registry.publish("@types/versioned@1.0.0", {
    types: "index.d.ts",
    typesVersions: { "<=5.9": { "*": ["ts5.9/*"] }, "<7": { "*": ["ts6/*"] } },
    files: { ...files("native"), ...files("five", "ts5.9/"), ...files("six", "ts6/") },
  });
  for (const [name, other] of [
    ["ping", "pong"],
    ["pong", "ping"],
  ]) {
    const text = `import { Side as Other } from "${other}";\nexport interface Side { name: "${name}"; other: Other }\n`;
    registry.publish(`@types/${name}@1.0.0`, {
      types: "index.d.ts",
      dependencies: { [`@types/${other}`]: "*" },
      files: { "index.d.ts": text },
    });
  }
}

const base = { strict: true, target: "es2022", jsx: "react-jsx", esModuleInterop: true, skipDefaultLibCheck: true };
const options = {
  nodenext: { ...base, module: "nodenext" },
  bundler: { ...base, module: "preserve", moduleResolution: "bundler" },
  node10: { ...base, module: "commonjs", moduleResolution: "node10" },
};
const include = { nodenext: ["src"], bundler: ["src/*.ts", "src/*.tsx", "src/*.mts"], node10: ["src"] };
const plain = (mode, extra = {}) => ({ compilerOptions: { ...options[mode], ...extra }, include: include[mode] });
const quick = { skipLibCheck: true };
const ALL = ["5.9", "6.0", "7.1"];

const cases = [
  { name: "nodenext", compilers: ALL, configs: { "tsconfig.json": plain("nodenext") } },
  { name: "bundler", compilers: ALL, configs: { "tsconfig.json": plain("bundler") } },
  { name: "node10", compilers: ["5.9"], configs: { "tsconfig.json": plain("node10") } },
  { name: "an empty config", compilers: ["5.9", "7.1"], configs: { "tsconfig.json": "{}" }, without: ["required.cts"] },
  {
    name: "a commented config",
    compilers: ["7.1"],
    configs: {
      "tsconfig.json": `// top\r\n{\r\n\t/* why */ "compilerOptions": ${JSON.stringify({ ...options.nodenext, ...quick })}, // end\r\n}\r\n`,
    },
  },
  {
    name: "an extended config",
    compilers: ["6.0", "7.1"],
    configs: {
      "tsconfig.json": { extends: "./conf/base.json" },
      "conf/base.json": { compilerOptions: { ...options.nodenext, ...quick, paths: { "@/*": ["../src/*"] } } },
    },
  },
  {
    name: "a solution",
    compilers: ["7.1"],
    project: "tsconfig.app.json",
    configs: {
      "tsconfig.json": { files: [], references: [{ path: "./tsconfig.app.json" }] },
      "tsconfig.app.json": plain("bundler", quick),
    },
  },
  {
    name: "own paths",
    compilers: ["7.1"],
    configs: { "tsconfig.json": plain("nodenext", { ...quick, paths: { "@/*": ["./src/*"] } }) },
  },
  {
    name: "own baseUrl",
    compilers: ["5.9"],
    configs: { "tsconfig.json": plain("nodenext", { ...quick, baseUrl: "src", paths: { "@/*": ["*"] } }) },
  },
  {
    name: "own types",
    compilers: ["5.9", "7.1"],
    ownTypes: true,
    configs: { "tsconfig.json": plain("nodenext", { ...quick, types: ["node", "jquery"] }) },
  },
];

describe("npm's layout and dtspm's give the same diagnostics", () => {
  let byNpm;
  let byDtspm;
  before(async () => {
    const registry = publishClosure(await Registry.start(), [
      ...[...libraries, "node"].map(typesOf),
      "types-send-0",
      "types-send-1",
    ]);
    publishOddOnes(registry);
    const devDependencies = Object.fromEntries(
      Object.entries(versions).map(([name, version]) => [typesOf(name), version]),
    );
    byNpm = new Sandbox({ "package.json": { devDependencies } }, { registry });
    // @babel/types has dependencies without declarations, which play no part here.
    for (const { versions: releases } of [registry.documents.get("@babel/types")])
      for (const release of Object.values(releases)) release.dependencies = {};
    const shell = process.platform === "win32";
    const npm = await start("npm", ["install", "--no-audit", "--ignore-scripts"], {
      cwd: byNpm.dir,
      env: byNpm.env,
      shell,
    }).done;
    assert.equal(npm.code, 0, npm.stderr);
    assert.ok(byNpm.exists("node_modules/@types/serve-static/node_modules/@types/send"));
    byNpm.write(untypedLibraries);
    byDtspm = new Sandbox(untypedLibraries, { registry });
  });

  for (const { name, compilers, configs, project = ".", ownTypes, without = [] } of cases) {
    for (const compiler of compilers) {
      test(`${name}, TypeScript ${compiler}`, async () => {
        for (const each of [byNpm, byDtspm]) {
          each.remove("src", "conf", "tsconfig.app.json");
          fs.cpSync(sources, each.path("src"), {
            recursive: true,
            filter: (path) => !without.some((file) => path.endsWith(file)),
          });
          each.write(configs);
        }
        const dependencies = Object.fromEntries(
          [...libraries, "send", "versioned", "ping"].map((library) => [library, "*"]),
        );
        byDtspm.write({
          "package.json": { dependencies: { ...dependencies, typescript: "*" }, engines: { node: ">=20" } },
          "dtspm.json": { typings: versions },
          ...nodeModules({ typescript: shippingTypes(`${compiler}.0`) }),
        });
        await byDtspm.ok("install");

        // From 6.0 on, npm's user has to list the globals that dtspm loads by itself.
        const globals =
          compiler === "5.9" || ownTypes ? [] : ["--types", "node,mocha,jquery,express-session,lodash,react"];
        const [expected, actual] = await Promise.all([
          byNpm.tsc(compiler, "--noEmit", "-p", project, ...globals),
          byDtspm.tsc(compiler, "--noEmit", "-p", project),
        ]);
        const comparable = (lines) =>
          lines
            .map((line) =>
              line
                .replace(/^(?:node_modules\/@types|typings)\//, "")
                .replace(/(["'])[^"' ]*\/(?:node_modules|typings)\/[^"']*\1/g, "<path>"),
            )
            .sort();
        assert.deepEqual(comparable(actual), comparable(expected));
        // The sources hold deliberate mistakes, whose messages name types: agreeing on `any` would not do.
        assert.ok(
          expected.some((line) => /'"(?:five|six|native)"' is not assignable/.test(line)),
          expected.join("\n"),
        );
        if (name === "nodenext")
          assert.ok(actual.length > 20 && actual.every((line) => line.startsWith("src/")), actual.join("\n"));
      });
    }
  }
});
