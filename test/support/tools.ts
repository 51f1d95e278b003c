// The tools of the full suite. `npm run test:full` installs them; a missing one fails the test that needs it.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { checkout, start, temporaryFolder } from "./sandbox.ts";

const isWindows = process.platform === "win32";
const exe = isWindows ? ".exe" : "";

/** A path in the node_modules of one folder of test/tools/. */
export function toolPath(set, path = "") {
  const found = join(checkout, "test/tools", set, "node_modules", path);
  assert.ok(fs.existsSync(found), `${found} is missing: \`npm run test:full\` installs it.`);
  return found;
}

/** Fails unless the machine has these programs, which no npm package supplies. */
export function requirePrograms(...names) {
  for (const name of names) {
    assert.equal(spawnSync(name, ["--version"]).status, 0, `The full suite needs ${name}: see CONTRIBUTING.md.`);
  }
}

/** The executable of Node 22 or 24. */
export const nodeBinary = (major) =>
  toolPath("runtimes", `node-${major}-${process.platform}-${process.arch}/bin/node${exe}`);

const bunPlatform = `${isWindows ? "windows" : process.platform}-${process.arch === "arm64" ? "aarch64" : process.arch}`;
const script = (path) => [process.execPath, toolPath("runtimes", path)];
const COMMANDS = {
  npm: () => ["npm"],
  npm12: () => [nodeBinary(24), toolPath("runtimes", "npm-12/bin/npm-cli.js")],
  pnpm: () => script("pnpm/bin/pnpm.cjs"),
  pnpm12: () => [toolPath("runtimes", `@pnpm/exe.${process.platform}-${process.arch}/pnpm${exe}`)],
  yarn1: () => script("yarn/bin/yarn.js"),
  yarn4: () => script("yarn-4/bin/yarn.js"),
  bun: () => [toolPath("runtimes", `@oven/bun-${bunPlatform}/bin/bun${exe}`)],
};

/** npm 11 and 12, pnpm 10 and 12, Yarn 1 and 4, and Bun. */
export const EVERY_MANAGER_RELEASE = Object.keys(COMMANDS);

/** One release of each kind of package manager. */
export const PACKAGE_MANAGERS = EVERY_MANAGER_RELEASE.filter((name) => !name.endsWith("12"));

/** The name under which users start a manager: `pnpm` for `pnpm12`. */
export const toolOf = (name) => name.replace(/\d+$/, "");

/** The program and first arguments that start a package manager. */
export const managerCommand = (name) => COMMANDS[name]();

const launchers = new Map();

/** A folder for PATH in which the manager has its usual name, for the scripts that call it again. */
function launcherFolder(name) {
  if (!launchers.has(name)) {
    const folder = temporaryFolder();
    const line = managerCommand(name)
      .map((part) => `"${part}"`)
      .join(" ");
    const file = join(folder, toolOf(name));
    if (name !== "npm") {
      fs.writeFileSync(file, `#!/bin/sh\nexec ${line} "$@"\n`, { mode: 0o755 });
      fs.writeFileSync(`${file}.cmd`, `@${line} %*\r\n`);
    }
    launchers.set(name, folder);
  }
  return launchers.get(name);
}

/** A sandbox's environment in which a real package manager is on the PATH, and uses the sandbox's registry. */
export function managerEnv(sandbox, name) {
  const registry = sandbox.env.npm_config_registry;
  const own = {
    pnpm12: { pnpm_config_registry: registry, pnpm_config_update_notifier: "false" },
    yarn1: { YARN_REGISTRY: registry, YARN_DISABLE_SELF_UPDATE_CHECK: "true" },
    yarn4: {
      YARN_NPM_REGISTRY_SERVER: registry?.replace(/\/$/, ""),
      YARN_UNSAFE_HTTP_WHITELIST: "127.0.0.1",
      YARN_ENABLE_TELEMETRY: "0",
      YARN_ENABLE_IMMUTABLE_INSTALLS: "0",
    },
    bun: { DO_NOT_TRACK: "1" },
  }[name];
  return {
    ...sandbox.env,
    PATH: launcherFolder(name) + delimiter + sandbox.env.PATH,
    npm_config_audit: "false",
    npm_config_fund: "false",
    npm_config_update_notifier: "false",
    ...own,
  };
}

/**
 * Runs a real package manager in a sandbox, against the sandbox's registry. A test of where a manager looks for its
 * registry passes `env` with those variables set to `undefined`.
 */
export function runManager(sandbox, name, args, { cwd = sandbox.dir, env = {} } = {}) {
  const [program, ...leading] = managerCommand(name);
  const shell = isWindows && name === "npm";
  return start(program, [...leading, ...args], { cwd, shell, env: { ...managerEnv(sandbox, name), ...env } }).done;
}

/**
 * For a project whose node_modules was laid out by hand, where dtspm starts no package manager: has real npm install the
 * `@types` entries of one package.json elsewhere, with scripts off, and moves what it installed in.
 */
export async function installTypesEntries(sandbox, folder = ".") {
  const { dependencies, devDependencies } = sandbox.json(`${folder}/package.json`);
  const entries = Object.entries({ ...dependencies, ...devDependencies }).filter(([name]) =>
    name.startsWith("@types/"),
  );
  const isLocal = ([, spec]) => /^(?:file|link):/.test(spec);
  const cwd = temporaryFolder();
  const wanted = { dependencies: Object.fromEntries(entries.filter((entry) => !isLocal(entry))) };
  fs.writeFileSync(
    join(cwd, "package.json"),
    JSON.stringify({ ...wanted, overrides: sandbox.json("package.json").overrides }),
  );
  if (!entries.every(isLocal)) {
    const { code, stderr } = await runManager(sandbox, "npm", ["install", "--ignore-scripts"], { cwd });
    assert.equal(code, 0, stderr);
    const { packages } = JSON.parse(fs.readFileSync(join(cwd, "package-lock.json"), "utf8"));
    for (const path of Object.keys(packages).filter((key) => key.lastIndexOf("node_modules/") === 0)) {
      if (!path.includes("@types/") && sandbox.exists(`${folder}/${path}`)) continue;
      sandbox.remove(`${folder}/${path}`);
      fs.cpSync(join(cwd, path), sandbox.path(folder, path), { recursive: true });
    }
  }
  for (const [name, spec] of entries.filter(isLocal)) {
    const link = sandbox.path(folder, "node_modules", name);
    fs.rmSync(link, { recursive: true, force: true });
    fs.mkdirSync(dirname(link), { recursive: true });
    fs.symlinkSync(sandbox.path(folder, spec.slice(5)), link, "junction");
  }
}
