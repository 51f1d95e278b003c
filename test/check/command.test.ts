import assert from "node:assert/strict";
import fs from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { FINDING_CODES } from "../../src/features/check/codes.ts";
import { nodeModules, registryWith, strictConfig } from "../support/projects.ts";
import { checkout, Sandbox } from "../support/sandbox.ts";
import { checked, found, npmProject, typed } from "./helpers.ts";

const registry = await registryWith("@types/express@4.17.25", "@types/express@5.0.6", "express@5.1.0", "bare@1.0.0");
const EXPRESS = { express: "4.21.2", "@types/express": "5.0.6" };
const broken = (files = {}, from = registry) =>
  npmProject(from, { ...EXPRESS, bare: "1.0.0" }, { "a.ts": 'import bare from "bare";', ...files });
const UNTYPED = `untyped bare a.ts:1
  bare 1.0.0 has no types.
    a.ts:1:18 TS7016 Could not find a declaration file for module 'bare'. 'node_modules/bare/index.js' implicitly has an 'any' type.
  a.ts imports "bare".
  There is no @types/bare.
  Its latest release ships none either.
  fix: dtspm generate bare
`;

test("prints the findings, exits with 1, and writes nothing", async () => {
  const project = broken();
  const before = project.snapshot();
  const stdout = `wrong-major express package.json:7
  @types/express 5.0.6 describes express 5, but the project has express 4.21.2.
  @types/express 4.17.25 matches express 4.21.2 (nearest lower line).
  fix: npm install -D @types/express@~4.17.25

${UNTYPED}
2 findings (1 typing checked). \`dtspm check --fix\` tries to fix 1 of them.
`;
  assert.deepEqual(await project.run("check", "--quiet"), { code: 1, signal: null, stdout, stderr: "" });
  const json = await project.run("check", "--json");
  assert.equal(json.code, 1);
  assert.deepEqual(
    JSON.parse(json.stdout).findings.map(({ code, name }) => `${code} ${name}`),
    ["wrong-major express", "untyped bare"],
  );
  assert.deepEqual(project.snapshot(), before);
});

test("an error is shown with its cause and chain, and the last line counts the project's own", async () => {
  const files = {
    ...nodeModules({ threads: typed("4.2.0", 'import * as env from "env";\nexport const list: env.Transfer;') }),
    "a.ts": 'import "logger";\nexport const slip: number = "a";',
  };
  const logger = typed("9.0.0", 'export * from "threads";', { dependencies: { threads: "^4.0.0" } });
  const project = npmProject(registry, { logger, env: typed("26.0.0") }, files);
  const { code, stdout } = await project.run("check");
  assert.equal(code, 1);
  assert.equal(
    stdout,
    `broken-dependency threads package.json:4
  threads 4.2.0 uses Transfer from env, which env 26.0.0 doesn't declare.
    node_modules/threads/index.d.ts:2:24 TS2694 Namespace '"node_modules/env/index"' has no exported member 'Transfer'.
  It doesn't list env, and gets the declarations in node_modules/env.
  package.json doesn't list threads: logger 9.0.0 asks for ^4.0.0.
  fix: dtspm check --fix
       Upgrade threads, or use a release of env from its time.

1 finding (0 typings checked). \`dtspm check --fix\` tries to fix it. 1 other compiler error is the project's own.
`,
  );
  assert.deepEqual((await checked(project)).findings[0].chain, ["logger 9.0.0", "threads 4.2.0"]);
  assert.equal((await project.ok("check", "--no-compile")).stdout, "No findings (0 typings checked).\n");
  project.write(nodeModules({ threads: typed("4.2.1") }));
  assert.equal(
    (await project.ok("check")).stdout,
    "No findings (0 typings checked). 1 compiler error is the project's own.\n",
  );
});

