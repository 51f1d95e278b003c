import { realpathSync } from "node:fs";
import { basename, resolve } from "node:path";
import { changeProject } from "../../installer/change-project.ts";
import { savedLinks } from "../../installer/homes/linker.ts";
import { linkInstall, resolveInstall } from "../../installer/plan.ts";
import type { InstallResult } from "../../installer/results.ts";
import { describeLocal } from "../../installer/wire/own-types.ts";
import { shippedDeclarations } from "../../installer/wire/shipped.ts";
import type { ChangeOptions } from "../../support/change-options.ts";
import { DtspmError, usageError } from "../../support/errors.ts";
import { operate } from "../../support/operate.ts";
import { importNameOf, isPackageName, unmangle } from "../../support/package-names.ts";
import { relativePosix } from "../../support/paths.ts";
import { asString } from "../../support/records.ts";
import type { Session } from "../../support/session.ts";
import { didYouMean } from "../../support/suggest.ts";

export interface LinkOptions extends Omit<ChangeOptions, "filter" | "force"> {
  /**
   * A checkout of a typing, to be used live in place of the locked one. Without it, installed packages are searched
   * for declarations to add to the bundle. With `undo`, the link to end, by name or folder; without it, all end.
   */
  dir?: string;
  /** The name that the checkout stands for. Default: from its package.json, else its folder's. */
  name?: string;
  undo?: boolean;
}

export interface LinkResult extends InstallResult {
  /** What was linked or, with `undo`, unlinked. Paths are relative to the root; only a checkout has a name. */
  linked: { name?: string; path: string }[];
}

/** Uses declarations that are on disk already. Never changes the lockfile. */
export function link(options: LinkOptions = {}): Promise<LinkResult> {
  const { dir, undo } = options;
  return operate(options, (session) =>
    changeProject(session, options, async (state) => {
      const resolved = await resolveInstall(state, { policy: "keep" });
      const relative = (path: string): string => relativePosix(state.workspace.root, path);
      if (!undo && dir === undefined) {
        const linkedFiles = [
          ...new Set(resolved.scope.selected.flatMap((facts) => shippedDeclarations(facts, session))),
        ];
        const result = await linkInstall(state, resolved, { policy: "keep", linkedFiles });
        return { ...result, linked: linkedFiles.map((path) => ({ path: relative(path) })) };
      }
      const links = savedLinks(state);
      const changed = undo
        ? ending(links, options.name ?? dir, session)
        : [checkout(dir ?? ".", options.name, session)];
      for (const [name, folder] of changed) undo ? links.delete(name) : links.set(name, folder);
      const result = await linkInstall(state, resolved, { policy: "keep", links });
      return { ...result, linked: changed.map(([name, folder]) => ({ name, path: relative(folder) })) };
    }),
  );
}

function checkout(dir: string, given: string | undefined, { cwd, files }: Session): [string, string] {
  const path = resolve(cwd, dir);
  const local = files.isFolder(path) ? describeLocal(realpathSync(path), "link", files) : undefined;
  if (!local) {
    throw new DtspmError(
      "E_LINK",
      files.isFolder(path) ? "This folder has no declarations." : "There is no such folder.",
      {
        file: path,
        hint: "Name a folder with an index.d.ts, or with a package.json that names its types.",
      },
    );
  }
  const name = importNameOf(given ?? asString(local.shape.manifest.name) ?? unmangle(basename(path)));
  if (!isPackageName(name)) throw usageError(`"${name}" is not a name that code can import.`, "Give one with --name.");
  return [name, local.folder];
}

function ending(links: Map<string, string>, which: string | undefined, { cwd }: Session): [string, string][] {
  const found = [...links].filter(
    ([name, folder]) => which === undefined || name === importNameOf(which) || folder === resolve(cwd, which),
  );
  if (which === undefined || found.length > 0) return found;
  throw new DtspmError("E_LINK", `${which} is not linked.`, {
    hint: `${didYouMean(which, links.keys())}\`dtspm list\` shows the links.`,
  });
}
