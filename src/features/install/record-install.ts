import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import type { InstallResult } from "../../installer/results.ts";
import type { State } from "../../installer/state.ts";
import { BUSY_FOLDER } from "../../project/places.ts";
import { formatFile } from "../../support/cache-location.ts";
import type { Difference } from "../../support/changes.ts";
import { fingerprint, OBSERVATIONS } from "../../support/files.ts";
import { ownPath } from "../../support/installation.ts";
import { ancestors, quickJoin } from "../../support/paths.ts";
import type { Session } from "../../support/session.ts";
import { digestOf, type LastInstall, recordFile } from "./last-install.ts";

/** The warnings about one run, which the record of it must not repeat. */
const SAID_ONCE = ["W_CACHE", "W_CASE_CLASH", "W_LINTED", "W_GIT_IGNORED", "W_NEWLY_CHECKED", "W_RECOVERED"];

/** Sources and installed typings are many, and seldom written again unchanged. */
const SOURCE = /(?<!\.d)\.[cm]?[jt]sx?$/;

/** Keeps in the cache how every path looks that an install read or wrote, for the next one to compare. */
export function recordInstall(
  session: Session,
  key: string,
  { changes, remote, workspace }: State,
  written: Difference[],
  result: InstallResult,
): void {
  remote.store.writeQuietly(() => {
    // Another build of dtspm may wire differently, and a newer cache must still be refused.
    const own = [fileURLToPath(import.meta.url), ownPath("package.json"), formatFile(session.cacheDir)];
    const files = written.flatMap(({ path, content }) =>
      content instanceof Map ? Array.from(content.keys(), (name) => quickJoin(path, name)) : [path],
    );
    const places = new Set(written.map(({ path }) => path));
    const above = new Set([workspace.root, ...places].flatMap(ancestors));
    const isAffected = (path: string): boolean =>
      above.has(path) || (places.size > 0 && ancestors(path).some((place) => places.has(place)));
    const unread = {
      // A killed command leaves this behind.
      kind: [join(workspace.root, BUSY_FOLDER)],
      names: written.flatMap(({ path, content }) => (content instanceof Map ? [path, dirname(path)] : [])),
      content: [...own, ...files],
    };
    const observed: LastInstall["observed"] = { kind: [], names: [], content: [] };
    const digests: LastInstall["digests"] = {};
    const typingsDir = join(workspace.root, result.path, "/");
    for (const observation of OBSERVATIONS) {
      const prints = new Map([...session.files.observed[observation], ...changes.observed[observation]]);
      for (const path of new Set([...unread[observation], ...[...prints.keys()].filter(isAffected)]))
        prints.set(path, fingerprint(observation, path));
      observed[observation] = [...prints].flat();
      for (const [path, print] of observation === "content" ? prints : []) {
        const digest = print && !path.startsWith(typingsDir) && !SOURCE.test(path) && digestOf(path);
        // Asked after the read, so that the digest is of what the install saw.
        if (digest && fingerprint("content", path) === print) digests[path] = digest;
      }
    }
    const warnings = result.warnings.filter(({ code }) => !SAID_ONCE.includes(code));
    const repeated = { ...result, changed: false, changes: [], configChanges: [], warnings };
    return [
      recordFile(session, key),
      JSON.stringify({ key, observed, digests, result: repeated } satisfies LastInstall),
    ];
  });
}
