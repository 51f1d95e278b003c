// Today's commands with the old flags, and what they mean where an old manifest is in charge.
import { basename } from "node:path";
import { formerFiles, hasPlainName, layoutOf } from "../../features/legacy/layout.ts";
import { isDev, isGlobal, type OldManifest, withoutShadowed } from "../../features/legacy/manifests.ts";
import { rewireOldProject, uninstallFromOldProject, updateOldProject } from "../../features/legacy/restore/install.ts";
import { restore } from "../../features/legacy/restore/restore.ts";
import type { InstallResult } from "../../installer/results.ts";
import { findRoot } from "../../project/workspace.ts";
import { redact } from "../../support/errors.ts";
import { statIfPresent } from "../../support/files.ts";
import { operate } from "../../support/operate.ts";
import { plural } from "../../support/text.ts";
import { type Command, changeOptions, type Invocation, type Outcome } from "../command.ts";
import { loadCommand } from "../commands.ts";
import { style, table } from "../style.ts";
import { restoreOutcome, shortRequest } from "./install.ts";
import { hiddenOptions, TSD_WRITING, TYPINGS_SAVING, withOldOptions } from "./options.ts";

type OldRun = (invocation: Invocation, manifests: OldManifest[], current: Command) => Promise<Outcome>;

const IN_OLD_PROJECT: Record<string, OldRun> = {
  async update(invocation) {
    const { positionals, common } = invocation;
    return restoreOutcome(
      await operate(common, (session) => updateOldProject(session, positionals, changeOptions(invocation))),
    );
  },

  async uninstall(invocation, _manifests, current) {
    const { positionals, flag, common } = invocation;
    if (positionals.length === 0) return current.run(invocation);
    const options = { ...changeOptions(invocation), global: flag("global") || flag("ambient") };
    return restoreOutcome(await operate(common, (session) => uninstallFromOldProject(session, positionals, options)));
  },

  async prune(invocation) {
    const options = { ...changeOptions(invocation), prune: true, production: invocation.flag("production") };
    return restoreOutcome(await operate(invocation.common, (session) => restore(session, options)));
  },

  async link(invocation, _manifests, current) {
    const { positionals, flag, common } = invocation;
    if (positionals.length > 0 || flag("undo")) return current.run(invocation);
    return bundleOutcome(await operate(common, (session) => rewireOldProject(session, "link", flag("dry-run"))));
  },

  rebundle: async ({ common, flag }) =>
    bundleOutcome(await operate(common, (session) => rewireOldProject(session, "rebundle", flag("dry-run")))),

  // A manifest of dtspm's would take over, and the pinned files would no longer be restored.
  async init({ flag }, [manifest]) {
    const file = manifest?.file ?? "";
    const line = `${basename(file)} is the manifest already. \`dtspm install\` restores it, and \`dtspm migrate\` converts it.`;
    return { data: { file, created: false, dryRun: flag("dry-run") }, lines: [line] };
  },

  async list(invocation, manifests, current) {
    const root = await operate(invocation.common, findRoot);
    const pinned = manifests.flatMap((manifest) =>
      withoutShadowed(manifest.entries)
        .filter((entry) => !(isDev(entry) && invocation.flag("production")))
        .map((entry) => ({
          name: entry.name,
          manifest: basename(manifest.file),
          request: redact(entry.request),
          global: isGlobal(entry),
          dev: isDev(entry),
          installed: hasPlainName(entry) && formerFiles(entry, layoutOf(manifest, root)).some(statIfPresent),
        })),
    );
    const rows = pinned.map(({ name, request, global, dev, installed, manifest }) => {
      const notes = [global && manifest !== "tsd.json" && "global", dev && "dev", !installed && "not installed"];
      const note = notes.filter(Boolean).join(", ");
      return [`  ${name}`, style.dim(shortRequest(request)) + (note && ` [${note}]`)];
    });
    const { data, lines } = await current.run(invocation);
    const hasTypings = (data as { typings: unknown[] }).typings.length > 0;
    return {
      data: { ...data, pinned },
      lines: [...table(rows, " "), ...(hasTypings ? ["", "Through @types:", ...lines] : rows.length > 0 ? [] : lines)],
    };
  },
};

const OPTIONS = { ...TSD_WRITING, ...TYPINGS_SAVING, ...hiddenOptions("production") };

export function oldProjectCommand(name: string, current: Command): Command {
  const options = { ...OPTIONS, ...(name === "init" && hiddenOptions("upgrade", "offline", "registry <url>")) };
  return withOldOptions(current, options, async (given, manifests) => {
    if (given.flag("upgrade")) return (await loadCommand("migrate")).run(given);
    const flag = (key: string): boolean => given.flag(key) || (key === "force" && given.flag("overwrite"));
    const invocation = { ...given, flag };
    const run = manifests.length > 0 ? IN_OLD_PROJECT[name] : undefined;
    return run ? run(invocation, manifests, current) : current.run(invocation);
  });
}

function bundleOutcome(result: InstallResult): Outcome {
  const { references, changed, dryRun } = result;
  const state = !changed ? " (up to date)" : dryRun ? " (dry run: nothing was written)" : "";
  return { data: result, lines: [`The bundle references ${plural(references.length, "file")}${style.dim(state)}`] };
}
