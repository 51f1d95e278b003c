import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { checkout, launcher, Sandbox, start } from "../support/sandbox.ts";

export const posix = { skip: process.platform === "win32" };

/** Copies of a project that is ready for a command, with how it looks before and after a clean run. */
export async function sceneOf(project, command) {
  const copy = () => {
    const { HOME, USERPROFILE, ...env } = project.env;
    const clone = new Sandbox({}, { env });
    fs.cpSync(project.dir, clone.dir, { recursive: true });
    return clone;
  };
  const clean = copy();
  await clean.ok(...command);
  const [before, after] = [project.snapshot(), clean.snapshot()];
  assert.notDeepEqual(after, before);
  return { copy, command, before, after };
}

export function sabotaged(project, command, fault) {
  const args = ["--require", join(checkout, "test/support/sabotage.cjs"), launcher, ...command];
  return start(process.execPath, args, { cwd: project.dir, env: { ...project.env, SABOTAGE: fault } }).done;
}

/** The project without what a command leaves only until the next one clears it away. */
const settled = (snapshot) =>
  Object.fromEntries(Object.entries(snapshot).filter(([path]) => !/\.dtspm-(?:busy|new|old)|\/$/.test(path)));

/**
 * Sabotages the first step, then the second, and so on until a run gets through. A failure must leave the project as it
 * was or as it should be, and a second run must end with the bytes of a clean one. Returns the number of steps.
 */
export async function atEveryStep({ copy, command, before, after }, fault, { steps = "", stride = 1 } = {}) {
  for (let at = 1; ; at += stride) {
    const project = copy();
    const result = await sabotaged(project, command, `${fault} ${at} ${steps}`);
    if (!result.stderr.includes("sabotaged")) return at - 1;
    const [now, where] = [project.snapshot(), `${fault} at step ${at}\n${result.stderr}`];
    if (fault === "kill") {
      assert.equal(result.signal, "SIGKILL");
      for (const file of Object.keys(before).filter((path) => !path.includes("/")))
        assert.ok([before[file], after[file]].includes(now[file]), `${file} is not whole: ${where}`);
    } else if (result.code === 0 || settled(now)["dtspm-lock.json"] !== before["dtspm-lock.json"]) {
      assert.deepEqual(settled(now), settled(after), where);
    } else {
      assert.match(result.stderr, fault === "full" ? /error E_DISK_FULL/ : /error E_FILESYSTEM/, where);
      assert.deepEqual(now, before, where);
      continue;
    }
    // A command that was finished by its recovery may find nothing left to do, and say so.
    await project.run(...command);
    // An empty folder that could not be removed is no reason to fail.
    const keeps = fault === "kill" ? () => true : ([path]) => !path.endsWith("/");
    assert.deepEqual(Object.entries(project.snapshot()).filter(keeps), Object.entries(after).filter(keeps), where);
  }
}
