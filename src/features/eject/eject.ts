import { join } from "node:path";
import { changeProject } from "../../installer/change-project.ts";
import { describeFiles } from "../../installer/describe.ts";
import { type InstallRequest, type Resolved, savedLinks } from "../../installer/homes/linker.ts";
import { usersFiles } from "../../installer/homes/package-json/describe.ts";
import { handOver } from "../../installer/homes/package-json/linker.ts";
import { resolveInstall, upgradeProject } from "../../installer/plan.ts";
import { reread, type State } from "../../installer/state.ts";
import { withSettings } from "../../project/manifest-edit.ts";
import type { Project } from "../../project/workspace.ts";
import type { ChangeOptions } from "../../support/change-options.ts";
import { DtspmError } from "../../support/errors.ts";
import { removeMembers } from "../../support/json-edit.ts";
import { operate } from "../../support/operate.ts";
import { importNameOf } from "../../support/package-names.ts";
import { relativePosix } from "../../support/paths.ts";
import { own, stringEntries } from "../../support/records.ts";
import type { EjectResult } from "./results.ts";

export type EjectOptions = Omit<ChangeOptions, "filter">;

/** What `check`, `install` and the look-ups still read in a project whose package manager keeps the typings. */
const LASTING_SETTINGS = ["ignore", "silence", "index"];

/** Hands the locked typings to the package manager, and takes everything of dtspm's out of the workspace. */
export function eject(options: EjectOptions = {}): Promise<EjectResult> {
  return operate(options, (session) => changeProject(session, options, (state) => planEjection(state, options)));
}

async function planEjection(state: State, { force, install }: EjectOptions): Promise<EjectResult> {
  const { session, workspace, saved, changes, dryRun } = state;
  const wiring = saved.lockfile && "node-modules";
  const request: InstallRequest = { policy: "keep", force, install, wiring, links: new Map() };
  const resolved = await resolveInstall(state, request);
  assertEjectable(state, resolved);
  for (const name of savedLinks(state).keys())
    session.warn("W_LINK", `The link of ${name} to a checkout ends, and its published typing is used again.`);

  await upgradeProject(state, resolved, force);
  const { result, entries, moved } = await handOver(state, resolved, request, true);
  for (const project of (await reread(state)).workspace.projects) {
    await removeManifest(state, project);
    if (saved.lockfile) warnOfInstallScripts(state, project);
  }
  return {
    root: workspace.root,
    dryRun,
    dependencies: entries.map(({ facts, name, edit }) => ({ project: facts.project.id, name, spec: edit.spec ?? "" })),
    pins: result.pins ?? [],
    moved,
    configChanges: await describeFiles(changes, usersFiles(state), workspace.root),
    next: workspace.packageManager.install,
    warnings: session.warnings,
  };
}

function assertEjectable({ saved: { file, lockfile, conflicted } }: State, { linker }: Resolved): void {
  if (conflicted) {
    const hint = "Run `dtspm install`, which resolves them, and then eject.";
    throw new DtspmError("E_LOCKFILE_STALE", "The lockfile has git conflict markers.", { file, hint });
  }
  if (linker.entries && Object.keys(lockfile?.pinned ?? {}).length === 0) return;
  const [message, hint] = lockfile
    ? ["This project is still on tsd.json or typings.json.", "Run `dtspm migrate` first."]
    : [
        "There is no lockfile, so there are no versions to hand over.",
        "If dtspm is in use here, run `dtspm install` first.",
      ];
  throw new DtspmError("E_NOTHING_TO_EJECT", message, { file, hint });
}

/** Keeps the lasting settings, less the names that `migrate` put under `ignore`. */
async function removeManifest({ changes, saved }: State, { id, manifest }: Project): Promise<void> {
  if (!manifest.source) return;
  const former = Object.entries(own(saved.lockfile?.formerEntries, id) ?? {});
  const added = former.flatMap(([name, { section }]) => (section === "ignore" ? importNameOf(name) : []));
  const ignore = manifest.settings.ignore?.filter((name) => !added.includes(name));
  const settings = { ...manifest.settings, ignore: ignore?.length ? ignore : undefined };
  const kept = Object.entries(settings).filter(([key, value]) => value && LASTING_SETTINGS.includes(key));
  if (kept.length > 0)
    changes.writeText(manifest.file, (await withSettings(manifest, Object.fromEntries(kept))).source?.text);
  else
    changes.writeText(
      manifest.file,
      manifest.prefix.length > 0 ? removeMembers(manifest.source.text, [], manifest.prefix) : undefined,
    );
}

function warnOfInstallScripts({ session, workspace }: State, { dir, packageJson }: Project): void {
  for (const [name, script] of stringEntries(packageJson?.scripts)) {
    if (!/(?:^|[\s(;&|/])dtspm(?:@\S+|\.cjs)? +(?:install|i)(?![\w-])/.test(script)) continue;
    const where = `The "${name}" script in ${relativePosix(workspace.root, join(dir, "package.json"))}`;
    session.warn("W_STILL_USED", `${where} runs \`dtspm install\`, which a clone no longer needs. Take that out.`);
  }
}
