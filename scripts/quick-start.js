import { spawnSync } from "node:child_process";
import { cpSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { installAndBuild, root } from "./prepare.js";

export const NPM_INSTALL = "npm install --no-audit --no-fund --loglevel=error";

const programs = {
  npm: ["npm"],
  dtspm: [process.execPath, join(root, "bin/dtspm.cjs")],
  tsc: [process.execPath, join(root, "node_modules/typescript/bin/tsc")],
};

/** A copy of examples/quick-start that lasts as long as this process, and a way to run command lines in it. */
export function openQuickStart() {
  installAndBuild();
  const cwd = mkdtempSync(join(tmpdir(), "dtspm-example-"));
  process.on("exit", () => rmSync(cwd, { recursive: true, force: true }));
  cpSync(join(root, "examples/quick-start"), cwd, { recursive: true });
  const run = (line, options) => {
    const [name, ...args] = line.split(" ");
    const [program, ...leading] = programs[name];
    const shell = name === "npm" && process.platform === "win32";
    return spawnSync(program, [...leading, ...args], { cwd, encoding: "utf8", shell, ...options });
  };
  return { cwd, run };
}
