// Test runners, linters and formatters.
import { FOR_BUNDLERS, SECOND, SOURCES, tsconfig } from "./common.ts";

const testWith = (imports) =>
  `${imports}import { second } from "./second";\n\ntest("a second", () => {\n  expect(second).toBe(1000);\n});\n`;

const jestApp = (config, options) => ({
  packages: ["ts-jest", "jest"],
  types: ["@types/ms", "@types/jest"],
  files: {
    ...SOURCES,
    "src/second.test.ts": testWith(""),
    "jest.config.js": config,
    "tsconfig.json": tsconfig(options),
  },
  script: "jest -i --no-cache",
  typeCheck: "jest -i --no-cache",
  prints: /1 passed/,
  never: /collision/,
});

export const apps = [
  {
    tool: "Vitest",
    packages: ["vitest"],
    files: {
      ...SOURCES,
      "src/second.test.ts": testWith('import { expect, test } from "vitest";\n'),
      "tsconfig.json": tsconfig(FOR_BUNDLERS),
    },
    script: "vitest run",
    prints: /1 passed/,
    wiring: "paths",
  },
  { tool: "ts-jest", ...jestApp('module.exports = { preset: "ts-jest" };\n'), wiring: "node-modules" },
  {
    tool: "ts-jest's `pathsToModuleNameMapper`",
    ...jestApp(
      `const { pathsToModuleNameMapper } = require("ts-jest");
const { paths } = require("./tsconfig.json").compilerOptions;
module.exports = { preset: "ts-jest", moduleNameMapper: pathsToModuleNameMapper(paths, { prefix: "<rootDir>/" }) };
`,
      { paths: { "@/*": ["./src/*"] } },
    ),
    wiring: "node-modules",
  },
  {
    tool: "Playwright",
    packages: ["@playwright/test"],
    files: {
      ...SOURCES,
      "src/second.spec.ts": testWith('import { expect, test } from "@playwright/test";\n'),
      "tsconfig.json": tsconfig(),
    },
    script: "playwright test --reporter=line",
    prints: /1 passed/,
    wiring: "paths",
  },
  {
    tool: "eslint-plugin-import",
    packages: ["eslint-plugin-import", "eslint-import-resolver-typescript", "eslint"],
    files: {
      ...SOURCES,
      "src/span.js": "export const span = 1000;\n",
      "src/order.js": 'import ms from "ms";\n\nimport { span } from "./span.js";\n\nconsole.log(ms(span));\n',
      "eslint.config.mjs": `import plugin from "eslint-plugin-import";
const groups = ["external", ["internal", "sibling"]];
export default [
  {
    plugins: { import: plugin },
    settings: { "import/resolver": { typescript: true } },
    rules: { "import/order": ["error", { groups, "newlines-between": "always" }] },
  },
];
`,
      "tsconfig.json": tsconfig(),
    },
    script: "eslint src",
    wiring: "node-modules",
  },
  {
    tool: "typescript-eslint with type information, on the whole tree",
    packages: ["typescript-eslint", "eslint"],
    types: ["@types/ms", "@types/node"],
    files: {
      ...SOURCES,
      "src/pid.ts": "export const pid: number = process.pid;\n",
      ".nvmrc": "20\n",
      "eslint.config.mjs": `import tseslint from "typescript-eslint";
export default tseslint.config({ ignores: ["*.mjs"] }, tseslint.configs.strictTypeChecked, {
  languageOptions: { parserOptions: { projectService: true } },
});
`,
      "tsconfig.json": tsconfig(),
    },
    script: "eslint . --max-warnings 0",
    wiring: "node-modules",
  },
  {
    tool: "Prettier",
    packages: ["prettier"],
    files: {
      "src/second.ts": SECOND,
      "tsconfig.json": `{
  "compilerOptions": { "strict": true, "esModuleInterop": true, "paths": {} },
  "exclude": ["node_modules", "dist", "coverage"]
}
`,
    },
    script: "prettier --check .",
    wiring: "node-modules",
  },
];
