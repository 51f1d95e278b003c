import { mkdirSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { BUSY_FOLDER } from "../../project/places.ts";
import { errorCode } from "../../support/errors.ts";
import { listIfPresent, readIfPresent, statIfPresent } from "../../support/files.ts";
import { withCleanup } from "../../support/interruption.ts";
import type { Session } from "../../support/session.ts";
import { removeEmptyFolders } from "../../support/write.ts";
import { Journal } from "./journal.ts";

const HEARTBEAT_MS = 2000;
// For holders whose process can't be checked, on another machine or in another container.
const SILENT_FOR_DEAD_MS = 30_000;

/** Runs `work` as the only command that changes the project, once a killed one has been dealt with. */
export function withProjectLock<T>(root: string, session: Session, work: () => Promise<T>): Promise<T> {
  return withCleanup(async () => {
    const release = await lockProject(root, session);
    try {
      const recovered = new Journal(root).recover();
      if (recovered) session.warn("W_RECOVERED", recovered);
      return await work();
    } finally {
      release();
    }
  });
}

/**
 * Each contender puts a ticket into a folder and then looks: whoever
 * sees no other live ticket goes ahead. Tickets have unique names, so clearing a dead one can't hit a live one.
 */
async function lockProject(root: string, session: Session): Promise<() => void> {
  const folder = join(root, BUSY_FOLDER);
  const name = `${process.pid}.${startTime(process.pid)}.${Math.random().toString(36).slice(2)}.${machine()}`;
  const ticket = join(folder, name);
  const withdraw = (): void => {
    rmSync(ticket, { force: true });
  };
  for (let attempt = 0; ; attempt++) {
    try {
      mkdirSync(folder, { recursive: true });
      writeFileSync(ticket, "");
    } catch (error) {
      // The last holder has just removed the folder.
      if (errorCode(error) === "ENOENT" && statIfPresent(root)) continue;
      if (statIfPresent(ticket)) withdraw();
      removeEmptyFolders(folder, root);
      // A read-only project may need no change at all. If it does, that write will fail with the right error.
      if (["EACCES", "EPERM", "EROFS"].includes(errorCode(error) ?? "")) return () => {};
      throw error;
    }
    const rivals = listIfPresent(folder)
      .map((entry) => entry.name)
      .filter((other) => other !== name && other !== "journal");
    if (rivals.every((other) => !isAlive(folder, other))) {
      for (const dead of rivals) rmSync(join(folder, dead), { force: true, recursive: true });
      break;
    }
    withdraw();
    if (attempt === 20) session.report({ type: "stage", message: "Waiting for another dtspm in this project" });
    await sleep(10 + Math.random() * 60, undefined, { signal: session.signal });
  }

  const beat = (): void => {
    if (statIfPresent(ticket)) utimesSync(ticket, new Date(), new Date());
  };
  const heartbeat = setInterval(beat, HEARTBEAT_MS).unref();
  return () => {
    clearInterval(heartbeat);
    withdraw();
    removeEmptyFolders(folder, root);
  };
}

function isAlive(folder: string, name: string): boolean {
  const touched = statIfPresent(join(folder, name))?.mtimeMs;
  const [pid, started, , host] = name.split(".");
  if (touched === undefined || !/^[1-9]\d*$/.test(pid ?? "")) return false;
  const recent = Date.now() - touched < SILENT_FOR_DEAD_MS;
  if (host !== machine()) return recent;
  // Where the start time is known, it tells a holder from a later process with the same number, and from a zombie.
  if (started) return startTime(Number(pid)) === started;
  try {
    return process.kill(Number(pid), 0) && recent;
  } catch (error) {
    return errorCode(error) === "EPERM" && recent;
  }
}

function startTime(pid: number): string {
  try {
    const fields = readIfPresent(`/proc/${pid}/stat`)
      ?.toString()
      .replace(/^.*\) /s, "")
      .split(" ");
    return fields && fields[0] !== "Z" ? (fields[19] ?? "") : "";
  } catch {
    return "";
  }
}

function machine(): string {
  return hostname().replace(/\W/g, "-").slice(0, 64);
}
