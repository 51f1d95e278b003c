import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { join } from "node:path";
import { checkout } from "../../support/sandbox.ts";
import typings from "./typings.json" with { type: "json" };

const RIVALS = { npm: "npm@11", pnpm10: "pnpm@10", pnpm12: "pnpm@12", bun: "bun@1" };

/** Installs the other package managers once, and says how to drive each tool. */
export function prepareTools(folder) {
  const modules = join(folder, "node_modules");
  if (!Object.keys(RIVALS).every((name) => fs.existsSync(join(modules, name)))) {
    fs.mkdirSync(folder, { recursive: true });
    const dependencies = Object.fromEntries(Object.entries(RIVALS).map(([name, spec]) => [name, `npm:${spec}`]));
    fs.writeFileSync(join(folder, "package.json"), JSON.stringify({ private: true, dependencies }));
    execFileSync("npm", ["install", "--ignore-scripts", "--no-bin-links"], { cwd: folder, stdio: "inherit" });
  }
  const dtspm = installPacked(join(folder, "../packed"));
  const version = (name) => JSON.parse(fs.readFileSync(join(modules, name, "package.json"), "utf8")).version;
  // The native programs come in packages of their own, and are started without a Node wrapper.
  const native = (scope, program) => {
    const [path] = fs
      .readdirSync(join(modules, scope), { recursive: true })
      .filter((file) => file.endsWith(`/${program}`) && !/musl|baseline/.test(file))
      .sort();
    return join(modules, scope, path);
  };
  const devDependencies = Object.fromEntries(
    Object.entries(typings).map(([name, pinned]) => [`@types/${name.replace("@", "").replace("/", "__")}`, pinned]),
  );
  const files = { "package.json": { name: "bench", private: true, devDependencies } };
  const pnpm = (name, ...program) => ({
    name: `pnpm ${version(name)}`,
    files: { ...files, "pnpm-workspace.yaml": "minimumReleaseAge: 0\nupdateNotifier: false\n" },
    lockfile: "pnpm-lock.yaml",
    output: "node_modules",
    command: (cache, registry) => [
      ...program,
      "install",
      `--registry=${registry}`,
      `--store-dir=${cache}/store`,
      `--config.cache-dir=${cache}/cache`,
    ],
  });
  return [
    {
      name: `npm ${version("npm")}`,
      files,
      lockfile: "package-lock.json",
      output: "node_modules",
      command: (cache) => [
        process.execPath,
        join(modules, "npm/bin/npm-cli.js"),
        "install",
        "--no-audit",
        "--no-fund",
        "--no-update-notifier",
        `--cache=${cache}`,
      ],
    },
    pnpm("pnpm10", process.execPath, join(modules, "pnpm10/bin/pnpm.cjs")),
    pnpm("pnpm12", native("@pnpm", "pnpm")),
    {
      name: `Bun ${version("bun")}`,
      files,
      lockfile: "bun.lock",
      output: "node_modules",
      offline: [],
      command: (cache, registry) => [
        native("@oven", "bun"),
        "install",
        `--registry=${registry}`,
        `--cache-dir=${cache}`,
      ],
    },
    {
      name: "floor",
      isOnlyCold: true,
      files: { "dtspm.json": { typings } },
      lockfile: "none",
      output: "typings",
      env: { FROM: dtspm },
      command: () => [process.execPath, join(checkout, "test/bench/install/floor.cjs")],
    },
    {
      name: "dtspm",
      files: {
        "package.json": { name: "bench", private: true },
        "dtspm.json": { typings },
        "tsconfig.json": { compilerOptions: { module: "nodenext" } },
      },
      lockfile: "dtspm-lock.json",
      output: "typings",
      command: () => [process.execPath, dtspm, "install"],
    },
  ];
}

/** dtspm as a user has it: packed, newly installed, and read-only. Gives its launcher. */
function installPacked(folder) {
  const permit = (mode) => process.platform !== "win32" && execFileSync("chmod", ["-R", mode, folder]);
  if (fs.existsSync(folder)) permit("u+w");
  fs.rmSync(folder, { recursive: true, force: true });
  fs.mkdirSync(folder, { recursive: true });
  fs.writeFileSync(join(folder, "package.json"), "{}");
  const npm = (...args) =>
    execFileSync("npm", [...args, "--ignore-scripts", "--silent"], { cwd: folder, encoding: "utf8" });
  npm("install", "--prefer-offline", "--no-audit", `./${npm("pack", checkout).trim().split("\n").at(-1)}`);
  permit("a-w");
  return join(folder, "node_modules/dtspm/bin/dtspm.cjs");
}
