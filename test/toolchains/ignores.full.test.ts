// Real linters and formatters pass after an install where they passed before, and eject gives their files back.
import assert from "node:assert/strict";
import { join } from "node:path";
import { describe, test } from "node:test";
import { stripVTControlCharacters } from "node:util";
import fc from "fast-check";
import { layOutJson } from "../../src/installer/ignores/json-layout.ts";
import { declaring, nodeModules, projectWith, registryWith } from "../support/projects.ts";
import { checkout, start } from "../support/sandbox.ts";
import { toolPath } from "../support/tools.ts";
import { projectUsingLeft } from "./projects.ts";

const tool = (path) => toolPath("toolchains", path);
const prettier = (...args) => ({
  check: [tool("prettier/bin/prettier.cjs"), ...args, "--check", "."],
  fix: [tool("prettier/bin/prettier.cjs"), ...args, "--write", "."],
});
const biome = (bin) => ({ check: [bin, "ci", "--error-on-warnings"], fix: [bin, "check", "--write"] });
const biome2 = biome(join(checkout, "node_modules/@biomejs/biome/bin/biome"));
const hasBiome = (version) => nodeModules({ "@biomejs/biome": version });
const ESLINTRC = { root: true, parser: tool("@typescript-eslint/parser/dist/index.js"), rules: { "no-var": "error" } };
const eslint = { check: [tool("eslint/bin/eslint.js"), ".", "--ext", ".ts"] };

const SETUPS = {
  Prettier: { ...prettier(), packageJson: { scripts: { lint: "prettier --check ." } } },
  "Prettier with tabs and a width in JavaScript": {
    ...prettier(),
    files: { "prettier.config.mjs": "export default { useTabs: true, tabWidth: 4, printWidth: 110 };\n" },
  },
  "Prettier with an .editorconfig and CRLF": {
    ...prettier(),
    files: { ".prettierrc": "{}", ".editorconfig": "[*]\nindent_size = 4\nmax_line_length = 60\nend_of_line = crlf\n" },
  },
  "Prettier with --ignore-path .gitignore": {
    ...prettier("--ignore-path", ".gitignore"),
    files: { ".gitignore": "node_modules\n" },
    packageJson: { scripts: { lint: "prettier --ignore-path .gitignore --check ." } },
  },
  "Biome 2 without a config": { ...biome2, packageJson: { scripts: { lint: "biome ci" } } },
  "Biome 2 with its own list": {
    ...biome2,
    files: { "biome.json": { files: { includes: ["**", "!dist", "!coverage", "!fixtures", "!examples"] } } },
  },
  "Biome 2 extending a config with exceptions": {
    ...biome2,
    files: {
      "biome.json": { extends: ["preset/core"] },
      ...nodeModules({
        preset: {
          exports: { "./core": "./core.jsonc" },
          files: { "core.jsonc": { files: { includes: ["**", "!**/generated"] } } },
        },
      }),
      "generated/untidy.ts": "debugger",
    },
  },
  "Biome 2 extending a config without a list": {
    ...biome2,
    files: { "biome.json": { extends: ["./base.json"] }, "base.json": { formatter: { lineWidth: 100 } } },
  },
  "Biome 1": {
    ...biome(tool("biome-1/bin/biome")),
    files: { "biome.json": { files: { ignore: [] } }, ...hasBiome("1.9.4") },
  },
  "ESLint with .eslintrc.json": { ...eslint, files: { ".eslintrc.json": ESLINTRC } },
  "ESLint with eslintIgnore": {
    ...eslint,
    files: { "generated/untidy.ts": "var x;" },
    packageJson: { eslintConfig: ESLINTRC, eslintIgnore: ["generated"] },
  },
  oxlint: {
    check: [tool("oxlint/bin/oxlint"), "--ignore-pattern", "node_modules"],
    files: { ".oxlintrc.json": { rules: { "typescript/no-explicit-any": "error" } } },
  },
  oxfmt: {
    check: [tool("oxfmt/bin/oxfmt"), "--check"],
    fix: [tool("oxfmt/bin/oxfmt")],
    files: { ".oxfmtrc.json": { singleQuote: true, sortPackageJson: false } },
  },
  dprint: {
    check: [tool("dprint/bin.cjs"), "check"],
    fix: [tool("dprint/bin.cjs"), "fmt"],
    files: { "dprint.json": { plugins: [tool("@dprint/json/plugin.wasm")] } },
  },
};