test("a compiler that is missing, crashes or hangs is said, and fails the check", async () => {
  const project = npmProject(registry, {}, { "a.ts": "" }, { devDependencies: { typescript: "5.9.3" } });
  const missing = await project.run("check");
  assert.equal(missing.code, 1);
  assert.match(missing.stdout, /TypeScript isn't installed: `npm install` comes first\..*Not passed/s);
  const files = {
    "index.js": "exports.createProgram = exports.readConfigFile = () => process.exit(9);\nexports.sys = {};",
  };
  const crashed = await project.write(nodeModules({ typescript: { version: "5.9.3", files } })).run("check");
  assert.equal(crashed.code, 1);
  assert.match(crashed.stdout, /TypeScript 5\.9\.3 crashed on tsconfig\.json/);
  project.write({ "node_modules/typescript/index.js": files["index.js"].replace("process.exit(9)", "{ for (;;); }") });
  project.env.DTSPM_COMPILER_TIMEOUT = "0.5";
  const hung = await project.run("check");
  assert.equal(hung.code, 1);
  assert.match(hung.stdout, /TypeScript 5\.9\.3 hung on tsconfig\.json: it made no progress for 0\.5 s.*Not passed/s);
  await project.ok("check", "--no-compile");
});

test("--fix --dry-run shows the diff that --fix applies", async () => {
  const project = broken();
  const before = project.snapshot();
  const dry = await project.run("check", "--fix", "--dry-run");
  assert.equal(dry.code, 1);
  assert.equal(
    dry.stdout,
    `would fix  wrong-major  express

--- a/package.json
+++ b/package.json
@@ -6,3 +6,3 @@
   "devDependencies": {
-    "@types/express": "^5.0.6"
+    "@types/express": "~4.17.25"
   }

${UNTYPED}
Rehearsed tsconfig.json with TypeScript 7.1.2: the changes made add no error.

Would fix 1 finding. Left: 1 finding. (dry run: nothing was written)
`,
  );
  assert.deepEqual(project.snapshot(), before);

  const { stdout } = await project.ok("check", "--fix", "--silence", "untyped");
  assert.match(stdout, /Fixed 1 finding\. Left: 1 silenced\. Now run `npm install`.*\.\n$/);
  assert.deepEqual(project.snapshot(), {
    ...before,
    "package.json": before["package.json"].replace("^5.0.6", "~4.17.25"),
  });
  assert.deepEqual(await found(project, { silence: ["untyped"] }), ["wrong-major express: npm install"]);
  project.write(nodeModules({ "@types/express": typed("4.17.25") }));
  assert.equal(
    (await project.ok("check", "--silence", "*:bare")).stdout,
    "No findings (1 typing checked, 1 silenced).\n",
  );
});

test("--fix keeps a file's encoding, line ends, indentation and exact pins", async () => {
  const text = (version) => `\uFEFF{\r\n\t"dependencies": {"express": "4.21.2", "@types/express": "${version}"}\r\n}`;
  const project = npmProject(registry, EXPRESS, { "package.json": text("5.0.6") });
  assert.deepEqual(await found(project), ["wrong-major express: npm install -E @types/express@4.17.25"]);
  await checked(project, { fix: true });
  assert.equal(project.read("package.json"), text("4.17.25"));
});

test("a silenced finding is neither reported nor fixed, and a manifest of silences asks for no lockfile", async () => {
  const project = broken({ "dtspm.json": { silence: ["wrong-major:@types/express", "untyped:other"] } });
  const before = project.snapshot();
  assert.deepEqual(await found(project, { fix: true }), ["untyped bare: dtspm generate bare"]);
  assert.deepEqual(project.snapshot(), before);
  await project.ok("check", "--silence", "stub,untyped:b*");
});

test("mistakes in usage and settings are named", async () => {
  const project = broken();
  assert.match((await project.fails("E_USAGE", "check", "--silence", "untpyed")).stderr, /Did you mean "untyped"/);
  await project.fails("E_USAGE", "check", "--dry-run");
  project.write({ "dtspm.json": { silence: ["stub", "bare"] } });
  assert.match(
    (await project.fails("E_MANIFEST", "check")).stderr,
    /dtspm\.json:4: "bare" is not the code of a finding/,
  );
  await new Sandbox().fails("E_NO_PROJECT", "check");
});

test("annotations in GitHub Actions start at the checkout, and stay out of --json", async () => {
  const project = broken();
  Object.assign(project.env, { GITHUB_ACTIONS: "true", GITHUB_WORKSPACE: dirname(project.dir) });
  assert.equal(
    (await project.run("check")).stdout.split("\n")[0],
    "::error file=project/package.json,line=7,title=dtspm wrong-major (express)::" +
      "@types/express 5.0.6 describes express 5, but the project has express 4.21.2.%0A" +
      "@types/express 4.17.25 matches express 4.21.2 (nearest lower line).%0A" +
      "Fix: npm install -D @types/express@~4.17.25",
  );
  assert.equal(JSON.parse((await project.run("check", "--json")).stdout).findings.length, 2);
});

test("without a registry it reports what it can, and says what it could not judge", async () => {
  const refusing = await registryWith();
  refusing.intercept = (_request, response) => response.writeHead(401).end();
  const packages = {
    ...EXPRESS,
    "@types/node": "26.0.0",
    uuid: typed("11.0.0"),
    "@types/uuid": "9.0.0",
    cors: "2.8.5",
  };
  const project = npmProject(refusing, packages, { ".nvmrc": "20", "a.ts": 'import cors from "cors";' });
  for (const offline of [true, false]) {
    const { findings, unjudged } = await checked(project, { offline });
    assert.deepEqual(
      findings.map(({ command }) => command),
      ["npm install -D @types/node@20", "npm install -D @types/cors@2", "npm uninstall @types/uuid"],
    );
    assert.deepEqual(
      unjudged.map(({ code, message }) => [code, message]),
      [["wrong-major", "Whether @types/express 5.0.6 is the best there is for express 4.21.2."]],
    );
  }
  const doubtful = npmProject(refusing, EXPRESS);
  const { code, stdout } = await doubtful.run("check");
  assert.equal(code, 1);
  assert.match(stdout, /answered 401 for @types\/express\.\n\nNo findings \(1 typing checked, 1 not judged\)/);
  await doubtful.ok("check", "--offline");
});

function workspace(rootFields, files = {}) {
  const member = (name, version) => ({
    [`packages/${name}/package.json`]: { name, dependencies: { express: version } },
    [`packages/${name}/tsconfig.json`]: strictConfig(),
    [`packages/${name}/a.ts`]: 'import express from "express";\nimport a from "a";',
    ...nodeModules({ express: version }, `packages/${name}/node_modules`),
  });
  return new Sandbox(
    {
      "package.json": { workspaces: ["packages/*"], devDependencies: { "@types/express": "^5.0.6" }, ...rootFields },
      ...nodeModules({ "@types/express": typed("5.0.6") }),
      ...{ ...member("a", "4.21.2"), ...member("b", "5.1.0"), ...files },
    },
    { registry },
  );
}

test("a member that the root's typing doesn't suit gets its own, by each package manager's command", async () => {
  const commands = {
    "npm@11.0.0": "npm install -D @types/express@~4.17.25 -w packages/a",
    "pnpm@9.0.0": "pnpm add -D @types/express@~4.17.25 --filter ./packages/a",
    "yarn@4.0.0": "yarn workspace a add -D @types/express@~4.17.25",
    "bun@1.2.0": "bun add -D @types/express@~4.17.25 --cwd packages/a",
  };
  for (const [packageManager, command] of Object.entries(commands))
    assert.deepEqual(await found(workspace({ packageManager })), [`wrong-major express: ${command}`]);

  const project = workspace({});
  await project.ok("check", "--filter", "b");
  await project.ok("check", "--filter", "a", "--fix");
  assert.deepEqual(project.json("packages/a/package.json").devDependencies, { "@types/express": "~4.17.25" });
  assert.deepEqual(project.json("package.json").devDependencies, { "@types/express": "^5.0.6" });
});

test("a root's typing that suits no member is one finding, and a catalog keeps its entry", async () => {
  const files = nodeModules({ express: "4.21.2" }, "packages/b/node_modules");
  assert.deepEqual(await found(workspace({ packageManager: "pnpm@9.0.0" }, files)), [
    "wrong-major express: pnpm add -D @types/express@~4.17.25 -w",
  ]);
  const catalogued = { devDependencies: { "@types/express": "catalog:" }, catalog: { "@types/express": "^5.0.6" } };
  const project = workspace(catalogued, files);
  assert.match(
    (await checked(project)).findings[0].hint,
    /Set @types\/express to ~4\.17\.25 in the workspace's catalog/,
  );
  await checked(project, { fix: true });
  const { devDependencies, catalog } = project.json("package.json");
  assert.deepEqual([devDependencies, catalog], [catalogued.devDependencies, { "@types/express": "~4.17.25" }]);
});

test("one cause is one finding, however many members share it", async () => {
  const names = ["a", "b", "c", "d", "e"];
  const members = names.flatMap((name, at) => [
    [`packages/${name}/package.json`, { name, engines: { node: `>=${12 + at}` }, dependencies: { bare: "1.0.0" } }],
    [`packages/${name}/a.ts`, 'import bare from "bare";'],
  ]);
  const files = { ...Object.fromEntries(members), ...nodeModules({ bare: "1.0.0" }) };
  const project = npmProject(registry, { "@types/node": "24.0.0" }, files, {
    workspaces: ["packages/*"],
    engines: { node: ">=24" },
  });
  const { findings, advice } = await checked(project);
  assert.deepEqual(
    [...findings, ...advice].map(({ code, project, alsoIn }) => [code, project, ...alsoIn.map((it) => it.project)]),
    ["untyped", "ahead-of-runtime"].map((code) => [code, ...names.map((name) => `packages/${name}`)]),
  );
  assert.match(
    (await project.run("check")).stdout,
    /The same goes for packages\/b\/a\.ts:1, .* and packages\/e\/a\.ts:1\./,
  );
});

test("a member's silence covers what its own libraries cause", async () => {
  assert.deepEqual(await found(workspace({}, { "packages/a/dtspm.json": { silence: ["wrong-major"] } })), []);
  assert.equal((await found(workspace({}, { "packages/b/dtspm.json": { silence: ["wrong-major"] } }))).length, 1);
});

test("docs/check.md lists exactly the codes there are", () => {
  const page = fs.readFileSync(join(checkout, "docs/check.md"), "utf8");
  const table = page.slice(page.indexOf("## Findings")).split("\n## ")[0];
  assert.deepEqual(
    Array.from(table.matchAll(/^\| `([a-z-]+)` +\|/gm), (match) => match[1]),
    FINDING_CODES,
  );
});
