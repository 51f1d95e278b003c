// Starting each real package manager runs no script, and undoes no patch, built file or link.
import assert from "node:assert/strict";
import fs from "node:fs";
import { describe, test } from "node:test";
import { runInstall } from "../../src/project/package-manager/start.ts";
import { loadWorkspace } from "../../src/project/workspace.ts";
import { openSession } from "../../src/support/session.ts";
import { registryWith } from "../support/projects.ts";
import { EVERY_MANAGER_RELEASE, toolOf } from "../support/tools.ts";
import { installedWith } from "./helpers.ts";

const writes = (file) => `node -e "require('fs').writeFileSync('${file}', 'x')"`;

const registry = await registryWith(
  "kit@1.0.0",
  ["addon@1.0.0", { scripts: { install: writes("built.node") } }],
  [
    "view@1.0.0",
    { peerDependencies: { "@types/peer": "*" }, peerDependenciesMeta: { "@types/peer": { optional: true } } },
  ],
  ["@types/kit@1.0.0", { scripts: { install: writes("ran") } }],
  "@types/peer@1.0.0",
);

function projectOf(manager, scripts = {}) {
  const allowed = {
    trustedDependencies: ["addon"],
    allowScripts: { addon: true },
    dependenciesMeta: { addon: { built: true } },
  };
  const dependencies = { addon: "1.0.0", kit: "1.0.0", view: "1.0.0" };
  return installedWith(manager, registry, {
    "package.json": { private: true, dependencies, scripts, ...allowed },
    ...(toolOf(manager) === "pnpm" && { "pnpm-workspace.yaml": "allowBuilds:\n  addon: true\n" }),
  });
}

/** Lists a typing, and has it installed. */
async function add(project, name, { spec = "1.0.0", env, ...options } = {}) {
  const session = openSession({ cwd: project.dir, env: { ...project.env, ...env }, ...options });
  const workspace = await loadWorkspace(session);
  const packageJson = project.json("package.json");
  project.write({
    "package.json": { ...packageJson, devDependencies: { ...packageJson.devDependencies, [name]: spec } },
  });
  return runInstall(session, workspace, { changed: [name] });
}

describe("starting the package manager", { concurrency: 2 }, () => {
  for (const manager of EVERY_MANAGER_RELEASE) {
    test(manager, async () => {
      const project = await projectOf(manager, { prepare: writes("prepared") });
      project.remove("prepared");
      const env = { CI: "true", NODE_ENV: "production", YARN_ENABLE_IMMUTABLE_INSTALLS: undefined };
      assert.deepEqual(await add(project, "@types/kit", { env }), { command: `${toolOf(manager)} install`, ran: true });
      const present = ["@types/kit/index.d.ts", "addon/built.node", "@types/kit/ran", "../prepared"];
      assert.deepEqual(
        present.map((path) => project.exists(`node_modules/${path}`)),
        [true, true, false, false],
      );

      const lockfile = fs.readdirSync(project.dir).find((name) => /lock/.test(name));
      const locked = project.read(lockfile);
      await assert.rejects(add(project, "@types/peer", { spec: "9.9.9" }), {
        code: "E_PACKAGE_MANAGER",
        message: /It said:\n.*(9\.9\.9|@types\/peer)/s,
      });
      assert.equal(project.read(lockfile), locked);

      // A patch, as a postinstall script makes one.
      project.write({
        "package.json": {
          ...project.json("package.json"),
          scripts: { postinstall: "patch" },
          devDependencies: { "@types/kit": "1.0.0" },
        },
      });
      project.remove("node_modules/view/index.js");
      project.write({ "node_modules/view/index.js": "patched" });
      const { ran, reason } = await add(project, "@types/peer");
      assert.equal(ran, !/pnpm|yarn1/.test(manager), reason);
      assert.equal(project.read("node_modules/view/index.js"), "patched");
      assert.ok(project.exists("node_modules/addon/built.node"));

      project.write({ "../checkout/package.json": { name: "kit", version: "1.0.0" } }).remove("node_modules/kit");
      project.linkModule("kit", project.path("../checkout"));
      assert.match((await add(project, "@types/peer")).reason, /would remove node_modules\/kit/);
    });
  }

  test("only names the step where starting it is not safe", async () => {
    const project = await projectOf("pnpm12");
    const reasonWith = async (options) => (await add(project, "@types/kit", options)).reason;
    assert.match(await reasonWith({ env: { npm_lifecycle_event: "postinstall" } }), /already installing/);
    assert.match(await reasonWith({ env: { PATH: project.home } }), /not on the PATH/);
    assert.match(await reasonWith({ env: { pnpm_config_store_dir: project.home } }), /another store/);
    project.remove("node_modules/kit");
    assert.match(await reasonWith(), /would also install kit/);
    project.write({ ".pnpmfile.cjs": "throw 1;" });
    assert.match(await reasonWith(), /would run \.pnpmfile\.cjs/);
    project.remove("node_modules");
    assert.match(await reasonWith(), /has not installed here/);
  });

  test("leaves to the user what a script has to follow, and keeps a package that was not saved", async () => {
    const project = await projectOf("npm");
    project.write({ "patches/@types+kit+1.0.0.patch": "" });
    assert.match((await add(project, "@types/kit")).reason, /would install @types\/kit anew/);
    assert.match((await add(project, "addon")).reason, /would install addon anew/);
    project.write({ "node_modules/extra/package.json": { name: "extra", version: "1.0.0" } });
    assert.match((await add(project, "@types/kit")).reason, /would remove node_modules\/extra/);
  });
});