const CONFIGS = {
  "tsconfig.app.json": '{ "compilerOptions": { "paths": { "@/*": ["./src/*"] } } }\n',
  "tsconfig.json": `{
  // A comment.
  "compilerOptions": { "paths": {}, "types": [], "typeRoots": ["./node_modules/@types"] },
  "exclude": ["node_modules", "dist", "coverage", "examples", "fixtures"]
}
`,
  "src/main.ts": "export const one = 1;\n",
};

describe("a project's own check passes with", { concurrency: 2 }, () => {
  for (const [name, { check, fix, files, packageJson }] of Object.entries(SETUPS)) {
    test(name, async () => {
      const project = projectUsingLeft({ ...CONFIGS, ...files }, packageJson);
      const env = { ...project.env, ESLINT_USE_FLAT_CONFIG: "false" };
      const run = (args) => start(process.execPath, args, { cwd: project.dir, env }).done;
      const assertPasses = async (when) => {
        const { code, stdout, stderr } = await run(check);
        assert.equal(code, 0, `${when}:\n${stripVTControlCharacters(stdout + stderr)}`);
      };
      if (fix) await run(fix);
      const { "package.json": _, ...before } = project.snapshot();

      await project.ok("install", "right");
      await assertPasses("after install");
      assert.equal((await project.okJson("install", "--force")).changed, false);
      project.write({ "src/untidy.ts": "export   var x: any", "src/untidy.json": "{  }" });
      assert.notEqual((await run(check)).code, 0, "The project's own files are no longer checked.");
      project.remove("src/untidy.ts", "src/untidy.json");

      await project.ok("eject");
      await assertPasses("after eject");
      const { "package.json": __, ...after } = project.snapshot();
      assert.deepEqual(after, before);
    });
  }
});

test("Jest finds no collision between two versions of a typing", async () => {
  const needing = (range) => declaring('export { version } from "part";\n', { dependencies: { "@types/part": range } });
  const registry = await registryWith(
    ["@types/old@1.0.0", needing("^1")],
    ["@types/new@1.0.0", needing("^2")],
    "@types/part@1.0.0",
    "@types/part@2.0.0",
  );
  const project = projectWith(registry, { old: "1.0.0", new: "1.0.0" }, { "a.test.js": 'test("a", () => {});\n' });
  const { typings } = await project.okJson("install");
  assert.equal(typings.filter(({ name }) => name === "part").length, 2);
  const jest = [tool("jest/bin/jest.js"), "-i", "--no-cache", `--cacheDirectory=${project.home}`];
  const { stdout, stderr } = await start(process.execPath, jest, { cwd: project.dir, env: project.env }).done;
  assert.match(stderr, /1 passed/);
  assert.doesNotMatch(stdout + stderr, /collision/);
});

test("JSON is laid out as Prettier does it", async () => {
  const { format } = await import(tool("prettier/index.mjs"));
  const word = fc.nat(30).map((length) => "x".repeat(length));
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof({ maxDepth: 3 }, word, fc.boolean(), fc.array(tie("value"), { maxLength: 4 }), tie("object")),
    object: fc.dictionary(word, tie("value"), { maxKeys: 4 }),
  }));
  const agrees = async (data, spaces, width, useTabs) => {
    const text = `${JSON.stringify({ data }, null, spaces).replaceAll('":', '": ').replaceAll('":  ', '": ')}\n`;
    const style = { width, indent: useTabs ? "\t" : "  ", tabWidth: 2, expandsAll: false };
    assert.equal(layOutJson(text, style).text, await format(text, { parser: "json", printWidth: width, useTabs }));
  };
  const widths = fc.integer({ min: 40, max: 120 });
  await fc.assert(fc.asyncProperty(value, fc.constantFrom(0, 2), widths, fc.boolean(), agrees), {
    seed: 1,
    numRuns: 400,
  });
});
