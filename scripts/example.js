// Runs the main job on a copy of examples/quick-start, against the configured npm registry.
import { spawnSync } from "node:child_process";
import { cpSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { installAndBuild, root } from "./prepare.js";

installAndBuild();
const cwd = mkdtempSync(join(tmpdir(), "dtspm-example-"));
process.on("exit", () => rmSync(cwd, { recursive: true, force: true }));
cpSync(join(root, "examples/quick-start"), cwd, { recursive: true });

const programs = {
  npm: ["npm"],
  dtspm: [process.execPath, join(root, "bin/dtspm.cjs")],
  tsc: [process.execPath, join(root, "node_modules/typescript/bin/tsc")],
};

/** Runs a command line. `expected` is the compiler's error that it must report; without one it must succeed. */
function step(comment, line, expected) {
  console.log(`\n# ${comment}\n$ ${line}`);
  const [name, ...args] = line.split(" ");
  const [program, ...leading] = programs[name];
  const options = {
    cwd,
    encoding: "utf8",
    stdio: expected ? "pipe" : "inherit",
    shell: name === "npm" && process.platform === "win32",
  };
  const { status, stdout } = spawnSync(program, [...leading, ...args], options);
  if (expected)
    console.log(
      stdout
        .replaceAll(cwd, ".")
        .replace(/\. '.*implicitly.*|\n {2}Try .*/g, "")
        .trimEnd(),
    );
  if (expected ? !stdout.includes(expected) : status !== 0) process.exit(1);
}

step("An Express 4 project, with no @types in its package.json.", "npm install --no-audit --no-fund --loglevel=error");
step("Without types the compiler can check nothing.", "tsc", "TS7016");
step("The types that match the installed libraries.", "dtspm install");
step("Now it finds the real mistake.", "tsc", "TS2345");
rmSync(join(cwd, "typings"), { recursive: true });
step("typings/ was just deleted, and comes back without a network.", "dtspm install --offline");
