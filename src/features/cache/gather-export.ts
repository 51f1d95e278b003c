import { relock } from "../../installer/relock.ts";
import { readWorkspaceFacts } from "../../project/facts.ts";
import { packageId } from "../../project/lockfile.ts";
import { readLockfile } from "../../project/lockfile-read.ts";
import { loadWorkspace, type Workspace } from "../../project/workspace.ts";
import { withRemote } from "../../sources/connect.ts";
import { loadIndex } from "../../sources/index/load.ts";
import { teamCopyName } from "../../sources/index/saved.ts";
import { readTeamCopy, teamUrl } from "../../sources/index/team.ts";
import { Packages } from "../../sources/packages.ts";
import { allInOrder } from "../../support/async.ts";
import { bufferOf } from "../../support/bytes.ts";
import { DtspmError } from "../../support/errors.ts";
import type { Session } from "../../support/session.ts";
import { compareText, listOf } from "../../support/text.ts";
import type { CacheExport } from "./export-archive.ts";

/** All that `install --offline --frozen-lockfile` takes from the cache, for every member of the workspace. */
export async function gatherCacheExport(session: Session): Promise<CacheExport> {
  const workspace = await loadWorkspace(session);
  const saved = readLockfile(workspace.root, session.files);
  const { lockfile } = saved;
  if (!lockfile || saved.conflicted) {
    const message = lockfile ? "The lockfile has git conflict markers." : "There is no lockfile.";
    const hint = "Run `dtspm install` first. Typings in package.json need no export: your package manager caches them.";
    throw new DtspmError("E_LOCKFILE_STALE", message, { file: saved.file, hint });
  }
  return withRemote(session, workspace.root, async (remote) => {
    const catalog = new Packages({ session, remote, workspace });
    const index = await loadIndex(session, workspace, remote);
    const allFacts = await readWorkspaceFacts(session, workspace);
    // Better learnt here than on the machine that has no network.
    await relock({ session, workspace, allFacts, saved, index, catalog, policy: "frozen" }).catch((error) => {
      if (!(error instanceof DtspmError) || error.code !== "E_LOCKFILE_STALE") throw error;
      const causes = error.lines.slice(1).map((line) => line.replace(/^ *- /, ""));
      session.warn(
        "W_LOCKFILE_STALE",
        `The lockfile is out of date: ${listOf(causes)}. Run \`dtspm install\`, and export again.`,
      );
    });

    session.report({ type: "stage", message: "Gathering packages" });
    const locked = Object.values(lockfile.packages).sort((a, b) => compareText(packageId(a), packageId(b)));
    const packages = await allInOrder(
      locked.map(async (found) => ({ ...found, bytes: bufferOf((await catalog.archive(found)).bytes) })),
    );
    return { packages, indexes: teamCopies(session, workspace) };
  });
}

function teamCopies(session: Session, workspace: Workspace): CacheExport["indexes"] {
  const url = teamUrl(workspace);
  const copy = url && readTeamCopy(session, url);
  return new Map(url && copy ? [[teamCopyName(url), copy]] : []);
}
