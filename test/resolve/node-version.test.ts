import assert from "node:assert/strict";
import { test } from "node:test";
import { readWorkspaceFacts } from "../../src/project/facts.ts";
import { loadWorkspace } from "../../src/project/workspace.ts";
import { openSession } from "../../src/support/session.ts";
import { nodeModules } from "../support/projects.ts";
import { Sandbox } from "../support/sandbox.ts";

async function nodeOf(files) {
  const { dir, env } = new Sandbox({ "package.json": {}, ...files });
  const session = openSession({ cwd: dir, env });
  const [{ node }] = await readWorkspaceFacts(session, await loadWorkspace(session));
  return { node, warnings: session.warnings };
}

const engines = { node: ">=16" };
const electron = (version, fields = {}) => ({
  "package.json": { devDependencies: { electron: version } },
  ".nvmrc": "22",
  ...nodeModules({ electron: { version, ...fields } }),
});
const variable = (name) => `$\{{ ${name} }}`;
const workflow = (name, version, more = "", run = "npm test") => ({
  [`.github/workflows/${name}.yml`]: `jobs:
  one:
    ${more}
    steps:
      - with:
          node-version: ${version}
      - run: ${run}
`,
});
const cases = [
  [{ ".tool-versions": "# nodejs 12\r\nruby 3.3.0\r\nnodejs 20.11.1 18.0.0 # two\r\n" }, 20, ".tool-versions 20.11.1"],
  [{ ".tool-versions": "\uFEFFnode lts-iron" }, 20, ".tool-versions lts-iron"],
  [{ ".tool-versions": "nodejs system", "package.json": { engines } }, 16, "engines.node >=16"],
  [{ "mise.toml": '[env]\nnode = "1"\n[tools]\nnode = "22"', ".tool-versions": "node 18" }, 22, "mise.toml 22"],
  [{ ".mise.toml": 'tools.node = ["20.1", "18"]' }, 20, ".mise.toml 20.1"],
  [
    { ".config/mise/config.toml": '[tools]\nnode = { version = "prefix:18" }' },
    18,
    ".config/mise/config.toml prefix:18",
  ],
  [{ "mise.toml": '[tools]\nnode = "lts"', "mise.local.toml": '[tools]\nnode = "24"' }, undefined, undefined],
  [{ "package.json": { engines, volta: { node: "20.9.0" } } }, 20, "volta.node 20.9.0"],
  [
    { "package.json": { volta: { extends: "a/b.json" } }, "a/b.json": { volta: { node: "18.1.0" } } },
    18,
    "volta.node 18.1.0",
  ],
  [{ "package.json": { volta: { extends: "package.json" } } }, undefined, undefined],
  [{ "package.json": { devEngines: { runtime: { name: "node", version: "^22.1" } } } }, 22, "devEngines.runtime ^22.1"],
  [
    {
      "package.json": {
        devEngines: {
          runtime: [
            { name: "bun", version: "1" },
            { name: "node", version: ">=20" },
          ],
        },
      },
    },
    20,
    "devEngines.runtime >=20",
  ],
  [{ "package.json": { volta: { node: "20.9.0" } }, ".nvmrc": "18" }, 18, ".nvmrc 18"],
  [{ "package.json": { devDependencies: { electron: "^28.1.0" } } }, 18, "Node 18 in electron ^28.1.0"],
  [electron("33.2.0"), 20, "Node 20 in electron 33.2.0"],
  [electron("999.0.0", { dependencies: { "@types/node": "^98.1.0" } }), 98, "Node 98 in electron 999.0.0"],
  [{ "package.json": { engines: { vscode: "^1.100.0", node: ">=22" } } }, 20, "Node 20 in engines.vscode ^1.100.0"],
  [{ "package.json": { engines: { vscode: "*", ...engines } } }, 16, "engines.node >=16"],
  [{ Dockerfile: "FROM node:18-alpine" }, 18, "node:18 in Dockerfile"],
  [{ "docker/Dockerfile.prod": "FROM node:18" }, 18, "node:18 in docker/Dockerfile.prod"],
  [{ Dockerfile: "FROM node:18", "package.json": { engines } }, 16, "engines.node >=16"],
  [{ Dockerfile: "# FROM node:12\r\nfrom --platform=$P library/node:iron-slim\r\n" }, 20, "node:iron in Dockerfile"],
  [{ Dockerfile: 'ARG V="20.11"\nFROM node:22 AS build\nFROM \\\n node:$V@sha256:0' }, 20, "node:20.11 in Dockerfile"],
  [{ Dockerfile: "FROM node:18 AS base\nFROM node:22 AS tools\nFROM base" }, 18, "node:18 in Dockerfile"],
  [{ Dockerfile: "FROM node:20 AS build\nFROM nginx:1.25" }, 20, "node:20 in Dockerfile"],
  [{ Dockerfile: "FROM node:22\nFROM distroless/nodejs20-debian12" }, 20, "node:20 in Dockerfile"],
  [{ Dockerfile: "FROM node:18 AS build\nFROM node:lts-alpine" }, undefined, undefined],
  [{ Dockerfile: "FROM prom/node-exporter:18" }, undefined, undefined],
  [{ Dockerfile: "FROM node:22", ...workflow("ci", "20") }, 22, "node:22 in Dockerfile"],
  [workflow("ci", "20.x"), 20, "Node 20.x in .github/workflows/ci.yml"],
  [workflow("ci", variable("env.NODE"), "env: { NODE: 20.10 }"), 20, "Node 20.10 in .github/workflows/ci.yml"],
  [
    workflow("ci", variable("matrix.node"), "strategy: { matrix: { node: [22, lts/*], include: [{ node: 18 }] } }"),
    18,
    "Node 18 in .github/workflows/ci.yml",
  ],
  [{ ...workflow("a", "16", "", "npm publish"), ...workflow("b", "22") }, 22, "Node 22 in .github/workflows/b.yml"],
  [
    { ".github/workflows/ci.yml": "jobs: { a: { container: node:18-slim } }" },
    18,
    "Node 18 in .github/workflows/ci.yml",
  ],
  [workflow("ci", "[20"), undefined, undefined],
  [{ ".gitlab-ci.yml": "test:\n  image: 'node:20-slim'\n" }, 20, "Node 20 in .gitlab-ci.yml"],
];
for (const [files, major, source] of cases) {
  test(`${JSON.stringify(files).slice(0, 120)} names Node ${major}`, async () => {
    const { node } = await nodeOf(files);
    assert.deepEqual([node?.major, node?.source], [major, source]);
  });
}

test("a mise file that can't be read is named in a warning", async () => {
  const { node, warnings } = await nodeOf({ "mise.toml": "[tools\nnode = 22", "package.json": { engines } });
  assert.equal(node.major, 16);
  assert.match(
    warnings.map(({ code, message }) => `${code} ${message}`).join(),
    /^W_SETTINGS .*mise\.toml can't be read/,
  );
});
