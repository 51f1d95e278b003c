// Runs the main job on a copy of examples/quick-start, against the configured npm registry.
import { rmSync } from "node:fs";
import { join } from "node:path";
import { NPM_INSTALL, openQuickStart } from "./quick-start.js";

const { cwd, run } = openQuickStart();

/** Runs a command line. `expected` is the compiler's error that it must report; without one it must succeed. */
function step(comment, line, expected) {
  console.log(`\n# ${comment}\n$ ${line}`);
  const { status, stdout } = run(line, { stdio: expected ? "pipe" : "inherit" });
  if (expected)
    console.log(
      stdout
        .replaceAll(cwd, ".")
        .replace(/\. '.*implicitly.*|\n {2}Try .*/g, "")
        .trimEnd(),
    );
  if (expected ? !stdout.includes(expected) : status !== 0) process.exit(1);
}

step("An Express 4 project, with no @types in its package.json.", NPM_INSTALL);
step("Without types the compiler can check nothing.", "tsc", "TS7016");
step("The types that match the installed libraries.", "dtspm install");
step("Now it finds the real mistake.", "tsc", "TS2345");
rmSync(join(cwd, "typings"), { recursive: true });
step("typings/ was just deleted, and comes back without a network.", "dtspm install --offline");
